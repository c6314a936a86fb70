//! Bodies under their trees, and the tests of many legs at once. The kernel of `shaders/wings/motions/sweep.wgsl` finds the pairs of
//! triangles that may meet, and the host decides on those in `f64`. So both processors give the same answers.

use dedge_machine::{Machine, Pvar};
use glam::{DMat3, DVec3, UVec2, UVec4};
use rayon::prelude::*;
use smallvec::SmallVec;

use super::{
    body::{Body, Mover},
    boxes::Forest,
    contact::{Contact, Encounter, Levels},
    inquiry::{Errand, Inquiry, Sought},
    kernels::{self, Cursor, Facet, FacetPair, OrientedBox, Quartet, View},
    pose::Leg,
};
use crate::{
    core::{error::Result, mesh::Mesh},
    wings::assemblies::convex::nearest_on,
};

/// A leg is tested in pieces that turn by no more, because the kernel's allowance for a bent track grows with the square of this.
const MOST_ANGLE: f64 = 0.13;
/// The kernel's places take under 64 roundings of 2^-23 times the sum of the lengths that go into them.
const ROUNDING: f64 = 1.0 / (1 << 17) as f64;
/// This many trials go at a time, which bounds the memory.
const BATCH: usize = 1 << 13;

pub struct Cell {
    pub bodies: Vec<Body>,
    clearance: f64,
    /// The kernel's lengths are multiplied by this, which makes them about one.
    scale: f64,
    /// For each body, its root and the number of its first facet.
    trees: Vec<[u32; 2]>,
    oriented_boxes: Pvar<OrientedBox>,
    quartets: Pvar<Quartet>,
    facets: Pvar<Facet>,
}

/// A leg of some bodies past others.
#[derive(Clone, Copy)]
pub struct Trial<'a> {
    pub mover: &'a Mover,
    pub obstacles: &'a [usize],
    pub leg: Leg,
}

impl Cell {
    /// Each mesh comes with the distance within which another surface touches it. No mesh is empty.
    pub fn new(machine: &Machine, meshes: Vec<(Mesh, f64)>, clearance: f64) -> Result<Self> {
        let (bodies, nodes): (Vec<_>, Vec<_>) =
            meshes.into_par_iter().map(|(mesh, reach)| Body::new(mesh, reach)).unzip();
        let scale = 1.0 / bodies.iter().map(|body| body.bounds.size()).fold(clearance, f64::max);
        let (mut forest, mut facets, mut trees) = (Forest::default(), Vec::new(), Vec::new());
        for (body, node) in bodies.iter().zip(nodes) {
            trees.push([forest.plant(&node, facets.len() as u32, scale), facets.len() as u32]);
            facets.extend(body.inner.corners().map(|corners| {
                let [a, b, c] = corners.map(|corner| ((corner - body.fitted.centre) * scale).as_vec3());
                Facet { a, b, c, ..Facet::default() }
            }));
        }
        let (oriented_boxes, quartets) = (machine.upload(forest.boxes)?, machine.upload(forest.quartets)?);
        Ok(Self {
            bodies,
            clearance,
            scale,
            trees,
            oriented_boxes,
            quartets,
            facets: machine.upload(facets)?,
        })
    }

    /// For each trial, some obstacle in its way. Which one may depend on the processor.
    pub fn blockers(&self, machine: &Machine, trials: &[Trial]) -> Result<Vec<Option<usize>>> {
        self.inquire(machine, trials, Sought::Any, |inquiry| inquiry.blocker())
    }

    /// For each trial, its first contact.
    pub fn first_contacts(&self, machine: &Machine, trials: &[Trial]) -> Result<Vec<Option<Contact>>> {
        self.inquire(machine, trials, Sought::First, |inquiry| inquiry.contact())
    }

    /// For each trial, a contact that is not much later than its first. That is several times as fast.
    pub fn early_contacts(&self, machine: &Machine, trials: &[Trial]) -> Result<Vec<Option<Contact>>> {
        self.inquire(machine, trials, Sought::Early, |inquiry| inquiry.contact())
    }

