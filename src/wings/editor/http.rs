//! Who may connect, and the page's files.
//!
//! Another user of the machine lacks the token. Another site that learns it is stopped by its `Origin`, or by its `Host`
//! if it has had its name resolve to the loopback address.

use std::{
    io::{self, Read, Write},
    net::TcpStream,
    time::{Duration, Instant},
};

use tungstenite::handshake::derive_accept_key;

/// Browsers send the cookies of every program that has ever run on this host.
const MOST_HEAD_BYTES: usize = 64 << 10;
const PATIENCE: Duration = Duration::from_secs(10);

const SAFEGUARDS: &str = "\
    Content-Security-Policy: default-src 'self'; img-src 'self' data:; connect-src 'self'; frame-ancestors 'none'\r\n\
    X-Content-Type-Options: nosniff\r\nReferrer-Policy: no-referrer\r\nCache-Control: no-store\r\nConnection: close\r\n";

macro_rules! files {
    ($($name:literal),*) => { &[$(($name, include_str!(concat!("page/", $name)))),*] };
}

const FILES: &[(&str, &str)] = files![
    "index.html",
    "style.css",
    "camera.js",
    "gizmo.js",
    "main.js",
    "math.js",
    "notices.js",
    "panel.js",
    "parts.js",
    "picking.js",
    "pointer.js",
    "renderer.js",
    "saving.js",
    "scene.js",
    "snapping.js",
    "socket.js",
    "store.js",
    "toolbar.js",
    "uploads.js",
    "xr.js"
];

pub struct Gate {
    port: u16,
    token: String,
}

pub enum Answer {
    Finished,
    /// The connection now carries a WebSocket.
    Upgraded,
}

enum Wanted {
    File(&'static str, &'static str),
    /// With the key to accept.
    Socket(String),
}

impl Gate {
    pub fn new(port: u16) -> io::Result<Self> {
        let mut secret = [0; 16];
        getrandom::fill(&mut secret).map_err(|error| io::Error::other(error.to_string()))?;
        Ok(Self { port, token: format!("{:032x}", u128::from_le_bytes(secret)) })
    }

    pub fn address(&self) -> String {
        format!("http://127.0.0.1:{}/{}/", self.port, self.token)
    }

    pub fn answer(&self, mut stream: &TcpStream) -> io::Result<Answer> {
        stream.set_write_timeout(Some(PATIENCE))?;
        let (status, kind, body) = match self.admit(&read_head(stream)?) {
            Ok(Wanted::File(kind, body)) => ("200 OK", kind, body),
            Ok(Wanted::Socket(key)) => {
                let upgrade = "HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: websocket";
                stream.write_all(format!("{upgrade}\r\nSec-WebSocket-Accept: {key}\r\n\r\n").as_bytes())?;
                return Ok(Answer::Upgraded);
            }
            Err(status) => (status, "plain", "Open the address that dedge edit printed.\n"),
        };
        let head = format!("Content-Type: text/{kind}; charset=utf-8\r\nContent-Length: {}", body.len());
        stream.write_all(format!("HTTP/1.1 {status}\r\n{SAFEGUARDS}{head}\r\n\r\n{body}").as_bytes())?;
        Ok(Answer::Finished)
    }

    /// The error is the status to refuse the request with.
    fn admit(&self, head: &[u8]) -> Result<Wanted, &'static str> {
        const FORBIDDEN: &str = "403 Forbidden";
        const MALFORMED: &str = "400 Bad Request";
        let mut headers = [httparse::EMPTY_HEADER; 64];
        let mut request = httparse::Request::new(&mut headers);
        if !request.parse(head).is_ok_and(|status| status.is_complete()) || request.method != Some("GET") {
            return Err(MALFORMED);
        }
        let header = |name: &str| {
            let found = request.headers.iter().find(|header| header.name.eq_ignore_ascii_case(name));
            found.map(|header| String::from_utf8_lossy(header.value))
        };
        let is_ours = |host: &str| {
            ["127.0.0.1", "localhost"].iter().any(|name| host == format!("{name}:{}", self.port))
        };
        let host = header("Host").filter(|host| is_ours(host)).ok_or(FORBIDDEN)?;
        let is_same_origin = header("Origin").map(|origin| origin == format!("http://{host}"));
        let path = request.path.and_then(|path| path.split('?').next()?.strip_prefix('/')?.split_once('/'));
        let (_, name) = path.filter(|(token, _)| self.is_token(token)).ok_or(FORBIDDEN)?;
        match (name, is_same_origin) {
            (_, Some(false)) | ("socket", None) => Err(FORBIDDEN),
            ("socket", _) => Ok(Wanted::Socket(derive_accept_key(
                header("Sec-WebSocket-Key").ok_or(MALFORMED)?.as_bytes(),
            ))),
            _ => file(if name.is_empty() { "index.html" } else { name }).ok_or("404 Not Found"),
        }
    }

    /// It takes as long however much of the token is right.
    fn is_token(&self, given: &str) -> bool {
        let difference = given.bytes().zip(self.token.bytes()).fold(0, |all, (a, b)| all | (a ^ b));
        given.len() == self.token.len() && difference == 0
    }
}

fn file(wanted: &str) -> Option<Wanted> {
    let (name, body) = FILES.iter().find(|(name, _)| *name == wanted)?;
    let (_, extension) = name.rsplit_once('.')?;
    Some(Wanted::File(if extension == "js" { "javascript" } else { extension }, body))
}

/// Up to the empty line, or as much as there is room for.
fn read_head(mut stream: &TcpStream) -> io::Result<Vec<u8>> {
    let (start, mut head, mut piece) = (Instant::now(), Vec::new(), [0; 4096]);
    while head.len() < MOST_HEAD_BYTES && !head.windows(4).any(|four| four == b"\r\n\r\n") {
        // A time of zero is an error, which ends the connection.
        stream.set_read_timeout(Some(PATIENCE.saturating_sub(start.elapsed())))?;
        match stream.read(&mut piece)? {
            0 => break,
            length => head.extend(&piece[..length]),
        }
    }
    stream.set_read_timeout(None).map(|()| head)
}
