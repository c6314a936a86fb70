//! Sheets, which are open surfaces: a solid can trim a sheet, and a sheet can part a solid in two.
//!
//! The Boolean takes only solids, so each triangle of a sheet that is near the solid's boundary becomes one
//! face of a flat tetrahedron, whose other three faces are the *backing*. The union of the tetrahedra has all
//! those triangles on its boundary, and no vertex of the sheet moves. The sheet's other triangles are wholly
//! inside or outside the solid, and are kept or dropped as they came.

mod placed;
mod winding;

use glam::DVec3;
use placed::{Place, PlacedSheet};
use rustc_hash::FxHashMap;
use winding::windings;

use crate::core::{
    boolean::Operation,
    engine::{Engine, ExportOptions, Solid, import::Input},
    error::{Error, Result},
    exact::grid::{Bounds, Grid},
    flush::Tolerance,
    kernels::{NONE, Origin},
    mesh::{
        Material, Mesh,
        bodies::triangles_of_bodies,
        hem,
        topology::{drop_unused, is_collapsed, position_key},
    },
};

/// The operand numbers that mark a sheet's own faces and its backing. No import can have these numbers.
const SHEET: u32 = 1 << 30 | 1;
const BACKING: u32 = 1 << 30 | 2;
/// A tetrahedron's height is this share of its base's inradius, so it pierces the sheet only where the sheet
/// folds back to an angle of under a degree.
const SLOPE: f64 = 1.0 / 128.0;
/// The least and the greatest height of a tetrahedron, in steps of the grid.
const HEIGHTS: [f64; 2] = [4.0, 4096.0];
/// A sheet's border that rounding has left just inside a solid is moved outward by this many flush distances.
const WIDENING: f64 = 4.0;

/// A side of a sheet. The front, `Before`, is the side from which its triangles run counter-clockwise.
#[derive(Clone, Copy, PartialEq)]
enum Side {
    Behind,
    Before,
}

impl Engine {
    /// Trims an open surface to the part that is inside a solid. For the part outside, give the solid's
    /// complement.
    ///
    /// Where the surface lies in the solid's boundary, it counts as inside if the solid is behind it. New
    /// vertices are rounded without checks, and the surface is not made flush with the solid. The result's
    /// [`warnings`](Mesh::warnings) tell what was repaired in the surface.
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
    /// The errors of [`apply`](Self::apply).
    pub fn trim(&self, sheet: &Mesh, solid: &Solid) -> Result<Mesh> {
        self.check_owns(solid)?;
        let sheet = PlacedSheet::new(sheet, solid)?;
        let cut =
            sheet.cut(self, Side::Behind, |backed| self.exactly(Operation::Intersect, [backed, solid]))?;
        let cut = retained(cut, |cut, i| cut.origin(i).operand == SHEET);
        let warnings = [&sheet.mesh.warnings[..], &solid.defects].concat();
        let mut mesh = grafted({ sheet }.only(Place::Inside), &cut);
        mesh.origins.iter_mut().for_each(|origin| origin.operand = 0);
        mesh.drop_unused_materials();
        mesh.bake();
        Ok(Mesh { warnings, ..mesh })
    }

    /// Splits a solid along an open surface. Returns the part behind the surface, and then the part in front,
    /// which is the side from which its triangles run counter-clockwise. Both parts are rounded to the grid,
    /// and their warnings tell what was repaired in the surface.
    ///
    /// # Errors
    /// [`Error::InvalidMesh`] unless the surface passes right through the solid, [`Error::Unbounded`], and
    /// the errors of [`apply`](Self::apply).
    pub fn part(&self, solid: &Solid, sheet: &Mesh) -> Result<[Solid; 2]> {
        let sides = self.sides(solid, sheet, &[Side::Behind, Side::Before])?;
        Ok([sides[0].clone(), sides[1].clone()])
    }

