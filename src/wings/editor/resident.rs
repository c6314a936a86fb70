//! The solids that stay on the device from one version of a model to the next.

use rustc_hash::FxHashMap;

use super::{
    csg,
    part::{IDENTITY, Part, Role, runs},
    shapes::{self, Shapes, tree_of},
};
use crate::{
    core::{
        engine::{Engine, ImportOptions, Solid},
        error::Result,
    },
    wings::{formats::Model, trees::Tree},
};

/// A solid is kept until this many models in a row have not needed it.
const LIFE: u64 = 4;

/// What a solid was made of.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Recipe {
    Placed(String, [[u64; 4]; 3]),
    /// The numbers of the first operand, and of the others in ascending order.
    Combined(Role, u64, Vec<u64>),
}

#[derive(Clone)]
struct Entry {
    number: u64,
    solid: Solid,
    /// The model in which it was last needed.
    needed: u64,
}

#[derive(Default)]
pub struct Resident {
    entries: FxHashMap<Recipe, Entry>,
    models: u64,
    /// How many solids have been computed.
    pub computed: u64,
}

/// What it takes to make the solid of a part.
#[derive(Clone, Copy)]
pub struct Means<'a> {
    pub engine: &'a Engine,
    pub shapes: &'a Shapes,
    pub import: &'a ImportOptions,
}

impl Resident {
    /// The solid of a model. In each run, the parts that are new join last. So while one is dragged, all that the others
    /// of its run come to is kept, and it costs one operation for that run and one for each later run.
    pub fn solid(&mut self, parts: &[Part], means: Means) -> Result<Solid> {
        let Some(first) = parts.first() else { return means.engine.evaluate(&Tree::empty(), means.import) };
        let first_new = self.computed;
        self.models += 1;
        self.entries.retain(|_, entry| entry.needed + LIFE >= self.models);
        self.place_primitives(parts, means)?;
        let mut result = self.placed(first, means)?;
        for run in runs(parts) {
            let (role, operands) = (run[0].operation, run.iter().map(|part| self.placed(part, means)));
            let mut operands = operands.collect::<Result<Vec<_>>>()?;
            operands.sort_by_key(|entry| entry.number);
            let whole = recipe(role, &result, &operands);
            if !self.entries.contains_key(&whole) {
                let (old, new) =
                    operands.split_at(operands.partition_point(|entry| entry.number < first_new));
                let settled = self.combined(role, result, old, means.engine)?;
                let all = self.combined(role, settled, new, means.engine)?;
                self.entries.insert(whole.clone(), all);
            }
            result = self.entry(whole, || unreachable!("it was just made"))?;
        }
        Ok(result.solid)
    }

    pub fn placed_solid(&mut self, part: &Part, means: Means) -> Result<Solid> {
        self.place_primitives(std::slice::from_ref(part), means)?;
        self.placed(part, means).map(|entry| entry.solid)
    }

    /// The new ones share their dispatches. They are read from the text that a save would have, so a saved file means
    /// the same solid.
    fn place_primitives(&mut self, parts: &[Part], Means { engine, import, .. }: Means) -> Result<()> {
        let new = parts.iter().filter(|part| !self.entries.contains_key(&placement(part)));
        let nodes =
            new.filter_map(|part| Some((part, csg::placed(&part.matrix, &shapes::node_of(&part.shape)?))));
        let (new, nodes): (Vec<_>, Vec<_>) = nodes.unzip();
        if new.is_empty() {
            return Ok(());
        }
        let models = nodes.iter().map(|node| Model::from_csg(node.as_bytes())).collect::<Result<Vec<_>>>()?;
        let solids = engine.evaluate_all(models.iter().map(tree_of).collect::<Result<Vec<_>>>()?, import)?;
        new.iter()
            .zip(solids)
            .try_for_each(|(part, solid)| self.entry(placement(part), || Ok(solid)).map(drop))
    }

    fn placed(&mut self, part: &Part, Means { shapes, .. }: Means) -> Result<Entry> {
        self.entry(placement(part), || {
            let solid = &shapes.imported(&part.shape).expect("primitives are placed first").solid;
            if part.matrix == IDENTITY { Ok(solid.clone()) } else { solid.transform(part.matrix) }
        })
    }

    fn combined(&mut self, role: Role, first: Entry, others: &[Entry], engine: &Engine) -> Result<Entry> {
        if others.is_empty() {
            return Ok(first);
        }
        let solids = [&first].into_iter().chain(others).map(|entry| &entry.solid);
        self.entry(recipe(role, &first, others), || engine.apply(role.into(), solids))
    }

    fn entry(&mut self, recipe: Recipe, compute: impl FnOnce() -> Result<Solid>) -> Result<Entry> {
        if let Some(entry) = self.entries.get_mut(&recipe) {
            entry.needed = self.models;
            return Ok(entry.clone());
        }
        let entry = Entry { number: self.computed, solid: compute()?, needed: self.models };
        self.computed += 1;
        self.entries.insert(recipe, entry.clone());
        Ok(entry)
    }
}

fn placement(part: &Part) -> Recipe {
    Recipe::Placed(part.shape.clone(), part.matrix.map(|row| row.map(f64::to_bits)))
}

fn recipe(role: Role, first: &Entry, others: &[Entry]) -> Recipe {
    Recipe::Combined(role, first.number, others.iter().map(|entry| entry.number).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use dedge_machine::Device;

    #[test]
    fn a_drag_computes_only_the_part_and_one_operation() {
        let (engine, shapes, import) =
            (&Engine::new(&Device::Cpu).unwrap(), &Shapes::default(), &Default::default());
        let mut parts = vec![Part::new("plate", "box".into(), &[])];
        (parts[0].matrix[0][0], parts[0].matrix[1][1]) = (100.0, 10.0);
        for x in 0..9 {
            parts.push(Part { operation: Role::Subtract, ..Part::new("hole", "box".into(), &parts) });
            parts[x + 1].matrix[0][3] = 2.0 * x as f64;
        }
        let (mut resident, mut costs) = (Resident::default(), Vec::new());
        for height in [0.0, 0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 0.875, 0.875, 0.75] {
            parts[3].matrix[2][3] = height;
            let before = resident.computed;
            let solid = resident.solid(&parts, Means { engine, shapes, import }).unwrap();
            assert_eq!(solid.to_mesh().unwrap().volume(), 991.0 + height);
            costs.push(resident.computed - before);
        }
        assert_eq!(costs, [11, 3, 2, 2, 2, 2, 2, 2, 0, 0]);
    }
}
