//! The thread that owns the model. It takes all the requests that are waiting, and computes only what they come to.

use std::{
    sync::mpsc::{Receiver, RecvTimeoutError, Sender},
    time::Duration,
};

use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::{Value, json};

use super::{
    disk::Reread,
    document::{Document, Question, Saved},
    messages::{self, Flag, Request, Save},
    socket::{Event, Line, Outbox},
};
use crate::{
    core::error::Error,
    wings::jobs::{Failure, contained},
};

/// How often the model's files are looked at.
const POLL: Duration = Duration::from_millis(200);

pub struct Workshop {
    document: Document,
    pages: FxHashMap<usize, Page>,
    is_stale: Flag,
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
        Self { document, pages: FxHashMap::default(), is_stale: Flag::default(), owes_boundary: false }
    }

    pub fn line(&self, events: Sender<Event>) -> Line {
        Line { events, is_stale: self.is_stale.clone() }
    }

    pub fn run(mut self, inbox: &Receiver<Event>) {
        loop {
            let first = match inbox.recv_timeout(POLL) {
                Err(RecvTimeoutError::Disconnected) => return,
                other => other.ok(),
            };
            self.is_stale.set(false);
            let events = Vec::from_iter(first.into_iter().chain(inbox.try_iter()));
            let is_idle = events.is_empty();
            events.into_iter().for_each(|event| self.handle(event));
            if is_idle && !self.pages.is_empty() {
                self.follow_files();
            }
            if !is_idle || self.owes_boundary {
                self.publish();
            }
        }
    }

    fn handle(&mut self, event: Event) {
        match event {
            Event::Joined(number, outbox) => {
                self.pages.insert(number, Page { outbox, serial: 0, shapes: FxHashSet::default() });
                self.owes_boundary = true;
                self.follow_files();
            }
            Event::Left(number) => _ = self.pages.remove(&number),
            Event::Asked(number, serial, request) => {
                let reply = contained(|| self.answer(request.map_err(Failure::refused)?));
                if let Some(page) = self.pages.get_mut(&number) {
                    page.serial = page.serial.max(serial);
                    reply
                        .unwrap_or_else(|failure| Some(error(&failure, "request")))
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
            Request::Load => self.read_files(Reread::All),
            Request::Save(save) => return self.save(&save).map(Some),
            Request::Cancel => return Ok(None),
        }
        self.owes_boundary = true;
        Ok(None)
    }

    fn save(&mut self, save: &Save) -> Result<Value, Failure> {
        self.follow_files();
        let name = &save.name;
        match self.document.save(save) {
            Ok(Saved::Yes(warnings)) => Ok(json!({"type": "saved", "name": name, "warnings": warnings})),
            Ok(Saved::Ask(Question { existing, outdated })) => {
                let kind = if existing.is_some() { "exists" } else { "outdated" };
                Ok(json!({"type": kind, "name": name, "existing": existing, "outdated": outdated}))
            }
            Err(Failure { cause: Some(Error::Cancelled), .. }) => {
                Ok(json!({"type": "cancelled", "name": name}))
            }
            Err(failure) => Err(failure),
        }
    }

    fn follow_files(&mut self) {
        if let Some(name) = self.document.changed_file() {
            self.tell_all(&self.document.state(Some(&format!("Reading {name}"))));
            self.read_files(Reread::Changed);
        }
    }

    fn read_files(&mut self, which: Reread) {
        self.owes_boundary = true;
        if let Err(failure) = contained(|| self.document.read_files(which)) {
            self.tell_all(&error(&failure, "file"));
        }
    }

    fn tell_all(&self, object: &Value) {
        self.pages.values().for_each(|page| page.tell(object.clone()));
    }

    /// A failure, or a panic, is reported to the pages and leaves the model as it is.
    fn publish(&mut self) {
        let owes_boundary = std::mem::take(&mut self.owes_boundary) && !self.pages.is_empty();
        self.tell_all(&self.document.state(owes_boundary.then_some("Computing")));
        match owes_boundary.then(|| contained(|| self.send_boundary())) {
            Some(Err(Failure { cause: Some(Error::Cancelled), .. })) => self.owes_boundary = true,
            Some(Err(failure)) => self.tell_all(&error(&failure, "boundary")),
            Some(Ok(())) | None => {}
        }
    }

    fn send_boundary(&mut self) -> Result<(), Failure> {
        let boundary = self.document.boundary(&self.is_stale);
        self.send_shapes()?;
        let boundary = boundary?;
        self.pages.values().for_each(|page| page.outbox.send(boundary.letter(page.serial)));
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

/// It is `about` the page's last request, a file that changed, or the boundary, which then does not come.
fn error(failure: &Failure, about: &str) -> Value {
    json!({"type": "error", "about": about, "message": failure.message})
}
