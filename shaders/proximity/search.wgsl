// The search for triangles that show different sides and are close to each other: first by clusters, and then by the
// triangles of those clusters that may have any.

// A processor that would visit more boxes than this gives up, and says so.
const MOST_VISITS: u32 = 8192;

// `second` is NONE if the search for `first` was given up.
struct ClosePair { first: u32, second: u32 }

var<storage> close_pairs: array<ClosePair>;
// The flags that two triangles must have between them.
var<uniform> wanted_flags: u32;

fn leaves_of(mesh: u32) -> Span {
    return Span(meshes[mesh].first_leaf, meshes[mesh + 1].first_leaf);
}

fn centre_of(run: Run) -> vec3f {
    return (point_of(run.low) + point_of(run.high)) * 0.5;
}

fn half_sides(run: Run) -> vec3f {
    return vec3f(as_vector(run.high) - as_vector(run.low)) * 0.5;
}

// What to add to whatever bounds the run: its slack, and room for rounding.
fn margin_of(run: Run) -> f32 {
    return sum_of_magnitudes(half_sides(run)) * RELATIVE_ERROR + f32(meshes[run.mesh].slack) + BOX_MARGIN;
}

// One processor per cluster, in the order of the leaves.
// @takes 1000 ns
// @kernel
fn choose_clusters(me: u32) -> Run {
    var run = triangle_runs[me];
    let range = leaves_of(run.mesh);
    let centre = in_all_lanes(centre_of(run));
    let halves = half_sides(run) + vec3f(margin_of(run));
    var missing = wanted_flags & ~run.flags;
    var descent = descent_over(range);
    for (var visits = 0u; missing != 0 && descent.level != NONE; visits++) {
        if visits == MOST_VISITS {
            missing = 0;
        } else if descent.level == 0 {
            let was_motion_missing = (missing & MOVED) != 0;
            missing &= ~triangle_runs[descent.at].flags;
            if was_motion_missing {
                descent = descent_over(range);
                continue;
            }
        } else {
            let quad = quads[quad_below(descent)];
            // Few clusters have moved, so those are sought first, and the sides afresh once one is found.
            let sought = select(missing, MOVED, (missing & MOVED) != 0);
            let wanted = having(quad.flags, sought) & overlapping(minus(quad.centres, centre), quad.halves, halves);
            descent = opened(descent, wanted, range);
        }
        descent = onward(descent);
    }
    run.flags |= u32(missing == 0) * SPLIT;
    return run;
}

// A triangle lies within `half` of `middle` along `axis`, counted from the centre of its box. The magnitudes of the
// axis add up to one at most. For a long or tilted triangle, that is far tighter than the box.
struct Slab { axis: Vectors, middle: vec4f, half: vec4f }

fn slab_of(direction: vec3f, a: vec3f, b: vec3f, c: vec3f, margin: f32) -> Slab {
    let axis = direction * (1.0 / (sum_of_magnitudes(direction) + 0x1p-100f));
    let heights = vec4f(dot(axis, a), dot(axis, b), dot(axis, c), dot(axis, c));
    let least = least_lane(heights);
    let most = -least_lane(-heights);
    return Slab(in_all_lanes(axis), vec4f((least + most) * 0.5), vec4f((most - least) * 0.5 + margin));
}

fn reaching_slab(offsets: Vectors, halves: Vectors, slab: Slab) -> u32 {
    return lane_bits(abs(dots(offsets, slab.axis) - slab.middle) <= dots(halves, magnitudes(slab.axis)) + slab.half);
}

// One processor per triangle, in the order of the leaves: which later ones is it close to? Those are no larger, so
// its slabs rule out most of what its box overlaps.
// @takes 1500 ns
// @kernel emits ClosePair, about 1
fn find_close_pairs(me: u32) {
    let run = triangle_runs[me];
    let range = Span(me + 1, leaves_of(run.mesh).end);
    if range.first == range.end { return; }
    let other_sides = select(FRONT | BACK, ~run.flags & (FRONT | BACK), (~run.flags & (FRONT | BACK)) != 0);
    let other_motion = select(FRONT | BACK, MOVED, (wanted_flags & ~run.flags & MOVED) != 0);
    let centre = centre_of(run);
    let margin = margin_of(run);
    let halves = half_sides(run) + vec3f(margin);

    let a = vec3f(corner_cell(run.first, 0)) - centre;
    let b = vec3f(corner_cell(run.first, 1)) - centre;
    let c = vec3f(corner_cell(run.first, 2)) - centre;
    var longest = select(b - a, c - b, dot(c - b, c - b) > dot(b - a, b - a));
    longest = select(longest, a - c, dot(a - c, a - c) > dot(longest, longest));
    let normal = cross(b - a, c - a);
    let through = slab_of(normal, a, b, c, margin);
    let across = slab_of(cross(normal, longest), a, b, c, margin);

    var descent = descent_over(range);
    for (var visits = 0u; descent.level != NONE; visits++) {
        if visits == MOST_VISITS {
            emit(ClosePair(run.first, NONE));
            break;
        } else if descent.level == 0 {
            let other = triangle_runs[descent.at].first;
            if !stay_apart(run.first, other, f32(meshes[run.mesh].slack)) { emit(ClosePair(run.first, other)); }
        } else {
            let quad = quads[quad_below(descent)];
            let offsets = minus(quad.centres, in_all_lanes(centre));
            let wanted = having(quad.flags, other_sides) & having(quad.flags, other_motion) & overlapping(offsets, quad.halves, halves)
                & reaching_slab(offsets, quad.halves, through) & reaching_slab(offsets, quad.halves, across);
            descent = opened(descent, wanted, range);
        }
        descent = onward(descent);
    }
}
