//! Bézier patches as text: their number, then for each its two degrees and a line for each control point,
//! which has three coordinates and may have a weight.

use std::path::Path;

use super::{
    Parsed, load,
    text::{Words, narrow, quoted},
};
use crate::{
    core::error::{Result, unreadable},
    wings::{
        patches::{Patch, check_degrees},
        trees::Tree,
    },
};

/// Plain evaluation divides each patch of a file into this many steps each way.
const PLAIN_STEPS: u32 = 8;

/// The solid that a file's patches bound, if its extension is .bpt.
pub fn solid(path: &Path) -> Option<Result<Tree>> {
    let is_patches = path.extension()?.eq_ignore_ascii_case("bpt");
    is_patches.then(|| Ok(Tree::named_patches(&Patch::read(path)?, PLAIN_STEPS, path.display().to_string())))
}

impl Patch {
    /// Reads the patches of a `.bpt` file. A fourth number on a control point's line is its weight.
    ///
    /// # Errors
    /// [`Error::Read`](crate::Error::Read) with the place and the cause.
    pub fn read(path: impl AsRef<Path>) -> Result<Vec<Self>> {
        let path = path.as_ref();
        load(path).and_then(|bytes| parse(&bytes)).map_err(unreadable(path))
    }
}

fn parse(bytes: &[u8]) -> Parsed<Vec<Patch>> {
    let text = narrow(bytes);
    let mut words = Words::new(&text);
    let count = integer(&mut words, "the number of patches")?;
    let patches = (0..count).map(|_| patch(&mut words)).collect::<Parsed<_>>()?;
    match words.anywhere() {
        Some(word) => words.fail(format_args!("{} follows the last of the {count} patches", quoted(word))),
        None => Ok(patches),
    }
}

fn integer(words: &mut Words, what: &str) -> Parsed<usize> {
    let word = words.anywhere();
    words.integer(word, what)
}

fn patch(words: &mut Words) -> Parsed<Patch> {
    let degrees = [integer(words, "a degree")?, integer(words, "a degree")?];
    check_degrees(degrees).or_else(|cause| words.fail(cause))?;
    let (header, mut points, mut weights) = (words.clone(), Vec::new(), Vec::new());
    for _ in 0..(degrees[0] + 1) * (degrees[1] + 1) {
        if let Some(word) = words.on_line() {
            return words.fail(format_args!("{} is one word too many for this line", quoted(word)));
        }
        while !words.rest.is_empty() && words.clone().on_line().is_none() {
            words.skip_line();
        }
        points.push(words.point(Words::on_line)?);
        weights.push(words.on_line().map_or(Ok(1.0), |word| words.number(Some(word)))?);
    }
    Patch::new(degrees, &points, Some(&weights)).or_else(|cause| header.fail(cause))
}
