//! The search for one path, from coarse to fine, as in Chen and Hwang's SANDROS: its time follows the difficulty of the task.
//!
//! The straight leg is tried first. Then each *level* does about twice the work of the last, with finer landmarks and shorter strides:
//!
//! 1. From each *stop*, slide along the axes of the parts. The ends of those slides are stops too.
//! 2. From each stop, push and twist along those axes until the part gets no further, which is another stop.
//! 3. Send gliders from the landmarks towards random poses, towards [subgoals](super::subgoals) in narrow passages, or with random pushes.
//!
//! The first two solve what was designed to fit, and the third whatever else can be solved. If there is a goal, the search grows
//! from both ends, and each new landmark is sought from the other end.

use std::collections::VecDeque;

use fastrand::Rng;
use glam::{DQuat, DVec3, DVec4};
use rayon::prelude::*;

use super::{
    glider::{Aim, Glider, twist, with_length},
    landmarks::Landmarks,
    polytope::plus,
    pose::Pose,
    shortcuts::{MOST_TURN, shortened},
    slides,
    subgoals::{self, any_of},
    task::{Clock, Goal, Task},
};
use crate::core::{error::Result, exact::grid::Bounds};

/// The legs that random gliders test at the first level, and from how many stops it slides and pushes.
const FIRST_LEGS: usize = 1000;
const FIRST_SLIDES: usize = 6;
const FIRST_PUSHES: usize = 1;
/// The most gliders that share a dispatch.
const MOST_GLIDERS: usize = 4096;
/// Stops are at least about this share of the mover's size apart.
const STOP_SPACING: f32 = 0.05;
/// The most steps of a push from a stop, which is enough for some hundred turns of a screw, and of any other glider.
const PUSH_STEPS: u32 = 5000;
const STEPS: u32 = 16;

/// The share of the random gliders that aim at subgoals, and of their ends that another glider follows up.
const SUBGOALS: f64 = 0.35;
const FOLLOWED: f64 = 0.4;

const EVERYWHERE: Bounds = Bounds { low: DVec3::NEG_INFINITY, high: DVec3::INFINITY };

/// A node of the tree from the start (0) or from the goal (1).
type Place = (usize, usize);

/// A glider, where it started, and what it means if it arrives.
struct Scout<'a> {
    glider: Glider<'a>,
    from: Place,
    purpose: Purpose,
}

#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Roam,
    /// Its end is a stop.
    Push,
    /// Its aim is this node of the other tree.
    Meet(usize),
    /// Its aim is away from the other parts.
    Leave,
}

/// Where a random glider is to go: towards a pose from the nearest landmark, or anywhere from a node.
#[derive(Clone, Copy)]
enum Wish {
    Towards(Pose),
    From(usize),
}

struct Explorer<'a> {
    task: &'a Task<'a>,
    clock: Clock<'a>,
    random: Rng,
    level: u32,
    trees: Vec<Landmarks<'a>>,
    /// The stops that no slides have started from, and those that no pushes have.
    to_slide: VecDeque<Place>,
    to_push: VecDeque<Place>,
    scouts: Vec<Scout<'a>>,
    found: Option<Vec<Pose>>,
}

/// A short free path, if one is found at these levels and in time.
pub fn search(task: &Task, levels: u32, seed: u64, clock: Clock) -> Result<Option<Vec<Pose>>> {
    let goal = if let Goal::Pose(goal) = task.goal { Some(goal) } else { None };
    let roots = [task.mover.at_rest()].into_iter().chain(goal);
    let trees = Vec::from_iter(roots.map(|root| Landmarks::new(task.mover, root, task.room.size())));
    let (to_slide, to_push, scouts, found) = Default::default();
    let mut explorer = Explorer {
        task,
        clock,
        random: Rng::with_seed(seed),
        level: 0,
        trees,
        to_slide,
        to_push,
        scouts,
        found,
    };
    explorer.stop_at((0..explorer.trees.len()).map(|tree| (tree, 0)).collect())?;
    while explorer.level < levels && explorer.goes_on()? {
        let count = explorer.level as usize + 1;
        explorer.slide(FIRST_SLIDES * count)?;
        explorer.push(FIRST_PUSHES * count)?;
        explorer.roam(FIRST_LEGS << explorer.level.min(20))?;
        explorer.level += 1;
    }
    explorer.found.map(|path| shortened(task, path)).transpose()
}

