//! The order in which the operands of one operation are combined, as a binary tree of pairs.
//!
//! Operands of similar size and position are combined first. Then the faces that they hide of each other are
//! dropped early, a large operand is seldom copied, and the cuts between dissimilar groups are made once, at
//! the end.

use crate::core::exact::grid::Bounds;

/// A leaf of the binary tree: an operand's index among those given, and its depth in the tree.
#[derive(Clone, Copy)]
pub struct Leaf {
    pub operand: usize,
    pub depth: usize,
}

/// Builds a tree that groups operands whose boxes have similar centres and sizes. Returns its leaves from
/// left to right.
pub fn by_likeness(bounds: &[Bounds]) -> Vec<Leaf> {
    let unit = bounds.iter().copied().fold(Bounds::EMPTY, Bounds::join).size().max(f64::MIN_POSITIVE);
    let traits = |bounds: &Bounds| match bounds.is_empty() {
        true => [0.0; 6],
        false => bytemuck::cast([bounds.low.midpoint(bounds.high) / unit, (bounds.high - bounds.low) / unit]),
    };
    let traits: Vec<_> = bounds.iter().map(traits).collect();
    // From this depth on, groups are split into equal halves, which bounds the number of rounds.
    let deepest = bounds.len().ilog2() as usize;
    plan(bounds.len(), &|leaves| match leaves[0].depth < deepest && leaves.len() > 2 {
        true => split(leaves, &traits),
        false => leaves.len() / 2,
    })
}

/// Builds a balanced tree that keeps the operands in the given order, for when that order matters.
pub fn in_order(count: usize) -> Vec<Leaf> {
    plan(count, &|leaves| leaves.len() / 2)
}

/// Builds a tree from the root down. `split` may reorder a group, and returns the length of its left part.
fn plan(count: usize, split: &dyn Fn(&mut [Leaf]) -> usize) -> Vec<Leaf> {
    let mut leaves: Vec<_> = (0..count).map(|operand| Leaf { operand, depth: 0 }).collect();
    let mut pending = vec![leaves.as_mut_slice()];
    while let Some(group) = pending.pop() {
        if group.len() > 1 {
            let middle = split(group);
            group.iter_mut().for_each(|leaf| leaf.depth += 1);
            pending.extend(<[_; 2]>::from(group.split_at_mut(middle)));
        }
    }
    leaves
}

/// Sorts the leaves by the trait (a coordinate of a box's centre or size) that varies most. Returns the index
/// at which a split into two groups explains most of that variance.
fn split(leaves: &mut [Leaf], traits: &[[f64; 6]]) -> usize {
    let count = leaves.len() as f64;
    let spread = |column: usize| {
        let values = || leaves.iter().map(|leaf| traits[leaf.operand][column]);
        let mean = values().sum::<f64>() / count;
        (column, mean, values().map(|value| (value - mean).powi(2)).sum::<f64>())
    };
    let (column, mean, _) =
        (0..6).map(spread).fold((0, 0.0, -1.0), |most, one| if one.2 > most.2 { one } else { most });
    leaves.sort_by(|a, b| traits[a.operand][column].total_cmp(&traits[b.operand][column]));

    let (mut shortfall, mut best) = (0.0, (leaves.len() / 2, 0.0));
    for (place, leaf) in (1..leaves.len()).zip(&*leaves) {
        shortfall += mean - traits[leaf.operand][column];
        let explained = shortfall * shortfall / (place as f64 * (count - place as f64));
        if explained > best.1 {
            best = (place, explained);
        }
    }
    best.0
}
