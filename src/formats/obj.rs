//! Wavefront OBJ: `v` and `f` statements. All objects and groups make one mesh.

use std::io::{self, Write};

use super::{
    Parsed,
    text::{Words, narrow},
};
use crate::mesh::Mesh;

/// A face as it was read. It may name vertices that come after it.
struct Face {
    corners: std::ops::Range<usize>,
    line: usize,
}

pub fn read(bytes: &[u8]) -> Parsed<Mesh> {
    let text = narrow(bytes);
    let mut words = Words::new(&text);
    let (mut mesh, mut corners, mut faces) = (Mesh::default(), Vec::new(), Vec::new());
    let mut foreign = None;
    while let Some(keyword) = words.anywhere() {
        match keyword {
            b"v" | b"V" => mesh.vertices.push(words.point(Words::on_line)?),
            b"f" | b"F" => {
                let first = corners.len();
                while let Some(word) = words.on_line() {
                    corners.push(corner(&words, word, mesh.vertices.len())?);
                }
                faces.push(Face { corners: first..corners.len(), line: words.line });
            }
            b"surf" => {
                return words.fail("free-form surfaces are not supported; export the model as polygons");
            }
            b"o" | b"g" | b"s" | b"mtllib" | b"usemtl" => {}
            _ => foreign = foreign.or(Some(words.clone())),
        }
        words.skip_line();
    }
    match foreign {
        Some(place) if mesh.vertices.is_empty() => {
            return place.fail("this is not an OBJ file: it has no vertices");
        }
        _ if faces.is_empty() && !mesh.vertices.is_empty() => {
            return words.fail("the file has vertices but no faces");
        }
        _ => {}
    }
    for Face { corners: range, line } in faces {
        let (corners, count) = (&corners[range], mesh.vertices.len());
        match corners.iter().find(|&&corner| corner as usize >= count) {
            Some(corner) => Err(format!("the index {} is out of range for {count} vertices", corner + 1)),
            None => mesh.add_polygon(corners),
        }
        .map_err(|cause| format!("line {line}: {cause}"))?;
    }
    Ok(mesh)
}

/// `v`, `v/t`, `v//n` or `v/t/n`, where `v` counts from one or back from the latest vertex.
fn corner(words: &Words, word: &[u8], vertex_count: usize) -> Parsed<u32> {
    let index: i32 = words.integer(word.split(|&byte| byte == b'/').next(), "a vertex index")?;
    let from_zero = if index < 0 { vertex_count as i64 + i64::from(index) } else { i64::from(index) - 1 };
    u32::try_from(from_zero).or_else(|_| {
        words.fail(format_args!("the index {index} is out of range for {vertex_count} vertices"))
    })
}

pub fn write(mesh: &Mesh, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "# dedge")?;
    mesh.vertices.iter().try_for_each(|[x, y, z]| writeln!(out, "v {x:?} {y:?} {z:?}"))?;
    mesh.triangles.iter().try_for_each(|[a, b, c]| writeln!(out, "f {} {} {}", a + 1, b + 1, c + 1))
}
