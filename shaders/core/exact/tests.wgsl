// Kernels that expose the constructions and predicates.

struct Signs { side: i32, rough_side: i32, order: i32, line: array<i32, 3>, handedness: i32, shadow: i32 }

var<storage> plane_triples: array<u32>;
var<storage> sign_queries: array<u32>;

// Each three vertices make a plane.
// @kernel
fn planes_of_triples(me: u32) -> Plane {
    let a = vertices[3 * me].cell;
    return plane_through(a, vertices[3 * me + 1].cell - a, vertices[3 * me + 2].cell - a);
}

// Each three numbers name planes that meet.
// @kernel
fn meet_triples(me: u32) -> Fraction {
    return meet(planes[plane_triples[3 * me]], planes[plane_triples[3 * me + 1]], planes[plane_triples[3 * me + 2]]);
}

// Each five numbers name three planes and two vertices.
// @kernel
fn take_signs(me: u32) -> Signs {
    let a = planes[sign_queries[5 * me]];
    let b = planes[sign_queries[5 * me + 1]];
    let c = planes[sign_queries[5 * me + 2]];
    let u = vertices[sign_queries[5 * me + 3]];
    let v = vertices[sign_queries[5 * me + 4]];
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
