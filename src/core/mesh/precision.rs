//! How far a mesh's coordinates can be from what their author meant, judged by how they were written.

use super::Mesh;
use crate::core::exact::grid::Bounds;

/// A number of at most this many significant digits is meant as typed.
const SHORT: i32 = 4;
/// The digits of C's `%g`, and so of OpenSCAD's exports.
const GENERAL: i32 = 6;
/// A program that prints no more digits than this may have had only an `f32`.
const SINGLE: i32 = 9;
/// More digits than these are as good as the grid.
const MOST: i32 = 12;
/// This many distinct long numbers show that they were computed, not typed. A box that is rotated about one
/// axis has as many.
const EVIDENCE: usize = 8;
/// At most about this many vertices are looked at.
const SAMPLE: usize = 1024;

/// The rounding of a mesh's coordinates, if its source tells more than their values do. It is no part of the
/// mesh's identity.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rounding(pub Option<f64>);

impl PartialEq for Rounding {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

/// What the text of a file's numbers shows about the format that printed them.
#[derive(Clone, Copy, Default)]
pub struct NumberFormat {
    /// The most significant digits that one has.
    digits: i32,
    /// Whether one has a fraction that ends in two zeros, as only a fixed format writes.
    is_fixed: bool,
}

impl NumberFormat {
    pub fn note(&mut self, number: &[u8]) {
        let mantissa = number.split(|byte| byte.eq_ignore_ascii_case(&b'e')).next().unwrap_or(number);
        let digits =
            mantissa.iter().skip_while(|byte| !matches!(byte, b'1'..=b'9')).filter(|b| b.is_ascii_digit());
        self.digits = self.digits.max(digits.count() as i32);
        self.is_fixed |= mantissa.ends_with(b"00") && mantissa.iter().any(|byte| matches!(byte, b'.' | b','));
    }
}

impl Rounding {
    pub fn of_singles(vertices: &[[f64; 3]]) -> Self {
        Self(Some(half_single_step(Bounds::of(vertices.iter().copied()).reach())))
    }

    pub fn of_text(vertices: &[[f64; 3]], NumberFormat { digits, is_fixed }: NumberFormat) -> Self {
        let (long, reach) = long_numbers(vertices);
        let largest = if is_fixed { reach } else { long.iter().fold(0.0, |most, x| x.abs().max(most)) };
        let is_rounded = !long.is_empty() && digits <= MOST && (is_fixed || digits == GENERAL);
        Self(is_rounded.then(|| printed(&long, digits, largest)))
    }
}

impl Mesh {
    /// How far a coordinate can be from what was meant.
    pub(crate) fn rounding(&self) -> f64 {
        self.rounding.0.unwrap_or_else(|| by_values(&self.vertices)).max(by_decimals(&self.vertices))
    }
}

/// C's `%f` writes six decimals, which leave the coordinates of a small part in metres too few digits for the other tests. They
/// still show once the numbers have been through an `f32`.
fn by_decimals(vertices: &[[f64; 3]]) -> f64 {
    const PER_UNIT: f64 = 1e6;
    let mut computed = Vec::new();
    for x in sample_of(vertices).flatten() {
        let (units, printed) = ((x * PER_UNIT).round(), (x * PER_UNIT).round() / PER_UNIT);
        if x.abs() >= 1.0 || (x != printed && x != f64::from(printed as f32)) {
            return 0.0;
        } else if computed.len() < EVIDENCE && units % 10.0 != 0.0 && !computed.contains(&x) {
            computed.push(x);
        }
    }
    if computed.len() < EVIDENCE { 0.0 } else { 0.5 / PER_UNIT }
}

fn sample_of(vertices: &[[f64; 3]]) -> impl Iterator<Item = [f64; 3]> {
    vertices.iter().copied().step_by(vertices.len().div_ceil(SAMPLE) | 1)
}

/// Infers the rounding from the values alone, which still show if they came through an `f32` or through text.
fn by_values(vertices: &[[f64; 3]]) -> f64 {
    let (long, reach) = long_numbers(vertices);
    let mut distinct = Vec::new();
    let is_evident = long.iter().any(|x| {
        distinct.extend((!distinct.contains(x)).then_some(*x));
        distinct.len() >= EVIDENCE
    });
    let digits = || (SHORT + 1..=MOST).find(|&digits| long.iter().all(|&x| has_digits(x, digits)));
    let largest = long.iter().fold(0.0, |most, x| x.abs().max(most));
    if is_evident && long.iter().all(|&x| f64::from(x as f32) == x) {
        return half_single_step(reach);
    }
    match is_evident.then(digits).flatten() {
        Some(digits @ GENERAL..) => printed(&long, digits, largest),
        _ => reach * f64::EPSILON,
    }
}

/// The coordinates that are not short, and the largest magnitude of any. Noise about zero does not count.
fn long_numbers(vertices: &[[f64; 3]]) -> (Vec<f64>, f64) {
    let reach = Bounds::of(sample_of(vertices)).reach();
    (
        sample_of(vertices).flatten().filter(|&x| x.abs() > 1e-9 * reach && !has_digits(x, SHORT)).collect(),
        reach,
    )
}

/// The rounding of numbers up to `largest` that were printed with `digits` significant digits.
fn printed(numbers: &[f64], digits: i32, largest: f64) -> f64 {
    let error = half_last_place(largest, digits);
    let was_single = digits <= SINGLE || numbers.iter().all(|&x| (f64::from(x as f32) - x).abs() <= error);
    error + if was_single { half_single_step(largest) } else { 0.0 }
}

/// The rounding of a number of a .csg file. One of more than six digits was not written by OpenSCAD.
pub fn of_six_digits(x: f64) -> f64 {
    if has_digits(x, GENERAL) && !has_digits(x, SHORT) { half_last_place(x, GENERAL) } else { 0.0 }
}

fn half_single_step(reach: f64) -> f64 {
    reach * f64::from(f32::EPSILON) / 2.0
}

/// The power of ten of the last of `digits` significant digits.
fn last_place(x: f64, digits: i32) -> i32 {
    x.abs().log10().floor() as i32 + 1 - digits
}

fn half_last_place(x: f64, digits: i32) -> f64 {
    10f64.powi(last_place(x, digits)) / 2.0
}

/// Whether a number has at most `digits` significant digits, but for the rounding of a few operations.
fn has_digits(x: f64, digits: i32) -> bool {
    !x.is_normal() || {
        let scaled = x * 10f64.powi(-last_place(x, digits));
        (scaled - scaled.round()).abs() <= 8.0 * f64::EPSILON * scaled.abs()
    }
}
