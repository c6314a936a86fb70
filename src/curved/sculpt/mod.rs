//! Sculptured solids: a tree's round leaves as true surfaces, and as facets within a tolerance of them.
//!
//! The exact engine then combines the facets. All the care here goes into making surfaces that coincide
//! have facets that coincide, because the engine takes every gap between them at its word.

mod closed;
mod grading;
mod lathe;
mod obstacles;
mod tags;
mod turning;
mod unfold;

use std::collections::hash_map::Entry;

use glam::{DAffine3, DVec3};
use rustc_hash::{FxHashMap, FxHashSet};
pub use tags::tag_of;

use super::{check_tolerance, surface::Surface};
use crate::{
    csg::{Kind, MOST_TRIANGLES, Tree, leaf::LeafMesh},
    error::{Error, Result, Warning},
    exact::grid::Bounds,
    mesh::{Mesh, search::overlapping_pairs},
};
use grading::Needs;
use lathe::Workshop;
use tags::Tags;
use turning::Turning;
use unfold::{Leaf, Profile, Shape, Step, Unfolded};

/// The finest tolerance, as a share of the model's size. It is some fifty steps of the grid.
const FINEST: f64 = 1e-7;
/// Files give the numbers of a rotation to six digits, which can move a point by this share of the size.
const PRINTED: f64 = 4e-6;

/// How a tree's round leaves become true surfaces.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SmoothOptions {
    /// How far facets may be from their surfaces. Features that are smaller may be lost.
    pub tolerance: f64,
    /// A leaf that was given at most so many sides, or such a `$fn`, stays a polyhedron. The default is 12.
    pub most_prism_sides: u32,
}

impl SmoothOptions {
    /// The default options for this tolerance.
    pub fn new(tolerance: f64) -> Self {
        Self { tolerance, most_prism_sides: 12 }
    }
}

/// Evaluates a tree as it stands, for the nodes that are made from vertices.
pub type Evaluate<'a> = &'a dyn Fn(&Tree) -> Result<Mesh>;

/// A tree in which each use of a leaf has its own place in the world, and its own tolerance.
pub struct Sculpture {
    steps: Vec<Step>,
    leaves: Vec<Leaf>,
    /// Holds the result.
    pub bounds: Bounds,
    /// Surfaces and axes that are nearer than this are one.
    slack: f64,
    /// The lathes whose facets lie outside their surfaces.
    swollen: FxHashSet<usize>,
    pub warnings: Vec<Warning>,
}

impl Sculpture {
    pub fn new(tree: &Tree, options: &SmoothOptions, evaluate: Evaluate) -> Result<Self> {
        check_tolerance(options.tolerance, 0.0)?;
        let sculpture = Self::nested(tree, options, evaluate, 0)?;
        check_tolerance(options.tolerance, FINEST * sculpture.bounds.size()).map(|()| sculpture)
    }

    fn nested(tree: &Tree, options: &SmoothOptions, evaluate: Evaluate, depth: usize) -> Result<Self> {
        let Unfolded { steps, leaves, warnings } = unfold::unfold(tree, options, evaluate, depth)?;
        let bounds = unfold::bounds(&steps, &leaves);
        let slack = (options.tolerance / 32.0).min(PRINTED * bounds.size());
        Ok(Self { steps, leaves, bounds, slack, swollen: FxHashSet::default(), warnings })
    }

    /// Makes the facets of the curved leaves that reach these places finer. Returns whether there are any.
    pub fn refine(&mut self, places: &[DVec3]) -> bool {
        let mut is_finer = false;
        for leaf in self.leaves.iter_mut().filter(|leaf| !matches!(leaf.shape, Shape::Flat(_))) {
            let bounds = leaf.bounds().padded(leaf.tolerance);
            if places.iter().any(|&low| bounds.overlaps(&Bounds { low, high: low })) {
                (leaf.tolerance, is_finer) = (leaf.tolerance / 8.0, true);
            }
        }
        is_finer
    }

    /// Moves the facets on these lathes away from their axes by the tolerance, so that they cut through what
    /// their surfaces touch. Returns whether any had not been.
    pub fn swell(&mut self, lathes: impl Iterator<Item = usize>) -> bool {
        let before = self.swollen.len();
        self.swollen.extend(lathes);
        self.swollen.len() > before
    }

    /// The tree with its own materials, and facets that are within the tolerance wherever the result can lie.
    pub fn faceted(&self) -> Result<Tree> {
        self.rebuilt(None, MOST_TRIANGLES)
    }

    /// A tree whose result has the same topology, with facets that are within the tolerance near other
    /// leaves. Each face's material stands for its surface: see `tag_of`.
    ///
    /// Curved leaves may come to `limit` triangles.
    pub fn tagged(&self, limit: u64) -> Result<(Tree, Vec<Surface>)> {
        let mut tags = Tags::new(self.bounds);
        self.rebuilt(Some(&mut tags), limit).map(|tree| (tree, tags.surfaces))
    }

