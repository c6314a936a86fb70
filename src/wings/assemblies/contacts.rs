//! Where two parts touch, and in which direction they can push each other there.
//!
//! A face has a normal wherever something lies on it, but for its convex edges, which are called ridges here. Two ridges that
//! cross have one too. Where a ridge lies along another, or a corner on a ridge, no direction is defined.

use std::hash::Hash;

use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    convex::{Triangle, area_vector, hull, nearest_on, seen_through},
    distance::{corners_of, gap_of_triangles},
};
use crate::core::{
    flush::nearness::passing,
    mesh::{Mesh, topology::Sets},
};

/// Pieces are of one region if their unit normals differ by less than this.
const PARALLEL: f64 = 1e-3;

/// Two parts that touch, and do not overlap.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Touch {
    /// The indices of the two parts in the assembly, the lower first.
    pub parts: [usize; 2],
    /// The regions in which the parts touch, in order of decreasing area.
    pub regions: Vec<ContactRegion>,
}

/// A connected, planar place where two parts touch: an area, a segment or a point.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ContactRegion {
    /// The unit vector along which the first part can push the second. It is zero if no such direction is
    /// defined, because the parts meet only edge along edge, corner on edge or corner on corner. `corners`
    /// then has some of the points where they meet.
    pub normal: [f64; 3],
    /// The region's area, which is zero for a segment or a point.
    pub area: f64,
    /// The corners of the region's convex hull, counter-clockwise around the normal.
    pub corners: Vec<[f64; 3]>,
    /// Convex polygons that tile the region's area.
    pub pieces: Vec<Vec<[f64; 3]>>,
    /// The angle by which the rounding of the parts may have turned the normal.
    pub(crate) doubt: f64,
}

/// A triangle that touches the other part.
struct Facet {
    indices: [u32; 3],
    corners: Triangle,
    normal: DVec3,
    area: f64,
}

#[derive(Clone, Copy)]
struct Ridge {
    indices: [u32; 2],
    ends: [DVec3; 2],
    /// The third corners of its triangles, if both touch the other part.
    apexes: Option<[DVec3; 2]>,
}

/// As much of one part as touches the other.
struct Side {
    facets: FxHashMap<u32, Facet>,
    /// By each of their ends.
    ridges: FxHashMap<u32, Vec<Ridge>>,
}

struct Piece {
    corners: Vec<DVec3>,
    normal: DVec3,
    area: f64,
    /// The length that its normal was taken over.
    base: f64,
}

/// `pairs` has all pairs of triangles that are within `reach` of each other.
pub fn regions(meshes: [&Mesh; 2], pairs: &[[u32; 2]], reach: f64) -> Vec<ContactRegion> {
    let sides = [0, 1].map(|k| Side::of(meshes[k], pairs.iter().map(|pair| pair[k]), reach));
    let (mut pieces, mut tried) = (Vec::new(), FxHashSet::default());
    for pair in pairs {
        let [f, g] = [0, 1].map(|k| &sides[k].facets[&pair[k]]);
        pieces.extend(lying_on([(&sides[0], f), (&sides[1], g)], f.area >= g.area, reach));
        let reversed = lying_on([(&sides[1], g), (&sides[0], f)], g.area > f.area, reach);
        pieces.extend(reversed.map(|piece| Piece { normal: -piece.normal, ..piece }));
        for ours in sides[0].own_ridges(f) {
            let new = sides[1].own_ridges(g).filter(|theirs| tried.insert([ours.indices, theirs.indices]));
            pieces.extend(new.filter_map(|theirs| crossing(ours, theirs, reach)));
        }
    }
    if !pieces.is_empty() || pairs.is_empty() {
        return joined(pieces, reach);
    }
    let points =
        Vec::from_iter(pairs.iter().map(|&pair| gap_of_triangles(corners_of(meshes, pair)).points[0].into()));
    let distinct =
        points.iter().zip(welded(&points, reach)).enumerate().filter(|(i, (_, root))| *i == *root as usize);
    let corners = distinct.map(|(_, (point, _))| point.to_array()).collect();
    vec![ContactRegion { normal: [0.0; 3], area: 0.0, corners, pieces: Vec::new(), doubt: 0.0 }]
}

