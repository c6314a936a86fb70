//! Forces that hold an assembly while it grows. A new part mostly loads those below it, so only their forces are solved for again.

use super::statics::{Body, Island, Support, Wrench};
use crate::core::exact::grid::Bounds;

/// For each support, what its first body exerts on its second.
pub struct Ledger<'a> {
    bodies: &'a [Option<Body>],
    supports: &'a [Support],
    friction: f64,
    wrenches: Vec<Wrench>,
    /// The forces hold this many parts, the first ones.
    held: usize,
}

impl<'a> Ledger<'a> {
    pub fn new(bodies: &'a [Option<Body>], supports: &'a [Support], friction: f64) -> Self {
        Self { bodies, supports, friction, wrenches: vec![Wrench::default(); supports.len()], held: 0 }
    }

    /// Tries to hold the first `count` parts by the forces in a column around the new ones, and then in wider ones. True only
    /// if a column sufficed that is not all of them.
    pub fn extend_to(&mut self, count: usize) -> bool {
        let bodies = self.bodies;
        let free = |from: usize| (from..count).filter_map(|part| Some((part, bodies[part]?)));
        let new = Bounds::of(free(self.held).map(|(_, body)| body.centroid.into()));
        let distance = |&(_, Body { centroid, .. }): &(usize, Body)| {
            (centroid.clamp(new.low, new.high) - centroid).truncate().length()
        };
        let placed = Vec::from_iter(free(0));
        let mut margin = free(self.held).map(|(_, body)| body.radius).fold(0.0, f64::max);
        loop {
            let (column, rest): (Vec<_>, Vec<_>) = placed.iter().partition(|part| distance(part) <= margin);
            if column.len() >= rest.len() {
                self.rebalance(&placed, count);
                return false;
            } else if self.rebalance(&column, count) {
                return true;
            }
            margin = rest.iter().map(distance).fold(f64::MAX, f64::min).max(3.0 * margin);
        }
    }

    /// Solves for the forces among some parts, while those between them and the other free parts stay as they are.
    fn rebalance(&mut self, parts: &[(usize, Body)], count: usize) -> bool {
        let place = |part: usize| parts.binary_search_by_key(&part, |&(part, _)| part).ok();
        let bodies = parts.iter().map(|&(_, body)| body).collect();
        let mut island = Island { bodies, supports: Vec::new(), friction: self.friction };
        let (heaviest, mut loads, mut unknown) = (island.rescale(), Vec::new(), Vec::new());
        for (number, support) in
            self.supports.iter().enumerate().filter(|(_, support)| support.is_among(count))
        {
            let bodies = support.bodies.map(|part| part.and_then(place));
            if bodies.map(|body| body.is_some()) == support.bodies.map(|part| part.is_some()) {
                unknown.push(number);
                island.supports.push(Support { bodies, ..support.clone() });
            } else {
                let load = |(body, sign): (Option<usize>, f64)| {
                    Some((body?, self.wrenches[number].times(sign / heaviest)))
                };
                loads.extend(bodies.into_iter().zip([-1.0, 1.0]).filter_map(load));
            }
        }
        // Where the solver fails on a column, a wider one or the test of the whole decides.
        let Ok(Some(wrenches)) = island.forces(&loads) else { return false };
        for (number, wrench) in unknown.into_iter().zip(wrenches) {
            self.wrenches[number] = wrench.times(heaviest);
        }
        self.held = count;
        true
    }
}
