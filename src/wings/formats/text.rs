//! Text as programs and people save it: any byte-order mark, UTF-16, code page or line end.
//!
//! Keywords and numbers are ASCII, so only names are decoded.

use std::borrow::Cow;

use super::Parsed;
use crate::core::mesh::{check_vertex, precision::NumberFormat};

/// Drops a byte-order mark, and turns UTF-16, marked or not, into UTF-8.
pub fn narrow(bytes: &[u8]) -> Cow<'_, [u8]> {
    let (units, unit): (_, fn([u8; 2]) -> u16) = match bytes {
        [0xef, 0xbb, 0xbf, rest @ ..] => return rest.into(),
        [0xff, 0xfe, rest @ ..] => (rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => (rest, u16::from_be_bytes),
        [1..=127, 0, 1..=127, 0, ..] => (bytes, u16::from_le_bytes),
        [0, 1..=127, 0, 1..=127, ..] => (bytes, u16::from_be_bytes),
        _ => return bytes.into(),
    };
    let units: Vec<_> = units.as_chunks().0.iter().copied().map(unit).collect();
    String::from_utf16_lossy(&units).into_bytes().into()
}

/// A name, in UTF-8 if it is valid as that, and else in the commonest legacy code page.
pub fn decoded(name: &[u8]) -> String {
    str::from_utf8(name).map_or_else(|_| encoding_rs::WINDOWS_1252.decode(name).0, Cow::from).into_owned()
}

pub fn quoted(word: &[u8]) -> String {
    format!("{:?}", String::from_utf8_lossy(&word[..word.len().min(40)]))
}

/// Words, line by line. `#` starts a comment, and a backslash at the end of a line continues it.
#[derive(Clone)]
pub struct Words<'a> {
    pub rest: &'a [u8],
    pub line: usize,
    /// How the coordinates read so far were written, which shows their precision.
    pub format_seen: NumberFormat,
}

fn is_line_end(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

impl<'a> Words<'a> {
    pub fn new(text: &'a [u8]) -> Self {
        Self { rest: text, line: 1, format_seen: NumberFormat::default() }
    }

    pub fn fail<T>(&self, cause: impl std::fmt::Display) -> Parsed<T> {
        Err(format!("line {}: {cause}", self.line))
    }

    /// Moves to the start of the next line.
    pub fn skip_line(&mut self) {
        let end = self.rest.iter().position(is_line_end).unwrap_or(self.rest.len());
        self.rest = match &self.rest[end..] {
            [b'\r', b'\n', rest @ ..] | [_, rest @ ..] => rest,
            [] => return self.rest = &[],
        };
        self.line += 1;
    }

    /// The rest of this line, as a name that may have any character.
    pub fn name(&self) -> String {
        decoded(self.rest.split(is_line_end).next().unwrap_or_default().trim_ascii())
    }

    /// The next word of this line.
    pub fn on_line(&mut self) -> Option<&'a [u8]> {
        loop {
            self.rest = match self.rest {
                [] | [b'\n' | b'\r' | b'#', ..] => return None,
                [b'\\', b'\n' | b'\r', ..] => {
                    self.skip_line();
                    continue;
                }
                // Blanks and control bytes, a no-break space, and a byte-order mark from a joined file.
                [..=b' ' | 0xa0, rest @ ..] | [0xc2, 0xa0, rest @ ..] | [0xef, 0xbb, 0xbf, rest @ ..] => rest,
                _ => break,
            };
        }
        let is_blank = |i: &usize| matches!(self.rest[*i..], [..=b' ' | b'#' | 0xa0, ..] | [0xc2, 0xa0, ..]);
        let (word, rest) = self.rest.split_at((1..self.rest.len()).find(is_blank).unwrap_or(self.rest.len()));
        self.rest = rest;
        Some(word)
    }

    /// The next word of this line or a later one.
    pub fn anywhere(&mut self) -> Option<&'a [u8]> {
        loop {
            match self.on_line() {
                None if !self.rest.is_empty() => self.skip_line(),
                word => return word,
            }
        }
    }

    fn missing<T>(&self, what: &str) -> Parsed<T> {
        let is_last = self.clone().anywhere().is_none();
        self.fail(format_args!("{} is missing{}", what, if is_last { "; the file is cut short" } else { "" }))
    }

    /// A number, which may have a decimal comma.
    pub fn number(&self, word: Option<&[u8]>) -> Parsed<f64> {
        let Some(word) = word else { return self.missing("a number") };
        let parse = |text: &str| text.parse().or_else(|_| text.replacen(',', ".", 1).parse()).ok();
        match str::from_utf8(word).ok().and_then(parse) {
            Some(number) => Ok(number),
            None => self.fail(format_args!("{} is not a number", quoted(word))),
        }
    }

    pub fn integer<T: std::str::FromStr>(&self, word: Option<&[u8]>, what: &str) -> Parsed<T> {
        let Some(word) = word else { return self.missing(what) };
        match str::from_utf8(word).ok().and_then(|text| text.parse().ok()) {
            Some(integer) => Ok(integer),
            None => self.fail(format_args!("{} cannot be {what}", quoted(word))),
        }
    }

    /// The rest of this line, in `numbers`, with NaN for a word that is not one.
    pub fn singles<'n>(&mut self, numbers: &'n mut Vec<f32>) -> &'n [f32] {
        numbers.clear();
        while let Some(word) = self.on_line() {
            numbers.push(self.number(Some(word)).map_or(f32::NAN, |number| number as f32));
        }
        numbers
    }

    /// Three coordinates, each the word that `next` gives.
    pub fn point(&mut self, next: fn(&mut Self) -> Option<&'a [u8]>) -> Parsed<[f64; 3]> {
        let mut point = [0.0; 3];
        for coordinate in &mut point {
            let word = next(self);
            *coordinate = self.number(word)?;
            self.format_seen.note(word.unwrap_or_default());
        }
        check_vertex(point).or_else(|cause| self.fail(cause))
    }
}
