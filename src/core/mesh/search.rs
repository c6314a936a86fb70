//! Finds the boxes that overlap, on the host.

use dedge_machine::native;
use glam::DVec3;
use rayon::prelude::*;

use crate::core::{
    exact::grid::Bounds,
    kernels::{Keyed, morton_3},
};

const FAN_OUT: usize = 4;
const GRAIN: usize = 1 << 10;

/// A bounding volume hierarchy: leaves in Morton order, and above them levels whose nodes join `FAN_OUT`
/// neighbours each.
pub struct Tree {
    levels: Vec<Vec<Node>>,
    items: Vec<u32>,
}

#[derive(Clone, Copy)]
pub struct Node {
    pub bounds: Bounds,
    /// The union of the flags of the items below.
    pub flags: u32,
    /// The longest side, as a share of the whole tree's.
    size: f32,
}

/// A level, and a node's place in it.
type Place = (usize, usize);

/// What a search for pairs knows beyond their boxes.
pub trait Pairing: Sync {
    type Found: Send;

    /// False if no item below one node matters to any below the other, which may be the same node.
    fn matters(&self, _nodes: [&Node; 2]) -> bool {
        true
    }

    /// False if the item surely lies outside `region`.
    fn may_reach(&self, _item: usize, _region: &Bounds) -> bool {
        true
    }

    fn visit(&self, items: [usize; 2], found: &mut Vec<Self::Found>);
}

/// Calls `visit` once with each pair of boxes that overlap, and returns all that it pushes.
pub fn overlapping_pairs<T: Send>(
    boxes: &[Bounds],
    visit: impl Fn([usize; 2], &mut Vec<T>) + Sync,
) -> Vec<T> {
    Tree::new(boxes).pairs(&Every(&visit))
}

type Visit<'a, T> = &'a (dyn Fn([usize; 2], &mut Vec<T>) + Sync);

struct Every<'a, T>(Visit<'a, T>);

impl<T: Send> Pairing for Every<'_, T> {
    type Found = T;

    fn visit(&self, items: [usize; 2], found: &mut Vec<T>) {
        self.0(items, found);
    }
}

impl Tree {
    pub fn new(boxes: &[Bounds]) -> Self {
        Self::with_flags(boxes, |_| 0)
    }

    pub fn with_flags(boxes: &[Bounds], flags: impl Fn(usize) -> u32 + Sync) -> Self {
        let extent = boxes.par_iter().with_min_len(GRAIN).copied().reduce(|| Bounds::EMPTY, Bounds::join);
        let (unit, scale) = (extent.size().recip(), f64::from((1 << 20) - 1) / extent.size());
        let key = |(value, bounds): (usize, &Bounds)| {
            let at = (((bounds.low + bounds.high) / 2.0 - extent.low) * scale).max(DVec3::ZERO).as_uvec3();
            Keyed { major: morton_3(at >> 10), minor: morton_3(at), value: value as u32 }
        };
        let mut keys: Vec<_> = boxes.par_iter().enumerate().with_min_len(GRAIN).map(key).collect();
        native::sort(&mut keys);

        let node = |bounds: Bounds, flags| Node { bounds, flags, size: (bounds.size() * unit) as f32 };
        let leaf = |key: &Keyed| node(boxes[key.value as usize], flags(key.value as usize));
        let join = |children: &[Node]| {
            let bounds = children.iter().map(|child| child.bounds).fold(Bounds::EMPTY, Bounds::join);
            node(bounds, children.iter().fold(0, |flags, child| flags | child.flags))
        };
        let mut levels = vec![keys.par_iter().with_min_len(GRAIN).map(leaf).collect::<Vec<_>>()];
        while let [.., top] = &levels[..]
            && top.len() > 1
        {
            levels.push(top.par_chunks(FAN_OUT).with_min_len(GRAIN).map(join).collect());
        }
        Self { levels, items: keys.iter().map(|key| key.value).collect() }
    }

    /// Calls `visit` with each box that overlaps `region`.
    pub fn overlapping(&self, region: &Bounds, visit: &mut impl FnMut(usize)) {
        self.search((self.levels.len() - 1, 0), region, visit);
    }

