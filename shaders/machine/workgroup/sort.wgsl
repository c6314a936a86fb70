// One stable pass of a radix sort. Tiles first count their digits; once the counts are scanned, digit
// by digit, each tile knows where its records go.

const DIGITS: u32 = 16;

// A count of 16 bits for each digit: the first eight in `low` and the others in `high`, two to a word.
struct Partial { low: vec4u, high: vec4u }

struct Launch { first_tile: u32, count: u32, tiles: u32, key_word: u32, shift: u32, writing: u32 }

// Records of three words: the major key, the minor key and the value.
@group(0) @binding(0) var<uniform> launch: Launch;
@group(0) @binding(1) var<storage> unsorted: array<u32>;
@group(0) @binding(2) var<storage, read_write> tile_counts: array<u32>;
@group(0) @binding(3) var<storage, read_write> sorted: array<u32>;

fn combine(a: Partial, b: Partial) -> Partial {
    return Partial(a.low + b.low, a.high + b.high);
}

fn one_of(digit: u32) -> Partial {
    let one = vec4u(1u << (digit % 2 * 16));
    let word = vec4u(digit / 2);
    return Partial(select(vec4u(0), one, word == vec4u(0, 1, 2, 3)), select(vec4u(0), one, word == vec4u(4, 5, 6, 7)));
}

fn count_of(counts: Partial, digit: u32) -> u32 {
    let four = select(counts.low, counts.high, digit >= 8);
    let two = select(four.xy, four.zw, digit % 8 >= 4);
    return (select(two.x, two.y, digit % 4 >= 2) >> (digit % 2 * 16)) & 0xffff;
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let job = launch;
    let tile = job.first_tile + group.x;
    let first = (tile * THREADS + thread) * ITEMS;
    let end = min(first + ITEMS, job.count);
    var own = Partial();
    for (var i = first; i < end; i++) { own = combine(own, one_of((unsorted[3 * i + job.key_word] >> job.shift) % DIGITS)); }
    var before = scan_threads(thread, own);

    if job.writing == 0 {
        if thread < THREADS - 1 { return; }
        for (var digit = 0u; digit < DIGITS; digit++) {
            tile_counts[digit * job.tiles + tile] = count_of(combine(before, own), digit);
        }
        return;
    }
    for (var i = first; i < end; i++) {
        let record = vec3u(unsorted[3 * i], unsorted[3 * i + 1], unsorted[3 * i + 2]);
        let digit = (select(record.x, record.y, job.key_word == 1) >> job.shift) % DIGITS;
        let place = 3 * (tile_counts[digit * job.tiles + tile] + count_of(before, digit));
        before = combine(before, one_of(digit));
        sorted[place] = record.x;
        sorted[place + 1] = record.y;
        sorted[place + 2] = record.z;
    }
}
