//! Solids from CAD systems as leaves, whose faces keep the surfaces and the edges that their file gave them.

use std::sync::Arc;

use super::{
    expand::Leaf,
    stretch,
    tags::{SurfaceKey, Tags, painted},
};
use crate::{
    core::{
        error::{Error, Result},
        mesh::Mesh,
    },
    wings::{
        boundaries::{self, Face, Faceted, placed::Similarity, surface::Shape},
        curves::surface::{Imported, Surface},
        trees::{Tree, leaf::LeafMesh},
    },
};

/// The plain mesh stays if it is fine enough, because its facets match those of the solids that it mates with. A finer one may come to
/// about `limit` triangles.
pub fn mesh(
    faceted: &Faceted,
    plain: &Tree,
    number: usize,
    leaf: &Leaf,
    tags: Option<&mut Tags>,
    limit: u64,
) -> Result<Mesh> {
    let (Faceted { boundary, .. }, tolerance) = (faceted, leaf.tolerance / stretch(&leaf.world));
    let finer = faceted.tolerance / tolerance;
    let (mesh, faces) = if finer < 1.001 {
        (LeafMesh::new(&plain.0.kind, None)?.mesh.into_owned(), faceted.faces.clone())
    } else if faceted.faces.len() as f64 * finer.sqrt() > limit as f64 {
        return Err(Error::InvalidSurface(format!(
            "the tolerance asks for more than the limit of {limit} facets"
        )));
    } else {
        let tessellation = boundary.tessellate_alone(tolerance).map_err(Error::InvalidSurface)?;
        (boundary.mesh(&tessellation), tessellation.faces)
    };
    let Some(tags) = tags else { return Ok(mesh) };
    let Some(place) = Similarity::new(leaf.world) else { return Ok(tags.by_plane(&mesh, leaf.world)) };

    let edges = Vec::from_iter(boundary.edges.iter().map(|edge| Arc::new(place.edge(boundary, edge))));
    tags.given_gap = tags.given_gap.max(boundary.gap() * place.scale);
    let tag = |(key, Face { surface, loops, .. }): (usize, &Face)| match place.surface(surface) {
        boundaries::surface::Surface { shape: Shape::Plane(frame), .. } => {
            tags.plane(frame.translation, frame.z_axis)
        }
        surface => tags.tag(SurfaceKey::Freeform([number, key]), || {
            let edges = loops.iter().flatten().map(|&(edge, _)| Arc::clone(&edges[edge])).collect();
            Surface::Imported(Arc::new(Imported::new(surface, edges, leaf.tolerance)))
        }),
    };
    let tags = Vec::from_iter(boundary.faces.iter().enumerate().map(tag));
    Ok(painted(mesh, &Vec::from_iter(faces.iter().map(|&face| tags[face as usize]))))
}
