//! Files to and from meshes.

mod obj;
mod off;
mod ply;
mod stl;
mod text;

use std::{
    fs,
    io::{self, BufWriter, Write},
    path::Path,
};

use crate::{
    error::{Error, Result},
    mesh::Mesh,
};

/// What a reader makes, or the place and the cause of its refusal.
type Parsed<T> = std::result::Result<T, String>;

/// A file format for meshes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Read as text or binary; written as binary, which has `f32` coordinates.
    Stl,
    /// Wavefront OBJ.
    Obj,
    /// Geomview's OFF.
    Off,
    /// Read as text or binary of either byte order; written as binary with `f64` coordinates.
    Ply,
}

impl Format {
    /// The format that a path's extension names, in any letter case.
    ///
    /// # Errors
    /// [`Error::UnknownFormat`].
    pub fn of(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("stl") => Ok(Self::Stl),
            Some("obj") => Ok(Self::Obj),
            Some("off") => Ok(Self::Off),
            Some("ply") => Ok(Self::Ply),
            _ => Err(Error::UnknownFormat(path.into())),
        }
    }
}

impl Mesh {
    /// Reads a file in the [`Format`] of its extension.
    ///
    /// # Errors
    /// [`Error::UnknownFormat`], or [`Error::Read`] with the place and the cause.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let parse = match Format::of(path)? {
            Format::Stl => stl::read,
            Format::Obj => obj::read,
            Format::Off => off::read,
            Format::Ply => ply::read,
        };
        let bytes = fs::read(path).map_err(|error| format!("cannot read it: {error}"));
        bytes.and_then(|bytes| parse(&bytes)).map_err(|reason| Error::Read { path: path.into(), reason })
    }

    /// Writes a file in the [`Format`] of its extension. It appears whole or not at all.
    ///
    /// # Errors
    /// [`Error::UnknownFormat`] or [`Error::Write`].
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let write = match Format::of(path)? {
            Format::Stl => stl::write,
            Format::Obj => obj::write,
            Format::Off => off::write,
            Format::Ply => ply::write,
        };
        replace(path, |out| write(self, out)).map_err(|source| Error::Write { path: path.into(), source })
    }
}

/// Writes beside `path` and renames. A link is followed, and an existing file keeps its permissions.
fn replace(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let create = |path: &Path| fs::File::create_new(path);
    let file = tempfile::Builder::new().prefix(".dedge-").make_in(path.parent().unwrap_or(&path), create)?;
    if let Ok(existing) = fs::metadata(&path) {
        file.as_file().set_permissions(existing.permissions())?;
    }
    let mut out = BufWriter::with_capacity(1 << 16, file.as_file());
    write(&mut out)?;
    out.into_inner()?.sync_data()?;
    file.persist(&path).map(drop).map_err(|failure| failure.error)
}
