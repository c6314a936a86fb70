//! The facets of a solid of revolution. Their corners lie on its surfaces, unless its axis is inflated.

use std::f64::consts::TAU;

use glam::{DAffine3, DVec2, DVec3};
use rustc_hash::FxHashMap;

use super::{
    axes::{AxialProfile, AxisLayout, SharedAxis, clip_to_positive_radius},
    expand::Profile,
    grading::{Band, Block, FineRegion},
    tags::{SurfaceKey, Tags, painted},
};
use crate::{
    core::mesh::Mesh,
    wings::{
        boundaries::axes::SAME_ANGLE,
        curves::surface::{Meridian, Revolved, Surface},
        trees::facets::circle,
    },
};

/// A part of a profile that lies on one line or arc. It has no meridian if it is perpendicular to the axis.
struct ProfileSegment {
    corners: Vec<DVec2>,
    /// With the number of its line or circle among the axis's.
    meridian: Option<(Meridian, usize)>,
    blocks: Vec<Block>,
}

/// A revolved leaf's grid of rings by angles, divided into fine and coarse blocks.
pub struct RevolvedGrid<'a> {
    axis: &'a SharedAxis,
    axial: &'a AxialProfile,
    /// The direction of each angle.
    turn: Vec<DVec2>,
    /// The angles at which the quadrants start, and their number.
    quarters: [u32; 5],
    segments: Vec<ProfileSegment>,
}

/// A mesh that has one vertex for each point of the grids that it uses.
struct MeshBuilder<'a> {
    turn: &'a [DVec2],
    vertices: Vec<DVec3>,
    triangles: Vec<[u32; 3]>,
    numbers: FxHashMap<([u64; 2], u32), u32>,
}

impl<'a> RevolvedGrid<'a> {
    /// `None` if the leaf would have over `limit` triangles.
    pub fn new(
        layout: &'a AxisLayout,
        axial: &'a AxialProfile,
        fine_region: FineRegion,
        limit: u64,
    ) -> Option<Self> {
        let axis = &layout.axes[axial.axis];
        if 16.0 * axis.steps.max(axial.steps) > limit as f64 {
            return None;
        }
        let (turn, quarters) = turn_of(axis);
        let (mut grid, mut room) = (Self { axis, axial, turn, quarters, segments: Vec::new() }, limit);
        for mut segment in segments(axis, axial, layout.slack) {
            let (rings, mut blocks) = ([0, segment.corners.len() as u32 - 1], Vec::new());
            for quadrant in 0..4 {
                let whole =
                    Block { angles: [quarters[quadrant], quarters[quadrant + 1]], rings, is_fine: true };
                match grid.band(&segment) {
                    Some(band) => band.divide(whole, fine_region, room as usize / 2, &mut blocks),
                    None => blocks.push(whole),
                }
            }
            segment.blocks = blocks;
            room = room.checked_sub(segment.triangles())?;
            grid.segments.push(segment);
        }
        Some(grid)
    }

    /// About how many triangles `mesh` will make.
    pub fn triangles(&self) -> u64 {
        self.segments.iter().map(ProfileSegment::triangles).sum()
    }

    fn band<'s>(&'s self, segment: &'s ProfileSegment) -> Option<Band<'s>> {
        let (Meridian::Arc { centre, radius, .. }, _) = segment.meridian? else { return None };
        let (to_world, steps) = (self.axis.facet_frame, self.axial.steps);
        Some(Band { to_world, turn: &self.turn, corners: &segment.corners, centre, radius, steps })
    }

