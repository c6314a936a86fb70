//! The syntax of a .csg file: calls with literal arguments, nested in braces.

use crate::wings::formats::{Parsed, text};

/// How deep lists may nest. A matrix needs two.
const MOST_LIST_DEPTH: usize = 16;

#[derive(Debug, PartialEq)]
pub enum Value {
    Undefined,
    Flag(bool),
    Number(f64),
    Text(String),
    List(Vec<Value>),
}

pub struct Call<'a> {
    pub name: &'a str,
    pub line: usize,
    /// The text of the name and the arguments.
    pub source: &'a [u8],
    /// Each with its name, which is empty if it has none.
    pub arguments: Vec<(&'a str, Value)>,
    /// Marked `%` or `*`, so no part of the model.
    pub is_hidden: bool,
    /// Marked `*`.
    pub is_disabled: bool,
    /// Marked `!`, so all of the model.
    pub is_root: bool,
    /// The calls after this one, up to `end`, are nested in it.
    pub end: usize,
}

struct Scanner<'a> {
    rest: &'a [u8],
    line: usize,
}

/// What a call that is still open waits for.
enum Awaited {
    Brace,
    OneChild,
}

/// The calls in the order of the text, after a `group` that holds them all.
pub fn parse(text: &[u8]) -> Parsed<Vec<Call<'_>>> {
    let mut scanner = Scanner { rest: text, line: 1 };
    let (mut calls, mut open) = (vec![Call::group(1)], Vec::<(usize, Awaited)>::new());
    while let Some(next) = scanner.peek()? {
        let is_complete = match next {
            b';' => scanner.takes(b';')?,
            b'}' => match open.pop() {
                Some((call, Awaited::Brace)) => {
                    calls[call].end = calls.len();
                    scanner.takes(b'}')?
                }
                _ => return scanner.unexpected("a node"),
            },
            _ => {
                calls.push(scanner.call()?);
                open.push((
                    calls.len() - 1,
                    if scanner.takes(b'{')? { Awaited::Brace } else { Awaited::OneChild },
                ));
                false
            }
        };
        while let Some((call, _)) =
            open.pop_if(|(_, awaited)| is_complete && matches!(awaited, Awaited::OneChild))
        {
            calls[call].end = calls.len();
        }
        if calls.len() > crate::wings::trees::MOST_NODES {
            return scanner.fail(format_args!(
                "there are more than the limit of {} nodes",
                crate::wings::trees::MOST_NODES
            ));
        }
    }
    if let Some(Call { name, line, .. }) = open.last().map(|(call, _)| &calls[*call]) {
        return Err(format!("line {line}: {name}() does not end; the file is cut short"));
    }
    calls[0].end = calls.len();
    Ok(calls)
}

impl Call<'_> {
    fn group(line: usize) -> Self {
        let (is_hidden, is_disabled, is_root, end) = Default::default();
        Self { name: "group", line, source: &[], arguments: Vec::new(), is_hidden, is_disabled, is_root, end }
    }
}

impl<'a> Scanner<'a> {
    fn fail<T>(&self, cause: impl std::fmt::Display) -> Parsed<T> {
        Err(format!("line {}: {cause}", self.line))
    }

    fn unexpected<T>(&self, wanted: &str) -> Parsed<T> {
        match self.rest.split(u8::is_ascii_whitespace).next().filter(|word| !word.is_empty()) {
            Some(word) => self.fail(format_args!("expected {wanted}, and found {}", text::quoted(word))),
            None => self.fail(format_args!("{wanted} is missing; the file is cut short")),
        }
    }

