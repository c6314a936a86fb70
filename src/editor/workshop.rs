//! The thread that owns the model. It takes all the requests that are waiting, and computes only what they come to.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
        mpsc::{Receiver, RecvTimeoutError, Sender},
    },
    time::Duration,
};

use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::{Value, json};

use super::{
    document::{Document, Saved},
    messages::{self, Request},
    socket::{Event, Line, Outbox},
};
use crate::{
    error::Error,
    job::{Failure, contained},
};

/// How often the model's file is looked at.
const POLL: Duration = Duration::from_millis(200);

pub struct Workshop {
    document: Document,
    pages: FxHashMap<usize, Page>,
    is_stale: Arc<AtomicBool>,
    /// Whether the pages have yet to be sent the boundary of the model as it is.
    owes_boundary: bool,
}

struct Page {
    outbox: Outbox,
    /// Of its last request.
    serial: u64,
    /// The shapes that it has been sent.
    shapes: FxHashSet<String>,
}

impl Page {
    fn tell(&self, mut object: Value) {
        object["serial"] = self.serial.into();
        self.outbox.send(messages::text(&object));
    }
}

impl Workshop {
    pub fn new(document: Document) -> Self {
        Self { document, pages: FxHashMap::default(), is_stale: Arc::default(), owes_boundary: false }
    }

    pub fn line(&self, events: Sender<Event>) -> Line {
        Line { events, is_stale: Arc::clone(&self.is_stale) }
    }

    pub fn run(mut self, inbox: &Receiver<Event>) {
        loop {
            let first = match inbox.recv_timeout(POLL) {
                Err(RecvTimeoutError::Disconnected) => return,
                other => other.ok(),
            };
            self.is_stale.store(false, Relaxed);
            let events = Vec::from_iter(first.into_iter().chain(inbox.try_iter()));
            let is_idle = events.is_empty();
            events.into_iter().for_each(|event| self.handle(event));
            // With no page open, nobody would learn that the file could not be read.
            if is_idle && !self.pages.is_empty() {
                self.attempt(|workshop| {
                    workshop.owes_boundary |= workshop.document.follow_source()?;
                    Ok(())
                });
            }
            if !is_idle || self.owes_boundary {
                self.attempt(Self::publish);
            }
        }
    }

    /// A failure, or a panic, is reported to the pages and leaves the model as it is.
    fn attempt(&mut self, work: impl FnOnce(&mut Self) -> Result<(), Failure>) {
        match contained(|| work(self)) {
            Err(Failure { cause: Some(Error::Cancelled), .. }) => self.owes_boundary = true,
            Err(failure) => self.pages.values().for_each(|page| page.tell(error(&failure))),
            Ok(()) => {}
        }
    }

    fn handle(&mut self, event: Event) {
        match event {
            Event::Joined(number, outbox) => {
                self.pages.insert(number, Page { outbox, serial: 0, shapes: FxHashSet::default() });
                self.owes_boundary = true;
            }
            Event::Left(number) => _ = self.pages.remove(&number),
            Event::Asked(number, serial, request) => {
                let reply = contained(|| self.answer(request.map_err(Failure::refused)?));
                if let Some(page) = self.pages.get_mut(&number) {
                    page.serial = page.serial.max(serial);
                    reply
                        .unwrap_or_else(|failure| Some(error(&failure)))
                        .into_iter()
                        .for_each(|reply| page.tell(reply));
                }
            }
        }
    }

    fn answer(&mut self, request: Request) -> Result<Option<Value>, Failure> {
        match request {
            Request::Change(change) => self.document.change(change)?,
            Request::Mesh { name, file } => self.document.add_mesh(&name, &file)?,
            Request::Undo => self.document.history.undo(),
            Request::Redo => self.document.history.redo(),
            Request::Save { name, replace } => {
                return Ok(Some(match self.document.save(&name, replace)? {
                    Saved::Yes(warnings) => json!({"type": "saved", "name": name, "warnings": warnings}),
                    Saved::Exists => json!({"type": "exists", "name": name}),
                }));
            }
        }
        self.owes_boundary = true;
        Ok(None)
    }

    fn publish(&mut self) -> Result<(), Failure> {
        let (state, owes_boundary) = (self.document.state(), std::mem::take(&mut self.owes_boundary));
        self.pages.values().for_each(|page| page.tell(state.clone()));
        if owes_boundary && !self.pages.is_empty() {
            let boundary = self.document.boundary(Arc::clone(&self.is_stale));
            self.send_shapes()?;
            let boundary = boundary?;
            self.pages.values().for_each(|page| page.outbox.send(boundary.letter(page.serial)));
        }
        Ok(())
    }

    fn send_shapes(&mut self) -> Result<(), Failure> {
        for page in self.pages.values_mut() {
            for part in self.document.history.parts() {
                if !page.shapes.contains(&part.shape) {
                    page.outbox.send(self.document.shape(&part.shape)?.letter(page.serial));
                    page.shapes.insert(part.shape.clone());
                }
            }
        }
        Ok(())
    }
}

fn error(failure: &Failure) -> Value {
    json!({"type": "error", "message": failure.message})
}
