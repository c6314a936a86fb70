//! How far one surface is from another.

use dedge_machine::Machine;
use glam::DVec3;

use super::{
    nearest::Finder,
    survey::{MOST_ROUNDS, Question},
};
use crate::core::{
    engine::Solid,
    error::{Error, Result},
    exact::grid::Grid,
    mesh::Mesh,
};

/// The mean is taken over this many points.
const SAMPLES: usize = 1 << 16;

/// How far the boundary of one solid is from the boundary of another.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Deviation {
    /// The greatest distance of any point, which is the one-sided Hausdorff distance. It is found to within 0.1%,
    /// or to within the solids' flush distance if that is more.
    pub greatest: f64,
    /// The point that is so far away, and the nearest point of the other boundary.
    pub points: [[f64; 3]; 2],
    /// The mean distance, over 65,536 points that are spread evenly by area.
    pub mean: f64,
}

impl Solid {
    /// How far this solid's boundary is from the boundary of `other`, or `None` if either has no boundary. The
    /// distance the other way may differ: a part is near to its copy with a pin added, but not the copy to the part.
    ///
    /// # Errors
    /// [`Error::ForeignSolid`], [`Error::TooLarge`] if the greatest distance cannot be narrowed down, or a failure
    /// of the device.
    pub fn deviation(&self, other: &Self) -> Result<Option<Deviation>> {
        self.engine.check_owns(other)?;
        let (from, to) = (self.engine.rounded(self)?, self.engine.rounded(other)?);
        let least = self.flush().max(other.flush());
        self.engine.run("compute", |machine, _| deviation(machine, &from, &to, least))
    }
}

/// Distances below `least` are not told apart.
fn deviation(machine: &Machine, from: &Mesh, to: &Mesh, least: f64) -> Result<Option<Deviation>> {
    if from.triangles.is_empty() || to.triangles.is_empty() {
        return Ok(None);
    }
    let (finder, samples) = (Finder::new(machine, to, from.used_bounds())?.with_neighbours(), samples(from));
    let feet = finder.feet(machine, &samples, f64::INFINITY)?;
    let distances = || feet.iter().flatten().map(|foot| foot.distance);
    let farthest = |all: &mut dyn Iterator<Item = (f64, DVec3)>| {
        all.max_by(|a, b| a.0.total_cmp(&b.0)).expect("the mesh has triangles")
    };
    let sampled = farthest(&mut distances().zip(samples.iter().copied()));

    let step = Grid::covering(from.used_bounds().join(to.used_bounds())).step;
    let (question, corners) =
        (Question::HowFar(sampled.0.max(least).max(4.0 * step)), |i| from.corners_of(from.triangles[i]));
    let answers = finder.survey(machine, (from.triangles.len(), &corners), question, MOST_ROUNDS)?.answers;
    if let Some(open) = answers.iter().find(|answer| !answer.is_proved) {
        return Err(Error::TooLarge(format!("the distance near {} could not be narrowed down", open.point)));
    }
    let (greatest, point) =
        farthest(&mut answers.iter().map(|answer| (answer.distance, answer.point)).chain([sampled]));
    let foot = finder.feet(machine, &[point], f64::INFINITY)?[0].map_or(point, |foot| foot.point);
    let mean = distances().sum::<f64>() / samples.len() as f64;
    Ok(Some(Deviation { greatest, points: [point.into(), foot.into()], mean }))
}

/// Points at equal steps of the running area. Within a triangle they follow a sequence of low discrepancy.
fn samples(mesh: &Mesh) -> Vec<DVec3> {
    const PLASTIC_NUMBER: f64 = 1.324_717_957_244_746;
    let (share, mut covered, mut samples) = (mesh.area() / SAMPLES as f64, 0.0, Vec::with_capacity(SAMPLES));
    for [a, b, c] in mesh.corners() {
        covered += (b - a).cross(c - a).length() / 2.0;
        while samples.len() < SAMPLES && (samples.len() as f64 + 0.5) * share <= covered {
            let first = samples.len() as f64 / PLASTIC_NUMBER;
            let (s, t) = ((first + 0.5).fract(), (first / PLASTIC_NUMBER + 0.5).fract());
            let (s, t) = if s + t > 1.0 { (1.0 - s, 1.0 - t) } else { (s, t) };
            samples.push(a + (b - a) * s + (c - a) * t);
        }
    }
    samples
}
