// Finishes what `launch/counting_array.wgsl` began: scans the counts, and copies the records from their slots into the
// order of their processors. A workgroup takes a tile. Records have STRIDE words.

const THREADS: u32 = 64;
const ROW: u32 = 8;
const ITEMS: u32 = TILE / THREADS;
const HAS_LOOPS = true;

// The counts of a thread's processors, and its share of those of earlier tiles.
alias Partial = vec2u;

struct Launch { job: Job, plus: u32, times: u32, slots_filled: u32 }

@group(0) @binding(0) var<uniform> launch: Launch;
@group(0) @binding(1) var<uniform> tally: u32;
@group(0) @binding(2) var<storage> slots: array<array<u32, STRIDE>>;
@group(0) @binding(3) var<storage, read_write> control: array<atomic<u32>>;
@group(0) @binding(4) var<storage, read_write> output: array<array<u32, STRIDE>>;

fn combine(a: Partial, b: Partial) -> Partial {
    return a + b;
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let job = launch.job;
    let count = launch.plus + launch.times * tally;
    let tile = workgroup_number(group);
    if tile * TILE > count { return; }
    let first = tile * TILE + thread * ITEMS;
    var own = Partial();
    for (var me = first; me < min(first + ITEMS, count); me++) { own.x += atomicLoad(&control[me]); }
    if thread < tile % BLOCK_TILES { own.y = atomicLoad(&control[job.tiles_at + tile - 1 - thread]); }
    for (var block = thread; block < tile / BLOCK_TILES; block += THREADS) {
        own.y += atomicLoad(&control[job.header + HEADER_WORDS + block]);
    }
    var start = scan_threads(thread, own).x;
    start += sum_of_rows(THREADS / ROW).y;

    let copies = launch.slots_filled != 0 && atomicLoad(&control[job.header + WANTED]) <= job.room;
    for (var me = first; me < min(first + ITEMS, count); me++) {
        let end = start + atomicExchange(&control[me], start);
        if copies && end > start {
            var slot = atomicLoad(&control[job.latest_at + me]);
            for (var place = end; place > start; place--) {
                output[place - 1] = slots[slot];
                slot = atomicLoad(&control[job.links_at + slot]);
            }
        }
        start = end;
    }
    if first <= count && count < first + ITEMS {
        atomicStore(&control[count], start);
        publish(start);
    }
    check_loops();
}
