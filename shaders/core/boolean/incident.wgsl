// Phase II (the paper's section 9): cut the d-edges that are incident to the intersection curve, and
// order the pieces around their edges and vertices.
//
// Once everything is cut, no edge is crossed or overlapped by another: each is known by its two ends.
// The d-edges of such an edge, from both operands, are its *fins*.

// `heading` is 1 if the d-edge runs forward, from `low` to `high`, and else -1. `sense` is the
// `line_sense` of its face's plane and its wall.
struct Fin { low: u32, high: u32, face: u32, wall: u32, heading: i32, sense: i32 }

// A fin's place in the radial order about its edge, whose fins are those from `edge` to `end`. Fins that coincide
// count as one surface.
struct RadialRank {
    edge: u32,
    end: u32,
    // How much higher the rival's winding number, and its own part's, is in front of the fin than in
    // the edge's reference wedge.
    rival_offset: i32,
    own_offset: i32,
    // How much higher the rival's winding number is behind the fin than in front.
    depth: i32,
    // Whether this fin has the lowest face of those that coincide with it. Only that one can bound the result.
    is_representative: u32,
    // Whether the rival's winding number is the same in front of all the edge's fins.
    plain: u32,
}

// The vertex that stands for each one on the intersection curve, and NONE for all others.
var<storage> names: array<u32>;
// For each major key of `sorted`, where its records start, or NONE.
var<storage> first_places: array<u32>;
var<storage> cross_edges: array<Dedge>;
var<storage> shares: array<Share>;
var<storage> fins: array<Fin>;
var<storage> radial_ranks: array<RadialRank>;
// The points inside edges, sorted by edge and then forward, with their vertices as values.
var<storage> cuts: array<Keyed>;
var<storage, read_write> sent_names: array<atomic<u32>>;
var<storage, read_write> sent_any_isolated: array<atomic<u32>>;

// Until the fins are made, `first_places` tells where each edge's cuts start.
fn is_incident(d: u32) -> bool {
    return (names[dedges[d].initial] & names[dedges[d].terminal] & first_places[edges[d]]) != NONE;
}

// One processor per d-edge, and two per cross-face edge. Cross-face edges are labelled after the operands' edges.
// @kernel emits Labelled, at most 1
fn find_incident(me: u32) {
    if me < arrayLength(&dedges) {
        if is_incident(me) { emit(Labelled(dedges[me], edges[me])); }
        return;
    }
    let number = (me - arrayLength(&dedges)) % arrayLength(&cross_edges);
    var dedge = cross_edges[number];
    if me - arrayLength(&dedges) > number { dedge = reversed(dedge); }
    emit(Labelled(dedge, arrayLength(&edges) + number));
}

// @kernel emits u32, at most 1
fn find_distant(me: u32) {
    if !is_incident(me) { emit(me); }
}

// @kernel
fn direct_dedges(me: u32) -> Fin {
    let dedge = labelled[me].dedge;
    let initial = select(names[dedge.initial], dedge.initial, names[dedge.initial] == NONE);
    let terminal = select(names[dedge.terminal], dedge.terminal, names[dedge.terminal] == NONE);
    let heading = compare_points(vertices[terminal], vertices[initial]);
    let sense = line_sense(planes[faces[dedge.face].plane], planes[dedge.wall]);
    if heading > 0 { return Fin(initial, terminal, dedge.face, dedge.wall, heading, sense); }
    return Fin(terminal, initial, dedge.face, dedge.wall, heading, sense);
}

// @kernel emits Keyed, at most 1
fn find_touched_isolated(me: u32) {
    if fins[me].heading == 0 { emit(Keyed(fins[me].low, fins[me].face, 0)); }
}

// How many pieces the cuts make of each d-edge. An isolated vertex has none, and sets `sent_any_isolated`. `sorted`
// has the cuts.
// @kernel scans
fn count_pieces(me: u32) -> u32 {
    if fins[me].heading == 0 {
        atomicStore(&sent_any_isolated[0], 1u);
        return 0;
    }
    let first = first_places[labelled[me].edge];
    if first == NONE { return 1; }
    return find_from(first, labelled[me].edge + 1, 0) - first + 1;
}

// One processor per piece of a d-edge: which cuts does it lie between?
// @kernel
fn cut_pieces(me: u32) -> Fin {
    let share = shares[me];
    let edge = labelled[share.owner].edge;
    let cut = first_places[edge] + share.index;
    var fin = fins[share.owner];
    if share.index > 0 { fin.low = cuts[cut - 1].value; }
    if cut < arrayLength(&cuts) && cuts[cut].major == edge { fin.high = cuts[cut].value; }
    return fin;
}

// @kernel
fn key_fins_by_edge(me: u32) -> Keyed {
    return Keyed(fins[me].low, fins[me].high, me);
}

// An edge that lies in a face is found there by each of its own faces. This keeps the one with the lowest wall.
// `sorted` has the fins by edge.
// @kernel emits Fin, at most 1
fn distinct_fins(me: u32) {
    let key = sorted[me];
    var fin = fins[key.value];
    for (var i = me - 1; has_key(i, key.major, key.minor); i--) {
        if is_repeat(fins[sorted[i].value], fin) { return; }
    }
    for (var i = me + 1; has_key(i, key.major, key.minor); i++) {
        let later = fins[sorted[i].value];
        if is_repeat(later, fin) && later.wall < fin.wall { fin = later; }
    }
    emit(fin);
}

fn is_repeat(a: Fin, b: Fin) -> bool {
    return a.face == b.face && a.heading == b.heading;
}

fn initial_of(fin: Fin) -> u32 {
    return select(fin.high, fin.low, fin.heading > 0);
}

