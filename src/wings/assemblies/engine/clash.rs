//! Which parts of an assembly meet.

use std::{collections::hash_map::Entry, sync::Arc};

use dedge_machine::Machine;
use rustc_hash::FxHashMap;

use crate::core::{
    engine::{
        Engine, Solid,
        operations::{Pair, combine_all},
    },
    error::Result,
    export::Shape,
    flush::{drop_thin_shells, nearness::touch},
    kernels::GRID_LIMIT,
    measure::moments,
    mesh::{MassProperties, search::overlapping_pairs},
    watch::Watch,
};

/// Pairs are compared, and their faces made flush, in batches. A batch ends once its parts have this many
/// d-edges.
const BATCH_DEDGES: usize = 1 << 17;

/// Two parts that have a point in common, or faces that are [flush](Solid::flush).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Clash {
    /// The indices of the two parts in the assembly, the lower first.
    pub parts: [usize; 2],
    /// The parts' intersection, still on the device. It is empty if they only touch.
    pub common: Solid,
    /// The volume of the intersection.
    pub volume: f64,
}

impl Clash {
    /// Whether the parts' interiors overlap by more than their flush distance. If not, they touch in faces,
    /// edges or points.
    pub fn is_interference(&self) -> bool {
        !self.common.is_empty()
    }
}

impl Engine {
    /// Finds every pair of parts that overlap or touch, sorted by the parts' indices. All pairs whose boxes
    /// meet share their dispatches.
    ///
    /// Parts that were imported or evaluated together are compared exactly. Others first move to one grid, as
    /// in [`apply`](Self::apply). A part that is a thousand times the size of others is clipped to their
    /// surroundings when it is compared with them, so that its coarse grid does not blur them.
    ///
    /// # Errors
    /// [`Error::Unbounded`](crate::Error::Unbounded) if a part is unbounded, and the errors of `apply`.
    pub fn clashes<'a>(&self, parts: impl IntoIterator<Item = &'a Solid>) -> Result<Vec<Clash>> {
        let parts = Vec::from_iter(parts);
        self.run("compute", |machine, watch| {
            let (scenes, mut all) = (self.scenes(machine, &parts, 0.0, watch)?, Vec::new());
            for (step, scene) in scenes.iter().enumerate() {
                let clashes = self.clashes_among(
                    machine,
                    &scene.parts,
                    &scene.pairs_within(0.0),
                    watch.step(step, scenes.len()),
                )?;
                all.extend(
                    clashes.into_iter().map(|clash| Clash { parts: scene.in_assembly(clash.parts), ..clash }),
                );
            }
            all.sort_by_key(|clash| clash.parts);
            Ok(all)
        })
    }

    /// The clashes among these pairs of parts, in the order of `pairs`. The parts must be on one grid.
    pub(super) fn clashes_among(
        &self,
        machine: &Machine,
        parts: &[Solid],
        pairs: &[[usize; 2]],
        watch: Watch,
    ) -> Result<Vec<Clash>> {
        let (mut parts, mut dedges) = (parts.to_vec(), 0);
        self.untangle(machine, &mut Vec::from_iter(&mut parts))?;
        let batches: Vec<_> = pairs
            .split_inclusive(|pair| {
                dedges += parts[pair[0]].dedge_count() + parts[pair[1]].dedge_count();
                let is_full = dedges >= BATCH_DEDGES;
                dedges *= usize::from(!is_full);
                is_full
            })
            .collect();
        let mut clashes = Vec::new();
        for (step, batch) in batches.iter().enumerate() {
            clashes.extend(self.compare(machine, &parts, batch, watch.step(step, batches.len()))?);
        }
        Ok(clashes)
    }

    /// Intersects one batch of pairs, and returns a clash for each pair that overlaps, touches or has flush
    /// faces.
    fn compare(
        &self,
        machine: &Machine,
        parts: &[Solid],
        places: &[[usize; 2]],
        watch: Watch,
    ) -> Result<Vec<Clash>> {
        let pairs: Vec<_> = places.iter().map(|&[a, b]| Pair::new(&parts[a], &parts[b], false)).collect();
        let (mut clashes, mut meshes) = (Vec::new(), FxHashMap::default());
        let commons = combine_all(machine, &pairs, watch)?;
        let moments = moments::of_surfaces(
            machine,
            &Vec::from_iter(commons.iter().map(|(common, _)| &common.surface)),
        )?;
        let exact = Vec::from_iter(commons.iter().map(|(common, _)| Arc::clone(&common.surface.pieces)));
        for (i, (common, have_met)) in commons.into_iter().enumerate() {
            let mut meet = have_met || !common.is_empty();
            if !meet && !common.unsettled.is_empty() {
                for part in places[i] {
                    if let Entry::Vacant(entry) = meshes.entry(part) {
                        entry.insert(self.planar(machine, &parts[part])?);
                    }
                }
                meet = touch(places[i].map(|part| &meshes[&part]), &common.unsettled.pairs(), common.flush());
            }
            let volume = moments::properties(&moments[i], common.grid).volume;
            clashes.extend(meet.then_some((Clash { parts: places[i], volume, common }, i)));
        }

        self.settle(machine, clashes.iter_mut().map(|(clash, _)| &mut clash.common))?;
        for (clash, i) in
            clashes.iter_mut().filter(|(clash, _)| clash.is_interference() || clash.volume != 0.0)
        {
            let MassProperties { volume, area, .. } = moments::properties(&moments[*i], clash.common.grid);
            let Solid { grid, bounds, .. } = clash.common;
            let is_thin = 2.0 * volume < area * (clash.common.flush() + 4.0 * grid.step);
            // A needle is narrower than the rounding of its corners, so its volume and area may both be all
            // noise.
            let is_noise = volume < 16.0 * grid.step * bounds.size() * f64::from(GRID_LIMIT) * grid.step;
            if is_thin || is_noise || !Arc::ptr_eq(&clash.common.surface.pieces, &exact[*i]) {
                clash.volume = self.weigh_without_shards(machine, &mut clash.common)?;
            }
        }
        Ok(clashes.into_iter().map(|(clash, _)| clash).collect())
    }

    /// Drops a solid's thin shells, and returns the volume that is left. The volume is summed on the host,
    /// since the device rounds vertices to the grid, where a sliver has no volume.
    fn weigh_without_shards(&self, machine: &Machine, solid: &mut Solid) -> Result<f64> {
        if solid.is_empty() {
            return Ok(0.0);
        }
        let mut mesh = self.triangulated(machine, solid, Shape::Delaunay)?;
        let has_changed = solid.flush() > 0.0 && drop_thin_shells(&mut mesh, solid.flush(), solid.flush());
        let volume = mesh.volume().abs();
        if has_changed {
            self.replace(machine, vec![(solid, mesh.into())])?;
        }
        Ok(volume)
    }
}

/// The pairs of parts whose boxes may be within `distance` of each other, sorted by index.
pub(super) fn pairs_within(parts: &[Solid], distance: f64) -> Vec<[usize; 2]> {
    let padded = |part: &Solid| part.bounds.padded(part.grid.step + part.flush() + distance.min(1e200) / 2.0);
    let mut pairs = overlapping_pairs(&Vec::from_iter(parts.iter().map(padded)), |[a, b], found| {
        found.push([a.min(b), a.max(b)])
    });
    pairs.sort_unstable();
    pairs
}
