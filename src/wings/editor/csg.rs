//! Parts as a .csg file, and back. Each part is one line. It ends with a comment that gives its name, and any details that
//! the matrix and the node do not tell:
//!
//! ```text
//! difference() {
//!   multmatrix([[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0]]) polyhedron(…); // "Plate" {"follows":"plate.scad"}
//!   multmatrix([[6, 0, 0, 9], [0, 6, 0, 0], [0, 0, 9, 0]]) sphere($fn = 48, r = 0.5); // "Dimple"
//! }
//! ```

use serde::{Deserialize, Serialize};
use serde_json::{Deserializer, json};

use super::{
    comments::{self, Comments, Line, Place},
    part::{self, MOST_PARTS, Matrix, Part, Role, runs},
    shapes::{self, Shapes},
};
use crate::core::mesh::Mesh;

const OPENERS: [(Role, &str); 3] =
    [(Role::Union, "union() {"), (Role::Subtract, "difference() {"), (Role::Intersect, "intersection() {")];

/// What a saved file holds.
#[derive(Debug, Default, PartialEq)]
pub struct Listing {
    pub parts: Vec<Part>,
    /// Beside the parts: the name of the file that each follows.
    pub follows: Vec<Option<String>>,
    pub comments: Comments,
}

#[derive(Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Details {
    #[serde(skip_serializing_if = "Option::is_none")]
    angles: Option<[f64; 3]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    follows: Option<String>,
}

/// The file needs no other: a mesh is in it as a polyhedron.
pub fn write(Listing { parts, follows, comments }: &Listing, shapes: &Shapes) -> String {
    let mut follows = follows.iter().cloned();
    let mut write_part = |text: &mut String, part: &Part| {
        comments.write(text, "  ", |place| place == Place::Above(part.id));
        *text += &line(part, follows.next().flatten(), shapes);
    };
    let mut text = String::new();
    comments.write(&mut text, "", |place| place == Place::Top);
    let opener = |run: &[Part]| OPENERS.iter().find(|(role, _)| *role == run[0].operation);
    text.extend(runs(parts).rev().filter_map(opener).map(|(_, opener)| format!("{opener}\n")));
    match parts.first() {
        Some(first) => write_part(&mut text, first),
        None => text += "union() {\n}\n",
    }
    for run in runs(parts) {
        run.iter().for_each(|part| write_part(&mut text, part));
        text += "}\n";
    }
    // The comments of deleted parts are kept too.
    comments.write(&mut text, "", |place| match place {
        Place::Above(id) => parts.iter().all(|part| part.id != id),
        _ => place == Place::Bottom,
    });
    text
}

fn line(Part { name, shape, matrix, angles, .. }: &Part, follows: Option<String>, shapes: &Shapes) -> String {
    let polyhedron = shapes.imported(shape).map(|imported| imported.polyhedron().to_string());
    let node = polyhedron.or_else(|| shapes::node_of(shape)).unwrap_or_default();
    let details = Some(Details { angles: *angles, follows }).filter(|details| *details != Details::default());
    let details = details.map(|details| format!(" {}", in_one_line(&details))).unwrap_or_default();
    format!("  {} // {}{details}\n", placed(matrix, &node), in_one_line(name))
}

pub fn placed(matrix: &Matrix, node: &str) -> String {
    format!("multmatrix({:?}) {node}", matrix.map(|row| row.map(Number)))
}

/// The shortest digits that are read as the same number.
struct Number(f64);

impl std::fmt::Debug for Number {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(format!("{:?}", self.0 + 0.0).trim_end_matches(".0"))
    }
}

pub fn polyhedron(mesh: &Mesh) -> String {
    let points = Vec::from_iter(mesh.vertices.iter().map(|vertex| vertex.map(Number)));
    let faces = Vec::from_iter(mesh.triangles.iter().map(|&[a, b, c]| [c, b, a]));
    format!("polyhedron(points = {points:?}, faces = {faces:?});")
}

/// As JSON, escaped so that no text can end its line, in any program's opinion.
fn in_one_line(value: &impl Serialize) -> String {
    let escaped = |character: char| match character {
        '\u{85}' | '\u{2028}' | '\u{2029}' => format!("\\u{:04x}", character as u32),
        _ => character.to_string(),
    };
    json!(value).to_string().chars().map(escaped).collect()
}

/// The `shape` of a polyhedron is its node. The error is the number of the first line that does not fit the layout.
pub fn read(text: &str) -> Result<Listing, usize> {
    let (mut listing, mut open, mut last_line) = (Listing::default(), Vec::new(), 1);
    // The comments that have no place yet, and whether any code has come.
    let (mut loose, mut has_begun) = (Vec::<String>::new(), false);
    for Line { number, code, mut comments } in comments::lines(text) {
        let (code, Listing { parts, follows, comments: Comments(placed) }) = (code.trim(), &mut listing);
        if !code.is_empty() && !std::mem::replace(&mut has_begun, true) {
            placed.extend(loose.drain(..).map(|comment| (Place::Top, comment)));
        }
        if let Some((role, _)) = OPENERS.iter().find(|(_, opener)| *opener == code && parts.is_empty()) {
            open.push(*role);
        } else if code == "}" {
            // A node that ends before the first part would not be that part's.
            open.pop().filter(|_| !parts.is_empty() || open.is_empty()).ok_or(number)?;
        } else if !code.is_empty() {
            let label = comments.last().copied().and_then(read_label);
            comments.truncate(comments.len() - usize::from(label.is_some()));
            let (name, details, remark) = label.unwrap_or_default();
            let operation = open.last().filter(|_| !parts.is_empty()).copied().unwrap_or(Role::Union);
            let part =
                Part { operation, angles: details.angles, ..read_part(code, &name, parts).ok_or(number)? };
            loose.extend(comments.drain(..).map(String::from).chain(remark));
            placed.extend(loose.drain(..).map(|comment| (Place::Above(part.id), comment)));
            parts.push(part);
            follows.push(details.follows);
        }
        loose.extend(comments.into_iter().map(String::from));
        last_line = number;
    }
    listing.comments.0.extend(loose.into_iter().map(|comment| (Place::Bottom, comment)));
    if open.is_empty() { Ok(listing) } else { Err(last_line) }
}

