//! OFF: counts, a vertex a line, then a face a line.

use std::io::{self, Write};

use super::{
    Parsed, check_count,
    text::{Words, narrow, quoted},
};
use crate::{
    kernels::NONE,
    mesh::{Mesh, precision::Rounding},
};

pub fn read(bytes: &[u8]) -> Parsed<Mesh> {
    let text = narrow(bytes);
    let mut words = Words::new(&text);
    skip_keyword(&mut words)?;
    let mut count = |what| {
        let word = words.anywhere();
        words.integer::<u32>(word, what)
    };
    let (vertex_count, face_count) = (count("the number of vertices")?, count("the number of faces")?);
    check_count(vertex_count.max(face_count).into()).or_else(|cause| words.fail(cause))?;
    words.skip_line();

    let (mut mesh, mut corners) = (Mesh::default(), Vec::new());
    // The counts may lie, but nothing takes fewer than six bytes.
    mesh.vertices.reserve((vertex_count as usize).min(bytes.len() / 6));
    mesh.triangles.reserve((face_count as usize).min(bytes.len() / 6));
    for _ in 0..vertex_count {
        mesh.vertices.push(words.point(Words::anywhere)?);
        words.skip_line();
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
    Ok(Mesh { rounding: Rounding::of_text(&mesh.vertices, words.format_seen), ..mesh })
}

/// The keyword is optional, has prefixes for what follows a position, and may run into the counts.
fn skip_keyword(words: &mut Words) -> Parsed<()> {
    let mut after = words.clone();
    let Some(word) = after.anywhere() else { return words.fail("the file is empty") };
    let keyword =
        word[..word.iter().take_while(|byte| byte.is_ascii_alphabetic()).count()].to_ascii_uppercase();
    if keyword.is_empty() && word.iter().all(u8::is_ascii_digit) {
        return Ok(());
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
    Ok(())
}

pub fn write(mesh: &Mesh, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "OFF\n{} {} 0", mesh.vertices.len(), mesh.triangles.len())?;
    mesh.vertices.iter().try_for_each(|[x, y, z]| writeln!(out, "{x:?} {y:?} {z:?}"))?;
    mesh.triangles.iter().try_for_each(|[a, b, c]| writeln!(out, "3 {a} {b} {c}"))
}
