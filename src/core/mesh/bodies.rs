//! Splits an exported mesh into bodies: each shell that faces outward, with the cavities directly in it.

use glam::DVec3;

use super::{Mesh, search::Tree, topology::Sets};

/// The mesh is a 2-manifold by index, and does not cross itself.
pub fn bodies(mesh: &Mesh) -> Vec<Mesh> {
    let body = |triangles: &Vec<usize>| {
        let mut body = mesh.only(triangles);
        body.take_materials_from(&mesh.materials);
        body
    };
    triangles_of_bodies(mesh).iter().map(body).collect()
}

/// A cavity that lies in nothing is a body of its own.
pub fn triangles_of_bodies(mesh: &Mesh) -> Vec<Vec<usize>> {
    let (mut sets, mut users) = (Sets::new(mesh.triangles.len()), vec![None; mesh.vertices.len()]);
    for (side, &corner) in mesh.triangles.as_flattened().iter().enumerate() {
        sets.unite(side / 3, *users[corner as usize].get_or_insert(side / 3));
    }
    let shells = sets.groups().into_iter().map(|triangles| (mesh.only(&triangles), triangles));
    let (mut hulls, cavities): (Vec<_>, Vec<_>) = shells.partition(|(shell, _)| shell.volume() >= 0.0);

    let tree = Tree::new(&hulls.iter().map(|(shell, _)| shell.used_bounds()).collect::<Vec<_>>());
    let volumes: Vec<_> = hulls.iter().map(|(shell, _)| shell.volume()).collect();
    for (cavity, triangles) in cavities {
        // Shells touch only in edges and vertices, so the middle of a large triangle is well off all others.
        let area = |[a, b, c]: &[DVec3; 3]| (b - a).cross(c - a).length_squared();
        let [a, b, c] = cavity.corners().max_by(|p, q| area(p).total_cmp(&area(q))).unwrap_or_default();
        let mut around = Vec::new();
        tree.overlapping(&cavity.used_bounds(), &mut |hull| around.push(hull));
        around.sort_by(|&p, &q| volumes[p].total_cmp(&volumes[q]));
        let Some((&largest, smaller)) = around.split_last() else {
            hulls.push((cavity, triangles));
            continue;
        };
        // A hull that fills the cavity, as in a solid that a sheet has slit, is not around it.
        let least = -cavity.volume() * (1.0 + 1e-9);
        let is_around =
            |&&hull: &&usize| volumes[hull] > least && hulls[hull].0.winding_around((a + b + c) / 3.0) > 0.5;
        let owner = smaller.iter().find(is_around);
        hulls[*owner.unwrap_or(&largest)].1.extend(triangles);
    }
    hulls.into_iter().map(|(_, triangles)| triangles).collect()
}
