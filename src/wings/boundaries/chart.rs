//! Lays the loops of a face out in the plane of its parameters, where they bound a plain region.
//!
//! Files need not have curves in (u, v), so each point is located on the surface, next to the one before it. A pole becomes a line of
//! corners that are all one vertex. Loops that go round a closed surface are joined to each other, or to a pole, by a *bridge*, whose
//! two sides have the same vertices.

use std::{borrow::Cow, f64::consts::TAU};

use glam::{DAffine3, DQuat, DVec2, DVec3};
use rustc_hash::FxHashSet;

use super::{
    axes::Stations,
    surface::{Pole, Shape, Surface, along},
};
use crate::core::exact::grid::Bounds;

/// So many bridges are tried.
const MOST_BRIDGES: usize = 256;

#[derive(Clone, Copy, Debug)]
pub struct Corner {
    pub uv: DVec2,
    /// Its number in the chart's `points`.
    pub point: usize,
}

pub type Ring = Vec<Corner>;

pub struct Chart<'a> {
    pub surface: Cow<'a, Surface>,
    /// The points of the face's loops, and then those that were added.
    pub points: Vec<DVec3>,
    /// Seen with u to the right and v up, the face is on the left of each ring if this is one, and on the right if it is minus one.
    pub sense: f64,
    pub rings: Vec<Ring>,
    pub tolerance: f64,
    /// Those of a cylinder or a cone, as values of u.
    pub stations: Option<Stations>,
}

/// A loop, and how far its parameters move in one lap.
type Lap = (Ring, DVec2);

impl<'a> Chart<'a> {
    /// Each loop has numbers of `points`.
    pub fn new(
        surface: &'a Surface,
        sense: f64,
        points: Vec<DVec3>,
        loops: &[Vec<usize>],
        stations: Option<Stations>,
        tolerance: f64,
    ) -> Result<Self, String> {
        let surface = with_poles_aside(surface, &points);
        let mut chart = Self { surface, points, sense, rings: Vec::new(), tolerance, stations };
        let laps = loops.iter().map(|numbers| chart.unrolled(numbers)).collect::<Result<Vec<_>, _>>()?;
        let (mut round, closed): (Vec<_>, Vec<_>) =
            laps.into_iter().partition(|(_, lap)| *lap != DVec2::ZERO);
        let mut rings =
            Vec::from_iter(closed.into_iter().map(|(ring, _)| ring).filter(|ring| ring.len() > 2));
        rings.sort_by(|a, b| area(b).abs().total_cmp(&area(a).abs()));

        // A ring that runs along a seam is an outline, even in a file that has the face's sense wrong.
        let has_seam =
            |ring: &Ring| FxHashSet::from_iter(ring.iter().map(|corner| corner.point)).len() + 1 < ring.len();
        if round.is_empty() && rings.first().is_none_or(|ring| area(ring) * sense < 0.0 && !has_seam(ring)) {
            round = chart.whole_surface(&rings);
        }
        if let [only] = &round[..] {
            round.push(chart.around_pole(only)?);
        }
        match <[Lap; 2]>::try_from(round) {
            Ok(pair) if pair[0].1 == -pair[1].1 => rings.insert(0, chart.bridged(pair, &rings)?),
            Err(none) if none.is_empty() => {}
            _ => return Err("its loops go round its surface, and bound no band".into()),
        }
        if let Some((outline, holes)) = rings.split_first_mut() {
            holes.iter_mut().for_each(|hole| move_into(hole, outline, chart.surface.periods));
        }
        if let Some(stations) = &chart.stations {
            rings
                .iter_mut()
                .flatten()
                .for_each(|corner| corner.uv.x = stations.snapped(corner.uv.x).unwrap_or(corner.uv.x));
        }
        Ok(Self { rings, ..chart })
    }

    pub fn add(&mut self, uv: DVec2) -> Corner {
        self.points.push(self.surface.at(uv));
        Corner { uv, point: self.points.len() - 1 }
    }

    /// The same point of the surface, in the period that is nearest to other parameters.
    fn beside(&self, uv: DVec2, other: DVec2) -> DVec2 {
        uv + self.whole_periods(other - uv)
    }

    fn whole_periods(&self, shift: DVec2) -> DVec2 {
        [0, 1]
            .map(|axis| {
                self.surface.periods[axis].map_or(0.0, |period| (shift[axis] / period).round() * period)
            })
            .into()
    }

