//! Flats: the groups of coplanar triangles of an import that will become one face.

use super::{Store, import::Surface};
use crate::{
    error::Result,
    kernels::{self, FlatTriangle, Part, SMALL_FLAT},
    machine::{Combine, Machine, Pvar},
};

pub struct Flats {
    roots: Pvar<u32>,
    sizes: Pvar<u32>,
}

impl Flats {
    pub fn find(machine: &Machine, Surface { store, seams, twins }: &Surface) -> Result<Option<Self>> {
        if seams.is_empty() {
            return Ok(None);
        }
        let (Store { faces, planes, .. }, count) = (store, store.faces.len());
        let mut parents = machine.numbers(count)?;
        kernels::JoinFlats { addresses: seams, twins, faces, planes, parents: &mut parents }
            .run(machine, seams.len())?;
        let (roots, mut sizes) = (machine.roots(parents)?, machine.filled(count, 0)?);
        machine.send(Combine::Add, &machine.filled(count, 1)?, &roots, &mut sizes)?;
        Ok(Some(Self { roots, sizes }))
    }

    /// The triangles that share a flat with another, for export to give back where nothing cuts them.
    pub fn triangles(
        &self,
        machine: &Machine,
        Store { dedges, faces, .. }: &Store,
    ) -> Result<Vec<FlatTriangle>> {
        let list =
            kernels::ListFlatTriangles { flat_roots: &self.roots, flat_sizes: &self.sizes, dedges, faces };
        Ok(machine.read_all(&list.run(machine, faces.len())?)?.into_owned())
    }

    /// Makes one face of each large flat that cannot overlap itself. Returns the store, whose d-edges no
    /// longer follow its extents, and its remaining seams.
    pub fn merge_large(
        self,
        machine: &Machine,
        surface: Surface,
        parts: &Pvar<Part>,
    ) -> Result<(Store, Pvar<u32>)> {
        let (Surface { store, seams, twins }, flat_roots, flat_sizes) = (surface, &self.roots, &self.sizes);
        let (Store { dedges, edges, faces, planes, vertices, .. }, twins) = (&store, &twins);
        if machine.last(&machine.max(flat_sizes)?)? <= SMALL_FLAT {
            return Ok((store, seams));
        }
        let ends = kernels::ListBorderEnds { flat_roots, flat_sizes, twins, dedges, vertices }
            .run(machine, dedges.len())?;
        let sorted = &machine.sort(ends, [faces.len(), vertices.len()])?;
        let flat_openings = &mut machine.filled(faces.len(), 0)?;
        kernels::CountOpenings { sorted, mailboxes: flat_openings }.run(machine, sorted.len())?;

        let sorted = &kernels::KeyByFlat { flat_roots, flat_openings, twins }.run(machine, dedges.len())?;
        let keys = kernels::PlaceInFlats { sorted, dedges, faces, planes, vertices, parts }
            .run(machine, sorted.len())?;
        let sorted = &machine.sort(keys, [faces.len(), 1 << 32])?;
        let order = &machine.values(sorted)?;
        let dedge_numbers = &machine.invert(order, dedges.len())?;
        let seams = kernels::RenumberSeams { addresses: &seams, dedge_numbers }.run(machine, seams.len())?;
        let merged = Store {
            dedges: kernels::FlatDedges { sorted, dedges }.run(machine, sorted.len())?,
            edges: machine.get(dedge_numbers, &machine.get(edges, order)?)?,
            faces: kernels::FlatFaces { sorted, faces }.run(machine, faces.len())?,
            ..store
        };
        Ok((merged, seams))
    }
}
