//! How far whole triangles are from a mesh: at every point, and not only at samples.
//!
//! The distance to one triangle is a convex function. So a convex *piece* of a surveyed triangle is within a limit of the mesh if
//! all its corners are within that limit of one triangle of the mesh, its *witness*. A piece that has no witness is cut
//! where its nearest triangle changes. Each round takes one search for each piece that is left.

use dedge_machine::Machine;
use glam::DVec3;
use smallvec::SmallVec;

use super::nearest::{Finder, Foot, way_to};
use crate::core::error::Result;

/// The greatest distance is found to within this share.
pub const ACCURACY: f64 = 1e-3;
/// A survey gives up on the pieces that are left after this many rounds.
pub const MOST_ROUNDS: usize = 200;

type Polygon = SmallVec<[DVec3; 5]>;

/// What a survey wants to know of each triangle.
#[derive(Clone, Copy)]
pub enum Question {
    /// Whether all of it is within this distance.
    IsWithin(f64),
    /// Its greatest distance, if that is beyond this one.
    HowFar(f64),
}

/// What a survey found for one triangle.
#[derive(Clone, Copy)]
pub struct Answer {
    /// Whether it is proved to be within the given distance or, for `HowFar`, within `distance`.
    pub is_proved: bool,
    /// The farthest of its points that was tried.
    pub point: DVec3,
    /// The distance of that point, which is infinite if it refutes `IsWithin`.
    pub distance: f64,
}

#[derive(Default)]
pub struct Survey {
    pub answers: Vec<Answer>,
    /// The pairs of a surveyed triangle and a witness that the proofs rest on.
    pub witnesses: Vec<[u32; 2]>,
}

struct Piece {
    owner: u32,
    polygon: Polygon,
    /// Where to search from: the centre, or the corner that was farthest from `rival`.
    probe: DVec3,
    /// The triangle that was nearest to the centre, but is no witness.
    rival: Option<u32>,
}

impl Finder<'_> {
    /// Surveys `count` triangles, in at most `rounds` rounds. No answer depends on the other triangles.
    pub fn survey(
        &self,
        machine: &Machine,
        (count, corners): (usize, &(dyn Fn(usize) -> [DVec3; 3] + Sync)),
        question: Question,
        rounds: usize,
    ) -> Result<Survey> {
        let slices = machine.in_slices(&vec![8; count], |machine, slice| {
            let (first, mut survey) = (slice.start as u32, Survey::default());
            let mut pieces = Vec::from_iter(
                (0..).zip(slice).map(|(owner, triangle)| Piece::new(owner, corners(triangle)[..].into())),
            );
            let unknown = |piece: &Piece| Answer { is_proved: true, point: piece.probe, distance: 0.0 };
            survey.answers = pieces.iter().map(unknown).collect();
            for _ in 0..rounds {
                if !pieces.is_empty() {
                    pieces = self.round(machine, pieces, question, &mut survey)?;
                }
            }
            pieces.iter().for_each(|piece| survey.answers[piece.owner as usize].is_proved = false);
            survey.witnesses.iter_mut().for_each(|[owner, _]| *owner += first);
            Ok(survey)
        })?;
        let mut whole = Survey::default();
        for Survey { answers, witnesses } in slices {
            whole.answers.extend(answers);
            whole.witnesses.extend(witnesses);
        }
        Ok(whole)
    }

    /// Returns the pieces that are still without a witness.
    fn round(
        &self,
        machine: &Machine,
        pieces: Vec<Piece>,
        question: Question,
        Survey { answers, witnesses }: &mut Survey,
    ) -> Result<Vec<Piece>> {
        let reach = if let Question::IsWithin(limit) = question { limit } else { f64::INFINITY };
        let feet = self.feet(machine, &Vec::from_iter(pieces.iter().map(|piece| piece.probe)), reach)?;
        for (piece, foot) in pieces.iter().zip(&feet) {
            let (answer, distance) =
                (&mut answers[piece.owner as usize], foot.map_or(f64::INFINITY, |foot| foot.distance));
            if distance > answer.distance {
                *answer = Answer { is_proved: foot.is_some(), point: piece.probe, distance };
            }
        }
        let mut left = Vec::new();
        for (piece, foot) in pieces.into_iter().zip(feet) {
            let (owner, answer) = (piece.owner, answers[piece.owner as usize]);
            let limit = match question {
                Question::IsWithin(limit) => limit,
                Question::HowFar(least) => least.max(answer.distance) * (1.0 + ACCURACY),
            };
            if let Some(foot) = foot.filter(|_| answer.is_proved) {
                witnesses.push([owner, foot.triangle]);
                self.divide(piece, foot, limit, &mut left);
            }
        }
        Ok(left)
    }

    /// Adds to `left` the parts of a piece that the triangle of `foot` is no witness for.
    fn divide(
        &self,
        Piece { owner, mut polygon, rival, .. }: Piece,
        foot: Foot,
        limit: f64,
        left: &mut Vec<Piece>,
    ) {
        let (corners, slack) = (self.corners(foot.triangle), limit * ACCURACY / 4.0);
        let strays_of = |polygon: &Polygon| -> Polygon {
            let is_stray = |&corner: &DVec3| way_to(corners, corner).length_squared() > limit * limit;
            polygon.iter().copied().filter(is_stray).collect()
        };
        let mut strays = strays_of(&polygon);
        if strays.is_empty() {
            return;
        } else if let Some(halves) =
            rival.and_then(|rival| self.between([rival, foot.triangle], &polygon, slack))
        {
            return left.extend(halves.map(|half| Piece::new(owner, half)));
        }

        // What lies beyond a side of the triangle is probably nearer to the neighbour there.
        let normal = (corners[1] - corners[0]).cross(corners[2] - corners[0]);
        for k in 0..3 {
            let outward = (corners[(k + 1) % 3] - corners[k]).cross(normal).normalize_or_zero();
            let height = |point: DVec3| (point - corners[k]).dot(outward);
            if strays.iter().any(|&stray| height(stray) > slack)
                && let Some([inner, outer]) = cut(&polygon, height, slack)
            {
                left.push(Piece::new(owner, outer));
                (strays, polygon) = (strays_of(&inner), inner);
            }
        }
        let distance = |point: &DVec3| way_to(corners, *point).length_squared();
        match strays.into_iter().max_by(|a, b| distance(a).total_cmp(&distance(b))) {
            None => {}
            Some(probe) if rival.is_none() => {
                left.push(Piece { owner, polygon, probe, rival: Some(foot.triangle) })
            }
            Some(_) => {
                left.extend(halved(&polygon).into_iter().flatten().map(|half| Piece::new(owner, half)))
            }
        }
    }

    /// Cuts a polygon where two triangles that lie in different directions are about equally near.
    fn between(&self, triangles: [u32; 2], polygon: &Polygon, slack: f64) -> Option<[Polygon; 2]> {
        let middle = centre(polygon);
        let [first, second] = triangles.map(|triangle| way_to(self.corners(triangle), middle));
        let slope = second.try_normalize()? - first.try_normalize()?;
        let height = |point: DVec3| first.length() - second.length() + slope.dot(point - middle);
        (slope.length_squared() > 0.01).then(|| cut(polygon, height, slack))?
    }
}