impl<'a> Explorer<'a> {
    fn goes_on(&self) -> Result<bool> {
        Ok(self.found.is_none() && !self.clock.is_over()?)
    }

    fn pose(&self, (tree, node): Place) -> Pose {
        self.trees[tree].pose(node)
    }

    /// The side of a landmark's cell, as a share of the mover's size.
    fn spacing(&self) -> f32 {
        0.5f32.powi(self.level as i32 / 3)
    }

    /// Notes the path through a node of one tree, some more poses, and perhaps a node of the other tree.
    fn finish(&mut self, (tree, node): Place, between: &[Pose], other: Option<usize>) {
        let rest = other.into_iter().flat_map(|other| self.trees[1 - tree].path(other).into_iter().rev());
        let mut path = Vec::from_iter(
            self.trees[tree].path(node).into_iter().chain(between.iter().copied()).chain(rest),
        );
        if tree == 1 {
            path.reverse();
        }
        self.found.get_or_insert(path);
    }

    /// Takes the places that are new as stops, and tries to join each straight to the other tree.
    fn stop_at(&mut self, mut places: Vec<Place>) -> Result<()> {
        places.retain(|&(tree, node)| self.trees[tree].mark(node, STOP_SPACING));
        self.to_slide.extend(&places);
        self.to_push.extend(&places);
        if self.trees.len() == 2 {
            let others = |place: Place| {
                [0, self.trees[1 - place.0].nearest(&self.pose(place))].map(|other| (place, other))
            };
            let leg =
                |&(place, other): &(Place, usize)| self.pose(place).leg_to(&self.pose((1 - place.0, other)));
            let pairs = Vec::from_iter(
                places.into_iter().flat_map(others).filter(|pair| leg(pair).spin.length() < MOST_TURN),
            );
            if let Some(pair) = self.task.are_free(pairs.iter().map(leg))?.iter().position(|&is_free| is_free)
            {
                self.finish(pairs[pair].0, &[], Some(pairs[pair].1));
            }
        }
        Ok(())
    }

    fn slide(&mut self, stops: usize) -> Result<()> {
        for _ in 0..stops {
            let (true, Some(place @ (tree, node))) = (self.goes_on()?, self.to_slide.pop_front()) else {
                break;
            };
            let pose = self.pose(place);
            let ways = slides::ways(self.task, &pose);
            if let Some(out) = slides::way_out(self.task, &pose, &ways)? {
                self.finish(place, &[out], None);
            } else {
                let stops = slides::stops(self.task, &pose, &ways)?.into_iter();
                let places = stops.map(|stop| (tree, self.trees[tree].extend(node, &[stop]))).collect();
                self.stop_at(places)?;
            }
        }
        Ok(())
    }

    /// One axis at a time, the likeliest first.
    fn push(&mut self, stops: usize) -> Result<()> {
        let (Task { mover, room, .. }, roaming) = (*self.task, std::mem::take(&mut self.scouts));
        for from in self.to_push.drain(..stops.min(self.to_push.len())).collect::<Vec<_>>() {
            let pose = self.pose(from);
            for ways in slides::ways(self.task, &pose).chunks(2).take(3) {
                let legs = ways.iter().flat_map(|&way| [pose.slide(way), pose.twirl(way)]);
                self.scouts.extend(legs.map(|leg| {
                    let aim = Aim::Push(with_length(&twist(mover, &leg), 1.0));
                    let glider = Glider::new(mover, room, pose, aim, mover.size() / 2.0, PUSH_STEPS);
                    Scout { glider, from, purpose: Purpose::Push }
                }));
                while !self.scouts.is_empty() && self.goes_on()? {
                    self.step()?;
                }
            }
        }
        self.scouts = roaming;
        Ok(())
    }

