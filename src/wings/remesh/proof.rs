//! Proves that a surface is near the old one both ways and does not cross itself, and takes back the steps that spoil this.
//!
//! That always ends, because the old surface itself passes. Each round examines only what the last one changed.

use dedge_machine::Machine;
use glam::DVec3;
use rustc_hash::FxHashMap;

use super::surface::Surface;
use crate::{
    core::{
        error::Result,
        exact::grid::Bounds,
        kernels::NONE,
        mesh::{Mesh, crossings},
    },
    wings::distances::{
        nearest::{Finder, way_to},
        survey::{MOST_ROUNDS, Question},
    },
};

pub struct Proof<'a> {
    /// Has the old surface.
    old: &'a Finder<'a>,
    region: Bounds,
    /// The surface before its first step, if that is not the old surface itself.
    base: Option<&'a Finder<'a>>,
    /// For each triangle, whether it is known to be near the old surface.
    is_near: Vec<bool>,
    /// Pairs of an old triangle, and one of the live triangles that it is known to be near.
    witnesses: Vec<[u32; 2]>,
    /// The triangles that are at fault, although no step has made them.
    pub culprits: Vec<u32>,
    /// The old triangles that have been put back into the base, and their numbers there.
    pub restored: FxHashMap<u32, u32>,
}

/// A live triangle, and the place on or near it at which something is wrong.
type Fault = (u32, DVec3);

impl<'a> Proof<'a> {
    pub fn new(old: &'a Finder<'a>, base: Option<&'a Finder<'a>>, region: Bounds) -> Self {
        let is_near = vec![true; if base.is_none() { old.order().len() } else { 0 }];
        Self {
            old,
            region,
            base,
            is_near,
            witnesses: Vec::new(),
            culprits: Vec::new(),
            restored: FxHashMap::default(),
        }
    }

    /// Tells whether it took anything back.
    pub fn enforce(&mut self, machine: &Machine, surface: &mut Surface) -> Result<bool> {
        for round in 0.. {
            let (mesh, live) = surface.to_mesh();
            let mut faults = self.strays(machine, surface, &live)?;
            faults.extend(self.orphans(machine, surface, (&mesh, &live))?);
            self.culprits = faults.iter().map(|fault| fault.0).collect();
            if !take_back(surface, faults) {
                let faults = crossing(surface, (&mesh, &live), self.base.is_some());
                self.culprits.extend(faults.iter().map(|fault| fault.0));
                if !take_back(surface, faults) {
                    return Ok(round > 0);
                }
            }
        }
        unreachable!("each round takes back a step")
    }

    /// The new triangles that are too far from the old surface.
    fn strays(&mut self, machine: &Machine, surface: &Surface, live: &[u32]) -> Result<Vec<Fault>> {
        self.is_near.resize(surface.triangles.len(), false);
        let (mut unknown, error) = (
            Vec::from_iter(live.iter().copied().filter(|&own| !self.is_near[own as usize])),
            surface.limits.error,
        );
        let points = Vec::from_iter(unknown.iter().map(|&own| surface.points(own)));
        for (&own, blanket) in unknown.iter().zip(self.old.blankets(machine, &points, error)?) {
            self.is_near[own as usize] = blanket.is_some();
            self.witnesses.extend(blanket.into_iter().flatten().map(|old| [old, own]));
        }
        unknown.retain(|&own| !self.is_near[own as usize]);

        let corners = |i: usize| surface.points(unknown[i]);
        let answers = self
            .old
            .survey(machine, (unknown.len(), &corners), Question::IsWithin(error), MOST_ROUNDS)?
            .answers;
        unknown.iter().zip(&answers).for_each(|(&own, answer)| self.is_near[own as usize] = answer.is_proved);
        let failed = unknown.into_iter().zip(answers).filter(|(_, answer)| !answer.is_proved);
        Ok(failed.map(|(own, answer)| (own, answer.point)).collect())
    }

