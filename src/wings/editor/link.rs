//! A file that parts follow: when it changes, or a file that it depends on, they take its new shape.

use std::{
    fs,
    path::{Path, PathBuf},
    time::SystemTime,
};

use super::{
    folder::name_of,
    part::{self, Part},
    shapes::{Imported, Loader},
};
use crate::wings::{
    formats::{Model, is_model},
    jobs::Failure,
};

/// The length of a file and when it was written, if it is there.
pub type Stamp = Option<(u64, SystemTime)>;

pub fn stamp(path: &Path) -> Stamp {
    fs::metadata(path).ok().and_then(|data| Some((data.len(), data.modified().ok()?)))
}

pub struct Link {
    pub path: PathBuf,
    /// The shapes that have stood for the file, the newest last.
    pub versions: Vec<String>,
    pub status: Status,
    /// The file and those that it depends on, as they were when it was read.
    inputs: Vec<(PathBuf, Stamp)>,
}

#[derive(PartialEq)]
pub enum Status {
    /// Only a saved model has told of it so far.
    Unread,
    /// A saved model follows it, and it has not been seen. That model may have been sent on without it.
    Absent,
    Read,
    /// With the cause. The newest shape is out of date.
    Broken(String),
}

impl Link {
    pub fn new(path: PathBuf) -> Self {
        Self { inputs: vec![(path.clone(), None)], path, versions: Vec::new(), status: Status::Unread }
    }

    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        self.inputs.iter().map(|(path, _)| path.as_path())
    }

    pub fn has_changed(&self) -> bool {
        self.status == Status::Unread || self.inputs.iter().any(|(path, known)| stamp(path) != *known)
    }

    pub fn is_followed_by(&self, part: &Part) -> bool {
        self.versions.contains(&part.shape)
    }

    /// Gives the newest shape to the parts that follow the file.
    pub fn renew(&self, parts: &mut [Part]) {
        self.versions.last().into_iter().for_each(|newest| part::reshape(parts, &self.versions, newest));
    }

    /// Sets the status, which keeps the cause of a failure.
    pub fn read(&mut self, loader: &mut Loader) -> Result<(), Failure> {
        // The stamps come first, so that a change during the reading is seen afterwards.
        self.inputs.iter_mut().for_each(|(path, known)| *known = stamp(path));
        if matches!(self.status, Status::Unread | Status::Absent)
            && !self.versions.is_empty()
            && !self.path.exists()
        {
            self.status = Status::Absent;
            return Ok(());
        }
        let (start, mut needed) = (SystemTime::now(), Vec::new());
        let outcome = crate::wings::jobs::contained(|| self.import(&mut needed, loader));
        // A reading that failed may not have come to all the files that the model needs.
        if outcome.is_ok() {
            self.inputs.retain(|(path, _)| *path == self.path || needed.contains(path));
        }
        for path in needed {
            if self.inputs().all(|known| known != path) && !path.is_dir() {
                let stamp = stamp(&path).filter(|&(_, written)| written < start);
                self.inputs.push((path, stamp));
            }
        }
        self.status = outcome
            .as_ref()
            .map_or_else(|failure| Status::Broken(failure.message.clone()), |()| Status::Read);
        outcome
    }

    fn import(&mut self, needed: &mut Vec<PathBuf>, loader: &mut Loader) -> Result<(), Failure> {
        let about = |error| Failure::about(std::slice::from_ref(&self.path), error);
        let model = Model::read_noting(&self.path, needed).map_err(about)?;
        let mut imported =
            Imported::new(&name_of(&self.path), &model, loader.engine, loader.import).map_err(about)?;
        imported.tree = model.tree().filter(|_| is_model(&self.path)).cloned();
        let shape = loader.shapes.update(self.versions.last().map_or("", String::as_str), imported);
        if self.versions.last() != Some(&shape) {
            self.versions.push(shape);
        }
        Ok(())
    }
}