    fn unrolled(&self, numbers: &[usize]) -> Result<Lap, String> {
        let size = Bounds::of(numbers.iter().map(|&number| self.points[number].into())).size();
        let pole_at = |number: usize| {
            let is_at = |pole: &&Pole| {
                pole.point.distance(self.points[number]) <= (self.tolerance / 8.0).min(size / 1000.0)
            };
            self.surface.poles.iter().find(is_at)
        };
        let Some(start) = numbers.iter().position(|&number| pole_at(number).is_none()) else {
            return Ok(Lap::default());
        };
        let (mut ring, mut passed) = (Ring::new(), None);
        for point in (start..=start + numbers.len()).map(|place| numbers[place % numbers.len()]) {
            if let Some(pole) = pole_at(point) {
                passed = passed.or(Some((pole, point)));
                continue;
            }
            let last = ring.last().copied();
            let found = self.surface.locate(
                self.points[point],
                last.map(|last| last.uv).filter(|_| passed.is_none()),
                self.tolerance / 16.0,
            );
            let gap = self.surface.at(found).distance(self.points[point]);
            if gap.is_nan() || gap > size / 20.0 + 8.0 * self.tolerance {
                return Err(format!(
                    "its edge at {:?} is {gap:.3e} from its surface",
                    self.points[point].to_array()
                ));
            }
            let mut uv = last.map_or(found, |last| self.beside(found, last.uv));
            if let Some(((pole, apex), last)) = passed.take().zip(last) {
                let axis = pole.axis;
                let level = self.beside(along(axis, 0.0, pole.other), last.uv)[1 - axis];
                // With the face on its left, the loop can pass a pole in only one direction. A seam comes back after a whole turn.
                if let Some(period) = self.surface.periods[axis] {
                    let way = self.sense * (last.uv[1 - axis] - level).signum() * [1.0, -1.0][axis];
                    let turn = if last.point == point {
                        period
                    } else {
                        ((uv[axis] - last.uv[axis]) * way).rem_euclid(period)
                    };
                    uv[axis] = last.uv[axis] + way * turn;
                }
                ring.extend(
                    self.line(axis, [last.uv[axis], uv[axis]])
                        .into_iter()
                        .map(|own| Corner { uv: along(axis, own, level), point: apex }),
                );
            }
            ring.push(Corner { uv, point });
        }
        let end = ring.pop().map_or(DVec2::ZERO, |end| end.uv - ring[0].uv);
        Ok((ring, self.whole_periods(end)))
    }

    /// The values of one parameter along a pole, with both ends.
    fn line(&self, axis: usize, [from, to]: [f64; 2]) -> Vec<f64> {
        let [low, high] = self.surface.ranges[axis];
        let steps = (12.0 * (to - from).abs() / (high - low)).ceil().clamp(1.0, 24.0);
        let inner = match &self.stations {
            Some(stations) => Vec::from_iter(stations.between(from, to)),
            None => (1..steps as u32).map(|k| from + (to - from) * f64::from(k) / steps).collect(),
        };
        [from].into_iter().chain(inner).chain([to]).collect()
    }

    /// A lap along a pole, which starts at this value of the parameter that goes round.
    fn along_pole(&mut self, pole: Pole, level: f64, start: f64, lap: DVec2) -> Lap {
        self.points.push(pole.point);
        let corner = |own: f64| Corner { uv: along(pole.axis, own, level), point: self.points.len() - 1 };
        let mut ring =
            Vec::from_iter(self.line(pole.axis, [start, start + lap[pole.axis]]).into_iter().map(corner));
        ring.pop();
        (ring, lap)
    }

    /// The lap that closes a face with one loop round its surface: that of the nearest pole on the loop's left.
    fn around_pole(&mut self, (ring, lap): &Lap) -> Result<Lap, String> {
        let (axis, first) = (usize::from(lap.x == 0.0), ring[0].uv);
        let left = (lap.perp() * self.sense)[1 - axis].signum();
        let poles = self.surface.poles.iter().filter(|pole| pole.axis == axis).map(|&pole| {
            let ahead = (pole.other - first[1 - axis]) * left;
            (self.surface.periods[1 - axis].map_or(ahead, |period| ahead.rem_euclid(period)), pole)
        });
        let nearest =
            poles.min_by(|(a, _), (b, _)| (*a < 0.0).cmp(&(*b < 0.0)).then(a.abs().total_cmp(&b.abs())));
        let (ahead, pole) = nearest.ok_or("it has one loop round its surface, and no other end")?;
        Ok(self.along_pole(pole, first[1 - axis] + ahead * left, first[axis], -*lap))
    }

