//! Winding numbers by ray casting (the paper's section 10), through the layers of solids and the trees that those keep.

use dedge_machine::{Machine, Pvar};

use crate::core::{
    error::Result,
    kernels::{self, Box, ClusterTarget, Part, Ray, Target, TriangleTarget, Vertex},
    solid::{Content, Layer, Lineup, Store, labels::Vertices},
};

/// Rays for one round. At 400 faces a ray, their targets fill 128 MiB, the smallest binding that wgpu guarantees.
const ROUND: usize = 1 << 13;

/// Solids to cast rays through, and the vertices that rays start from.
#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub machine: &'a Machine,
    pub lineup: &'a Lineup<'a>,
    pub parts: &'a Pvar<Part>,
    pub starts: &'a Vertices,
}

/// The units of one layer that some rays may cross.
pub enum Targets<'a> {
    Triangles {
        targets: Pvar<TriangleTarget>,
        layer_vertices: &'a Pvar<Vertex>,
    },
    /// `all` has the layer's vertices, and after them those that the rays start from.
    Faces {
        targets: Pvar<Target>,
        store: &'a Store,
        dedge_tree: &'a Pvar<Box>,
        all: Vertices,
    },
}

impl<'a> Scene<'a> {
    /// Adds to `windings` the winding number at the start of each ray.
    pub fn cast(self, rays: &Pvar<Ray>, mut windings: Pvar<u32>) -> Result<Pvar<u32>> {
        self.visit_targets(rays, |targets| self.cross(targets, &mut windings))?;
        Ok(windings)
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

    /// Calls `visit` for each layer that the rays come near.
    pub fn visit_targets(
        self,
        rays: &Pvar<Ray>,
        mut visit: impl FnMut(&Targets) -> Result<()>,
    ) -> Result<()> {
        let Self { machine, lineup: Lineup { table: pieces, clusters, layers, .. }, parts, starts } = self;
        if rays.most() == 0 {
            return Ok(());
        }
        let search = |(own_layer, Layer { tree: forest, .. }): (u32, &Layer)| {
            kernels::FindClusterTargets {
                rays,
                vertices: &starts.vertices,
                parts,
                pieces,
                clusters,
                forest,
                own_layer,
            }
            .run(machine, rays.len())
        };
        let found = machine
            .on_guesses(|| (0..).zip(layers.iter().copied()).map(search).collect::<Result<Vec<_>>>())?;
        for (layer, cluster_targets) in layers.iter().zip(found) {
            if !machine.is_empty(&cluster_targets)? {
                visit(&self.targets(layer, rays, &cluster_targets)?)?;
            }
        }
        Ok(())
    }

    fn targets(
        self,
        layer: &'a Layer,
        rays: &Pvar<Ray>,
        cluster_targets: &Pvar<ClusterTarget>,
    ) -> Result<Targets<'a>> {
        let (Self { machine, starts: Vertices { vertices, fractions }, .. }, count) =
            (self, cluster_targets.len());
        Ok(match &layer.content {
            Content::Triangles { arrays, .. } => {
                let (corners, layer_vertices) = (&arrays.corners, &arrays.vertices);
                let list =
                    kernels::ListTriangleTargets { cluster_targets, rays, vertices, corners, layer_vertices };
                Targets::Triangles { targets: list.run(machine, count)?, layer_vertices }
            }
            Content::Faces { store, dedge_tree } => {
                let (first_start, first_start_fraction) =
                    (store.vertices.count() as u32, store.fractions.count() as u32);
                let shifted =
                    kernels::ShiftStarts { vertices, first_start_fraction }.run(machine, vertices.len())?;
                let all = Vertices {
                    vertices: machine.concat([&store.vertices, &shifted])?,
                    fractions: machine.concat([&store.fractions, fractions])?,
                };
                let list =
                    kernels::ListFaceTargets { cluster_targets, rays, faces: &store.faces, first_start };
                Targets::Faces { targets: list.run(machine, count)?, store, dedge_tree, all }
            }
        })
    }

    /// Adds to each ray's winding number what these targets of it contribute.
    pub fn cross(self, targets: &Targets, sent_windings: &mut Pvar<u32>) -> Result<()> {
        match targets {
            Targets::Triangles { targets: triangle_targets, layer_vertices } => {
                let Vertices { vertices, fractions } = self.starts;
                kernels::CrossTriangleTargets {
                    triangle_targets,
                    layer_vertices,
                    vertices,
                    fractions,
                    sent_windings,
                }
                .run(self.machine, triangle_targets.len())
            }
            Targets::Faces {
                targets,
                store: Store { dedges, planes, .. },
                dedge_tree,
                all: Vertices { vertices, fractions },
            } => kernels::CrossTargets {
                targets,
                dedges,
                dedge_tree,
                planes,
                vertices,
                fractions,
                sent_windings,
            }
            .run(self.machine, targets.len()),
        }
    }
}
