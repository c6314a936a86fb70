// Disjoint sets by hook and jump, without locks.
//
// A node hooks only under one whose scrambled number is lower. So a set's root does not depend on the
// order of arrival, and trees stay about as shallow as random ones whatever shape the graph has.

var<storage, read_write> parents: array<atomic<u32>>;

fn find_root(start: u32) -> u32 {
    var node = start;
    loop {
        let parent = atomicLoad(&parents[node]);
        let grandparent = atomicLoad(&parents[parent]);
        if parent == grandparent { node = parent; break; }
        atomicStore(&parents[node], grandparent);
        node = grandparent;
    }
    return node;
}

fn unite(first: u32, second: u32) {
    var a = first;
    var b = second;
    loop {
        a = find_root(a);
        b = find_root(b);
        if a == b { break; }
        let child = select(a, b, scramble(a) < scramble(b));
        if atomicCompareExchangeWeak(&parents[child], child, a ^ b ^ child).exchanged { break; }
    }
}

// @kernel
fn find_roots(me: u32) -> u32 {
    return find_root(me);
}
