//! Coarsens a large mesh block by block, before its surface is worked on as a whole. A block fits in a core's cache, and blocks
//! are independent, since the vertices that they share stay as they are.

use std::ops::Range;

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{
    Label, Limits,
    heritage::Heritage,
    surface::{Place, Surface},
};
use crate::core::{error::Result, kernels::NONE, mesh::Mesh, watch::Watch};

/// The triangles of a block.
pub const BLOCK: usize = 1 << 14;
/// The share of the error that blocks may use. It leaves the choice of the last vertices to the whole surface.
const SHARE: f64 = 0.6;

/// A block after its edges were collapsed, or as it was.
pub struct Block {
    mesh: Mesh,
    labels: Vec<Label>,
    heritage: Heritage,
    places: Vec<Place>,
    /// For each vertex, its number in the whole mesh if other blocks have it too, or else `NONE`.
    shared: Vec<u32>,
    /// For each triangle, its number in the whole mesh if it is unchanged.
    olds: Vec<Option<u32>>,
}

/// A mesh, divided into blocks.
pub struct Division<'a> {
    mesh: &'a Mesh,
    labels: &'a [Label],
    limits: Limits,
    /// The triangles, with near ones together.
    order: &'a [u32],
    is_shared: Vec<bool>,
}

impl<'a> Division<'a> {
    pub fn new(mesh: &'a Mesh, labels: &'a [Label], limits: Limits, order: &'a [u32]) -> Self {
        let (mut users, mut is_shared) = (vec![NONE; mesh.vertices.len()], vec![false; mesh.vertices.len()]);
        for (block, triangles) in (0..).zip(order.chunks(BLOCK)) {
            for corner in triangles.iter().flat_map(|&triangle| mesh.triangles[triangle as usize]) {
                let earlier = std::mem::replace(&mut users[corner as usize], block);
                is_shared[corner as usize] |= earlier != NONE && earlier != block;
            }
        }
        Self { mesh, labels, limits: Limits { error: SHARE * limits.error, ..limits }, order, is_shared }
    }

    pub fn coarsened(&self, watch: Watch) -> Result<Vec<Block>> {
        let numbers = (0..self.order.len().div_ceil(BLOCK)).into_par_iter().with_max_len(1);
        numbers.map(|number| self.block(number, Some(watch.between(0.0, 0.0)))).collect()
    }

    /// Without a `watch`, no edge is collapsed.
    pub fn block(&self, number: usize, watch: Option<Watch>) -> Result<Block> {
        let triangles = self.order.chunks(BLOCK).nth(number).unwrap_or_default();
        let (mut names, mut numbers) = (Vec::new(), FxHashMap::default());
        let mut rename = |corner: u32| {
            *numbers.entry(corner).or_insert_with(|| {
                names.push(corner);
                names.len() as u32 - 1
            })
        };
        let own = triangles
            .iter()
            .map(|&triangle| self.mesh.triangles[triangle as usize].map(&mut rename))
            .collect();
        let vertices = names.iter().map(|&name| self.mesh.vertices[name as usize]).collect();
        let labels = Vec::from_iter(triangles.iter().map(|&triangle| self.labels[triangle as usize]));
        let mut surface =
            Surface::new(&Mesh { vertices, triangles: own, ..Mesh::default() }, &labels, self.limits, None);
        let shared =
            |vertex: u32| names.get(vertex as usize).copied().filter(|&name| self.is_shared[name as usize]);
        (0..)
            .zip(&mut surface.vertices)
            .for_each(|(number, vertex)| vertex.is_locked = shared(number).is_some());
        watch.map(|watch| surface.collapse_edges(watch)).transpose()?;

        let (mesh, live) = surface.to_mesh();
        let vertices =
            (0..surface.vertices.len() as u32).filter(|&vertex| !surface.vertex(vertex).star.is_empty());
        let samples = (0..).zip(&live).flat_map(|(place, &triangle)| {
            surface.samples_of(triangle).map(move |point: DVec3| (place, point))
        });
        let quadrics = vertices.clone().map(|vertex| surface.quadrics[vertex as usize]).collect();
        Ok(Block {
            mesh,
            labels: live.iter().map(|&triangle| surface.triangle(triangle).label).collect(),
            heritage: Heritage { quadrics, samples: samples.collect() },
            places: vertices.clone().map(|vertex| surface.vertex(vertex).place).collect(),
            shared: vertices.map(|vertex| shared(vertex).unwrap_or(NONE)).collect(),
            olds: live.iter().map(|&triangle| triangles.get(triangle as usize).copied()).collect(),
        })
    }
}

/// Where the blocks are in the surface that they were joined into.
#[derive(Default)]
pub struct Joints {
    /// The surface's number for each vertex of the whole mesh that blocks share.
    vertices: FxHashMap<u32, u32>,
    /// The triangles of each block.
    triangles: Vec<Range<u32>>,
    is_old: Vec<bool>,
}

impl Joints {
    /// The block that has made a triangle, if any has.
    pub fn maker(&self, triangle: u32) -> Option<usize> {
        let is_made = self.is_old.get(triangle as usize) == Some(&false);
        is_made.then(|| self.triangles.partition_point(|own| own.end <= triangle))
    }

    /// Puts `old` in the place of a block. Returns the number of each of its triangles in the whole mesh, and in the surface.
    pub fn restore(&self, surface: &mut Surface, number: usize, old: Block) -> Vec<(u32, u32)> {
        let first = surface.triangles.len() as u32;
        let rename = |vertex: usize| match old.shared[vertex] {
            NONE => surface.add_vertex(
                old.mesh.vertices[vertex].into(),
                old.places[vertex],
                old.heritage.quadrics[vertex],
            ),
            shared => self.vertices[&shared],
        };
        let names = Vec::from_iter((0..old.shared.len()).map(rename));
        let triangles = old.mesh.triangles.iter().map(|corners| corners.map(|corner| names[corner as usize]));
        surface.graft(self.triangles[number].clone(), triangles.zip(old.labels), &old.heritage.samples);
        old.olds.into_iter().flatten().zip(first..).collect()
    }
}

/// The blocks as one mesh, and as a surface.
pub fn joined(blocks: &[Block], limits: Limits) -> (Mesh, Surface, Joints) {
    let (mut mesh, mut labels, mut heritage, mut joints) =
        (Mesh::default(), Vec::new(), Heritage::default(), Joints::default());
    for block in blocks {
        let rename = |((&position, &quadric), &shared)| {
            let fresh = mesh.vertices.len() as u32;
            let number = if shared == NONE { fresh } else { *joints.vertices.entry(shared).or_insert(fresh) };
            match heritage.quadrics.get_mut(number as usize) {
                Some(known) => *known = *known + quadric,
                None => {
                    mesh.vertices.push(position);
                    heritage.quadrics.push(quadric);
                }
            }
            number
        };
        let names = Vec::from_iter(
            block.mesh.vertices.iter().zip(&block.heritage.quadrics).zip(&block.shared).map(rename),
        );
        let first = labels.len() as u32;
        heritage.samples.extend(block.heritage.samples.iter().map(|&(owner, point)| (first + owner, point)));
        mesh.triangles
            .extend(block.mesh.triangles.iter().map(|corners| corners.map(|corner| names[corner as usize])));
        labels.extend(&block.labels);
        joints.triangles.push(first..labels.len() as u32);
        joints.is_old.extend(block.olds.iter().map(Option::is_some));
    }
    let surface = Surface::new(&mesh, &labels, limits, Some(heritage));
    (mesh, surface, joints)
}