impl Side {
    fn of(mesh: &Mesh, triangles: impl Iterator<Item = u32>, reach: f64) -> Self {
        let mut triangles = Vec::from_iter(triangles);
        triangles.sort_unstable();
        triangles.dedup();
        let facet = |&triangle: &u32| {
            let indices = mesh.triangles[triangle as usize];
            let (corners, vector) = (mesh.corners_of(indices), area_vector(&mesh.corners_of(indices)));
            (triangle, Facet { indices, corners, normal: vector.normalize_or_zero(), area: vector.length() })
        };
        let facets = FxHashMap::from_iter(triangles.iter().map(facet));
        let all_sides = triangles.iter().flat_map(|triangle| (0..3).map(|k| (&facets[triangle], k)));
        let directed = FxHashMap::from_iter(all_sides.clone().map(|(facet, k)| (facet.side(k), (facet, k))));

        let ridge = |(facet, k): (&Facet, usize)| {
            let ([from, to], apex) = (facet.side(k), facet.corners[(k + 2) % 3]);
            let ridge =
                Ridge { indices: [from, to], ends: [k, k + 1].map(|k| facet.corners[k % 3]), apexes: None };
            let Some(&(other, k)) = directed.get(&[to, from]) else { return Some(ridge) };
            let beyond = other.corners[(k + 2) % 3];
            let depth =
                (ridge.ends[0] - beyond).dot(facet.normal).min((ridge.ends[0] - apex).dot(other.normal));
            let is_convex = depth > reach || (depth > 0.0 && facet.normal.dot(other.normal) < 0.99);
            (is_convex && from < to).then_some(Ridge { apexes: Some([apex, beyond]), ..ridge })
        };
        let ridges =
            grouped(all_sides.filter_map(ridge).flat_map(|ridge| ridge.indices.map(|end| (end, ridge))));
        Self { facets, ridges }
    }

    /// Those that end at a corner of the facet.
    fn ridges_around(&self, facet: &Facet) -> impl Iterator<Item = &Ridge> {
        facet.indices.into_iter().filter_map(|corner| self.ridges.get(&corner)).flatten()
    }

    fn own_ridges(&self, facet: &Facet) -> impl Iterator<Item = &Ridge> {
        self.ridges_around(facet).filter(|ridge| ridge.indices.iter().all(|end| facet.indices.contains(end)))
    }

    fn is_along_ridge(&self, facet: &Facet, points: &[DVec3], reach: f64) -> bool {
        let holds = |ridge: &Ridge, point: DVec3| nearest_on(ridge.ends, point).distance(point) <= reach;
        self.ridges_around(facet).any(|ridge| points.iter().all(|&point| holds(ridge, point)))
    }
}

impl Facet {
    fn side(&self, k: usize) -> [u32; 2] {
        [self.indices[k], self.indices[(k + 1) % 3]]
    }
}

/// As much of the second facet as lies on the first. An area is found from both sides, so only one `takes_area`.
fn lying_on([(ours, f), (theirs, g)]: [(&Side, &Facet); 2], takes_area: bool, reach: f64) -> Option<Piece> {
    let mut corners = seen_through(&f.corners, f.normal, &g.corners);
    let count = corners.len();
    corners.retain(|&corner| (corner - f.corners[0]).dot(f.normal).abs() <= reach);
    if corners.is_empty() || f.area == 0.0 || ours.is_along_ridge(f, &corners, reach) {
        return None;
    }
    let is_flush = corners.len() == count && f.normal.dot(g.normal) < -0.99;
    if is_flush && (!takes_area || theirs.is_along_ridge(g, &corners, reach)) {
        return None;
    }
    let area = if is_flush { area_vector(&corners).dot(f.normal).abs() } else { 0.0 };
    Some(Piece { corners, normal: f.normal, area, base: f.area.sqrt() })
}

