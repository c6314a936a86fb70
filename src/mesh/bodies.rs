//! Splits an exported mesh into bodies: each shell that faces outward, with the cavities directly in it.

use glam::DVec3;

use super::{Mesh, search::Tree, topology::Sets};

/// The mesh is a 2-manifold by index, and does not cross itself.
pub fn bodies(mesh: &Mesh) -> Vec<Mesh> {
    let (mut sets, mut users) = (Sets::new(mesh.triangles.len()), vec![None; mesh.vertices.len()]);
    for (side, &corner) in mesh.triangles.as_flattened().iter().enumerate() {
        sets.unite(side / 3, *users[corner as usize].get_or_insert(side / 3));
    }
    let shells = sets.groups().into_iter().map(|triangles| (some_of(mesh, &triangles), triangles));
    let (mut hulls, cavities): (Vec<_>, Vec<_>) = shells.partition(|(shell, _)| shell.volume() >= 0.0);

    let tree = Tree::new(&hulls.iter().map(|(shell, _)| shell.used_bounds()).collect::<Vec<_>>());
    let volumes: Vec<_> = hulls.iter().map(|(shell, _)| shell.volume()).collect();
    for (cavity, triangles) in cavities {
        // Shells touch only in edges and vertices, so the middle of a large triangle is well off all others.
        let area = |[a, b, c]: &[DVec3; 3]| (b - a).cross(c - a).length_squared();
        let Some([a, b, c]) = cavity.corners().max_by(|p, q| area(p).total_cmp(&area(q))) else { continue };
        let mut around = Vec::new();
        tree.overlapping(&cavity.used_bounds(), &mut |hull| around.push(hull));
        around.sort_by(|&p, &q| volumes[p].total_cmp(&volumes[q]));
        let Some((&largest, smaller)) = around.split_last() else { continue };
        let owner = smaller.iter().find(|&&hull| encloses(&hulls[hull].0, (a + b + c) / 3.0));
        hulls[*owner.unwrap_or(&largest)].1.extend(triangles);
    }
    hulls.iter().map(|(_, triangles)| some_of(mesh, triangles)).collect()
}

fn some_of(mesh: &Mesh, triangles: &[usize]) -> Mesh {
    let mut corners: Vec<_> = triangles.iter().flat_map(|&i| mesh.triangles[i]).collect();
    corners.sort_unstable();
    corners.dedup();
    let renamed =
        |&i: &usize| (mesh.triangles[i].map(|corner| corners.partition_point(|&c| c < corner) as u32), i);
    mesh.rebuilt(
        corners.iter().map(|&corner| mesh.vertices[corner as usize]).collect(),
        triangles.iter().map(renamed),
    )
}

/// Whether the shell fills the view from the point. Its solid angle is all of the sphere or none.
fn encloses(shell: &Mesh, point: DVec3) -> bool {
    let half_angle = |corners: [DVec3; 3]| {
        let [a, b, c] = corners.map(|corner| (corner - point).normalize_or_zero());
        a.dot(b.cross(c)).atan2(1.0 + a.dot(b) + b.dot(c) + c.dot(a))
    };
    shell.corners().map(half_angle).sum::<f64>() > std::f64::consts::PI
}
