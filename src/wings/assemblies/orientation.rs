//! The direction of gravity in which an assembly is most stable: the paper's section 5.2.
//!
//! Gravity enters the balance of forces linearly, so it can be an unknown beside them. One cone program finds the gravity, no longer
//! than one, that has the largest ball of gravities around it which the assembly bears. The radius is the sine of the tilt that is
//! safe. For that, each contact force is an affine function of where in the ball gravity is, which takes four unknowns in place of one.
//!
//! If no ball fits, the assembly glides or falls under any gravity. The least unstable one is then wanted on the unit sphere, which
//! is not convex. So a smaller program finds it on each face of a cube around the sphere.

use std::f64::consts::{FRAC_PI_4, FRAC_PI_8};

use clarabel::solver::SupportedConeT::{NonnegativeConeT, SecondOrderConeT, ZeroConeT};
use glam::DVec3;

use super::{
    program::{FINE, Program, Terms, bounded},
    statics::Island,
    structure::Structure,
};
use crate::core::{error::Result, watch::Watch};

/// A smaller ball may be all rounding.
const LEAST_RADIUS: f64 = 2e-3;
/// Gravities whose unsupported shares of the weight differ by less are equally good.
const TIE: f64 = 1e-5;

/// The variables are gravity, then one more number, and then the sets of forces.
const MARGIN: usize = 3;
const FORCES: usize = 4;

/// The balance of all bodies.
struct Balance {
    island: Island,
    /// For each of the six variables of each body, the forces that act on it.
    rows: Vec<Terms>,
    /// For each force of one set, what a unit of it costs. That keeps walls from holding a part by squeezing it without bound.
    prices: Vec<f64>,
}

/// `given` is kept if no gravity is better.
pub fn best_gravity(structure: &Structure, given: DVec3, watch: Watch) -> Result<DVec3> {
    let free = Vec::from_iter((0..structure.bodies.len()).filter(|&part| structure.bodies[part].is_some()));
    let island = structure.island_of(&free).0;
    if island.supports.is_empty() {
        return Ok(given);
    }
    let (balance, total) = (island.constraints(|support, _| island.play(support)), island.total_weight());
    let mut rows = vec![Terms::new(); 6 * free.len()];
    balance.entries.iter().for_each(|&(force, variable, factor)| rows[variable].push((force, factor)));
    let balance =
        Balance { island, rows, prices: balance.offsets.iter().map(|price| price / total).collect() };
    // Where no ball fits, the program has no interior, and the solver may fail on it.
    if let Ok(Some(gravity)) = balance.safest() {
        return Ok(gravity);
    }

    let tried =
        |facing: DVec3, spread: f64| watch.reach(0.0).and_then(|()| balance.least_unstable(facing, spread));
    let faces =
        DVec3::AXES.into_iter().flat_map(|axis| [axis, -axis]).map(|facing| tried(facing, 2f64.sqrt()));
    let (faces, kept) = (faces.collect::<Result<Vec<_>>>()?, tried(given, 0.0)?.0);
    let (least, mut best) =
        faces.iter().copied().min_by(|a, b| a.0.total_cmp(&b.0)).expect("a cube has faces");
    if kept <= least + TIE {
        return Ok(given);
    }
    if least <= TIE {
        // The gravities that it bears make a convex cone, so the mean of some is one too, and nearer the middle.
        let sum: DVec3 = faces.iter().filter(|(lack, _)| *lack <= TIE).map(|(_, gravity)| gravity).sum();
        return Ok(if sum.length() > 0.5 { sum.normalize() } else { best });
    }
    // A face is farther from the sphere at its rim, so the plane is moved to where the answer is.
    for _ in 0..4 {
        best = tried(best, 1.0)?.1;
    }
    Ok(best)
}

impl Balance {
    /// What is left over on each variable of each body under one set of forces, where `gravity` has a variable for some axes.
    fn residues(&self, set: usize, gravity: [Option<usize>; 3]) -> Vec<(f64, Terms)> {
        let residue = |(row, forces): (usize, &Terms)| {
            let weight = gravity
                .get(row % 6)
                .copied()
                .flatten()
                .map(|variable| (variable, -self.island.bodies[row / 6].unit()));
            (
                0.0,
                forces
                    .iter()
                    .map(|&(force, factor)| (self.variable(set, force), factor))
                    .chain(weight)
                    .collect(),
            )
        };
        self.rows.iter().enumerate().map(residue).collect()
    }

