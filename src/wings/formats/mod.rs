//! Files to and from meshes.

mod bpt;
mod corners;
mod csg;
mod drawing;
mod folder;
mod gltf;
mod obj;
mod off;
pub mod parts;
mod ply;
mod polylines;
pub mod replace;
pub mod step;
mod stl;
mod text;
mod threemf;

use std::{
    fs,
    io::{self, Read, Write},
    path::{Path, PathBuf},
};

pub use csg::Model;
pub use drawing::{Text, is_drawing};
use folder::{Folder, Images};
pub use gltf::animation::{self, Actor};
use replace::Draft;
use rustc_hash::FxHashMap;

use crate::core::{
    engine::ExportOptions,
    error::{Error, Result, unreadable, unwritable},
    mesh::{Material, Mesh, Texture, attributes::Opacity},
    warning::Warning,
};

/// The largest file that is read, and the most that a 3MF file may unpack to.
const MOST_BYTES: u64 = 16 << 30;
/// The most triangles, and the most vertices, that a file may hold or expand to.
const MOST_ELEMENTS: usize = 150_000_000;
/// The colour that is written for a face without a material, where every face must have one. It
/// reads back as no material.
const NO_COLOUR: [u8; 4] = [200, 200, 200, 255];

/// What a reader makes, or the place and the cause of its refusal.
type Parsed<T> = std::result::Result<T, String>;

/// A named part of a file's mesh.
struct Object {
    name: String,
    triangles: Vec<std::ops::Range<usize>>,
}

/// A file format for meshes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// STL. It is read as text or binary, and written as binary, which has `f32` coordinates.
    Stl,
    /// Wavefront OBJ.
    Obj,
    /// Geomview's OFF.
    Off,
    /// PLY. It is read as text or as binary of either byte order, and written as binary with `f64`
    /// coordinates.
    Ply,
    /// 3MF, in millimetres. All the build items of a file are read as one mesh.
    ThreeMf,
    /// Binary glTF, with `f32` coordinates. A file's default scene is read as one mesh.
    Glb,
    /// glTF as JSON, with its buffers embedded or in separate files. It can be read, but not written.
    Gltf,
}

/// Options for [`Mesh::write_with`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct WriteOptions {
    /// How the mesh is divided into objects. Only a 3MF file can have more than one object.
    pub objects: Objects,
}

/// How a mesh is divided into the named objects of a 3MF file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Objects {
    /// One object for the whole mesh.
    #[default]
    One,
    /// One object for each connected body, with its cavities.
    Bodies,
    /// One object for each material, which slicers need for printing in several materials. The objects are
    /// the components of one build item.
    Colours,
    /// A single object with one volume for each material. Only PrusaSlicer and slicers like it can tell the
    /// volumes apart. Use this for PrusaSlicer, because it moves the components of `Colours` apart.
    Volumes,
}

impl Objects {
    pub(crate) fn go_by_colour(self) -> bool {
        matches!(self, Self::Colours | Self::Volumes)
    }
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
            Some("3mf") => Ok(Self::ThreeMf),
            Some("glb") => Ok(Self::Glb),
            Some("gltf") => Ok(Self::Gltf),
            _ => Err(Error::UnknownFormat(path.into())),
        }
    }

    /// Whether it is written with any of the values at the corners of triangles.
    pub(crate) fn holds_attributes(self) -> bool {
        !matches!(self, Self::Stl | Self::Off)
    }
}

pub fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}

/// The text of a file in UTF-8, UTF-16 or the commonest legacy code page.
#[cfg(feature = "editor")]
pub fn text_of(bytes: &[u8]) -> String {
    text::decoded(&text::narrow(bytes))
}

pub fn is_step(path: &Path) -> bool {
    has_extension(path, "step") || has_extension(path, "stp")
}

/// Whether the file has more than a mesh, so that it is for [`Model::read`].
pub fn is_model(path: &Path) -> bool {
    ["csg", "bpt", "scad"].iter().any(|extension| has_extension(path, extension))
        || is_drawing(path)
        || is_step(path)
}

impl ExportOptions {
    /// Export options that round to the precision of `format`, so that the file holds exactly the mesh that
    /// export has checked.
    pub fn for_format(format: Format) -> Self {
        Self { single_precision: matches!(format, Format::Stl | Format::Glb), ..Self::default() }
    }
}

