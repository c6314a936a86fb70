//! DXF: the lines and arcs of a drawing, joined end to end, bound a region by the even-odd rule.

use std::f64::consts::TAU;

use dxf::{
    Drawing,
    entities::{Entity, EntityType, Insert},
    enums::Units,
};
use glam::{DAffine2, DVec2};
use rustc_hash::FxHashMap;

use super::{
    Dialect, Reading,
    pen::{FillRule, Loop, Shapes},
    spline::{self, flat},
};
use crate::wings::{
    formats::{Parsed, text},
    trees::facets::direction,
};

/// Ends that are this near are joined, as in OpenSCAD.
const GAP: f64 = 1.0 / 1024.0;
/// A plane with less slope is the drawing's.
const LEVEL: f64 = 1e-6;
const MOST_DEPTH: usize = 64;

struct Reader<'a> {
    /// By their names in capitals.
    blocks: FxHashMap<String, &'a dxf::Block>,
    reading: &'a Reading,
    shapes: Shapes,
    /// A closed one ends where it starts.
    lines: Vec<Loop>,
}

pub fn read(bytes: &[u8], reading: &Reading) -> Parsed<Shapes> {
    let narrowed =
        if bytes.starts_with(b"AutoCAD Binary") { bytes.into() } else { tidied(&text::narrow(bytes)) };
    let drawing =
        Drawing::load(&mut &*narrowed).map_err(|error| format!("this is not a sound DXF file: {error}"))?;
    let blocks = drawing.blocks().map(|block| (block.name.to_uppercase(), block)).collect();
    let mut reader = Reader { blocks, reading, shapes: Shapes::default(), lines: Vec::new() };
    let map = DAffine2::from_scale(DVec2::splat(reading.scale)) * DAffine2::from_translation(-reading.origin);
    let is_chosen = |entity: &&Entity| reading.layer.is_empty() || entity.common.layer == reading.layer;
    for entity in drawing.entities().filter(is_chosen) {
        if entity.common.is_in_paper_space && reading.dialect == Dialect::Standard {
            reader.shapes.left_out.insert("what a DXF file has in paper space".into());
        } else {
            reader.add(entity, map, 0)?;
        }
    }
    let Reader { mut shapes, lines, .. } = reader;
    let units = drawing.header.default_drawing_units;
    if !matches!(units, Units::Unitless | Units::Millimeters) && reading.scale == 1.0 {
        shapes.assumed.insert(format!(
            "the drawing is in {}, and its numbers were taken as they are",
            format!("{units:?}").to_lowercase()
        ));
    }
    let (loops, open) = joined(lines);
    shapes.assumed.extend(
        (open > 0).then(|| {
            format!("{open} outline(s) of the drawing are open, and were closed by a straight line")
        }),
    );
    shapes.add(loops, FillRule::EvenOdd);
    Ok(shapes)
}

/// The text with plain line ends and no spaces before those, which the parser would take for a part of names and numbers.
fn tidied(text: &[u8]) -> Vec<u8> {
    let end = if text.contains(&b'\n') { b'\n' } else { b'\r' };
    text.split(|&byte| byte == end)
        .flat_map(|line| [line.trim_ascii_end(), b"\n"])
        .flatten()
        .copied()
        .collect()
}

