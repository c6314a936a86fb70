//! Meshes made by moving a plane section through space: extrusion, revolution and sweep.

use glam::{DQuat, DVec2, DVec3};

use super::{
    MOST_TRIANGLES, Segments,
    facets::{Facets, direction},
    plan::too_many_triangles,
    section::Section,
};
use crate::core::{
    error::{Error, Result},
    mesh::Mesh,
};

/// From z = 0 up to `height`, turning counter-clockwise through `degrees` and growing by `scale`.
#[derive(Clone, Copy, Debug)]
pub struct Extrusion {
    pub height: f64,
    pub degrees: f64,
    pub scale: DVec2,
    /// The number of slices. If it is `None`, `facets` decides.
    pub slices: Option<u32>,
    pub segments: Segments,
    pub facets: Facets,
}

/// About z, counter-clockwise from the angle `start`.
#[derive(Clone, Copy, Debug)]
pub struct Revolution {
    pub start: f64,
    pub degrees: f64,
    pub facets: Facets,
    /// Whether a part of a turn rounds its share of the sides up, or down as OpenSCAD did until 2021.
    pub rounds_up: bool,
    /// The node's line in a .csg file, for errors.
    pub line: Option<usize>,
}

/// The number of steps in which a section moves, and whether it ends where it began.
#[derive(Clone, Copy)]
struct Stepping<'a> {
    steps: u32,
    is_ring: bool,
    /// Whether the section moves against its normal.
    is_backward: bool,
    /// Whether a side quad of this step is split along the first of its two diagonals, which rises forward
    /// along the section's edge.
    splits_forward: &'a dyn Fn(u32, [DVec3; 2]) -> bool,
}

impl Stepping<'_> {
    fn open(steps: u32) -> Self {
        Self { steps, is_ring: false, is_backward: false, splits_forward: &|_, _| true }
    }
}

impl Extrusion {
    pub fn is_straight(&self) -> bool {
        self.degrees == 0.0 && self.scale == DVec2::ONE
    }

    pub fn mesh(&self, section: &Section) -> Result<Mesh> {
        let slices = self.slices.unwrap_or_else(|| self.slices_for(section));
        let splits_forward = &|slice, diagonals| self.splits_forward(diagonals, slice + 1 == slices);
        let place = |slice: u32, point: DVec2| {
            let share = f64::from(slice) / f64::from(slices);
            let scale = DVec2::splat(1.0 - share) + self.scale * share;
            (direction(self.degrees * share).rotate(point) * scale).extend(self.height * share)
        };
        check_size(section, slices)?;
        let longest = |edge: DVec2| {
            (0..=slices).map(|slice| place(slice, edge).truncate().length()).fold(0.0, f64::max)
        };
        let divided = self.segments.divide(section, self, longest)?;
        loft(
            divided.as_ref().unwrap_or(section),
            Stepping { splits_forward, ..Stepping::open(slices) },
            place,
        )
    }

    /// As in OpenSCAD, a side quad is split along its shorter diagonal, or against the twist if the two agree
    /// to five digits. A quad that ends in a ridge at the top takes the other diagonal.
    fn splits_forward(&self, diagonals: [DVec3; 2], is_top: bool) -> bool {
        let [forward, backward] = diagonals.map(|diagonal| diagonal.truncate().length());
        let are_alike = (forward - backward).abs() <= 0.5e-5 * (forward + backward);
        let is_preferred = if are_alike { self.degrees < 0.0 } else { forward < backward };
        is_preferred != (is_top && self.scale.min_element() == 0.0)
    }

    /// The number of slices, from the length of the longest curve that a corner follows, as OpenSCAD
    /// estimates it.
    fn slices_for(&self, section: &Section) -> u32 {
        let (degrees, is_even) = (self.degrees.abs(), self.scale.x == self.scale.y);
        let (radius, turn) = (section.greatest(DVec2::length), degrees.to_radians());
        let shadow = match (degrees == 0.0, is_even) {
            (true, true) => return 1,
            (true, false) => section.greatest(|point| point.distance(point * self.scale)),
            (false, true) if self.scale.x != 1.0 => {
                spiral(radius, self.scale.x.min(self.scale.x.recip()), turn)
            }
            (false, _) => radius * turn,
        };
        self.facets.along(shadow.hypot(self.height), degrees)
    }
}

/// The length of an Archimedean spiral whose radius shrinks by a factor while it makes this turn.
fn spiral(radius: f64, factor: f64, turn: f64) -> f64 {
    let outer = turn / (1.0 - factor);
    let from_centre = |angle: f64| radius / outer * (angle * angle.hypot(1.0) + angle.asinh()) / 2.0;
    from_centre(outer) - from_centre(outer - turn)
}

