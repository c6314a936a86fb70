//! The order in which an assembly comes apart.
//!
//! A group is split in the cheapest way that works: one part is pulled straight out; or several are, as the graph of which part blocks
//! which allows; or the [explorer](super::explorer) finds a path, with the same effort for every part before more for any. Parts that
//! are [proved](super::locks) to be locked make a *unit*, which is never split.
//!
//! Taking a part away never blocks another, so any split will do. But it may leave a stage from which every next one falls. Such a
//! stage is noted as a dead end, and the sequence starts again.

use dedge_machine::Machine;
use glam::{DAffine3, DVec3};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    body::Mover,
    cell::{Cell, Trial},
    directions::{allowed, both_ways},
    disassembly::{Disassembly, DisassemblyOptions, DisassemblyStep, Lock},
    explorer,
    locks::{Ties, is_form_closure},
    pose::{Leg, Pose},
    task::{Clock, Goal, Task},
};
use crate::{
    core::{
        error::Result,
        exact::grid::Bounds,
        mesh::{search::overlapping_pairs, topology::Sets},
    },
    wings::assemblies::{
        contacts::{ContactRegion, Touch},
        structure::Structure,
    },
};

/// In a group of up to this many units, the explorer also tries every way to move several of them.
const FEW_UNITS: usize = 6;
/// Several parts are pulled together along so many directions at most.
const MOST_WAYS: usize = 24;

/// Parts that are still together, in order.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Group {
    parts: Vec<usize>,
    /// The part whose lowest point the ground is level with, if the group must stand and has no fixed part.
    ground: Option<usize>,
}

/// A way to split a group: what would move, and what would be in its way.
struct Split {
    mover: Mover,
    staying: Vec<usize>,
    obstacles: Vec<usize>,
    ways: Vec<DVec3>,
}

pub struct Sequencer<'a> {
    machine: &'a Machine,
    /// Its bodies are the parts, and then under `stable` a ground for each.
    cell: &'a Cell,
    count: usize,
    /// For each part, its regions of contact, each with the other part and the sign with which the normal pushes this one.
    regions: Vec<Vec<(usize, &'a ContactRegion, f64)>>,
    structure: Option<&'a Structure>,
    up: DVec3,
    options: &'a DisassemblyOptions,
    clock: Clock<'a>,

    units: Sets,
    /// For each part, whether it has been examined for locks, and the proof of one.
    proofs: Vec<Option<Option<&'static str>>>,
    /// For a unit and a direction, a part that blocks the pull.
    blockers: FxHashMap<(usize, usize, [u64; 3]), usize>,
    /// The groups from which no several parts can be pulled together.
    unpullable: FxHashSet<Group>,
    /// The paths that took a search, by the parts that move, with the obstacles that they pass.
    paths: FxHashMap<Vec<usize>, (Vec<usize>, Vec<Pose>)>,
    /// How many levels have been searched for some parts, among these near ones.
    levels: FxHashMap<[Vec<usize>; 2], u32>,
    standing: FxHashMap<Group, bool>,
    dead_ends: FxHashSet<Group>,
    /// Whether a split of the current group was passed over because a stage would fall.
    has_passed_over: bool,
    /// Whether a search has ended for lack of effort, so that more might help.
    has_given_up: bool,
}

type Found = Option<(Split, Vec<Pose>)>;

impl<'a> Sequencer<'a> {
    #[expect(clippy::too_many_arguments, reason = "they are all different")]
    pub fn new(
        machine: &'a Machine,
        cell: &'a Cell,
        count: usize,
        contacts: &'a [Touch],
        structure: Option<&'a Structure>,
        up: DVec3,
        options: &'a DisassemblyOptions,
        clock: Clock<'a>,
    ) -> Self {
        let (mut regions, mut units) = (vec![Vec::new(); count], Sets::new(count));
        for Touch { parts: [a, b], regions: all } in contacts {
            regions[*a].extend(all.iter().map(|region| (*b, region, -1.0)));
            regions[*b].extend(all.iter().map(|region| (*a, region, 1.0)));
        }
        (1..options.fixed).for_each(|part| units.unite(0, part));
        let (blockers, unpullable, paths, levels, standing, dead_ends, has_passed_over, has_given_up) =
            Default::default();
        Self {
            machine,
            cell,
            count,
            regions,
            structure,
            up,
            options,
            clock,
            units,
            proofs: vec![None; count],
            blockers,
            unpullable,
            paths,
            levels,
            standing,
            dead_ends,
            has_passed_over,
            has_given_up,
        }
    }

