//! Joins the patches of one cylinder, cone, sphere or torus into larger faces, for formats that have those surfaces.
//!
//! No face goes all the way round, so none needs a seam, and a face of a sphere is at most a quarter of it.

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::Brep;
use crate::{
    core::{exact::grid::Bounds, mesh::topology::Sets},
    wings::curves::surface::{Meridian, Revolved, Surface},
};

/// Neighbouring faces of a `Brep` as one.
pub struct Merged {
    pub faces: Vec<usize>,
    /// The outline first. Each has edges, with whether it runs against them.
    pub loops: Vec<Vec<(usize, bool)>>,
}

/// The surface of a face, if STEP has a name for all of it.
fn carrier(surface: &Surface) -> Option<&Revolved> {
    let Surface::Revolved(revolved) = surface else { return None };
    let is_spindle = matches!(revolved.meridian, Meridian::Arc { centre, radius, .. } if centre.x != 0.0 && centre.x <= radius);
    (revolved.frame.is_rigid && !is_spindle).then_some(revolved)
}

impl Brep {
    pub(crate) fn merged_faces(&self) -> Vec<Merged> {
        // A bit for each quadrant about the axis that a set has, and one for each of its meridian.
        let quadrants = |revolved: &Revolved| {
            [
                1u8 << revolved.quadrant,
                if let Meridian::Arc { quadrant, .. } = revolved.meridian { 1 << quadrant } else { 1 },
            ]
        };
        let mut spans =
            Vec::from_iter(self.faces.iter().map(|face| carrier(&face.surface).map_or([0; 2], quadrants)));
        let mut sets = Sets::new(self.faces.len());
        // Halves first, so that a whole turn becomes two of those.
        for (most, edge) in
            [2, 3].into_iter().flat_map(|most| self.edges.iter().map(move |edge| (most, edge)))
        {
            let [a, b] = edge.faces.map(|face| &self.faces[face]);
            let (Some(own), Some(other)) = (carrier(&a.surface), carrier(&b.surface)) else { continue };
            let roots = edge.faces.map(|face| sets.root(face));
            let span = [0, 1].map(|k| spans[roots[0]][k] | spans[roots[1]][k]);
            let [around, along] = span.map(u8::count_ones);
            let is_sphere = matches!(own.meridian, Meridian::Arc { centre, .. } if centre.x == 0.0);
            let fits = if is_sphere { around * along <= 2 } else { around.max(along) <= most };
            if fits && own.carrier == other.carrier && (a.is_reversed, a.colour) == (b.is_reversed, b.colour)
            {
                sets.unite(roots[0], roots[1]);
                spans[roots[0].min(roots[1])] = span;
            }
        }
        sets.groups().into_iter().map(|faces| self.merged(faces)).collect()
    }

    fn merged(&self, faces: Vec<usize>) -> Merged {
        let uses =
            |trims: &Vec<super::Trim>| Vec::from_iter(trims.iter().map(|trim| (trim.edge, trim.is_reversed)));
        let given = Vec::from_iter(faces.iter().flat_map(|&face| &self.faces[face].loops).map(uses));
        if faces.len() == 1 {
            return Merged { faces, loops: given };
        }
        let pairs =
            given.iter().flat_map(|uses| uses.iter().copied().zip(uses.iter().copied().cycle().skip(1)));
        let mut following = FxHashMap::from_iter(pairs);
        let is_inner = |edge: usize| matches!(self.edges[edge].faces, [a, b] if a != b && faces.contains(&a) && faces.contains(&b));
        let mut loops = Vec::new();
        for &first in given.iter().flatten().filter(|(edge, _)| !is_inner(*edge)) {
            let (mut at, mut uses) = (first, Vec::new());
            while let Some(next) = following.remove(&at) {
                uses.extend((!is_inner(at.0)).then_some(at));
                // An inner edge is not walked: the loop goes on after its other use.
                at = if is_inner(next.0) { (next.0, !next.1) } else { next };
            }
            loops.extend((!uses.is_empty()).then_some(uses));
        }
        let size = |uses: &Vec<(usize, bool)>| {
            let Bounds { low, high } =
                Bounds::of(uses.iter().flat_map(|&(edge, _)| self.edges[edge].points.iter().copied()));
            DVec3::distance(low, high)
        };
        loops.sort_by(|a, b| size(b).total_cmp(&size(a)));
        Merged { faces, loops }
    }
}
