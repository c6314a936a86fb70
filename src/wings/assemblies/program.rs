//! Cone programs, as Clarabel solves them.

use clarabel::{
    algebra::CscMatrix,
    solver::{DefaultSettings, DefaultSolution, DefaultSolver, IPSolver, SolverStatus, SupportedConeT},
};

use crate::core::error::{Error, Result};

/// The precision of a solution among bodies of one weight, and that of a tilt of very many bodies.
pub const FINE: f64 = 1e-8;
pub const ROUGH: f64 = 1e-7;
/// The precision that will do if the solver stalls short of those, twice.
const LOOSEST: f64 = 1e-6;

/// Variables with their factors.
pub type Terms = Vec<(usize, f64)>;

/// The constraints that `offsets - entries × variables` is in `cones`.
#[derive(Default)]
pub struct Program {
    pub entries: Vec<(usize, usize, f64)>,
    pub offsets: Vec<f64>,
    pub cones: Vec<SupportedConeT<f64>>,
    /// How near the optimum a solution must be.
    pub precision: f64,
}

impl Program {
    pub fn at_most(&mut self, terms: impl IntoIterator<Item = (usize, f64)>, bound: f64) {
        self.entries
            .extend(terms.into_iter().map(|(variable, factor)| (self.offsets.len(), variable, factor)));
        self.offsets.push(bound);
        self.cones.push(SupportedConeT::NonnegativeConeT(1));
    }

    /// Adds rows that are together in a cone. Each is a constant plus a sum of variables with their factors.
    pub fn in_cone(&mut self, rows: Vec<(f64, Terms)>, cone: fn(usize) -> SupportedConeT<f64>) {
        self.cones.push(cone(rows.len()));
        for (constant, terms) in rows {
            self.entries
                .extend(terms.into_iter().map(|(variable, factor)| (self.offsets.len(), variable, -factor)));
            self.offsets.push(constant);
        }
    }

    /// Minimises a linear form, plus half the quadratic one whose upper triangle is given. `None` if it has no least value.
    pub fn solved(
        &self,
        squares: &[(usize, usize, f64)],
        costs: &[f64],
    ) -> Result<Option<DefaultSolution<f64>>> {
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

pub fn bounded(solution: Option<DefaultSolution<f64>>) -> Result<DefaultSolution<f64>> {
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
