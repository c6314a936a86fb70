//! Offsets of plane regions: a strip along each edge and a wedge at each corner, which count for the region or against it.

use std::{
    cmp::Reverse,
    collections::BinaryHeap,
    f64::consts::{PI, TAU},
};

use glam::DVec2;
use rustc_hash::FxHashMap;

use super::{MOST_TRIANGLES, facets::Facets, plan::too_many_triangles, section::Section};
use crate::core::error::Result;

/// A mitre is cut off square if it would reach this many times the distance.
const LONGEST_MITRE: f64 = 1e6;

/// An arc of a smaller angle is within 1e-11 of the distance from its mitre.
const STRAIGHT: f64 = 1e-5;

/// How an [offset](crate::Region::offset) fills the gap at a corner where two edges move apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Corners {
    /// With an arc about the corner. The number is how many sides a full circle would have.
    Round(u32),
    /// By extending the two edges until they meet.
    Mitred,
    /// With a mitre that is cut off square, at the offset's distance from the original corner.
    Chamfered,
}

#[derive(Clone, Copy, Debug)]
pub struct Offset {
    pub distance: f64,
    pub corners: Corners,
    pub facets: Facets,
}

/// A corner of the moving outline, and how far that had moved when it got there.
#[derive(Clone, Copy)]
struct End {
    point: u32,
    time: f64,
}

/// The strip of an edge. Where it would overlap its neighbour's, the two are *joined* along their bisector instead. So strips
/// narrow, and may *vanish*, as in a straight skeleton, and a rounded corner can shrink to nothing without its strips crossing.
#[derive(Clone, Copy)]
struct Strip {
    /// The way that it moves, and the way along it.
    normal: DVec2,
    along: DVec2,
    /// Each pair is for its start and its finish.
    ends: [End; 2],
    neighbours: [usize; 2],
    is_joined: [bool; 2],
    /// Where a side that is not joined ends, if a wedge decides that.
    tops: [Option<u32>; 2],
    is_gone: bool,
}

/// The triangles that the outline sweeps over, after those of the region.
struct Sweep {
    points: Vec<DVec2>,
    triangles: Vec<[u32; 3]>,
    strips: Vec<Strip>,
    distance: f64,
}

impl Offset {
    /// The result is where the triangles count more than zero.
    pub fn of(&self, section: &Section) -> Result<Section> {
        self.with_wedges(section, false).map(|(section, _)| section)
    }

    /// A round offset with one chord for each arc, and the centres of those arcs.
    pub fn with_chords(section: &Section, distance: f64) -> Result<(Section, Vec<DVec2>)> {
        Self { distance, corners: Corners::Round(0), facets: Facets::DEFAULT }.with_wedges(section, true)
    }

    fn with_wedges(&self, section: &Section, is_one_chord: bool) -> Result<(Section, Vec<DVec2>)> {
        let (mut sweep, mut hubs) = (Sweep::new(section, self.distance), Vec::new());
        for before in 0..sweep.strips.len() {
            let Strip { ends: [_, End { point: hub, .. }], neighbours: [_, after], .. } =
                sweep.strips[before];
            if sweep.join(before, after) {
                continue;
            }
            let mut steps = self.steps(sweep.strips[before].normal, sweep.strips[after].normal)?;
            if is_one_chord && steps.len() > 1 {
                steps.drain(1..steps.len() - 1);
                hubs.push(sweep.points[hub as usize]);
            }
            let (first, at) = (sweep.points.len() as u32, sweep.points[hub as usize]);
            sweep.points.extend(steps.iter().map(|step| at + step * self.distance.abs()));
            let last = sweep.points.len() as u32 - 1;
            sweep.triangles.extend((first..last).map(|outer| [hub, outer, outer + 1]));
            (sweep.strips[before].tops[1], sweep.strips[after].tops[0]) = (Some(first), Some(last));
            if sweep.triangles.len() as u64 > MOST_TRIANGLES / 4 {
                return Err(too_many_triangles());
            }
        }
        Ok((sweep.finish(), hubs))
    }

    /// The outer corners of the wedge between two strips that move apart, for each unit of distance.
    fn steps(&self, first: DVec2, last: DVec2) -> Result<Vec<DVec2>> {
        let turn = first.perp_dot(last).abs().atan2(first.dot(last)).copysign(self.distance);
        let (slope, sides) = ((turn / 2.0).tan(), f64::from(self.facets.around(self.distance.abs())));
        Ok(match self.corners {
            Corners::Round(_) if sides > MOST_TRIANGLES as f64 => return Err(too_many_triangles()),
            Corners::Round(_) if turn.abs() > STRAIGHT => {
                // As in OpenSCAD, all steps are whole but the last, and none sags by over a quarter of the distance.
                let step = (TAU / sides.max(PI / 0.75f64.acos())).copysign(turn);
                let steps = (0..(turn / step).round().max(1.0) as u32).map(f64::from);
                steps.map(|count| DVec2::from_angle(count * step).rotate(first)).chain([last]).collect()
            }
            _ if turn.abs() <= STRAIGHT
                || (self.corners == Corners::Mitred && slope.abs() < LONGEST_MITRE) =>
            {
                vec![first + first.perp() * slope]
            }
            _ => {
                let reach = (turn / 4.0).tan();
                vec![first + first.perp() * reach, last - last.perp() * reach]
            }
        })
    }
}

