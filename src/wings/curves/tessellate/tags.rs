//! *Tags*: a number for each true surface, which its facets carry through the Booleans as their material.

use glam::{DAffine3, DVec3};
use rustc_hash::FxHashMap;

use crate::{
    core::{
        exact::grid::Bounds,
        kernels::Origin,
        mesh::{Material, Mesh},
    },
    wings::curves::surface::Surface,
};

/// Planes are told apart to this share of the model's size, which is a few steps of the grid.
const CELL: f64 = 1.0 / (1 << 26) as f64;
/// An arbitrary offset for cells and direction for orienting normals. Real planes are unlikely to lie on its
/// boundaries, where rounding would give one plane two keys.
const ODD: DVec3 = DVec3::new(0.381_966_011, 0.577_215_664, 0.721_347_520);

/// Equal for the same surface, whichever leaf it belongs to.
#[derive(PartialEq, Eq, Hash)]
pub enum SurfaceKey {
    Plane([i64; 4]),
    /// `Revolved::carrier`, and the quadrants about the axis and of the meridian.
    Revolved([usize; 2], [u8; 2]),
    /// The leaf, and its patch or face.
    Freeform([usize; 2]),
}

pub struct Tags {
    pub surfaces: Vec<Surface>,
    /// How far the edges of imported solids are from their faces.
    pub given_gap: f64,
    numbers: FxHashMap<SurfaceKey, u32>,
    bounds: Bounds,
}

impl Tags {
    pub fn new(bounds: Bounds) -> Self {
        Self { surfaces: Vec::new(), given_gap: 0.0, numbers: FxHashMap::default(), bounds }
    }

    pub fn tag(&mut self, name: SurfaceKey, surface: impl FnOnce() -> Surface) -> u32 {
        *self.numbers.entry(name).or_insert_with(|| {
            self.surfaces.push(surface());
            self.surfaces.len() as u32 - 1
        })
    }

    /// The normal may have any length and either sense.
    pub fn plane(&mut self, point: DVec3, normal: DVec3) -> u32 {
        let normal = (normal * normal.dot(ODD).signum()).normalize_or(DVec3::Z);
        let centre = self.bounds.low.midpoint(self.bounds.high);
        let height = normal.dot(point - centre);
        let cell = (normal.extend(height / self.bounds.size()) / CELL + ODD.x).floor().as_i64vec4();
        self.tag(SurfaceKey::Plane(cell.to_array()), || Surface::Plane {
            point: centre + normal * height,
            normal,
        })
    }

    /// The tag of the plane that a triangle will have in the world.
    pub fn facet(&mut self, [a, b, c]: [DVec3; 3], world: DAffine3) -> u32 {
        self.plane(
            world.transform_point3(a),
            world.transform_vector3(b - a).cross(world.transform_vector3(c - a)),
        )
    }

    /// The mesh with each triangle tagged so.
    pub fn by_plane(&mut self, mesh: &Mesh, world: DAffine3) -> Mesh {
        painted(mesh.clone(), &Vec::from_iter(mesh.corners().map(|corners| self.facet(corners, world))))
    }
}

/// Gives each triangle its tag as the colour of its material, whose name then has the colour that it had. Without tags, the
/// mesh is as it was.
pub fn painted(mut mesh: Mesh, tags: &[u32]) -> Mesh {
    if !tags.is_empty() {
        let keys = Vec::from_iter(tags.iter().enumerate().map(|(i, &tag)| (tag, mesh.origin(i).paint)));
        let mut used = keys.clone();
        used.sort_unstable();
        used.dedup();
        let origin =
            |(i, key)| Origin { paint: used.partition_point(|other| other < key) as u32, ..mesh.origin(i) };
        mesh.origins = keys.iter().enumerate().map(origin).collect();
        let name = |paint: u32| name_for(mesh.materials.get(paint as usize).and_then(Material::real));
        mesh.materials =
            used.iter().map(|&(tag, paint)| Material::new(name(paint), tag.to_le_bytes())).collect();
    }
    mesh
}

pub fn name_for(material: Option<&Material>) -> String {
    material.map_or_else(String::new, |material| u32::from_le_bytes(material.colour).to_string())
}

/// The colour that a triangle of a tagged tree's result would have had without tags.
pub fn colour_of(mesh: &Mesh, triangle: usize) -> Option<[u8; 4]> {
    mesh.material(triangle)?.name.parse().ok().map(u32::to_le_bytes)
}

/// The surface that a triangle of a tagged tree's result lies on.
pub fn tag_of(mesh: &Mesh, triangle: usize) -> Option<u32> {
    mesh.material(triangle).map(|material| u32::from_le_bytes(material.colour))
}
