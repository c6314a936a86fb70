//! Plain meshes: what goes in and what comes out, and the work on them that the host does.

pub mod attributes;
pub mod bodies;
mod caps;
pub mod charts;
pub mod clip;
pub mod clusters;
pub mod crossings;
mod fans;
pub mod hem;
mod holes;
mod inspect;
pub mod manifold;
mod mass;
pub mod nearness;
pub mod nesting;
mod parts;
pub mod polygon;
pub mod precision;
pub mod repair;
pub mod search;
mod slab;
pub mod topology;
pub mod transform;

pub use attributes::{Attributes, Texture};
use glam::DVec3;
pub use inspect::{Finding, Inspection};
pub use mass::MassProperties;
use rayon::prelude::*;

use crate::core::{
    error::{Error, Result},
    exact::grid::Bounds,
    kernels::{APART, NONE, Origin},
    warning::Warning,
};

/// Larger coordinates would overflow a volume.
const LARGEST_COORDINATE: f64 = 1e100;

/// An indexed triangle mesh. Each triangle runs counter-clockwise, seen from outside.
///
/// Its coordinates are finite and its indices in range, but it need not be closed. Vertices at one
/// position are one vertex, whatever their indices.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Mesh {
    pub(crate) vertices: Vec<[f64; 3]>,
    pub(crate) triangles: Vec<[u32; 3]>,
    /// One for each triangle, or empty if each is an unpainted face of its own. `paint` indexes `materials`,
    /// and `operand` is `NONE` unless the mesh was exported.
    pub(crate) origins: Vec<Origin>,
    pub(crate) materials: Vec<Material>,
    pub(crate) attributes: Attributes,
    /// What is to be taken away from parts of it.
    pub(crate) negatives: Vec<Negative>,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) rounding: precision::Rounding,
}

/// The negative volumes that cut some volumes of a slicer's project.
#[derive(Clone, Debug, PartialEq)]
pub struct Negative {
    /// The triangles of those in the whole mesh. The ranges of a mesh rise, and do not overlap.
    pub from: std::ops::Range<usize>,
    /// All those volumes, facing outward.
    pub mesh: Mesh,
}

/// The material of a face: a name, a colour and perhaps a texture. Coplanar faces merge only if their
/// materials are equal.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Material {
    /// The material's name, which may be any text. It is empty for a plain colour.
    pub name: String,
    /// Red, green and blue in sRGB, and opacity.
    pub colour: [u8; 4],
    /// An image that the colour is multiplied by, on faces that have texture coordinates.
    pub texture: Option<Texture>,
    /// Only a stand-in has one, and no user sees those.
    pub(crate) link: Option<std::sync::Arc<charts::Link>>,
}

impl Material {
    /// A material of this name and colour.
    pub fn new(name: impl Into<String>, colour: [u8; 4]) -> Self {
        Self { name: name.into(), colour, texture: None, link: None }
    }
}

/// The input face that an exported triangle is part of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Source {
    /// The input mesh's index in its import, plus [`first_operand`](crate::ImportOptions::first_operand).
    pub operand: u32,
    /// The face's index in that mesh. Where coplanar faces have merged and been cut, it is the index of one
    /// of them; [`keep_faces`](crate::ImportOptions::keep_faces) prevents such merging.
    pub face: u32,
}

impl Mesh {
    /// Makes a mesh from triangles, with `f32` or `f64` coordinates.
    ///
    /// # Errors
    /// [`Error::InvalidMesh`] if a coordinate is not finite or beyond 1e100, or an index is out of range.
    pub fn from_triangles<T: Into<f64> + Copy>(vertices: &[[T; 3]], triangles: &[[u32; 3]]) -> Result<Self> {
        Self::from_polygons(vertices, triangles)
    }

