// A scan across one workgroup, in two steps: along rows of threads, and then down the rows' totals. The shader that
// uses it defines THREADS, ROW, `Partial` and `combine`. No workgroup ever waits for another.

var<workgroup> partials: array<Partial, THREADS>;
var<workgroup> row_totals: array<Partial, THREADS / ROW>;

// Returns what the threads before this one add up to.
fn scan_threads(thread: u32, own: Partial) -> Partial {
    partials[thread] = own;
    workgroupBarrier();
    var in_row = Partial();
    for (var i = thread - thread % ROW; i < thread; i++) { in_row = combine(in_row, partials[i]); }
    if thread % ROW == ROW - 1 { row_totals[thread / ROW] = combine(in_row, own); }
    workgroupBarrier();
    return combine(sum_of_rows(thread / ROW), in_row);
}

fn sum_of_rows(count: u32) -> Partial {
    var sum = Partial();
    for (var row = 0u; row < count; row++) { sum = combine(sum, row_totals[row]); }
    return sum;
}
