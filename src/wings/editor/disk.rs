//! What the model's files hold, and whether the model agrees with them.
//!
//! A change on disk never costs unsaved work. A followed file changes only the shape of its parts. The model's own file
//! replaces all the parts, so it is taken unasked only while nothing is unsaved. Whatever keeps the model from being what
//! its files hold is a [`Notice`] for as long as it lasts.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::{
    comments::{Comments, Place},
    csg::{self, Listing},
    folder::{Folder, is_same_file, name_of},
    history::History,
    link::{Link, Status},
    model_file::{Found, Layout, ModelFile, Trouble},
    part::Part,
    shapes::{Imported, Loader, Shapes},
};
use crate::{
    core::error::Error,
    wings::jobs::{Failure, contained},
};

pub struct Disk {
    pub folder: Folder,
    file: Option<ModelFile>,
    links: Vec<Link>,
    /// The parts as the model's file had them when it was last read or written.
    saved: Vec<Part>,
    comments: Comments,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Reread {
    Changed,
    /// The user has asked for the files as they are, in place of any unsaved work.
    All,
}

#[derive(Default, Serialize)]
pub struct Notice {
    pub text: String,
    /// Why a file cannot be read. What is shown of it is then out of date.
    pub cause: Option<String>,
    /// Whether [`Reread::All`] would end it.
    can_load: bool,
}

/// The model that its file holds.
struct Reading {
    parts: Vec<Part>,
    links: Vec<Link>,
    comments: Comments,
    layout: Layout,
}

impl Disk {
    /// Also gives the parts.
    pub fn open(model: Option<&Path>, loader: &mut Loader) -> Result<(Self, Vec<Part>), Failure> {
        let folder = Folder::of(model)?;
        let mut file =
            model.map(|path| ModelFile::new(folder.path.join(path.file_name().unwrap_or_default())));
        let found = file.as_mut().map(|file| (file.look(), file.path.clone()));
        let mut disk =
            Self { folder, file, links: Vec::new(), saved: Vec::new(), comments: Comments::default() };
        if let Some((found @ (Found::List(..) | Found::Other(_)), path)) = found {
            let reading = disk.read(found, path, loader)?;
            disk.adopt(reading);
        }
        let parts = disk.saved.clone();
        Ok((disk, parts))
    }

    /// The name of a file that may have changed since it was read.
    pub fn changed_file(&self, parts: &[Part]) -> Option<String> {
        let own = self.file.as_ref().filter(|file| file.is_touched()).map(ModelFile::name);
        own.or_else(|| self.links_of(parts).find(|link| link.has_changed()).map(|link| name_of(&link.path)))
    }

    /// Each change is a step that can be undone. A failure is also kept as a notice, and does not stop the other files.
    pub fn reread(
        &mut self,
        which: Reread,
        history: &mut History,
        loader: &mut Loader,
    ) -> Result<(), Failure> {
        let mut outcome = self.reread_own(which, history, loader);
        for link in &mut self.links {
            let is_followed = history.parts().iter().any(|part| link.is_followed_by(part));
            if is_followed && (which == Reread::All || link.has_changed()) {
                outcome = outcome.and(link.read(loader));
                history.follow(|parts| link.renew(parts));
                if self.file.as_ref().is_some_and(|file| !file.is_list()) {
                    link.renew(&mut self.saved);
                }
            }
        }
        outcome
    }

    fn reread_own(
        &mut self,
        which: Reread,
        history: &mut History,
        loader: &mut Loader,
    ) -> Result<(), Failure> {
        let Some(file) = self.file.as_mut().filter(|file| which == Reread::All || file.is_touched()) else {
            return Ok(());
        };
        let (found, path) = (file.look(), file.path.clone());
        file.trouble = None;
        match (&found, &mut file.layout) {
            (Found::Same, _) | (Found::Nothing, Layout::Other(_)) => return Ok(()),
            (Found::Other(line), Layout::Other(known)) => {
                *known = *line;
                return Ok(());
            }
            (Found::Nothing, Layout::List(_)) => {
                file.trouble = Some(Trouble::Gone);
                return Ok(());
            }
            _ => {}
        }
        match contained(|| self.read(found, path, loader)) {
            Ok(reading) if which == Reread::All || self.saved == history.parts() => {
                history.change(reading.parts.clone(), None);
                self.adopt(reading);
            }
            // Only its comments or its spacing have changed.
            Ok(reading) if reading.parts == self.saved => self.adopt(reading),
            Ok(_) => self.set_trouble(Trouble::Conflict),
            Err(failure) => {
                self.set_trouble(Trouble::Broken(failure.message.clone()));
                return Err(failure);
            }
        }
        Ok(())
    }

