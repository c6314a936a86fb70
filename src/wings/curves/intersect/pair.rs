//! Newton's method on a pair of patches: for points where they cross, and points where they are parallel.

use glam::{DMat3, DVec2, DVec3};

use super::CurvePoint;
use crate::wings::patches::{DOMAIN, Jet, Patch};

/// Patches that meet at a smaller angle are tangent: `f64` cannot follow their curve.
pub const GRAZING: f64 = 1e-6;
/// How far rounding can take a curve along a patch's border out of the domain.
const SLACK: f64 = 1e-11;
/// The domain and as much around it as a patch can safely be continued.
const VICINITY: [DVec2; 2] = [DVec2::splat(-0.25), DVec2::splat(1.25)];

/// Parameters on each patch.
pub type Place = [DVec2; 2];

/// A patch of each surface.
pub struct Pair<'a> {
    pub patches: [&'a Patch; 2],
    numbers: [usize; 2],
    pub tolerance: f64,
    /// The size of the smaller patch.
    pub size: f64,
    /// Points nearer than this differ only by rounding.
    noise: f64,
}

/// A point where the patches, or their continuations, cross.
#[derive(Clone, Copy)]
pub struct Crossing {
    pub place: Place,
    pub jets: [Jet; 2],
    /// The direction of the first normal crossed with the second. It flips at a tangency.
    pub tangent: DVec3,
}

/// The third equation, which picks a point of the curve.
#[derive(Clone, Copy)]
pub enum Constraint {
    Nearest,
    Plane { point: DVec3, normal: DVec3 },
    Parameter { patch: usize, axis: usize, value: f64 },
}

/// A point where the distance between the patches is stationary.
pub struct Stationary {
    pub place: Place,
    /// The height of the first patch over the second.
    gap: f64,
    /// The principal second derivatives of the gap, each with its direction.
    curvatures: [(f64, DVec3); 2],
}

