// One stable pass of a radix sort. A workgroup finds where its tile's records of each digit go, from the counts of all
// tiles. Then it takes a record for each thread at a time, side by side in memory.

const ROW: u32 = 8;
alias Partial = u32;

// For each digit, the place of its next record, and a bit for each thread that now holds one.
var<workgroup> places: array<u32, DIGITS>;
var<workgroup> holders: array<atomic<u32>, DIGITS * 4>;

fn combine(a: u32, b: u32) -> u32 {
    return a + b;
}

// A thread looks after four digits.
fn find_places(tile: u32, thread: u32) {
    var all_tiles = vec4u(0);
    var earlier = vec4u(0);
    let tiles = select(0u, (record_count() >> tile_bits()) + 1, 4 * thread < (1u << launch.digit_bits));
    for (var other = 0u; other < tiles; other++) {
        if other == tile { earlier = all_tiles; }
        let at = count_at(launch.job.stage, other, 4 * thread);
        all_tiles += vec4u(
            atomicLoad(&digit_counts[at]),
            atomicLoad(&digit_counts[at + 1]),
            atomicLoad(&digit_counts[at + 2]),
            atomicLoad(&digit_counts[at + 3]),
        );
    }
    var start = scan_threads(thread, dot(all_tiles, vec4u(1)));
    for (var k = 0u; k < 4; k++) {
        places[4 * thread + k] = start + earlier[k];
        start += all_tiles[k];
    }
    for (var i = thread; i < 4 * DIGITS; i += THREADS) { atomicStore(&holders[i], 0u); }
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let tile = workgroup_number(group);
    let bits = tile_bits();
    let end = min((tile + 1) << bits, record_count());
    if (tile << bits) >= end { return; }
    find_places(tile, thread);
    let turn = launch.job.stage;
    let word = vec4u(thread / 32);
    let bit = 1u << (thread % 32);
    let lower = select(select(vec4u(0), vec4u(bit - 1), vec4u(0, 1, 2, 3) == word), vec4u(0xffffffff), vec4u(0, 1, 2, 3) < word);
    for (var first = tile << bits; first < end; first += THREADS) {
        let has_record = first + thread < end;
        let record = unsorted[min(first + thread, end - 1)];
        let digit = digit_of(record, turn);
        workgroupBarrier();
        if has_record { atomicOr(&holders[4 * digit + word.x], bit); }
        workgroupBarrier();
        let peers = vec4u(
            atomicLoad(&holders[4 * digit]),
            atomicLoad(&holders[4 * digit + 1]),
            atomicLoad(&holders[4 * digit + 2]),
            atomicLoad(&holders[4 * digit + 3]),
        );
        let place = places[digit] + dot(countOneBits(peers & lower), vec4u(1));
        workgroupBarrier();
        if has_record {
            sorted[place] = record;
            if turn + 1 < launch.passes { atomicAdd(&digit_counts[count_at(turn + 1, place >> bits, digit_of(record, turn + 1))], 1u); }
            atomicStore(&holders[4 * digit + word.x], 0u);
            if dot(countOneBits(peers & ~lower), vec4u(1)) == 1 { places[digit] = place + 1; }
        }
    }
}
