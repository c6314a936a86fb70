//! 3MF: a zip of XML model parts. Reading places every item of the build, through its components.

mod model;
mod write;
mod xml;

use std::{
    io::{Cursor, Read},
    rc::Rc,
};

use glam::DAffine3;
use model::{Model, Reference};
use rustc_hash::FxHashMap;
pub use write::write;
use zip::ZipArchive;

use super::{MOST_BYTES, Materials, Parsed, check_count, text::narrow};
use crate::{
    kernels::NONE,
    mesh::{Mesh, check_vertex},
};

/// How deep components may nest.
const MOST_DEPTH: usize = 64;
/// A part may unpack to this many times its packed size, or to `ALWAYS_UNPACKED`. Real models reach 30.
const MOST_RATIO: u64 = 250;
const ALWAYS_UNPACKED: u64 = 64 << 20;

struct Package<'a> {
    archive: ZipArchive<Cursor<&'a [u8]>>,
    /// Entries by their `canonical` names.
    entries: FxHashMap<String, usize>,
    unpacked: u64,
    models: FxHashMap<String, Rc<Model>>,
    /// How many vertices or triangles each object comes to, with one more for itself.
    sizes: FxHashMap<(String, u32), u64>,
    materials: Materials,
}

pub fn read(bytes: &[u8]) -> Parsed<Mesh> {
    let (mut package, mut mesh) = (Package::open(bytes)?, Mesh::default());
    let (root, model) = package.build()?;
    for item in &model.build {
        package.place(&root, item, (model.to_millimetres(), 0), &mut mesh)?;
    }
    Ok(Mesh { materials: package.materials.list, ..mesh })
}

/// Each item of the build as a mesh of its own, with its object's name, which may be empty.
pub fn read_items(bytes: &[u8]) -> Parsed<Vec<(String, Mesh)>> {
    let (mut package, mut items) = (Package::open(bytes)?, Vec::new());
    let (root, model) = package.build()?;
    for item in &model.build {
        let mut mesh = Mesh::default();
        package.place(&root, item, (model.to_millimetres(), 0), &mut mesh)?;
        let mut materials = Materials::default();
        for origin in mesh.origins.iter_mut().filter(|origin| origin.paint != NONE) {
            origin.paint = materials.number(package.materials.list[origin.paint as usize].clone());
        }
        let name = package.follow(&root, item, 0)?.1.objects[&item.object].name.clone();
        items.push((name, Mesh { materials: materials.list, ..mesh }));
    }
    Ok(items)
}

/// Part names are URIs, and compare without regard to letter case.
fn canonical(name: &str) -> String {
    let name = percent_encoding::percent_decode_str(name).decode_utf8_lossy().replace('\\', "/");
    name.trim_start_matches("./").trim_start_matches('/').to_lowercase()
}

impl<'a> Package<'a> {
    fn open(bytes: &'a [u8]) -> Parsed<Self> {
        let mut archive = ZipArchive::new(Cursor::new(bytes))
            .map_err(|error| format!("this is not a 3MF package, or it is cut short: {error}"))?;
        let indices = 0..archive.len();
        let entry =
            |i| Some((canonical(&String::from_utf8_lossy(archive.by_index_raw(i).ok()?.name_raw())), i));
        let entries = indices.filter_map(entry).collect();
        let (models, sizes, materials) = Default::default();
        Ok(Self { archive, entries, unpacked: 0, models, sizes, materials })
    }

    /// Hands `parse` the text of a part.
    fn unpack<T>(&mut self, name: &str, parse: impl FnOnce(&str, &mut Materials) -> Parsed<T>) -> Parsed<T> {
        let in_part = |cause: &dyn std::fmt::Display| format!("part {name:?}: {cause}");
        let index = *self.entries.get(name).ok_or_else(|| in_part(&"it is missing from the package"))?;
        let entry = self.archive.by_index(index).map_err(|error| in_part(&error))?;
        let claimed = entry.size();
        let allowed = entry
            .compressed_size()
            .saturating_mul(MOST_RATIO)
            .max(ALWAYS_UNPACKED)
            .min(MOST_BYTES - self.unpacked);
        if claimed > allowed {
            return Err(in_part(&format_args!("it unpacks to {claimed} bytes, past its limit of {allowed}")));
        }
        self.unpacked += claimed;
        let mut bytes = Vec::new();
        entry.take(claimed + 1).read_to_end(&mut bytes).map_err(|error| in_part(&error))?;
        if bytes.len() as u64 != claimed {
            return Err(in_part(&format_args!("it does not unpack to the {claimed} bytes that it claims")));
        }
        let bytes = narrow(&bytes);
        let text = str::from_utf8(&bytes)
            .map_or_else(|_| super::text::decoded(&bytes).into(), std::borrow::Cow::from);
        parse(&text, &mut self.materials).map_err(|cause| in_part(&cause))
    }

