// The search for triangles that show different sides and are close to each other: first by clusters, and then by the
// triangles of those clusters that may have any.

// `second` is NONE if the search for `first` was given up.
struct ClosePair { first: u32, second: u32 }

// A search for one triangle among those from `first` to `last`, all by their places. Among at most STRETCH it is never given up.
struct Errand { place: u32, first: u32, last: u32 }

const STRETCH: u32 = MOST_VISITS * LANES / 2;

var<storage> errands: array<Errand>;
var<storage> close_pairs: array<ClosePair>;
// For each node of the clusters' tree, a bit for each child with a cluster that is not split.
var<storage> whole_children: array<u32>;
var<storage, read_write> sent_whole_children: array<atomic<u32>>;
// The flags that two triangles must have between them.
var<uniform> wanted_flags: u32;

// The box that another must overlap, if what the two hold is to meet within the slack.
fn within_reach(low: vec3i, high: vec3i, slack: u32) -> FlaggedBox {
    let reach = vec3i(2 * i32(min(slack, u32(GRID_LIMIT - 1))));
    return FlaggedBox(low - min(reach, low + vec3i(GRID_LIMIT)), 0, high + min(reach, vec3i(GRID_LIMIT) - high), 0);
}

fn boxes_touch(a: FlaggedBox, b: FlaggedBox) -> bool {
    return (a.low.x <= b.high.x) & (a.low.y <= b.high.y) & (a.low.z <= b.high.z)
        & (b.low.x <= a.high.x) & (b.low.y <= a.high.y) & (b.low.z <= a.high.z);
}

// Whether the clusters that touch this one have all the flags that it lacks.
fn needs_splitting(run: Run) -> bool {
    var missing = wanted_flags & ~run.flags;
    if missing == 0 { return true; }
    let range = runs_of(run.mesh);
    let own = within_reach(as_vector(run.low), as_vector(run.high), meshes[run.mesh].slack);
    var descent = descent_over(range);
    var pending = array<u32, 8>();
    for (var visits = 0u; missing != 0 && visits < MOST_VISITS; visits++) {
        if descent.level == NONE { return false; }
        // Few clusters have moved, so those are sought first, and the sides afresh once one is found.
        let sought = select(missing, MOVED, (missing & MOVED) != 0);
        var tests = LaneTests();
        if descent.level == 0 {
            missing &= ~child_box(node_above(descent.at, 1), descent.at % LANES).flags;
            if sought == MOVED {
                descent = descent_over(range);
                continue;
            }
        } else {
            let node = node_above(descent.at, descent.level);
            for (var lane = 0u; lane < LANES; lane++) {
                let child = child_box(node, lane);
                note_lane(&tests, lane, ((child.flags & sought) != 0) & boxes_touch(own, child));
            }
        }
        descent = onward(descent, &pending, lane_bits(tests), range);
    }
    return true;
}

// One processor per cluster, in the order of the leaves.
// @vectorised
// @takes 1000 ns
// @kernel
fn choose_clusters(me: u32) -> Run {
    var run = triangle_runs[sorted[me].value];
    if needs_splitting(run) {
        run.flags |= SPLIT;
    } else {
        for (var level = 0u; level < root_level(); level++) {
            atomicOr(&sent_whole_children[node_above(me, level + 1)], 1u << ((me >> (LANE_BITS * level)) % LANES));
        }
    }
    return run;
}

// A triangle that seeks others, which must have one of `sides` among their flags. It has the corners
// `origin`, `origin + u` and `origin + v`, and its two slabs count from the first. `play` is twice the slack.
struct Seeker {
    reach: FlaggedBox, origin: vec3i, sides: u32, u: vec3f, unused: u32, v: vec3f, play: f32, tags: vec3i, margin: f32,
    through: Slab, across: Slab,
}

fn slab_around(axis: vec3f, u: vec3f, v: vec3f, margin: f32) -> Slab {
    let room = sum_of_magnitudes(axis) * margin;
    return slab_along(axis, min(min(dot(axis, u), dot(axis, v)), 0.0) - room, max(max(dot(axis, u), dot(axis, v)), 0.0) + room);
}

