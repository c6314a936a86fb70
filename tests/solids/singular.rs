//! Each singular case of Karasick and Strip's paper, against a box or a non-manifold solid.

use dedge::{Mesh, Operation};

use crate::{
    OPERATIONS, assert_near,
    convex::Pieces,
    import,
    inspect::Exported,
    on_all,
    shapes::{cuboid, tetrahedron},
};

/// Checks every operation between the union of `first` and `second`, both ways round. Returns the
/// counts of faces, edges and vertices of first ∩ second, first ∪ second and first − second.
fn check(first: &[Mesh], second: &Mesh) -> [[usize; 3]; 3] {
    let united = first.iter().map(Pieces::convex).reduce(|a, b| a.apply(Operation::Union, &b)).unwrap();
    let pieces = [united, Pieces::convex(second)];
    let jobs: Vec<_> =
        [[0, 1], [1, 0]].into_iter().flat_map(|order| OPERATIONS.map(|op| (op, order))).collect();
    let results = on_all(|engine| {
        let solids = import(engine, first.iter().chain([second]));
        let operands =
            [&engine.apply(Operation::Union, &solids[..first.len()]).unwrap(), &solids[first.len()]];
        let results = engine.apply_all(jobs.iter().map(|(op, order)| (*op, order.map(|i| operands[i]))));
        results.unwrap().iter().map(Exported::of).collect::<Vec<_>>()
    });
    for (job @ &(operation, [a, b]), result) in jobs.iter().zip(&results) {
        assert_near(result.mesh.volume(), pieces[a].apply(operation, &pieces[b]).volume(), 1e-10, job);
        result.assert_proper(job);
    }
    for commutative in [0, 1, 3] {
        assert_eq!(results[commutative].counts(), results[4 + commutative].counts());
    }
    [0, 1, 2].map(|i| results[i].counts())
}

fn against_box(second: &Mesh) -> [[usize; 3]; 3] {
    check(&[cuboid([0; 3], [4; 3])], second)
}

const NOTHING: [usize; 3] = [0; 3];
const TETRAHEDRON: [usize; 3] = [4, 6, 4];
const BOX: [usize; 3] = [6, 12, 8];

#[test]
fn edges_cross_faces() {
    assert_eq!(against_box(&cuboid([2; 3], [6; 3])), [BOX, [12, 30, 20], [9, 21, 14]]);
}

#[test]
fn solids_that_do_not_touch_are_decided_by_rays() {
    assert_eq!(against_box(&cuboid([1; 3], [3; 3])), [BOX, BOX, [12, 24, 16]]);
    assert_eq!(against_box(&cuboid([5, 0, 0], [6, 4, 4])), [NOTHING, [12, 24, 16], BOX]);
}

#[test]
fn a_ray_may_run_through_vertices_edges_and_faces() {
    let outer = tetrahedron([[8, 0, 0], [-8, 8, 0], [-8, -8, 8], [-8, -8, -8]]);
    let inner = tetrahedron([[0, 0, 0], [-1, 0, 0], [-1, 1, 0], [-1, 0, 1]]);
    assert_eq!(check(&[outer], &inner), [TETRAHEDRON, TETRAHEDRON, [8, 12, 8]]);
}

#[test]
fn a_vertex_on_a_face_is_isolated_in_it() {
    let inside = tetrahedron([[2, 2, 4], [1, 1, 1], [3, 1, 1], [2, 3, 1]]);
    assert_eq!(against_box(&inside), [TETRAHEDRON, BOX, [10, 18, 12]]);
    let outside = tetrahedron([[2, 2, 4], [1, 1, 6], [3, 1, 6], [2, 3, 6]]);
    assert_eq!(against_box(&outside), [NOTHING, [10, 18, 12], BOX]);

    let polygons = on_all(|engine| {
        let solids = import(engine, [&cuboid([0; 3], [4; 3]), &outside]);
        solids[0].union(&solids[1]).unwrap().to_polygons().unwrap()
    });
    let holes: Vec<_> = polygons.faces.iter().flat_map(|face| face.holes.concat()).collect();
    assert_eq!(holes.iter().map(|&v| polygons.vertices[v as usize]).collect::<Vec<_>>(), [[2.0, 2.0, 4.0]]);
}

#[test]
fn an_isolated_vertex_lasts_as_long_as_both_its_face_and_its_cone() {
    let touching = [cuboid([0; 3], [4; 3]), tetrahedron([[2, 2, 4], [1, 1, 6], [3, 1, 6], [2, 3, 6]])];
    // Far from the cut, in a coplanar face, in a cutting plane, and on a cutting edge.
    assert_eq!(check(&touching, &cuboid([-1, -1, 1], [7, 7, 7]))[0], [10, 18, 12]);
    assert_eq!(check(&touching, &cuboid([1, 1, 1], [3, 3, 4])), [BOX, [10, 18, 12], [15, 30, 20]]);
    assert_eq!(check(&touching, &cuboid([-1, -1, 4], [7, 7, 7]))[2], BOX);
    assert_eq!(check(&touching, &cuboid([2, -1, -1], [7, 7, 7]))[0], [10, 19, 12]);
    assert_eq!(check(&touching, &cuboid([2, 2, -1], [7, 7, 7]))[0], [10, 18, 11]);
}

