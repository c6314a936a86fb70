// What the shaders of a sort share. A key is the major one followed by `minor_bits` of the minor one, and a radix sort takes
// `digit_bits` of it in each pass. `job.stage` is the pass.
//
// The records are cut into at most `most_tiles` tiles. For each pass, `digit_counts` has how many of each tile have each digit.

const THREADS: u32 = 128;
const DIGITS: u32 = 512;
const SHORTEST_TILE: u32 = 2048;

struct Keyed { major: u32, minor: u32, value: u32 }

struct Launch { job: Job, plus: u32, times: u32, minor_bits: u32, digit_bits: u32, passes: u32, most_tiles: u32 }

@group(0) @binding(0) var<uniform> launch: Launch;
@group(0) @binding(1) var<uniform> tally: u32;
@group(0) @binding(2) var<storage> unsorted: array<Keyed>;
@group(0) @binding(3) var<storage, read_write> digit_counts: array<atomic<u32>>;
@group(0) @binding(4) var<storage, read_write> sorted: array<Keyed>;

fn record_count() -> u32 {
    return launch.plus + launch.times * tally;
}

// The base-2 logarithm of a tile's length.
fn tile_bits() -> u32 {
    return 32 - countLeadingZeros(max(record_count() / launch.most_tiles, SHORTEST_TILE - 1));
}

fn digit_of(record: Keyed, turn: u32) -> u32 {
    let shift = turn * launch.digit_bits;
    let mask = (1u << launch.digit_bits) - 1;
    if shift >= launch.minor_bits { return (record.major >> (shift - launch.minor_bits)) & mask; }
    return ((record.minor >> shift) | ((record.major << 1) << (launch.minor_bits - shift - 1))) & mask;
}

fn count_at(turn: u32, tile: u32, digit: u32) -> u32 {
    return (turn * launch.most_tiles + tile) * DIGITS + digit;
}
