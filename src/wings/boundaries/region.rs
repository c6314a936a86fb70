//! Triangles for the region that a chart's rings bound: a constrained Delaunay triangulation, with points added until each triangle is
//! within the tolerance of the surface.
//!
//! Each triangle counts as often as the rings wind around it. So the triangles' border is exactly the rings, even where those touch or
//! cross, and the solid's mesh is closed.

use std::{cmp::Reverse, collections::BinaryHeap};

use glam::{DVec2, DVec3};
use rustc_hash::{FxHashMap, FxHashSet};
use spade::{
    ConstrainedDelaunayTriangulation, HasPosition, Point2, PositionInTriangulation, Triangulation,
    handles::{FixedDirectedEdgeHandle, FixedVertexHandle},
};

use super::{
    chart::{Chart, Corner, sides},
    surface::{Shape, along},
};
use crate::core::exact::grid::Bounds;

/// The shares of the tolerance that the middle of a side, and that of a triangle, may be from the surface.
const SIDE_SHARE: f64 = 0.75;
const MIDDLE_SHARE: f64 = 0.9;
const MOST_ROUNDS: usize = 40;
const MOST_POINTS: usize = 2_000_000;

#[derive(Clone, Copy)]
struct Node {
    position: Point2<f64>,
    corner: Corner,
}

impl HasPosition for Node {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        self.position
    }
}

/// The triangles of a face, as numbers of its chart's points.
#[derive(Default)]
pub struct Cover {
    pub triangles: Vec<[usize; 3]>,
    /// A box around each side that crosses another. Finer edges may cure that.
    pub crossings: Vec<Bounds>,
    /// Whether some triangle is still too far from the surface.
    pub is_rough: bool,
}

struct Region<'a, 'b> {
    chart: &'a mut Chart<'b>,
    /// Positions are parameters less the first of these, times the second.
    origin: DVec2,
    scale: DVec2,
    mesh: ConstrainedDelaunayTriangulation<Node>,
    /// How often the rings run along each directed edge.
    runs: FxHashMap<FixedDirectedEdgeHandle, i32>,
    /// The sides and the triangles that are known to be near enough, by their vertices.
    passed: FxHashSet<[FixedVertexHandle; 3]>,
}

pub fn cover(chart: &mut Chart) -> Result<Cover, String> {
    let rings = std::mem::take(&mut chart.rings);
    let around = Bounds::of(rings.iter().flatten().map(|corner| corner.uv.extend(0.0).into()));
    let (scale, (mesh, runs, passed), mut cover) =
        (scales(chart, around), Default::default(), Cover::default());
    let mut region = Region { origin: around.low.truncate(), scale, chart, mesh, runs, passed };
    let mut handles = Vec::new();
    for corner in rings.iter().flatten() {
        // Corners at one place are one vertex. Those that are different points are joined below.
        let node = region.node(*corner);
        let known = region.mesh.locate_vertex(node.position).map(|vertex| vertex.fix());
        handles.push(
            known
                .map_or_else(|| region.mesh.insert(node), Ok)
                .map_err(|_| "its parameters are out of range")?,
        );
    }
    let mut first = 0;
    for ring in &rings {
        for (k, ends) in sides(ring).enumerate() {
            region.constrain(ends, [k, (k + 1) % ring.len()].map(|k| handles[first + k]), &mut cover);
        }
        first += ring.len();
    }
    cover.is_rough = !matches!(region.chart.surface.shape, Shape::Plane(_)) && !region.refine()?;
    let windings = region.windings();
    for face in region.mesh.inner_faces() {
        let ([a, b, c], winding) =
            (face.vertices().map(|vertex| vertex.data().corner.point), windings[face.index()]);
        cover.triangles.extend(std::iter::repeat_n(
            if winding > 0 { [a, b, c] } else { [a, c, b] },
            winding.unsigned_abs() as usize,
        ));
    }
    cover.triangles.retain(|[a, b, c]| a != b && b != c && c != a);
    Ok(cover)
}

/// Factors for the parameters that make a good triangle look regular: it is long where the surface is straight.
fn scales(chart: &Chart, around: Bounds) -> DVec2 {
    let (low, extent) =
        (around.low.truncate(), (around.high - around.low).truncate().max(DVec2::splat(1e-30)));
    match chart.surface.shape {
        Shape::Plane(_) => return DVec2::ONE,
        // With all stations farther apart than the face is high, no Delaunay edge crosses a station.
        Shape::Cone { .. } => return DVec2::new(1.0, 1e-5 / extent.y),
        _ => {}
    }
    let size = Bounds::of(chart.points.iter().map(|&point| point.into())).size().max(chart.tolerance);
    let places =
        (0..16).map(|k| low + extent * DVec2::new(f64::from(k % 4) + 0.5, f64::from(k / 4) + 0.5) / 4.0);
    let squares = places.map(|uv| {
        let jet = chart.surface.jet(uv);
        DVec2::from([0, 1].map(|axis| {
            let step = extent[axis] / 64.0;
            let bend = (chart.surface.jet(uv + along(axis, step, 0.0)).along[axis] - jet.along[axis])
                .dot(jet.normal())
                .abs()
                / step;
            bend + jet.along[axis].length_squared() / (16.0 * size)
        }))
    });
    let scales = squares.sum::<DVec2>().map(f64::sqrt);
    if scales.is_finite() && scales.min_element() > 0.0 {
        scales / (scales * extent).max_element()
    } else {
        1.0 / extent
    }
}

