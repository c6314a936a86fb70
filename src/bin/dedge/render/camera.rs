//! A parallel projection, with z up, that fits the model to the picture.

use std::{fmt, str::FromStr};

use glam::{DMat3, DVec2, DVec3, Vec3Swizzles};

const LONGEST_SIDE: u32 = 16384;
/// How much of the picture the model fills, along the side that limits it.
const FILL: f64 = 0.9;

#[derive(Clone, Copy)]
pub struct Size {
    pub width: u32,
    pub height: u32,
}

impl Default for Size {
    fn default() -> Self {
        Self { width: 1024, height: 768 }
    }
}

impl fmt::Display for Size {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}x{}", self.width, self.height)
    }
}

impl FromStr for Size {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let side = |text: &str| text.parse().ok().filter(|side| (1..=LONGEST_SIDE).contains(side));
        let size =
            text.split_once(['x', 'X']).and_then(|(w, h)| Some(Self { width: side(w)?, height: side(h)? }));
        size.ok_or_else(|| format!("it must be like 800x600, with sides from 1 to {LONGEST_SIDE}"))
    }
}

/// In degrees.
#[derive(Clone, Copy)]
pub struct View {
    azimuth: f64,
    elevation: f64,
}

impl View {
    pub const TOP: Self = Self { azimuth: 0.0, elevation: 90.0 };
}

impl Default for View {
    fn default() -> Self {
        Self { azimuth: 30.0, elevation: 35.0 }
    }
}

impl FromStr for View {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let angle = |text: &str| text.trim().parse().ok().filter(|angle: &f64| angle.is_finite());
        let view =
            text.split_once(',').and_then(|(a, e)| Some(Self { azimuth: angle(a)?, elevation: angle(e)? }));
        view.ok_or("it must be two angles in degrees, like 30,35")
    }
}

pub struct Camera {
    /// Its rows point right, down and away.
    axes: DMat3,
    centre: DVec3,
    scale: f64,
    shift: DVec3,
}

impl Camera {
    /// `screen` is the picture's size in the units that are wanted.
    pub fn fitting(points: impl Iterator<Item = DVec3> + Clone, view: View, screen: DVec2) -> Self {
        let [turn, rise] = [view.azimuth, view.elevation].map(|angle| DVec2::from_angle(angle.to_radians()));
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

    /// From the top left corner: right, down and away, all in one unit.
    pub fn project(&self, point: DVec3) -> DVec3 {
        self.axes * (point - self.centre) * self.scale + self.shift
    }
}
