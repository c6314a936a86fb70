//! The surface that closes a hole.
//!
//! If the rim's shadow on its own plane is simple, the cap is a graph over that: flat for a flat rim, and else a
//! membrane, whose height is harmonic. Any other rim is divided by chords until its parts have such shadows.

use glam::{DMat3, DVec2, DVec3, IVec3};

use super::topology::{Edges, next};
use crate::core::exact::{
    delaunay,
    grid::{Bounds, Grid},
    planar::{Point, View, turn},
    sweep,
};

/// A rim that strays from a plane by less than this share of its size gets no vertices inside.
const FLAT: f64 = 1e-4;
/// Nor does one with fewer vertices.
const FEWEST_VERTICES: usize = 8;
/// A membrane has about as many inner vertices as its rim has vertices, up to this.
const MOST_INNER: usize = 512;
/// A chord is chosen among those between so many vertices of the rim.
const CHORD_ENDS: usize = 24;

/// Its triangles number its own vertices after those of the mesh.
#[derive(Default)]
pub struct Cap {
    pub vertices: Vec<[f64; 3]>,
    pub triangles: Vec<[u32; 3]>,
    pub area: f64,
}

/// Across the loop's plane, and as long as twice the area that it encloses there.
pub fn normal_of(positions: &[[f64; 3]], vertices: &[u32]) -> DVec3 {
    let spoke =
        |vertex: u32| DVec3::from(positions[vertex as usize]) - DVec3::from(positions[vertices[0] as usize]);
    vertices.windows(2).map(|side| spoke(side[0]).cross(spoke(side[1]))).sum()
}

/// The cap of one rim, or of several that are nested in a plane.
pub fn over(positions: &[[f64; 3]], rims: &[&[u32]]) -> Cap {
    let mut cap = Cap::default();
    if rims.len() == 1 || cap.add_graph(positions, rims).is_none() {
        rims.iter().for_each(|rim| cap.add(positions, rim));
    }
    let at = |vertex: u32| {
        DVec3::from(
            *positions
                .get(vertex as usize)
                .unwrap_or_else(|| &cap.vertices[vertex as usize - positions.len()]),
        )
    };
    let area = cap
        .triangles
        .iter()
        .map(|corners| corners.map(at))
        .map(|[a, b, c]| (b - a).cross(c - a).length() / 2.0)
        .sum();
    Cap { area, ..cap }
}

impl Cap {
    fn add(&mut self, positions: &[[f64; 3]], rim: &[u32]) {
        if let [a, b, c] = *rim {
            self.triangles.push([a, b, c]);
        } else if rim.len() > 3 && self.add_graph(positions, &[rim]).is_none() {
            let [first, last] = chord(positions, rim);
            self.add(positions, &rim[first..=last]);
            self.add(positions, &[&rim[last..], &rim[..=first]].concat());
        }
    }

    /// Adds nothing unless the shadows of the rims bound a region.
    fn add_graph(&mut self, positions: &[[f64; 3]], rims: &[&[u32]]) -> Option<()> {
        let mut vertices = rims.concat();
        vertices.sort_unstable();
        vertices.dedup();
        let number = |vertex: u32| vertices.partition_point(|&other| other < vertex) as u32;
        let sides = |rim: &&[u32]| {
            Vec::from_iter((0..rim.len()).map(|i| [rim[i], rim[(i + 1) % rim.len()]].map(number)))
        };
        let borders = Vec::from_iter(rims.iter().flat_map(sides));

        let normal = rims.iter().map(|rim| normal_of(positions, rim)).sum::<DVec3>().try_normalize()?;
        let (across, origin) =
            (normal.any_orthonormal_vector(), DVec3::from(positions[vertices[0] as usize]));
        let axes = DMat3::from_cols(across, normal.cross(across), normal);
        let local = vertices
            .iter()
            .map(|&vertex| axes.transpose() * (DVec3::from(positions[vertex as usize]) - origin));
        let mut graph = Graph::new(local.collect(), borders)?;
        graph.refine();
        graph.relax(vertices.len());

        let first = (positions.len() + self.vertices.len()) as u32;
        let name = |corner: u32| {
            vertices.get(corner as usize).copied().unwrap_or_else(|| first + corner - vertices.len() as u32)
        };
        self.triangles.extend(graph.triangles.iter().map(|corners| corners.map(name)));
        self.vertices
            .extend(graph.points[vertices.len()..].iter().map(|&point| (origin + axes * point).to_array()));
        Some(())
    }
}

/// The places of the ends of a chord that leaves a quarter of the rim or more on each side. Of those, it makes the two
/// parts enclose the least area, so that it does not run outside the rim; and it is short.
fn chord(positions: &[[f64; 3]], rim: &[u32]) -> [usize; 2] {
    let spoke = |i: usize| DVec3::from(positions[rim[i] as usize]) - DVec3::from(positions[rim[0] as usize]);
    let mut swept = vec![DVec3::ZERO];
    (1..rim.len()).for_each(|i| swept.push(swept[i - 1] + spoke(i - 1).cross(spoke(i))));
    let cost = |&[a, b]: &[usize; 2]| {
        let part = swept[b] - swept[a] + spoke(b).cross(spoke(a));
        part.length() + (swept[rim.len() - 1] - part).length() + 0.1 * spoke(a).distance_squared(spoke(b))
    };
    let (ends, least) = ((0..rim.len()).step_by(rim.len().div_ceil(CHORD_ENDS)), (rim.len() / 4).max(2));
    let chords = ends.clone().flat_map(|a| ends.clone().map(move |b| [a, b]));
    let balanced = chords.filter(|[a, b]| (a + least..=a + rim.len() - least).contains(b));
    balanced.min_by(|p, q| cost(p).total_cmp(&cost(q))).unwrap_or([0, rim.len() / 2])
}

