// The control buffer of a kernel that emits or scans. In order, it has
//
// - each processor's count, which becomes where its records start, and then the total;
// - the header;
// - the sum of the counts of each block of tiles, and then of each tile;
// - the slot of each processor's latest record, and for each slot that of the one before.

const TILE: u32 = 256;
const BLOCK_TILES: u32 = 64;

// The header has the tally, which is zero if the records did not fit; how many there are regardless; the fault;
// and the arguments of an indirect dispatch over the tally, for workgroups of 2^6 records, 2^7 and so on.
const TALLY: u32 = 0;
const WANTED: u32 = 1;
const ARGUMENTS: u32 = 4;
const HEADER_WORDS: u32 = 64;

fn publish(wanted: u32) {
    let header = launch.job.header;
    let tally = select(0u, wanted, wanted <= launch.job.room);
    atomicStore(&control[header + TALLY], tally);
    atomicStore(&control[header + WANTED], wanted);
    var groups = tally >> 6;
    for (var at = header + ARGUMENTS; at < header + HEADER_WORDS; at += 3) {
        atomicStore(&control[at], groups + 1);
        atomicStore(&control[at + 1], 1u);
        atomicStore(&control[at + 2], 1u);
        groups >>= 1;
    }
}
