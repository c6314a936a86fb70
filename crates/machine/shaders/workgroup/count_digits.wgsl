// The counts for the first pass of a radix sort. Each pass makes those for the next.

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let me = workgroup_number(group) * THREADS + thread;
    if me < record_count() { atomicAdd(&digit_counts[count_at(0, me >> tile_bits(), digit_of(unsorted[me], 0))], 1u); }
}
