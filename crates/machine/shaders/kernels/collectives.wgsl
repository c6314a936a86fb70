// The collectives that need no workgroup memory, and what kernels share with them.

const NONE: u32 = 0xffffffff;

// What `sort` orders: by major, then minor. The value rides along.
struct Keyed { major: u32, minor: u32, value: u32 }

// The `index`th of the processors that `owner` asked for.
struct Share { owner: u32, index: u32 }

// The numbers from `first` to `end`.
struct Span { first: u32, end: u32 }

var<storage> sorted: array<Keyed>;
var<storage> spans: array<Span>;
var<storage> starts: array<u32>;
var<storage> addresses: array<u32>;
var<storage> words: array<u32>;
var<storage, read_write> mailboxes: array<atomic<u32>>;
var<uniform> word: u32;
var<uniform> stride: u32;

fn is_below(place: u32, major: u32, minor: u32) -> bool {
    return sorted[place].major < major || (sorted[place].major == major && sorted[place].minor < minor);
}

fn find_between(first: u32, end: u32, major: u32, minor: u32) -> u32 {
    var low = first;
    var high = end;
    while low < high {
        let middle = (low + high) / 2;
        if is_below(middle, major, minor) { low = middle + 1; } else { high = middle; }
    }
    return low;
}

// The first place in `sorted` whose key is not below this one.
fn find(major: u32, minor: u32) -> u32 {
    return find_between(0, arrayLength(&sorted), major, minor);
}

// As `find`, for a place that is at `start` or likely soon after it.
fn find_from(start: u32, major: u32, minor: u32) -> u32 {
    var low = start;
    var step = 1u;
    while low + step <= arrayLength(&sorted) && is_below(low + step - 1, major, minor) {
        low += step;
        step *= 2;
    }
    return find_between(low, min(low + step - 1, arrayLength(&sorted)), major, minor);
}

// Whether `sorted` has this key at this place, which may lie outside it.
fn has_key(place: u32, major: u32, minor: u32) -> bool {
    return place < arrayLength(&sorted) && sorted[place].major == major && sorted[place].minor == minor;
}

// A bijection that scatters neighbouring numbers.
fn scramble(n: u32) -> u32 {
    let a = (n ^ (n >> 16)) * 0x7feb352d;
    let b = (a ^ (a >> 15)) * 0x846ca68b;
    return b ^ (b >> 16);
}

// @kernel
fn fill(me: u32) -> u32 {
    return word + me * stride;
}

// @kernel
fn key_by_word(me: u32) -> Keyed {
    return Keyed(words[me], 0, me);
}

// @kernel
fn majors_of(me: u32) -> u32 {
    return sorted[me].major;
}

// @kernel
fn mark_addresses(me: u32) {
    atomicStore(&mailboxes[addresses[me]], 1u);
}

// @kernel emits u32, at most 1
fn list_marked(me: u32) {
    if words[me] != 0 { emit(me); }
}

// Each processor tells its address, unless that is NONE, who it is. No two share an address.
// @kernel
fn send_self(me: u32) {
    if addresses[me] != NONE { atomicStore(&mailboxes[addresses[me]], me); }
}

// @kernel
fn values_of(me: u32) -> u32 {
    return sorted[me].value;
}

// @kernel emits Keyed, at most 1
fn first_of_each_key(me: u32) {
    let key = sorted[me];
    if !has_key(me - 1, key.major, key.minor) { emit(key); }
}

// Each major key learns where its records start.
// @kernel
fn send_first_places(me: u32) {
    if me == 0 || sorted[me - 1].major != sorted[me].major { atomicStore(&mailboxes[sorted[me].major], me); }
}

// `starts` enumerates the distinct keys. Each value learns the number of its key.
// @kernel
fn send_key_number(me: u32) {
    atomicStore(&mailboxes[sorted[me].value], starts[me + 1] - 1);
}

// @kernel
fn find_share(me: u32) -> Share {
    var low = 0u;
    var high = arrayLength(&starts) - 1;
    while high - low > 1 {
        let middle = (low + high) / 2;
        if starts[middle] <= me { low = middle; } else { high = middle; }
    }
    return Share(low, me - starts[low]);
}

// @kernel maximises
fn largest_word(me: u32) -> u32 {
    return words[me];
}
