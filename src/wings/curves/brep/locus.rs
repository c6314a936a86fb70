//! The *locus* of an edge or a vertex is the intersection of the surfaces that it must lie on. Points are
//! projected onto it by Newton's method.

use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::Accuracy;
use crate::{
    core::exact::grid::Bounds,
    wings::{
        boundaries::curve::Course,
        curves::surface::{Height, Surface},
        patches::Patch,
    },
};

/// A normal that is this near to the span of others adds no equation.
const DEPENDENT: f64 = 1e-8;

/// Where some surfaces and borders of patches all meet.
#[derive(Clone, Default)]
pub struct Locus<'a> {
    faces: Vec<&'a Surface>,
    seams: Vec<Surface>,
    borders: Vec<(&'a Patch, [DVec2; 2])>,
    /// Edges of imported solids. Each list is one curve, end to end.
    given: Vec<Vec<&'a Course>>,
}

impl<'a> Locus<'a> {
    /// The locus of the edge between two faces, whose facets meet at `points`. Two parts of one surface do
    /// not cross, so the edge between them needs another equation.
    pub fn between(faces: [&'a Surface; 2], points: &[DVec3], accuracy: &Accuracy) -> Self {
        let Accuracy { tolerance, given: given_gap, .. } = *accuracy;
        let crossing = Self { faces: faces.into(), ..Self::default() };
        match faces {
            // An imported edge is known better than the crossing of its faces, which may be tangent.
            [Surface::Imported(imported), other] | [other, Surface::Imported(imported)] => {
                let is_shared = |edge: &&Arc<Course>| match other {
                    Surface::Imported(other) if other.edges.iter().any(|own| Arc::ptr_eq(own, edge)) => true,
                    _ => [0.1, 0.5, 0.9].iter().all(|&share| {
                        other.height(edge.at(share)).distance.abs() <= tolerance / 4.0 + given_gap
                    }),
                };
                let around =
                    Bounds::of(points.iter().map(|&point| point.into())).padded(tolerance + given_gap);
                let near = imported.edges.iter().filter(|edge| edge.bounds.overlaps(&around));
                let edges = Vec::from_iter(near.filter(is_shared).map(|edge| &**edge));
                let is_on = |&point: &DVec3| {
                    nearest_on(&edges, point)
                        .is_some_and(|[foot, _]| foot.distance(point) <= 2.0 * tolerance + given_gap)
                };
                match points.iter().step_by(points.len().div_ceil(6)).chain(points.last()).all(is_on) {
                    true => Self { given: vec![edges], ..Self::default() },
                    false => crossing,
                }
            }
            [Surface::Revolved(a), Surface::Revolved(b)] if a.carrier == b.carrier => {
                Self { seams: a.seams(b), ..crossing }
            }
            [Surface::Freeform { patch, set }, Surface::Freeform { set: other, .. }] if set == other => {
                let samples = [0, points.len() / 2, points.len() - 1].map(|i| points[i]);
                let distance = |border: [DVec2; 2]| {
                    let to =
                        |point: &DVec3| point.distance(patch.at(patch.nearest(*point, border).into()).into());
                    samples.iter().map(to).fold(0.0, f64::max)
                };
                let borders = [
                    [DVec2::ZERO, DVec2::X],
                    [DVec2::ZERO, DVec2::Y],
                    [DVec2::X, DVec2::ONE],
                    [DVec2::Y, DVec2::ONE],
                ];
                let nearest = borders
                    .map(|border| (distance(border), border))
                    .into_iter()
                    .min_by(|a, b| a.0.total_cmp(&b.0));
                match nearest.filter(|&(distance, _)| distance <= tolerance) {
                    Some((_, border)) => Self { borders: vec![(patch, border)], ..Self::default() },
                    None => crossing,
                }
            }
            _ => crossing,
        }
    }

    pub fn common(loci: impl Iterator<Item = &'a Self>) -> Self {
        let mut all = Self::default();
        for locus in loci {
            for &face in &locus.faces {
                all.faces.extend(all.faces.iter().all(|&known| !std::ptr::eq(known, face)).then_some(face));
            }
            all.seams.extend_from_slice(&locus.seams);
            all.borders.extend_from_slice(&locus.borders);
            all.given.extend_from_slice(&locus.given);
        }
        all
    }

    pub fn is_planar(&self) -> bool {
        self.borders.is_empty() && self.given.is_empty() && self.faces.iter().all(|face| face.is_plane())
    }

    /// Whether it is a vertex of an imported solid, which is in its place already.
    pub fn is_given(&self) -> bool {
        self.given.len() > 1 && self.borders.is_empty() && self.faces.iter().all(|face| face.is_plane())
    }

    fn heights(&self, point: DVec3) -> Vec<Height> {
        let mut heights: Vec<_> =
            self.faces.iter().copied().chain(&self.seams).map(|surface| surface.height(point)).collect();
        let borders = self.borders.iter().map(|&(patch, border)| {
            let jet = patch.jet(patch.nearest(point, border));
            [jet.point, jet.along[usize::from(border[0].x == border[1].x)]]
        });
        for [foot, along] in borders.chain(self.given.iter().filter_map(|edges| nearest_on(edges, point))) {
            let normals = <[DVec3; 2]>::from(along.normalize_or(DVec3::X).any_orthonormal_pair());
            heights.extend(normals.map(|normal| Height::over(point, foot, normal)));
        }
        heights
    }

    /// How far a point is from the farthest of the surfaces.
    pub fn gap(&self, point: DVec3) -> f64 {
        self.heights(point).iter().map(|height| height.distance.abs()).fold(0.0, f64::max)
    }

    /// The point of the locus near `start`. If `across` is given, the point also lies in the plane through
    /// `start` with that normal. Where the surfaces miss each other, it is the best point that was reached.
    pub fn project(&self, start: DVec3, across: Option<DVec3>, accuracy: &Accuracy) -> DVec3 {
        let measure = |point: DVec3| {
            let mut heights = self.heights(point);
            heights.extend(across.map(|normal| Height::over(point, start, normal)));
            (heights.iter().map(|height| height.distance.powi(2)).sum::<f64>().sqrt(), point, heights)
        };
        let (mut error, mut point, mut heights) = measure(start);
        for _ in 0..48 {
            if error <= accuracy.noise {
                break;
            }
            // The later parts of the step are the less certain, so they are given up first.
            let [first, second, third] = newton_step(heights);
            let steps = [third, third / 4.0, third / 16.0, DVec3::ZERO].map(|last| first + second + last);
            let timid = [second / 4.0, second / 16.0, DVec3::ZERO].map(|last| first + last);
            let near = steps
                .into_iter()
                .chain(timid)
                .map(|step| point + step)
                .filter(|next| next.distance(start) <= accuracy.reach);
            match near.map(measure).find(|(next, ..)| *next < 0.999 * error) {
                Some(better) => (error, point, heights) = better,
                None => break,
            }
        }
        point
    }
}

/// The point of some edges that is nearest to another point, and the derivative there.
fn nearest_on(edges: &[&Course], point: DVec3) -> Option<[DVec3; 2]> {
    let feet = edges.iter().map(|edge| edge.nearest(point));
    feet.min_by(|a, b| a[0].distance(point).total_cmp(&b[0].distance(point)))
}

/// The shortest step onto the three most independent tangent planes, in parts that are perpendicular to each
/// other. There may be any number of planes, and tangent surfaces give the same one twice.
fn newton_step(mut heights: Vec<Height>) -> [DVec3; 3] {
    [(); 3].map(|()| {
        let best = heights
            .iter()
            .copied()
            .max_by(|a, b| a.normal.length_squared().total_cmp(&b.normal.length_squared()));
        let Some(Height { normal, distance }) = best.filter(|best| best.normal.length() > DEPENDENT) else {
            return DVec3::ZERO;
        };
        let step = normal * (-distance / normal.length_squared());
        for height in &mut heights {
            *height = Height {
                normal: height.normal.reject_from(normal),
                distance: height.distance + height.normal.dot(step),
            };
        }
        step
    })
}
