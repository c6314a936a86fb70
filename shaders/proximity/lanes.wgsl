// Four vectors at a time, axis by axis. The native processor has one instruction for four lanes.

struct Vectors { x: vec4f, y: vec4f, z: vec4f }

// Bit k is set if lane k is true. The native translation does not use this body.
fn lane_bits(lanes: vec4<bool>) -> u32 {
    return dot(select(vec4u(0), vec4u(1, 2, 4, 8), lanes), vec4u(1));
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