impl<'a> Pair<'a> {
    pub fn new(surfaces: [&'a [Patch]; 2], numbers: [usize; 2], tolerance: f64) -> Self {
        let patches = [0, 1].map(|side| &surfaces[side][numbers[side]]);
        let [a, b] = patches.map(Patch::bounds);
        Self {
            patches,
            numbers,
            tolerance,
            size: a.size().min(b.size()),
            noise: a.join(b).reach() * 2f64.powi(-46),
        }
    }

    pub fn jets(&self, place: Place) -> [Jet; 2] {
        [0, 1].map(|side| self.patches[side].jet(place[side]))
    }

    pub fn point(&self, place: Place) -> CurvePoint {
        let parameters = place.map(|uv| uv.clamp(DVec2::ZERO, DVec2::ONE).to_array());
        CurvePoint { position: self.patches[0].at(parameters[0]), patches: self.numbers, parameters }
    }

    /// Newton's method: repeatedly moves both points to where the two tangent planes and the constraint meet.
    pub fn cross(&self, mut place: Place, constraint: Constraint) -> Option<Crossing> {
        for _ in 0..24 {
            let jets = self.jets(place);
            let ([m, n], origin) = (jets.map(|jet| jet.normal()), jets[0].point);
            let tangent = Some(m.cross(n)).filter(|line| line.length() > GRAZING / 4.0)?.normalize();
            let (normal, height) = match constraint {
                Constraint::Nearest => (tangent, tangent.dot(jets[1].point - origin) / 2.0),
                Constraint::Plane { point, normal } => (normal, normal.dot(point - origin)),
                Constraint::Parameter { patch, axis, value } => {
                    let gradient = jets[patch].gradients()[axis];
                    let height = value - place[patch][axis] + gradient.dot(jets[patch].point - origin);
                    (gradient.normalize_or_zero(), height / gradient.length())
                }
            };
            if jets[1].point.distance(origin).max(height.abs()) <= self.noise {
                return (m.cross(n).length() > GRAZING).then_some(Crossing { place, jets, tangent });
            }
            let rows = DMat3::from_cols(m, n, normal).transpose();
            let offset = rows.try_inverse()? * DVec3::new(0.0, n.dot(jets[1].point - origin), height);
            place = [0, 1].map(|side| place[side] + jets[side].step_for(origin - jets[side].point + offset));
            if !is_within(place, VICINITY, 0.0) {
                return None;
            }
        }
        None
    }

    /// Seeks parallel normals within the domains. Along a valley of the gap it does not move.
    pub fn stationary(&self, mut place: Place) -> Option<Stationary> {
        let [first, second] = self.patches;
        let mut found = None;
        for _ in 0..32 {
            let own = first.jet(place[0]);
            place[1] = second.foot(own.point, place[1], VICINITY);
            let other = second.jet(place[1]);
            let normal = other.normal().try_normalize()?;
            let facing = own.normal() * own.normal().dot(normal).signum();
            let axes = <[DVec3; 2]>::from(normal.any_orthonormal_pair());
            let form = first.curvature(place[0], facing, axes) - second.curvature(place[1], normal, axes);
            let curvatures = principal(form, axes);

            let slope = normal * facing.dot(normal) - facing;
            let is_firm =
                |curvature: f64| curvature.abs() > (1e-6 * curvatures[0].0.abs()).max(1e-9 / self.size);
            let firm = curvatures.iter().filter(|(curvature, _)| is_firm(*curvature));
            let step: DVec3 =
                firm.map(|&(curvature, direction)| direction * (-slope.dot(direction) / curvature)).sum();
            let offset = own.point - other.point;
            if slope.length() < GRAZING / 2.0 && offset.cross(normal).length() < GRAZING * self.size {
                found = Some(Stationary { place, gap: offset.dot(normal), curvatures });
            }
            let next = (place[0] + own.step_for(step)).clamp(DVec2::ZERO, DVec2::ONE);
            if !step.is_finite() || next.distance(place[0]) < 1e-9 || slope.length() < 1e-12 {
                break;
            }
            place[0] = next;
        }
        found
    }
}

impl Stationary {
    /// Whether the patches share this point, or else cross around it too gently to be followed.
    pub fn is_tangency(&self, pair: &Pair) -> bool {
        let angle = (2.0 * self.gap * self.curvatures[0].0).abs().sqrt();
        let is_closed =
            self.gap.abs() <= pair.noise || (angle < 2.0 * GRAZING && self.gap.abs() < 1e-9 * pair.size);
        is_closed && is_within(self.place, DOMAIN, GRAZING)
    }

    /// Where the gap closes along its principal directions, by its second derivatives.
    pub fn zeros(&self, pair: &Pair) -> impl Iterator<Item = Place> {
        let jets = pair.jets(self.place);
        let closing = self.curvatures.into_iter().filter(|(curvature, _)| curvature * self.gap < 0.0);
        let offsets = closing.map(|(curvature, direction)| direction * (-2.0 * self.gap / curvature).sqrt());
        offsets.flat_map(|offset| [offset, -offset]).map(move |offset| {
            [0, 1].map(|side| pair.patches[side].foot(jets[side].point + offset, self.place[side], DOMAIN))
        })
    }
}

pub fn is_in_domains(place: Place) -> bool {
    is_within(place, DOMAIN, SLACK)
}

fn is_within(place: Place, [low, high]: [DVec2; 2], slack: f64) -> bool {
    place.iter().all(|uv| (uv.cmpge(low - slack) & uv.cmple(high + slack)).all())
}

/// The eigenvalues of the symmetric form [xx, xy, yy], the larger in magnitude first, and their directions.
fn principal(form: DVec3, [x, y]: [DVec3; 2]) -> [(f64, DVec3); 2] {
    let (mean, half) = ((form.x + form.z) / 2.0, (form.x - form.z) / 2.0);
    let (radius, (sin, cos)) = (half.hypot(form.y), (form.y.atan2(half) / 2.0).sin_cos());
    let (greater, lesser) = ((mean + radius, x * cos + y * sin), (mean - radius, y * cos - x * sin));
    if mean >= 0.0 { [greater, lesser] } else { [lesser, greater] }
}
