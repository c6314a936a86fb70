//! Tessellates a tree's round leaves to within a tolerance, and keeps track of their true surfaces.
//!
//! The exact engine then combines the facets. Surfaces that coincide must get facets that coincide, because
//! the engine keeps every gap between facets, however thin.

mod axes;
mod expand;
mod freeform;
mod grading;
mod imported;
mod obstacles;
mod revolve;
mod rounds;
mod tags;

use std::collections::hash_map::Entry;

use glam::{DAffine3, DVec3};
use rustc_hash::{FxHashMap, FxHashSet};
pub use tags::{Tags, colour_of, tag_of};

use super::check_tolerance;
use crate::{
    core::{
        error::{Error, Result},
        exact::grid::Bounds,
        mesh::{Mesh, search::overlapping_pairs},
        warning::Warning,
    },
    wings::trees::{Kind, MOST_TRIANGLES, Tree, leaf::LeafMesh},
};
use axes::AxisLayout;
use expand::{Expanded, Leaf, Profile, Shape, Step};
use grading::FineRegion;
use revolve::RevolvedGrid;

/// The finest tolerance, as a share of the model's size. It is some fifty steps of the grid.
const FINEST: f64 = 1e-7;
/// Files give the numbers of a rotation to six digits, which can move a point by this share of the size.
const PRINTED: f64 = 4e-6;

/// Options for smooth evaluation, which takes a tree's round primitives as true curved surfaces.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SmoothOptions {
    /// How far facets may be from the true surfaces. Features smaller than this may be lost.
    pub tolerance: f64,
    /// A round primitive with at most this many sides (`$fn` in OpenSCAD) stays a polyhedron.
    /// The default is 12.
    pub most_prism_sides: u32,
    /// Whether the usual ways of rounding are rewritten to have true surfaces. A mesh is better off without that.
    pub(crate) rewrites_rounds: bool,
}

impl SmoothOptions {
    /// The default options for this tolerance.
    pub fn new(tolerance: f64) -> Self {
        Self { tolerance, most_prism_sides: 12, rewrites_rounds: false }
    }
}

/// Evaluates a tree without smoothing, for the nodes that need their children's vertices, such as hulls.
pub type Evaluate<'a> = &'a dyn Fn(&Tree) -> Result<Mesh>;

/// A tree in which each use of a leaf has its own place in the world, and its own tolerance.
#[derive(Clone)]
pub struct SmoothTree {
    steps: Vec<Step>,
    leaves: Vec<Leaf>,
    /// A box around the result.
    pub bounds: Bounds,
    /// Surfaces and axes that are nearer than this are one.
    slack: f64,
    /// The shared axes whose facets have been moved outside their surfaces.
    inflated: FxHashSet<usize>,
    /// Whether any node was rewritten so.
    pub has_rounds: bool,
    pub warnings: Vec<Warning>,
}

impl SmoothTree {
    pub fn new(tree: &Tree, options: &SmoothOptions, evaluate: Evaluate) -> Result<Self> {
        check_tolerance(options.tolerance, 0.0)?;
        let smooth_tree = Self::nested(tree, options, evaluate, 0)?;
        check_tolerance(options.tolerance, FINEST * smooth_tree.bounds.size()).map(|()| smooth_tree)
    }

    fn nested(tree: &Tree, options: &SmoothOptions, evaluate: Evaluate, depth: usize) -> Result<Self> {
        let Expanded { steps, leaves, has_rounds, warnings } =
            expand::expand(tree, options, evaluate, depth)?;
        let bounds = expand::bounds(&steps, &leaves);
        let slack = (options.tolerance / 32.0).min(PRINTED * bounds.size());
        Ok(Self { steps, leaves, bounds, slack, inflated: FxHashSet::default(), has_rounds, warnings })
    }

    /// Makes the facets of the curved leaves that reach these places finer. Returns whether there are any.
    pub fn refine(&mut self, places: &[DVec3]) -> bool {
        let mut is_finer = false;
        for leaf in self.leaves.iter_mut().filter(|leaf| !matches!(leaf.shape, Shape::Polyhedron(_))) {
            let bounds = leaf.bounds().padded(leaf.tolerance);
            if places.iter().any(|&low| bounds.overlaps(&Bounds { low, high: low })) {
                (leaf.tolerance, is_finer) = (leaf.tolerance / 8.0, true);
            }
        }
        is_finer
    }

