//! Splits by one straight pull.

use glam::DVec3;

use super::{Found, Group, Sequencer, Split};
use crate::{
    core::error::Result,
    wings::motions::{
        body::Mover,
        cell::Trial,
        directions::both_ways,
        pose::{Leg, Pose},
    },
};

/// Several parts are pulled together along so many directions at most.
const MOST_WAYS: usize = 24;

impl Sequencer<'_> {
    /// The shortest of the straight pulls that free what a split moves.
    fn pull(&mut self, split: &Split) -> Result<Option<Vec<Pose>>> {
        let (task, start) = (self.task(split), split.mover.at_rest());
        let key = |way: &DVec3| (split.mover.bodies.clone(), way.to_array().map(f64::to_bits));
        let is_known = |way: &DVec3| {
            self.blockers.get(&key(way)).is_some_and(|part| split.staying.binary_search(part).is_ok())
        };
        let ways = Vec::from_iter(split.ways.iter().copied().filter(|way| !is_known(way)));
        let legs = Vec::from_iter(ways.iter().map(|&way| task.full_slide(&start, way)));
        let blockers = self.cell.blockers(self.machine, &task.trials(legs.iter().copied()))?;
        self.blockers
            .extend(ways.iter().zip(&blockers).filter_map(|(way, &blocker)| Some((key(way), blocker?))));
        // Of pulls that are about as long, the one that rises is the most natural.
        let cost = |leg: &&Leg| leg.shift.length() - leg.shift.dot(self.up) / 2.0;
        let free = legs.iter().zip(blockers).filter_map(|(leg, blocker)| blocker.is_none().then_some(leg));
        Ok(free.min_by(|a, b| cost(a).total_cmp(&cost(b))).map(|leg| vec![start, leg.at(1.0)]))
    }

    pub(super) fn pull_one(&mut self, group: &Group) -> Result<Found> {
        for moving in self.movers(group) {
            let split = self.split_of(group, moving);
            if let Some(path) = self.pull(&split)?
                && self.is_acceptable(group, &split)?
            {
                return Ok(Some((split, path)));
            }
        }
        Ok(None)
    }

    /// Along each direction, a unit can be pulled together with all that block it, and all that block those.
    pub(super) fn pull_several(&mut self, group: &Group) -> Result<Found> {
        let units = self.units_of(group);
        if units.len() < 3 || !self.unpullable.insert(group.clone()) {
            return Ok(None);
        }
        let movers = Vec::from_iter(units.iter().map(|unit| Mover::of(&self.cell.bodies, unit.clone())));
        let axes = (0..3).flat_map(|rank| units.iter().rev().map(move |unit| (unit[0], rank)));
        let ways =
            both_ways(axes.filter_map(|(part, rank)| self.cell.bodies[part].axes().get(rank).copied()));
        let (length, mut candidates) = (2.0 * self.bounds(&group.parts).size(), Vec::new());
        for &way in ways.iter().take(MOST_WAYS) {
            let leg = |unit: usize| movers[unit].at_rest().slide(way * length);
            let may_meet = |&[a, b]: &[usize; 2]| {
                a != b
                    && units[a].iter().any(|&ours| {
                        units[b].iter().any(|&theirs| self.cell.may_meet(&movers[a], &leg(a), [ours, theirs]))
                    })
            };
            let pairs = Vec::from_iter(
                (0..units.len()).flat_map(|a| (0..units.len()).map(move |b| [a, b])).filter(may_meet),
            );
            let trials = Vec::from_iter(pairs.iter().map(|&[a, b]| Trial {
                mover: &movers[a],
                obstacles: &units[b],
                leg: leg(a),
            }));
            let mut blocking = vec![Vec::new(); units.len()];
            for ([a, b], blocker) in pairs.into_iter().zip(self.cell.blockers(self.machine, &trials)?) {
                blocking[a].extend(blocker.map(|_| b));
            }
            for first in 0..units.len() {
                let mut moving =
                    Vec::from_iter(reachable(&blocking, first).flat_map(|unit| units[unit].iter().copied()));
                moving.sort_unstable();
                candidates.extend(
                    (moving.len() < group.parts.len() && moving[0] >= self.options.fixed)
                        .then_some((moving, way)),
                );
            }
            if self.clock.is_over()? {
                return Ok(None);
            }
        }
        candidates.sort_by_key(|(moving, _)| moving.len());
        for (moving, way) in candidates {
            let split = Split { ways: vec![way], ..self.split_of(group, moving) };
            if let Some(path) = self.pull(&split)?
                && self.is_acceptable(group, &split)?
            {
                self.unpullable.remove(group);
                return Ok(Some((split, path)));
            }
        }
        Ok(None)
    }
}

/// The nodes of a directed graph that can be reached from one, and itself.
fn reachable(successors: &[Vec<usize>], first: usize) -> impl Iterator<Item = usize> {
    let (mut is_reached, mut pending) = (vec![false; successors.len()], vec![first]);
    while let Some(node) = pending.pop() {
        if !std::mem::replace(&mut is_reached[node], true) {
            pending.extend(&successors[node]);
        }
    }
    is_reached.into_iter().enumerate().filter_map(|(node, is_reached)| is_reached.then_some(node))
}
