//! Curves as polygons, and polygons as a region.

use std::collections::BTreeSet;

use glam::DVec2;

use crate::{
    core::{boolean::Operation, exact::grid::Bounds},
    wings::{
        formats::Parsed,
        trees::{Region, Rounding, section::Section},
    },
};

/// The most corners that a drawing or a text may come to.
const MOST_POINTS: usize = 10_000_000;

pub type Loop = Vec<DVec2>;

/// Draws loops, with each curve in equal steps of its parameter.
pub struct Pen {
    pub segments: u32,
    pub loops: Vec<Loop>,
}

impl Pen {
    pub fn move_to(&mut self, point: DVec2) {
        self.loops.push(vec![point]);
    }

    /// A line or a Bézier curve, by its control points after the first.
    pub fn draw(&mut self, controls: &[DVec2]) {
        let Some(corners) = self.loops.last_mut() else { return };
        let (all, steps) = (
            [&corners[corners.len() - 1..], controls].concat(),
            if controls.len() > 1 { self.segments } else { 1 },
        );
        corners.extend((1..steps).map(|step| {
            let (mut points, share) = (all.clone(), f64::from(step) / f64::from(steps));
            (1..points.len())
                .rev()
                .flat_map(|last| 0..last)
                .for_each(|i| points[i] = points[i].lerp(points[i + 1], share));
            points[0]
        }));
        corners.extend(controls.last());
    }
}

/// Which points some loops enclose.
#[derive(Clone, Copy)]
pub enum FillRule {
    EvenOdd,
    NonZero,
    /// As `NonZero`, for loops that are known to wind around all points in one sense.
    Positive,
}

/// What a drawing has: the union of some shapes.
#[derive(Default)]
pub struct Shapes {
    all: Vec<(Vec<Loop>, FillRule)>,
    points: usize,
    /// How far its coordinates may be off, as a share of their size.
    pub precision: f64,
    pub left_out: BTreeSet<String>,
    /// What was guessed.
    pub assumed: BTreeSet<String>,
}

impl Shapes {
    /// Counts points before they are made.
    pub fn reserve(&mut self, points: usize) -> Parsed<()> {
        self.points = self.points.saturating_add(points);
        (self.points <= MOST_POINTS)
            .then_some(())
            .ok_or_else(|| format!("it comes to more than the limit of {MOST_POINTS} points"))
    }

    pub fn add(&mut self, loops: Vec<Loop>, rule: FillRule) {
        self.all.push((loops, rule));
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::of(
            self.all.iter().flat_map(|(loops, _)| loops).flatten().map(|point| [point.x, point.y, 0.0]),
        )
    }

    pub fn region(self, is_centred: bool) -> Parsed<Region> {
        let (bounds, precision) = (self.bounds(), self.precision);
        let mut points = self.all.iter().flat_map(|(loops, _)| loops).flatten();
        if !(points.all(|point| point.is_finite()) && bounds.reach() < 1e100) {
            return Err("a coordinate is not a finite number below 1e100".into());
        }
        let is_simple =
            |loops: &[Loop]| matches!(loops, [only] if Section::simple_pieces(only.clone()).len() == 1);
        let shape = |(loops, rule): (Vec<Loop>, FillRule)| match rule {
            FillRule::Positive => Region::wound(&loops, true),
            FillRule::NonZero if !is_simple(&loops) => {
                Region::wound(&loops, true) | Region::wound(&loops, false)
            }
            _ => Region::polygon(loops.iter().map(|corners| bytemuck::cast_slice(corners))),
        };
        let region = Region::combine(Operation::Union, self.all.into_iter().map(shape));
        let rounding = Rounding {
            absolute: DVec2::splat(precision * bounds.reach()).extend(0.0),
            ..Rounding::default()
        };
        let (region, middle) =
            (Region(region.0.blurred(rounding)), bounds.low.midpoint(bounds.high).truncate());
        Ok(if is_centred && !bounds.is_empty() { region.translate((-middle).into()) } else { region })
    }
}