    /// The facets, in the coordinates of a leaf whose transform is `world`.
    pub fn mesh(&self, world: DAffine3, mut tags: Option<&mut Tags>) -> Mesh {
        let (vertices, triangles, numbers) = Default::default();
        let (mut builder, mut paints) =
            (MeshBuilder { turn: &self.turn, vertices, triangles, numbers }, Vec::new());
        // A coarse facet takes in the corners that its neighbours have on its sides, so all come first.
        for segment in &self.segments {
            segment.blocks.iter().for_each(|&block| builder.add_corners(&segment.corners, block));
        }
        for segment in &self.segments {
            for &block in &segment.blocks {
                match self.band(segment).filter(|_| !block.is_fine) {
                    Some(band) => builder.add_fan(&segment.corners, block, band.middle(block)),
                    None => builder.add_cells(&segment.corners, block),
                }
                if let Some(tags) = tags.as_deref_mut() {
                    let quadrant = self.quarters.partition_point(|&start| start <= block.angles[0]) as u8 - 1;
                    paints.resize(
                        builder.triangles.len(),
                        segment.tag(self.axis, self.axial.axis, quadrant, tags),
                    );
                }
            }
        }
        let MeshBuilder { vertices, mut triangles, .. } = builder;
        let map = world.inverse() * self.axis.facet_frame;
        if map.matrix3.determinant() < 0.0 {
            triangles.iter_mut().for_each(|corners| corners.swap(1, 2));
        }
        let inflated = |vertex: DVec3| vertex + vertex.with_z(0.0).normalize_or_zero() * self.axis.inflation;
        let vertices =
            vertices.into_iter().map(|vertex| map.transform_point3(inflated(vertex)).into()).collect();
        painted(Mesh { vertices, triangles, ..Mesh::default() }, &paints)
    }
}

impl MeshBuilder<'_> {
    fn key(&self, ring: DVec2, angle: u32) -> ([u64; 2], u32) {
        (
            (ring + 0.0).to_array().map(f64::to_bits),
            if ring.x == 0.0 { 0 } else { angle % self.turn.len() as u32 },
        )
    }

    fn add_corners(&mut self, corners: &[DVec2], block: Block) {
        let stops = |[first, last]: [u32; 2]| {
            (first..=last).step_by(if block.is_fine { 1 } else { (last - first) as usize })
        };
        for ring in stops(block.rings).map(|j| corners[j as usize]) {
            for angle in stops(block.angles) {
                let key = self.key(ring, angle);
                self.numbers.entry(key).or_insert_with(|| {
                    self.vertices.push((self.turn[key.1 as usize] * ring.x).extend(ring.y));
                    self.vertices.len() as u32 - 1
                });
            }
        }
    }

    fn add_triangle(&mut self, corners @ [a, b, c]: [u32; 3]) {
        self.triangles.extend((a != b && b != c && c != a).then_some(corners));
    }

    fn add_cells(&mut self, corners: &[DVec2], Block { angles, rings, .. }: Block) {
        for ends in corners[rings[0] as usize..=rings[1] as usize].windows(2) {
            for i in angles[0]..angles[1] {
                let [a, b, c, d] = [(0, i), (0, i + 1), (1, i + 1), (1, i)]
                    .map(|(end, angle)| self.numbers[&self.key(ends[end], angle)]);
                // The diagonal is the same whichever way the profile runs.
                let halves = match (ends[0].y, ends[0].x) < (ends[1].y, ends[1].x) {
                    true => [[a, b, c], [a, c, d]],
                    false => [[a, b, d], [b, c, d]],
                };
                halves.into_iter().for_each(|half| self.add_triangle(half));
            }
        }
    }

    fn add_fan(&mut self, corners: &[DVec2], block: Block, middle: DVec3) {
        let Block { angles: [left, right], rings: [low, high], .. } = block;
        let outline = (left..right)
            .map(|i| (i, low))
            .chain((low..high).map(|j| (right, j)))
            .chain((left + 1..=right).rev().map(|i| (i, high)))
            .chain((low..=high).rev().map(|j| (left, j)));
        let used: Vec<_> = outline
            .filter_map(|(i, j)| self.numbers.get(&self.key(corners[j as usize], i)).copied())
            .collect();
        let hub = self.vertices.len() as u32;
        self.vertices.push(middle);
        used.windows(2).for_each(|side| self.add_triangle([hub, side[0], side[1]]));
    }
}