impl Region<'_, '_> {
    fn node(&self, corner: Corner) -> Node {
        let DVec2 { x, y } = (corner.uv - self.origin) * self.scale;
        Node { position: spade::mitigate_underflow(Point2::new(x, y)), corner }
    }

    /// Makes a side of a ring a path of edges. It is usually one edge. If not, triangles close the gap between the side and the path.
    fn constrain(&mut self, ends: [Corner; 2], [from, to]: [FixedVertexHandle; 2], cover: &mut Cover) {
        let mut path = if from == to { Vec::new() } else { self.mesh.try_add_constraint(from, to) };
        if path.is_empty() && from != to {
            path = self.detour(from, to);
            for &edge in &path {
                let [a, b] = self.mesh.directed_edge(edge).vertices().map(|vertex| vertex.fix());
                self.mesh.add_constraint(a, b);
            }
            cover.crossings.push(Bounds::of(ends.map(|end| self.chart.points[end.point].into())));
        }
        let mut points = vec![self.mesh.vertex(from).data().corner.point];
        for edge in path {
            *self.runs.entry(edge).or_default() += 1;
            points.push(self.mesh.directed_edge(edge).to().data().corner.point);
        }
        points.push(ends[1].point);
        cover.triangles.extend(points.windows(2).map(|pair| [ends[0].point, pair[1], pair[0]]));
    }

    /// The shortest path along the edges that there are, by Dijkstra's method.
    fn detour(&self, from: FixedVertexHandle, to: FixedVertexHandle) -> Vec<FixedDirectedEdgeHandle> {
        let point =
            |vertex: FixedVertexHandle| self.chart.points[self.mesh.vertex(vertex).data().corner.point];
        let (mut arrivals, mut pending) =
            (FxHashMap::default(), BinaryHeap::from([Reverse((0u64, from, None))]));
        while let Some(Reverse((length, at, by))) = pending.pop().filter(|_| !arrivals.contains_key(&to)) {
            if let std::collections::hash_map::Entry::Vacant(entry) = arrivals.entry(at) {
                entry.insert(by);
                pending.extend(self.mesh.vertex(at).out_edges().map(|edge| {
                    let next = edge.to().fix();
                    Reverse((
                        (f64::from_bits(length) + point(at).distance(point(next))).to_bits(),
                        next,
                        Some(edge.fix()),
                    ))
                }));
            }
        }
        let before = |vertex: FixedVertexHandle| arrivals.get(&vertex).copied().flatten();
        let mut path = Vec::from_iter(std::iter::successors(before(to), |&edge| {
            before(self.mesh.directed_edge(edge).from().fix())
        }));
        path.reverse();
        path
    }

    /// How often the rings wind around each face of the triangulation, by its index.
    fn windings(&self) -> Vec<i32> {
        let mut windings = vec![None; self.mesh.num_all_faces()];
        windings[0] = Some(0);
        let mut pending = Vec::from_iter(self.mesh.convex_hull().map(|edge| (edge.rev(), 0)));
        while let Some((edge, beyond)) = pending.pop() {
            if windings[edge.face().index()].is_none() {
                let runs = |edge: FixedDirectedEdgeHandle| self.runs.get(&edge).copied().unwrap_or(0);
                let own = beyond
                    + if edge.is_constraint_edge() { runs(edge.fix()) - runs(edge.rev().fix()) } else { 0 };
                windings[edge.face().index()] = Some(own);
                pending.extend([(edge.next().rev(), own), (edge.prev().rev(), own)]);
            }
        }
        windings.into_iter().map(|winding| winding.unwrap_or(0)).collect()
    }

    /// Adds points where triangles are too far from the surface, the worst first. Returns whether none is left.
    fn refine(&mut self) -> Result<bool, String> {
        for _ in 0..MOST_ROUNDS {
            let windings = self.windings();
            let mut wanted = self.strays(&windings);
            if wanted.is_empty() {
                wanted = self.missed_bumps(&windings);
            }
            wanted.sort_by(|a, b| b.0.total_cmp(&a.0));
            let before = self.mesh.num_vertices();
            for &(_, uv, [a, b, c]) in &wanted {
                // A point nearby may have removed what this one was for.
                let is_there = [[a, b], [b, c], [c, a]]
                    .iter()
                    .all(|&[p, q]| p == q || self.mesh.get_edge_from_neighbors(p, q).is_some());
                let position = self.node(Corner { uv, point: 0 }).position;
                let is_inner = is_there
                    && match self.mesh.locate_with_hint(position, a) {
                        PositionInTriangulation::OnFace(_) => true,
                        PositionInTriangulation::OnEdge(edge) => {
                            !self.mesh.is_constraint_edge(edge.as_undirected())
                        }
                        _ => false,
                    };
                if is_inner {
                    let corner = self.chart.add(uv);
                    self.mesh
                        .insert_with_hint(Node { position, corner }, a)
                        .map_err(|_| "its parameters are out of range")?;
                }
            }
            if self.mesh.num_vertices() > MOST_POINTS {
                return Err(format!("the tolerance asks for more than {MOST_POINTS} points"));
            } else if self.mesh.num_vertices() == before {
                return Ok(wanted.is_empty());
            }
        }
        Ok(false)
    }

