//! The little of XML that 3MF needs: elements in order and their attributes, less those of foreign namespaces.

use std::{borrow::Cow, str::FromStr};

use quick_xml::{
    Reader, XmlVersion,
    events::{BytesStart, Event},
    name::PrefixDeclaration,
};

use crate::wings::formats::Parsed;

/// The specifications that are read, or that say nothing about the solid.
const SUPPORTED: [&str; 4] = ["core/", "material/", "production/", "trianglesets/"];
const MOST_NAMESPACES: usize = 256;

#[derive(Clone, Copy, PartialEq)]
pub enum Space {
    Supported,
    /// Another extension of the 3MF Consortium's. Only its outermost elements are visited.
    Unsupported,
    Foreign,
}

struct Declaration {
    depth: usize,
    prefix: String,
    uri: String,
    space: Space,
}

pub struct Element<'a> {
    tag: &'a BytesStart<'a>,
    declarations: &'a [Declaration],
    /// The rest of the document.
    following: &'a str,
}

/// Visits each element in order. Entities that the document defines are never expanded.
pub fn each_element(text: &str, mut visit: impl FnMut(&Element) -> Parsed<()>) -> Parsed<()> {
    let (mut reader, mut depth, mut declarations) = (Reader::from_str(text), 0usize, Vec::new());
    // The depth of the element whose contents are being passed over.
    let mut skipped = usize::MAX;
    let mut step = |reader: &mut Reader<&[u8]>| {
        let (tag, has_contents) = match reader.read_event().map_err(|error| error.to_string())? {
            Event::Start(tag) => (tag, true),
            Event::Empty(tag) => (tag, false),
            Event::Eof if depth > 0 => return Err("the text is cut short".to_owned()),
            event => {
                depth = depth.saturating_sub(matches!(event, Event::End(_)).into());
                return Ok(event != Event::Eof);
            }
        };
        if depth <= skipped {
            declare(&tag, depth, &mut declarations)?;
            let following = text.get(reader.buffer_position() as usize..).filter(|_| has_contents);
            let element =
                Element { tag: &tag, declarations: &declarations, following: following.unwrap_or("") };
            let space = element.space();
            skipped = if space == Space::Supported { usize::MAX } else { depth };
            if space != Space::Foreign {
                visit(&element)?;
            }
        }
        depth += usize::from(has_contents);
        Ok(true)
    };
    loop {
        match step(&mut reader) {
            Ok(true) => {}
            Ok(false) => return Ok(()),
            Err(cause) => {
                let read = text.bytes().take(reader.buffer_position() as usize);
                return Err(format!("line {}: {cause}", 1 + read.filter(|&byte| byte == b'\n').count()));
            }
        }
    }
}

/// Brings the namespaces in scope up to date. That of the root element is supported, whatever its version.
fn declare(tag: &BytesStart, depth: usize, declarations: &mut Vec<Declaration>) -> Parsed<()> {
    declarations.truncate(declarations.partition_point(|declaration| declaration.depth < depth));
    if !tag.contains("xmlns") {
        return Ok(());
    }
    for attribute in tag.attributes().with_checks(false).map_while(Result::ok) {
        let prefix = match attribute.key.as_namespace_binding() {
            Some(PrefixDeclaration::Named(prefix)) => prefix,
            Some(PrefixDeclaration::Default) => "",
            None => continue,
        };
        let uri = attribute.value.to_string();
        let space = match uri.split_once("/3dmanufacturing/") {
            _ if uri.is_empty() || (depth == 0 && prefix == split(tag.name().0).0) => Space::Supported,
            Some((_, name))
                if SUPPORTED.iter().any(|known| name.strip_prefix(known).is_some_and(is_date)) =>
            {
                Space::Supported
            }
            Some(_) => Space::Unsupported,
            None => Space::Foreign,
        };
        declarations.push(Declaration { depth, prefix: prefix.into(), uri, space });
        if declarations.len() > MOST_NAMESPACES {
            return Err(format!("it has more than the limit of {MOST_NAMESPACES} namespaces"));
        }
    }
    Ok(())
}

/// Any other ending names an extension of the extension.
fn is_date(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_digit())
}

/// The prefix, which may be empty, and the rest.
fn split(name: &str) -> (&str, &str) {
    name.split_once(':').unwrap_or(("", name))
}

impl Element<'_> {
    pub fn name(&self) -> &str {
        split(self.tag.name().0).1
    }

    pub fn space(&self) -> Space {
        self.namespace(split(self.tag.name().0).0).0
    }

    /// With its URI. A prefix that was never declared is passed over.
    pub fn namespace(&self, prefix: &str) -> (Space, &str) {
        let found = self.declarations.iter().rfind(|declaration| declaration.prefix == prefix);
        found.map_or((Space::Supported, ""), |declaration| (declaration.space, &declaration.uri))
    }

    /// The text that it starts with, as it is written.
    pub fn contents(&self) -> &str {
        self.following.split('<').next().unwrap_or_default().trim()
    }

    pub fn text(&self, name: &str) -> Parsed<Option<Cow<'_, str>>> {
        for attribute in self.tag.attributes().with_checks(false) {
            let attribute = attribute.map_err(|error| error.to_string())?;
            let (prefix, own) = split(attribute.key.0);
            if own == name
                && (prefix.is_empty() || (prefix != "xmlns" && self.namespace(prefix).0 == Space::Supported))
            {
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