    /// Computes only one of the two results of [`part`](Self::part).
    pub(crate) fn one_side(&self, solid: &Solid, sheet: &Mesh, is_behind: bool) -> Result<Solid> {
        Ok(self.sides(solid, sheet, &[if is_behind { Side::Behind } else { Side::Before }])?.swap_remove(0))
    }

    /// The parts of a solid on these sides of a sheet. If the sheet's border is inside the solid, which may
    /// be due to rounding, it tries again with a slightly wider sheet.
    fn sides(&self, solid: &Solid, sheet: &Mesh, sides: &[Side]) -> Result<Vec<Solid>> {
        self.check_owns(solid)?;
        if solid.is_empty() {
            return Ok(vec![Solid { warnings: Vec::new(), ..solid.clone() }; sides.len()]);
        }
        if solid.is_unbounded {
            return Err(Error::Unbounded);
        }
        match self.sides_as_given(solid, sheet, sides) {
            Err(Error::InvalidMesh(cause)) if cause.ends_with(BORDER_INSIDE) && solid.flush() > 0.0 => {
                let own = Tolerance::inferred(sheet.rounding()).within(solid.bounds.size());
                let reach = WIDENING * solid.tolerance.join(own).distance(solid.grid);
                self.sides_as_given(solid, &hem::widened(sheet, reach), sides)
            }
            outcome => outcome,
        }
    }

    fn sides_as_given(&self, solid: &Solid, sheet: &Mesh, sides: &[Side]) -> Result<Vec<Solid>> {
        let placed = PlacedSheet::new(sheet, solid)?;
        if placed.has_border_inside() {
            return Err(refusal(BORDER_INSIDE));
        }
        let import = |side| {
            let mesh = self.boundary_of_side(solid, &placed, side)?;
            let grid = grid_for(mesh.used_bounds(), solid);
            let input = Input { tolerance: solid.tolerance, ..Input::exported(mesh) };
            let mut side = self.reimport(vec![input], grid)?.swap_remove(0);
            (side.warnings, side.defects) = (placed.mesh.warnings.clone(), solid.defects.clone());
            self.settle_now([&mut side]).map(|()| side)
        };
        sides.iter().copied().map(import).collect()
    }

    /// The boundary of the part of a solid that lies on one side of a sheet. The tetrahedra are put on the
    /// other side and subtracted, so the bodies that remain on this side are bounded by the sheet itself.
    fn boundary_of_side(&self, solid: &Solid, sheet: &PlacedSheet, side: Side) -> Result<Mesh> {
        let mut pieces =
            sheet.cut(self, side.opposite(), |backed| self.exactly(Operation::Subtract, [solid, backed]))?;
        slit(&mut pieces, &sheet.only(Place::Inside), side);
        let (bodies, mut kept, mut missed) = (triangles_of_bodies(&pieces), Vec::new(), Vec::new());
        for body in &bodies {
            match [SHEET, BACKING].map(|mark| body.iter().any(|&i| pieces.origin(i).operand == mark)) {
                [true, true] => return Err(refusal(BORDER_INSIDE)),
                [true, false] => kept.push(body),
                [false, true] => {}
                [false, false] => missed.push(body),
            }
        }
        if missed.len() == bodies.len() {
            return Err(refusal("it misses it"));
        }
        // A body that the sheet misses is behind the sheet if, seen from the body's middle, the sheet's back
        // covers a greater solid angle than its front.
        let middles = Vec::from_iter(missed.iter().map(|body| middle_of(&pieces.only(body))));
        let seen = missed.into_iter().zip(windings(&sheet.mesh, &middles));
        kept.extend(
            seen.filter(|&(_, winding)| (winding > 0.0) == (side == Side::Behind)).map(|(body, _)| body),
        );

        let mut is_kept = vec![false; pieces.triangles.len()];
        kept.into_iter().flatten().for_each(|&i| is_kept[i] = true);
        let mut mesh = retained(pieces, |_, i| is_kept[i]);
        mesh.origins
            .iter_mut()
            .filter(|origin| origin.operand == SHEET)
            .for_each(|origin| origin.operand = 1);
        mesh.drop_unused_materials();
        Ok(mesh)
    }

