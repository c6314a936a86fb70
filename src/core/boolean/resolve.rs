//! From meshes to the solids that they bound. A mesh that is not proved to bound one as it stands is cut by itself, in the
//! same three phases.
//!
//! A mesh is *sound* if it does bound a solid as it stands: it is closed, does not cross itself, and has winding number zero in
//! front of every face.

use dedge_machine::{Machine, Pvar};

use super::{
    Batch, Curve, Dividers, Exact, Rule, far, incident, interior, matrix,
    silhouette::{self, Verdict},
    suspects::Suspects,
};
use crate::core::{
    error::Result,
    kernels::{
        self, Box, CLUSTER, ClosePair, Extent, FlushPair, IF_CROSSED, OpenEdge, Part, UNPAIRED, UNPROVED,
    },
    proximity::Member,
    solid::{
        Layer, Lineup, Piece, Store, Surface,
        flats::Paired,
        gather::Gathered,
        import::{Arrays, Triangles, pinched_vertices},
        index::Index,
    },
    watch::Watch,
};

/// What meshes turn out to bound.
pub enum Resolved {
    /// No solid, because the meshes are open at these edges.
    Open(Vec<OpenEdge>),
    /// These solids. `inverted` tells for each mesh whether it also winds around some point less than zero times. That is not
    /// known of a mesh that was trusted.
    Closed { surfaces: Vec<Surface>, inverted: Vec<Option<bool>> },
}

/// A mesh's bounds, and its flush distance in steps of the grid or zero.
pub struct Setting {
    pub bounds: Box,
    pub flush: i32,
    /// If this is given, the triangles that have a vertex beyond this many are known not to cross each other.
    pub changed_vertices: Option<u32>,
}

/// The meshes with these extents, for a search.
pub(super) fn members(extents: &[Extent], settings: &[Setting]) -> impl Iterator<Item = Member> {
    let member = |(ends, &Setting { bounds, flush, .. }): (&[Extent], _)| Member {
        triangles: ends[1].face - ends[0].face,
        bounds,
        slack: flush as u32,
    };
    extents.windows(2).zip(settings).map(member)
}

/// The solids that meshes wind around more than zero times, however they cross themselves. If they are trusted not to, and
/// are manifold, nothing is searched.
pub fn resolve(
    machine: &Machine,
    triangles: Triangles,
    (settings, is_trusted): (&[Setting], bool),
    watch: Watch,
) -> Result<Exact<Resolved>> {
    let is_proved = |faults: &u32| faults & UNPROVED == 0;
    let Verdict { faults, close_pairs, mut flush } =
        match is_trusted || !triangles.faults.iter().any(is_proved) {
            true => Verdict {
                faults: triangles.faults.clone(),
                close_pairs: machine.upload(Vec::new())?,
                flush: Vec::new(),
            },
            false => silhouette::judge(machine, &triangles, settings)?,
        };
    let suspects = (!faults.iter().all(is_proved))
        .then(|| Suspects::find(machine, &triangles, &faults, settings))
        .transpose()?;
    let mut surfaces = as_they_stand(machine, triangles, &close_pairs)?;
    let (proved, others): (Vec<_>, Vec<_>) = (0..faults.len()).partition(|&mesh| is_proved(&faults[mesh]));
    let mut inverted = vec![Some(false); surfaces.len()];
    for mesh in proved {
        let clearance = if is_trusted { 0 } else { settings[mesh].flush as u32 };
        surfaces[mesh].pieces =
            surfaces[mesh].pieces.iter().map(|piece| Piece { clearance, ..piece.clone() }).collect();
        inverted[mesh] = (!is_trusted).then_some(false);
    }
    if let Some(suspects) = suspects {
        let is_paired = faults.iter().all(|faults| faults & UNPAIRED == 0);
        let given = Vec::from_iter(others.iter().map(|&mesh| (&surfaces[mesh], &settings[mesh])));
        let ((resolved, pairs), is_crossed) =
            cut_by_themselves(machine, &given, (&suspects, is_paired), watch)?;
        let counts = |pair: &FlushPair| {
            pair.is_cut != IF_CROSSED
                || others.binary_search(&(pair.problem as usize)).is_ok_and(|place| is_crossed[place] != 0)
        };
        flush.extend(suspects.flush.into_iter().filter(counts).map(|pair| FlushPair { is_cut: 0, ..pair }));
        let renumbered = |problem: u32| others[problem as usize] as u32;
        flush.extend(pairs.into_iter().map(|pair| FlushPair { problem: renumbered(pair.problem), ..pair }));
        match resolved {
            Resolved::Open(edges) => {
                let edges = edges.into_iter().map(|edge| OpenEdge { part: renumbered(edge.part), ..edge });
                return Ok((Resolved::Open(edges.collect()), flush));
            }
            Resolved::Closed { surfaces: cut, inverted: flags } => {
                for ((&mesh, surface), flag) in others.iter().zip(cut).zip(flags) {
                    (surfaces[mesh], inverted[mesh]) = (surface, flag);
                }
            }
        }
    }
    Ok((Resolved::Closed { surfaces, inverted }, flush))
}

