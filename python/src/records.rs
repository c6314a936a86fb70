//! The library's errors, warnings and plain values as Python has them.

use dedge::{Error, Finding, Inspection, MassProperties, Material, Polygons, Texture, Warning};
use pyo3::{call::PyCallArgs, prelude::*};

use crate::arguments::table;

/// Of the class that stands for `cause`.
pub fn exception(py: Python, cause: Option<&Error>, message: &str) -> PyErr {
    let class = match cause {
        Some(Error::InvalidMesh(_)) => "InvalidMeshError",
        Some(Error::NotClosed { .. }) => "NotClosedError",
        Some(Error::SelfCrossing) => "SelfCrossingError",
        Some(Error::InvalidTree(_)) => "InvalidTreeError",
        Some(Error::Unbounded) => "UnboundedError",
        Some(Error::Read { .. }) => "ReadError",
        Some(Error::Write { .. }) => "WriteError",
        Some(Error::NoAdapter(_)) => "NoAdapterError",
        Some(Error::TooLarge(_)) => "TooLargeError",
        Some(Error::Device(_)) => "DeviceError",
        _ => "InputError",
    };
    let make = || {
        let exception = py.import("dedge._errors")?.call_method1(class, (message,))?;
        if let Some(&Error::NotClosed { mesh, position, .. }) = cause {
            exception.setattr("mesh", mesh)?;
            exception.setattr("position", triple(position))?;
        }
        Ok(exception)
    };
    make().map_or_else(|other: PyErr| other, PyErr::from_value)
}

/// `subject` is what they are about.
pub fn warn(py: Python, subject: &str, warnings: &[Warning]) -> PyResult<()> {
    warnings.iter().try_for_each(|warning| {
        py.import("dedge._errors")?.call_method1("warn", (format!("{subject}: {warning}"),)).map(drop)
    })
}

/// An instance of one of the classes in `dedge/_records.py`.
pub fn record<'py>(
    py: Python<'py>,
    class: &str,
    fields: impl PyCallArgs<'py>,
) -> PyResult<Bound<'py, PyAny>> {
    py.import("dedge._records")?.call_method1(class, fields)
}

pub fn triple<T>([x, y, z]: [T; 3]) -> (T, T, T) {
    (x, y, z)
}

pub fn pair<T>([a, b]: [T; 2]) -> (T, T) {
    (a, b)
}

pub fn mass(py: Python<'_>, mass: MassProperties) -> PyResult<Bound<'_, PyAny>> {
    record(
        py,
        "MassProperties",
        (mass.volume, mass.area, triple(mass.centroid), triple(mass.inertia.map(triple))),
    )
}

pub fn material<'py>(py: Python<'py>, material: &Material) -> PyResult<Bound<'py, PyAny>> {
    record(
        py,
        "Material",
        (
            &material.name,
            <(_, _, _, _)>::from(material.colour),
            material.texture.as_ref().map(Texture::bytes),
        ),
    )
}

pub fn polygons(py: Python<'_>, polygons: Polygons) -> PyResult<Bound<'_, PyAny>> {
    let faces = polygons.faces.into_iter().map(|face| record(py, "Polygon", (face.outline, face.holes)));
    record(py, "Polygons", (table(py, &polygons.vertices, "float64")?, faces.collect::<PyResult<Vec<_>>>()?))
}

pub fn inspection(py: Python<'_>, inspection: Inspection) -> PyResult<Bound<'_, PyAny>> {
    let finding = |Finding { kind, count, positions, remedy, .. }| {
        record(py, "Finding", (kind, count, Vec::from_iter(positions.into_iter().map(triple)), remedy))
    };
    let Inspection { is_closed, is_oriented, is_importable, findings, .. } = inspection;
    let findings = findings.into_iter().map(finding).collect::<PyResult<Vec<_>>>()?;
    record(py, "Inspection", (is_closed, is_oriented, is_importable, findings))
}
