//! A Boolean of solids that have far clusters. `shaders/boolean/far.wgsl` has the kernels.

use std::sync::Arc;

use super::{Exact, Problem, classify, parts_of, rays::Scene};
use crate::{
    error::Result,
    kernels::{self, NEAR, Part, Ray},
    machine::{Combine, Machine, Pvar},
    solid::{
        Store,
        far::{FarClusters, FarMesh, with_triangles},
        gather,
        import::Arrays,
        index,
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
    clearance: u32,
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
    let (mut far, mut stores) = (Vec::new(), Vec::new());
    for (own, rival) in [(0, 1), (1, 0)] {
        let sets = find_near(machine, (operands[own].far, own as u32), operands[rival], &parts)?;
        let near = |set: &Far| Ok(set.given.mesh.arrays.chosen(machine, &set.states, NEAR)?.0);
        stores.push(with_triangles(machine, operands[own].part, sets.iter().map(near))?);
        far.extend(sets);
    }
    let store = &*gather(machine, &Vec::from_iter(stores.iter().map(|store| (store, 0))))?;
    drop(stores);

    classify(machine, (store, &far), problems, watch, |batch, curve, incident, mut interior| {
        let far = std::mem::take(&mut interior.far);
        Ok((batch.assemble(curve, incident, interior)?, far))
    })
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
    let flush = parts[0].flush as u32;
    let (store, alone) =
        (&*gather(machine, &[rival.part])?, machine.upload(vec![parts[1 - own_part as usize]])?);
    let (forest, parts) = (index::of_faces(machine, store, &alone)?, &machine.upload(parts.to_vec())?);
    let mark = |given: &'a FarClusters| {
        let (boxes, count) = (&given.mesh.boxes, given.states.len());
        let mut states =
            kernels::EncloseClusters { states: &given.states, boxes, parts, own_part }.run(machine, count)?;
        for FarClusters { mesh, states: rival_states, .. } in rival.far {
            let (Arrays { vertices, corners, origins, .. }, forest) = (&mesh.arrays, &mesh.tree);
            let (flush_steps, triangle_count) = (flush, origins.count());
            states = kernels::MeetClusters {
                states: &states,
                boxes,
                forest,
                rival_states,
                corners,
                vertices,
                flush_steps,
                triangle_count,
            }
            .run(machine, count)?;
        }
        if !store.faces.is_empty() {
            let (Store { faces, planes, .. }, parts) = (store, &forest.parts);
            states =
                kernels::MeetFaces { states: &states, boxes, forest: &forest.tree, parts, faces, planes }
                    .run(machine, count)?;
        }
        Ok(Far { own_part, given, states, clearance: given.clearance.min(flush) })
    };
    sets.iter().map(mark).collect()
}

impl Far<'_> {
    /// Those that the result has. One ray decides for each connected set within the rival's bounds.
    pub(super) fn select(&self, scene: Scene, parts: &Pvar<Part>) -> Result<FarClusters> {
        let (&Self { own_part, given, ref states, .. }, Scene { machine, store, .. }) = (self, scene);
        let FarMesh { arrays: Arrays { vertices, corners, origins, .. }, owners, .. } = &*given.mesh;
        let (parents, count) = (&mut machine.numbers(states.len())?, states.len());
        kernels::JoinEnclosedClusters { states, corners, owners, parents, triangle_count: origins.count() }
            .run(machine, count)?;
        let addresses = &kernels::ListLeadingClusters { states, parents }.run(machine, count)?;

        let words = &mut machine.filled(count, 0)?;
        if !addresses.is_empty() {
            let starts =
                kernels::LeadingVertices { addresses, corners, vertices }.run(machine, addresses.len())?;
            let vertices = &Vertices {
                vertices: machine.concat([&store.vertices, &starts])?,
                fractions: machine.concat([&store.fractions])?,
            };
            let rays =
                kernels::AimFromPoints { first_point: store.vertices.count(), aimed_part: 1 - own_part }
                    .run(machine, starts.len())?;
            let windings = Scene { vertices, ..scene }.cast(&rays, machine.filled(rays.len(), 0)?)?;
            machine.send(Combine::Add, &windings, addresses, words)?;
        }
        let states =
            kernels::SelectFarClusters { states, words, parents, parts, own_part }.run(machine, count)?;
        FarClusters::new(machine, Arc::clone(&given.mesh), states, self.clearance)
    }

    /// Adds to each ray's winding number what these clusters contribute.
    pub fn cross(&self, scene: Scene, rays: &Pvar<Ray>, mailboxes: &mut Pvar<u32>) -> Result<()> {
        let (&Self { own_part, given, ref states, .. }, Vertices { vertices, fractions }) =
            (self, scene.vertices);
        let FarMesh { arrays: Arrays { vertices: far_vertices, corners, origins, .. }, tree: forest, .. } =
            &*given.mesh;
        let (parts, triangle_count) = (&scene.index.faces.parts, origins.count());
        let far_targets = &kernels::FindFarTargets {
            rays,
            vertices,
            forest,
            states,
            corners,
            parts,
            own_part,
            triangle_count,
        }
        .run(scene.machine, rays.len())?;
        kernels::CrossFarTargets { far_targets, far_vertices, vertices, fractions, mailboxes }
            .run(scene.machine, far_targets.len())
    }
}