    /// The successors of the old triangles that are too far from the new surface.
    fn orphans(
        &mut self,
        machine: &Machine,
        surface: &Surface,
        (mesh, live): (&Mesh, &[u32]),
    ) -> Result<Vec<Fault>> {
        let mut is_known = vec![false; self.old.order().len()];
        self.witnesses.iter().for_each(|&[old, _]| is_known[old as usize] = true);
        self.witnesses.iter().for_each(|&[old, witness]| is_known[old as usize] &= surface.is_live(witness));
        self.witnesses.retain(|&[old, _]| is_known[old as usize]);
        let is_unknown =
            |&old: &u32| !(is_known[old as usize] || (self.base.is_none() && surface.is_live(old)));
        let unknown = Vec::from_iter(self.old.order().iter().copied().filter(is_unknown));
        if unknown.is_empty() {
            return Ok(Vec::new());
        }

        let (question, corners) =
            (Question::WhyWithin(surface.limits.error), |i: usize| self.old.corners(unknown[i]));
        let finder = Finder::new(machine, mesh, self.region)?.with_neighbours();
        let survey = finder.survey(machine, (unknown.len(), &corners), question, MOST_ROUNDS)?;
        let proved = survey.witnesses.iter().filter(|[i, _]| survey.answers[*i as usize].is_proved);
        self.witnesses.extend(proved.map(|&[i, witness]| [unknown[i as usize], live[witness as usize]]));

        let failed = unknown.iter().zip(&survey.answers).filter(|(_, answer)| !answer.is_proved);
        let (mut firsts, points): (Vec<_>, Vec<_>) = failed.map(|(&old, answer)| (old, answer.point)).unzip();
        if let Some(finder) = self.base {
            for (first, foot) in
                firsts.iter_mut().zip(finder.feet(machine, &points, f64::INFINITY)?.into_iter().flatten())
            {
                *first = self.restored.get(first).copied().unwrap_or(foot.triangle);
            }
        }
        let successor = |(mut triangle, point): Fault| {
            while !surface.is_live(triangle) {
                let added = surface.steps[surface.triangle(triangle).killed as usize].added.clone();
                triangle = nearest(surface, added, point);
            }
            (triangle, point)
        };
        Ok(firsts.into_iter().zip(points).map(successor).collect())
    }
}

/// The triangles that cross others, or have no area.
fn crossing(surface: &Surface, (mesh, live): (&Mesh, &[u32]), suspects_all: bool) -> Vec<Fault> {
    let mut has_moved = vec![suspects_all; mesh.vertices.len()];
    for (corners, _) in
        mesh.triangles.iter().zip(live).filter(|&(_, &own)| surface.triangle(own).born != NONE)
    {
        corners.iter().for_each(|&corner| has_moved[corner as usize] = true);
    }
    let is_suspect = |corners: [u32; 3]| corners.iter().all(|&corner| has_moved[corner as usize]);
    let faults = crossings::find_some(mesh, &Vec::from_iter(0..live.len() as u32), is_suspect);
    let fault = |place: usize| (live[place], surface.points(live[place]).iter().sum::<DVec3>() / 3.0);
    faults.triangles().into_iter().map(fault).collect()
}

/// Takes back the last step that moved the surface at each fault, and tells whether there was any.
fn take_back(surface: &mut Surface, faults: Vec<Fault>) -> bool {
    let mut has_changed = false;
    for (mut triangle, point) in faults {
        while surface.is_live(triangle) && surface.triangle(triangle).born != NONE {
            let step = surface.triangle(triangle).born;
            surface.undo(step);
            has_changed = true;
            triangle = nearest(surface, surface.victims_of(step).iter().copied(), point);
            if !surface.steps[step as usize].is_exact {
                let corners =
                    surface.victims_of(step).iter().flat_map(|&victim| surface.triangle(victim).corners);
                Vec::from_iter(corners)
                    .into_iter()
                    .for_each(|corner| surface.vertices[corner as usize].is_frozen = true);
                break;
            }
        }
    }
    has_changed
}

fn nearest(surface: &Surface, triangles: impl Iterator<Item = u32>, point: DVec3) -> u32 {
    let distance = |&triangle: &u32| way_to(surface.points(triangle), point).length_squared();
    triangles.min_by(|a, b| distance(a).total_cmp(&distance(b))).expect("a step kills and adds triangles")
}
