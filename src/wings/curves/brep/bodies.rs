//! Groups faces into shells, and gives each cavity to the body around it.

use std::f64::consts::TAU;

use glam::DVec3;

use super::{BrepEdge, BrepFace, Facets};
use crate::core::mesh::topology::Sets;

/// The bodies, each as shells of faces. `members` has the facets of each face. If a cavity lies in no body,
/// the error is a point of that cavity.
pub fn find(
    faces: &[BrepFace],
    edges: &[BrepEdge],
    facets: &Facets,
    members: &[&[usize]],
) -> Result<Vec<Vec<Vec<usize>>>, DVec3> {
    let mut sets = Sets::new(faces.len());
    edges.iter().for_each(|edge| sets.unite(edge.faces[0], edge.faces[1]));
    let volume = |shell: &[usize]| shell.iter().map(|&face| faces[face].volume).sum::<f64>();
    let (outer, cavities): (Vec<_>, Vec<_>) =
        sets.groups().into_iter().partition(|shell| volume(shell) > 0.0);

    let mut owners = vec![None; facets.normals.len()];
    for (body, shell) in outer.iter().enumerate() {
        shell.iter().flat_map(|&face| members[face]).for_each(|&facet| owners[facet] = Some(body));
    }
    let volumes: Vec<_> = outer.iter().map(|shell| volume(shell)).collect();
    let mut bodies: Vec<_> = outer.into_iter().map(|shell| vec![shell]).collect();
    for cavity in cavities {
        let point = facets.middles[members[cavity[0]][0]];
        // A shell winds once around what it encloses, and half around a point of itself.
        let windings =
            if bodies.len() == 1 { vec![1.0] } else { windings(facets, &owners, bodies.len(), point) };
        let around = (0..bodies.len()).filter(|&body| windings[body] > 0.25);
        bodies[around.min_by(|&a, &b| volumes[a].total_cmp(&volumes[b])).ok_or(point)?].push(cavity);
    }
    Ok(bodies)
}

/// Each body's solid angle from a point, in full spheres, by Van Oosterom and Strackee's formula.
fn windings(facets: &Facets, owners: &[Option<usize>], count: usize, point: DVec3) -> Vec<f64> {
    let mut windings = vec![0.0; count];
    for side in 0..facets.sides.len() {
        let facet = facets.beside(side)[0];
        if let Some(body) = owners[facet] {
            let [a, b, c] = [facets.middles[facet], facets.start(side), facets.end(side)]
                .map(|at| (at - point).normalize_or_zero());
            windings[body] += a.dot(b.cross(c)).atan2(1.0 + a.dot(b) + b.dot(c) + c.dot(a)) / TAU;
        }
    }
    windings
}
