//! The one folder in which the editor writes, and the names that it takes there.

use std::path::{Path, PathBuf};

use crate::{
    core::error::{Result, unreadable},
    wings::formats::has_extension,
};

/// What a model can be exported as.
pub const FORMATS: [&str; 8] = ["stl", "3mf", "obj", "ply", "off", "glb", "step", "png"];

pub struct Folder {
    pub path: PathBuf,
}

impl Folder {
    /// The model's folder, or else the working directory.
    pub fn of(model: Option<&Path>) -> Result<Self> {
        let given =
            model.and_then(Path::parent).filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
        let path = given.canonicalize().map_err(|error| unreadable(given)(error.to_string()))?;
        Ok(Self { path })
    }

    /// The file of this name right in the folder.
    pub fn member(&self, name: &str) -> Result<PathBuf, String> {
        match Path::new(name).file_name().is_some_and(|plain| plain == name) {
            true => Ok(self.path.join(name)),
            false => Err(format!("{name:?} is no plain file name")),
        }
    }

    /// Where a page may write a file of this name.
    pub fn place_for(&self, name: &str) -> Result<PathBuf, String> {
        let path = self.path.join(name);
        let is_special = |character: char| character.is_control() || r#"/\:*?"<>|"#.contains(character);
        if name.starts_with('.') || name.contains(is_special) || name.len() > 200 {
            Err(format!("{name:?} is no plain file name; files are saved in {}", self.path.display()))
        } else if !FORMATS.iter().chain(&["csg", "stp"]).any(|extension| has_extension(&path, extension)) {
            Err(format!("{name}: the extension must be .csg, .{}", FORMATS.join(", .")))
        } else {
            Ok(path)
        }
    }
}

pub fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into()
}

/// Once links are followed, and letters have the case that they have on disk.
pub fn is_same_file(a: &Path, b: &Path) -> bool {
    let real = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.into());
    real(a) == real(b)
}