    pub fn run(mut self) -> Result<Disassembly> {
        let whole = self.group((0..self.count).collect());
        if !self.stands(&whole)? {
            let locked = vec![Lock { parts: whole.parts, is_proved: true, reason: "falls" }];
            return Ok(Disassembly { is_apart: false, steps: Vec::new(), locked });
        }
        let (mut best, mut effort, mut restarts) = (self.attempt(&whole, 1)?, 1, 0u64);
        while best.locked.iter().any(|lock| !lock.is_proved) && !self.clock.is_over()? {
            let is_exhausted = self.dead_ends.is_empty() || self.dead_ends.contains(&whole);
            if is_exhausted && !self.has_given_up {
                break;
            }
            restarts += 1;
            if self.has_given_up && (is_exhausted || restarts >> effort.min(60) > 8) {
                (effort, restarts, self.has_given_up) = (effort + 1, 0, false);
                self.dead_ends.clear();
            }
            // What was a dead end changes which parts can be pulled together.
            self.unpullable.retain(|_| self.structure.is_none());
            let next = self.attempt(&whole, effort)?;
            if next.steps.len() > best.steps.len() || next.locked.iter().all(|lock| lock.is_proved) {
                best = next;
            }
        }
        Ok(best)
    }

    /// Splits all groups as far as searches of so many levels can.
    fn attempt(&mut self, whole: &Group, effort: u32) -> Result<Disassembly> {
        let (mut pending, mut steps, mut locked) = (vec![whole.clone()], Vec::new(), Vec::new());
        while let Some(group) = pending.pop() {
            self.has_passed_over = false;
            if let Some((Split { mover, staying, .. }, path)) = self.split(&group, effort)? {
                let path = path.iter().map(|pose| pose.rows(mover.pivot)).collect();
                pending.extend([
                    self.group(mover.bodies.clone()),
                    Group { parts: staying.clone(), ground: group.ground },
                ]);
                steps.push(DisassemblyStep { parts: mover.bodies, past: staying, path });
            } else if group.parts.len() > 1 && group.parts.iter().any(|&part| part >= self.options.fixed) {
                let proof = group.parts.iter().find_map(|&part| self.proofs[part].flatten());
                let proof = proof.filter(|_| self.units_of(&group).len() == 1);
                let reason = proof.unwrap_or(if self.has_passed_over { "unstable" } else { "not found" });
                locked.push(Lock { parts: group.parts.clone(), is_proved: proof.is_some(), reason });
                self.dead_ends.extend(self.has_passed_over.then_some(group));
            }
        }
        Ok(Disassembly { is_apart: locked.is_empty(), steps, locked })
    }

    fn split(&mut self, group: &Group, effort: u32) -> Result<Found> {
        if self.units_of(group).len() < 2 || self.clock.is_over()? {
            return Ok(None);
        }
        if let found @ Some(_) = self.pull_one(group)? {
            return Ok(found);
        }
        self.find_locks(group);
        if let found @ Some(_) = self.pull_several(group)? {
            return Ok(found);
        }
        self.search(group, effort)
    }

    /// Parts as they stand by themselves.
    fn group(&self, parts: Vec<usize>) -> Group {
        let lowest = |part: &usize| Structure::lowest(&self.cell.bodies[*part].mesh, self.up);
        let is_free = self.structure.is_some() && parts.iter().all(|&part| part >= self.options.fixed);
        let ground =
            is_free.then(|| parts.iter().copied().min_by(|a, b| lowest(a).total_cmp(&lowest(b)))).flatten();
        Group { parts, ground }
    }

