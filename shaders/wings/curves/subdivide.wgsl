// Chang, Bein and Angel's subdivision, on control nets in fixed point. It is all in integers, so both
// processors keep the same pairs; the margin of a root pays for what the integers round away.

// A control point on the grid, and its weight, which is positive and below 2^23.
struct Control { point: vec3i, weight: u32 }

// A square of a root patch's domain: number (u, v) of those at its depth of the quad tree.
struct Tile { root: u32, u: u32, v: u32 }

// `flatness` is the largest second difference that a flat net of this root may have.
struct TileRoot { margin: i32, flatness: i32 }

// The cells that a tile's surface can reach.
struct TileHull { low: vec3i, is_flat: u32, high: vec3i, root: u32 }

// Tiles of the first and the second surface whose hulls overlap.
struct TilePair { tiles: array<u32, 2>, is_flat: u32 }

struct FlatPair { tiles: array<Tile, 2> }

const MOST_CONTROLS: u32 = 16;

// Nets of `net_rows` rows and `net_columns` columns, end to end, row by row.
var<storage> nets: array<Control>;
var<storage> tiles: array<Tile>;
var<storage> tile_roots: array<TileRoot>;
var<storage> tile_hulls: array<TileHull>;
var<storage> tile_pairs: array<TilePair>;
// The tiles that are split, and for each side of each pair, its tile's place among those.
var<storage> vital_tiles: array<u32>;
var<storage> vital_places: array<u32>;
// The distinct tiles of all pairs, as major keys.
var<storage> paired_tiles: array<Keyed>;
var<uniform> net_rows: u32;
var<uniform> net_columns: u32;
// How many levels of the quad trees one round descends.
var<uniform> look_ahead: u32;
// Not zero on the last level, where every tile counts as flat.
var<uniform> is_deepest: u32;

// One step of de Casteljau's rational scheme at one half. The share has 24 bits, and each coordinate
// is within three cells of where that share puts it.
fn halfway(a: Control, b: Control) -> Control {
    let total = a.weight + b.weight;
    let first = b.weight << 8;
    let second = (first % total) << 8;
    let third = (second % total) << 8;
    let share = i32(((first / total) << 16) | ((second / total) << 8) | (third / total));
    let span = b.point - a.point;
    let high = span >> vec3u(12);
    let low = span & vec3i(0xfff);
    let offset = high * (share >> 12) + ((high * (share & 0xfff) + low * (share >> 12)) >> vec3u(12));
    return Control(a.point + offset, total >> 1);
}

// Both tiles of each pair, to be ranked.
// @kernel
fn key_paired_tiles(me: u32) -> Keyed {
    return Keyed(tile_pairs[me / 2].tiles[me % 2], 0, me);
}

// @kernel
fn list_vital_tiles(me: u32) -> u32 {
    return paired_tiles[me].major;
}

// One processor per column of each part of a vital net. It emits the column as a row, so a second
// dispatch splits the other way and leaves the nets as they were laid out.
// @takes 500 ns
// @kernel emits Control, about 4
fn split_columns(me: u32) {
    let part = me / net_columns;
    let start = vital_tiles[part >> look_ahead] * net_rows * net_columns + me % net_columns;
    let degree = net_rows - 1;
    var column: array<Control, MOST_CONTROLS>;
    for (var i = 0u; i <= degree; i++) { column[i] = nets[start + i * net_columns]; }
    for (var level = look_ahead; level > 0; level--) {
        let keeps_upper = ((part >> (level - 1)) & 1) == 1;
        for (var count = degree; count > 0; count--) {
            for (var i = 0u; i < count; i++) {
                let own = select(degree - i, i, keeps_upper);
                column[own] = halfway(column[own], column[select(own - 1, own + 1, keeps_upper)]);
            }
        }
    }
    for (var i = 0u; i <= degree; i++) { emit(column[i]); }
}

// One processor per descendant of a vital tile.
// @kernel
fn split_tiles(me: u32) -> Tile {
    let parent = tiles[vital_tiles[me >> (2 * look_ahead)]];
    let mask = (1u << look_ahead) - 1;
    return Tile(parent.root, (parent.u << look_ahead) | ((me >> look_ahead) & mask), (parent.v << look_ahead) | (me & mask));
}

// How far the net's step from `a` to `b` is from its step from `c` to `d`.
fn net_bend(a: u32, b: u32, c: u32, d: u32) -> i32 {
    let change = abs((nets[b].point - nets[a].point) - (nets[d].point - nets[c].point));
    return max(change.x, max(change.y, change.z));
}

// One processor per tile. A patch lies in the convex hull of its net, and a net of degrees p and q lies
// within (p + q)^2 / 2 times its largest second difference of a parallelogram.
// @takes 500 ns
// @kernel
fn bound_tiles(me: u32) -> TileHull {
    let start = me * net_rows * net_columns;
    var low = nets[start].point;
    var high = low;
    var bend = 0;
    for (var row = 0u; row < net_rows; row++) {
        for (var column = 0u; column < net_columns; column++) {
            let here = start + row * net_columns + column;
            let above = here - net_columns;
            low = min(low, nets[here].point);
            high = max(high, nets[here].point);
            if row > 1 { bend = max(bend, net_bend(above - net_columns, above, above, here)); }
            if column > 1 { bend = max(bend, net_bend(here - 2, here - 1, here - 1, here)); }
            if row > 0 && column > 0 { bend = max(bend, net_bend(above - 1, above, here - 1, here)); }
        }
    }
    let root = tile_roots[tiles[me].root];
    let margin = vec3i(root.margin);
    return TileHull(low - margin, u32(bend <= root.flatness) | is_deepest, high + margin, tiles[me].root);
}

// One processor per pair and descendant of its first tile: which descendants of the second may it meet?
// @takes 500 ns
// @kernel emits TilePair, about 4
fn pair_descendants(me: u32) {
    let bits = 2 * look_ahead;
    let pair = me >> bits;
    let first = (vital_places[2 * pair] << bits) | (me - (pair << bits));
    let start = vital_places[2 * pair + 1] << bits;
    let own = tile_hulls[first];
    for (var second = start; second < start + (1u << bits); second++) {
        let other = tile_hulls[second];
        if all((own.low <= other.high) & (other.low <= own.high)) {
            emit(TilePair(array(first, second), own.is_flat & other.is_flat));
        }
    }
}

// @kernel emits FlatPair, at most 1
fn list_flat_pairs(me: u32) {
    let pair = tile_pairs[me];
    if pair.is_flat != 0 { emit(FlatPair(array(tiles[pair.tiles[0]], tiles[pair.tiles[1]]))); }
}

// @kernel emits TilePair, at most 1
fn list_bent_pairs(me: u32) {
    if tile_pairs[me].is_flat == 0 { emit(tile_pairs[me]); }
}
