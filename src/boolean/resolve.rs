//! From surfaces to the solids that they bound, by the same three phases: each is cut by itself.

use super::{Batch, Curve, Rule, Seams, folds, incident, interior, matrix};
use crate::{
    error::Result,
    kernels::{BARE, Box, INVERTED, OpenEdge, Part},
    machine::{Machine, Pvar},
    solid::{
        Store,
        flats::{Flats, Merged},
        import::Surface,
        index::{self, Near},
    },
    watch::Watch,
};

/// What surfaces turn out to bound.
pub enum Resolved {
    /// Nothing, for want of faces at these edges.
    Open(Vec<OpenEdge>),
    /// These solids. `inverted` tells for each part whether it also winds around some point less than
    /// zero times.
    Closed { store: Store, inverted: Vec<bool> },
    /// These solids, if the surfaces are as they were trusted to be.
    Trusted(Store),
}

/// The solids that surfaces wind around more than zero times, however they cross themselves. If they are
/// trusted not to, and their d-edges pair up, nothing is searched.
pub fn resolve(
    machine: &Machine,
    surface: Surface,
    flats: Option<Flats>,
    (bounds, is_trusted): (&[Box], bool),
    watch: Watch,
) -> Result<Resolved> {
    let (parts, has_seams) = (own_rivals(machine, bounds)?, !surface.seams.is_empty());
    let largest_flat = flats.as_ref().map_or(1, |flats| flats.largest);
    let is_sound = surface.is_paired(machine)?
        && (is_trusted || folds::prove_sound(machine, &surface, largest_flat, &parts)?);
    if !is_sound {
        let merged = surface.merge(machine, flats, &parts, false)?;
        return search(machine, merged, has_seams, parts, watch);
    }
    let store = match has_seams {
        true => simplify(machine, surface.merge(machine, flats, &parts, true)?, parts)?,
        false => surface.store,
    };
    Ok(match is_trusted {
        true => Resolved::Trusted(store),
        false => Resolved::Closed { store, inverted: vec![false; bounds.len()] },
    })
}

fn search(
    machine: &Machine,
    Merged { store, seams, names }: Merged,
    had_seams: bool,
    parts: Pvar<Part>,
    watch: Watch,
) -> Result<Resolved> {
    let (index, near) = index::within_operands(machine, &store, &parts)?;
    let batch = &Batch { machine, store: &store, problems: parts.len(), parts, near };
    watch.reach(0.2)?;
    let matrix = matrix::of_faces(batch, &index, Seams::Listed(&seams))?;
    watch.reach(0.5)?;
    let curve = Curve::through(batch, names)?.trace(batch, matrix)?;
    let matrix = matrix::of_cross_edges(batch, &index, &curve)?;
    let curve = curve.cut_cross_edges(batch, matrix)?;
    watch.reach(0.6)?;
    let incident = incident::build(batch, &curve)?;
    let open = incident.open_edges(batch, &curve)?;
    if !open.is_empty() {
        return Ok(Resolved::Open(open));
    }
    let (interior, grades) = interior::within_operands(batch, &{ index }, &curve, &incident)?;
    watch.reach(0.75)?;
    let grades = machine.read_all(&grades)?;
    let is_solid = !had_seams && incident.wings.is_empty() && grades.iter().all(|&grade| grade == BARE);
    Ok(Resolved::Closed {
        store: if is_solid { store } else { batch.assemble(curve, incident, interior)? },
        inverted: grades.iter().map(|&grade| grade == INVERTED).collect(),
    })
}

/// Removes the redundant edges and vertices of surfaces that have nothing in front of any face.
fn simplify(machine: &Machine, Merged { store, names, .. }: Merged, parts: Pvar<Part>) -> Result<Store> {
    let near = Near::everything(machine, &store)?;
    let batch = &Batch { machine, store: &store, problems: parts.len(), parts, near };
    let curve = Curve::through(batch, names)?;
    let incident = incident::build(batch, &curve)?;
    let interior = interior::on_trust(batch, &curve, &incident)?;
    batch.assemble(curve, incident, interior)
}

/// Parts that are each a problem, and their own rivals.
fn own_rivals(machine: &Machine, bounds: &[Box]) -> Result<Pvar<Part>> {
    let rule = Rule::INSIDE_RIVAL.0;
    let part = |(problem, &bounds)| Part { bounds, problem, rival: problem, rule, boxes_before: 0 };
    machine.upload((0..).zip(bounds).map(part).collect())
}
