// The intersection points (the paper's section 8.3.1): construct each once, and rank them all.
//
// One exact sort, by x, y and z, serves every line at once. After it, equal ranks are the same point,
// and order along any line is order of rank.

// A vertex of one problem.
struct Point { vertex: u32, problem: u32 }

// Where the line of a d-edge crosses a plane.
struct Crossing { face_plane: u32, wall: u32, plane: u32 }

// As much of a point's place in the order as its cell tells. Each coordinate is twice the cell's, and one
// more if the point lies beyond that. The coordinates after an odd one tell nothing, and are zero.
struct Place { at: vec3u, problem: u32 }

// The distinct names that entries have for points: vertices first, then crossings.
var<storage> point_names: array<Keyed>;
var<storage> points: array<Point>;
var<storage> crossings: array<Crossing>;
var<storage> places: array<Place>;
// For each point in the order, those that share its Place.
var<storage> runs: array<Span>;
// Points by place in the order, as far as it is known.
var<storage> ordered: array<u32>;
// The new vertices follow so many old ones, and their fractions so many.
var<uniform> vertex_count: u32;
var<uniform> fraction_count: u32;
// How many of `point_names` are vertices.
var<uniform> old_point_count: u32;
var<uniform> merge_width: u32;

// An entry names its point by a vertex, or by its edge and the plane that this crosses.
// @kernel
fn key_by_point(me: u32) -> Keyed {
    let entry = entries[me];
    if entry.kind != TRANSVERSE { return Keyed(entry.vertex, 0, me); }
    return Keyed(vertex_count + edges[entry.dedge], rows[entry.row].sides[1 - entry.half].plane, me);
}

// @kernel emits Crossing
fn list_crossings(me: u32) {
    let key = sorted[me];
    if key.major < vertex_count || has_key(me - 1, key.major, key.minor) { return; }
    let dedge = dedges[key.major - vertex_count];
    emit(Crossing(faces[dedge.face].plane, dedge.wall, key.minor));
}

// @kernel
fn construct_crossings(me: u32) -> Fraction {
    let crossing = crossings[me];
    return meet(planes[crossing.face_plane], planes[crossing.wall], planes[crossing.plane]);
}

// @kernel
fn crossing_vertices(me: u32) -> Vertex {
    return vertex_at(fractions[me], fraction_count + me);
}

// @kernel
fn list_points(me: u32) -> Point {
    let name = point_names[me];
    let vertex = select(vertex_count + me - old_point_count, name.major, me < old_point_count);
    return Point(vertex, rows[entries[name.value].row].problem);
}

// @kernel
fn point_vertices(me: u32) -> u32 {
    return points[me].vertex;
}

// From here on `vertices` has one vertex for each point.
// @kernel
fn place_points(me: u32) -> Place {
    let vertex = vertices[me];
    let r = fraction_of(vertex).numerators;
    let beyond = vec3u(u32(!is_zero(r[0])), u32(!is_zero(r[1])), u32(!is_zero(r[2])));
    let telling = vec3u(1, 1 - beyond.x, 1 - (beyond.x | beyond.y));
    return Place((vec3u(vertex.cell + vec3i(GRID_LIMIT)) * 2 + beyond) * telling, points[me].problem);
}

// @kernel
fn key_by_y_and_z(me: u32) -> Keyed {
    return Keyed(places[me].at.y, places[me].at.z, me);
}

// @kernel
fn key_by_x(me: u32) -> Keyed {
    let point = sorted[me].value;
    return Keyed(places[point].problem, places[point].at.x, point);
}

// @kernel
fn starts_run(me: u32) -> u32 {
    if me == 0 { return 1; }
    let before = places[ordered[me - 1]];
    return u32(any(before.at != places[ordered[me]].at) || before.problem != places[ordered[me]].problem);
}

// `starts` enumerates the runs. Each learns where it starts.
// @kernel
fn send_run_starts(me: u32) {
    if starts[me + 1] > starts[me] { atomicStore(&mailboxes[starts[me]], me); }
}

// `words` has where each run starts. Grid points that share a Place are one point, and need no order.
// @kernel
fn find_runs(me: u32) -> Span {
    if vertices[ordered[me]].fraction == NONE { return Span(me, me + 1); }
    return Span(words[starts[me + 1] - 1], words[starts[me + 1]]);
}

// One pass of a merge sort within every run: each point finds its place in the neighbouring block.
// @kernel
fn merge_points(me: u32) {
    let run = runs[me];
    let block = (me - run.first) / merge_width;
    let own_first = run.first + block * merge_width;
    let other_first = min(run.first + (block ^ 1) * merge_width, run.end);
    let point = vertices[ordered[me]];
    var low = other_first;
    var high = min(other_first + merge_width, run.end);
    while low < high {
        let middle = (low + high) / 2;
        // Of equal points, those of the earlier block go first.
        if compare_points(vertices[ordered[middle]], point) < i32(block % 2) { low = middle + 1; } else { high = middle; }
    }
    let place = min(own_first, other_first) + (me - own_first) + (low - other_first);
    atomicStore(&mailboxes[place], ordered[me]);
}

// `starts` enumerates the runs.
// @kernel
fn starts_position(me: u32) -> u32 {
    if starts[me + 1] > starts[me] { return 1; }
    return u32(compare_points(vertices[ordered[me - 1]], vertices[ordered[me]]) != 0);
}

// `starts` enumerates the positions. Ranks count from one.
// @kernel
fn send_ranks(me: u32) {
    atomicStore(&mailboxes[ordered[me]], starts[me + 1]);
}
