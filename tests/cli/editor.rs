//! The editor's server, as a page or a stranger on the same machine sees it. `tests/editor` has the tests in a browser.

use std::{
    fs,
    io::{BufRead, BufReader, Read, Write},
    net::TcpStream,
    process::{Child, Stdio},
    time::Duration,
};

use dedge::Mesh;
use serde_json::{Value, json};
use tungstenite::{Message, WebSocket, client::IntoClientRequest};

use crate::{Folder, shapes::cuboid};

struct Server {
    process: Child,
    host: String,
    token: String,
}

impl Server {
    fn start(folder: &Folder, words: &str) -> Self {
        let mut process =
            folder.command(&format!("{words} --device cpu --json")).stdout(Stdio::piped()).spawn().unwrap();
        let line = BufReader::new(process.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        let pieces = Vec::from_iter(line.split('/'));
        Self { process, host: pieces[2].into(), token: pieces[3].into() }
    }

    fn connect(&self) -> TcpStream {
        let stream = TcpStream::connect(&self.host).unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(120))).unwrap();
        stream
    }

    fn status(&self, path: &str, headers: &str) -> String {
        let (mut stream, mut answer) = (self.connect(), [0; 12]);
        write!(stream, "GET {path} HTTP/1.1\r\n{headers}\r\nSec-WebSocket-Key: a\r\n\r\n").unwrap();
        stream.read_exact(&mut answer).unwrap();
        String::from_utf8_lossy(&answer[9..]).into()
    }

    fn page(&self) -> Page {
        let mut request = format!("ws://{}/{}/socket", self.host, self.token).into_client_request().unwrap();
        request.headers_mut().insert("Origin", format!("http://{}", self.host).parse().unwrap());
        Page {
            socket: tungstenite::client(request, self.connect()).unwrap().0,
            serial: 0,
            state: Value::Null,
        }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

struct Page {
    socket: WebSocket<TcpStream>,
    serial: u64,
    state: Value,
}

impl Page {
    /// The next message that answers the last request, and is neither a state nor a shape.
    fn answer(&mut self) -> Value {
        loop {
            let message: Value = match self.socket.read().unwrap() {
                Message::Binary(bytes) => serde_json::from_slice(
                    &bytes[4..][..u32::from_le_bytes(*bytes.first_chunk().unwrap()) as usize],
                ),
                other => serde_json::from_slice(&other.into_data()),
            }
            .unwrap();
            if message["type"] == "state" {
                self.state = message;
            } else if message["type"] != "shape" && message["serial"] == self.serial {
                return message;
            }
        }
    }

    fn send(&mut self, mut request: Value) {
        self.serial += 1;
        request["serial"] = self.serial.into();
        self.socket.send(Message::text(request.to_string())).unwrap();
    }

    fn ask(&mut self, request: Value) -> Value {
        self.send(request);
        self.answer()
    }

    fn change(&mut self, parts: &[Value]) -> Value {
        self.ask(json!({"type": "change", "parts": parts, "gesture": self.serial.to_string()}))
    }

    fn save(&mut self, name: &str, replace: bool) -> Value {
        self.ask(json!({"type": "save", "name": name, "replace": replace}))
    }

    fn upload(&mut self, name: &str, file: &[u8]) -> Value {
        self.serial += 1;
        let head = json!({"type": "mesh", "name": name, "serial": self.serial}).to_string();
        self.socket
            .send(Message::binary([&(head.len() as u32).to_le_bytes(), head.as_bytes(), file].concat()))
            .unwrap();
        self.answer()
    }
}

/// A cube by its side and centre.
fn cube(id: u32, operation: &str, side: f64, [x, y, z]: [f64; 3]) -> Value {
    let matrix = [[side, 0.0, 0.0, x], [0.0, side, 0.0, y], [0.0, 0.0, side, z]];
    json!({"id": id, "name": "cube", "operation": operation, "shape": "box", "matrix": matrix})
}

#[track_caller]
fn assert_refused(answer: Value, phrase: &str) {
    assert!(answer["message"].as_str().is_some_and(|message| message.contains(phrase)), "{answer}");
}

#[test]
fn only_its_own_page_with_the_token_gets_in() {
    let folder = Folder::new();
    let (server, other) = (Server::start(&folder, "edit"), Server::start(&folder, "edit"));
    let Server { host, token, .. } = &server;
    assert!(host.starts_with("127.0.0.1:") && token.len() == 32 && *token != other.token);
    let (own, port) = (format!("Host: {host}"), &host[10..]);
    let from = |origin: &str| format!("{own}\r\nOrigin: {origin}");
    for (path, headers, status) in [
        (format!("/{token}/"), own.clone(), "200"),
        (format!("/{token}/main.js"), format!("Host: localhost:{port}"), "200"),
        (format!("/{token}/socket"), from(&format!("http://{host}")), "101"),
        ("/".into(), own.clone(), "403"),
        ("//".into(), own.clone(), "403"),
        (format!("/{}/", &token[..31]), own.clone(), "403"),
        (format!("/{}/socket", other.token), from(&format!("http://{host}")), "403"),
        (format!("/{token}/"), format!("Host: example.com:{port}"), "403"),
        (format!("/{token}/"), "Accept: */*".into(), "403"),
        (format!("/{token}/socket"), own.clone(), "403"),
        (format!("/{token}/socket"), from("null"), "403"),
        (format!("/{token}/socket"), from(&format!("http://{}", other.host)), "403"),
        (format!("/{token}/a.off"), own.clone(), "404"),
        (format!("/{token}/../a.off"), own.clone(), "404"),
    ] {
        assert_eq!(server.status(&path, &headers), status, "{path} {headers}");
    }
    folder.assert_fails(&format!("edit --port {port}"), 3, &["cannot listen"]);
    folder.assert_fails("edit missing.stl", 1, &["missing.stl"]);
}

#[test]
fn a_bad_message_is_refused_and_leaves_the_model_as_it_is() {
    let folder = Folder::new();
    let server = Server::start(&folder, "edit");
    let (mut page, good) = (server.page(), cube(1, "union", 2.0, [0.0; 3]));
    let with = |key: &str, value: Value| {
        let mut part = good.clone();
        part[key] = value;
        [part]
    };
    assert_eq!(page.change(std::slice::from_ref(&good))["volume"], 8.0);
    assert_refused(page.ask(json!({"type": "open", "name": "a.off"})), "malformed");
    assert_refused(page.change(&with("shape", json!("import(file = \"a.off\");"))), "no shape");
    assert_refused(page.change(&with("shape", json!("sphere-100000"))), "no shape");
    assert_refused(page.change(&with("name", json!("x".repeat(201)))), "limit");
    assert_refused(page.change(&[good.clone(), good.clone()]), "two parts");
    assert_refused(page.change(&[cube(1, "union", 0.0, [0.0; 3])]), "zero");
    assert_refused(page.change(&[cube(1, "union", 1e300, [0.0; 3])]), "limit");
    assert_refused(
        page.change(&Vec::from_iter((0..1001).map(|id| cube(id, "union", 1.0, [0.0; 3])))),
        "limit",
    );
    assert_refused(page.upload("a.off", b"not a mesh"), "a.off");
    page.socket.send(Message::text(" ".repeat(2 << 20))).unwrap();
    assert_refused(page.answer(), "limit");
    // The head of a frame of a gigabyte ends the connection.
    page.socket.get_mut().write_all(&[0x82, 0xff, 0, 0, 0, 0, 0x40, 0, 0, 0, 0, 0, 0, 0]).unwrap();
    page.socket.get_mut().read_to_end(&mut Vec::new()).unwrap();

    let mut page = server.page();
    assert_eq!((&page.answer()["volume"], &page.state["parts"]), (&json!(8.0), &json!([good])));
}

#[test]
fn saves_stay_in_the_folder_and_replace_nothing_unasked() {
    let folder = Folder::new();
    fs::create_dir(folder.path("inner")).unwrap();
    fs::write(folder.path("inner/mine.csg"), "cube(2); // by hand").unwrap();
    fs::write(folder.path("inner/old.stl"), "precious").unwrap();
    let server = Server::start(&folder, "edit inner/mine.csg");
    let (mut page, before) = (server.page(), folder.contents());
    for name in
        ["../out.stl", folder.path("out.stl").to_str().unwrap(), "..\\out.stl", ".hidden.csg", "", "run.sh"]
    {
        assert_eq!(page.save(name, true)["type"], "error", "{name}");
    }
    assert_refused(page.save("mine.csg", true), "would be lost");
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(folder.path("b.stl"), folder.path("inner/link.stl")).unwrap();
        assert_refused(page.save("link.stl", true), "link");
    }
    assert_eq!(page.save("old.stl", false)["type"], "exists");
    assert_eq!(fs::read(folder.path("inner/old.stl")).unwrap(), b"precious");
    assert_eq!(page.save("old.stl", true)["type"], "saved");
    assert_eq!(Mesh::read(folder.path("inner/old.stl")).unwrap().volume(), 8.0);
    for format in page.state["formats"].clone().as_array().unwrap() {
        let name = format!("new.{}", format.as_str().unwrap());
        assert_eq!(page.save(&name, false)["type"], "saved", "{name}");
        assert!(folder.path("inner").join(name).is_file());
    }
    assert_eq!(folder.contents(), before);
}

