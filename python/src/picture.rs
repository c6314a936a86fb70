//! Pictures as the bytes of PNG files.

use dedge::{Device, Engine, Picture};
use pyo3::prelude::*;

use crate::call::{detached, interruptible};

/// Of what a notebook shows.
pub const NOTEBOOK_SIZE: [u32; 2] = [640, 480];

pub fn png(
    py: Python,
    size: Option<[u32; 2]>,
    view: Option<[f64; 2]>,
    make: impl FnOnce() -> dedge::Result<Picture> + Send,
) -> PyResult<Vec<u8>> {
    detached(py, || {
        let mut picture = make()?;
        (picture.size, picture.view) = (size.unwrap_or(picture.size), view.unwrap_or(picture.view));
        picture.to_png()
    })
}

/// For an expression, which is evaluated natively.
pub fn evaluated_png(
    py: Python,
    size: Option<[u32; 2]>,
    view: Option<[f64; 2]>,
    make: impl FnOnce(&Engine) -> dedge::Result<Picture> + Send,
) -> PyResult<Vec<u8>> {
    let picture = interruptible(py, &detached(py, || Engine::new(&Device::Cpu))?, make)?;
    png(py, size, view, || Ok(picture))
}
