//! From a drawing to pixels, with a depth buffer, in bands of rows that are drawn side by side.

use std::ops::Range;

use glam::{Vec2, Vec3};
use rayon::prelude::*;

use super::{
    drawing::{Drawing, Facet, Layer, SAMPLES, Stroke},
    scene::Colour,
};

const BAND_ROWS: usize = 32;
const PAPER: Colour = [255; 3];
/// Half the width of a line and of a bold one, in samples like all lengths here.
const PENS: [f32; 2] = [1.9, 4.0];
/// A line shows unless the surface around it is nearer by more than this.
const LINE_LIFT: f32 = 2.5;
const RING_RADIUS: f32 = 36.0;
/// A band also draws so many rows on either side, for the lines there that reach into it.
const MARGIN: usize = 6;

/// Row by row, from the top.
pub fn pixels(drawing: &Drawing) -> Vec<Colour> {
    let width = drawing.size[0] as usize;
    let mut pixels = vec![PAPER; width * drawing.size[1] as usize];
    pixels.par_chunks_mut(width * BAND_ROWS).enumerate().for_each(|(number, pixels)| {
        let top = number * BAND_ROWS * SAMPLES;
        let rows = top.saturating_sub(MARGIN)..top + pixels.len() / width * SAMPLES + MARGIN;
        let mut band = Band::new(width * SAMPLES, rows);
        drawing.layers.iter().for_each(|layer| band.draw(layer));
        drawing.rings.iter().for_each(|&(centre, colour)| band.ring(centre, colour));
        for (i, pixel) in pixels.iter_mut().enumerate() {
            *pixel = band.average(i % width * SAMPLES, top + i / width * SAMPLES);
        }
    });
    pixels
}

struct Band {
    width: usize,
    rows: Range<usize>,
    colours: Vec<Colour>,
    depths: Vec<f32>,
    /// The strongest line over each sample, and its colour.
    inks: Vec<(u8, Colour)>,
}

/// The samples whose centres lie from `low` up to `high`.
fn between(low: f32, high: f32, limits: &Range<usize>) -> Range<usize> {
    ((low - 0.5).ceil() as usize).max(limits.start)..((high - 0.5).ceil() as usize).min(limits.end)
}

impl Band {
    fn new(width: usize, rows: Range<usize>) -> Self {
        Self { colours: vec![PAPER; width * rows.len()], depths: Vec::new(), inks: Vec::new(), width, rows }
    }

    fn place(&self, x: usize, y: usize) -> usize {
        (y - self.rows.start) * self.width + x
    }

    /// The places of the samples in a square, with their distances from its centre.
    fn around(&self, centre: Vec2, reach: f32) -> impl Iterator<Item = (usize, f32)> + use<> {
        let (width, top) = (self.width, self.rows.start);
        let columns = between(centre.x - reach, centre.x + reach, &(0..width));
        between(centre.y - reach, centre.y + reach, &self.rows).flat_map(move |y| {
            let distance = move |x| centre.distance(Vec2::new(x as f32, y as f32) + 0.5);
            columns.clone().map(move |x| ((y - top) * width + x, distance(x)))
        })
    }

    fn draw(&mut self, layer: &Layer) {
        self.depths = vec![f32::INFINITY; self.colours.len()];
        self.inks = vec![(0, PAPER); self.colours.len()];
        layer.facets.iter().for_each(|facet| self.fill(facet));
        layer.strokes.iter().for_each(|stroke| self.stroke(stroke));
        for (colour, &(strength, ink)) in self.colours.iter_mut().zip(&self.inks).filter(|(_, ink)| ink.0 > 0)
        {
            let mix = |i: usize| {
                u32::from(colour[i]) * u32::from(!strength) + u32::from(ink[i]) * u32::from(strength)
            };
            *colour = [0, 1, 2].map(|i| (mix(i) / 255) as u8);
        }
    }

    /// Neighbours compute their common side from the same end, so no sample falls between them.
    fn fill(&mut self, &Facet { mut corners, colour, ref skin }: &Facet) {
        corners.sort_unstable_by(|a, b| a.y.total_cmp(&b.y));
        let [top, middle, bottom] = corners;
        for y in between(top.y, bottom.y, &self.rows) {
            let level = y as f32 + 0.5;
            let cross = |from: Vec3, to: Vec3| from + (to - from) * ((level - from.y) / (to.y - from.y));
            let (long, short) = (
                cross(top, bottom),
                if level < middle.y { cross(top, middle) } else { cross(middle, bottom) },
            );
            let (left, right) = if long.x < short.x { (long, short) } else { (short, long) };
            let slope = (right.z - left.z) / (right.x - left.x);
            for x in between(left.x, right.x, &(0..self.width)) {
                let (place, depth) = (self.place(x, y), left.z + slope * (x as f32 + 0.5 - left.x));
                if depth < self.depths[place] {
                    let colour =
                        skin.as_ref().map_or(colour, |skin| skin.at(Vec2::new(x as f32 + 0.5, level)));
                    (self.depths[place], self.colours[place]) = (depth, colour);
                }
            }
        }
    }

    fn stroke(&mut self, &Stroke { ends: [from, to], colour, strength, is_bold }: &Stroke) {
        let (pen, rows) = (PENS[usize::from(is_bold)], self.rows.start as f32..self.rows.end as f32);
        if from.y.max(to.y) < rows.start || from.y.min(to.y) > rows.end {
            return;
        }
        let steps = (to - from).truncate().length().ceil().max(1.0);
        for point in (0..=steps as usize).map(|step| from.lerp(to, step as f32 / steps)) {
            let is_behind = |(place, _): (usize, f32)| self.depths[place] + LINE_LIFT >= point.z;
            // A bold line marks a fault, which nothing may hide.
            if rows.contains(&point.y) && (is_bold || self.around(point.truncate(), 1.5).any(is_behind)) {
                for (place, _) in self.around(point.truncate(), pen).filter(|&(_, distance)| distance <= pen)
                {
                    self.inks[place] = self.inks[place].max((strength, colour));
                }
            }
        }
    }

    /// With a rim of paper, which sets it off from any colour.
    fn ring(&mut self, centre: Vec2, colour: Colour) {
        for (place, distance) in self.around(centre, RING_RADIUS + 2.0 * PENS[1]) {
            match (distance - RING_RADIUS).abs() / PENS[1] {
                ..=1.0 => self.colours[place] = colour,
                ..=1.7 => self.colours[place] = PAPER,
                _ => {}
            }
        }
    }

    /// Of the pixel with this top left sample.
    fn average(&self, x: usize, y: usize) -> Colour {
        let mut sums = [0; 3];
        for row in y..y + SAMPLES {
            for colour in &self.colours[self.place(x, row)..][..SAMPLES] {
                sums = [0, 1, 2].map(|i| sums[i] + usize::from(colour[i]));
            }
        }
        sums.map(|sum| (sum / (SAMPLES * SAMPLES)) as u8)
    }
}
