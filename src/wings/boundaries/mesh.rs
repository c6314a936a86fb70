//! The mesh of a boundary: its edges first, and then each face within the points of its edges.

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{
    Boundary, Face,
    axes::{Axes, EDGE_SHARE, Mates, Stations},
    chart::Chart,
    edges::{self, Ruled},
    region::{self, Cover},
    surface::Shape,
};
use crate::core::{
    exact::grid::Bounds,
    mesh::{Material, Mesh, topology::drop_unused},
};

/// Edges whose segments cross in a face are divided again, twice as finely, up to so many times.
const MOST_RETRIES: u32 = 4;

#[derive(Debug, Default)]
pub struct Tessellation {
    pub points: Vec<DVec3>,
    pub triangles: Vec<[u32; 3]>,
    /// The face of each triangle.
    pub faces: Vec<u32>,
    /// The faces that have triangles beyond the tolerance.
    pub rough: Vec<usize>,
    /// Whether a shell that is listed as a void lies outside the solid, and was taken as another body.
    pub has_stray_void: bool,
}

/// A point of a loop: a vertex, or else an edge and a place among its inner points.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Source {
    Vertex(usize),
    Inner(usize, usize),
}

/// The triangles of a face. Its first points have sources, and the others are its own.
#[derive(Default)]
struct Patch {
    sources: Vec<Source>,
    points: Vec<DVec3>,
    cover: Cover,
}

struct Mesher<'a> {
    boundary: &'a Boundary,
    axes: &'a Axes,
    stations: &'a [Stations],
    tolerance: f64,
    /// The faces of each edge.
    beside: Vec<Vec<usize>>,
}

impl Boundary {
    /// To the tolerance of its `axes`. An error names the face.
    pub fn tessellate(&self, axes: &Axes, mates: &Mates) -> Result<Tessellation, String> {
        let (stations, tolerance) = (&axes.stations(mates), axes.tolerance);
        let mut mesher =
            Mesher { boundary: self, axes, stations, tolerance, beside: vec![Vec::new(); self.edges.len()] };
        for (number, face) in self.faces.iter().enumerate() {
            face.loops.iter().flatten().for_each(|&(edge, _)| mesher.beside[edge].push(number));
        }
        let (mut inner, mut retries) = (vec![Vec::new(); self.edges.len()], vec![0; self.edges.len()]);
        let mut patches = Vec::from_iter(self.faces.iter().map(|_| Patch::default()));
        let (mut edges, mut faces) =
            (Vec::from_iter(0..self.edges.len()), Vec::from_iter(0..self.faces.len()));
        while !faces.is_empty() {
            let divided: Vec<_> =
                edges.par_iter().with_min_len(16).map(|&edge| mesher.divide(edge, retries[edge])).collect();
            edges.iter().zip(divided).for_each(|(&edge, points)| inner[edge] = points);
            let covered: Vec<_> = faces.par_iter().map(|&face| mesher.cover(face, &inner)).collect();
            edges.clear();
            for (&face, patch) in faces.iter().zip(covered) {
                patches[face] = patch.map_err(|cause| format!("{}: {cause}", self.faces[face].name))?;
                edges.extend(
                    mesher
                        .crossing(&self.faces[face], &patches[face].cover.crossings)
                        .filter(|&edge| retries[edge] < MOST_RETRIES),
                );
            }
            edges.sort_unstable();
            edges.dedup();
            edges.iter().for_each(|&edge| retries[edge] += 1);
            faces = edges.iter().flat_map(|&edge| &mesher.beside[edge]).copied().collect();
            faces.sort_unstable();
            faces.dedup();
        }
        Ok(self.joined(inner, patches))
    }

    /// A tessellation in the colours of its faces.
    pub fn mesh(&self, Tessellation { points, triangles, faces, .. }: &Tessellation) -> Mesh {
        let mut mesh = Mesh {
            vertices: points.iter().map(|&point| point.into()).collect(),
            triangles: triangles.clone(),
            ..Mesh::default()
        };
        drop_unused(&mut mesh.vertices, mesh.triangles.as_flattened_mut());
        let mut colours = Vec::from_iter(self.faces.iter().filter_map(|face| face.colour));
        colours.sort_unstable();
        colours.dedup();
        if colours.is_empty() {
            return mesh;
        }
        let material = |&colour @ [red, green, blue, _]: &[u8; 4]| {
            Material::new(format!("#{red:02x}{green:02x}{blue:02x}"), colour)
        };
        let paint = |triangle: u32| {
            colours.binary_search(&self.faces[faces[triangle as usize] as usize].colour?).ok()
        };
        mesh.painted(&Vec::from_iter(colours.iter().map(material)), paint).expect("each colour is listed")
    }

