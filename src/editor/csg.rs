//! Parts as a .csg file, and back. Each part is one line, which ends with its name in a comment:
//!
//! ```text
//! difference() {
//!   multmatrix([[40, 0, 0, 0], [0, 20, 0, 0], [0, 0, 5, 0]]) cube(size = 1, center = true); // "Plate"
//!   multmatrix([[6, 0, 0, 9], [0, 6, 0, 0], [0, 0, 9, 0]]) sphere($fn = 48, r = 0.5); // "Dimple"
//! }
//! ```

use serde_json::json;

use super::{
    part::{MOST_PARTS, Matrix, Part, Role, runs},
    shapes::{self, Shapes},
};
use crate::mesh::Mesh;

const OPENERS: [(Role, &str); 3] =
    [(Role::Union, "union() {"), (Role::Subtract, "difference() {"), (Role::Intersect, "intersection() {")];

/// The file needs no other: a mesh is in it as a polyhedron.
pub fn write(parts: &[Part], shapes: &Shapes) -> String {
    let line = |Part { name, shape, matrix, .. }: &Part| {
        let node = shapes
            .imported(shape)
            .map(|imported| polyhedron(&imported.mesh))
            .or_else(|| shapes::node_of(shape));
        format!("  {} // {}\n", placed(matrix, &node.unwrap_or_default()), quoted(name))
    };
    let opener = |run: &[Part]| OPENERS.iter().find(|(role, _)| *role == run[0].operation);
    let mut text: String =
        runs(parts).rev().filter_map(opener).map(|(_, opener)| format!("{opener}\n")).collect();
    text += &parts.first().map_or("union() {\n}\n".into(), line);
    runs(parts).for_each(|run| text.extend(run.iter().map(line).chain(["}\n".into()])));
    text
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

fn polyhedron(mesh: &Mesh) -> String {
    let points = Vec::from_iter(mesh.vertices.iter().map(|vertex| vertex.map(Number)));
    let faces = Vec::from_iter(mesh.triangles.iter().map(|&[a, b, c]| [c, b, a]));
    format!("polyhedron(points = {points:?}, faces = {faces:?});")
}

/// As JSON has it, so that no name can end its line, in any program's opinion.
fn quoted(name: &str) -> String {
    let escaped = |character: char| match character {
        '\u{85}' | '\u{2028}' | '\u{2029}' => format!("\\u{:04x}", character as u32),
        _ => character.to_string(),
    };
    json!(name).to_string().chars().map(escaped).collect()
}

/// The parts, unless the file is laid out otherwise. The `shape` of a polyhedron is its node.
pub fn read(text: &str) -> Option<Vec<Part>> {
    let (mut parts, mut open) = (Vec::<Part>::new(), Vec::new());
    for line in text.lines().map(str::trim).filter(|line| !line.is_empty()) {
        if let Some((role, _)) = OPENERS.iter().find(|(_, opener)| *opener == line && parts.is_empty()) {
            open.push(*role);
        } else if line == "}" {
            // A node that ends before the first part would not be that part's.
            open.pop().filter(|_| !parts.is_empty() || open.is_empty())?;
        } else {
            let (matrix, rest) = line.strip_prefix("multmatrix(")?.split_once(") ")?;
            let (node, name) = rest.split_once(" // ").filter(|_| parts.len() < MOST_PARTS)?;
            let shape = shapes::key_of(node).or(node.starts_with("polyhedron(").then(|| node.into()))?;
            parts.push(Part {
                operation: open.last().filter(|_| !parts.is_empty()).copied().unwrap_or(Role::Union),
                matrix: serde_json::from_str(matrix).ok()?,
                ..Part::new(&serde_json::from_str::<String>(name).ok()?, shape, &parts)
            });
        }
    }
    open.is_empty().then_some(parts)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::Model;

    #[test]
    fn any_list_of_parts_comes_back_and_no_name_becomes_a_node() {
        let mut random = fastrand::Rng::with_seed(1);
        let names = ["", "a // b", "\"); cube(9);\ncube(9); /*", "\r}\u{2028}\\"];
        for count in 0..40 {
            let mut parts = Vec::new();
            for i in 0..count {
                let part = Part::new(names[i % 4], ["box", "cone-5", "torus-8"][i % 3].into(), &parts);
                let operation = OPENERS[random.usize(..if i == 0 { 1 } else { 3 })].0;
                let matrix = part.matrix.map(|row| row.map(|x| x * 100.0 + random.f64().powi(9)));
                parts.push(Part { operation, matrix, ..part });
            }
            let text = write(&parts, &Shapes::default());
            assert_eq!(read(&text).unwrap(), parts);
            let nameless = Vec::from_iter(parts.into_iter().map(|part| Part { name: String::new(), ..part }));
            let size = |text: &str| Model::from_csg(text.as_bytes()).unwrap().triangle_estimate();
            assert_eq!(size(&text), size(&write(&nameless, &Shapes::default())));
        }
    }

    #[test]
    fn a_file_of_another_layout_is_not_taken_apart() {
        let part = "multmatrix([[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0]]) cube(size = 1, center = true); // \"a\"\n";
        assert_eq!(read(part).unwrap().len(), 1);
        let nested = format!("difference() {{\n{part}union() {{\n{part}}}\n}}\n");
        let empty_first = format!("difference() {{\nunion() {{\n}}\n{part}}}\n");
        for text in
            ["cube(1);", &nested, &empty_first, &format!("union() {{\n{part}"), &format!("// mine\n{part}")]
        {
            assert_eq!(read(text), None, "{text}");
        }
    }
}
