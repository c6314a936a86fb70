//! Phase III (the paper's section 10): what lies inside the rival, by patches and rays.

use super::{Batch, Curve, far, incident::Incident, rays::Scene};
use crate::{
    error::Result,
    kernels::{self, KNOWN, Keyed, Leader, NONE, Ray},
    machine::Pvar,
    solid::{
        Store,
        index::{Index, Near},
    },
};

/// How many nodes are vertices, and how many are kept for wings. Clusters follow.
#[derive(Clone, Copy)]
pub struct Nodes {
    pub first_wing_node: u32,
    pub wing_count: u32,
}

pub struct Interior {
    pub nodes: Nodes,
    /// For each node, which is a vertex, a wing or a cluster: the rival's winding number in front.
    pub front_windings: Pvar<u32>,
    /// The vertices that lie in the middle of a face, keyed by vertex and by the face's fate there.
    pub touches: Pvar<Keyed>,
    /// For each set of the batch's far clusters, the states that they have in the result.
    pub far_states: Vec<Pvar<u32>>,
}

/// Classifies the surfaces of parts whose rival is another part.
pub fn between_operands(
    batch: &Batch,
    index: &Index,
    curve: &Curve,
    incident: &Incident,
) -> Result<Interior> {
    let patches = Patches::new(batch, index, curve, incident)?;
    let mut front_windings = patches.seeded_front_windings()?;
    let groups = batch.far.iter().map(|set| set.groups(batch.machine)).collect::<Result<_>>()?;
    let (leaders, touches) = &patches.elect(&front_windings, 0)?;
    let (windings, far_states) =
        far::cast_and_select(patches.scene(), patches.aim(leaders, touches)?, groups)?;
    let touches = patches.land(leaders, touches, &windings, &mut front_windings)?;
    Ok(Interior {
        nodes: patches.nodes,
        front_windings: batch.machine.get(&front_windings, &patches.roots)?,
        touches,
        far_states,
    })
}

/// Classifies the surfaces of parts that are their own rivals. No winding number is known, so every patch casts a ray.
/// Also returns whether each part winds around some point less than zero times.
pub fn within_operands(
    batch: &Batch,
    index: &Index,
    curve: &Curve,
    incident: &Incident,
) -> Result<(Interior, Pvar<u32>)> {
    let (machine, Store { dedges, faces, planes, vertices, .. }) = (batch.machine, batch.store);
    let patches = Patches::new(batch, index, curve, incident)?;
    let mut front_windings = machine.filled(patches.roots.len(), 0)?;
    let (leaders, touches) = &patches.elect(&front_windings, 1)?;
    let offsets = kernels::OffsetDedgeLeaders { leaders, dedges, faces, planes, vertices }
        .run(machine, leaders.len())?;
    let offsets = machine.extend(offsets, machine.filled(2 * touches.len(), 0)?)?;
    let windings = patches.scene().cast_in_rounds(&patches.aim(leaders, touches)?, offsets)?;
    let touches = patches.land(leaders, touches, &windings, &mut front_windings)?;
    let (mut inverted, wings) = (machine.filled(batch.problems, 0)?, &incident.wings);
    kernels::MarkInvertedParts {
        leaders,
        front_windings: &front_windings,
        wings,
        dedges,
        faces,
        sent_is_inverted: &mut inverted,
    }
    .run(machine, leaders.len())?;
    let front_windings = machine.get(&front_windings, &patches.roots)?;
    Ok((Interior { nodes: patches.nodes, front_windings, touches, far_states: Vec::new() }, inverted))
}

/// For parts that are trusted not to cross themselves: the winding number in front of every face is zero.
pub fn on_trust(
    &Batch { machine, ref near, .. }: &Batch,
    curve: &Curve,
    incident: &Incident,
) -> Result<Interior> {
    let nodes = Nodes::new(curve, incident);
    let front_windings = machine.filled(nodes.count(near), KNOWN)?;
    Ok(Interior { nodes, front_windings, touches: machine.upload(Vec::new())?, far_states: Vec::new() })
}

impl Nodes {
    fn new(curve: &Curve, incident: &Incident) -> Self {
        Self { first_wing_node: curve.names.count() as u32, wing_count: incident.wings.most() as u32 }
    }

    fn count(self, near: &Near) -> usize {
        (self.first_wing_node + self.wing_count) as usize + near.nearness.count()
    }
}

struct Patches<'a> {
    batch: &'a Batch<'a>,
    index: &'a Index,
    curve: &'a Curve,
    incident: &'a Incident,
    /// The wings, keyed by initial vertex and face.
    corners: Pvar<Keyed>,
    nodes: Nodes,
    /// For each node, the one that stands for its patch.
    roots: Pvar<u32>,
}

