//! How far an island may be tilted.
//!
//! Scale each gravity that it bears to a vertical part of one. Their horizontal parts fill a convex region, and the tangent of
//! the tilt is the distance from the origin to its border. A probe in one direction gives a point of the border and a line
//! that bounds the region. The polygon of the points is inside the region, and each new probe aims at its nearest side.

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::{
    convex::{nearest_on, sides},
    statics::{Island, Lean, STEEPEST},
};
use crate::core::{error::Result, watch::Watch};

/// The search ends once its two bounds have this ratio.
const NEAR_ENOUGH: f64 = 0.995;

/// How far a stable assembly may be tilted, together with its ground or fixed parts, before it falls.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tilt {
    /// The assembly falls beyond this angle, if it is tilted down in the direction `towards`. Angles over
    /// 89.4 degrees are given as 90.
    pub degrees: f64,
    /// The direction of the tilt that `degrees` measures, as a unit vector in the xy plane. That side goes
    /// down. Under another gravity than -z, use `down` instead.
    pub towards: [f64; 2],
    /// The same direction in space, as a unit vector square to gravity.
    pub down: [f64; 3],
    /// The assembly stands up to this angle, whichever way it is tilted.
    pub safe_degrees: f64,
}

impl Tilt {
    pub(super) const ANY: Self =
        Self { degrees: 90.0, towards: [1.0, 0.0], down: [1.0, 0.0, 0.0], safe_degrees: 90.0 };

    /// For two things together.
    pub(super) fn least(self, other: Self) -> Self {
        let safe_degrees = self.safe_degrees.min(other.safe_degrees);
        Self { safe_degrees, ..if other.degrees < self.degrees { other } else { self } }
    }
}

/// It makes four probes, and more up to `most_probes`.
pub fn of(island: &Island, most_probes: usize, watch: Watch) -> Result<Tilt> {
    let probe = |way: DVec2| watch.reach(0.0).and_then(|()| island.lean(way)).map(|lean| (way, lean));
    let all = |ways: &[DVec2]| ways.par_iter().copied().map(probe).collect::<Result<Vec<_>>>();
    let mut probes = all(&[DVec2::X, DVec2::Y])?;
    if probes.iter().all(|(_, lean)| lean.tangent > 0.0) {
        probes.extend(all(&[DVec2::NEG_X, DVec2::NEG_Y])?);
    }
    loop {
        probes.sort_by(|a, b| a.0.to_angle().total_cmp(&b.0.to_angle()));
        let bounds =
            probes.iter().map(|(way, Lean { bound, .. })| (bound.length(), bound.normalize_or(*way)));
        let (outer, towards) = bounds.min_by(|a, b| a.0.total_cmp(&b.0)).expect("there is a probe");
        let polygon = Vec::from_iter(probes.iter().map(|(way, lean)| (way * lean.tangent).extend(0.0)));
        let nearest = sides(&polygon).map(|side| nearest_on(side, DVec3::ZERO).truncate());
        let inner = nearest.min_by(|a, b| a.length().total_cmp(&b.length())).expect("there is a probe");
        if inner.length() >= NEAR_ENOUGH * outer || probes.len() >= most_probes {
            let degrees =
                |tangent: f64| if tangent >= 0.99 * STEEPEST { 90.0 } else { tangent.atan().to_degrees() };
            return Ok(Tilt {
                degrees: degrees(outer),
                towards: towards.into(),
                down: towards.extend(0.0).into(),
                safe_degrees: degrees(inner.length().min(outer)),
            });
        }
        probes.push(probe(inner.normalize())?);
    }
}
