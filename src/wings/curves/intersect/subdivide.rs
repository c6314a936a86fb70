//! The computing phase: all pairs of patches descend their quad trees together, until they part or are flat.

use dedge_machine::{Machine, Pvar};
use glam::{DVec2, DVec3};

use super::CurveOptions;
use crate::{
    core::{
        error::{Error, Result},
        exact::grid::{Bounds, Grid},
        mesh::search::overlapping_pairs,
    },
    wings::{
        curves::kernels::{self, Control, FlatPair, Tile, TilePair, TileRoot},
        patches::Patch,
    },
};

/// Tiles this deep count as flat, which bounds the work where patches coincide.
const DEEPEST: u32 = 7;
/// The most control points, and the most pairs, that one level may have.
const MOST_RECORDS: usize = 1 << 27;
const HEAVIEST: f64 = ((1 << 23) - 1) as f64;

/// Flat tiles that may meet: one of a patch of each surface, by the least and greatest parameters.
pub struct Leaf {
    pub patches: [usize; 2],
    pub tiles: [[DVec2; 2]; 2],
}

/// The tiles at one depth of all the quad trees, and the pairs of them that must be split.
struct Level {
    depth: u32,
    nets: Pvar<Control>,
    tiles: Pvar<Tile>,
    pairs: Pvar<TilePair>,
}

/// Every point that the surfaces share lies in both tiles of some leaf.
pub fn leaves(machine: &Machine, surfaces: [&[Patch]; 2], options: &CurveOptions) -> Result<Vec<Leaf>> {
    let (patches, split) = (surfaces.concat(), surfaces[0].len());
    let boxes: Vec<_> = patches.iter().map(Patch::bounds).collect();
    let grid = Grid::covering(boxes.iter().copied().fold(Bounds::EMPTY, Bounds::join));
    let boxes: Vec<_> = boxes.iter().map(|bounds| bounds.padded(grid.step)).collect();
    let pairs = overlapping_pairs(&boxes, |[a, b], found| {
        let tiles = [a.min(b) as u32, a.max(b) as u32];
        found.extend(((a < split) != (b < split)).then_some(TilePair { tiles, is_flat: 0 }));
    });
    if pairs.is_empty() {
        return Ok(Vec::new());
    }

    // With one shape for all nets, a net's place follows from its number.
    let degrees = [0, 1].map(|axis| patches.iter().fold(1, |most, patch| patch.degrees[axis].max(most)));
    let patches: Vec<_> = patches.iter().map(|patch| patch.elevated(degrees)).collect();
    let roots = machine.upload(patches.iter().map(|patch| root(patch, grid, options.tolerance)).collect())?;
    let mut level = Level {
        depth: 0,
        nets: machine.upload(patches.iter().flat_map(|patch| controls(patch, grid)).collect())?,
        tiles: machine.upload((0..patches.len() as u32).map(|root| Tile { root, u: 0, v: 0 }).collect())?,
        pairs: machine.upload(pairs)?,
    };

    let mut leaves = Vec::new();
    while !machine.is_empty(&level.pairs)? {
        let flat;
        (level, flat) = level.descend(machine, &roots, degrees, options.look_ahead)?;
        let side = 0.5f64.powi(level.depth as i32);
        let leaf = |&FlatPair { tiles }: &FlatPair| Leaf {
            patches: [tiles[0].root as usize, tiles[1].root as usize - split],
            tiles: tiles
                .map(|Tile { u, v, .. }| [0, 1].map(|end| glam::uvec2(u + end, v + end).as_dvec2() * side)),
        };
        leaves.extend(machine.fetch(flat)?.iter().map(leaf));
    }
    Ok(leaves)
}

fn controls(patch: &Patch, grid: Grid) -> impl Iterator<Item = Control> {
    let scale = HEAVIEST / patch.weight_range()[1];
    let control =
        move |(point, weight): (_, f64)| Control { point: grid.snap(point), weight: (weight * scale) as u32 };
    patch.points().zip(patch.weights()).map(control)
}

