//! From a job's files to solids.

use std::{
    cell::Cell,
    fs,
    path::{Path, PathBuf},
};

use glam::DAffine3;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::{
    description::Job,
    placement::Placement,
    session::{Session, timed},
};
use crate::{
    core::{
        engine::{Engine, Solid},
        error::{Error, Result},
        mesh::Mesh,
    },
    wings::{
        formats::{Model, has_extension, is_model, is_step, step::Assembly},
        trees::Tree,
    },
};

/// Of an offset, unless the job says otherwise.
pub const SIDES: u32 = 32;

/// A model, and what to call it.
pub type Named = (String, Model);

impl Job {
    /// The files that the job may read. These are its inputs, and every string literal of a .csg or .scad
    /// input, taken as a path from that input's folder, since the string may name an imported file.
    pub fn reads(&self) -> Vec<PathBuf> {
        let mut paths = self.inputs.clone();
        for tree in self
            .inputs
            .iter()
            .filter(|path| (has_extension(path, "csg") || has_extension(path, "scad")) && path.is_file())
        {
            let bytes = fs::read(tree).unwrap_or_default();
            let text = encoding_rs::UTF_8.decode(&bytes).0;
            let strings: FxHashSet<_> = text.split('"').skip(1).step_by(2).collect();
            paths.extend(strings.into_iter().map(|name| tree.with_file_name(name.replace(r"\\", r"\"))));
        }
        paths
    }

    /// The files that the job writes: its output, the rest of a cut, the drawing of a fixture, and its preview.
    pub fn writes(&self) -> Vec<PathBuf> {
        self.output.iter().chain(&self.rest).chain(&self.drawing).chain(&self.preview).cloned().collect()
    }

    /// What an input stands for, in its place and with any offset that a tree makes.
    pub(super) fn model(&self, path: &Path, place: Option<DAffine3>) -> Result<Model> {
        let model = if has_extension(path, "scad") {
            Model::read_scad(path, &self.define)
        } else if is_step(path) {
            Assembly::read(path, self.tolerance).map(Assembly::into_model)
        } else {
            Model::read(path)
        }?;
        self.in_place(model, path, place)
    }

    /// An input as a mesh, unless it is a kind of file that is always a solid.
    pub(super) fn surface(&self, path: &Path) -> Result<Option<Mesh>> {
        match is_step(path) {
            true => Ok(Some(Assembly::read(path, self.tolerance)?.into_mesh())),
            false => (!is_model(path)).then(|| Mesh::read(path)).transpose(),
        }
    }

    fn in_place(&self, model: Model, path: &Path, place: Option<DAffine3>) -> Result<Model> {
        let model = match place {
            Some(place) => model.placed(place).ok_or_else(|| {
                Error::InvalidTree(format!(
                    "{}: the model is 2D, so it must stay in the xy plane",
                    path.display()
                ))
            })?,
            None => model,
        };
        Ok(match (self.by, self.max_error) {
            (Some(distance), None) => model.offset(distance, self.sides.unwrap_or(SIDES)),
            (Some(distance), Some(error)) if model.region().is_some() && distance != 0.0 => {
                // The corners of each arc lie near the far side of the band. Its last chord may be half as long again as the others.
                let radius = distance.abs() + 0.9 * error;
                let sides = 1.5 * std::f64::consts::PI / ((distance.abs() + 0.1 * error) / radius).acos();
                model.offset(radius.copysign(distance), sides.ceil() as u32)
            }
            _ => model,
        })
    }

    fn place_of(&self, input: usize) -> Option<DAffine3> {
        Placement::of_input(&self.placements, input, self.inputs.len())
    }

    /// Whether its operands are meshes that are imported as they are, and so stay operands in the result.
    pub(super) fn is_plain(&self) -> bool {
        self.has_only_meshes()
            && !(self.smooth || self.sheets || self.by.is_some() || self.objects.go_by_colour())
    }

    pub(super) fn has_only_meshes(&self) -> bool {
        self.placements.is_empty() && !self.inputs.iter().any(|path| is_model(path))
    }
}

impl Session {
    /// Reads all inputs side by side. The first error in their order counts.
    pub fn read<T: Send>(&mut self, read: impl Fn(&Path) -> Result<T> + Sync) -> Result<Vec<T>> {
        let all = || self.job.inputs.par_iter().map(|path| read(path)).collect::<Vec<_>>();
        timed(&mut self.seconds.read, None, all).into_iter().collect()
    }

    /// The same for `read` of each input's number. STEP files are first read together, so that their cylinders mate, and each is
    /// given to `read`.
    pub fn read_mating<T: Send>(
        &mut self,
        read: impl Fn(usize, Option<Assembly>) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let job = &self.job;
        let files = job.inputs.iter().enumerate().filter(|(_, path)| is_step(path));
        let files = Vec::from_iter(
            files.map(|(input, path)| (path.as_path(), job.place_of(input).unwrap_or_default())),
        );
        timed(&mut self.seconds.read, None, || {
            let mut assemblies = Assembly::read_together(&files, job.tolerance)?.into_iter();
            let given = Vec::from_iter(
                job.inputs.iter().map(|path| is_step(path).then(|| assemblies.next()).flatten()),
            );
            let all: Vec<_> =
                given.into_par_iter().enumerate().map(|(input, assembly)| read(input, assembly)).collect();
            all.into_iter().collect()
        })
    }

    pub fn read_models(&mut self) -> Result<Vec<Named>> {
        let job = self.job.clone();
        self.read_mating(|input, assembly| {
            let (path, place) = (&job.inputs[input], job.place_of(input));
            let model = match assembly {
                Some(assembly) => job.in_place(assembly.into_model(), path, place),
                None => job.model(path, place),
            };
            Ok((path.display().to_string(), model?))
        })
    }

    /// Runs `work` on the solid of each input.
    pub fn on_solids<T>(&mut self, work: impl Fn(&mut Self, &Engine, Vec<Solid>) -> Result<T>) -> Result<T> {
        if !self.job.has_only_meshes() {
            let models = self.read_models()?;
            return self.on_models(&models, |session, engine| {
                let solids = session.evaluate(engine, &models)?;
                work(session, engine, solids)
            });
        }
        let meshes = self.read(|path| Mesh::read(path))?;
        let triangles = meshes.iter().map(|mesh| mesh.triangles.len()).sum();
        // They are freed once they are imported, and read again if the work must start over.
        let unused = Cell::new(Some(meshes));
        self.on_engine(triangles, |session, engine| {
            let meshes = unused.take().map_or_else(|| session.read(|path| Mesh::read(path)), Ok)?;
            let import = || engine.import_all(&{ meshes }, &session.job.import);
            let solids = timed(&mut session.seconds.import, Some(engine), import)?;
            session.note_imports(&solids);
            work(session, engine, solids)
        })
    }

    /// Notes the flush distance and the warnings of the solid of each input.
    pub fn note_imports(&mut self, solids: &[Solid]) {
        self.input_flush = solids.iter().map(Solid::flush).collect();
        self.job
            .inputs
            .clone()
            .iter()
            .zip(solids)
            .for_each(|(path, solid)| self.warn(path.display(), solid.warnings()));
    }

    /// Runs `work` on the engine that these models call for.
    pub fn on_models<T>(
        &mut self,
        models: &[Named],
        work: impl Fn(&mut Self, &Engine) -> Result<T>,
    ) -> Result<T> {
        let triangles =
            models.iter().map(|(_, model)| model.triangle_estimate()).fold(0, u64::saturating_add);
        models.iter().for_each(|(name, model)| self.warn(name, model.warnings()));
        self.on_engine(triangles.try_into().unwrap_or(usize::MAX), work)
    }

    /// The models' solids, on one grid.
    pub fn evaluate(&mut self, engine: &Engine, models: &[Named]) -> Result<Vec<Solid>> {
        let trees = models.iter().map(tree_of).collect::<Result<Vec<_>>>()?;
        let solids =
            timed(&mut self.seconds.compute, Some(engine), || engine.evaluate_all(trees, &self.job.import))?;
        models.iter().zip(&solids).for_each(|((name, _), solid)| self.warn(name, solid.warnings()));
        self.input_flush = solids.iter().map(Solid::flush).collect();
        Ok(solids)
    }
}

pub fn tree_of((name, model): &Named) -> Result<&Tree> {
    let refusal = || {
        format!(
            "{name}: the model is 2D, so it has no solid; extrude it, measure it, or write it as .svg or .dxf"
        )
    };
    model.tree().ok_or_else(|| Error::InvalidTree(refusal()))
}