impl Sweep {
    fn new(section: &Section, distance: f64) -> Self {
        let mut strips = Vec::new();
        for corners in section.loops() {
            let (first, count) = (strips.len(), corners.len());
            strips.extend((0..count).map(|i| {
                let ends = [i, (i + 1) % count].map(|i| End { point: corners[i], time: 0.0 });
                let along = (section.points[ends[1].point as usize] - section.points[ends[0].point as usize])
                    .normalize_or(DVec2::X);
                let neighbours = [i + count - 1, i + 1].map(|i| first + i % count);
                Strip {
                    normal: -along.perp() * distance.signum(),
                    along,
                    ends,
                    neighbours,
                    is_joined: [false; 2],
                    tops: [None; 2],
                    is_gone: false,
                }
            }));
        }
        if distance > 0.0 {
            link_across_gaps(&mut strips);
        }
        Self { points: section.points.clone(), triangles: section.triangles.clone(), strips, distance }
    }

    /// Makes two strips neighbours, and joins them if they overlap.
    fn join(&mut self, before: usize, after: usize) -> bool {
        let [a, b] = [before, after].map(|strip| self.strips[strip].normal);
        let is_joined =
            a.perp_dot(b) * self.distance <= 0.0 && (a + b).length() * LONGEST_MITRE > 1.0 && before != after;
        (self.strips[before].neighbours[1], self.strips[before].is_joined[1]) = (after, is_joined);
        (self.strips[after].neighbours[0], self.strips[after].is_joined[0]) = (before, is_joined);
        is_joined
    }

    fn velocity(&self, strip: &Strip, side: usize) -> DVec2 {
        let sum = strip.normal + self.strips[strip.neighbours[side]].normal;
        if strip.is_joined[side] { sum * (2.0 / sum.length_squared()) } else { strip.normal }
    }

    fn position(&self, strip: &Strip, side: usize, time: f64) -> DVec2 {
        self.points[strip.ends[side].point as usize]
            + self.velocity(strip, side) * (time - strip.ends[side].time)
    }

    fn add(&mut self, point: DVec2) -> u32 {
        self.points.push(point);
        self.points.len() as u32 - 1
    }

    /// When a strip will vanish, as bits that sort, if it does so in time.
    fn vanishing(&self, number: usize) -> Option<Reverse<(u64, usize)>> {
        let (strip, now) =
            (&self.strips[number], self.strips[number].ends.iter().fold(0.0, |now, end| end.time.max(now)));
        let narrowing = strip.along.dot(self.velocity(strip, 0) - self.velocity(strip, 1));
        let time = now
            + strip.along.dot(self.position(strip, 1, now) - self.position(strip, 0, now)).max(0.0)
                / narrowing;
        let is_narrowing = !strip.is_gone && strip.is_joined.contains(&true) && narrowing > 0.0;
        (is_narrowing && time < self.distance.abs()).then_some(Reverse((time.abs().to_bits(), number)))
    }

    /// Moves one end of a strip, and covers what it passes.
    fn advance(&mut self, strip: usize, side: usize, end: End) {
        let [start, finish] = self.strips[strip].ends;
        self.triangles.push([start.point, end.point, finish.point]);
        self.strips[strip].ends[side] = end;
    }

    fn finish(mut self) -> Section {
        let mut events =
            BinaryHeap::from_iter((0..self.strips.len()).filter_map(|strip| self.vanishing(strip)));
        while let Some(event @ Reverse((time, number))) = events.pop() {
            if self.vanishing(number) != Some(event) {
                continue;
            }
            let (Strip { neighbours, is_joined, tops, ends, normal, .. }, time) =
                (self.strips[number], f64::from_bits(time));
            let apex = End {
                point: self.add(self.position(&self.strips[number], usize::from(is_joined[1]), time)),
                time,
            };
            self.advance(number, 0, apex);
            self.strips[number].is_gone = true;
            for side in 0..2 {
                if is_joined[side] {
                    self.advance(neighbours[side], 1 - side, apex);
                    self.strips[neighbours[side]].is_joined[1 - side] = false;
                } else if let Some(top) = tops[side] {
                    // A mitre keeps the part of it that is beyond this strip.
                    let foot =
                        self.add(self.points[ends[side].point as usize] + normal * self.distance.abs());
                    self.triangles.push(if side == 0 {
                        [ends[0].point, top, foot]
                    } else {
                        [ends[1].point, foot, top]
                    });
                }
            }
            if is_joined == [true; 2] {
                self.join(neighbours[0], neighbours[1]);
            }
            events.extend(neighbours.into_iter().filter_map(|strip| self.vanishing(strip)));
        }
        let time = self.distance.abs();
        for number in Vec::from_iter((0..self.strips.len()).filter(|&strip| !self.strips[strip].is_gone)) {
            for side in 0..2 {
                let strip = self.strips[number];
                let top = strip.tops[side].unwrap_or_else(|| self.add(self.position(&strip, side, time)));
                if strip.is_joined[side] {
                    self.strips[strip.neighbours[side]].tops[1 - side] = Some(top);
                }
                self.advance(number, side, End { point: top, time });
            }
        }
        Section::covered_by(self.points, self.triangles)
    }
}

/// Where a region that grows touches itself, each strip is followed by the one across the gap beside it. The tips that meet there then get
/// no mitres, which would be spikes.
fn link_across_gaps(strips: &mut [Strip]) {
    let mut leaving = FxHashMap::<_, Vec<_>>::default();
    (0..strips.len()).for_each(|strip| leaving.entry(strips[strip].ends[0].point).or_default().push(strip));
    for before in 0..strips.len() {
        let (back, others) =
            (-strips[before].along, leaving.entry(strips[before].ends[1].point).or_default());
        let gap = |&i: &usize| back.angle_to(strips[others[i]].along).rem_euclid(TAU);
        if let Some(next) = (0..others.len()).min_by(|a, b| gap(a).total_cmp(&gap(b))) {
            let after = others.swap_remove(next);
            (strips[before].neighbours[1], strips[after].neighbours[0]) = (after, before);
        }
    }
}