fn terminal_of(fin: Fin) -> u32 {
    return select(fin.low, fin.high, fin.heading > 0);
}

// @kernel
fn key_fins_by_corner(me: u32) -> Keyed {
    return Keyed(initial_of(fins[me]), fins[me].face, me);
}

// The radial order about an edge, counter-clockwise about its forward direction: -1 if fin a comes
// before b, 0 if they coincide. A fin's normal times its heading points the way that it would turn, and
// orders fins as their face directions do. Fins for which that vector is backward come first, so the order
// starts in the *reference wedge*: the one that holds the direction (1, e, e^2) for a small e.
fn radial_order(a: u32, a_heading: i32, b: u32, b_heading: i32) -> i32 {
    return turning_order(planes[faces[a].plane], faces[a].sign * a_heading, planes[faces[b].plane], faces[b].sign * b_heading);
}

// The same, for fins that would turn along these multiples of their planes' normals.
fn turning_order(a: Plane, a_turn: i32, b: Plane, b_turn: i32) -> i32 {
    let a_half = a_turn * leading_sign(normal_signs(a));
    let b_half = b_turn * leading_sign(normal_signs(b));
    if a_half != b_half { return a_half; }
    return -a_turn * b_turn * line_sense(a, b);
}

fn is_on_edge(i: u32, fin: Fin) -> bool {
    return i < arrayLength(&fins) && fins[i].low == fin.low && fins[i].high == fin.high;
}

// One processor per fin: the edge incidence test. Turning through a forward fin leaves its part, and
// turning through a backward one enters it.
// @kernel
fn rank_fins(me: u32) -> RadialRank {
    let fin = fins[me];
    let face = faces[fin.face];
    let rival = parts[face.part].rival;
    var radial = RadialRank(me, me, 0, 0, 0, 1, 1);
    while is_on_edge(radial.edge - 1, fin) { radial.edge--; }
    var rivals = 0;
    // A plain crease that the rival does not reach needs no order.
    let partner = 2 * radial.edge + 1 - me;
    if rival != face.part && !is_on_edge(radial.edge + 2, fin) && is_on_edge(partner, fin)
        && faces[fins[partner].face].part == face.part {
        radial.end = radial.edge + 2;
        return radial;
    }
    for (radial.end = radial.edge; is_on_edge(radial.end, fin); radial.end++) {
        let other = fins[radial.end];
        let other_face = faces[other.face];
        var order = 0;
        if radial.end != me { order = radial_order(other.face, other.heading, fin.face, fin.heading); }
        let change = select(0, -other.heading, order < 0 || (order == 0 && fin.heading > 0));
        if other_face.part == face.part { radial.own_offset += change; }
        if other_face.part == rival {
            rivals++;
            radial.rival_offset += change;
            if order == 0 { radial.depth += other.heading * fin.heading; }
        }
        if order == 0 && other.face < fin.face { radial.is_representative = 0; }
    }
    radial.plain = u32(rivals == 0 || (rival == face.part && rivals == 2 && radial.depth == 1));
    return radial;
}

// An edge that has more fins one way than the other.
struct OpenEdge { part: u32, ends: array<u32, 2>, cell: array<i32, 3> }

// @kernel emits OpenEdge, at most 1
fn find_open_edges(me: u32) {
    if radial_ranks[me].edge != me { return; }
    var balance = 0;
    for (var i = me; i < radial_ranks[me].end; i++) { balance += fins[i].heading; }
    let fin = fins[me];
    let cell = vertices[fin.low].cell;
    if balance != 0 { emit(OpenEdge(faces[fin.face].part, array(fin.low, fin.high), array(cell.x, cell.y, cell.z))); }
}

// The order, counter-clockwise in `face`, of two fins as they leave one vertex; `leaves` tells whether
// each does so forward. -1 if a comes first.
fn corner_order(face: Face, a: Fin, a_leaves: i32, b: Fin, b_leaves: i32) -> i32 {
    if a_leaves != b_leaves { return a_leaves; }
    if a.low == b.low && a.high == b.high { return 0; }
    return -face.sign * a.sense * b.sense * handedness(planes[face.plane], planes[a.wall], planes[b.wall]);
}

// One processor per fin that ends on the curve: which fin goes on around the same piece of its face?
// It is the first one clockwise from the way back. `sorted` has the fins by corner.
// @kernel
fn find_successors(me: u32) -> u32 {
    let fin = fins[me];
    let vertex = terminal_of(fin);
    if names[vertex] == NONE || first_places[vertex] == NONE { return NONE; }
    let first = find_from(first_places[vertex], vertex, fin.face);
    if has_key(first, vertex, fin.face) && !has_key(first + 1, vertex, fin.face) { return sorted[first].value; }
    let face = faces[fin.face];
    var best = NONE;
    var best_wraps = false;
    for (var i = first; has_key(i, vertex, fin.face); i++) {
        let other = fins[sorted[i].value];
        let wraps = corner_order(face, other, other.heading, fin, -fin.heading) >= 0;
        var better = best == NONE || (best_wraps && !wraps);
        if best != NONE && wraps == best_wraps {
            better = corner_order(face, other, other.heading, fins[best], fins[best].heading) > 0;
        }
        if better {
            best = sorted[i].value;
            best_wraps = wraps;
        }
    }
    return best;
}

var<storage, read_write> sent_boundaries_meet: array<atomic<u32>>;

// One processor per fin. Wherever two boundaries have a point in common, however slight, some d-edge ends there or is cut
// there.
// @kernel
fn mark_met_problems(me: u32) {
    atomicStore(&sent_boundaries_meet[parts[faces[fins[me].face].part].problem], 1u);
}
