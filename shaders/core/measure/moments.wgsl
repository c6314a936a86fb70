// Mass properties by local topology (Narayanaswami and Franklin, sections 2.3 and 3.3.3), in three dimensions.
//
// The paper sums over tuples of a vertex, an edge that leaves it, and the side that is inside. A d-edge is the
// two tuples at its ends, and their terms add up to those of one tetrahedron: the origin, a point of the
// face's plane, and the two ends. No term needs a neighbour, so d-edges may come in any order, cut anywhere.
//
// Vertices count at their nearest grid points. From there on the sums are exact, so their order is free too.

// The length of a unit normal.
const UNIT_BITS: u32 = 59;
const MOMENT_COUNT: u32 = 11;

// 6 times the volume; 2 times the area, times 2^UNIT_BITS; 24 times the integrals of x, y and z; and 120
// times those of xx, yy, zz, yz, zx and xy.
struct Moments { sums: array<array<u32, 6>, 11> }

// A point of a face's plane, and its outward unit normal.
struct Facing { point: array<i32, 3>, unit: array<array<u32, 2>, 3> }

var<storage> facings: array<Facing>;
var<storage> nearest_cells: array<Vertex>;
var<storage> partial_moments: array<Moments>;

// The first `paired_clusters` are of pieces that have been measured in earlier states, and the next as many have those states.
var<uniform> paired_clusters: u32;

// One processor per cluster: the units to sum. Those that both states of a piece have alike would cancel.
// @kernel
fn pick_changes(me: u32) -> u32 {
    let own = clusters[me];
    if me >= 2 * paired_clusters { return own.kept; }
    let other = clusters[select(me - paired_clusters, me + paired_clusters, me < paired_clusters)];
    return own.kept & ~(other.kept & ~(own.turned ^ other.turned));
}

// a b / 2^32, rounded down.
fn high_product(a: u32, b: u32) -> u32 {
    let first = (a >> 16) * (b & 0xffff) + (((a & 0xffff) * (b & 0xffff)) >> 16);
    let second = (a & 0xffff) * (b >> 16) + (first & 0xffff);
    return (a >> 16) * (b >> 16) + (first >> 16) + (second >> 16);
}

// A plane's unit normal times 2^30, good to 26 bits. Floats would not give the same on every processor.
fn rough_unit(plane: Plane) -> vec3i {
    let a = leading_words(plane);
    // The squared length is s, from 1/4 to 3. Newton's iteration raises y to 1 / sqrt(s). Both count 2^-30.
    let s = high_product(a.x, a.x) / 4 + high_product(a.y, a.y) / 4 + high_product(a.z, a.z) / 4;
    var y = 0x20000000u;
    for (var turn = 0u; turn < 9; turn++) {
        let syy = high_product(high_product(s, y) * 4, y) * 4;
        y = min(high_product(y, 0xc0000000 - syy) * 2, 0x80000000);
    }
    return vec3i(vec3u(high_product(a.x, y), high_product(a.y, y), high_product(a.z, y))) * normal_signs(plane);
}

// One processor per face.
// @kernel
fn find_facings(me: u32) -> Facing {
    let plane = planes[faces[me].plane];
    let rough = rough_unit(plane) * faces[me].sign;
    let unit = stretched(rough, stretch_of(rough, 0x40000000));
    let x = pack_96(unit[0]);
    let y = pack_96(unit[1]);
    let z = pack_96(unit[2]);
    return Facing(plane.point, array(array(x[1], x[2]), array(y[1], y[2]), array(z[1], z[2])));
}

// One processor per vertex.
// @kernel
fn round_vertices(me: u32) -> Vertex {
    let vertex = vertices[me];
    if vertex.fraction == NONE { return vertex; }
    let fraction = fractions[vertex.fraction];
    let r = fraction.numerators;
    let w = unpack_192(fraction.denominator);
    let excess = vec3i(past_half(unpack_192(r[0]), w), past_half(unpack_192(r[1]), w), past_half(unpack_192(r[2]), w));
    return Vertex(min(vertex.cell + excess, vec3i(GRID_LIMIT - 1)), NONE);
}

fn past_half(numerator: Int192, denominator: Int192) -> i32 {
    return i32(sign_192(half_excess(numerator, denominator)) > 0);
}

// One processor per span of d-edges.
// @takes 2000 ns
// @kernel
fn sum_tuples(me: u32) -> Moments {
    var volume = Int192();
    var area = Int192();
    var first = array<Int192, 3>();
    var squares = array<Int192, 3>();
    var products = array<Int192, 3>();
    for (var d = spans[me].first; d < spans[me].end; d++) {
        let dedge = dedges[d];
        let facing = facings[dedge.face];
        let a = as_vector(facing.point);
        let b = nearest_cells[dedge.initial].cell;
        let c = nearest_cells[dedge.terminal].cell;
        let unit = array(unpack_64(facing.unit[0]), unpack_64(facing.unit[1]), unpack_64(facing.unit[2]));
        let normal = normal_of(b - a, c - a);
        area = plus_area(area, unit, normal);

        let weight = grid_height(normal, a);
        let s = corner_sum(a, b, c);
        volume = plus_weight(volume, weight);
        first = plus_moment(first, weight, s);
        squares = plus_moment(squares, weight, corner_squares(a, b, c, s));
        products = plus_moment(products, weight, corner_products(a, b, c, s));
    }
    return Moments(array(
        pack_192(volume), pack_192(area),
        pack_192(first[0]), pack_192(first[1]), pack_192(first[2]),
        pack_192(squares[0]), pack_192(squares[1]), pack_192(squares[2]),
        pack_192(products[0]), pack_192(products[1]), pack_192(products[2]),
    ));
}

// One processor per span of `partial_moments`.
// @kernel
fn sum_moments(me: u32) -> Moments {
    var total = Moments();
    for (var i = 0u; i < MOMENT_COUNT; i++) {
        var sum = Int192();
        for (var m = spans[me].first; m < spans[me].end; m++) {
            sum = plus_192(sum, unpack_192(partial_moments[m].sums[i]));
        }
        total.sums[i] = pack_192(sum);
    }
    return total;
}
