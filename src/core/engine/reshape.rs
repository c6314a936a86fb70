//! Makes new solids from an existing solid: transformed, split into bodies, or cut by a plane.

use glam::{DVec3, IVec3};

use super::{Engine, ExportOptions, Operation, Solid, import::Input};
use crate::core::{
    error::{Error, Result},
    exact::grid::{Bounds, Grid},
    mesh::{
        Mesh,
        bodies::bodies,
        check_vertex,
        transform::{affine, stretch, transformed},
    },
};

impl Solid {
    /// Applies an affine map, given as three rows with the translation in the last column.
    ///
    /// The solid is rounded onto a new grid, as by an export and an import. Faces that are perpendicular to
    /// an axis and stay so keep their exact positions. To avoid the rounding, transform the meshes before
    /// they are imported.
    ///
    /// # Errors
    /// [`Error::InvalidTree`] if a coordinate would not be finite, or a failure of the device.
    pub fn transform(&self, rows: [[f64; 4]; 3]) -> Result<Self> {
        let mesh = transformed(&self.engine.rounded(self)?, affine(rows))?;
        let (bounds, stretch) = (mesh.used_bounds(), stretch(affine(rows)));
        let image = self.engine.reimport(vec![Input::exported(mesh)], Grid::covering(bounds))?.swap_remove(0);
        let tolerance = self.tolerance.scaled(stretch).within(bounds.size());
        Ok(Self { is_unbounded: self.is_unbounded, tolerance, defects: self.defects.clone(), ..image })
    }

    /// Moves each vertex of the boundary to where `bend` puts it. Edges stay straight, so a solid that is to
    /// curve needs many of them. Where the new boundary crosses itself, the solid is what it winds around.
    ///
    /// # Errors
    /// [`Error::InvalidMesh`] if a coordinate is not finite, and the errors of [`to_mesh`](Self::to_mesh).
    pub fn warp(&self, bend: impl FnOnce(&mut [[f64; 3]])) -> Result<Self> {
        let mut mesh = self.bounded_mesh()?;
        let old_size = mesh.used_bounds().size();
        bend(&mut mesh.vertices);
        let check = |&vertex| check_vertex(vertex).map(drop);
        mesh.vertices
            .iter()
            .try_for_each(check)
            .map_err(|cause| Error::InvalidMesh(format!("after the warp, {cause}")))?;
        if mesh.volume() < 0.0 {
            mesh.triangles.iter_mut().for_each(|corners| corners.swap(1, 2));
        }
        let bounds = mesh.used_bounds();
        let tolerance = self.tolerance.scaled(if old_size > 0.0 { bounds.size() / old_size } else { 1.0 });
        Self { grid: Grid::covering(bounds), tolerance, ..self.clone() }.successor(mesh)
    }

    /// The boundary, rounded without checks, for work that makes another solid of it.
    pub(crate) fn bounded_mesh(&self) -> Result<Mesh> {
        if self.is_unbounded { Err(Error::Unbounded) } else { self.engine.rounded(self) }
    }

    /// Imports a closed mesh that was made from this solid, onto the same grid if that is large enough.
    pub(crate) fn successor(&self, mut mesh: Mesh) -> Result<Self> {
        let (bounds, warnings) = (mesh.used_bounds(), std::mem::take(&mut mesh.warnings));
        let grid = if self.grid.covers(bounds) { self.grid } else { Grid::covering(bounds) };
        let solid = self.engine.reimport(vec![Input::exported(mesh)], grid)?.swap_remove(0);
        Ok(Self { tolerance: self.tolerance, warnings, defects: self.defects.clone(), ..solid })
    }

    /// Splits the solid into its connected bodies, each with its cavities. Bodies that touch only in edges or
    /// points count as separate. If there are several bodies, they are rounded to the solid's grid.
    ///
    /// # Errors
    /// The errors of [`to_mesh`](Self::to_mesh).
    pub fn bodies(&self) -> Result<Vec<Self>> {
        match bodies(&self.engine.export_linked(self, &ExportOptions::default())?) {
            meshes if meshes.len() <= 1 => Ok(vec![self.clone(); meshes.len()]),
            meshes => {
                let bodies =
                    self.engine.reimport(meshes.into_iter().map(Input::exported).collect(), self.grid)?;
                let heir = |body| Self { tolerance: self.tolerance, defects: self.defects.clone(), ..body };
                Ok(bodies.into_iter().map(heir).collect())
            }
        }
    }