    fn set_trouble(&mut self, trouble: Trouble) {
        if let Some(file) = &mut self.file {
            file.trouble = Some(trouble);
        }
    }

    fn read(&self, found: Found, path: PathBuf, loader: &mut Loader) -> Result<Reading, Failure> {
        let line = match found {
            Found::List(listing, bytes) => {
                let reading = self.read_list(listing, bytes, &path, loader);
                return reading.map_err(|error| Failure::about(&[path], error));
            }
            Found::Other(line) => line,
            Found::Same | Found::Nothing => None,
        };
        let mut link = Link::new(path);
        link.read(loader)?;
        let parts =
            link.versions.iter().map(|shape| Part::new(&name_of(&link.path), shape.clone(), &[])).collect();
        Ok(Reading { parts, links: vec![link], comments: Comments::default(), layout: Layout::Other(line) })
    }

    /// What has not changed keeps its ids and its shapes, and with those its colours and true surfaces.
    fn read_list(
        &self,
        listing: Listing,
        bytes: Vec<u8>,
        path: &Path,
        loader: &mut Loader,
    ) -> Result<Reading, Error> {
        let Listing { mut parts, follows, mut comments } = listing;
        if parts.len() == self.saved.len() {
            parts.iter_mut().zip(&self.saved).for_each(|(part, saved)| part.id = saved.id);
            for (place, _) in &mut comments.0 {
                if let Place::Above(id) = place {
                    *id = self.saved[*id as usize - 1].id;
                }
            }
        }
        let origin = |part: &Part| {
            let polyhedron = Arc::clone(loader.shapes.imported(&part.shape)?.polyhedron());
            Some(((polyhedron, self.followed_by(part).map(|link| link.path.clone())), part.shape.clone()))
        };
        let (mut keys, mut links) = (FxHashMap::from_iter(self.saved.iter().filter_map(origin)), Vec::new());
        for (part, follows) in
            parts.iter_mut().zip(follows).filter(|(part, _)| part.shape.starts_with("polyhedron("))
        {
            let followed = follows.map(|name| self.folder.member(&name)).transpose();
            let followed = followed.map_err(|cause| Error::InvalidTree(format!("{}: {cause}", part.name)))?;
            // A saved model may have been renamed to the file that it followed.
            let origin = (Arc::from(part.shape.as_str()), followed.filter(|followed| followed != path));
            if !keys.contains_key(&origin) {
                let imported =
                    Imported::of_polyhedron(&part.name, &part.shape, loader.engine, loader.import)?;
                keys.insert(origin.clone(), loader.shapes.add(imported));
            }
            part.shape.clone_from(&keys[&origin]);
            if let Some(mut link) = origin.1.map(Link::new) {
                link.versions.push(part.shape.clone());
                links.push(link);
            }
        }
        Ok(Reading { parts, links, comments, layout: Layout::List(Some(bytes)) })
    }

    fn adopt(&mut self, Reading { parts, links, comments, layout }: Reading) {
        for mut link in links {
            if let Some(place) = self.links.iter().position(|known| known.path == link.path) {
                let mut known = self.links.remove(place);
                if link.versions.iter().all(|shape| known.versions.contains(shape)) {
                    link = known;
                } else {
                    known.versions.append(&mut link.versions);
                    link.versions = known.versions;
                }
            }
            self.links.push(link);
        }
        (self.saved, self.comments) = (parts, comments);
        if let Some(file) = &mut self.file {
            file.layout = layout;
        }
    }

    fn followed_by(&self, part: &Part) -> Option<&Link> {
        self.links.iter().find(|link| link.is_followed_by(part))
    }

    fn links_of<'a>(&'a self, parts: &'a [Part]) -> impl Iterator<Item = &'a Link> {
        self.links.iter().filter(|link| parts.iter().any(|part| link.is_followed_by(part)))
    }

    /// The shapes that must be kept, besides those of the history.
    pub fn shapes(&self) -> impl Iterator<Item = &String> {
        self.saved
            .iter()
            .map(|part| &part.shape)
            .chain(self.links.iter().filter_map(|link| link.versions.last()))
    }

    /// A page may have made a change before it heard of a file's new shape. The change must not bring the old one back.
    pub fn renew_late(&self, change: &mut [Part], current: &[Part]) {
        for link in self.links_of(current) {
            if current.iter().any(|part| link.versions.last() == Some(&part.shape)) {
                link.renew(change);
            }
        }
    }

