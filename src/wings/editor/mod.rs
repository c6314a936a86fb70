//! The interactive design of Krishnan's section 6: a page sends primitives, placements and operations over a socket, and
//! the engine sends back the boundary.
//!
//! `http` admits a connection, and `socket` turns its messages into events. One thread, in `workshop`, applies them to
//! the `document`. What the document's files hold, and whether the model agrees with them, is known to `disk`.

mod comments;
mod contact;
mod csg;
mod disk;
mod document;
mod export;
mod folder;
mod history;
mod http;
mod landmarks;
mod link;
mod messages;
mod model_file;
mod part;
mod resident;
mod shapes;
mod socket;
mod workshop;

use std::{
    io,
    net::{Ipv4Addr, TcpListener},
    path::Path,
    sync::{Arc, mpsc},
    thread,
};

use self::{document::Document, http::Gate, workshop::Workshop};
use crate::{
    core::engine::ImportOptions,
    wings::jobs::{Engines, Failure},
};

/// The server behind `dedge edit`. It listens on the loopback interface only.
pub struct Editor {
    listener: TcpListener,
    gate: Gate,
    workshop: Workshop,
}

impl Editor {
    /// Reads the model, if one is given, and binds the port. Port zero means any free port. Files are saved
    /// in the model's folder, or in the working directory if there is no model. A .csg file that does not
    /// exist yet is an empty model.
    ///
    /// # Errors
    /// If the model cannot be read, the engine does not open, or the port is taken.
    pub fn open(
        model: Option<&Path>,
        port: u16,
        engines: &Engines,
        import: &ImportOptions,
    ) -> Result<Self, Failure> {
        let workshop = Workshop::new(Document::open(model, engines, import)?);
        let listen = || {
            let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?;
            io::Result::Ok((Gate::new(listener.local_addr()?.port())?, listener))
        };
        let (gate, listener) =
            listen().map_err(|error| Failure::system(format!("cannot listen on port {port}: {error}")))?;
        Ok(Self { listener, gate, workshop })
    }

    /// The URL to open in a browser. It contains a secret token, so whoever knows the URL can control the
    /// editor.
    pub fn address(&self) -> String {
        self.gate.address()
    }

    /// Serves the editor until the process ends.
    pub fn serve(self) {
        let (Self { listener, gate, workshop }, (events, inbox)) = (self, mpsc::channel());
        let (gate, line) = (Arc::new(gate), workshop.line(events));
        thread::spawn(move || {
            for (number, stream) in listener.incoming().flatten().enumerate() {
                let (gate, line) = (Arc::clone(&gate), line.clone());
                _ = thread::Builder::new().spawn(move || match gate.answer(&stream) {
                    Ok(http::Answer::Upgraded) => _ = socket::converse(stream, number, &line),
                    Ok(http::Answer::Finished) | Err(_) => {}
                });
            }
        });
        workshop.run(&inbox);
    }
}
