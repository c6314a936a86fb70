// Three arrays whose lengths only the device knows, one after another. Records have STRIDE words.

struct Launch { job: Job, plus_0: u32, times_0: u32, plus_1: u32, times_1: u32, plus_2: u32, times_2: u32 }

@group(0) @binding(0) var<uniform> launch: Launch;
@group(0) @binding(1) var<uniform> tally_0: u32;
@group(0) @binding(2) var<uniform> tally_1: u32;
@group(0) @binding(3) var<uniform> tally_2: u32;
@group(0) @binding(4) var<storage> first: array<array<u32, STRIDE>>;
@group(0) @binding(5) var<storage> second: array<array<u32, STRIDE>>;
@group(0) @binding(6) var<storage> third: array<array<u32, STRIDE>>;
@group(0) @binding(7) var<storage, read_write> control: array<atomic<u32>>;
@group(0) @binding(8) var<storage, read_write> output: array<array<u32, STRIDE>>;

@compute @workgroup_size(64)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let me = workgroup_number(group) * 64 + thread;
    let second_start = launch.plus_0 + launch.times_0 * tally_0;
    let third_start = second_start + launch.plus_1 + launch.times_1 * tally_1;
    let end = third_start + launch.plus_2 + launch.times_2 * tally_2;
    if me == 0 { publish(end); }
    if me < second_start {
        output[me] = first[me];
    } else if me < third_start {
        output[me] = second[me - second_start];
    } else if me < end {
        output[me] = third[me - third_start];
    }
}
