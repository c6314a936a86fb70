//! From bricks to facets: finds the clear points of each corner, edge, face and cube in turn, and then takes the hulls.
//!
//! The points of an edge or a face depend on nothing but that edge or face. So two cubes agree on what they share, even if they
//! are worked on apart.

use dedge_machine::Machine;
use glam::IVec3;
use smallvec::SmallVec;

use super::{Facet, Field, Sample, bricks::Block, corners::Candidate, creases::Room, hulls};
use crate::core::error::Result;

/// The corners of each edge of a cube. Edge `4 a + k` runs along axis `a`.
const EDGES: [[usize; 2]; 12] =
    [[0, 1], [2, 3], [4, 5], [6, 7], [0, 2], [1, 3], [4, 6], [5, 7], [0, 4], [1, 5], [2, 6], [3, 7]];
/// The corners and the edges of each face. Face `2 a + k` is square to axis `a`.
const FACES: [([usize; 4], [usize; 4]); 6] = [
    ([0, 2, 4, 6], [4, 6, 8, 10]),
    ([1, 3, 5, 7], [5, 7, 9, 11]),
    ([0, 1, 4, 5], [0, 2, 8, 9]),
    ([2, 3, 6, 7], [1, 3, 10, 11]),
    ([0, 1, 2, 3], [0, 1, 4, 5]),
    ([4, 5, 6, 7], [2, 3, 6, 7]),
];

/// A cube that may have some of the surface. Its edges and faces are numbers, or `None` where all their corners are clear.
struct Cube {
    is_placed: bool,
    corners: [u32; 8],
    edges: [Option<u32>; 12],
    faces: [Option<u32>; 6],
}

/// Samples, each with the number of the edge, face or cube that it lies in.
pub struct Samples {
    all: Vec<Sample>,
    starts: Vec<u32>,
}

impl Samples {
    /// Samples with one owner keep their order.
    pub fn new(owners: usize, mut owned: Vec<(u32, Sample)>) -> Self {
        owned.sort_by_key(|(owner, _)| *owner);
        let mut starts = vec![0; owners + 1];
        owned.iter().for_each(|(owner, _)| starts[*owner as usize + 1] += 1);
        (0..owners).for_each(|owner| starts[owner + 1] += starts[owner]);
        Self { all: owned.into_iter().map(|(_, sample)| sample).collect(), starts }
    }

    fn of(&self, owner: Option<u32>) -> &[Sample] {
        let range =
            |owner: u32| self.starts[owner as usize] as usize..self.starts[owner as usize + 1] as usize;
        owner.map_or(&[], |owner| &self.all[range(owner)])
    }
}

/// Numbers the edges or the faces of cubes, by their lowest corner and their axis.
struct Numbering<T> {
    numbers: Vec<[Option<u32>; 3]>,
    items: Vec<T>,
}

impl<T> Numbering<T> {
    fn new(corners: usize) -> Self {
        Self { numbers: vec![[None; 3]; corners], items: Vec::new() }
    }

    fn number(&mut self, corner: u32, axis: usize, item: T) -> u32 {
        *self.numbers[corner as usize][axis].get_or_insert_with(|| {
            self.items.push(item);
            self.items.len() as u32 - 1
        })
    }
}

impl Field<'_> {
    /// The facets in these bricks, and again those of them that are not plainly near enough to the mesh.
    pub(super) fn facets(&self, machine: &Machine, bricks: &[Block]) -> Result<(Vec<Facet>, Vec<Facet>)> {
        let (corners, cubes) = self.corners(machine, bricks)?;
        let (mut edges, mut faces) = (Numbering::new(corners.len()), Numbering::new(corners.len()));
        let is_clear = |&corner: &u32| corners[corner as usize].foot.is_none();
        let cube = |(own, is_placed): Candidate| {
            let edges = std::array::from_fn(|k| {
                let ends = EDGES[k].map(|end| own[end]);
                (!ends.iter().all(is_clear)).then(|| edges.number(ends[0], k / 4, ends))
            });
            let faces = std::array::from_fn(|k| {
                let face = (FACES[k].0.map(|corner| own[corner]), FACES[k].1.map(|edge| edges[edge]), k / 2);
                (!face.0.iter().all(is_clear)).then(|| faces.number(face.0[0], k / 2, face))
            });
            Cube { is_placed, corners: own, edges, faces }
        };
        let cubes = Vec::from_iter(cubes.into_iter().map(cube));
        let corners_of = |own: &[u32]| own.iter().map(|&corner| &corners[corner as usize]).collect();

        let ends = edges.items.iter().map(|ends| ends.map(|end| &corners[end as usize]));
        let on_edges = self.crossings(machine, ends.collect())?;
        let face = |(corners, edges, axis): &([u32; 4], [Option<u32>; 4], usize)| Room {
            corners: corners_of(corners),
            samples: edges.iter().flat_map(|&edge| on_edges.of(edge)).collect(),
            level_axis: Some(*axis),
        };
        let on_faces = self.creases(machine, faces.items.iter().map(face))?;
        let room = |cube: &Cube| {
            let from_edges = cube.edges.iter().flat_map(|&edge| on_edges.of(edge));
            let samples = from_edges.chain(cube.faces.iter().flat_map(|&face| on_faces.of(face))).collect();
            Room { corners: corners_of(&cube.corners), samples, level_axis: None }
        };
        let inside = self.creases(machine, cubes.iter().map(room))?;

        let filled = |(number, cube): (u32, &Cube)| {
            let mut room = room(cube);
            room.samples.extend(inside.of(Some(number)));
            (!room.samples.is_empty()).then_some((room, cube.is_placed))
        };

        // A cube is too small to have clear points on both sides of the mesh.
        let unplaced = (0..).zip(&cubes).filter(|(_, cube)| !cube.is_placed).filter_map(filled);
        let points = Vec::from_iter(unplaced.map(|(room, _)| self.position(room.samples[0].cell)));
        let (mut verdicts, mut facets, mut doubtful) =
            ((self.is_wanted)(machine, &points)?.into_iter(), Vec::new(), Vec::new());
        for (room, is_placed) in (0..).zip(&cubes).filter_map(filled) {
            if is_placed || verdicts.next() == Some(true) {
                let low = room.corners[0].cell;
                let points: SmallVec<[_; 16]> = room.clear_cells().collect();
                hulls::inner_facets(&points, [low, low + self.steps], |corners| {
                    let facet = Facet {
                        corners,
                        source: source(corners, &room.samples),
                        node: (low - self.origin) / self.steps,
                    };
                    doubtful.extend((!self.is_plainly_near(corners, &room.samples)).then_some(facet));
                    facets.push(facet);
                });
            }
        }
        Ok((facets, doubtful))
    }
}

/// Of the triangles at a facet's corners, the one that it faces most squarely.
fn source(corners @ [a, b, c]: [IVec3; 3], samples: &[&Sample]) -> u32 {
    let normal = (b - a).as_dvec3().cross((c - a).as_dvec3());
    let tangents =
        samples.iter().filter(|sample| corners.contains(&sample.cell)).flat_map(|sample| &sample.tangents);
    let squarest = tangents.min_by(|p, q| p.normal.dot(normal).total_cmp(&q.normal.dot(normal)));
    squarest.unwrap_or(&samples[0].tangents[0]).triangle
}
