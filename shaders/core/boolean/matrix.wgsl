// The sparse matrix (the paper's section 7).
//
// A row pairs two faces that may meet. Its entries are the d-edges of each that reach the other's plane,
// and so the line where the planes meet. Coplanar faces have none: whatever bounds their overlap
// also bounds a face that is not coplanar with them, or is a divider, which makes rows of its own.
//
// A *divider* is an edge that is not a crease between exactly two faces. A *lone* d-edge is a divider or a cross-face edge
// that is one *side* of a row by itself, without its face. A row's *window* is the common part of its two sides' boxes.

// One half of a row: a face, or a lone d-edge whose `face` is NONE.
struct Side { face: u32, plane: u32, first: u32, end: u32 }

// The two can only meet inside `window`. `heading` has the signs of the line's forward direction.
// It is zero for parallel faces, which have no entries.
struct Row { window: Box, heading: vec3i, problem: u32, sides: array<Side, 2> }

var<storage> rows: array<Row>;
// Lone d-edges lie at the end of `dedges`, from here on.
var<uniform> first_lone: u32;

// Whether the batch has dividers. Parallel faces then get rows too, which show whose dividers need rows of their own.
var<uniform> has_dividers: u32;
// For each face, zero unless a parallel face may meet it other than in what they share.
var<storage> has_parallel_face: array<u32>;

// Two bundles whose boxes overlap, by their first leaves.
struct BundlePair { small: u32, large: u32, problem: u32 }

// One d-edge of each edge of an imported surface that is not a plain crease.
var<storage> dividers: array<u32>;
var<storage> bundle_pairs: array<BundlePair>;
var<storage, read_write> sent_has_parallel_face: array<atomic<u32>>;

fn side_of(face: u32) -> Side {
    return Side(face, faces[face].plane, faces[face].first, faces[face].end);
}

fn row_of(a: Side, b: Side, window: Box, problem: u32) -> Row {
    let line = line_signs(planes[a.plane], planes[b.plane]);
    return Row(window, line * leading_sign(line), problem, array(a, b));
}

fn is_larger(a: Box, b: Box) -> bool {
    return a.size > b.size || (a.size == b.size && a.item > b.item);
}

fn bundle_box(leaf: u32) -> Box {
    return forest[level_start(arrayLength(&forest), BUNDLE_LEVEL) + leaf / BUNDLE];
}

// One processor per bundle of faces: which of its rival's bundles may it meet? The smaller of a pair finds it, so
// that no processor loops over the neighbours of a big one.
// @takes 1000 ns
// @kernel emits BundlePair, about 8
fn pair_bundles(me: u32) {
    let first = me * BUNDLE;
    if forest[first].item == NONE { return; }
    let own = bundle_box(first);
    let part = parts[faces[forest[first].item].part];
    var walk = walk_part(part.rival, own);
    while walk.at < walk.end {
        let node = forest_node(walk);
        let wanted = (node.size >= own.size) & overlap(node, own);
        if wanted && walk.level == BUNDLE_LEVEL && (node.size > own.size || walk.at >= first) {
            emit(BundlePair(first, walk.at, part.problem));
        }
        walk = advanced(walk, wanted && walk.level > BUNDLE_LEVEL);
    }
}

// A bit for each face of the bundle from leaf `first` that may reach into `region`.
fn reaching(first: u32, region: Box) -> u32 {
    var inside = 0u;
    for (var i = 0u; i < BUNDLE; i++) { inside |= u32(overlap(forest[first + i], region)) << i; }
    for (var rest = inside; rest != 0; rest &= rest - 1) {
        let i = countTrailingZeros(rest);
        inside ^= u32(!slab_reaches(first + i, region)) << i;
    }
    return inside;
}

// A corner of the face at a leaf, and those of the `candidates` in the bundle from `first` that meet the face only there.
fn fan_beside(at: u32, first: u32, candidates: u32) -> vec2u {
    var fan = vec2u(NONE, 0);
    for (var rest = candidates; rest != 0; rest &= rest - 1) {
        let apex = sole_common_corner(at, first + countTrailingZeros(rest));
        if apex != NONE && (fan.x == NONE || fan.x == apex) { fan = vec2u(apex, fan.y | (1u << countTrailingZeros(rest))); }
    }
    return fan;
}

