// A scan across one workgroup, in two steps: along rows of threads, and then down the rows' totals.
// The shader that uses it defines `Partial` and `combine`. No workgroup ever waits for another.

const THREADS: u32 = 64;
const ROW: u32 = 8;
// Each thread works through so many records in registers, which keeps barriers rare.
const ITEMS: u32 = 32;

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
    var above = Partial();
    for (var row = 0u; row < thread / ROW; row++) { above = combine(above, row_totals[row]); }
    return combine(above, in_row);
}
