// The sparse matrix (the paper's section 7).
//
// A row pairs two faces that may meet. Its entries are the d-edges of each that reach the other's plane,
// and so the line where the planes meet. Coplanar faces make no row: whatever bounds their overlap
// also bounds a face that is not coplanar with them, or is a seam, which makes rows of its own.

// One half of a row: a face, or a lone d-edge whose `face` is NONE.
struct Side { face: u32, plane: u32, first: u32, end: u32 }

// The two can only meet inside `window`. `heading` has the signs of the line's forward direction.
struct Row { window: Box, heading: vec3i, problem: u32, sides: array<Side, 2> }

var<storage> rows: array<Row>;
// Lone d-edges lie at the end of `dedges`, from here on.
var<uniform> first_lone: u32;

// So few d-edges are tested against a plane before their row is stored.
const SMALL_FACE: u32 = 4;

fn side_of(face: u32) -> Side {
    return Side(face, faces[face].plane, faces[face].first, faces[face].end);
}

fn has_corner(half: Side, vertex: u32) -> bool {
    var found = false;
    for (var d = half.first; d < half.end; d++) {
        found = found || dedges[d].initial == vertex || dedges[d].terminal == vertex;
    }
    return found;
}

// Whether a small face surely lies to one side of the other's plane, but for one corner that they share.
fn surely_clear(half: Side, other: Side) -> bool {
    if half.end - half.first > SMALL_FACE { return false; }
    let plane = planes[other.plane];
    var seen = 0;
    var may_share = other.end - other.first <= SMALL_FACE;
    for (var d = half.first; d < half.end; d++) {
        let vertex = dedges[d].initial;
        let where_it_is = rough_side(plane, vertices[vertex]);
        if abs(where_it_is) == 1 && where_it_is != -seen {
            seen = where_it_is;
        } else if may_share && has_corner(other, vertex) {
            may_share = false;
        } else {
            return false;
        }
    }
    return true;
}

// Whether two triangles of one part meet only in corners that they share, or are coplanar.
fn mere_neighbours(a: Side, b: Side) -> bool {
    if a.end - a.first != 3 || b.end - b.first != 3 { return false; }
    var meetings = 0u;
    var leaving = vec2u(0);
    for (var i = a.first; i < a.end; i++) {
        for (var j = b.first; j < b.end; j++) {
            if dedges[i].initial == dedges[j].initial {
                meetings++;
                leaving = vec2u(dedges[i].terminal, dedges[j].terminal);
            }
        }
    }
    if meetings != 1 { return meetings > 1; }
    // From their one corner, they extend the same way along the line only if the d-edges that leave it
    // go to opposite sides, or lie in the other's plane.
    let ours = rough_side(planes[b.plane], vertices[leaving.x]);
    return abs(ours) == 1 && ours == rough_side(planes[a.plane], vertices[leaving.y]);
}

fn row_of(a: Side, b: Side, window: Box, problem: u32) -> Row {
    let line = line_signs(planes[a.plane], planes[b.plane]);
    return Row(window, line * leading_sign(line), problem, array(a, b));
}

// One processor per leaf of the face tree: which of its rival's faces may it meet? The smaller face of
// a pair finds it, so that no processor loops over the neighbours of a big one.
// @kernel emits Row
fn pair_faces(me: u32) {
    let own = face_tree[me];
    let part = faces[own.item].part;
    let rival = parts[part].rival;
    var walk = walk_faces(rival, own);
    while walk.at < walk.end {
        let node = face_node(walk);
        let wanted = node.size >= own.size && overlap(node, own);
        if wanted && walk.level == 0 && (node.size > own.size || node.item > own.item) {
            let large = side_of(node.item);
            let small = side_of(own.item);
            let apart = (rival == part && mere_neighbours(large, small))
                || surely_clear(small, large) || surely_clear(large, small);
            if !apart {
                let row = row_of(large, small, common_box(node, own), parts[part].problem);
                if any(row.heading != vec3i(0)) { emit(row); }
            }
        }
        walk = advanced(walk, wanted);
    }
}

// In a solid, the seams are the edges between coplanar faces that may not merge.
// @kernel emits u32
fn find_solid_seams(me: u32) {
    let own = faces[dedges[me].face].plane;
    if edges[me] != me && line_sense(planes[own], planes[faces[dedges[edges[me]].face].plane]) == 0 { emit(me); }
}

// Whether the lone d-edges are seams, which only need the faces that are parallel to their own.
var<uniform> parallel_only: u32;

// One processor per lone d-edge: which of its rival's faces may it meet?
// @kernel emits Row
fn pair_lone_dedges(me: u32) {
    let d = first_lone + me;
    let dedge = dedges[d];
    let face = faces[dedge.face];
    let own = box_of(dedge);
    var walk = walk_faces(parts[face.part].rival, own);
    while walk.at < walk.end {
        let node = face_node(walk);
        let wanted = overlap(node, own) && !surely_misses(planes[dedge.wall], node.low, node.high);
        if wanted && walk.level == 0 && node.item != dedge.face {
            let other = side_of(node.item);
            let parallel = line_sense(planes[face.plane], planes[other.plane]) == 0;
            let lone = Side(NONE, select(face.plane, dedge.wall, parallel), d, d + 1);
            let plane = planes[other.plane];
            let ends = rough_side(plane, vertices[dedge.initial]) * rough_side(plane, vertices[dedge.terminal]);
            let is_its_edge = other.end - other.first == 3
                && has_corner(other, dedge.initial) && has_corner(other, dedge.terminal);
            let needed = (parallel || parallel_only == 0) && other.plane != dedge.wall && !is_its_edge;
            if needed && ends != 1 && !surely_clear(other, lone) {
                emit(row_of(lone, other, common_box(node, own), parts[face.part].problem));
            }
        }
        walk = advanced(walk, wanted);
    }
}