fn seeker_at(place: u32, slack: u32) -> Seeker {
    let own = packed_triangle(place / LANES, place % LANES);
    let bounds = box_of_packed(own);
    let lacking = ~bounds.flags & wanted_flags & (FRONT | BACK);
    let sides = select(FRONT | BACK, lacking, lacking != 0);
    let origin = cell_in(own.a);
    let u = vec3f(cell_in(own.b) - origin);
    let v = vec3f(cell_in(own.c) - origin);
    let play = 2.0 * f32(slack);
    let margin = play + (sum_of_magnitudes(u) + sum_of_magnitudes(v) + 3.0 * play) * RELATIVE_ERROR;
    let normal = cross(u, v);
    return Seeker(
        within_reach(bounds.low, bounds.high, slack), origin, sides, u, 0, v, play, vec3i(own.a.w, own.b.w, own.c.w), margin,
        slab_around(normal, u, v, margin), slab_around(cross(normal * (SHRINK * SHRINK), longest_side(u, v)), u, v, margin),
    );
}

fn is_sought(seeker: Seeker, other: FlaggedBox) -> bool {
    return ((other.flags & seeker.sides) != 0) & boxes_touch(seeker.reach, other);
}

// The box touches the seeker's, so the rounding of its centre is bounded by the two boxes' sizes.
fn box_reaches(centre: vec3f, sides: vec3f, slab: Slab) -> bool {
    let height = dot(slab.axis, centre);
    let half = dot(abs(slab.axis) * (0.5 + 2.0 * RELATIVE_ERROR), sides);
    return (height - half <= slab.most) & (height + half >= slab.least);
}

// The slab is a hull's, so the magnitudes of its axis add up to less than two. It counts from `corner`.
fn seeker_reaches(seeker: Seeker, corner: vec3f, slab: Slab) -> bool {
    let base = dot(slab.axis, corner);
    let u = dot(slab.axis, seeker.u);
    let v = dot(slab.axis, seeker.v);
    let room = 2.0 * seeker.margin;
    return (min(min(u, v), 0.0) - room <= slab.most + base) & (max(max(u, v), 0.0) + room >= slab.least + base);
}

fn may_meet_child(seeker: Seeker, node: u32, lane: u32) -> bool {
    let child = child_box(node, lane);
    let corner = vec3f(child.low - seeker.origin);
    let sides = vec3f(child.high - child.low);
    let centre = corner + sides * 0.5;
    return is_sought(seeker, child) & box_reaches(centre, sides, seeker.through) & box_reaches(centre, sides, seeker.across)
        & seeker_reaches(seeker, corner, child_slab(node, 0, lane)) & seeker_reaches(seeker, corner, child_slab(node, 1, lane));
}

// No corner's magnitudes add up to more than `size`.
fn corners_reach(a: vec3f, b: vec3f, c: vec3f, size: f32, slab: Slab) -> bool {
    let heights = vec3f(dot(slab.axis, a), dot(slab.axis, b), dot(slab.axis, c));
    let error_bound = size * (sum_of_magnitudes(slab.axis) * RELATIVE_ERROR);
    return (min(min(heights.x, heights.y), heights.z) - error_bound <= slab.most)
        & (max(max(heights.x, heights.y), heights.z) + error_bound >= slab.least);
}

// Whether a corner is surely above the seeker's plane, and whether surely below, however the four points move. A corner
// of the seeker itself counts as both.
//
// Moving u, v and p changes their determinant by at most play * (|u x v| + (|u| + |v|) * |p|), where each length is a
// sum of magnitudes, and those of u, v and p include their play.
fn sides_of_plane(seeker: Seeker, p: vec3f, tag: i32) -> vec2<bool> {
    let grown_u = sum_of_magnitudes(seeker.u) + 3.0 * seeker.play;
    let grown_v = sum_of_magnitudes(seeker.v) + 3.0 * seeker.play;
    let rate = (grown_u + grown_v) * seeker.play + grown_u * grown_v * RELATIVE_ERROR;
    let error_bound = rate * sum_of_magnitudes(p) + (3.0 * rate + sum_of_magnitudes(seeker.through.axis)) * seeker.play;
    let volume = dot(seeker.through.axis, p);
    let is_shared = is_one_vertex(tag, seeker.tags.x) | is_one_vertex(tag, seeker.tags.y) | is_one_vertex(tag, seeker.tags.z);
    return vec2<bool>(is_shared | (volume > error_bound), is_shared | (volume < -error_bound));
}

