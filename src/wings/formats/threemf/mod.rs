//! 3MF: a zip of XML model parts. Reading places every item of the build, through its components.

mod archive;
mod model;
mod objects;
mod properties;
mod slicers;
mod write;
mod xml;

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Range,
    rc::Rc,
};

use archive::{Archive, canonical};
use glam::DAffine3;
use model::{Model, Object, Reference};
use rustc_hash::FxHashMap;
use slicers::{Marks, Role};
pub use write::write;

use super::{Materials, Parsed, check_count};
use crate::core::{
    kernels::NONE,
    mesh::{Mesh, Negative, check_vertex},
    warning::Warning,
};

/// How deep components may nest.
const MOST_DEPTH: usize = 64;

struct Package<'a> {
    archive: Archive<'a>,
    /// The name of the part that has the build.
    root: String,
    /// What a slicer says about the objects of that part.
    marks: Rc<FxHashMap<u32, Marks>>,
    models: FxHashMap<String, Rc<Model>>,
    /// How many vertices or triangles each object comes to, with one more for itself.
    sizes: FxHashMap<(String, u32), u64>,
    materials: Materials,
    lost_textures: BTreeSet<String>,
}

/// Items of the build, as far as they have been placed.
#[derive(Default)]
struct Build {
    mesh: Mesh,
    /// The negative volumes of the current item, each with the number of triangles that came before it.
    negatives: Vec<(usize, Mesh)>,
    /// The name and the triangles of each object that has any.
    components: Vec<(String, Range<usize>)>,
    /// How many triangles of negative volumes have been given to the volumes that they cut.
    copied: u64,
    /// How many volumes have each role.
    counts: BTreeMap<Role, usize>,
}

pub fn read(bytes: &[u8]) -> Parsed<Mesh> {
    let (mut package, mut build) = (Package::open(bytes)?, Build::default());
    package.build()?.build.iter().try_for_each(|item| package.place_item(item, &mut build))?;
    Ok(package.finish(build))
}

/// Each item of the build as a mesh of its own, with its place and its object's name, which may be empty. If it `splits`, each component is
/// one, unless the item has negative volumes or helpers.
pub fn read_items(bytes: &[u8], splits: bool) -> Parsed<Vec<(String, String, Mesh)>> {
    let (mut package, mut items) = (Package::open(bytes)?, Vec::new());
    for (number, item) in (1..).zip(&package.build()?.build) {
        let mut build = Build::default();
        package.place_item(item, &mut build)?;
        let name = package.follow(&package.root.clone(), item, 0)?.1.objects[&item.object].name.clone();
        let (components, is_plain) =
            (std::mem::take(&mut build.components), build.counts.keys().all(|&role| role == Role::Part));
        let whole = package.finish(build);
        if !(splits && is_plain && components.len() > 1) {
            items.push((format!("item {number}"), name, whole));
            continue;
        }
        for (place, (name, triangles)) in (1..).zip(components) {
            let mut mesh =
                Mesh { warnings: whole.warnings.clone(), ..whole.only(&Vec::from_iter(triangles)) };
            mesh.take_materials_from(&whole.materials);
            items.push((format!("item {number}, component {place}"), name, mesh));
        }
    }
    Ok(items)
}

impl<'a> Package<'a> {
    fn open(bytes: &'a [u8]) -> Parsed<Self> {
        let mut archive = Archive::open(bytes)?;
        let (root, marks) = (archive.root()?, slicers::marks(&mut archive)?.into());
        let (models, sizes, materials, lost_textures) = Default::default();
        Ok(Self { archive, root, marks, models, sizes, materials, lost_textures })
    }

    /// The part that has the build, once that is known not to be too large.
    fn build(&mut self) -> Parsed<Rc<Model>> {
        let root = self.root.clone();
        let (model, mut size) = (self.model(&root)?, 0u64);
        for item in &model.build {
            size = size.saturating_add(self.size_of(&root, item, 0)?);
        }
        check_count(size).map(|()| model)
    }

