//! The model that is being edited, and all that can be done to it.

use std::{
    ops::ControlFlow,
    path::{Path, PathBuf},
    sync::Arc,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    time::Instant,
};

use serde_json::{Value, json};

use super::{
    csg,
    files::{self, Source},
    history::History,
    messages::{Change, Drawable},
    part::{self, Part, Role},
    resident::{Means, Resident},
    shapes::Shapes,
};
use crate::{
    assembly::sweep,
    csg::affine,
    engine::{Engine, ImportOptions},
    error::{Error, Result},
    formats::{Format, Model, has_extension},
    job::{Engines, Failure},
    mesh::Mesh,
};

pub struct Document {
    pub history: History,
    shapes: Shapes,
    resident: Resident,
    source: Option<Source>,
    folder: PathBuf,
    /// The parts as their file has them.
    saved: Vec<Part>,
    engines: Engines,
    engine: Engine,
    import: ImportOptions,
}

pub enum Saved {
    /// With these warnings.
    Yes(Vec<String>),
    /// The user must first agree to replace a file.
    Exists,
}

impl Document {
    pub fn open(model: Option<&Path>, engines: &Engines, import: &ImportOptions) -> Result<Self, Failure> {
        let given =
            model.and_then(Path::parent).filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
        let folder = given
            .canonicalize()
            .map_err(|error| Error::Read { path: given.into(), reason: error.to_string() })?;
        let mut source = model.map(|path| Source::new(folder.join(path.file_name().unwrap_or_default())));
        let (engine, mut shapes) = (engines.engine()?, Shapes::default());
        let is_to_be_read =
            |source: &&mut Source| source.path.exists() || !has_extension(&source.path, "csg");
        let read = |source: &mut Source| {
            let parts = source.read(&[], &mut shapes, &engine, import);
            parts.map_err(|error| Failure::about(std::slice::from_ref(&source.path), error))
        };
        let saved = source.as_mut().filter(is_to_be_read).map(read).transpose()?.unwrap_or_default();
        let (history, resident) = (History::starting_with(saved.clone()), Resident::default());
        Ok(Self {
            history,
            shapes,
            resident,
            source,
            folder,
            saved,
            engines: engines.clone(),
            engine,
            import: import.clone(),
        })
    }

    pub fn change(&mut self, Change { mut parts, gesture, stop, .. }: Change) -> Result<(), Failure> {
        part::check(&parts).map_err(Failure::refused)?;
        if let Some(Part { name, shape, .. }) = parts.iter().find(|part| !self.shapes.has(&part.shape)) {
            return Err(Failure::refused(format!("{name}: there is no shape {shape:?}")));
        }
        if let Some(place) = parts.iter().position(|part| Some(part.id) == stop) {
            self.stop_at_contact(&mut parts, place)?;
        }
        self.history.change(parts, Some(gesture));
        Ok(())
    }

    /// Takes back as much of a part's move as would carry it into the rest of the model.
    fn stop_at_contact(&mut self, parts: &mut [Part], place: usize) -> Result<()> {
        let mut rest = parts.to_vec();
        let Part { id, shape, matrix, .. } = rest.remove(place);
        // Without the first part, there is nothing yet to subtract from or to intersect with.
        rest.drain(..rest.iter().take_while(|part| place == 0 && part.operation != Role::Union).count());
        let is_shifted = |part: &&Part| {
            part.id == id && part.shape == shape && affine(part.matrix).matrix3 == affine(matrix).matrix3
        };
        let Some(before) = self.history.parts().iter().find(is_shifted) else { return Ok(()) };

        let means = Means { engine: &self.engine, shapes: &self.shapes, import: &self.import };
        let (obstacle, mover) =
            (self.resident.solid(&rest, means)?, self.resident.placed_solid(before, means)?);
        let (start, wanted) = (affine(before.matrix).translation, affine(matrix).translation);
        let meshes = [&self.engine.sketch(&mover)?, &self.engine.sketch(&obstacle)?];
        let allowed = sweep::slide(meshes, wanted - start, mover.reach().max(obstacle.reach()));
        for axis in (0..3).filter(|&axis| allowed[axis] != (wanted - start)[axis]) {
            parts[place].matrix[axis][3] = start[axis] + allowed[axis];
        }
        Ok(())
    }

