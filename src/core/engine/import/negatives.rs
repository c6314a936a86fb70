//! Subtracts the negative volumes of a slicer's project before the project is imported.

use std::borrow::Cow;

use super::{Engine, ImportOptions};
use crate::core::{
    boolean::Operation,
    error::{Error, Result},
    mesh::Mesh,
};

impl Engine {
    /// The mesh with its negative volumes subtracted. `place` is the mesh's index in the import, which an
    /// error reports.
    pub(super) fn less_negatives<'a>(
        &self,
        mesh: &'a Mesh,
        place: usize,
        options: &ImportOptions,
    ) -> Result<Cow<'a, Mesh>> {
        if mesh.negatives.is_empty() {
            return Ok(Cow::Borrowed(mesh));
        }
        let mut outcome = self.unwatched().subtract_negatives(mesh, options);
        if let Err(Error::NotClosed { mesh, .. }) = &mut outcome {
            *mesh = place;
        }
        outcome.map(Cow::Owned)
    }

    fn subtract_negatives(&self, mesh: &Mesh, options: &ImportOptions) -> Result<Mesh> {
        let parts = mesh.parts_with_negatives();
        let meshes = parts.iter().flat_map(|(part, negative)| [part].into_iter().chain(*negative));
        let (solids, mut warnings) = (self.import_all(meshes, options)?, Vec::new());
        solids.iter().for_each(|solid| solid.pass_warnings_to(&mut warnings));

        let mut solids = solids.iter();
        let differences = parts.iter().map(|(_, negative)| {
            (Operation::Subtract, Vec::from_iter(solids.by_ref().take(1 + usize::from(negative.is_some()))))
        });
        let whole = self.apply(Operation::Union, &self.apply_all(differences)?)?;
        whole.pass_warnings_to(&mut warnings);
        Ok(Mesh { warnings, ..self.rounded(&whole)? })
    }
}
