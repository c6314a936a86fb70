//! The model that is being edited, and all that can be done to it.

use std::{path::Path, time::Instant};

use rustc_hash::FxHashSet;
use serde_json::{Value, json};

use super::{
    contact,
    disk::{Disk, Notice, Reread},
    export::Files,
    folder::FORMATS,
    history::History,
    messages::{Change, Drawable, Flag, Save},
    part::{self, Part},
    resident::{Means, Resident},
    shapes::{Imported, Loader, Shapes},
};
use crate::{
    core::{
        engine::{Engine, ImportOptions},
        error::{Error, Result},
        mesh::Mesh,
    },
    wings::{
        formats::{Format, Model, has_extension, is_step, step::Assembly},
        jobs::{Engines, Failure},
    },
};

pub struct Document {
    pub history: History,
    shapes: Shapes,
    resident: Resident,
    disk: Disk,
    engines: Engines,
    engine: Engine,
    import: ImportOptions,
}

pub enum Saved {
    /// With these warnings.
    Yes(Vec<String>),
    Ask(Question),
}

/// What the user must agree to first, in words.
pub struct Question {
    /// The files that would be replaced.
    pub existing: Option<String>,
    /// Why an export would not be of the model that is on disk.
    pub outdated: Option<String>,
}

impl Document {
    pub fn open(model: Option<&Path>, engines: &Engines, import: &ImportOptions) -> Result<Self, Failure> {
        let (engine, mut shapes) = (engines.engine()?, Shapes::default());
        let (disk, parts) = Disk::open(model, &mut Loader { shapes: &mut shapes, engine: &engine, import })?;
        let (history, resident) = (History::starting_with(parts), Resident::default());
        Ok(Self { history, shapes, resident, disk, engines: engines.clone(), engine, import: import.clone() })
    }

    pub fn change(&mut self, Change { mut parts, gesture, stop, .. }: Change) -> Result<(), Failure> {
        part::check(&parts).map_err(Failure::refused)?;
        self.disk.renew_late(&mut parts, self.history.parts());
        if let Some(Part { name, shape, .. }) = parts.iter().find(|part| !self.shapes.has(&part.shape)) {
            return Err(Failure::refused(format!("{name}: there is no shape {shape:?}")));
        }
        if let Some(place) = parts.iter().position(|part| Some(part.id) == stop) {
            let means = Means { engine: &self.engine, shapes: &self.shapes, import: &self.import };
            contact::stop(&mut parts, place, self.history.parts(), &mut self.resident, means)?;
        }
        self.history.change(parts, Some(gesture));
        Ok(())
    }

    pub fn add_mesh(&mut self, name: &str, file: &[u8]) -> Result<(), Failure> {
        let named = |error: Error| Failure::refused(format!("{name}: {error}"));
        let mesh = match is_step(Path::new(name)) {
            true => Assembly::parse(file, name).map(Assembly::into_mesh).map_err(Error::InvalidMesh),
            false => Mesh::from_bytes(Format::of(name)?, file),
        };
        let model = Model::of_mesh(mesh.map_err(named)?, name.into());
        let imported = Imported::new(name, &model, &self.engine, &self.import)?;
        if imported.solid.is_empty() {
            return Err(Failure::refused(format!("{name}: the mesh encloses nothing, so it was not added")));
        }
        self.free_shapes();
        let mut parts = self.history.parts().to_vec();
        parts.push(Part::new(name, self.shapes.add(imported), &parts));
        part::check(&parts).map_err(Failure::refused)?;
        self.history.change(parts, None);
        Ok(())
    }

    fn free_shapes(&mut self) {
        self.shapes.keep(self.history.all_parts().map(|part| &part.shape).chain(self.disk.shapes()));
    }

    /// The name of a file of the model that may have changed since it was read.
    pub fn changed_file(&self) -> Option<String> {
        self.disk.changed_file(self.history.parts())
    }

    pub fn read_files(&mut self, which: Reread) -> Result<(), Failure> {
        self.free_shapes();
        // A shape may keep its triangles, and so its key, but get other colours.
        self.resident = Resident::default();
        let loader = &mut Loader { shapes: &mut self.shapes, engine: &self.engine, import: &self.import };
        self.disk.reread(which, &mut self.history, loader)
    }

