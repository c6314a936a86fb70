// A thread for each virtual processor. The build defines `work`.

@compute @workgroup_size(64)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    take_arguments();
    let me = workgroup_number(group) * 64 + thread;
    if me >= processor_count { return; }
    work(me);
    check_loops();
}
