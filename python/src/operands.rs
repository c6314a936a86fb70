//! Whatever can stand for a solid, as solids or trees. `dedge/_operands.py` has the rules.

use pyo3::{call::PyCallArgs, prelude::*};

use crate::{arguments::Keywords, engine::Engine, solid::Solid, tree::Tree};

pub fn call<'py>(
    py: Python<'py>,
    function: &str,
    arguments: impl PyCallArgs<'py>,
) -> PyResult<Bound<'py, PyAny>> {
    py.import("dedge._operands")?.call_method1(function, arguments)
}

/// The engine that holds the solids that are made without one.
pub fn shared_engine(py: Python) -> PyResult<dedge::Engine> {
    Ok(py.import("dedge._devices")?.call_method0("shared_engine")?.cast::<Engine>()?.get().0.clone())
}

pub fn tree(given: &Bound<PyAny>) -> PyResult<dedge::Tree> {
    match given.cast::<Tree>() {
        Ok(tree) => Ok(tree.get().0.clone()),
        Err(_) => Ok(call(given.py(), "tree", (given,))?.cast::<Tree>()?.get().0.clone()),
    }
}

pub fn trees(given: &Bound<PyAny>) -> PyResult<Vec<dedge::Tree>> {
    given.try_iter()?.map(|item| tree(&item?)).collect()
}

/// A solid for each item, on `engine`.
pub fn solids(
    engine: &dedge::Engine,
    given: &Bound<PyAny>,
    options: Option<Keywords>,
) -> PyResult<Vec<dedge::Solid>> {
    let own = |item: &Bound<PyAny>| Some(item.cast::<Solid>().ok()?.get().0.clone());
    let items = given.try_iter()?.collect::<PyResult<Vec<_>>>()?;
    if let Some(solids) = items.iter().map(|item| own(item).filter(|solid| engine.owns(solid))).collect() {
        return Ok(solids);
    }
    let made: Vec<Py<Solid>> =
        call(given.py(), "solids", (Engine(engine.clone()), items, options))?.extract()?;
    Ok(made.iter().map(|solid| solid.get().0.clone()).collect())
}

/// A solid and another operand, on one engine.
pub fn together(solid: &Bound<Solid>, other: &Bound<PyAny>) -> PyResult<[dedge::Solid; 2]> {
    let (first, second): (Py<Solid>, Py<Solid>) = match other.cast::<Solid>() {
        Ok(other) if solid.get().0.engine().owns(&other.get().0) => {
            (solid.clone().unbind(), other.clone().unbind())
        }
        _ => call(solid.py(), "together", (solid, other))?.extract()?,
    };
    Ok([first, second].map(|solid| solid.get().0.clone()))
}
