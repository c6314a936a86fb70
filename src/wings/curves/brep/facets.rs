//! A closed boundary of planar facets as a half-edge structure: each side of a facet has one twin.

use std::collections::BTreeMap;

use glam::DVec3;
use rayon::prelude::*;

use crate::core::{
    error::{Error, Result},
    exact::grid::Bounds,
    mesh::{Mesh, charts::nearest_point, search::Tree},
};

pub struct Facets {
    pub sides: Vec<Side>,
    /// Each facet's normal, as long as its area.
    pub normals: Vec<DVec3>,
    /// A point of each facet's plane: the mean of its corners.
    pub middles: Vec<DVec3>,
    pub bounds: Bounds,
    /// One for each facet, or none at all.
    pub colours: Vec<Option<[u8; 4]>>,
    points: Vec<DVec3>,
}

/// A half-edge. Its facet lies to its left.
#[derive(Clone, Copy)]
pub struct Side {
    pub facet: u32,
    pub next: u32,
    pub twin: u32,
    start: u32,
}

impl Facets {
    /// Each polygon is given as its loops. Loops of under three corners only mark where the solid touches
    /// itself, and are skipped.
    pub fn new<'a>(
        points: &[[f64; 3]],
        polygons: impl Iterator<Item = impl Iterator<Item = &'a [u32]>>,
    ) -> Result<Self> {
        let (bounds, points) =
            (Bounds::of(points.iter().copied()), Vec::from_iter(points.iter().copied().map(DVec3::from)));
        let (mut sides, mut normals, mut middles) = (Vec::new(), Vec::new(), Vec::new());
        for (facet, loops) in (0..).zip(polygons) {
            let (mut normal, mut sum, before) = (DVec3::ZERO, DVec3::ZERO, sides.len());
            for corners in loops.filter(|corners| corners.len() > 2) {
                let (first, count) = (sides.len() as u32, corners.len());
                let at = |i: usize| points[corners[i % count] as usize];
                for (i, &start) in corners.iter().enumerate() {
                    sides.push(Side { facet, next: first + ((i + 1) % count) as u32, twin: 0, start });
                    (normal, sum) = (normal + (at(i) - at(0)).cross(at(i + 1) - at(0)), sum + at(i));
                }
            }
            normals.push(normal / 2.0);
            middles.push(sum / (sides.len() - before).max(1) as f64);
        }
        let mut facets = Self { sides, normals, middles, bounds, colours: Vec::new(), points };
        facets.glue().map(|()| facets)
    }

    pub fn start(&self, side: usize) -> DVec3 {
        self.points[self.sides[side].start as usize]
    }

    pub fn end(&self, side: usize) -> DVec3 {
        self.start(self.sides[side].next as usize)
    }

    /// The facets to a side's left and right.
    pub fn beside(&self, side: usize) -> [usize; 2] {
        [side, self.sides[side].twin as usize].map(|side| self.sides[side].facet as usize)
    }

    /// Gives each facet the colour of the triangle that lies just inside its longest side.
    pub fn take_colours_from(&mut self, mesh: &Mesh) {
        if mesh.materials.is_empty() {
            return;
        }
        let tree =
            Tree::new(&Vec::from_iter(mesh.corners().map(|corners| Bounds::of(corners.map(Into::into)))));
        let mut longest = vec![(0.0, DVec3::ZERO); self.normals.len()];
        for (number, side) in self.sides.iter().enumerate() {
            let (from, to, best) = (self.start(number), self.end(number), &mut longest[side.facet as usize]);
            let inward = self.normals[side.facet as usize].normalize_or_zero().cross(to - from);
            *best = Some((from.distance(to), from.lerp(to, 0.4) + inward * 1e-5))
                .filter(|own| own.0 > best.0)
                .unwrap_or(*best);
        }
        let colour = |&(_, point): &(f64, DVec3)| {
            let nearest =
                tree.nearest(point, None, &|i| nearest_point(point, mesh.corners_of(mesh.triangles[i])).0)?;
            Some(mesh.material(nearest)?.real()?.colour)
        };
        self.colours = longest.iter().map(colour).collect();
    }

    /// The colour that most of the area of some facets has.
    pub fn main_colour(&self, facets: &[usize]) -> Option<[u8; 4]> {
        let mut areas = BTreeMap::<_, f64>::new();
        facets.iter().zip(&self.colours).for_each(|(&facet, _)| {
            *areas.entry(self.colours[facet]).or_default() += self.normals[facet].length()
        });
        areas.into_iter().max_by(|a, b| a.1.total_cmp(&b.1))?.0
    }

    pub fn centre(&self) -> DVec3 {
        self.bounds.low.midpoint(self.bounds.high)
    }

    pub fn volume(&self) -> f64 {
        self.normals
            .iter()
            .zip(&self.middles)
            .map(|(normal, middle)| normal.dot(middle - self.centre()))
            .sum::<f64>()
            / 3.0
    }

    fn glue(&mut self) -> Result<()> {
        let key = |(number, side): (usize, &Side)| {
            let (a, b) = (side.start, self.sides[side.next as usize].start);
            ([a.min(b), a.max(b)], a < b, number as u32)
        };
        let mut keys: Vec<_> = self.sides.iter().enumerate().map(key).collect();
        keys.par_sort_unstable();
        for edge in keys.chunk_by_mut(|a, b| a.0 == b.0) {
            if edge.len() > 2 {
                // Counter-clockwise about the upward direction, a downward side enters the material and
                // the next upward one leaves it.
                let [low, high] = edge[0].0.map(|end| self.points[end as usize]);
                let (x, y) = (high - low).normalize_or(DVec3::Z).any_orthonormal_pair();
                let angle = |&(_, _, side): &(_, _, u32)| {
                    let side = side as usize;
                    let inward = self.normals[self.beside(side)[0]].cross(self.end(side) - self.start(side));
                    inward.dot(y).atan2(inward.dot(x))
                };
                edge.sort_by(|a, b| angle(a).total_cmp(&angle(b)));
                edge.rotate_left(usize::from(edge[0].1));
                edge.sort_by_key(|&(_, is_upward, _)| is_upward);
            }
            let (downward, upward) = edge.split_at(edge.partition_point(|&(_, is_upward, _)| !is_upward));
            if downward.len() != upward.len() {
                return Err(Error::SelfCrossing);
            }
            for (&(.., a), &(.., b)) in downward.iter().zip(upward) {
                (self.sides[a as usize].twin, self.sides[b as usize].twin) = (b, a);
            }
        }
        Ok(())
    }
}
