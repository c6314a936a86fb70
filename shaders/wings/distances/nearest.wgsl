// The triangles that may be the nearest to a point, by a search of the tree that `shaders/core/proximity/tree.wgsl` describes.
//
// Floats only rule triangles out, with room for their rounding. So the nearest triangle is always among the few that are left
// for the host, whichever way a processor rounds. Distances are in steps of the grid, times SHRINK.

// A point, and the distance in steps beyond which no triangle matters to it.
struct Enquiry { cell: vec3i, reach: u32 }
// Some triangles of a pack, with a bit for each. A search that gave up emits the pack NONE.
struct Candidates { pack: u32, lanes: u32 }

// Snapping moves a point and a triangle up to two steps apart.
const SNAPPING: f32 = 2.0 * SHRINK;
// The distance to a hull takes under 16 roundings of 2^-23 times the grid's width, 2^31 steps.
const HULL_ERROR: f32 = 4096.0 * SHRINK;
// A divisor is no smaller, so that no quotient is infinite.
const LEAST_DIVISOR: f32 = 0x1p-80f;

var<storage> enquiries: array<Enquiry>;

fn within_unit(share: f32) -> f32 {
    return min(max(share, 0.0), 1.0);
}

fn shorter_way(a: vec3f, b: vec3f) -> vec3f {
    return select(b, a, dot(a, a) <= dot(b, b));
}

// The point of a segment that is nearest to zero. However it is rounded, it lies on the segment.
fn way_to_side(start: vec3f, along: vec3f) -> vec3f {
    return start + along * within_unit(-dot(start, along) / max(dot(along, along), LEAST_DIVISOR));
}

// The shadow of zero on the triangle a, a + u, a + v, or else some other point of that triangle.
fn way_to_face(a: vec3f, u: vec3f, v: vec3f) -> vec3f {
    let normal = cross(u, v);
    let scale = -1.0 / max(dot(normal, normal), LEAST_DIVISOR);
    let s = within_unit(dot(a, cross(v, normal)) * scale);
    return a + u * s + v * min(within_unit(dot(a, cross(normal, u)) * scale), 1.0 - s);
}

// Bounds on the distance to a triangle. From below it is the gap along the way to the triangle, and from above that way's length.
fn distance_to_triangle(point: vec3i, triangle: PackedTriangle) -> vec2f {
    let a = arm(point, cell_in(triangle.a));
    let b = arm(point, cell_in(triangle.b));
    let c = arm(point, cell_in(triangle.c));
    let to_sides = shorter_way(shorter_way(way_to_side(a, b - a), way_to_side(b, c - b)), way_to_side(c, a - c));
    let way = shorter_way(to_sides, way_to_face(a, b - a, c - a));
    let length = sqrt(dot(way, way) + LEAST_DIVISOR);
    let error_bound = max(max(sum_of_magnitudes(a), sum_of_magnitudes(b)), sum_of_magnitudes(c)) * RELATIVE_ERROR + SNAPPING;
    return vec2f(min(min(dot(way, a), dot(way, b)), dot(way, c)) / length - error_bound, length + error_bound);
}

fn gap_to_slab(slab: Slab, offset: vec3f) -> f32 {
    let height = dot(slab.axis, offset);
    return max(max(slab.least - height, height - slab.most), 0.0) * SHRINK;
}

// The square of a distance that all of a child is beyond, but for HULL_ERROR. The factor allows for slabs that are askew.
fn squared_distance_to_child(point: vec3i, node: u32, lane: u32) -> f32 {
    let bounds = child_box(node, lane);
    let to_box = vec3f(max(max(bounds.low - point, point - bounds.high), vec3i(0))) * SHRINK;
    let first = child_slab(node, 0, lane);
    let second = child_slab(node, 1, lane);
    let offset = vec3f(point - bounds.low);
    let gaps = vec2f(gap_to_slab(first, offset), gap_to_slab(second, offset));
    return max(dot(to_box, to_box), dot(gaps, gaps) * (1.0 - abs(dot(first.axis, second.axis))));
}

