// Where a closed surface can begin to cross itself.
//
// Seen from one fixed, oblique direction, a triangle shows its front or its back. Two triangles that show the same
// side cannot meet before one of them has met a triangle that shows the other side, because in a solid such a triangle
// lies between them. So only pairs of a front-facing and a back-facing triangle are searched. On a smooth surface
// those pairs lie along the silhouette, and a flat face has none, however its triangles fan out.

const FRONT: u32 = 1;
const BACK: u32 = 2;
// A corner is not exactly at its cell. Its vertex then has a `fraction`, which indexes nothing here.
const MOVED: u32 = 4;
// A triangle does not count as moved if it has a vertex with this `fraction`.
const EXEMPT: u32 = 1;
const FLAG_BITS: u32 = 3;
const ALL_FLAGS: u32 = FRONT | BACK | MOVED;
// Of a cluster: its triangles are searched one by one.
const SPLIT: u32 = 8;

// The direction of view. No face of a common shape lies along it.
const VIEW_X: i32 = 91;
const VIEW_Y: i32 = 57;
const VIEW_Z: i32 = 128;

// A triangle shows both sides if moving its corners by this many times the slack could turn it over. That includes
// one of any two that are opposed and flush.
const TURNING_SLACKS: f32 = 16.0;

// Runs are sorted by mesh. In each, those that have moved come first, and then they go by the sides that they show: both, the
// front, the back. That takes this many bits.
const RANK_BITS: u32 = 3;

// One mesh of a search: where its triangles and its clusters start, and those of its triangles that are searched one by
// one. Triangles are close if moving their corners by `slack` steps along each axis could make them meet. One more
// record ends the last mesh.
struct SearchedMesh { bounds: Box, first: u32, first_cluster: u32, first_searched: u32, slack: u32 }

// A leaf of the search's tree, with the triangles from `first` to `end`: a cluster, or one triangle.
struct Run { low: array<i32, 3>, high: array<i32, 3>, first: u32, end: u32, mesh: u32, flags: u32 }

var<storage> meshes: array<SearchedMesh>;
var<storage> triangle_runs: array<Run>;

fn as_seen(offset: vec3i) -> vec2f {
    let v = vec3f(offset);
    return vec2f(v.x, v.y) - vec2f(f32(VIEW_X), f32(VIEW_Y)) * (v.z / f32(VIEW_Z));
}

fn sides_shown(u: vec3i, v: vec3i, slack: f32) -> u32 {
    let p = as_seen(u);
    let q = as_seen(v);
    let area = p.x * q.y - p.y * q.x;
    let lengths = vec2f(sum_of_magnitudes(vec3f(u)), sum_of_magnitudes(vec3f(v)));
    let error_bound = (lengths.x + lengths.y + slack) * slack * TURNING_SLACKS + lengths.x * lengths.y * RELATIVE_ERROR;
    return u32(area >= -error_bound) * FRONT + u32(area <= error_bound) * BACK;
}

fn flags_of(a: Vertex, b: Vertex, c: Vertex, slack: f32) -> u32 {
    let has_moved = ((a.fraction & b.fraction & c.fraction) != NONE) & (a.fraction != EXEMPT) & (b.fraction != EXEMPT) & (c.fraction != EXEMPT);
    return sides_shown(b.cell - a.cell, c.cell - a.cell, slack) | (u32(has_moved) * MOVED);
}

fn run_of(triangle: u32, mesh: u32) -> Run {
    let a = vertices[corners[3 * triangle]];
    let b = vertices[corners[3 * triangle + 1]];
    let c = vertices[corners[3 * triangle + 2]];
    let low = as_array(min(min(a.cell, b.cell), c.cell));
    let high = as_array(max(max(a.cell, b.cell), c.cell));
    return Run(low, high, triangle, triangle + 1, mesh, flags_of(a, b, c, f32(meshes[mesh].slack)));
}

