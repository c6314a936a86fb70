//! Fixtures as Python has them.

use std::sync::OnceLock;

use dedge::{Engine, Fixture, FixtureOptions};
use pyo3::prelude::*;

use crate::{
    assembly::{Record, all},
    call::interruptible,
    operands,
    records::{pair, record, triple, warn},
    region::Region,
};

/// A region, or else the shadow of whatever can stand for a solid.
pub fn shadow(given: &Bound<PyAny>) -> PyResult<dedge::Region> {
    match given.cast::<Region>() {
        Ok(region) => Ok(region.get().0.clone()),
        Err(_) => Ok(operands::tree(given)?.shadow()),
    }
}

/// After an exception from `metric`, it is called no more, and the exception is raised when the search ends.
pub fn find<'py>(
    py: Python<'py>,
    engine: &Engine,
    outline: &dedge::Region,
    options: &FixtureOptions,
    metric: Option<Py<PyAny>>,
) -> Record<'py> {
    let raised = OnceLock::<PyErr>::new();
    let score = |own: &Fixture| match &metric {
        None => own.force,
        Some(_) if raised.get().is_some() => f64::INFINITY,
        Some(metric) => Python::attach(|py| metric.bind(py).call1((fixture(py, *own)?,))?.extract())
            .unwrap_or_else(|error| {
                _ = raised.set(error);
                f64::INFINITY
            }),
    };
    let found = interruptible(py, engine, |engine| engine.fixtures_by(outline, options, score));
    let found = raised.into_inner().map_or(found, Err)?;
    warn(py, "the fixtures", &found.warnings)?;
    record(py, "Fixtures", (found.count, found.is_complete, all(py, found.best, fixture)?))
}

fn fixture(py: Python<'_>, Fixture { pose, locators, clamp, direction, force, .. }: Fixture) -> Record<'_> {
    record(py, "Fixture", (triple(pose), locators.map(pair), pair(clamp), pair(direction), force))
}
