// Ends each pass, so that the host can tell whether all have run.

struct Launch { job: Job }

@group(0) @binding(0) var<uniform> launch: Launch;
@group(0) @binding(1) var<storage, read_write> status: array<atomic<u32>>;

@compute @workgroup_size(1)
fn main() {
    atomicAdd(&status[0], 1u);
}
