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
    /// The most triangles that one has.
    pub largest: u32,
}

/// A surface in which some flats are one face each. The d-edges of its store do not follow the extents.
pub struct Merged {
    pub store: Store,
    /// Those that remain.
    pub seams: Pvar<u32>,
    /// For each vertex, itself if it needs a closer look, and else `NONE`.
    pub names: Pvar<u32>,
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
        let (roots, mut sizes) = (machine.lowest_members(parents)?, machine.filled(count, 0)?);
        machine.send(Combine::Add, &machine.filled(count, 1)?, &roots, &mut sizes)?;
        Ok(Some(Self { largest: machine.last(&machine.max(&sizes)?)?, roots, sizes }))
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

    /// Chooses the large flats that cannot overlap themselves.
    fn swept(&self, machine: &Machine, Surface { store, twins, .. }: &Surface) -> Result<Pvar<u32>> {
        let (Store { dedges, faces, vertices, .. }, flat_roots, flat_sizes) =
            (store, &self.roots, &self.sizes);
        let ends = kernels::ListBorderEnds { flat_roots, flat_sizes, twins, dedges, vertices }
            .run(machine, dedges.len())?;
        let sorted = &machine.sort(ends, [faces.len(), vertices.len()])?;
        let words = &mut machine.filled(faces.len(), 0)?;
        kernels::CountOpenings { sorted, mailboxes: words }.run(machine, sorted.len())?;
        kernels::ChooseSweptFlats { words }.run(machine, faces.len())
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
        kernels::SpareTouchedFlats { names, dedges, flat_roots: &self.roots, mailboxes: &mut merging }
            .run(machine, dedges.len())?;
        Ok(merging)
    }

    /// Makes one face of each chosen flat.
    fn merge(
        &self,
        machine: &Machine,
        Surface { store, seams, twins }: Surface,
        merging: &Pvar<u32>,
        parts: &Pvar<Part>,
        mut names: Pvar<u32>,
    ) -> Result<Merged> {
        let (Store { dedges, edges, faces, planes, vertices, .. }, twins) = (&store, &twins);
        let sorted = &kernels::KeyByFlat { flat_roots: &self.roots, flat_sizes: &self.sizes, merging, twins }
            .run(machine, dedges.len())?;
        let keys = kernels::PlaceInFlats { sorted, dedges, faces, planes, vertices, parts }
            .run(machine, sorted.len())?;
        let sorted = &machine.sort(keys, [faces.len(), 1 << 32])?;
        let order = &machine.values(sorted)?;
        let dedge_numbers = &machine.invert(order, dedges.len())?;
        let seams = kernels::RenumberSeams { addresses: &seams, dedge_numbers }.run(machine, seams.len())?;
        let store = Store {
            dedges: kernels::FlatDedges { sorted, dedges }.run(machine, sorted.len())?,
            edges: machine.get(dedge_numbers, &machine.get(edges, order)?)?,
            faces: kernels::FlatFaces { sorted, faces }.run(machine, faces.len())?,
            ..store
        };
        let words = &mut machine.filled(names.len(), 0)?;
        kernels::CountLeaving { dedges: &store.dedges, mailboxes: words }.run(machine, store.dedges.len())?;
        kernels::NameLeanVertices { words, mailboxes: &mut names }.run(machine, words.len())?;
        Ok(Merged { store, seams, names })
    }
}

impl Surface {
    /// Merges what flats can be merged before any search for crossings. Those are few unless `is_trusted`.
    pub fn merge(
        self,
        machine: &Machine,
        flats: Option<Flats>,
        parts: &Pvar<Part>,
        is_trusted: bool,
    ) -> Result<Merged> {
        let names = self.pinched_vertices(machine)?;
        let mut merged = match flats.filter(|flats| is_trusted || flats.largest > SMALL_FLAT) {
            None => Merged { store: self.store, seams: self.seams, names },
            Some(flats) => {
                let merging = match is_trusted {
                    true => flats.untouched(machine, &self.store, &names)?,
                    false => flats.swept(machine, &self)?,
                };
                flats.merge(machine, self, &merging, parts, names)?
            }
        };
        let Merged { store, seams, names } = &mut merged;
        kernels::NameSeamEnds { dedges: &store.dedges, addresses: seams, mailboxes: names }
            .run(machine, seams.len())?;
        Ok(merged)
    }
}
