// A kernel that emits or scans, on fewer processors than a tile has. One workgroup counts, scans and writes.

const THREADS: u32 = TILE;
const ROW: u32 = 16;
alias Partial = u32;

var<private> cursor: u32;
var<private> free_slots: u32;

fn combine(a: u32, b: u32) -> u32 {
    return a + b;
}

fn next_slot() -> u32 {
    cursor++;
    return select(NONE, cursor - 1, cursor <= free_slots);
}

@compute @workgroup_size(THREADS)
fn main(@builtin(local_invocation_index) me: u32) {
    take_arguments();
    for (var turn = 0u; turn < select(1u, launch.job.two, EMITS); turn++) {
        if me < processor_count { count_up(me); }
        if turn == 0 {
            cursor = scan_threads(me, cursor);
            free_slots = launch.job.room;
            if me <= processor_count { atomicStore(&control[me], cursor); }
            if me == processor_count { publish(cursor); }
        }
    }
    check_loops();
}
