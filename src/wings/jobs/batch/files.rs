//! The files that a job names, and the meshes that were read lately.

use std::{
    cmp::Reverse,
    fs,
    hash::{BuildHasher, BuildHasherDefault, DefaultHasher},
    path::{Path, PathBuf},
    sync::Arc,
    time::SystemTime,
};

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::work::Waiting;
use crate::{core::mesh::Mesh, wings::jobs::session::timed};

/// Besides the meshes of the last chunk, the most recent are kept up to these limits.
const KEPT_FILES: usize = 1024;
const KEPT_TRIANGLES: usize = 1 << 21;

/// The same for every spelling of a path, whether or not the file exists yet.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Id(u64);

impl Id {
    pub fn of(path: &Path) -> Self {
        let in_folder = || {
            let path = std::path::absolute(path).ok()?;
            Some(fs::canonicalize(path.parent()?).ok()?.join(path.file_name()?))
        };
        let real = fs::canonicalize(path).ok().or_else(in_folder).unwrap_or_else(|| path.into());
        Self(BuildHasherDefault::<DefaultHasher>::default().hash_one(real))
    }
}

/// What tells one version of a file from another.
#[derive(Clone, Copy, PartialEq)]
pub struct Stamp {
    pub bytes: u64,
    pub modified: SystemTime,
}

impl Stamp {
    /// Only a plain file has one.
    pub fn of(path: &Path) -> Option<Self> {
        let metadata = fs::metadata(path).ok().filter(fs::Metadata::is_file)?;
        Some(Self { bytes: metadata.len(), modified: metadata.modified().ok()? })
    }
}

struct Known {
    id: Id,
    stamp: Stamp,
    mesh: Arc<Mesh>,
    /// The number of the last chunk that wanted it.
    chunk: usize,
}

/// Gives jobs that name one file one mesh, which the engine then imports once.
#[derive(Default)]
pub struct Meshes {
    known: FxHashMap<PathBuf, Known>,
    chunk: usize,
}

impl Meshes {
    /// Gives each job of a chunk its meshes, unless one cannot be read.
    pub fn supply(&mut self, jobs: Vec<&mut Waiting>) {
        self.chunk += 1;
        let paths: FxHashSet<_> = jobs.iter().flat_map(|job| &job.session.job.inputs).cloned().collect();
        let fetch = |path: PathBuf| {
            let mut seconds = 0.0;
            let known = timed(&mut seconds, None, || self.fetch(&path));
            (path, known, seconds)
        };
        let mut times = FxHashMap::default();
        for (path, known, seconds) in paths.into_par_iter().map(fetch).collect::<Vec<_>>() {
            self.known.remove(&path);
            self.known.extend(known.map(|known| (path.clone(), known)));
            times.insert(path, seconds);
        }
        for Waiting { session, meshes } in jobs {
            let inputs = session.job.inputs.iter();
            session.seconds.read =
                inputs.clone().filter_map(|path| times.remove(path)).fold(0.0, |a, b| a + b);
            *meshes = inputs.map(|path| Some(Arc::clone(&self.known.get(path)?.mesh))).collect();
        }
    }

    fn fetch(&self, path: &Path) -> Option<Known> {
        let (stamp, chunk) = (Stamp::of(path)?, self.chunk);
        Some(match self.known.get(path).filter(|known| known.stamp == stamp) {
            Some(known) => Known { mesh: Arc::clone(&known.mesh), chunk, ..*known },
            None => Known { id: Id::of(path), stamp, mesh: Arc::new(Mesh::read(path).ok()?), chunk },
        })
    }

    /// Forgets the files that are about to change, whose stamps may not, and those that there is no room for.
    pub fn forget(&mut self, will_change: impl Fn(Id) -> bool) {
        let mut all: Vec<_> = self.known.drain().filter(|(_, known)| !will_change(known.id)).collect();
        all.sort_by_key(|(_, known)| Reverse(known.chunk));
        let mut triangles = 0;
        for (path, known) in all {
            triangles += known.mesh.triangles().len();
            if known.chunk == self.chunk || (self.known.len() < KEPT_FILES && triangles <= KEPT_TRIANGLES) {
                self.known.insert(path, known);
            }
        }
    }
}
