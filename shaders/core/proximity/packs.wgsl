// The triangles that are searched one by one lie in sorted order, in *packs* of LANES. A pack is a leaf of their tree.

// A triangle's corners. Each is a cell and a *tag*: the number of the vertex, above FLAG_BITS of the triangle's flags.
struct PackedTriangle { a: vec4i, b: vec4i, c: vec4i }

// Lanes past the last triangle repeat it.
struct Pack { corners: array<Lanes, 3> }

var<storage> packs: array<Pack>;

// One processor per pack and corner.
// @kernel
fn pack_corners(me: u32) -> Lanes {
    let last = max(arrayLength(&sorted), 1u) - 1;
    var lanes = Lanes();
    for (var lane = 0u; lane < LANES; lane++) {
        let flagged = sorted[min(LANES * (me / 3) + lane, last)].value;
        let vertex = corners[3 * (flagged >> FLAG_BITS) + me % 3];
        let cell = vertices[vertex].cell;
        set_lane(&lanes, lane, vec4i(cell.x, cell.y, cell.z, bitcast<i32>((vertex << FLAG_BITS) | (flagged & ALL_FLAGS))));
    }
    return lanes;
}

fn packed_corner(pack: u32, corner: u32, lane: u32) -> vec4i {
    return vec4i(
        packs[pack].corners[corner].x[lane], packs[pack].corners[corner].y[lane],
        packs[pack].corners[corner].z[lane], packs[pack].corners[corner].w[lane],
    );
}

fn packed_triangle(pack: u32, lane: u32) -> PackedTriangle {
    return PackedTriangle(packed_corner(pack, 0, lane), packed_corner(pack, 1, lane), packed_corner(pack, 2, lane));
}

fn is_one_vertex(tag: i32, other: i32) -> bool {
    return (tag | i32(ALL_FLAGS)) == (other | i32(ALL_FLAGS));
}

fn box_of_packed(triangle: PackedTriangle) -> FlaggedBox {
    let a = cell_in(triangle.a);
    let b = cell_in(triangle.b);
    let c = cell_in(triangle.c);
    return FlaggedBox(min(min(a, b), c), bitcast<u32>(triangle.a.w) & ALL_FLAGS, max(max(a, b), c), 0);
}

// One processor per pack, and perhaps some more.
// @vectorised
// @takes 200 ns
// @kernel grows a tree by join_hulls
fn bound_packs(me: u32) -> Hull {
    var box = box_of_packed(packed_triangle(me, 0));
    for (var lane = 0u; lane < LANES; lane++) {
        let own = box_of_packed(packed_triangle(me, lane));
        box = FlaggedBox(min(box.low, own.low), box.flags | own.flags, max(box.high, own.high), 0);
    }
    let middle = packed_triangle(me, LANES / 2);
    let axes = axes_of(arm(cell_in(middle.a), cell_in(middle.b)), arm(cell_in(middle.a), cell_in(middle.c)));
    var least = vec4f(0x1p40f);
    var most = -least;
    for (var lane = 0u; lane < LANES; lane++) {
        let own = packed_triangle(me, lane);
        let a = heights_along(axes, cell_in(own.a) - box.low);
        let b = heights_along(axes, cell_in(own.b) - box.low);
        let c = heights_along(axes, cell_in(own.c) - box.low);
        least = min(least, min(min(a, b), c));
        most = max(most, max(max(a, b), c));
    }
    return with_margin(Hull(box.low, box.flags, box.high, 0, axes, least, most));
}
