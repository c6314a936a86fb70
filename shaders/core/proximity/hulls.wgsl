// What bounds a set of triangles: a box, cut by three slabs that lie as one of the triangles does. Around long triangles
// that are turned away from the grid's axes, the slabs are far tighter than the box.

// A point's *heights* are the products of `axes` with its offset from `low`. They lie between `least` and `most`. The
// first axis goes through a triangle, the second across it, and the last two along it. No axis is longer than one, and
// nothing relies on their being square to each other. `flags` are those of all the triangles.
struct Hull { low: vec3i, flags: u32, high: vec3i, unused: u32, axes: Vectors, least: vec4f, most: vec4f }

struct FlaggedBox { low: vec3i, flags: u32, high: vec3i, unused: u32 }

// The offsets whose products with `axis` are between `least` and `most`.
struct Slab { axis: vec3f, least: f32, most: f32, unused: array<u32, 3> }

fn slab_along(axis: vec3f, least: f32, most: f32) -> Slab {
    return Slab(axis, least, most, array(0u, 0u, 0u));
}

// A height takes under 64 roundings of 2^-23 times the box's diagonal, counting those of the search that tests it.
const HEIGHT_ERROR: f32 = 4.0 * RELATIVE_ERROR;

fn longest_side(u: vec3f, v: vec3f) -> vec3f {
    let longer = select(u, v, dot(v, v) > dot(u, u));
    return select(longer, v - u, dot(v - u, v - u) > dot(longer, longer));
}

// The axes for a triangle with these two sides.
fn axes_of(u: vec3f, v: vec3f) -> Vectors {
    let through = cross(u, v);
    let along = longest_side(u, v);
    let axes = four(through, cross(through * SHRINK, along), along, along);
    return scaled(axes, vec4f(1.0) / sqrt(dots(axes, axes) + vec4f(0x1p-120f)));
}

fn heights_along(axes: Vectors, offset: vec3i) -> vec4f {
    return dots(axes, in_all_lanes(vec3f(offset)));
}

// A hull whose slabs are those of its box.
fn hull_of_box(low: vec3i, high: vec3i, flags: u32) -> Hull {
    let axes = four(vec3f(1.0, 0.0, 0.0), vec3f(0.0, 1.0, 0.0), vec3f(0.0, 0.0, 1.0), vec3f(0.0, 0.0, 1.0));
    return with_margin(Hull(low, flags, high, 0, axes, vec4f(0.0), heights_along(axes, high - low)));
}

// Cuts the heights to what the box allows, and widens them by their rounding.
fn with_margin(hull: Hull) -> Hull {
    let sides = in_all_lanes(vec3f(hull.high - hull.low));
    let middle = dots(hull.axes, sides) * 0.5;
    let half = dots(magnitudes(hull.axes), sides) * 0.5;
    let margin = sums_of_magnitudes(sides) * HEIGHT_ERROR;
    let least = max(hull.least, middle - half) - margin;
    return Hull(hull.low, hull.flags, hull.high, 0, hull.axes, least, min(hull.most, middle + half) + margin);
}

// Widens the heights of `whole` to include a part that is within its box. Each axis of the whole is a weighted sum of
// the part's axes, plus a rest that is next to nothing if those are square to each other.
fn including(whole: Hull, part: Hull) -> Hull {
    let own = part.axes;
    let through = in_all_lanes(vec3f(own.x.x, own.y.x, own.z.x));
    let across = in_all_lanes(vec3f(own.x.y, own.y.y, own.z.y));
    let along = in_all_lanes(vec3f(own.x.z, own.y.z, own.z.z));
    let weights = Vectors(dots(whole.axes, through), dots(whole.axes, across), dots(whole.axes, along));
    let rest = minus(minus(minus(whole.axes, scaled(through, weights.x)), scaled(across, weights.y)), scaled(along, weights.z));
    let middles = (part.least + part.most) * 0.5;
    let halves = (part.most - part.least) * 0.5;
    let middle = dots(weights, in_all_lanes(vec3f(middles.x, middles.y, middles.z))) + heights_along(whole.axes, part.low - whole.low);
    let half = dots(magnitudes(weights), in_all_lanes(vec3f(halves.x, halves.y, halves.z)))
        + heights_along(magnitudes(rest), part.high - part.low);
    let least = min(whole.least, middle - half);
    return Hull(whole.low, whole.flags | part.flags, whole.high, 0, whole.axes, least, max(whole.most, middle + half));
}

// It has the axes of its second child, which tends to lie in the middle.
fn join_hulls(a: Hull, b: Hull, c: Hull, d: Hull, level: u32) -> Hull {
    let low = min(min(a.low, b.low), min(c.low, d.low));
    let high = max(max(a.high, b.high), max(c.high, d.high));
    let empty = Hull(low, 0, high, 0, b.axes, vec4f(0x1p40f), vec4f(-0x1p40f));
    return with_margin(including(including(including(including(empty, a), b), c), d));
}