    /// For each trial, which must not turn, the spans of time in which no surfaces meet. A trial that is too intricate gets none.
    pub fn openings(&self, machine: &Machine, trials: &[Trial]) -> Result<Vec<Vec<[f64; 2]>>> {
        self.inquire(machine, trials, Sought::All, |inquiry| inquiry.openings())
    }

    /// Whether a ball around one body comes near a ball around the other during a leg.
    pub fn may_meet(&self, mover: &Mover, leg: &Leg, bodies: [usize; 2]) -> bool {
        let [ours, theirs] = bodies.map(|body| &self.bodies[body].fitted);
        let arm = leg.from.turn * (ours.centre - mover.pivot);
        let start = leg.from.centre + arm;
        let reach = ours.halves.length() + theirs.halves.length() + leg.spin.cross(arm).length();
        nearest_on([start, start + leg.shift], theirs.centre).distance(theirs.centre)
            <= reach + self.levels(bodies).touching
    }

    fn levels(&self, [a, b]: [usize; 2]) -> Levels {
        Levels::new(self.bodies[a].slack + self.bodies[b].slack, self.clearance)
    }

    fn inquire<T>(
        &self,
        machine: &Machine,
        trials: &[Trial],
        sought: Sought,
        answer: impl Fn(Inquiry) -> T,
    ) -> Result<Vec<T>> {
        let mut answers = Vec::with_capacity(trials.len());
        for batch in trials.chunks(BATCH) {
            let mut inquiries: Vec<_> = batch
                .par_iter()
                .with_min_len(64)
                .map(|trial| Inquiry::new(trial, sought, self.errands(trial)))
                .collect();
            // An early contact spares the rest of a search, so the first rounds report few pairs.
            let (mut open, mut most_pairs) =
                (Vec::from_iter(&mut inquiries), if sought == Sought::Any { 1 } else { 2 });
            loop {
                open.retain(|inquiry| !inquiry.errands.is_empty());
                if open.is_empty() {
                    break;
                }
                self.advance(machine, &mut open, most_pairs)?;
                most_pairs = (3 * most_pairs).min(1 << 10);
            }
            answers.extend(inquiries.into_iter().map(&answer));
        }
        Ok(answers)
    }

    fn errands(&self, Trial { mover, obstacles, leg }: &Trial) -> SmallVec<[Errand; 1]> {
        let (pieces, mut errands) = ((leg.spin.length() / MOST_ANGLE).ceil().max(1.0), SmallVec::new());
        let pairs =
            mover.bodies.iter().flat_map(|&body| obstacles.iter().map(move |&obstacle| [body, obstacle]));
        for bodies in pairs.filter(|&bodies| self.may_meet(mover, leg, bodies)) {
            let boxes = UVec2::from(bodies.map(|body| self.trees[body][0]));
            let cursor = Cursor { open: UVec4::X, boxes, ..Cursor::default() };
            let times = |piece: u32| [piece, piece + 1].map(|end| f64::from(end) / pieces);
            for piece in 0..pieces as u32 {
                errands.push(Errand { number: errands.len(), bodies, times: times(piece), cursor });
            }
        }
        errands
    }

