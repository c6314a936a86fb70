//! Offsets of solids, as Minkowski sums with a faceted ball.
//!
//! Where the ball is larger than a hollow of the solid, the facets of the [convolution](super::convolution) cross each other by
//! the square of their number, deep inside the result. So the facets that are *buried*, wholly nearer to the solid than some depth,
//! are left out with their cells. The rest still has all of the true surface, but it may have false cavities where cells are missing.
//!
//! If the ball reaches no further than R, every point of a missing cell is within (depth + R) / 2 of the solid. The depth is
//! chosen so that this is less than the ball's inner radius, which every point of the true surface is beyond. So the distance of one
//! vertex tells a false shell from a true one.

use glam::DVec3;

use super::{Tree, convolution, hull::hull, minkowski, primitives};
use crate::{
    core::{
        engine::Engine,
        error::Result,
        exact::grid::{Bounds, Grid},
        mesh::{Mesh, nesting::shells},
    },
    wings::distances::nearest::Finder,
};

pub const MOST_SIDES: u32 = 1024;

/// A convex tool about the origin.
pub struct Ball {
    mesh: Mesh,
    /// The distances of its nearest face and of its farthest corner.
    radii: [f64; 2],
}

impl Ball {
    fn new(mesh: Mesh) -> Self {
        let inner = mesh.corners().filter_map(|[a, b, c]| Some((b - a).cross(c - a).try_normalize()?.dot(a)));
        let outer = mesh.vertices.iter().map(|&vertex| DVec3::from(vertex).length());
        Self { radii: [inner.fold(f64::INFINITY, f64::min), outer.fold(0.0, f64::max)], mesh }
    }

    /// With its corners at `radius`, one on each axis.
    pub fn inscribed(radius: f64, sides: u32) -> Self {
        Self::new(primitives::ball(radius, sides))
    }

    /// About how many sides a ball needs to lie between two radii. The largest facet is at the middle of an octant, and its corners
    /// are about 4.5 / sides from its centre.
    pub fn sides_between([inner, outer]: [f64; 2]) -> f64 {
        4.5 / (inner / outer).acos()
    }

    /// A ball that lies between two radii, unless it would need over [`MOST_SIDES`].
    pub fn between(radii @ [inner, outer]: [f64; 2]) -> Option<Self> {
        let least = (Self::sides_between(radii) / 4.0).clamp(1.0, f64::from(MOST_SIDES)) as u32;
        let quarters = (least..=MOST_SIDES / 4).step_by(1 + least as usize / 32);
        quarters.map(|quarter| Self::circumscribed(inner, 4 * quarter)).find(|ball| ball.radii[1] <= outer)
    }

    /// With its faces at `radius`, one square to each axis. It is the polar of the inscribed ball.
    fn circumscribed(radius: f64, sides: u32) -> Self {
        let corner = |[a, b, c]: [DVec3; 3]| {
            let normal = (b - a).cross(c - a);
            (normal * (radius / normal.dot(a))).to_array()
        };
        let corners = Vec::from_iter(primitives::ball(1.0, sides).corners().map(corner));
        let grid = Grid::covering(Bounds::of(corners.iter().copied()));
        Self::new(hull(corners, grid))
    }
}

/// The sum of a closed mesh and a ball, or its erosion if it `shrinks`. `resolve` evaluates a tree, and may move its faces
/// by about `flush`.
pub fn offset(
    engine: &Engine,
    (solid, flush): (&Mesh, f64),
    (ball, shrinks): (&Ball, bool),
    resolve: &dyn Fn(Tree) -> Result<Mesh>,
) -> Result<Mesh> {
    let ([inner, outer], region) = (ball.radii, solid.used_bounds().padded(ball.radii[1]));
    let margin = (inner / 1000.0).max(4.0 * flush + 16.0 * Grid::covering(region).step);
    let depth = Some(2.0 * (inner - 2.0 * margin) - outer).filter(|&depth| depth > 0.0);
    let convolve = convolution::on(engine, depth);
    let mut mesh = resolve(match shrinks {
        true => minkowski::erosion(solid, &ball.mesh, &convolve)?,
        false => minkowski::sum([solid, &ball.mesh], false, &convolve)?,
    })?;
    if depth.is_none() {
        return Ok(mesh);
    }

    let shells = shells(&mesh);
    let corners =
        Vec::from_iter(shells.iter().map(|shell| mesh.corners_of(mesh.triangles[shell.triangles[0]])[0]));
    let feet = engine.run("compute", |machine, _| {
        Finder::new(machine, solid, region)?.feet(machine, &corners, inner - margin)
    })?;
    let true_shells = shells.into_iter().zip(feet).filter(|(_, foot)| foot.is_none());
    let kept = Vec::from_iter(true_shells.flat_map(|(shell, _)| shell.triangles));
    let (materials, warnings) = (std::mem::take(&mut mesh.materials), std::mem::take(&mut mesh.warnings));
    Ok(Mesh { materials, warnings, ..mesh.only(&kept) })
}
