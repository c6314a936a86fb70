//! Units: the parts that are proved to be locked together.

use glam::{DAffine3, DVec3};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Group, Sequencer};
use crate::{
    core::mesh::{search::overlapping_pairs, topology::Sets},
    wings::motions::locks::{Ties, is_form_closure},
};

impl Sequencer<'_> {
    /// The units of a group, in the order in which they are asked to move: from the top down, but for a much larger one, such as a
    /// housing, and the fixed parts, which are last.
    pub(super) fn units_of(&mut self, group: &Group) -> Vec<Vec<usize>> {
        let mut parts = Vec::from_iter(group.parts.iter().map(|&part| (self.units.root(part), part)));
        parts.sort_unstable();
        let mut units = Vec::from_iter(
            parts.chunk_by(|a, b| a.0 == b.0).map(|unit| Vec::from_iter(unit.iter().map(|(_, part)| *part))),
        );
        let volume =
            |unit: &[usize]| unit.iter().map(|&part| self.cell.bodies[part].mass.volume).sum::<f64>();
        let mut volumes = Vec::from_iter(units.iter().map(|unit| volume(unit)));
        volumes.sort_by(|a, b| b.total_cmp(a));
        let rank = |unit: &[usize]| {
            (unit[0] < self.options.fixed, volumes.get(1).is_some_and(|second| volume(unit) > 1.5 * second))
        };
        let height = |unit: &[usize]| DVec3::from(self.cell.bodies[unit[0]].mass.centroid).dot(self.up);
        units.sort_by(|a, b| rank(a).cmp(&rank(b)).then(height(b).total_cmp(&height(a))));
        units
    }

    /// The units that may move. Without a ground or fixed parts, one of two units is as good as the other.
    pub(super) fn movers(&mut self, group: &Group) -> Vec<Vec<usize>> {
        let mut units = self.units_of(group);
        if units.len() == 1 || (units.len() == 2 && self.structure.is_none()) {
            units.pop();
        }
        units.retain(|unit| unit[0] >= self.options.fixed);
        units
    }

    /// Joins the units of a group that are proved to be locked.
    pub(super) fn find_locks(&mut self, group: &Group) {
        if group.parts.iter().all(|&part| self.proofs[part].is_some()) {
            return;
        }
        group.parts.iter().for_each(|&part| _ = self.proofs[part].get_or_insert(None));
        // Parts that cannot move against each other are one rigid body, which may then hold others.
        let mut rigid = Sets::new(self.count);
        (1..self.options.fixed).for_each(|part| rigid.unite(0, part));
        loop {
            let mut between = FxHashMap::<_, Vec<_>>::default();
            for &part in &group.parts {
                for &(other, region, sign) in
                    self.regions[part].iter().filter(|(other, ..)| group.parts.binary_search(other).is_ok())
                {
                    between.entry([rigid.root(part), rigid.root(other)]).or_default().push((region, sign));
                }
            }
            between.retain(|[a, b], regions| a < b && is_form_closure(regions));
            if between.is_empty() {
                break;
            }
            for [a, b] in between.into_keys() {
                rigid.unite(a, b);
                self.lock([a, b], "fitted");
            }
        }
        let (bodies, parts) = (&self.cell.bodies, &group.parts);
        let mut pairs = overlapping_pairs(
            &Vec::from_iter(parts.iter().map(|&part| bodies[part].bounds)),
            |pair, found| {
                found.push(pair.map(|place| parts[place]));
            },
        );
        pairs.retain(|pair| pair.iter().any(|&part| part >= self.options.fixed));
        pairs.sort_unstable();
        let tie = |&[a, b]: &[usize; 2]| {
            Some(([a, b], Ties::of(&bodies[a], DAffine3::IDENTITY, &bodies[b]).obstruction(None)?))
        };
        for (pair, proof) in pairs.par_iter().filter_map(tie).collect::<Vec<_>>() {
            self.lock(pair, proof);
        }
    }

    fn lock(&mut self, [a, b]: [usize; 2], proof: &'static str) {
        self.units.unite(a, b);
        self.proofs[a.max(b)] = Some(Some(proof));
    }
}