    fn variable(&self, set: usize, force: usize) -> usize {
        FORCES + set * self.prices.len() + force
    }

    fn costs(&self, of_margin: f64, sets: usize) -> Vec<f64> {
        let mut costs =
            Vec::from_iter([0.0, 0.0, 0.0, of_margin].into_iter().chain(self.prices.iter().copied()));
        costs.resize(self.variable(sets, 0), 0.0);
        costs
    }

    /// The middle of the largest ball, if there is one and its middle has a direction.
    fn safest(&self) -> Result<Option<DVec3>> {
        let mut program = Program { precision: FINE, ..Program::default() };
        program.in_cone(within(1.0), SecondOrderConeT);
        program.at_most([(MARGIN, 1.0)], 1.0);
        program.in_cone(self.residues(0, [0, 1, 2].map(Some)), ZeroConeT);
        for axis in 0..3 {
            program.in_cone(
                self.residues(1 + axis, [0, 1, 2].map(|k| (k == axis).then_some(MARGIN))),
                ZeroConeT,
            );
        }
        // Each face of a pyramid within Coulomb's cone must hold for the whole ball.
        let width = self.island.rows_per_corner();
        let faces = (0..if width == 1 { 1 } else { 8 }).map(|k| (f64::from(k) * FRAC_PI_4).sin_cos());
        let faces = Vec::from_iter(faces.map(|(sine, cosine)| [FRAC_PI_8.cos(), cosine, sine]));
        for (first, face) in (0..self.prices.len())
            .step_by(width)
            .flat_map(|first| faces.iter().map(move |face| (first, face)))
        {
            let depth =
                |set: usize| (0.0, (0..width).map(|k| (self.variable(set, first + k), face[k])).collect());
            program.in_cone((0..4).map(depth).collect(), SecondOrderConeT);
        }
        let x = program.solved(&[], &self.costs(-1.0, 4)).and_then(bounded)?.x;
        Ok(Some(DVec3::from_slice(&x))
            .filter(|gravity| x[MARGIN] > LEAST_RADIUS && gravity.length() > 0.9)
            .map(DVec3::normalize))
    }

    /// Of the gravities within `spread` of `facing` and in the plane square to it, the direction of the one that leaves the least
    /// share of the weight unsupported, and that share.
    fn least_unstable(&self, facing: DVec3, spread: f64) -> Result<(f64, DVec3)> {
        let mut program = Program { precision: FINE, ..Program::default() };
        if spread > 0.0 {
            program.in_cone(within(spread.hypot(1.0)), SecondOrderConeT);
            program.in_cone(vec![(-1.0, (0..).zip(facing.to_array()).collect())], ZeroConeT);
        } else {
            program.in_cone((0..3).map(|k| (-facing[k], vec![(k, 1.0)])).collect(), ZeroConeT);
        }
        let lack = (0.0, vec![(MARGIN, self.island.total_weight().sqrt())]);
        program.in_cone(
            [lack].into_iter().chain(self.residues(0, [0, 1, 2].map(Some))).collect(),
            SecondOrderConeT,
        );
        let width = self.island.rows_per_corner();
        for first in (0..self.prices.len()).step_by(width) {
            let force = (0..width).map(|k| (0.0, vec![(self.variable(0, first + k), 1.0)]));
            program.in_cone(force.collect(), if width == 1 { NonnegativeConeT } else { SecondOrderConeT });
        }
        let x = program.solved(&[], &self.costs(1.0, 1)).and_then(bounded)?.x;
        Ok((x[MARGIN] / DVec3::from_slice(&x).length(), DVec3::from_slice(&x).normalize()))
    }
}

/// The rows of a cone that bounds the length of gravity.
fn within(length: f64) -> Vec<(f64, Terms)> {
    [(length, Terms::new())].into_iter().chain((0..3).map(|axis| (0.0, vec![(axis, 1.0)]))).collect()
}
