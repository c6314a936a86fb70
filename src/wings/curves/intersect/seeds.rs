//! Finds a starting point on every piece of curve of one pair of patches. A *leaf* is a pair of tiles that
//! the subdivision could not separate.
//!
//! A piece either reaches the border of a patch or is a loop. A loop that fits in a leaf surrounds a point
//! where the normals are parallel, however small it is, so such points are sought wherever they may be.

use glam::{DVec2, DVec3};
use rustc_hash::FxHashMap;

use super::{
    contacts::ContactSample,
    pair::{Constraint, Crossing, GRAZING, Pair, Place, is_in_domains},
    subdivide::Leaf,
};
use crate::wings::patches::DOMAIN;

/// How many leaves, at the most, are sampled to tell whether two patches coincide.
const COINCIDENCE_SAMPLES: usize = 64;

/// Where two poles coincide, every tile at one meets every tile at the other. Two such tiles are not searched
/// together once each has been in this many searches that found no crossing.
const MOST_FAILURES: u32 = 4;

#[derive(Default)]
pub struct Found {
    pub crossings: Vec<Crossing>,
    pub touches: Vec<ContactSample>,
}

/// A tile's shape, estimated from its middle and its corners.
#[derive(Clone, Copy)]
struct TileShape {
    middle: DVec3,
    normal: DVec3,
    corners: [DVec3; 4],
    diameter: f64,
    /// How far a normal strays from the middle one, as a sine.
    spread: f64,
}

pub fn find(pair: &Pair, leaves: &[Leaf]) -> Found {
    if let Some(touches) = coincidence(pair, leaves) {
        return Found { touches, ..Found::default() };
    }
    let mut found = Found::default();
    let mut known = [FxHashMap::default(), FxHashMap::default()];
    let mut failures = [FxHashMap::default(), FxHashMap::default()];
    for leaf in leaves {
        let keys = leaf.tiles.map(|tile| tile.map(|corner| corner.to_array().map(f64::to_bits)));
        let shapes =
            [0, 1].map(|side| *known[side].entry(keys[side]).or_insert_with(|| tile_shape(pair, leaf, side)));
        if (0..2)
            .all(|side| failures[side].get(&keys[side]).is_some_and(|&tries: &u32| tries >= MOST_FAILURES))
        {
            continue;
        }
        if shapes[0].clears(&shapes[1]) || shapes[1].clears(&shapes[0]) {
            continue;
        }
        let (start, before) = (closest(pair, leaf, &shapes), found.crossings.len());
        found.seek(pair, leaf, start);
        let [m, n] = pair.jets(start).map(|jet| jet.normal());
        if m.cross(n).length() <= 3.0 * (shapes[0].spread + shapes[1].spread) + GRAZING
            && let Some(stationary) = pair.stationary(start)
        {
            if stationary.is_tangency(pair) {
                let reach = shapes[0].diameter.min(shapes[1].diameter);
                found.touches.push(ContactSample {
                    point: pair.point(stationary.place),
                    reach,
                    is_coincident: false,
                });
            } else {
                stationary.zeros(pair).for_each(|zero| found.seek(pair, leaf, zero));
            }
        }
        if found.crossings.len() == before && shapes.iter().all(TileShape::is_at_a_pole) {
            (0..2).for_each(|side| *failures[side].entry(keys[side]).or_insert(0) += 1);
        }
    }
    found
}

impl Found {
    /// Looks for the curve near `start`, and on those borders of the patches that the leaf has.
    fn seek(&mut self, pair: &Pair, leaf: &Leaf, start: Place) {
        let sides = (0..4).flat_map(|i| leaf.tiles[i / 2].map(|corner| (i / 2, i % 2, corner[i % 2])));
        let borders = sides.filter(|&(.., value)| value == 0.0 || value == 1.0);
        let constraints = borders.map(|(patch, axis, value)| Constraint::Parameter { patch, axis, value });
        let crossings = [Constraint::Nearest]
            .into_iter()
            .chain(constraints)
            .filter_map(|constraint| pair.cross(start, constraint));
        self.crossings.extend(crossings.filter(|crossing| is_in_domains(crossing.place)));
    }
}