    /// Makes a mesh from polygons, which may be concave and need not be planar. They are triangulated at
    /// once.
    ///
    /// ```
    /// let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 3.0]];
    /// let faces = [&[3, 2, 1, 0][..], &[0, 1, 4], &[1, 2, 4], &[2, 3, 4], &[3, 0, 4]];
    /// assert_eq!(dedge::Mesh::from_polygons(&corners, faces)?.volume(), 1.0);
    /// # Ok::<(), dedge::Error>(())
    /// ```
    ///
    /// # Errors
    /// The errors of [`from_triangles`](Self::from_triangles), and [`Error::InvalidMesh`] if a polygon has
    /// fewer than three corners.
    pub fn from_polygons<T: Into<f64> + Copy>(
        vertices: &[[T; 3]],
        polygons: impl IntoIterator<Item = impl AsRef<[u32]>>,
    ) -> Result<Self> {
        let vertices: Vec<_> = vertices.iter().map(|vertex| vertex.map(Into::into)).collect();
        let invalid = |what: &str, i: usize, why: String| Error::InvalidMesh(format!("{what} {i}: {why}"));
        for (i, vertex) in vertices.iter().enumerate() {
            check_vertex(*vertex).map_err(|why| invalid("vertex", i, why))?;
        }
        let is_single = std::any::type_name::<T>() == std::any::type_name::<f32>();
        let rounding =
            if is_single { precision::Rounding::of_singles(&vertices) } else { Default::default() };
        let mut mesh = Self { vertices, rounding, ..Self::default() };
        let polygons = polygons.into_iter();
        mesh.triangles.reserve(polygons.size_hint().0);
        for (i, polygon) in polygons.enumerate() {
            mesh.add_polygon(polygon.as_ref(), NONE).map_err(|why| invalid("face", i, why))?;
        }
        Ok(mesh)
    }

    /// The positions of the vertices.
    pub fn vertices(&self) -> &[[f64; 3]] {
        &self.vertices
    }

    /// The triangles, each as three indices into [`vertices`](Self::vertices).
    pub fn triangles(&self) -> &[[u32; 3]] {
        &self.triangles
    }

    /// Assigns materials to the faces. `choose` is given a face's index, and returns an index into
    /// `materials`, or `None` for no material. A face is a polygon as it was given; in an exported mesh, each
    /// triangle is a face.
    ///
    /// # Errors
    /// [`Error::InvalidMesh`] if `choose` returns an index that is out of range.
    pub fn painted(
        mut self,
        materials: &[Material],
        mut choose: impl FnMut(u32) -> Option<usize>,
    ) -> Result<Self> {
        let paint = |triangle| match choose(self.face_of(triangle)) {
            Some(pick) if pick >= materials.len() => Err(Error::InvalidMesh(format!(
                "the material {pick} is out of range for {}",
                materials.len()
            ))),
            pick => Ok(Origin { paint: pick.map_or(NONE, |pick| pick as u32), ..self.origin(triangle) }),
        };
        self.origins = (0..self.triangles.len()).map(paint).collect::<Result<_>>()?;
        self.materials = materials.to_vec();
        Ok(self)
    }

    /// The material of the triangle with this index, if it has one.
    pub fn material(&self, triangle: usize) -> Option<&Material> {
        self.materials.get(self.origins.get(triangle)?.paint as usize)
    }

    /// The input face that the triangle with this index came from, if this mesh was exported from a solid.
    pub fn source(&self, triangle: usize) -> Option<Source> {
        let &Origin { operand, face, .. } = self.origins.get(triangle)?;
        (operand != NONE).then_some(Source { operand: operand & !APART, face })
    }

    /// The warnings from the reader or the export that made this mesh.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The signed volume that the triangles enclose, summed in floating point.
    pub fn volume(&self) -> f64 {
        let origin = self.corners().next().map_or(DVec3::ZERO, |[a, ..]| a);
        self.corners().fold(0.0, |sum, [a, b, c]| sum + (a - origin).dot((b - a).cross(c - a))) / 6.0
    }

    /// The area of the triangles, summed in floating point.
    pub fn area(&self) -> f64 {
        self.corners().fold(0.0, |sum, [a, b, c]| sum + (b - a).cross(c - a).length()) / 2.0
    }

    pub(crate) fn corners(&self) -> impl Iterator<Item = [DVec3; 3]> {
        self.triangles.iter().map(|&triangle| self.corners_of(triangle))
    }

    #[inline]
    pub(crate) fn corners_of(&self, [a, b, c]: [u32; 3]) -> [DVec3; 3] {
        let at = |corner: u32| self.vertices[corner as usize].into();
        [at(a), at(b), at(c)]
    }

    pub(crate) fn origin(&self, triangle: usize) -> Origin {
        self.origins.get(triangle).copied().unwrap_or(Origin {
            operand: NONE,
            face: triangle as u32,
            paint: NONE,
        })
    }

    /// The number of a triangle's face. Each triangle of an exported mesh is a face.
    pub(crate) fn face_of(&self, triangle: usize) -> u32 {
        match self.origin(triangle) {
            Origin { operand: NONE, face, .. } => face,
            _ => triangle as u32,
        }
    }

