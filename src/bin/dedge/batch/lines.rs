//! The lines of a job list that belong to one shard.

use std::{
    fs::File,
    io::{self, BufRead, BufReader, Read},
    path::Path,
    str::FromStr,
    sync::mpsc::{self, Receiver, RecvTimeoutError},
    thread,
    time::Duration,
};

use crate::failure::Failure;

/// How long jobs from a pipe wait for company. Their sender may be waiting for their results.
const PATIENCE: Duration = Duration::from_millis(2);
const LINES_AHEAD: usize = 1024;

#[derive(Clone, Copy)]
pub struct Shard {
    index: usize,
    count: usize,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parsed = text.split_once('/').and_then(|(i, n)| i.parse().ok().zip(n.parse().ok()));
        let shard = parsed.filter(|(index, count)| index < count).map(|(index, count)| Self { index, count });
        shard.ok_or("it must be I/N, with I from 0 to N - 1")
    }
}

pub struct Lines {
    lines: Receiver<Result<(usize, Vec<u8>), Failure>>,
    patience: Duration,
}

pub enum Next {
    /// With its number, from one.
    Line(usize, Vec<u8>),
    /// None has come for a while.
    Lull,
    End,
}

impl Lines {
    pub fn open(path: &Path, shard: Shard) -> Result<Self, Failure> {
        let name = path.display().to_string();
        let unreadable = move |error| Failure::refused(format!("{name}: cannot read it: {error}"));
        let (source, is_file): (Box<dyn Read + Send>, _) = match path == Path::new("-") {
            true => (Box::new(io::stdin()), false),
            false => (Box::new(File::open(path).map_err(&unreadable)?), path.is_file()),
        };
        let (sender, lines) = mpsc::sync_channel(LINES_AHEAD);
        // Nobody joins it, because the standard input may never end.
        thread::spawn(move || {
            let mut jobs = 0;
            for (number, line) in (1..).zip(BufReader::new(source).split(b'\n')) {
                let line = match line {
                    Ok(line) => line,
                    Err(error) => return drop(sender.send(Err(unreadable(error)))),
                };
                let text = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&line).trim_ascii();
                if !text.is_empty() {
                    if jobs % shard.count == shard.index && sender.send(Ok((number, text.into()))).is_err() {
                        return;
                    }
                    jobs += 1;
                }
            }
        });
        Ok(Self { lines, patience: if is_file { Duration::MAX } else { PATIENCE } })
    }

    /// A lull is only reported if some job is waiting.
    pub fn next(&self, is_any_waiting: bool) -> Result<Next, Failure> {
        match self.lines.recv_timeout(if is_any_waiting { self.patience } else { Duration::MAX }) {
            Ok(line) => line.map(|(number, text)| Next::Line(number, text)),
            Err(RecvTimeoutError::Timeout) => Ok(Next::Lull),
            Err(RecvTimeoutError::Disconnected) => Ok(Next::End),
        }
    }
}
