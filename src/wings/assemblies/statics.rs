//! The programs of the paper's section 5, over virtual motions of the parts. A motion is legal if no corner of a contact
//! region sinks. Forces that hold the parts exist exactly if no legal motion lowers their centre of mass, and they are the
//! duals of the corners' constraints. With friction, the constraints are the duals of Coulomb's cones.
//!
//! Each body has six variables: its velocity, and its angular velocity times its radius, both times the root of its weight.
//! That keeps the numbers of light and heavy bodies as near each other as they can be in both the program and its dual.

use clarabel::solver::{DefaultSolution, SupportedConeT};
use glam::{DMat3, DVec2, DVec3};

use super::program::{FINE, Program, ROUGH, bounded};
use crate::core::error::Result;

/// The share of its weight that a body may lack in support, at least and at most. Between them, it is the doubt of a normal.
const LEAST_DOUBT: f64 = 1e-6;
const MOST_DOUBT: f64 = 1e-3;
/// The tilt of more bodies is found only roughly.
const MANY: usize = 200;
/// The tangent of the steepest tilt that is tried.
pub const STEEPEST: f64 = 100.0;

#[derive(Clone, Copy)]
pub struct Body {
    pub weight: f64,
    pub centroid: DVec3,
    /// For each unit of weight.
    pub inertia: DMat3,
    pub radius: f64,
}

impl Body {
    /// The value of its variables for a speed of one.
    pub fn unit(&self) -> f64 {
        self.weight.sqrt()
    }

    /// What its six variables stand for.
    fn twist(&self, x: &[f64]) -> Twist {
        [DVec3::from_slice(x), DVec3::from_slice(&x[3..]) / self.radius].map(|rate| rate / self.unit())
    }
}

/// A contact region. Its first body pushes the second along `normal`, and `None` is anything that is held.
#[derive(Clone)]
pub struct Support {
    pub bodies: [Option<usize>; 2],
    pub normal: DVec3,
    pub corners: Vec<DVec3>,
    pub doubt: f64,
}

impl Support {
    /// Whether it needs no more than the first `count` bodies.
    pub fn is_among(&self, count: usize) -> bool {
        self.bodies.iter().flatten().all(|&body| body < count)
    }
}

/// A force through a point, and a couple.
#[derive(Clone, Copy, Default)]
pub struct Wrench {
    point: DVec3,
    force: DVec3,
    couple: DVec3,
}

impl Wrench {
    pub fn times(self, factor: f64) -> Self {
        Self { force: self.force * factor, couple: self.couple * factor, ..self }
    }

    fn moment_about(&self, point: DVec3) -> DVec3 {
        self.couple + (self.point - point).cross(self.force)
    }
}

/// Free bodies that lean on each other, and on nothing else that is free. The heaviest weighs one.
#[derive(Clone)]
pub struct Island {
    pub bodies: Vec<Body>,
    pub supports: Vec<Support>,
    pub friction: f64,
}

/// A body's acceleration and angular acceleration, where that of gravity is one.
pub type Twist = [DVec3; 2];

/// How far gravity can lean one way.
pub struct Lean {
    pub tangent: f64,
    /// The nearest point of a line that bounds the horizontal parts of all gravities that the island bears.
    pub bound: DVec2,
}

impl Island {
    /// Makes the heaviest weigh one, and returns what it weighed.
    pub fn rescale(&mut self) -> f64 {
        let heaviest = self.bodies.iter().map(|body| body.weight).fold(0.0, f64::max);
        self.bodies.iter_mut().for_each(|body| body.weight /= heaviest);
        heaviest
    }