fn root(patch: &Patch, grid: Grid, tolerance: f64) -> TileRoot {
    let ([least, greatest], order) = (patch.weight_range(), (patch.degrees[0] + patch.degrees[1]) as f64);
    // A point goes through `order` steps on each level. A step moves it by up to three cells, and changes
    // its weight by under one unit, which moves the surface by that share of the net's size.
    let step_error = 3.0 + patch.bounds().size() / grid.step * greatest / (least * HEAVIEST);
    let margin = (order * f64::from(DEEPEST) + 1.0) * step_error;
    // The host needs tiles that curve only gently, and gains nothing from their being much flatter. Each
    // level quarters the bend, so this asks for four to six levels.
    let changes = patch.second_differences(&patch.points().map(DVec3::from).collect::<Vec<_>>());
    let bend = changes.iter().flatten().map(|change| change.abs().max_element()).fold(0.0, f64::max);
    let flatness = (2.0 * tolerance / (order * order)).min(bend / (16.0 * order * order)).max(bend / 4096.0);
    TileRoot { margin: margin as i32 + 1, flatness: (flatness / grid.step + 16.0 * order) as i32 }
}

impl Level {
    /// The level some way further down, and the pairs that have become flat there.
    fn descend(
        &self,
        machine: &Machine,
        tile_roots: &Pvar<TileRoot>,
        degrees: [usize; 2],
        look_ahead: u32,
    ) -> Result<(Self, Pvar<FlatPair>)> {
        let look_ahead = look_ahead.min(DEEPEST - self.depth);
        let (depth, parts) = (self.depth + look_ahead, 1 << look_ahead);
        let [rows, columns] = degrees.map(|degree| degree + 1);
        let (net_rows, net_columns) = (rows as u32, columns as u32);

        let keys = kernels::KeyPairedTiles { tile_pairs: &self.pairs }.run(machine, 2 * self.pairs.len())?;
        let (sorted, vital_places) = &machine.rank(&machine.sort(keys, [self.tiles.most(), 1])?)?;
        let vital_tiles = &kernels::ListVitalTiles { paired_tiles: sorted }.run(machine, sorted.len())?;
        let strips = machine.exact(vital_tiles.len())? * parts;
        let count = strips * parts;
        if (count * rows * columns).max(self.pairs.count() * parts * parts) > MOST_RECORDS {
            return Err(Error::TooLarge(format!(
                "{} pairs of tiles lie too close to part",
                self.pairs.count()
            )));
        }

        let nets =
            &kernels::SplitColumns { nets: &self.nets, vital_tiles, net_rows, net_columns, look_ahead }
                .within(machine, strips * columns, strips * columns * rows)?;
        let all = &machine.numbers(strips)?;
        let nets = kernels::SplitColumns {
            nets,
            vital_tiles: all,
            net_rows: net_columns,
            net_columns: net_rows,
            look_ahead,
        }
        .within(machine, count * rows, count * rows * columns)?;
        let tiles =
            kernels::SplitTiles { tiles: &self.tiles, vital_tiles, look_ahead }.run(machine, count)?;
        let is_deepest = u32::from(depth == DEEPEST);
        let tile_hulls = &kernels::BoundTiles {
            nets: &nets,
            tiles: &tiles,
            tile_roots,
            net_rows,
            net_columns,
            is_deepest,
        }
        .run(machine, count)?;

        let tile_pairs = &kernels::PairDescendants { tile_hulls, vital_places, look_ahead }
            .run(machine, self.pairs.count() * parts * parts)?;
        let flat = kernels::ListFlatPairs { tile_pairs, tiles: &tiles }.run(machine, tile_pairs.len())?;
        let pairs = kernels::ListBentPairs { tile_pairs }.run(machine, tile_pairs.len())?;
        Ok((Self { depth, nets, tiles, pairs }, flat))
    }
}
