//! What parts are made of: primitives one unit wide, and the solids of files.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::csg;
use crate::{
    core::{
        engine::{Engine, ImportOptions, Solid},
        error::{Error, Result},
        mesh::Mesh,
        warning::Warning,
    },
    wings::{formats::Model, trees::Tree},
};

const SIDES: std::ops::RangeInclusive<u32> = 3..=256;

/// Each as a node of a .csg file, with `#` for its number of sides.
const PRIMITIVES: [(&str, &str); 5] = [
    ("box", "cube(size = 1, center = true);"),
    ("cylinder-#", "cylinder($fn = #, h = 1, r1 = 0.5, r2 = 0.5, center = true);"),
    ("cone-#", "cylinder($fn = #, h = 1, r1 = 0.5, r2 = 0, center = true);"),
    ("sphere-#", "sphere($fn = #, r = 0.5);"),
    (
        "torus-#",
        "rotate_extrude($fn = #) multmatrix([[1, 0, 0, 0.375], [0, 1, 0, 0]]) circle($fn = #, r = 0.125);",
    ),
];

/// The node of a primitive's key, such as `cylinder-48`.
pub fn node_of(key: &str) -> Option<String> {
    translate(key, '-', PRIMITIVES)
}

/// The key of a primitive's node.
pub fn key_of(node: &str) -> Option<String> {
    translate(node, '=', PRIMITIVES.map(|(key, node)| (node, key)))
}

/// Any number of sides follows the first `mark`.
fn translate(text: &str, mark: char, patterns: [(&str, &str); 5]) -> Option<String> {
    let digits =
        text.split_once(mark).and_then(|(_, rest)| rest.split([',', ')']).next()?.trim().parse().ok());
    let sides = digits.unwrap_or(*SIDES.start()).clamp(*SIDES.start(), *SIDES.end()).to_string();
    patterns.iter().find(|(from, _)| from.replace('#', &sides) == text).map(|(_, to)| to.replace('#', &sides))
}

/// The solid of a file.
pub struct Imported {
    pub solid: Solid,
    pub mesh: Arc<Mesh>,
    /// The model that it was evaluated from, if that is more than a mesh and so may have true surfaces.
    pub tree: Option<Tree>,
    pub warnings: Vec<String>,
    polyhedron: OnceLock<Arc<str>>,
}

impl Imported {
    pub fn new(name: &str, model: &Model, engine: &Engine, options: &ImportOptions) -> Result<Self> {
        let solid = engine.evaluate(tree_of(model)?, options)?;
        let emptiness = solid.is_empty().then_some(Warning::Empty);
        let warnings = model.warnings().iter().chain(solid.warnings()).chain(&emptiness);
        let warnings = warnings.map(|warning| format!("{name}: {warning}")).collect();
        Ok(Self {
            warnings,
            mesh: Arc::new(solid.to_mesh()?),
            solid,
            tree: None,
            polyhedron: OnceLock::new(),
        })
    }

    /// From a node of a saved file, which is kept to be saved again as it is.
    pub fn of_polyhedron(name: &str, node: &str, engine: &Engine, options: &ImportOptions) -> Result<Self> {
        let imported = Self::new(name, &Model::from_csg(node.as_bytes())?, engine, options)?;
        Ok(Self { polyhedron: Arc::<str>::from(node).into(), ..imported })
    }

    /// Its node in a saved file.
    pub fn polyhedron(&self) -> &Arc<str> {
        self.polyhedron.get_or_init(|| csg::polyhedron(&self.mesh).into())
    }
}

/// The keys of files' solids are `mesh-1` and so on. The triangles that a key stands for never change.
#[derive(Default)]
pub struct Shapes {
    imported: FxHashMap<String, Imported>,
    count: u64,
}

/// What it takes to make shapes of files.
pub struct Loader<'a> {
    pub shapes: &'a mut Shapes,
    pub engine: &'a Engine,
    pub import: &'a ImportOptions,
}

impl Shapes {
    pub fn add(&mut self, imported: Imported) -> String {
        self.count += 1;
        let key = format!("mesh-{}", self.count);
        self.imported.insert(key.clone(), imported);
        key
    }

    /// As `add`, but a solid that has the triangles of the shape `key` takes that key, with its own colours and warnings.
    pub fn update(&mut self, key: &str, imported: Imported) -> String {
        match self.imported.get_mut(key).filter(|known| known.polyhedron() == imported.polyhedron()) {
            Some(known) => *known = imported,
            None => return self.add(imported),
        }
        key.into()
    }

    pub fn imported(&self, key: &str) -> Option<&Imported> {
        self.imported.get(key)
    }

    pub fn has(&self, key: &str) -> bool {
        self.imported.contains_key(key) || node_of(key).is_some()
    }

    pub fn mesh(&self, key: &str, engine: &Engine) -> Result<Arc<Mesh>> {
        match self.imported(key) {
            Some(imported) => Ok(Arc::clone(&imported.mesh)),
            None => {
                let model = Model::from_csg(node_of(key).unwrap_or_default().as_bytes())?;
                engine.evaluate(tree_of(&model)?, &ImportOptions::default())?.to_mesh().map(Arc::new)
            }
        }
    }

    /// Frees the solids of all other keys.
    pub fn keep<'a>(&mut self, keys: impl Iterator<Item = &'a String>) {
        self.imported = keys.filter_map(|key| self.imported.remove_entry(key)).collect();
    }

    /// Imports the solids again, after their engine was lost.
    pub fn move_to(&mut self, engine: &Engine, options: &ImportOptions) -> Result<()> {
        self.imported.values_mut().try_for_each(|Imported { solid, mesh, .. }| {
            engine.evaluate(&Tree::mesh(Arc::clone(mesh)), options).map(|anew| *solid = anew)
        })
    }
}

pub fn tree_of(model: &Model) -> Result<&Tree> {
    model.tree().ok_or_else(|| Error::InvalidTree("the model is 2D, so it has no solid; extrude it".into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_and_nodes_name_each_other() {
        for key in ["box", "cylinder-3", "cone-48", "sphere-256", "torus-12"] {
            assert_eq!(key_of(&node_of(key).unwrap()).unwrap(), key);
        }
        for key in ["", "box-4", "cylinder", "cylinder-2", "sphere-257", "cone-048", "cone-#", "mesh-1"] {
            assert_eq!(node_of(key), None, "{key}");
        }
    }
}
