//! The little of XML that 3MF needs: elements in order, and their attributes, without regard to prefixes.

use std::{borrow::Cow, str::FromStr};

use quick_xml::{
    Reader, XmlVersion,
    events::{BytesStart, Event},
};

use crate::formats::Parsed;

pub struct Element<'a>(BytesStart<'a>);

/// Visits each element in order. Entities that the document defines are never expanded.
pub fn each_element(text: &str, mut visit: impl FnMut(&Element) -> Parsed<()>) -> Parsed<()> {
    let (mut reader, mut depth) = (Reader::from_str(text), 0usize);
    loop {
        let outcome = match reader.read_event() {
            Ok(Event::Start(tag)) => {
                depth += 1;
                visit(&Element(tag))
            }
            Ok(Event::End(_)) => {
                depth = depth.saturating_sub(1);
                Ok(())
            }
            Ok(Event::Empty(tag)) => visit(&Element(tag)),
            Ok(Event::Eof) if depth == 0 => return Ok(()),
            Ok(Event::Eof) => Err("the text is cut short".into()),
            Ok(_) => Ok(()),
            Err(error) => Err(error.to_string()),
        };
        if let Err(cause) = outcome {
            let read = text.bytes().take(reader.buffer_position() as usize);
            return Err(format!("line {}: {cause}", 1 + read.filter(|&byte| byte == b'\n').count()));
        }
    }
}

fn without_prefix(name: &str) -> &str {
    name.rsplit(':').next().unwrap_or(name)
}

impl Element<'_> {
    pub fn name(&self) -> &str {
        without_prefix(self.0.name().0)
    }

    pub fn text(&self, name: &str) -> Parsed<Option<Cow<'_, str>>> {
        for attribute in self.0.attributes().with_checks(false) {
            let attribute = attribute.map_err(|error| error.to_string())?;
            if without_prefix(attribute.key.0) == name {
                return attribute
                    .normalized_value(XmlVersion::Implicit1_0)
                    .map(Some)
                    .map_err(|error| error.to_string());
            }
        }
        Ok(None)
    }

    pub fn optional<T: FromStr>(&self, name: &str) -> Parsed<Option<T>> {
        let parse =
            |text: Cow<str>| number(&text).ok_or_else(|| format!("{name} cannot be {:?}", text.as_ref()));
        self.text(name)?.map(parse).transpose()
    }

    pub fn required<T: FromStr>(&self, name: &str) -> Parsed<T> {
        self.optional(name)?.ok_or_else(|| format!("<{}> lacks {name}", self.name()))
    }
}

/// A number, which may have a decimal comma.
pub fn number<T: FromStr>(text: &str) -> Option<T> {
    text.trim().parse().or_else(|_| text.trim().replacen(',', ".", 1).parse()).ok()
}
