//! Collapses edges, the cheapest first.
//!
//! Each pass takes the cheapest two fifths of all edges, and all that cost next to nothing. Those that are not next to each other are tried in parallel, and the outcome
//! does not depend on the number of threads.

use std::cell::Cell;

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{
    surface::{Change, NEW, Place, Surface, Vertex, normal, shape},
    tidy::GOOD_SHAPE,
};
use crate::core::{error::Result, watch::Watch};

/// Samples must be within this share of the error. The rest is for the surface between them.
pub const SAMPLED_SHARE: f64 = 0.9;
/// The same for a surface that will be tidied, which needs some of the error too.
pub const UNTIDY_SHARE: f64 = 0.45;
/// No collapse makes a triangle whose [`shape`] is worse than this, unless there is a worse one already.
const LEAST_SHAPE: f64 = 1e-7;
/// A new vertex must beat the old ones by this share of the squared error. That keeps flat faces and creases as they are, and a
/// collapse onto an old vertex changes half as many triangles. Edges that cost even less are collapsed in any order.
const HANDICAP: f64 = 0.003;
/// No new vertex is tried where an old one costs this share, and so lies on all the planes.
const NEGLIGIBLE: f64 = 1e-6;
/// A pass leaves the edges that still wait for their neighbours after so many rounds.
const MOST_ROUNDS: usize = 6;
/// A surface with no more vertices is collapsed to the very end.
const FEW_VERTICES: usize = 500;
/// So many collapses are tried before any is made, which keeps them in the cache.
const BATCH: usize = 1 << 10;

/// Where the ends of an edge may meet: at one of them, or at a `NEW` vertex.
#[derive(Clone, Copy)]
struct Target {
    vertex: u32,
    position: DVec3,
    cost: f64,
}

impl Surface {
    pub fn collapse_edges(&mut self, watch: Watch) -> Result<()> {
        // For each edge that could not be collapsed, the surface's clock when that was found.
        let mut failures = FxHashMap::<[u32; 2], u32>::default();
        let (mut live, total) = (Vec::from_iter(0..self.vertices.len() as u32), self.vertices.len() as f64);
        // Blocks are worked on side by side already, and need not finish what the whole surface can.
        let is_block = self.vertices.iter().any(|vertex| vertex.is_locked);
        let (grain, least_share) = if is_block { (usize::MAX, 0.06) } else { (32, 0.01) };
        let (mut locks, mut round) = (Vec::new(), 0);
        loop {
            live.retain(|&vertex| !self.vertex(vertex).star.is_empty());
            watch.reach(1.0 - live.len() as f64 / total.max(1.0))?;
            let (mut waiting, known) =
                (self.cheapest_edges(&live, &failures, grain), self.vertices.len() as u32);
            if waiting.is_empty() {
                return Ok(());
            }
            // An end is locked in the round that a neighbour moves, and for the whole pass once it has been merged.
            let merged = round + MOST_ROUNDS;
            let (steps, are_few_left) = (self.steps.len(), waiting.len() < live.len() / 2);
            for _ in 0..MOST_ROUNDS {
                round += 1;
                for batch in std::mem::take(&mut waiting).chunks(4 * BATCH) {
                    locks.resize(self.vertices.len(), 0);
                    let mut chosen = Vec::new();
                    for &edge in batch {
                        let lock = locks[edge[0] as usize].max(locks[edge[1] as usize]);
                        if lock < round {
                            let around = edge.iter().flat_map(|&end| &self.vertex(end).star);
                            for corner in around.flat_map(|&triangle| self.triangle(triangle).corners) {
                                locks[corner as usize] = locks[corner as usize].max(round);
                            }
                            chosen.push(edge);
                        } else if lock < merged {
                            waiting.push(edge);
                        }
                    }
                    let tried: Vec<_> =
                        chosen.par_iter().with_min_len(grain).map(|&edge| self.try_collapse(edge)).collect();
                    for (edge, tried) in chosen.into_iter().zip(&tried) {
                        match tried {
                            Some((target, change)) => {
                                edge.into_iter().for_each(|end| locks[end as usize] = merged);
                                self.collapse(edge, *target, change);
                            }
                            None => _ = failures.insert(edge, self.clock),
                        }
                    }
                }
            }
            // A pass prices every edge, which is not worth it for the last few collapses of a large surface.
            if live.len() > FEW_VERTICES
                && (are_few_left || is_block)
                && ((self.steps.len() - steps) as f64) < least_share * live.len() as f64
            {
                return Ok(());
            }
            live.extend(known..self.vertices.len() as u32);
        }
    }

