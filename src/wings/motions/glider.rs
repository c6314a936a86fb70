//! Motion that gives way to what it meets, as a part does in the hand.
//!
//! A *glider* proposes a step. If that is blocked, the first contact becomes a linear constraint, and the glider proposes the step
//! that is nearest to its wish among those that keep all its constraints. Only steps that are proved free are taken. So it follows a
//! wall, a groove or a thread without knowing what that is.

use std::f64::consts::TAU;

use glam::{DQuat, DVec3};

use super::{
    body::Mover,
    contact::Contact,
    polytope::{self, Wall, dot, length, plus},
    pose::{Leg, Pose},
};
use crate::core::exact::grid::Bounds;

/// A shift and a turn, in the principal axes of the mover. Each angle is multiplied by the radius of gyration about its axis, so
/// the length is the root mean square distance that the mass moves. A slender part therefore turns most readily about its own axis.
pub type Twist = [f64; 6];

/// The most that a step turns.
const MOST_ANGLE: f64 = 0.5;
/// The stride is halved if a step has met this many contacts.
const MOST_CUTS: usize = 10;
/// A glider ends after this many steps in a row that gain nothing.
const MOST_STALLS: u32 = 3;
/// A turning step keeps this share of its length from its contacts, if there is room. Its track is bent, and needs that.
const MARGIN: f64 = 0.1;

#[derive(Clone, Copy)]
pub enum Aim {
    /// It ends there, or where it gets no nearer.
    Pose(Pose),
    /// A steady push of length one. The glider has inertia, and so keeps to a screw motion once it has found one.
    Push(Twist),
}

pub struct Glider<'a> {
    mover: &'a Mover,
    room: Bounds,
    aim: Aim,
    turns: bool,
    /// The poses that it has reached, from its start.
    pub trail: Vec<Pose>,
    pub has_arrived: bool,
    steps_left: u32,
    stalls: u32,
    stride: f64,
    longest_stride: f64,
    /// The direction of the last step.
    momentum: Twist,
    /// The angle turned since the pivot was at this place.
    lap: (f64, DVec3),
    cuts: Vec<Cut>,
    /// The step under test, the margin that it was to keep, and whether it ends at the aim.
    proposal: (Twist, f64, bool),
}

/// After a step, the excess of a contact is about `excess + normal · step`.
struct Cut {
    normal: Twist,
    excess: f64,
    give: f64,
}

/// The radii of gyration about the principal axes.
fn gyration(mover: &Mover) -> DVec3 {
    let squares = mover.spreads * mover.spreads;
    (squares.element_sum() - squares).map(f64::sqrt)
}

/// The twist of a leg.
pub fn twist(mover: &Mover, leg: &Leg) -> Twist {
    let back = (leg.from.turn * mover.frame).inverse();
    bytemuck::cast([back * leg.shift, back * leg.spin * gyration(mover)])
}

pub fn with_length(twist: &Twist, wanted: f64) -> Twist {
    plus(&[0.0; 6], twist, wanted / length(twist).max(f64::MIN_POSITIVE))
}

impl<'a> Glider<'a> {
    /// It takes up to so many steps, each no longer than `stride`.
    pub fn new(mover: &'a Mover, room: Bounds, from: Pose, aim: Aim, stride: f64, steps: u32) -> Self {
        Self {
            mover,
            room,
            aim,
            turns: true,
            trail: vec![from],
            has_arrived: false,
            steps_left: steps,
            stalls: 0,
            stride,
            longest_stride: stride,
            momentum: [0.0; 6],
            lap: (0.0, from.centre),
            cuts: Vec::new(),
            proposal: Default::default(),
        }
    }

    pub fn without_turning(self) -> Self {
        Self { turns: false, ..self }
    }

    pub fn pose(&self) -> Pose {
        self.trail[self.trail.len() - 1]
    }

    /// The next leg to test, or `None` once the glider has ended.
    pub fn propose(&mut self) -> Option<Leg> {
        while !self.has_arrived
            && self.steps_left > 0
            && self.stalls < MOST_STALLS
            && self.stride > self.longest_stride / 300.0
        {
            let (wish, is_whole) = self.wish();
            if let (Aim::Pose(aim), true) = (self.aim, is_whole && self.cuts.is_empty()) {
                self.proposal = (wish, 0.0, true);
                return Some(self.pose().leg_to(&aim));
            }
            if let Some((step, margin)) = self.steer(wish) {
                self.proposal = (self.curbed(step), margin, false);
                return Some(self.pose().leg_to(&self.after(&self.proposal.0)));
            }
            self.stalls += 1;
            self.shorten();
        }
        None
    }

