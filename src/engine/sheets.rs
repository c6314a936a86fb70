//! Open surfaces: trimmed by a solid, or parting one.
//!
//! The Boolean takes only solids, so each triangle of a sheet becomes one face of a flat tetrahedron. Their union has
//! the whole sheet on its boundary, and no vertex of the sheet moves.

use glam::DVec3;

use super::{Engine, ExportOptions, Solid, import::Input};
use crate::{
    boolean::Operation,
    error::{Error, Result},
    exact::grid::Grid,
    flush::Tolerance,
    kernels::{NONE, Origin},
    mesh::{
        Material, Mesh,
        bodies::bodies,
        repair,
        topology::{drop_unused, first_equal, position_key},
    },
};

/// The operands that mark a sheet's faces, and the other faces of its tetrahedra. No import can have these numbers.
const SHEET: u32 = 1 << 30 | 1;
const BACKING: u32 = 1 << 30 | 2;
/// A tetrahedron's height is this share of its base's inradius, so only a fold of under a degree makes it pierce the sheet.
const SLOPE: f64 = 1.0 / 128.0;
/// The least and the greatest height, in steps of the grid.
const HEIGHTS: [f64; 2] = [4.0, 4096.0];

impl Engine {
    /// The part of an open surface that is inside a solid. For the part outside, give the solid's complement.
    ///
    /// Where the surface lies in the solid's boundary, it counts as inside if the solid is behind it. New vertices are
    /// rounded plainly, and the surface is not made flush with the solid.
    ///
    /// ```
    /// use dedge::{Device, Engine, ImportOptions, Mesh, Tree};
    ///
    /// let sheet = Mesh::from_polygons(&[[-1.0, -1.0, 1.0], [9.0, -1.0, 1.0], [-1.0, 9.0, 1.0]], [[0, 1, 2]])?;
    /// let engine = Engine::new(&Device::Cpu)?;
    /// let cube = engine.evaluate(&Tree::cuboid([0.0; 3], [3.0; 3]), &ImportOptions::default())?;
    /// assert_eq!(engine.trim(&sheet, &cube)?.area(), 9.0);
    /// assert_eq!(engine.part(&cube, &sheet)?[0].to_mesh()?.volume(), 9.0);
    /// # Ok::<(), dedge::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`apply`](Self::apply).
    pub fn trim(&self, sheet: &Mesh, solid: &Solid) -> Result<Mesh> {
        let (backed, solid) = (self.backed(&sheet.linked(), solid, false)?, solid.without_flush());
        let options = ExportOptions { unchecked: true, ..ExportOptions::default() };
        let mesh = self.export_linked(&self.apply(Operation::Intersect, [&backed, &solid])?, &options)?;
        let kept = (0..mesh.triangles.len()).filter(|&i| mesh.origin(i).operand == SHEET);
        let mesh = mesh.rebuilt(mesh.vertices.clone(), kept.map(|i| (mesh.triangles[i], i)));
        let mut mesh = repair::renamed(&mesh, &first_equal(mesh.vertices.iter().copied().map(position_key)));
        drop_unused(&mut mesh.vertices, mesh.triangles.as_flattened_mut());
        mesh.origins.iter_mut().for_each(|origin| origin.operand = 0);
        mesh.drop_unused_materials();
        mesh.bake();
        Ok(mesh)
    }

    /// The part of a solid that lies behind an open surface, and the part in front, where its triangles run
    /// counter-clockwise. Both are rounded to the grid.
    ///
    /// # Errors
    /// [`Error::InvalidMesh`] unless the surface passes right through the solid, [`Error::Unbounded`], or as
    /// [`apply`](Self::apply).
    pub fn part(&self, solid: &Solid, sheet: &Mesh) -> Result<[Solid; 2]> {
        Ok([self.one_side(solid, sheet, true)?, self.one_side(solid, sheet, false)?])
    }