#[test]
fn a_saved_model_opens_as_the_same_parts_and_needs_no_other_file() {
    let folder = Folder::new();
    let server = Server::start(&folder, "edit new.csg");
    let mut page = server.page();
    page.change(&[cube(1, "union", 4.0, [0.0; 3]), cube(2, "subtract", 2.0, [-2.0; 3])]);
    assert_eq!(page.upload("b.stl", &fs::read(folder.path("b.stl")).unwrap())["volume"], 89.0);
    let parts = page.state["parts"].clone();
    assert_eq!(page.save("new.csg", false)["type"], "saved");
    fs::remove_file(folder.path("b.stl")).unwrap();
    assert_eq!(folder.report("measure new.csg")["volume"], 89.0);

    let server = Server::start(&folder, "edit new.csg");
    let mut page = server.page();
    assert_eq!(
        (&page.answer()["volume"], &page.state["parts"], &page.state["is_saved"]),
        (&json!(89.0), &parts, &json!(true))
    );
}

#[test]
fn a_model_follows_the_files_that_it_imports_and_outlives_a_broken_one() {
    let folder = Folder::new();
    fs::write(folder.path("model.csg"), "import(file = \"a.off\");").unwrap();
    let server = Server::start(&folder, "edit model.csg");
    let mut page = server.page();
    assert_eq!(page.answer()["volume"], 8.0);
    cuboid([0; 3], [10; 3]).write(folder.path("a.off")).unwrap();
    assert_eq!(page.answer()["volume"], 1000.0);
    fs::write(folder.path("next"), "cube(").unwrap();
    fs::rename(folder.path("next"), folder.path("model.csg")).unwrap();
    assert_refused(page.answer(), "cut short");
    assert_eq!(page.ask(json!({"type": "undo"}))["volume"], 8.0);
    fs::write(folder.path("next"), "cube(3);").unwrap();
    fs::rename(folder.path("next"), folder.path("model.csg")).unwrap();
    assert_eq!(page.answer()["volume"], 27.0);
}