    fn joined(&self, inner: Vec<Vec<DVec3>>, patches: Vec<Patch>) -> Tessellation {
        let mut all = Tessellation { points: self.vertices.clone(), ..Tessellation::default() };
        let firsts = Vec::from_iter(inner.into_iter().map(|points| {
            all.points.extend(&points);
            all.points.len() - points.len()
        }));
        for (face, Patch { sources, points, cover }) in patches.into_iter().enumerate() {
            let own = all.points.len();
            let number = |point: usize| match sources.get(point) {
                Some(&Source::Vertex(vertex)) => vertex,
                Some(&Source::Inner(edge, place)) => firsts[edge] + place,
                None => own + point - sources.len(),
            };
            all.triangles
                .extend(cover.triangles.iter().map(|corners| corners.map(|corner| number(corner) as u32)));
            all.points.extend(&points[sources.len()..]);
            all.faces.resize(all.triangles.len(), face as u32);
            all.rough.extend(cover.is_rough.then_some(face));
        }
        self.orient_shells(&mut all);
        all
    }

    /// Files differ in how they orient a void, so its place says what it is. Some list further bodies as voids.
    fn orient_shells(&self, all: &mut Tessellation) {
        let mut shells = vec![Vec::new(); self.faces.iter().map(|face| face.shell + 1).max().unwrap_or(0)];
        for (triangle, &face) in all.faces.iter().enumerate() {
            shells[self.faces[face as usize].shell].push(triangle);
        }
        let corners = |triangle: usize| all.triangles[triangle].map(|corner| all.points[corner as usize]);
        let outer = (shells.len() > 1).then(|| Mesh {
            vertices: all.points.iter().map(|&point| point.into()).collect(),
            triangles: shells[0].iter().map(|&triangle| all.triangles[triangle]).collect(),
            ..Mesh::default()
        });
        let verdict = |(number, shell): (usize, &Vec<usize>)| {
            let volume = |&triangle: &usize| {
                let [a, b, c] = corners(triangle).map(|corner| corner - all.points[0]);
                a.dot(b.cross(c))
            };
            let is_negative = shell.iter().map(volume).sum::<f64>() < 0.0;
            // A shell may touch the outer one, so its probes are taken on the side that it encloses.
            let is_inside = |&triangle: &usize| {
                let [a, b, c] = corners(triangle);
                let inward =
                    (c - a).cross(b - a).normalize_or_zero() * if is_negative { -1e-6 } else { 1e-6 };
                let probe = (a + b + c) / 3.0 + inward * a.distance(b);
                outer.as_ref().is_some_and(|outer| outer.winding_around(probe).abs() > 0.5)
            };
            let is_void = number > 0 && shell.iter().step_by(1 + shell.len() / 3).all(is_inside);
            (is_void, is_void != is_negative)
        };
        let verdicts: Vec<_> = shells.par_iter().enumerate().map(verdict).collect();
        all.has_stray_void = verdicts.iter().skip(1).any(|(is_void, _)| !is_void);
        for (shell, _) in shells.iter().zip(verdicts).filter(|(_, (_, is_turned))| *is_turned) {
            shell.iter().for_each(|&triangle| all.triangles[triangle].swap(1, 2));
        }
    }
}

