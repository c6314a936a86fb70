// Makes one part of pieces of a boundary that lie end to end in a store, and are open where they meet.

// For each d-edge, whether another has it as its label.
var<storage> is_shared_label: array<u32>;
var<storage, read_write> sent_is_shared_label: array<atomic<u32>>;

// @kernel
fn fuse_faces(me: u32) -> Face {
    var face = faces[me];
    face.part = 0;
    return face;
}

// @kernel
fn fuse_dedges(me: u32) -> Dedge {
    let dedge = dedges[me];
    return Dedge(vertex_numbers[dedge.initial], vertex_numbers[dedge.terminal], dedge.face, dedge.wall);
}

// @kernel
fn mark_shared_labels(me: u32) {
    if edges[me] != me { atomicStore(&sent_is_shared_label[edges[me]], 1u); }
}

// Keys the d-edges that have no twin yet by their ends.
// @kernel emits Keyed, at most 1
fn key_lone_dedges(me: u32) {
    let dedge = dedges[me];
    if edges[me] == me && is_shared_label[me] == 0 && !is_isolated(dedge) {
        emit(Keyed(min(dedge.initial, dedge.terminal), max(dedge.initial, dedge.terminal), me));
    }
}

// `sorted` has the d-edges without twins, by their ends.
// @kernel
fn pair_labels(me: u32) {
    let key = sorted[me];
    if has_key(me - 1, key.major, key.minor) { atomicStore(&sent_edges[key.value], sorted[me - 1].value); }
}