    /// Takes the step that it proposed, or learns from the contact that blocks it.
    pub fn accept(&mut self, contact: Option<Contact>) {
        let (step, margin, is_last) = self.proposal;
        let Some(Contact { time, point, normal, excess, give }) = contact else {
            return self.advance(step, is_last);
        };
        let (pose, leg) = (self.pose(), self.leg(&step));
        let torque =
            if self.turns { (point - pose.centre - leg.shift * time).cross(normal) } else { DVec3::ZERO };
        let normal = bytemuck::cast([
            self.frame().inverse() * normal,
            self.frame().inverse() * torque / gyration(self.mover),
        ]);
        let excess = excess - time * dot(&normal, &step);
        // A contact that the step's end keeps clear of was met on the bend of its track, and only a shorter step avoids that.
        if self.cuts.len() == MOST_CUTS || excess + dot(&normal, &step) >= (margin / 2.0).max(-give / 2.0) {
            self.shorten();
        } else {
            self.cuts.push(Cut { normal, excess, give });
        }
    }

    fn frame(&self) -> DQuat {
        self.pose().turn * self.mover.frame
    }

    fn leg(&self, step: &Twist) -> Leg {
        let [shift, spin]: [DVec3; 2] = bytemuck::cast(*step);
        Leg {
            from: self.pose(),
            shift: self.frame() * shift,
            spin: self.frame() * (spin / gyration(self.mover)),
        }
    }

    fn after(&self, step: &Twist) -> Pose {
        let pose = self.leg(step).at(1.0);
        Pose { centre: pose.centre.clamp(self.room.low, self.room.high), ..pose }
    }

    fn curbed(&self, step: Twist) -> Twist {
        let angle = (DVec3::from_slice(&step[3..]) / gyration(self.mover)).length();
        plus(&[0.0; 6], &step, (MOST_ANGLE / angle).min(1.0))
    }

    fn shorten(&mut self) {
        self.stride = self.stride.min(length(&self.wish().0)) / 2.0;
        self.cuts.clear();
    }

    /// The step that it would take if nothing were in the way, and whether that reaches the aim.
    fn wish(&self) -> (Twist, bool) {
        match self.aim {
            Aim::Pose(aim) => {
                let whole = twist(self.mover, &self.pose().leg_to(&aim));
                let step = self.curbed(plus(&[0.0; 6], &whole, (self.stride / length(&whole)).min(1.0)));
                (step, step == whole)
            }
            Aim::Push(push) => {
                (self.curbed(with_length(&plus(&self.momentum, &push, 0.25), self.stride)), false)
            }
        }
    }

    /// The step nearest to the wish, with the widest margin that costs under half of its gain.
    fn steer(&self, wish: Twist) -> Option<(Twist, f64)> {
        let (centre, back, wished) = (self.pose().centre, self.frame().inverse(), length(&wish));
        let sides = DVec3::AXES.into_iter().enumerate().flat_map(|(k, axis)| {
            [(axis, self.room.low[k] - centre[k]), (-axis, centre[k] - self.room.high[k])]
        });
        let sides = sides.filter(|(_, least)| *least > -2.0 * wished);
        let sides =
            sides.map(|(axis, least)| Wall { normal: bytemuck::cast([back * axis, DVec3::ZERO]), least });
        let keeping = |margin: f64| {
            let wall =
                |cut: &Cut| Wall { normal: cut.normal, least: margin.max(-cut.give / 4.0) - cut.excess };
            let step = polytope::nearest(wish, self.cuts.iter().map(wall).chain(sides.clone()))?;
            (length(&step) <= 1.5 * wished).then_some((step, margin))
        };
        let tight = keeping(0.0)
            .or_else(|| keeping(f64::NEG_INFINITY))
            .filter(|(step, _)| length(step) > wished / 200.0)?;
        let margins =
            (0..7).map(|k| MARGIN * wished / 3f64.powi(k)).filter(|_| self.turns && !self.cuts.is_empty());
        let gains = |(step, _): &(Twist, f64)| 2.0 * dot(step, &wish) >= dot(&tight.0, &wish);
        margins.filter_map(keeping).find(gains).or(Some(tight))
    }

    fn advance(&mut self, step: Twist, is_last: bool) {
        let (from, wished) = (self.pose(), length(&self.wish().0));
        let to = if let (Aim::Pose(aim), true) = (self.aim, is_last) { aim } else { self.after(&step) };
        let gains = match self.aim {
            Aim::Pose(aim) => {
                let [before, after] = [from, to].map(|pose| length(&twist(self.mover, &pose.leg_to(&aim))));
                before - after > wished / 20.0
            }
            Aim::Push(push) => dot(&step, &push) > wished / 200.0,
        };
        // A whole turn that does not advance along its axis leads nowhere.
        let spin = from.leg_to(&to).spin;
        self.lap.0 += spin.length();
        if self.lap.0 > TAU {
            if (to.centre - self.lap.1).dot(spin.normalize()).abs() < self.mover.radius / 250.0 {
                self.steps_left = 1;
            }
            self.lap = (0.0, to.centre);
        }
        if self.cuts.len() < MOST_CUTS / 2 {
            self.stride = self.longest_stride.min(1.5 * self.stride);
        }
        self.trail.push(to);
        self.cuts.clear();
        (self.has_arrived, self.momentum) = (is_last, with_length(&step, 1.0));
        (self.steps_left, self.stalls) = (self.steps_left - 1, if gains { 0 } else { self.stalls + 1 });
    }
}
