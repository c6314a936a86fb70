// Keys that keep neighbours in space close together in an array.

// A point of `frame` on a lattice of 2^bits steps along the frame's longest side.
fn coarsened(point: vec3i, frame: Box, bits: u32) -> vec3u {
    let longest = box_around(frame.low, frame.high, NONE).size;
    let offset = vec3u(clamp(point, frame.low, frame.high) - frame.low);
    return offset >> vec3u(max(32 - countLeadingZeros(longest), bits) - bits);
}

// Interleaves the low ten bits of three coordinates.
fn morton_3(point: vec3u) -> u32 {
    var bits = point & vec3u(0x3ff);
    bits = (bits | (bits << vec3u(16))) & vec3u(0x030000ff);
    bits = (bits | (bits << vec3u(8))) & vec3u(0x0300f00f);
    bits = (bits | (bits << vec3u(4))) & vec3u(0x030c30c3);
    bits = (bits | (bits << vec3u(2))) & vec3u(0x09249249);
    return (bits.x << 2) | (bits.y << 1) | bits.z;
}

// Interleaves two coordinates of sixteen bits.
fn morton_2(point: vec2u) -> u32 {
    var bits = (point | (point << vec2u(8))) & vec2u(0x00ff00ff);
    bits = (bits | (bits << vec2u(4))) & vec2u(0x0f0f0f0f);
    bits = (bits | (bits << vec2u(2))) & vec2u(0x33333333);
    bits = (bits | (bits << vec2u(1))) & vec2u(0x55555555);
    return (bits.x << 1) | bits.y;
}
