//! The poses that a search has reached from one end of its path.
//!
//! They make a tree of free legs. A few are *landmarks*, from which the search goes on: at most one in each cell of a lattice over
//! [`Mover::coordinates`]. The lattice gets finer as the search goes on.

use std::hash::BuildHasher;

use fastrand::Rng;
use glam::{IVec3, Vec3};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{body::Mover, pose::Pose};

pub struct Landmarks<'a> {
    mover: &'a Mover,
    /// Each pose with the number of the one before it. The first is the root.
    nodes: Vec<(Pose, usize)>,
    /// The hashes of the cells that have a landmark.
    cells: FxHashSet<u64>,
    /// Landmarks are filed by where their pivots are, in cubes of this side.
    side: f32,
    districts: Vec<District>,
    numbers: FxHashMap<IVec3, usize>,
}

#[derive(Default)]
struct District {
    low: Vec3,
    /// How many gliders have started or ended here.
    visits: u32,
    coordinates: Vec<[f32; 12]>,
    /// The node of each landmark, and how often it was chosen.
    marks: Vec<(usize, u32)>,
}

impl<'a> Landmarks<'a> {
    /// The pivot stays in a room of this size.
    pub fn new(mover: &'a Mover, root: Pose, room: f64) -> Self {
        let (side, (cells, districts, numbers)) =
            ((room / mover.size() / 32.0).max(0.5) as f32, Default::default());
        let mut all = Self { mover, nodes: vec![(root, 0)], cells, side, districts, numbers };
        all.mark(0, 1.0);
        all
    }

    pub fn pose(&self, node: usize) -> Pose {
        self.nodes[node].0
    }

    /// The poses from the root to a node.
    pub fn path(&self, node: usize) -> Vec<Pose> {
        let nodes = std::iter::successors(Some(node), |&node| (node > 0).then(|| self.nodes[node].1));
        let mut path = Vec::from_iter(nodes.map(|node| self.pose(node)));
        path.reverse();
        path
    }

    /// Adds poses that follow a node and each other, and returns the node of the last.
    pub fn extend(&mut self, from: usize, poses: &[Pose]) -> usize {
        poses.iter().fold(from, |before, &pose| {
            self.nodes.push((pose, before));
            self.nodes.len() - 1
        })
    }

    /// Whether a pose's cell has no landmark, where cells have this side as a share of the mover's size.
    pub fn is_new(&self, pose: &Pose, spacing: f32) -> bool {
        !self.cells.contains(&self.cell(pose, spacing))
    }

    /// Makes a node a landmark, unless its cell has one.
    pub fn mark(&mut self, node: usize, spacing: f32) -> bool {
        let (pose, coordinates) = (self.pose(node), self.mover.coordinates(&self.pose(node)));
        let corner = (Vec3::from_slice(&coordinates) / self.side).floor();
        let number = *self.numbers.entry(corner.as_ivec3()).or_insert_with(|| {
            self.districts.push(District { low: corner * self.side, ..District::default() });
            self.districts.len() - 1
        });
        let is_new = self.cells.insert(self.cell(&pose, spacing));
        let district = &mut self.districts[number];
        district.visits += 1;
        if is_new || district.marks.is_empty() {
            district.coordinates.push(coordinates);
            district.marks.push((node, 0));
        }
        is_new
    }

    fn cell(&self, pose: &Pose, spacing: f32) -> u64 {
        FxBuildHasher
            .hash_one((spacing.to_bits(), self.mover.coordinates(pose).map(|x| (x / spacing).round() as i32)))
    }

    /// The node of the landmark that is nearest to a pose.
    pub fn nearest(&self, pose: &Pose) -> usize {
        let wanted = self.mover.coordinates(pose);
        let place = Vec3::from_slice(&wanted);
        let bound =
            |district: &District| place.clamp(district.low, district.low + self.side).distance_squared(place);
        let likeliest = self.districts.iter().min_by(|a, b| bound(a).total_cmp(&bound(b)));
        let mut best = (f32::INFINITY, 0);
        for district in likeliest.into_iter().chain(&self.districts) {
            if bound(district) < best.0 {
                for (own, &(node, _)) in district.coordinates.iter().zip(&district.marks) {
                    let parts: [[glam::Vec4; 3]; 2] = [*own, wanted].map(bytemuck::cast);
                    let square = (0..3).map(|k| parts[0][k].distance_squared(parts[1][k])).sum::<f32>();
                    best = if square < best.0 { (square, node) } else { best };
                }
            }
        }
        best.1
    }

    /// A landmark that has seldom been chosen, in a district that has seldom been visited. Narrow passages have those.
    pub fn choose(&mut self, random: &mut Rng) -> usize {
        let mut any_of = |count: usize| random.u32(..count as u32) as usize;
        let drawn = [(); 8].map(|()| any_of(self.districts.len()));
        let number = drawn.into_iter().min_by_key(|&number| self.districts[number].visits).unwrap_or(0);
        let district = &mut self.districts[number];
        let drawn = [(); 3].map(|()| any_of(district.marks.len()));
        let mark = drawn.into_iter().min_by_key(|&mark| district.marks[mark].1).unwrap_or(0);
        (district.visits, district.marks[mark].1) = (district.visits + 1, district.marks[mark].1 + 1);
        district.marks[mark].0
    }
}
