// Two ways to give the native processor work for its vector instructions.
//
// `Vectors` are four vectors, axis by axis, and each operation on them is a few instructions on any processor.
//
// `Lanes` are sixteen records of four words, word by word. In a vectorised kernel, a loop over the lanes that has no
// branch becomes one pass with AVX-512, two with AVX2 and four otherwise. So the tests in such a loop are joined by `&`
// and `|`, which do not branch. A GPU runs the loop as it is written, and needs the registers for only one lane.

const LANE_BITS: u32 = 4;
const LANES: u32 = 1u << LANE_BITS;
const ALL_LANES: u32 = (1u << LANES) - 1;

struct Vectors { x: vec4f, y: vec4f, z: vec4f }

struct Lanes { x: array<i32, LANES>, y: array<i32, LANES>, z: array<i32, LANES>, w: array<i32, LANES> }

fn set_lane(lanes: ptr<function, Lanes>, lane: u32, words: vec4i) {
    (*lanes).x[lane] = words.x;
    (*lanes).y[lane] = words.y;
    (*lanes).z[lane] = words.z;
    (*lanes).w[lane] = words.w;
}

// The outcomes of a test in each lane. Only the next two functions look inside. A GPU uses just the first word, and
// `native/vectors.rs` has a form of them with a word for each lane.
alias LaneTests = array<u32, LANES>;

fn note_lane(tests: ptr<function, LaneTests>, lane: u32, is_true: bool) {
    (*tests)[0] |= u32(is_true) << lane;
}

// Bit k is set if the test was true in lane k.
fn lane_bits(tests: LaneTests) -> u32 {
    return tests[0];
}

fn cell_in(words: vec4i) -> vec3i {
    return vec3i(words.x, words.y, words.z);
}

fn least_lane(v: vec4f) -> f32 {
    let least = min(vec2f(v.x, v.y), vec2f(v.z, v.w));
    return min(least.x, least.y);
}

fn four(a: vec3f, b: vec3f, c: vec3f, d: vec3f) -> Vectors {
    return Vectors(vec4f(a.x, b.x, c.x, d.x), vec4f(a.y, b.y, c.y, d.y), vec4f(a.z, b.z, c.z, d.z));
}

fn in_all_lanes(v: vec3f) -> Vectors {
    return Vectors(vec4f(v.x), vec4f(v.y), vec4f(v.z));
}

fn minus(a: Vectors, b: Vectors) -> Vectors {
    return Vectors(a.x - b.x, a.y - b.y, a.z - b.z);
}

fn scaled(a: Vectors, factors: vec4f) -> Vectors {
    return Vectors(a.x * factors, a.y * factors, a.z * factors);
}

fn magnitudes(a: Vectors) -> Vectors {
    return Vectors(abs(a.x), abs(a.y), abs(a.z));
}

fn dots(a: Vectors, b: Vectors) -> vec4f {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

fn crosses(a: Vectors, b: Vectors) -> Vectors {
    return Vectors(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x);
}

fn sums_of_magnitudes(a: Vectors) -> vec4f {
    return abs(a.x) + abs(a.y) + abs(a.z);
}

fn sum_of_magnitudes(v: vec3f) -> f32 {
    return abs(v.x) + abs(v.y) + abs(v.z);
}
