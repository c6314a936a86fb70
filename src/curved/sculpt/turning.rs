//! The facets of a solid of revolution. Their corners lie on its surfaces, unless its lathe is swollen.

use glam::{DAffine3, DVec2, DVec3};
use rustc_hash::FxHashMap;

use super::{
    grading::{Band, Block, Needs},
    lathe::{Lathe, Mount, Workshop, beyond_the_axis},
    tags::{Name, Tags, painted},
    unfold::Profile,
};
use crate::{
    csg::facets::circle,
    curved::surface::{Meridian, Revolved, Surface},
    mesh::Mesh,
};

/// A stretch of a profile that lies on one meridian, or is level.
struct Stroke {
    corners: Vec<DVec2>,
    /// With the number of its line or circle among the lathe's.
    meridian: Option<(Meridian, usize)>,
    blocks: Vec<Block>,
}

/// The plan of a leaf's facets.
pub struct Turning<'a> {
    lathe: &'a Lathe,
    mount: &'a Mount,
    /// The direction of each angle.
    turn: Vec<DVec2>,
    strokes: Vec<Stroke>,
}

/// A mesh that has one vertex for each point of the grids that it uses.
struct Weaver<'a> {
    turn: &'a [DVec2],
    vertices: Vec<DVec3>,
    triangles: Vec<[u32; 3]>,
    numbers: FxHashMap<([u64; 2], u32), u32>,
}

impl<'a> Turning<'a> {
    /// There is none if it would have over `limit` triangles.
    pub fn new(workshop: &'a Workshop, mount: &'a Mount, needs: Needs, limit: u64) -> Option<Self> {
        let lathe = &workshop.lathes[mount.lathe];
        if 16.0 * lathe.steps.max(mount.steps) > limit as f64 {
            return None;
        }
        let (steps, turn) = (lathe.steps as u32, circle(4 * lathe.steps as u32));
        let (mut turning, mut room) = (Self { lathe, mount, turn, strokes: Vec::new() }, limit);
        for mut stroke in strokes(lathe, mount, workshop.slack) {
            let (rings, mut blocks) = ([0, stroke.corners.len() as u32 - 1], Vec::new());
            for quadrant in 0..4 {
                let whole =
                    Block { angles: [quadrant * steps, (quadrant + 1) * steps], rings, is_fine: true };
                match turning.band(&stroke) {
                    Some(band) => band.divide(whole, needs, room as usize / 2, &mut blocks),
                    None => blocks.push(whole),
                }
            }
            stroke.blocks = blocks;
            room = room.checked_sub(stroke.triangles())?;
            turning.strokes.push(stroke);
        }
        Some(turning)
    }

    /// About how many there will be.
    pub fn triangles(&self) -> u64 {
        self.strokes.iter().map(Stroke::triangles).sum()
    }

    fn band<'s>(&'s self, stroke: &'s Stroke) -> Option<Band<'s>> {
        let (Meridian::Arc { centre, radius, .. }, _) = stroke.meridian? else { return None };
        let (to_world, steps) = (self.lathe.facet_frame, self.mount.steps);
        Some(Band { to_world, turn: &self.turn, corners: &stroke.corners, centre, radius, steps })
    }

