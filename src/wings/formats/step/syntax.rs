//! The syntax of ISO 10303-21: numbered entities, each of one or more kinds with lists of values.

use rustc_hash::FxHashMap;

use crate::wings::formats::Parsed;

/// Lists nest no deeper.
const DEEPEST: usize = 32;

#[derive(Debug)]
pub enum Value<'a> {
    /// `$` or `*`.
    Absent,
    Number(f64),
    /// What is between the quotes.
    Text(&'a str),
    /// What is between the dots of an enumeration.
    Word(&'a str),
    Reference(u64),
    List(Vec<Value<'a>>),
    /// A kind, with its values.
    Typed(Box<Record<'a>>),
}

pub type Record<'a> = (&'a str, Vec<Value<'a>>);

#[derive(Default)]
pub struct File<'a> {
    /// The number and the records of each entity, in order. A complex entity has a record for each of its kinds.
    pub entities: Vec<(u64, Vec<Record<'a>>)>,
    pub places: FxHashMap<u64, usize>,
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
}

pub fn parse(text: &str) -> Parsed<File<'_>> {
    let mut parser = Parser { text, at: 0 };
    parser.file().map_err(|cause| {
        let line =
            1 + text.as_bytes()[..parser.at.min(text.len())].iter().filter(|&&byte| byte == b'\n').count();
        if parser.at >= text.len() {
            format!("the file is cut short at line {line}")
        } else {
            format!("line {line}: {cause}")
        }
    })
}

impl<'a> Parser<'a> {
    fn file(&mut self) -> Parsed<File<'a>> {
        if self.word() != "ISO-10303-21" {
            self.at = 0;
            return Err("a STEP file starts with ISO-10303-21".into());
        }
        self.expect(b';')?;
        let mut file = File::default();
        loop {
            if self.take(b'#') {
                let number = self.word().parse().map_err(|_| "an entity needs a number")?;
                self.expect(b'=')?;
                let (is_complex, mut records) = (self.take(b'('), Vec::with_capacity(1));
                while records.is_empty() || (is_complex && !self.take(b')')) {
                    records.push(self.record(0)?);
                }
                if file.places.insert(number, file.entities.len()).is_some() {
                    return Err(format!("#{number} is defined twice"));
                }
                file.entities.push((number, records));
            } else {
                // The header's entities, and the words that start and end sections.
                match self.word() {
                    "END-ISO-10303-21" => return Ok(file),
                    word @ ("ANCHOR" | "REFERENCE") => {
                        return Err(format!("the section {word} is not supported"));
                    }
                    "" => return Err("an entity was expected".into()),
                    _ if self.peek() == Some(b'(') => _ = self.list(0)?,
                    _ => {}
                }
            }
            self.expect(b';')?;
        }
    }

    /// The next byte that is not space or a comment.
    fn peek(&mut self) -> Option<u8> {
        loop {
            match self.text.as_bytes()[self.at..] {
                [b'/', b'*', ..] => {
                    self.at =
                        self.text[self.at + 2..].find("*/").map_or(self.text.len(), |end| self.at + end + 4)
                }
                [..=b' ', ..] => self.at += 1,
                [byte, ..] => return Some(byte),
                [] => return None,
            }
        }
    }

    fn take(&mut self, byte: u8) -> bool {
        let is_next = self.peek() == Some(byte);
        self.at += usize::from(is_next);
        is_next
    }

    fn expect(&mut self, byte: u8) -> Parsed<()> {
        if self.take(byte) { Ok(()) } else { Err(format!("{:?} was expected", char::from(byte))) }
    }

    fn run(&mut self, belongs: impl Fn(u8) -> bool) -> &'a str {
        self.peek();
        let length = self.text.as_bytes()[self.at..].iter().take_while(|&&byte| belongs(byte)).count();
        self.at += length;
        &self.text[self.at - length..self.at]
    }

    fn word(&mut self) -> &'a str {
        self.run(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-' | b'!'))
    }

    fn record(&mut self, depth: usize) -> Parsed<Record<'a>> {
        match self.word() {
            "" => Err("a value or a kind of entity was expected".into()),
            kind => Ok((kind, self.list(depth)?)),
        }
    }

    fn list(&mut self, depth: usize) -> Parsed<Vec<Value<'a>>> {
        if depth > DEEPEST {
            return Err(format!("lists nest deeper than the limit of {DEEPEST}"));
        }
        self.expect(b'(')?;
        let mut values = Vec::new();
        while !self.take(b')') {
            if !values.is_empty() {
                self.expect(b',')?;
            }
            values.push(self.value(depth)?);
        }
        Ok(values)
    }

    fn value(&mut self, depth: usize) -> Parsed<Value<'a>> {
        Ok(match self.peek() {
            Some(b'(') => Value::List(self.list(depth + 1)?),
            Some(b'0'..=b'9' | b'+' | b'-') => self.number()?,
            Some(b'.') if self.text.as_bytes().get(self.at + 1).is_some_and(u8::is_ascii_digit) => {
                self.number()?
            }
            _ if self.take(b'#') => {
                Value::Reference(self.word().parse().map_err(|_| "a reference needs a number")?)
            }
            _ if self.take(b'$') || self.take(b'*') => Value::Absent,
            _ if self.take(b'.') => (Value::Word(self.word()), self.expect(b'.')?).0,
            Some(quote @ (b'\'' | b'"')) => {
                let start = self.at + 1;
                // A quote within a text is doubled.
                while self.text.as_bytes().get(self.at) == Some(&quote) {
                    self.at = self.text[self.at + 1..]
                        .find(char::from(quote))
                        .map_or(usize::MAX, |end| self.at + end + 2);
                }
                Value::Text(self.text.get(start..self.at - 1).ok_or("a text has no end")?)
            }
            _ => Value::Typed(Box::new(self.record(depth + 1)?)),
        })
    }

    fn number(&mut self) -> Parsed<Value<'a>> {
        let digits =
            self.run(|byte| byte.is_ascii_digit() || matches!(byte, b'+' | b'-' | b'.' | b'E' | b'e'));
        digits.parse().map(Value::Number).map_err(|_| format!("{digits:?} is not a number"))
    }
}

