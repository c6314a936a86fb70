// What a Boolean can tell once it has classified, without assembling its result.

var<storage, read_write> sent_boundaries_meet: array<atomic<u32>>;
var<uniform> first_cut: u32;

// The wings that bound the result, each with its fate in `face`.
// @kernel emits Dedge, at most 1
fn fated_wings(me: u32) {
    let wing = wings[me];
    if fates[me] != NONE { emit(fated(Dedge(initial_of(wing), terminal_of(wing), wing.face, wing.wall), fates[me])); }
}

// The same for the d-edges away from the curve, from `select_distant`.
// @kernel
fn fated_dedges(me: u32) -> Dedge {
    let dedge = dedges[kept_distant_dedges[me] / 2];
    return fated(dedge, 2 * dedge.face + kept_distant_dedges[me] % 2);
}

// One processor per cluster: the sources of its d-edges, if it is far and the result keeps it.
// @kernel
fn span_far_sources(me: u32) -> Span {
    if cluster_fates[me] >= LOOSE { return Span(); }
    return as_sources(dedges_of_cluster(me), cluster_fates[me]);
}

// @kernel
fn fated_far_dedges(me: u32) -> Dedge {
    return fetch_far_dedge(sources[me]);
}

// Wherever two boundaries have a point in common, however slight, some d-edge ends there or is cut there.
// @kernel
fn mark_met_problems(me: u32) {
    atomicStore(&sent_boundaries_meet[parts[faces[wings[me].face].part].problem], 1u);
}

// As `audit_loose_dedges`. The d-edges from `first_cut` on were wings.
// @kernel sums
fn audit_dedges(me: u32) -> u32 {
    return checksum_of(dedges[me], me >= first_cut);
}
