//! A *lineup*: the pieces of a batch of solids, with all their clusters and vertices numbered in a row.

use std::{ops::Range, ptr};

use dedge_machine::{Machine, Pvar};
use rustc_hash::FxHashMap;

use super::{Content, Layer, Piece, Store, import::Arrays};
use crate::core::{
    error::{Error, Result},
    kernels::{self, Box, Cluster, Part, PieceEntry},
};

/// `shaders/core/solid/pieces.wgsl` describes the records.
pub struct Lineup<'a> {
    pub pieces: Vec<&'a Piece>,
    /// Beside `pieces`.
    pub entries: Vec<PieceEntry>,
    /// The same, on the device.
    pub table: Pvar<PieceEntry>,
    pub clusters: Pvar<Cluster>,
    /// Beside `clusters`: picks every unit.
    pub kept_bits: Pvar<u32>,
    /// Each layer once, by the number that kernels know it by.
    pub layers: Vec<&'a Layer>,
    /// Each part's range of the pieces.
    pub parts: Vec<Range<usize>>,
    /// The address of each part's first vertex, and the end of the last part.
    pub first_addresses: Vec<u32>,
}

impl<'a> Lineup<'a> {
    pub fn new(
        machine: &Machine,
        given: impl IntoIterator<Item = impl IntoIterator<Item = &'a Piece>>,
    ) -> Result<Self> {
        let (mut pieces, mut entries, mut layers, mut parts) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let (mut numbers, mut states, mut first_addresses) = (FxHashMap::default(), Vec::new(), vec![0]);
        let (mut cluster_count, mut address) = (0, 0u32);
        for (part, own) in (0..).zip(given) {
            let first_piece = pieces.len();
            for piece @ Piece { layer, selection, .. } in own {
                let (vertices, count) = (layer.range(piece.part, |at| at.vertex), selection.clusters().len());
                entries.push(PieceEntry {
                    first: selection.units.start as u32,
                    end: selection.units.end as u32,
                    layer: *numbers.entry(ptr::from_ref(&**layer)).or_insert_with(|| {
                        layers.push(&**layer);
                        layers.len() as u32 - 1
                    }),
                    part,
                    first_cluster: cluster_count as u32,
                    first_address: address,
                    vertex_shift: address.wrapping_sub(vertices.start as u32),
                });
                states.push((&*selection.states, selection.first_state..selection.first_state + count));
                pieces.push(piece);
                cluster_count += count;
                address = address
                    .checked_add(vertices.len() as u32)
                    .ok_or_else(|| Error::TooLarge("its solids have over 2^32 vertices".into()))?;
            }
            parts.push(first_piece..pieces.len());
            first_addresses.push(address);
        }
        let table = machine.upload(entries.clone())?;
        let mut kept_bits = machine.filled(cluster_count, 0)?;
        let clusters = kernels::LineUp {
            pieces: &table,
            sent_picked_bits: &mut kept_bits,
            states: &machine.splice(&states)?,
        }
        .run(machine, cluster_count)?;
        Ok(Self { pieces, entries, table, clusters, kept_bits, layers, parts, first_addresses })
    }

    /// A record for the part with this number, of which only the range of pieces is set.
    pub fn part(&self, number: u32) -> Part {
        let Range { start, end } = self.parts[number as usize];
        Part { first_piece: start as u32, end_piece: end as u32, ..Part::default() }
    }

    pub fn address_count(&self) -> usize {
        self.first_addresses[self.parts.len()] as usize
    }

    /// The boxes of the clusters.
    pub fn boxes(&self, machine: &Machine) -> Result<Pvar<Box>> {
        machine.splice(&Vec::from_iter(
            self.pieces.iter().map(|piece| (&piece.layer.tree, piece.selection.clusters())),
        ))
    }

    /// Whether the vertices of some part may repeat, because its pieces meet there.
    pub fn has_joints(&self) -> bool {
        self.parts.iter().any(|pieces| pieces.len() > 1)
    }

    /// The layers of triangles, with their numbers.
    pub fn meshes(&self) -> impl Iterator<Item = (u32, &'a Arrays)> {
        (0..).zip(&self.layers).filter_map(|(number, layer)| match &layer.content {
            Content::Triangles { arrays, .. } => Some((number, arrays)),
            Content::Faces { .. } => None,
        })
    }

    /// The layers of faces, with their numbers and their trees over d-edges.
    pub fn stores(&self) -> impl Iterator<Item = (u32, &'a Store, &'a Pvar<Box>)> {
        (0..).zip(&self.layers).filter_map(|(number, layer)| match &layer.content {
            Content::Faces { store, dedge_tree } => Some((number, store, dedge_tree)),
            Content::Triangles { .. } => None,
        })
    }
}
