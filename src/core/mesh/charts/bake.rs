//! Gives the triangles of a result their values, from the atlases that their stand-in materials link to.

use std::sync::Arc;

use glam::{DVec3, Vec3};
use rayon::prelude::*;

use super::{
    Atlas, Link,
    atlas::Table,
    is_same,
    locate::{Found, Query, Uncut},
    weights::{blend, normal_of},
};
use crate::core::mesh::{
    Attributes, Mesh,
    attributes::{Corners, absent, is_present},
};

const GRAIN: usize = 1 << 10;
/// A new value is compared with at most so many others at its vertex.
const MOST_COMPARED: usize = 16;

impl Mesh {
    /// The reverse of [`linked`](Self::linked), for a mesh that came from a solid.
    pub(crate) fn bake(&mut self) {
        if !self.has_links() {
            return;
        }
        let sources = Sources::of(self);
        let mut attributes = Attributes {
            colours: sources.values(|atlas| &atlas.colours, |_, colours| colours),
            uvs: sources.values(|atlas| &atlas.uvs, |_, uvs| uvs),
            normals: sources.values(|atlas| &atlas.normals, |i, normals| sources.placed(i, normals)),
        };
        attributes.complete(self.triangles.len());
        self.attributes = attributes;
        self.unlink();
    }

    fn link(&self, triangle: usize) -> Option<&Link> {
        self.material(triangle)?.link.as_deref()
    }

    fn query(&self, triangle: usize, link: &Link) -> Query {
        let corners = self.corners_of(self.triangles[triangle]);
        Query { class: link.class, corners: corners.map(|corner| link.back.transform_point3(corner)) }
    }
}

/// Where a triangle of the result gets its values.
#[derive(Clone, Copy)]
enum Source {
    /// Its operand had none.
    Nowhere,
    Uncut(Uncut),
    /// The triangle is new, and has this place in `Sources::found`.
    New(u32),
}

struct Sources<'a> {
    mesh: &'a Mesh,
    of_triangles: Vec<Source>,
    found: Vec<Found>,
    /// All corners at the vertices of new triangles: by vertex, and those of uncut triangles first.
    junctions: Vec<usize>,
}

impl<'a> Sources<'a> {
    fn of(mesh: &'a Mesh) -> Self {
        let source = |i: usize| match mesh.link(i) {
            Some(link) => link
                .atlas
                .uncut(mesh.origin(i).face, &mesh.query(i, link))
                .map_or(Source::New(0), Source::Uncut),
            None => Source::Nowhere,
        };
        let mut of_triangles: Vec<_> =
            (0..mesh.triangles.len()).into_par_iter().with_min_len(GRAIN).map(source).collect();
        let is_new = |i: usize| matches!(of_triangles[i], Source::New(_));
        let mut new = Vec::from_iter(
            (0..of_triangles.len()).filter(|&i| is_new(i)).filter_map(|i| Some((i, mesh.link(i)?))),
        );

        let (corners, mut is_junction) = (mesh.triangles.as_flattened(), vec![false; mesh.vertices.len()]);
        new.iter()
            .flat_map(|&(i, _)| mesh.triangles[i])
            .for_each(|vertex| is_junction[vertex as usize] = true);
        let mut junctions =
            Vec::from_iter((0..corners.len()).filter(|&corner| is_junction[corners[corner] as usize]));
        junctions.sort_by_key(|&corner| (corners[corner], is_new(corner / 3)));

        new.sort_by_key(|(_, link)| Arc::as_ptr(&link.atlas));
        let search = |some: &[(usize, &Link)]| {
            some[0].1.atlas.search(&Vec::from_iter(some.iter().map(|&(i, link)| mesh.query(i, link))))
        };
        let found =
            new.par_chunk_by(|a, b| Arc::ptr_eq(&a.1.atlas, &b.1.atlas)).flat_map_iter(search).collect();
        new.iter().zip(0..).for_each(|(&(i, _), place)| of_triangles[i] = Source::New(place));
        Self { mesh, of_triangles, found, junctions }
    }

    /// The values of one kind, or none if no atlas has any. Those of each triangle go through `finish`.
    fn values<const N: usize>(
        &self,
        table: fn(&Atlas) -> &Table<N>,
        finish: impl Fn(usize, Corners<N>) -> Corners<N> + Sync,
    ) -> Vec<Corners<N>> {
        if self.mesh.atlases().all(|atlas| table(atlas).is_empty()) {
            return Vec::new();
        }
        let look_up = |(i, source): (usize, &Source)| {
            let given = |triangle: usize| {
                self.mesh
                    .link(i)
                    .map_or(absent(), |Link { atlas, .. }| table(atlas).get(&atlas.mesh, triangle))
            };
            let values = match *source {
                Source::Nowhere => absent(),
                Source::Uncut(Uncut { triangle, corners }) => {
                    let given = given(triangle as usize);
                    corners.map(|k| given[usize::from(k)])
                }
                Source::New(place) => self.found[place as usize]
                    .places
                    .map(|place| blend(&given(place.triangle), place.weights)),
            };
            if is_present(&values) { finish(i, values) } else { absent() }
        };
        let mut values: Vec<_> =
            self.of_triangles.par_iter().enumerate().with_min_len(GRAIN).map(look_up).collect();
        self.close_seams(values.as_flattened_mut());
        values
    }

    /// A triangle's normals as they were given, turned as the triangle has been. A triangle off the given surface has none.
    fn placed(&self, triangle: usize, normals: Corners<3>) -> Corners<3> {
        let is_off = matches!(self.of_triangles[triangle], Source::New(place) if !self.found[place as usize].is_on_surface);
        let Some(link) = self.mesh.link(triangle).filter(|_| !is_off) else {
            return absent();
        };
        let turn = link.back.matrix3.transpose();
        let turned = normals.map(|normal| (turn * Vec3::from(normal).as_dvec3()).normalize());
        // A subtracted face is turned over.
        let outward = normal_of(self.mesh.corners_of(self.mesh.triangles[triangle]));
        let side = turned.iter().sum::<DVec3>().dot(outward).signum();
        turned.map(|normal| (normal * side).as_vec3().to_array())
    }

    /// Gives each corner of a new triangle any value at its vertex that is about equal, so that rounding opens no seam.
    fn close_seams<const N: usize>(&self, values: &mut [[f32; N]]) {
        let (vertices, mut known) = (self.mesh.triangles.as_flattened(), Vec::new());
        for corners in self.junctions.chunk_by(|&a, &b| vertices[a] == vertices[b]) {
            known.clear();
            for &corner in corners {
                let is_new = matches!(self.of_triangles[corner / 3], Source::New(_));
                match known.iter().rev().take(MOST_COMPARED).find(|known| is_same(known, &values[corner])) {
                    Some(&value) if is_new => values[corner] = value,
                    Some(_) => {}
                    None => known.push(values[corner]),
                }
            }
        }
    }
}
