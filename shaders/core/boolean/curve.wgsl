// Phase I (the paper's section 8): sort entries along their lines, scan their tags, and read off where
// the two sides of each row meet.
//
// A *mark* is an entry in its sorted place along the line, and a *meeting* is a point of the line that both sides have.
// Meetings give the *cuts*, where the curve divides an edge, and the *cross-face edges*, where it runs through the interior
// of a face. A *touch* is a vertex in the interior of a face that no edge of the curve leaves there. Where several
// vertices are at one point of the curve, the lowest stands for all, and is their *name*.

// An entry in its place on the line. `edge` is its edge if that crosses here, and else NONE.
struct Mark { row: u32, rank: u32, half: u32, vertex: u32, edge: u32 }

// The paper's "in face" and "in edge" tags, for each side, as sums along the line: the cover, how many
// d-edges lie along the line, and the sum of their edge labels. Those d-edges are all of one edge unless
// the face was wrongly trusted not to overlap itself, which the sum of the scrambled labels shows.
struct Tags { cover: vec2i, along: vec2i, edge: vec2u, scrambled: vec2u }

// A point where both sides of a row meet: the marks from `first` to `end`. The next three fields have, for each side,
// the following or NONE:
struct Meeting {
    // the edge along the line that has this point in its interior;
    on_edge: vec2u,
    // the face that has it in its interior, if the sides meet nowhere near it;
    on_face: vec2u,
    // the face whose interior the sides' common segment runs through, from here to the rank `next`.
    through: vec2u,
    next: u32,
    row: u32,
    first: u32,
    end: u32,
}

var<storage> entry_ranks: array<u32>;
var<storage> entry_vertices: array<u32>;
var<storage> marks: array<Mark>;
var<storage> tags: array<Tags>;
var<storage> meetings: array<Meeting>;
// The vertex that stands for each rank: the lowest that a meeting has there. NONE if there is no meeting.
var<storage> rank_names: array<u32>;
var<storage> point_ranks: array<u32>;
// The entries, sorted by row and then by the rank of their point.
var<storage> entries_along_lines: array<Keyed>;
var<storage, read_write> sent_line_starts: array<atomic<u32>>;
var<storage, read_write> sent_rank_names: array<atomic<u32>>;
// Edges with a lower label have had their cuts already.
var<uniform> least_edge: u32;
var<uniform> first_point: u32;

// @kernel
fn key_along_line(me: u32) -> Keyed {
    return Keyed(entries[me].row, select(entry_ranks[me], 0u, entries[me].kind == BEFORE_WINDOW), me);
}

// One processor per entry, in order along the lines. Also flags the first entry of each line.
// @kernel
fn mark_lines(me: u32) -> Mark {
    let key = entries_along_lines[me];
    if me == 0 || entries_along_lines[me - 1].major != key.major { atomicStore(&sent_line_starts[me], 1u); }
    let entry = entries[key.value];
    let edge = select(NONE, edges[entry.dedge], entry.kind == TRANSVERSE);
    return Mark(key.major, key.minor, entry.half, entry_vertices[key.value], edge);
}

// @kernel
fn tag_changes(me: u32) -> Tags {
    let i = entries_along_lines[me].value;
    let entry = entries[i];
    var along = 0;
    if entry.kind == CONTAINED_INITIAL || entry.kind == CONTAINED_TERMINAL {
        let other_end = select(i - 1, i + 1, entry.kind == CONTAINED_INITIAL);
        along = select(-1, 1, entry_ranks[i] < entry_ranks[other_end]);
    }
    let own = vec2i(i32(entry.half == 0), i32(entry.half == 1));
    let weight = bitcast<u32>(along);
    let edge = edges[entry.dedge];
    return Tags(own * entry.cover, own * along, vec2u(own) * (weight * edge), vec2u(own) * (weight * scramble(edge)));
}

// The edge that lies along the line on one side, or NONE.
fn edge_along(count: i32, sum: u32, scrambled: u32) -> u32 {
    let edge = sum / u32(max(count, 1));
    return select(NONE, edge, count > 0 && scramble(edge) * u32(count) == scrambled);
}

fn is_in(state: Tags) -> vec2<bool> {
    return (state.cover != vec2i(0)) | (state.along != vec2i(0));
}

fn is_along_one_edge(state: Tags) -> bool {
    let edge = edge_along(state.along.x, state.edge.x, state.scrambled.x);
    return edge != NONE && edge == edge_along(state.along.y, state.edge.y, state.scrambled.y);
}

