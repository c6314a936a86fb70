//! The order in which an assembly comes apart.
//!
//! A group is split in the cheapest way that works: one part is pulled straight out; or several are, as the graph of which part blocks
//! which allows; or the [explorer](super::explorer) finds a path, with the same effort for every part before more for any. Parts that
//! are [proved](super::locks) to be locked make a *unit*, which is never split.
//!
//! Taking a part away never blocks another, so any split will do. But it may leave a stage from which every next one falls. Such a
//! stage is noted as a dead end, and the sequence starts again.

mod pulls;
mod search;
mod units;

use dedge_machine::Machine;
use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    body::Mover,
    cell::Cell,
    directions::{allowed, both_ways},
    disassembly::{Disassembly, DisassemblyOptions, DisassemblyStep, Lock},
    pose::Pose,
    task::{Clock, Goal, Task},
};
use crate::{
    core::{error::Result, exact::grid::Bounds, mesh::topology::Sets},
    wings::assemblies::{
        contacts::{ContactRegion, Touch},
        structure::Structure,
    },
};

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
    /// For some parts and a direction, a part that blocks their pull.
    blockers: FxHashMap<(Vec<usize>, [u64; 3]), usize>,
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
}