impl Reader<'_> {
    fn add(&mut self, entity: &Entity, map: DAffine2, depth: usize) -> Parsed<()> {
        self.shapes.reserve(1)?;
        // An entity that is seen from behind is mirrored.
        let (points, normal) = match &entity.specific {
            _ if is_tilted(&entity.specific) => {
                self.shapes
                    .left_out
                    .insert("the entities of a DXF file that are tilted or are meshes".into());
                return Ok(());
            }
            EntityType::Line(line) => (vec![flat(&line.p1), flat(&line.p2)], 1.0),
            EntityType::Circle(it) => {
                (self.arc(flat(&it.center), DVec2::X * it.radius, 1.0, [0.0, 360.0])?, it.normal.z)
            }
            EntityType::Arc(it) => {
                let angles = [
                    it.start_angle,
                    it.start_angle + 360.0 - (it.start_angle - it.end_angle).rem_euclid(360.0),
                ];
                (self.arc(flat(&it.center), DVec2::X * it.radius, 1.0, angles)?, it.normal.z)
            }
            EntityType::Ellipse(it) => {
                let (start, axis) = (it.start_parameter, DVec2::new(it.major_axis.x, it.major_axis.y));
                let sweep = Some(it.end_parameter - start)
                    .filter(|&sweep| sweep > 0.0)
                    .unwrap_or(it.end_parameter - start + TAU);
                let angles = [start, start + sweep.min(TAU)].map(f64::to_degrees);
                (self.arc(flat(&it.center), axis, it.minor_axis_ratio.copysign(it.normal.z), angles)?, 1.0)
            }
            EntityType::LwPolyline(it) => {
                let corners = it.vertices.iter().map(|vertex| (DVec2::new(vertex.x, vertex.y), vertex.bulge));
                (self.polyline(corners.collect(), it.is_closed())?, it.extrusion_direction.z)
            }
            EntityType::Polyline(it) => {
                let on_curve = it.vertices().filter(|vertex| !vertex.is_spline_frame_control_point());
                let corners = on_curve.map(|vertex| (flat(&vertex.location), vertex.bulge));
                (self.polyline(corners.collect(), it.is_closed())?, it.normal.z)
            }
            EntityType::Spline(it) => {
                self.shapes
                    .reserve(it.control_points.len().max(it.fit_points.len()) * (spline::SEGMENTS + 1))?;
                (spline::polygon(it)?, 1.0)
            }
            EntityType::Insert(it) => return self.insert(it, map, depth),
            _ => {
                self.shapes.left_out.insert("the entities of a DXF file that are no lines or curves".into());
                return Ok(());
            }
        };
        let map = map * mirror(normal);
        self.lines.extend(
            (points.len() > 1).then(|| points.into_iter().map(|point| map.transform_point2(point)).collect()),
        );
        Ok(())
    }

    /// Adds the copies of a block, whose rows and columns turn with it but do not grow with it.
    fn insert(&mut self, it: &Insert, map: DAffine2, depth: usize) -> Parsed<()> {
        let block = *self
            .blocks
            .get(&it.name.to_uppercase())
            .ok_or_else(|| format!("there is no block {:?}", it.name))?;
        if depth == MOST_DEPTH {
            return Err(format!(
                "the block {:?} contains itself, or nests deeper than {MOST_DEPTH}",
                it.name
            ));
        }
        let [mut columns, mut rows] = [it.column_count, it.row_count].map(|count| i32::from(count).max(1));
        if self.reading.dialect != Dialect::Standard && columns * rows > 1 {
            self.shapes
                .left_out
                .insert("all but the first copy in each array of blocks, as OpenSCAD does".into());
            (columns, rows) = (1, 1);
        }
        self.shapes.reserve((columns * rows) as usize)?;
        let outer = map
            * mirror(it.extrusion_direction.z)
            * DAffine2::from_angle_translation(it.rotation.to_radians(), flat(&it.location));
        let inner = DAffine2::from_scale(DVec2::new(it.x_scale_factor, it.y_scale_factor))
            * DAffine2::from_translation(-flat(&block.base_point));
        for copy in 0..columns * rows {
            let place = DVec2::new(
                f64::from(copy % columns) * it.column_spacing,
                f64::from(copy / columns) * it.row_spacing,
            );
            let map = outer * DAffine2::from_translation(place) * inner;
            block.entities.iter().try_for_each(|entity| self.add(entity, map, depth + 1))?;
        }
        Ok(())
    }

    /// Of an ellipse with this major semi-axis and ratio, between two angles in degrees.
    fn arc(&mut self, centre: DVec2, axis: DVec2, ratio: f64, [from, to]: [f64; 2]) -> Parsed<Loop> {
        let steps = (f64::from(self.reading.facets.around(axis.length() * self.reading.scale))
            * (to - from).abs()
            / 360.0)
            .ceil()
            .max(1.0);
        self.shapes.reserve(steps as usize)?;
        let at = |step: usize| direction(from + (to - from) * step as f64 / steps);
        Ok((0..=steps as usize)
            .map(at)
            .map(|unit| centre + axis * unit.x + axis.perp() * (ratio * unit.y))
            .collect())
    }

    /// A bulge is the tangent of a quarter of the angle of the arc to the next corner.
    fn polyline(&mut self, mut corners: Vec<(DVec2, f64)>, is_closed: bool) -> Parsed<Loop> {
        self.shapes.reserve(corners.len())?;
        corners.extend(corners.first().copied().filter(|_| is_closed));
        let mut points = Vec::from_iter(corners.first().map(|first| first.0));
        for pair in corners.windows(2) {
            let ((from, bulge), (to, _)) = (pair[0], pair[1]);
            if bulge.abs() > 1e-9 {
                let centre = from.midpoint(to) + (to - from).perp() * ((1.0 - bulge * bulge) / (4.0 * bulge));
                let arc = self.arc(centre, from - centre, 1.0, [0.0, 4.0 * bulge.atan().to_degrees()])?;
                points.extend(&arc[1..arc.len() - 1]);
            }
            points.push(to);
        }
        Ok(points)
    }
}

