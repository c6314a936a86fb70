// Kernels that exercise the machine.

// @kernel emits Share, about 1
fn repeat_as_asked(me: u32) {
    for (var i = 0u; i < words[me]; i++) { emit(Share(me, i)); }
}

// @kernel
fn unite_with_address(me: u32) {
    unite(me, addresses[me]);
}

// @kernel
fn scramble_repeatedly(me: u32) -> u32 {
    var value = me + 1;
    for (var i = 0u; i < word; i++) { value = scramble(value); }
    return value;
}

// @kernel emits u32, at most 1
fn keep_odd_words(me: u32) {
    if words[me] % 2 == 1 { emit(words[me]); }
}

// @kernel scans
fn scan_words(me: u32) -> u32 {
    return words[me];
}

// @kernel sums
fn sum_words(me: u32) -> u32 {
    return words[me];
}

// It tells its children apart, and its level.
fn weigh_children(a: u32, b: u32, c: u32, d: u32, level: u32) -> u32 {
    return a + 3 * b + 5 * c + 7 * d + level;
}

// @kernel grows a tree by weigh_children
fn grow_words(me: u32) -> u32 {
    return words[me];
}

// @takes 100000 ns
// @kernel
fn copy_slowly(me: u32) -> u32 {
    return words[me];
}
