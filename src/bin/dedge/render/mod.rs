//! Pictures, drawn on the host: `render`, and `--preview`.

mod camera;
mod drawing;
mod edges;
mod raster;
pub mod scene;

use std::{
    fs::{self, File},
    io::{self, Write},
    path::{Path, PathBuf},
};

use clap::{
    Args,
    builder::{PathBufValueParser, TypedValueParser},
};
use dedge::Mesh;
use serde_json::json;
use tempfile::NamedTempFile;

use crate::{
    failure::Failure,
    models,
    session::{Session, timed},
};
use camera::{Size, View};
use scene::Scene;

#[derive(Args)]
pub struct Rendering {
    /// A mesh, which need not be closed, or a .csg file
    pub file: PathBuf,
    /// Where the picture goes
    #[arg(short, long, value_name = "OUT.png", value_parser = PathBufValueParser::new().try_map(png))]
    pub output: PathBuf,
    /// In pixels
    #[arg(long, value_name = "WIDTHxHEIGHT", default_value_t)]
    size: Size,
    /// Where to look from, in degrees: 0,0 is the front, 90,0 the right and 0,90 the top [default: 30,35]
    #[arg(long, value_name = "AZIMUTH,ELEVATION", allow_hyphen_values = true)]
    view: Option<View>,
}

#[derive(Args)]
pub struct Preview {
    /// Also draw a picture of the outcome
    #[arg(long, value_name = "OUT.png", value_parser = PathBufValueParser::new().try_map(png))]
    pub preview: Option<PathBuf>,
}

fn png(path: PathBuf) -> Result<PathBuf, &'static str> {
    let is_png = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("png"));
    if is_png { Ok(path) } else { Err("the extension must be .png") }
}

/// A mesh is drawn as it stands, and a tree is evaluated first.
pub fn run(
    session: &mut Session,
    Rendering { file, output, size, view }: &Rendering,
) -> dedge::Result<String> {
    let mut scene = match models::is_tree(file) {
        true => evaluate(session)?,
        false => Scene::of(timed(&mut session.seconds.read, None, || Mesh::read(file))?),
    };
    (scene.size, scene.view) = (*size, view.unwrap_or(scene.view));
    let triangles = scene.triangles();
    session.scene = Some(scene);
    Ok(match session.options.json {
        true => json!({"triangles": triangles, "warnings": session.warnings}).to_string(),
        false => format!("{}: {triangles} triangles", output.display()),
    })
}

fn evaluate(session: &mut Session) -> dedge::Result<Scene> {
    let models = models::read(session)?;
    models::on_engine(session, &models, |session, engine| match models[0].1.region() {
        Some(region) => {
            Scene::flat(&scene::outline(&engine.evaluate(&region.extrude(1.0), &session.import_options())?)?)
        }
        None => Ok(Scene::of(scene::outline(&models::evaluate(session, engine, &models)?[0])?)),
    })
}

/// A file that takes a picture's name once it is whole. It is made before the work, so that a name that cannot
/// be written fails the run before any other output is replaced.
pub struct Canvas<'a> {
    name: &'a Path,
    /// With links followed.
    path: PathBuf,
    draft: NamedTempFile,
}

impl<'a> Canvas<'a> {
    pub fn open(name: &'a Path) -> Result<Self, Failure> {
        let open = || {
            let path = fs::canonicalize(name).or_else(|_| std::path::absolute(name))?;
            if path.exists() && !path.is_file() {
                return Err(io::Error::other("something that is not a plain file has that name"));
            }
            let create = |path: &Path| File::create_new(path);
            let draft =
                tempfile::Builder::new().prefix(".dedge-").make_in(path.parent().unwrap_or(&path), create)?;
            Ok(Self { name, path, draft })
        };
        open().map_err(|error| unwritable(name, &error))
    }

    pub fn draw(mut self, scene: &Scene) -> Result<(), Failure> {
        let (name, mut bytes) = (self.name, Vec::new());
        let write = || {
            let mut encoder = png::Encoder::new(&mut bytes, scene.size.width, scene.size.height);
            encoder.set_color(png::ColorType::Rgb);
            // Flat colours pack best as they are.
            encoder.set_filter(png::Filter::NoFilter);
            let mut writer = encoder.write_header()?;
            writer.write_image_data(raster::pixels(&drawing::Drawing::of(scene)).as_flattened())?;
            writer.finish()?;
            self.draft.write_all(&bytes)?;
            self.draft.as_file().sync_data()?;
            self.draft.persist(self.path).map(drop).map_err(|failure| failure.error)
        };
        write().map_err(|error| unwritable(name, &error))
    }
}

fn unwritable(name: &Path, error: &io::Error) -> Failure {
    Failure::system(format!("cannot write {}: {error}", name.display()))
}