    fn model(&mut self, part: &str) -> Parsed<Rc<Model>> {
        if !self.models.contains_key(part) {
            let mut model = self.archive.parse(part, Model::parse)?;
            self.lost_textures.extend(model.properties.load_textures(&mut self.archive));
            for Object { mesh, picks, .. } in model.objects.values_mut() {
                model.properties.apply(&std::mem::take(picks), mesh, &mut self.materials);
            }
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
        let marks = self.marks.get(&key.1).map_or(0, Marks::len);
        let mut size = (1 + marks + object.mesh.vertices.len().max(object.mesh.triangles.len())) as u64;
        for component in &object.components {
            size = size.saturating_add(self.size_of(&key.0, component, depth + 1)?);
        }
        self.sizes.insert(key, size);
        Ok(size)
    }

    /// A negative volume is taken only from the volumes before it in its own item.
    fn place_item(&mut self, item: &Reference, build: &mut Build) -> Parsed<()> {
        let (root, mut first) = (self.root.clone(), build.mesh.triangles.len());
        let map = self.model(&root)?.to_millimetres();
        self.place(&root, item, (map, Role::Part, 0), build)?;
        let negatives = std::mem::take(&mut build.negatives);
        for (place, &(end, _)) in negatives.iter().enumerate() {
            if first < end {
                let mut mesh = Mesh::default();
                for (_, later) in &negatives[place..] {
                    mesh.append(later);
                    mesh.rounding.0 = Some(mesh.rounding.0.unwrap_or(0.0).max(later.rounding()));
                }
                build.copied += mesh.triangles.len() as u64;
                check_count(build.copied)?;
                build.mesh.negatives.push(Negative { from: std::mem::replace(&mut first, end)..end, mesh });
            }
        }
        Ok(())
    }

    fn place(
        &mut self,
        part: &str,
        reference: &Reference,
        (outer, role, depth): (DAffine3, Role, usize),
        build: &mut Build,
    ) -> Parsed<()> {
        let (part, model) = self.follow(part, reference, depth)?;
        let (object, map) = (&model.objects[&reference.object], outer * reference.transform);
        let (all_marks, unmarked) = (Rc::clone(&self.marks), Marks::default());
        let marks = all_marks.get(&reference.object).filter(|_| part == self.root).unwrap_or(&unmarked);
        let in_object = |cause| format!("part {part:?}: object {}: {cause}", reference.object);
        let first = build.mesh.triangles.len();
        for (triangles, own) in marks.volumes(object.mesh.triangles.len()).map_err(in_object)? {
            build.add(&object.mesh, triangles, map, role.max(own).max(object.role)).map_err(in_object)?;
        }
        let own = first..build.mesh.triangles.len();
        build.components.extend((!own.is_empty()).then(|| (object.name.clone(), own)));
        let roles = marks.roles_of(&object.components);
        (object.components.iter().zip(roles)).try_for_each(|(component, own)| {
            self.place(&part, component, (map, role.max(own), depth + 1), build)
        })
    }

    fn finish(&self, Build { mut mesh, counts, .. }: Build) -> Mesh {
        mesh.take_materials_from(&self.materials.list);
        mesh.attributes.complete(mesh.triangles.len());
        mesh.warnings.extend(counts.into_iter().filter_map(|(role, count)| role.warning(count)));
        mesh.warnings.extend(self.lost_textures.iter().cloned().map(Warning::LeftOut));
        mesh
    }
}

impl Build {
    fn add(&mut self, source: &Mesh, range: Range<usize>, map: DAffine3, role: Role) -> Parsed<()> {
        *self.counts.entry(role).or_default() += 1;
        let whole = match role {
            Role::Part => &mut self.mesh,
            Role::Negative => {
                self.negatives.push((self.mesh.triangles.len(), Mesh::default()));
                &mut self.negatives.last_mut().expect("it was just added").1
            }
            Role::Helper(_) => return Ok(()),
        };
        let some;
        let volume = match range.len() == source.triangles.len() {
            true => source,
            false => {
                some = source.only(&Vec::from_iter(range));
                &some
            }
        };
        let (first, count) = (whole.vertices.len() as u32, whole.triangles.len());
        for &vertex in &volume.vertices {
            whole.vertices.push(check_vertex(map.transform_point3(vertex.into()).into())?);
        }
        let stretch = (map.matrix3.abs() * glam::DVec3::ONE).max_element();
        whole.rounding.0 = Some(whole.rounding.0.unwrap_or(0.0).max(volume.rounding() * stretch));
        let is_mirrored = map.matrix3.determinant() < 0.0;
        for (i, triangle) in volume.triangles.iter().enumerate() {
            let [a, b, c] = triangle.map(|corner| first + corner);
            let paint = if role == Role::Part { volume.origin(i).paint } else { NONE };
            whole.add_polygon(&if is_mirrored { [a, c, b] } else { [a, b, c] }, paint)?;
        }
        if role == Role::Part {
            whole.attributes.append(count, &volume.attributes, volume.triangles.len());
            if is_mirrored {
                whole.attributes.turn_over_from(count);
            }
        }
        Ok(())
    }
}