    /// What each support exerts on its second body, if they can hold the bodies under their weights and some loads.
    pub fn forces(&self, loads: &[(usize, Wrench)]) -> Result<Option<Vec<Wrench>>> {
        let mut program = self.constraints(|support, _| self.play(support));
        let (first_bound, mut costs) = (program.offsets.len(), self.heights());
        for &(place, load) in loads {
            let body = &self.bodies[place];
            let work =
                [load.force, load.moment_about(body.centroid) / body.radius].map(|part| part.to_array());
            costs[6 * place..]
                .iter_mut()
                .zip(work.as_flattened())
                .for_each(|(cost, x)| *cost -= x / body.unit());
        }
        // Bounds on the motion let a body lack support, at a price. Their duals tell how much it lacks.
        for (variable, way) in (0..costs.len()).flat_map(|variable| [(variable, 1.0), (variable, -1.0)]) {
            program.at_most([(variable, way)], 1.0);
        }
        let (duals, doubt) = (program.solved(&[], &costs).and_then(bounded)?.z, self.doubt());
        let is_held = |(duals, body): (&[f64], &Body)| {
            duals.chunks(2).all(|pair| (pair[0] - pair[1]).abs() <= doubt * body.unit())
        };
        let mut of_corners = duals.chunks(self.rows_per_corner());
        let wrench = |support: &Support| {
            let (axes, mut sum) =
                (self.axes(support), Wrench { point: support.corners[0], ..Wrench::default() });
            for (&corner, duals) in support.corners.iter().zip(&mut of_corners) {
                let force: DVec3 = axes.iter().zip(duals).map(|(axis, dual)| axis * dual).sum();
                sum.force += force;
                sum.couple += (corner - sum.point).cross(force);
            }
            sum
        };
        let stands = duals[first_bound..].chunks(12).zip(&self.bodies).all(is_held);
        Ok(stands.then(|| self.supports.iter().map(wrench).collect()))
    }

    /// How the bodies start to move, by Gauss's principle of least constraint. The dual cone makes a corner that slides also
    /// rise, by the friction times its speed. So each round lets it sink by as much as it rose in the last.
    pub fn accelerations(&self, most_rounds: usize) -> Result<Vec<Twist>> {
        let mut masses = Vec::new();
        for (at, Body { inertia, radius, .. }) in (0..).step_by(6).zip(&self.bodies) {
            masses.extend((at..at + 3).map(|k| (k, k, 1.0)));
            let upper = (0..3).flat_map(|column| (0..=column).map(move |row| (row, column)));
            masses
                .extend(upper.map(|(i, j)| (at + 3 + i, at + 3 + j, inertia.col(j)[i] / (radius * radius))));
        }
        let mut twists = vec![[DVec3::ZERO; 2]; self.bodies.len()];
        for _ in 0..if self.friction > 0.0 { most_rounds } else { 1 } {
            let rise = |support: &Support, corner: DVec3| {
                let at_corner =
                    |i: usize| twists[i][0] + twists[i][1].cross(corner - self.bodies[i].centroid);
                let [first, second] = support.bodies.map(|body| body.map_or(DVec3::ZERO, at_corner));
                self.friction * (second - first).reject_from_normalized(support.normal).length()
            };
            let solution = self.constraints(rise).solved(&masses, &self.heights()).and_then(bounded)?;
            twists = solution.x.chunks(6).zip(&self.bodies).map(|(x, body)| body.twist(x)).collect();
        }
        Ok(twists)
    }

    /// The least that the bodies must rise for each unit that they move along `way`, a unit vector.
    pub fn lean(&self, way: DVec2) -> Result<Lean> {
        let ahead = (0..)
            .step_by(6)
            .zip(&self.bodies)
            .flat_map(|(at, body)| (at..).zip((way * body.unit()).to_array()));
        let Some((tangent, x)) = self.greatest_load(ahead, STEEPEST)? else {
            return Ok(Lean { tangent: 0.0, bound: DVec2::ZERO });
        };
        let drift: DVec2 =
            x.chunks(6).zip(&self.bodies).map(|(x, body)| DVec2::from_slice(x) * body.unit()).sum();
        let is_steepest = tangent > 0.999 * STEEPEST;
        Ok(Lean {
            tangent,
            bound: if is_steepest { way * STEEPEST } else { drift * tangent / drift.length_squared() },
        })
    }

    /// The greatest force along `way` that a point of a body bears, and how that body then starts to move. `None` if it bears any.
    pub fn yielding(&self, place: usize, point: DVec3, way: DVec3) -> Result<Option<(f64, Twist)>> {
        let (body, most) = (&self.bodies[place], STEEPEST * self.total_weight());
        let speed = [way, (point - body.centroid).cross(way) / body.radius]
            .map(|part| (part / body.unit()).to_array());
        Ok(match self.greatest_load((6 * place..).zip(speed.into_iter().flatten()), most)? {
            Some((force, x)) => (force < 0.99 * most).then(|| (force, body.twist(&x[6 * place..]))),
            None => Some((0.0, [way, DVec3::ZERO])),
        })
    }

