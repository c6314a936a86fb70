//! When a moving triangle first comes too near a fixed one, by conservative advancement in `f64`.
//!
//! The nearest points give a direction that parts the triangles. It turns along with the features that are nearest, and a
//! parabola bounds from below how far each corner of one triangle stays beyond each corner of the other. The triangle goes on for
//! as long as all nine parabolas allow, and then the nearest points are found again. So the whole leg is proved free, and a face
//! that slides or spins on another takes one round.

use glam::{DMat2, DVec2, DVec3};

use super::pose::Leg;
use crate::wings::assemblies::{
    convex::{Triangle, area_vector},
    distance::gap_of_triangles,
};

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

/// Two triangles, of which the first has its corners relative to the pivot.
pub struct Encounter<'a> {
    pub leg: &'a Leg,
    pub arms: Triangle,
    pub fixed: Triangle,
    pub levels: Levels,
}

/// `height + slope × time - bend × time²`, where `bend` is not negative.
struct Parabola {
    height: f64,
    slope: f64,
    bend: f64,
}

impl Levels {
    pub fn new(slacks: f64, clearance: f64) -> Self {
        Self { touching: clearance + slacks, near: clearance + slacks / 2.0, floor: clearance + slacks / 4.0 }
    }
}

impl Parabola {
    fn stays_above(&self, level: f64, time: f64) -> bool {
        self.height >= level && self.height + (self.slope - self.bend * time) * time >= level
    }

    /// When it falls to a level that it starts above.
    fn falls_to(&self, level: f64) -> f64 {
        let room = self.height - level;
        let root = (self.slope * self.slope + 4.0 * self.bend * room).sqrt();
        if self.slope > 0.0 {
            (root + self.slope) / (2.0 * self.bend)
        } else {
            2.0 * room / (root - self.slope)
        }
    }
}

impl Encounter<'_> {
    /// The first contact between two times of the leg, if it is no later than `limit`. The limit does not change the contact.
    pub fn first_contact(&self, [mut time, end]: [f64; 2], limit: f64) -> Option<Contact> {
        let Levels { touching, near, floor } = self.levels;
        for round in 0.. {
            let pose = self.leg.at(time);
            let (arms, fixed) =
                (self.arms.map(|arm| pose.turn * arm), self.fixed.map(|corner| corner - pose.centre));
            if round == 0 && self.faces_stay_apart(&arms, &fixed, end.min(limit) - time) {
                break;
            }
            let [theirs, ours] = gap_of_triangles([fixed, arms]).points.map(DVec3::from);
            let (normal, rest) = ((ours - theirs).normalize_or_zero(), end - time);
            let turning = self.turning(
                normal,
                arms.map(|arm| arm - ours),
                fixed.map(|corner| corner - theirs),
                ours.distance(theirs),
            );
            let parabolas = self.parabolas(&arms, &fixed, normal, turning, rest);
            let gap = parabolas.iter().map(|parabola| parabola.height).fold(f64::INFINITY, f64::min);
            if gap < near || round == MOST_ROUNDS {
                let (excess, give) = (gap - touching, touching - near);
                return Some(Contact { time, point: pose.centre + ours, normal, excess, give });
            }
            if parabolas.iter().all(|parabola| parabola.stays_above(near, rest)) {
                break;
            }
            time = end
                .min(time + parabolas.iter().map(|parabola| parabola.falls_to(floor)).fold(rest, f64::min));
            if time > limit {
                break;
            }
        }
        None
    }

    /// A quick test, along the normals of the two triangles.
    fn faces_stay_apart(&self, arms: &Triangle, fixed: &Triangle, rest: f64) -> bool {
        [(fixed, DVec3::ZERO), (arms, self.leg.spin)].into_iter().any(|(face, spin)| {
            let normal = area_vector(face).normalize_or_zero();
            let normal = normal * (arms[0] - fixed[0]).dot(normal).signum();
            let parabolas = self.parabolas(arms, fixed, normal, spin.cross(normal), rest);
            parabolas.iter().all(|parabola| parabola.stays_above(self.levels.near, rest))
        })
    }

    /// How fast the normal should turn, so that corners near the contact's plane stay level with it. The corners are relative to
    /// the nearest points. Any answer is safe, and a good one saves rounds.
    fn turning(&self, normal: DVec3, ours: Triangle, theirs: Triangle, gap: f64) -> DVec3 {
        if self.leg.spin == DVec3::ZERO || normal == DVec3::ZERO {
            return DVec3::ZERO;
        }
        let ((u, v), mut matrix, mut sum) = (normal.any_orthonormal_pair(), DMat2::ZERO, DVec2::ZERO);
        let rises = ours.map(|corner| (corner, normal.dot(self.leg.spin.cross(corner))));
        for (corner, rise) in rises.into_iter().chain(theirs.map(|corner| (corner, 0.0))) {
            let weight = 1.0 / (corner.dot(normal).abs() + gap + 1e-4 * corner.length());
            let flat = DVec2::new(corner.dot(u), corner.dot(v)) * weight;
            matrix += DMat2::from_cols(flat * flat.x, flat * flat.y);
            sum -= flat * rise * weight;
        }
        let rate =
            (matrix + DMat2::IDENTITY * 1e-9 * (1.0 + matrix.x_axis.x + matrix.y_axis.y)).inverse() * sum;
        (u * rate.x + v * rate.y).clamp_length_max(8.0 * self.leg.spin.length())
    }

    /// For the next `rest` of the leg, how far each moving corner is beyond each fixed one along `normal + turning × time`. A level
    /// up to `near` that all of them keep is a lower bound on the distance.
    fn parabolas(
        &self,
        arms: &Triangle,
        fixed: &Triangle,
        normal: DVec3,
        turning: DVec3,
        rest: f64,
    ) -> [Parabola; 9] {
        let Leg { shift, spin, .. } = *self.leg;
        // A corner accelerates square to the axis of the turn, and the direction grows longer as it turns.
        let exposure = (normal.cross(spin).length() + turning.cross(spin).length() * rest) / 2.0;
        let stretch = self.levels.near * turning.length_squared() / 2.0;
        let motions = arms.map(|arm| {
            let (swing, velocity) = (spin.cross(arm), shift + spin.cross(arm));
            (normal.dot(velocity), (exposure * swing.length() - turning.dot(velocity)).max(0.0) + stretch)
        });
        std::array::from_fn(|k| {
            let (offset, (speed, bend)) = (arms[k / 3] - fixed[k % 3], motions[k / 3]);
            Parabola { height: normal.dot(offset), slope: speed + turning.dot(offset), bend }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wings::motions::pose::Pose;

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
