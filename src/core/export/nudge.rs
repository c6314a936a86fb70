//! Mends rounding faults by moving the vertices of faulty triangles a little, merging them, or
//! flipping the long side of a sliver.
//!
//! The exact solid has no fault, so a mesh without any lies close by. A change is kept only if it leaves
//! no more faults, as exact tests count them, so the search cannot make matters worse.

use glam::{DMat3, DVec3};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::core::{
    exact::grid::Bounds,
    kernels::scramble,
    mesh::{
        Mesh,
        crossings::{are_crossing, is_flat},
        search::Tree,
        topology::is_collapsed,
    },
};

/// How many places a vertex tries in one pass.
const TRIES: u32 = 32;

/// One pass over the faulty triangles of a mesh that has one vertex at each position. A triangle that
/// goes is left collapsed.
pub struct Pass<'a> {
    mesh: &'a mut Mesh,
    /// How far a vertex may move along each axis.
    reach: f64,
    /// The triangles at each vertex that may move.
    stars: FxHashMap<u32, Vec<usize>>,
    /// For each of those triangles, the others that it could come to meet.
    near: FxHashMap<usize, Vec<usize>>,
    /// How many pairs of triangles have been tested.
    pub work: usize,
}

impl<'a> Pass<'a> {
    pub fn new(mesh: &'a mut Mesh, faulty: &[usize], reach: f64) -> Self {
        let mut stars: FxHashMap<_, _> =
            faulty.iter().flat_map(|&t| mesh.triangles[t]).map(|v| (v, Vec::new())).collect();
        let mut active = Vec::new();
        for (t, triangle) in
            mesh.triangles.iter().enumerate().filter(|(_, triangle)| !is_collapsed(**triangle))
        {
            let moves = triangle.map(|corner| stars.get_mut(&corner).map(|star| star.push(t)).is_some());
            active.extend(moves.contains(&true).then_some(t));
        }
        let corners = |t: usize| mesh.corners_of(mesh.triangles[t]);
        let bounds = |t: usize| Bounds::of(corners(t).iter().map(DVec3::to_array));
        let margin = 4.0 * reach;
        let tree = Tree::new(&active.iter().map(|&t| bounds(t).padded(margin)).collect::<Vec<_>>());
        let neighbours = |other: usize| {
            let mut found = Vec::new();
            tree.overlapping(&bounds(other), &mut |i| found.push((active[i], other)));
            found.retain(|&(t, _)| t != other && !are_apart(corners(t), corners(other), margin));
            found
        };
        let live = (0..mesh.triangles.len()).into_par_iter().filter(|&t| !is_collapsed(mesh.triangles[t]));
        let mut near: FxHashMap<_, _> = active.iter().map(|&t| (t, Vec::new())).collect();
        for (t, other) in live.flat_map_iter(neighbours).collect::<Vec<_>>() {
            near.entry(t).or_default().push(other);
        }
        Self { mesh, reach, stars, near, work: 0 }
    }

    /// Visits each vertex once, or until `budget` pairs have been tested. `round` gives the nearest
    /// coordinate that the output can hold. Returns the triangles that are still faulty.
    pub fn run(&mut self, seed: u32, round: fn(f64) -> f64, budget: usize) -> Vec<usize> {
        let mut triangles: Vec<_> = self.near.keys().copied().collect();
        triangles.sort_unstable();
        triangles.into_iter().for_each(|t| _ = self.flip(t));

        // A vertex with few triangles disturbs least.
        let mut vertices: Vec<_> = self.stars.keys().copied().collect();
        vertices.sort_unstable_by_key(|&vertex| (self.stars[&vertex].len(), vertex));
        for vertex in vertices {
            if self.work > budget {
                break;
            }
            let star = self.star(vertex);
            let faults = self.faults(&star, usize::MAX);
            if faults > 0 && !self.merge(vertex, &star, faults) {
                self.nudge(vertex, &star, faults, (scramble(seed) ^ vertex, round));
            }
        }
        let mut faulty = FxHashSet::default();
        for (&t, near) in self.near.iter().filter(|(t, _)| self.is_live(**t)) {
            faulty.extend(self.is_flat(t).then_some(t));
            faulty.extend(near.iter().filter(|&&other| self.cross(t, other)).flat_map(|&other| [t, other]));
        }
        let mut faulty = Vec::from_iter(faulty);
        faulty.sort_unstable();
        faulty
    }

