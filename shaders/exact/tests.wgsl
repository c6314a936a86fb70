// Kernels that expose the constructions and predicates.

struct Signs { side: i32, rough_side: i32, order: i32, line: array<i32, 3>, handedness: i32, shadow: i32 }

// Each three vertices make a plane.
// @kernel
fn planes_of_triples(me: u32) -> Plane {
    let a = vertices[3 * me].cell;
    return plane_through(a, vertices[3 * me + 1].cell - a, vertices[3 * me + 2].cell - a);
}

// Each three addresses name planes that meet.
// @kernel
fn meet_triples(me: u32) -> Fraction {
    return meet(planes[addresses[3 * me]], planes[addresses[3 * me + 1]], planes[addresses[3 * me + 2]]);
}

// Each five addresses name three planes and two vertices.
// @kernel
fn take_signs(me: u32) -> Signs {
    let a = planes[addresses[5 * me]];
    let b = planes[addresses[5 * me + 1]];
    let c = planes[addresses[5 * me + 2]];
    let u = vertices[addresses[5 * me + 3]];
    let v = vertices[addresses[5 * me + 4]];
    let line = line_signs(a, b);
    return Signs(
        side(a, u),
        rough_side(a, u),
        compare_points(u, v),
        array(line.x, line.y, line.z),
        handedness(a, b, c),
        shadow_side(a, b, u),
    );
}