    /// The units of a group, in the order in which they are asked to move: from the top down, but for a much larger one, such as a
    /// housing, and the fixed parts, which are last.
    fn units_of(&mut self, group: &Group) -> Vec<Vec<usize>> {
        let mut parts = Vec::from_iter(group.parts.iter().map(|&part| (self.units.root(part), part)));
        parts.sort_unstable();
        let units = Vec::from_iter(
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
        let mut units = units;
        units.sort_by(|a, b| rank(a).cmp(&rank(b)).then(height(b).total_cmp(&height(a))));
        units
    }

    /// The units that may move. Without a ground or fixed parts, one of two units is as good as the other.
    fn movers(&mut self, group: &Group) -> Vec<Vec<usize>> {
        let mut units = self.units_of(group);
        if units.len() == 1 || (units.len() == 2 && self.structure.is_none()) {
            units.pop();
        }
        units.retain(|unit| unit[0] >= self.options.fixed);
        units
    }

    fn regions_between(&self, ours: &[usize], theirs: &[usize]) -> Vec<(&'a ContactRegion, f64)> {
        let all = ours.iter().flat_map(|&part| &self.regions[part]);
        all.filter(|(other, ..)| theirs.binary_search(other).is_ok())
            .map(|&(_, region, sign)| (region, sign))
            .collect()
    }

    fn split_of(&self, group: &Group, moving: Vec<usize>) -> Split {
        let staying =
            Vec::from_iter(group.parts.iter().copied().filter(|part| moving.binary_search(part).is_err()));
        let obstacles = staying.iter().copied().chain(group.ground.map(|part| self.count + part)).collect();
        let axes = moving.iter().take(2).flat_map(|&part| self.cell.bodies[part].axes()).copied();
        let ways = allowed(&both_ways(axes.chain([self.up])), &self.regions_between(&moving, &staying));
        Split { mover: Mover::of(&self.cell.bodies, moving), staying, obstacles, ways }
    }

    fn task<'b>(&'b self, Split { mover, staying, obstacles, ways }: &'b Split) -> Task<'b> {
        let room = self.bounds(staying).join(self.bounds(&mover.bodies)).padded(1.25 * mover.radius);
        Task {
            machine: self.machine,
            cell: self.cell,
            mover,
            obstacles,
            goal: Goal::AwayFrom(staying),
            room,
            ways,
        }
    }

    fn bounds(&self, parts: &[usize]) -> Bounds {
        parts.iter().map(|&part| self.cell.bodies[part].bounds).fold(Bounds::EMPTY, Bounds::join)
    }

    fn stands(&mut self, group: &Group) -> Result<bool> {
        let Some(structure) = self.structure else { return Ok(true) };
        if !self.standing.contains_key(group) {
            let (bodies, meshes) =
                (&self.cell.bodies, Vec::from_iter(self.cell.bodies.iter().map(|body| &body.mesh)));
            let ground =
                group.ground.map(|part| (Structure::lowest(meshes[part], self.up), bodies[part].slack / 2.0));
            self.standing
                .insert(group.clone(), structure.stage_stands(&meshes, &group.parts, self.up, ground)?);
        }
        Ok(self.standing[group])
    }

    /// Whether both halves of a split stand, and lead somewhere. A unit that has been taken out is laid aside, and need not stand.
    fn is_acceptable(&mut self, group: &Group, split: &Split) -> Result<bool> {
        let (rest, taken) = (
            Group { parts: split.staying.clone(), ground: group.ground },
            self.group(split.mover.bodies.clone()),
        );
        let is_acceptable = ![&rest, &taken].iter().any(|half| self.dead_ends.contains(half))
            && self.stands(&rest)?
            && (self.units_of(&taken).len() == 1 || self.stands(&taken)?);
        self.has_passed_over |= !is_acceptable;
        Ok(is_acceptable)
    }

    /// The shortest of the straight pulls that free what a split moves.
    fn pull(&mut self, split: &Split) -> Result<Option<Vec<Pose>>> {
        let (task, start) = (self.task(split), split.mover.at_rest());
        let key =
            |way: DVec3| (split.mover.bodies[0], split.mover.bodies.len(), way.to_array().map(f64::to_bits));
        let is_unit = split.mover.bodies.len() == 1;
        let is_known = |way: &DVec3| {
            is_unit
                && self.blockers.get(&key(*way)).is_some_and(|part| split.staying.binary_search(part).is_ok())
        };
        let ways = Vec::from_iter(split.ways.iter().copied().filter(|way| !is_known(way)));
        let legs = Vec::from_iter(ways.iter().map(|&way| task.full_slide(&start, way)));
        let blockers = self.cell.blockers(self.machine, &task.trials(legs.iter().copied()))?;
        self.blockers
            .extend(ways.iter().zip(&blockers).filter_map(|(&way, &blocker)| Some((key(way), blocker?))));
        // Of pulls that are about as long, the one that rises is the most natural.
        let cost = |leg: &&Leg| leg.shift.length() - leg.shift.dot(self.up) / 2.0;
        let free = legs.iter().zip(blockers).filter_map(|(leg, blocker)| blocker.is_none().then_some(leg));
        Ok(free.min_by(|a, b| cost(a).total_cmp(&cost(b))).map(|leg| vec![start, leg.at(1.0)]))
    }

    fn pull_first(&mut self, group: &Group, movers: Vec<Vec<usize>>) -> Result<Found> {
        for moving in movers {
            let split = self.split_of(group, moving);
            if let Some(path) = self.pull(&split)?
                && self.is_acceptable(group, &split)?
            {
                return Ok(Some((split, path)));
            }
        }
        Ok(None)
    }

    fn pull_one(&mut self, group: &Group) -> Result<Found> {
        let movers = self.movers(group);
        self.pull_first(group, movers)
    }

    /// Along each direction, a unit can be pulled together with all that block it, and all that block those.
    fn pull_several(&mut self, group: &Group) -> Result<Found> {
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

    fn search(&mut self, group: &Group, effort: u32) -> Result<Found> {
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

    /// Joins the units of a group that are proved to be locked.
    fn find_locks(&mut self, group: &Group) {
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
