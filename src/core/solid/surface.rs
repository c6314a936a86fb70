//! The boundary of a solid, as pieces of layers.
//!
//! An import makes a layer of triangles, and a Boolean a layer of the faces that it cuts. A result refers to the layers of its
//! operands for all else, with a bit for each unit that says whether it is still there. So a Boolean costs what it touches, and
//! a few words for each other cluster. Pieces meet edge to edge, in vertices that have the same position in both.

use std::{cmp::Reverse, ops::Range, sync::Arc};

use dedge_machine::{Machine, Pvar};

use super::{Layer, Lineup, Store, gather::Gathering};
use crate::core::{
    error::Result,
    kernels::{CLUSTER, Extent, State},
};

/// Each piece costs every Boolean some launches, so a surface with more is compacted.
const MOST_PIECES: usize = 8;
/// A compaction leaves at most this many pieces as they are.
const MOST_SPARED: usize = 4;
/// A large piece is copied once it has lost all but one of this many units, so that its layer can be freed.
const SPARSEST: usize = 16;
/// The units of a large piece's part.
const LARGE: usize = 1 << 12;

#[derive(Clone, Default)]
pub struct Surface {
    /// None is empty.
    pub pieces: Arc<[Piece]>,
    /// Whether any faces have origins that may keep coplanar neighbours from merging.
    pub has_dividers: bool,
}

/// Some units of one part of a layer.
#[derive(Clone)]
pub struct Piece {
    pub layer: Arc<Layer>,
    pub part: usize,
    pub selection: Selection,
    /// How many units it has.
    pub count: usize,
    /// Whether it is a whole part of a layer of faces, as that was made.
    pub is_fresh: bool,
    /// Its triangles that are not crowded stay clear of all others if no corner moves by more than half this many steps.
    pub clearance: u32,
}

/// Which of a range of units are there, and which way they face.
#[derive(Clone)]
pub struct Selection {
    pub units: Range<usize>,
    pub states: Arc<Pvar<State>>,
    /// The place among `states` of the first unit's cluster.
    pub first_state: usize,
}

impl Selection {
    /// The clusters of the layer that have its units.
    pub fn clusters(&self) -> Range<usize> {
        self.units.start / CLUSTER as usize..self.units.end.div_ceil(CLUSTER as usize)
    }
}

impl Piece {
    /// Each part of a layer that has any units. `states` is beside the layer's clusters.
    pub fn all_of(layer: Layer, states: Pvar<State>) -> Vec<Option<Self>> {
        let (layer, states) = (Arc::new(layer), Arc::new(states));
        let piece = |part: usize| {
            let units = layer.range(part, |at| at.face);
            let (count, first_state) = (units.len(), units.start / CLUSTER as usize);
            let selection = Selection { units, states: Arc::clone(&states), first_state };
            (count > 0).then(|| Self {
                layer: Arc::clone(&layer),
                part,
                selection,
                count,
                is_fresh: false,
                clearance: 0,
            })
        };
        (0..layer.extents.len() - 1).map(piece).collect()
    }

    /// The same for a new store, with these extents. Waits for those.
    pub fn of_new_faces(machine: &Machine, store: Store, extents: Pvar<Extent>) -> Result<Vec<Option<Self>>> {
        let states = machine.zeroed(store.faces.most().div_ceil(CLUSTER as usize))?;
        let pieces = Self::all_of(Layer::of_faces(machine, store, extents)?, states);
        Ok(pieces.into_iter().map(|piece| Some(Self { is_fresh: true, ..piece? })).collect())
    }

    /// About how many d-edges its units have.
    pub fn dedge_count(&self) -> usize {
        let Self { layer, part, count, .. } = self;
        (layer.range(*part, |at| at.dedge).len() * count).div_ceil(layer.range(*part, |at| at.face).len())
    }
}

impl Surface {
    pub fn new(pieces: impl IntoIterator<Item = Piece>, has_dividers: bool) -> Self {
        Self { pieces: pieces.into_iter().collect(), has_dividers }
    }

    pub fn is_empty(&self) -> bool {
        self.pieces.is_empty()
    }

    /// About how many d-edges it has.
    pub fn dedge_count(&self) -> usize {
        self.pieces.iter().map(Piece::dedge_count).sum()
    }

    /// The pieces to copy into one, by their places. Each piece that is spared is larger than all those together, so a unit is
    /// copied about as often as its solid doubles.
    fn to_compact(&self) -> Vec<usize> {
        let is_sparse = |piece: &Piece| {
            piece.selection.units.len() >= LARGE && piece.count * SPARSEST < piece.selection.units.len()
        };
        let (mut copied, mut others): (Vec<_>, Vec<_>) =
            (0..self.pieces.len()).partition(|&i| is_sparse(&self.pieces[i]));
        if self.pieces.len() > MOST_PIECES {
            others.sort_by_key(|&i| Reverse(self.pieces[i].count));
            let size = |some: &[usize]| some.iter().map(|&i| self.pieces[i].count).sum::<usize>();
            let is_spared = |&rank: &usize| size(&others[rank..=rank]) >= size(&others[rank + 1..]);
            let spared = (0..others.len().min(MOST_SPARED)).take_while(is_spared).count();
            copied.extend(&others[spared..]);
        }
        copied.sort_unstable();
        copied
    }
}

/// Bounds the number of each surface's pieces, and the memory that they keep alive.
pub fn compact(machine: &Machine, surfaces: &mut [Surface]) -> Result<()> {
    let chosen = surfaces.iter_mut().map(|surface| (surface.to_compact(), surface));
    let chosen: Vec<_> = chosen.filter(|(places, _)| !places.is_empty()).collect();
    if chosen.is_empty() {
        return Ok(());
    }
    let parts = chosen.iter().map(|(places, surface)| places.iter().map(|&place| &surface.pieces[place]));
    let copies = Lineup::new(machine, parts)?.copied(machine)?;
    for ((places, surface), copy) in chosen.into_iter().zip(copies) {
        let spared = surface.pieces.iter().enumerate().filter(|(place, _)| !places.contains(place));
        surface.pieces = spared.map(|(_, piece)| piece.clone()).chain(copy).collect();
    }
    Ok(())
}

impl Lineup<'_> {
    /// Each part as one piece of a new layer of faces.
    pub fn copied(&self, machine: &Machine) -> Result<Vec<Option<Piece>>> {
        let gathered = Gathering::new(machine, self, None)?.finish(machine, None)?;
        Piece::of_new_faces(machine, gathered.store, gathered.extents)
    }
}
