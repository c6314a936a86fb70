//! A Boolean of solids that have far clusters. `shaders/boolean/far.wgsl` has the kernels.

use std::sync::Arc;

use super::{Exact, Problem, classify, parts_of, rays::Scene};
use crate::{
    error::Result,
    kernels::{self, Box, FarTarget, LEAVES_AT_ONCE, Part, Ray},
    machine::{Machine, Pvar},
    solid::{
        Store,
        far::{FarClusters, FarMesh, Taken, with_triangles},
        gather,
        import::Arrays,
        index::{self, Forest},
        labels::Vertices,
    },
    watch::Watch,
};

/// A solid's part of a store, and its far clusters.
#[derive(Clone, Copy)]
pub struct Operand<'a> {
    pub part: (&'a Arc<Store>, usize),
    pub far: &'a [FarClusters],
}

/// Some far clusters of a part of the batch, with the states that they have in this Boolean.
pub struct Far<'a> {
    pub own_part: u32,
    given: &'a FarClusters,
    states: Pvar<u32>,
    /// The boxes of the clusters within the rival's bounds.
    enclosed: Pvar<Box>,
    clearance: u32,
    rule: u32,
}

/// The connected groups of a set's clusters that stay far, within the rival's bounds. One ray decides for each.
pub(super) struct Groups {
    /// As disjoint sets.
    parents: Pvar<u32>,
    /// One cluster of each.
    leaders: Pvar<u32>,
}

/// As [`combine`](super::combine), for one problem. Also returns the far clusters that its result has.
pub fn combine(
    machine: &Machine,
    operands: [Operand; 2],
    problem: Problem,
    watch: Watch,
) -> Result<Exact<(Store, Vec<FarClusters>)>> {
    let problems = &[problem];
    let parts = parts_of(problems, &[]);
    // Each step is taken for all sets before the next, so that they share its read-back.
    let mut far = find_near(machine, (operands[0].far, 0), operands[1], &parts)?;
    far.extend(find_near(machine, (operands[1].far, 1), operands[0], &parts)?);
    let near = far.iter().map(|set| set.near_triangles(machine)).collect::<Result<Vec<_>>>()?;
    let near = far.iter().zip(near).map(|(set, triangles)| set.taken(machine, triangles));
    let mut near = near.collect::<Result<Vec<_>>>()?.into_iter();
    let with_near =
        |own: &Operand| with_triangles(machine, own.part, near.by_ref().take(own.far.len()).collect());
    let stores = operands.iter().map(with_near).collect::<Result<Vec<_>>>()?;
    let store = &*gather(machine, &Vec::from_iter(stores.iter().map(|store| (store, 0))))?;
    drop(stores);

    classify(machine, (store, &far), problems, watch, |batch, curve, incident, mut interior| {
        let states = std::mem::take(&mut interior.far_states);
        let count = |(set, states): (&Far, _)| set.given.mesh.count_triangles(machine, states);
        let counts = far.iter().zip(&states).map(count).collect::<Result<Vec<_>>>()?;
        let counts = Vec::from_iter(counts.iter().map(|count| machine.ask(count)));
        let store = batch.assemble(curve, incident, interior)?;
        let mut kept = Vec::new();
        for ((&Far { given, clearance, .. }, states), count) in far.iter().zip(states).zip(counts) {
            let (mesh, triangles) = (Arc::clone(&given.mesh), count.first()? as usize);
            kept.push(FarClusters { mesh, states: Arc::new(states), triangles, clearance });
        }
        Ok((store, kept))
    })
}

/// Casts the rays, and in the same search one from each group of far clusters. Returns winding numbers that begin with
/// those of the given rays, and for each set of clusters the states that it has in the result.
pub(super) fn cast_and_select(
    scene: Scene,
    mut rays: Pvar<Ray>,
    groups: Vec<Groups>,
) -> Result<(Pvar<u32>, Vec<Pvar<u32>>)> {
    let (Scene { machine, vertices: own, .. }, mut ranges) = (scene, Vec::new());
    let mut starts = machine.upload(Vec::new())?;
    for (set, Groups { leaders: leading_clusters, .. }) in scene.far.iter().zip(&groups) {
        let (first, count) = (machine.exact(rays.len())?, machine.exact(leading_clusters.len())?);
        let first_point = (machine.exact(own.vertices.len())? + starts.count()) as u32;
        let Arrays { vertices, corners, .. } = &set.given.mesh.arrays;
        starts = machine.extend(
            starts,
            kernels::LeadingVertices { leading_clusters, corners, vertices }.run(machine, count)?,
        )?;
        let aimed =
            kernels::AimFromPoints { first_point, aimed_part: 1 - set.own_part }.run(machine, count)?;
        rays = machine.extend(rays, aimed)?;
        ranges.push(first..first + count);
    }
    let with_starts = || -> Result<_> {
        let (vertices, fractions) =
            (machine.concat([&own.vertices, &starts])?, machine.concat([&own.fractions])?);
        Ok(Vertices { vertices, fractions })
    };
    let all = (starts.count() > 0).then(with_starts).transpose()?;
    let scene = Scene { vertices: all.as_ref().unwrap_or(own), ..scene };
    let windings = scene.cast(&rays, machine.filled(rays.len(), 0)?)?;
    let select = |((set, groups), range): ((&Far, _), _)| {
        set.select(machine, groups, &machine.splice(&[(&windings, range)])?)
    };
    let states = scene.far.iter().zip(groups).zip(ranges).map(select).collect::<Result<_>>()?;
    Ok((windings, states))
}