    /// The name of the part that has the build.
    fn root(&mut self) -> Parsed<String> {
        let (relationships, mut root) = ("_rels/.rels", "3d/3dmodel.model".to_owned());
        if self.entries.contains_key(relationships) {
            self.unpack(relationships, |text, _| {
                xml::each_element(text, |element| {
                    if element.text("Type")?.is_some_and(|kind| kind.ends_with("/3dmodel")) {
                        root = canonical(&element.text("Target")?.unwrap_or_default());
                    }
                    Ok(())
                })
            })?;
        }
        Ok(root)
    }

    /// The part that has the build, once that is known not to be too large.
    fn build(&mut self) -> Parsed<(String, Rc<Model>)> {
        let root = self.root()?;
        let (model, mut size) = (self.model(&root)?, 0u64);
        for item in &model.build {
            size = size.saturating_add(self.size_of(&root, item, 0)?);
        }
        check_count(size).map(|()| (root, model))
    }

    fn model(&mut self, part: &str) -> Parsed<Rc<Model>> {
        if !self.models.contains_key(part) {
            let model = self.unpack(part, Model::parse)?;
            self.models.insert(part.to_owned(), Rc::new(model));
        }
        Ok(Rc::clone(&self.models[part]))
    }

    /// The part that has the object of a reference in `part`.
    fn follow(&mut self, part: &str, reference: &Reference, depth: usize) -> Parsed<(String, Rc<Model>)> {
        let (part, id) =
            (reference.part.as_deref().map_or_else(|| part.to_owned(), canonical), reference.object);
        let model = self.model(&part)?;
        match model.objects.contains_key(&id) {
            false => Err(format!("part {part:?}: there is no object {id}")),
            true if depth > MOST_DEPTH => {
                Err(format!("part {part:?}: object {id} contains itself, or nests deeper than {MOST_DEPTH}"))
            }
            true => Ok((part, model)),
        }
    }

    /// Counts before anything is copied, because a few nested components can come to billions.
    fn size_of(&mut self, part: &str, reference: &Reference, depth: usize) -> Parsed<u64> {
        let (part, model) = self.follow(part, reference, depth)?;
        let (object, key) = (&model.objects[&reference.object], (part, reference.object));
        if let Some(&size) = self.sizes.get(&key) {
            return Ok(size);
        }
        let mut size = 1 + object.mesh.vertices.len().max(object.mesh.triangles.len()) as u64;
        for component in &object.components {
            size = size.saturating_add(self.size_of(&key.0, component, depth + 1)?);
        }
        self.sizes.insert(key, size);
        Ok(size)
    }

    fn place(
        &mut self,
        part: &str,
        reference: &Reference,
        (outer, depth): (DAffine3, usize),
        whole: &mut Mesh,
    ) -> Parsed<()> {
        let (part, model) = self.follow(part, reference, depth)?;
        let (object, transform) = (&model.objects[&reference.object], outer * reference.transform);
        let in_object = |cause| format!("part {part:?}: object {}: {cause}", reference.object);
        if !object.is_solid {
            return Ok(());
        }
        let first = whole.vertices.len() as u32;
        for &vertex in &object.mesh.vertices {
            whole
                .vertices
                .push(check_vertex(transform.transform_point3(vertex.into()).into()).map_err(in_object)?);
        }
        let stretch = (transform.matrix3.abs() * glam::DVec3::ONE).max_element();
        whole.rounding.0 = Some(whole.rounding.0.unwrap_or(0.0).max(object.mesh.rounding() * stretch));
        let is_mirrored = transform.matrix3.determinant() < 0.0;
        for (i, triangle) in object.mesh.triangles.iter().enumerate() {
            let [a, b, c] = triangle.map(|corner| first + corner);
            whole
                .add_polygon(&if is_mirrored { [a, c, b] } else { [a, b, c] }, object.mesh.origin(i).paint)
                .map_err(in_object)?;
        }
        object
            .components
            .iter()
            .try_for_each(|component| self.place(&part, component, (transform, depth + 1), whole))
    }
}
