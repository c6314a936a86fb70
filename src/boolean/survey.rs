//! What a Boolean can tell besides its result, or in place of it.

use super::{Exact, Problem, classify, interior::Nodes};
use crate::{
    error::{Error, Result},
    kernels::{self, Dedge},
    machine::{Machine, Pvar},
    solid::{Store, labels::Vertices},
    watch::Watch,
};

/// As [`combine`](super::combine), and for each problem whether its operands' boundaries have a point in common.
pub fn combine_and_meet(
    machine: &Machine,
    store: &Store,
    problems: &[Problem],
    watch: Watch,
) -> Result<Exact<(Store, Vec<bool>)>> {
    classify(machine, (store, &[]), problems, watch, |batch, curve, incident, interior| {
        let (wings, mut met) = (&incident.wings, machine.filled(problems.len(), 0)?);
        kernels::MarkMetProblems {
            wings,
            faces: &store.faces,
            parts: &batch.parts,
            sent_boundaries_meet: &mut met,
        }
        .run(machine, wings.len())?;
        let met = machine.ask(&met);
        let results = batch.assemble(curve, incident, interior)?;
        Ok((results, met.wait()?.iter().map(|&flag| flag != 0).collect()))
    })
}

/// Hands `sum` the d-edges that bound one problem's result, and their vertices. They are in no order and not
/// simplified, and each has its fate in `face`.
pub fn unassembled<T>(
    machine: &Machine,
    store: &Store,
    problem: Problem,
    watch: Watch,
    sum: impl FnOnce(&Pvar<Dedge>, &Vertices) -> Result<T>,
) -> Result<Exact<T>> {
    classify(machine, (store, &[]), &[problem], watch, |batch, curve, incident, interior| {
        let (Store { dedges, faces, .. }, parts, front_windings) =
            (store, &batch.parts, &interior.front_windings);
        let (wings, radial_ranks, Nodes { first_wing_node, wing_count }) =
            (&incident.wings, &incident.radial_ranks, interior.nodes);
        let fates =
            &kernels::SelectWings { wings, radial_ranks, front_windings, faces, parts, first_wing_node }
                .run(machine, wings.len())?;
        let cut = kernels::FatedWings { wings, fates }.run(machine, wings.len())?;
        let kept_distant_dedges = &kernels::SelectDistant {
            distant_dedge_numbers: &incident.distant,
            dedges,
            front_windings,
            faces,
            parts,
        }
        .run(machine, incident.distant.len())?;
        let distant =
            kernels::FatedDedges { kept_distant_dedges, dedges }.run(machine, kept_distant_dedges.len())?;
        let first_cut = machine.exact(distant.len())? as u32;
        let near = machine.extend(distant, cut)?;
        let audit = kernels::AuditDedges { dedges: &near, first_cut }.run(machine, near.len())?;

        let nearness = &batch.near.nearness;
        let cluster_fates =
            &kernels::SelectClusters { nearness, front_windings, faces, parts, first_wing_node, wing_count }
                .run(machine, nearness.len())?;
        let sources = &machine.unroll(
            &kernels::SpanFarSources { cluster_fates, faces }.run(machine, nearness.len())?,
            dedges.most(),
        )?;
        let far = kernels::FatedFarDedges { sources, dedges }.run(machine, sources.len())?;
        if machine.ask(&audit).first()? != 0 {
            return Err(Error::SelfCrossing);
        }
        sum(&machine.extend(far, near)?, &curve.vertices)
    })
}
