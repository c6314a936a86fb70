//! The angles at which round faces are faceted.
//!
//! All faces and circles on one axis of a solid get the same angles, the *stations*, which include those of the vertices on its
//! cylinders and cones. Such a face is then a part of one prism or pyramid. Where placed solids have cylinders of one radius on one
//! axis, they *mate* and share their stations, so a shaft and its bore have the same facets.

use std::f64::consts::{PI, TAU};

use glam::{DAffine3, DMat3, DVec3};

use super::{Boundary, curve::Curve, surface::Shape};
use crate::core::{exact::grid::Bounds, mesh::topology::Sets};

/// Angles that are nearer than this are one station.
pub const SAME_ANGLE: f64 = 1e-4;
/// The share of the tolerance that an edge may stray from its curve. The rest is for the faces.
pub const EDGE_SHARE: f64 = 0.6;
/// A turn has at least this many stations, and never more than that.
const FEWEST: f64 = 12.0;
const MOST: f64 = 20_000.0;
/// Axes and radii that differ by less than this share of the tolerance are one.
pub const SLACK: f64 = 1.0 / 32.0;

/// The axes of one solid.
pub struct Axes {
    all: Vec<Axis>,
    pub of_face: Vec<Option<usize>>,
    /// The axis of each edge that is a circle.
    pub of_edge: Vec<Option<usize>>,
    pub tolerance: f64,
}

/// The axes of a solid that it shares with others, by their numbers.
pub type Mates = Vec<(usize, Stations)>;

struct Axis {
    frame: DAffine3,
    /// The greatest distance of an edge from it, and the radii of its cylinders.
    reach: f64,
    radii: Vec<f64>,
    /// The vertices on its cylinders and cones.
    corners: Vec<DVec3>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Stations {
    /// Angles are about its z axis, from its x axis.
    pub frame: DAffine3,
    /// In order, within one turn from zero.
    pub angles: Vec<f64>,
    pub is_mated: bool,
}

impl Axes {
    pub fn of(boundary: &Boundary, tolerance: f64) -> Self {
        let faces = boundary.faces.iter().map(|face| face.surface.axis().copied());
        let circles =
            boundary.edges.iter().map(|edge| match edge.course.as_ref().map(|(curve, _)| &**curve) {
                Some(&Curve::Ellipse { frame, radii }) if radii.x == radii.y => Some(frame),
                _ => None,
            });
        let frames = Vec::from_iter(faces.chain(circles));
        let (mut all, mut numbers) = (Vec::new(), vec![None; frames.len()]);
        let around = Bounds::of(boundary.vertices.iter().map(|&vertex| vertex.into()));
        for members in coaxial(&frames, around, SLACK * tolerance) {
            members.iter().for_each(|&member| numbers[member] = Some(all.len()));
            all.extend(frames[members[0]].map(|frame| Axis {
                frame,
                reach: 0.0,
                radii: Vec::new(),
                corners: Vec::new(),
            }));
        }
        let of_edge = numbers.split_off(boundary.faces.len());

        for (edge, axis) in boundary.edges.iter().zip(&of_edge) {
            if let (Some(axis), Some(Curve::Ellipse { radii, .. })) =
                (axis, edge.course.as_ref().map(|(curve, _)| &**curve))
            {
                all[*axis].reach = all[*axis].reach.max(radii.x);
            }
        }
        for (face, axis) in boundary.faces.iter().zip(&numbers) {
            let (Some(axis), Shape::Cone { radius, slope, .. }) =
                (axis.map(|axis| &mut all[axis]), &face.surface.shape)
            else {
                continue;
            };
            axis.radii.extend((*slope == 0.0 && !axis.radii.contains(radius)).then_some(*radius));
            for edge in face.loops.iter().flatten().map(|&(edge, _)| &boundary.edges[edge]) {
                let ends = edge.ends.map(|end| boundary.vertices[end]);
                let inner = edge
                    .course
                    .iter()
                    .flat_map(|(curve, range)| curve.samples(*range).into_iter().map(|t| curve.at(t)));
                axis.reach =
                    inner.chain(ends).map(|point| polar(&axis.frame, point).1).fold(axis.reach, f64::max);
                axis.corners
                    .extend(ends.into_iter().filter(|&end| polar(&axis.frame, end).1 > SLACK * tolerance));
            }
        }
        Self { all, of_face: numbers, of_edge, tolerance }
    }

