//! Python's values as the library's, and arrays in both directions. `dedge/_arrays.py` checks their shapes.

use bytemuck::Pod;
use dedge::{ExportOptions, Flush, ImportOptions, Operation};
use pyo3::{
    PyClass,
    buffer::{Element, PyBuffer},
    exceptions::PyValueError,
    prelude::*,
    types::PyByteArray,
};

pub fn arrays(py: Python<'_>) -> PyResult<Bound<'_, PyModule>> {
    py.import("dedge._arrays")
}

/// The rows of an array that is known to have `N` columns of `T`.
pub fn rows<T: Element + Pod, const N: usize>(array: &Bound<PyAny>) -> PyResult<Vec<[T; N]>> {
    Ok(PyBuffer::<T>::get(array)?.to_vec(array.py())?.as_chunks().0.to_vec())
}

pub fn points<const N: usize>(given: &Bound<PyAny>) -> PyResult<Vec<[f64; N]>> {
    rows(&arrays(given.py())?.call_method1("points", (given, N))?)
}

/// `R` rows with a translation in the last of `C` columns, from those or from a square matrix.
pub fn affine<const R: usize, const C: usize>(given: &Bound<PyAny>) -> PyResult<[[f64; C]; R]> {
    arrays(given.py())?.call_method1("affine", (given, R))?.extract()
}

/// A NumPy array that owns a copy of `values`.
pub fn array<'py, T: Pod>(py: Python<'py>, values: &[T], dtype: &str) -> PyResult<Bound<'py, PyAny>> {
    py.import("numpy")?
        .call_method1("frombuffer", (PyByteArray::new(py, bytemuck::cast_slice(values)), dtype))
}

/// What `inner` takes from each item of an iterable.
pub fn each<C: PyClass, T>(items: &Bound<PyAny>, inner: impl Fn(&C) -> T) -> PyResult<Vec<T>> {
    items.try_iter()?.map(|item| Ok(inner(&item?.cast_into::<C>()?.borrow()))).collect()
}

pub fn operation(name: &str) -> PyResult<Operation> {
    match name {
        "intersect" => Ok(Operation::Intersect),
        "union" => Ok(Operation::Union),
        "subtract" => Ok(Operation::Subtract),
        "xor" => Ok(Operation::Xor),
        _ => Err(PyValueError::new_err(format!("{name:?} is not intersect, union, subtract or xor"))),
    }
}

pub fn import_options(unchecked: bool, weld: f64, flush: Option<&Bound<PyAny>>) -> PyResult<ImportOptions> {
    if !(0.0..f64::INFINITY).contains(&weld) {
        return Err(PyValueError::new_err(format!("weld must be a number, zero or more, and is {weld}")));
    }
    let mut options = ImportOptions::default();
    (options.unchecked, options.weld) = (unchecked, weld);
    options.flush = flush.map(self::flush).transpose()?;
    Ok(options)
}

fn flush(given: &Bound<PyAny>) -> PyResult<Flush> {
    match given.extract::<f64>() {
        Ok(distance) if (0.0..f64::INFINITY).contains(&distance) => Ok(Flush::Distance(distance)),
        _ if given.eq("auto")? => Ok(Flush::Auto),
        _ => Err(PyValueError::new_err(format!(
            "flush must be \"auto\" or a number, zero or more, and is {given}"
        ))),
    }
}

pub fn export_options(single_precision: bool, unchecked: bool) -> ExportOptions {
    let mut options = ExportOptions::default();
    (options.single_precision, options.unchecked) = (single_precision, unchecked);
    options
}
