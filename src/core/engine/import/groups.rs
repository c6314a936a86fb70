//! Imports for many independent jobs at once. The jobs share dispatches and meshes, but no job changes
//! another's solids.

use std::{
    collections::VecDeque,
    sync::{Arc, Weak},
};

use rustc_hash::FxHashMap;

use super::{Engine, ImportOptions, Imported, Order, Solid, grids, together};
use crate::core::{error::Result, mesh::Mesh};

/// An importer forgets its least recently used [`Lot`]s once all its lots together have more triangles than
/// this.
const REMEMBERED_TRIANGLES: usize = 1 << 22;
/// A lot counts as at least this many triangles, which bounds the number of lots.
const SMALLEST_LOT: usize = 1 << 12;

/// The key of the importer's cache: the mesh's address, its grid and its operand number. With the importer's
/// options, that is all that the imported solid depends on.
type Key = (usize, grids::Key, u32);

/// The operands of one job.
type Group = Vec<Arc<Mesh>>;

/// The solids that one call imported. They share their memory, so they are forgotten together.
struct Lot {
    /// The solids, each with a weak reference to its mesh, which keeps any other mesh from taking the address
    /// in the key.
    imported: FxHashMap<Key, (Weak<Mesh>, Imported)>,
    triangles: usize,
}

struct Importer {
    engine: Engine,
    options: ImportOptions,
    /// The cached lots, the most recently used first.
    lots: VecDeque<Lot>,
}

impl Engine {
    /// Returns a function that imports the operands of many independent jobs in one chain of dispatches. The
    /// function takes one group of meshes for each job.
    ///
    /// Each group gets the solids that [`import_all`](Self::import_all) would make of it alone, and a call
    /// fails if `import_all` would fail for any group. A mesh that several groups share is imported once for
    /// each grid that they need and each index that it has in them. Later calls reuse its solids too, for as
    /// long as the mesh lives and is among the last four million triangles that were used.
    ///
    /// ```
    /// use std::sync::Arc;
    ///
    /// use dedge::{Device, Engine, ImportOptions, Mesh, Operation};
    ///
    /// let corner = |size: f64| {
    ///     let vertices = [[0.0, 0.0, 0.0], [size, 0.0, 0.0], [0.0, size, 0.0], [0.0, 0.0, size]];
    ///     Mesh::from_triangles(&vertices, &[[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]]).map(Arc::new)
    /// };
    /// let (engine, stock) = (Engine::new(&Device::Cpu)?, corner(12.0)?);
    /// let mut import = engine.importer(&ImportOptions::default());
    /// let groups = import(&[vec![stock.clone(), corner(3.0)?], vec![stock.clone(), corner(6.0)?]])?;
    /// let results = engine.apply_all(groups.iter().map(|operands| (Operation::Subtract, operands)))?;
    /// assert_eq!(results[1].to_mesh()?.volume(), 288.0 - 36.0);
    /// # Ok::<(), dedge::Error>(())
    /// ```
    pub fn importer(
        &self,
        options: &ImportOptions,
    ) -> impl FnMut(&[Group]) -> Result<Vec<Vec<Solid>>> + Send + use<> {
        let mut importer = Importer { engine: self.clone(), options: options.clone(), lots: VecDeque::new() };
        move |groups| importer.import(groups)
    }
}

fn key(order: &Order) -> Key {
    (std::ptr::from_ref(order.mesh).addr(), grids::key(order.frame.grid), order.operand)
}

impl Importer {
    fn import(&mut self, groups: &[Group]) -> Result<Vec<Vec<Solid>>> {
        let Self { engine, options, lots } = self;
        engine.run("import", |machine, watch| {
            let meshes = groups.iter().map(|group| Vec::from_iter(group.iter().map(Arc::as_ref)));
            let orders: Vec<_> =
                meshes.map(|meshes| Order::for_group(&meshes, options)).collect::<Result<_>>()?;

            // `homes` maps each key to the lot that has its solid. Missing solids go into a new lot, at the
            // end.
            let (mut homes, mut missing, mut meshes) = (FxHashMap::default(), Vec::new(), Vec::new());
            for (order, mesh) in orders.iter().flatten().zip(groups.iter().flatten()) {
                homes.entry(key(order)).or_insert_with_key(|key| {
                    lots.iter().position(|lot| lot.imported.contains_key(key)).unwrap_or_else(|| {
                        missing.push(*order);
                        meshes.push(Arc::downgrade(mesh));
                        lots.len()
                    })
                });
            }
            let sizes: Vec<_> = missing.iter().map(|order| order.mesh.triangles.len()).collect();
            let imported =
                machine.in_slices(&Vec::from_iter(sizes.iter().map(|size| 3 * size)), |machine, slice| {
                    let watch = if slice.len() == missing.len() { watch } else { watch.between(0.0, 0.0) };
                    engine.fill(machine, &missing[slice], options, watch)
                })?;
            let (imported, triangles) = (imported.into_iter().flatten(), sizes.iter().sum::<usize>());
            lots.push_back(Lot {
                imported: missing.iter().map(key).zip(meshes.into_iter().zip(imported)).collect(),
                triangles: triangles.max(SMALLEST_LOT),
            });

            let find = |order: &Order| &lots[homes[&key(order)]].imported[&key(order)].1;
            let solids = orders.iter().map(|group| together(&group.iter().map(find).collect::<Vec<_>>()));
            let mut solids: Vec<_> = solids.collect();
            forget(lots, homes.into_values());
            engine.settle(machine, solids.iter_mut().flatten())?;
            let imports = solids.iter_mut().flatten().zip(groups.iter().flatten());
            imports.for_each(|(solid, mesh)| solid.note_if_nothing_of(mesh));
            Ok(solids)
        })
    }
}

/// Trims the cache. It drops the solids whose meshes no longer exist, and keeps the lots that were just used
/// and as many of the others as fit in `REMEMBERED_TRIANGLES`.
fn forget(lots: &mut VecDeque<Lot>, used: impl Iterator<Item = usize>) {
    let mut is_idle = vec![true; lots.len()];
    used.for_each(|lot| is_idle[lot] = false);
    let mut ranked: Vec<_> = is_idle.into_iter().zip(lots.drain(..)).collect();
    ranked.sort_by_key(|(is_idle, _)| *is_idle);
    let mut triangles = 0;
    for (is_idle, mut lot) in ranked {
        lot.imported.retain(|_, (mesh, _)| mesh.strong_count() > 0);
        if !lot.imported.is_empty() && (!is_idle || triangles + lot.triangles <= REMEMBERED_TRIANGLES) {
            triangles += lot.triangles;
            lots.push_back(lot);
        }
    }
}
