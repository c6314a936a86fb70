//! Puts scattered meshes in order of place. `shaders/core/solid/order.wgsl` has the keys.

use dedge_machine::{Machine, Pvar};

use super::import::Arrays;
use crate::core::{
    error::Result,
    kernels::{self, Box, Extent},
};

impl Arrays {
    /// `scattered_bounds` has the bounds of each mesh that is scattered, and is empty for the meshes that stay as they
    /// are.
    pub fn in_order_of_place(
        self,
        machine: &Machine,
        placements: &Pvar<Extent>,
        scattered_bounds: &Pvar<Box>,
    ) -> Result<Self> {
        let Self { vertices, originals, corners, .. } = &self;
        let keys = kernels::KeyVerticesByPlace { vertices, placements, scattered_bounds }
            .run(machine, vertices.len())?;
        let order = machine.values(&machine.sort(keys, [scattered_bounds.most(), 1 << 30])?)?;
        let corners = machine.get(&machine.invert(&order, order.len())?, corners)?;
        let keys = kernels::KeyTrianglesByCorner { corners: &corners, placements, scattered_bounds }
            .run(machine, self.len())?;
        let numbers = machine.values(&machine.sort(keys, [scattered_bounds.most(), vertices.most()])?)?;
        let (vertices, originals) = (machine.get(vertices, &order)?, machine.get(originals, &order)?);
        Self { vertices, originals, corners, ..self }.chosen(machine, &numbers)
    }
}