    /// The mesh as an input, whose triangles know their faces however they are reordered.
    pub(crate) fn as_faces(&self) -> Self {
        let origin = |i| Origin { operand: NONE, face: self.face_of(i), ..self.origin(i) };
        Self { origins: (0..self.triangles.len()).map(origin).collect(), ..self.clone() }
    }

    /// The box of the triangles. Unused vertices, which may lie anywhere, are left out.
    pub(crate) fn used_bounds(&self) -> Bounds {
        let of = |triangles: &[[u32; 3]]| {
            Bounds::of(triangles.as_flattened().iter().map(|&i| self.vertices[i as usize]))
        };
        // Looking for an index is much quicker than following each one.
        let all = self.vertices.par_chunks(1 << 14).map(|some| Bounds::of(some.iter().copied()));
        let all = all.reduce(|| Bounds::EMPTY, Bounds::join);
        let is_used = |(axis, extreme): (usize, f64)| {
            let vertex = self.vertices.iter().position(|vertex| vertex[axis] == extreme);
            vertex.is_some_and(|vertex| self.triangles.as_flattened().contains(&(vertex as u32)))
        };
        match [all.low, all.high].iter().all(|corner| corner.to_array().into_iter().enumerate().all(is_used))
        {
            true => all,
            false => self.triangles.par_chunks(1 << 12).map(of).reduce(|| Bounds::EMPTY, Bounds::join),
        }
    }

    /// A mesh with these vertices and triangles, each with the origin of the old triangle beside it.
    pub(crate) fn rebuilt(
        &self,
        vertices: Vec<[f64; 3]>,
        triangles: impl Iterator<Item = ([u32; 3], usize)>,
    ) -> Self {
        let (triangles, origins) = triangles.map(|(corners, old)| (corners, self.origin(old))).unzip();
        Self { vertices, triangles, origins, materials: self.materials.clone(), ..Self::default() }
    }

    /// What its reader left out or will subtract, which an import passes on.
    pub(crate) fn reader_warnings(&self) -> impl Iterator<Item = Warning> {
        self.warnings
            .iter()
            .filter(|warning| {
                matches!(warning, Warning::LeftOut(_) | Warning::Subtracted(_) | Warning::Assumed(_))
            })
            .cloned()
    }

    /// The share of all directions from a point in which the backs of its triangles are seen, less that of their fronts.
    pub(crate) fn winding_around(&self, point: DVec3) -> f64 {
        let half_angle = |corners: [DVec3; 3]| {
            let [a, b, c] = corners.map(|corner| (corner - point).normalize_or_zero());
            a.dot(b.cross(c)).atan2(1.0 + a.dot(b) + b.dot(c) + c.dot(a))
        };
        self.corners().map(half_angle).sum::<f64>() / std::f64::consts::TAU
    }

    /// Adds a face whose material has this index, or `NONE`.
    pub(crate) fn add_polygon(&mut self, corners: &[u32], paint: u32) -> Result<(), String> {
        let before = self.triangles.len();
        if let Some(index) = corners.iter().find(|&&index| index as usize >= self.vertices.len()) {
            return Err(format!("the index {index} is out of range for {} vertices", self.vertices.len()));
        }
        match *corners {
            [a, b, c] => self.triangles.push([a, b, c]),
            [_, _, _, ..] => {
                let points: Vec<_> = corners.iter().map(|&corner| self.vertices[corner as usize]).collect();
                let triangles = polygon::split(&points).into_iter();
                self.triangles.extend(triangles.map(|triangle| triangle.map(|i| corners[i as usize])));
            }
            _ => return Err(format!("a face needs three corners, and this has {}", corners.len())),
        }
        if corners.len() > 3 || paint != NONE || !self.origins.is_empty() {
            let plain = |face| Origin { operand: NONE, face, paint: NONE };
            self.origins.extend((self.origins.len() as u32..before as u32).map(plain));
            let face = self.origins.last().map_or(0, |last| last.face + 1);
            self.origins.resize(self.triangles.len(), Origin { paint, ..plain(face) });
        }
        Ok(())
    }
}

pub(crate) fn check_vertex(vertex: [f64; 3]) -> Result<[f64; 3], String> {
    match vertex.iter().find(|x| !x.is_finite() || x.abs() > LARGEST_COORDINATE) {
        None => Ok(vertex),
        Some(x) if x.is_finite() => Err(format!("the coordinate {x:e} is beyond {LARGEST_COORDINATE:e}")),
        Some(x) => Err(format!("the coordinate {x} is not a finite number")),
    }
}
