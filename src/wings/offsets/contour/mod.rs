//! The surface at a distance from a mesh, drawn in a lattice of small cubes. Its cost follows its area, however many triangles the
//! mesh has and however they crowd each other.
//!
//! A point is *clear* if it is at least a certain level from the mesh. Within one cube the clear points are nearly a convex set,
//! since they are what lies outside some large, round shapes. So each cube takes the convex hull of a few clear points: its own
//! corners, the points where its edges cross the level, and those where creases cross its faces or meet inside it. Neighbours
//! share the points of their common face, so the hulls fit together, and their union is closed and does not cross itself. Thin
//! walls and sharp creases need no smaller cubes.
//!
//! If points are at least `l` from the mesh and fit in a ball of radius `r`, all of their hull is at least √(l² − r²) from it.
//! [`Levels`] sizes the cubes by that, which proves that the surface is never too near. That it is never too far is
//! [proved](proof) facet by facet.

mod bricks;
mod corners;
mod creases;
mod cubes;
mod edges;
mod flats;
mod hulls;
mod proof;

use bricks::{BRICK, Block};
use dedge_machine::Machine;
use glam::{DVec3, IVec3};
use proof::RoomName;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{
    core::{
        error::Result,
        exact::grid::{Bounds, Grid},
        kernels::Origin,
        mesh::{Mesh, topology::drop_unused},
        warning::Warning,
        watch::Watch,
    },
    wings::distances::nearest::{Finder, Foot},
};

/// A brick is drawn at most this often.
const MOST_DRAWINGS: usize = 24;

/// Tells of points off the mesh whether they are on the side that is offset.
pub type IsWanted<'a> = &'a (dyn Fn(&Machine, &[DVec3]) -> Result<Vec<bool>> + Sync);

/// How the allowed error is shared out.
#[derive(Clone, Copy)]
pub struct Levels {
    /// The distance at which points are sought.
    aim: f64,
    /// The least distance at which a point is accepted.
    least: f64,
    /// The greatest distance that the surface may have.
    most: f64,
    /// A crease that is shallower than this is cut across.
    shallow: f64,
    /// Points this near to a plane count as in it.
    flatness: f64,
    /// The side of a cube.
    pub side: f64,
}

impl Levels {
    /// For a surface from `distance` to `distance + error` away, of a mesh whose flat faces are flat to within `flush`.
    pub fn new(distance: f64, error: f64, flush: f64) -> Self {
        // A wider band would allow cubes so large that they reach the mesh.
        let error = error.min(distance);
        let (aim, flatness) = (distance + 0.58 * error, flush.min(0.01 * error));
        let (least, floor) = (aim - 0.08 * error, distance + 2.0 * flatness);
        let radius = ((least - floor) * (least + floor)).sqrt();
        Self {
            aim,
            least,
            most: distance + error - 2.0 * flatness,
            shallow: 0.04 * error,
            flatness,
            side: 2.0 * radius / 3f64.sqrt(),
        }
    }

    /// A box that holds the lattice around a mesh with these bounds.
    pub fn region(&self, bounds: Bounds) -> Bounds {
        bounds.padded(self.aim + 5.0 * self.side)
    }
}

/// The plane that touches the offsets of one triangle at a point. It never overstates the distance to that triangle.
#[derive(Clone, Copy)]
struct Tangent {
    triangle: u32,
    foot: DVec3,
    /// Of length one, away from the triangle.
    normal: DVec3,
}

impl Tangent {
    fn at(point: DVec3, foot: Foot) -> Self {
        Self { triangle: foot.triangle, foot: foot.point, normal: (point - foot.point).normalize_or_zero() }
    }

    fn height(&self, point: DVec3) -> f64 {
        (point - self.foot).dot(self.normal)
    }
}

/// A clear point on the level, with the tangents of the up to three triangles that are that far from it.
#[derive(Clone)]
struct Sample {
    cell: IVec3,
    tangents: smallvec::SmallVec<[Tangent; 1]>,
}

/// A triangle of the surface.
#[derive(Clone, Copy)]
struct Facet {
    corners: [IVec3; 3],
    /// A triangle of the mesh that it is offset from.
    source: u32,
    /// The lowest node of its cube.
    node: IVec3,
}

/// The distances from a mesh, and the lattice that they are sampled in. A corner of the lattice is known by its *node*, which
/// counts cubes along each axis.
struct Field<'a> {
    finder: Finder<'a>,
    is_wanted: IsWanted<'a>,
    levels: Levels,
    grid: Grid,
    /// The grid's cell at node zero.
    origin: IVec3,
    /// The steps of the grid along a side of a cube.
    steps: i32,
    /// The samples that the proof has asked for.
    missed: FxHashMap<RoomName, Vec<Sample>>,
}

