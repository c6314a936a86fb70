//! Winding numbers by ray casting (the paper's section 10).

use super::far::Far;
use crate::{
    error::Result,
    kernels::{self, CLUSTER, Ray, Target},
    machine::{Machine, Pvar},
    solid::{
        Store,
        index::{Forest, Index, Near},
        labels::Vertices,
    },
};

/// So many rays with 400 targets each fill the least binding that a device has.
const ROUND: usize = 1 << 13;

/// Solids to cast rays through, and the vertices that rays start from.
#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub machine: &'a Machine,
    pub store: &'a Store,
    pub index: &'a Index,
    pub near: &'a Near,
    pub vertices: &'a Vertices,
    /// The solids' far clusters, which are not in the store.
    pub far: &'a [Far<'a>],
}

impl Scene<'_> {
    /// Adds to `windings` the winding number at the start of each ray.
    pub fn cast(self, rays: &Pvar<Ray>, mut windings: Pvar<u32>) -> Result<Pvar<u32>> {
        if rays.most() == 0 {
            return Ok(windings);
        }
        if self.far.is_empty() {
            return self.cross(&self.targets(rays)?, windings);
        }
        let (own, far) = self.machine.on_guesses(|| {
            let far = self.far.iter().map(|set| set.targets(self, rays));
            Ok((self.targets(rays)?, far.collect::<Result<Vec<_>>>()?))
        })?;
        self.far.iter().zip(&far).try_for_each(|(set, targets)| set.cross(self, targets, &mut windings))?;
        self.cross(&own, windings)
    }

    /// The same in bounded memory, for rays that may be many and pass through a thicket of faces.
    pub fn cast_in_rounds(self, rays: &Pvar<Ray>, windings: Pvar<u32>) -> Result<Pvar<u32>> {
        let machine = self.machine;
        if rays.most() <= ROUND || machine.exact(rays.len())? <= ROUND {
            return self.cast(rays, windings);
        }
        let count = rays.count();
        let round = |first: usize| {
            let range = first..count.min(first + ROUND);
            self.cast(&machine.splice(&[(rays, range.clone())])?, machine.splice(&[(&windings, range)])?)
        };
        machine.concat(&(0..count).step_by(ROUND).map(round).collect::<Result<Vec<_>>>()?)
    }

    /// Adds to each ray's winding number what these targets of it contribute.
    pub fn cross(self, targets: &Pvar<Target>, mut windings: Pvar<u32>) -> Result<Pvar<u32>> {
        let Self { machine, store: Store { dedges, planes, .. }, index: Index { dedge_tree, .. }, .. } = self;
        let Vertices { vertices, fractions } = self.vertices;
        kernels::CrossTargets {
            targets,
            dedges,
            dedge_tree,
            planes,
            vertices,
            fractions,
            sent_windings: &mut windings,
        }
        .run(machine, targets.len())?;
        Ok(windings)
    }

    /// The near faces whose boxes the rays meet, and all the faces of such far clusters.
    pub fn targets(self, rays: &Pvar<Ray>) -> Result<Pvar<Target>> {
        let Self { machine, index, near: Near { nearness, .. }, .. } = self;
        let near = self.search(rays, &index.faces.tree, &index.faces, 1)?;
        let Some(clusters) = &index.clusters else { return Ok(near) };
        let tree =
            kernels::KeepFarLeaves { forest: &clusters.tree, nearness }.run(machine, clusters.leaf_count)?;
        machine.extend(near, self.search(rays, &tree, clusters, CLUSTER)?)
    }

    fn search(
        self,
        rays: &Pvar<Ray>,
        forest: &Pvar<kernels::Box>,
        Forest { parts, .. }: &Forest,
        leaf_faces: u32,
    ) -> Result<Pvar<Target>> {
        let (faces, vertices) = (&self.store.faces, &self.vertices.vertices);
        kernels::FindTargets { rays, forest, parts, faces, vertices, leaf_faces }.within(
            self.machine,
            rays.len(),
            rays.most() * faces.most(),
        )
    }
}
