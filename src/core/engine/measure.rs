//! The mass properties of a solid, and where points are with respect to it.

use rayon::prelude::*;

use super::{Engine, Solid};
use crate::core::{
    error::{Error, Result},
    measure::{
        location::{self, Location},
        moments,
    },
    mesh::{MassProperties, check_vertex},
};

impl Engine {
    pub(crate) fn measure_solid(&self, solid: &Solid) -> Result<MassProperties> {
        self.run("compute", |machine, _| {
            Ok(moments::properties(&moments::of_surfaces(machine, &[&solid.surface])?[0], solid.grid))
        })
    }
}

impl Solid {
    /// The solid's volume, area, centroid and inertia. They are summed on the device, with each vertex at its
    /// nearest grid point.
    ///
    /// # Errors
    /// [`Error::Unbounded`], or a failure of the device.
    pub fn mass_properties(&self) -> Result<MassProperties> {
        if self.is_unbounded { Err(Error::Unbounded) } else { self.engine.measure_solid(self) }
    }

    /// Tells whether each point is inside the solid, on its boundary or outside. Points are snapped to the
    /// solid's grid, as its own vertices were, and then classified exactly.
    ///
    /// # Errors
    /// [`Error::InvalidMesh`] if a coordinate is not finite or beyond 1e100, or a failure of the device.
    pub fn locate(&self, points: &[[f64; 3]]) -> Result<Vec<Location>> {
        if let Some((i, cause)) =
            points.iter().enumerate().find_map(|(i, &p)| Some((i, check_vertex(p).err()?)))
        {
            return Err(Error::InvalidMesh(format!("point {i}: {cause}")));
        }
        let cells: Vec<_> =
            points.par_iter().with_min_len(1 << 12).map(|&point| self.grid.snap(point)).collect();
        let mut locations = self.engine.run("compute", |machine, watch| {
            location::locate(machine, &self.surface, self.grid.cells(self.bounds), &cells, watch)
        })?;
        for location in locations.iter_mut().filter(|at| self.is_unbounded && **at != Location::Boundary) {
            *location = if *location == Location::Inside { Location::Outside } else { Location::Inside };
        }
        Ok(locations)
    }
}
