//! SVG, as OpenSCAD takes it: closed paths are filled whatever their paint, and open ones are as wide as their stroke.

use glam::{DAffine2, DVec2};
use usvg::{
    Group, Node, Options, Path, Tree,
    roxmltree::{Document, ParsingOptions},
    tiny_skia_path::{self, PathBuilder, PathSegment, Point},
};

use super::{
    Reading,
    pen::{Pen, Shapes},
};
use crate::{
    csg::facets::Facets,
    formats::{Parsed, text},
};

/// The fewest segments of a curve.
const SEGMENTS: u32 = 20;
/// The parser recurses, so deeper elements could overflow its stack.
const MOST_DEPTH: usize = 128;

pub fn read(bytes: &[u8], reading: &Reading) -> Parsed<Shapes> {
    let text = text::decoded(&text::narrow(bytes));
    check_depth(&text)?;
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    let document = Document::parse_with_options(&text, options).map_err(|error| error.to_string())?;
    let mut options = Options { dpi: reading.dpi as f32, ..Options::default() };
    options.image_href_resolver = usvg::ImageHrefResolver {
        resolve_data: Box::new(|_, _, _| None),
        resolve_string: Box::new(|_, _| None),
    };
    let tree = Tree::from_xmltree(&document, &options).map_err(|error| error.to_string())?;

    // Without a view box, a unit of the drawing is a millimetre, whatever the size of the page.
    let root = document.root_element();
    let pixel = 25.4
        / if root.attribute("height").is_some_and(|height| height.ends_with("px")) {
            96.0
        } else {
            reading.dpi
        };
    let unit = if root.has_attribute("viewBox") { pixel } else { 1.0 };
    let page = if root.has_attribute("viewBox") || root.has_attribute("height") {
        f64::from(tree.size().height()) * pixel
    } else {
        0.0
    };
    let to_world =
        DAffine2::from_translation(DVec2::Y * page) * DAffine2::from_scale(DVec2::new(unit, -unit));

    let mut shapes = Shapes::default();
    shapes.precision = f64::from(f32::EPSILON);
    let unread = document
        .descendants()
        .map(|node| node.tag_name().name())
        .filter(|name| ["text", "image", "clipPath", "mask"].contains(name));
    shapes.left_out.extend(unread.map(|name| format!("the <{name}> elements of an SVG file")));
    let is_layer = |node: &usvg::roxmltree::Node| {
        node.attributes().any(|it| ["label", "id"].contains(&it.name()) && it.value() == reading.layer)
    };
    let chosen = match reading.layer.as_str() {
        "" => None,
        layer => {
            let id = document.descendants().find(is_layer).and_then(|node| node.attribute("id"));
            Some(
                id.and_then(|id| tree.node_by_id(id))
                    .ok_or_else(|| format!("it has no layer or element {layer:?}"))?,
            )
        }
    };
    let segments =
        if let Facets::Count(count) = reading.facets { (count as u32).max(SEGMENTS) } else { SEGMENTS };
    let mut pending = chosen.map_or_else(|| children(tree.root()), |node| vec![node]);
    while let Some(node) = pending.pop() {
        match node {
            Node::Group(group) => pending.extend(children(group)),
            Node::Path(path) if path.is_visible() => add(path, to_world, segments, &mut shapes)?,
            _ => {}
        }
    }
    Ok(shapes)
}

fn children(group: &Group) -> Vec<&Node> {
    group.children().iter().rev().collect()
}

fn check_depth(text: &str) -> Parsed<()> {
    let (mut reader, mut depth) = (quick_xml::Reader::from_str(text), 0usize);
    loop {
        match reader.read_event() {
            Ok(quick_xml::events::Event::Start(_)) if depth == MOST_DEPTH => {
                return Err(format!("its elements nest deeper than the limit of {MOST_DEPTH}"));
            }
            Ok(quick_xml::events::Event::Start(_)) => depth += 1,
            Ok(quick_xml::events::Event::End(_)) => depth = depth.saturating_sub(1),
            Ok(quick_xml::events::Event::Eof) => return Ok(()),
            Err(error) => return Err(error.to_string()),
            Ok(_) => {}
        }
    }
}

fn add(path: &Path, to_world: DAffine2, segments: u32, shapes: &mut Shapes) -> Parsed<()> {
    let own = path.abs_transform();
    let map = to_world
        * DAffine2::from_cols_array(&[own.sx, own.ky, own.kx, own.sy, own.tx, own.ty].map(f64::from));
    let mut add = |outline: &tiny_skia_path::Path, is_non_zero| {
        shapes.reserve(outline.len().saturating_mul(segments as usize))?;
        let (mut pen, at) = (Pen { segments, loops: Vec::new() }, |p: Point| {
            map.transform_point2(DVec2::new(p.x.into(), p.y.into()))
        });
        for segment in outline.segments() {
            match segment {
                PathSegment::MoveTo(a) => pen.move_to(at(a)),
                PathSegment::LineTo(a) => pen.draw(&[at(a)]),
                PathSegment::QuadTo(a, b) => pen.draw(&[a, b].map(at)),
                PathSegment::CubicTo(a, b, c) => pen.draw(&[a, b, c].map(at)),
                PathSegment::Close => {}
            }
        }
        shapes.add(pen.loops, is_non_zero);
        Ok::<_, String>(())
    };
    // An open path that has a stroke is a line. One without is closed, as it is for a viewer.
    let (mut filled, mut lines) = (PathBuilder::new(), PathBuilder::new());
    let segments = Vec::from_iter(path.data().segments());
    for part in segments.chunk_by(|_, next| !matches!(next, PathSegment::MoveTo(_))) {
        let builder = if part.contains(&PathSegment::Close) || path.stroke().is_none() {
            &mut filled
        } else {
            &mut lines
        };
        for segment in part {
            match *segment {
                PathSegment::MoveTo(a) => builder.move_to(a.x, a.y),
                PathSegment::LineTo(a) => builder.line_to(a.x, a.y),
                PathSegment::QuadTo(a, b) => builder.quad_to(a.x, a.y, b.x, b.y),
                PathSegment::CubicTo(a, b, c) => builder.cubic_to(a.x, a.y, b.x, b.y, c.x, c.y),
                PathSegment::Close => builder.close(),
            }
        }
    }
    let solid = |stroke: &usvg::Stroke| tiny_skia_path::Stroke { dash: None, ..stroke.to_tiny_skia() };
    let stroked =
        lines.finish().zip(path.stroke()).and_then(|(lines, stroke)| lines.stroke(&solid(stroke), 16.0));
    filled.finish().iter().try_for_each(|outline| add(outline, false))?;
    stroked.iter().try_for_each(|outline| add(outline, true))
}