    /// Cuts the solid by the plane through `point`. Returns the part behind the plane, and then the part that
    /// `normal` points to.
    ///
    /// The plane is snapped to the solid's grid, and the cut is exact. But an oblique plane that passes near
    /// a corner of the solid's bounding box may need a larger grid, and the solid is then rounded to that
    /// grid.
    ///
    /// # Errors
    /// [`Error::Unbounded`], [`Error::InvalidTree`] if `point` and `normal` define no plane, or a failure of
    /// the device.
    pub fn cut(&self, point: [f64; 3], normal: [f64; 3]) -> Result<[Self; 2]> {
        let behind = self.half_space(Plane::new(point, normal)?, 0)?;
        let halves = self
            .engine
            .apply_all([Operation::Intersect, Operation::Subtract].map(|op| (op, [self, &behind])))?;
        Ok([halves[0].clone(), halves[1].clone()])
    }

    /// A block that stands for the half-space behind a plane, and is just large enough to cut this solid. Its
    /// faces get the operand number `operand`.
    pub(crate) fn half_space(&self, plane: Plane, operand: u32) -> Result<Self> {
        if self.is_unbounded {
            return Err(Error::Unbounded);
        }
        let mesh =
            if self.is_empty() { Mesh::default() } else { plane.block_around(self.bounds, self.grid)? };
        let bounds = mesh.used_bounds();
        let grid = if self.grid.covers(bounds) { self.grid } else { Grid::covering(bounds) };
        Ok(self
            .engine
            .reimport(vec![Input { operand: Some(operand), ..Input::exported(mesh) }], grid)?
            .swap_remove(0))
    }
}

impl Engine {
    /// Runs `import_resolved` in a chain of dispatches of its own.
    pub(crate) fn reimport(&self, inputs: Vec<Input>, grid: Grid) -> Result<Vec<Solid>> {
        self.run("import", |machine, watch| self.import_resolved(machine, inputs, grid, watch))
    }
}

#[derive(Clone, Copy)]
pub struct Plane {
    pub point: DVec3,
    /// The unit normal.
    pub normal: DVec3,
}

impl Plane {
    pub fn new(point: [f64; 3], normal: [f64; 3]) -> Result<Self> {
        let unit = (DVec3::from(normal) / DVec3::from(normal).abs().max_element()).try_normalize();
        match (check_vertex(point), unit) {
            (Ok(point), Some(normal)) => Ok(Self { point: point.into(), normal }),
            _ => {
                Err(Error::InvalidTree(format!("no plane has the point {point:?} and the normal {normal:?}")))
            }
        }
    }

    /// A block whose lid lies in the plane, and which holds all of `bounds` that is behind it. The lid is a
    /// parallelogram of grid points, so it stays flat.
    fn block_around(self, bounds: Bounds, grid: Grid) -> Result<Mesh> {
        let Self { point, normal } = self;
        let snapped = |point: DVec3| {
            let origin = grid.position(IVec3::ZERO, DVec3::ZERO);
            origin + ((point - origin) / grid.step).map(f64::round_ties_even) * grid.step
        };
        // The block's sides are multiples of 2^12 steps, which keeps simple slopes of the lid exact.
        let margin = 4096.0 * grid.step;
        let low = snapped(bounds.low) - margin;
        let size = ((bounds.high - low) / margin + 1.0).ceil() * margin;
        let (up, half) = (normal.abs().max_position(), size / 2.0);
        let (rise, is_upright) = (DVec3::AXES[up], normal[up] > 0.0);
        let (clearance, extent) = ((low + half - point).dot(normal), half.dot(normal.abs()));
        if clearance > extent {
            return Ok(Mesh::default());
        } else if clearance < -2.0 * extent {
            // A plane that passes far over the box may as well lie on it.
            return Self { point: low + size, normal: DVec3::Z }.block_around(bounds, grid);
        }
        let lifted = |corner: DVec3| snapped(corner + rise * ((point - corner).dot(normal) / normal[up]));
        let [u, v] = [1, 2].map(|turn| DVec3::AXES[(up + turn) % 3] * size);
        let [a, b, d] = [low, low + u, low + v].map(lifted);
        let mut lid = [a, b, b + (d - a), d];
        if normal.abs().element_sum() == normal[up].abs() {
            // The plane is perpendicular to an axis, so the cut can have exactly the coordinate that was
            // given.
            lid.iter_mut().for_each(|corner| corner[up] = point[up]);
        }
        let all = Bounds::of(lid.map(Into::into)).join(bounds).padded(margin);
        let base = lid.map(|corner| {
            DVec3::select(rise.cmpgt(DVec3::ZERO), if is_upright { all.low } else { all.high }, corner)
        });
        let corners: Vec<_> = if is_upright { [base, lid] } else { [lid, base] }
            .as_flattened()
            .iter()
            .map(DVec3::to_array)
            .collect();
        Mesh::from_polygons(
            &corners,
            [[3, 2, 1, 0], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]],
        )
    }
}
