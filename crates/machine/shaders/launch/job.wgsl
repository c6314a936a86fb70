// What the host tells every shader, at the start of its uniform `launch`.
//
// A count that only the device knows is a *tally*: the first word of a control buffer's header, bound as a uniform.
// Any count is `plus + times * tally`.

struct Job {
    // A launch is cut into this many dispatches, which take workgroups in turn.
    slice: u32,
    slices: u32,
    // A two that no compiler can see.
    two: u32,
    // Places in the control buffer. `counts.wgsl` has its layout.
    header: u32,
    tiles_at: u32,
    latest_at: u32,
    links_at: u32,
    // How many records the output can hold.
    room: u32,
    // For a tree, the level to start from. For a kernel that emits, one if its records' places are known.
    stage: u32,
    // What to tell the host if the shader does not finish.
    fault: u32,
    spare_a: u32,
    spare_b: u32,
}

fn workgroup_number(group: vec3u) -> u32 {
    return group.x * launch.job.slices + launch.job.slice;
}