// One processor per pair of bundles: which of their faces may meet?
//
// Where two fans have one apex, all their triangles meet. One row is enough to show that the two vertices are one.
// @takes 4000 ns
// @kernel emits Row, about 8
fn pair_faces(me: u32) {
    let pair = bundle_pairs[me];
    var others = reaching(pair.large, bundle_box(pair.small));
    if others == 0 { return; }
    var known_apex = NONE;
    for (var ours = reaching(pair.small, bundle_box(pair.large)); ours != 0; ours &= ours - 1) {
        let at = pair.small + countTrailingZeros(ours);
        if pair.small == pair.large { others &= ours & (ours - 1); }
        var met = 0u;
        for (var rest = others; rest != 0; rest &= rest - 1) {
            let i = countTrailingZeros(rest);
            met |= u32(overlap(forest[pair.large + i], forest[at])) << i;
        }
        if met == 0 { continue; }
        if facing == ANY_FACING && countOneBits(met) > BUNDLE / 2 {
            let fan = fan_beside(at, pair.large, met);
            met &= ~select(fan.y & (fan.y - 1), fan.y, fan.x == known_apex);
            known_apex = fan.x;
        }
        for (; met != 0; met &= met - 1) {
            let other_at = pair.large + countTrailingZeros(met);
            if may_be_flush(at, other_at) {
                emit(Row(Box(vec3i(0), 0, vec3i(0), FLUSH_ROW), vec3i(0), pair.problem, array(leaves[at].side, leaves[other_at].side)));
            }
            if facing == ALIKE || surely_apart(at, other_at) { continue; }
            let large = select(at, other_at, is_larger(forest[other_at], forest[at]));
            let small = at ^ other_at ^ large;
            let row = row_of(leaves[large].side, leaves[small].side, common_box(forest[large], forest[small]), pair.problem);
            if has_dividers != 0 || any(row.heading != vec3i(0)) { emit(row); }
        }
    }
}

// @kernel
fn mark_parallel_faces(me: u32) {
    if any(rows[me].heading != vec3i(0)) || rows[me].window.item == FLUSH_ROW { return; }
    atomicStore(&sent_has_parallel_face[rows[me].sides[0].face], 1u);
    atomicStore(&sent_has_parallel_face[rows[me].sides[1].face], 1u);
}

// One processor per divider of an imported surface: may its face meet a parallel one?
// @kernel emits u32, at most 1
fn find_surface_dividers(me: u32) {
    if has_parallel_face[dedges[dividers[me]].face] != 0 { emit(dividers[me]); }
}

// One processor per d-edge. In a solid, the dividers are the edges between coplanar faces that may not merge.
// @kernel emits u32, at most 1
fn find_solid_dividers(d: u32) {
    if edges[d] == d || has_parallel_face[dedges[d].face] == 0 { return; }
    if are_parallel(planes[faces[dedges[d].face].plane], planes[faces[dedges[edges[d]].face].plane]) { emit(d); }
}

// Whether the lone d-edges are dividers, which only need the faces that are parallel to their own.
var<uniform> parallel_only: u32;

// One processor per lone d-edge: which of its rival's faces may it meet? Its walk can be long, and Mesa would count an inner
// loop at every step. So the rows get their headings afterwards.
// @takes 2000 ns
// @kernel emits Row, about 4
fn pair_lone_dedges(me: u32) {
    let d = first_lone + me;
    let dedge = dedges[d];
    let face = faces[dedge.face];
    let own = box_of(dedge);
    var walk = walk_part(parts[face.part].rival, own);
    while walk.at < walk.end {
        let node = forest_node(walk);
        let wanted = overlap(node, own) && !surely_misses(planes[dedge.wall], node.low, node.high);
        if wanted && walk.level == 0 && node.item != dedge.face {
            let other = side_of(node.item);
            let parallel = are_parallel(planes[face.plane], planes[other.plane]);
            let lone = Side(NONE, select(face.plane, dedge.wall, parallel), d, d + 1);
            if (parallel || parallel_only == 0) && other.plane != dedge.wall && may_meet(lone, other) {
                emit(Row(common_box(node, own), vec3i(0), parts[face.part].problem, array(lone, other)));
            }
        }
        walk = advanced(walk, wanted);
    }
}

// @kernel
fn head_rows(me: u32) -> Row {
    return row_of(rows[me].sides[0], rows[me].sides[1], rows[me].window, rows[me].problem);
}
