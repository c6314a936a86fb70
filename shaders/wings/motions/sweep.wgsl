// The pairs of triangles that may meet while one body moves past another, by a descent of both their trees of oriented boxes.
// A body at rest is the same test with no motion.
//
// Floats only rule pairs out, with room for their rounding. The host decides on the pairs that are left.

// A box with the axes u, v and u × v. `below` is the quartet of its children, or FACET plus the number of its triangle.
// The box 4 q + k is lane k of quartet q.
struct OrientedBox { centre: vec3f, below: u32, u: vec3f, above: u32, v: vec3f, radius: f32, halves: vec3f, unused: u32 }
// Four boxes again, lane by lane. A lane without a box has negative sides.
struct Quartet { centres: Vectors, u: Vectors, v: Vectors, w: Vectors, halves: Vectors }
struct Facet { a: vec3f, unused_a: u32, b: vec3f, unused_b: u32, c: vec3f, unused_c: u32 }

// One body as the other sees it. In the middle of the motion, its point p is at `shift + p.x x + p.y y + p.z z`. From there the
// point goes to either side by `drift + spin × (place - pivot)`, but for the bend of its track. `angle` is the length of `spin`.
// `margin` is the distance within which triangles count as meeting, with all allowances for rounding.
struct View {
    x: vec3f, angle: f32, y: vec3f, margin: f32, z: vec3f, unused_z: u32, shift: vec3f, unused_shift: u32,
    drift: vec3f, unused_drift: u32, spin: vec3f, unused_spin: u32, pivot: vec3f, unused_pivot: u32,
}

// How far a descent has got. It is at a box of each tree. For each step down, `open` has four bits for the children that are yet
// to be seen, and `sides` has one for the tree that the step was in. The latest step has the lowest bits.
struct Cursor { open: vec4u, boxes: vec2u, sides: u32, unused: u32 }
struct FacetPair { moving: u32, fixed: u32 }

const FACET: u32 = 1u << 31;
// Two trees of this depth fit in a descent.
const MOST_DEPTH: u32 = 15;
// A descent pauses after this many steps, and goes on in the next dispatch.
const MOST_STEPS: u32 = 4096;
// A smaller product may have underflowed, so it parts nothing.
const LEAST_SQUARE: f32 = 0x1p-100f;

var<storage> oriented_boxes: array<OrientedBox>;
var<storage> quartets: array<Quartet>;
var<storage> facets: array<Facet>;
// Two for each descent: of the moving body, and of the fixed one.
var<storage> views: array<View>;
var<storage> cursors: array<Cursor>;
var<storage, read_write> sent_cursors: array<Cursor>;
// A descent also pauses once it has found this many pairs.
var<uniform> most_pairs: u32;

fn turned_by(view: View, arm: vec3f) -> vec3f {
    return view.x * arm.x + view.y * arm.y + view.z * arm.z;
}

// The coordinates of four vectors along three axes.
fn along_axes(vectors: Vectors, u: vec3f, v: vec3f, w: vec3f) -> Vectors {
    return Vectors(dots(vectors, in_all_lanes(u)), dots(vectors, in_all_lanes(v)), dots(vectors, in_all_lanes(w)));
}

fn greatest_axes(vectors: Vectors) -> vec4f {
    return max(max(vectors.x, vectors.y), vectors.z);
}

// The gap along each axis between the box in its lane and a box about the origin, which goes to either side by `travel`.
fn gaps_of_boxes(axes: Vectors, halves: vec3f, travel: vec3f, others: Quartet) -> vec4f {
    let ours = dots(magnitudes(axes), in_all_lanes(halves)) + abs(dots(axes, in_all_lanes(travel)));
    let theirs = dots(magnitudes(Vectors(dots(axes, others.u), dots(axes, others.v), dots(axes, others.w))), others.halves);
    return abs(dots(axes, others.centres)) - (ours + theirs);
}

