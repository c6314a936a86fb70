//! How far whole triangles are from a mesh: at every point, and not only at samples.
//!
//! The distance to one triangle is a convex function. So a convex *piece* of a surveyed triangle is within a limit of the mesh if
//! all its corners are within that limit of one triangle of the mesh, its *witness*. A piece that has no witness is cut
//! where its nearest triangle changes. The parts *walk* on to the neighbouring triangles, and each round takes one search for each
//! piece that walking has not settled.

use dedge_machine::Machine;
use glam::DVec3;
use smallvec::SmallVec;

use super::nearest::{Finder, way_to};
use crate::core::error::Result;

/// The greatest distance is found to within this share.
pub const ACCURACY: f64 = 1e-3;
/// A survey gives up on the pieces that are left after this many rounds.
pub const MOST_ROUNDS: usize = 200;

/// No sliver that is thinner than this share of the limit is cut off.
const SLACK: f64 = ACCURACY / 4.0;
/// Of so many consecutive triangles only the first is searched from. Each of the others walks on from the one before it.
const RUN: usize = 16;
/// A walk that has gone so many steps without cutting anything is left to a search.
const MOST_IDLE_STEPS: u32 = 6;

type Polygon = SmallVec<[DVec3; 5]>;

/// What a survey wants to know of each triangle.
#[derive(Clone, Copy)]
pub enum Question {
    /// Whether all of it is within this distance.
    IsWithin(f64),
    /// The same, with the witnesses.
    WhyWithin(f64),
    /// Its greatest distance, if that is beyond this one.
    HowFar(f64),
}

impl Question {
    fn wants_witnesses(self) -> bool {
        matches!(self, Self::WhyWithin(_))
    }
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

/// The survey of one slice of the triangles.
struct Work {
    question: Question,
    survey: Survey,
    /// The pieces that wait for a search.
    left: Vec<Piece>,
    /// Parts of one piece, each with the triangle to try next and how long it has walked idly.
    walks: Vec<(Polygon, u32, u32)>,
}

impl Work {
    fn limit(&self, owner: u32) -> f64 {
        match self.question {
            Question::IsWithin(limit) | Question::WhyWithin(limit) => limit,
            Question::HowFar(least) => {
                least.max(self.survey.answers[owner as usize].distance) * (1.0 + ACCURACY)
            }
        }
    }
}

impl Finder<'_> {
    /// Surveys `count` triangles, in at most `rounds` rounds.
    pub fn survey(
        &self,
        machine: &Machine,
        (count, corners): (usize, &(dyn Fn(usize) -> [DVec3; 3] + Sync)),
        question: Question,
        rounds: usize,
    ) -> Result<Survey> {
        // No answer may depend on how the triangles are sliced, so a slice is made of whole runs.
        let run = if self.can_walk() { RUN } else { 1 };
        let slices = machine.in_slices(&vec![8 * run; count.div_ceil(run)], |machine, runs| {
            let (first, end) = (runs.start * run, count.min(runs.end * run));
            let whole = |triangle: usize| Piece::new((triangle - first) as u32, corners(triangle)[..].into());
            let unknown = |triangle| Answer { is_proved: true, point: corners(triangle)[0], distance: 0.0 };
            let mut work = Work { question, survey: Survey::default(), left: Vec::new(), walks: Vec::new() };
            work.survey.answers = (first..end).map(unknown).collect();

            let leaders = Vec::from_iter((first..end).step_by(run).map(whole));
            let starts = self.round(machine, leaders, &mut work)?;
            for (leader, mut start) in (first..end).step_by(run).zip(starts) {
                for piece in (leader + 1..end.min(leader + run)).map(whole) {
                    match start {
                        Some(triangle) => start = Some(self.walk(piece, triangle, &mut work)),
                        None => work.left.push(piece),
                    }
                }
            }
            for _ in 1..rounds {
                if !work.left.is_empty() {
                    self.round(machine, std::mem::take(&mut work.left), &mut work)?;
                }
            }
            let Work { mut survey, left, .. } = work;
            left.iter().for_each(|piece| survey.answers[piece.owner as usize].is_proved = false);
            survey.witnesses.iter_mut().for_each(|[owner, _]| *owner += first as u32);
            Ok(survey)
        })?;
        let mut whole = Survey::default();
        for Survey { answers, witnesses } in slices {
            whole.answers.extend(answers);
            whole.witnesses.extend(witnesses);
        }
        Ok(whole)
    }

    /// Searches from each piece, and returns the triangles that were found.
    fn round(&self, machine: &Machine, pieces: Vec<Piece>, work: &mut Work) -> Result<Vec<Option<u32>>> {
        let reach = if let Question::IsWithin(limit) | Question::WhyWithin(limit) = work.question {
            limit
        } else {
            f64::INFINITY
        };
        let feet = self.feet(machine, &Vec::from_iter(pieces.iter().map(|piece| piece.probe)), reach)?;
        for (piece, foot) in pieces.iter().zip(&feet) {
            let answer = &mut work.survey.answers[piece.owner as usize];
            let distance = foot.map_or(f64::INFINITY, |foot| foot.distance);
            if distance > answer.distance {
                *answer = Answer { is_proved: foot.is_some(), point: piece.probe, distance };
            }
        }
        for (piece, foot) in pieces.into_iter().zip(&feet) {
            if let Some(foot) = foot.filter(|_| work.survey.answers[piece.owner as usize].is_proved) {
                self.divide(piece, foot.triangle, work);
            }
        }
        Ok(feet.into_iter().map(|foot| Some(foot?.triangle)).collect())
    }

