//! The leaves of a fragment, as meshes in its coordinates.

use std::borrow::Cow;

use glam::DVec3;

use super::{Kind, extrusion, hull::hull, primitives, section::Section, terms::Placement};
use crate::core::{
    error::Result,
    exact::grid::{Bounds, Grid},
    kernels::Origin,
    mesh::{Mesh, clip::clip, repair, transform::transformed},
};

/// A fragment's result as a rounded mesh, with its stretch undone.
pub struct FragmentResult {
    pub mesh: Mesh,
    pub grid_step: f64,
    pub flush: f64,
}

/// What is known of a leaf's mesh, which decides which checks its import can skip.
#[derive(Clone, Copy, PartialEq)]
pub enum Guarantee<'a> {
    /// It bounds a convex solid.
    Convex,
    /// Only its vertices count: the leaf is their convex hull.
    HullPoints,
    /// It does not cross itself, unless snapping makes it.
    Simple,
    /// It is closed and faces outward, but may cross itself.
    Closed,
    /// Nothing is known: the mesh is the user's, and errors call it by this name.
    Unknown(&'a str),
}

#[derive(Clone)]
pub struct PlacedLeaf<'a> {
    pub mesh: Mesh,
    pub guarantee: Guarantee<'a>,
    pub bounds: Bounds,
}

/// A leaf's mesh in its own coordinates, which all its placed copies share.
pub struct LeafMesh<'a> {
    pub mesh: Cow<'a, Mesh>,
    guarantee: Guarantee<'a>,
    is_repaired: bool,
}

impl FragmentResult {
    pub fn new(mut mesh: Mesh, [grid_step, flush]: [f64; 2], stretch: DVec3) -> Self {
        mesh.vertices.iter_mut().for_each(|vertex| *vertex = (DVec3::from(*vertex) / stretch).into());
        Self { mesh, grid_step, flush }
    }
}

/// About how many triangles a primitive has, found without making them.
pub fn triangles_of(kind: &Kind) -> u64 {
    match *kind {
        Kind::Cuboid(_) => 12,
        Kind::Prism(ref section) => 4 * section.edges.len() as u64,
        Kind::Mesh { ref mesh, .. } | Kind::Wound(ref mesh) => mesh.triangles.len() as u64,
        Kind::Sphere { radius, facets } => u64::from(facets.around(radius)).pow(2),
        Kind::Cone { radii, facets, .. } => 4 * u64::from(facets.around(radii[0].max(radii[1]))),
        _ => 0,
    }
}

impl<'a> LeafMesh<'a> {
    /// `source` is the evaluated result of the node's operands, if it has any.
    pub fn new(kind: &'a Kind, source: Option<&FragmentResult>) -> Result<Self> {
        let (mut mesh, guarantee) = match (kind, source) {
            (&Kind::Cuboid(corners), _) => (primitives::cuboid(corners), Guarantee::Convex),
            (&Kind::Sphere { radius, facets }, _) => {
                (primitives::sphere(radius, facets.around(radius)), Guarantee::Convex)
            }
            (&Kind::Cone { radii, height, facets }, _) => {
                (primitives::cone(radii, height, facets.around(radii[0].max(radii[1]))), Guarantee::Convex)
            }
            (Kind::Prism(section), _) => (extrusion::prism(section)?, Guarantee::Simple),
            (Kind::Mesh { mesh, name }, _) => {
                return Ok(Self {
                    mesh: mesh.linked(),
                    guarantee: Guarantee::Unknown(name),
                    is_repaired: false,
                });
            }
            (Kind::Wound(mesh), _) => {
                return Ok(Self {
                    mesh: Cow::Borrowed(mesh),
                    guarantee: Guarantee::Closed,
                    is_repaired: false,
                });
            }
            (_, None) => (Mesh::default(), Guarantee::Convex),
            (Kind::Hull, Some(source)) => (source.mesh.clone(), Guarantee::HullPoints),
            (Kind::Extrusion(extrusion), Some(source)) => {
                (extrusion.mesh(&Section::top_of(&source.mesh))?, Guarantee::Closed)
            }
            (Kind::Revolution(revolution), Some(source)) => {
                (revolution.mesh(&Section::top_of(&source.mesh), 2.0 * source.grid_step)?, Guarantee::Closed)
            }
            (Kind::Sweep(path), Some(source)) => {
                (extrusion::sweep(&Section::top_of(&source.mesh), path)?, Guarantee::Closed)
            }
            (_, Some(source)) => (source.mesh.clone(), Guarantee::Closed),
        };
        if let Some(source) = source {
            mesh.warnings.clone_from(&source.mesh.warnings);
        }
        Ok(Self { mesh: Cow::Owned(mesh), guarantee, is_repaired: false })
    }