    /// The cheapest of the edges at these vertices, in the order of the vertices. An edge that has failed waits for its ends to change.
    fn cheapest_edges(
        &self,
        live: &[u32],
        failures: &FxHashMap<[u32; 2], u32>,
        grain: usize,
    ) -> Vec<[u32; 2]> {
        let priced = |edge @ [a, b]: [u32; 2]| {
            let (first, second) = (self.vertex(a), self.vertex(b));
            if first.is_locked
                || second.is_locked
                || failures.get(&edge).is_some_and(|&clock| clock >= first.changed.max(second.changed))
            {
                return None;
            }
            let cost = self.targets(edge, false).iter().map(|target| target.cost).reduce(f64::min)?;
            // On a flat face, short edges go first.
            Some(
                ((cost + 1e-7 * first.position.distance_squared(second.position)) / self.limits.error.powi(2))
                    as f32,
            )
        };
        let of_some = |vertices: &[u32]| {
            let mut edges = Vec::with_capacity(3 * vertices.len());
            for &a in vertices {
                let mut add = |b: u32| {
                    edges.extend((a < b).then(|| priced([a, b])).flatten().map(|price| (price, [a, b])))
                };
                match self.vertex(a) {
                    Vertex { place: Place::Free, star, .. } => {
                        star.iter().for_each(|&own| add(self.corners_from(own, a)[1]))
                    }
                    _ => self.ring(a).into_iter().for_each(add),
                }
            }
            edges
        };
        let edges: Vec<_> = live.par_chunks(grain.saturating_mul(8)).map(of_some).collect();
        let (all, wanted) = (|| edges.iter().flatten(), live.len() * 6 / 5);
        let stride = 1 + live.len() / 4096;
        let mut prices = Vec::from_iter(all().step_by(stride).map(|(price, _)| *price));
        let most = match wanted / stride < prices.len() {
            true => *prices.select_nth_unstable_by(wanted / stride, f32::total_cmp).1,
            false => f32::INFINITY,
        };
        all().filter(|(price, _)| *price <= most.max(HANDICAP as f32 / 4.0)).map(|(_, edge)| *edge).collect()
    }

    /// The places where the ends may meet without straying from their planes by more than the error, on average. Unless it
    /// `wants_all`, it leaves out a new vertex that cannot be the cheapest.
    fn targets(&self, edge @ [a, b]: [u32; 2], wants_all: bool) -> SmallVec<[Target; 3]> {
        let ([first, second], mut targets) = (edge.map(|end| self.vertex(end)), SmallVec::new());
        let quadric = self.quadrics[a as usize] + self.quadrics[b as usize];
        let least = Cell::new(f64::INFINITY);
        let mut add = |vertex, position: DVec3, handicap: f64| {
            let cost = quadric.at(position - self.limits.centre) + handicap;
            least.set(least.get().min(cost));
            targets.extend((cost <= self.limits.error.powi(2)).then_some(Target { vertex, position, cost }));
        };
        for (mover, vertex, position) in [(first, b, second.position), (second, a, first.position)] {
            let may_move = match mover.place {
                Place::Free => true,
                Place::Border => self.is_border(&self.wings(edge)),
                Place::Junction => false,
            };
            if may_move && !mover.is_frozen {
                add(vertex, position, 0.0);
            }
        }
        let is_cheap =
            least.get() <= if wants_all { NEGLIGIBLE } else { HANDICAP } * self.limits.error.powi(2);
        if !is_cheap && [first, second].iter().all(|end| end.place == Place::Free && !end.is_frozen) {
            let best = quadric.best_point(first.position.midpoint(second.position) - self.limits.centre);
            add(NEW, best + self.limits.centre, HANDICAP * self.limits.error.powi(2));
        }
        targets
    }

