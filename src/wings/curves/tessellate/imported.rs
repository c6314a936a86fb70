//! Solids from CAD systems as leaves, whose faces keep the surfaces and the edges that their file gave them.

use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;

use super::{
    axes::AxisLayout,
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
        boundaries::{
            self, Boundary, Face, Faceted,
            axes::{Axes, Mates, is_rigid},
            curve::Course,
            placed::Similarity,
            surface::Shape,
        },
        curves::surface::{Imported, Surface},
        trees::{Kind, Tree, leaf::LeafMesh},
    },
};

/// A triangle of an imported solid takes about as long to make as so many of a primitive.
const COST: u64 = 8;

/// How an imported leaf is to be faceted.
pub struct Plan {
    axes: Axes,
    mates: Mates,
}

/// A plan for each imported leaf. Its cylinders get the facets of any others on their axes that have their radii.
pub fn plans(leaves: &[Leaf], layout: &mut AxisLayout, around: Bounds) -> Vec<Option<Plan>> {
    let alone = |leaf: &Leaf| {
        let expand::Shape::Boundary(faceted, _) = &leaf.shape else { return None };
        let tolerance = faceted.tolerance.min(leaf.tolerance / stretch(&leaf.world));
        Some(Plan { axes: Axes::of(&faceted.boundary, tolerance), mates: Mates::new() })
    };
    let mut plans: Vec<_> = leaves.par_iter().map(alone).collect();
    let imported = plans.iter_mut().zip(leaves).filter(|(_, leaf)| is_rigid(&leaf.world));
    let imported = Vec::from_iter(imported.filter_map(|(plan, leaf)| Some((plan.as_mut()?, leaf.world))));
    if imported.is_empty() {
        return plans;
    }
    let mut tolerances = vec![f64::INFINITY; layout.axes.len()];
    for (leaf, axial) in leaves.iter().zip(&layout.profiles) {
        axial.iter().for_each(|axial| tolerances[axial.axis] = tolerances[axial.axis].min(leaf.tolerance));
    }
    // Spheres and tori are graded by even steps.
    let revolved = layout
        .axes
        .iter_mut()
        .zip(tolerances)
        .filter(|(axis, _)| axis.frame.is_rigid && axis.circles.is_empty());
    let revolved =
        Vec::from_iter(revolved.map(|(axis, tolerance)| (Axes::of_revolution(&axis.radii, tolerance), axis)));
    let placed = imported.iter().map(|(plan, world)| (&plan.axes, *world));
    let placed =
        Vec::from_iter(placed.chain(revolved.iter().map(|(axes, axis)| (axes, axis.frame.to_world))));
    let mut mates = Axes::together(&placed, around, layout.slack).into_iter();
    imported.into_iter().zip(&mut mates).for_each(|((plan, _), own)| plan.mates = own);
    for ((_, axis), own) in revolved.into_iter().zip(mates) {
        axis.stations = own.into_iter().flat_map(|(_, stations)| stations.angles).collect();
    }
    plans
}

/// The plain mesh stays if it will do. A finer one may cost about as much as `limit` triangles of a primitive.
pub fn mesh(
    (faceted, plain): (&Faceted, &Tree),
    Plan { axes, mates }: &Plan,
    number: usize,
    leaf: &Leaf,
    tags: Option<&mut Tags>,
    limit: u64,
) -> Result<Mesh> {
    let (Faceted { boundary, .. }, finer) = (faceted, faceted.tolerance / axes.tolerance);
    let growth = |&face: &u32| match boundary.faces[face as usize].surface.shape {
        Shape::Plane(_) | Shape::Cone { .. } | Shape::Extruded { .. } => finer.sqrt(),
        _ => finer,
    };
    let limit = limit / COST;
    let (mesh, faces) = if finer < 1.001 && mates.is_empty() {
        (LeafMesh::new(&plain.0.kind, None)?.mesh.into_owned(), faceted.faces.clone())
    } else if finer >= 1.001 && faceted.faces.iter().map(growth).sum::<f64>() > limit as f64 {
        return Err(Error::InvalidSurface(format!(
            "the tolerance asks for more than the limit of {limit} facets"
        )));
    } else {
        let tessellation = boundary.tessellate(axes, mates).map_err(Error::InvalidSurface)?;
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

#[cfg(feature = "step")]
#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::{Device, Engine, Model, SmoothOptions, wings::curves::tessellate::SmoothTree};

    #[test]
    fn a_face_that_gives_up_its_surface_leaves_its_neighbours_theirs() {
        let (engine, options) = (Engine::new(&Device::Cpu).unwrap(), SmoothOptions::new(0.01));
        let capsule = Tree::sphere(1.0, 32) | Tree::cylinder(1.0, 3.0, 32);
        let file = tempfile::NamedTempFile::with_suffix(".step").unwrap();
        engine.evaluate_brep(&capsule, &options, &Default::default()).unwrap().write_step(&file).unwrap();
        let tree = Model::read(&file).unwrap().tree().unwrap().clone();

        let mut smooth = SmoothTree::new(&tree, &options, &|_| unreachable!("it has no hull")).unwrap();
        let place = DVec3::new(0.6, 0.8, 2.0);
        assert_eq!(smooth.keep_facets(&[place], 2.0), Some(place));
        assert_eq!(smooth.keep_facets(&[place], 2.0), None);
        let tagged = smooth.tagged(1 << 20).unwrap();
        let brep = engine.trim_faces(&tree, &tagged, 0.01, &Default::default()).unwrap().brep.unwrap();
        // Half of the cylinder is facets. Its other half and the two halves of the cap are not.
        assert_eq!(brep.faces().iter().filter(|face| !face.has_true_patch()).count(), 3);
        assert!((0.0..0.01 * 3.0 * PI).contains(&(11.0 * PI / 3.0 - brep.volume())), "{}", brep.volume());
    }
}