    /// One dispatch for all errands, and the host's verdict on the pairs that it finds.
    fn advance(&self, machine: &Machine, open: &mut [&mut Inquiry], most_pairs: u32) -> Result<()> {
        let errands = Vec::from_iter(
            open.iter().flat_map(|inquiry| inquiry.errands.iter().map(move |errand| (&**inquiry, errand))),
        );
        let views: Vec<_> = errands
            .par_iter()
            .with_min_len(128)
            .map(|(inquiry, errand)| self.views(inquiry, errand))
            .collect();
        let (count, mut sent_cursors) = (errands.len(), machine.zeroed(errands.len())?);
        let found = kernels::SweepBodies {
            oriented_boxes: &self.oriented_boxes,
            quartets: &self.quartets,
            facets: &self.facets,
            views: &machine.upload(views.into_flattened())?,
            cursors: &machine.upload(errands.iter().map(|(_, errand)| errand.cursor).collect())?,
            sent_cursors: &mut sent_cursors,
            most_pairs,
        }
        .enumerate(machine, count)?;
        let (pairs, starts, cursors) =
            (machine.ask(&found.records), machine.ask(&found.starts), machine.ask(&sent_cursors));
        let (pairs, starts, cursors) = (pairs.wait()?, starts.wait()?, cursors.wait()?);

        let firsts =
            open.iter().scan(0, |next, inquiry| Some(std::mem::replace(next, *next + inquiry.errands.len())));
        let (firsts, least) = (Vec::from_iter(firsts), (16 * open.len() / pairs.len().max(1)).max(1));
        open.par_iter_mut().zip(firsts).with_min_len(least).for_each(|(inquiry, first)| {
            let mut errands = std::mem::take(&mut inquiry.errands);
            for (errand, own) in errands.iter_mut().zip(first..) {
                errand.cursor = cursors[own];
                for pair in &pairs[starts[own] as usize..starts[own + 1] as usize] {
                    let Some(limit) = inquiry.limit(errand) else { break };
                    inquiry.examine(errand, &self.encounter(inquiry.trial, errand.bodies, pair), limit);
                }
            }
            errands.retain(|errand| errand.cursor.open != UVec4::ZERO && inquiry.limit(errand).is_some());
            inquiry.errands = errands;
        });
        Ok(())
    }

    fn encounter<'a>(
        &self,
        Trial { mover, leg, .. }: &'a Trial,
        [a, b]: [usize; 2],
        pair: &FacetPair,
    ) -> Encounter<'a> {
        let [p, q, r] = self.bodies[a].triangle(pair.moving - self.trees[a][1]);
        let fixed = self.bodies[b].triangle(pair.fixed - self.trees[b][1]);
        Encounter {
            leg,
            arms: [p - mover.pivot, q - mover.pivot, r - mover.pivot],
            fixed,
            levels: self.levels([a, b]),
        }
    }

    /// The moving body as the obstacle sees it, and the reverse, for as much of the errand's piece as still matters.
    fn views(&self, inquiry: &Inquiry, errand: &Errand) -> [View; 2] {
        let (Trial { mover, leg, .. }, [ours, theirs]) =
            (inquiry.trial, errand.bodies.map(|body| &self.bodies[body].fitted));
        let half = inquiry.limit(errand).map_or(0.0, |limit| (limit - errand.times[0]) / 2.0);
        let pose = leg.at(errand.times[0] + half);
        let (turn, drift, spin) = (DMat3::from_quat(pose.turn), leg.shift * half, leg.spin * half);
        let (pivot, own_pivot, angle) =
            (pose.centre - theirs.centre, mover.pivot - ours.centre, spin.length());
        let lengths =
            [pivot, own_pivot, drift, ours.halves, theirs.halves].map(DVec3::length).iter().sum::<f64>();
        let margin = self.levels(errand.bodies).near * (1.0 + ROUNDING) + lengths * ROUNDING;
        let view = |turn: DMat3, [from, pivot, drift]: [DVec3; 3], spin: DVec3, margin: f64| {
            let [shift, drift, pivot] =
                [pivot - turn * from, drift, pivot].map(|length| (length * self.scale).as_vec3());
            let [x, y, z, spin] =
                [turn.x_axis, turn.y_axis, turn.z_axis, spin].map(|vector| vector.as_vec3());
            let (angle, margin) = (angle as f32, (margin * self.scale) as f32);
            View { x, y, z, shift, drift, spin, pivot, angle, margin, ..View::default() }
        };
        // To the moving body, the track of a fixed point also has Coriolis' bend.
        let (back, coriolis) = (turn.transpose(), spin.cross(drift).length() * (1.0 + angle / 2.0));
        [
            view(turn, [own_pivot, pivot, drift], spin, margin),
            view(back, [pivot, own_pivot, back * -drift], back * -spin, margin + coriolis),
        ]
    }
}
