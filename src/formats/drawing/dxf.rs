//! DXF: the lines and arcs of a drawing, joined end to end, bound a region by the even-odd rule.

use std::f64::consts::TAU;

use dxf::{
    Drawing, Point,
    entities::{Entity, EntityType, Spline},
};
use glam::{DAffine2, DVec2, DVec3};
use rustc_hash::FxHashMap;

use super::{
    Reading,
    pen::{Loop, Shapes},
};
use crate::{
    csg::facets::{Facets, direction},
    formats::{Parsed, text},
};

/// Ends that are this near are joined, as in OpenSCAD.
const GAP: f64 = 1.0 / 1024.0;
const MOST_DEPTH: usize = 64;
/// For each span of a spline.
const SEGMENTS: usize = 16;

struct Reader<'a> {
    blocks: FxHashMap<&'a str, &'a dxf::Block>,
    reading: &'a Reading,
    shapes: Shapes,
    /// A closed one ends where it starts.
    lines: Vec<Loop>,
}

pub fn read(bytes: &[u8], reading: &Reading) -> Parsed<Shapes> {
    let narrowed = if bytes.starts_with(b"AutoCAD Binary") { bytes.into() } else { text::narrow(bytes) };
    let drawing =
        Drawing::load(&mut &*narrowed).map_err(|error| format!("this is not a sound DXF file: {error}"))?;
    let blocks = drawing.blocks().map(|block| (block.name.as_str(), block)).collect();
    let mut reader = Reader { blocks, reading, shapes: Shapes::default(), lines: Vec::new() };
    let map = DAffine2::from_scale(DVec2::splat(reading.scale)) * DAffine2::from_translation(-reading.origin);
    for entity in
        drawing.entities().filter(|entity| reading.layer.is_empty() || entity.common.layer == reading.layer)
    {
        reader.add(entity, map, 0)?;
    }
    let Reader { mut shapes, lines, .. } = reader;
    shapes.add(joined(lines), false);
    Ok(shapes)
}

fn flat(point: &Point) -> DVec2 {
    DVec2::new(point.x, point.y)
}