// Of the `open` children of a node, those that may be within `limit`; and the lane of the nearest of them. `squares` has the bits
// of their squared distances, which sort as the floats do.
fn children_within(squares: ptr<function, array<u32, LANES>>, open: u32, limit: f32) -> vec2u {
    let most = bitcast<u32>((limit + HULL_ERROR) * (limit + HULL_ERROR));
    var tests = LaneTests();
    var nearest = NONE;
    for (var lane = 0u; lane < LANES; lane++) {
        note_lane(&tests, lane, (*squares)[lane] <= most);
        nearest = min(nearest, select(NONE, ((*squares)[lane] & ~(LANES - 1)) | lane, has_bit(open, lane)));
    }
    return vec2u(lane_bits(tests) & open, nearest % LANES);
}

// One processor per point. It always goes on to the nearest child that it has not seen, so the limit soon falls.
// @vectorised
// @takes 500 ns
// @kernel emits Candidates, about 2
fn find_nearest(me: u32) {
    let point = enquiries[me].cell;
    var limit = f32(enquiries[me].reach) * SHRINK * (1.0 + RELATIVE_ERROR);
    // The latest candidates wait here, since a later pack may yet rule them out.
    var held = Candidates();
    var least_held = 0x1p60f;

    // The search is at the node of `level` above the pack `at`. `open` has the unseen children of each node on the way there.
    let top = root_level();
    let last = arrayLength(&packs) - 1;
    var at = 0u;
    var level = top;
    var open = array<u32, 8>();
    open[top] = lanes_between(0, 0, last >> (LANE_BITS * (top - 1)));
    var open_levels = 1u << top;
    var measured = NONE;
    var squares = array<u32, LANES>();
    for (var visits = 0u; open_levels != 0; visits++) {
        // A visit has up to four loops over the lanes, and not three.
        if visits == MOST_VISITS * 3 / 4 {
            emit(Candidates(NONE, 0));
            break;
        }
        let node = node_above(at, level);
        if node != measured {
            for (var lane = 0u; lane < LANES; lane++) { squares[lane] = bitcast<u32>(abs(squared_distance_to_child(point, node, lane))); }
            measured = node;
        }
        let children = children_within(&squares, open[level], limit);
        open[level] = children.x & ~(1u << children.y);
        open_levels ^= u32(open[level] == 0) << level;
        if children.x != 0 {
            let shift = LANE_BITS * (level - 1);
            let child = ((at >> shift) & ~(LANES - 1)) + children.y;
            at = child << shift;
            if level > 1 {
                open[level - 1] = lanes_between(LANES * child, 0, last >> (shift - LANE_BITS));
                open_levels |= 1u << (level - 1);
            } else {
                var lower_bounds = array<f32, LANES>();
                var upper_bound = bitcast<u32>(limit);
                var least = NONE;
                for (var lane = 0u; lane < LANES; lane++) {
                    let bounds = distance_to_triangle(point, packed_triangle(at, lane));
                    lower_bounds[lane] = bounds.x;
                    least = min(least, bitcast<u32>(abs(max(bounds.x, 0.0))));
                    upper_bound = min(upper_bound, bitcast<u32>(bounds.y));
                }
                limit = bitcast<f32>(upper_bound);
                if least <= upper_bound {
                    if least_held <= limit { emit(held); }
                    var tests = LaneTests();
                    for (var lane = 0u; lane < LANES; lane++) { note_lane(&tests, lane, lower_bounds[lane] <= limit); }
                    held = Candidates(at, lane_bits(tests));
                    least_held = bitcast<f32>(least);
                }
            }
        }
        level = countTrailingZeros(open_levels) % 8;
    }
    if least_held <= limit { emit(held); }
}
