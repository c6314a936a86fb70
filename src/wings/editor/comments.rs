//! The comments that a user has written into a saved file. They stay with their parts when the file is saved again.

use std::fmt::Write;

/// A line of a file, without its comments. A block comment may carry it over several lines of the text.
#[derive(Debug, Default, PartialEq)]
pub struct Line<'a> {
    /// Where it starts, from 1.
    pub number: usize,
    pub code: String,
    /// Each with its slashes and stars.
    pub comments: Vec<&'a str>,
}

/// Splits text whose code has no strings. A block comment that never ends counts as code.
pub fn lines(mut text: &str) -> Vec<Line<'_>> {
    let (mut lines, mut line, mut number) = (Vec::new(), Line { number: 1, ..Line::default() }, 1);
    while let Some(start) = text.find(['/', '\r', '\n']) {
        let (code, rest) = text.split_at(start);
        line.code += code;
        let length = match rest.as_bytes() {
            [b'/', b'/', ..] => rest.find(['\r', '\n']).unwrap_or(rest.len()),
            [b'/', b'*', ..] => rest[2..].find("*/").map_or(rest.len(), |end| end + 4),
            _ => 1,
        };
        let piece;
        (piece, text) = rest.split_at(length);
        number += piece.matches('\n').count();
        match piece {
            "\r" | "\n" => lines.push(std::mem::replace(&mut line, Line { number, ..Line::default() })),
            _ if piece.starts_with("//") || (length >= 4 && piece.ends_with("*/")) => {
                line.comments.push(piece)
            }
            _ => line.code += piece,
        }
    }
    line.code += text;
    lines.push(line);
    lines
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Place {
    Top,
    /// Above the part with this id.
    Above(u64),
    Bottom,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Comments(pub Vec<(Place, String)>);

impl Comments {
    /// Appends a line for each comment whose place is wanted.
    pub fn write(&self, text: &mut String, indent: &str, is_wanted: impl Fn(Place) -> bool) {
        for (_, comment) in self.0.iter().filter(|(place, _)| is_wanted(*place)) {
            _ = writeln!(text, "{indent}{comment}");
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn comments_of_both_kinds_are_parted_from_code() {
        let found = lines("a/b /* c\n// d */ e // f /* g\r\n\nh /*/");
        let seen = found.iter().filter(|line| !line.code.is_empty());
        assert_eq!(
            Vec::from_iter(seen.map(|line| (line.number, &*line.code, line.comments.clone()))),
            [(1, "a/b  e ", vec!["/* c\n// d */", "// f /* g"]), (4, "h /*/", vec![])]
        );
    }
}