impl Revolution {
    /// Corners within `snap` of the axis are put on it: the section's grid cannot tell them from it.
    pub fn mesh(&self, section: &Section, snap: f64) -> Result<Mesh> {
        let (left, right) = (section.greatest(|point| -point.x), section.greatest(|point| point.x));
        if left.min(right) > snap {
            let place = self.line.map(|line| format!("line {line}: ")).unwrap_or_default();
            let cause =
                format!("a revolved region lies on both sides of its axis, from x = {} to {right}", -left);
            return Err(Error::InvalidTree(place + &cause));
        }
        let sides = f64::from(self.facets.around(left.max(right)));
        let share = sides * self.degrees.abs() / 360.0;
        let steps = (if self.rounds_up { share.ceil() } else { share.max(1.0) }) as u32;
        let is_backward = (self.degrees > 0.0) == (right > left);
        loft(
            section,
            Stepping { is_ring: self.degrees.abs() == 360.0, is_backward, ..Stepping::open(steps) },
            |step, point| {
                let radius = if point.x.abs() <= snap { 0.0 } else { point.x };
                (direction(self.start + self.degrees * f64::from(step) / f64::from(steps)) * radius)
                    .extend(point.y)
            },
        )
    }
}

/// The prism from z = 0 to z = 1.
pub fn prism(section: &Section) -> Result<Mesh> {
    loft(section, Stepping::open(1), |level, point| point.extend(level.into()))
}

/// The path has two points or more, and none twice in a row.
pub fn sweep(section: &Section, path: &[DVec3]) -> Result<Mesh> {
    let is_ring = path.first() == path.last();
    let legs: Vec<_> = path.windows(2).map(|ends| (ends[1] - ends[0]).normalize()).collect();
    let (first, last) = (legs[0], legs[legs.len() - 1]);
    // At each point, the legs that arrive and leave, and the section's x axis as it arrives.
    let arrivals = [if is_ring { last } else { first }].into_iter().chain(legs.iter().copied());
    let departures = legs.iter().copied().chain([if is_ring { first } else { last }]);
    let corners: Vec<_> = arrivals.zip(departures).collect();
    if let Some(at) = corners.iter().position(|&(from, to)| from.dot(from + to) <= f64::EPSILON.sqrt()) {
        return Err(Error::InvalidTree(format!("a sweep's path turns straight back at {}", path[at])));
    }
    let carried = |x: DVec3, (from, to): (DVec3, DVec3)| x - (from + to) * (x.dot(to) / from.dot(from + to));
    let level = DVec3::Z.cross(first).try_normalize().unwrap_or(DVec3::X);
    let mut axes = vec![carried(level, (first, corners[0].0))];
    for &corner in &corners[..legs.len()] {
        axes.push(carried(axes[axes.len() - 1], corner));
    }
    let (start, end) = (axes[0], axes[legs.len()]);
    let spin = if is_ring { end.cross(start).dot(last).atan2(end.dot(start)) } else { 0.0 };

    let steps = legs.len() as u32;
    loft(section, Stepping { is_ring, ..Stepping::open(steps) }, |step, point| {
        let (from, to) = corners[step as usize];
        let x = DQuat::from_axis_angle(from, spin * f64::from(step) / f64::from(steps)) * axes[step as usize];
        let offset = x * point.x + from.cross(x) * point.y;
        path[step as usize] + offset - from * (offset.dot(to) / from.dot(from + to))
    })
}

fn check_size(section: &Section, steps: u32) -> Result<()> {
    let triangles = 2 * u64::from(steps) * section.points.len().max(section.edges.len()) as u64;
    if triangles > MOST_TRIANGLES { Err(too_many_triangles()) } else { Ok(()) }
}

/// The closed surface through successive copies of a section. `place` puts a corner of each copy in space.
fn loft(section: &Section, stepping: Stepping, place: impl Fn(u32, DVec2) -> DVec3) -> Result<Mesh> {
    let Stepping { steps, is_ring, is_backward, splits_forward } = stepping;
    check_size(section, steps)?;
    if section.edges.is_empty() {
        return Ok(Mesh::default());
    }
    let (count, stops) = (section.points.len() as u32, steps + u32::from(!is_ring));
    let place = &place;
    let points: Vec<_> =
        (0..stops).flat_map(|stop| section.points.iter().map(move |&p| place(stop, p))).collect();
    let at = |index: u32| points[index as usize];

    let mut triangles = Vec::new();
    for step in 0..steps {
        let (here, there) = (step * count, (step + 1) % stops * count);
        for &[from, to] in &section.edges {
            let [a, b, c, d] = [here + from, here + to, there + to, there + from];
            match splits_forward(step, [at(c) - at(a), at(d) - at(b)]) {
                true => triangles.extend([[a, b, c], [a, c, d]]),
                false => triangles.extend([[a, b, d], [b, c, d]]),
            }
        }
    }
    if !is_ring {
        triangles.extend(section.triangles.iter().map(|&[a, b, c]| [a, c, b]));
        triangles.extend(section.triangles.iter().map(|corners| corners.map(|i| steps * count + i)));
    }
    triangles.retain(|&[a, b, c]| at(a) != at(b) && at(b) != at(c) && at(c) != at(a));
    if is_backward {
        triangles.iter_mut().for_each(|corners| corners.swap(1, 2));
    }
    Ok(Mesh { vertices: bytemuck::cast_vec(points), triangles, ..Mesh::default() })
}