    /// Repairs a user's mesh, and makes each of its shells that is inside another a cavity.
    pub fn orient_by_even_odd(&mut self, weld: f64, fills_any_hole: bool) {
        if let Guarantee::Unknown(_) = self.guarantee {
            self.mesh = Cow::Owned(repair::by_even_odd(&self.mesh, weld, fills_any_hole));
            self.is_repaired = true;
        }
    }

    pub fn placed(&self, Placement { map, paint, .. }: Placement) -> Result<PlacedLeaf<'a>> {
        let mut mesh = transformed(&self.mesh, map)?;
        mesh.warnings = match self.guarantee {
            Guarantee::Unknown(_) if !self.is_repaired => self.mesh.reader_warnings().collect(),
            _ => self.mesh.warnings.clone(),
        };
        if let Some(material) = paint {
            mesh.origins = (0..mesh.triangles.len()).map(|i| Origin { paint: 0, ..mesh.origin(i) }).collect();
            mesh.materials = vec![material.clone()];
        }
        Ok(PlacedLeaf { bounds: mesh.used_bounds(), mesh, guarantee: self.guarantee })
    }
}

impl PlacedLeaf<'_> {
    pub fn empty() -> Self {
        Self { mesh: Mesh::default(), guarantee: Guarantee::Convex, bounds: Bounds::EMPTY }
    }

    /// Prepares the leaf for a grid that holds `extent`, and clips it if it does not fit. Afterwards it is
    /// `Convex` only if snapping surely does not make it cross itself, and it is never `HullPoints`.
    pub fn fit(&mut self, grid: Grid, extent: Bounds) {
        let fits = grid.covers(self.bounds);
        if self.guarantee == Guarantee::HullPoints {
            let mut mesh =
                hull(self.mesh.vertices.clone(), if fits { grid } else { Grid::covering(self.bounds) });
            if let Some(&origin) = self.mesh.origins.first() {
                (mesh.origins, mesh.materials) =
                    (vec![origin; mesh.triangles.len()], self.mesh.materials.clone());
            }
            mesh.warnings = std::mem::take(&mut self.mesh.warnings);
            (self.mesh, self.guarantee) = (mesh, Guarantee::Convex);
        } else if self.guarantee == Guarantee::Convex && !stays_star_shaped(&self.mesh, grid.step) {
            self.guarantee = Guarantee::Simple;
        }
        if !fits {
            self.mesh = Mesh { warnings: self.mesh.warnings.clone(), ..clip(&self.mesh, extent) };
            self.bounds = self.mesh.used_bounds();
            if !matches!(self.guarantee, Guarantee::Unknown(_)) {
                self.guarantee = Guarantee::Closed;
            }
        }
    }
}

/// Whether each triangle of a convex mesh faces away from the mean of its vertices, however they move by up
/// to `step`. Then every ray from there still meets the mesh once.
fn stays_star_shaped(mesh: &Mesh, step: f64) -> bool {
    let centre = mesh.vertices.iter().copied().map(DVec3::from).sum::<DVec3>() / mesh.vertices.len() as f64;
    mesh.corners().all(|[a, b, c]| {
        let (u, v, arm) = (b - a, c - a, a - centre);
        let (normal, sway) = (u.cross(v), 2.0 * step * (u.length() + v.length() + 2.0 * step));
        arm.dot(normal) > step * normal.length() + (arm.length() + step) * sway
    })
}
