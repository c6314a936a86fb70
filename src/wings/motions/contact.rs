//! When a moving triangle first comes too near a fixed one, by conservative advancement in `f64`.
//!
//! The nearest points give a direction that parts the triangles. It turns along with the features that are nearest, and a
//! parabola bounds from below how far each corner of one triangle stays beyond each corner of the other. The triangle goes on for
//! as long as all nine parabolas allow, and then the nearest points are found again. So the whole leg is proved free, and a face
//! that slides or spins on another takes one round.

use glam::{DMat2, DVec2, DVec3};

use super::pose::{Leg, Pose};
use crate::wings::assemblies::{convex::Triangle, distance::gap_of_triangles};

/// A pair that takes more rounds counts as a contact where it has got to.
const MOST_ROUNDS: usize = 40;

/// Distances between the inner surfaces of two bodies.
#[derive(Clone, Copy, Debug)]
pub struct Levels {
    /// The bodies themselves touch, or have just the clearance that they need.
    pub touching: f64,
    /// Any nearer is a collision.
    pub near: f64,
    /// An advance aims for this, so that it passes `near` in a few rounds.
    floor: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Contact {
    /// The share of the leg that is free.
    pub time: f64,
    /// The nearest point of the moving triangle, and the direction in which the fixed one pushes it.
    pub point: DVec3,
    pub normal: DVec3,
    /// How much farther the bodies are apart than if they touched. It is usually a little below zero.
    pub excess: f64,
    /// How far the excess may fall below zero without a collision.
    pub give: f64,
}

/// Two triangles. The first moves along the leg, and its corners are relative to the pivot.
pub struct Encounter<'a> {
    pub leg: &'a Leg,
    pub arms: Triangle,
    pub fixed: Triangle,
    pub levels: Levels,
}

/// `height + slope × time - bend × time²` for one moving corner and each fixed corner. The bend is not negative.
struct Parabolas {
    heights: DVec3,
    slopes: DVec3,
    bend: f64,
}

impl Levels {
    pub fn new(slacks: f64, clearance: f64) -> Self {
        Self { touching: clearance + slacks, near: clearance + slacks / 2.0, floor: clearance + slacks / 4.0 }
    }
}

impl Parabolas {
    /// The least that they get up to a time.
    fn least(&self, time: f64) -> f64 {
        self.heights.min(self.heights + (self.slopes - self.bend * time) * time).min_element()
    }

    /// When the first falls to a level that all start above.
    fn fall_to(&self, level: f64) -> f64 {
        let rooms = self.heights - level;
        let sums = (self.slopes * self.slopes + 4.0 * self.bend * rooms).map(f64::sqrt) + self.slopes.abs();
        DVec3::select(self.slopes.cmpgt(DVec3::ZERO), sums / (2.0 * self.bend), 2.0 * rooms / sums)
            .min_element()
    }
}