    fn roam(&mut self, legs: usize) -> Result<()> {
        let (count, mut tested) = ((legs / 100).clamp(16, MOST_GLIDERS), 0);
        let subgoals = subgoals::in_passages(self.task, legs / 2, &mut self.random)?;
        while tested < legs && self.goes_on()? {
            let wishes = Vec::from_iter((self.scouts.len()..count).map(|_| self.wish(&subgoals)));
            let start = |&(tree, wish): &(usize, Wish)| match wish {
                Wish::Towards(pose) => (tree, self.trees[tree].nearest(&pose)),
                Wish::From(node) => (tree, node),
            };
            let starts: Vec<_> = wishes.par_iter().with_min_len(4).map(start).collect();
            for (from, (_, wish)) in starts.into_iter().zip(wishes) {
                let glider = self.roamer(self.pose(from), wish);
                self.scouts.push(Scout { glider, from, purpose: Purpose::Roam });
            }
            tested += self.scouts.len();
            self.step()?;
        }
        Ok(())
    }

    /// Half of the gliders make for a subgoal or for open space, and the others start where few have been.
    fn wish(&mut self, subgoals: &[Pose]) -> (usize, Wish) {
        let tree = self.random.u8(..self.trees.len() as u8) as usize;
        let wish = match self.random.f64() {
            0.5.. => Wish::From(self.trees[tree].choose(&mut self.random)),
            ..SUBGOALS if !subgoals.is_empty() => Wish::Towards(*any_of(subgoals, &mut self.random)),
            _ => Wish::Towards(self.any_pose()),
        };
        (tree, wish)
    }

    fn any_pose(&mut self) -> Pose {
        let Bounds { low, high } = self.task.room;
        let centre = low + (high - low) * DVec3::from([(); 3].map(|()| self.random.f64()));
        Pose { centre, turn: DQuat::from_vec4(DVec4::from(self.gaussians())).normalize() }
    }

    /// Near enough for choosing a direction.
    fn gaussians<const N: usize>(&mut self) -> [f64; N] {
        [(); N].map(|()| self.random.f64() + self.random.f64() + self.random.f64() - 1.5)
    }

    fn any_stride(&mut self) -> f64 {
        self.task.mover.size() * f64::from(self.spacing()).sqrt() / f64::from(1 << self.random.u32(..3))
    }

