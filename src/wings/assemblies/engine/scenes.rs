//! Divides an assembly so that each pair of parts is judged on a grid that suits the smaller of them.

use dedge_machine::Machine;

use crate::core::{
    engine::{Engine, Solid, grids},
    error::{Error, Result},
    exact::grid::Bounds,
    watch::Watch,
};

/// Parts of a larger scale are clipped if they would make a scene over this many times as large.
const MOST_SPREAD: f64 = 16.0;

/// The parts of one scale, together with the larger parts near them, all on one grid. The larger parts may be
/// clipped.
pub struct Scene {
    pub parts: Vec<Solid>,
    /// The index of each part in the assembly, in increasing order.
    places: Vec<usize>,
    /// Whether each part is of this scene's scale, and so is not clipped.
    is_own: Vec<bool>,
}

impl Scene {
    /// The pairs of parts whose boxes may be within `distance` of each other, sorted by index. A pair of two
    /// larger parts is left out, because another scene judges it.
    pub fn pairs_within(&self, distance: f64) -> Vec<[usize; 2]> {
        let mut pairs = super::clash::pairs_within(&self.parts, distance);
        pairs.retain(|&[a, b]| self.is_own[a] || self.is_own[b]);
        pairs
    }

    /// Converts a pair of indices in this scene to indices in the assembly.
    pub fn in_assembly(&self, pair: [usize; 2]) -> [usize; 2] {
        pair.map(|part| self.places[part])
    }
}

impl Engine {
    /// Divides the parts into scenes, so that each pair of parts within `distance` of each other is judged in
    /// one scene.
    pub(super) fn scenes(
        &self,
        machine: &Machine,
        parts: &[&Solid],
        distance: f64,
        watch: Watch,
    ) -> Result<Vec<Scene>> {
        for part in parts {
            if part.is_unbounded {
                return Err(Error::Unbounded);
            }
            self.check_owns(part)?;
        }
        let mut groups = grids::by_scale(&Vec::from_iter(parts.iter().map(|part| part.bounds)));
        groups.sort_by(|(a, _), (b, _)| b.step.total_cmp(&a.step));
        let (mut scenes, mut larger) = (Vec::new(), Vec::new());
        for (_, own) in groups {
            let around = own.iter().map(|&i| parts[i].bounds).fold(Bounds::EMPTY, Bounds::join);
            let region = if larger.is_empty() { around } else { around.padded(distance.min(1e200)) };
            let is_near = |&i: &usize| parts[i].bounds.overlaps(&region.padded(region.size() / 4.0));
            let mut members = Vec::from_iter(larger.iter().copied().filter(is_near).map(|i| (i, false)));
            members.extend(own.iter().map(|&i| (i, true)));
            members.sort_unstable();
            let member = |&(i, is_own): &(usize, bool)| {
                let tolerance =
                    if is_own { parts[i].tolerance } else { parts[i].tolerance.within(around.size()) };
                Solid { tolerance, ..parts[i].clone() }
            };
            let mut solids = Vec::from_iter(members.iter().map(member));
            self.share_grid(
                machine,
                &mut Vec::from_iter(&mut solids),
                (region, MOST_SPREAD),
                watch.between(0.0, 0.0),
            )?;
            let (places, is_own) = members.into_iter().unzip();
            scenes.push(Scene { parts: solids, places, is_own });
            larger.extend(own);
        }
        Ok(scenes)
    }
}
