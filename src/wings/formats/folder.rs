//! The other files that a mesh's file names: finding them to read, and naming them to write.

use std::{
    cell::RefCell,
    collections::BTreeSet,
    path::{Component, Path, PathBuf},
    sync::Arc,
};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{MOST_BYTES, has_extension, load};
use crate::core::{
    mesh::{Material, Texture},
    warning::Warning,
};

/// The largest image that is read.
pub const MOST_IMAGE_BYTES: u64 = 256 << 20;
const IMAGE_EXTENSIONS: [&str; 8] = ["png", "jpg", "jpeg", "bmp", "tga", "tif", "tiff", "webp"];

/// The folder of the file that is being read. The default has nothing in it.
#[derive(Default)]
pub struct Folder {
    path: Option<PathBuf>,
    /// A file is loaded once, however often it is named.
    loaded: RefCell<FxHashMap<PathBuf, Arc<[u8]>>>,
    /// The names of the images that were found elsewhere than in or below it.
    strangers: RefCell<BTreeSet<String>>,
}

impl Folder {
    pub fn of(file: &Path) -> Self {
        let path = std::path::absolute(file).ok().and_then(|file| file.parent().map(PathBuf::from));
        Self { path, ..Self::default() }
    }

    /// The paths of the files that have been loaded.
    pub fn into_loaded(self) -> impl Iterator<Item = PathBuf> {
        self.loaded.into_inner().into_keys()
    }

    /// A file in the folder itself, whatever folders its name has.
    pub fn beside(&self, name: &str) -> Option<Arc<[u8]>> {
        self.load(self.find(bare(name))?, MOST_BYTES)
    }

    /// A file in or below the folder, once links are followed.
    pub fn below(&self, name: &str) -> Option<Arc<[u8]>> {
        self.load(self.find(name).filter(|file| self.holds(file))?, MOST_BYTES)
    }

    fn holds(&self, file: &Path) -> bool {
        self.path
            .as_ref()
            .and_then(|path| path.canonicalize().ok())
            .is_some_and(|folder| file.starts_with(folder))
    }

    /// One for each image that was taken from outside it.
    pub fn warnings(&self) -> Vec<Warning> {
        let warning = |name| {
            format!(
                "the texture {name:?} lies outside the model's folder, and goes into any output that holds textures"
            )
        };
        self.strangers.borrow().iter().map(warning).map(Warning::Assumed).collect()
    }

    /// An image at its relative path, or else beside the file. The error is what to report as left out.
    pub fn image(&self, name: &str) -> Result<Texture, String> {
        let is_image = |file: &PathBuf| IMAGE_EXTENSIONS.iter().any(|wanted| has_extension(file, wanted));
        let file = [name, bare(name)].into_iter().find_map(|name| self.find(name).filter(is_image));
        let file = file.ok_or_else(|| format!("the texture {name:?}: no such image was found"))?;
        if !self.holds(&file) {
            self.strangers.borrow_mut().insert(name.into());
        }
        self.load(file, MOST_IMAGE_BYTES).map(Texture::new).ok_or_else(|| {
            format!("the texture {name:?}: it is unreadable, or larger than {} MiB", MOST_IMAGE_BYTES >> 20)
        })
    }

    /// The real path of a regular file. An absolute name is not even looked at, as it may be another machine's.
    fn find(&self, name: &str) -> Option<PathBuf> {
        let name = PathBuf::from(name.replace('\\', "/"));
        if name.components().any(|part| matches!(part, Component::Prefix(_) | Component::RootDir)) {
            return None;
        }
        self.path.as_ref()?.join(name).canonicalize().ok().filter(|file| file.is_file())
    }

    fn load(&self, file: PathBuf, most: u64) -> Option<Arc<[u8]>> {
        file.metadata().ok().filter(|metadata| metadata.len() <= most)?;
        let mut loaded = self.loaded.borrow_mut();
        if !loaded.contains_key(&file) {
            loaded.insert(file.clone(), load(&file).ok()?.into());
        }
        loaded.get(&file).cloned()
    }
}

pub fn bare(name: &str) -> &str {
    name.rsplit(['/', '\\']).next().unwrap_or(name)
}

/// The distinct textures of some materials, each with the name of its file beside the output.
pub struct Images<'a>(pub Vec<(&'a Texture, String)>);

impl<'a> Images<'a> {
    pub fn new(materials: &'a [Material], output: &str) -> Self {
        // A name must stay on its line, and not be taken for a path or an option.
        let stem = output.replace(|c: char| c.is_control() || c == '\\', "_");
        let stem = stem.strip_prefix(['-', ' ']).map_or(stem.clone(), |rest| format!("_{rest}"));
        let mut seen = FxHashSet::default();
        let textures = materials.iter().flat_map(|material| &material.texture).filter(|&it| seen.insert(it));
        let named =
            |(texture, n): (&'a Texture, usize)| (texture, format!("{stem}.{n}.{}", texture.extension()));
        Self(textures.zip(1..).map(named).collect())
    }

    /// The index of a material's texture.
    pub fn number(&self, material: &Material) -> Option<usize> {
        let wanted = material.texture.as_ref()?;
        self.0.iter().position(|&(texture, _)| texture == wanted)
    }
}
