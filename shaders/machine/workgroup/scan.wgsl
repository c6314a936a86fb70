// Reduce, then scan: one pass totals each tile; once the totals are scanned, another scans the tiles.
// Records are `lanes` words long, and a dispatch handles one lane. The host defines SEGMENTED.

// A sum (or maximum) of a run of values, and whether a segment starts inside the run.
struct Partial { value: u32, head: u32 }

struct Launch {
    first_tile: u32,
    count: u32,
    lanes: u32,
    lane: u32,
    by_max: u32,
    exclusive: u32,
    writing: u32,
}

@group(0) @binding(0) var<uniform> launch: Launch;
@group(0) @binding(1) var<storage> heads: array<u32>;
@group(0) @binding(2) var<storage, read_write> values: array<u32>;
@group(0) @binding(3) var<storage, read_write> tile_heads: array<u32>;
@group(0) @binding(4) var<storage, read_write> tile_values: array<u32>;

var<private> by_max: bool;

fn combine(left: Partial, right: Partial) -> Partial {
    let joined = select(left.value + right.value, max(left.value, right.value), by_max);
    if !SEGMENTED { return Partial(joined, 0); }
    return Partial(select(joined, right.value, right.head != 0), left.head | right.head);
}

fn item(i: u32, place: u32) -> Partial {
    if SEGMENTED { return Partial(values[place], heads[i]); }
    return Partial(values[place], 0);
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let job = launch;
    let tile = job.first_tile + group.x;
    let first = (tile * THREADS + thread) * ITEMS;
    let end = min(first + ITEMS, job.count);
    by_max = job.by_max != 0;
    var own = Partial();
    for (var i = first; i < end; i++) { own = combine(own, item(i, i * job.lanes + job.lane)); }
    var sum = scan_threads(thread, own);

    if job.writing == 0 {
        if thread == THREADS - 1 {
            let total = combine(sum, own);
            tile_values[tile] = total.value;
            tile_heads[tile] = total.head;
        }
        return;
    }
    if tile > 0 { sum = combine(Partial(tile_values[tile - 1], 0), sum); }
    for (var i = first; i < end; i++) {
        let before = sum.value;
        sum = combine(sum, item(i, i * job.lanes + job.lane));
        values[i * job.lanes + job.lane] = select(sum.value, before, job.exclusive != 0);
    }
}
