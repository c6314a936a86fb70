//! A Boolean of solids that have far clusters. `shaders/boolean/far.wgsl` has the kernels.

use std::sync::Arc;

use super::{Exact, Problem, classify, parts_of, rays::Scene};
use crate::{
    error::Result,
    kernels::{self, Box, LEAVES_AT_ONCE, Part, Ray},
    machine::{Machine, Pvar},
    solid::{
        Store,
        far::{FarClusters, FarMesh, with_triangles},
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
    /// The boxes of those within the rival's bounds.
    enclosed: Pvar<Box>,
    clearance: u32,
    rule: u32,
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
        let near = |set: &Far| set.near_triangles(machine);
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
            let enclosed = kernels::EncloseClusters { sorted, forest, mailboxes: &mut states }
                .run(machine, sorted.len())?;
            let (boxes, count) = (&enclosed, enclosed.len());
            for FarClusters { mesh, states: rival_states, .. } in rival.far {
                let (Arrays { vertices, corners, origins, .. }, forest) = (&mesh.arrays, &mesh.tree);
                let (triangle_count, mailboxes) = (origins.count(), &mut states);
                kernels::MeetClusters {
                    boxes,
                    forest,
                    rival_states,
                    corners,
                    vertices,
                    flush_steps,
                    triangle_count,
                    mailboxes,
                }
                .run(machine, count)?;
            }
            if store.faces.count() > 0 {
                let (Store { faces, planes, .. }, Forest { tree: forest, parts, .. }) = (store, &rival_faces);
                kernels::MeetFaces { boxes, forest, parts, faces, planes, mailboxes: &mut states }
                    .run(machine, count)?;
            }
            Ok(Far { own_part, given, states, enclosed, rule, clearance: given.clearance.min(flush_steps) })
        };
    sets.iter().map(mark).collect()
}

impl Far<'_> {
    fn near_triangles(&self, machine: &Machine) -> Result<Arrays> {
        let (Self { states, enclosed: boxes, .. }, arrays) = (self, &self.given.mesh.arrays);
        let spans = kernels::SpanNearTriangles { boxes, states, triangle_count: arrays.origins.count() }
            .run(machine, boxes.len())?;
        Ok(arrays.take(machine, arrays.in_spans(machine, states, &spans)?)?.0)
    }

    /// Those that the result has. One ray decides for each connected set within the rival's bounds.
    pub(super) fn select(&self, scene: Scene) -> Result<FarClusters> {
        let (&Self { own_part, given, ref states, .. }, Scene { machine, store, .. }) = (self, scene);
        let FarMesh { arrays: Arrays { vertices, corners, origins, .. }, owners, .. } = &*given.mesh;
        let (parents, boxes, count) = (&mut machine.numbers(states.len())?, &self.enclosed, states.len());
        kernels::JoinEnclosedClusters {
            boxes,
            states,
            corners,
            owners,
            parents,
            triangle_count: origins.count(),
        }
        .run(machine, boxes.len())?;
        let addresses = &kernels::ListLeadingClusters { boxes, states, parents }.run(machine, boxes.len())?;

        let words = &mut machine.filled(count, 0)?;
        if !machine.is_empty(addresses)? {
            let starts =
                kernels::LeadingVertices { addresses, corners, vertices }.run(machine, addresses.len())?;
            let vertices = &Vertices {
                vertices: machine.concat([&store.vertices, &starts])?,
                fractions: machine.concat([&store.fractions])?,
            };
            let rays = kernels::AimFromPoints {
                first_point: store.vertices.count() as u32,
                aimed_part: 1 - own_part,
            }
            .run(machine, starts.len())?;
            let windings = Scene { vertices, ..scene }.cast(&rays, machine.filled(rays.len(), 0)?)?;
            kernels::TellLeadingClusters { addresses, words: &windings, mailboxes: words }
                .run(machine, addresses.len())?;
        }
        let [turn_outside, turn_inside] =
            [0, 1].map(|winding| kernels::turn_by_rule(self.rule, winding, winding));
        let states = kernels::SelectFarClusters { states, words, parents, turn_outside, turn_inside }
            .run(machine, count)?;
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
