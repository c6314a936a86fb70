//! Plane regions from text and from SVG and DXF files, and back to those files.

#[cfg(feature = "drawings")]
mod dxf;
#[cfg(feature = "drawings")]
mod pen;
#[cfg(feature = "drawings")]
mod spline;
#[cfg(feature = "drawings")]
mod svg;
#[cfg(feature = "drawings")]
mod svg_page;
#[cfg(feature = "drawings")]
mod text;
mod write;

use std::path::Path;

use glam::DVec2;

use super::{Parsed, has_extension};
use crate::{
    core::{
        error::{Error, Result},
        warning::Warning,
    },
    wings::trees::{Region, facets::Facets},
};

/// A line of text and how to set it, for [`Region::text`]. It is laid out as OpenSCAD would lay it out.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Text {
    /// The characters.
    pub text: String,
    /// The font size, which is about the height of a capital letter: an em is 100/72 of it.
    /// The default is 10.
    pub size: f64,
    /// The name of an installed font family, optionally with a style, as in `Liberation Serif:style=Bold`. An
    /// empty name means Liberation Sans.
    pub font: String,
    /// The factor by which each character's advance is multiplied. The default is 1.
    pub spacing: f64,
    /// The horizontal alignment: `left` (the default), `center` or `right`.
    pub halign: String,
    /// The vertical alignment: `baseline` (the default), `bottom`, `center` or `top`.
    pub valign: String,
    /// The writing direction: `ltr`, `rtl`, `ttb` or `btt`. If this is empty, the text's script decides.
    pub direction: String,
    /// A language tag such as `en`, which guides the shaping of the text.
    pub language: String,
    /// How many straight segments each curve of an outline becomes. The default is 4.
    pub segments: u32,
    /// OpenSCAD 2021 takes 1000/1024 of every advance and extent.
    #[cfg_attr(not(feature = "drawings"), allow(dead_code))]
    pub(crate) is_narrowed: bool,
}

impl Text {
    /// The given text, with the default for every option.
    pub fn new(text: impl Into<String>) -> Self {
        let (font, halign, valign, direction, language) = Default::default();
        Self {
            text: text.into(),
            size: 10.0,
            font,
            spacing: 1.0,
            halign,
            valign,
            direction,
            language,
            segments: 4,
            is_narrowed: false,
        }
    }
}

/// Whose idea of a drawing holds.
#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    /// That of its format's specification.
    Standard,
    OpenScad2021,
    LaterOpenScad,
}

/// How a drawing is read.
#[cfg_attr(not(feature = "drawings"), allow(dead_code))]
pub struct Reading {
    pub dialect: Dialect,
    pub facets: Facets,
    /// Empty for all.
    pub layer: String,
    /// Of a DXF file: the point that goes to the origin, and the factor after that.
    pub origin: DVec2,
    pub scale: f64,
    /// Of an SVG file: the size of a length without a unit.
    pub dpi: f64,
    pub is_centred: bool,
}

impl Default for Reading {
    fn default() -> Self {
        Self {
            dialect: Dialect::Standard,
            facets: Facets::Count(64.0),
            layer: String::new(),
            origin: DVec2::ZERO,
            scale: 1.0,
            dpi: 72.0,
            is_centred: false,
        }
    }
}

pub fn is_drawing(path: &Path) -> bool {
    has_extension(path, "svg") || has_extension(path, "dxf")
}

#[cfg(feature = "drawings")]
pub use text::set;

#[cfg(feature = "drawings")]
pub fn read(path: &Path, reading: &Reading, warnings: &mut Vec<Warning>) -> Parsed<Region> {
    let bytes = super::load(path)?;
    let read = if has_extension(path, "svg") { svg::read } else { dxf::read };
    let mut shapes = read(super::not_empty(&bytes)?, reading)?;
    warnings.extend(std::mem::take(&mut shapes.left_out).into_iter().map(Warning::LeftOut));
    warnings.extend(std::mem::take(&mut shapes.assumed).into_iter().map(Warning::Assumed));
    shapes.region(reading.is_centred)
}

#[cfg(not(feature = "drawings"))]
const NO_FEATURE: &str = "this build of dedge lacks the feature \"drawings\"";

#[cfg(not(feature = "drawings"))]
pub fn read(_: &Path, _: &Reading, _: &mut Vec<Warning>) -> Parsed<Region> {
    Err(NO_FEATURE.into())
}

#[cfg(not(feature = "drawings"))]
pub fn set(_: &Text, _: &mut Vec<Warning>) -> Parsed<Region> {
    Err(NO_FEATURE.into())
}

impl Region {
    /// The region that the glyphs of `text` cover. It comes with a warning if another font had to stand in
    /// for the one that was asked for.
    ///
    /// # Errors
    /// [`Error::InvalidTree`] if an option is out of range, no font at all is installed, or the feature `drawings` is off.
    pub fn text(text: &Text) -> Result<(Self, Vec<Warning>)> {
        let mut warnings = Vec::new();
        set(text, &mut warnings).map(|region| (region, warnings)).map_err(Error::InvalidTree)
    }
}