impl Piece {
    fn new(owner: u32, polygon: Polygon) -> Self {
        Self { owner, probe: centre(&polygon), polygon, rival: None }
    }
}

fn centre(polygon: &Polygon) -> DVec3 {
    polygon.iter().sum::<DVec3>() / polygon.len() as f64
}

/// The parts of a polygon below and above zero height, unless one of them would be no higher than `slack`.
fn cut(polygon: &Polygon, height: impl Fn(DVec3) -> f64, slack: f64) -> Option<[Polygon; 2]> {
    let level = |&corner: &DVec3| Some(height(corner)).filter(|height| height.abs() > slack).unwrap_or(0.0);
    let heights: SmallVec<[f64; 8]> = polygon.iter().map(level).collect();
    if !(heights.iter().any(|&height| height < 0.0) && heights.iter().any(|&height| height > 0.0)) {
        return None;
    }
    let (mut below, mut above) = (Polygon::new(), Polygon::new());
    for (from, to) in (0..polygon.len()).zip((1..polygon.len()).chain([0])) {
        below.extend((heights[from] <= 0.0).then_some(polygon[from]));
        above.extend((heights[from] >= 0.0).then_some(polygon[from]));
        if heights[from] * heights[to] < 0.0 {
            let crossing = polygon[from].lerp(polygon[to], heights[from] / (heights[from] - heights[to]));
            below.push(crossing);
            above.push(crossing);
        }
    }
    Some([below, above])
}

/// Cuts a polygon across its longest diagonal. A single point has no halves.
fn halved(polygon: &Polygon) -> Option<[Polygon; 2]> {
    let pairs = polygon.iter().flat_map(|&a| polygon.iter().map(move |&b| (a, b)));
    let (a, b) = pairs.max_by(|(a, b), (c, d)| a.distance_squared(*b).total_cmp(&c.distance_squared(*d)))?;
    cut(polygon, |point| (point - a.midpoint(b)).dot(b - a), 0.0)
}