impl Reader<'_> {
    fn add(&mut self, entity: &Entity, map: DAffine2, depth: usize) -> Parsed<()> {
        self.shapes.reserve(1)?;
        let facets = self.reading.facets;
        // An entity that is seen from behind is mirrored.
        let (points, normal) = match &entity.specific {
            EntityType::Line(line) => (vec![flat(&line.p1), flat(&line.p2)], 1.0),
            EntityType::Circle(it) => {
                (self.arc(flat(&it.center), DVec2::X * it.radius, 1.0, [0.0, 360.0], facets)?, it.normal.z)
            }
            EntityType::Arc(it) => {
                let angles = [
                    it.start_angle,
                    it.start_angle + 360.0 - (it.start_angle - it.end_angle).rem_euclid(360.0),
                ];
                (self.arc(flat(&it.center), DVec2::X * it.radius, 1.0, angles, facets)?, it.normal.z)
            }
            EntityType::Ellipse(it) => {
                let (start, axis) = (it.start_parameter, DVec2::new(it.major_axis.x, it.major_axis.y));
                let sweep = Some(it.end_parameter - start)
                    .filter(|&sweep| sweep > 0.0)
                    .unwrap_or(it.end_parameter - start + TAU);
                let angles = [start, start + sweep.min(TAU)].map(f64::to_degrees);
                (
                    self.arc(
                        flat(&it.center),
                        axis,
                        it.minor_axis_ratio.copysign(it.normal.z),
                        angles,
                        facets,
                    )?,
                    1.0,
                )
            }
            EntityType::LwPolyline(it) => {
                let corners = it.vertices.iter().map(|vertex| (DVec2::new(vertex.x, vertex.y), vertex.bulge));
                (self.polyline(corners.collect(), it.is_closed())?, it.extrusion_direction.z)
            }
            EntityType::Polyline(it) => {
                let corners = it.vertices().map(|vertex| (flat(&vertex.location), vertex.bulge));
                (self.polyline(corners.collect(), it.is_closed())?, it.normal.z)
            }
            EntityType::Spline(spline) => (self.spline(spline)?, 1.0),
            EntityType::Insert(it) => {
                let block = *self
                    .blocks
                    .get(it.name.as_str())
                    .ok_or_else(|| format!("there is no block {:?}", it.name))?;
                if depth == MOST_DEPTH {
                    return Err(format!(
                        "the block {:?} contains itself, or nests deeper than {MOST_DEPTH}",
                        it.name
                    ));
                }
                let scale = DVec2::new(it.x_scale_factor, it.y_scale_factor);
                let own = DAffine2::from_scale_angle_translation(
                    scale,
                    it.rotation.to_radians(),
                    flat(&it.location),
                );
                let map = map
                    * mirror(it.extrusion_direction.z)
                    * own
                    * DAffine2::from_translation(-flat(&block.base_point));
                return block.entities.iter().try_for_each(|entity| self.add(entity, map, depth + 1));
            }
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

    /// Of an ellipse with this major semi-axis and ratio, between two angles in degrees.
    fn arc(
        &mut self,
        centre: DVec2,
        axis: DVec2,
        ratio: f64,
        [from, to]: [f64; 2],
        facets: Facets,
    ) -> Parsed<Loop> {
        let steps = (f64::from(facets.around(axis.length())) * (to - from).abs() / 360.0).ceil().max(1.0);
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
                let arc = self.arc(
                    centre,
                    from - centre,
                    1.0,
                    [0.0, 4.0 * bulge.atan().to_degrees()],
                    self.reading.facets,
                )?;
                points.extend(&arc[1..arc.len() - 1]);
            }
            points.push(to);
        }
        Ok(points)
    }

    /// By de Boor's algorithm.
    fn spline(&mut self, spline: &Spline) -> Parsed<Loop> {
        let (degree, knots, count) =
            (spline.degree_of_curve as usize, &spline.knot_values, spline.control_points.len());
        if !(1..count.min(16)).contains(&degree) || knots.len() != count + degree + 1 || !knots.is_sorted() {
            return Err("a spline has no control points, or knots that do not fit them".into());
        }
        self.shapes.reserve(count * (SEGMENTS + 1))?;
        let weighted = |i: usize| {
            flat(&spline.control_points[i]).extend(1.0) * spline.weight_values.get(i).unwrap_or(&1.0)
        };
        let at = |(span, step): (usize, usize)| {
            let t = knots[span] + (knots[span + 1] - knots[span]) * step as f64 / SEGMENTS as f64;
            let mut points: Vec<DVec3> = (span - degree..=span).map(weighted).collect();
            for (round, j) in (1..=degree).flat_map(|round| (round..=degree).rev().map(move |j| (round, j))) {
                let (low, high) = (knots[span - degree + j], knots[span + 1 + j - round]);
                points[j] = points[j - 1].lerp(points[j], (t - low) / (high - low));
            }
            points[degree].truncate() / points[degree].z
        };
        let spans = (degree..count).filter(|&span| knots[span] < knots[span + 1]).enumerate();
        Ok(spans
            .flat_map(|(i, span)| (usize::from(i > 0)..=SEGMENTS).map(move |step| (span, step)))
            .map(at)
            .collect())
    }
}

fn mirror(normal: f64) -> DAffine2 {
    DAffine2::from_scale(DVec2::new(normal.signum(), 1.0))
}

/// Joins lines whose ends meet. What stays open is closed by a straight line.
fn joined(mut lines: Vec<Loop>) -> Vec<Loop> {
    let cell = |point: DVec2| (point / GAP).floor().as_i64vec2();
    let is_open = |line: &Loop| line.len() < 3 || line[0].distance(line[line.len() - 1]) > GAP;
    let mut ends = FxHashMap::<_, Vec<_>>::default();
    for (number, line) in lines.iter().enumerate().filter(|(_, line)| is_open(line)) {
        [0, line.len() - 1]
            .into_iter()
            .for_each(|end| ends.entry(cell(line[end])).or_default().push((number, end)));
    }
    let mut loops = Vec::new();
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
        path.truncate(path.len() - usize::from(!is_open(&path)));
        loops.push(path);
    }
    loops
}
