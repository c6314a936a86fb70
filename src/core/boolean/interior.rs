//! Phase III (the paper's section 10): what lies inside the rival, by zones and rays.

use dedge_machine::Pvar;

use super::{Batch, Curve, incident::Incident, rays::Scene};
use crate::core::{
    error::Result,
    kernels::{self, Keyed, Leader, NONE, Ray},
    solid::Store,
};

/// How many nodes are vertices, and how many are kept for fins.
#[derive(Clone, Copy)]
pub struct Nodes {
    pub first_fin_node: u32,
    pub fin_count: u32,
}

pub struct Interior {
    pub nodes: Nodes,
    /// For each node, which is a vertex or a fin: the rival's winding number in front.
    pub front_windings: Pvar<u32>,
    /// The vertices that lie in the middle of a face, keyed by vertex and by the face's fate there.
    pub touches: Pvar<Keyed>,
}

/// Classifies the surfaces of parts whose rival is another part.
pub fn between_operands(batch: &Batch, curve: &Curve, incident: &Incident) -> Result<Interior> {
    let (machine, zones) = (batch.machine, Zones::new(batch, curve, incident)?);
    let mut front_windings = zones.seeded_front_windings()?;
    let (leaders, touches) = &zones.elect(&front_windings, 0)?;
    let rays = zones.aim(leaders, touches)?;
    let windings = zones.scene().cast(&rays, machine.filled(rays.len(), 0)?)?;
    let touches = zones.land(leaders, touches, &windings, &mut front_windings)?;
    Ok(Interior { nodes: zones.nodes, front_windings: machine.get(&front_windings, &zones.roots)?, touches })
}

/// Classifies the surfaces of parts that are their own rivals. No winding number is known, so every zone casts a ray.
/// Also returns whether each part winds around some point less than zero times.
pub fn within_operands(batch: &Batch, curve: &Curve, incident: &Incident) -> Result<(Interior, Pvar<u32>)> {
    let (machine, Store { dedges, faces, planes, vertices, .. }) = (batch.machine, &batch.store);
    let zones = Zones::new(batch, curve, incident)?;
    let mut front_windings = machine.filled(zones.roots.len(), 0)?;
    let (leaders, touches) = &zones.elect(&front_windings, 1)?;
    let offsets =
        kernels::OffsetDedgeLeaders { leaders, dedges, edges: &batch.edges, faces, planes, vertices }
            .run(machine, leaders.len())?;
    let offsets = machine.extend(offsets, machine.filled(2 * touches.len(), 0)?)?;
    let windings = zones.scene().cast_in_rounds(&zones.aim(leaders, touches)?, offsets)?;
    let touches = zones.land(leaders, touches, &windings, &mut front_windings)?;
    let (mut inverted, fins) = (machine.filled(batch.problems, 0)?, &incident.fins);
    kernels::MarkInvertedParts {
        leaders,
        front_windings: &front_windings,
        fins,
        dedges,
        faces,
        sent_is_inverted: &mut inverted,
    }
    .run(machine, leaders.len())?;
    let front_windings = machine.get(&front_windings, &zones.roots)?;
    Ok((Interior { nodes: zones.nodes, front_windings, touches }, inverted))
}

struct Zones<'a> {
    batch: &'a Batch<'a>,
    curve: &'a Curve,
    incident: &'a Incident,
    /// The fins, keyed by initial vertex and face.
    corners: Pvar<Keyed>,
    nodes: Nodes,
    /// For each node, the one that stands for its zone.
    roots: Pvar<u32>,
}