// One processor per CLUSTER triangles. If they are too far apart to be neighbours, each is a run of its own.
// @vectorised
// @takes 1000 ns
// @kernel emits Run, about 2
fn make_clusters(me: u32) {
    var mesh = 0u;
    var high = arrayLength(&meshes) - 1;
    while high - mesh > 1 {
        let middle = (mesh + high) / 2;
        if meshes[middle].first_cluster <= me { mesh = middle; } else { high = middle; }
    }
    let first = meshes[mesh].first + (me - meshes[mesh].first_cluster) * CLUSTER;
    let end = min(first + CLUSTER, meshes[mesh + 1].first);
    let slack = f32(meshes[mesh].slack);
    var bounds = no_box();
    var widths = vec3i(0);
    var flags = 0u;
    for (var d = 3 * first; d < 3 * end; d += 3) {
        let a = vertices[corners[d]];
        let b = vertices[corners[d + 1]];
        let c = vertices[corners[d + 2]];
        let low = min(min(a.cell, b.cell), c.cell);
        let high = max(max(a.cell, b.cell), c.cell);
        bounds.low = min(bounds.low, low);
        bounds.high = max(bounds.high, high);
        widths = max(widths, high - low);
        flags |= flags_of(a, b, c, slack);
    }
    if box_around(bounds.low, bounds.high, NONE).size / CLUSTER <= u32(max(widths.x, max(widths.y, widths.z))) {
        emit(Run(as_array(bounds.low), as_array(bounds.high), first, end, mesh, flags));
    } else {
        for (var triangle = first; triangle < end; triangle++) { emit(run_of(triangle, mesh)); }
    }
}

// The Morton code of the run's centre is read as a Gray code. The cells then follow each other with fewer long jumps, which
// makes the nodes of a tree smaller.
fn key_of_run(run: Run, value: u32) -> Keyed {
    let centre = (as_vector(run.low) + as_vector(run.high)) >> vec3u(1);
    var place = morton_3(coarsened(centre, meshes[run.mesh].bounds, 10));
    for (var shift = 1u; shift < 32; shift *= 2) { place ^= place >> shift; }
    return Keyed((run.mesh << RANK_BITS) | (~run.flags & MOVED) | ((run.flags & (FRONT | BACK)) % 3), place, value);
}

// @kernel
fn key_clusters(me: u32) -> Keyed {
    return key_of_run(triangle_runs[me], me);
}

// One processor per cluster in sorted order, and perhaps some more.
// @kernel grows a tree by join_hulls
fn bound_clusters_of_triangles(me: u32) -> Hull {
    let run = triangle_runs[sorted[min(me, arrayLength(&sorted) - 1)].value];
    return hull_of_box(as_vector(run.low), as_vector(run.high), run.flags);
}

// Sorted or not, the runs go mesh by mesh.
fn runs_of(mesh: u32) -> Span {
    return Span(first_run_of(mesh), first_run_of(mesh + 1));
}

fn first_run_of(mesh: u32) -> u32 {
    var low = 0u;
    var high = arrayLength(&triangle_runs);
    while low < high {
        let middle = (low + high) / 2;
        if triangle_runs[middle].mesh < mesh { low = middle + 1; } else { high = middle; }
    }
    return low;
}

// The value of a key is the number of a triangle, above FLAG_BITS of its flags.
// @vectorised
// @takes 500 ns
// @kernel emits Keyed, about 8
fn split_clusters(me: u32) {
    let cluster = triangle_runs[me];
    if (cluster.flags & SPLIT) == 0 { return; }
    for (var triangle = cluster.first; triangle < cluster.end; triangle++) {
        let run = run_of(triangle, cluster.mesh);
        emit(key_of_run(run, (triangle << FLAG_BITS) | run.flags));
    }
}

// @kernel
fn find_first_searched(me: u32) -> SearchedMesh {
    var mesh = meshes[me];
    mesh.first_searched = find(me << RANK_BITS, 0);
    return mesh;
}
