// A segmented scan. One pass totals each tile; once the totals are scanned, another scans the tiles. Records are `lanes`
// words long, and a workgroup takes one lane of one tile.

const THREADS: u32 = 64;
const ROW: u32 = 8;
// Each thread works through this many records in registers, which keeps barriers rare.
const ITEMS: u32 = 16;

// The sum of a run of values since the last segment started, and whether one starts inside the run.
struct Partial { value: u32, head: u32 }

struct Launch { job: Job, count: u32, lanes: u32 }

@group(0) @binding(0) var<uniform> launch: Launch;
@group(0) @binding(1) var<storage> heads: array<u32>;
@group(0) @binding(2) var<storage, read_write> values: array<u32>;
@group(0) @binding(3) var<storage, read_write> tile_heads: array<u32>;
@group(0) @binding(4) var<storage, read_write> tile_values: array<u32>;

fn combine(left: Partial, right: Partial) -> Partial {
    return Partial(select(left.value + right.value, right.value, right.head != 0), left.head | right.head);
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let lanes = launch.lanes;
    let tile = workgroup_number(group) / lanes;
    let lane = workgroup_number(group) % lanes;
    if tile * THREADS * ITEMS >= launch.count { return; }
    let first = (tile * THREADS + thread) * ITEMS;
    let end = min(first + ITEMS, launch.count);
    var own = Partial();
    for (var i = first; i < end; i++) { own = combine(own, Partial(values[i * lanes + lane], heads[i])); }
    var sum = scan_threads(thread, own);

    if launch.job.stage == 0 {
        if thread == THREADS - 1 {
            let total = combine(sum, own);
            tile_values[tile * lanes + lane] = total.value;
            if lane == 0 { tile_heads[tile] = total.head; }
        }
        return;
    }
    if tile > 0 { sum = combine(Partial(tile_values[(tile - 1) * lanes + lane], 0), sum); }
    for (var i = first; i < end; i++) {
        sum = combine(sum, Partial(values[i * lanes + lane], heads[i]));
        values[i * lanes + lane] = sum.value;
    }
}
