//! Which parts of an assembly meet.

use std::sync::Arc;

use super::{Engine, Solid, operations::Pair};
use crate::{
    boolean::survey,
    error::{Error, Result},
    exact::grid::Bounds,
    machine::Machine,
    measure::moments,
    mesh::search::overlapping_pairs,
    solid,
    watch::Watch,
};

/// A batch copies a part once for each of its pairs. It ends once it has so many d-edges.
const BATCH_DEDGES: usize = 1 << 21;

/// Two parts that have a point in common.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Clash {
    /// Their places in the assembly, the lower first.
    pub parts: [usize; 2],
    /// Their intersection, exact and still on the device. It is empty if they only touch.
    pub common: Solid,
    /// Its volume, as [`Solid::mass_properties`] has it.
    pub volume: f64,
}

impl Clash {
    /// Whether the parts' interiors overlap, however little. If not, they touch in faces, edges or points.
    pub fn is_interference(&self) -> bool {
        !self.common.is_empty()
    }
}

impl Engine {
    /// Every pair of parts that overlap or touch, in order. All pairs whose boxes meet share their dispatches.
    ///
    /// Parts that were imported or evaluated together are compared exactly. Others first move to one grid, as
    /// in [`apply`](Self::apply).
    ///
    /// # Errors
    /// [`Error::Unbounded`] if a part is, and else as `apply`.
    pub fn clashes<'a>(&self, parts: impl IntoIterator<Item = &'a Solid>) -> Result<Vec<Clash>> {
        let checked = |part: &Solid| match part.is_unbounded {
            true => Err(Error::Unbounded),
            false => self.check_owns(part).map(|()| part.clone()),
        };
        let mut parts = parts.into_iter().map(checked).collect::<Result<Vec<_>>>()?;
        self.run("compute", |machine, watch| {
            let all = parts.iter().map(|part| part.bounds).fold(Bounds::EMPTY, Bounds::join);
            self.share_grid(machine, &mut Vec::from_iter(&mut parts), all, watch.between(0.0, 0.0))?;
            let boxes: Vec<_> = parts.iter().map(|part| part.bounds.padded(part.grid.step)).collect();
            let mut pairs = overlapping_pairs(&boxes, |[a, b], found| found.push([a.min(b), a.max(b)]));
            pairs.sort_unstable();

            let mut dedges = 0;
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
                clashes.extend(compare(machine, &parts, batch, watch.step(step, batches.len()))?);
            }
            Ok(clashes)
        })
    }
}

fn compare(machine: &Machine, parts: &[Solid], places: &[[usize; 2]], watch: Watch) -> Result<Vec<Clash>> {
    let pairs: Vec<_> = places.iter().map(|&[a, b]| Pair::new(&parts[a], &parts[b], false)).collect();
    let operands: Vec<_> = places.as_flattened().iter().map(|&i| (&parts[i].store, parts[i].part)).collect();
    let problems: Vec<_> = pairs.iter().map(Pair::problem).collect();
    let (store, have_met) =
        survey::combine_and_meet(machine, &*solid::gather(machine, &operands)?, &problems, watch)?;
    let (moments, store) = (moments::of_parts(machine, &store)?, Arc::new(store));
    let clash = |(i, pair): (usize, &Pair)| {
        let common =
            (have_met[i] || !store.range(i, |at| at.dedge).is_empty()).then(|| pair.result(&store, i))?;
        Some(Clash { parts: places[i], volume: moments::properties(&moments[i], common.grid).volume, common })
    };
    Ok(pairs.iter().enumerate().filter_map(clash).collect())
}
