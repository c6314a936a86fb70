// A scan across one workgroup. No workgroup ever waits for another.

const THREADS: u32 = 128;

// A sum (or maximum) of a run of values, and whether a segment starts inside the run.
struct Partial { value: u32, head: u32 }

var<workgroup> partials: array<Partial, THREADS>;

fn combine(left: Partial, right: Partial, by_max: bool) -> Partial {
    let joined = select(left.value + right.value, max(left.value, right.value), by_max);
    return Partial(select(joined, right.value, right.head != 0), left.head | right.head);
}

// Returns what the threads before this one add up to.
fn scan_threads(thread: u32, own: Partial, by_max: bool) -> Partial {
    var sum = own;
    for (var step = 1u; step < THREADS; step *= 2) {
        partials[thread] = sum;
        workgroupBarrier();
        if thread >= step { sum = combine(partials[thread - step], sum, by_max); }
        workgroupBarrier();
    }
    partials[thread] = sum;
    workgroupBarrier();
    if thread == 0 { return Partial(); }
    return partials[thread - 1];
}
