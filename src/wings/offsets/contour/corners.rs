//! Tells which corners of the lattice are clear, and which cubes may have some of the surface.
//!
//! Only every second corner along each axis is searched at first. The corners between those are mostly settled by what was found
//! there: a triangle that is too near, or distances so great that the points between them are clear as well.

use dedge_machine::Machine;
use glam::{DVec3, IVec3};
use rustc_hash::FxHashMap;

use super::{
    Field, Tangent,
    bricks::{BRICK, Block, corner},
};
use crate::{core::error::Result, wings::distances::nearest::Foot};

/// A corner of the lattice.
pub struct Corner {
    pub cell: IVec3,
    /// Its foot on a triangle that it is too near to, unless it is clear.
    pub foot: Option<Foot>,
}

/// The numbers of a cube's corners, and whether its clear points are known to lie on the wanted side of the mesh.
pub type Candidate = ([u32; 8], bool);

/// Numbers nodes as they turn up.
#[derive(Default)]
struct Nodes {
    numbers: FxHashMap<IVec3, u32>,
    all: Vec<IVec3>,
}

impl Nodes {
    /// The corners of the eight cubes of this side that lie together from `low` on. `is_new` is told of each new node.
    fn octet(&mut self, low: IVec3, side: i32, mut is_new: impl FnMut(IVec3)) -> [[u32; 8]; 8] {
        let mut own = [[[0; 3]; 3]; 3];
        for (z, plane) in (0..).zip(&mut own) {
            for (y, row) in (0..).zip(plane) {
                for (x, number) in (0..).zip(row) {
                    let node = low + IVec3::new(x, y, z) * side;
                    *number = *self.numbers.entry(node).or_insert_with(|| {
                        is_new(node);
                        self.all.push(node);
                        self.all.len() as u32 - 1
                    });
                }
            }
        }
        let mut cubes = [[0; 8]; 8];
        for (k, number) in cubes.as_flattened_mut().iter_mut().enumerate() {
            let place = (corner(k / 8) + corner(k % 8)).as_usizevec3();
            *number = own[place.z][place.y][place.x];
        }
        cubes
    }
}

impl Field<'_> {
    pub(super) fn corners(
        &self,
        machine: &Machine,
        bricks: &[Block],
    ) -> Result<(Vec<Corner>, Vec<Candidate>)> {
        let (mut even, mut octets) = (Nodes::default(), Vec::with_capacity(8 * bricks.len()));
        for brick in bricks {
            octets.extend(even.octet(brick.node, BRICK / 2, |_| {}).map(|octet| (octet, brick.is_placed)));
        }
        let point = |node: IVec3| self.position(self.cell(node));
        let (points, radius) =
            (Vec::from_iter(even.all.iter().copied().map(point)), self.side() * 3f64.sqrt());
        let reach = self.levels.aim + 2.0 * radius;
        let feet = self.finder.feet(machine, &points, reach)?;

        let (mut nodes, mut corners, mut doubtful, mut cubes) =
            (Nodes::default(), Vec::new(), Vec::new(), Vec::new());
        for (octet, is_placed) in octets {
            let own = octet.map(|number| feet[number as usize]);
            let is_clear = |foot: &Option<Foot>| {
                foot.is_none_or(|foot| foot.distance.powi(2) > self.levels.aim.powi(2) + radius * radius)
            };
            if own.iter().all(is_clear)
                || self.is_covered(&own, &octet.map(|number| points[number as usize]), radius)
            {
                continue;
            }
            let low = even.all[octet[0] as usize];
            let add = |node: IVec3| {
                let settled = self.settle(point(node), node - low, &own, reach);
                doubtful.extend(settled.is_none().then_some(corners.len()));
                corners.push(Corner { cell: self.cell(node), foot: settled.flatten() });
            };
            cubes.extend(nodes.octet(low, 1, add).map(|cube| (cube, is_placed)));
        }
        let points = Vec::from_iter(doubtful.iter().map(|&number| self.position(corners[number].cell)));
        for (number, foot) in doubtful.into_iter().zip(self.finder.feet(machine, &points, self.levels.aim)?) {
            corners[number].foot = foot;
        }

        cubes.retain(|(cube, _): &Candidate| {
            match cube.iter().filter(|&&number| corners[number as usize].foot.is_some()).count() {
                0 => false,
                8 => {
                    let own = cube.map(|number| &corners[number as usize]);
                    !self.is_covered(
                        &own.map(|corner| corner.foot),
                        &own.map(|corner| self.position(corner.cell)),
                        radius / 2.0,
                    )
                }
                _ => true,
            }
        });
        Ok((corners, cubes))
    }

    /// The foot of a corner, if the searched corners that it lies between tell whether it is clear. They are the same from every
    /// octet that has the corner. `offset` is its place in the octet, and a missing foot is beyond `reach`.
    fn settle(
        &self,
        point: DVec3,
        offset: IVec3,
        octet: &[Option<Foot>; 8],
        reach: f64,
    ) -> Option<Option<Foot>> {
        let (between, high) =
            (offset.cmpeq(IVec3::ONE).bitmask() as usize, offset.cmpeq(IVec3::splat(2)).bitmask() as usize);
        let around = || (0..8).filter(|k| k & !between == high).map(|k| octet[k]);
        if between == 0 {
            return Some(octet[high].filter(|foot| foot.distance <= self.levels.aim));
        }
        let squares: f64 = around().map(|foot| foot.map_or(reach, |foot| foot.distance).powi(2)).sum();
        let axes = between.count_ones();
        if squares / f64::from(1 << axes) - f64::from(axes) * self.side().powi(2) > self.levels.aim.powi(2) {
            return Some(None);
        }
        let (mut best, mut tried) = (None::<Foot>, None);
        for Foot { triangle, .. } in around().flatten() {
            if tried.replace(triangle) != Some(triangle) {
                let foot = self.finder.foot_on(triangle, point);
                best = best.filter(|best| best.distance <= foot.distance).or(Some(foot));
            }
        }
        best.filter(|foot| foot.distance <= self.levels.aim).map(Some)
    }

    /// Whether a cube with these corners and this radius surely has no clear point.
    fn is_covered(&self, feet: &[Option<Foot>; 8], points: &[DVec3; 8], radius: f64) -> bool {
        let farther = |a: Foot, b: &Option<Foot>| b.map(|b| if b.distance > a.distance { b } else { a });
        let farthest = feet[0].and_then(|first| feet.iter().try_fold(first, farther));
        farthest.is_some_and(|foot| {
            foot.distance + radius < self.levels.least || self.covers(foot, points.iter().copied())
        })
    }

    pub(super) fn tangent_at(&self, corner: &Corner) -> Option<Tangent> {
        corner.foot.map(|foot| Tangent::at(self.position(corner.cell), foot))
    }
}