    /// In the coordinates of a leaf that has this place in the world.
    pub fn mesh(&self, world: DAffine3, mut tags: Option<&mut Tags>) -> Mesh {
        let (vertices, triangles, numbers) = Default::default();
        let (mut weaver, mut paints) =
            (Weaver { turn: &self.turn, vertices, triangles, numbers }, Vec::new());
        // A coarse facet takes in the corners that its neighbours have on its sides, so all come first.
        for stroke in &self.strokes {
            stroke.blocks.iter().for_each(|&block| weaver.add_corners(&stroke.corners, block));
        }
        for stroke in &self.strokes {
            for &block in &stroke.blocks {
                match self.band(stroke).filter(|_| !block.is_fine) {
                    Some(band) => weaver.add_fan(&stroke.corners, block, band.middle(block)),
                    None => weaver.add_cells(&stroke.corners, block),
                }
                if let Some(tags) = tags.as_deref_mut() {
                    let quadrant = (block.angles[0] / self.lathe.steps as u32) as u8;
                    paints.resize(
                        weaver.triangles.len(),
                        stroke.tag(self.lathe, self.mount.lathe, quadrant, tags),
                    );
                }
            }
        }
        let Weaver { vertices, mut triangles, .. } = weaver;
        let map = world.inverse() * self.lathe.facet_frame;
        if map.matrix3.determinant() < 0.0 {
            triangles.iter_mut().for_each(|corners| corners.swap(1, 2));
        }
        let swollen = |vertex: DVec3| vertex + vertex.with_z(0.0).normalize_or_zero() * self.lathe.swell;
        let vertices =
            vertices.into_iter().map(|vertex| map.transform_point3(swollen(vertex)).into()).collect();
        painted(Mesh { vertices, triangles, ..Mesh::default() }, &paints)
    }
}

impl Weaver<'_> {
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

fn strokes(lathe: &Lathe, mount: &Mount, slack: f64) -> Vec<Stroke> {
    match mount.profile {
        Profile::Polygon(ref sides) => {
            let stroke = |(&[from, to], line): (&[DVec2; 2], &Option<usize>)| {
                // With a ring at every corner that any leaf has on this line, overlapping walls have the
                // same triangles, and so coincide even if the axis is aslant on the grid.
                let known = line.map_or(&[][..], |line| &lathe.lines[line]);
                let is_between =
                    |at: &&DVec2| from.y.min(to.y) + slack < at.y && at.y < from.y.max(to.y) - slack;
                let mut between: Vec<_> = known.iter().filter(is_between).copied().collect();
                if from.y > to.y {
                    between.reverse();
                }
                Stroke {
                    corners: [vec![from], between, vec![to]].concat(),
                    meridian: line.map(|line| (Meridian::Line([known[0], known[known.len() - 1]]), line)),
                    blocks: Vec::new(),
                }
            };
            sides.iter().zip(&mount.carriers).map(stroke).collect()
        }
        Profile::Disc { centre, radius } => {
            let (steps, ring) = (mount.steps as usize, circle(4 * mount.steps as u32));
            let corner = |i: usize| centre + ring[i % ring.len()] * radius;
            let stroke = |quadrant: u8| {
                let chords =
                    (0..steps).map(|i| usize::from(quadrant) * steps + i).map(|i| [corner(i), corner(i + 1)]);
                let mut corners: Vec<_> = chords.filter_map(beyond_the_axis).flatten().collect();
                corners.dedup();
                Stroke {
                    corners,
                    meridian: mount.carriers[0]
                        .map(|circle| (Meridian::Arc { centre, radius, quadrant }, circle)),
                    blocks: Vec::new(),
                }
            };
            (0..4).map(stroke).filter(|stroke| stroke.corners.len() > 1).collect()
        }
    }
}

impl Stroke {
    fn triangles(&self) -> u64 {
        self.blocks.iter().map(|block| if block.is_fine { 2 * block.cells() } else { 6 }).sum()
    }

    fn tag(&self, lathe: &Lathe, lathe_number: usize, quadrant: u8, tags: &mut Tags) -> u32 {
        let Some((meridian, number)) = self.meridian else {
            let frame = &lathe.facet_frame;
            return tags.plane(
                frame.transform_point3(DVec3::Z * self.corners[0].y),
                frame.x_axis.cross(frame.y_axis),
            );
        };
        let (number, part) = match meridian {
            Meridian::Line(_) => (number, 0),
            Meridian::Arc { quadrant, .. } => (lathe.lines.len() + number, quadrant),
        };
        let carrier = [lathe_number, number];
        tags.tag(Name::Revolved(carrier, [quadrant, part]), || {
            Surface::Revolved(Revolved { frame: lathe.frame, meridian, quadrant, carrier }.into())
        })
    }
}
