//! STL: loose triangles, as text or binary. Stored normals are ignored; the order of corners decides.

use std::{
    hash::BuildHasher,
    io::{self, Write},
};

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{
    Parsed, check_count,
    text::{Words, narrow, quoted},
};
use crate::core::{
    kernels::NONE,
    mesh::{Mesh, check_vertex, precision::Rounding, topology::position_key},
};

const HEADER: usize = 84;
const FACET: usize = 50;

/// How many vertices are remembered in a table that fits the cache.
const RECENT: usize = 1 << 11;
/// The facets that one thread encodes at a time.
const BATCH: usize = 1 << 12;

/// Gives equal corners one index.
#[derive(Default)]
struct Builder {
    mesh: Mesh,
    indices: FxHashMap<[u64; 3], u32>,
    /// Most corners repeat one of a few facets ago.
    recent: Vec<u32>,
}

impl Builder {
    fn index(&mut self, point: [f64; 3]) -> u32 {
        self.recent.resize(RECENT, NONE);
        let (key, vertices) = (position_key(point), &mut self.mesh.vertices);
        let recent = &mut self.recent[FxBuildHasher.hash_one(key) as usize % RECENT];
        if vertices.get(*recent as usize) != Some(&point) {
            *recent = *self.indices.entry(key).or_insert_with(|| {
                vertices.push(point);
                vertices.len() as u32 - 1
            });
        }
        *recent
    }
}

pub fn read(bytes: &[u8]) -> Parsed<Mesh> {
    let claimed =
        bytes.get(HEADER - 4..HEADER).map(|count| u32::from_le(bytemuck::pod_read_unaligned(count)) as usize);
    if let Some(count) = claimed.filter(|count| count.checked_mul(FACET) == Some(bytes.len() - HEADER)) {
        return read_binary(bytes, count);
    }
    // A binary file may start with "solid" too, but soon has a zero byte.
    let text = narrow(bytes);
    let first = Words::new(&text).anywhere().unwrap_or_default().to_ascii_lowercase();
    let has_zero = text.iter().take(2 * HEADER).any(|&byte| byte == 0);
    match claimed {
        _ if (first.starts_with(b"solid") || first == b"facet") && !has_zero => read_text(&text),
        Some(count) => read_binary(bytes, count),
        None => Err(format!(
            "{} bytes are too few for a binary STL file, and it does not start with \"solid\"",
            bytes.len()
        )),
    }
}

fn read_binary(bytes: &[u8], claimed: usize) -> Parsed<Mesh> {
    let (facets, _) = bytes[HEADER..].as_chunks::<FACET>();
    if facets.len() < claimed {
        return Err(format!(
            "the file is cut short: its header claims {claimed} facets, and it has {}",
            facets.len()
        ));
    }
    // Some writers leave the count at zero, and some pad the file.
    let count =
        if claimed == 0 && bytes.len() == HEADER + facets.len() * FACET { facets.len() } else { claimed };
    check_count(count as u64)?;
    let mut builder = Builder::default();
    builder.indices.reserve(count / 2);
    builder.mesh.vertices.reserve(count / 2 + 2);
    builder.mesh.triangles.reserve(count);
    for (i, facet) in facets[..count].iter().enumerate() {
        let corners: [[[u8; 4]; 3]; 3] = bytemuck::pod_read_unaligned(&facet[12..48]);
        let mut triangle = [0; 3];
        for (index, [x, y, z]) in triangle.iter_mut().zip(corners) {
            let wide = |bytes| f64::from(f32::from_le_bytes(bytes));
            let point = check_vertex([wide(x), wide(y), wide(z)]);
            *index = builder.index(point.map_err(|cause| format!("facet {}: {cause}", i + 1))?);
        }
        builder.mesh.triangles.push(triangle);
    }
    Ok(Mesh { rounding: Rounding::of_singles(&builder.mesh.vertices), ..builder.mesh })
}

fn read_text(text: &[u8]) -> Parsed<Mesh> {
    let (mut words, mut builder, mut corners) = (Words::new(text), Builder::default(), Vec::new());
    let mut in_facet = false;
    while let Some(word) = words.anywhere() {
        let word = if word.eq_ignore_ascii_case(b"end") { join_end(&mut words) } else { word };
        let is = |keyword: &str| word.eq_ignore_ascii_case(keyword.as_bytes());
        if is("vertex") {
            corners.push(builder.index(words.point(Words::anywhere)?));
        } else if is("endloop") || (is("endfacet") && in_facet) {
            builder.mesh.add_polygon(&corners, NONE).or_else(|cause| words.fail(cause))?;
            corners.clear();
            in_facet = false;
        } else if is("facet") && corners.is_empty() {
            in_facet = true;
        } else if corners.is_empty() && (in_facet || is("endfacet") || is("end")) {
            // The normal, which may not even be numbers, and "outer loop".
        } else if corners.is_empty()
            && (starts_with(word, "solid") || starts_with(word, "endsolid") || is("color"))
        {
            skip_name(&mut words);
        } else {
            return words.fail(format_args!("{} is out of place in an STL file", quoted(word)));
        }
    }
    if in_facet || !corners.is_empty() {
        return words.fail("the file is cut short inside a facet");
    }
    Ok(Mesh { rounding: Rounding::of_text(&builder.mesh.vertices, words.format_seen), ..builder.mesh })
}

/// After "end": some programs write "end loop", "end facet" and "end solid".
fn join_end(words: &mut Words) -> &'static [u8] {
    let mut ahead = words.clone();
    let next = ahead.on_line().unwrap_or_default();
    let keywords = ["endloop", "endfacet", "endsolid"].map(str::as_bytes);
    let keyword = keywords.into_iter().find(|keyword| keyword[3..].eq_ignore_ascii_case(next));
    keyword.inspect(|_| *words = ahead).unwrap_or(b"end")
}

fn starts_with(word: &[u8], prefix: &str) -> bool {
    word.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix.as_bytes()))
}

/// Skips to the end of the line, or to the first facet of a file that is all one line.
fn skip_name(words: &mut Words) {
    loop {
        let mut ahead = words.clone();
        let pair = [ahead.on_line(), ahead.on_line()].map(Option::unwrap_or_default);
        if (starts_with(pair[0], "facet") && starts_with(pair[1], "normal")) || words.on_line().is_none() {
            return;
        }
    }
}

pub fn write(mesh: &Mesh, out: &mut dyn Write) -> io::Result<()> {
    write!(out, "{:80}", "binary STL from dedge")?;
    out.write_all(&(mesh.triangles.len() as u32).to_le_bytes())?;
    let facet = |&triangle: &[u32; 3]| {
        let ([a, b, c], mut facet) = (mesh.corners_of(triangle), [0; FACET]);
        let vectors = [(b - a).cross(c - a).normalize_or_zero(), a, b, c];
        for (bytes, x) in facet.as_chunks_mut().0.iter_mut().zip(vectors.iter().flat_map(DVec3::to_array)) {
            *bytes = (x as f32).to_le_bytes();
        }
        facet
    };
    let mut facets = Vec::new();
    mesh.triangles.chunks(8 * BATCH).try_for_each(|triangles| {
        triangles.par_iter().with_min_len(BATCH).map(facet).collect_into_vec(&mut facets);
        out.write_all(facets.as_flattened())
    })
}