    /// Gives up the true surfaces of the smallest curved leaf at each place, or of all if there is no place. Facets that
    /// stay are all on one side of their surface, so their tolerance is divided by `finer` to keep the volume. An imported
    /// solid gives up only its faces at a place. Returns a point of one such leaf.
    pub fn keep_facets(&mut self, places: &[DVec3], finer: f64) -> Option<DVec3> {
        let is_curved = |leaf: &Leaf| !(leaf.keeps_facets || matches!(leaf.shape, Shape::Polyhedron(_)));
        let boxes = Vec::from_iter(self.leaves.iter().map(|leaf| leaf.bounds().padded(leaf.tolerance)));
        let curved = || (0..boxes.len()).filter(|&leaf| is_curved(&self.leaves[leaf]));
        let smallest = |&low: &DVec3| {
            let there = curved().filter(|&leaf| boxes[leaf].overlaps(&Bounds { low, high: low }));
            let there = there.map(|leaf| (leaf, imported::curved_faces_at(&self.leaves[leaf], low)));
            there
                .filter(|(_, faces)| faces.as_ref().is_none_or(|faces| !faces.is_empty()))
                .min_by(|(a, _), (b, _)| boxes[*a].size().total_cmp(&boxes[*b].size()))
        };
        let chosen: Vec<_> = match places {
            [] => curved().map(|leaf| (leaf, None)).collect(),
            _ => places.iter().filter_map(smallest).collect(),
        };
        let first = chosen.first().map(|&(leaf, _)| boxes[leaf].low.midpoint(boxes[leaf].high));
        for (number, faces) in chosen {
            let leaf = &mut self.leaves[number];
            if let Some(faces) = faces {
                leaf.flat_faces.extend(faces);
            } else if !std::mem::replace(&mut leaf.keeps_facets, true) {
                leaf.tolerance /= finer;
            }
        }
        first.map(|middle| places.first().copied().unwrap_or(middle))
    }

    /// The shared axes of the leaves that reach these places.
    pub fn axes_at(&self, places: &[DVec3]) -> Vec<usize> {
        let is_there = |leaf: &Leaf| {
            places
                .iter()
                .any(|&low| leaf.bounds().padded(leaf.tolerance).overlaps(&Bounds { low, high: low }))
        };
        let profiles = AxisLayout::new(&self.leaves, self.slack).profiles;
        self.leaves
            .iter()
            .zip(profiles)
            .filter(|(leaf, _)| is_there(leaf))
            .filter_map(|(_, axial)| Some(axial?.axis))
            .collect()
    }

    /// Moves the facets about these axes outward by the tolerance, so that they cut through what their
    /// surfaces only touch. Returns whether any of the axes was not inflated already.
    pub fn inflate(&mut self, axes: impl Iterator<Item = usize>) -> bool {
        let before = self.inflated.len();
        self.inflated.extend(axes);
        self.inflated.len() > before
    }

    /// The tree with its own materials, and facets that are within the tolerance wherever the result can lie.
    pub fn faceted(&self) -> Result<Tree> {
        self.rebuilt(None, MOST_TRIANGLES)
    }

    /// A tree whose result has the same topology, with facets that are within the tolerance near other
    /// leaves. Each face's material stands for its surface: see `tag_of`.
    ///
    /// Curved leaves may come to `limit` triangles.
    pub fn tagged(&self, limit: u64) -> Result<(Tree, Tags)> {
        let mut tags = Tags::new(self.bounds);
        self.rebuilt(Some(&mut tags), limit).map(|tree| (tree, tags))
    }

    /// For each sphere and torus, the other leaves whose boxes its own meets.
    fn neighbours(&self) -> Vec<Vec<usize>> {
        let boxes: Vec<_> = self.leaves.iter().map(|leaf| leaf.bounds().padded(leaf.tolerance)).collect();
        let is_disc = |leaf: usize| matches!(self.leaves[leaf].shape, Shape::Revolved(Profile::Disc { .. }));
        let pairs = overlapping_pairs(&boxes, |[a, b], found| {
            found.extend([[a, b], [b, a]].into_iter().filter(|&[own, _]| is_disc(own)));
        });
        let mut neighbours = vec![Vec::new(); boxes.len()];
        pairs.into_iter().for_each(|[own, other]| neighbours[own].push(other));
        neighbours
    }