#[test]
fn a_flood_of_moves_ends_with_the_last_and_is_one_step_to_undo() {
    let folder = Folder::new();
    let server = Server::start(&folder, "edit");
    let (mut page, block) = (server.page(), cube(1, "union", 4.0, [0.0; 3]));
    page.change(std::slice::from_ref(&block));
    for step in 1..=256 {
        let parts = [block.clone(), cube(2, "subtract", 2.0, [f64::from(step) / 128.0, 0.0, 0.0])];
        page.send(json!({"type": "change", "parts": parts, "gesture": "drag", "dragging": step % 16 != 0}));
    }
    assert_eq!(page.answer()["volume"], 60.0);
    assert_eq!(page.ask(json!({"type": "undo"}))["volume"], 64.0);
    assert_eq!(page.ask(json!({"type": "redo"}))["volume"], 60.0);
}

#[test]
fn a_part_stops_at_contact_slides_along_it_and_fits_a_hole_of_its_own_size() {
    let folder = Folder::new();
    let server = Server::start(&folder, "edit");
    let mut page = server.page();
    let with_peg = |at| {
        [
            cube(1, "union", 10.0, [0.0; 3]),
            cube(2, "subtract", 2.0, [0.0, 0.0, 4.0]),
            cube(3, "union", 2.0, at),
        ]
    };
    page.change(&with_peg([3.0, 0.0, 20.0]));
    for (wanted, reached) in [
        ([3.0, 0.0, -20.0], [3.0, 0.0, 6.0]),
        ([3.0, 3.0, 2.0], [3.0, 3.0, 6.0]),
        ([0.0, 0.0, 6.0], [0.0, 0.0, 6.0]),
        ([0.0, 0.0, -9.0], [0.0, 0.0, 4.0]),
        ([5.0, 4.0, 1.0], [0.0, 0.0, 4.0]),
        ([0.0, 0.0, 30.0], [0.0, 0.0, 30.0]),
    ] {
        let answer =
            page.ask(json!({"type": "change", "parts": with_peg(wanted), "gesture": "drag", "stop": 3}));
        let at = [0, 1, 2].map(|axis| page.state["parts"][2]["matrix"][axis][3].as_f64().unwrap());
        assert!((0..3).all(|axis| (at[axis] - reached[axis]).abs() < 1e-9), "{at:?} for {wanted:?}");
        assert!((answer["volume"].as_f64().unwrap() - 1000.0).abs() < 1e-6);
    }
}
