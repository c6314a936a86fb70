//! Phase III (the paper's section 10): what lies inside the rival, by patches and rays.

use super::{Batch, Curve, incident::Incident};
use crate::{
    error::Result,
    kernels::{self, KNOWN, Keyed, Leader, NONE, Ray},
    machine::{Combine, Pvar},
    solid::{Store, index::Index, labels::Vertices},
};

pub struct Interior {
    /// For each vertex off the curve, and after them each wing: the rival's winding number in front.
    pub fronts: Pvar<u32>,
    /// The vertices that lie in the middle of a face, keyed by vertex and by the face's fate there.
    pub touches: Pvar<Keyed>,
}

/// For parts whose rival is another part.
pub fn between_operands(
    batch: &Batch,
    index: &Index,
    curve: &Curve,
    incident: &Incident,
) -> Result<Interior> {
    let stage = Stage::new(batch, index, curve, incident)?;
    let mut fronts = stage.seeded_fronts()?;
    let leaders = &stage.elect_leaders(&fronts)?;
    stage.land_rays(leaders, batch.machine.filled(leaders.len(), 0)?, &mut fronts)?;
    stage.finish(&fronts)
}

/// For parts that are their own rivals. No winding number is known, so every patch casts a ray.
/// Also returns, for each part, whether it winds around some point less than zero times.
pub fn within_operands(
    batch: &Batch,
    index: &Index,
    curve: &Curve,
    incident: &Incident,
) -> Result<(Interior, Pvar<u32>)> {
    let (machine, Store { dedges, faces, planes, .. }) = (batch.machine, batch.store);
    let Vertices { vertices, fractions } = &curve.vertices;
    let stage = Stage::new(batch, index, curve, incident)?;
    let mut fronts = machine.filled(stage.patch_roots.len(), 0)?;
    let leaders = &stage.elect_leaders(&fronts)?;
    let offsets = kernels::OffsetDedgeLeaders { leaders, dedges, faces, planes, vertices, fractions }
        .run(machine, leaders.len())?;
    stage.land_rays(leaders, offsets, &mut fronts)?;
    let (mut inverted, wings) = (machine.filled(batch.problems, 0)?, &incident.wings);
    kernels::MarkInvertedParts { leaders, fronts: &fronts, wings, dedges, faces, mailboxes: &mut inverted }
        .run(machine, leaders.len())?;
    Ok((stage.finish(&fronts)?, inverted))
}

/// For parts that are trusted to have nothing in front of any face.
pub fn on_trust(&Batch { machine, .. }: &Batch, curve: &Curve, incident: &Incident) -> Result<Interior> {
    let fronts = machine.filled(curve.names.len() + incident.wings.len(), KNOWN)?;
    Ok(Interior { fronts, touches: machine.upload(Vec::new())? })
}

struct Stage<'a> {
    batch: &'a Batch<'a>,
    index: &'a Index,
    curve: &'a Curve,
    incident: &'a Incident,
    /// The wings, keyed by initial vertex and face.
    corners: Pvar<Keyed>,
    patch_roots: Pvar<u32>,
}

impl<'a> Stage<'a> {
    /// Finds the patches.
    fn new(batch: &'a Batch, index: &'a Index, curve: &'a Curve, incident: &'a Incident) -> Result<Self> {
        let (machine, Store { dedges, faces, planes, .. }) = (batch.machine, batch.store);
        let (Incident { starts: incident_starts, wings, sheets, .. }, names) = (incident, &curve.names);
        let keys = kernels::KeyWingsByCorner { wings }.run(machine, wings.len())?;
        let corners = machine.sort(keys, [names.len(), faces.len()])?;
        let successors = &kernels::FindSuccessors { wings, sorted: &corners, names, faces, planes }
            .run(machine, wings.len())?;

        let (mut parents, first_wing_node) = (machine.numbers(names.len() + wings.len())?, names.count());
        kernels::JoinDistantDedges { dedges, incident_starts, parents: &mut parents }
            .run(machine, dedges.len())?;
        kernels::JoinWings { wings, sheets, successors, first_wing_node, parents: &mut parents }
            .run(machine, wings.len())?;
        Ok(Self { batch, index, curve, incident, corners, patch_roots: machine.roots(parents)? })
    }