    /// The sides and triangles that are too far from the surface: by what share, the parameters of their middles, and their vertices.
    fn strays(&mut self, windings: &[i32]) -> Vec<(f64, DVec2, [FixedVertexHandle; 3])> {
        let mut strays = Vec::new();
        for face in self.mesh.inner_faces().filter(|face| windings[face.index()] != 0) {
            let inner = face
                .adjacent_edges()
                .into_iter()
                .filter(|edge| !edge.is_constraint_edge() && edge.from().fix() < edge.to().fix());
            let mut whole = face.vertices().map(|vertex| vertex.fix());
            whole.sort_unstable();
            for key in inner.map(|edge| [edge.from().fix(), edge.to().fix(), edge.to().fix()]).chain([whole])
            {
                if !self.passed.contains(&key) {
                    let corners = key.map(|vertex| self.mesh.vertex(vertex).data().corner);
                    let (corners, share) = if key[1] == key[2] {
                        (&corners[..2], SIDE_SHARE)
                    } else {
                        (&corners[..], MIDDLE_SHARE)
                    };
                    match self.deviation(corners, share * self.chart.tolerance) {
                        // Sides come first, since dividing one also removes its two triangles.
                        (excess, uv) if excess > 1.0 => {
                            strays.push((if corners.len() == 2 { excess } else { -1.0 / excess }, uv, key))
                        }
                        _ => _ = self.passed.insert(key),
                    }
                }
            }
        }
        strays
    }

    /// How far the middle of some corners is from the surface, as a share of `limit`, and the middle of their parameters.
    fn deviation(&self, corners: &[Corner], limit: f64) -> (f64, DVec2) {
        let (Chart { surface, points, .. }, count) = (&*self.chart, corners.len() as f64);
        let uv = corners.iter().map(|corner| corner.uv).sum::<DVec2>() / count;
        let middle = corners.iter().map(|corner| points[corner.point]).sum::<DVec3>() / count;
        let direct = surface.at(uv).distance(middle);
        // Parameters may run unevenly, so the nearest point may be elsewhere. But if it is far away, the chord cuts across a bend.
        let reach = corners.iter().map(|corner| points[corner.point].distance(middle)).fold(0.0, f64::max);
        let distance = if direct > limit && direct < 0.6 * reach {
            surface.at(surface.foot(middle, uv)).distance(middle)
        } else {
            direct
        };
        // A file's edges may be off their surfaces, and no point in between mends that.
        let gaps = corners
            .iter()
            .filter(|_| distance > limit)
            .map(|corner| surface.at(corner.uv).distance(points[corner.point]));
        ((distance - gaps.fold(0.0, f64::max)) / limit, uv)
    }

    /// The samples of a spline that are far from the triangles over them. A large triangle may have a bump between its middles.
    fn missed_bumps(&self, windings: &[i32]) -> Vec<(f64, DVec2, [FixedVertexHandle; 3])> {
        let Chart { surface, points, tolerance, .. } = &*self.chart;
        let missed = |&(uv, point): &(DVec2, DVec3)| {
            let laps = |axis: usize| {
                surface.periods[axis]
                    .map_or(0.0, |period| ((self.origin[axis] - uv[axis]) / period).ceil() * period)
            };
            let uv = uv + DVec2::new(laps(0), laps(1));
            let PositionInTriangulation::OnFace(face) =
                self.mesh.locate(self.node(Corner { uv, point: 0 }).position)
            else {
                return None;
            };
            let vertices = self.mesh.face(face).vertices();
            let [a, b, c] = vertices.map(|vertex| points[vertex.data().corner.point]);
            // A needle's plane means little, so its long side counts too.
            let to_line = |from: DVec3, to: DVec3| {
                (point - from).reject_from_normalized((to - from).normalize_or_zero()).length()
            };
            let distance = (point - a)
                .dot((b - a).cross(c - a).try_normalize()?)
                .abs()
                .min(to_line(a, b))
                .min(to_line(b, c))
                .min(to_line(c, a));
            (windings[face.index()] != 0 && distance > *tolerance)
                .then(|| (distance, uv, vertices.map(|vertex| vertex.fix())))
        };
        surface.seeds().iter().filter_map(missed).collect()
    }
}
