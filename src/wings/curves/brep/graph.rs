//! Which faces meet where. A face is a connected set of facets with one tag, and a *chain* is a run of
//! sides between the same two faces, from corner to corner.

use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Facets;
use crate::core::mesh::topology::Sets;

pub struct Graph {
    /// The facets of each face.
    pub members: Vec<Vec<usize>>,
    pub corners: Vec<DVec3>,
    pub chains: Vec<Chain>,
    /// Each face's loops: the chains, and whether each is reversed.
    pub loops: Vec<Vec<Vec<(usize, bool)>>>,
}

pub struct Chain {
    pub corners: [usize; 2],
    /// To its left and right.
    pub faces: [usize; 2],
    pub points: Vec<DVec3>,
}

/// The sides that have different faces to their left and right.
struct Borders<'a> {
    facets: &'a Facets,
    /// The face of each facet.
    faces: Vec<usize>,
    /// The corner that a side starts at, if it does.
    corner_of: FxHashMap<usize, usize>,
    corners: Vec<DVec3>,
}

impl Graph {
    /// `may_bend` says whether the surfaces of two tags fail to determine their border, as coplanar ones do.
    /// Such a border gets a corner at every vertex.
    pub fn new(facets: &Facets, tags: &[u32], may_bend: impl Fn([u32; 2]) -> bool) -> Self {
        let (mut sets, sides) = (Sets::new(tags.len()), 0..facets.sides.len());
        sides
            .clone()
            .map(|side| facets.beside(side))
            .filter(|&[a, b]| tags[a] == tags[b])
            .for_each(|[a, b]| sets.unite(a, b));
        let (members, mut faces) = (sets.groups(), vec![0; tags.len()]);
        members.iter().enumerate().for_each(|(face, own)| own.iter().for_each(|&facet| faces[facet] = face));

        let mut borders = Borders { facets, faces, corner_of: FxHashMap::default(), corners: Vec::new() };
        let mut all: Vec<_> = sides.filter(|&side| borders.has(side)).collect();
        for &side in &all {
            let is_new = !borders.corner_of.contains_key(&side);
            if is_new
                && (borders.fan(side).count() != 2 || may_bend(facets.beside(side).map(|facet| tags[facet])))
            {
                borders.add_corner(side);
            }
        }
        // What is left after the sides at corners are loops without one.
        all.sort_by_key(|side| !borders.corner_of.contains_key(side));

        let (mut chains, mut loops) = (Vec::new(), vec![Vec::new(); members.len()]);
        let (mut is_walked, mut awaited) = (FxHashSet::default(), FxHashMap::default());
        for side in all {
            if is_walked.contains(&side) {
                continue;
            }
            let (first, mut uses) = (borders.anchor(side), Vec::new());
            let mut start = first;
            while uses.is_empty() || start != first {
                let run = borders.open_run(start);
                let (last, end) = (run[run.len() - 1], borders.onward(run[run.len() - 1]));
                uses.push(awaited.remove(&start).map(|chain| (chain, true)).unwrap_or_else(|| {
                    awaited.insert(facets.sides[last].twin as usize, chains.len());
                    chains.push(Chain {
                        corners: [start, end].map(|side| borders.corner_of[&side]),
                        faces: borders.beside(start),
                        points: run.iter().chain([&end]).map(|&side| facets.start(side)).collect(),
                    });
                    (chains.len() - 1, false)
                }));
                is_walked.extend(run);
                start = end;
            }
            loops[borders.beside(first)[0]].push(uses);
        }
        Self { members, corners: borders.corners, chains, loops }
    }
}

impl Chain {
    pub fn length(&self) -> f64 {
        self.points.windows(2).map(|ends| ends[0].distance(ends[1])).sum()
    }
}

impl Borders<'_> {
    fn beside(&self, side: usize) -> [usize; 2] {
        self.facets.beside(side).map(|facet| self.faces[facet])
    }

    fn has(&self, side: usize) -> bool {
        let [left, right] = self.beside(side);
        left != right
    }

    /// The next border of the same face.
    fn onward(&self, side: usize) -> usize {
        let sides = &self.facets.sides;
        let mut next = sides[side].next as usize;
        while !self.has(next) {
            next = sides[sides[next].twin as usize].next as usize;
        }
        next
    }

    /// The borders that start where `first` does, in the same fan of facets.
    fn fan(&self, first: usize) -> impl Iterator<Item = usize> {
        let turn = move |&side: &usize| {
            Some(self.onward(self.facets.sides[side].twin as usize)).filter(|&next| next != first)
        };
        std::iter::successors(Some(first), turn)
    }

    fn add_corner(&mut self, side: usize) {
        let fan: Vec<_> = self.fan(side).map(|side| (side, self.corners.len())).collect();
        self.corner_of.extend(fan);
        self.corners.push(self.facets.start(side));
    }

    /// From `first` up to the next corner, or all the way round.
    fn run(&self, first: usize) -> Vec<usize> {
        let goes_on = |next: &usize| *next != first && !self.corner_of.contains_key(next);
        std::iter::successors(Some(first), |&side| Some(self.onward(side)).filter(goes_on)).collect()
    }

    /// Makes a corner of the point of a run that is farthest from its start.
    fn split(&mut self, run: &[usize]) -> usize {
        let distance = |side: usize| self.facets.start(side).distance(self.facets.start(run[0]));
        let farthest =
            run[1..].iter().copied().max_by(|&a, &b| distance(a).total_cmp(&distance(b))).unwrap_or(run[0]);
        self.add_corner(farthest);
        farthest
    }

    /// A side of the same loop that starts at a corner, which is made if need be.
    fn anchor(&mut self, side: usize) -> usize {
        let run = self.run(side);
        match self.onward(run[run.len() - 1]) {
            _ if self.corner_of.contains_key(&side) => side,
            end if end == side => self.split(&run),
            end => end,
        }
    }

    /// The run from a corner, cut short if it would end at the same one.
    fn open_run(&mut self, start: usize) -> Vec<usize> {
        let run = self.run(start);
        if self.corner_of[&self.onward(run[run.len() - 1])] != self.corner_of[&start] {
            return run;
        }
        self.split(&run);
        self.run(start)
    }
}
