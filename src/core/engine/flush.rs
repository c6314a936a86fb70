//! Makes the faces of exact results flush where they were meant to be. This is called settling a solid.

use std::sync::Arc;

use dedge_machine::Machine;
use rayon::prelude::*;

use super::{Engine, ImportOptions, Solid, import::Input};
use crate::core::{
    error::{Error, Result},
    exact::grid::Bounds,
    export::Shape,
    flush::{self, Revision, Tolerance},
    kernels::{self, FlushPair, Sample},
    mesh::search::overlapping_pairs,
    solid::{Lineup, Piece, Store},
    warning::Warning,
};

/// Making faces flush can bring other faces near each other, so it is repeated until nothing changes, but at
/// most this many times.
const PASSES: usize = 3;
/// Only results up to this size are checked for being nothing but thin shells. The size is the number of
/// d-edges, less one for each face.
const FEW_DEDGES: usize = 1024;
/// A flush distance that the user gives may be at most this share of the model's size.
const MOST_SHARE: f64 = 1.0 / 16.0;

/// How near each other two faces must be to count as flush. Such faces are made to coincide, so that no film,
/// gap or step stays between them.
///
/// ```
/// use dedge::{Device, Engine, Flush, ImportOptions, Mesh};
///
/// # fn block(left: f64, right: f64) -> dedge::Result<Mesh> {
/// #     let corner = |i: u32| [if i & 4 == 0 { left } else { right }, f64::from(i >> 1 & 1), f64::from(i & 1)];
/// #     let quads = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]];
/// #     Mesh::from_polygons(&(0..8).map(corner).collect::<Vec<_>>(), quads)
/// # }
/// let (engine, blocks) = (Engine::new(&Device::Cpu)?, [block(0.0, 1.0)?, block(1.001, 2.0)?]);
/// let mut options = ImportOptions::default();
/// let apart = engine.import_all(&blocks, &options)?;
/// assert_eq!(apart[0].union(&apart[1])?.bodies()?.len(), 2);
///
/// options.flush = Some(Flush::Distance(0.002));
/// let flush = engine.import_all(&blocks, &options)?;
/// assert_eq!(flush[0].union(&flush[1])?.to_polygons()?.faces.len(), 6);
/// # Ok::<(), dedge::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Flush {
    /// Infer the distance from the input: eight times the rounding error that its coordinates came with, and
    /// at most 2^-14 of the model's size.
    Auto,
    /// Use this distance, which may be at most a sixteenth of the model's size. Zero gives the exact answer
    /// for the numbers as given.
    Distance(f64),
}

/// The pairs of faces, from a solid's operands, that may have been meant to be flush and have not been made
/// so yet.
#[derive(Clone, Default)]
pub struct Unsettled {
    lists: Vec<Arc<[FlushPair]>>,
}

impl Unsettled {
    /// Divides the pairs of a batch among its `count` problems.
    pub fn by_problem(mut pairs: Vec<FlushPair>, count: usize) -> Vec<Self> {
        let mut all = vec![Self::default(); count];
        pairs.sort_by_key(|pair| pair.problem);
        for pairs in pairs.chunk_by(|a, b| a.problem == b.problem) {
            all[pairs[0].problem as usize].lists.push(pairs.into());
        }
        all
    }

    pub fn join(mut self, other: &Self) -> Self {
        self.lists.extend_from_slice(&other.lists);
        // An operand that is used twice at every level would double the list each time.
        self.lists.sort_by_key(|pairs| pairs.as_ptr().addr());
        self.lists.dedup_by(|a, b| Arc::ptr_eq(a, b));
        self
    }

    pub fn is_empty(&self) -> bool {
        self.lists.is_empty()
    }

    /// All the pairs, sorted by their planes, so that their order does not depend on how they were found or
    /// stored.
    pub fn pairs(&self) -> Vec<FlushPair> {
        let mut pairs = self.lists.concat();
        pairs.par_sort_unstable_by_key(|pair| pair.planes.map(|plane| (plane.point, plane.normal)));
        pairs
    }
}

impl ImportOptions {
    /// The flush tolerance that these options give a mesh. `rounding` returns the rounding error of its
    /// coordinates, and is called only if the distance is inferred.
    pub(crate) fn tolerance(&self, rounding: impl FnOnce() -> f64) -> Tolerance {
        match self.flush {
            Some(Flush::Distance(distance)) => Tolerance::given(distance),
            None if self.unchecked => Tolerance::default(),
            _ => Tolerance::inferred(rounding()),
        }
    }

