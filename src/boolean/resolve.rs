//! From surfaces to the solids that they bound, by the same three phases: each is cut by itself.

use super::{
    Batch, Curve, Exact, Rule, Seams,
    folds::{self, Probes},
    incident, interior, matrix,
};
use crate::{
    error::Result,
    kernels::{Box, FlushPair, OpenEdge, Part},
    machine::{Machine, Pvar},
    solid::{
        Store,
        flats::Flats,
        import::Surface,
        index::{self, Near},
        merge::Plain,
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

/// A part's bounds, and its flush distance in steps of the grid or zero.
pub struct Setting {
    pub bounds: Box,
    pub flush: i32,
}

/// Parts that are each a problem, and their own rivals.
struct OwnRivals {
    parts: Pvar<Part>,
    seeks_flush: bool,
    /// What the search found.
    flush: Vec<FlushPair>,
}

/// The solids that surfaces wind around more than zero times, however they cross themselves. If they are
/// trusted not to, and their d-edges pair up, nothing is searched.
pub fn resolve(
    machine: &Machine,
    mut surface: Surface,
    flats: Option<Flats>,
    (settings, is_trusted): (&[Setting], bool),
    watch: Watch,
) -> Result<Exact<Resolved>> {
    let (mut rivals, flats) = (OwnRivals::new(machine, settings)?, flats.as_ref());
    let is_paired = surface.is_paired(machine)?;
    if !(is_paired && (is_trusted || folds::prove_sound(machine, &surface, settings, &rivals.parts)?)) {
        let parts = &rivals.parts;
        let aim = || Probes::new(machine, &surface, &machine.numbers(surface.twins.len())?, parts);
        let probes = is_paired.then(aim).transpose()?;
        let (replaced, names) = surface.merge(machine, flats, parts, false)?;
        match search(machine, &surface, names, probes, &mut rivals, watch)? {
            Some(resolved) => return Ok((resolved, rivals.flush)),
            None => _ = replaced.map(|triangles| surface.replace(triangles)),
        }
    }
    let store = match flats {
        None => surface.store,
        Some(flats) => match Plain::survey(machine, &surface, flats)? {
            Some(plain) => plain.merge(machine, surface, flats, &rivals.parts)?,
            None => {
                let names = surface.merge(machine, Some(flats), &rivals.parts, true)?.1;
                let near = flats.near(machine, &surface.store, &names)?;
                simplify(&rivals.batch(machine, &surface.store, near)?, names)?
            }
        },
    };
    let resolved = match is_trusted {
        true => Resolved::Trusted(store),
        false => Resolved::Closed { store, inverted: vec![false; settings.len()] },
    };
    Ok((resolved, rivals.flush))
}

/// `None` if the surfaces meet themselves nowhere, and `probes` show that none is buried.
fn search(
    machine: &Machine,
    Surface { store, seams, twins, .. }: &Surface,
    names: Pvar<u32>,
    probes: Option<Probes>,
    rivals: &mut OwnRivals,
    watch: Watch,
) -> Result<Option<Resolved>> {
    let (index, near) = index::within_operands(machine, store, &rivals.parts)?;
    let batch = &rivals.batch(machine, store, near)?;
    watch.reach(0.2)?;
    let mut matrix = matrix::of_faces(batch, &index, Seams::Listed(seams))?;
    rivals.flush = std::mem::take(&mut matrix.flush);
    watch.reach(0.5)?;
    let curve = Curve::through(batch, names)?.trace(batch, matrix)?;
    matrix::complete_flush(batch, &index, &curve, twins, &mut rivals.flush)?;
    if probes.map_or(Ok(false), |probes| probes.show_sound(batch, &index, &curve))? {
        return Ok(None);
    }
    let matrix = matrix::of_cross_edges(batch, &index, &curve)?;
    let curve = curve.cut_cross_edges(batch, matrix)?;
    watch.reach(0.6)?;
    let incident = incident::build(batch, &curve)?;
    let open = incident.open_edges(batch, &curve)?;
    if !open.is_empty() {
        return Ok(Some(Resolved::Open(open)));
    }
    let (interior, inverted) = interior::within_operands(batch, &{ index }, &curve, &incident)?;
    watch.reach(0.75)?;
    let inverted = machine.read_all(&inverted)?.iter().map(|&flag| flag != 0).collect();
    Ok(Some(Resolved::Closed { store: batch.assemble(curve, incident, interior)?, inverted }))
}

/// Removes the redundant edges and vertices of surfaces that have nothing in front of any face.
fn simplify(batch: &Batch, names: Pvar<u32>) -> Result<Store> {
    let curve = Curve::through(batch, names)?;
    let incident = incident::build(batch, &curve)?;
    let interior = interior::on_trust(batch, &curve, &incident)?;
    batch.assemble(curve, incident, interior)
}

impl OwnRivals {
    fn new(machine: &Machine, settings: &[Setting]) -> Result<Self> {
        let rule = Rule::INSIDE_RIVAL.0;
        let part = |(problem, &Setting { bounds, flush })| Part {
            bounds,
            problem,
            rival: problem,
            rule,
            flush,
            ..Part::default()
        };
        Ok(Self {
            parts: machine.upload((0..).zip(settings).map(part).collect())?,
            seeks_flush: settings.iter().any(|setting| setting.flush > 0),
            flush: Vec::new(),
        })
    }

    fn batch<'a>(&self, machine: &'a Machine, store: &'a Store, near: Near) -> Result<Batch<'a>> {
        let (parts, seeks_flush) = (machine.concat([&self.parts])?, self.seeks_flush);
        Ok(Batch { machine, store, problems: parts.len(), parts, near, seeks_flush })
    }
}
