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
//! [`Levels`] sizes the cubes by that, which proves that the surface is never too near. On the other side, the surface can stray by
//! a dimple that no point fell into, which is at most r² / 2l deep, and by a crease too shallow to be followed.

mod bricks;
mod creases;
mod cubes;
mod edges;
mod flats;
mod hulls;

use dedge_machine::Machine;
use glam::{DVec3, IVec3};
use rustc_hash::FxHashMap;

use crate::{
    core::{
        error::Result,
        exact::grid::{Bounds, Grid},
        kernels::Origin,
        mesh::{Mesh, topology::drop_unused},
        watch::Watch,
    },
    wings::distances::nearest::{Finder, Foot},
};

/// Tells of points that are well off the mesh whether they are on the side that is offset.
pub type IsWanted<'a> = &'a (dyn Fn(&Machine, &[DVec3]) -> Result<Vec<bool>> + Sync);

/// How the allowed error is shared out.
#[derive(Clone, Copy)]
pub struct Levels {
    /// The distance at which points are sought.
    aim: f64,
    /// The least distance at which a point is accepted.
    least: f64,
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
        Self { aim, least, shallow: 0.04 * error, flatness, side: 2.0 * radius / 3f64.sqrt() }
    }

    /// A box that holds the lattice around a mesh with these bounds.
    pub fn region(&self, bounds: Bounds) -> Bounds {
        bounds.padded(self.aim + 4.0 * self.side)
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

/// A triangle of the surface, with a triangle of the mesh that it is offset from.
struct Facet {
    corners: [IVec3; 3],
    source: u32,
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
    let field = Field { finder: Finder::new(machine, mesh, region)?, is_wanted, levels, grid, origin, steps };
    let bricks = field.bricks(machine, (grid.snap(region.high.into()) - origin) / steps)?;
    let slices = machine.in_slices(&vec![32; bricks.len()], |machine, slice| {
        watch.reach(0.1)?;
        field.facets(machine, &bricks[slice])
    })?;
    watch.reach(0.8)?;

    let (mut cells, mut numbers) = (Vec::new(), FxHashMap::default());
    let mut number = |cell: IVec3| {
        *numbers.entry(cell).or_insert_with(|| {
            cells.push(cell);
            cells.len() as u32 - 1
        })
    };
    let facets = slices.iter().flatten().map(|facet| (facet.corners.map(&mut number), facet.source));
    let (triangles, sources): (Vec<_>, Vec<_>) = facets.unzip();
    let (mut triangles, sources) = field.with_whole_flats(mesh, &cells, &triangles, &sources);
    let origin = |(face, source): (u32, u32)| Origin { face, ..mesh.origin(source as usize) };
    let mut vertices = cells.iter().map(|&cell| field.position(cell).into()).collect();
    drop_unused(&mut vertices, triangles.as_flattened_mut());
    let (origins, materials) = ((0..).zip(sources).map(origin).collect(), mesh.materials.clone());
    Ok(Mesh { vertices, triangles, origins, materials, ..Mesh::default() })
}