    /// The tetrahedra stand on the other side, so the bodies that they leave on this side are bounded by the sheet itself.
    pub(crate) fn one_side(&self, solid: &Solid, sheet: &Mesh, is_behind: bool) -> Result<Solid> {
        if solid.is_empty() {
            return Ok(solid.clone());
        }
        let backed = self.backed(&sheet.linked(), solid, is_behind)?;
        let options = ExportOptions { unchecked: true, ..ExportOptions::default() };
        let pieces =
            bodies(&self.export_linked(
                &self.apply(Operation::Subtract, [&solid.without_flush(), &backed])?,
                &options,
            )?);
        let (mut side, mut is_met) = (Mesh::default(), false);
        for piece in pieces {
            let [is_before, is_after] =
                [SHEET, BACKING].map(|mark| piece.origins.iter().any(|origin| origin.operand == mark));
            if is_before && is_after {
                return Err(Error::InvalidMesh(
                    "the sheet does not pass right through the solid: its border is inside".into(),
                ));
            }
            is_met |= is_before || is_after;
            if is_before || (!is_after && is_behind_sheet(&piece, sheet) == is_behind) {
                side.append(&piece);
            }
        }
        if !is_met {
            return Err(Error::InvalidMesh(
                "the sheet does not pass right through the solid: it misses it".into(),
            ));
        }
        side.origins
            .iter_mut()
            .filter(|origin| origin.operand == SHEET)
            .for_each(|origin| origin.operand = 1);
        side.drop_unused_materials();
        let (bounds, tolerance) = (side.used_bounds(), solid.tolerance);
        let grid = if solid.grid.covers(bounds) { solid.grid } else { Grid::covering(bounds) };
        let mut side =
            self.reimport(vec![Input { tolerance, ..Input::exported(side) }], grid)?.swap_remove(0);
        self.settle_now([&mut side]).map(|()| side)
    }

    /// The union of the tetrahedra behind the sheet's triangles, or before them if `is_turned`.
    fn backed(&self, sheet: &Mesh, solid: &Solid, is_turned: bool) -> Result<Solid> {
        self.check_owns(solid)?;
        let bounds = sheet.used_bounds().join(solid.bounds);
        let bounds = bounds.padded(bounds.size() / 1024.0);
        let grid = if solid.grid.covers(bounds) { solid.grid } else { Grid::covering(bounds) };
        let mut mesh = repair::sewn(&sheet.as_faces(), grid, 0.0);
        let (sheet, paint) = (mesh.clone(), mesh.materials.len() as u32);
        mesh.materials.push(backing());
        (mesh.triangles, mesh.origins) = Default::default();
        for (i, &[a, b, c]) in sheet.triangles.iter().enumerate() {
            let [a, b, c] = if is_turned { [a, c, b] } else { [a, b, c] };
            let Some(apex) = apex_behind([a, b, c].map(|corner| sheet.vertices[corner as usize]), grid)
            else {
                continue;
            };
            let d = mesh.vertices.len() as u32;
            mesh.vertices.push(apex.into());
            mesh.triangles.extend([[a, b, c], [b, a, d], [c, b, d], [a, c, d]]);
            mesh.origins.push(Origin { operand: SHEET, ..sheet.origin(i) });
            mesh.origins.extend([Origin { operand: BACKING, face: NONE, paint }; 3]);
        }
        Ok(self.reimport(vec![Input::exported(mesh)], grid)?.swap_remove(0))
    }
}

impl Solid {
    /// The tetrahedra are thinner than any flush distance.
    fn without_flush(&self) -> Self {
        Self { tolerance: Tolerance::default(), ..self.clone() }
    }
}

/// Keeps the other faces of the tetrahedra from merging with any.
fn backing() -> Material {
    Material::new("\0backing", [0; 4])
}

/// `None` if the triangle has no area on the grid.
fn apex_behind(corners: [[f64; 3]; 3], grid: Grid) -> Option<DVec3> {
    let [a, b, c] = corners.map(|corner| grid.snap(corner));
    let normal = (b - a).as_i64vec3().cross((c - a).as_i64vec3()).as_dvec3();
    let ([u, v], origin) = ([b - a, c - a].map(|side| side.as_dvec3()), grid.position(a, DVec3::ZERO));
    let lengths = DVec3::new(u.distance(v), v.length(), u.length());
    let height = (SLOPE * normal.length() / lengths.element_sum()).clamp(HEIGHTS[0], HEIGHTS[1]);
    let incentre = (u * lengths.y + v * lengths.z) / lengths.element_sum();
    Some(origin + (incentre - normal.try_normalize()? * height) * grid.step)
}

/// For a body that the sheet does not meet: whether the sheet's solid angle, seen from there, is that of its back.
fn is_behind_sheet(body: &Mesh, sheet: &Mesh) -> bool {
    let middle = body.vertices.iter().copied().map(DVec3::from).sum::<DVec3>() / body.vertices.len() as f64;
    sheet.winding_around(middle) > 0.0
}