    /// That of a solid of revolution about z, which has a station at each quarter turn.
    pub fn of_revolution(radii: &[f64], tolerance: f64) -> Self {
        let (reach, corners) =
            (radii.iter().copied().fold(0.0, f64::max), vec![DVec3::X, DVec3::Y, -DVec3::X, -DVec3::Y]);
        let corners = corners.into_iter().map(|way| way * reach).collect();
        let all = vec![Axis { frame: DAffine3::IDENTITY, reach, radii: radii.into(), corners }];
        Self { all, of_face: Vec::new(), of_edge: Vec::new(), tolerance }
    }

    /// The stations of each axis.
    pub fn stations(&self, mates: &Mates) -> Vec<Stations> {
        let alone =
            |axis: &Axis| Stations::new(axis.frame, axis.reach, axis.corners.iter().copied(), self.tolerance);
        let mut all = Vec::from_iter(self.all.iter().map(alone));
        mates.iter().for_each(|(axis, shared)| all[*axis] = shared.clone());
        all
    }

    /// The mates of each solid, in a rigid place within a box. Axes and radii within `slack` are one. Where solids mate, the one that
    /// comes first keeps its own angles, and the others add only those of their vertices.
    pub fn together(placed: &[(&Self, DAffine3)], around: Bounds, slack: f64) -> Vec<Mates> {
        let bored = placed.iter().enumerate().flat_map(|(solid, (axes, _))| {
            axes.all
                .iter()
                .enumerate()
                .filter(|(_, axis)| !axis.radii.is_empty())
                .map(move |(number, axis)| (solid, number, axis))
        });
        let bored = Vec::from_iter(bored);
        let frames = Vec::from_iter(bored.iter().map(|&(solid, _, axis)| Some(placed[solid].1 * axis.frame)));
        let (mut sets, mut changed) = (Sets::new(bored.len()), vec![Vec::new(); placed.len()]);
        for members in coaxial(&frames, around, slack) {
            let mut radii = Vec::from_iter(
                members
                    .iter()
                    .flat_map(|&member| bored[member].2.radii.iter().map(move |&radius| (radius, member))),
            );
            radii.sort_by(|a, b| a.0.total_cmp(&b.0));
            radii
                .windows(2)
                .filter(|pair| pair[1].0 - pair[0].0 <= slack)
                .for_each(|pair| sets.unite(pair[0].1, pair[1].1));
        }
        for members in sets.groups().into_iter().filter(|members| members.len() > 1) {
            let reach = members.iter().map(|&member| bored[member].2.reach).fold(0.0, f64::max);
            let corners = members.iter().map(|&member| bored[member]).flat_map(|(solid, _, axis)| {
                axis.corners.iter().map(move |&corner| placed[solid].1.transform_point3(corner))
            });
            let tolerances = members.iter().map(|&member| placed[bored[member].0].0.tolerance);
            let tolerance = tolerances.fold(f64::INFINITY, f64::min);
            let shared = Stations::new(frames[members[0]].unwrap_or_default(), reach, corners, tolerance);
            for (solid, number, axis) in members.into_iter().map(|member| bored[member]) {
                let angles = shared.seen_from(&(placed[solid].1 * axis.frame));
                changed[solid].push((number, Stations { frame: axis.frame, angles, is_mated: true }));
            }
        }
        changed
    }
}

impl Stations {
    fn new(frame: DAffine3, radius: f64, corners: impl Iterator<Item = DVec3>, tolerance: f64) -> Self {
        let needed = PI / (1.0 - (EDGE_SHARE * tolerance / radius).min(1.0)).acos();
        let count = (needed.clamp(FEWEST, MOST) / 4.0).ceil() * 4.0;
        let even = (0..count as u32).map(|k| TAU * f64::from(k) / count);
        let mut angles = Vec::from_iter(corners.map(|corner| polar(&frame, corner).0.rem_euclid(TAU)));
        angles.sort_by(f64::total_cmp);
        let given = Self { frame, angles, is_mated: false };
        let mut angles =
            [Vec::from_iter(even.filter(|&angle| given.snapped(angle).is_none())), given.angles].concat();
        angles.sort_by(f64::total_cmp);
        angles.dedup_by(|later, earlier| *later - *earlier < SAME_ANGLE);
        if angles[angles.len() - 1] - angles[0] > TAU - SAME_ANGLE {
            angles.pop();
        }
        Self { frame, angles, is_mated: false }
    }

    /// The same angles about the z axis of another frame on the axis, from its x axis.
    pub fn seen_from(&self, other: &DAffine3) -> Vec<f64> {
        let (start, sense) = (
            polar(other, other.translation + self.frame.x_axis).0,
            self.frame.x_axis.cross(self.frame.y_axis).dot(other.x_axis.cross(other.y_axis)).signum(),
        );
        let mut angles =
            Vec::from_iter(self.angles.iter().map(|angle| (start + sense * angle).rem_euclid(TAU)));
        angles.sort_by(f64::total_cmp);
        angles
    }

