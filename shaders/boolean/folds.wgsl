// A proof that a large smooth surface does not cross itself, from a search of a small part of it.
//
// A face *leans* to the one of the six axis directions that is nearest to its normal, and a *fold* is an edge
// between faces that lean differently. Suppose that no two such faces meet but in what they share, and that the
// winding number in front of every fold is zero. Then the surface bounds a solid as it stands. For otherwise
// there is a region of the highest winding number, above one, or of the lowest, below zero. Its boundary
// cannot all lean one way, and where that changes it has a fold, with neither zero in front nor one behind.
//
// So a cluster is far if its box meets only clusters that lean as all of its own faces do.

// A bit for each way that the faces of a cluster lean; and the same for the nodes of the forest.
var<storage> leanings: array<u32>;
var<storage> node_leanings: array<u32>;
// For each vertex, whether a fold ends there.
var<storage> on_fold: array<u32>;

fn leaning_of(face: Face) -> u32 {
    let plane = planes[face.plane];
    let lengths = leading_words(plane);
    let axis = select(select(2u, 1u, lengths.y > lengths.z), 0u, lengths.x > max(lengths.y, lengths.z));
    return 1u << (2 * axis + u32(face.sign * normal_signs(plane)[axis] > 0));
}

// A cluster of several parts leans every way.
// @kernel
fn lean_clusters(me: u32) -> u32 {
    let end = cluster_end(me * CLUSTER);
    var ways = select(0u, 63u, faces[me * CLUSTER].part != faces[end - 1].part);
    for (var face = me * CLUSTER; face < end; face++) { ways |= leaning_of(faces[face]); }
    return ways;
}

// @kernel
fn leans_many_ways(me: u32) -> u32 {
    return u32((leanings[me] & (leanings[me] - 1)) != 0);
}

// One processor per leaf of the forest of clusters, of which there are `box_count`. Whoever first sets a bit in
// a node takes it further up.
// @kernel
fn raise_leanings(me: u32) {
    if forest[me].low.x > forest[me].high.x { return; }
    var fresh = leanings[forest[me].item / CLUSTER];
    for (var level = 0u; fresh != 0 && box_count >> (2 * level) != 0; level++) {
        let old = atomicOr(&mailboxes[node_of(Walk(me, 0, level, 0), arrayLength(&forest))], fresh);
        fresh &= ~old;
    }
}

// One processor per leaf of the forest of clusters.
// @kernel
fn find_folded_clusters(me: u32) {
    let own = forest[me];
    if own.low.x > own.high.x { return; }
    let ways = node_leanings[me];
    var walk = walk_part(faces[own.item].part, own);
    while walk.at < walk.end {
        let both = ways | node_leanings[node_of(walk, arrayLength(&forest))];
        let wanted = (both & (both - 1)) != 0 && overlap(forest_node(walk), own);
        if wanted && walk.level == 0 {
            atomicStore(&mailboxes[own.item / CLUSTER], 1u);
            break;
        }
        walk = advanced(walk, wanted);
    }
}

// `addresses` lists the near d-edges of triangles. Each fold lies between near ones.
// @kernel emits u32
fn list_folds(me: u32) {
    let d = addresses[me];
    if d < twins[d] && leaning_of(faces[d / 3]) != leaning_of(faces[twins[d] / 3]) { emit(d); }
}

// One processor per fold. The sets are of corners, each known by the d-edge that leaves it, because the
// winding number need not be the same in front of two fans at one vertex.
// @kernel
fn join_along_folds(me: u32) {
    let d = addresses[me];
    unite(d, next_in_triangle(d));
    atomicStore(&mailboxes[dedges[d].initial], 1u);
    atomicStore(&mailboxes[dedges[d].terminal], 1u);
}

// One processor per near d-edge, here and below.
// @kernel
fn join_around_folds(me: u32) {
    let d = addresses[me];
    if on_fold[dedges[d].initial] != 0 { unite(d, next_in_triangle(twins[d])); }
}

// @kernel emits Leader
fn list_fold_leaders(me: u32) {
    let d = addresses[me];
    if on_fold[dedges[d].initial] != 0 && atomicLoad(&parents[d]) == d { emit(Leader(d, NONE, d, twins[d])); }
}
