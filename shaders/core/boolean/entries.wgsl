// The entries of the matrix (the paper's section 7.3): how does each d-edge meet the other's plane?
//
// In place of the paper's radial classifiers, an entry says how its d-edge changes the *cover*: the
// signed count of boundary crossings along the line, with the line nudged above the other plane. Where
// that count is not zero the line is in the face, whichever way the d-edges leave a vertex on it.

const TRANSVERSE: u32 = 0;
const AT_VERTEX: u32 = 1;
// A d-edge that lies in the line makes these two, one after the other.
const CONTAINED_INITIAL: u32 = 2;
const CONTAINED_TERMINAL: u32 = 3;
// Stands for all the d-edges that meet the line before it enters the window.
const BEFORE_WINDOW: u32 = 4;

// `half` is the row's side that has the d-edge. `vertex` is NONE for a TRANSVERSE entry.
struct Entry { row: u32, half: u32, dedge: u32, kind: u32, vertex: u32, cover: i32 }

var<storage> entries: array<Entry>;

// A box around all of the line up to where it leaves the window on this heading, if it meets that at all.
fn up_to_end(window: Box, heading: vec3i) -> Box {
    let low = select(window.low, vec3i(-GRID_LIMIT), heading > vec3i(0));
    return Box(low, 0, select(window.high, vec3i(GRID_LIMIT), heading < vec3i(0)), NONE);
}

// @takes 500 ns
// @kernel emits Entry, about 4
fn find_entries(me: u32) {
    if all(rows[me].heading == vec3i(0)) { return; }
    // A row has entries only if both sides reach the line, so the smaller side is probed first.
    for (var turn = 0u; turn < 3; turn++) {
        if !sweep_side(me, u32(turn != 1), turn == 0) { break; }
    }
}

// Emits one side's entries, unless only probing. Returns whether it has any.
fn sweep_side(row: u32, half: u32, probing: bool) -> bool {
    let own = rows[row].sides[half];
    let plane = planes[rows[row].sides[1 - half].plane];
    let not_past = up_to_end(rows[row].window, rows[row].heading);
    let not_before = up_to_end(rows[row].window, -rows[row].heading);
    var reaches = false;
    var cover_before = 0;
    var walk = walk_blocks(own.first, own.end);
    while walk.at < walk.end && !(probing && reaches) {
        var wanted = true;
        if own.end - own.first > BLOCK {
            let node = block_node(walk);
            wanted = overlap(node, not_past) && !surely_misses(plane, node.low, node.high);
        }
        let range = dedges_at(walk, wanted, own.first, own.end);
        for (var d = range.x; d < range.y; d++) {
            let dedge = dedges[d];
            let bounds = box_of(dedge);
            if !overlap(bounds, not_past) { continue; }
            let initial = side(plane, vertices[dedge.initial]);
            let terminal = side(plane, vertices[dedge.terminal]);
            if initial * terminal == 1 { continue; }
            reaches = true;
            if probing { break; }
            let cover = select(i32(terminal > 0) - i32(initial > 0), 0, own.face == NONE);
            if !overlap(bounds, not_before) {
                cover_before += cover;
            } else if initial * terminal == -1 {
                emit(Entry(row, half, d, TRANSVERSE, NONE, cover));
            } else if initial != terminal || is_isolated(dedge) {
                emit(Entry(row, half, d, AT_VERTEX, select(dedge.terminal, dedge.initial, initial == 0), cover));
            } else {
                emit(Entry(row, half, d, CONTAINED_INITIAL, dedge.initial, 0));
                emit(Entry(row, half, d, CONTAINED_TERMINAL, dedge.terminal, 0));
            }
        }
        walk = advanced(walk, wanted);
    }
    if cover_before != 0 {
        emit(Entry(row, half, own.first, BEFORE_WINDOW, dedges[own.first].initial, cover_before));
    }
    return reaches;
}
