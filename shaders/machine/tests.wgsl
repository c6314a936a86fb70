// Kernels that exercise the machine.

// @kernel emits Share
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
