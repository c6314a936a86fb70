//! Solids from CAD systems as leaves, whose faces keep the surfaces and the edges that their file gave them.

use std::sync::Arc;

use glam::DVec3;

use super::{
    expand::{self, Leaf},
    stretch,
    tags::{SurfaceKey, Tags, painted},
};
use crate::{
    core::{
        error::{Error, Result},
        exact::grid::Bounds,
        mesh::{Mesh, topology::Edges},
    },
    wings::{
        boundaries::{self, Boundary, Face, Faceted, curve::Course, placed::Similarity, surface::Shape},
        curves::surface::{Imported, Surface},
        trees::{Kind, Tree, leaf::LeafMesh},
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

    tags.given_gap = tags.given_gap.max(boundary.gap() * place.scale);
    let mut edges = edges_of_faces(boundary, leaf, place, &mesh, &faces);
    let tag = |(key, Face { surface, .. }): (usize, &Face)| match place.surface(surface) {
        _ if leaf.flat_faces.contains(&key) => None,
        boundaries::surface::Surface { shape: Shape::Plane(frame), .. } => {
            Some(tags.plane(frame.translation, frame.z_axis))
        }
        surface => Some(tags.tag(SurfaceKey::Freeform([number, key]), || {
            Surface::Imported(Arc::new(Imported::new(
                surface,
                std::mem::take(&mut edges[key]),
                leaf.tolerance,
            )))
        })),
    };
    let of_faces = Vec::from_iter(boundary.faces.iter().enumerate().map(tag));
    let tag = |(corners, &face): (_, &u32)| {
        of_faces[face as usize].unwrap_or_else(|| tags.facet(corners, leaf.world))
    };
    let of_triangles = Vec::from_iter(mesh.corners().zip(&faces).map(tag));
    Ok(painted(mesh, &of_triangles))
}

/// The edges of each face, in the world. Beside a face that keeps its facets, they are the sides of those.
fn edges_of_faces(
    boundary: &Boundary,
    leaf: &Leaf,
    place: Similarity,
    mesh: &Mesh,
    faces: &[u32],
) -> Vec<Vec<Arc<Course>>> {
    let uses = |face: usize| boundary.faces[face].loops.iter().flatten().map(|&(edge, _)| edge);
    let mut courses =
        Vec::from_iter(boundary.edges.iter().map(|edge| Some(Arc::new(place.edge(boundary, edge)))));
    leaf.flat_faces.iter().flat_map(|&face| uses(face)).for_each(|edge| courses[edge] = None);
    let own = |face: usize| Vec::from_iter(uses(face).filter_map(|edge| courses[edge].clone()));
    let mut all = Vec::from_iter((0..boundary.faces.len()).map(own));
    if !leaf.flat_faces.is_empty() {
        for edge in Edges::of(&mesh.triangles).iter() {
            let Some(beside) = edge.pair().map(|sides| sides.map(|(side, _)| faces[side / 3] as usize))
            else {
                continue;
            };
            if let [true, false] | [false, true] = beside.map(|face| leaf.flat_faces.contains(&face)) {
                let side = Arc::new(place.segment(edge.ends().map(|end| mesh.vertices[end as usize].into())));
                beside.into_iter().for_each(|face| all[face].push(Arc::clone(&side)));
            }
        }
    }
    all
}

/// The faces of an imported leaf that are near a place in the world, and have curved surfaces to give up. Another leaf has no faces.
pub fn curved_faces_at(leaf: &Leaf, place: DVec3) -> Option<Vec<usize>> {
    let expand::Shape::Boundary(faceted, Tree(plain)) = &leaf.shape else { return None };
    let Kind::Mesh { mesh, .. } = &plain.kind else { return None };
    let margin = 4.0 * faceted.tolerance.max(leaf.tolerance / stretch(&leaf.world));
    let around = Bounds::of([leaf.world.inverse().transform_point3(place).into()]).padded(margin);
    let near = mesh
        .corners()
        .zip(&faceted.faces)
        .filter(|(corners, _)| Bounds::of(corners.map(Into::into)).overlaps(&around));
    let is_curved = |face: &usize| {
        !leaf.flat_faces.contains(face)
            && !matches!(faceted.boundary.faces[*face].surface.shape, Shape::Plane(_))
    };
    Some(near.map(|(_, &face)| face as usize).filter(is_curved).collect())
}
