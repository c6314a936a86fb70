//! Hollow parts, their drain holes and their sealed cavities.

use glam::{DAffine3, DQuat, DVec3};

use crate::{
    core::{
        boolean::Operation,
        engine::{ExportOptions, Solid},
        error::{Error, Result},
        exact::grid::Bounds,
        kernels::{NONE, Origin},
        mesh::{Mesh, check_vertex, topology::Sets, transform::transformed},
        warning::Warning,
    },
    wings::{distances::nearest::Finder, trees::primitives},
};

const DRAIN_SIDES: u32 = 32;
/// A drain hole that is longer than this many walls gets a warning, since it runs along inside a thin part.
const LONG_DRAIN: f64 = 3.0;

/// Options for [`Solid::hollow`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct HollowOptions {
    /// The least thickness of the wall.
    pub wall: f64,
    /// How much thicker the wall may be. The default is a twentieth of the wall.
    pub max_error: f64,
    /// Points on or near the part's surface. From the surface there, a round hole is drilled to the nearest cavity.
    pub drains: Vec<[f64; 3]>,
    /// The radius of the drain holes. The default is the thickness of the wall.
    pub drain_radius: f64,
}

impl HollowOptions {
    /// Options for a wall of this thickness, without drain holes.
    pub fn new(wall: f64) -> Self {
        Self { wall, max_error: wall / 20.0, drains: Vec::new(), drain_radius: wall }
    }
}

/// A void within a solid that has no way out.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cavity {
    /// The volume within its boundary, with that of any bodies that lie loose in it.
    pub volume: f64,
    /// Its lowest point, near which a drain hole would empty it.
    pub position: [f64; 3],
}

impl Solid {
    /// This solid less its [inward offset](Self::offset_within), with any drain holes. Its outside is not touched.
    /// [`cavities`](Self::cavities) lists what is still sealed. If the solid is too thin to be hollowed anywhere, it comes
    /// back whole, with a [warning](Self::warnings).
    ///
    /// # Errors
    /// The errors of [`offset_within`](Self::offset_within).
    pub fn hollow(&self, options: &HollowOptions) -> Result<Self> {
        for (name, size) in [("wall", options.wall), ("drain hole's radius", options.drain_radius)] {
            if !(size > 0.0 && size < 1e100) {
                return Err(Error::InvalidTree(format!("a {name} must be above zero, and not {size}")));
            }
        }
        let drains = options.drains.iter().map(|&point| check_vertex(point).map(DVec3::from));
        let drains = drains
            .collect::<Result<Vec<_>, _>>()
            .map_err(|cause| Error::InvalidTree(format!("a drain hole: {cause}")))?;
        let void = self.offset_within(-options.wall, options.max_error)?;
        if void.is_empty() {
            let cause =
                format!("the part is nowhere thicker than two walls of {}, so it stays solid", options.wall);
            return Ok(Self { warnings: vec![Warning::Assumed(cause)], ..self.clone() });
        }
        let origin = |face| Origin { operand: 0, face, paint: NONE };
        let (mut tools, mut warnings) = (Vec::new(), void.warnings.clone());
        let mouths = self.nearest_points(&drains)?;
        for (&outer, inner) in mouths.iter().zip(void.nearest_points(&mouths)?) {
            let (length, axis) = (outer.distance(inner), (outer - inner).normalize());
            if length > LONG_DRAIN * options.wall {
                warnings.push(Warning::Assumed(format!(
                    "the drain hole at {outer} is {length:.3} long, as no cavity is nearer"
                )));
            }
            // It starts short of the opposite wall, and ends clear of a curved outside.
            let (start, radius) = (inner - axis * options.wall / 2.0, options.drain_radius);
            let rod = primitives::cone([radius; 2], length + options.wall / 2.0 + radius, DRAIN_SIDES);
            let place = DAffine3::from_rotation_translation(DQuat::from_rotation_arc(DVec3::Z, axis), start);
            tools.push(self.successor(Mesh {
                origins: (0..rod.triangles.len() as u32).map(origin).collect(),
                ..transformed(&rod, place)?
            })?);
        }
        let mut hollow = self.engine.apply(Operation::Subtract, [self, &void].into_iter().chain(&tools))?;
        hollow.warnings.extend(warnings);
        Ok(hollow)
    }

    /// The sealed voids in this solid, in which resin or powder would be trapped.
    ///
    /// # Errors
    /// The errors of [`to_mesh`](Self::to_mesh).
    pub fn cavities(&self) -> Result<Vec<Cavity>> {
        let options = ExportOptions { unchecked: true, ..ExportOptions::default() };
        Ok(Cavity::all_of(&self.engine.export_linked(self, &options)?))
    }

    /// The solid has a boundary.
    fn nearest_points(&self, points: &[DVec3]) -> Result<Vec<DVec3>> {
        if points.is_empty() {
            return Ok(Vec::new());
        }
        let (mesh, region) = (self.bounded_mesh()?, Bounds::of(points.iter().map(DVec3::to_array)));
        let feet = self.engine.run("compute", |machine, _| {
            Finder::new(machine, &mesh, region)?.feet(machine, points, f64::INFINITY)
        })?;
        Ok(feet.into_iter().flatten().map(|foot| foot.point).collect())
    }
}

impl Cavity {
    /// The shells of an exported mesh that face inward.
    pub(crate) fn all_of(mesh: &Mesh) -> Vec<Self> {
        let mut sets = Sets::new(mesh.vertices.len());
        for &[a, b, c] in &mesh.triangles {
            [b, c].into_iter().for_each(|other| sets.unite(a as usize, other as usize));
        }
        let (roots, mut volumes) = (sets.roots(), vec![0.0; mesh.vertices.len()]);
        for &corners in &mesh.triangles {
            let (root, [a, b, c]) = (roots[corners[0] as usize] as usize, mesh.corners_of(corners));
            volumes[root] -= (a - DVec3::from(mesh.vertices[root])).dot((b - a).cross(c - a)) / 6.0;
        }
        let mut lowest = Vec::from_iter(0..mesh.vertices.len());
        for (vertex, root) in roots.into_iter().map(|root| root as usize).enumerate() {
            if mesh.vertices[vertex][2] < mesh.vertices[lowest[root]][2] {
                lowest[root] = vertex;
            }
        }
        let inward = volumes.into_iter().zip(lowest).filter(|&(volume, _)| volume > 0.0);
        inward.map(|(volume, lowest)| Self { volume, position: mesh.vertices[lowest] }).collect()
    }
}