    pub fn add_mesh(&mut self, name: &str, file: &[u8]) -> Result<(), Failure> {
        let named = |error: Error| Failure::refused(format!("{name}: {error}"));
        let model = Model::of_mesh(Mesh::from_bytes(Format::of(name)?, file).map_err(named)?, name.into());
        let mut parts = self.history.parts().to_vec();
        self.shapes.keep(self.history.all_parts());
        parts.push(Part::new(name, self.shapes.add(name, &model, &self.engine, &self.import)?, &parts));
        part::check(&parts).map_err(Failure::refused)?;
        self.history.change(parts, None);
        Ok(())
    }

    /// Tells whether the model's file had changed. Reading it is a step that can be undone.
    pub fn follow_source(&mut self) -> Result<bool> {
        let Some(source) = self.source.as_mut().filter(|source| source.has_changed()) else {
            return Ok(false);
        };
        let was_saved = self.saved == self.history.parts();
        self.shapes.keep(self.history.all_parts());
        let parts = source.read(self.history.parts(), &mut self.shapes, &self.engine, &self.import)?;
        if was_saved || source.is_list() {
            self.saved.clone_from(&parts);
        }
        self.history.change(parts, None);
        Ok(true)
    }

    /// Saves or exports, as the extension says.
    pub fn save(&mut self, name: &str, may_replace: bool) -> Result<Saved, Failure> {
        let path = files::place_for(name, &self.folder, self.source.as_ref()).map_err(Failure::refused)?;
        let is_own = self.source.as_ref().is_some_and(|source| source.path == path && !source.has_changed());
        if path.exists() && !may_replace && !is_own {
            return Ok(Saved::Exists);
        }
        let parts = self.history.parts();
        Ok(Saved::Yes(if has_extension(&path, "csg") {
            files::save(&path, &csg::write(parts, &self.shapes))?;
            (self.saved, self.source) = (parts.to_vec(), Some(Source::new(path)));
            Vec::new()
        } else if let Ok(format) = Format::of(&path) {
            let means = Means { engine: &self.engine, shapes: &self.shapes, import: &self.import };
            files::export_mesh(&path, format, &self.resident.solid(parts, means)?, &self.engine)?
        } else {
            files::export_model(&path, &csg::write(parts, &self.shapes), &self.engines, &self.import)?
        }))
    }

    /// It is cancelled once `is_stale` is set.
    pub fn boundary(&mut self, is_stale: Arc<AtomicBool>) -> Result<Drawable> {
        if self.engine.is_lost() {
            let engine = self.engines.engine()?;
            self.shapes.move_to(&engine, &self.import)?;
            (self.engine, self.resident) = (engine, Resident::default());
        }
        let watcher =
            move |_| if is_stale.load(Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
        let (start, engine, parts) = (Instant::now(), &self.engine.watched(watcher), self.history.parts());
        let solid =
            self.resident.solid(parts, Means { engine, shapes: &self.shapes, import: &self.import })?;
        let mesh = engine.sketch(&solid)?;
        let imported = parts.iter().filter_map(|part| self.shapes.imported(&part.shape));
        let warnings = Vec::from_iter(imported.flat_map(|imported| &imported.warnings));
        let seconds = start.elapsed().as_secs_f64();
        Ok(Drawable::new(
            &mesh,
            json!({"type": "boundary", "volume": mesh.volume(), "seconds": seconds, "warnings": warnings}),
        ))
    }

    pub fn shape(&self, key: &str) -> Result<Drawable> {
        Ok(Drawable::new(&*self.shapes.mesh(key, &self.engine)?, json!({"type": "shape", "shape": key})))
    }

    pub fn state(&self) -> Value {
        let file = match &self.source {
            Some(source) if source.is_list() => files::name_of(&source.path),
            Some(Source { path, .. }) => format!("{}-edited.csg", files::name_of(&path.with_extension(""))),
            None => "model.csg".into(),
        };
        let history = &self.history;
        json!({
            "type": "state", "parts": history.parts(), "can_undo": history.can_undo(), "can_redo": history.can_redo(),
            "is_saved": self.saved == history.parts(), "file": file, "folder": self.folder.display().to_string(),
            "device": self.engine.name(), "formats": files::FORMATS,
        })
    }
}