/// What a text stands for, with its escapes undone.
pub fn unescaped(text: &str) -> String {
    let text = text.replace(['\r', '\n'], "").replace("''", "'");
    let (mut plain, mut rest) = (String::new(), text.as_str());
    let units = |digits: &str, width: usize| {
        Vec::from_iter(
            digits
                .as_bytes()
                .chunks(width)
                .filter_map(|unit| u32::from_str_radix(str::from_utf8(unit).ok()?, 16).ok()),
        )
    };
    while let Some((before, after)) = rest.split_once('\\') {
        plain += before;
        let wide = |mark: &str| after.strip_prefix(mark)?.split_once("\\X0\\");
        rest = if let Some((digits, after)) = wide("X2\\") {
            plain += &String::from_utf16_lossy(&Vec::from_iter(
                units(digits, 4).into_iter().map(|unit| unit as u16),
            ));
            after
        } else if let Some((digits, after)) = wide("X4\\") {
            plain.extend(units(digits, 8).into_iter().filter_map(char::from_u32));
            after
        } else if let Some((digits, after)) =
            after.strip_prefix("X\\").and_then(|after| after.split_at_checked(2))
        {
            plain.extend(units(digits, 2).into_iter().filter_map(char::from_u32));
            after
        } else if let Some((letter, after)) =
            after.strip_prefix("S\\").and_then(|after| after.split_at_checked(1))
        {
            plain.extend(letter.bytes().map(|byte| char::from(byte | 128)));
            after
        } else {
            plain.push('\\');
            after.strip_prefix('\\').unwrap_or(after)
        };
    }
    plain + rest
}
