// The word of the header that a shader sets if it did not finish.
const FAULT: u32 = 2;

// Once Mesa's budget for loops is spent, every loop ends after one turn, this one too.
fn check_loops() {
    if !HAS_LOOPS { return; }
    var turns = 0u;
    while turns < launch.job.two { turns++; }
    if turns != 2 { atomicStore(&control[launch.job.header + FAULT], launch.job.fault); }
}
