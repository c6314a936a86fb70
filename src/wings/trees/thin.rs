//! Points, segments and polygons in space. They evaluate to nothing, but a Minkowski sum with one still moves or sweeps a solid.

use glam::{DAffine3, DVec3};

use super::{Kind, Tree, hull::hull, leaf::triangles_of, primitives};
use crate::core::{
    boolean::Operation,
    exact::grid::{Bounds, Grid},
    mesh::Mesh,
};

/// A tree with more nodes and triangles than this is taken to have volume.
const MOST_SIZE: u64 = 1 << 12;

/// If the tree is made of meshes and boxes that all lie in one plane, their triangles, each followed by its reverse. Those of a segment
/// or a point have no area.
pub fn form_of(tree: &Tree) -> Option<Mesh> {
    let (mut pending, mut size, mut triangles) = (vec![(tree, DAffine3::IDENTITY)], 0, Vec::new());
    let mut is_hull = false;
    while let Some((Tree(node), map)) = pending.pop() {
        size += 1 + triangles_of(&node.kind);
        let placed = |corners: [DVec3; 3]| corners.map(|corner| map.transform_point3(corner));
        match &node.kind {
            _ if size > MOST_SIZE => return None,
            Kind::Mesh { mesh, .. } => triangles.extend(mesh.corners().map(placed)),
            &Kind::Cuboid(ends) => triangles.extend(primitives::cuboid(ends).corners().map(placed)),
            Kind::Transform(inner) => pending.push((&node.children[0], map * *inner)),
            // A hull counts only if it is around all the rest.
            Kind::Hull if !is_hull && pending.len() + triangles.len() > 0 => return None,
            Kind::Hull | Kind::Paint(_) | Kind::Operation(Operation::Union) => {
                is_hull |= matches!(node.kind, Kind::Hull);
                pending.extend(node.children.iter().map(|child| (child, map)));
            }
            _ => return None,
        }
    }
    let points = Vec::from_iter(triangles.as_flattened().iter().map(DVec3::to_array));
    let bounds = Bounds::of(points.iter().copied());
    if !(bounds.reach() < 1e100
        && !points.is_empty()
        && hull(points.clone(), Grid::covering(bounds)).triangles.is_empty())
    {
        return None;
    }
    let triangles = if is_hull { flat_hull(points, bounds) } else { triangles };
    Some(Mesh {
        vertices: triangles.as_flattened().iter().map(DVec3::to_array).collect(),
        triangles: (0..triangles.len() as u32)
            .flat_map(|i| [[0, 1, 2], [0, 2, 1]].map(|own| own.map(|k| 3 * i + k)))
            .collect(),
        ..Mesh::default()
    })
}

/// The base of a pyramid on points in one plane, or the ends of points in a line.
fn flat_hull(points: Vec<[f64; 3]>, bounds: Bounds) -> Vec<[DVec3; 3]> {
    let base = |axis: DVec3| {
        let apex = DVec3::from(points[0]) + axis * bounds.size();
        let pyramid =
            hull([&points[..], &[apex.into()]].concat(), Grid::covering(bounds.padded(bounds.size())));
        let base = Vec::from_iter(pyramid.corners().filter(|corners| !corners.contains(&apex)));
        (!base.is_empty()).then_some(base)
    };
    DVec3::AXES.into_iter().find_map(base).unwrap_or_else(|| {
        let (axis, all) =
            ((bounds.high - bounds.low).max_position(), || points.iter().copied().map(DVec3::from));
        let [low, high] =
            [bounds.low, bounds.high].map(|end| all().find(|point| point[axis] == end[axis]).unwrap_or(end));
        vec![[low, high, high]]
    })
}