fn corners([low, high]: [DVec2; 2]) -> [DVec2; 4] {
    [low, low.with_x(high.x), high, low.with_y(high.y)]
}

fn middle([low, high]: [DVec2; 2]) -> DVec2 {
    low.midpoint(high)
}

fn tile_shape(pair: &Pair, leaf: &Leaf, side: usize) -> TileShape {
    let (patch, tile) = (pair.patches[side], leaf.tiles[side]);
    let (centre, jets) = (patch.jet(middle(tile)), corners(tile).map(|uv| patch.jet(uv)));
    TileShape {
        middle: centre.point,
        normal: centre.normal(),
        corners: jets.map(|jet| jet.point),
        diameter: jets[0].point.distance(jets[2].point).max(jets[1].point.distance(jets[3].point)),
        spread: jets.iter().map(|jet| jet.normal().cross(centre.normal()).length()).fold(0.0, f64::max),
    }
}

impl TileShape {
    fn is_at_a_pole(&self) -> bool {
        (0..4).any(|i| self.corners[i].distance(self.corners[(i + 1) % 4]) <= GRAZING * self.diameter)
    }

    /// Whether the other tile lies well to one side of this one's tangent plane. Boxes cannot tell that of
    /// tiles that lie aslant. A tile strays from its plane by about a quarter of the margin allowed for it.
    fn clears(&self, other: &Self) -> bool {
        let margin = [self, other].iter().map(|tile| tile.diameter * (tile.spread + 1e-3)).sum::<f64>();
        let heights = other.corners.map(|corner| self.normal.dot(corner - self.middle));
        heights.iter().all(|&height| height > margin) || heights.iter().all(|&height| height < -margin)
    }
}

/// The middle of the smaller tile, and the point of the other that is nearest to it.
fn closest(pair: &Pair, leaf: &Leaf, shapes: &[TileShape; 2]) -> Place {
    let (mut place, larger) = (leaf.tiles.map(middle), usize::from(shapes[1].diameter > shapes[0].diameter));
    let point = pair.patches[1 - larger].at(place[1 - larger].into());
    place[larger] = pair.patches[larger].foot(point.into(), place[larger], leaf.tiles[larger]);
    place
}

/// Patches are algebraic: if they share an area, they coincide wherever one lies over the other.
fn coincidence(pair: &Pair, leaves: &[Leaf]) -> Option<Vec<ContactSample>> {
    let (mut touches, flush) = (Vec::new(), 2.0 * GRAZING * pair.size);
    for leaf in leaves.iter().step_by(leaves.len().div_ceil(COINCIDENCE_SAMPLES) | 1) {
        for (own, other) in [(0, 1), (1, 0)] {
            let mut place = leaf.tiles.map(middle);
            let jet = pair.patches[own].jet(place[own]);
            place[other] = pair.patches[other].foot(jet.point, place[other], DOMAIN);
            if place[other].min_element() <= 0.0 || place[other].max_element() >= 1.0 {
                continue;
            }
            let under = pair.patches[other].jet(place[other]);
            let tilt = jet.normal().cross(under.normal());
            if jet.point.distance(under.point) > flush || tilt.length() > 100.0 * GRAZING {
                return None;
            }
            touches.push(ContactSample {
                point: pair.point(place),
                reach: pair.size / 2.0,
                is_coincident: true,
            });
        }
    }
    // Middles of tiles may all lie on a line of tangency, but then their corners do not.
    let is_flush = |touch: &ContactSample| {
        let [own, other] = touch.point.parameters.map(DVec2::from);
        corners([own - 1.0 / 64.0, own + 1.0 / 64.0]).iter().all(|&uv| {
            let point = pair.patches[0].jet(uv.clamp(DVec2::ZERO, DVec2::ONE)).point;
            let foot = pair.patches[1].foot(point, other, DOMAIN);
            let under = pair.patches[1].jet(foot);
            foot.min_element() <= 0.0 || foot.max_element() >= 1.0 || point.distance(under.point) <= flush
        })
    };
    (!touches.is_empty() && touches.iter().all(is_flush)).then_some(touches)
}