impl<'a> Zones<'a> {
    fn new(batch: &'a Batch, curve: &'a Curve, incident: &'a Incident) -> Result<Self> {
        let Batch { machine, store: Store { dedges, faces, planes, .. }, edges, .. } = batch;
        let (Incident { distant, fins, radial_ranks, .. }, names) = (incident, &curve.names);
        let keys = kernels::KeyFinsByCorner { fins }.run(machine, fins.len())?;
        let corners = machine.sort(keys, [names.most(), faces.most()])?;
        let first_places = &machine.first_places(&corners, names.most())?;
        let successors =
            &kernels::FindSuccessors { fins, sorted: &corners, first_places, names, faces, planes }
                .run(machine, fins.len())?;

        let (first_fin_node, fin_count) = (names.count() as u32, fins.most() as u32);
        let mut sets = machine.numbers((first_fin_node + fin_count) as usize)?;
        let parents = &mut sets;
        kernels::JoinDistantDedges { distant_dedge_numbers: distant, dedges, edges, parents }
            .run(machine, distant.len())?;
        kernels::JoinFins { fins, radial_ranks, successors, first_fin_node, parents }
            .run(machine, fins.len())?;
        batch.far.join(machine, &batch.corners, parents)?;
        let nodes = Nodes { first_fin_node, fin_count };
        Ok(Self { batch, curve, incident, corners, nodes, roots: machine.roots(sets)? })
    }

    fn seeded_front_windings(&self) -> Result<Pvar<u32>> {
        let (Batch { machine, store, .. }, Incident { fins, radial_ranks, .. }) = (self.batch, self.incident);
        let (zone_roots, first_fin_node) = (&self.roots, self.nodes.first_fin_node);
        let mut front_windings = machine.filled(zone_roots.len(), 0)?;
        let (faces, sent_front_windings) = (&store.faces, &mut front_windings);
        kernels::SeedZones { fins, radial_ranks, faces, zone_roots, first_fin_node, sent_front_windings }
            .run(machine, fins.len())?;
        Ok(front_windings)
    }

    /// What needs rays: one d-edge of each zone whose winding number is unknown, and the touches without fins.
    fn elect(&self, front_windings: &Pvar<u32>, needs_twin: u32) -> Result<(Pvar<Leader>, Pvar<Keyed>)> {
        let Batch { machine, store: Store { dedges, faces, .. }, edges, far, .. } = self.batch;
        let (Incident { distant: distant_dedge_numbers, fins, touches, .. }, zone_roots) =
            (self.incident, &self.roots);
        let Nodes { first_fin_node, fin_count } = self.nodes;
        let first_group_volunteer = fin_count + dedges.count() as u32;
        let volunteers = &mut machine.filled(zone_roots.len(), NONE)?;
        kernels::VolunteerFins { zone_roots, front_windings, first_fin_node, sent_volunteers: volunteers }
            .run(machine, fins.len())?;
        kernels::VolunteerDedges {
            distant_dedge_numbers,
            dedges,
            edges,
            zone_roots,
            front_windings,
            fin_count,
            needs_twin,
            sent_volunteers: volunteers,
        }
        .run(machine, distant_dedge_numbers.len())?;
        kernels::VolunteerFarGroups {
            far_groups: &far.groups,
            zone_roots,
            front_windings,
            first_group_volunteer,
            sent_volunteers: volunteers,
        }
        .run(machine, far.groups.len())?;
        let leaders = kernels::ListLeaders { volunteers, fin_count, first_group_volunteer }
            .run(machine, zone_roots.len())?;
        // Each leader gets a ray, and each ray gets room for its targets.
        machine.fair_bound(leaders.len())?;

        let touches = &machine.sort(machine.concat([touches])?, [self.curve.names.most(), faces.most()])?;
        let finless =
            kernels::KeepFinlessTouches { touches, sorted: &self.corners }.run(machine, touches.len())?;
        Ok((leaders, finless))
    }

    fn scene(&self) -> Scene<'a> {
        self.batch.scene(&self.curve.vertices)
    }

    /// A ray for each leader, and then two for each touch.
    fn aim(&self, leaders: &Pvar<Leader>, touches: &Pvar<Keyed>) -> Result<Pvar<Ray>> {
        let (Batch { machine, store, parts, .. }, fins) = (self.batch, &self.incident.fins);
        let Store { dedges, faces, planes, .. } = store;
        let rays =
            kernels::AimRays { leaders, far_groups: &self.batch.far.groups, fins, dedges, faces, parts }
                .run(machine, leaders.len())?;
        let beside = kernels::AimTouchRays { touches, dedges, faces, planes, parts }
            .run(machine, 2 * touches.len())?;
        machine.extend(rays, beside)
    }

    /// Stores the rays' winding numbers for the leaders' zones, and returns the touches keyed by their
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