    /// It is equal for stations that are equal but for rounding.
    pub fn key(&self) -> Vec<u32> {
        let mut steps = Vec::from_iter(
            self.angles.iter().map(|angle| (angle / TAU * f64::from(1 << 28)).round() as u32 % (1 << 28)),
        );
        steps.sort_unstable();
        steps
    }

    pub fn in_frame(&self, frame: &DAffine3) -> Self {
        Self { frame: *frame, angles: self.seen_from(frame), is_mated: self.is_mated }
    }

    /// The station with this number, counted on through all turns.
    fn nth(&self, number: i64) -> f64 {
        let count = self.angles.len() as i64;
        self.angles[number.rem_euclid(count) as usize] + TAU * number.div_euclid(count) as f64
    }

    /// The number of the first station beyond an angle.
    fn after(&self, angle: f64) -> i64 {
        let turns = (angle / TAU).floor();
        turns as i64 * self.angles.len() as i64
            + self.angles.partition_point(|&own| own <= angle - turns * TAU) as i64
    }

    /// The stations on either side of an angle.
    pub fn around(&self, angle: f64) -> [f64; 2] {
        [self.after(angle) - 1, self.after(angle)].map(|number| self.nth(number))
    }

    /// The station that an angle is at, if any.
    pub fn snapped(&self, angle: f64) -> Option<f64> {
        let near = (!self.angles.is_empty()).then(|| self.around(angle)).into_iter().flatten();
        near.filter(|station| (station - angle).abs() < SAME_ANGLE)
            .min_by(|a, b| (a - angle).abs().total_cmp(&(b - angle).abs()))
    }

    /// The stations on the way from one angle to another, in that order.
    pub fn passed(&self, from: f64, to: f64) -> impl Iterator<Item = f64> {
        let (first, end) = (self.after(from), self.after(to));
        (first..end).chain((end..first).rev()).map(|number| self.nth(number))
    }

    /// The same, without those at the two ends.
    pub fn between(&self, from: f64, to: f64) -> impl Iterator<Item = f64> {
        let ends = [self.snapped(from), self.snapped(to)];
        self.passed(from, to).filter(move |&station| !ends.contains(&Some(station)))
    }
}

/// Whether a solid in this place can mate with others.
pub fn is_rigid(place: &DAffine3) -> bool {
    (place.matrix3.transpose() * place.matrix3).abs_diff_eq(DMat3::IDENTITY, 1e-5)
}

/// A point's angle about the z axis of a frame, and its distance from that.
pub fn polar(frame: &DAffine3, point: DVec3) -> (f64, f64) {
    let flat = (frame.matrix3.transpose() * (point - frame.translation)).truncate();
    (flat.to_angle(), flat.length())
}

/// The groups of frames whose z axes stay within `slack` of each other across a box, each in order.
fn coaxial(frames: &[Option<DAffine3>], around: Bounds, slack: f64) -> Vec<Vec<usize>> {
    let centre = if around.is_empty() { DVec3::ZERO } else { around.low.midpoint(around.high) };
    let line = |(number, frame): (usize, &Option<DAffine3>)| {
        let (way, origin) = frame.map(|frame| (frame.z_axis, frame.translation))?;
        let foot = (origin - centre).reject_from_normalized(way);
        // Few other lines have their feet at the same height along an odd direction.
        Some((foot.dot(DVec3::new(0.36, 0.48, 0.8)), foot, way, number))
    };
    let mut lines = Vec::from_iter(frames.iter().enumerate().filter_map(line));
    lines.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut leaders, mut groups) = (Vec::<(f64, DVec3, DVec3)>::new(), Vec::<Vec<usize>>::new());
    for (height, foot, way, number) in lines {
        let near =
            (0..leaders.len()).rev().take_while(|&group| height - leaders[group].0 <= slack).take(1000);
        let is_same = |&group: &usize| {
            leaders[group].1.distance(foot) <= slack
                && leaders[group].2.cross(way).length() <= (slack / around.size()).min(1e-5)
        };
        match near.into_iter().find(is_same) {
            Some(group) => groups[group].push(number),
            None => {
                leaders.push((height, foot, way));
                groups.push(vec![number]);
            }
        }
    }
    groups.iter_mut().for_each(|members| members.sort_unstable());
    groups
}