    /// Refuses a file that the model is made from, or is not the editor's to write.
    pub fn guard(&self, path: &Path, parts: &[Part]) -> Result<(), Failure> {
        let (name, is_own) = (name_of(path), self.file.as_ref().is_some_and(|file| file.is_list_at(path)));
        let reads_it = |link: &Link| link.inputs().any(|input| is_same_file(input, path));
        if if is_own { self.links_of(parts).any(reads_it) } else { self.links.iter().any(reads_it) } {
            Err(Failure::refused(format!(
                "{name} is what the model was made from, and would be lost; choose another name"
            )))
        } else if !is_own && path.symlink_metadata().is_ok_and(|data| !data.is_file()) {
            Err(Failure::refused(format!("{name} is a link or a folder; choose another name")))
        } else {
            Ok(())
        }
    }

    /// What the user must be told before this file is written, if that would replace anything.
    pub fn loss(&self, path: &Path) -> Option<String> {
        let name = path.exists().then(|| name_of(path))?;
        match self.file.as_ref().filter(|file| file.is_list_at(path)) {
            Some(file) if file.is_unchanged() => None,
            Some(_) => {
                Some(format!("{name} exists already, with changes that were made outside the editor."))
            }
            None => Some(format!("{name} exists already.")),
        }
    }

    pub fn text(&self, parts: &[Part], shapes: &Shapes) -> String {
        let follows =
            parts.iter().map(|part| self.followed_by(part).map(|link| name_of(&link.path))).collect();
        csg::write(&Listing { parts: parts.to_vec(), follows, comments: self.comments.clone() }, shapes)
    }

    pub fn note_saved(&mut self, path: PathBuf, bytes: Vec<u8>, parts: &[Part]) {
        (self.file, self.saved) = (Some(ModelFile::just_written(path, bytes)), parts.to_vec());
    }

    pub fn is_saved(&self, parts: &[Part]) -> bool {
        self.saved == parts && self.file.as_ref().is_none_or(|file| file.trouble.is_none())
    }

    /// The name of the model's file, and the name to offer for a save.
    pub fn names(&self) -> [String; 2] {
        match &self.file {
            Some(file) if file.is_list() => [file.name(), file.name()],
            Some(file) => [file.name(), format!("{}-edited.csg", name_of(&file.path.with_extension("")))],
            None => ["model.csg"; 2].map(String::from),
        }
    }

    pub fn notices(&self, parts: &[Part]) -> Vec<Notice> {
        let of_links = self.links_of(parts).filter_map(|link| notice_of_link(link, parts));
        self.file.iter().filter_map(notice_of_file).chain(of_links).collect()
    }
}

impl Notice {
    fn new(text: String) -> Self {
        Self { text, ..Self::default() }
    }

    fn loadable(text: String) -> Self {
        Self { can_load: true, ..Self::new(text) }
    }

    fn broken(name: &str, cause: &str) -> Self {
        let text = format!("{name} cannot be read, so what is shown of it is out of date.");
        Self { cause: Some(cause.into()), ..Self::new(text) }
    }
}

fn notice_of_file(file: &ModelFile) -> Option<Notice> {
    let name = file.name();
    Some(match (&file.trouble, &file.layout) {
        (Some(Trouble::Broken(cause)), _) => Notice::broken(&name, cause),
        (Some(Trouble::Gone), _) => {
            Notice::new(format!("{name} is no longer on disk. Save writes it again."))
        }
        (Some(Trouble::Conflict), _) => {
            Notice::loadable(format!("{name} has changed on disk. Your unsaved version is shown."))
        }
        (None, Layout::Other(Some(line))) => Notice::new(format!(
            "{name} is shown as one part, because line {line} is not as the editor writes it."
        )),
        (None, _) => return None,
    })
}

fn notice_of_link(link: &Link, parts: &[Part]) -> Option<Notice> {
    let name = name_of(&link.path);
    let is_behind = |part: &Part| link.is_followed_by(part) && link.versions.last() != Some(&part.shape);
    match &link.status {
        Status::Broken(cause) => Some(Notice::broken(&name, cause)),
        Status::Absent => {
            Some(Notice::new(format!("{name} was not found, so its shape is shown as it was saved.")))
        }
        _ if parts.iter().any(is_behind) => {
            Some(Notice::loadable(format!("An earlier version of {name} is shown.")))
        }
        _ => None,
    }
}