/// The direction of each angle about an axis, and the angles at each quarter turn.
fn turn_of(axis: &SharedAxis) -> (Vec<DVec2>, [u32; 5]) {
    if axis.stations.is_empty() {
        return (circle(4 * axis.steps as u32), [0, 1, 2, 3, 4].map(|quarter| quarter * axis.steps as u32));
    }
    // A station may be just short of its quarter.
    let early = 3.0 * SAME_ANGLE;
    let mut angles = Vec::from_iter(axis.stations.iter().map(|angle| (angle + early) % TAU));
    angles.sort_by(f64::total_cmp);
    let start = |quarter: u8| angles.partition_point(|&angle| angle < f64::from(quarter) * TAU / 4.0) as u32;
    (angles.iter().map(|angle| DVec2::from_angle(angle - early)).collect(), [0, 1, 2, 3, 4].map(start))
}

fn segments(axis: &SharedAxis, axial: &AxialProfile, slack: f64) -> Vec<ProfileSegment> {
    match axial.profile {
        Profile::Polygon(ref sides) => {
            let segment = |(&[from, to], line): (&[DVec2; 2], &Option<usize>)| {
                // With a ring at every corner that any leaf has on this line, overlapping walls have the
                // same triangles, and so coincide even if the axis is aslant on the grid.
                let known = line.map_or(&[][..], |line| &axis.lines[line]);
                let is_between =
                    |at: &&DVec2| from.y.min(to.y) + slack < at.y && at.y < from.y.max(to.y) - slack;
                let mut between: Vec<_> = known.iter().filter(is_between).copied().collect();
                if from.y > to.y {
                    between.reverse();
                }
                ProfileSegment {
                    corners: [vec![from], between, vec![to]].concat(),
                    meridian: line.map(|line| (Meridian::Line([known[0], known[known.len() - 1]]), line)),
                    blocks: Vec::new(),
                }
            };
            sides.iter().zip(&axial.carriers).map(segment).collect()
        }
        Profile::Disc { centre, radius } => {
            let (steps, ring) = (axial.steps as usize, circle(4 * axial.steps as u32));
            let corner = |i: usize| centre + ring[i % ring.len()] * radius;
            let segment = |quadrant: u8| {
                let chords =
                    (0..steps).map(|i| usize::from(quadrant) * steps + i).map(|i| [corner(i), corner(i + 1)]);
                let mut corners: Vec<_> = chords.filter_map(clip_to_positive_radius).flatten().collect();
                corners.dedup();
                ProfileSegment {
                    corners,
                    meridian: axial.carriers[0]
                        .map(|circle| (Meridian::Arc { centre, radius, quadrant }, circle)),
                    blocks: Vec::new(),
                }
            };
            (0..4).map(segment).filter(|segment| segment.corners.len() > 1).collect()
        }
    }
}

impl ProfileSegment {
    fn triangles(&self) -> u64 {
        self.blocks.iter().map(|block| if block.is_fine { 2 * block.cells() } else { 6 }).sum()
    }

    fn tag(&self, axis: &SharedAxis, axis_number: usize, quadrant: u8, tags: &mut Tags) -> u32 {
        let Some((meridian, number)) = self.meridian else {
            let frame = &axis.facet_frame;
            return tags.plane(
                frame.transform_point3(DVec3::Z * self.corners[0].y),
                frame.x_axis.cross(frame.y_axis),
            );
        };
        let (number, part) = match meridian {
            Meridian::Line(_) => (number, 0),
            Meridian::Arc { quadrant, .. } => (axis.lines.len() + number, quadrant),
        };
        let carrier = [axis_number, number];
        tags.tag(SurfaceKey::Revolved(carrier, [quadrant, part]), || {
            Surface::Revolved(Revolved { frame: axis.frame, meridian, quadrant, carrier }.into())
        })
    }
}
