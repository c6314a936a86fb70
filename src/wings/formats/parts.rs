//! Files as the parts of an assembly.

use std::path::Path;

use super::{Folder, Format, Model, Object, is_step, load, parse_objects, step::Assembly, threemf};
use crate::core::{
    error::{Result, unreadable},
    mesh::{Mesh, hem},
};

/// A part of an assembly.
pub struct Part {
    /// It starts with the path.
    pub name: String,
    /// What its file calls it, which may be nothing.
    pub own_name: String,
    pub model: Model,
}

impl Model {
    /// Reads a file as the parts of an assembly, each with a name that starts with the path. A 3MF file has
    /// one part for each build item, numbered from one, and a STEP file one for each placed solid. Any other file is a single part. The errors are those
    /// of [`read`](Self::read).
    pub fn read_parts(path: impl AsRef<Path>) -> Result<Vec<(String, Self)>> {
        Ok(read(path.as_ref(), false)?.into_iter().map(|part| (part.name, part.model)).collect())
    }

    /// Reads a file as parts like [`read_parts`](Self::read_parts), but splits it further: each node of a
    /// glTF file, each object of an OBJ file and each component of a 3MF file is a part too.
    pub fn read_split(path: impl AsRef<Path>) -> Result<Vec<(String, Self)>> {
        Ok(read(path.as_ref(), true)?.into_iter().map(|part| (part.name, part.model)).collect())
    }
}

impl Part {
    /// All of a file.
    pub fn whole(path: &Path, model: Model) -> Self {
        let own_name = path.file_stem().unwrap_or_default().to_string_lossy().into();
        Self { name: path.display().to_string(), own_name, model }
    }
}

pub fn read(path: &Path, splits: bool) -> Result<Vec<Part>> {
    let unreadable = unreadable(path);
    let part = |label: String, own_name: String, mesh: Mesh| {
        let name = format!("{}: {label}", path.display());
        Part { model: Model::of_mesh(mesh, name.clone()), name, own_name }
    };
    match Format::of(path) {
        _ if is_step(path) => Ok(Assembly::read(path, None)?.into_parts(path)),
        Ok(Format::ThreeMf) => {
            let items =
                load(path).and_then(|bytes| threemf::read_items(&bytes, splits)).map_err(unreadable)?;
            let named = |(place, name, mesh): (String, String, Mesh)| {
                part(if name.is_empty() { place } else { format!("{place} ({name})") }, name, mesh)
            };
            Ok(items.into_iter().map(named).collect())
        }
        Ok(format @ (Format::Obj | Format::Glb | Format::Gltf)) if splits => {
            let parsed = load(path).and_then(|bytes| parse_objects(format, &bytes, &Folder::of(path)));
            let (mut whole, objects) = parsed.map_err(unreadable)?;
            let mut meshes = Vec::from_iter(objects.into_iter().map(|object| piece(&whole, object)));
            meshes.retain(|(_, mesh)| !mesh.triangles.is_empty());
            // Objects that are only closed together are the faces of one part.
            if meshes.len() < 2
                || (meshes.iter().any(|(_, mesh)| hem::is_open(mesh, 0.0)) && !hem::is_open(&whole, 0.0))
            {
                return Ok(vec![Part::whole(path, Model::of_mesh(whole, path.display().to_string()))]);
            }
            meshes[0].1.warnings = std::mem::take(&mut whole.warnings);
            Ok(meshes.into_iter().map(|(name, mesh)| part(name.clone(), name, mesh)).collect())
        }
        _ => Ok(vec![Part::whole(path, Model::read(path)?)]),
    }
}

fn piece(whole: &Mesh, Object { name, triangles }: Object) -> (String, Mesh) {
    let mut mesh = whole.only(&Vec::from_iter(triangles.into_iter().flatten()));
    mesh.take_materials_from(&whole.materials);
    // The values of one object alone may not show how they were rounded.
    mesh.rounding.0.get_or_insert_with(|| whole.rounding());
    (name, mesh)
}