// One processor per group of marks at one point of a line: do the two sides meet there?
// @kernel emits Meeting, at most 1
fn find_meetings(me: u32) {
    let mark = marks[me];
    var before = Tags();
    if me > 0 && marks[me - 1].row == mark.row {
        if marks[me - 1].rank == mark.rank { return; }
        before = tags[me - 1];
    }
    var end = me;
    var marked = vec2<bool>(false);
    var one_vertex = true;
    for (; end < arrayLength(&marks) && marks[end].row == mark.row && marks[end].rank == mark.rank; end++) {
        marked |= vec2u(marks[end].half) == vec2u(0, 1);
        one_vertex = one_vertex && marks[end].vertex == mark.vertex;
    }
    // The tags are only right inside the window.
    let cell = vertices[mark.vertex].cell;
    if mark.rank == 0 || !overlap(rows[mark.row].window, box_around(cell, cell, NONE)) { return; }
    if !all(marked | is_in(before)) { return; }

    let after = tags[end - 1];
    let goes_on = all(is_in(after)) && end < arrayLength(&marks) && marks[end].row == mark.row;
    let alone = !goes_on && !all(is_in(before));
    // Two faces of one part that merely share a vertex, or edges that end there, make no meeting.
    let is_apart_before = !all(is_in(before)) || is_along_one_edge(before);
    if one_vertex && all(marked) && is_apart_before && (!goes_on || is_along_one_edge(after)) { return; }

    let none = vec2u(NONE);
    let face = vec2u(rows[mark.row].sides[0].face, rows[mark.row].sides[1].face);
    var meeting = Meeting(none, none, none, NONE, mark.row, me, end);
    if !marked.x { meeting.on_edge.x = edge_along(before.along.x, before.edge.x, before.scrambled.x); }
    if !marked.y { meeting.on_edge.y = edge_along(before.along.y, before.edge.y, before.scrambled.y); }
    if alone { meeting.on_face = select(none, face, !marked & (before.along == vec2i(0))); }
    if goes_on {
        meeting.through = select(none, face, after.along == vec2i(0));
        meeting.next = marks[end].rank;
    }
    emit(meeting);
}

// One processor per point that was known before. These points lie from `first_point` on, and keep their names.
// @kernel
fn keep_names(me: u32) {
    atomicMin(&sent_rank_names[point_ranks[first_point + me]], points[first_point + me].vertex);
}

// @kernel
fn name_ranks(me: u32) {
    let meeting = meetings[me];
    for (var m = meeting.first; m < meeting.end; m++) { atomicMin(&sent_rank_names[marks[m].rank], marks[m].vertex); }
}

// @kernel
fn name_vertices(me: u32) {
    let meeting = meetings[me];
    for (var m = meeting.first; m < meeting.end; m++) {
        atomicStore(&sent_names[marks[m].vertex], rank_names[marks[m].rank]);
    }
}

// @kernel emits Point, at most 1
fn named_points(me: u32) {
    if rank_names[point_ranks[me]] == points[me].vertex { emit(points[me]); }
}

// The points inside edges, keyed by edge and rank, with their names.
// @kernel emits Keyed, about 2
fn find_cuts(me: u32) {
    let meeting = meetings[me];
    let rank = marks[meeting.first].rank;
    for (var i = meeting.first; i < meeting.end + 2; i++) {
        var edge = select(meeting.on_edge.x, meeting.on_edge.y, i > meeting.end);
        if i < meeting.end { edge = marks[i].edge; }
        if edge != NONE && edge >= least_edge { emit(Keyed(edge, rank, rank_names[rank])); }
    }
}

// The cross-face edges, each as its forward d-edge in a face that it runs through.
// @kernel emits Dedge, at most 2
fn find_cross_edges(me: u32) {
    let meeting = meetings[me];
    for (var half = 0u; half < 2; half++) {
        if meeting.through[half] != NONE && rank_names[meeting.next] != NONE {
            let wall = rows[meeting.row].sides[1 - half].plane;
            emit(Dedge(rank_names[marks[meeting.first].rank], rank_names[meeting.next], meeting.through[half], wall));
        }
    }
}

// The vertices that may end up isolated in a face, keyed by name and face.
// @kernel emits Keyed, at most 1
fn find_touches(me: u32) {
    let meeting = meetings[me];
    let face = min(meeting.on_face.x, meeting.on_face.y);
    if face != NONE { emit(Keyed(rank_names[marks[meeting.first].rank], face, 0)); }
}