    /// The grid of each revolved leaf. With `neighbours`, facets are fine only near a leaf's neighbours.
    fn grids<'a>(
        &self,
        layout: &'a AxisLayout,
        neighbours: Option<&[Vec<usize>]>,
        limit: u64,
    ) -> Result<Vec<Option<RevolvedGrid<'a>>>> {
        let too_many =
            || Error::InvalidSurface(format!("the tolerance asks for more than the limit of {limit} facets"));
        let mut boundaries = FxHashMap::default();
        for &other in neighbours.into_iter().flatten().flatten() {
            if let Entry::Vacant(entry) = boundaries.entry(other) {
                entry.insert(obstacles::of(layout, other, &self.leaves[other])?);
            }
        }
        let mut room = limit;
        let plan = |(number, leaf): (usize, &Leaf)| {
            let near: Option<Vec<_>> = neighbours
                .filter(|_| !leaf.keeps_facets)
                .map(|all| all[number].iter().flat_map(|other| &boundaries[other]).collect());
            let fine_region =
                FineRegion { window: self.bounds.padded(leaf.tolerance), obstacles: near.as_deref() };
            let (triangles, grid) = match (&leaf.shape, &layout.profiles[number]) {
                (_, Some(axial)) => {
                    let grid = RevolvedGrid::new(layout, axial, fine_region, room).ok_or_else(too_many)?;
                    (grid.triangles(), Some(grid))
                }
                (Shape::Patches(patches, _), _) => {
                    ((2.0 * patches.len() as f64 * freeform::steps(patches, leaf).powi(2)) as u64, None)
                }
                _ => (0, None),
            };
            room = room.checked_sub(triangles).ok_or_else(too_many)?;
            Ok(grid)
        };
        self.leaves.iter().enumerate().map(plan).collect()
    }

    fn rebuilt(&self, mut tags: Option<&mut Tags>, limit: u64) -> Result<Tree> {
        let mut layout = AxisLayout::new(&self.leaves, self.slack);
        for (leaf, axial) in self.leaves.iter().zip(&layout.profiles) {
            if let Some(axial) = axial.as_ref().filter(|axial| self.inflated.contains(&axial.axis)) {
                let inflation = &mut layout.axes[axial.axis].inflation;
                *inflation = inflation.max(leaf.tolerance);
            }
        }
        let plans = imported::plans(&self.leaves, &mut layout, self.bounds);
        let layout = &layout;
        let grids = self.grids(layout, tags.is_some().then(|| self.neighbours()).as_deref(), limit)?;
        let keeps_paint = tags.is_none();
        let leaf = |(number, leaf): (usize, &Leaf)| {
            let is_planar = leaf.keeps_facets || matches!(leaf.shape, Shape::Polyhedron(_));
            let (mesh, name) = match (&leaf.shape, tags.as_deref_mut().filter(|_| !is_planar)) {
                (Shape::Polyhedron(tree), _) if keeps_paint => return Ok(tree.clone()),
                (Shape::Polyhedron(tree), _) => {
                    (LeafMesh::new(&tree.0.kind, None)?.mesh.into_owned(), name_of(tree))
                }
                (Shape::Revolved(_), tags) => {
                    let mesh = grids[number].as_ref().map(|grid| grid.mesh(leaf.world, tags));
                    (mesh.unwrap_or_default(), "a revolved solid")
                }
                (Shape::Boundary(faceted, plain), tags) => {
                    let plan = plans[number].as_ref().expect("an imported leaf has a plan");
                    (imported::mesh((faceted, plain), plan, number, leaf, tags, limit)?, name_of(plain))
                }
                (Shape::Patches(patches, plain), tags) => {
                    (freeform::mesh(patches, number, leaf, tags), name_of(plain))
                }
            };
            let mut mesh = match tags.as_deref_mut() {
                Some(tags) if is_planar => tags.by_plane(&mesh, leaf.world),
                _ => mesh,
            };
            if let Some(paint) = leaf.paint.as_ref().filter(|_| !keeps_paint) {
                mesh.materials.iter_mut().for_each(|material| material.name = tags::name_for(Some(paint)));
            }
            Ok(match &leaf.shape {
                Shape::Polyhedron(Tree(node)) if matches!(node.kind, Kind::Wound(_)) => Tree::wound(mesh),
                _ => Tree::new(Kind::Mesh { mesh: mesh.into(), name: name.into() }, []),
            })
        };
        let leaves = self.leaves.iter().enumerate().map(leaf).collect::<Result<Vec<_>>>()?;
        Ok(expand::fold(&self.steps, |step, children| match step {
            Step::Leaf(number) => leaves[*number].clone(),
            Step::Transform(map, rounding) => Tree::with_rounding(Kind::Transform(*map), children, *rounding),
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
