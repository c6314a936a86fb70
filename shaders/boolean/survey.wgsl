// What a Boolean can tell once it has classified, without assembling its result.

fn fated(dedge: Dedge, fate: u32) -> Dedge {
    var loose = dedge;
    if fate % 2 == 1 { loose = reversed(dedge); }
    loose.face = fate;
    return loose;
}

// The wings that bound the result, each with its fate for a face.
// @kernel emits Dedge
fn fated_wings(me: u32) {
    let wing = wings[me];
    if fates[me] != NONE { emit(fated(Dedge(initial_of(wing), terminal_of(wing), wing.face, wing.wall), fates[me])); }
}

// The same for the d-edges away from the curve, from `select_distant`.
// @kernel
fn fated_dedges(me: u32) -> Dedge {
    let dedge = dedges[addresses[me] / 2];
    return fated(dedge, 2 * dedge.face + addresses[me] % 2);
}

// Wherever two boundaries have a point in common, however slight, some d-edge ends there or is cut there.
// @kernel
fn mark_met_problems(me: u32) {
    atomicStore(&mailboxes[parts[faces[wings[me].face].part].problem], 1u);
}