    fn is_live(&self, t: usize) -> bool {
        !is_collapsed(self.mesh.triangles[t])
    }

    fn is_flat(&self, t: usize) -> bool {
        is_flat(&self.mesh.vertices, self.mesh.triangles[t])
    }

    fn cross(&self, t: usize, other: usize) -> bool {
        self.is_live(other)
            && are_crossing(&self.mesh.vertices, [self.mesh.triangles[t], self.mesh.triangles[other]])
    }

    fn star(&self, vertex: u32) -> Vec<usize> {
        let has_it = |&t: &usize| self.is_live(t) && self.mesh.triangles[t].contains(&vertex);
        let mut star: Vec<_> = self.stars[&vertex].iter().copied().filter(has_it).collect();
        star.sort_unstable();
        star.dedup();
        star
    }

    /// The faults that these triangles have, counted until there are more than `limit`.
    fn faults(&mut self, star: &[usize], limit: usize) -> usize {
        let mut count = 0;
        for &t in star {
            if count <= limit && self.is_live(t) {
                let others = self.near[&t].iter().filter(|other| **other > t || !star.contains(other));
                count +=
                    if self.is_flat(t) { 2 } else { others.filter(|&&other| self.cross(t, other)).count() };
                self.work += self.near[&t].len();
            }
        }
        count
    }

    /// If a faulty triangle has a corner within reach of the opposite side, leads the triangle beyond that
    /// side through the corner instead, provided that this adds no fault.
    fn flip(&mut self, t: usize) -> Option<()> {
        let at = |vertex: u32| DVec3::from(self.mesh.vertices[vertex as usize]);
        let [p, q, r] = self.mesh.triangles[t];
        let length = |&[a, b, _]: &[u32; 3]| at(a).distance(at(b));
        let longest @ [a, b, c] =
            [[p, q, r], [q, r, p], [r, p, q]].into_iter().max_by(|x, y| length(x).total_cmp(&length(y)))?;
        let is_thin = (at(b) - at(a)).cross(at(c) - at(a)).length() <= self.reach * length(&longest);
        if !is_thin || !self.is_live(t) || self.faults(&[t], 0) == 0 {
            return None;
        }
        let apex = |other: usize| {
            let corners = self.mesh.triangles[other];
            (0..3)
                .find(|&i| corners[i] == b && corners[(i + 1) % 3] == a)
                .map(|i| (other, corners[(i + 2) % 3]))
        };
        let (u, d) = self.near[&t]
            .iter()
            .filter(|u| self.near.contains_key(u) && self.is_live(**u))
            .find_map(|&u| apex(u))?;
        let before = ([t, u].map(|i| self.mesh.triangles[i]), self.faults(&[t, u], usize::MAX));

        for (one, other) in [(t, u), (u, t)] {
            let known: FxHashSet<_> = self.near[&one].iter().copied().chain([one]).collect();
            let unknown: Vec<_> = self.near[&other].iter().copied().filter(|i| !known.contains(i)).collect();
            unknown.iter().for_each(|i| self.near.get_mut(i).into_iter().for_each(|near| near.push(one)));
            self.near.get_mut(&one)?.extend(unknown);
        }
        (self.mesh.triangles[t], self.mesh.triangles[u]) = ([c, a, d], [c, d, b]);
        if self.faults(&[t, u], before.1) > before.1 {
            [self.mesh.triangles[t], self.mesh.triangles[u]] = before.0;
        }
        [a, b, c, d]
            .iter()
            .for_each(|vertex| self.stars.get_mut(vertex).into_iter().for_each(|star| star.extend([t, u])));
        Some(())
    }