    /// The laps that bound all of a closed surface, and pass none of these holes. A surface that is not closed has none.
    fn whole_surface(&mut self, holes: &[Ring]) -> Vec<Lap> {
        let Some((axis, period)) = (0..2).find_map(|axis| Some((axis, self.surface.periods[axis]?))) else {
            return Vec::new();
        };
        let lap = along(axis, period, 0.0) * self.sense * [1.0, -1.0][axis];
        let poles = Vec::from_iter(self.surface.poles.iter().copied().filter(|pole| pole.axis == axis));
        match (&poles[..], self.surface.periods[1 - axis]) {
            (&[low, high], other) if other.is_none() || holes.is_empty() => {
                vec![self.along_pole(low, low.other, 0.0, lap), self.along_pole(high, high.other, 0.0, -lap)]
            }
            ([], Some(other)) => {
                let clearance = |level: f64| {
                    let gaps =
                        holes.iter().flatten().map(|corner| (corner.uv[1 - axis] - level).rem_euclid(other));
                    gaps.map(|gap| gap.min(other - gap)).fold(other, f64::min)
                };
                let level = (0..64)
                    .map(|k| other * f64::from(k) / 64.0)
                    .max_by(|&a, &b| clearance(a).total_cmp(&clearance(b)))
                    .unwrap_or(0.0);
                let first = self.add(along(axis, 0.0, level));
                let ring = [vec![first], self.inner_corners([first.uv, first.uv + lap])].concat();
                let back = ring
                    .iter()
                    .rev()
                    .map(|corner| Corner { uv: corner.uv + along(axis, 0.0, other), ..*corner })
                    .collect();
                vec![(ring, lap), (back, -lap)]
            }
            _ => Vec::new(),
        }
    }

    /// New corners that divide a line of parameters into chords within the tolerance.
    fn inner_corners(&mut self, [from, to]: [DVec2; 2]) -> Ring {
        let is_fine = |steps: u32| {
            let at = |k: f64| self.surface.at(from.lerp(to, k / f64::from(steps)));
            (0..steps).map(f64::from).all(|k| {
                let (start, chord) = (at(k), at(k + 1.0) - at(k));
                let strays = |share: f64| {
                    (at(k + share) - start).reject_from_normalized(chord.normalize_or_zero()).length()
                };
                strays(0.3).max(strays(0.5)).max(strays(0.7)) <= 0.6 * self.tolerance
            })
        };
        let mut tries = std::iter::successors(Some(1), |&steps: &u32| Some(steps + steps.div_ceil(3)))
            .take_while(|&steps| steps < 1 << 14);
        let steps = tries.find(|&steps| is_fine(steps)).unwrap_or(1 << 14);
        (1..steps).map(|k| self.add(from.lerp(to, f64::from(k) / f64::from(steps)))).collect()
    }

    /// One ring around the band between two laps. Its bridge crosses no lap and no hole.
    fn bridged(&mut self, [(first, lap), (mut second, _)]: [Lap; 2], holes: &[Ring]) -> Result<Ring, String> {
        let axis = usize::from(lap.x == 0.0);
        if let Some(period) = self.surface.periods[1 - axis] {
            // The second lap is the next one on the left of the first.
            let level = |ring: &Ring| {
                ring.iter()
                    .map(|corner| corner.uv[1 - axis] - corner.uv[axis] * lap[1 - axis] / lap[axis])
                    .sum::<f64>()
                    / ring.len() as f64
            };
            let (left, ahead) =
                ((lap.perp() * self.sense)[1 - axis].signum(), level(&second) - level(&first));
            let shift = along(axis, 0.0, -left * period * ((ahead * left / period - 1e-9).floor()));
            second.iter_mut().for_each(|corner| corner.uv += shift);
        }
        let laps_to = |from: DVec2, to: DVec2| lap * ((to - from)[axis] / lap[axis]).round();
        let mut bridges =
            Vec::from_iter((0..first.len()).step_by(first.len().div_ceil(MOST_BRIDGES)).filter_map(|i| {
                let ends = second
                    .iter()
                    .enumerate()
                    .map(|(j, corner)| (j, corner.uv + laps_to(corner.uv, first[i].uv)));
                let cost = |end: DVec2| {
                    ((end - first[i].uv)[axis].abs() / lap[axis].abs() * 1e4).round()
                        + (end - first[i].uv)[1 - axis].abs().atan() / 2.0
                };
                ends.map(|(j, end)| (cost(end), i, j, end)).min_by(|a, b| a.0.total_cmp(&b.0))
            }));
        bridges.sort_by(|a, b| a.0.total_cmp(&b.0));

        let laps =
            [(&first, lap), (&second, -lap)].into_iter().chain(holes.iter().map(|hole| (hole, DVec2::ZERO)));
        let sides = Vec::from_iter(laps.flat_map(|(ring, lap)| {
            (0..ring.len()).map(move |k| {
                (ring[k], ring.get(k + 1).copied().unwrap_or(Corner { uv: ring[0].uv + lap, ..ring[0] }))
            })
        }));
        let is_clear = |&&(_, i, j, end): &&(f64, usize, usize, DVec2)| {
            let (start, own) = (first[i].uv, [first[i].point, second[j].point]);
            sides.iter().filter(|(a, b)| !own.contains(&a.point) && !own.contains(&b.point)).all(|(a, b)| {
                let shift = self.whole_periods(start.midpoint(end) - a.uv);
                !meet([start, end], [a.uv + shift, b.uv + shift], 1e-5 * lap.length())
            })
        };
        let &(_, i, j, end) =
            bridges.iter().find(is_clear).ok_or("no straight cut between its loops avoids its holes")?;

        let lapped = |ring: &Ring, start: usize, lap: DVec2, shift: DVec2| {
            let corner = |k: usize| Corner {
                uv: ring[k % ring.len()].uv + shift + lap * (k / ring.len()) as f64,
                ..ring[k % ring.len()]
            };
            Vec::from_iter((start..=start + ring.len()).map(corner))
        };
        let bridge = if self.stations.is_some() && (end - first[i].uv).x.abs() < 1e-3 {
            Ring::new()
        } else {
            self.inner_corners([first[i].uv, end])
        };
        let across = bridge.iter().map(|corner| Corner { uv: corner.uv + lap, ..*corner }).collect();
        Ok([
            lapped(&first, i, lap, DVec2::ZERO),
            across,
            lapped(&second, j, -lap, end - second[j].uv + lap),
            bridge.into_iter().rev().collect(),
        ]
        .concat())
    }
}

