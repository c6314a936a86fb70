// Each thread fetches the record of STRIDE words at its address. An address is the last of `address_words`.

struct Launch { job: Job, plus: u32, times: u32, address_words: u32 }

@group(0) @binding(0) var<uniform> launch: Launch;
@group(0) @binding(1) var<uniform> tally: u32;
@group(0) @binding(2) var<storage> records: array<array<u32, STRIDE>>;
@group(0) @binding(3) var<storage> addresses: array<u32>;
@group(0) @binding(4) var<storage, read_write> output: array<array<u32, STRIDE>>;

@compute @workgroup_size(64)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let me = workgroup_number(group) * 64 + thread;
    if me < launch.plus + launch.times * tally { output[me] = records[addresses[(me + 1) * launch.address_words - 1]]; }
}