impl<'a> Patches<'a> {
    fn new(batch: &'a Batch, index: &'a Index, curve: &'a Curve, incident: &'a Incident) -> Result<Self> {
        let (machine, Store { dedges, edges, faces, planes, .. }) = (batch.machine, batch.store);
        let (Incident { distant, wings, radial_ranks, .. }, names) = (incident, &curve.names);
        let keys = kernels::KeyWingsByCorner { wings }.run(machine, wings.len())?;
        let corners = machine.sort(keys, [names.most(), faces.most()])?;
        let first_places = &machine.first_places(&corners, names.most())?;
        let successors =
            &kernels::FindSuccessors { wings, sorted: &corners, first_places, names, faces, planes }
                .run(machine, wings.len())?;

        let nodes @ Nodes { first_wing_node, wing_count } = Nodes::new(curve, incident);
        let (mut sets, nearness) = (machine.numbers(nodes.count(&batch.near))?, &batch.near.nearness);
        let parents = &mut sets;
        kernels::JoinDistantDedges { distant_dedge_numbers: distant, dedges, edges, parents }
            .run(machine, distant.len())?;
        kernels::JoinWings { wings, radial_ranks, successors, first_wing_node, parents }
            .run(machine, wings.len())?;
        if batch.has_far_faces() {
            kernels::JoinClusters { dedges, edges, nearness, first_wing_node, wing_count, parents }
                .run(machine, dedges.len())?;
        }
        Ok(Self { batch, index, curve, incident, corners, nodes, roots: machine.roots(sets)? })
    }

    fn seeded_front_windings(&self) -> Result<Pvar<u32>> {
        let (Batch { machine, store, .. }, Incident { wings, radial_ranks, .. }) =
            (self.batch, self.incident);
        let (patch_roots, first_wing_node) = (&self.roots, self.nodes.first_wing_node);
        let mut front_windings = machine.filled(patch_roots.len(), 0)?;
        let (faces, sent_front_windings) = (&store.faces, &mut front_windings);
        kernels::SeedPatches {
            wings,
            radial_ranks,
            faces,
            patch_roots,
            first_wing_node,
            sent_front_windings,
        }
        .run(machine, wings.len())?;
        Ok(front_windings)
    }

    /// What needs rays: one d-edge of each patch whose winding number is unknown, and the touches without wings.
    fn elect(&self, front_windings: &Pvar<u32>, needs_twin: u32) -> Result<(Pvar<Leader>, Pvar<Keyed>)> {
        let (Batch { machine, near, .. }, Store { dedges, edges, faces, .. }) =
            (self.batch, self.batch.store);
        let (Incident { distant: distant_dedge_numbers, wings, touches, .. }, patch_roots) =
            (self.incident, &self.roots);
        let (Nodes { first_wing_node, wing_count }, nearness) = (self.nodes, &near.nearness);
        let far_count = if self.batch.has_far_faces() { nearness.count() } else { 0 };
        let volunteers = &mut machine.filled(patch_roots.len(), NONE)?;
        kernels::VolunteerWings { patch_roots, front_windings, first_wing_node, sent_volunteers: volunteers }
            .run(machine, wings.len())?;
        kernels::VolunteerDedges {
            distant_dedge_numbers,
            dedges,
            edges,
            patch_roots,
            front_windings,
            wing_count,
            needs_twin,
            sent_volunteers: volunteers,
        }
        .run(machine, distant_dedge_numbers.len())?;
        kernels::VolunteerClusters {
            nearness,
            faces,
            patch_roots,
            front_windings,
            first_wing_node,
            wing_count,
            sent_volunteers: volunteers,
        }
        .run(machine, far_count)?;
        let leaders =
            kernels::ListLeaders { volunteers, edges, wing_count }.run(machine, patch_roots.len())?;
        // Each leader gets a ray, and each ray gets room for its targets.
        machine.fair_bound(leaders.len())?;

        let touches = &machine.sort(machine.concat([touches])?, [self.curve.names.most(), faces.most()])?;
        let wingless =
            kernels::KeepWinglessTouches { touches, sorted: &self.corners }.run(machine, touches.len())?;
        Ok((leaders, wingless))
    }

    fn scene(&self) -> Scene<'a> {
        self.batch.scene(self.index, &self.curve.vertices)
    }

    /// A ray for each leader, and then two for each touch.
    fn aim(&self, leaders: &Pvar<Leader>, touches: &Pvar<Keyed>) -> Result<Pvar<Ray>> {
        let (Batch { machine, store, parts, .. }, wings) = (self.batch, &self.incident.wings);
        let Store { dedges, faces, planes, .. } = store;
        let rays = kernels::AimRays { leaders, wings, dedges, faces, parts }.run(machine, leaders.len())?;
        let beside = kernels::AimTouchRays { touches, dedges, faces, planes, parts }
            .run(machine, 2 * touches.len())?;
        machine.extend(rays, beside)
    }

    /// Stores the rays' winding numbers for the leaders' patches, and returns the touches keyed by their
    /// faces' fates.
    fn land(
        &self,
        leaders: &Pvar<Leader>,
        touches: &Pvar<Keyed>,
        windings: &Pvar<u32>,
        sent_front_windings: &mut Pvar<u32>,
    ) -> Result<Pvar<Keyed>> {
        let (Batch { machine, store: Store { faces, .. }, parts, .. }, radial_ranks) =
            (self.batch, &self.incident.radial_ranks);
        kernels::LandRays { leaders, windings, radial_ranks, sent_front_windings }
            .run(machine, leaders.len())?;
        let first_touch_ray = if touches.most() > 0 { machine.exact(leaders.len())? as u32 } else { 0 };
        kernels::SelectTouches { touches, windings, faces, parts, first_touch_ray }
            .run(machine, touches.len())
    }
}
