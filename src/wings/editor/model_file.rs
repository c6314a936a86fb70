//! The file that the model was opened from or last saved to, and how its contents compare with what the editor knows.

use std::{
    fs,
    io::ErrorKind,
    path::{Path, PathBuf},
};

use super::{
    csg::{self, Listing},
    folder::name_of,
    link::{Stamp, stamp},
};
use crate::wings::formats::{has_extension, text_of};

pub struct ModelFile {
    pub path: PathBuf,
    pub layout: Layout,
    /// Why the model is not what the file holds now.
    pub trouble: Option<Trouble>,
    stamp: Stamp,
}

#[derive(PartialEq)]
pub enum Layout {
    /// A list of parts, which the editor may save over. With the bytes that it last read or wrote, if there were any.
    List(Option<Vec<u8>>),
    /// Any other model, which is one part that follows the file. If it has lines that the editor saved, with the number of
    /// the first line that keeps it from being a list.
    Other(Option<usize>),
}

pub enum Trouble {
    Gone,
    /// With the cause.
    Broken(String),
    /// It has changed, and so has the model.
    Conflict,
}

/// What a look at the file finds.
pub enum Found {
    /// What the editor knows of.
    Same,
    Nothing,
    List(Listing, Vec<u8>),
    /// As in [`Layout::Other`].
    Other(Option<usize>),
}

impl ModelFile {
    /// A .csg file is taken for a list that does not exist yet, until it has been looked at.
    pub fn new(path: PathBuf) -> Self {
        let layout = if has_extension(&path, "csg") { Layout::List(None) } else { Layout::Other(None) };
        Self { path, layout, trouble: None, stamp: None }
    }

    pub fn just_written(path: PathBuf, bytes: Vec<u8>) -> Self {
        Self { stamp: stamp(&path), path, layout: Layout::List(Some(bytes)), trouble: None }
    }

    pub fn name(&self) -> String {
        name_of(&self.path)
    }

    pub fn is_list(&self) -> bool {
        matches!(self.layout, Layout::List(_))
    }

    pub fn is_list_at(&self, path: &Path) -> bool {
        self.is_list() && self.path == path
    }

    /// Whether it is worth a look. Only a .csg file is: the others can never be lists, and their link follows them.
    pub fn is_touched(&self) -> bool {
        has_extension(&self.path, "csg") && stamp(&self.path) != self.stamp
    }

    /// Whether a save would overwrite only bytes that the editor has read or written.
    pub fn is_unchanged(&self) -> bool {
        self.layout == Layout::List(fs::read(&self.path).ok())
    }

    pub fn look(&mut self) -> Found {
        if !has_extension(&self.path, "csg") {
            return Found::Other(None);
        }
        self.stamp = stamp(&self.path);
        let bytes = match fs::read(&self.path) {
            Ok(bytes) => Some(bytes),
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            Err(_) => return Found::Other(None),
        };
        match bytes {
            _ if matches!(&self.layout, Layout::List(known) if *known == bytes) => Found::Same,
            None => Found::Nothing,
            // An empty file is a write that has failed, or has only begun.
            Some(bytes) if bytes.is_empty() => Found::Other(None),
            Some(bytes) => {
                let text = text_of(&bytes);
                match csg::read(&text) {
                    Ok(listing) => Found::List(listing, bytes),
                    Err(line) => Found::Other(text.contains("; // \"").then_some(line)),
                }
            }
        }
    }
}