// A bit for each box of a quartet that a box of the other tree may meet.
fn children_met(own: OrientedBox, view: View, quartet: Quartet) -> u32 {
    let centre = view.shift + turned_by(view, own.centre);
    let u = turned_by(view, own.u);
    let v = turned_by(view, own.v);
    let w = cross(u, v);

    // In its own axes, the box grows by as much as it turns about its centre, and by the bend of its track.
    let swing = cross(view.spin, centre - view.pivot);
    let velocity = view.drift + swing;
    let travel = vec3f(dot(velocity, u), dot(velocity, v), dot(velocity, w));
    let spin = abs(vec3f(dot(view.spin, u), dot(view.spin, v), dot(view.spin, w)));
    let given = own.halves;
    let turning = vec3f(spin.y * given.z + spin.z * given.y, spin.z * given.x + spin.x * given.z, spin.x * given.y + spin.y * given.x);
    let bend = 0.5 * view.angle * (sqrt(dot(swing, swing)) + view.angle * own.radius);
    let halves = given + turning + vec3f(view.margin + bend);

    let offsets = minus(quartet.centres, in_all_lanes(centre));
    let others = Quartet(
        along_axes(offsets, u, v, w), along_axes(quartet.u, u, v, w), along_axes(quartet.v, u, v, w), along_axes(quartet.w, u, v, w),
        quartet.halves,
    );
    let mu = magnitudes(others.u);
    let mv = magnitudes(others.v);
    let mw = magnitudes(others.w);
    let sides = quartet.halves;
    let swept = halves + abs(travel);
    let ours = in_all_lanes(halves);
    let moves = in_all_lanes(velocity);
    let along_ours = Vectors(
        vec4f(swept.x) + dots(Vectors(mu.x, mv.x, mw.x), sides),
        vec4f(swept.y) + dots(Vectors(mu.y, mv.y, mw.y), sides),
        vec4f(swept.z) + dots(Vectors(mu.z, mv.z, mw.z), sides),
    );
    var gaps = greatest_axes(minus(magnitudes(others.centres), along_ours));
    gaps = max(gaps, greatest_axes(Vectors(
        abs(dots(offsets, quartet.u)) - (sides.x + dots(mu, ours) + abs(dots(moves, quartet.u))),
        abs(dots(offsets, quartet.v)) - (sides.y + dots(mv, ours) + abs(dots(moves, quartet.v))),
        abs(dots(offsets, quartet.w)) - (sides.z + dots(mw, ours) + abs(dots(moves, quartet.w))),
    )));
    if all(gaps > vec4f(LEAST_SQUARE)) { return 0u; }

    // The axis u is a box's longest. Of the other axes that may part two boxes, only those across it are worth their time.
    gaps = max(gaps, gaps_of_boxes(Vectors(vec4f(0.0), others.u.z, -others.u.y), halves, travel, others));
    if any(travel != vec3f(0.0)) {
        gaps = max(gaps, gaps_of_boxes(in_all_lanes(vec3f(0.0, travel.z, -travel.y)), halves, travel, others));
        gaps = max(gaps, gaps_of_boxes(in_all_lanes(vec3f(travel.z, 0.0, -travel.x)), halves, travel, others));
        gaps = max(gaps, gaps_of_boxes(crosses(in_all_lanes(travel), others.u), halves, travel, others));
    }
    let bits = select(vec4f(1.0, 2.0, 4.0, 8.0), vec4f(0.0), gaps > vec4f(LEAST_SQUARE));
    return u32(bits.x + bits.y + bits.z + bits.w);
}

// Whether any of four axes parts the triangle 0, p, q from one whose corners go to either side by their `travels`.
fn parts_triangles(axes: Vectors, corners: Vectors, travels: Vectors, p: vec3f, q: vec3f, margin: f32) -> bool {
    let a = dots(axes, in_all_lanes(vec3f(corners.x.x, corners.y.x, corners.z.x)));
    let b = dots(axes, in_all_lanes(vec3f(corners.x.y, corners.y.y, corners.z.y)));
    let c = dots(axes, in_all_lanes(vec3f(corners.x.z, corners.y.z, corners.z.z)));
    let da = abs(dots(axes, in_all_lanes(vec3f(travels.x.x, travels.y.x, travels.z.x))));
    let db = abs(dots(axes, in_all_lanes(vec3f(travels.x.y, travels.y.y, travels.z.y))));
    let dc = abs(dots(axes, in_all_lanes(vec3f(travels.x.z, travels.y.z, travels.z.z))));
    let hp = dots(axes, in_all_lanes(p));
    let hq = dots(axes, in_all_lanes(q));
    let above = min(min(a - da, b - db), c - dc) - max(max(hp, hq), vec4f(0.0));
    let below = min(min(hp, hq), vec4f(0.0)) - max(max(a + da, b + db), c + dc);
    return any(max(above, below) > sqrt(dots(axes, axes) + vec4f(LEAST_SQUARE)) * margin);
}

