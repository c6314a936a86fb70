//! Replacing a file atomically.

use std::{
    fs::{self, File},
    io::{self, BufWriter},
    path::{Path, PathBuf},
    sync::{Mutex, MutexGuard, PoisonError},
};

use tempfile::NamedTempFile;

/// The paths of all drafts, or `None` once they have been discarded.
static DRAFTS: Mutex<Option<Vec<PathBuf>>> = Mutex::new(Some(Vec::new()));

/// Removes the hidden temporary files of all outputs that are still being written, and makes all later writes
/// fail. A program that is about to end on a signal calls this, so that it leaves no such files behind.
pub fn discard_drafts() {
    drafts().take().into_iter().flatten().for_each(|path| _ = fs::remove_file(path));
}

fn drafts() -> MutexGuard<'static, Option<Vec<PathBuf>>> {
    DRAFTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A draft's place among the `DRAFTS`.
struct Entry(PathBuf);

impl Drop for Entry {
    fn drop(&mut self) {
        drafts().iter_mut().for_each(|all| all.retain(|path| *path != self.0));
    }
}

/// A file beside the one that it will replace. Dropped, it is removed.
pub struct Draft {
    file: NamedTempFile,
    path: PathBuf,
    _entry: Entry,
}

impl Draft {
    pub fn write(
        path: &Path,
        write: impl FnOnce(&mut BufWriter<&File>) -> io::Result<()>,
    ) -> io::Result<Self> {
        Self::empty(path)?.fill(write)
    }

    /// A link is followed, and an existing file keeps its permissions.
    pub fn empty(path: &Path) -> io::Result<Self> {
        let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let existing = fs::metadata(&path).ok();
        if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            return Err(io::Error::other("something that is not a plain file has that name"));
        }
        if existing.as_ref().is_some_and(|existing| existing.permissions().readonly() || is_denied(&path)) {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is write-protected"));
        }
        let create = |path: &Path| {
            let mut drafts = drafts();
            let all = drafts.as_mut().ok_or_else(|| io::Error::other("the program is ending"))?;
            File::create_new(path).inspect(|_| all.push(path.into()))
        };
        let file =
            tempfile::Builder::new().prefix(".dedge-").make_in(path.parent().unwrap_or(&path), create)?;
        let _entry = Entry(file.path().into());
        if let Some(existing) = existing {
            file.as_file().set_permissions(existing.permissions())?;
        }
        Ok(Self { file, path, _entry })
    }

    pub fn fill(self, write: impl FnOnce(&mut BufWriter<&File>) -> io::Result<()>) -> io::Result<Self> {
        let mut out = BufWriter::with_capacity(1 << 16, self.file.as_file());
        write(&mut out)?;
        out.into_inner()?.sync_data()?;
        Ok(self)
    }

    pub fn publish(self) -> io::Result<()> {
        self.file.persist(self.path).map(drop).map_err(|failure| failure.error)
    }
}

/// Renaming needs only the right to write to the folder, so that to write to the file is tried.
fn is_denied(path: &Path) -> bool {
    File::options().write(true).open(path).is_err_and(|error| error.kind() == io::ErrorKind::PermissionDenied)
}