    fn try_collapse(&self, edge @ [a, b]: [u32; 2]) -> Option<(Target, Change)> {
        // The ends may have no common neighbours but across the edge's own triangles, or the surface would be pinched.
        let (wings, [ours, theirs]) = (self.wings(edge), edge.map(|end| self.ring(end)));
        if wings.is_empty()
            || ours.iter().filter(|vertex| theirs.binary_search(vertex).is_ok()).count() != wings.len()
        {
            return None;
        }
        let base =
            |&triangle: &u32| Some(self.corners_from(triangle, a)).filter(|corners| !corners.contains(&b));
        let is_doubled = |[_, c, d]: [u32; 3]| {
            [c, d].iter().all(|corner| theirs.binary_search(corner).is_ok())
                && self.wings([c, d]).iter().any(|&other| self.triangle(other).corners.contains(&b))
        };
        if self.vertex(a).star.iter().filter_map(base).any(is_doubled) {
            return None;
        }
        let mut targets = self.targets(edge, true);
        targets.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        targets.into_iter().find_map(|target| Some((target, self.moved_to(target, edge, &wings)?)))
    }

    /// The change, unless it turns a triangle over, makes it too thin or too long, or leaves a sample behind.
    fn moved_to(&self, target: Target, edge: [u32; 2], wings: &[u32]) -> Option<Change> {
        let mut change = Change { victims: wings.into(), position: target.position, ..Change::default() };
        let (mut old_shape, mut new_shape, mut old_length, mut new_length) = (1.0f64, 1.0f64, 0.0f64, 0.0f64);
        wings.iter().for_each(|&wing| old_shape = old_shape.min(shape(self.points(wing)).0));
        for mover in edge.into_iter().filter(|&end| end != target.vertex) {
            for &victim in self.vertex(mover).star.iter().filter(|triangle| !wings.contains(triangle)) {
                let corners @ [_, next, last] = self.corners_from(victim, mover);
                let old @ [_, b, c] = self.placed(corners, DVec3::ZERO);
                let new = [target.position, b, c];
                let (before, after) = (shape(old), shape(new));
                // A triangle with next to no area has no direction to speak of.
                if normal(old).dot(normal(new)) <= 0.0 && before.0 > LEAST_SHAPE {
                    return None;
                }
                (old_shape, old_length) = (old_shape.min(before.0), old_length.max(before.1));
                (new_shape, new_length) = (new_shape.min(after.0), new_length.max(after.1));
                change.victims.push(victim);
                change.added.push(([target.vertex, next, last], victim));
            }
        }
        let (least_shape, longest, share) = match self.limits.longest_edge {
            Some(longest) => {
                (GOOD_SHAPE, longest, if old_shape < GOOD_SHAPE { SAMPLED_SHARE } else { UNTIDY_SHARE })
            }
            None => (LEAST_SHAPE, f64::INFINITY, SAMPLED_SHARE),
        };
        let is_shapely =
            new_shape >= least_shape.min(old_shape) && new_length <= old_length.max(longest * longest);
        let is_shapely = is_shapely && !(self.limits.longest_edge.is_some() && self.folds(&change));
        (is_shapely && new_shape > 0.0 && self.bequeath(&mut change, share * self.limits.error))
            .then_some(change)
    }

    fn collapse(&mut self, [a, b]: [u32; 2], target: Target, change: &Change) {
        let quadric = self.quadrics[a as usize] + self.quadrics[b as usize];
        match target.vertex {
            NEW => _ = self.add_vertex(target.position, Place::Free, quadric),
            vertex => self.quadrics[vertex as usize] = quadric,
        }
        self.apply(change);
    }
}
