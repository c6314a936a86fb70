//! The nodes that read other files: meshes, drawings, height maps and fonts.

use std::{
    io::Cursor,
    path::{Path, PathBuf},
};

use glam::DVec3;

use super::{
    Dimension::{Flat, Solid},
    arguments::Arguments,
    nodes::{Context, Meaning, leaf},
};
use crate::{
    core::mesh::Mesh,
    wings::{
        formats::{
            Parsed, bpt,
            drawing::{self, Dialect, Reading, Text, is_drawing},
            is_step, load,
            step::Assembly,
            text,
        },
        trees::{MOST_TRIANGLES, Tree},
    },
};

fn path(arguments: &Arguments, context: &mut Context) -> Parsed<PathBuf> {
    let name = arguments.or("file", arguments.or("filename", String::new())?)?;
    let Some(path) = context.file.and_then(Path::parent).map(|folder| folder.join(name)) else {
        return arguments.fail("text that is not in a file cannot import one");
    };
    context.imports.push(path.clone());
    Ok(path)
}

pub fn import(arguments: &Arguments, context: &mut Context) -> Parsed<Meaning> {
    let (path, is_centred) = (path(arguments, context)?, arguments.or("center", false)?);
    if is_drawing(&path) {
        return drawing(arguments, context, is_centred).map(|tree| Meaning::Leaf(tree, Flat));
    } else if let Some(solid) = bpt::solid(&path) {
        return solid.map(|tree| Meaning::Leaf(tree, Solid)).or_else(|error| arguments.fail(error));
    } else if is_step(&path) && !is_centred {
        let model = Assembly::read(&path, None).or_else(|error| arguments.fail(error))?.into_model();
        context.warnings.extend_from_slice(model.warnings());
        return Ok(Meaning::Leaf(model.tree().cloned().unwrap_or_else(Tree::empty), Solid));
    }
    let mesh = Mesh::read_noting(&path, context.imports).or_else(|error| arguments.fail(error))?;
    let bounds = mesh.used_bounds();
    let offset =
        if is_centred && !bounds.is_empty() { -bounds.low.midpoint(bounds.high) } else { DVec3::ZERO };
    Ok(Meaning::Leaf(leaf(mesh, arguments.call, context.file).translate(offset.into()), Solid))
}

/// An extrusion may name a drawing too. Its `scale` is then its own, and a list.
pub fn drawing(arguments: &Arguments, context: &mut Context, is_centred: bool) -> Parsed<Tree> {
    let reading = Reading {
        dialect: if context.is_new { Dialect::LaterOpenScad } else { Dialect::OpenScad2021 },
        facets: arguments.facets()?,
        layer: arguments.or("id", arguments.or("layer", String::new())?)?,
        origin: arguments.or("origin", [0.0; 2])?.into(),
        scale: arguments.get("scale").ok().flatten().filter(|&scale| scale > 0.0).unwrap_or(1.0),
        dpi: arguments.or("dpi", 72.0)?.max(0.001),
        is_centred,
    };
    let path = path(arguments, context)?;
    let region = drawing::read(&path, &reading, &mut context.warnings);
    region.map(|region| region.0).or_else(|cause| arguments.fail(format_args!("{}: {cause}", path.display())))
}

pub fn text(arguments: &Arguments, context: &mut Context) -> Parsed<Tree> {
    let (word, size) = (|name| arguments.or(name, String::new()), arguments.or("size", 10.0)?.max(0.0));
    let text = Text {
        text: word("text")?,
        size,
        font: word("font")?,
        spacing: arguments.or("spacing", 1.0)?,
        halign: word("halign")?,
        valign: word("valign")?,
        direction: word("direction")?,
        language: word("language")?,
        segments: (arguments.facets()?.around(size) / 8 + 1).max(2),
        is_narrowed: !context.is_new,
    };
    drawing::set(&text, &mut context.warnings).map(|region| region.0).or_else(|cause| arguments.fail(cause))
}

pub fn surface(arguments: &Arguments, context: &mut Context) -> Parsed<Tree> {
    let (path, is_inverted) = (path(arguments, context)?, arguments.or("invert", false)?);
    let rows = load(&path).and_then(|bytes| {
        if bytes.starts_with(b"\x89PNG") { image(&bytes, is_inverted) } else { table(&bytes) }
    });
    let rows = rows.or_else(|cause| arguments.fail(format_args!("{}: {cause}", path.display())))?;
    let size = [rows.iter().map(Vec::len).max().unwrap_or(0), rows.len(), 1].map(|count| count as f64 - 1.0);
    let share = if arguments.or("center", false)? { -0.5 } else { 0.0 };
    Ok(Tree::height_map(&rows).translate(size.map(|size| size * share)))
}

fn table(bytes: &[u8]) -> Parsed<Vec<Vec<f64>>> {
    let text = text::decoded(&text::narrow(bytes));
    let lines = (1..)
        .zip(text.lines().map(str::trim))
        .filter(|(_, line)| !line.is_empty() && !line.starts_with(['#', '%']));
    let row = |(number, line): (usize, &str)| {
        line.split_whitespace()
            .map(|word| word.parse().map_err(|_| format!("line {number}: {word:?} is not a number")))
            .collect()
    };
    lines.map(row).collect()
}

/// White is 100 high. The rows of an image run from the top.
fn image(bytes: &[u8], is_inverted: bool) -> Parsed<Vec<Vec<f64>>> {
    let mut decoder = png::Decoder::new(Cursor::new(bytes));
    decoder.set_transformations(png::Transformations::normalize_to_color8());
    let mut reader = decoder.read_info().map_err(|error| error.to_string())?;
    let is_small = u64::from(reader.info().width) * u64::from(reader.info().height) <= MOST_TRIANGLES / 4;
    let size = reader.output_buffer_size().filter(|_| is_small);
    let mut pixels =
        vec![0; size.ok_or_else(|| format!("it has more than the limit of {} pixels", MOST_TRIANGLES / 4))?];
    let frame = reader.next_frame(&mut pixels).map_err(|error| error.to_string())?;
    let height = |pixel: &[u8]| {
        let colour = if let [red, green, blue, ..] = *pixel { [red, green, blue] } else { [pixel[0]; 3] };
        let luma = DVec3::from(colour.map(f64::from)).dot(DVec3::new(0.2126, 0.7152, 0.0722));
        100.0 / 255.0 * if is_inverted { 1.0 - luma } else { luma }
    };
    let rows = pixels[..frame.buffer_size()].chunks_exact(frame.line_size).rev();
    Ok(rows.map(|row| row.chunks_exact(frame.color_type.samples()).map(height).collect()).collect())
}