    fn roamer(&mut self, pose: Pose, wish: Wish) -> Glider<'a> {
        let (Task { mover, room, .. }, stride) = (*self.task, self.any_stride());
        let glider = |aim: Aim| Glider::new(mover, room, pose, aim, stride, STEPS);
        match (wish, self.random.u8(..8)) {
            (Wish::Towards(aim), 0) => glider(Aim::Pose(Pose { turn: pose.turn, ..aim })).without_turning(),
            (Wish::Towards(aim), _) => glider(Aim::Pose(aim)),
            (Wish::From(_), 0..=2) => glider(Aim::Pose(self.any_pose())),
            (Wish::From(_), 3..=4) => glider(Aim::Push(with_length(&self.gaussians(), 1.0))),
            // A push along one axis, perhaps with a twist about another, finds the way out of a groove.
            (Wish::From(_), kind) => {
                let ways = slides::ways(self.task, &pose);
                let [shift, spin] =
                    [(); 2].map(|()| ways[self.random.u8(..ways.len().min(6) as u8) as usize]);
                let [push, turn] =
                    [pose.slide(shift), pose.twirl(spin)].map(|leg| with_length(&twist(mover, &leg), 1.0));
                glider(Aim::Push(with_length(&plus(&push, &turn, f64::from(kind - 5)), 1.0)))
            }
        }
    }

    /// Tests one leg of each glider, and takes in the gliders that have ended.
    fn step(&mut self) -> Result<()> {
        let legs: Vec<_> =
            self.scouts.par_iter_mut().with_min_len(16).map(|scout| scout.glider.propose()).collect();
        let trials = self.task.trials(legs.iter().flatten().copied());
        let mut contacts = self.task.cell.early_contacts(self.task.machine, &trials)?.into_iter();
        let mut ends = Vec::new();
        for (mut scout, leg) in std::mem::take(&mut self.scouts).into_iter().zip(legs) {
            if leg.is_some() {
                scout.glider.accept(contacts.next().flatten());
                self.scouts.push(scout);
            } else {
                ends.extend(self.take_in(scout)?);
            }
        }
        let trees = &self.trees;
        let nearest =
            |&(tree, node): &Place| trees.get(1 - tree).map(|other| other.nearest(&trees[tree].pose(node)));
        let others: Vec<_> = ends.par_iter().with_min_len(4).map(nearest).collect();
        for (place, other) in ends.into_iter().zip(others) {
            let scout = self.follower(place, other);
            self.scouts.push(scout);
        }
        Ok(())
    }

    /// Adds a trail to its tree, and returns its last new landmark if that is worth following up.
    fn take_in(
        &mut self,
        Scout { glider, from: from @ (tree, mut node), purpose }: Scout,
    ) -> Result<Option<Place>> {
        let (trail, spacing) = (&glider.trail[1..], self.spacing());
        match purpose {
            Purpose::Meet(other) if glider.has_arrived => self.finish(from, trail, Some(other)),
            Purpose::Leave if glider.has_arrived => self.finish(from, trail, None),
            Purpose::Leave => return Ok(None),
            _ => {}
        }
        let (mut kept, mut last) = (0, None);
        for reached in (1..=trail.len()).filter(|reached| (trail.len() - reached).is_multiple_of(3)) {
            if self.trees[tree].is_new(&trail[reached - 1], spacing) {
                (node, kept) = (self.trees[tree].extend(node, &trail[kept..reached]), reached);
                self.trees[tree].mark(node, spacing);
                last = Some((tree, node));
            }
        }
        if purpose == Purpose::Push && !trail.is_empty() {
            let end = (tree, self.trees[tree].extend(node, &trail[kept..]));
            self.stop_at(vec![end])?;
            if let Some(pose) =
                slides::way_out(self.task, &self.pose(end), &slides::ways(self.task, &self.pose(end)))?
            {
                self.finish(end, &[pose], None);
            }
            return Ok(Some(end));
        }
        Ok(last.filter(|_| purpose == Purpose::Roam && self.random.f64() < FOLLOWED))
    }

    /// A glider that comes for a place from the nearest node of the other tree, or else leaves from it.
    fn follower(&mut self, place @ (tree, node): Place, other: Option<usize>) -> Scout<'a> {
        let (Task { mover, room, .. }, pose) = (*self.task, self.pose(place));
        if let Some(other) = other {
            let glider = Glider::new(
                mover,
                room,
                self.pose((1 - tree, other)),
                Aim::Pose(pose),
                self.any_stride(),
                2 * STEPS,
            );
            return Scout { glider, from: (1 - tree, other), purpose: Purpose::Meet(node) };
        }
        let ways = slides::ways(self.task, &pose);
        let way = match self.random.bool() {
            true => (pose.centre - (room.low + room.high) / 2.0).normalize_or(DVec3::Z),
            false => *ways
                .iter()
                .max_by(|a, b| (*a - *b).dot(pose.centre - mover.pivot).total_cmp(&0.0))
                .unwrap_or(&DVec3::Z),
        };
        let exit = self.task.full_slide(&pose, way);
        let glider =
            Glider::new(mover, EVERYWHERE, pose, Aim::Pose(exit.at(1.0)), 2.0 * exit.shift.length(), 3);
        Scout { glider: glider.without_turning(), from: place, purpose: Purpose::Leave }
    }
}
