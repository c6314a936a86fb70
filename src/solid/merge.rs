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
        let leaving_dedges = &mut machine.filled(count, NONE)?;
        kernels::ClaimVertices { corners, sent_leaving_dedges: leaving_dedges }
            .run(machine, corners.len())?;
        let fans = kernels::SurveyFans {
            leaving_dedges,
            dedges,
            twins,
            flat_roots,
            triangle_count: faces.count() as u32,
        }
        .run(machine, count)?;
        let sides = kernels::ListFlatSides { fans: &fans, twins, flat_roots, flat_sizes }.within(
            machine,
            count,
            corners.count(),
        )?;

        let strays =
            kernels::CountStrays { fans: &fans, corners, leaving_dedges }.run(machine, corners.len())?;
        let too_long = kernels::IsTooLong { side_dedges: &sides, fans: &fans, dedges, twins }
            .run(machine, sides.len())?;
        let (strays, too_long) = (machine.ask(&strays), machine.ask(&too_long));
        Ok((strays.first()? | too_long.first()? == 0).then_some(Self { fans, sides }))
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
        let joined = |side_dedges: &Pvar<u32>| -> Result<Pvar<Dedge>> {
            kernels::JoinSides { side_dedges, fans, dedges, twins, vertices, flat_roots: &flats.roots }
                .run(machine, side_dedges.len())
        };
        let keys = kernels::KeySides { dedges: &joined(sides)?, faces, planes, vertices, parts }
            .run(machine, sides.len())?;
        let sorted = &machine.sort(keys, [faces.most(), 1 << 32])?;
        let first_places = &machine.first_places(sorted, faces.most())?;
        let Expansion { records: spans, starts: face_numbers } =
            &kernels::SpanMergedFaces { flat_sizes: &flats.sizes, first_places, sorted }
                .enumerate(machine, faces.len())?;
        let Expansion { records: kept, starts: vertex_numbers } =
            &kernels::ListCorners { fans }.enumerate(machine, fans.len())?;

        let starts = &kernels::SpanLengths { spans }.run(machine, spans.len())?;
        let extents = &machine.upload(store.extents.clone())?;
        let extents =
            &kernels::MergedExtents { extents, face_numbers, vertex_numbers, face_first_dedges: starts }
                .run(machine, extents.len())?;
        let sources = machine.unroll_from(spans, starts, dedges.most())?;
        let (count, dedge_numbers) = (sources.len(), &mut machine.filled(dedges.len(), NONE)?);
        let side_dedges = &kernels::FirstDedges {
            sources: &{ sources },
            side_dedges: sides,
            sides_by_face: sorted,
            sent_dedge_numbers: dedge_numbers,
        }
        .run(machine, count)?;
        let edges =
            kernels::LabelSides { side_dedges, fans, dedges, twins, dedge_numbers }.run(machine, count)?;
        let dedges = &joined(side_dedges)?;
        Ok(Store {
            vertices: machine.get(vertices, kept)?,
            originals: machine.get(&store.originals, kept)?,
            faces: kernels::MergedFaces { faces, dedges, face_first_dedges: starts }
                .run(machine, spans.len())?,
            dedges: kernels::RenumberSides { dedges, vertex_numbers, face_numbers }.run(machine, count)?,
            edges,
            extents: machine.ask(extents).wait()?.into_owned(),
            ..surface.store
        })
    }
}