/// Each mesh as one piece of a new layer, in which the triangles of `close_pairs` are crowded.
fn as_they_stand(
    machine: &Machine,
    triangles: Triangles,
    close_pairs: &Pvar<ClosePair>,
) -> Result<Vec<Surface>> {
    let Triangles { arrays, twins, extents, has_dividers, .. } = triangles;
    let count = arrays.len().div_ceil(CLUSTER as usize);
    let mut words = machine.filled(3 * count, 0)?;
    kernels::CrowdCloseTriangles { close_pairs, mailboxes: &mut words }.run(machine, close_pairs.len())?;
    let pieces = Piece::all_of(Layer::of_triangles(machine, arrays, twins, extents)?, words.regrouped());
    Ok(pieces.into_iter().map(|piece| Surface::new(piece, has_dividers)).collect())
}

/// Each surface is a problem, and its own rival. The triangles that nothing meets stay as they are. Also tells which
/// surfaces cross themselves, as `complete_flush` does.
fn cut_by_themselves(
    machine: &Machine,
    given: &[(&Surface, &Setting)],
    (suspects, is_paired): (&Suspects, bool),
    watch: Watch,
) -> Result<(Exact<Resolved>, Vec<u32>)> {
    let (surfaces, settings): (Vec<_>, Vec<_>) = given.iter().copied().unzip();
    let lineup = &Lineup::new(machine, surfaces.iter().map(|surface| &*surface.pieces))?;
    let part = |(problem, &Setting { bounds, flush, .. })| Part {
        bounds,
        problem,
        rival: problem,
        rule: Rule::INSIDE_RIVAL.0,
        flush,
        ..lineup.part(problem)
    };
    let settings: Vec<_> = (0..).zip(settings).map(part).collect();
    let (_, Arrays { corners: layer_corners, .. }) =
        lineup.meshes().next().expect("a mesh with faults has triangles");
    let (parts, near) = (machine.upload(settings.clone())?, suspects.near(machine, lineup, layer_corners)?);
    let (Gathered { store, picks, corners, .. }, far) = far::gather(machine, lineup, &near)?;
    let paired = Paired::new(machine, store, &corners, is_paired)?;
    let mut names = pinched_vertices(machine, &corners, &paired.twins, paired.store.vertices.len())?;
    let (doubts, bodies) = &suspects.of_gathered(machine, (&picks, &corners), layer_corners, &mut names)?;
    let flats = paired.swept_flats(machine)?;
    let Paired { store, edges, twins } = paired.merged(machine, &flats, &parts)?;
    let Store { dedges, planes, .. } = &store;
    let dividers = &kernels::ListSurfaceDividers {
        dedges,
        edges: &edges,
        twins: &twins,
        planes,
        doubts,
        sent_names: &mut names,
    }
    .run(machine, dedges.len())?;
    let (flat_roots, picked_bits, problems) = (flats.roots, near.picked_bits, surfaces.len());
    let batch = &Batch {
        machine,
        lineup,
        settings,
        parts,
        problems,
        picks,
        picked_bits,
        corners,
        far,
        flat_roots,
        store,
        edges,
        twins,
    };

    let index = Index::new(machine, &batch.store, &batch.parts)?;
    watch.reach(0.2)?;
    let (matrix, flush) = matrix::of_faces(batch, &index, Dividers::Listed(dividers))?;
    watch.reach(0.5)?;
    let (curve, mut flush) = (Curve::through(batch, names)?.trace(batch, matrix)?, machine.fetch(flush)?);
    let is_crossed = matrix::complete_flush(batch, &index, &curve, bodies, &mut flush)?;
    let matrix = matrix::of_cross_edges(batch, &{ index }, &curve)?;
    let curve = curve.cut_cross_edges(batch, matrix)?;
    watch.reach(0.6)?;
    let incident = incident::build(batch, &curve)?;
    let open = incident.open_edges(batch, &curve)?;
    if !open.is_empty() {
        return Ok(((Resolved::Open(open), flush), is_crossed));
    }
    let (interior, inverted) = interior::within_operands(batch, &curve, &incident)?;
    watch.reach(0.75)?;
    let (inverted, pieces) = (machine.ask(&inverted), batch.assemble(curve, incident, interior)?);
    let surfaces = pieces
        .into_iter()
        .zip(surfaces)
        .map(|(pieces, given)| Surface::new(pieces, given.has_dividers))
        .collect();
    let inverted = inverted.wait()?.iter().map(|&flag| Some(flag != 0)).collect();
    Ok(((Resolved::Closed { surfaces, inverted }, flush), is_crossed))
}