    /// The boundary of an exact Boolean. No faces are made flush, since a tetrahedron may be thinner than the
    /// flush distance.
    fn exactly(&self, operation: Operation, operands: [&Solid; 2]) -> Result<Mesh> {
        let operands = operands.map(|solid| Solid { tolerance: Tolerance::default(), ..solid.clone() });
        let options = ExportOptions { unchecked: true, ..ExportOptions::default() };
        self.export_linked(&self.apply(operation, &operands)?, &options)
    }
}

impl Side {
    fn opposite(self) -> Self {
        if self == Self::Behind { Self::Before } else { Self::Behind }
    }

    /// A triangle of the sheet, turned to bound a solid that lies on this side of it.
    fn bounded_by(self, [a, b, c]: [u32; 3]) -> [u32; 3] {
        if self == Self::Behind { [a, b, c] } else { [a, c, b] }
    }
}

impl PlacedSheet {
    /// Builds the tetrahedra on one side of the triangles that are near the solid's boundary, and returns the
    /// mesh that `operate` makes of their union.
    ///
    /// The sheet's vertices are moved to their grid points for the operation, and moved back afterwards.
    /// Export tells by angles which faces at an edge belong together, and beside a sliver even half a step
    /// would mislead it.
    fn cut(&self, engine: &Engine, side: Side, operate: impl FnOnce(&Solid) -> Result<Mesh>) -> Result<Mesh> {
        let (mut near, mut given) = (self.only(Place::Near), FxHashMap::default());
        for vertex in &mut near.vertices {
            let snapped = self.grid.position(self.grid.snap(*vertex), DVec3::ZERO).into();
            given.insert(position_key(snapped), std::mem::replace(vertex, snapped));
        }
        let mut mesh = operate(&self.backed(engine, &near, side)?)?;
        mesh.vertices
            .iter_mut()
            .for_each(|vertex| *vertex = *given.get(&position_key(*vertex)).unwrap_or(vertex));
        Ok(mesh)
    }

    /// The union of the tetrahedra that stand on one side of the triangles of `near`.
    fn backed(&self, engine: &Engine, near: &Mesh, side: Side) -> Result<Solid> {
        let (mut mesh, paint) = (near.clone(), near.materials.len() as u32);
        mesh.materials.push(backing());
        (mesh.triangles, mesh.origins) = Default::default();
        for (i, &triangle) in near.triangles.iter().enumerate() {
            let [a, b, c] = side.bounded_by(triangle);
            let Some(apex) = apex_behind([a, b, c].map(|corner| near.vertices[corner as usize]), self.grid)
            else {
                continue;
            };
            let d = mesh.vertices.len() as u32;
            mesh.vertices.push(apex.into());
            mesh.triangles.extend([[a, b, c], [b, a, d], [c, b, d], [a, c, d]]);
            mesh.origins.push(Origin { operand: SHEET, ..near.origin(i) });
            mesh.origins.extend([Origin { operand: BACKING, face: NONE, paint }; 3]);
        }
        Ok(engine.reimport(vec![Input::exported(mesh)], self.grid)?.swap_remove(0))
    }
}

const BORDER_INSIDE: &str = "its border is inside";

fn refusal(cause: &str) -> Error {
    Error::InvalidMesh(format!("the sheet does not pass right through the solid: {cause}"))
}

/// The solid's own grid, if that is large enough.
fn grid_for(bounds: Bounds, solid: &Solid) -> Grid {
    if solid.grid.covers(bounds) { solid.grid } else { Grid::covering(bounds) }
}

/// Keeps the triangles whose indices `is_chosen` accepts, and the vertices that they use.
fn retained(mut mesh: Mesh, is_chosen: impl Fn(&Mesh, usize) -> bool) -> Mesh {
    let vertices = std::mem::take(&mut mesh.vertices);
    let triangles = mesh.triangles.iter().copied().zip(0..).filter(|&(_, i)| is_chosen(&mesh, i));
    let mut mesh = mesh.rebuilt(vertices, triangles);
    drop_unused(&mut mesh.vertices, mesh.triangles.as_flattened_mut());
    mesh
}

