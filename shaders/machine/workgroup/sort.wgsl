// One stable pass of a radix sort. Tiles first count their digits; once the counts are scanned, digit
// by digit, each tile knows where its records go.

const ITEMS: u32 = 16;
const DIGITS: u32 = 16;

struct Keyed { major: u32, minor: u32, value: u32 }
struct Launch { first_tile: u32, count: u32, tiles: u32, of_major: u32, shift: u32, writing: u32 }

@group(0) @binding(0) var<uniform> launch: Launch;
@group(0) @binding(1) var<storage> unsorted: array<Keyed>;
@group(0) @binding(2) var<storage, read_write> tile_counts: array<u32>;
@group(0) @binding(3) var<storage, read_write> sorted: array<Keyed>;

// A counter per digit and thread, digit by digit.
var<workgroup> counters: array<u32, DIGITS * THREADS>;
// Where each digit starts within the tile.
var<workgroup> digit_starts: array<u32, DIGITS + 1>;

fn digit_of(record: Keyed) -> u32 {
    return (select(record.minor, record.major, launch.of_major != 0) >> launch.shift) % DIGITS;
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let tile = launch.first_tile + group.x;
    let first = (tile * THREADS + thread) * ITEMS;
    let end = min(first + ITEMS, launch.count);
    for (var digit = 0u; digit < DIGITS; digit++) { counters[digit * THREADS + thread] = 0; }
    for (var i = first; i < end; i++) { counters[digit_of(unsorted[i]) * THREADS + thread]++; }
    workgroupBarrier();

    var own = 0u;
    for (var i = 0u; i < DIGITS; i++) { own += counters[thread * DIGITS + i]; }
    var sum = scan_threads(thread, Partial(own, 0), false).value;
    if thread * DIGITS % THREADS == 0 { digit_starts[thread * DIGITS / THREADS] = sum; }
    for (var i = 0u; i < DIGITS; i++) {
        let counted = counters[thread * DIGITS + i];
        counters[thread * DIGITS + i] = sum;
        sum += counted;
    }
    if thread == THREADS - 1 { digit_starts[DIGITS] = sum; }
    workgroupBarrier();

    if launch.writing == 0 {
        if thread < DIGITS {
            tile_counts[thread * launch.tiles + tile] = digit_starts[thread + 1] - digit_starts[thread];
        }
        return;
    }
    for (var i = first; i < end; i++) {
        let record = unsorted[i];
        let digit = digit_of(record);
        let within_tile = counters[digit * THREADS + thread] - digit_starts[digit];
        counters[digit * THREADS + thread]++;
        sorted[tile_counts[digit * launch.tiles + tile] + within_tile] = record;
    }
}
