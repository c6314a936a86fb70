//! One page's WebSocket. A thread reads it and another writes it, so that neither waits for the engine.

use std::{
    io::{self, Read, Write},
    net::{Shutdown, TcpStream},
    sync::{
        Arc, Mutex, PoisonError,
        mpsc::{self, Receiver, Sender, SyncSender},
    },
    thread,
};

use tungstenite::{
    Message, WebSocket,
    protocol::{Role, WebSocketConfig},
};

use super::messages::{Flag, MOST_FILE_BYTES, Request};

/// How many messages may wait for a page that does not read, before it is dropped. A model has fewer shapes.
const MOST_WAITING: usize = 2048;

pub enum Event {
    Joined(usize, Outbox),
    /// With the request's serial number.
    Asked(usize, u64, Result<Request, String>),
    Left(usize),
}

/// The way to the workshop.
#[derive(Clone)]
pub struct Line {
    pub events: Sender<Event>,
    /// Whether the model that is being computed is out of date.
    pub is_stale: Flag,
}

/// The way to a page.
pub struct Outbox {
    letters: SyncSender<Letter>,
    stream: TcpStream,
}

#[derive(Clone)]
pub struct Letter {
    pub message: Message,
    /// A boundary is not sent if a newer one is waiting.
    pub is_boundary: bool,
}

impl Outbox {
    pub fn send(&self, letter: Letter) {
        if self.letters.try_send(letter).is_err() {
            _ = self.stream.shutdown(Shutdown::Both);
        }
    }
}

/// Returns once the page has gone, or has broken the protocol or a limit.
pub fn converse(stream: TcpStream, page: usize, line: &Line) -> io::Result<()> {
    stream.set_nodelay(true)?;
    let writer = Arc::new(Mutex::new(stream.try_clone()?));
    let open = || {
        let most = Some(MOST_FILE_BYTES + 4096);
        let config = WebSocketConfig::default().max_message_size(most).max_frame_size(most);
        let half = Half { reader: stream.try_clone()?, writer: Arc::clone(&writer) };
        io::Result::Ok(WebSocket::from_raw_socket(half, Role::Server, Some(config)))
    };
    let (mut incoming, outgoing, (letters, waiting)) = (open()?, open()?, mpsc::sync_channel(MOST_WAITING));
    thread::Builder::new().spawn(move || deliver(outgoing, &waiting))?;
    _ = line.events.send(Event::Joined(page, Outbox { letters, stream: stream.try_clone()? }));
    let mut cancels_last_save = Flag::default();
    while let Ok(message) = incoming.read() {
        let (serial, request) = match message {
            Message::Text(text) => Request::from_text(text.as_bytes()),
            Message::Binary(bytes) => Request::from_upload(&bytes),
            _ => continue,
        };
        match &request {
            Ok(Request::Save(save)) => cancels_last_save = save.is_cancelled.clone(),
            Ok(Request::Cancel) => cancels_last_save.set(true),
            Ok(request) if request.cancels() => line.is_stale.set(true),
            _ => {}
        }
        _ = line.events.send(Event::Asked(page, serial, request));
    }
    _ = line.events.send(Event::Left(page));
    stream.shutdown(Shutdown::Both)
}

fn deliver(mut socket: WebSocket<Half>, waiting: &Receiver<Letter>) {
    while let Ok(first) = waiting.recv() {
        let letters = Vec::from_iter([first].into_iter().chain(waiting.try_iter()));
        let newest = letters.iter().rposition(|letter| letter.is_boundary);
        for (place, Letter { message, is_boundary }) in letters.into_iter().enumerate() {
            if (!is_boundary || Some(place) == newest) && socket.send(message).is_err() {
                _ = socket.get_ref().reader.shutdown(Shutdown::Both);
                return;
            }
        }
    }
}

/// The reading thread writes too, when it answers a ping. Each write is of whole frames, and is not split.
struct Half {
    reader: TcpStream,
    writer: Arc<Mutex<TcpStream>>,
}

impl Read for Half {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.reader.read(buffer)
    }
}

impl Write for Half {
    fn write(&mut self, frames: &[u8]) -> io::Result<usize> {
        self.writer.lock().unwrap_or_else(PoisonError::into_inner).write_all(frames).map(|()| frames.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
