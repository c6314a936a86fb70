//! From meshes to solids.

use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;

use super::{Engine, Solid};
use crate::{
    boolean::{self, Opening},
    error::{Error, Result},
    exact::grid::{Bounds, Grid},
    export::Levels,
    kernels::{NONE, Triangle, Vertex},
    machine::Machine,
    mesh::Mesh,
    solid::import::{self, Soup},
};

/// How meshes become solids.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ImportOptions {
    /// Trust that no mesh crosses itself, and skip the search. If the trust is misplaced, later calls
    /// give some closed mesh or [`Error::SelfCrossing`].
    pub unchecked: bool,
}

impl Engine {
    /// The solid that a closed mesh bounds: all the points that it winds around more than zero times.
    ///
    /// # Errors
    /// [`Error::NotClosed`] if the mesh has holes, or a failure of the device.
    pub fn import(&self, mesh: &Mesh) -> Result<Solid> {
        Ok(self.import_all([mesh], &ImportOptions::default())?.swap_remove(0))
    }

    /// As [`import`](Self::import), for many meshes in one chain of dispatches and on one grid. Solids
    /// that will meet should be imported together: then nothing is rounded until they are exported.
    pub fn import_all<'a>(
        &self,
        meshes: impl IntoIterator<Item = &'a Mesh>,
        options: &ImportOptions,
    ) -> Result<Vec<Solid>> {
        let meshes: Vec<_> = meshes.into_iter().collect();
        self.run(|machine| self.import_onto(machine, &meshes, None, options))
    }

    /// Imports onto `grid`, or onto one chosen for the meshes.
    pub(super) fn import_onto(
        &self,
        machine: &Machine,
        meshes: &[&Mesh],
        grid: Option<Grid>,
        options: &ImportOptions,
    ) -> Result<Vec<Solid>> {
        if meshes.is_empty() {
            return Ok(Vec::new());
        }
        let bounds: Vec<_> = meshes.par_iter().map(|mesh| Bounds::of_many(&mesh.vertices)).collect();
        let grid =
            grid.unwrap_or_else(|| Grid::covering(bounds.iter().copied().fold(Bounds::EMPTY, Bounds::join)));
        let cells: Vec<_> = bounds.iter().map(|&bounds| grid.cells(bounds)).collect();
        let soup = snap(meshes, grid);
        let levels = Arc::new(levels(&soup, grid));

        let surface = import::build(machine, soup)?;
        let store = Arc::new(if options.unchecked && surface.is_paired(machine)? {
            boolean::merge(machine, surface, &cells)?
        } else {
            boolean::resolve(machine, &surface, &cells)?.map_err(|Opening { part, edges, cell }| {
                Error::NotClosed {
                    mesh: part,
                    edges,
                    position: grid.position(cell.into(), DVec3::ZERO).into(),
                }
            })?
        });
        let solid = |(part, cells)| {
            let (engine, store, levels) = (self.clone(), Arc::clone(&store), Arc::clone(&levels));
            Solid { engine, store, part, is_unbounded: false, grid, cells, levels }
        };
        Ok(cells.into_iter().enumerate().map(solid).collect())
    }
}

fn snap(meshes: &[&Mesh], grid: Grid) -> Soup {
    let mut soup = Soup { vertex_starts: vec![0], ..Soup::default() };
    soup.vertices.reserve(meshes.iter().map(|mesh| mesh.vertices.len()).sum());
    soup.originals.reserve(soup.vertices.capacity());
    soup.triangles.reserve(meshes.iter().map(|mesh| mesh.triangles.len()).sum());
    for (part, mesh) in (0..).zip(meshes) {
        let first = soup.vertices.len() as u32;
        let vertex = |&point: &[f64; 3]| Vertex { cell: grid.snap(point), fraction: NONE };
        let triangle = |corners: &[u32; 3]| Triangle { corners: corners.map(|corner| first + corner), part };
        soup.vertices.par_extend(mesh.vertices.par_iter().with_min_len(1 << 12).map(vertex));
        soup.originals.extend_from_slice(bytemuck::cast_slice(&mesh.vertices));
        soup.triangles.par_extend(mesh.triangles.par_iter().with_min_len(1 << 12).map(triangle));
        soup.vertex_starts.push(soup.vertices.len() as u32);
    }
    soup
}

fn levels(soup: &Soup, grid: Grid) -> Levels {
    let level = |triangle: &Triangle| {
        let [a, b, c] = triangle.corners.map(|corner| soup.vertices[corner as usize].cell);
        let axis = (0..3).find(|&axis| a[axis] == b[axis] && a[axis] == c[axis])?;
        let given: [f64; 3] = bytemuck::cast(soup.originals[triangle.corners[0] as usize].words);
        Some(((axis, a[axis]), given[axis]))
    };
    let found: Vec<_> = soup.triangles.par_iter().with_min_len(1 << 12).filter_map(level).collect();
    let mut levels = Levels::new();
    found.into_iter().for_each(|(key, given)| _ = levels.entry(key).or_insert(given));
    levels
        .retain(|&(axis, cell), given| grid.position(glam::IVec3::splat(cell), DVec3::ZERO)[axis] != *given);
    levels
}
