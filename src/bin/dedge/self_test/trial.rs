//! Runs one case on one processor, and judges the outcome.

use dedge::{Engine, Gap, ImportOptions, Location, MassProperties, Mesh, Operation, Polygons};

use super::cases::Case;

const OPERATIONS: [Operation; 4] =
    [Operation::Intersect, Operation::Union, Operation::Subtract, Operation::Xor];
/// The share of the operands' volumes that snapping may change.
const VOLUME_ERROR: f64 = 1e-6;

/// All that a processor says about a case.
pub struct Outcome {
    /// Beside `OPERATIONS`.
    results: Vec<(Mesh, Polygons, MassProperties)>,
    /// Of the points of a lattice, in the exclusive or.
    locations: Vec<Location>,
    /// From the same points to the union.
    gaps: Vec<Gap>,
    /// The volume of each clash.
    clashes: Vec<f64>,
}

pub fn run(engine: &Engine, case: &Case) -> dedge::Result<Outcome> {
    let operands = &engine.evaluate_all(&case.operands, &ImportOptions::default())?;
    let solids = engine.apply_all(OPERATIONS.map(|operation| (operation, operands)))?;
    let results =
        solids.iter().map(|solid| Ok((solid.to_mesh()?, solid.to_polygons()?, solid.mass_properties()?)));
    let lattice: Vec<_> = (0..216).map(|i| [i % 6, i / 6 % 6, i / 36].map(f64::from)).collect();
    Ok(Outcome {
        results: results.collect::<dedge::Result<_>>()?,
        locations: solids[3].locate(&lattice)?,
        gaps: solids[1].distances(&lattice)?,
        clashes: engine.clashes(operands)?.iter().map(|clash| clash.volume).collect(),
    })
}

impl Outcome {
    /// The first way in which it differs from what is known of the case.
    pub fn error(&self, case: &Case) -> Option<String> {
        let [first, second, common] = case.volumes;
        let is_near = |found: f64, known: f64| (found - known).abs() <= VOLUME_ERROR * (first + second);
        let volumes = [common, first + second - common, first - common, first + second - 2.0 * common];
        for ((operation, known), (mesh, _, mass)) in OPERATIONS.iter().zip(volumes).zip(&self.results) {
            if let Some(found) =
                [mesh.volume(), mass.volume].into_iter().find(|&found| !is_near(found, known))
            {
                return Some(format!("{operation:?} has the volume {found}, and should have {known}"));
            }
        }
        match self.clashes[..] {
            [found] if is_near(found, common) => None,
            _ => Some(format!("the clashes have the volumes {:?}, and should have [{common}]", self.clashes)),
        }
    }

    /// The first way in which it is not, bit for bit, what the native processor found.
    pub fn difference(&self, native: &Self) -> Option<String> {
        for (operation, (own, native)) in OPERATIONS.iter().zip(self.results.iter().zip(&native.results)) {
            if own != native {
                let describe = |(mesh, polygons, mass): &(Mesh, Polygons, MassProperties)| {
                    let (triangles, faces) = (mesh.triangles().len(), polygons.faces.len());
                    format!("{triangles} triangles, {faces} faces and the volume {}", mass.volume)
                };
                return Some(format!(
                    "{operation:?} differs: {}; natively {}",
                    describe(own),
                    describe(native)
                ));
            }
        }
        if let Some(point) =
            self.locations.iter().zip(&native.locations).position(|(own, native)| own != native)
        {
            return Some(format!(
                "point {point} is {:?}; natively {:?}",
                self.locations[point], native.locations[point]
            ));
        }
        if let Some((own, native)) = self.gaps.iter().zip(&native.gaps).find(|(own, native)| own != native) {
            return Some(format!("a distance is {own:?}; natively {native:?}"));
        }
        (self.clashes != native.clashes)
            .then(|| format!("the clashes are {:?}; natively {:?}", self.clashes, native.clashes))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_part_of_an_outcome_is_judged() {
        let (engine, case) = (Engine::new(&dedge::Device::Cpu).unwrap(), &super::super::cases::all()[0]);
        let native = run(&engine, case).unwrap();
        let judged = |spoil: fn(&mut Outcome)| {
            let mut outcome = run(&engine, case).unwrap();
            spoil(&mut outcome);
            [outcome.error(case).is_some(), outcome.difference(&native).is_some()]
        };
        assert_eq!(judged(|_| {}), [false, false]);
        assert_eq!(judged(|outcome| outcome.results[2].0 = Mesh::default()), [true, true]);
        assert_eq!(judged(|outcome| outcome.results[1].1.faces.reverse()), [false, true]);
        assert_eq!(judged(|outcome| outcome.results[3].2.volume += 0.01), [true, true]);
        assert_eq!(judged(|outcome| outcome.locations[0] = Location::Inside), [false, true]);
        assert_eq!(judged(|outcome| outcome.gaps[0].distance += 1.0), [false, true]);
        assert_eq!(judged(|outcome| outcome.clashes.clear()), [true, true]);
    }
}
