//! Poses of a rigid body, and the legs of a path between them.

use glam::{DAffine3, DMat3, DQuat, DVec3};

/// The rows of a rigid transform, as [`Solid::transform`](crate::Solid::transform) takes them.
pub type Rows = [[f64; 4]; 3];

/// How far the columns of a rigid transform may be from orthonormal. That admits a rotation in `f32`.
const RIGID: f64 = 1e-5;

/// A body is turned about its *pivot*, which is its centroid, and the pivot is brought to `centre`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pose {
    pub centre: DVec3,
    pub turn: DQuat,
}

/// From one pose to the next, the pivot goes straight while the body turns evenly, the shortest way.
#[derive(Clone, Copy, Debug)]
pub struct Leg {
    pub from: Pose,
    pub shift: DVec3,
    /// The axis of the turn, as long as its angle.
    pub spin: DVec3,
}

impl Pose {
    pub fn at_rest(pivot: DVec3) -> Self {
        Self { centre: pivot, turn: DQuat::IDENTITY }
    }

    /// `None` unless the transform is rigid.
    pub fn of_rows(rows: &Rows, pivot: DVec3) -> Option<Self> {
        let [x, y, z, shift] = [0, 1, 2, 3].map(|column| DVec3::from(rows.map(|row| row[column])));
        let turn = DMat3::from_cols(x, y, z);
        let is_rigid =
            (turn.transpose() * turn).abs_diff_eq(DMat3::IDENTITY, RIGID) && turn.determinant() > 0.0;
        (is_rigid && shift.is_finite())
            .then(|| Self { centre: turn * pivot + shift, turn: DQuat::from_mat3(&turn).normalize() })
    }

    pub fn map(&self, pivot: DVec3) -> DAffine3 {
        DAffine3::from_rotation_translation(self.turn, self.centre - self.turn * pivot)
    }

    pub fn rows(&self, pivot: DVec3) -> Rows {
        let columns = self.map(pivot).to_cols_array_2d();
        [0, 1, 2].map(|row| columns.map(|column| column[row] + 0.0))
    }

    pub fn shifted(&self, shift: DVec3) -> Self {
        Self { centre: self.centre + shift, ..*self }
    }

    pub fn leg_to(&self, to: &Self) -> Leg {
        let turn = to.turn * self.turn.conjugate();
        let (axis, cosine) = (turn.xyz() * turn.w.signum(), turn.w.abs());
        let spin = match self.turn == to.turn {
            true => DVec3::ZERO,
            false => axis.normalize_or_zero() * 2.0 * axis.length().atan2(cosine),
        };
        Leg { from: *self, shift: to.centre - self.centre, spin }
    }

    pub fn slide(&self, shift: DVec3) -> Leg {
        Leg { from: *self, shift, spin: DVec3::ZERO }
    }

    pub fn twirl(&self, spin: DVec3) -> Leg {
        Leg { from: *self, shift: DVec3::ZERO, spin }
    }
}

impl Leg {
    /// The pose after this share of the leg.
    pub fn at(&self, time: f64) -> Pose {
        let turn = match self.spin == DVec3::ZERO || time == 0.0 {
            true => self.from.turn,
            false => (DQuat::from_scaled_axis(self.spin * time) * self.from.turn).normalize(),
        };
        Pose { centre: self.from.centre + self.shift * time, turn }
    }

    pub fn reversed(&self) -> Self {
        Self { from: self.at(1.0), shift: -self.shift, spin: -self.spin }
    }
}