    /// For each sphere and torus, the other leaves whose boxes its own meets.
    fn neighbours(&self) -> Vec<Vec<usize>> {
        let boxes: Vec<_> = self.leaves.iter().map(|leaf| leaf.bounds().padded(leaf.tolerance)).collect();
        let is_disc = |leaf: usize| matches!(self.leaves[leaf].shape, Shape::Turned(Profile::Disc { .. }));
        let pairs = overlapping_pairs(&boxes, |[a, b], found| {
            found.extend([[a, b], [b, a]].into_iter().filter(|&[own, _]| is_disc(own)));
        });
        let mut neighbours = vec![Vec::new(); boxes.len()];
        pairs.into_iter().for_each(|[own, other]| neighbours[own].push(other));
        neighbours
    }

    /// The plan of each turned leaf. With `neighbours`, facets are fine only near those.
    fn turnings<'a>(
        &self,
        workshop: &'a Workshop,
        neighbours: Option<&[Vec<usize>]>,
        limit: u64,
    ) -> Result<Vec<Option<Turning<'a>>>> {
        let too_many =
            || Error::InvalidSurface(format!("the tolerance asks for more than the limit of {limit} facets"));
        let mut boundaries = FxHashMap::default();
        for &other in neighbours.into_iter().flatten().flatten() {
            if let Entry::Vacant(entry) = boundaries.entry(other) {
                entry.insert(obstacles::of(workshop, other, &self.leaves[other])?);
            }
        }
        let mut room = limit;
        let plan = |(number, leaf): (usize, &Leaf)| {
            let near: Option<Vec<_>> =
                neighbours.map(|all| all[number].iter().flat_map(|other| &boundaries[other]).collect());
            let needs = Needs { window: self.bounds.padded(leaf.tolerance), obstacles: near.as_deref() };
            let (triangles, turning) = match (&leaf.shape, &workshop.mounts[number]) {
                (_, Some(mount)) => {
                    let turning = Turning::new(workshop, mount, needs, room).ok_or_else(too_many)?;
                    (turning.triangles(), Some(turning))
                }
                (Shape::Patches(patches, _), _) => {
                    ((2.0 * patches.len() as f64 * closed::steps(patches, leaf).powi(2)) as u64, None)
                }
                _ => (0, None),
            };
            room = room.checked_sub(triangles).ok_or_else(too_many)?;
            Ok(turning)
        };
        self.leaves.iter().enumerate().map(plan).collect()
    }

    fn rebuilt(&self, mut tags: Option<&mut Tags>, limit: u64) -> Result<Tree> {
        let mut workshop = Workshop::new(&self.leaves, self.slack);
        for (leaf, mount) in self.leaves.iter().zip(&workshop.mounts) {
            if let Some(mount) = mount.as_ref().filter(|mount| self.swollen.contains(&mount.lathe)) {
                let swell = &mut workshop.lathes[mount.lathe].swell;
                *swell = swell.max(leaf.tolerance);
            }
        }
        let workshop = &workshop;
        let turnings =
            self.turnings(workshop, tags.is_some().then(|| self.neighbours()).as_deref(), limit)?;
        let keeps_paint = tags.is_none();
        let leaf = |(number, leaf): (usize, &Leaf)| {
            let (mesh, name) = match (&leaf.shape, tags.as_deref_mut()) {
                (Shape::Flat(tree), None) => return Ok(tree.clone()),
                (Shape::Flat(tree), Some(tags)) => {
                    (tags.by_plane(&LeafMesh::new(&tree.0.kind, None)?.mesh, leaf.world), name_of(tree))
                }
                (Shape::Turned(_), tags) => {
                    let mesh = turnings[number].as_ref().map(|turning| turning.mesh(leaf.world, tags));
                    (mesh.unwrap_or_default(), "a revolved solid")
                }
                (Shape::Patches(patches, plain), tags) => {
                    (closed::mesh(patches, number, leaf, tags), name_of(plain))
                }
            };
            Ok(Tree::new(Kind::Mesh { mesh: mesh.into(), name: name.into() }, []))
        };
        let leaves = self.leaves.iter().enumerate().map(leaf).collect::<Result<Vec<_>>>()?;
        Ok(unfold::fold(&self.steps, |step, children| match step {
            Step::Leaf(number) => leaves[*number].clone(),
            Step::Transform(map) => Tree::new(Kind::Transform(*map), children),
            Step::Paint(material) if keeps_paint => Tree::new(Kind::Paint(material.clone()), children),
            Step::Paint(_) => Tree::new(Kind::Transform(DAffine3::IDENTITY), children),
            Step::Operation(operation, _) => Tree::combine(*operation, children),
        }))
    }
}

/// What errors call a leaf.
fn name_of(leaf: &Tree) -> &str {
    if let Kind::Mesh { name, .. } = &leaf.0.kind { name } else { "a polyhedron" }
}

/// No length grows by more than this factor under a map.
fn stretch(map: &DAffine3) -> f64 {
    let gram = map.matrix3.transpose() * map.matrix3;
    (gram.abs() * DVec3::ONE).max_element().sqrt()
}