    /// The item of least `cost`, which is at least the square of the distance from `point` to its box. A good `guess`
    /// shortens the search.
    pub fn nearest(&self, point: DVec3, guess: Option<usize>, cost: &dyn Fn(usize) -> f64) -> Option<usize> {
        let (mut best, mut pending) =
            ((guess.map_or(f64::INFINITY, cost), guess), vec![(0.0, self.levels.len() - 1, 0)]);
        while let Some((distance, level, place)) = pending.pop() {
            if distance >= best.0 || place >= self.levels[level].len() {
                continue;
            } else if level == 0 {
                let item = self.items[place] as usize;
                best = Some((cost(item), Some(item))).filter(|(cost, _)| *cost < best.0).unwrap_or(best);
                continue;
            }
            let (first, children) =
                (pending.len(), self.levels[level - 1].iter().enumerate().skip(place * FAN_OUT));
            let distance = |Bounds { low, high }| point.distance_squared(point.clamp(low, high));
            pending.extend(
                children.take(FAN_OUT).map(|(child, node)| (distance(node.bounds), level - 1, child)),
            );
            pending[first..].sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        }
        best.1
    }

    /// Whether any box overlaps `region`.
    pub fn meets(&self, region: &Bounds) -> bool {
        self.any_overlapping(region, &|_| true)
    }

    /// Whether any box that overlaps `region` passes the test.
    pub fn any_overlapping(&self, region: &Bounds, test: &impl Fn(usize) -> bool) -> bool {
        self.any_below((self.levels.len() - 1, 0), region, test)
    }

    fn any_below(&self, (level, place): Place, region: &Bounds, test: &impl Fn(usize) -> bool) -> bool {
        self.levels[level].get(place).is_some_and(|node| node.bounds.overlaps(region))
            && match level {
                0 => test(self.items[place] as usize),
                _ => (0..FAN_OUT).any(|i| self.any_below((level - 1, place * FAN_OUT + i), region, test)),
            }
    }

    fn search(&self, (level, node): Place, region: &Bounds, visit: &mut impl FnMut(usize)) {
        match self.levels[level].get(node).is_some_and(|node| node.bounds.overlaps(region)) {
            true if level == 0 => visit(self.items[node] as usize),
            true => {
                (0..FAN_OUT).for_each(|child| self.search((level - 1, node * FAN_OUT + child), region, visit))
            }
            false => {}
        }
    }

    /// Visits each pair of boxes that overlap once, unless `pairing` rules it out, and returns all that this
    /// finds. The order depends only on the boxes.
    pub fn pairs<P: Pairing>(&self, pairing: &P) -> Vec<P::Found> {
        // Enough pairs of nodes to keep every thread busy.
        let mut tasks = vec![[(self.levels.len() - 1, 0); 2]; self.items.len().min(1)];
        while (1..1024).contains(&tasks.len()) && tasks.iter().all(|[a, b]| a.0 > 1 && b.0 > 1) {
            let mut finer = Vec::new();
            tasks.iter().for_each(|&pair| self.children(pairing, pair, |pair| finer.push(pair)));
            tasks = finer;
        }
        let search = |&pair: &[Place; 2]| {
            let mut found = Vec::new();
            self.descend(pairing, pair, &mut found);
            found
        };
        tasks.par_iter().with_max_len(1).flat_map_iter(search).collect()
    }

    fn descend<P: Pairing>(&self, pairing: &P, pair: [Place; 2], found: &mut Vec<P::Found>) {
        if pair[0].0 + pair[1].0 > 0 {
            self.children(pairing, pair, |pair| match pair {
                [(0, a), (0, b)] if a != b => {
                    pairing.visit([a, b].map(|leaf| self.items[leaf] as usize), found)
                }
                _ => self.descend(pairing, pair, found),
            });
        }
    }

    /// The pairs that remain once the larger node, or one that is given twice, is opened. So a long item
    /// is soon alone, and then its own shape can rule out whole nodes.
    fn children(&self, pairing: &impl Pairing, [a, b]: [Place; 2], mut visit: impl FnMut([Place; 2])) {
        let node = |(level, place): Place| &self.levels[level][place];
        let (opened, (level, place)) = match b.0 == 0 || (a.0 > 0 && node(a).size >= node(b).size) {
            true => (a, b),
            false => (b, a),
        };
        let (below, first) = (&self.levels[opened.0 - 1], opened.1 * FAN_OUT);
        let children = &below[first..below.len().min(first + FAN_OUT)];
        let meet =
            |one: &Node, other: &Node| one.bounds.overlaps(&other.bounds) && pairing.matters([one, other]);
        for (i, child) in children.iter().enumerate() {
            let own = (opened.0 - 1, first + i);
            if a == b {
                let others = (i..children.len()).filter(|&j| meet(child, &children[j]));
                others.for_each(|j| visit([own, (own.0, first + j)]));
            } else if meet(child, node((level, place)))
                && (level > 0 || own.0 == 0 || pairing.may_reach(self.items[place] as usize, &child.bounds))
            {
                visit([own, (level, place)]);
            }
        }
    }
}