fn may_meet_packed(seeker: Seeker, pack: u32, lane: u32) -> bool {
    let other = packed_triangle(pack, lane);
    let a = vec3f(cell_in(other.a) - seeker.origin);
    let b = vec3f(cell_in(other.b) - seeker.origin);
    let c = vec3f(cell_in(other.c) - seeker.origin);
    let size = max(max(sum_of_magnitudes(a), sum_of_magnitudes(b)), sum_of_magnitudes(c));
    // With all other corners on one side, it meets the plane only in what it shares. With no other corner it has both.
    let sides = sides_of_plane(seeker, a, other.a.w) & sides_of_plane(seeker, b, other.b.w) & sides_of_plane(seeker, c, other.c.w);
    return is_sought(seeker, box_of_packed(other)) & (sides.x == sides.y)
        & corners_reach(a, b, c, size, seeker.through) & corners_reach(a, b, c, size, seeker.across);
}

fn whole_errand(place: u32) -> Errand {
    return Errand(place, place + 1, meshes[(sorted[place].major >> RANK_BITS) + 1].first_searched - 1);
}

// One processor per pair of places: divides a search that was given up.
// @kernel emits Errand, about 1
fn divide_errands(me: u32) {
    if close_pairs[me].second != NONE { return; }
    let whole = whole_errand(close_pairs[me].first);
    for (var first = whole.first; first <= whole.last; first += STRETCH) { emit(Errand(whole.place, first, min(first + STRETCH - 1, whole.last))); }
}

// One processor per errand. If there are none, one per triangle, in the order of the leaves: which later ones may it be close to? The pairs are places in
// that order. Triangles that have not moved come last, and of those the ones that show only their backs. So one or the other
// kind has nothing to seek.
// @vectorised
// @takes 1500 ns
// @kernel emits ClosePair, about 4
fn find_close_pairs(me: u32) {
    var errand = Errand();
    if arrayLength(&errands) == 0 { errand = whole_errand(me); } else { errand = errands[me]; }
    let flags = sorted[errand.place].value & ALL_FLAGS;
    if errand.first > errand.last || flags == BACK || (wanted_flags & ~flags & MOVED) != 0 { return; }
    let seeker = seeker_at(errand.place, meshes[sorted[errand.place].major >> RANK_BITS].slack);
    let range = Span(errand.first / LANES, errand.last / LANES + 1);
    var descent = descent_over(range);
    var pending = array<u32, 8>();
    for (var visits = 0u; descent.level != NONE; visits++) {
        var tests = LaneTests();
        if visits == MOST_VISITS {
            emit(ClosePair(errand.place, NONE));
            break;
        } else if descent.level == 0 {
            for (var lane = 0u; lane < LANES; lane++) { note_lane(&tests, lane, may_meet_packed(seeker, descent.at, lane)); }
            for (var near = lane_bits(tests) & lanes_between(LANES * descent.at, errand.first, errand.last); near != 0; near &= near - 1) {
                emit(ClosePair(errand.place, LANES * descent.at + countTrailingZeros(near)));
            }
        } else {
            let node = node_above(descent.at, descent.level);
            for (var lane = 0u; lane < LANES; lane++) { note_lane(&tests, lane, may_meet_child(seeker, node, lane)); }
        }
        descent = onward(descent, &pending, lane_bits(tests), range);
    }
}

// One processor per pair of places. Those that floats cannot part become pairs of triangles.
// @vectorised
// @takes 100 ns
// @kernel emits ClosePair, at most 1
fn sift_close_pairs(me: u32) {
    let places = close_pairs[me];
    var pair = ClosePair(sorted[places.first].value >> FLAG_BITS, NONE);
    if places.second != NONE {
        pair.second = sorted[places.second].value >> FLAG_BITS;
        if stay_apart(pair.first, pair.second, f32(meshes[sorted[places.first].major >> RANK_BITS].slack)) { return; }
    }
    emit(pair);
}
