//! Plane regions as triangles: the ends of prisms, and what extrusions carry through space.

use glam::{DVec2, DVec3};
use robust::{Coord, orient2d};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::core::{
    exact::grid::{Bounds, Grid},
    mesh::{
        Mesh, polygon,
        search::overlapping_pairs,
        topology::{drop_unused, is_collapsed},
    },
};

#[derive(Clone, Debug, Default)]
pub struct Section {
    pub points: Vec<DVec2>,
    /// Counter-clockwise.
    pub triangles: Vec<[u32; 3]>,
    /// The boundary, in no order, with the region to its left.
    pub edges: Vec<[u32; 2]>,
}

impl Section {
    /// The region that some triangles of a mesh cover, with their corners brought into the plane by `flatten`.
    pub fn of(mesh: &Mesh, mut triangles: Vec<[u32; 3]>, flatten: impl Fn(DVec3) -> DVec2) -> Self {
        let mut vertices = mesh.vertices.clone();
        drop_unused(&mut vertices, triangles.as_flattened_mut());
        Self::covered_by(vertices.into_iter().map(DVec3::from).map(flatten).collect(), triangles)
    }

    /// Triangles may overlap, and those that run clockwise count against the others.
    pub fn covered_by(points: Vec<DVec2>, triangles: Vec<[u32; 3]>) -> Self {
        let sides = || triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
        let mut counts = FxHashMap::<_, u32>::default();
        sides().for_each(|side| *counts.entry(side).or_default() += 1);
        let is_unmatched = |&[a, b]: &[u32; 2]| match counts.get_mut(&[b, a]) {
            Some(count @ 1..) => {
                *count -= 1;
                false
            }
            _ => true,
        };
        let edges = sides().filter(is_unmatched).collect();
        Self { points, triangles, edges }
    }

    /// The top of a prism that stands on z = 0.
    pub fn top_of(prism: &Mesh) -> Self {
        let middle = prism.used_bounds().high.z / 2.0;
        let is_top = |triangle: &&[u32; 3]| triangle.iter().all(|&i| prism.vertices[i as usize][2] > middle);
        Self::of(prism, prism.triangles.iter().filter(is_top).copied().collect(), DVec3::truncate)
    }

    /// Simple polygons whose exclusive or is the loop's interior by the even-odd rule. A loop that is not
    /// simple is halved along a chord, which both halves have and which therefore cancels.
    pub fn simple_pieces(corners: Vec<DVec2>) -> Vec<Self> {
        let (mut pending, mut pieces) = (vec![corners], Vec::new());
        while let Some(mut corners) = pending.pop() {
            corners.dedup();
            if corners.first() == corners.last() {
                corners.pop();
            }
            match corners.len() {
                ..3 => {}
                _ if is_simple(&corners) => pieces.push(Self::inside(corners)),
                3 => {}
                count => {
                    pending.push([&corners[count / 2..], &corners[..1]].concat());
                    pending.push(corners[..=count / 2].to_vec());
                }
            }
        }
        pieces
    }

    fn inside(mut points: Vec<DVec2>) -> Self {
        // A simple polygon is convex at its least corner.
        let count = points.len();
        let least = (0..count).reduce(|a, b| if points[b].to_array() < points[a].to_array() { b } else { a });
        let [a, b, c] = [count - 1, 0, 1].map(|step| points[(least.unwrap_or(0) + step) % count]);
        if turn(a, b, c) < 0 {
            points.reverse();
        }
        let triangles = polygon::split_flat(&points);
        Self { points, triangles, edges: (0..count as u32).map(|i| [i, (i + 1) % count as u32]).collect() }
    }

    /// The boundary as loops of corners. Where the region touches itself, a loop keeps to the triangles that it is beside.
    pub fn loops(&self) -> Vec<Vec<u32>> {
        let sides = self.triangles.iter().flat_map(|&[a, b, c]| [([a, b], c), ([b, c], a), ([c, a], b)]);
        let (opposite, mut loops) = (FxHashMap::from_iter(sides), Vec::new());
        let mut unused = FxHashSet::from_iter(self.edges.iter().copied());
        for &first in &self.edges {
            let (mut edge, mut corners) = (first, Vec::new());
            while unused.remove(&edge) {
                corners.push(edge[0]);
                let fan =
                    std::iter::successors(Some(edge[0]), |&from| opposite.get(&[from, edge[1]]).copied());
                edge = [edge[1], fan.take(opposite.len()).last().unwrap_or(edge[0])];
            }
            loops.extend((corners.len() > 2).then_some(corners));
        }
        loops
    }

    /// The outer loops, each with all that it surrounds. They overlap where one lay in a hole of another.
    pub fn filled(&self) -> Self {
        let mut filled = Self::default();
        for corners in self.loops() {
            let corners = Vec::from_iter(corners.iter().map(|&corner| self.points[corner as usize]));
            if corners
                .windows(2)
                .map(|side| (side[0] - corners[0]).perp_dot(side[1] - corners[0]))
                .sum::<f64>()
                > 0.0
            {
                let first = filled.points.len() as u32;
                let triangles = polygon::split_flat(&corners);
                filled.triangles.extend(triangles.iter().map(|triangle| triangle.map(|i| first + i)));
                filled.points.extend(corners);
            }
        }
        Self::covered_by(filled.points, filled.triangles)
    }

