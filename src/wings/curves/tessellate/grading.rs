//! Where a sphere or a torus needs its finest facets.
//!
//! The finest facets are a grid of rings by angles. One coarse facet may replace a *block* of the grid that
//! lies outside the result's box. If only the topology is wanted, a coarse facet is also allowed where it
//! strays from its surface by less than half its distance from every other leaf: two such facets cannot meet,
//! nor can one pass over anything.

use std::f64::consts::{FRAC_PI_2, TAU};

use glam::{DAffine3, DVec2, DVec3};

use super::obstacles::Obstacle;
use crate::core::exact::grid::Bounds;

/// No facet strays from its circle by more than this share of the radius, unless the finest do.
const COARSEST: f64 = 1.0 / 64.0;

/// A rectangle of a grid, by its first and last angle and ring.
#[derive(Clone, Copy)]
pub struct Block {
    pub angles: [u32; 2],
    pub rings: [u32; 2],
    /// Whether every cell of it is a facet.
    pub is_fine: bool,
}

/// Where facets must be fine.
#[derive(Clone, Copy)]
pub struct FineRegion<'a> {
    /// Only within this box.
    pub window: Bounds,
    /// Only near these, if they are given.
    pub obstacles: Option<&'a [&'a Obstacle<'a>]>,
}

/// The grid over at most a quarter of a disc's circle, revolved.
pub struct Band<'a> {
    /// From the axis's coordinates to the world's. It makes no length longer.
    pub to_world: DAffine3,
    /// The direction of each angle.
    pub turn: &'a [DVec2],
    /// The radius and z of each ring.
    pub corners: &'a [DVec2],
    pub centre: DVec2,
    pub radius: f64,
    /// The number of steps in a quarter of the circle.
    pub steps: f64,
}

impl Block {
    pub fn cells(&self) -> u64 {
        u64::from(self.angles[1] - self.angles[0]) * u64::from(self.rings[1] - self.rings[0])
    }
}

impl Band<'_> {
    /// The point of the surface in the middle of a block, in the axis's coordinates.
    pub fn middle(&self, block: Block) -> DVec3 {
        let [first, last] = block.angles.map(|i| self.turn[i as usize % self.turn.len()]);
        let [low, high] = block.rings.map(|j| self.corners[j as usize] - self.centre);
        let at = self.centre + (low + high).normalize_or(DVec2::X) * self.radius;
        ((first + last).normalize() * at.x).extend(at.y)
    }

    /// Adds blocks that tile one of at most a quarter turn. It gives up once there are `limit` of them.
    pub fn divide(&self, block: Block, fine_region: FineRegion, limit: usize, blocks: &mut Vec<Block>) {
        if block.cells() == 1 || blocks.len() >= limit {
            return blocks.push(Block { is_fine: true, ..block });
        }
        let counts = [block.angles, block.rings].map(|[first, last]| last - first);
        let angles = glam::UVec2::from(counts).as_dvec2()
            * DVec2::new(TAU / self.turn.len() as f64, FRAC_PI_2 / self.steps);
        let [low, high] = block.rings.map(|j| self.corners[j as usize].x);
        let lengths = angles * DVec2::new(low.max(high), self.radius);
        let sags = lengths * angles / 8.0;
        let middle = self.to_world.transform_point3(self.middle(block));
        let reach = lengths.element_sum() / 2.0 + 2.0 * sags.element_sum();

        let is_near = |obstacle: &&Obstacle| obstacle.clearance(middle) <= reach;
        let near: Option<Vec<_>> =
            fine_region.obstacles.map(|all| all.iter().copied().filter(is_near).collect());
        let around = Bounds { low: middle, high: middle }.padded(reach);
        let matters =
            fine_region.window.overlaps(&around) && near.as_ref().is_none_or(|near| !near.is_empty());
        if near.is_none() && fine_region.window.common(around) == around {
            return blocks.push(Block { is_fine: true, ..block });
        } else if !matters && sags.element_sum() <= COARSEST * self.radius {
            return blocks.push(Block { is_fine: false, ..block });
        }
        let halves = |[first, last]: [u32; 2]| [[first, first.midpoint(last)], [first.midpoint(last), last]];
        let parts = match counts[1] == 1 || (counts[0] > 1 && sags.x > sags.y) {
            true => halves(block.angles).map(|angles| Block { angles, ..block }),
            false => halves(block.rings).map(|rings| Block { rings, ..block }),
        };
        for part in parts {
            self.divide(part, FineRegion { obstacles: near.as_deref(), ..fine_region }, limit, blocks);
        }
    }
}
