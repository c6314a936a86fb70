//! Python's values as the library's, and arrays in both directions. `dedge/_arrays.py` checks their shapes.

use bytemuck::Pod;
use dedge::{ExportOptions, Flush, ImportOptions, Material, Objects, Operation, Texture, WriteOptions};
use pyo3::{
    PyClass,
    buffer::{Element, PyBuffer},
    exceptions::{PyMemoryError, PyTypeError, PyValueError},
    prelude::*,
    types::{PyByteArray, PyDict},
};

pub fn arrays(py: Python<'_>) -> PyResult<Bound<'_, PyModule>> {
    py.import("dedge._arrays")
}

/// The rows of an array that is known to have `N` columns of `T`.
pub fn rows<T: Element + Pod, const N: usize>(array: &Bound<PyAny>) -> PyResult<Vec<[T; N]>> {
    let (buffer, mut rows) = (PyBuffer::<T>::get(array)?, Vec::new());
    let count = buffer.item_count() / N;
    rows.try_reserve_exact(count).map_err(|_| PyMemoryError::new_err("no room to copy an array"))?;
    rows.resize(count, [T::zeroed(); N]);
    buffer.copy_to_slice(array.py(), rows.as_flattened_mut())?;
    Ok(rows)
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

/// The same, with a row for each of these.
pub fn table<'py, T: Pod, const N: usize>(
    py: Python<'py>,
    rows: &[[T; N]],
    dtype: &str,
) -> PyResult<Bound<'py, PyAny>> {
    array(py, rows, dtype)?.call_method1("reshape", (-1, N))
}

/// From an object with a `name`, a `colour` and perhaps a `texture`.
pub fn material(given: &Bound<PyAny>) -> PyResult<Material> {
    let mut material =
        Material::new(given.getattr("name")?.extract::<String>()?, given.getattr("colour")?.extract()?);
    if let Some(texture) = given.getattr_opt("texture")? {
        material.texture = texture.extract::<Option<&[u8]>>()?.map(Texture::new);
    }
    Ok(material)
}

pub fn write_options(objects: &str) -> PyResult<WriteOptions> {
    let mut options = WriteOptions::default();
    options.objects = match objects {
        "one" => Objects::One,
        "bodies" => Objects::Bodies,
        "colours" | "colors" => Objects::Colours,
        "volumes" => Objects::Volumes,
        _ => {
            return Err(PyValueError::new_err(format!("{objects:?} is not one, bodies, colours or volumes")));
        }
    };
    Ok(options)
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

/// The keywords that every import takes.
pub type Keywords<'a, 'py> = &'a Bound<'py, PyDict>;

pub fn import_options(keywords: Option<Keywords>) -> PyResult<ImportOptions> {
    let mut options = ImportOptions::default();
    for (key, value) in keywords.into_iter().flatten() {
        match key.extract::<String>()?.as_str() {
            "unchecked" => options.unchecked = value.extract()?,
            "weld" => options.weld = weld(value.extract()?)?,
            "flush" => options.flush = (!value.is_none()).then(|| flush(&value)).transpose()?,
            "fill_holes" => options.fill_holes = value.extract()?,
            "even_odd" => options.even_odd = value.extract()?,
            "keep_faces" => options.keep_faces = value.extract()?,
            "first_operand" => options.first_operand = value.extract()?,
            other => {
                return Err(PyTypeError::new_err(format!("got an unexpected keyword argument '{other}'")));
            }
        }
    }
    Ok(options)
}

pub fn weld(given: f64) -> PyResult<f64> {
    match (0.0..f64::INFINITY).contains(&given) {
        true => Ok(given),
        false => Err(PyValueError::new_err(format!("weld must be a number, zero or more, and is {given}"))),
    }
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
