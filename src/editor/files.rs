//! The files that the editor touches: the model that it was given, and those that the user names in one folder.

use std::{
    fs,
    io::Write,
    path::{Path, PathBuf},
    time::SystemTime,
};

use super::{
    csg,
    part::{self, Part},
    shapes::Shapes,
};
use crate::{
    engine::{Engine, ExportOptions, ImportOptions, Solid},
    error::{Error, Result},
    formats::{Format, Model, WriteOptions, has_extension},
    job::{Engines, Failure, Job, Op},
    replace::Draft,
};

/// What a model can be exported as.
pub const FORMATS: [&str; 8] = ["stl", "3mf", "obj", "ply", "off", "glb", "step", "png"];

/// The length of a file and when it was written, if it is there.
type Stamp = Option<(u64, SystemTime)>;

/// A file that the model follows.
pub struct Source {
    pub path: PathBuf,
    /// The shapes that have stood for all of it, unless it is a list of parts.
    versions: Vec<String>,
    /// It and the files that it imports, as they were when it was read.
    stamps: Vec<(Stamp, PathBuf)>,
}

impl Source {
    pub fn new(path: PathBuf) -> Self {
        Self { stamps: vec![(stamp(&path), path.clone())], path, versions: Vec::new() }
    }

    /// Whether the editor could have saved it, and so may save over it.
    pub fn is_list(&self) -> bool {
        self.versions.is_empty()
    }

    pub fn has_changed(&self) -> bool {
        self.stamps.iter().any(|(known, path)| stamp(path) != *known)
    }

    /// The parts of a file that the editor saved. Any other is one shape, which takes the places that its earlier versions
    /// have among `current`.
    pub fn read(
        &mut self,
        current: &[Part],
        shapes: &mut Shapes,
        engine: &Engine,
        import: &ImportOptions,
    ) -> Result<Vec<Part>> {
        self.stamps = vec![(stamp(&self.path), self.path.clone())];
        let text = has_extension(&self.path, "csg").then(|| fs::read_to_string(&self.path).ok()).flatten();
        let listed = text.filter(|text| !text.is_empty()).and_then(|text| csg::read(&text));
        if let Some(mut parts) = listed.filter(|parts| part::check(parts).is_ok()) {
            for part in parts.iter_mut().filter(|part| part.shape.starts_with("polyhedron(")) {
                part.shape =
                    shapes.add(&part.name, &Model::from_csg(part.shape.as_bytes())?, engine, import)?;
            }
            self.versions.clear();
            return Ok(parts);
        }
        let imports = Job::new(Op::Eval, [&self.path]).reads().into_iter().filter(|path| !path.is_dir());
        self.stamps.extend(imports.map(|path| (stamp(&path), path)));
        let name = name_of(&self.path);
        let shape = shapes.add(&name, &Model::read(&self.path)?, engine, import)?;
        let renewed = |part: &Part| match self.versions.contains(&part.shape) {
            true => Part { shape: shape.clone(), ..part.clone() },
            false => part.clone(),
        };
        let parts = if self.is_list() {
            vec![Part::new(&name, shape.clone(), &[])]
        } else {
            current.iter().map(renewed).collect()
        };
        self.versions.push(shape);
        Ok(parts)
    }
}

fn stamp(path: &Path) -> Stamp {
    fs::metadata(path).ok().and_then(|data| Some((data.len(), data.modified().ok()?)))
}

pub fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into()
}

/// Where a page may write a file of this name: right in `folder`, and not through a link.
pub fn place_for(name: &str, folder: &Path, source: Option<&Source>) -> Result<PathBuf, String> {
    let path = folder.join(name);
    let is_special = |character: char| character.is_control() || r#"/\:*?"<>|"#.contains(character);
    let own = source.filter(|source| source.path == path);
    if name.starts_with('.') || name.contains(is_special) || name.len() > 200 {
        Err(format!("{name:?} is no plain file name; files are saved in {}", folder.display()))
    } else if !FORMATS.iter().chain(&["csg", "stp"]).any(|extension| has_extension(&path, extension)) {
        Err(format!("{name}: the extension must be .csg, .{}", FORMATS.join(", .")))
    } else if own.is_some_and(|source| !source.is_list()) {
        Err(format!("{name} is what the model was made from, and would be lost; choose another name"))
    } else if own.is_none() && path.symlink_metadata().is_ok_and(|data| !data.is_file()) {
        Err(format!("{name} is a link or a folder; choose another name"))
    } else {
        Ok(path)
    }
}

pub fn save(path: &Path, text: &str) -> Result<()> {
    let saved = Draft::write(path, |out| out.write_all(text.as_bytes())).and_then(Draft::publish);
    saved.map_err(|source| Error::Write { path: path.into(), source })
}

/// Gives the warnings.
pub fn export_mesh(path: &Path, format: Format, solid: &Solid, engine: &Engine) -> Result<Vec<String>> {
    let mesh = engine.export(solid, &ExportOptions::for_format(format))?;
    let losses = mesh.write_with(path, &WriteOptions::default())?;
    Ok(mesh.warnings().iter().chain(&losses).map(ToString::to_string).collect())
}

/// A picture, or STEP with true surfaces, is made from the text of the model, as the command line would.
pub fn export_model(
    path: &Path,
    text: &str,
    engines: &Engines,
    import: &ImportOptions,
) -> Result<Vec<String>, Failure> {
    let folder = tempfile::tempdir().map_err(|source| Error::Write { path: path.into(), source })?;
    let (model, is_picture) = (folder.path().join("model.csg"), has_extension(path, "png"));
    save(&model, text)?;
    let job = Job::new(if is_picture { Op::Render } else { Op::Eval }, [&model]);
    let job = Job { output: Some(path.into()), smooth: !is_picture, import: import.clone(), ..job };
    let unnamed = |text: &str| text.replace(&format!("{}: ", model.display()), "");
    let report =
        job.run(engines).map_err(|failure| Failure { message: unnamed(&failure.message), ..failure })?;
    Ok(report.warnings.iter().map(|warning| unnamed(warning)).collect())
}
