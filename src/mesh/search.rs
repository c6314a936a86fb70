//! Finds the pairs of boxes that overlap, on the host.

use glam::DVec3;
use rayon::prelude::*;

use crate::{
    exact::grid::Bounds,
    kernels::{Keyed, morton_3},
    machine::native,
};

const FAN_OUT: usize = 4;

/// Leaves in Morton order, and above them levels whose nodes join `FAN_OUT` neighbours each.
pub struct Tree {
    levels: Vec<Vec<Bounds>>,
    items: Vec<u32>,
}

/// Calls `visit` once with each pair of boxes that overlap, and returns all that it pushes. The order
/// depends only on the boxes.
pub fn overlapping_pairs<T: Send>(
    boxes: &[Bounds],
    visit: impl Fn([usize; 2], &mut Vec<T>) + Sync,
) -> Vec<T> {
    let tree = &Tree::new(boxes);
    // Enough pairs of nodes to keep every thread busy.
    let (mut level, mut tasks) = (tree.levels.len() - 1, vec![[0, 0]; boxes.len().min(1)]);
    while level > 0 && tasks.len() < 256 {
        let mut finer = Vec::new();
        tasks.iter().for_each(|&pair| tree.children(level, pair, |pair| finer.push(pair)));
        (level, tasks) = (level - 1, finer);
    }
    let search = |&pair: &[usize; 2]| {
        let mut found = Vec::new();
        tree.descend(level, pair, &mut |items| visit(items, &mut found));
        found
    };
    tasks.par_iter().flat_map_iter(search).collect()
}

impl Tree {
    pub fn new(boxes: &[Bounds]) -> Self {
        let frame = boxes.iter().copied().fold(Bounds::EMPTY, Bounds::join);
        let scale = f64::from((1 << 20) - 1) / frame.size();
        let key = |(value, bounds): (usize, &Bounds)| {
            let at = (((bounds.low + bounds.high) / 2.0 - frame.low) * scale).max(DVec3::ZERO).as_uvec3();
            Keyed { major: morton_3(at >> 10), minor: morton_3(at), value: value as u32 }
        };
        let mut keys: Vec<_> = boxes.par_iter().enumerate().map(key).collect();
        native::sort(&mut keys);
        let mut levels = vec![keys.par_iter().map(|key| boxes[key.value as usize]).collect::<Vec<_>>()];
        while let [.., top] = &levels[..]
            && top.len() > 1
        {
            let join = |children: &[Bounds]| children.iter().copied().fold(Bounds::EMPTY, Bounds::join);
            levels.push(top.par_chunks(FAN_OUT).map(join).collect());
        }
        Self { levels, items: keys.iter().map(|key| key.value).collect() }
    }

    /// Calls `visit` with each box that overlaps `region`.
    pub fn overlapping(&self, region: &Bounds, visit: &mut impl FnMut(usize)) {
        self.search(self.levels.len() - 1, 0, region, visit);
    }

    fn search(&self, level: usize, node: usize, region: &Bounds, visit: &mut impl FnMut(usize)) {
        match self.levels[level].get(node).is_some_and(|bounds| bounds.overlaps(region)) {
            true if level == 0 => visit(self.items[node] as usize),
            true => {
                (0..FAN_OUT).for_each(|child| self.search(level - 1, node * FAN_OUT + child, region, visit))
            }
            false => {}
        }
    }

    /// The overlapping pairs among the children of two nodes, or of one node that is given twice.
    fn children(&self, level: usize, [a, b]: [usize; 2], mut visit: impl FnMut([usize; 2])) {
        let (below, other) = (&self.levels[level - 1], &self.levels[level][b]);
        let children = |node: usize| node * FAN_OUT..below.len().min((node + 1) * FAN_OUT);
        for i in children(a).filter(|&i| below[i].overlaps(other)) {
            children(b).filter(|&j| i <= j && below[i].overlaps(&below[j])).for_each(|j| visit([i, j]));
        }
    }

    fn descend(&self, level: usize, pair: [usize; 2], visit: &mut impl FnMut([usize; 2])) {
        if level > 0 {
            self.children(level, pair, |pair| self.descend(level - 1, pair, visit));
        } else if pair[0] != pair[1] {
            visit(pair.map(|leaf| self.items[leaf] as usize));
        }
    }
}
