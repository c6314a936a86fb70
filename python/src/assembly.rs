//! Distances, contacts and stability as Python has them.

use dedge::{Clash, Clearance, ContactRegion, Gap, Motion, Push, Stability, StabilityOptions, Tilt, Touch};
use pyo3::prelude::*;

use crate::{
    arguments::table,
    records::{pair, record, triple},
    solid::Solid,
};

pub type Record<'py> = PyResult<Bound<'py, PyAny>>;

pub fn all<'py, T>(
    py: Python<'py>,
    items: Vec<T>,
    convert: impl Fn(Python<'py>, T) -> Record<'py>,
) -> PyResult<Vec<Bound<'py, PyAny>>> {
    items.into_iter().map(|item| convert(py, item)).collect()
}

pub fn clash(py: Python<'_>, clash: Clash) -> Record<'_> {
    record(py, "Clash", (pair(clash.parts), clash.is_interference(), clash.volume, Solid(clash.common)))
}

pub fn gap(py: Python<'_>, parts: [usize; 2], gap: Gap) -> Record<'_> {
    record(py, "Gap", (pair(parts), gap.distance, pair(gap.points.map(triple))))
}

pub fn clearance(py: Python<'_>, Clearance { interferences, contacts, near, .. }: Clearance) -> Record<'_> {
    let near = all(py, near, |py, (parts, found)| gap(py, parts, found))?;
    record(py, "Clearance", (all(py, interferences, clash)?, all(py, contacts, touch)?, near))
}

pub fn statics(friction: f64, gravity: Option<[f64; 3]>, densities: Option<Vec<f64>>) -> StabilityOptions {
    let mut options = StabilityOptions::default();
    (options.friction, options.gravity, options.densities) =
        (friction, gravity, densities.unwrap_or_default());
    options
}

pub fn stability(
    py: Python<'_>,
    Stability { is_stable, failing_step, motions, tilt, weakest, gravity, contacts, .. }: Stability,
) -> Record<'_> {
    let describe = |Tilt { degrees, towards, safe_degrees, down, .. }| {
        record(py, "Tilt", (degrees, pair(towards), safe_degrees, triple(down)))
    };
    let push = |Push { part, force, point, direction, .. }| {
        record(py, "Push", (part, force, triple(point), triple(direction)))
    };
    let tilt = tilt.map(describe).transpose()?;
    record(
        py,
        "Stability",
        (
            is_stable,
            failing_step,
            all(py, motions, motion)?,
            tilt,
            all(py, contacts, touch)?,
            weakest.map(push).transpose()?,
            triple(gravity),
        ),
    )
}

fn touch(py: Python<'_>, Touch { parts, regions, .. }: Touch) -> Record<'_> {
    record(py, "Touch", (pair(parts), all(py, regions, region)?))
}

fn region(py: Python<'_>, ContactRegion { normal, area, corners, pieces, .. }: ContactRegion) -> Record<'_> {
    let pieces = all(py, pieces, |py, piece| table(py, &piece, "float64"))?;
    record(py, "ContactRegion", (triple(normal), area, table(py, &corners, "float64")?, pieces))
}

fn motion(py: Python<'_>, Motion { part, kind, centroid, acceleration, turn, .. }: Motion) -> Record<'_> {
    record(py, "Motion", (part, kind, triple(centroid), triple(acceleration), triple(turn)))
}
