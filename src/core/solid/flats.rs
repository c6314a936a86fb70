//! Pairs the d-edges of a gathered store, and merges its flats. `shaders/core/solid/flats.wgsl` says what those are.

use dedge_machine::{ANY_KEY, Machine, Pvar};

use super::{Store, import::find_twins};
use crate::core::{
    error::Result,
    kernels::{self, NONE, Part},
};

/// A store whose d-edges know each other.
pub struct Paired {
    pub store: Store,
    /// Beside the d-edges: the canonical label of the edge, which is one of its d-edges.
    pub edges: Pvar<u32>,
    /// Beside the d-edges: the only other one of the edge if that runs the other way, and else `NONE`.
    pub twins: Pvar<u32>,
}

/// The faces of a store that are to become one.
pub struct Flats {
    /// For each face, the lowest of its flat.
    pub roots: Pvar<u32>,
    /// For each such root, how many faces its flat has.
    sizes: Pvar<u32>,
}

impl Paired {
    /// `is_manifold` promises that no edge has more than two d-edges.
    pub fn new(machine: &Machine, store: Store, corners: &Pvar<u32>, is_manifold: bool) -> Result<Self> {
        let count = store.dedges.count();
        let mut twins = find_twins(machine, corners, store.vertices.most(), Some(count))?;
        let mut edges = kernels::LabelPairs { twins: &twins }.run(machine, count)?;
        if !is_manifold {
            let sorted = &machine
                .sort(kernels::ListNonmanifoldDedges { twins: &twins }.run(machine, count)?, [count; 2])?;
            kernels::LabelNonmanifoldEdges { sorted, sent_twins: &mut twins, sent_edges: &mut edges }
                .run(machine, sorted.len())?;
        }
        Ok(Self { store, edges, twins })
    }

    pub fn flats(&self, machine: &Machine) -> Result<Flats> {
        let (Self { store: Store { faces, planes, dedges, .. }, twins, .. }, count) =
            (self, self.store.faces.len());
        let parents = &mut machine.numbers(count)?;
        kernels::JoinFlats { twins, dedges, faces, planes, parents }.run(machine, dedges.len())?;
        let (lowest_faces, mut sizes) = (&mut machine.filled(count, NONE)?, machine.filled(count, 0)?);
        let set_roots =
            &kernels::ClaimFlats { parents, sent_lowest_faces: lowest_faces }.run(machine, count)?;
        let roots = kernels::SizeFlats { set_roots, lowest_faces, sent_flat_sizes: &mut sizes }
            .run(machine, count)?;
        Ok(Flats { roots, sizes })
    }

    /// Only the large flats that cannot overlap themselves, for a surface that may.
    pub fn swept_flats(&self, machine: &Machine) -> Result<Flats> {
        let (Self { store: Store { dedges, faces, vertices, .. }, twins, .. }, Flats { roots, sizes }) =
            (self, self.flats(machine)?);
        let ends =
            kernels::ListBorderEnds { flat_roots: &roots, flat_sizes: &sizes, twins, dedges, vertices }
                .run(machine, dedges.len())?;
        let sorted = &machine.sort(ends, [faces.most(), vertices.most()])?;
        let opening_counts = &mut machine.filled(faces.len(), 0)?;
        kernels::CountOpenings { sorted, sent_opening_counts: opening_counts }.run(machine, sorted.len())?;
        Ok(Flats {
            roots: kernels::KeepSweptFlats { flat_roots: &roots, opening_counts }
                .run(machine, faces.len())?,
            sizes,
        })
    }

    /// With one face for each flat, which has the number of its root. It keeps every vertex of its border, so it still meets
    /// the units that were not gathered edge to edge.
    pub fn merged(self, machine: &Machine, flats: &Flats, parts: &Pvar<Part>) -> Result<Self> {
        let Self { store: Store { dedges, faces, planes, vertices, .. }, edges, twins } = &self;
        let kept = &kernels::KeyByFlat { flat_roots: &flats.roots, flat_sizes: &flats.sizes, twins, dedges }
            .run(machine, dedges.len())?;
        let keys = kernels::PlaceInFlats { dedges_by_flat: kept, dedges, faces, planes, vertices, parts }
            .run(machine, kept.len())?;
        let dedges_by_flat = &machine.sort(keys, [faces.most(), ANY_KEY])?;
        let (count, dedge_numbers) = (dedges_by_flat.len(), &mut machine.filled(dedges.len(), NONE)?);
        let dedges =
            kernels::FlatDedges { dedges_by_flat, dedges, twins, planes, sent_dedge_numbers: dedge_numbers }
                .run(machine, count)?;
        let mut new_twins = machine.filled(count, NONE)?;
        let edges =
            kernels::FlatEdges { dedges_by_flat, edges, twins, dedge_numbers, sent_twins: &mut new_twins }
                .run(machine, count)?;
        let faces = kernels::FlatFaces { sorted: dedges_by_flat, faces }.run(machine, faces.len())?;
        Ok(Self { store: Store { faces, dedges, ..self.store }, edges, twins: new_twins })
    }
}
