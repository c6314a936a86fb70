//! Wavefront OBJ: vertices, faces and materials. All objects and groups make one mesh.

use std::io::{self, Write};

use super::{
    Materials, Parsed, mtl, not_empty,
    text::{Words, narrow},
};
use crate::{
    kernels::NONE,
    mesh::{Material, Mesh, precision::Rounding},
};

/// A face as it was read. It may name vertices that come after it.
struct Face {
    corners: std::ops::Range<usize>,
    line: usize,
    paint: u32,
}

/// `beside` fetches a material library by its file name.
pub fn read(bytes: &[u8], beside: &dyn Fn(&str) -> Option<Vec<u8>>) -> Parsed<Mesh> {
    let text = narrow(not_empty(bytes)?);
    let mut words = Words::new(&text);
    let (mut mesh, mut corners, mut faces) = (Mesh::default(), Vec::new(), Vec::new());
    let (mut materials, mut paint, mut libraries) = (Materials::default(), NONE, Vec::new());
    let mut foreign = None;
    while let Some(keyword) = words.anywhere() {
        match keyword {
            b"v" | b"V" => mesh.vertices.push(words.point(Words::on_line)?),
            b"f" | b"F" => {
                let first = corners.len();
                while let Some(word) = words.on_line() {
                    corners.push(corner(&words, word, mesh.vertices.len())?);
                }
                faces.push(Face { corners: first..corners.len(), line: words.line, paint });
            }
            b"surf" => {
                return words.fail("free-form surfaces are not supported; export the model as polygons");
            }
            b"usemtl" if ["", "(null)"].contains(&words.name().as_str()) => paint = NONE,
            b"usemtl" => paint = materials.number(Material::new(words.name(), mtl::GREY)),
            b"mtllib" => libraries.push(words.name()),
            b"o" | b"g" | b"s" => {}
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
    mesh.materials = mtl::look_up(materials.list, &libraries, beside);
    for Face { corners: range, line, paint } in faces {
        let (corners, count) = (&corners[range], mesh.vertices.len());
        match corners.iter().find(|&&corner| corner as usize >= count) {
            Some(corner) => Err(format!("the index {} is out of range for {count} vertices", corner + 1)),
            None => mesh.add_polygon(corners, paint),
        }
        .map_err(|cause| format!("line {line}: {cause}"))?;
    }
    Ok(Mesh { rounding: Rounding::of_text(&mesh.vertices, words.format_seen), ..mesh })
}

/// `v`, `v/t`, `v//n` or `v/t/n`, where `v` counts from one or back from the latest vertex.
fn corner(words: &Words, word: &[u8], vertex_count: usize) -> Parsed<u32> {
    let index: i32 = words.integer(word.split(|&byte| byte == b'/').next(), "a vertex index")?;
    let from_zero = if index < 0 { vertex_count as i64 + i64::from(index) } else { i64::from(index) - 1 };
    u32::try_from(from_zero).or_else(|_| {
        words.fail(format_args!("the index {index} is out of range for {vertex_count} vertices"))
    })
}

pub fn write(mesh: &Mesh, library: &str, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "# dedge")?;
    if !mesh.materials.is_empty() {
        writeln!(out, "mtllib {}", library.replace(char::is_control, " "))?;
    }
    mesh.vertices.iter().try_for_each(|[x, y, z]| writeln!(out, "v {x:?} {y:?} {z:?}"))?;
    // OBJ cannot unset a material, so the faces that have none go first.
    let mut order: Vec<_> = (0..mesh.triangles.len()).collect();
    order.sort_by_key(|&i| mesh.origin(i).paint.wrapping_add(1));
    let (names, mut current) = (mtl::names(&mesh.materials), NONE);
    for i in order {
        let (paint, [a, b, c]) = (mesh.origin(i).paint, mesh.triangles[i]);
        if std::mem::replace(&mut current, paint) != paint {
            writeln!(out, "usemtl {}", names[paint as usize])?;
        }
        writeln!(out, "f {} {} {}", a + 1, b + 1, c + 1)?;
    }
    Ok(())
}
