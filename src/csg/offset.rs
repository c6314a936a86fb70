//! Offsets of plane regions: a strip along each edge and a wedge at each corner, which count for the region or against it.

use std::f64::consts::{PI, TAU};

use glam::DVec2;

use super::{MOST_TRIANGLES, facets::Facets, plan::too_many_triangles, section::Section};
use crate::error::Result;

/// A mitre is cut off square if it would reach this many times the distance.
const LONGEST_MITRE: f64 = 1e6;

/// An arc of a smaller angle is within 1e-11 of the distance from its mitre.
const STRAIGHT: f64 = 1e-5;

/// What an [offset](crate::Region::offset) makes of the corners at which its edges move apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Corners {
    /// Arcs of a circle that has so many sides.
    Round(u32),
    /// The edges go on until they meet.
    Mitred,
    /// A mitre, cut off square at the distance from the corner.
    Chamfered,
}

#[derive(Clone, Copy, Debug)]
pub struct Offset {
    pub distance: f64,
    pub corners: Corners,
    pub facets: Facets,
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
        let (mut points, mut triangles, mut hubs) =
            (section.points.clone(), section.triangles.clone(), Vec::new());
        for corners in section.loops() {
            let (count, at) = (corners.len(), |i: usize| section.points[corners[i % corners.len()] as usize]);
            // For each corner, where the strip before it ends and the next begins.
            let mut ends = Vec::new();
            for (i, &corner) in corners.iter().enumerate() {
                let (first, (mut steps, is_wedge)) =
                    (points.len() as u32, self.steps(at(i) - at(i + count - 1), at(i + 1) - at(i))?);
                if is_one_chord && is_wedge {
                    steps.drain(1..steps.len() - 1);
                    hubs.push(at(i));
                }
                points.extend(steps.iter().map(|step| at(i) + step * self.distance));
                let last = points.len() as u32 - 1;
                triangles.extend((first..last).filter(|_| is_wedge).map(|outer| [corner, outer, outer + 1]));
                ends.push([first, last]);
                if triangles.len() as u64 > MOST_TRIANGLES / 4 {
                    return Err(too_many_triangles());
                }
            }
            for (i, next) in (0..count).map(|i| (i, (i + 1) % count)) {
                triangles.extend([
                    [corners[i], ends[i][1], ends[next][0]],
                    [corners[i], ends[next][0], corners[next]],
                ]);
            }
        }
        Ok((Section::covered_by(points, triangles), hubs))
    }

    /// Where a corner between two edges goes for each unit of distance, and whether a wedge lies between those places.
    fn steps(&self, arriving: DVec2, leaving: DVec2) -> Result<(Vec<DVec2>, bool)> {
        let [first, last] = [arriving, leaving].map(|edge| -edge.normalize_or(DVec2::X).perp());
        let (turn, way) = (first.perp_dot(last).atan2(first.dot(last)), self.distance.signum());
        let (slope, sides) = ((turn / 2.0).tan(), f64::from(self.facets.around(self.distance.abs())));
        let mitre = first + first.perp() * slope;
        Ok(match self.corners {
            // Strips that overlap may be cut where they meet, unless that takes half of either.
            _ if turn * way <= 0.0
                && 2.0 * (slope * self.distance).abs() < arriving.length().min(leaving.length()) =>
            {
                (vec![mitre], false)
            }
            _ if turn * way <= 0.0 => (vec![first, last], false),
            _ if turn.abs() < STRAIGHT => (vec![mitre], false),
            Corners::Round(_) if sides > MOST_TRIANGLES as f64 => return Err(too_many_triangles()),
            Corners::Round(_) => {
                // As in OpenSCAD, all steps are whole but the last, and none sags by over a quarter of the distance.
                let sides = sides.max(PI / 0.75f64.acos());
                let steps = (0..(turn.abs() * sides / TAU).round().max(1.0) as u32).map(f64::from);
                (
                    steps
                        .map(|step| DVec2::from_angle(way * step * TAU / sides).rotate(first))
                        .chain([last])
                        .collect(),
                    true,
                )
            }
            Corners::Mitred if slope.abs() < LONGEST_MITRE => (vec![mitre], false),
            _ => {
                let reach = (turn / 4.0).tan();
                (vec![first + first.perp() * reach, last - last.perp() * reach], true)
            }
        })
    }
}
