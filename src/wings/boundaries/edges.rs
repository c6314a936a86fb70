//! Divides an edge into segments that are within a tolerance of its curve.

use std::f64::consts::{PI, TAU};

use glam::{DVec2, DVec3};

use super::{
    axes::{Stations, polar},
    curve::Curve,
};

/// How often a stretch of a curve may be halved.
const DEEPEST: u32 = 14;

/// A cylinder or a cone beside an edge.
#[derive(Clone, Copy)]
pub struct Ruled<'a> {
    pub stations: &'a Stations,
    /// That of a cylinder.
    pub radius: Option<f64>,
}

/// A point of a curve with its parameter, and whether it must be a vertex.
type Sample = (f64, DVec3, bool);

/// The points inside a circle's edge, at the stations of its axis and with so many steps from each to the next.
pub fn of_circle(curve: &Curve, [from, to]: [f64; 2], stations: &Stations, steps: u32) -> Vec<DVec3> {
    let Curve::Ellipse { frame, .. } = curve else { return Vec::new() };
    let angles =
        Vec::from_iter([from].into_iter().chain(stations.in_frame(frame).between(from, to)).chain([to]));
    let all = angles
        .windows(2)
        .flat_map(|ends| (0..steps).map(|k| ends[0] + (ends[1] - ends[0]) * f64::from(k) / f64::from(steps)));
    all.skip(1).map(|angle| curve.at(angle)).collect()
}

/// The points inside any other edge. It gets one wherever it passes a station of a face beside it.
pub fn of_curve(
    curve: &Curve,
    range: [f64; 2],
    beside: &[Ruled],
    tolerance: f64,
    may_snap: bool,
) -> Vec<DVec3> {
    let mut samples = vec![(range[0], curve.at(range[0]), true)];
    for &t in &curve.samples(range)[1..] {
        extend(curve, &mut samples, (t, curve.at(t), false), tolerance / 8.0, DEEPEST);
    }
    for ruled in beside {
        samples = with_stations(curve, &samples, ruled.stations, tolerance);
    }
    let last = samples.len() - 1;
    // A closed edge is at least a triangle, and a bent one does not become the chord that another edge may be.
    let is_closed = samples[0].1.distance(samples[last].1) <= tolerance;
    if samples[1..last].iter().all(|sample| !sample.2) && is_closed {
        (samples[last / 3].2, samples[2 * last / 3].2) = (true, true);
    }
    samples[last].2 = true;
    let forced = Vec::from_iter((0..=last).filter(|&place| samples[place].2));
    let mut is_kept = Vec::from_iter(samples.iter().map(|sample| sample.2));
    forced.windows(2).for_each(|ends| thin(&samples, [ends[0], ends[1]], 0.875 * tolerance, &mut is_kept));
    if is_kept[1..last].iter().all(|&is_kept| !is_kept)
        && last > 1
        && farthest(&samples, [0, last]).1 > tolerance / 1000.0
    {
        is_kept[farthest(&samples, [0, last]).0] = true;
    }
    let mut mated = beside.iter().filter(|ruled| may_snap && ruled.stations.is_mated);
    let mated = mated.find_map(|ruled| Some((ruled.stations, ruled.radius?)));
    let point =
        |&(_, point, _): &Sample| mated.map_or(point, |(stations, radius)| on_prism(stations, radius, point));
    (1..last).filter(|&place| is_kept[place]).map(|place| point(&samples[place])).collect()
}

/// Halves the stretch from the last sample to another until it is flat.
fn extend(curve: &Curve, samples: &mut Vec<Sample>, end: Sample, flatness: f64, depth: u32) {
    let start = samples[samples.len() - 1];
    let middle = ((start.0 + end.0) / 2.0, curve.at((start.0 + end.0) / 2.0), false);
    if depth > 0 && distance_to([start.1, end.1], middle.1) > flatness {
        extend(curve, samples, middle, flatness, depth - 1);
        extend(curve, samples, end, flatness, depth - 1);
    } else {
        samples.extend([middle, end]);
    }
}