    fn advance(&mut self, count: usize) -> &'a [u8] {
        let (passed, rest) = self.rest.split_at(count);
        let ends_line = |&i: &usize| matches!(self.rest[i..], [b'\n', ..] | [b'\r', ..=9 | 11.., ..]);
        self.line += (0..count).filter(ends_line).count();
        self.rest = rest;
        passed
    }

    fn advance_while(&mut self, is_wanted: impl Fn(u8) -> bool) -> &'a [u8] {
        self.advance(self.rest.iter().position(|&byte| !is_wanted(byte)).unwrap_or(self.rest.len()))
    }

    /// The next byte that is neither blank nor in a comment.
    fn peek(&mut self) -> Parsed<Option<u8>> {
        loop {
            match self.rest {
                [..=b' ', ..] => self.advance_while(|byte| byte <= b' '),
                [b'/', b'/', ..] => self.advance_while(|byte| byte != b'\n' && byte != b'\r'),
                [b'/', b'*', rest @ ..] => match rest.windows(2).position(|pair| pair == b"*/") {
                    Some(length) => self.advance(length + 4),
                    None => return self.fail("a comment does not end; the file is cut short"),
                },
                rest => return Ok(rest.first().copied()),
            };
        }
    }

    fn takes(&mut self, byte: u8) -> Parsed<bool> {
        let is_next = self.peek()? == Some(byte);
        self.advance(is_next.into());
        Ok(is_next)
    }

    /// A name or a number, or nothing.
    fn word(&mut self) -> Parsed<&'a str> {
        self.peek()?;
        let word = self.advance_while(|byte| byte.is_ascii_alphanumeric() || b"_$.+-".contains(&byte));
        Ok(str::from_utf8(word).unwrap_or_default())
    }

    /// Braces without a name are a group.
    fn call(&mut self) -> Parsed<Call<'a>> {
        let mut call = Call::group(self.line);
        while let Some(modifier @ (b'%' | b'*' | b'!' | b'#')) = self.peek()? {
            self.advance(1);
            call.is_hidden |= matches!(modifier, b'%' | b'*');
            call.is_disabled |= modifier == b'*';
            call.is_root |= modifier == b'!';
        }
        let start = self.rest;
        if start.first() == Some(&b'{') {
            return Ok(call);
        }
        (call.line, call.name) = (self.line, self.word()?);
        if call.name.is_empty() {
            return self.unexpected("a node");
        } else if !self.takes(b'(')? {
            return self.unexpected(&format!("\"(\" after {}, as OpenSCAD's .csg export has it", call.name));
        }
        call.arguments = self.sequence(b')', Self::argument)?;
        call.source = &start[..start.len() - self.rest.len()];
        Ok(call)
    }

    /// Items between commas, up to and past `closer`.
    fn sequence<T>(&mut self, closer: u8, item: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.takes(closer)? {
            items.push(item(self)?);
            if !self.takes(b',')? && self.peek()? != Some(closer) {
                return self.unexpected(&format!("\",\" or \"{}\"", closer as char));
            }
        }
        Ok(items)
    }

    fn argument(&mut self) -> Parsed<(&'a str, Value)> {
        let before = Self { ..*self };
        let mut name = self.word()?;
        if !self.takes(b'=')? {
            (name, *self) = ("", before);
        }
        Ok((name, self.value(0)?))
    }

    fn value(&mut self, depth: usize) -> Parsed<Value> {
        if depth > MOST_LIST_DEPTH {
            return self.fail(format_args!("lists nest deeper than {MOST_LIST_DEPTH}"));
        } else if self.takes(b'[')? {
            return self.sequence(b']', |scanner| scanner.value(depth + 1)).map(Value::List);
        } else if self.takes(b'"')? {
            return self.text().map(Value::Text);
        }
        let before = Self { ..*self };
        match self.word()? {
            "undef" => Ok(Value::Undefined),
            word @ ("true" | "false") => Ok(Value::Flag(word == "true")),
            word => word.parse().map(Value::Number).or_else(|_| before.unexpected("a literal value")),
        }
    }

    fn text(&mut self) -> Parsed<String> {
        let mut bytes = Vec::new();
        loop {
            match *self.rest {
                [] => return self.fail("a string does not end; the file is cut short"),
                [b'"', ..] => break,
                [b'\\', b'"' | b'\\', ..] => bytes.push(self.advance(2)[1]),
                _ => bytes.push(self.advance(1)[0]),
            }
        }
        self.advance(1);
        Ok(text::decoded(&bytes))
    }
}
