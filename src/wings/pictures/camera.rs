//! A parallel projection, with z up, that fits the model to the picture.

use glam::{DMat3, DVec2, DVec3, Vec3Swizzles};

/// How much of the picture the model fills, along the side that limits it.
const FILL: f64 = 0.9;

pub struct Camera {
    /// Its rows point right, down and away.
    axes: DMat3,
    centre: DVec3,
    scale: f64,
    shift: DVec3,
}

impl Camera {
    /// `screen` is the picture's size in the units that are wanted.
    pub fn fitting(points: impl Iterator<Item = DVec3> + Clone, view: [f64; 2], screen: DVec2) -> Self {
        let [turn, rise] = view.map(|angle| DVec2::from_angle(angle.to_radians()));
        let (right, away) = (turn.extend(0.0), (turn.perp() * rise.x).extend(-rise.y));
        let axes = DMat3::from_cols(right, away.cross(right), away).transpose();
        // Far from the origin, turning first would lose the detail.
        let centre = points.clone().next().unwrap_or_default();
        let turned = points.map(|point| axes * (point - centre));
        let (low, high) = turned.fold((DVec3::ZERO, DVec3::ZERO), |(low, high), p| (low.min(p), high.max(p)));
        let scale = Some(FILL * (screen / (high - low).xy()).min_element()).filter(|scale| scale.is_finite());
        let scale = scale.unwrap_or(1.0);
        Self { axes, centre, scale, shift: screen.extend(0.0) / 2.0 - low.midpoint(high) * scale }
    }

    pub fn turn(&self, direction: DVec3) -> DVec3 {
        self.axes * direction
    }

    /// From the top left corner: right, down and away, all in one unit.
    pub fn project(&self, point: DVec3) -> DVec3 {
        self.axes * (point - self.centre) * self.scale + self.shift
    }
}
