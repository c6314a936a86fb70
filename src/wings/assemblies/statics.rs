//! The programs of the paper's section 5, over virtual motions of the parts. A motion is legal if no corner of a contact
//! region sinks. Forces that hold the parts exist exactly if no legal motion lowers their centre of mass, and they are the
//! duals of the corners' constraints. With friction, the constraints are the duals of Coulomb's cones.
//!
//! Each body has six variables: its velocity, and its angular velocity times its radius, both times the root of its weight.
//! That keeps the numbers of light and heavy bodies as near each other as they can be in both the program and its dual.

use clarabel::{
    algebra::CscMatrix,
    solver::{DefaultSettings, DefaultSolution, DefaultSolver, IPSolver, SolverStatus, SupportedConeT},
};
use glam::{DMat3, DVec2, DVec3};

use crate::core::error::{Error, Result};

/// The share of its weight that a body may lack in support, at least and at most. Between them, it is the doubt of a normal.
const LEAST_DOUBT: f64 = 1e-6;
const MOST_DOUBT: f64 = 1e-3;
/// The precision of a solution among bodies of one weight, and that of a tilt of more than `MANY` bodies.
const FINE: f64 = 1e-8;
const ROUGH: f64 = 1e-7;
/// The precision that will do if the solver stalls short of those, twice.
const LOOSEST: f64 = 1e-6;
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
    fn unit(&self) -> f64 {
        self.weight.sqrt()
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

/// The constraints that `offsets - entries × variables` is in `cones`.
#[derive(Default)]
struct Program {
    entries: Vec<(usize, usize, f64)>,
    offsets: Vec<f64>,
    cones: Vec<SupportedConeT<f64>>,
    /// How near the optimum a solution must be.
    precision: f64,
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
            let twist = |(x, body): (&[f64], &Body)| {
                [DVec3::from_slice(x), DVec3::from_slice(&x[3..]) / body.radius]
                    .map(|rate| rate / body.unit())
            };
            twists = solution.x.chunks(6).zip(&self.bodies).map(twist).collect();
        }
        Ok(twists)
    }

    /// The least that the bodies must rise for each unit that they move along `way`, a unit vector.
    pub fn lean(&self, way: DVec2) -> Result<Lean> {
        let total: f64 = self.bodies.iter().map(|body| body.weight).sum();
        let (mut program, mut costs) =
            (self.constraints(|support, _| support.doubt.min(MOST_DOUBT) / total), self.heights());
        // A last variable stands in for the motion, if there is none or it is too steep.
        let ahead = (0..)
            .step_by(6)
            .zip(&self.bodies)
            .flat_map(|(at, body)| (at..).zip((-way * body.unit()).to_array()));
        let demand = program.offsets.len();
        program.at_most(ahead.chain([(costs.len(), -1.0)]), -1.0);
        program.at_most([(costs.len(), -1.0)], 0.0);
        costs.push(STEEPEST);
        if self.bodies.len() > MANY {
            program.precision = ROUGH;
        }
        let Some(DefaultSolution { x, z, .. }) = program.solved(&[], &costs)? else {
            return Ok(Lean { tangent: 0.0, bound: DVec2::ZERO });
        };
        // The dual of the demand to move is the sideways load that the forces bear. Unlike the cost, it leaves out their price.
        let tangent = Some(z[demand])
            .filter(|&load| load > (10.0 * program.precision).max(self.doubt()))
            .unwrap_or(0.0);
        let drift: DVec2 =
            x.chunks(6).zip(&self.bodies).map(|(x, body)| DVec2::from_slice(x) * body.unit()).sum();
        let is_steepest = tangent > 0.999 * STEEPEST;
        Ok(Lean {
            tangent,
            bound: if is_steepest { way * STEEPEST } else { drift * tangent / drift.length_squared() },
        })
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
    fn play(&self, support: &Support) -> f64 {
        let price = support.doubt.max(LEAST_DOUBT / 10.0) / self.lighter(support);
        price.min(MOST_DOUBT).min(0.1 / self.bodies.len() as f64)
    }

    fn rows_per_corner(&self) -> usize {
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
    fn constraints(&self, sinking: impl Fn(&Support, DVec3) -> f64) -> Program {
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

impl Program {
    fn at_most(&mut self, terms: impl IntoIterator<Item = (usize, f64)>, bound: f64) {
        self.entries
            .extend(terms.into_iter().map(|(variable, factor)| (self.offsets.len(), variable, factor)));
        self.offsets.push(bound);
        self.cones.push(SupportedConeT::NonnegativeConeT(1));
    }

    /// Minimises a linear form, plus half the quadratic one whose upper triangle is given. `None` if it has no least value.
    fn solved(&self, squares: &[(usize, usize, f64)], costs: &[f64]) -> Result<Option<DefaultSolution<f64>>> {
        self.solved_within(squares, costs, DefaultSettings::<f64>::default().max_iter)
    }

    fn solved_within(
        &self,
        squares: &[(usize, usize, f64)],
        costs: &[f64],
        max_iter: u32,
    ) -> Result<Option<DefaultSolution<f64>>> {
        let matrix = |height: usize, entries: &[(usize, usize, f64)]| {
            let (rows, columns, values) = entries.iter().copied().collect();
            CscMatrix::new_from_triplets(height, costs.len(), rows, columns, values)
        };
        let (squares, entries) = (matrix(costs.len(), squares), matrix(self.offsets.len(), &self.entries));
        let settings = DefaultSettings {
            verbose: false,
            max_threads: 1,
            iterative_refinement_enable: self.precision < ROUGH,
            tol_feas: self.precision.max(FINE),
            tol_gap_abs: self.precision,
            tol_gap_rel: self.precision,
            reduced_tol_feas: LOOSEST,
            reduced_tol_gap_abs: LOOSEST,
            reduced_tol_gap_rel: LOOSEST,
            max_iter,
            ..DefaultSettings::default()
        };
        let solve = |settings: DefaultSettings<f64>| {
            let mut solver =
                DefaultSolver::new(&squares, costs, &entries, &self.offsets, &self.cones, settings)
                    .map_err(|error| Error::Unsolved(error.to_string()))?;
            solver.solve();
            match solver.solution.status {
                SolverStatus::Solved | SolverStatus::AlmostSolved => Ok(Some(solver.solution)),
                SolverStatus::DualInfeasible | SolverStatus::AlmostDualInfeasible => Ok(None),
                status => Err(Error::Unsolved(status.to_string())),
            }
        };
        let first = solve(settings.clone());
        if first
            .as_ref()
            .is_ok_and(|found| found.as_ref().is_none_or(|solution| solution.status == SolverStatus::Solved))
        {
            return first;
        }
        // Shorter steps keep it farther from the borders of the cones, where it can stall.
        solve(DefaultSettings { max_step_fraction: 0.8, equilibrate_enable: false, ..settings }).or(first)
    }
}

fn bounded(solution: Option<DefaultSolution<f64>>) -> Result<DefaultSolution<f64>> {
    solution.ok_or_else(|| Error::Unsolved("a bounded program seemed unbounded".into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_solver_that_is_cut_short_gives_an_error_or_a_solution_that_is_as_precise_as_it_is_tested() {
        // The least of (x - 1)^2 / 2 for x up to zero.
        let mut program = Program { precision: FINE, ..Program::default() };
        (program.entries, program.offsets) = (vec![(0, 0, 1.0)], vec![0.0]);
        program.cones.push(SupportedConeT::NonnegativeConeT(1));
        let outcomes =
            Vec::from_iter((1..12).map(|turns| program.solved_within(&[(0, 0, 1.0)], &[-1.0], turns)));
        assert!(outcomes[0].is_err() && outcomes[10].is_ok());
        for solution in outcomes.into_iter().flatten().flatten() {
            assert!(solution.x[0].abs() <= 2.0 * LOOSEST, "{}", solution.x[0]);
        }
    }
}
