//! SVG. Closed paths are filled, even if they have only a stroke, and open ones are as wide as their stroke. OpenSCAD goes by a shape's
//! kind alone; the standard also by its paint and its fill rule.

use glam::{DAffine2, DVec2};
use usvg::{
    Color, Group, Node, Options, Paint, Path, Tree,
    roxmltree::{Document, ParsingOptions},
    tiny_skia_path::{self, PathBuilder, PathSegment, Point},
};

use super::{
    Dialect, Reading,
    pen::{FillRule, Pen, Shapes},
    svg_page::{Page, with_plain_page},
};
use crate::wings::{
    formats::{Parsed, text},
    trees::facets::Facets,
};

/// The fewest segments of a curve.
const SEGMENTS: u32 = 20;
/// The parser recurses, so deeper elements could overflow its stack.
const MOST_DEPTH: usize = 128;
/// A path that ends this near its start is closed, as in OpenSCAD.
const GAP: f32 = 0.1;
/// Makes the parser see what OpenSCAD does. A red stroke marks the shapes that are lines even if they are closed.
const OPENSCAD_STYLE: &str = "* { fill: black !important } path, line { stroke: black !important } \
    polyline { stroke: red !important } svg { stroke-linecap: square }";
const SHOW_ALL: &str = "* { display: inline !important; visibility: visible !important }";

pub fn read(bytes: &[u8], reading: &Reading) -> Parsed<Shapes> {
    let text = text::decoded(&text::narrow(bytes));
    check_depth(&text)?;
    let parse = |text| {
        let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
        Document::parse_with_options(text, options).map_err(|error| error.to_string())
    };
    let document = parse(&text)?;
    let Page { to_world, guessed_unit } = Page::of(document.root_element(), reading);
    let style_sheet = match reading.dialect {
        Dialect::Standard => None,
        Dialect::OpenScad2021 => Some([OPENSCAD_STYLE, SHOW_ALL].concat()),
        Dialect::LaterOpenScad => Some(OPENSCAD_STYLE.into()),
    };
    let mut options = Options { dpi: reading.dpi as f32, style_sheet, ..Options::default() };
    options.image_href_resolver = usvg::ImageHrefResolver {
        resolve_data: Box::new(|_, _, _| None),
        resolve_string: Box::new(|_, _| None),
    };
    let plain = with_plain_page(&text, document.root_element());
    let tree = Tree::from_xmltree(&parse(&plain)?, &options).map_err(|error| error.to_string())?;

    let (mut shapes, is_standard) = (Shapes::default(), reading.dialect == Dialect::Standard);
    shapes.precision = f64::from(f32::EPSILON);
    let guess = |unit: f64| {
        format!(
            "the drawing has no view box with a size in units of length, so its unit was taken as {unit:.4} mm"
        )
    };
    shapes.assumed.extend(guessed_unit.filter(|_| is_standard).map(guess));
    let line = |node: usvg::roxmltree::Node| document.text_pos_at(node.range().start).row;
    let broken = document.descendants().find(|&node| ends_early(node));
    shapes.left_out.extend(
        broken.map(|node| {
            format!("the rest of each path whose data has a fault, first on line {}", line(node))
        }),
    );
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
            Node::Path(path) if path.is_visible() => {
                add(path, (to_world, is_standard), segments, &mut shapes)?
            }
            Node::Path(_) => {
                _ = shapes.left_out.insert("the shapes of an SVG file that cannot be seen".into())
            }
            _ => {}
        }
    }
    Ok(shapes)
}

fn children(group: &Group) -> Vec<&Node> {
    group.children().iter().rev().collect()
}

/// Whether the parser will stop before the end of an element's coordinates.
fn ends_early(node: usvg::roxmltree::Node) -> bool {
    match (node.tag_name().name(), node.attribute("d"), node.attribute("points")) {
        ("path", Some(data), _) => svgtypes::PathParser::from(data).any(|segment| segment.is_err()),
        ("polygon" | "polyline", _, Some(points)) => svgtypes::NumberListParser::from(points)
            .collect::<Result<Vec<_>, _>>()
            .map_or(true, |all| all.len() % 2 == 1),
        _ => false,
    }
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

fn add(
    path: &Path,
    (to_world, is_standard): (DAffine2, bool),
    segments: u32,
    shapes: &mut Shapes,
) -> Parsed<()> {
    let own = path.abs_transform();
    let map = to_world
        * DAffine2::from_cols_array(&[own.sx, own.ky, own.kx, own.sy, own.tx, own.ty].map(f64::from));
    let mut add = |outline: &tiny_skia_path::Path, rule| {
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
        shapes.add(pen.loops, rule);
        Ok::<_, String>(())
    };
    let is_polyline = !is_standard
        && path.stroke().is_some_and(|stroke| *stroke.paint() == Paint::Color(Color::new_rgb(255, 0, 0)));
    let (mut filled, mut lines) = (PathBuilder::new(), PathBuilder::new());
    let segments = Vec::from_iter(path.data().segments());
    for part in segments.chunk_by(|_, next| !matches!(next, PathSegment::MoveTo(_))) {
        let is_outline = is_closed(part) && !is_polyline;
        if is_outline || (is_standard && path.fill().is_some()) {
            append(&mut filled, part);
        }
        if !is_outline {
            append(&mut lines, part);
        }
    }
    let solid = |stroke: &usvg::Stroke| tiny_skia_path::Stroke { dash: None, ..stroke.to_tiny_skia() };
    let stroked =
        lines.finish().zip(path.stroke()).and_then(|(lines, stroke)| lines.stroke(&solid(stroke), 16.0));
    let is_non_zero = is_standard && path.fill().is_some_and(|fill| fill.rule() == usvg::FillRule::NonZero);
    let rule = if is_non_zero { FillRule::NonZero } else { FillRule::EvenOdd };
    filled.finish().iter().try_for_each(|outline| add(outline, rule))?;
    stroked.iter().try_for_each(|outline| add(outline, FillRule::Positive))
}

fn is_closed(part: &[PathSegment]) -> bool {
    use PathSegment::*;
    match *part {
        [MoveTo(start), _, .., LineTo(end) | QuadTo(_, end) | CubicTo(_, _, end)]
        | [MoveTo(start), CubicTo(_, _, end)] => start.distance(end) <= GAP,
        _ => part.contains(&Close),
    }
}

fn append(builder: &mut PathBuilder, part: &[PathSegment]) {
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
