// Four levels of a tree at a time. The first dispatch also makes the leaves. The build defines `make_leaf` and
// `make_node`, and the processors are the nodes of the level to start from.

const THREADS: u32 = 64;

var<workgroup> tree_nodes: array<Node, THREADS>;

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    take_arguments();
    let number = workgroup_number(group);
    var level = launch.job.stage;
    var count = processor_count;
    var a = Node();
    var b = a;
    var c = a;
    var d = a;
    for (var k = 0u; k < 2 * launch.job.two; k++) {
        let child = 4 * (number * THREADS + thread) + k;
        a = b;
        b = c;
        c = d;
        if child >= count { continue; }
        if level == 0 { output[child] = make_leaf(child); }
        d = output[level_start(launch.job.room, level) + child];
    }
    for (var width = THREADS; width > 0 && count > 1; width /= 4) {
        level++;
        count = (count + 3) / 4;
        let own = min(width, count - min(count, number * width));
        if thread < own {
            let node = make_node(a, b, c, d, level);
            output[level_start(launch.job.room, level) + number * width + thread] = node;
            tree_nodes[thread] = node;
        }
        workgroupBarrier();
        if 4 * thread < own {
            a = tree_nodes[4 * thread];
            b = tree_nodes[min(4 * thread + 1, own - 1)];
            c = tree_nodes[min(4 * thread + 2, own - 1)];
            d = tree_nodes[min(4 * thread + 3, own - 1)];
        }
        workgroupBarrier();
    }
    check_loops();
}
