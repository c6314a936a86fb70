//! What a search is to do, and how long it may take.

use std::time::Instant;

use dedge_machine::Machine;
use glam::DVec3;

use super::{
    body::Mover,
    cell::{Cell, Trial},
    pose::{Leg, Pose},
};
use crate::core::{
    error::{Error, Result},
    exact::grid::Bounds,
    watch::Watch,
};

/// Of a search, in seconds, unless its options give another.
pub const TIME_LIMIT: f64 = 60.0;

/// A path is wanted for some bodies, from where they are, past some others.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub machine: &'a Machine,
    pub cell: &'a Cell,
    pub mover: &'a Mover,
    pub obstacles: &'a [usize],
    pub goal: Goal<'a>,
    /// The pivot stays in this box, but for the last leg of a way out.
    pub room: Bounds,
    /// Directions to try from the start, besides the axes of the bodies.
    pub ways: &'a [DVec3],
}

#[derive(Clone, Copy)]
pub enum Goal<'a> {
    Pose(Pose),
    /// Any pose in which a plane parts the mover from these bodies.
    AwayFrom(&'a [usize]),
}

/// The time limit only cuts a search short, so a search that ends sooner does not depend on it.
#[derive(Clone, Copy)]
pub struct Clock<'a> {
    start: Instant,
    limit: f64,
    watch: Watch<'a>,
}

impl Task<'_> {
    pub fn trials(&self, legs: impl IntoIterator<Item = Leg>) -> Vec<Trial<'_>> {
        legs.into_iter().map(|leg| Trial { mover: self.mover, obstacles: self.obstacles, leg }).collect()
    }

    pub fn are_free(&self, legs: impl IntoIterator<Item = Leg>) -> Result<Vec<bool>> {
        Ok(self.cell.blockers(self.machine, &self.trials(legs))?.iter().map(Option::is_none).collect())
    }

    /// How far a slide in a direction is to go: out of the way of the others, or else to the side of the room.
    pub fn full_slide(&self, from: &Pose, way: DVec3) -> Leg {
        let Goal::AwayFrom(others) = self.goal else {
            let sides = DVec3::select(way.cmpgt(DVec3::ZERO), self.room.high, self.room.low);
            let lengths = DVec3::select(way.cmpeq(DVec3::ZERO), DVec3::INFINITY, (sides - from.centre) / way);
            return from.slide(way * lengths.min_element().max(0.0));
        };
        let extent = |bodies: &[usize], way: DVec3| {
            let each = bodies.iter().map(|&body| &self.cell.bodies[body]);
            each.map(|body| body.fitted.extent(way) + 8.0 * body.slack).fold(f64::NEG_INFINITY, f64::max)
        };
        let back = from.turn.inverse() * -way;
        let behind = extent(&self.mover.bodies, back) - self.mover.pivot.dot(back);
        from.slide(
            way * ((extent(others, way) + behind - from.centre.dot(way)).max(0.0) + self.mover.radius / 16.0),
        )
    }
}

impl<'a> Clock<'a> {
    pub fn start(limit: f64, watch: Watch<'a>) -> Self {
        Self { start: Instant::now(), limit, watch }
    }

    pub fn check_limit(limit: f64) -> Result<()> {
        match limit > 0.0 {
            true => Ok(()),
            false => {
                Err(Error::InvalidAssembly("the time limit must be a number of seconds above zero".into()))
            }
        }
    }

    /// Also reports the share of the time that has passed, and fails if the work is cancelled.
    pub fn is_over(&self) -> Result<bool> {
        let share = self.start.elapsed().as_secs_f64() / self.limit;
        self.watch.reach(share.min(1.0)).map(|()| share >= 1.0)
    }
}
