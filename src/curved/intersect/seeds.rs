//! A point on every piece of curve, from the leaves of one pair of patches.
//!
//! A piece either reaches the border of a patch or is a loop. A loop that fits in a leaf surrounds a point
//! where the normals are parallel, however small it is, so such points are sought wherever they may be.

use glam::{DVec2, DVec3};
use rustc_hash::FxHashMap;

use super::{
    contacts::Touch,
    pair::{Crossing, GRAZING, Hold, Pair, Place, is_in_domains},
    subdivide::Leaf,
};
use crate::patch::DOMAIN;

/// How many leaves, at the most, are sampled to tell whether two patches coincide.
const WITNESSES: usize = 64;

/// Every tile at one pole meets every tile at another that lies on it. Once two have each been searched so
/// often without a crossing, they are not searched together.
const BARREN: u32 = 4;

#[derive(Default)]
pub struct Found {
    pub crossings: Vec<Crossing>,
    pub touches: Vec<Touch>,
}

/// What the middle and the corners of a tile tell of it.
#[derive(Clone, Copy)]
struct Survey {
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
    let mut barren = [FxHashMap::default(), FxHashMap::default()];
    for leaf in leaves {
        let keys = leaf.tiles.map(|tile| tile.map(|corner| corner.to_array().map(f64::to_bits)));
        let surveys =
            [0, 1].map(|side| *known[side].entry(keys[side]).or_insert_with(|| survey(pair, leaf, side)));
        if (0..2).all(|side| barren[side].get(&keys[side]).is_some_and(|&tries: &u32| tries >= BARREN)) {
            continue;
        }
        if surveys[0].clears(&surveys[1]) || surveys[1].clears(&surveys[0]) {
            continue;
        }
        let (start, before) = (closest(pair, leaf, &surveys), found.crossings.len());
        found.seek(pair, leaf, start);
        let [m, n] = pair.jets(start).map(|jet| jet.normal());
        if m.cross(n).length() <= 3.0 * (surveys[0].spread + surveys[1].spread) + GRAZING
            && let Some(stationary) = pair.stationary(start)
        {
            if stationary.is_tangency(pair) {
                let reach = surveys[0].diameter.min(surveys[1].diameter);
                found.touches.push(Touch {
                    point: pair.point(stationary.place),
                    reach,
                    is_coincident: false,
                });
            } else {
                stationary.zeros(pair).for_each(|zero| found.seek(pair, leaf, zero));
            }
        }
        if found.crossings.len() == before && surveys.iter().all(Survey::is_at_a_pole) {
            (0..2).for_each(|side| *barren[side].entry(keys[side]).or_insert(0) += 1);
        }
    }
    found
}

impl Found {
    /// Looks for the curve near `start`, and on those borders of the patches that the leaf has.
    fn seek(&mut self, pair: &Pair, leaf: &Leaf, start: Place) {
        let sides = (0..4).flat_map(|i| leaf.tiles[i / 2].map(|corner| (i / 2, i % 2, corner[i % 2])));
        let borders = sides.filter(|&(.., value)| value == 0.0 || value == 1.0);
        let holds = borders.map(|(patch, axis, value)| Hold::Parameter { patch, axis, value });
        let crossings = [Hold::Nearest].into_iter().chain(holds).filter_map(|hold| pair.cross(start, hold));
        self.crossings.extend(crossings.filter(|crossing| is_in_domains(crossing.place)));
    }
}

fn corners([low, high]: [DVec2; 2]) -> [DVec2; 4] {
    [low, low.with_x(high.x), high, low.with_y(high.y)]
}

fn middle([low, high]: [DVec2; 2]) -> DVec2 {
    low.midpoint(high)
}

fn survey(pair: &Pair, leaf: &Leaf, side: usize) -> Survey {
    let (patch, tile) = (pair.patches[side], leaf.tiles[side]);
    let (centre, jets) = (patch.jet(middle(tile)), corners(tile).map(|uv| patch.jet(uv)));
    Survey {
        middle: centre.point,
        normal: centre.normal(),
        corners: jets.map(|jet| jet.point),
        diameter: jets[0].point.distance(jets[2].point).max(jets[1].point.distance(jets[3].point)),
        spread: jets.iter().map(|jet| jet.normal().cross(centre.normal()).length()).fold(0.0, f64::max),
    }
}

impl Survey {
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
fn closest(pair: &Pair, leaf: &Leaf, surveys: &[Survey; 2]) -> Place {
    let (mut place, larger) =
        (leaf.tiles.map(middle), usize::from(surveys[1].diameter > surveys[0].diameter));
    let point = pair.patches[1 - larger].at(place[1 - larger].into());
    place[larger] = pair.patches[larger].foot(point.into(), place[larger], leaf.tiles[larger]);
    place
}

/// Patches are algebraic: if they share an area, they coincide wherever one lies over the other.
fn coincidence(pair: &Pair, leaves: &[Leaf]) -> Option<Vec<Touch>> {
    let (mut touches, flush) = (Vec::new(), 2.0 * GRAZING * pair.size);
    for leaf in leaves.iter().step_by(leaves.len().div_ceil(WITNESSES) | 1) {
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
            touches.push(Touch { point: pair.point(place), reach: pair.size / 2.0, is_coincident: true });
        }
    }
    // Middles of tiles may all lie on a line of tangency, but then their corners do not.
    let is_flush = |touch: &Touch| {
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