/// Marks the clusters of a part that may meet its rival.
fn find_near<'a>(
    machine: &Machine,
    (sets, own_part): (&'a [FarClusters], u32),
    rival: Operand,
    parts: &[Part],
) -> Result<Vec<Far<'a>>> {
    if sets.is_empty() {
        return Ok(Vec::new());
    }
    let (flush_steps, rule) = (parts[0].flush as u32, parts[own_part as usize].rule);
    let (store, alone) =
        (&*gather(machine, &[rival.part])?, machine.upload(vec![parts[1 - own_part as usize]])?);
    let (rival_faces, parts) = (index::of_faces(machine, store, &alone)?, &machine.upload(parts.to_vec())?);
    let mark =
        |given: &'a FarClusters| {
            let (forest, count) = (&given.mesh.tree, given.states.count().div_ceil(LEAVES_AT_ONCE as usize));
            let keys = kernels::ListEnclosedClusters { forest, states: &given.states, parts, own_part }
                .within(machine, count, given.states.count())?;
            let (sorted, mut states) =
                (&machine.sort(keys, [given.states.count(), 1])?, machine.concat([&*given.states])?);
            let enclosed =
                kernels::EncloseClusters { enclosed_leaves: sorted, forest, sent_states: &mut states }
                    .run(machine, sorted.len())?;
            let (boxes, count) = (&enclosed, enclosed.len());
            for FarClusters { mesh, states: rival_states, .. } in rival.far {
                let (Arrays { vertices, corners, origins, .. }, forest) = (&mesh.arrays, &mesh.tree);
                let (triangle_count, sent_states) = (origins.count(), &mut states);
                kernels::MeetClusters {
                    enclosed_boxes: boxes,
                    forest,
                    rival_states,
                    corners,
                    vertices,
                    flush_steps,
                    triangle_count,
                    sent_states,
                }
                .run(machine, count)?;
            }
            if store.faces.count() > 0 {
                let (Store { faces, planes, .. }, Forest { tree: forest, parts, .. }) = (store, &rival_faces);
                kernels::MeetFaces {
                    enclosed_boxes: boxes,
                    forest,
                    parts,
                    faces,
                    planes,
                    sent_states: &mut states,
                }
                .run(machine, count)?;
            }
            Ok(Far { own_part, given, states, enclosed, rule, clearance: given.clearance.min(flush_steps) })
        };
    sets.iter().map(mark).collect()
}

impl Far<'_> {
    fn near_triangles(&self, machine: &Machine) -> Result<Pvar<u32>> {
        let (Self { states, enclosed: boxes, .. }, arrays) = (self, &self.given.mesh.arrays);
        let spans = kernels::SpanNearTriangles {
            enclosed_boxes: boxes,
            states,
            triangle_count: arrays.origins.count(),
        }
        .run(machine, boxes.len())?;
        machine.unroll(&spans, arrays.len())
    }

    fn taken(&self, machine: &Machine, triangles: Pvar<u32>) -> Result<Taken<'_>> {
        let arrays = &self.given.mesh.arrays;
        Ok(Taken { arrays, selection: arrays.with_vertices(machine, &self.states, triangles)? })
    }

    pub(super) fn groups(&self, machine: &Machine) -> Result<Groups> {
        let Self { given, states, enclosed: boxes, .. } = self;
        let FarMesh { arrays: Arrays { corners, origins, .. }, owners, .. } = &*given.mesh;
        let (mut sets, triangle_count) = (machine.numbers(states.len())?, origins.count());
        let parents = &mut sets;
        kernels::JoinEnclosedClusters {
            enclosed_boxes: boxes,
            states,
            corners,
            owners,
            parents,
            triangle_count,
        }
        .run(machine, boxes.len())?;
        let leaders = kernels::ListLeadingClusters { enclosed_boxes: boxes, states, parents }
            .run(machine, boxes.len())?;
        Ok(Groups { parents: sets, leaders })
    }

    /// The clusters' states in the result, from the rival's winding number at each leader.
    fn select(&self, machine: &Machine, mut groups: Groups, windings: &Pvar<u32>) -> Result<Pvar<u32>> {
        let (Groups { parents, leaders: leading_clusters }, states) = (&mut groups, &self.states);
        let cluster_windings = &mut machine.filled(states.len(), 0)?;
        kernels::TellLeadingClusters { leading_clusters, windings, sent_cluster_windings: cluster_windings }
            .run(machine, leading_clusters.len())?;
        let [turn_outside, turn_inside] =
            [0, 1].map(|winding| kernels::turn_by_rule(self.rule, winding, winding));
        kernels::SelectFarClusters { states, cluster_windings, parents, turn_outside, turn_inside }
            .run(machine, states.len())
    }

    /// The triangles of these clusters that the rays may cross.
    pub fn targets(&self, scene: Scene, rays: &Pvar<Ray>) -> Result<Pvar<FarTarget>> {
        let (&Self { own_part, given, ref states, .. }, vertices) = (self, &scene.vertices.vertices);
        let FarMesh { arrays: Arrays { corners, origins, .. }, tree: forest, .. } = &*given.mesh;
        let (parts, triangle_count) = (&scene.index.faces.parts, origins.count());
        kernels::FindFarTargets { rays, vertices, forest, states, corners, parts, own_part, triangle_count }
            .run(scene.machine, rays.len())
    }

    /// Adds to each ray's winding number what its far targets contribute.
    pub fn cross(
        &self,
        scene: Scene,
        far_targets: &Pvar<FarTarget>,
        sent_windings: &mut Pvar<u32>,
    ) -> Result<()> {
        let (Vertices { vertices, fractions }, far_vertices) =
            (scene.vertices, &self.given.mesh.arrays.vertices);
        kernels::CrossFarTargets { far_targets, far_vertices, vertices, fractions, sent_windings }
            .run(scene.machine, far_targets.len())
    }
}
