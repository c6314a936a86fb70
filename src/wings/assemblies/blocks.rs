//! Splits an island where all forces pass through one body.
//!
//! What rests on a single body and on nothing else loads it with just its weight, at its centre of mass. So each biconnected
//! block of the graph of contacts is a problem of its own. That is quicker, and it spares the solver the long levers of a tower,
//! which take the fourth power of its height from the precision.

use glam::DVec4;

use super::statics::{Body, Island, Support};
use crate::core::error::Result;

/// In each block, a body has the weight and the centroid of all that it carries, and what holds the block is `None`.
pub fn of(island: &Island) -> Vec<Island> {
    let ground = island.bodies.len();
    let ends = |support: &Support| support.bodies.map(|body| body.unwrap_or(ground));
    let mut neighbours = vec![Vec::new(); ground + 1];
    for [a, b] in island.supports.iter().map(ends) {
        neighbours[a].push(b);
        neighbours[b].push(a);
    }

    // Hopcroft and Tarjan's search, from the ground. A node's `lowest` is the least number next to anything below it.
    let (mut numbers, mut parents, mut order) =
        (vec![usize::MAX; ground + 1], vec![ground; ground + 1], Vec::new());
    let mut pending = vec![(ground, ground)];
    while let Some((node, parent)) = pending.pop() {
        if numbers[node] == usize::MAX {
            (numbers[node], parents[node]) = (order.len(), parent);
            order.push(node);
            pending.extend(neighbours[node].iter().map(|&next| (next, node)));
        }
    }
    if order.len() == 1 {
        return vec![island.clone()];
    }
    let mut lowest =
        Vec::from_iter(neighbours.iter().map(|all| all.iter().map(|&next| numbers[next]).min().unwrap_or(0)));
    // First moments, and the weight.
    let mut carried = Vec::from_iter(
        island.bodies.iter().map(|body| body.centroid.extend(1.0) * body.weight).chain([DVec4::ZERO]),
    );
    let (mut below, mut starts_block) = (carried.clone(), vec![false; ground]);
    for &node in order[1..].iter().rev() {
        let (parent, load) = (parents[node], below[node]);
        starts_block[node] = lowest[node] >= numbers[parent];
        lowest[parent] = lowest[parent].min(lowest[node]);
        below[parent] += load;
        carried[parent] += if starts_block[node] { load } else { DVec4::ZERO };
    }

    let (mut blocks, mut places) = (Vec::<Island>::new(), vec![(usize::MAX, 0); ground + 1]);
    for &node in &order[1..] {
        let block = if starts_block[node] { blocks.len() } else { places[parents[node]].0 };
        blocks.extend(starts_block[node].then(|| Island {
            bodies: Vec::new(),
            supports: Vec::new(),
            friction: island.friction,
        }));
        places[node] = (block, blocks[block].bodies.len());
        let (weight, centroid) = (carried[node].w, carried[node].truncate() / carried[node].w);
        blocks[block].bodies.push(Body { weight, centroid, ..island.bodies[node] });
    }
    for support in &island.supports {
        let (block, _) = places[order[ends(support).map(|end| numbers[end]).into_iter().fold(0, usize::max)]];
        let bodies = ends(support).map(|end| (places[end].0 == block).then_some(places[end].1));
        blocks[block].supports.push(Support { bodies, ..support.clone() });
    }
    for block in &mut blocks {
        block.rescale();
    }
    blocks
}

/// Whether all blocks of an island do. A very wide cone costs the solver precision, and what stands with less friction also
/// stands with more. So a fall under a friction above one is tested again with less.
pub fn stand(island: &Island) -> Result<bool> {
    for mut block in of(island) {
        while block.forces(&[])?.is_none() {
            if block.friction <= 1.0 {
                return Ok(false);
            }
            block.friction /= 4.0;
        }
    }
    Ok(true)
}
