//! What parts are made of: primitives one unit wide, and the solids of files.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::part::Part;
use crate::{
    csg::Tree,
    engine::{Engine, ImportOptions, Solid},
    error::{Error, Result},
    formats::Model,
    mesh::Mesh,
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
    pub warnings: Vec<String>,
}

/// The keys of files' solids are `mesh-1` and so on. A key never changes its meaning.
#[derive(Default)]
pub struct Shapes {
    imported: FxHashMap<String, Imported>,
    count: u64,
}

impl Shapes {
    pub fn add(
        &mut self,
        name: &str,
        model: &Model,
        engine: &Engine,
        options: &ImportOptions,
    ) -> Result<String> {
        let solid = engine.evaluate(tree_of(model)?, options)?;
        let warnings =
            model.warnings().iter().chain(solid.warnings()).map(|warning| format!("{name}: {warning}"));
        let imported = Imported { warnings: warnings.collect(), mesh: Arc::new(solid.to_mesh()?), solid };
        self.count += 1;
        let key = format!("mesh-{}", self.count);
        self.imported.insert(key.clone(), imported);
        Ok(key)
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

    /// Frees the solids that none of these parts has.
    pub fn keep<'a>(&mut self, parts: impl Iterator<Item = &'a Part>) {
        self.imported = parts.filter_map(|part| self.imported.remove_entry(&part.shape)).collect();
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
