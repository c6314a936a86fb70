//! Narrows the lattice down to the *bricks*, of four cubes each way, that the surface may pass through.

use dedge_machine::Machine;
use glam::{DVec3, IVec3};

use super::Field;
use crate::{core::error::Result, wings::distances::nearest::Foot};

/// The cubes along a side of a brick.
pub const BRICK: i32 = 4;

/// A cube of an octree over the lattice.
#[derive(Clone, Copy)]
pub struct Block {
    /// Its lowest node.
    pub node: IVec3,
    /// Whether its clear points are known to lie on the wanted side of the mesh.
    pub is_placed: bool,
}

/// The offset of corner `k` of a unit cube. The bits of `k` are its coordinates.
pub fn corner(k: usize) -> IVec3 {
    IVec3::new(k as i32 & 1, k as i32 >> 1 & 1, k as i32 >> 2)
}

impl Field<'_> {
    /// The bricks, in Morton order. The lattice has `size` cubes along each axis.
    pub(super) fn bricks(&self, machine: &Machine, size: IVec3) -> Result<Vec<Block>> {
        let mut width = (size.max_element() as u32).next_power_of_two() as i32;
        let mut blocks = vec![Block { node: IVec3::ZERO, is_placed: false }];
        while width > BRICK {
            width /= 2;
            let children = |&Block { node, is_placed }: &Block| {
                (0..8).map(move |k| Block { node: node + corner(k) * width, is_placed })
            };
            let slices = machine.in_slices(&vec![32; blocks.len()], |machine, slice| {
                let inside =
                    blocks[slice].iter().flat_map(children).filter(|block| block.node.cmplt(size).all());
                self.sift(machine, inside.collect(), width)
            })?;
            let sifted = slices.concat();
            let unplaced = sifted.iter().filter_map(|&(block, free)| free.filter(|_| !block.is_placed));
            let mut verdicts = (self.is_wanted)(machine, &Vec::from_iter(unplaced))?.into_iter();
            let placed = |(block, free): (Block, Option<DVec3>)| match block.is_placed || free.is_none() {
                true => Some(block),
                false => verdicts.next()?.then_some(Block { is_placed: true, ..block }),
            };
            blocks = sifted.into_iter().filter_map(placed).collect();
        }
        Ok(blocks)
    }

    /// Keeps the blocks that may have both clear points and others. A block comes with its centre if it is too small to reach from there
    /// through the mesh to a clear point.
    fn sift(&self, machine: &Machine, blocks: Vec<Block>, width: i32) -> Result<Vec<(Block, Option<DVec3>)>> {
        let half = f64::from(width) * self.side() / 2.0;
        let (radius, centre) =
            (half * 3f64.sqrt(), |block: &Block| self.position(self.cell(block.node)) + half);
        let centres = Vec::from_iter(blocks.iter().map(centre));
        let feet = self.finder.feet(machine, &centres, self.levels.aim + radius)?;
        let kept = blocks.into_iter().zip(centres).zip(feet).filter_map(|((block, centre), foot)| {
            let foot = foot?;
            let corners = (0..8).map(|k| centre + (2.0 * corner(k).as_dvec3() - 1.0) * half);
            let is_covered = foot.distance + radius < self.levels.least || self.covers(foot, corners);
            (!is_covered).then_some((block, (foot.distance + self.levels.least > radius).then_some(centre)))
        });
        Ok(kept.collect())
    }

    /// Whether the triangle of `foot` alone is too near to all these points, and so to all of their hull.
    pub(super) fn covers(&self, foot: Foot, mut points: impl Iterator<Item = DVec3>) -> bool {
        let least = self.levels.least;
        foot.distance < least
            && points.all(|point| {
                point.distance_squared(foot.point) < least * least
                    || self.finder.foot_on(foot.triangle, point).distance < least
            })
    }
}
