// The intersection points (the paper's section 8.3.1): construct each once, and rank them all.
//
// One exact sort, by x, y and z, serves every line at once. A point's *rank* is its number in that order. Equal ranks
// are the same point, and order along any line is order of rank.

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
// For each point in the order, the span of the points that share its Place.
var<storage> runs: array<Span>;
// Points by place in the order, as far as it is known.
var<storage> ordered: array<u32>;
// The points, sorted by as much of their Place as has been keyed so far.
var<storage> points_by_place: array<Keyed>;
// For each point in the order, how many distinct positions come before it.
var<storage> position_starts: array<u32>;
// The entries, sorted by their names for points.
var<storage> entries_by_point: array<Keyed>;
// For each of `entries_by_point`, how many distinct names come before it.
var<storage> point_starts: array<u32>;
var<storage, read_write> sent_ordered: array<atomic<u32>>;
var<storage, read_write> sent_longest_run: array<atomic<u32>>;
var<storage, read_write> sent_point_ranks: array<atomic<u32>>;
var<storage, read_write> sent_entry_ranks: array<atomic<u32>>;
var<storage, read_write> sent_entry_vertices: array<atomic<u32>>;
// How many vertices and fractions there were before. The new ones are numbered from there.
var<uniform> vertex_count: u32;
var<uniform> fraction_count: u32;
var<uniform> merge_width: u32;

// An entry names its point by a vertex, or by its edge and the plane that the edge crosses.
// @kernel
fn key_by_point(me: u32) -> Keyed {
    let entry = entries[me];
    if entry.kind != TRANSVERSE { return Keyed(entry.vertex, 0, me); }
    return Keyed(vertex_count + edges[entry.dedge], rows[entry.row].sides[1 - entry.half].plane, me);
}

// `sorted` has the names of the points.
// @kernel emits Crossing, at most 1
fn list_crossings(me: u32) {
    let key = sorted[me];
    if key.major < vertex_count || has_key(me - 1, key.major, key.minor) { return; }
    let dedge = dedges[key.major - vertex_count];
    emit(Crossing(faces[dedge.face].plane, dedge.wall, key.minor));
}

// @takes 500 ns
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
    let old_point_count = arrayLength(&point_names) - arrayLength(&crossings);
    let vertex = select(vertex_count + me - old_point_count, name.major, me < old_point_count);
    return Point(vertex, rows[entries[name.value].row].problem);
}

fn vertex_of_point(point: u32) -> Vertex {
    return vertices[points[point].vertex];
}

// @kernel
fn place_points(me: u32) -> Place {
    let vertex = vertex_of_point(me);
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
    let point = points_by_place[me].value;
    return Keyed(places[point].problem, places[point].at.x, point);
}

fn is_same_place(a: Place, b: Place) -> bool {
    return all(a.at == b.at) && a.problem == b.problem;
}

// How many of the `most` sorted points beyond this one share its Place. `way` is one or minus one.
fn run_beyond(own: u32, way: u32, most: u32) -> u32 {
    let place = places[points_by_place[own].value];
    var found = 0u;
    var step = 1u;
    var is_growing = true;
    while step > 0 {
        let shares = found + step <= most && is_same_place(places[points_by_place[own + way * (found + step)].value], place);
        found += select(0u, step, shares);
        is_growing = is_growing && shares;
        step = select(step / 2, step * 2, is_growing);
    }
    return found;
}

// Grid points that share a Place are one point, and need no order. Also writes the points in the order of their
// places, and the length of the longest run.
// @kernel
fn find_runs(me: u32) -> Span {
    atomicStore(&sent_ordered[me], points_by_place[me].value);
    if all(places[points_by_place[me].value].at % vec3u(2) == vec3u(0)) { return Span(me, me + 1); }
    let run = Span(me - run_beyond(me, NONE, me), me + 1 + run_beyond(me, 1, arrayLength(&points_by_place) - me - 1));
    if me == run.first && run.end > me + 1 { atomicMax(&sent_longest_run[0], run.end - me); }
    return run;
}

// One pass of a merge sort within every run: each point finds its place in the neighbouring block.
// @kernel
fn merge_points(me: u32) {
    let run = runs[me];
    let block = (me - run.first) / merge_width;
    let own_first = run.first + block * merge_width;
    let other_first = min(run.first + (block ^ 1) * merge_width, run.end);
    let point = vertex_of_point(ordered[me]);
    var low = other_first;
    var high = min(other_first + merge_width, run.end);
    while low < high {
        let middle = (low + high) / 2;
        // Of equal points, those of the earlier block go first.
        if compare_points(vertex_of_point(ordered[middle]), point) < i32(block % 2) { low = middle + 1; } else { high = middle; }
    }
    let place = min(own_first, other_first) + (me - own_first) + (low - other_first);
    atomicStore(&sent_ordered[place], ordered[me]);
}

// @kernel scans
fn starts_position(me: u32) -> u32 {
    if me == 0 || !is_same_place(places[ordered[me - 1]], places[ordered[me]]) { return 1; }
    return u32(compare_points(vertex_of_point(ordered[me - 1]), vertex_of_point(ordered[me])) != 0);
}

// Ranks count from one.
// @kernel
fn send_ranks(me: u32) {
    atomicStore(&sent_point_ranks[ordered[me]], position_starts[me + 1]);
}

// Each entry learns its point's rank and vertex.
// @kernel
fn tell_entries(me: u32) {
    let point = point_starts[me + 1] - 1;
    atomicStore(&sent_entry_ranks[entries_by_point[me].value], point_ranks[point]);
    atomicStore(&sent_entry_vertices[entries_by_point[me].value], points[point].vertex);
}