    /// Deals with a piece whose probe is nearest to `nearest`.
    fn divide(&self, Piece { owner, polygon, rival, .. }: Piece, nearest: u32, work: &mut Work) {
        let (corners, limit) = (self.corners(nearest), work.limit(owner));
        if rival.is_some()
            && farthest_stray(&polygon, corners, limit).is_some()
            && let Some(halves) =
                rival.and_then(|rival| self.between([rival, nearest], &polygon, limit * SLACK))
        {
            return work.left.extend(halves.map(|half| Piece::new(owner, half)));
        }
        if let Some((polygon, probe, _)) = self.trim((owner, polygon), nearest, work) {
            match rival {
                None => work.left.push(Piece { owner, polygon, probe, rival: Some(nearest) }),
                Some(_) => work
                    .left
                    .extend(halved(&polygon).into_iter().flatten().map(|half| Piece::new(owner, half))),
            }
        }
        self.finish_walks(owner, work);
    }

    /// Deals with a piece by walking from a triangle that is probably near it. Returns the triangle where that ended.
    fn walk(&self, piece: Piece, start: u32, work: &mut Work) -> u32 {
        work.walks.push((piece.polygon, start, 0));
        self.finish_walks(piece.owner, work).unwrap_or(start)
    }

    fn finish_walks(&self, owner: u32, work: &mut Work) -> Option<u32> {
        let mut last = None;
        while let Some((polygon, triangle, idle)) = work.walks.pop() {
            last = Some(triangle);
            if let Some((polygon, _, beyond)) = self.trim((owner, polygon), triangle, work) {
                match beyond.filter(|_| idle < MOST_IDLE_STEPS) {
                    Some(next) => work.walks.push((polygon, next, idle + 1)),
                    None => work.left.push(Piece::new(owner, polygon)),
                }
            }
        }
        last
    }

    /// Cuts off what lies beyond the sides of a triangle and too far from it, for the neighbours there. Unless the triangle is a
    /// witness for the rest, returns that, its farthest corner, and any neighbour that all of it lies towards.
    fn trim(
        &self,
        (owner, mut polygon): (u32, Polygon),
        triangle: u32,
        work: &mut Work,
    ) -> Option<(Polygon, DVec3, Option<u32>)> {
        let (corners, limit) = (self.corners(triangle), work.limit(owner));
        let (normal, mut beyond) = ((corners[1] - corners[0]).cross(corners[2] - corners[0]), None);
        let mut stray = farthest_stray(&polygon, corners, limit);
        for k in 0..if stray.is_some() { 3 } else { 0 } {
            let outward = (corners[(k + 1) % 3] - corners[k]).cross(normal).normalize_or_zero();
            match cut(&polygon, |point| (point - corners[k]).dot(outward), limit * SLACK) {
                Ok([inner, outer]) => {
                    polygon = inner;
                    match self.neighbour(triangle, k) {
                        Some(next) => work.walks.push((outer, next, 0)),
                        None => work.left.push(Piece::new(owner, outer)),
                    }
                }
                Err(Side::Above) => {
                    beyond = self.neighbour(triangle, k);
                    break;
                }
                Err(Side::Below) => {}
            }
        }
        stray = stray.and_then(|_| farthest_stray(&polygon, corners, limit));
        work.survey
            .witnesses
            .extend((stray.is_none() && work.question.wants_witnesses()).then_some([owner, triangle]));
        stray.map(|stray| (polygon, stray, beyond))
    }

    /// Cuts a polygon where two triangles that lie in different directions are about equally near.
    fn between(&self, triangles: [u32; 2], polygon: &Polygon, slack: f64) -> Option<[Polygon; 2]> {
        let middle = centre(polygon);
        let [first, second] = triangles.map(|triangle| way_to(self.corners(triangle), middle));
        let slope = second.try_normalize()? - first.try_normalize()?;
        let height = |point: DVec3| first.length() - second.length() + slope.dot(point - middle);
        (slope.length_squared() > 0.01).then(|| cut(polygon, height, slack).ok())?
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

/// The corner that is farthest from a triangle, if that is beyond `limit`.
fn farthest_stray(polygon: &Polygon, triangle: [DVec3; 3], limit: f64) -> Option<DVec3> {
    let mut farthest = (limit * limit, None);
    for &corner in polygon {
        let squared = way_to(triangle, corner).length_squared();
        if squared > farthest.0 {
            farthest = (squared, Some(corner));
        }
    }
    farthest.1
}

enum Side {
    Below,
    Above,
}

/// The parts of a polygon below and above zero height, or the side that it is on but for `slack`.
fn cut(polygon: &Polygon, height: impl Fn(DVec3) -> f64, slack: f64) -> Result<[Polygon; 2], Side> {
    let level = |&corner: &DVec3| Some(height(corner)).filter(|height| height.abs() > slack).unwrap_or(0.0);
    let heights: SmallVec<[f64; 8]> = polygon.iter().map(level).collect();
    if heights.iter().all(|&height| height <= 0.0) {
        return Err(Side::Below);
    } else if heights.iter().all(|&height| height >= 0.0) {
        return Err(Side::Above);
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
    Ok([below, above])
}

/// Cuts a polygon across its longest diagonal. A single point has no halves.
fn halved(polygon: &Polygon) -> Option<[Polygon; 2]> {
    let pairs = polygon.iter().flat_map(|&a| polygon.iter().map(move |&b| (a, b)));
    let (a, b) = pairs.max_by(|(a, b), (c, d)| a.distance_squared(*b).total_cmp(&c.distance_squared(*d)))?;
    cut(polygon, |point| (point - a.midpoint(b)).dot(b - a), 0.0).ok()
}
