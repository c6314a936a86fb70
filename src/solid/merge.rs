//! From a sound surface to a store with whole faces, by the short way that `shaders/solid/merge.wgsl` describes.

use super::{Store, flats::Flats, surface::Surface};
use crate::{
    error::Result,
    kernels::{self, Dedge, Fan, NONE, Part},
    machine::{Expansion, Machine, Pvar},
};

/// The vertices of a surface that is plain enough, and the d-edges that start the sides of its flats.
pub struct Plain {
    fans: Pvar<Fan>,
    sides: Pvar<u32>,
}

impl Plain {
    /// The surface is paired, or is open only at vertices that no flat has.
    pub fn survey(machine: &Machine, surface: &Surface, flats: &Flats) -> Result<Option<Self>> {
        let Surface { store: Store { dedges, vertices, faces, .. }, corners, twins, .. } = surface;
        let (Flats { roots: flat_roots, sizes: flat_sizes }, count) = (flats, vertices.len());
        let words = &mut machine.filled(count, NONE)?;
        kernels::ClaimVertices { corners, mailboxes: words }.run(machine, corners.len())?;
        let fans = kernels::SurveyFans { words, dedges, twins, flat_roots, triangle_count: faces.count() }
            .run(machine, count)?;
        let sides =
            kernels::ListFlatSides { fans: &fans, twins, flat_roots, flat_sizes }.run(machine, count)?;

        let walked = machine.sum(&kernels::FanSizes { fans: &fans }.run(machine, count)?)?;
        let due =
            machine.sum(&kernels::IsInClosedFan { fans: &fans, corners }.run(machine, corners.len())?)?;
        let too_long =
            kernels::IsTooLong { addresses: &sides, fans: &fans, dedges, twins }.run(machine, sides.len())?;
        let found = machine.fetch(&machine.concat([&walked, &due, &machine.max(&too_long)?])?)?;
        Ok((found[0] == found[1] && found[2] == 0).then_some(Self { fans, sides }))
    }

    pub fn merge(
        self,
        machine: &Machine,
        surface: Surface,
        flats: &Flats,
        parts: &Pvar<Part>,
    ) -> Result<Store> {
        let (Self { fans, sides }, Surface { store, twins, .. }) = (&self, &surface);
        let Store { dedges, faces, planes, vertices, .. } = store;
        let joined = |addresses: &Pvar<u32>| -> Result<Pvar<Dedge>> {
            kernels::JoinSides { addresses, fans, dedges, twins, vertices, flat_roots: &flats.roots }
                .run(machine, addresses.len())
        };
        let keys = kernels::KeySides { dedges: &joined(sides)?, faces, planes, vertices, parts }
            .run(machine, sides.len())?;
        let sorted = &machine.sort(keys, [faces.len(), 1 << 32])?;
        let first_places = &machine.first_places(sorted, faces.len())?;
        let Expansion { records: spans, starts: face_numbers } =
            &kernels::SpanMergedFaces { flat_sizes: &flats.sizes, first_places, sorted }
                .enumerate(machine, faces.len())?;
        let Expansion { records: kept, starts: vertex_numbers } =
            &kernels::ListCorners { fans }.enumerate(machine, fans.len())?;

        let starts = &kernels::SpanLengths { spans }.scan(machine, spans.len())?;
        let extents = &machine.upload(store.extents.clone())?;
        let extents = &kernels::MergedExtents { extents, face_numbers, vertex_numbers, starts }
            .run(machine, extents.len())?;
        let extents = machine.ask(extents, 0..extents.len());
        let sources = machine.unroll(spans)?;
        let count = sources.len();
        let addresses =
            &kernels::FirstDedges { sources: &{ sources }, addresses: sides, sorted }.run(machine, count)?;
        let dedge_numbers = &machine.invert(addresses, dedges.len())?;
        let edges =
            kernels::LabelSides { addresses, fans, dedges, twins, dedge_numbers }.run(machine, count)?;
        let dedges = &joined(addresses)?;
        Ok(Store {
            vertices: machine.get(vertices, kept)?,
            originals: machine.get(&store.originals, kept)?,
            faces: kernels::MergedFaces { faces, dedges, starts }.run(machine, spans.len())?,
            dedges: kernels::RenumberSides { dedges, vertex_numbers, face_numbers }.run(machine, count)?,
            edges,
            extents: extents.wait()?.into_owned(),
            ..surface.store
        })
    }
}