/// Appends a small mesh to a large one, and joins the new triangles to the vertices that are already at their
/// corners' positions. Triangles that collapse are dropped.
fn grafted(mut mesh: Mesh, graft: &Mesh) -> Mesh {
    let first = mesh.triangles.len();
    mesh.append(graft);
    let mut names = FxHashMap::from_iter(graft.vertices.iter().map(|&vertex| (position_key(vertex), NONE)));
    for (&vertex, number) in mesh.vertices.iter().zip(0..) {
        if let Some(name) = names.get_mut(&position_key(vertex)) {
            *name = number.min(*name);
        }
    }
    for corner in mesh.triangles[first..].as_flattened_mut() {
        *corner = names[&position_key(mesh.vertices[*corner as usize])];
    }
    retained(mesh, |mesh, i| !is_collapsed(mesh.triangles[i]))
}

/// Continues the groove that the tetrahedra have cut into the solid through the solid's interior, as if each
/// triangle of `inner` had a tetrahedron of no height. One copy of `inner` bounds `side`, and joins the
/// groove's wall on that side. The other copy joins the groove's other wall, which is made of backing.
fn slit(pieces: &mut Mesh, inner: &Mesh, side: Side) {
    let (first, count) = (pieces.vertices.len() as u32, inner.vertices.len() as u32);
    let numbers = FxHashMap::from_iter(inner.vertices.iter().copied().map(position_key).zip(first..));
    let twins =
        Vec::from_iter(pieces.vertices.iter().map(|&vertex| numbers.get(&position_key(vertex)).copied()));
    for (triangle, origin) in pieces.triangles.iter_mut().zip(&pieces.origins) {
        let shift = if origin.operand == BACKING { count } else { 0 };
        *triangle = triangle.map(|corner| twins[corner as usize].map_or(corner, |twin| twin + shift));
    }
    for (operand, side) in [(SHEET, side), (BACKING, side.opposite())] {
        let start = pieces.triangles.len();
        pieces.append(inner);
        pieces.origins[start..].iter_mut().for_each(|origin| origin.operand = operand);
        pieces.triangles[start..].iter_mut().for_each(|triangle| *triangle = side.bounded_by(*triangle));
    }
}

/// The material of the backing, which keeps its faces from merging with those of the sheet or the solid.
fn backing() -> Material {
    Material::new("\0backing", [0; 4])
}

/// The normal of a triangle that is snapped to the grid. Its length is twice the triangle's area, in square
/// steps.
fn normal_on_grid(corners: [[f64; 3]; 3], grid: Grid) -> DVec3 {
    let [a, b, c] = corners.map(|corner| grid.snap(corner));
    (b - a).as_i64vec3().cross((c - a).as_i64vec3()).as_dvec3()
}

/// The apex of a triangle's tetrahedron, which lies behind its incentre, or `None` if the triangle has no
/// area on the grid.
fn apex_behind(corners: [[f64; 3]; 3], grid: Grid) -> Option<DVec3> {
    let ([a, b, c], normal) = (corners.map(|corner| grid.snap(corner)), normal_on_grid(corners, grid));
    let ([u, v], origin) = ([b - a, c - a].map(|side| side.as_dvec3()), grid.position(a, DVec3::ZERO));
    let lengths = DVec3::new(u.distance(v), v.length(), u.length());
    let height = (SLOPE * normal.length() / lengths.element_sum()).clamp(HEIGHTS[0], HEIGHTS[1]);
    let incentre = (u * lengths.y + v * lengths.z) / lengths.element_sum();
    Some(origin + (incentre - normal.try_normalize()? * height) * grid.step)
}

fn middle_of(body: &Mesh) -> DVec3 {
    body.vertices.iter().copied().map(DVec3::from).sum::<DVec3>() / body.vertices.len() as f64
}