fn distance_to([from, to]: [DVec3; 2], point: DVec3) -> f64 {
    let share = (point - from).dot(to - from) / from.distance_squared(to).max(f64::MIN_POSITIVE);
    from.lerp(to, share.clamp(0.0, 1.0)).distance(point)
}

/// The sample between two that is farthest from their chord, and how far.
fn farthest(samples: &[Sample], [first, last]: [usize; 2]) -> (usize, f64) {
    let distances = (first + 1..last)
        .map(|place| (place, distance_to([samples[first].1, samples[last].1], samples[place].1)));
    distances.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((first, 0.0))
}

/// Keeps few of the samples between two: each chord goes as far as it can.
fn thin(samples: &[Sample], [mut first, last]: [usize; 2], tolerance: f64, is_kept: &mut [bool]) {
    while farthest(samples, [first, last.min(first + 4096)]).1 > tolerance || last > first + 4096 {
        let (mut fits, mut fails) = (first + 1, last.min(first + 4096));
        while fails - fits > 1 {
            let middle = (fits + fails) / 2;
            *(if farthest(samples, [first, middle]).1 <= tolerance { &mut fits } else { &mut fails }) =
                middle;
        }
        // The last two chords share what is left, so that neither is tiny.
        first = if last - fits < fits - first { (first + last) / 2 } else { fits };
        is_kept[first] = true;
    }
}

/// Adds a sample wherever the curve goes on to another facet.
fn with_stations(curve: &Curve, samples: &[Sample], stations: &Stations, tolerance: f64) -> Vec<Sample> {
    let near = |angle: f64, to: f64| to + (angle - to + PI).rem_euclid(TAU) - PI;
    let (mut all, mut angle) = (vec![samples[0]], polar(&stations.frame, samples[0].1).0);
    // The station that the last vertex is at. The curve may run along it, or leave it and come back.
    let mut at = stations.snapped(angle);
    for ends in samples.windows(2) {
        let [(_, before), (next, after)] = [ends[0].1, ends[1].1].map(|point| polar(&stations.frame, point));
        let next = near(next, angle);
        // Angles mean nothing at an apex.
        let passed = stations.passed(angle, next).filter(|_| before.min(after) > tolerance / 8.0);
        let ahead = stations.snapped(next).filter(|_| ends[1].2);
        for station in passed {
            if at != Some(station) && ahead != Some(station) {
                let (mut low, mut high) = ((ends[0].0, angle - station), (ends[1].0, next - station));
                let mut t = low.0;
                for _ in 0..8 {
                    t = if low.1 == high.1 { t } else { low.0 + (high.0 - low.0) * low.1 / (low.1 - high.1) };
                    let error = near(polar(&stations.frame, curve.at(t)).0, station) - station;
                    *(if error * low.1 > 0.0 { &mut low } else { &mut high }) = (t, error);
                }
                all.push((t, curve.at(t), true));
                at = Some(station);
            }
        }
        at = ahead.or(at.filter(|&station| stations.snapped(next) == Some(station)));
        all.push(ends[1]);
        angle = next;
    }
    // The end is a vertex anyway, so a last crossing at its station is not needed.
    if at.is_some()
        && let Some(place) = (1..all.len() - 1).rfind(|&place| all[place].2)
        && all[place..]
            .iter()
            .all(|sample| stations.snapped(near(polar(&stations.frame, sample.1).0, angle)) == at)
    {
        all[place].2 = false;
    }
    all
}

/// A point on or near a cylinder moves to the facet that stands for it, where it cannot cut into a mate.
fn on_prism(stations: &Stations, radius: f64, point: DVec3) -> DVec3 {
    let (angle, distance) = polar(&stations.frame, point);
    let [low, high] = stations.around(angle);
    let depth = distance - radius * ((high - low) / 2.0).cos() / (angle - (low + high) / 2.0).cos();
    point - stations.frame.transform_vector3(DVec2::from_angle(angle).extend(0.0)) * depth
}