    /// Merges a vertex into the nearest other within reach for which that adds no fault.
    fn merge(&mut self, vertex: u32, star: &[usize], faults: usize) -> bool {
        let distance = |other: u32| {
            let [a, b] = [vertex, other].map(|v| DVec3::from(self.mesh.vertices[v as usize]));
            (a - b).abs().max_element()
        };
        let around = star.iter().flat_map(|t| &self.near[t]).filter(|&&t| self.is_live(t));
        let others = around.flat_map(|&t| self.mesh.triangles[t]).filter(|&other| other != vertex);
        let mut targets: Vec<_> =
            others.map(|other| (distance(other), other)).filter(|t| t.0 <= self.reach).collect();
        targets.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        targets.dedup();
        for (_, target) in targets.into_iter().take(TRIES as usize) {
            let before = self.rename(vertex, target, star);
            if self.faults(star, faults) <= faults {
                self.stars.get_mut(&target).into_iter().for_each(|merged| merged.extend(star));
                return true;
            }
            before.into_iter().rev().for_each(|(t, triangle)| self.mesh.triangles[t] = triangle);
        }
        false
    }

    /// Two triangles that come to lie back to back both go. Returns what each changed triangle was.
    fn rename(&mut self, vertex: u32, target: u32, star: &[usize]) -> Vec<(usize, [u32; 3])> {
        let triangles = &mut self.mesh.triangles;
        let mut before: Vec<_> = star.iter().map(|&t| (t, triangles[t])).collect();
        for &t in star {
            let [a, b, c] = triangles[t].map(|corner| if corner == vertex { target } else { corner });
            triangles[t] = [a, b, c];
            let is_back = |other: &&usize| [[a, c, b], [c, b, a], [b, a, c]].contains(&triangles[**other]);
            if let Some(&back) = self.near[&t].iter().find(is_back) {
                before.push((back, triangles[back]));
                (triangles[t], triangles[back]) = ([target; 3], [target; 3]);
            }
        }
        before
    }

    /// Moves a vertex to the best of some places within reach: along each axis first, then at random.
    fn nudge(&mut self, vertex: u32, star: &[usize], faults: usize, (seed, round): (u32, fn(f64) -> f64)) {
        let home = self.mesh.vertices[vertex as usize];
        let (mut best, mut fewest) = (home, faults);
        for attempt in 0..TRIES {
            let random =
                |axis: u32| f64::from(scramble(scramble(seed + attempt) + axis) as i32) / 2f64.powi(31);
            let offset = match attempt {
                0..6 => DVec3::AXES[attempt as usize / 2] * if attempt % 2 == 0 { 1.0 } else { -1.0 },
                _ => DVec3::from([0, 1, 2].map(random)),
            };
            self.mesh.vertices[vertex as usize] = (DVec3::from(home) + offset * self.reach).map(round).into();
            let found = self.faults(star, fewest - 1);
            if found < fewest {
                (best, fewest) = (self.mesh.vertices[vertex as usize], found);
            }
            if fewest == 0 {
                break;
            }
        }
        self.mesh.vertices[vertex as usize] = best;
    }
}

/// Whether, along the normal of either, two triangles are more than `margin` apart on every axis.
fn are_apart(f: [DVec3; 3], g: [DVec3; 3], margin: f64) -> bool {
    let from_first = |[a, b, c]: [DVec3; 3]| DMat3::from_cols(a - f[0], b - f[0], c - f[0]).transpose();
    let (ours, theirs) = (from_first(f), from_first(g));
    let separates = |direction: DVec3| {
        let (f, g) = (ours * direction, theirs * direction);
        (f.min_element() - g.max_element()).max(g.min_element() - f.max_element())
            > margin * direction.abs().element_sum()
    };
    [f, g].iter().any(|&[a, b, c]| {
        let normal = (b - a).cross(c - a);
        separates(normal) || [b - a, c - b, a - c].iter().any(|side| separates(side.cross(normal)))
    })
}