/// A triangulated region of the xy plane, with a height at each point.
struct Graph {
    points: Vec<DVec3>,
    borders: Vec<[u32; 2]>,
    triangles: Vec<[u32; 3]>,
    grid: Grid,
}

impl Graph {
    fn new(points: Vec<DVec3>, borders: Vec<[u32; 2]>) -> Option<Self> {
        let grid = Grid::covering(Bounds::of(points.iter().map(DVec3::to_array)));
        let mut graph = Self { points, borders, triangles: Vec::new(), grid };
        let mut cells = Vec::from_iter(graph.points.iter().map(|&point| graph.cell(point).to_array()));
        cells.sort_unstable();
        cells.windows(2).all(|pair| pair[0] != pair[1]).then_some(())?;
        let shadows = graph.shadows();
        graph.triangles = sweep::triangulate(&shadows, &graph.borders).ok()?;
        // A sweep need not notice that edges cross.
        let closing = graph.borders.iter().map(|&[a, b]| [b, a]);
        let corners = graph.triangles.as_flattened();
        let mut sides = Vec::from_iter(
            (0..corners.len()).map(|side| [corners[side], corners[next(side)]]).chain(closing),
        );
        let mut reverses = Vec::from_iter(sides.iter().map(|&[a, b]| [b, a]));
        [&mut sides, &mut reverses].into_iter().for_each(|sides| sides.sort_unstable());
        (sides == reverses).then_some(())?;
        delaunay::improve(&shadows, &graph.borders, &mut graph.triangles);
        Some(graph)
    }

    fn cell(&self, point: DVec3) -> IVec3 {
        self.grid.snap(point.to_array()).with_z(0)
    }

    fn shadow(&self, point: DVec3) -> Point<'static> {
        View::new(2, 1).point(self.cell(point), None)
    }

    fn shadows(&self) -> Vec<Point<'static>> {
        self.points.iter().map(|&point| self.shadow(point)).collect()
    }

    fn area(&self, corners: [u32; 3]) -> f64 {
        let [a, b, c] = corners.map(|corner| self.points[corner as usize].truncate());
        (b - a).perp_dot(c - a) / 2.0
    }

    /// Puts a point in the middle of the largest triangles, in rounds that each about double their number.
    fn refine(&mut self) {
        let (count, bounds) = (self.points.len(), Bounds::of(self.points.iter().map(DVec3::to_array)));
        if count < FEWEST_VERTICES || bounds.high.z - bounds.low.z <= FLAT * bounds.size() {
            return;
        }
        let mut room = 1;
        while room <= count.min(MOST_INNER) / 2 {
            let mut order = Vec::from_iter(0..self.triangles.len());
            order.sort_by(|&i, &j| self.area(self.triangles[j]).total_cmp(&self.area(self.triangles[i])));
            for i in order.into_iter().take(room) {
                let (corners @ [a, b, c], new) = (self.triangles[i], self.points.len() as u32);
                let at = corners.map(|corner| self.points[corner as usize]);
                let (middle, shadows) = (at.iter().sum::<DVec3>() / 3.0, at.map(|point| self.shadow(point)));
                if (0..3).all(|k| turn(&shadows[k], &shadows[(k + 1) % 3], &self.shadow(middle)) > 0) {
                    self.points.push(middle);
                    self.triangles[i] = [a, b, new];
                    self.triangles.extend([[b, c, new], [c, a, new]]);
                }
            }
            delaunay::improve(&self.shadows(), &self.borders, &mut self.triangles);
            room *= 2;
        }
    }

    /// Solves Laplace's equation for the heights of the points from `first` on, by Gauss-Seidel with cotangent weights.
    fn relax(&mut self, first: usize) {
        let mut neighbours = vec![Vec::new(); self.points.len() - first];
        if neighbours.is_empty() {
            return;
        }
        let corners = self.triangles.as_flattened();
        let at = |side: usize| -> DVec2 { self.points[corners[side] as usize].truncate() };
        let cotangent = |(side, _): (usize, bool)| {
            let [u, v] = [side, next(side)].map(|end| at(end) - at(next(next(side))));
            u.dot(v) / u.perp_dot(v).max(f64::MIN_POSITIVE)
        };
        for edge in Edges::of(&self.triangles).iter() {
            let ([a, b], weight) =
                (edge.ends().map(|end| end as usize), edge.sides().map(cotangent).sum::<f64>());
            for (own, other) in [(a, b), (b, a)].into_iter().filter(|(own, _)| *own >= first) {
                neighbours[own - first].push((other, weight.clamp(1e-9, 1e9)));
            }
        }
        for _ in 0..neighbours.len().min(200) {
            for (own, others) in (first..).zip(&neighbours) {
                let sum: DVec2 = others
                    .iter()
                    .map(|&(other, weight)| DVec2::new(self.points[other].z, 1.0) * weight)
                    .sum();
                self.points[own].z = sum.x / sum.y;
            }
        }
    }
}