impl Encounter<'_> {
    /// The first contact between two times of the leg, if it is no later than `limit`. The limit does not change the contact.
    pub fn first_contact(&self, [mut time, end]: [f64; 2], limit: f64) -> Option<Contact> {
        let Levels { touching, near, floor } = self.levels;
        for round in 0..=MOST_ROUNDS {
            let Pose { centre, turn } = self.leg.at(time);
            let (arms, fixed) =
                (mapped(&self.arms, |arm| turn * arm), mapped(&self.fixed, |corner| corner - centre));
            if round == 0 && self.faces_stay_apart(&arms, &fixed, end.min(limit) - time) {
                break;
            }
            let [theirs, ours] = gap_of_triangles([fixed, arms]).points;
            let (theirs, ours, rest) = (DVec3::from(theirs), DVec3::from(ours), end - time);
            let normal = parting_direction(&arms, &fixed, ours - theirs);
            let turning = self.turning(
                normal,
                mapped(&arms, |arm| arm - ours),
                mapped(&fixed, |corner| corner - theirs),
                ours.distance(theirs),
            );
            let [a, b, c] = mapped(&arms, |arm| self.parabolas(arm, &fixed, [normal, turning], rest));
            let gap = a.heights.min(b.heights).min(c.heights).min_element();
            if gap < near || round == MOST_ROUNDS {
                let (excess, give) = (gap - touching, touching - near);
                return Some(Contact { time, point: centre + ours, normal, excess, give });
            }
            time = end.min(time + a.fall_to(floor).min(b.fall_to(floor)).min(c.fall_to(floor)));
            if time > limit || a.least(rest).min(b.least(rest)).min(c.least(rest)) >= near {
                break;
            }
        }
        None
    }

    /// Whether a contact's normal faces out of both triangles. If not, it may be of a side that is reached only from within the solid.
    pub fn is_frontal(&self, contact: &Contact) -> bool {
        let normal = |[a, b, c]: &Triangle| (b - a).cross(c - a).normalize_or_zero();
        let ours = -contact.normal.dot(self.leg.at(contact.time).turn * normal(&self.arms));
        let theirs = contact.normal.dot(normal(&self.fixed));
        ours.min(theirs) > 0.1 && ours + theirs > 1.05
    }

    /// A quick test, along the normals of the two triangles.
    fn faces_stay_apart(&self, arms: &Triangle, fixed: &Triangle, rest: f64) -> bool {
        let parts = |[a, b, c]: &Triangle, spin: DVec3| {
            let normal = (b - a).cross(c - a).normalize_or_zero();
            let normal = normal * (arms[0] - fixed[0]).dot(normal).signum();
            arms.iter().all(|&arm| {
                self.parabolas(arm, fixed, [normal, spin.cross(normal)], rest).least(rest) >= self.levels.near
            })
        };
        parts(fixed, DVec3::ZERO) || parts(arms, self.leg.spin)
    }

    /// How fast the normal should turn, so that corners near the contact's plane stay level with it. The corners are relative to
    /// the nearest points. Any answer is safe, and a good one saves rounds.
    fn turning(&self, normal: DVec3, ours: Triangle, theirs: Triangle, gap: f64) -> DVec3 {
        if self.leg.spin == DVec3::ZERO || normal == DVec3::ZERO {
            return DVec3::ZERO;
        }
        let ((u, v), mut matrix, mut sum) = (normal.any_orthonormal_pair(), DMat2::ZERO, DVec2::ZERO);
        for (corners, rising) in [(ours, normal.cross(self.leg.spin)), (theirs, DVec3::ZERO)] {
            for corner in corners {
                let weight = 1.0 / (corner.dot(normal).abs() + gap + 1e-4 * corner.abs().max_element());
                let flat = DVec2::new(corner.dot(u), corner.dot(v)) * weight;
                matrix += DMat2::from_cols(flat * flat.x, flat * flat.y);
                sum -= flat * corner.dot(rising) * weight;
            }
        }
        let damping = DMat2::IDENTITY * 1e-9 * (1.0 + matrix.x_axis.x + matrix.y_axis.y);
        let rate = (matrix + damping).inverse() * sum;
        (u * rate.x + v * rate.y).clamp_length_max(8.0 * self.leg.spin.length())
    }

    /// For the next `rest` of the leg, how far a moving corner is beyond each fixed one along `normal + turning × time`. A level
    /// up to `near` that all corners keep is a lower bound on the distance.
    #[inline]
    fn parabolas(
        &self,
        arm: DVec3,
        [a, b, c]: &Triangle,
        [normal, turning]: [DVec3; 2],
        rest: f64,
    ) -> Parabolas {
        let along = |way: DVec3| DVec3::new(way.dot(arm - a), way.dot(arm - b), way.dot(arm - c));
        let (spin, swing) = (self.leg.spin, self.leg.spin.cross(arm));
        let velocity = self.leg.shift + swing;
        // The corner accelerates square to the axis of the turn, and the direction grows longer as it turns.
        let exposure = normal.cross(spin).length() + turning.cross(spin).length() * rest;
        let stretch = self.levels.near * turning.length_squared() / 2.0;
        let bend = (exposure * swing.length() / 2.0 - turning.dot(velocity)).max(0.0) + stretch;
        Parabolas { heights: along(normal), slopes: along(turning) + normal.dot(velocity), bend }
    }
}

/// The direction of the shortest way between two triangles. Where they nearly touch, rounding may have chosen a way that is as short
/// but askew. The direction is then the best of those that are square to a face or to a side of each.
fn parting_direction(ours: &Triangle, theirs: &Triangle, way: DVec3) -> DVec3 {
    let gap_along = |direction: DVec3| {
        let heights = |corners| DVec3::from(mapped(corners, |corner| corner.dot(direction)));
        heights(ours).min_element() - heights(theirs).max_element()
    };
    let direction = way.normalize_or_zero();
    if gap_along(direction) >= 0.99 * way.length() {
        return direction;
    }
    let [a, b] = [ours, theirs].map(|&[a, b, c]| [b - a, c - b, a - c]);
    let squares = (0..9).map(|k| a[k / 3].cross(b[k % 3])).chain([a[0].cross(a[1]), b[0].cross(b[1])]);
    let all =
        squares.filter_map(|square| (square * square.dot(way).signum()).try_normalize()).chain([direction]);
    all.map(|own| (gap_along(own), own)).max_by(|a, b| a.0.total_cmp(&b.0)).map_or(direction, |(_, own)| own)
}

/// Unlike `array::map`, this is inlined in every build.
#[inline(always)]
fn mapped<T>(&[a, b, c]: &Triangle, map: impl Fn(DVec3) -> T) -> [T; 3] {
    [map(a), map(b), map(c)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn triangles_are_apart_up_to_their_first_contact_and_meet_there() {
        let mut random = fastrand::Rng::with_seed(2);
        let mut vector = || DVec3::from([(); 3].map(|()| random.f64() * 2.0 - 1.0));
        let (levels, mut contacts, mut early) = (Levels::new(1e-6, 0.01), 0, 0);
        for _ in 0..2000 {
            let leg = &Leg { from: Pose::at_rest(vector()), shift: vector(), spin: vector() };
            let pair = Encounter {
                leg,
                arms: [(); 3].map(|()| vector()),
                fixed: [(); 3].map(|()| vector()),
                levels,
            };
            let gap_at = |time: f64| {
                let map = leg.at(time).map(DVec3::ZERO);
                gap_of_triangles([pair.arms.map(|arm| map.transform_point3(arm)), pair.fixed]).distance
            };
            let contact = pair.first_contact([0.0, 1.0], 1.0).map(|contact| contact.time);
            if contact != Some(0.0) {
                assert!((0..=50).all(|k| gap_at(contact.unwrap_or(1.0) * f64::from(k) / 50.0) >= 0.01));
                contacts += usize::from(contact.is_some());
                early += usize::from(contact.is_some_and(|time| gap_at(time) > levels.touching));
            }
        }
        assert!(contacts > 200 && early * 50 < contacts, "{early} of {contacts} are no contacts");
    }
}