impl Mesh {
    /// Reads a mesh file in the [`Format`] of its extension. An OBJ file's materials come from the material
    /// libraries that it names, if they lie beside it. Anything that is left out, such as an image that is
    /// not found, is reported in the mesh's [`warnings`](Self::warnings). A STEP file gives the meshes of all its
    /// solids, side by side.
    ///
    /// # Errors
    /// [`Error::UnknownFormat`], or [`Error::Read`] with the place and the cause.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::read_noting(path.as_ref(), &mut Vec::new())
    }

    /// Adds to `files` the material libraries, images and buffers that were read with the mesh.
    fn read_noting(path: &Path, files: &mut Vec<PathBuf>) -> Result<Self> {
        if is_step(path) {
            return step::Assembly::read(path, None).map(step::Assembly::into_mesh);
        }
        let (format, folder) = (Format::of(path)?, Folder::of(path));
        let mesh = load(path).and_then(|bytes| parse(format, &bytes, &folder));
        files.extend(folder.into_loaded());
        mesh.map_err(unreadable(path))
    }

    /// Reads a mesh from the contents of a file. No material library is read, so an OBJ file's materials have
    /// their names, but all are grey.
    ///
    /// # Errors
    /// [`Error::InvalidMesh`] with the place and the cause.
    pub fn from_bytes(format: Format, bytes: &[u8]) -> Result<Self> {
        parse(format, bytes, &Folder::default()).map_err(Error::InvalidMesh)
    }

    /// Writes the mesh in the [`Format`] of the path's extension. The file appears whole or not at all. An
    /// OBJ file with materials gets a material library beside it, whose name is the file's with `.mtl` added.
    /// The textures of an OBJ or PLY file go beside it too, with `.1.png` and so on added.
    ///
    /// If the format has `f32` coordinates, they are rounded without any check of the result. A mesh that was
    /// exported with [`ExportOptions::for_format`](crate::ExportOptions::for_format) needs no such rounding.
    ///
    /// # Errors
    /// [`Error::UnknownFormat`] or [`Error::Write`].
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        self.write_with(path, &WriteOptions::default()).map(drop)
    }

    /// Writes the mesh like [`write`](Self::write), with options. Returns a warning for each thing that the
    /// format cannot hold.
    pub fn write_with(&self, path: impl AsRef<Path>, options: &WriteOptions) -> Result<Vec<Warning>> {
        let path = path.as_ref();
        self.write_as(Format::of(path)?, path, options).map_err(unwritable(path))
    }

    fn write_as(&self, format: Format, path: &Path, options: &WriteOptions) -> io::Result<Vec<Warning>> {
        if format == Format::Gltf {
            return Err(io::Error::other(
                "a .gltf file is only read; write a .glb file, which is glTF in one piece",
            ));
        }
        let mut warnings = self.not_written(format, options);
        warnings.extend(self.triangles.is_empty().then_some(Warning::Empty));
        let is_sampled = |texture: &Texture| {
            texture.1.sampler[..2] != [None; 2] || matches!(texture.1.opacity, Some(Opacity::Masked(_)))
        };
        if format != Format::Glb
            && format.holds_attributes()
            && self.materials.iter().flat_map(|it| &it.texture).any(is_sampled)
        {
            warnings.push(Warning::NotWritten("how textures wrap or are cut out"));
        }
        let is_single = matches!(format, Format::Stl | Format::Glb);
        if is_single && self.vertices.as_flattened().iter().any(|&x| (x as f32).is_infinite()) {
            return Err(io::Error::other("a coordinate is too large for this format's 32-bit floats"));
        }
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let (library, images) = (format!("{name}.mtl"), Images::new(&self.materials, &name));
        let draft = Draft::write(path, |out| match format {
            Format::Stl => stl::write(self, out),
            Format::Obj => obj::write(self, &library, out),
            Format::Off => off::write(self, out),
            Format::Ply => ply::write(self, &images, out),
            Format::ThreeMf => threemf::write(self, options.objects, &mut warnings, out),
            Format::Glb | Format::Gltf => gltf::write(self, &images, out),
        })?;
        // Nothing is replaced until all is written, and the file comes after those that it names.
        let mut drafts = Vec::new();
        if matches!(format, Format::Obj | Format::Ply) {
            for (texture, name) in &images.0 {
                drafts.push(Draft::write(&path.with_file_name(name), |out| out.write_all(texture.bytes()))?);
            }
        }
        if format == Format::Obj && !self.materials.is_empty() {
            drafts.push(Draft::write(&path.with_file_name(library), |out| {
                obj::mtl::write(&self.materials, &images, out)
            })?);
        }
        drafts.into_iter().chain([draft]).try_for_each(Draft::publish).map(|()| warnings)
    }

    /// What the mesh has and the format cannot hold. The writer of 3MF reports its own.
    fn not_written(&self, format: Format, options: &WriteOptions) -> Vec<Warning> {
        let is_bare = !format.holds_attributes();
        let mut textures = self.materials.iter().flat_map(|material| &material.texture);
        let lost = [
            ("vertex colours", is_bare && !self.attributes.colours.is_empty()),
            (
                "the opacity of vertex colours",
                format == Format::Obj
                    && self.attributes.colours.as_flattened().iter().any(|colour| colour[3] < 1.0),
            ),
            ("texture coordinates", is_bare && !self.attributes.uvs.is_empty()),
            ("normals", is_bare && self.is_shaded_smooth()),
            (
                "textures",
                textures
                    .any(|texture| is_bare || (format == Format::Glb && gltf::media_type(texture).is_none())),
            ),
            ("negative volumes", !self.negatives.is_empty()),
            ("separate objects", options.objects != Objects::One),
        ];
        let lost = lost.into_iter().filter(|&(_, is_lost)| is_lost && format != Format::ThreeMf);
        lost.map(|(what, _)| Warning::NotWritten(what)).collect()
    }
}