/// A sphere may have any axis, so it takes one whose poles are far from the face's edges.
fn with_poles_aside<'a>(surface: &'a Surface, points: &[DVec3]) -> Cow<'a, Surface> {
    let Shape::Torus { frame, major: 0.0, minor } = surface.shape else { return Cow::Borrowed(surface) };
    let nearness = |axis: &DVec3| {
        points.iter().map(|point| (point - frame.translation).dot(*axis).abs()).fold(0.0, f64::max)
    };
    let spiral = (0..40).map(|k| {
        let z = (f64::from(k) + 0.5) / 40.0;
        (DVec2::from_angle(f64::from(k) * TAU * 0.381_966) * (1.0 - z * z).sqrt()).extend(z)
    });
    let axis = [frame.z_axis, frame.x_axis, frame.y_axis]
        .into_iter()
        .chain(spiral)
        .min_by(|a, b| nearness(a).total_cmp(&nearness(b)));
    let turn = DQuat::from_rotation_arc(DVec3::Z, axis.unwrap_or(DVec3::Z));
    Cow::Owned(Surface::new(Shape::Torus {
        frame: DAffine3::from_rotation_translation(turn, frame.translation),
        major: 0.0,
        minor,
    }))
}

pub fn sides(ring: &Ring) -> impl Iterator<Item = [Corner; 2]> {
    (0..ring.len()).map(|k| [ring[k], ring[(k + 1) % ring.len()]])
}

/// Twice the signed area.
fn area(ring: &Ring) -> f64 {
    sides(ring).map(|[a, b]| (a.uv - ring[0].uv).perp_dot(b.uv - ring[0].uv)).sum()
}

/// Whether the second segment crosses the first, or ends within `margin` of it.
fn meet([a, b]: [DVec2; 2], [c, d]: [DVec2; 2], margin: f64) -> bool {
    let [p, q] = [c, d].map(|end| (b - a).normalize_or_zero().perp_dot(end - a));
    let passage = if p * q < 0.0 {
        c.lerp(d, p / (p - q))
    } else if p.abs() < q.abs() {
        c
    } else {
        d
    };
    p.min(q) <= margin && p.max(q) >= -margin && (passage - a).dot(passage - b) < 0.0
}

/// Moves a hole by whole periods, to where the outline goes round it.
fn move_into(hole: &mut Ring, outline: &Ring, periods: [Option<f64>; 2]) {
    let probe = hole[0].uv.midpoint(hole[1].uv);
    let shifts = |axis: usize| {
        let (low, high) = outline.iter().fold((f64::MAX, f64::MIN), |(low, high), corner| {
            (low.min(corner.uv[axis]), high.max(corner.uv[axis]))
        });
        let laps = |period: f64| {
            (((low - probe[axis]) / period).ceil() as i64..=((high - probe[axis]) / period).floor() as i64)
                .take(1000)
                .map(move |k| k as f64 * period)
        };
        periods[axis].map_or(vec![0.0], |period| laps(period).collect())
    };
    let is_inside = |shift: &DVec2| {
        let at = probe + shift;
        let crosses = |[a, b]: &[Corner; 2]| {
            (a.uv.y > at.y) != (b.uv.y > at.y)
                && ((b.uv - a.uv).perp_dot(at - a.uv) > 0.0) == (b.uv.y > a.uv.y)
        };
        sides(outline).filter(crosses).count() % 2 == 1
    };
    if periods != [None; 2]
        && let Some(shift) = shifts(0)
            .into_iter()
            .flat_map(|u| shifts(1).into_iter().map(move |v| DVec2::new(u, v)))
            .find(is_inside)
    {
        hole.iter_mut().for_each(|corner| corner.uv += shift);
    }
}
