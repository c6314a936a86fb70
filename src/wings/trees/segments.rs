//! Divides the edges of a section before it is twisted, by the rules of OpenSCAD since 2021.01.

use glam::DVec2;
use rustc_hash::FxHashMap;

use super::{Extrusion, MOST_TRIANGLES, facets::Facets, plan::too_many_triangles, section::Section};
use crate::core::error::Result;

/// Edges whose claims to another segment differ by less get one together or not at all, which keeps symmetries.
const ALIKE: f64 = 0.999;

/// How many segments each loop of an extruded region gets at least.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Segments {
    Count(u32),
    /// As many as the extrusion's facets ask for, if it twists or scales unevenly.
    Auto,
}

impl Segments {
    /// `longest` gives the greatest length that an edge has in any slice. `None` if no edge is to be divided.
    pub fn divide(
        self,
        section: &Section,
        extrusion: &Extrusion,
        longest: impl Fn(DVec2) -> f64,
    ) -> Result<Option<Section>> {
        let is_warped = extrusion.degrees != 0.0 || extrusion.scale.x != extrusion.scale.y;
        let (most, least_length) = match (self, extrusion.facets) {
            (Self::Count(count), _) if is_warped && count > 0 => (f64::from(count), 0.0),
            (Self::Auto, Facets::Count(count)) if is_warped => (count.floor(), 0.0),
            (Self::Auto, Facets::Limits { angle, length }) if is_warped => ((360.0 / angle).ceil(), length),
            _ => return Ok(None),
        };
        let (loops, mut points, mut between) =
            (section.loops(), section.points.clone(), FxHashMap::default());
        if most * loops.len() as f64 > MOST_TRIANGLES as f64 / 2.0 {
            return Err(too_many_triangles());
        }
        for corners in loops.iter().filter(|corners| (corners.len() as f64) < most) {
            let edges =
                Vec::from_iter((0..corners.len()).map(|i| [corners[i], corners[(i + 1) % corners.len()]]));
            let ends = |edge: [u32; 2]| edge.map(|end| section.points[end as usize]);
            let lengths = Vec::from_iter(edges.iter().map(|&edge| longest(ends(edge)[1] - ends(edge)[0])));
            let by_length =
                Vec::from_iter(lengths.iter().map(|length| (length / least_length).ceil().max(1.0)));
            let counts =
                if by_length.iter().sum::<f64>() < most { by_length } else { shares(&lengths, most) };
            for (edge, count) in edges.into_iter().zip(counts) {
                let ([from, to], first) = (ends(edge), points.len() as u32);
                points.extend((1..count as u32).map(|i| from.lerp(to, f64::from(i) / count)));
                between.insert(edge, first..points.len() as u32);
            }
        }
        // Each divided side is fanned out from the opposite corner, and then the next side is looked at.
        let (mut pending, mut triangles) = (section.triangles.clone(), Vec::new());
        while let Some(corners) = pending.pop() {
            let turns = (0..3).map(|k| [0, 1, 2].map(|i| corners[(k + i) % 3]));
            match turns.into_iter().find_map(|[a, b, c]| Some(([a, b, c], between.remove(&[a, b])?))) {
                Some(([a, b, c], inner)) => {
                    let stops = Vec::from_iter([a].into_iter().chain(inner).chain([b]));
                    pending.extend(stops.windows(2).map(|side| [side[0], side[1], c]));
                }
                None => triangles.push(corners),
            }
        }
        Ok(Some(Section::covered_by(points, triangles)))
    }
}

/// Shares out up to `total` segments, each to the edges with the greatest claim: their length over their count and a half.
fn shares(lengths: &[f64], total: f64) -> Vec<f64> {
    // Every claim above this is surely met, which leaves about one round for each edge.
    let sure = lengths.iter().sum::<f64>() / (total - 2.0 * lengths.len() as f64).max(0.0);
    let mut counts = Vec::from_iter(lengths.iter().map(|length| (length / sure).floor().max(1.0)));
    loop {
        let claims =
            Vec::from_iter(lengths.iter().zip(&counts).map(|(length, count)| length / (count + 0.5)));
        let greatest = claims.iter().copied().fold(0.0, f64::max);
        let winners = Vec::from_iter((0..claims.len()).filter(|&i| claims[i] >= ALIKE * greatest));
        if winners.is_empty() || counts.iter().sum::<f64>() + winners.len() as f64 > total {
            return counts;
        }
        winners.into_iter().for_each(|i| counts[i] += 1.0);
    }
}
