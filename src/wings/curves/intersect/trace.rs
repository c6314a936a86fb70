//! Follows curves through one pair of patches, in segments that keep within the tolerance.

use glam::DVec3;

use super::{
    CurvePoint,
    contacts::ContactSample,
    pair::{Constraint, Crossing, GRAZING, Pair, Place, is_in_domains},
};
use crate::core::error::{Error, Result};

/// The greatest angle between a segment and the curve at its ends, as a sine.
const SHARPEST: f64 = 0.1;
/// The most that a parameter changes along one segment.
const LONGEST: f64 = 1.0 / 16.0;
/// A step this much shorter than the patches is not worth taking.
const SHORTEST: f64 = 1e-9;
const MOST_STEPS: usize = 1 << 22;

/// As much of a curve as lies in one pair of patches, in the direction of its crossings' tangents.
pub struct Piece {
    pub points: Vec<CurvePoint>,
    pub ends: [End; 2],
    tolerance: f64,
    /// Lengths below this are rounding.
    resolution: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub enum End {
    /// Other patches may go on from here.
    Border,
    Tangency,
    /// The piece is a loop, and its last point is followed by its first.
    Closed,
}

/// The pieces through these crossings, each once. Tangencies that they run into are added to `touches`.
pub fn pieces(pair: &Pair, crossings: &[Crossing], touches: &mut Vec<ContactSample>) -> Result<Vec<Piece>> {
    let mut pieces: Vec<Piece> = Vec::new();
    for seed in crossings {
        if pieces.iter().any(|piece| piece.covers(seed.jets[0].point, Some(seed.tangent))) {
            continue;
        }
        let (onward, end) = follow(pair, seed, 1.0)?;
        let (back, start) = if end == End::Closed { (Vec::new(), end) } else { follow(pair, seed, -1.0)? };
        let places = back.into_iter().rev().chain([seed.place]).chain(onward);
        let points: Vec<_> = places.map(|place| pair.point(place)).collect();
        let resolution = GRAZING * pair.size;
        for (point, _) in
            [(points[0], start), (points[points.len() - 1], end)].iter().filter(|e| e.1 == End::Tangency)
        {
            touches.push(ContactSample { point: *point, reach: resolution, is_coincident: false });
        }
        pieces.push(Piece { points, ends: [start, end], tolerance: pair.tolerance, resolution });
    }
    pieces.retain(|piece| piece.length() > piece.resolution);
    Ok(pieces)
}

/// The places after `seed`, along its tangent or against it, and how they end.
fn follow(pair: &Pair, seed: &Crossing, sense: f64) -> Result<(Vec<Place>, End)> {
    let (mut places, mut here, mut length) = (Vec::new(), *seed, f64::INFINITY);
    for _ in 0..MOST_STEPS {
        let heading = here.tangent * sense;
        let rates = here.jets.map(|jet| jet.step_for(heading));
        // Very near a pole, u changes too fast to be allowed to limit the step.
        length =
            length.min((LONGEST / rates[0].abs().max(rates[1].abs()).max_element()).max(GRAZING * pair.size));
        if length < SHORTEST * pair.size {
            return Ok(stall(pair, &here, places));
        }
        let guess = [0, 1].map(|side| here.place[side] + rates[side] * length);
        let ahead = Constraint::Plane { point: here.jets[0].point + heading * length, normal: heading };
        let step = pair.cross(guess, ahead).and_then(|next| match is_in_domains(next.place) {
            true => Some((next, false)),
            false => leave(pair, &here, &next).map(|last| (last, true)),
        });
        match step {
            Some((last, true)) if last.jets[0].point.distance(here.jets[0].point) < SHORTEST * pair.size => {
                return Ok((places, End::Border));
            }
            Some((next, is_last)) if is_smooth(pair, [&here, &next], sense) => {
                let segment = [here.jets[0].point, next.jets[0].point];
                let is_home = places.len() > 1 && seed.tangent.dot(next.tangent) > 0.0;
                if is_home && passes(segment, seed.jets[0].point, pair.tolerance, SHORTEST * pair.size) {
                    return Ok((places, End::Closed));
                }
                places.push(next.place);
                if is_last {
                    return Ok((places, End::Border));
                }
                (here, length) = (next, length * 1.25);
            }
            _ => length /= 2.0,
        }
    }
    let place = here.jets[0].point.to_array();
    Err(Error::TooLarge(format!("the curve through {place:?} does not end within {MOST_STEPS} steps")))
}

/// The point between these two at which the curve leaves the domains.
fn leave(pair: &Pair, inside: &Crossing, outside: &Crossing) -> Option<Crossing> {
    (0..4).find_map(|i| {
        let (patch, axis) = (i / 2, i % 2);
        let (from, to) = (inside.place[patch][axis], outside.place[patch][axis]);
        let value = Some(to.clamp(0.0, 1.0)).filter(|&value| value != to)?;
        let share = ((value - from) / (to - from)).clamp(0.0, 1.0);
        let guess = [0, 1].map(|side| inside.place[side].lerp(outside.place[side], share));
        pair.cross(guess, Constraint::Parameter { patch, axis, value })
            .filter(|last| is_in_domains(last.place))
    })
}

/// Whether a segment can stand for the curve between two points. An arc that leaves its chord at an angle
/// strays from it by a quarter of that angle times its length.
fn is_smooth(pair: &Pair, ends: [&Crossing; 2], sense: f64) -> bool {
    let (direction, length) = (ends[1].jets[0].point - ends[0].jets[0].point).normalize_and_length();
    ends.iter().all(|end| {
        let angle = end.tangent.cross(direction).length();
        end.tangent.dot(direction) * sense > 0.0 && angle <= SHARPEST && angle * length <= pair.tolerance
    })
}

/// Steps shrink to nothing before a tangency, and before a pole or an apex, which is a border.
fn stall(pair: &Pair, here: &Crossing, mut places: Vec<Place>) -> (Vec<Place>, End) {
    let is_near = |place: &Place| pair.jets(*place)[0].point.distance(here.jets[0].point) < 1e-3 * pair.size;
    let tangency =
        pair.stationary(here.place).filter(|found| found.is_tangency(pair) && is_near(&found.place));
    places.extend(tangency.as_ref().map(|found| found.place));
    (places, if tangency.is_some() { End::Tangency } else { End::Border })
}

/// Whether a point may be on the arc that a segment stands for.
fn passes([a, b]: [DVec3; 2], point: DVec3, tolerance: f64, resolution: f64) -> bool {
    let (direction, length) = (b - a).normalize_and_length();
    let along = (point - a).dot(direction);
    let sag = (length * SHARPEST).min(tolerance) / 2.0;
    (-resolution..=length + resolution).contains(&along)
        && point.distance(a + direction * along) <= sag + resolution
}

impl Piece {
    pub fn segments(&self) -> impl Iterator<Item = [DVec3; 2]> {
        let closing = (self.ends[1] == End::Closed || self.points.len() == 1).then_some(&self.points[0]);
        let ends = self.points.iter().zip(self.points.iter().skip(1).chain(closing));
        ends.map(|(a, b)| [a.position.into(), b.position.into()])
    }

    pub fn length(&self) -> f64 {
        self.segments().map(|[a, b]| a.distance(b)).sum()
    }

    /// Whether the piece passes a point, perhaps with a given heading. Branches that lie side by side have
    /// opposite headings, so that tells them apart however near they are.
    pub fn covers(&self, point: DVec3, heading: Option<DVec3>) -> bool {
        let agrees = |[a, b]: &[DVec3; 2]| a == b || heading.is_none_or(|heading| heading.dot(b - a) > 0.0);
        self.segments().filter(agrees).any(|segment| passes(segment, point, self.tolerance, self.resolution))
    }

    pub fn follows_a_border(&self) -> bool {
        let stays_at = |i: usize, value: f64| {
            self.points.iter().all(|point| (point.parameters.as_flattened()[i] - value).abs() < GRAZING)
        };
        (0..4).any(|i| stays_at(i, 0.0) || stays_at(i, 1.0))
    }

    /// How far apart two ends may be and still be joined. A curve that grazes a border leaves it vaguely.
    pub fn reach(&self) -> f64 {
        self.tolerance.max(20.0 * self.resolution)
    }
}
