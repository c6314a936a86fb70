// Reduce, then scan: one pass totals each tile; once the totals are scanned, another scans the tiles.
// Records are `lanes` words long, and a dispatch handles one lane.

const ITEMS: u32 = 8;

struct Launch {
    first_tile: u32,
    count: u32,
    lanes: u32,
    lane: u32,
    // The length of `heads`: `count`, or zero if there is one segment.
    head_count: u32,
    by_max: u32,
    exclusive: u32,
    writing: u32,
}

@group(0) @binding(0) var<uniform> launch: Launch;
@group(0) @binding(1) var<storage> heads: array<u32>;
@group(0) @binding(2) var<storage, read_write> values: array<u32>;
@group(0) @binding(3) var<storage, read_write> tile_heads: array<u32>;
@group(0) @binding(4) var<storage, read_write> tile_values: array<u32>;

fn item(i: u32) -> Partial {
    var partial = Partial();
    if i < launch.count { partial.value = values[i * launch.lanes + launch.lane]; }
    if i < launch.head_count { partial.head = heads[i]; }
    return partial;
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let tile = launch.first_tile + group.x;
    let first = (tile * THREADS + thread) * ITEMS;
    let by_max = launch.by_max != 0;
    var own = Partial();
    for (var i = 0u; i < ITEMS; i++) { own = combine(own, item(first + i), by_max); }
    var sum = scan_threads(thread, own, by_max);

    if launch.writing == 0 {
        if thread == THREADS - 1 {
            let total = combine(sum, own, by_max);
            tile_values[tile] = total.value;
            tile_heads[tile] = total.head;
        }
        return;
    }
    if tile > 0 { sum = combine(Partial(tile_values[tile - 1], 0), sum, by_max); }
    for (var i = first; i < min(first + ITEMS, launch.count); i++) {
        let before = sum.value;
        sum = combine(sum, item(i), by_max);
        values[i * launch.lanes + launch.lane] = select(sum.value, before, launch.exclusive != 0);
    }
}
