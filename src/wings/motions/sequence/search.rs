//! Splits whose paths take a search.

use super::{Found, Group, Sequencer};
use crate::{core::error::Result, wings::motions::explorer};

/// In a group of up to this many units, the explorer also tries every way to move several of them.
const FEW_UNITS: usize = 6;

impl Sequencer<'_> {
    pub(super) fn search(&mut self, group: &Group, effort: u32) -> Result<Found> {
        let (mut movers, units) = (self.movers(group), self.units_of(group));
        let singles = movers.len();
        if (3..=FEW_UNITS).contains(&units.len()) {
            // The last unit stays. Each choice is a set of bits.
            for choice in (1usize..1 << (units.len() - 1)).filter(|choice| choice.count_ones() > 1) {
                let mut moving = Vec::from_iter(
                    (0..units.len()).filter(|k| choice >> k & 1 == 1).flat_map(|k| units[k].clone()),
                );
                moving.sort_unstable();
                let mirrors_single =
                    choice.count_ones() as usize == units.len() - 1 && singles == units.len();
                movers.extend((!mirrors_single).then_some(moving));
            }
        }
        let mut splits = Vec::new();
        for (place, moving) in movers.into_iter().enumerate() {
            let split = self.split_of(group, moving);
            if self.is_acceptable(group, &split)? {
                let known = self.paths.get(&split.mover.bodies);
                if let Some((_, path)) =
                    known.filter(|(passed, _)| split.obstacles.iter().all(|body| passed.contains(body)))
                {
                    return Ok(Some((split, path.clone())));
                }
                // Several units get less effort than single ones, because there are many ways to choose them.
                splits.push((split, if place < singles { 0 } else { 2 }));
            }
        }
        for round in 1..=effort {
            for (place, (split, handicap)) in splits.iter().enumerate() {
                let around = self.bounds(&split.mover.bodies).padded(split.mover.radius);
                let near = split
                    .staying
                    .iter()
                    .copied()
                    .filter(|&part| self.cell.bodies[part].bounds.overlaps(&around));
                let (key, levels) =
                    ([split.mover.bodies.clone(), near.collect()], round.saturating_sub(*handicap));
                if levels <= self.levels.get(&key).copied().unwrap_or(0) {
                    continue;
                }
                if let Some(path) =
                    explorer::search(&self.task(split), levels, self.options.seed, self.clock)?
                {
                    self.paths.insert(split.mover.bodies.clone(), (split.obstacles.clone(), path.clone()));
                    return Ok(Some((splits.swap_remove(place).0, path)));
                }
                self.levels.insert(key, levels);
            }
        }
        self.has_given_up |= !splits.is_empty();
        Ok(None)
    }
}