// Any axis at all may part two triangles, so the rounding of the axes does not matter.
fn facets_may_meet(moving: Facet, view: View, fixed: Facet) -> bool {
    let a = view.shift + turned_by(view, moving.a) - fixed.a;
    let b = view.shift + turned_by(view, moving.b) - fixed.a;
    let c = view.shift + turned_by(view, moving.c) - fixed.a;
    let p = fixed.b - fixed.a;
    let q = fixed.c - fixed.a;
    let corners = four(a, b, c, a);
    let swings = crosses(in_all_lanes(view.spin), minus(corners, in_all_lanes(view.pivot - fixed.a)));
    let travels = minus(swings, in_all_lanes(-view.drift));
    let margin = view.margin + 0.5 * view.angle * sqrt(-least_lane(-dots(swings, swings)));
    let travel = vec3f(travels.x.x, travels.y.x, travels.z.x);
    let m = cross(b - a, c - a);
    let n = cross(p, q);

    // After the normals, each round crosses one vector with the sides of a triangle and with the motion.
    let ours = four(b - a, c - b, a - c, travel);
    let theirs = four(p, q - p, -q, travel);
    var axes = four(m, n, cross(m, travel), cross(n, travel));
    for (var round = 0u; round < 7; round++) {
        if parts_triangles(axes, corners, travels, p, q, margin) { return false; }
        if round == 0 { axes = crosses(in_all_lanes(b - a), theirs); }
        else if round == 1 { axes = crosses(in_all_lanes(c - b), theirs); }
        else if round == 2 { axes = crosses(in_all_lanes(a - c), theirs); }
        else if round == 3 { axes = crosses(in_all_lanes(travel), theirs); }
        else if round == 4 { axes = crosses(in_all_lanes(n), theirs); }
        else { axes = crosses(in_all_lanes(m), ours); }
    }
    return true;
}

fn with_box(boxes: vec2u, side: u32, number: u32) -> vec2u {
    return select(vec2u(number, boxes.y), vec2u(boxes.x, number), side == 1);
}

// One processor per motion of one body past another. It opens the larger of its two boxes, depth first. A quartet's parent is the
// way back up, so it needs no stack.
// @vectorised
// @takes 5000 ns
// @kernel emits FacetPair, about 4
fn sweep_bodies(me: u32) {
    var open = cursors[me].open;
    var boxes = cursors[me].boxes;
    var sides = cursors[me].sides;
    var found = 0u;
    for (var steps = 0u; steps < MOST_STEPS && found < most_pairs && any(open != vec4u(0)); steps++) {
        let side = sides & 1;
        let last = select(boxes.x, boxes.y, side == 1);
        if (open.x & 15) == 0 {
            boxes = with_box(boxes, side, oriented_boxes[last].above);
            open = (open >> vec4u(4)) | (vec4u(open.y, open.z, open.w, 0) << vec4u(28));
            sides >>= 1u;
            continue;
        }
        boxes = with_box(boxes, side, (last & ~3u) | countTrailingZeros(open.x));
        open.x &= open.x - 1;

        let belows = vec2u(oriented_boxes[boxes.x].below, oriented_boxes[boxes.y].below);
        if (belows.x & belows.y & FACET) != 0 {
            if facets_may_meet(facets[belows.x - FACET], views[2 * me], facets[belows.y - FACET]) {
                emit(FacetPair(belows.x - FACET, belows.y - FACET));
                found++;
            }
            continue;
        }
        let is_larger = oriented_boxes[boxes.y].radius > oriented_boxes[boxes.x].radius;
        let opened = u32(belows.x >= FACET || (belows.y < FACET && is_larger));
        let quartet = select(belows.x, belows.y, opened == 1);
        let met = children_met(oriented_boxes[select(boxes.y, boxes.x, opened == 1)], views[2 * me + 1 - opened], quartets[quartet]);
        if met != 0 {
            boxes = with_box(boxes, opened, 4 * quartet);
            open = (open << vec4u(4)) | (vec4u(0, open.x, open.y, open.z) >> vec4u(28)) | vec4u(met, 0, 0, 0);
            sides = 2 * sides + opened;
        }
    }
    sent_cursors[me] = Cursor(open, boxes, sides, 0);
}
