//! Paths as motions in time, for animations and pictures.

use glam::{DAffine3, DVec3};

use super::{
    disassembly::Disassembly,
    pose::{Pose, Rows},
};
use crate::core::mesh::Mesh;

/// The seconds that a straight pull takes, and the most that any path does.
const SHORTEST: f64 = 1.0;
const LONGEST: f64 = 8.0;
/// How many of its radii a part moves in a second, if that is within those limits.
const SPEED: f64 = 2.0;
/// Keys are at most this angle apart, so that parts which turn together stay together between them.
const MOST_ANGLE: f64 = 0.1;

/// Where one part is at some times, in order.
pub type Keys = Vec<(f64, DAffine3)>;

/// Keys from time zero for a path of these parts together, at an even speed.
pub fn keys(parts: &[&Mesh], path: &[Rows]) -> Keys {
    let masses = Vec::from_iter(parts.iter().map(|part| part.mass_properties()));
    let moment: DVec3 = masses.iter().map(|mass| DVec3::from(mass.centroid) * mass.volume).sum();
    let pivot = moment / masses.iter().map(|mass| mass.volume).sum::<f64>();
    let radius = parts
        .iter()
        .flat_map(|part| &part.vertices)
        .map(|&vertex| pivot.distance(vertex.into()))
        .fold(0.0, f64::max);
    let poses = Vec::from_iter(path.iter().filter_map(|rows| Pose::of_rows(rows, pivot)));
    let (mut keys, mut radii) = (Keys::from_iter(poses.first().map(|pose| (0.0, pose.map(pivot)))), 0.0);
    for leg in poses.windows(2).map(|ends| ends[0].leg_to(&ends[1])) {
        let (pieces, length) = (
            (leg.spin.length() / MOST_ANGLE).ceil().max(1.0),
            leg.shift.length() / radius + leg.spin.length(),
        );
        let shares = (1..=pieces as u32).map(|piece| f64::from(piece) / pieces);
        keys.extend(shares.map(|share| (radii + share * length, leg.at(share).map(pivot))));
        radii += length;
    }
    let seconds = (radii / SPEED).clamp(SHORTEST, LONGEST);
    keys.iter_mut().for_each(|(time, _)| *time *= seconds / radii.max(f64::MIN_POSITIVE));
    keys
}

/// The keys of each part, with the steps one after another. Parts that have moved together come apart where they are.
pub fn of_disassembly(parts: &[Mesh], disassembly: &Disassembly) -> Vec<Keys> {
    let (mut all, mut now) = (vec![Keys::new(); parts.len()], 0.0);
    for step in &disassembly.steps {
        let own = keys(&Vec::from_iter(step.parts.iter().map(|&part| &parts[part])), &step.path);
        let place = all[step.parts[0]].last().map_or(DAffine3::IDENTITY, |&(_, place)| place);
        for &part in &step.parts {
            all[part].extend(own.iter().map(|&(time, map)| (now + time, place * map)));
        }
        now += own.last().map_or(0.0, |(time, _)| *time);
    }
    all
}
