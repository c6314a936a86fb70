//! The mass properties of a solid, and where points are with respect to it.

use rayon::prelude::*;

use super::{Engine, ExportOptions, Solid};
use crate::core::{
    error::{Error, Result},
    measure::{
        location::{self, Location},
        moments,
    },
    mesh::{MassProperties, check_vertex, topology::Sets},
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

    /// The volume, from the [`mass_properties`](Self::mass_properties).
    pub fn volume(&self) -> Result<f64> {
        self.mass_properties().map(|mass| mass.volume)
    }

    /// The area of the boundary, from the [`mass_properties`](Self::mass_properties).
    pub fn area(&self) -> Result<f64> {
        self.mass_properties().map(|mass| mass.area)
    }

    /// The least and the greatest corner of the smallest box around the solid, or `None` if it is empty. It has
    /// the errors of [`to_mesh`](Self::to_mesh).
    pub fn bounds(&self) -> Result<Option<[[f64; 3]; 2]>> {
        let bounds = self.bounded_mesh()?.used_bounds();
        Ok((!bounds.is_empty()).then(|| [bounds.low.into(), bounds.high.into()]))
    }

    /// The number of handles, added up over all shells: 0 for a ball, hollow or not, and 1 for a ring. Bodies that
    /// touch only in edges or points count as apart. It has the errors of [`to_mesh`](Self::to_mesh).
    pub fn genus(&self) -> Result<usize> {
        let mesh = self
            .engine
            .export_linked(self, &ExportOptions { unchecked: true, ..ExportOptions::default() })?;
        let mut sets = Sets::new(mesh.vertices.len());
        for &[a, b, c] in &mesh.triangles {
            [b, c].into_iter().for_each(|other| sets.unite(a as usize, other as usize));
        }
        // By Euler, V - E + F is 2 - 2g for each shell. An unused vertex is a set of its own, and no shell.
        let shells = sets.groups().into_iter().filter(|vertices| vertices.len() > 1);
        let (count, vertices) =
            shells.fold((0, 0), |(count, total), vertices| (count + 1, total + vertices.len()));
        Ok((2 * count + mesh.triangles.len() / 2).saturating_sub(vertices) / 2)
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