impl Mesher<'_> {
    fn ruled(&self, face: usize) -> Option<Ruled<'_>> {
        let Shape::Cone { radius, slope, .. } = self.boundary.faces[face].surface.shape else { return None };
        Some(Ruled {
            stations: &self.stations[self.axes.of_face[face]?],
            radius: (slope == 0.0).then_some(radius),
        })
    }

    fn divide(&self, edge: usize, retries: u32) -> Vec<DVec3> {
        let Some((curve, range)) = &self.boundary.edges[edge].course else { return Vec::new() };
        if let Some(axis) = self.axes.of_edge[edge] {
            return edges::of_circle(curve, *range, &self.stations[axis], 1 << retries);
        }
        let mut beside = Vec::from_iter(self.beside[edge].iter().filter_map(|&face| self.ruled(face)));
        beside.dedup_by(|a, b| std::ptr::eq(a.stations, b.stations));
        edges::of_curve(
            curve,
            *range,
            &beside,
            EDGE_SHARE * self.tolerance / f64::from(1 << (2 * retries)),
            retries == 0,
        )
    }

    /// The curved edges of a face that reach any of these boxes.
    fn crossing(&self, face: &Face, boxes: &[Bounds]) -> impl Iterator<Item = usize> {
        face.loops.iter().flatten().map(|&(edge, _)| edge).filter(move |&edge| {
            let course = self.boundary.edges[edge].course.as_ref().filter(|_| !boxes.is_empty());
            let own = course.map(|(curve, range)| curve.bounds(*range).padded(self.tolerance));
            own.is_some_and(|own| boxes.iter().any(|other| own.overlaps(other)))
        })
    }

    fn cover(&self, number: usize, inner: &[Vec<DVec3>]) -> Result<Patch, String> {
        let (Boundary { vertices, edges, faces }, mut patch, mut numbers) =
            (self.boundary, Patch::default(), FxHashMap::default());
        let face = &faces[number];
        let mut point = |source: Source| {
            *numbers.entry(source).or_insert_with(|| {
                patch.sources.push(source);
                patch.points.push(match source {
                    Source::Vertex(vertex) => vertices[vertex],
                    Source::Inner(edge, place) => inner[edge][place],
                });
                patch.points.len() - 1
            })
        };
        let is_sphere = matches!(face.surface.shape, Shape::Torus { major: 0.0, .. });
        let loops = if is_sphere { without_seams(face, self.boundary) } else { face.loops.clone() };
        let loops = Vec::from_iter(loops.iter().map(|uses| {
            let sources = uses.iter().flat_map(|&(edge, is_reversed)| {
                let places = (0..inner[edge].len())
                    .map(move |k| if is_reversed { inner[edge].len() - 1 - k } else { k });
                [Source::Vertex(edges[edge].ends[usize::from(is_reversed)])]
                    .into_iter()
                    .chain(places.map(move |place| Source::Inner(edge, place)))
            });
            Vec::from_iter(sources.map(&mut point))
        }));
        if let (Shape::Plane(_), [corners]) = (&face.surface.shape, &loops[..])
            && let [a, b, c] = corners[..]
        {
            patch.cover.triangles.push([a, b, c]);
            return Ok(patch);
        }
        let stations =
            self.ruled(number).zip(face.surface.axis()).map(|(ruled, frame)| ruled.stations.in_frame(frame));
        let sense = if face.is_reversed { -1.0 } else { 1.0 };
        let mut chart = Chart::new(&face.surface, sense, patch.points, &loops, stations, self.tolerance)?;
        let cover = region::cover(&mut chart)?;
        Ok(Patch { sources: patch.sources, points: chart.points, cover })
    }
}

/// The loops of a face without the edges that it has on both sides. A sphere is charted about another axis, where they are no seams.
fn without_seams(face: &Face, boundary: &Boundary) -> Vec<Vec<(usize, bool)>> {
    let all = Vec::from_iter(face.loops.iter().flatten().copied());
    let mut left = Vec::from_iter(
        all.iter().copied().filter(|&(edge, is_reversed)| !all.contains(&(edge, !is_reversed))).rev(),
    );
    if left.len() == all.len() {
        return face.loops.clone();
    }
    let (end, mut loops) = (
        |&(edge, is_reversed): &(usize, bool), k: usize| {
            boundary.edges[edge].ends[k ^ usize::from(is_reversed)]
        },
        Vec::new(),
    );
    while let Some(first) = left.pop() {
        let mut uses = vec![first];
        while let Some(next) = left
            .iter()
            .rposition(|next| end(next, 0) == end(&uses[uses.len() - 1], 1) && end(next, 0) != end(&first, 0))
        {
            uses.push(left.remove(next));
        }
        loops.push(uses);
    }
    loops
}
