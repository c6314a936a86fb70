//! The result of a model as the files of an export. They are made aside, so that the user can still be asked about each,
//! or cancel, before any is put in its place.

use std::{
    fs,
    io::{self, Write},
    path::{Path, PathBuf},
};

use super::{
    csg,
    part::{Part, runs},
    resident::{Means, Resident},
    shapes::{self, tree_of},
};
use crate::{
    core::{
        engine::{ExportOptions, ImportOptions},
        error::{Error, Result, unwritable},
        warning::Warning,
    },
    wings::{
        curves::SmoothOptions,
        formats::{Format, Model, WriteOptions, is_step, replace::Draft},
        jobs::DEFAULT_TOLERANCE,
        pictures::Picture,
        trees::Tree,
    },
};

#[derive(Default)]
pub struct Files {
    /// Where each is to go, and its bytes. A file comes after the material libraries and textures that it names.
    pub contents: Vec<(PathBuf, Vec<u8>)>,
    pub warnings: Vec<String>,
}

impl Files {
    /// In the format that the extension of `path` names.
    pub fn of_model(path: &Path, parts: &[Part], resident: &mut Resident, means: Means) -> Result<Self> {
        let unwritable = unwritable(path);
        let stage = tempfile::tempdir().map_err(unwritable)?;
        let staged = stage.path().join(path.file_name().unwrap_or_default());
        let warnings = write(&staged, parts, resident, means).map_err(|error| match error {
            Error::Write { source, .. } => unwritable(source),
            other => other,
        })?;
        let take = |entry: io::Result<fs::DirEntry>| {
            entry.and_then(|entry| Ok((path.with_file_name(entry.file_name()), fs::read(entry.path())?)))
        };
        let contents = fs::read_dir(stage.path()).and_then(|entries| entries.map(take).collect());
        let mut contents: Vec<_> = contents.map_err(unwritable)?;
        contents.sort_by_key(|(place, _)| (place == path, place.clone()));
        Ok(Self { contents, warnings })
    }

    /// Nothing is replaced until all are written, or if by then `is_cancelled`.
    pub fn publish(&self, is_cancelled: impl Fn() -> bool) -> Result<()> {
        let draft = |(path, bytes): &(PathBuf, Vec<u8>)| {
            Draft::write(path, |out| out.write_all(bytes)).map_err(unwritable(path))
        };
        let drafts = self.contents.iter().map(draft).collect::<Result<Vec<_>>>()?;
        if is_cancelled() {
            return Err(Error::Cancelled);
        }
        let mut placed = drafts.into_iter().zip(&self.contents);
        placed.try_for_each(|(draft, (path, _))| draft.publish().map_err(unwritable(path)))
    }
}

/// Gives the warnings.
fn write(path: &Path, parts: &[Part], resident: &mut Resident, means: Means) -> Result<Vec<String>> {
    if is_step(path) {
        return write_step(path, parts, means);
    }
    let solid = resident.solid(parts, means)?;
    let warnings = if let Ok(format) = Format::of(path) {
        let mesh = means.engine.export(&solid, &ExportOptions::for_format(format))?;
        [mesh.warnings(), &mesh.write_with(path, &WriteOptions::default())?].concat()
    } else {
        let png = Picture::of_solid(&solid)?.to_png()?;
        fs::write(path, png).map_err(unwritable(path))?;
        Vec::from_iter(solid.is_empty().then_some(Warning::Empty))
    };
    Ok(warnings.iter().map(ToString::to_string).collect())
}

/// Primitives, and the models of followed files, get their true surfaces as `eval --smooth` gives them.
fn write_step(path: &Path, parts: &[Part], Means { engine, shapes, import }: Means) -> Result<Vec<String>> {
    let mut warnings = Vec::new();
    let mut tree_of_part = |Part { name, shape, matrix, .. }: &Part| {
        let Some(imported) = shapes.imported(shape) else {
            let node = csg::placed(matrix, &shapes::node_of(shape).unwrap_or_default());
            return tree_of(&Model::from_csg(node.as_bytes())?).cloned();
        };
        let tree = imported.tree.clone().unwrap_or_else(|| {
            warnings.push(format!("{name} is a mesh, so its faces stay flat facets"));
            Tree::named_mesh(imported.mesh.clone(), name.clone())
        });
        Ok(tree.transform(*matrix))
    };
    let mut tree = parts.first().map_or_else(|| Ok(Tree::empty()), &mut tree_of_part)?;
    for run in runs(parts) {
        let operands = [Ok(tree)].into_iter().chain(run.iter().map(&mut tree_of_part));
        tree = Tree::combine(run[0].operation.into(), operands.collect::<Result<Vec<_>>>()?);
    }
    let import = ImportOptions { drops_attributes: true, ..import.clone() };
    let brep = engine.evaluate_brep(&tree, &SmoothOptions::new(DEFAULT_TOLERANCE), &import)?;
    brep.write_step(path)?;
    let emptiness = brep.merged_faces().is_empty().then_some(Warning::Empty);
    warnings.extend(brep.warnings().iter().chain(&emptiness).map(ToString::to_string));
    Ok(warnings)
}