fn read_part(code: &str, name: &str, earlier: &[Part]) -> Option<Part> {
    let (matrix, node) = code.strip_prefix("multmatrix(")?.split_once(") ")?;
    let is_polyhedron =
        node.starts_with("polyhedron(") && node.find([')', ';']) == node.strip_suffix(");").map(str::len);
    let shape = shapes::key_of(node).or_else(|| is_polyhedron.then(|| node.into()))?;
    let part = Part { matrix: serde_json::from_str(matrix).ok()?, ..Part::new(name, shape, earlier) };
    (earlier.len() < MOST_PARTS && part::check(std::slice::from_ref(&part)).is_ok()).then_some(part)
}

/// The name and the details in the comment that ends a part's line, and as a comment whatever the user wrote after them.
fn read_label(comment: &str) -> Option<(String, Details, Option<String>)> {
    let (name, rest) = leading(comment.strip_prefix("//")?)?;
    let (details, rest) =
        leading(rest).filter(|_| rest.starts_with('{')).unwrap_or((Details::default(), rest));
    let remark = (!rest.is_empty()).then(|| format!("// {}", rest.trim_start_matches('/').trim_start()));
    Some((name, details, remark))
}

/// The JSON value that `text` starts with, and the rest.
fn leading<'a, T: Deserialize<'a>>(text: &'a str) -> Option<(T, &'a str)> {
    let mut values = Deserializer::from_str(text).into_iter();
    Some((values.next()?.ok()?, text[values.byte_offset()..].trim()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wings::formats::Model;

    const PART: &str =
        "multmatrix([[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0]]) cube(size = 1, center = true); // \"a\"";

    #[test]
    fn any_list_of_parts_comes_back_and_no_name_becomes_a_node() {
        let mut random = fastrand::Rng::with_seed(1);
        let names = ["", "a // b", "\"); cube(9);\ncube(9); /*", "\r}\u{2028}\\"];
        for count in 0..40 {
            let mut listing = Listing::default();
            for i in 0..count {
                let part =
                    Part::new(names[i % 4], ["box", "cone-5", "torus-8"][i % 3].into(), &listing.parts);
                let operation = OPENERS[random.usize(..if i == 0 { 1 } else { 3 })].0;
                let matrix = part.matrix.map(|row| row.map(|x| x * 100.0 + random.f64().powi(9)));
                let angles = random.bool().then(|| [0.0, 135.0, random.f64()]);
                listing.parts.push(Part { operation, matrix, angles, ..part });
                listing.follows.push(random.bool().then(|| names[i % 4].into()));
            }
            let text = write(&listing, &Shapes::default());
            assert_eq!(read(&text).unwrap(), listing);
            let parts =
                Vec::from_iter(listing.parts.into_iter().map(|part| Part { name: String::new(), ..part }));
            let size = |text: &str| Model::from_csg(text.as_bytes()).unwrap().triangle_estimate();
            assert_eq!(
                size(&text),
                size(&write(&Listing { parts, ..Listing::default() }, &Shapes::default()))
            );
        }
    }

    #[test]
    fn comments_are_saved_again_even_if_their_part_is_deleted() {
        let text = format!(
            "// top\r\nunion() {{ // open\r\n{PART} is 1 mm\r\n// {PART}\r\n/* two\nlines */ {PART}\r\n}} // end"
        );
        let mut listing = read(&text).unwrap();
        let expected = format!(
            "// top\nunion() {{\n  // open\n  // is 1 mm\n  {PART}\n  // {PART}\n  /* two\nlines */\n  {PART}\n}}\n// end\n"
        );
        assert_eq!(write(&listing, &Shapes::default()), expected);
        assert_eq!(read(&expected).unwrap(), listing);
        listing.parts.pop();
        assert!(write(&listing, &Shapes::default()).ends_with("/* two\nlines */\n// end\n"));
    }

    #[test]
    fn a_file_of_another_layout_is_not_taken_apart() {
        assert_eq!(read(PART).unwrap().parts.len(), 1);
        for (text, line) in [
            ("cube(1);".into(), 1),
            (format!("difference() {{\n{PART}\nunion() {{\n{PART}\n}}\n}}\n"), 3),
            (format!("difference() {{\nunion() {{\n}}\n{PART}\n}}\n"), 3),
            (format!("union() {{\n{PART}"), 2),
            (format!("{PART}\n/* {PART}"), 2),
            (PART.replace("cube(", "polyhedron(); cube("), 1),
            (PART.replace("[[1", "[[0"), 1),
        ] {
            assert_eq!(read(&text), Err(line), "{text}");
        }
    }
}
