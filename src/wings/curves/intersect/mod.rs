//! Surface/surface intersection, after Chang, Bein and Angel.
//!
//! The paper's computing phase runs in kernels, and leaves the pairs of nearly flat *tiles* (rectangles of a
//! patch's parameters) that may meet. The host traces the curves through those in `f64`, for each pair of
//! patches, and the paper's connecting phase joins the pieces.

mod connect;
mod contacts;
mod pair;
mod seeds;
mod subdivide;
mod trace;

use dedge_machine::Machine;
use rayon::prelude::*;

use super::check_tolerance;
use crate::{
    core::{
        error::{Error, Result},
        exact::grid::Bounds,
        watch::Watch,
    },
    wings::patches::Patch,
};
use pair::Pair;
use subdivide::Leaf;

/// The finest tolerance, as a share of the largest coordinate.
const FINEST: f64 = 1e-9;

/// Options for intersecting two surfaces with [`Engine::curves`](crate::Engine::curves).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CurveOptions {
    /// How far a curve's segments may stray from the true curve.
    pub tolerance: f64,
    /// How many levels of subdivision one round of dispatches descends, from 1 to 3. More levels test more
    /// boxes and wait for the device less often. The default is 2.
    pub look_ahead: u32,
}

impl CurveOptions {
    /// The default options for this tolerance.
    pub fn new(tolerance: f64) -> Self {
        Self { tolerance, look_ahead: 2 }
    }
}

/// The intersection of two surfaces, each of which is a set of Bézier patches.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Curves {
    /// The curves along which the surfaces cross.
    pub branches: Vec<Branch>,
    /// The places where the surfaces are tangent or coincide.
    pub contacts: Vec<Contact>,
}

/// A curve along which two surfaces cross. It ends only at a surface's boundary or at a [`Contact`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Branch {
    /// The vertices of its polyline, in order.
    pub points: Vec<CurvePoint>,
    /// Whether a segment leads from the last point back to the first.
    pub is_closed: bool,
}

impl Branch {
    /// The length of the polyline, including the closing segment of a closed branch.
    pub fn length(&self) -> f64 {
        let points = || self.points.iter().map(|point| glam::DVec3::from(point.position));
        let closing = points().take(self.is_closed.into());
        points().zip(points().skip(1).chain(closing)).map(|(from, to)| from.distance(to)).sum()
    }
}

/// A point on both surfaces, to within the rounding of `f64`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CurvePoint {
    /// The point's coordinates.
    pub position: [f64; 3],
    /// The index of the patch that the point lies on, in the first surface and in the second.
    pub patches: [usize; 2],
    /// The point's (u, v) on each of those two patches.
    pub parameters: [[f64; 2]; 2],
}

/// A connected place where two surfaces share a tangent plane: a point, a curve or an area.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Contact {
    /// Whether the surfaces coincide over an area.
    pub is_coincident: bool,
    /// Sample points of the contact, in no order. There is at least one. Patches that count as coincident may
    /// be up to 2e-6 of their size apart at a sample.
    pub points: Vec<CurvePoint>,
}

pub fn intersect(
    machine: &Machine,
    surfaces: [&[Patch]; 2],
    options: &CurveOptions,
    watch: Watch,
) -> Result<Curves> {
    let bounds = surfaces.iter().flat_map(|patches| patches.iter().map(Patch::bounds));
    check_tolerance(options.tolerance, bounds.fold(Bounds::EMPTY, Bounds::join).reach() * FINEST)?;
    if !(1..=3).contains(&options.look_ahead) {
        return Err(Error::InvalidSurface(format!(
            "a look-ahead of {} is not 1, 2 or 3",
            options.look_ahead
        )));
    }

    let mut leaves = subdivide::leaves(machine, surfaces, options)?;
    leaves.par_sort_by_key(|leaf| leaf.patches);
    watch.reach(0.4)?;
    let meet = |leaves: &[Leaf]| {
        let pair = &Pair::new(surfaces, leaves[0].patches, options.tolerance);
        let seeds::Found { crossings, mut touches } = seeds::find(pair, leaves);
        Ok((trace::pieces(pair, &crossings, &mut touches)?, touches))
    };
    let met: Vec<_> = leaves.par_chunk_by(|a, b| a.patches == b.patches).map(meet).collect::<Result<_>>()?;
    watch.reach(0.9)?;
    let (pieces, touches): (Vec<_>, Vec<_>) = met.into_iter().unzip();
    Ok(Curves {
        branches: connect::branches(pieces.into_iter().flatten().collect()),
        contacts: contacts::gather(&touches.concat()),
    })
}
