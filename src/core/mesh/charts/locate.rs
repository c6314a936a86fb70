//! Finds where the triangles of a result lie in the mesh that they came from.

use glam::DVec3;
use rayon::prelude::*;

use super::{
    Atlas,
    weights::{nearest_point, normal_of},
};
use crate::core::{exact::grid::Bounds, mesh::search::Tree};

/// As a share of the mesh's size: a triangle that is farther from it is new, as the cap of a hole is.
const ON_SURFACE: f64 = 1e-4;
/// Likewise: a corner that is nearer to a given one has only been rounded.
const UNMOVED: f64 = 2e-7;
/// Likewise: how far each round of a search looks. The first finds all that is on the surface.
const REACHES: [f64; 3] = [2.0 * ON_SURFACE, 0.01, f64::INFINITY];
/// Only so many triangles of a face are compared with one that may be uncut. The search finds the others.
const MOST_COMPARED: usize = 8;

/// A triangle of a result, moved back to where its mesh was given.
pub struct Query {
    /// The number of its stand-in material.
    pub class: u32,
    pub corners: [DVec3; 3],
}

/// A given triangle that is in the result as it was.
#[derive(Clone, Copy)]
pub struct Uncut {
    pub triangle: u32,
    /// For each corner in the result, which corner of the given triangle it is.
    pub corners: [u8; 3],
}

/// A point of a given triangle.
#[derive(Clone, Copy)]
pub struct Place {
    pub triangle: usize,
    pub weights: DVec3,
}

/// Where the corners of a new triangle lie in the given mesh.
#[derive(Clone, Copy)]
pub struct Found {
    pub places: [Place; 3],
    pub is_on_surface: bool,
}

impl Found {
    /// For a triangle that a singular map has moved, and that cannot be moved back. It gives no values.
    const NOWHERE: Self =
        Self { places: [Place { triangle: 0, weights: DVec3::NAN }; 3], is_on_surface: false };
}

fn box_of(corners: [DVec3; 3]) -> Bounds {
    Bounds::of(corners.map(Into::into))
}

impl Atlas {
    fn corners(&self, triangle: usize) -> [DVec3; 3] {
        self.mesh.corners_of(self.mesh.triangles[triangle])
    }

    /// Most triangles of a result are still a triangle of the face that they name.
    pub(super) fn uncut(&self, face: u32, query: &Query) -> Option<Uncut> {
        let candidates = (self.first_triangle(face)..self.classes.len()).take(MOST_COMPARED);
        candidates.filter(|&triangle| self.classes[triangle] == query.class).find_map(|triangle| {
            let given = self.corners(triangle);
            let find = |k: usize| {
                (0..3).find(|&i| given[usize::from(i)].abs_diff_eq(query.corners[k], UNMOVED * self.size))
            };
            Some(Uncut { triangle: triangle as u32, corners: [find(0)?, find(1)?, find(2)?] })
        })
    }

    /// Only the given triangles around the queries go into a search tree, so a small cut builds a small tree.
    pub(super) fn search(&self, queries: &[Query]) -> Vec<Found> {
        let (mut answers, mut pending) =
            (vec![Found::NOWHERE; queries.len()], Vec::from_iter(0..queries.len()));
        for reach in REACHES.map(|share| share * self.size) {
            if pending.is_empty() {
                break;
            }
            let boxes = Vec::from_iter(pending.iter().map(|&i| box_of(queries[i].corners)));
            let vicinity = Vicinity::new(self, &boxes, reach);
            let found: Vec<_> =
                pending.par_iter().with_min_len(64).map(|&i| vicinity.find(&queries[i])).collect();
            for (i, found) in std::mem::take(&mut pending).into_iter().zip(found) {
                match found {
                    Some(found) => answers[i] = found,
                    None => pending.push(i),
                }
            }
        }
        answers
    }
}

/// The given triangles that are within `reach` of some boxes.
struct Vicinity<'a> {
    atlas: &'a Atlas,
    reach: f64,
    triangles: Vec<usize>,
    tree: Tree,
}

impl<'a> Vicinity<'a> {
    fn new(atlas: &'a Atlas, boxes: &[Bounds], reach: f64) -> Self {
        let wanted = Tree::new(boxes);
        let all = (0..atlas.classes.len()).into_par_iter().with_min_len(1 << 12);
        let (triangles, boxes): (Vec<_>, Vec<_>) = all
            .map(|i| (i, box_of(atlas.corners(i))))
            .filter(|(_, own)| wanted.meets(&own.padded(reach)))
            .unzip();
        Self { atlas, reach, triangles, tree: Tree::new(&boxes) }
    }

    /// The triangle's place in `triangles`, and its number. `cost` takes a number, and is at least the square of the
    /// distance from `point`. `None` if a triangle beyond the vicinity might cost less.
    fn cheapest(
        &self,
        point: DVec3,
        guess: Option<usize>,
        cost: impl Fn(usize) -> f64,
    ) -> Option<(usize, usize)> {
        let place = self.tree.nearest(point, guess, &|place| cost(self.triangles[place]))?;
        Some((place, self.triangles[place]))
            .filter(|&(_, triangle)| cost(triangle) <= self.reach * self.reach)
    }

    /// The query's middle chooses a chart, and each corner takes the nearest point of that chart.
    fn find(&self, &Query { class, corners }: &Query) -> Option<Found> {
        let atlas @ Atlas { charts, classes, size, .. } = self.atlas;
        let (middle, normal) = (corners.iter().sum::<DVec3>() / 3.0, normal_of(corners));
        let slack = (ON_SURFACE * size).powi(2);
        // Beside a crease, the face that is parallel wins.
        let misfit =
            |given| nearest_point(middle, given).0 + slack * (1.0 - normal_of(given).dot(normal).abs());
        let (guess, own) = self.cheapest(middle, None, |i| match classes[i] == class {
            true => misfit(atlas.corners(i)),
            false => f64::INFINITY,
        })?;
        let is_on_surface = nearest_point(middle, atlas.corners(own)).0 <= slack;
        let place = |corner: DVec3| {
            let (_, triangle) =
                self.cheapest(corner, Some(guess), |i| match !is_on_surface || charts[i] == charts[own] {
                    true => nearest_point(corner, atlas.corners(i)).0,
                    false => f64::INFINITY,
                })?;
            Some(Place { triangle, weights: nearest_point(corner, atlas.corners(triangle)).1 })
        };
        Some(Found { places: [place(corners[0])?, place(corners[1])?, place(corners[2])?], is_on_surface })
    }
}