    /// The same boundary, with each of its loops covered by itself. A long loop that crosses itself is halved along a chord,
    /// which cancels, twice at most. `None` if that is not enough.
    pub fn covered_anew(&self) -> Option<Self> {
        const HALVINGS: u32 = 2;
        const SHORT: usize = 8;
        let (mut leaving, mut pending, mut triangles) =
            (FxHashMap::<_, Vec<_>>::default(), Vec::new(), Vec::new());
        self.edges.iter().for_each(|&[from, to]| leaving.entry(from).or_default().push(to));
        for &[first, _] in &self.edges {
            let (mut corners, mut at) = (Vec::new(), first);
            while let Some(next) =
                leaving.get_mut(&at).filter(|_| at != first || corners.is_empty()).and_then(Vec::pop)
            {
                corners.push(std::mem::replace(&mut at, next));
            }
            pending.extend((corners.len() > 2).then_some((corners, HALVINGS)));
        }
        while let Some((corners, halvings)) = pending.pop() {
            let (points, half) = (
                Vec::from_iter(corners.iter().map(|&corner| self.points[corner as usize])),
                corners.len() / 2,
            );
            if is_simple(&points) {
                let own = polygon::split_flat(&points);
                triangles.extend(own.iter().map(|triangle| triangle.map(|i| corners[i as usize])));
            } else if corners.len() <= SHORT {
                triangles.extend(corners[1..].windows(2).map(|side| [corners[0], side[0], side[1]]));
            } else {
                let left = halvings.checked_sub(1)?;
                pending.extend([
                    (corners[..=half].to_vec(), left),
                    ([&corners[half..], &corners[..1]].concat(), left),
                ]);
            }
        }
        triangles.retain(|&triangle| !is_collapsed(triangle));
        Some(Self::covered_by(self.points.clone(), triangles))
    }

    /// Simple polygons whose union is the mesh's shadow on the xy plane. Its layers overlap, and to unite them pair by pair
    /// costs far less than to resolve them at once.
    ///
    /// Rounding tilts upright walls, so a triangle whose shadow is narrower than two steps of the grid is left out.
    pub fn shadows_of(mesh: &Mesh) -> Vec<Self> {
        let narrowest = 2.0 * Grid::covering(mesh.used_bounds()).step;
        let faces_up = |&i: &usize| {
            let [a, b, c] = mesh.corners_of(mesh.triangles[i]).map(DVec3::truncate);
            (b - a).perp_dot(c - a) > narrowest * a.distance(b).max(b.distance(c)).max(c.distance(a))
        };
        let middle = |i: usize| mesh.corners_of(mesh.triangles[i]).iter().sum::<DVec3>();
        let (mut pending, mut pieces) =
            (vec![Vec::from_iter((0..mesh.triangles.len()).filter(faces_up))], Vec::new());
        while let Some(mut some) = pending.pop() {
            let Mesh { vertices, triangles, .. } = mesh.only(&some);
            let piece =
                Self::covered_by(vertices.iter().map(|&[x, y, _]| DVec2::new(x, y)).collect(), triangles);
            let is_polygon = |corners: &[u32]| {
                is_simple(&Vec::from_iter(corners.iter().map(|&corner| piece.points[corner as usize])))
            };
            if some.len() < 2 || matches!(&piece.loops()[..], [corners] if is_polygon(corners)) {
                pieces.push(piece);
                continue;
            }
            let Bounds { low, high } = Bounds::of(some.iter().map(|&i| middle(i).into()));
            let (axis, half) = ((high - low).max_position(), some.len() / 2);
            some.sort_by(|&a, &b| middle(a)[axis].total_cmp(&middle(b)[axis]));
            pending.extend([some.split_off(half), some]);
        }
        pieces
    }

    /// The greatest value that `measure` has at a corner, or zero.
    pub fn greatest(&self, measure: impl Fn(DVec2) -> f64) -> f64 {
        self.points.iter().copied().map(measure).fold(0.0, f64::max)
    }
}

/// Whether a triangle is within `distance` of the plane with this point and normal, and faces the same way.
pub fn lies_on(corners @ [a, b, c]: [DVec3; 3], (point, normal): (DVec3, DVec3), distance: f64) -> bool {
    corners.iter().all(|&corner| (corner - point).dot(normal).abs() <= distance)
        && (b - a).cross(c - a).dot(normal) > 0.0
}

fn turn(a: DVec2, b: DVec2, c: DVec2) -> i32 {
    let [a, b, c] = [a, b, c].map(|DVec2 { x, y }| Coord { x, y });
    let determinant = orient2d(a, b, c);
    i32::from(determinant > 0.0) - i32::from(determinant < 0.0)
}

/// Whether sides meet only where one ends and the next begins.
fn is_simple(corners: &[DVec2]) -> bool {
    let count = corners.len();
    let side = |i: usize| [corners[i], corners[(i + 1) % count]];
    let doubles_back = |i: usize| {
        let ([a, b], c) = (side(i), corners[(i + 2) % count]);
        turn(a, b, c) == 0 && (a.to_array() < b.to_array()) != (b.to_array() < c.to_array())
    };
    let boxes: Vec<_> = (0..count).map(|i| Bounds::of(side(i).map(|p| [p.x, p.y, 0.0]))).collect();
    let meet = |[i, j]: [usize; 2], found: &mut Vec<()>| {
        let ([a, b], [c, d]) = (side(i), side(j));
        let are_neighbours = i.abs_diff(j) == 1 || i.abs_diff(j) == count - 1;
        if !are_neighbours && turn(a, b, c) * turn(a, b, d) <= 0 && turn(c, d, a) * turn(c, d, b) <= 0 {
            found.push(());
        }
    };
    !(0..count).any(doubles_back) && overlapping_pairs(&boxes, meet).is_empty()
}
