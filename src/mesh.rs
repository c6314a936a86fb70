//! Plain meshes: what goes in and what comes out.

use glam::{DVec3, I64Vec3};

use crate::{
    error::{Error, Result},
    exact::{
        grid::{Bounds, Grid},
        planar::{View, turn},
        sweep,
    },
};

/// Larger coordinates would overflow a volume.
const LARGEST_COORDINATE: f64 = 1e100;

/// Triangles over an array of vertices, each counter-clockwise seen from outside.
///
/// Its coordinates are finite and its indices in range, but it need not be closed. Vertices at one
/// position are one vertex, whatever their indices.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Mesh {
    pub(crate) vertices: Vec<[f64; 3]>,
    pub(crate) triangles: Vec<[u32; 3]>,
}

impl Mesh {
    /// A mesh of triangles, from `f32` or `f64` coordinates.
    ///
    /// # Errors
    /// [`Error::InvalidMesh`] if a coordinate is not finite or beyond 1e100, or an index is out of range.
    pub fn from_triangles<T: Into<f64> + Copy>(vertices: &[[T; 3]], triangles: &[[u32; 3]]) -> Result<Self> {
        Self::from_polygons(vertices, triangles)
    }

    /// A mesh of polygons, which may be concave and need not be planar. They are triangulated at once.
    ///
    /// ```
    /// let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 3.0]];
    /// let faces = [&[3, 2, 1, 0][..], &[0, 1, 4], &[1, 2, 4], &[2, 3, 4], &[3, 0, 4]];
    /// assert_eq!(dedge::Mesh::from_polygons(&corners, faces)?.volume(), 1.0);
    /// # Ok::<(), dedge::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`from_triangles`](Self::from_triangles), and if a polygon has fewer than three corners.
    pub fn from_polygons<T: Into<f64> + Copy>(
        vertices: &[[T; 3]],
        polygons: impl IntoIterator<Item = impl AsRef<[u32]>>,
    ) -> Result<Self> {
        let vertices: Vec<_> = vertices.iter().map(|vertex| vertex.map(Into::into)).collect();
        let invalid = |what: &str, i: usize, why: String| Error::InvalidMesh(format!("{what} {i}: {why}"));
        for (i, vertex) in vertices.iter().enumerate() {
            check_vertex(*vertex).map_err(|why| invalid("vertex", i, why))?;
        }
        let mut mesh = Self { vertices, triangles: Vec::new() };
        for (i, polygon) in polygons.into_iter().enumerate() {
            mesh.add_polygon(polygon.as_ref()).map_err(|why| invalid("face", i, why))?;
        }
        Ok(mesh)
    }

    /// The positions.
    pub fn vertices(&self) -> &[[f64; 3]] {
        &self.vertices
    }

    /// Indices into [`vertices`](Self::vertices).
    pub fn triangles(&self) -> &[[u32; 3]] {
        &self.triangles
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
        self.triangles.iter().map(|triangle| triangle.map(|corner| self.vertices[corner as usize].into()))
    }

    pub(crate) fn add_polygon(&mut self, corners: &[u32]) -> Result<(), String> {
        if let Some(index) = corners.iter().find(|&&index| index as usize >= self.vertices.len()) {
            return Err(format!("the index {index} is out of range for {} vertices", self.vertices.len()));
        }
        match *corners {
            [a, b, c] => self.triangles.push([a, b, c]),
            [_, _, _, ..] => {
                let points: Vec<_> = corners.iter().map(|&corner| self.vertices[corner as usize]).collect();
                let triangles = split_polygon(&points).into_iter();
                self.triangles.extend(triangles.map(|triangle| triangle.map(|i| corners[i as usize])));
            }
            _ => return Err(format!("a face needs three corners, and this has {}", corners.len())),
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

/// A fan from the first corner if that lies inside the polygon, as other programs would make, and else
/// a sweep. A polygon that crosses itself gets the fan, whose boundary at least is right.
fn split_polygon(corners: &[[f64; 3]]) -> Vec<[u32; 3]> {
    let grid = Grid::covering(Bounds::of(corners.iter().copied()));
    let cells: Vec<_> = corners.iter().map(|&corner| grid.snap(corner)).collect();
    let count = cells.len() as u32;
    let fan: Vec<_> = (2..count).map(|i| [0, i - 1, i]).collect();

    let spoke = |i: u32| (cells[i as usize] - cells[0]).as_i64vec3();
    let normal = fan.iter().fold(I64Vec3::ZERO, |sum, &[_, b, c]| sum.wrapping_add(spoke(b).cross(spoke(c))));
    let axis = normal.as_dvec3().abs().max_position();
    let view = View::new(axis, normal[axis].signum() as i32);
    let points: Vec<_> = cells.iter().map(|&cell| view.point(cell, None)).collect();
    if fan.iter().all(|&[a, b, c]| turn(&points[a as usize], &points[b as usize], &points[c as usize]) > 0) {
        return fan;
    }

    // A hole may be tied to the outline by a bridge, whose ends then occur twice.
    let mut firsts: Vec<u32> = (0..count).collect();
    firsts.sort_by_key(|&i| cells[i as usize].to_array());
    firsts.dedup_by_key(|i| cells[*i as usize]);
    let place =
        |i: u32| firsts.partition_point(|&j| cells[j as usize].to_array() < cells[i as usize].to_array());
    let edges: Vec<_> = (0..count).map(|i| [i, (i + 1) % count].map(|end| place(end) as u32)).collect();
    let distinct: Vec<_> = firsts.iter().map(|&i| points[i as usize]).collect();
    match sweep::triangulate(&distinct, &edges) {
        Ok(triangles) => triangles.iter().map(|triangle| triangle.map(|i| firsts[i as usize])).collect(),
        Err(sweep::NotARegion) => fan,
    }
}
