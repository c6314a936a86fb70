// Sorts a few records in one dispatch: each counts those that come before it.

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let me = workgroup_number(group) * THREADS + thread;
    let count = record_count();
    if me >= count { return; }
    let own = unsorted[me];
    var place = 0u;
    for (var i = 0u; i < count; i++) {
        let major = unsorted[i].major;
        let minor = unsorted[i].minor;
        place += u32((major < own.major) | ((major == own.major) & ((minor < own.minor) | ((minor == own.minor) & (i < me)))));
    }
    sorted[place] = own;
}
