//! Flats: the groups of coplanar triangles of an import that will become one face.

use super::{
    Store,
    index::{Near, cluster_count},
    surface::Surface,
};
use crate::{
    error::Result,
    kernels::{self, Dedge, Face, FlatTriangle, NONE, Part, SMALL_FLAT},
    machine::{Machine, Pvar},
};

pub struct Flats {
    /// For each triangle, the lowest of its flat.
    pub(super) roots: Pvar<u32>,
    /// For each such root, how many triangles its flat has. Zero for the others.
    pub(super) sizes: Pvar<u32>,
}

/// The arrays of a surface that a merge of flats replaces.
struct Outlines {
    dedges: Pvar<Dedge>,
    edges: Pvar<u32>,
    faces: Pvar<Face>,
    seams: Pvar<u32>,
}

impl Flats {
    pub fn find(machine: &Machine, Surface { store, seams, twins, .. }: &Surface) -> Result<Option<Self>> {
        if machine.is_empty(seams)? {
            return Ok(None);
        }
        let (Store { faces, planes, .. }, count) = (store, store.faces.len());
        let mut parents = machine.numbers(count)?;
        kernels::JoinFlats { seams, twins, faces, planes, parents: &mut parents }
            .run(machine, seams.len())?;
        let (lowest_triangles, mut sizes) = (&mut machine.filled(count, NONE)?, machine.filled(count, 0)?);
        let triangle_roots =
            &kernels::ClaimFlats { parents: &mut parents, sent_lowest_triangles: lowest_triangles }
                .run(machine, count)?;
        let roots = kernels::SizeFlats { triangle_roots, lowest_triangles, sent_flat_sizes: &mut sizes }
            .run(machine, count)?;
        Ok(Some(Self { roots, sizes }))
    }

    /// The clusters of a merged surface that have flats, or vertices with these names.
    pub fn near(&self, machine: &Machine, store: &Store, names: &Pvar<u32>) -> Result<Near> {
        let (Store { faces, dedges, .. }, flat_roots, flat_sizes) = (store, &self.roots, &self.sizes);
        let find = kernels::FindFlatClusters { flat_roots, flat_sizes, faces, dedges, names };
        Near::new(machine, store, find.run(machine, cluster_count(store))?)
    }

    /// The triangles that share a flat with another, for export to give back where nothing cuts them.
    /// They are numbered as in the soup.
    pub fn triangles(
        &self,
        machine: &Machine,
        Surface { twins, given_numbers, .. }: &Surface,
    ) -> Result<Pvar<FlatTriangle>> {
        let (flat_roots, flat_sizes, none) = (&self.roots, &self.sizes, &machine.upload(Vec::new())?);
        kernels::ListFlatTriangles {
            flat_roots,
            flat_sizes,
            twins,
            given_numbers: given_numbers.as_ref().unwrap_or(none),
        }
        .run(machine, flat_roots.len())
    }

    /// Chooses the large flats that cannot overlap themselves.
    fn swept(&self, machine: &Machine, Surface { store, twins, .. }: &Surface) -> Result<Pvar<u32>> {
        let (Store { dedges, faces, vertices, .. }, flat_roots, flat_sizes) =
            (store, &self.roots, &self.sizes);
        let ends = kernels::ListBorderEnds { flat_roots, flat_sizes, twins, dedges, vertices }
            .run(machine, dedges.len())?;
        let sorted = &machine.sort(ends, [faces.most(), vertices.most()])?;
        let opening_counts = &mut machine.filled(faces.len(), 0)?;
        kernels::CountOpenings { sorted, sent_opening_counts: opening_counts }.run(machine, sorted.len())?;
        kernels::ChooseSweptFlats { opening_counts }.run(machine, faces.len())
    }

    /// Chooses the flats that have no vertex with a name.
    fn untouched(
        &self,
        machine: &Machine,
        Store { dedges, .. }: &Store,
        names: &Pvar<u32>,
    ) -> Result<Pvar<u32>> {
        let mut merging =
            kernels::ChooseAllFlats { flat_sizes: &self.sizes }.run(machine, self.sizes.len())?;
        kernels::SpareTouchedFlats { names, dedges, flat_roots: &self.roots, sent_merging: &mut merging }
            .run(machine, dedges.len())?;
        Ok(merging)
    }

    /// The surface's arrays with one face for each flat that is `merging`.
    fn outlines(
        &self,
        machine: &Machine,
        Surface { store, seams, twins, .. }: &Surface,
        merging: &Pvar<u32>,
        parts: &Pvar<Part>,
    ) -> Result<Outlines> {
        let Store { dedges, edges, faces, planes, vertices, .. } = store;
        let sorted = &kernels::KeyByFlat { flat_roots: &self.roots, flat_sizes: &self.sizes, merging, twins }
            .run(machine, dedges.len())?;
        let keys = kernels::PlaceInFlats { dedges_by_flat: sorted, dedges, faces, planes, vertices, parts }
            .run(machine, sorted.len())?;
        let sorted = &machine.sort(keys, [faces.most(), 1 << 32])?;
        // These become the d-edges of a store, whose length may not be an open count.
        machine.exact(sorted.len())?;
        let order = &machine.values(sorted)?;
        let dedge_numbers = &machine.invert(order, dedges.len())?;
        Ok(Outlines {
            dedges: kernels::FlatDedges { dedges_by_flat: sorted, dedges }.run(machine, sorted.len())?,
            edges: machine.get(dedge_numbers, &machine.get(edges, order)?)?,
            faces: kernels::FlatFaces { sorted, faces }.run(machine, faces.len())?,
            seams: kernels::RenumberSeams { seams, dedge_numbers }.run(machine, seams.len())?,
        })
    }
}

impl Surface {
    /// Merges the flats that can be merged before any search for crossings: few, unless `is_sound`. Then
    /// the d-edges follow neither the extents nor `twins`.
    ///
    /// Returns, for each vertex, itself if it needs a closer look and else `NONE`.
    pub fn merge(
        &mut self,
        machine: &Machine,
        flats: Option<&Flats>,
        parts: &Pvar<Part>,
        is_sound: bool,
    ) -> Result<Pvar<u32>> {
        let mut names = self.pinched_vertices(machine)?;
        if let Some(flats) = flats
            && (is_sound || machine.max(&flats.sizes)? > SMALL_FLAT)
        {
            let merging = match is_sound {
                true => flats.untouched(machine, &self.store, &names)?,
                false => flats.swept(machine, self)?,
            };
            let Outlines { dedges, edges, faces, seams } = flats.outlines(machine, self, &merging, parts)?;
            (self.store.dedges, self.store.edges, self.store.faces, self.seams) =
                (dedges, edges, faces, seams);
            let (dedges, leaving_counts) = (&self.store.dedges, &mut machine.filled(names.len(), 0)?);
            kernels::CountLeaving { dedges, sent_leaving_counts: leaving_counts }
                .run(machine, dedges.len())?;
            kernels::NameDegreeTwoVertices { leaving_counts, sent_names: &mut names }
                .run(machine, leaving_counts.len())?;
        }
        kernels::NameSeamEnds { dedges: &self.store.dedges, seams: &self.seams, sent_names: &mut names }
            .run(machine, self.seams.len())?;
        Ok(names)
    }
}
