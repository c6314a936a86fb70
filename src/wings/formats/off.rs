//! OFF: counts, the vertices, then a face a line.

use std::io::{self, Write};

use super::{
    Parsed, check_count,
    corners::{self, missing, normal, spread},
    text::{Words, narrow, quoted},
};
use crate::core::{
    kernels::NONE,
    mesh::{Mesh, precision::Rounding},
};

/// What the keyword says follows each position, in this order.
#[derive(Clone, Copy, Default)]
struct Declared {
    normal: bool,
    colour: bool,
    uv: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Layout {
    /// A vertex ends its line, whatever else is on it.
    Lines,
    /// A vertex has just the values that are declared, and the next may follow at once.
    Packed,
}

pub fn read(bytes: &[u8]) -> Parsed<Mesh> {
    let text = narrow(bytes);
    let mut words = Words::new(&text);
    let declared = read_keyword(&mut words)?;
    let mut count = |what| {
        let word = words.anywhere();
        words.integer::<u32>(word, what)
    };
    let counts = [count("the number of vertices")?, count("the number of faces")?];
    check_count(counts[0].max(counts[1]).into()).or_else(|cause| words.fail(cause))?;
    words.skip_line();
    // One line cannot tell a second vertex from undeclared values, but a packed file has too few lines.
    let read = |layout| read_body(words.clone(), counts, declared, layout);
    read(Layout::Lines).or_else(|refusal| read(Layout::Packed).map_err(|_| refusal))
}

fn read_body(
    mut words: Words,
    [vertex_count, face_count]: [u32; 2],
    declared: Declared,
    layout: Layout,
) -> Parsed<Mesh> {
    let (mut mesh, mut corners, mut numbers) = (Mesh::default(), Vec::new(), Vec::new());
    let (mut normals, mut colours, mut uvs) = (Vec::new(), Vec::new(), Vec::new());
    let [before, channels, after] = [(declared.normal, 3), (declared.colour, 4), (declared.uv, 2)]
        .map(|(is_there, count)| usize::from(is_there) * count);
    // The counts may lie, but nothing takes fewer than six bytes.
    mesh.vertices.reserve((vertex_count as usize).min(words.rest.len() / 6));
    mesh.triangles.reserve((face_count as usize).min(words.rest.len() / 6));
    for _ in 0..vertex_count {
        mesh.vertices.push(words.point(Words::anywhere)?);
        if layout == Layout::Packed {
            numbers.clear();
            for _ in 0..before + channels + after {
                let word = words.anywhere();
                numbers.push(words.number(word)? as f32);
            }
        } else {
            if before + channels + after > 0 {
                words.singles(&mut numbers);
            }
            words.skip_line();
        }
        let colour = numbers.get(before..numbers.len().saturating_sub(after)).unwrap_or_default();
        normals.extend(declared.normal.then(|| numbers.first_chunk().copied().map_or(missing(), normal)));
        colours.extend(declared.colour.then(|| corners::colour(colour)));
        uvs.extend(declared.uv.then(|| numbers.last_chunk().copied().unwrap_or(missing())));
    }
    for _ in 0..face_count {
        let word = words.anywhere();
        corners.clear();
        for _ in 0..words.integer::<u32>(word, "a face's number of corners")? {
            let word = words.anywhere();
            corners.push(words.integer(word, "a vertex index")?);
        }
        mesh.add_polygon(&corners, NONE).or_else(|cause| words.fail(cause))?;
        words.skip_line();
    }
    if layout == Layout::Packed && words.anywhere().is_some() {
        return words.fail("there is more than the counts allow");
    }
    corners::scale_colours(&mut colours);
    mesh.attributes.colours = spread(&colours, &mesh.triangles);
    mesh.attributes.uvs = spread(&uvs, &mesh.triangles);
    mesh.attributes.normals = spread(&normals, &mesh.triangles);
    Ok(Mesh { rounding: Rounding::of_text(&mesh.vertices, words.format_seen), ..mesh })
}

/// The keyword is optional, has prefixes for what follows a position, and may run into the counts.
fn read_keyword(words: &mut Words) -> Parsed<Declared> {
    let mut after = words.clone();
    let Some(word) = after.anywhere() else { return words.fail("the file is empty") };
    let keyword =
        word[..word.iter().take_while(|byte| byte.is_ascii_alphabetic()).count()].to_ascii_uppercase();
    if keyword.is_empty() && word.iter().all(u8::is_ascii_digit) {
        return Ok(Declared::default());
    }
    if !keyword
        .strip_suffix(b"OFF")
        .is_some_and(|prefix| prefix.iter().all(|letter| b"STCN".contains(letter)))
    {
        return after
            .fail(format_args!("{} is not the keyword of a three-dimensional OFF file", quoted(word)));
    }
    let unread = after.rest.len() + word.len() - keyword.len();
    *words = Words { rest: &words.rest[words.rest.len() - unread..], ..after };
    Ok(Declared {
        normal: keyword.contains(&b'N'),
        colour: keyword.contains(&b'C'),
        uv: keyword.contains(&b'T'),
    })
}

pub fn write(mesh: &Mesh, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "OFF\n{} {} 0", mesh.vertices.len(), mesh.triangles.len())?;
    mesh.vertices.iter().try_for_each(|[x, y, z]| writeln!(out, "{x:?} {y:?} {z:?}"))?;
    mesh.triangles.iter().try_for_each(|[a, b, c]| writeln!(out, "3 {a} {b} {c}"))
}