/// The point where two ridges cross, if the plane of both lies between the parts.
fn crossing(ours: &Ridge, theirs: &Ridge, reach: f64) -> Option<Piece> {
    let ([a, b], [c, d], [s, t]) = (ours.ends, theirs.ends, passing(ours.ends, theirs.ends)?);
    let (point, across) = (a + (b - a) * s, (b - a).cross(d - c));
    let base = across.length() / a.distance(b).max(c.distance(d));
    let is_inner = [a, b, c, d].iter().all(|end| end.distance(point) > 2.0 * reach);
    if !is_inner || base * PARALLEL <= reach || point.distance(c + (d - c) * t) > reach {
        return None;
    }
    let (below, above) = (ours.apexes?, theirs.apexes?);
    let parts_them = |normal: &DVec3| {
        let height = |apex: &DVec3| (apex - point).dot(*normal);
        below.iter().all(|apex| height(apex) <= reach) && above.iter().all(|apex| height(apex) >= -reach)
    };
    let normal = [across, -across].map(DVec3::normalize).into_iter().find(parts_them)?;
    Some(Piece { corners: vec![point], normal, area: 0.0, base })
}

/// Grows each region from its largest piece, through corners that pieces share.
fn joined(mut pieces: Vec<Piece>, reach: f64) -> Vec<ContactRegion> {
    pieces.sort_by(|a, b| b.area.total_cmp(&a.area).then(b.base.total_cmp(&a.base)));
    let owners =
        pieces.iter().enumerate().flat_map(|(i, piece)| piece.corners.iter().map(move |&corner| (i, corner)));
    let (owners, corners): (Vec<_>, Vec<_>) = owners.unzip();
    let places = welded(&corners, 2.0 * reach);
    let pieces_at = grouped(places.iter().copied().zip(owners.iter().copied()));
    let places_of = grouped(owners.into_iter().zip(places));

    let (mut is_taken, mut regions) = (vec![false; pieces.len()], Vec::new());
    for (seed, Piece { normal, base, .. }) in pieces.iter().enumerate() {
        if std::mem::replace(&mut is_taken[seed], true) {
            continue;
        }
        let (mut members, mut pending, mut seen) = (Vec::new(), vec![seed], FxHashSet::default());
        while let Some(member) = pending.pop() {
            members.push(&pieces[member]);
            let neighbours = places_of[&member]
                .iter()
                .filter(|&&place| seen.insert(place))
                .flat_map(|place| &pieces_at[place]);
            let parallel = neighbours.filter(|&&other| pieces[other].normal.distance(*normal) < PARALLEL);
            pending.extend(parallel.filter(|&&other| !std::mem::replace(&mut is_taken[other], true)));
        }
        let outline =
            |corners: Vec<DVec3>| Vec::from_iter(hull(corners, *normal, reach).into_iter().map(Into::into));
        let areas =
            members.iter().filter(|piece| piece.area > 0.0).map(|piece| outline(piece.corners.clone()));
        let tiles = Vec::from_iter(areas.filter(|corners| corners.len() > 2));
        regions.push(ContactRegion {
            normal: (normal + 0.0).into(),
            area: if tiles.is_empty() { 0.0 } else { members.iter().map(|piece| piece.area).sum() },
            corners: outline(members.iter().flat_map(|piece| piece.corners.iter().copied()).collect()),
            pieces: tiles,
            doubt: reach / base,
        });
    }
    regions.sort_by(|a, b| b.area.total_cmp(&a.area));
    regions
}

/// For each point, one that stands for all that are within `reach` of each other.
fn welded(points: &[DVec3], reach: f64) -> Vec<u32> {
    // A unit vector that no face of a common shape is square to.
    let height = |i: usize| points[i].dot(DVec3::new(0.36, 0.48, 0.8));
    let (mut order, mut sets) = (Vec::from_iter(0..points.len()), Sets::new(points.len()));
    order.sort_by(|&a, &b| height(a).total_cmp(&height(b)));
    for (place, &point) in order.iter().enumerate() {
        let mut lower =
            order[..place].iter().rev().take_while(|&&other| height(point) - height(other) <= reach);
        if let Some(&other) = lower.find(|&&other| points[other].distance(points[point]) <= reach) {
            sets.unite(other, point);
        }
    }
    sets.roots()
}

fn grouped<K: Hash + Eq, V>(entries: impl Iterator<Item = (K, V)>) -> FxHashMap<K, Vec<V>> {
    let mut groups = FxHashMap::<K, Vec<V>>::default();
    entries.for_each(|(key, value)| groups.entry(key).or_default().push(value));
    groups
}