    /// The greatest multiple of a load that the bodies bear, up to `most`, and the variables of the motion that it then starts.
    /// `work` has what the load does for each variable. `None` if they do not even bear their weights.
    fn greatest_load(
        &self,
        work: impl Iterator<Item = (usize, f64)>,
        most: f64,
    ) -> Result<Option<(f64, Vec<f64>)>> {
        let total = self.total_weight();
        let (mut program, mut costs) =
            (self.constraints(|support, _| support.doubt.min(MOST_DOUBT) / total), self.heights());
        // The load must do a unit of work. A last variable stands in for the motion, if there is none or it is too steep.
        let demand = program.offsets.len();
        program
            .at_most(work.map(|(variable, factor)| (variable, -factor)).chain([(costs.len(), -1.0)]), -1.0);
        program.at_most([(costs.len(), -1.0)], 0.0);
        costs.push(most);
        if self.bodies.len() > MANY {
            program.precision = ROUGH;
        }
        // The dual of that demand is the load that the forces bear. Unlike the cost, it leaves out their price.
        let noise = (10.0 * program.precision).max(self.doubt());
        let load = |DefaultSolution { x, z, .. }| (if z[demand] > noise { z[demand] } else { 0.0 }, x);
        Ok(program.solved(&[], &costs)?.map(load))
    }

    pub fn total_weight(&self) -> f64 {
        self.bodies.iter().map(|body| body.weight).sum()
    }

    /// The work that a motion does against gravity.
    fn heights(&self) -> Vec<f64> {
        self.bodies.iter().flat_map(|body| [0.0, 0.0, body.unit(), 0.0, 0.0, 0.0]).collect()
    }

    fn doubt(&self) -> f64 {
        self.supports.iter().map(|support| support.doubt).fold(LEAST_DOUBT, f64::max).min(MOST_DOUBT)
    }

    /// The unit of its lighter body.
    fn lighter(&self, support: &Support) -> f64 {
        support.bodies.iter().flatten().map(|&body| self.bodies[body].unit()).fold(1.0, f64::min)
    }

    /// How far a corner may sink, which is the price of a unit of force there. Without one, walls that are parallel but
    /// for rounding could hold a part by squeezing it without bound. A path through all bodies must still be cheaper than
    /// a lack of support.
    pub fn play(&self, support: &Support) -> f64 {
        let price = support.doubt.max(LEAST_DOUBT / 10.0) / self.lighter(support);
        price.min(MOST_DOUBT).min(0.1 / self.bodies.len() as f64)
    }

    pub fn rows_per_corner(&self) -> usize {
        if self.friction > 0.0 { 3 } else { 1 }
    }

    /// The factor of all rows of a support.
    fn scale(&self, support: &Support) -> f64 {
        self.lighter(support) / self.friction.max(1.0)
    }

    /// The forces that the duals of a corner's rows count.
    fn axes(&self, support: &Support) -> [DVec3; 3] {
        let (u, v) = support.normal.any_orthonormal_pair();
        [support.normal, u * self.friction, v * self.friction].map(|axis| axis * self.scale(support))
    }

    /// That no corner sinks by more than `sinking`.
    pub fn constraints(&self, sinking: impl Fn(&Support, DVec3) -> f64) -> Program {
        let lightest = self.bodies.iter().map(|body| body.weight).fold(1.0, f64::min);
        let precision = FINE * lightest.max(1e-6);
        let (mut program, has_friction) = (Program { precision, ..Program::default() }, self.friction > 0.0);
        for support in &self.supports {
            let (scale, axes) = (self.scale(support), self.axes(support));
            for &corner in &support.corners {
                let first_row = program.offsets.len();
                for (row, axis) in (first_row..).zip(&axes[..self.rows_per_corner()]) {
                    for (body, sign) in support.bodies.into_iter().zip([1.0, -1.0]) {
                        let Some((place, body)) = body.map(|place| (place, &self.bodies[place])) else {
                            continue;
                        };
                        let wrench = [*axis, ((corner - body.centroid) / body.radius).cross(*axis)]
                            .map(|part| part.to_array());
                        let entries = (6 * place..).zip(wrench.as_flattened()).filter(|(_, x)| **x != 0.0);
                        program
                            .entries
                            .extend(entries.map(|(variable, x)| (row, variable, sign * x / body.unit())));
                    }
                    program.offsets.push(if row == first_row {
                        scale * sinking(support, corner)
                    } else {
                        0.0
                    });
                }
                program.cones.push(match has_friction {
                    true => SupportedConeT::SecondOrderConeT(3),
                    false => SupportedConeT::NonnegativeConeT(1),
                });
            }
        }
        program
    }
}
