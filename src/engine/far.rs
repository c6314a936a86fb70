//! Solids that keep most of a large mesh as far clusters.

use std::sync::{Arc, OnceLock};

use super::Solid;
use crate::{
    error::Result,
    machine::Machine,
    solid::{
        Store,
        far::{FarClusters, with_triangles},
    },
};

/// A Boolean searches each set of one operand against each of the other, so a solid has at most this many.
const MOST_SETS: usize = 4;
/// A set becomes faces if its mesh has over this many times its triangles, so that the mesh can be freed.
const SPARSEST: usize = 16;

/// What a solid has besides its part of a store, which is then open.
pub struct Far {
    sets: Vec<FarClusters>,
    /// All its faces, once something has needed them.
    whole: OnceLock<Arc<Store>>,
}

impl Solid {
    pub(super) fn far_clusters(&self) -> &[FarClusters] {
        self.far.as_ref().map_or(&[], |far| &far.sets)
    }

    /// Adds far clusters to a solid that has none. Those that are not worth keeping as clusters become faces.
    pub(super) fn with_far(mut self, machine: &Machine, mut sets: Vec<FarClusters>) -> Result<Self> {
        sets.retain(|set| set.triangles > 0);
        sets.sort_by_key(|set| std::cmp::Reverse(set.triangles));
        let (mut kept, mut spare): (Vec<_>, Vec<_>) =
            sets.into_iter().partition(|set| set.triangles * SPARSEST >= set.mesh.arrays.len());
        spare.extend(kept.drain(kept.len().min(MOST_SETS)..));
        if !spare.is_empty() {
            let triangles = spare.iter().map(|set| set.taken(machine)).collect::<Result<_>>()?;
            (self.store, self.part) = (with_triangles(machine, (&self.store, self.part), triangles)?, 0);
        }
        self.far = (!kept.is_empty()).then(|| Arc::new(Far { sets: kept, whole: OnceLock::new() }));
        Ok(self)
    }

    /// The store and the part that have all its faces.
    pub(super) fn whole(&self, machine: &Machine) -> Result<(&Arc<Store>, usize)> {
        let Some(Far { sets, whole }) = self.far.as_deref() else { return Ok((&self.store, self.part)) };
        let store = match whole.get() {
            Some(store) => store,
            None => {
                let triangles = sets.iter().map(|set| set.taken(machine)).collect::<Result<_>>()?;
                let store = with_triangles(machine, (&self.store, self.part), triangles)?;
                // Another thread may use the store as soon as it is there.
                machine.wait()?;
                whole.get_or_init(|| store)
            }
        };
        Ok((store, 0))
    }
}