impl Field<'_> {
    fn cell(&self, node: IVec3) -> IVec3 {
        self.origin + node * self.steps
    }

    fn position(&self, cell: IVec3) -> DVec3 {
        self.grid.position(cell, DVec3::ZERO)
    }

    fn side(&self) -> f64 {
        f64::from(self.steps) * self.grid.step
    }

    fn tangent(&self, triangle: u32, point: DVec3) -> Tangent {
        Tangent::at(point, self.finder.foot_on(triangle, point))
    }

    /// Whether a point is within a distance of a tangent's triangle.
    #[inline]
    fn is_within(&self, distance: f64, point: DVec3, tangent: &Tangent) -> bool {
        point.distance_squared(tangent.foot) <= distance * distance
            || self.finder.foot_on(tangent.triangle, point).distance <= distance
    }

    /// Draws the bricks, and again those that the proof adds samples to. Also gives a place where that did not help, if any.
    fn proved_facets(
        &mut self,
        machine: &Machine,
        bricks: &[Block],
        watch: Watch,
    ) -> Result<(Vec<Facet>, Option<DVec3>)> {
        let (mut facets, mut pending) = (Vec::<Facet>::new(), bricks.to_vec());
        for round in 1.. {
            let slices = machine.in_slices(&vec![64; pending.len()], |machine, slice| {
                watch.reach(if round == 1 { 0.1 } else { 0.8 })?;
                let (facets, doubtful) = self.facets(machine, &pending[slice])?;
                Ok((facets, self.missed_samples(machine, &doubtful)?))
            })?;
            let (drawn, missed): (Vec<_>, Vec<_>) = slices.into_iter().unzip();
            drawn.into_iter().for_each(|some| facets.extend(some));
            let stray = missed.iter().flatten().next().map(|(_, sample)| self.position(sample.cell));
            if stray.is_none() || round == MOST_DRAWINGS {
                return Ok((facets, stray));
            }
            let (mut stale, brick_of) = (FxHashSet::default(), |node: IVec3| node & !(BRICK - 1));
            for (room @ (low, axis), sample) in missed.into_iter().flatten() {
                let node = (low - self.origin) / self.steps;
                stale.extend([node, axis.map_or(node, |axis| node - IVec3::AXES[axis])].map(brick_of));
                let own = self.missed.entry(room).or_default();
                own.extend(own.iter().all(|known| known.cell != sample.cell).then_some(sample));
            }
            facets.retain(|facet| !stale.contains(&brick_of(facet.node)));
            pending = bricks.iter().copied().filter(|brick| stale.contains(&brick.node)).collect();
        }
        unreachable!("the rounds are limited")
    }
}

/// The closed surface around the wanted points that are clear of a mesh, facing the mesh. Its vertices are on `grid`, which must
/// cover [`Levels::region`]. Each triangle has the material of a triangle that it is offset from.
pub fn contour(
    machine: &Machine,
    (mesh, is_wanted): (&Mesh, IsWanted),
    (levels, grid): (Levels, Grid),
    watch: Watch,
) -> Result<Mesh> {
    let region = levels.region(mesh.used_bounds());
    let (origin, steps) = (grid.snap(region.low.into()), (levels.side / grid.step) as i32);
    let finder = Finder::new(machine, mesh, region)?;
    let mut field = Field { finder, is_wanted, levels, grid, origin, steps, missed: FxHashMap::default() };
    let bricks = field.bricks(machine, (grid.snap(region.high.into()) - origin) / steps)?;
    let (facets, stray) = field.proved_facets(machine, &bricks, watch)?;

    let (mut cells, mut numbers) = (Vec::new(), FxHashMap::default());
    let mut number = |cell: IVec3| {
        *numbers.entry(cell).or_insert_with(|| {
            cells.push(cell);
            cells.len() as u32 - 1
        })
    };
    let facets = facets.iter().map(|facet| (facet.corners.map(&mut number), facet.source));
    let (triangles, sources): (Vec<_>, Vec<_>) = facets.unzip();
    let (mut triangles, sources) = field.with_whole_flats(mesh, &cells, &triangles, &sources);
    let origin = |(face, source): (u32, u32)| Origin { face, ..mesh.origin(source as usize) };
    let mut vertices = cells.iter().map(|&cell| field.position(cell).into()).collect();
    drop_unused(&mut vertices, triangles.as_flattened_mut());
    let (origins, materials) = ((0..).zip(sources).map(origin).collect(), mesh.materials.clone());
    let warn =
        |place| Warning::Assumed(format!("near {place}, the offset may be farther than its error allows"));
    Ok(Mesh {
        vertices,
        triangles,
        origins,
        materials,
        warnings: stray.map(warn).into_iter().collect(),
        ..Mesh::default()
    })
}
