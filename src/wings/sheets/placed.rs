//! Classifies each triangle of a sheet as inside a solid, outside it, or so near its boundary that a Boolean
//! must decide.

use glam::DVec3;
use rayon::prelude::*;

use super::{HEIGHTS, grid_for, normal_on_grid};
use crate::core::{
    engine::Solid,
    error::Result,
    exact::grid::{Bounds, Grid},
    export::Shape,
    measure::location::Location,
    mesh::{
        Mesh, hem,
        nearness::near_triangles,
        topology::{Sets, drop_unused},
    },
};

/// A triangle within this many grid steps of the solid's boundary is near it. That is more than the height of
/// a tetrahedron and the snapping of both operands together.
const NEAR: f64 = HEIGHTS[1] + 16.0;

/// Where a triangle of a sheet is, with respect to a solid.
#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    Inside,
    /// The triangle or its tetrahedron may meet the solid's boundary.
    Near,
    Outside,
}

/// A sheet whose triangles are classified against a solid.
pub struct PlacedSheet {
    /// The sheet, repaired, with one vertex for each position, and with stand-in materials in place of any
    /// attributes.
    pub mesh: Mesh,
    /// The place of each triangle.
    places: Vec<Place>,
    /// A grid with room for the solid, and for the near triangles with their tetrahedra.
    pub grid: Grid,
}

impl PlacedSheet {
    pub fn new(sheet: &Mesh, solid: &Solid) -> Result<Self> {
        let with_room = |bounds: Bounds| {
            let bounds = bounds.join(solid.bounds);
            bounds.padded(bounds.size() / 1024.0)
        };
        let whole_grid = grid_for(with_room(sheet.used_bounds()), solid);
        let faces = sheet.linked().as_faces();
        let mut mesh = hem::sewn(faces, whole_grid);
        // As in a solid, a material that has no texture coordinates loses its texture.
        mesh.materials.iter_mut().for_each(|material| material.texture = None);

        let engine = solid.engine().unwatched();
        let boundary = engine.run("export", |machine, _| engine.triangulated(machine, solid, Shape::Any))?;
        let mut is_near = near_triangles(&mesh, &boundary, NEAR * whole_grid.step.max(solid.grid.step));
        drop(boundary);
        mark_around_flat_triangles(&mesh, [whole_grid, solid.grid], &mut is_near);

        let near = mesh.triangles.iter().zip(&is_near).filter(|&(_, &is_near)| is_near);
        let corners = near.flat_map(|(triangle, _)| triangle.map(|corner| mesh.vertices[corner as usize]));
        let grid = if solid.grid.covers(with_room(Bounds::of(corners))) { solid.grid } else { whole_grid };
        Ok(Self { grid, places: places(&mesh, &is_near, solid)?, mesh })
    }

    /// The triangles that have this place, on the vertices that they use.
    pub fn only(&self, place: Place) -> Mesh {
        let triangles =
            self.mesh.triangles.iter().copied().zip(0..).filter(|&(_, i)| self.places[i] == place);
        let mut mesh = self.mesh.rebuilt(self.mesh.vertices.clone(), triangles);
        drop_unused(&mut mesh.vertices, mesh.triangles.as_flattened_mut());
        mesh.vertices.shrink_to_fit();
        mesh
    }

    /// Whether a triangle that is wholly inside the solid has a corner on the sheet's border.
    pub fn has_border_inside(&self) -> bool {
        let triangles = || self.mesh.triangles.iter().copied().zip(&self.places);
        let mut is_inside = vec![false; self.mesh.vertices.len()];
        let inside = triangles().filter(|&(_, &place)| place == Place::Inside);
        inside.flat_map(|(triangle, _)| triangle).for_each(|vertex| is_inside[vertex as usize] = true);
        // A triangle that is outside shares no vertex with one that is inside.
        let others = triangles().filter(|&(_, &place)| place != Place::Outside).map(|(triangle, _)| triangle);
        hem::border(others).as_flattened().iter().any(|&vertex| is_inside[vertex as usize])
    }
}

/// Marks as near all triangles that share a vertex with a triangle that has no area on one of the grids. Such
/// a triangle gets no tetrahedron, and leaves a T-junction. Its neighbours must go through the Boolean, which
/// closes the junction.
fn mark_around_flat_triangles(mesh: &Mesh, grids: [Grid; 2], is_near: &mut [bool]) {
    let is_flat = |triangle: &[u32; 3]| {
        let corners = triangle.map(|corner| mesh.vertices[corner as usize]);
        grids
            .iter()
            .any(|&grid| normal_on_grid(corners, grid) == DVec3::ZERO && grid.covers(Bounds::of(corners)))
    };
    let flat: Vec<_> = mesh.triangles.par_iter().with_min_len(1 << 12).copied().filter(is_flat).collect();
    let mut is_at_flat = vec![false; mesh.vertices.len()];
    flat.as_flattened().iter().for_each(|&corner| is_at_flat[corner as usize] = true);
    for (triangle, is_near) in mesh.triangles.iter().zip(is_near) {
        *is_near |= triangle.iter().any(|&corner| is_at_flat[corner as usize]);
    }
}

/// Finds the place of each triangle. Triangles that share a vertex and keep clear of the solid's boundary are
/// on the same side of it, so one exact point test decides each connected set of them.
fn places(mesh: &Mesh, is_near: &[bool], solid: &Solid) -> Result<Vec<Place>> {
    let far =
        || mesh.triangles.iter().zip(is_near).filter(|&(_, &is_near)| !is_near).map(|(triangle, _)| triangle);
    let mut sets = Sets::new(mesh.vertices.len());
    for &[a, b, c] in far() {
        [b, c].into_iter().for_each(|other| sets.unite(a as usize, other as usize));
    }
    let roots = sets.roots();
    let mut is_root = vec![false; roots.len()];
    far().for_each(|&[a, ..]| is_root[roots[a as usize] as usize] = true);

    // A set with a vertex beyond the solid's bounds needs no test.
    let mut is_inside = vec![solid.is_unbounded; roots.len()];
    let is_within = |&root: &usize| solid.bounds.overlaps(&Bounds::of([mesh.vertices[root]]));
    let tested = Vec::from_iter((0..roots.len()).filter(|&vertex| is_root[vertex]).filter(is_within));
    if !tested.is_empty() {
        let locations = solid.locate(&Vec::from_iter(tested.iter().map(|&root| mesh.vertices[root])))?;
        tested.into_iter().zip(locations).for_each(|(root, at)| is_inside[root] = at == Location::Inside);
    }
    let place = |(&[a, ..], &is_near): (&[u32; 3], &bool)| match is_near {
        true => Place::Near,
        false if is_inside[roots[a as usize] as usize] => Place::Inside,
        false => Place::Outside,
    };
    Ok(mesh.triangles.iter().zip(is_near).map(place).collect())
}
