//! From surfaces to the solids that they bound, by the same three phases: each is cut by itself.

use super::{
    Batch, Curve, Exact, Rule, Seams, incident, interior, matrix,
    silhouette::{self, Probes, Verdict},
};
use crate::{
    error::Result,
    kernels::{Box, FlatTriangle, FlushPair, OpenEdge, Part},
    machine::{Machine, Pvar},
    solid::{
        Store,
        far::{Division, FarClusters},
        flats::Flats,
        import::Triangles,
        index::{self, Near},
        merge::Plain,
        surface::Surface,
    },
    watch::Watch,
};

/// What surfaces turn out to bound.
pub enum Resolved {
    /// No solid, because the surfaces are open at these edges.
    Open(Vec<OpenEdge>),
    /// These solids. `inverted` tells for each part whether it also winds around some point less than
    /// zero times.
    Closed { store: Store, inverted: Vec<bool> },
    /// These solids, if the surfaces are as they were trusted to be.
    Trusted(Store),
}

/// What surfaces bound, and what else is learnt of them on the way.
pub struct Resolution {
    pub resolved: Resolved,
    /// The far clusters of the store's only part, if it has any.
    pub far: Option<FarClusters>,
    /// The triangles that share a flat with another.
    pub flats: Vec<FlatTriangle>,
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
    /// The pairs of faces that may have been meant to be flush.
    flush: Vec<FlushPair>,
}

/// The solids that surfaces wind around more than zero times, however they cross themselves. If they are
/// trusted not to, and their d-edges pair up, nothing is searched.
pub fn resolve(
    machine: &Machine,
    triangles: Triangles,
    (settings, is_trusted): (&[Setting], bool),
    watch: Watch,
) -> Result<Exact<Resolution>> {
    let mut rivals = OwnRivals::new(machine, settings)?;
    let verdict = match triangles.is_paired {
        true if is_trusted => Verdict::Sound,
        true => silhouette::judge(machine, &triangles, settings)?,
        false => Verdict::Unproven,
    };
    if verdict == Verdict::Unproven {
        let probe = || Probes::new(machine, &triangles, &machine.numbers(triangles.arrays.len())?);
        let probes = triangles.is_paired.then(probe).transpose()?;
        let mut surface = Surface::new(machine, triangles.copy(machine)?)?;
        let flats = Flats::find(machine, &surface)?;
        let kept =
            flats.as_ref().map_or(machine.upload(Vec::new()), |flats| flats.triangles(machine, &surface))?;
        let kept = machine.ask(&kept);
        let names = surface.merge(machine, flats.as_ref(), &rivals.parts, false)?;
        if let Some(resolved) = search(machine, &surface, names, probes, &mut rivals, watch)? {
            return Ok((Resolution { resolved, far: None, flats: kept.wait()?.into_owned() }, rivals.flush));
        }
    }

    let (store, far, flats) = match Division::of(machine, &triangles, &rivals.parts)? {
        Some(division) => {
            let clearance = if verdict == Verdict::Clear { settings[0].flush as u32 } else { 0 };
            let far = division.far(machine, triangles.arrays, &rivals.parts, clearance)?;
            (division.store, Some(far), machine.fetch(division.flats)?)
        }
        None => {
            let (store, flats) = with_whole_faces(machine, Surface::new(machine, triangles)?, &rivals)?;
            (store, None, flats)
        }
    };
    let resolved = match is_trusted {
        true => Resolved::Trusted(store),
        false => Resolved::Closed { store, inverted: vec![false; settings.len()] },
    };
    Ok((Resolution { resolved, far, flats }, rivals.flush))
}

/// For a surface that bounds solids as it stands. Also returns the triangles that share a flat with another.
fn with_whole_faces(
    machine: &Machine,
    mut surface: Surface,
    rivals: &OwnRivals,
) -> Result<(Store, Vec<FlatTriangle>)> {
    let Some(flats) = &Flats::find(machine, &surface)? else { return Ok((surface.store, Vec::new())) };
    let kept = flats.triangles(machine, &surface)?;
    let plain = Plain::survey(machine, &surface, flats)?;
    let kept = machine.ask(&kept);
    if let Some(plain) = plain {
        return Ok((plain.merge(machine, surface, flats, &rivals.parts)?, kept.wait()?.into_owned()));
    }
    let names = surface.merge(machine, Some(flats), &rivals.parts, true)?;
    let near = flats.near(machine, &surface.store, &names)?;
    Ok((simplify(&rivals.batch(machine, &surface.store, near)?, names)?, kept.wait()?.into_owned()))
}

/// `None` if the surfaces meet themselves nowhere, and `probes` show that no shell lies inside another's material.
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
    let (matrix, flush) = matrix::of_faces(batch, &index, Seams::Listed(seams))?;
    watch.reach(0.5)?;
    let curve = Curve::through(batch, names)?.trace(batch, matrix)?;
    rivals.flush = machine.fetch(flush)?;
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
    let (inverted, store) = (machine.ask(&inverted), batch.assemble(curve, incident, interior)?);
    Ok(Some(Resolved::Closed { store, inverted: inverted.wait()?.iter().map(|&flag| flag != 0).collect() }))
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
        Ok(Batch { machine, store, far: &[], problems: parts.count(), parts, near, seeks_flush })
    }
}