    /// Saves or exports, as the extension says.
    pub fn save(&mut self, save: &Save) -> Result<Saved, Failure> {
        let path = self.disk.folder.place_for(&save.name).map_err(Failure::refused)?;
        let (parts, is_export) = (self.history.parts(), !has_extension(&path, "csg"));
        if let Some(question) = self.question(save, is_export, [path.as_path()])? {
            return Ok(Saved::Ask(question));
        }
        let mut files = if is_export {
            let engine = &save.is_cancelled.stopping(&self.engine);
            let means = Means { engine, shapes: &self.shapes, import: &self.import };
            Files::of_model(&path, parts, &mut self.resident, means)?
        } else {
            Files { contents: vec![(path, self.disk.text(parts, &self.shapes).into())], ..Files::default() }
        };
        // An export may have come to several files, and one of them may have appeared meanwhile.
        if let Some(question) =
            self.question(save, is_export, files.contents.iter().map(|(path, _)| path.as_path()))?
        {
            return Ok(Saved::Ask(question));
        }
        files.publish(|| save.is_cancelled.is_raised())?;
        if let Some((path, bytes)) = files.contents.pop().filter(|_| !is_export) {
            self.disk.note_saved(path, bytes, parts);
        }
        files.warnings.extend(self.disk.notices(parts).into_iter().map(|notice| notice.text));
        Ok(Saved::Yes(files.warnings))
    }

    /// All that speaks against writing these files, unless the user has agreed to it all.
    fn question<'a>(
        &self,
        save: &Save,
        is_export: bool,
        paths: impl IntoIterator<Item = &'a Path>,
    ) -> Result<Option<Question>, Failure> {
        let (parts, mut losses) = (self.history.parts(), Vec::new());
        for path in paths {
            self.disk.guard(path, parts)?;
            losses.extend(self.disk.loss(path));
        }
        let is_error = |notice: &Notice| is_export && notice.cause.is_some();
        let outdated = self.disk.notices(parts).into_iter().find(is_error).map(|notice| notice.text);
        let existing = (!losses.is_empty()).then(|| losses.join(" "));
        let must_ask = (existing.is_some() && !save.replace) || (outdated.is_some() && !save.anyway);
        Ok(must_ask.then_some(Question { existing, outdated }))
    }

    /// It is cancelled once `is_stale` is raised.
    pub fn boundary(&mut self, is_stale: &Flag) -> Result<Drawable> {
        if self.engine.is_lost() {
            let engine = self.engines.engine()?;
            self.shapes.move_to(&engine, &self.import)?;
            (self.engine, self.resident) = (engine, Resident::default());
        }
        let (start, engine, parts) = (Instant::now(), &is_stale.stopping(&self.engine), self.history.parts());
        let solid =
            self.resident.solid(parts, Means { engine, shapes: &self.shapes, import: &self.import })?;
        let mesh = engine.sketch(&solid)?;
        let mut seen = FxHashSet::default();
        let shapes = parts.iter().map(|part| &part.shape).filter(|&shape| seen.insert(shape));
        let warnings = Vec::from_iter(
            shapes.filter_map(|shape| self.shapes.imported(shape)).flat_map(|it| &it.warnings),
        );
        let seconds = start.elapsed().as_secs_f64();
        Ok(Drawable::new(
            &mesh,
            json!({"type": "boundary", "volume": mesh.volume(), "seconds": seconds, "warnings": warnings}),
        ))
    }

    pub fn shape(&self, key: &str) -> Result<Drawable> {
        Ok(Drawable::new(&*self.shapes.mesh(key, &self.engine)?, json!({"type": "shape", "shape": key})))
    }

    /// `working` tells what the workshop is about to do, until it sends a boundary or another state.
    pub fn state(&self, working: Option<&str>) -> Value {
        let (history, parts, [title, file]) = (&self.history, self.history.parts(), self.disk.names());
        json!({
            "type": "state", "parts": parts, "can_undo": history.can_undo(), "can_redo": history.can_redo(),
            "is_saved": self.disk.is_saved(parts), "notices": self.disk.notices(parts), "working": working,
            "title": title, "file": file, "folder": self.disk.folder.path.display().to_string(),
            "device": self.engine.name(), "formats": FORMATS,
        })
    }
}