    /// Refuses a given flush distance that is negative, not a number, or too large for a model with these
    /// bounds.
    pub(crate) fn check_flush(&self, model: Bounds) -> Result<()> {
        let most = if model.size() > 0.0 { MOST_SHARE * model.size() } else { f64::MAX };
        match self.flush {
            Some(Flush::Distance(distance)) if !(0.0..=most).contains(&distance) => {
                Err(Error::InvalidMesh(format!(
                    "the flush distance is {distance}, and must be from zero to {most}, a sixteenth of the model's size"
                )))
            }
            _ => Ok(()),
        }
    }
}

impl Engine {
    /// Makes the unsettled faces of these solids flush. A solid stays as it is if its faces are not so near
    /// after all, or cannot be brought together.
    pub(crate) fn settle<'a>(
        &self,
        machine: &Machine,
        solids: impl IntoIterator<Item = &'a mut Solid>,
    ) -> Result<()> {
        self.settle_within(machine, solids.into_iter().collect(), PASSES)
    }

    /// Settles the solids in at most `passes` passes. A solid that one more pass would still change gets
    /// `Warning::NotFlush`.
    pub(crate) fn settle_within(
        &self,
        machine: &Machine,
        mut solids: Vec<&mut Solid>,
        passes: usize,
    ) -> Result<()> {
        for pass in 0..=passes {
            solids.retain(|solid| !solid.unsettled.is_empty());
            let meshes =
                solids.iter().map(|solid| self.planar(machine, solid)).collect::<Result<Vec<_>>>()?;
            let made_flush = |(solid, mesh): (&mut &mut Solid, _)| {
                let pairs = solid.unsettled.pairs();
                solid.unsettled.lists.clear();
                flush::made_flush(mesh, &pairs, solid.grid, solid.flush())
            };
            let meshes: Vec<_> = solids.par_iter_mut().zip(meshes).map(made_flush).collect();
            let changed =
                solids.iter_mut().zip(meshes).filter_map(|(solid, mesh)| Some((&mut **solid, mesh?)));
            if pass < passes {
                self.replace(machine, changed.collect())?;
            } else {
                changed.for_each(|(solid, _)| solid.note_defect(Warning::NotFlush));
            }
        }
        Ok(())
    }

    /// Prepares solids on one grid for a Boolean. Where uneven fans of two solids lie on each other, their
    /// spokes cross by the square of their number. If there would be more crossings than the two solids have
    /// d-edges, those fans are triangulated anew.
    pub(crate) fn untangle(&self, machine: &Machine, solids: &mut [&mut Solid]) -> Result<()> {
        if solids.iter().filter(|solid| !solid.fans.is_empty()).count() < 2 {
            return Ok(());
        }
        let fans =
            solids.iter().enumerate().flat_map(|(i, solid)| solid.fans.iter().map(move |fan| (i, fan)));
        let fans = Vec::from_iter(fans);
        let boxes = Vec::from_iter(fans.iter().map(|&(i, fan)| fan.bounds().padded(solids[i].flush())));
        let tangled = overlapping_pairs(&boxes, |pair, found| {
            let [(i, ours), (j, theirs)] = pair.map(|place| fans[place]);
            let distance = solids[i].flush().max(solids[j].flush());
            if i != j && ours.crossings(theirs, distance) > solids[i].dedge_count() + solids[j].dedge_count()
            {
                found.extend([(i, ours.apex), (j, theirs.apex)]);
            }
        });
        let mut apexes = vec![Vec::new(); solids.len()];
        tangled.into_iter().for_each(|(i, apex)| apexes[i].push(apex));
        let mut changes = Vec::new();
        for (solid, apexes) in solids.iter_mut().zip(apexes).filter(|(_, apexes)| !apexes.is_empty()) {
            self.settle(machine, [&mut **solid])?;
            let mut mesh = self.triangulated(machine, solid, Shape::Delaunay)?;
            if flush::fold_fans(&mut mesh, &apexes, solid.grid, solid.flush()) {
                changes.push((&mut **solid, mesh.into()));
            }
        }
        self.replace(machine, changes)
    }

    /// Empties the results that are nothing but thin shells, such as the needles and specks that remain where
    /// an edge was meant to touch a face. Thin shells beside a true body are left for export to drop.
    pub(crate) fn sweep_up<'a>(
        &self,
        machine: &Machine,
        results: impl IntoIterator<Item = &'a mut Solid>,
    ) -> Result<()> {
        let suspects: Vec<_> = results.into_iter().filter(|solid| may_be_shards(solid)).collect();
        if suspects.is_empty() {
            return Ok(());
        }
        // One wide face shows that a solid is not all thin shells, and the faces that were cut last (its
        // fresh piece) nearly always include one. A solid without a fresh piece is copied, which makes one.
        let fresh = |solid: &Solid| solid.surface.pieces.iter().find(|piece| piece.is_fresh).cloned();
        let stale = Vec::from_iter(
            suspects.iter().filter(|solid| fresh(solid).is_none()).map(|solid| &*solid.surface.pieces),
        );
        let mut copies =
            if stale.is_empty() { Vec::new() } else { Lineup::new(machine, stale)?.copied(machine)? }
                .into_iter()
                .flatten();
        let mut suspects: Vec<_> = suspects
            .into_iter()
            .filter_map(|solid| Some((fresh(solid).or_else(|| copies.next())?, solid)))
            .collect();
        suspects.sort_by_key(|(piece, _)| Arc::as_ptr(&piece.layer));
        let show_width = |solids: &[(Piece, &mut Solid)]| {
            let sample = |(piece, solid): &(Piece, &mut Solid)| {
                let dedges = piece.layer.range(piece.part, |at| at.dedge);
                Sample {
                    first: dedges.start as u32,
                    end: dedges.end as u32,
                    flush: solid.tolerance.steps(solid.grid),
                }
            };
            let samples = &machine.upload(solids.iter().map(sample).collect())?;
            let Store { dedges, vertices, planes, .. } =
                solids[0].0.layer.store().expect("a fresh piece has faces");
            kernels::ShowWidth { samples, dedges, vertices, planes }.run(machine, samples.len())
        };
        let shown = suspects.chunk_by(|a, b| Arc::ptr_eq(&a.0.layer, &b.0.layer)).map(show_width);
        let shown = shown.collect::<Result<Vec<_>>>()?;
        let mut emptied = Vec::new();
        for ((_, solid), &is_wide) in suspects.into_iter().zip(&machine.fetch(machine.concat(&shown)?)?) {
            if is_wide == 0 {
                let mut mesh = self.triangulated(machine, solid, Shape::Any)?;
                flush::drop_thin_shells(&mut mesh, solid.flush(), solid.flush());
                emptied.extend(mesh.triangles.is_empty().then(|| (solid, mesh.into())));
            }
        }
        self.replace(machine, emptied)
    }

    /// Replaces each solid's boundary with a revised mesh, which is imported onto the solid's own grid.
    pub(crate) fn replace(&self, machine: &Machine, changes: Vec<(&mut Solid, Revision)>) -> Result<()> {
        let (solids, meshes): (Vec<_>, Vec<_>) = changes.into_iter().unzip();
        let input = |(solid, Revision { mesh, changed_vertices }): (&&mut Solid, _)| {
            let changed_vertices = changed_vertices.filter(|_| !solid.is_trusted);
            (Input { tolerance: solid.tolerance, changed_vertices, ..Input::exported(mesh) }, solid.grid)
        };
        let imported = self.import_apart(machine, solids.iter().zip(meshes).map(input).collect())?;
        for (solid, new) in solids.into_iter().zip(imported) {
            *solid = Solid {
                is_unbounded: solid.is_unbounded,
                warnings: std::mem::take(&mut solid.warnings),
                defects: std::mem::take(&mut solid.defects),
                ..new
            };
        }
        Ok(())
    }

    /// Runs `settle` and `sweep_up` in a chain of dispatches of their own, if any solid needs them.
    pub(crate) fn settle_now<'a>(&self, solids: impl IntoIterator<Item = &'a mut Solid>) -> Result<()> {
        let mut solids: Vec<_> = solids.into_iter().collect();
        if solids.iter().all(|solid| solid.unsettled.is_empty() && !may_be_shards(solid)) {
            return Ok(());
        }
        Self { watcher: None, ..self.clone() }.run("compute", |machine, _| {
            self.settle(machine, solids.iter_mut().map(|solid| &mut **solid))?;
            self.sweep_up(machine, solids)
        })
    }
}

/// Whether `sweep_up` should examine a solid: it has a flush distance, and is small but not empty.
fn may_be_shards(solid: &Solid) -> bool {
    // With one d-edge taken off for each unit, a face that is still in triangles counts about as much as a
    // whole face.
    let size = |piece: &Piece| piece.dedge_count() - piece.count;
    solid.flush() > 0.0 && (1..=FEW_DEDGES).contains(&solid.surface.pieces.iter().map(size).sum())
}
