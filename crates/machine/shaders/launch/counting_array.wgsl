// A kernel that emits or scans, on any number of processors. The build defines `count_up`.
//
// It runs once. Records take slots in whatever order they come, and `workgroup/place.wgsl` then puts them in the order of
// their processors. If they did not fit, the kernel runs again and writes them straight to their places.

var<private> cursor: u32;
var<private> latest_slot: u32;

fn next_slot() -> u32 {
    cursor++;
    if launch.job.stage != 0 { return cursor - 1; }
    let slot = atomicAdd(&control[launch.job.header + WANTED], 1u);
    if slot >= launch.job.room { return NONE; }
    atomicStore(&control[launch.job.links_at + slot], latest_slot);
    latest_slot = slot;
    return slot;
}

fn work(me: u32) {
    let is_placed = EMITS && launch.job.stage != 0;
    if is_placed {
        cursor = atomicLoad(&control[me]);
        if cursor == atomicLoad(&control[me + 1]) { return; }
    }
    count_up(me);
    if is_placed { return; }
    atomicStore(&control[me], cursor);
    if cursor == 0 { return; }
    atomicAdd(&control[launch.job.header + HEADER_WORDS + me / (TILE * BLOCK_TILES)], cursor);
    atomicAdd(&control[launch.job.tiles_at + me / TILE], cursor);
    if EMITS { atomicStore(&control[launch.job.latest_at + me], latest_slot); }
}