fn load(path: &Path) -> Parsed<Vec<u8>> {
    let read = || {
        let (file, mut bytes) = (fs::File::open(path)?, Vec::new());
        let claimed = file.metadata()?.len();
        if claimed <= MOST_BYTES {
            bytes.try_reserve_exact(claimed as usize)?;
            file.take(MOST_BYTES + 1).read_to_end(&mut bytes)?;
        }
        match claimed.max(bytes.len() as u64) <= MOST_BYTES {
            true => Ok(bytes),
            false => {
                Err(io::Error::other(format!("it is larger than the limit of {} GiB", MOST_BYTES >> 30)))
            }
        }
    };
    read().map_err(|error| format!("cannot read it: {error}"))
}

fn parse(format: Format, bytes: &[u8], folder: &Folder) -> Parsed<Mesh> {
    parse_objects(format, bytes, folder).map(|(mesh, _)| mesh)
}

/// Also lists the objects of an OBJ or glTF file.
fn parse_objects(format: Format, bytes: &[u8], folder: &Folder) -> Parsed<(Mesh, Vec<Object>)> {
    let (mut mesh, objects) = match format {
        Format::Stl => (stl::read(bytes)?, Vec::new()),
        Format::Obj => obj::read(bytes, folder)?,
        Format::Off => (off::read(bytes)?, Vec::new()),
        Format::Ply => (ply::read(bytes, folder)?, Vec::new()),
        Format::ThreeMf => (threemf::read(bytes)?, Vec::new()),
        Format::Glb | Format::Gltf => gltf::read(bytes, folder)?,
    };
    mesh.warnings.extend(folder.warnings());
    mesh.attributes.complete(mesh.triangles.len());
    check_count(mesh.vertices.len().max(mesh.triangles.len()) as u64).map(|()| (mesh, objects))
}

/// Refuses an empty file in a format without a header. An empty solid has at least a comment or a line end,
/// so an empty file is a failed export.
fn not_empty(bytes: &[u8]) -> Parsed<&[u8]> {
    if bytes.is_empty() { Err("the file is empty".into()) } else { Ok(bytes) }
}

fn check_count(count: u64) -> Parsed<()> {
    match count <= MOST_ELEMENTS as u64 {
        true => Ok(()),
        false => Err(format!("{count} vertices or triangles are more than the limit of {MOST_ELEMENTS}")),
    }
}

/// Numbers the distinct materials of a file as they turn up.
#[derive(Default)]
struct Materials {
    list: Vec<Material>,
    numbers: FxHashMap<Material, u32>,
}

impl Materials {
    fn number(&mut self, material: Material) -> u32 {
        *self.numbers.entry(material).or_insert_with_key(|material| {
            self.list.push(material.clone());
            self.list.len() as u32 - 1
        })
    }
}

/// A colour channel from a number between 0 and 1.
fn channel(share: f64) -> u8 {
    (share * 255.0).round() as u8
}
