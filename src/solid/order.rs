//! Puts scattered meshes in order of place. `shaders/solid/order.wgsl` has the keys.

use super::import::Arrays;
use crate::{
    error::Result,
    kernels::{self, Box, Placement},
    machine::{Machine, Pvar},
};

impl Arrays {
    /// `scattered_bounds` has the bounds of each mesh that is scattered, and is empty for the meshes that stay as they
    /// are.
    /// Also returns the number that each triangle had.
    pub fn in_order_of_place(
        self,
        machine: &Machine,
        placements: &Pvar<Placement>,
        scattered_bounds: &Pvar<Box>,
    ) -> Result<(Self, Pvar<u32>)> {
        let Self { vertices, originals, corners, origins } = &self;
        let keys = kernels::KeyVerticesByPlace { vertices, placements, scattered_bounds }
            .run(machine, vertices.len())?;
        let order = machine.values(&machine.sort(keys, [scattered_bounds.most(), 1 << 30])?)?;
        let corners = &machine.get(&machine.invert(&order, order.len())?, corners)?;
        let keys = kernels::KeyTrianglesByCorner { corners, placements, scattered_bounds }
            .run(machine, self.len())?;
        let numbers = machine.values(&machine.sort(keys, [scattered_bounds.most(), vertices.most()])?)?;
        let chosen_triangles = &numbers;
        let ordered = Self {
            vertices: machine.get(vertices, &order)?,
            originals: machine.get(originals, &order)?,
            corners: kernels::FetchCorners { chosen_triangles, corners }.run(machine, corners.len())?,
            origins: origins.get(machine, chosen_triangles)?,
        };
        Ok((ordered, numbers))
    }
}