#[test]
fn a_vertex_lies_on_an_edge() {
    let inside = tetrahedron([[2, 0, 4], [1, 1, 1], [3, 1, 1], [2, 3, 1]]);
    assert_eq!(against_box(&inside), [TETRAHEDRON, BOX, [10, 19, 12]]);
}

#[test]
fn vertices_coincide() {
    let inside = tetrahedron([[4, 4, 4], [1, 1, 1], [3, 1, 1], [2, 3, 1]]);
    assert_eq!(against_box(&inside), [TETRAHEDRON, BOX, [10, 18, 11]]);
    assert_eq!(against_box(&cuboid([4; 3], [5; 3])), [NOTHING, [12, 24, 15], BOX]);
}

#[test]
fn an_edge_passes_through_a_vertex() {
    let piercing = tetrahedron([[6, 6, 6], [2, 2, 2], [3, 1, 2], [1, 2, 3]]);
    against_box(&piercing);
    let grazing = tetrahedron([[3, 5, 4], [5, 3, 4], [6, 6, 3], [6, 6, 6]]);
    assert_eq!(against_box(&grazing), [NOTHING, [10, 19, 12], BOX]);
}

#[test]
fn an_edge_lies_in_a_face() {
    let inside = tetrahedron([[1, 2, 4], [3, 2, 4], [2, 1, 1], [2, 3, 1]]);
    assert_eq!(against_box(&inside), [TETRAHEDRON, BOX, [10, 18, 12]]);
    let straddling = tetrahedron([[1, 2, 4], [3, 2, 4], [2, 1, 2], [2, 1, 6]]);
    assert_eq!(against_box(&straddling)[0], TETRAHEDRON);
}

#[test]
fn edges_cross() {
    let grazing = tetrahedron([[2, -1, 3], [2, 1, 5], [1, -2, 6], [3, -2, 6]]);
    assert_eq!(against_box(&grazing), [NOTHING, [10, 20, 13], BOX]);
    against_box(&tetrahedron([[2, -1, 3], [2, 1, 5], [1, 2, 2], [3, 2, 2]]));
}

#[test]
fn edges_overlap() {
    assert_eq!(against_box(&cuboid([4, 4, 2], [6, 6, 6])), [NOTHING, [12, 25, 16], BOX]);
    let inside = tetrahedron([[1, 0, 4], [3, 0, 4], [2, 2, 3], [2, 1, 1]]);
    assert_eq!(against_box(&inside), [TETRAHEDRON, BOX, [10, 19, 12]]);
}

#[test]
fn coplanar_faces_point_the_same_way() {
    assert_eq!(against_box(&cuboid([0; 3], [4; 3])), [BOX, BOX, NOTHING]);
    assert_eq!(against_box(&cuboid([2, 0, 0], [6, 4, 4])), [BOX; 3]);
    assert_eq!(against_box(&cuboid([1, 1, 0], [3, 3, 4])), [BOX, BOX, [10, 24, 16]]);
}

#[test]
fn coplanar_faces_point_opposite_ways() {
    assert_eq!(against_box(&cuboid([4, 0, 0], [8, 4, 4])), [NOTHING, BOX, BOX]);
    assert_eq!(against_box(&cuboid([4, 1, 1], [8, 3, 3])), [NOTHING, [11, 24, 16], BOX]);
}

#[test]
fn every_edge_is_a_diagonal_of_a_face() {
    let inscribed = tetrahedron([[0, 0, 0], [4, 4, 0], [4, 0, 4], [0, 4, 4]]);
    assert_eq!(against_box(&inscribed), [TETRAHEDRON, BOX, [16, 18, 8]]);
}

#[test]
fn non_manifold_edges_and_vertices_are_cut_and_filled() {
    let hinged = [cuboid([0; 3], [2; 3]), cuboid([2, 2, 0], [4, 4, 2])];
    assert_eq!(check(&hinged, &cuboid([1, 1, 1], [3, 3, 3]))[0], [12, 23, 14]);
    assert_eq!(check(&hinged, &cuboid([2, 0, 0], [4, 2, 2]))[1], [8, 18, 12]);
    let pinched = [cuboid([0; 3], [2; 3]), cuboid([2; 3], [4; 3])];
    assert_eq!(check(&pinched, &cuboid([1; 3], [3; 3]))[0], [12, 24, 15]);
    check(&pinched, &tetrahedron([[0, 1, 0], [4, 3, 4], [4, 0, 1], [0, 4, 5]]));
}
