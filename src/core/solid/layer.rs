//! Layers: what one import or one Boolean has made, under a tree that is built once.

use std::{ops::Range, sync::Mutex};

use dedge_machine::{Machine, Pvar};
use rustc_hash::FxHashMap;

use super::{Store, import::Arrays, index, surface::Selection};
use crate::core::{
    error::Result,
    kernels::{self, Box, CLUSTER, Extent, Moments},
};

/// Triangles or faces, its *units*, which never change. All solids that have any of them share the layer.
pub struct Layer {
    pub content: Content,
    /// Where each part starts, and where the last one ends. A part has the units of one mesh, or of one result.
    pub extents: Vec<Extent>,
    /// Its leaves are the boxes of the clusters, in the order in which those are stored.
    pub tree: Pvar<Box>,
    /// For each part that has been measured, the units that were measured last and their sums.
    pub measures: Mutex<FxHashMap<usize, (Selection, Moments)>>,
}

pub enum Content {
    /// Triangles as they were imported. `twins` is as `pair_dedges` leaves it.
    Triangles { arrays: Arrays, twins: Pvar<u32> },
    /// Faces that a Boolean has cut.
    Faces { store: Store, dedge_tree: Pvar<Box> },
}

impl Layer {
    pub fn of_triangles(
        machine: &Machine,
        arrays: Arrays,
        twins: Pvar<u32>,
        extents: Vec<Extent>,
    ) -> Result<Self> {
        let tree = kernels::BoxTriangleClusters { corners: &arrays.corners, vertices: &arrays.vertices }
            .run(machine, arrays.len().div_ceil(CLUSTER as usize))?;
        Ok(Self { content: Content::Triangles { arrays, twins }, extents, tree, measures: Mutex::default() })
    }

    /// Waits for the extents, and with them for all that has been asked for.
    pub fn of_faces(machine: &Machine, store: Store, extents: Pvar<Extent>) -> Result<Self> {
        let asked = machine.ask(&extents);
        let (Store { faces, dedges, vertices, .. }, dedge_tree) =
            (&store, index::dedge_tree(machine, &store)?);
        let tree = kernels::BoxFaceClusters { faces, dedges, vertices, dedge_tree: &dedge_tree }
            .run(machine, machine.fair_blocks(faces.len(), CLUSTER)?)?;
        let extents = asked.wait()?.into_owned();
        Ok(Self { content: Content::Faces { store, dedge_tree }, extents, tree, measures: Mutex::default() })
    }

    /// A part's range in the array that `place` picks.
    pub fn range(&self, part: usize, place: fn(&Extent) -> u32) -> Range<usize> {
        place(&self.extents[part]) as usize..place(&self.extents[part + 1]) as usize
    }

    /// The store, if its units are faces.
    pub fn store(&self) -> Option<&Store> {
        if let Content::Faces { store, .. } = &self.content { Some(store) } else { None }
    }
}
