//! A job list as programs and people save it: lines of JSON in UTF-8 or UTF-16 with any line end, or a JSON array.

use std::{
    collections::VecDeque,
    io::{self, BufRead, BufReader, Read},
};

use encoding_rs_io::DecodeReaderBytesBuilder;
use serde_json::Value;

/// The text of a job, and its number: that of its line, or its place in an array, from one.
type Entry = (usize, Vec<u8>);

/// Reads no further than the job that it gives, because the sender may be waiting for that one's result.
pub struct Lines {
    source: Box<dyn BufRead + Send>,
    /// How many lines have been read, and whether the last ended with a carriage return.
    count: usize,
    follows_return: bool,
    has_started: bool,
    waiting: VecDeque<Entry>,
}

impl Lines {
    pub fn new(source: Box<dyn Read + Send>) -> Self {
        Self {
            source: Box::new(BufReader::new(source)),
            count: 0,
            follows_return: false,
            has_started: false,
            waiting: VecDeque::new(),
        }
    }

    fn decode(&mut self) -> io::Result<()> {
        let encoding = match self.source.fill_buf()? {
            [0xff, 0xfe, ..] | [0xff] | [1..=127, 0, ..] => encoding_rs::UTF_16LE,
            [0xfe, 0xff, ..] | [0xfe] | [0, 1..=127, ..] => encoding_rs::UTF_16BE,
            _ => return Ok(()),
        };
        let source = std::mem::replace(&mut self.source, Box::new(io::empty()));
        self.source =
            Box::new(BufReader::new(DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(source)));
        Ok(())
    }

    /// The next line that is not blank.
    fn line(&mut self) -> io::Result<Option<Entry>> {
        let mut line = Vec::new();
        loop {
            let bytes = self.source.fill_buf()?;
            let (end, is_over) =
                (bytes.iter().position(|byte| matches!(byte, b'\n' | b'\r')), bytes.is_empty());
            let (ending, taken) = (end.map(|end| bytes[end]), end.map_or(bytes.len(), |end| end + 1));
            line.extend(&bytes[..end.unwrap_or(taken)]);
            self.source.consume(taken);
            if ending.is_some() || is_over {
                let is_same_end = self.follows_return && ending == Some(b'\n') && line.is_empty();
                (self.count, self.follows_return) =
                    (self.count + usize::from(!is_same_end), ending == Some(b'\r'));
                match line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&line).trim_ascii() {
                    [] if is_over => return Ok(None),
                    [] => line.clear(),
                    text => return Ok(Some((self.count, text.into()))),
                }
            }
        }
    }

    /// The first line tells whether the list is an array, or a document of many lines.
    fn start(&mut self) -> io::Result<()> {
        self.decode()?;
        let Some((number, mut text)) = self.line()? else { return Ok(()) };
        match serde_json::from_slice::<Vec<Value>>(&text) {
            Ok(jobs) if jobs.iter().all(Value::is_object) => {}
            Err(error) if text == b"{" || (text[0] == b'[' && error.is_eof()) => {
                text.splice(..0, vec![b'\n'; number - 1]);
                text.push(b'\n');
                self.source.read_to_end(&mut text)?;
            }
            _ => {
                self.waiting.push_back((number, text));
                return Ok(());
            }
        }
        for value in serde_json::Deserializer::from_slice(&text).into_iter() {
            let jobs = match value {
                Ok(Value::Array(jobs)) => jobs,
                Ok(job) => vec![job],
                Err(error) => {
                    self.waiting.clear();
                    return Err(io::Error::other(format!(
                        "it is neither a job on each line nor a JSON array of jobs: {error}"
                    )));
                }
            };
            self.waiting
                .extend((self.waiting.len() + 1..).zip(jobs.iter().map(|job| job.to_string().into_bytes())));
        }
        Ok(())
    }
}

impl Iterator for Lines {
    type Item = io::Result<Entry>;

    fn next(&mut self) -> Option<Self::Item> {
        if !std::mem::replace(&mut self.has_started, true)
            && let Err(error) = self.start()
        {
            return Some(Err(error));
        }
        self.waiting.pop_front().map(Ok).or_else(|| self.line().transpose())
    }
}
