// Which d-edges bound the result? Those whose face has the result on exactly one side.
//
// A d-edge's *fate* is the face that it will have: 2 f for its own face f, 2 f + 1 for f turned over,
// or NONE.

// Each fate's representative, once coplanar neighbours have merged.
var<storage> face_roots: array<u32>;
// What `select_distant` emits.
var<storage> kept_distant_dedges: array<u32>;
// For each face, whether it is *cut*: whether the result may have anything but all of it as it is, or none.
var<storage> is_cut: array<u32>;
var<storage, read_write> sent_is_cut: array<atomic<u32>>;
var<uniform> first_touch_ray: u32;

// From the rival's winding numbers in front of a face and behind it: 0 if the result has the face, 1 if it has it
// turned over, and else NONE. The face's own part lies behind it.
fn turn_by_rule(rule: u32, front: i32, back: i32) -> u32 {
    let result_in_front = (rule >> (2 * u32(front > 0))) & 1;
    let result_behind = (rule >> (2 * u32(back > 0) + 1)) & 1;
    return select(result_in_front, NONE, result_in_front == result_behind);
}

fn fate_of(face: u32, front: i32, back: i32) -> u32 {
    let turn = turn_by_rule(parts[faces[face].part].rule, front, back);
    return select(2 * face + turn, NONE, turn == NONE);
}

// A face with a fin is cut.
// @kernel
fn select_fins(me: u32) -> u32 {
    atomicStore(&sent_is_cut[fins[me].face], 1u);
    let front = winding_of(front_windings[first_fin_node + me]);
    return select(NONE, fate_of(fins[me].face, front, front + radial_ranks[me].depth), radial_ranks[me].is_representative != 0);
}

// From `first_touch_ray` on, `windings` has two rays for each touch.
// @kernel
fn select_touches(me: u32) -> Keyed {
    let ray = first_touch_ray + 2 * me;
    let fate = fate_of(touches[me].value, bitcast<i32>(windings[ray]), bitcast<i32>(windings[ray + 1]));
    return Keyed(touches[me].major, fate, 0);
}

// One processor per vertex that touches a face, keyed by both. That face is cut.
// @kernel
fn cut_touched_faces(me: u32) {
    atomicStore(&sent_is_cut[touches[me].minor], 1u);
}

// One processor per distant d-edge. A face is also cut if some of its separate regions are inside the rival, and others not.
// @kernel
fn cut_parted_faces(me: u32) {
    let dedge = dedges[distant_dedge_numbers[me]];
    let first = dedges[faces[dedge.face].first];
    if front_windings[dedge.initial] != front_windings[first.initial] { atomicStore(&sent_is_cut[dedge.face], 1u); }
}

fn fate_off_the_curve(dedge: Dedge) -> u32 {
    let part = faces[dedge.face].part;
    let front = winding_of(front_windings[dedge.initial]);
    return fate_of(dedge.face, front, front + i32(parts[part].rival == part));
}

// One processor per face: 0 if it is not cut and the result has it, 1 if the result has it turned over, and else NONE.
// @kernel
fn select_uncut_faces(me: u32) -> u32 {
    if is_cut[me] != 0 || faces[me].first == faces[me].end { return NONE; }
    let fate = fate_off_the_curve(dedges[faces[me].first]);
    return select(fate % 2, NONE, fate == NONE);
}

// The distant d-edges of cut faces that survive: 2 d for d-edge d, or 2 d + 1 for d turned over.
// @kernel emits u32, at most 1
fn select_distant(me: u32) {
    let dedge = dedges[distant_dedge_numbers[me]];
    if is_cut[dedge.face] == 0 { return; }
    let fate = fate_off_the_curve(dedge);
    if fate != NONE { emit(2 * distant_dedge_numbers[me] + fate % 2); }
}

// A d-edge as it bounds the face that is its fate, once that has merged with its coplanar neighbours.
fn with_fate(dedge: Dedge, fate: u32) -> Dedge {
    var loose = dedge;
    if fate % 2 == 1 { loose = reversed(dedge); }
    loose.face = face_roots[fate];
    return loose;
}

// Two faces that have merged on the curve may also have a divider away from it, which goes too.
// @kernel emits Labelled, at most 1
fn distant_dedges(me: u32) {
    let d = kept_distant_dedges[me] / 2;
    let turn = kept_distant_dedges[me] % 2;
    let loose = with_fate(dedges[d], 2 * dedges[d].face + turn);
    if twins[d] != NONE && !is_isolated(loose) {
        let other = dedges[twins[d]].face;
        if other != dedges[d].face && face_roots[2 * other + turn] == loose.face { return; }
    }
    emit(Labelled(loose, edges[d]));
}