/// Whether it has coordinates of its own in a plane that is not the drawing's, or is a mesh.
fn is_tilted(entity: &EntityType) -> bool {
    let normal = match entity {
        EntityType::Polyline(it) if it.is_3d_polygon_mesh() || it.is_polyface_mesh() => return true,
        EntityType::Polyline(it) => &it.normal,
        EntityType::Circle(it) => &it.normal,
        EntityType::Arc(it) => &it.normal,
        EntityType::Ellipse(it) => &it.normal,
        EntityType::LwPolyline(it) => &it.extrusion_direction,
        EntityType::Insert(it) => &it.extrusion_direction,
        _ => return false,
    };
    normal.x.hypot(normal.y) > LEVEL * normal.z.abs()
}

fn mirror(normal: f64) -> DAffine2 {
    DAffine2::from_scale(DVec2::new(normal.signum(), 1.0))
}

/// Joins lines whose ends meet. What stays open is closed by a straight line, and counted.
fn joined(mut lines: Vec<Loop>) -> (Vec<Loop>, usize) {
    let cell = |point: DVec2| (point / GAP).floor().as_i64vec2();
    let is_open = |line: &Loop| line.len() < 3 || line[0].distance(line[line.len() - 1]) > GAP;
    let mut ends = FxHashMap::<_, Vec<_>>::default();
    for (number, line) in lines.iter().enumerate().filter(|(_, line)| is_open(line)) {
        [0, line.len() - 1]
            .into_iter()
            .for_each(|end| ends.entry(cell(line[end])).or_default().push((number, end)));
    }
    let (mut loops, mut open) = (Vec::new(), 0);
    for first in 0..lines.len() {
        let mut path = std::mem::take(&mut lines[first]);
        for _ in 0..if path.is_empty() { 0 } else { 2 } {
            while is_open(&path) {
                let last = path[path.len() - 1];
                let around = (0..9).map(|i| cell(last).wrapping_add([i % 3 - 1, i / 3 - 1].into()));
                let found = around.filter_map(|cell| ends.get(&cell)).flatten();
                let mut found = found.filter(|(number, end)| {
                    lines[*number].get(*end).is_some_and(|end| end.distance(last) <= GAP)
                });
                let Some(&(number, end)) = found.next() else { break };
                let mut next = std::mem::take(&mut lines[number]);
                if end > 0 {
                    next.reverse();
                }
                path.extend(&next[1..]);
            }
            path.reverse();
        }
        open += usize::from(!path.is_empty() && is_open(&path));
        path.truncate(path.len() - usize::from(!is_open(&path)));
        loops.push(path);
    }
    (loops, open)
}