    fn seeded_fronts(&self) -> Result<Pvar<u32>> {
        let (Batch { machine, store, .. }, Incident { wings, sheets, .. }) = (self.batch, self.incident);
        let (patch_roots, first_wing_node) = (&self.patch_roots, self.curve.names.count());
        let mut fronts = machine.filled(patch_roots.len(), 0)?;
        let (faces, sent_fronts) = (&store.faces, &mut fronts);
        kernels::SeedPatches { wings, sheets, faces, patch_roots, first_wing_node, sent_fronts }
            .run(machine, wings.len())?;
        Ok(fronts)
    }

    /// One d-edge of each patch whose front is unknown.
    fn elect_leaders(&self, fronts: &Pvar<u32>) -> Result<Pvar<Leader>> {
        let (machine, Store { dedges, edges, .. }) = (self.batch.machine, self.batch.store);
        let (patch_roots, incident_starts) = (&self.patch_roots, &self.incident.starts);
        let (first_wing_node, wing_count) = (self.curve.names.count(), self.incident.wings.count());
        let mailboxes = &mut machine.filled(patch_roots.len(), NONE)?;
        kernels::VolunteerWings { patch_roots, fronts, first_wing_node, mailboxes }
            .run(machine, wing_count as usize)?;
        kernels::VolunteerDedges {
            dedges,
            edges,
            incident_starts,
            patch_roots,
            fronts,
            wing_count,
            mailboxes,
        }
        .run(machine, dedges.len())?;
        kernels::ListLeaders { words: mailboxes, edges, wing_count }.run(machine, patch_roots.len())
    }

    fn land_rays(
        &self,
        leaders: &Pvar<Leader>,
        offsets: Pvar<u32>,
        sent_fronts: &mut Pvar<u32>,
    ) -> Result<()> {
        let (Batch { machine, store, parts, .. }, Incident { wings, sheets, .. }) =
            (self.batch, self.incident);
        let rays = kernels::AimRays { leaders, wings, dedges: &store.dedges, faces: &store.faces, parts }
            .run(machine, leaders.len())?;
        let words = &self.cast(&rays, offsets)?;
        kernels::LandRays { leaders, words, sheets, sent_fronts }.run(machine, leaders.len())
    }

    /// Adds to `windings` the winding number at the start of each ray.
    fn cast(&self, rays: &Pvar<Ray>, mut windings: Pvar<u32>) -> Result<Pvar<u32>> {
        let (machine, Store { dedges, faces, planes, .. }) = (self.batch.machine, self.batch.store);
        let (Index { face_tree, dedge_tree, parts, .. }, Vertices { vertices, fractions }) =
            (self.index, &self.curve.vertices);
        let targets =
            &kernels::FindTargets { rays, face_tree, parts, faces, vertices }.run(machine, rays.len())?;
        let crossings = kernels::CrossTargets { targets, dedges, dedge_tree, planes, vertices, fractions }
            .run(machine, targets.len())?;
        let addresses = kernels::TargetRays { targets }.run(machine, targets.len())?;
        machine.send(Combine::Add, &crossings, &addresses, &mut windings)?;
        Ok(windings)
    }

    /// Hands each patch's front to its nodes, and decides the faces around touching vertices.
    fn finish(&self, fronts: &Pvar<u32>) -> Result<Interior> {
        let (Batch { machine, parts, .. }, Store { dedges, faces, planes, .. }) =
            (self.batch, self.batch.store);
        let (touches, vertex_count) = (&self.incident.touches, self.curve.names.len());
        let touches = &machine.distinct(machine.concat([touches])?, [vertex_count, faces.len()])?;
        let wingless =
            kernels::KeepWinglessTouches { touches, sorted: &self.corners }.run(machine, touches.len())?;
        // Faces that have one vertex in their middles are coplanar, and the lowest speaks for them.
        let touches = &machine.distinct(wingless, [vertex_count, 1])?;
        let rays = kernels::AimTouchRays { touches, dedges, faces, planes, parts }
            .run(machine, 2 * touches.len())?;
        let words = &self.cast(&rays, machine.filled(rays.len(), 0)?)?;
        Ok(Interior {
            fronts: machine.get(fronts, &self.patch_roots)?,
            touches: kernels::SelectTouches { touches, words, faces, parts }.run(machine, touches.len())?,
        })
    }
}
