//! Which triangles meet where, by index.
//!
//! *Side* `3 t + k` of a mesh runs from corner `k` of triangle `t` to its next corner.

use std::hash::Hash;

use dedge_machine::native;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::core::kernels::Keyed;

pub fn next(side: usize) -> usize {
    if side % 3 == 2 { side - 2 } else { side + 1 }
}

/// The sides of triangles, grouped by the edge that they lie on.
pub struct Edges(Vec<Keyed>);

/// The sides between two vertices.
#[derive(Clone, Copy)]
pub struct Edge<'a>(&'a [Keyed]);

impl Edges {
    pub fn of(triangles: &[[u32; 3]]) -> Self {
        let corners = triangles.as_flattened();
        let key = |side: usize| {
            let (a, b) = (corners[side], corners[next(side)]);
            Keyed { major: a.min(b), minor: a.max(b), value: (side as u32) << 1 | u32::from(a > b) }
        };
        let mut sides: Vec<_> = (0..corners.len()).into_par_iter().with_min_len(1 << 12).map(key).collect();
        native::sort(&mut sides);
        Self(sides)
    }

    /// The edges, except those from a vertex to itself.
    pub fn iter(&self) -> impl Iterator<Item = Edge<'_>> {
        let groups = self.0.chunk_by(|a, b| (a.major, a.minor) == (b.major, b.minor));
        groups.filter(|sides| sides[0].major != sides[0].minor).map(Edge)
    }

    /// The same, in parallel.
    pub fn par_iter(&self) -> impl ParallelIterator<Item = Edge<'_>> {
        let groups = self.0.par_chunk_by(|a, b| (a.major, a.minor) == (b.major, b.minor));
        groups.filter(|sides| sides[0].major != sides[0].minor).map(Edge)
    }
}

impl Edge<'_> {
    /// The lower vertex first.
    pub fn ends(self) -> [u32; 2] {
        [self.0[0].major, self.0[0].minor]
    }

    pub fn len(self) -> usize {
        self.0.len()
    }

    /// Each side, and whether it runs from the lower vertex to the higher.
    pub fn sides(self) -> impl Iterator<Item = (usize, bool)> {
        self.0.iter().map(|key| (key.value as usize >> 1, key.value & 1 == 0))
    }

    /// Its two sides, if it has two.
    pub fn pair(self) -> Option<[(usize, bool); 2]> {
        let mut sides = self.sides();
        (self.len() == 2).then(|| Some([sides.next()?, sides.next()?]))?
    }

    /// How many more sides run upward than downward.
    pub fn balance(self) -> i32 {
        self.sides().map(|(_, upward)| if upward { 1 } else { -1 }).sum()
    }
}

/// For each key, the index of the first that equals it.
pub fn first_equal<K: Hash + Eq>(keys: impl ExactSizeIterator<Item = K>) -> Vec<u32> {
    let mut firsts = FxHashMap::with_capacity_and_hasher(keys.len(), Default::default());
    keys.zip(0..).map(|(key, i)| *firsts.entry(key).or_insert(i)).collect()
}

/// Equal for equal positions. An f32's bits are all high ones, and a multiplicative hash needs low ones.
pub fn position_key(position: [f64; 3]) -> [u64; 3] {
    position.map(|x| (x + 0.0).to_bits().rotate_right(29))
}

pub fn is_collapsed([a, b, c]: [u32; 3]) -> bool {
    a == b || b == c || c == a
}

/// Drops the positions that no index uses, and renumbers the indices.
pub fn drop_unused(positions: &mut Vec<[f64; 3]>, indices: &mut [u32]) {
    let mut is_used = vec![false; positions.len()];
    indices.iter().for_each(|&index| is_used[index as usize] = true);
    if is_used.contains(&false) {
        let number = |next: &mut u32, &kept: &bool| Some(std::mem::replace(next, *next + u32::from(kept)));
        let numbers: Vec<_> = is_used.iter().scan(0, number).collect();
        indices.iter_mut().for_each(|index| *index = numbers[*index as usize]);
        let mut flags = is_used.into_iter();
        positions.retain(|_| flags.next() == Some(true));
    }
}

/// Disjoint sets (union-find), each known by its lowest member.
pub struct Sets(Vec<u32>);

impl Sets {
    pub fn new(count: usize) -> Self {
        Self((0..count as u32).collect())
    }

    pub fn root(&mut self, mut member: usize) -> usize {
        while self.0[member] as usize != member {
            self.0[member] = self.0[self.0[member] as usize];
            member = self.0[member] as usize;
        }
        member
    }

    pub fn unite(&mut self, a: usize, b: usize) {
        if self.0[a] != self.0[b] {
            let (a, b) = (self.root(a), self.root(b));
            self.0[a.max(b)] = a.min(b) as u32;
        }
    }

    /// For each member, the lowest of its set.
    pub fn roots(mut self) -> Vec<u32> {
        (0..self.0.len()).for_each(|member| self.0[member] = self.0[self.0[member] as usize]);
        self.0
    }

    /// The members of each set, in order.
    pub fn groups(mut self) -> Vec<Vec<usize>> {
        let (mut groups, mut places) = (Vec::<Vec<usize>>::new(), vec![0; self.0.len()]);
        for member in 0..self.0.len() {
            let root = self.root(member);
            if root == member {
                places[root] = groups.len();
                groups.push(Vec::new());
            }
            groups[places[root]].push(member);
        }
        groups
    }
}

/// The edges of each connected group, by their places in `edges`.
pub fn connected(edges: &[[u32; 2]]) -> Vec<Vec<usize>> {
    let mut sets = Sets::new(edges.len());
    for (end, first) in first_equal(edges.as_flattened().iter()).into_iter().enumerate() {
        sets.unite(end / 2, first as usize / 2);
    }
    sets.groups()
}
