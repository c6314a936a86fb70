//! Nodes that are made from the boundaries of their children: offsets, Minkowski sums, shadows and the like.
//!
//! Not even their boxes are known until those children are evaluated. So before a tree is planned, they are replaced by plain
//! trees, from the lowest up. All that are ready in one round share their dispatches.

use std::{f64::consts::PI, sync::Arc};

use glam::{DAffine3, DVec3};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Corners, Kind, Node, Rounding, Tree, convolution,
    extrusion::prism,
    facets::Facets,
    growth::{self, Ball},
    minkowski,
    offset::Offset,
    section::{Section, lies_on},
};
use crate::core::{
    boolean::Operation,
    engine::Engine,
    error::{Error, Result},
    mesh::{Material, Mesh},
    warning::Warning,
};

/// Most derived nodes take two rounds.
const MOST_ROUNDS: usize = 2048;

#[derive(Clone, Copy, Debug)]
pub enum Derivation {
    /// Of a region.
    Offset(Offset),
    Fill,
    /// The region that a solid shades.
    Shadow,
    /// The region that the faces of the knife make. See `lid`.
    Lid,
    Resize {
        size: DVec3,
        follows: [bool; 3],
        is_flat: bool,
    },
    /// Of two children. With `skips_empty`, an empty child counts as a point at the origin, as in OpenSCAD.
    Sum {
        is_flat: bool,
        skips_empty: bool,
    },
    /// Of the first child by the second.
    Erosion,
    /// Of a solid, by a ball.
    Growth {
        distance: f64,
        sides: u32,
    },
    /// The child itself, so that its surface crosses itself no more, and has only vertices of the solid.
    Resolve {
        is_flat: bool,
    },
}

/// An evaluated child, and how far rounding can have moved its coordinates.
pub struct Operand {
    pub mesh: Mesh,
    pub rounding: f64,
    pub flush: f64,
}

/// Evaluates trees, each with a flag that tells whether it is a region. Returns the distinct results, and which each tree has.
pub type Evaluate<'a> = &'a dyn Fn(&[(&Tree, bool)]) -> Result<(Vec<Operand>, Vec<usize>)>;

fn knife() -> Material {
    Material::new("\0knife", [0; 4])
}

/// What the part of a solid below the xy plane has in that plane. Where faces overlap, those of the first operand stay.
pub fn lid(solid: &Tree) -> Tree {
    const FAR: f64 = 1e50;
    (Tree::cuboid([-FAR; 3], [FAR, FAR, 0.0]).paint(knife()) & solid).under(Kind::Derived(Derivation::Lid))
}

/// The region in which the section's triangles count more than zero.
pub fn covered(section: &Section) -> Result<Tree> {
    Ok(Tree::wound(prism(section.covered_anew().as_ref().unwrap_or(section))?)
        .under(Kind::Derived(Derivation::Resolve { is_flat: true })))
}

impl Derivation {
    pub fn takes_regions(self) -> bool {
        match self {
            Self::Offset(_) | Self::Fill => true,
            Self::Resize { is_flat, .. } | Self::Sum { is_flat, .. } | Self::Resolve { is_flat } => is_flat,
            Self::Shadow | Self::Lid | Self::Erosion | Self::Growth { .. } => false,
        }
    }

    /// Whether it makes round faces of its own. `is_round` tells that of a circle with some facets.
    pub fn is_round(self, is_round: &dyn Fn(Facets) -> bool) -> bool {
        match self {
            Self::Offset(Offset { corners: Corners::Round(_), facets, .. }) => is_round(facets),
            Self::Growth { sides, .. } => is_round(Facets::Count(sides.into())),
            _ => false,
        }
    }

    /// With any such faces divided to within a tolerance, and what to call it.
    pub fn refined(mut self, tolerance: f64, is_round: &dyn Fn(Facets) -> bool) -> (Self, &'static str) {
        let (is_round, count) = (self.is_round(is_round), |radius: f64| {
            (PI * (radius.abs() / tolerance).sqrt()).ceil().clamp(16.0, 1024.0)
        });
        match &mut self {
            Self::Offset(Offset { distance, facets, .. }) if is_round => {
                *facets = Facets::Count(count(*distance))
            }
            Self::Growth { distance, sides } if is_round => *sides = count(*distance) as u32,
            _ => {}
        }
        let name = match self {
            Self::Offset(_) | Self::Growth { .. } => "an offset",
            Self::Sum { .. } | Self::Erosion => "a Minkowski sum",
            Self::Shadow | Self::Lid => "a projection",
            _ => "a filled region",
        };
        (self, name)
    }

    /// The factors by which a resize stretches a solid of this mesh.
    pub fn stretch(size: DVec3, follows: [bool; 3], mesh: &Mesh) -> DVec3 {
        let bounds = mesh.used_bounds();
        let (is_given, factors) = (size.cmpgt(DVec3::ZERO), size / (bounds.high - bounds.low));
        let leading = if is_given.any() { factors[size.max_position()] } else { 1.0 };
        DVec3::select(is_given, factors, follows.map(|follows| if follows { leading } else { 1.0 }).into())
    }

    fn make(
        self,
        children: &[Tree],
        operands: &[&Operand],
        (engine, evaluate): (&Engine, Evaluate),
        warn: &dyn Fn(Warning),
    ) -> Result<Tree> {
        let convolve = &convolution::on(engine, None);
        let (first, is_empty) = (&operands[0].mesh, |operand: &&Operand| operand.mesh.triangles.is_empty());
        let resolved = |tree: Tree, is_flat| tree.under(Kind::Derived(Self::Resolve { is_flat }));
        let thin_tool = (0..operands.len()).find_map(|i| match &children[i].0.kind {
            Kind::Wound(tool) if is_empty(&operands[i]) && !tool.triangles.is_empty() => {
                Some((&operands.get(1 - i).filter(|solid| !is_empty(solid))?.mesh, tool))
            }
            _ => None,
        });
        if let (Self::Sum { is_flat: false, .. }, Some((solid, tool))) = (self, thin_tool) {
            return Ok(
                self.blurred(resolved(minkowski::sum_with_thin(solid, tool, convolve)?, false), operands)
            );
        }
        let tree = match self {
            Self::Sum { skips_empty: true, .. } if operands.iter().any(is_empty) => {
                warn(Warning::LeftOut("an operand of a Minkowski sum, which is empty".into()));
                children[usize::from(is_empty(&operands[0]))].clone()
            }
            _ if operands.iter().any(is_empty) => Tree::empty(),
            Self::Resize { size, follows, .. } => {
                return Ok(children[0].mapped(DAffine3::from_scale(Self::stretch(size, follows, first))));
            }
            Self::Offset(offset) => covered(&offset.of(&Section::top_of(first))?)?,
            Self::Fill => covered(&Section::top_of(first).filled())?,
            Self::Shadow => {
                let pieces =
                    Section::shadows_of(first).into_iter().map(|piece| Tree::new(Kind::Prism(piece), []));
                resolved(Tree::combine(Operation::Union, pieces), true)
            }
            Self::Lid => {
                let (knife, plane) = (knife(), (DVec3::ZERO, DVec3::Z));
                let is_flush =
                    |i: usize| lies_on(first.corners_of(first.triangles[i]), plane, operands[0].flush);
                let cut =
                    (0..first.triangles.len()).filter(|&i| first.material(i) == Some(&knife) || is_flush(i));
                Tree::new(
                    Kind::Prism(Section::of(
                        first,
                        cut.map(|i| first.triangles[i]).collect(),
                        DVec3::truncate,
                    )),
                    [],
                )
            }
            Self::Sum { is_flat, .. } => {
                resolved(minkowski::sum([first, &operands[1].mesh], is_flat, convolve)?, is_flat)
            }
            Self::Erosion => resolved(minkowski::erosion(first, &operands[1].mesh, convolve)?, false),
            Self::Growth { distance, sides } => {
                let resolve =
                    |tree| Ok(evaluate(&[(&self.blurred(tree, operands), false)])?.0.swap_remove(0).mesh);
                let ball = (&Ball::inscribed(distance.abs(), sides), distance < 0.0);
                Tree::wound(growth::offset(engine, (first, operands[0].flush), ball, &resolve)?)
            }
            Self::Resolve { is_flat: true } => Tree::new(Kind::Prism(Section::top_of(first)), []),
            Self::Resolve { is_flat: false } => Tree::wound(first.clone()),
        };
        Ok(self.blurred(tree, operands))
    }

    /// What it has made, with the rounding of its operands.
    fn blurred(self, tree: Tree, operands: &[&Operand]) -> Tree {
        let is_flat = self.takes_regions() || matches!(self, Self::Shadow | Self::Lid);
        let rounding: f64 = operands.iter().map(|operand| operand.rounding).sum();
        let rounding = Rounding {
            absolute: DVec3::new(1.0, 1.0, f64::from(!is_flat)) * rounding,
            ..Rounding::default()
        };
        // The child of a `Resolve` is made flush, so the rounding goes below it.
        match &tree.0.kind {
            Kind::Derived(resolve @ Self::Resolve { .. }) => {
                tree.0.children[0].clone().blurred(rounding).under(Kind::Derived(*resolve))
            }
            _ => tree.blurred(rounding),
        }
    }
}

fn address(tree: &Tree) -> *const Node {
    Arc::as_ptr(&tree.0)
}

/// The distinct nodes that are pending, children first.
fn pending(trees: &[Tree]) -> Vec<&Tree> {
    let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
    let mut stack = Vec::from_iter(trees.iter().rev().map(|tree| (tree, false)));
    while let Some((tree, is_ready)) = stack.pop() {
        if is_ready {
            found.push(tree);
        } else if tree.0.is_pending && seen.insert(address(tree)) {
            stack.push((tree, true));
            stack.extend(tree.0.children.iter().rev().map(|child| (child, false)));
        }
    }
    found
}

/// The same solids, without derived nodes.
pub fn replace_all(
    mut trees: Vec<Tree>,
    (engine, evaluate): (&Engine, Evaluate),
    warn: &dyn Fn(Warning),
) -> Result<Vec<Tree>> {
    for _ in 0..MOST_ROUNDS {
        let nodes = pending(&trees);
        let ready = |tree: &&'_ Tree| match tree.0.kind {
            Kind::Derived(derivation) if !tree.0.children.iter().any(|child| child.0.is_pending) => {
                Some(((*tree).clone(), derivation))
            }
            _ => None,
        };
        let ready = Vec::from_iter(nodes.iter().filter_map(ready));
        if ready.is_empty() {
            return Ok(trees);
        }
        let children = ready.iter().flat_map(|(tree, derivation)| {
            tree.0.children.iter().map(|child| (child, derivation.takes_regions()))
        });
        let (operands, numbers) = evaluate(&Vec::from_iter(children))?;
        let (mut numbers, mut made, mut new) =
            (numbers.into_iter(), FxHashMap::<_, Tree>::default(), FxHashMap::default());
        for (tree, derivation) in &ready {
            // Equal nodes are made once.
            let key =
                (format!("{derivation:?}"), Vec::from_iter(numbers.by_ref().take(tree.0.children.len())));
            if !made.contains_key(&key) {
                let own = Vec::from_iter(key.1.iter().map(|&number| &operands[number]));
                made.insert(key.clone(), derivation.make(&tree.0.children, &own, (engine, evaluate), warn)?);
            }
            new.insert(address(tree), made[&key].clone());
        }
        for tree in nodes {
            let children = tree
                .0
                .children
                .iter()
                .map(|child| new.get(&address(child)).unwrap_or(child).clone())
                .collect();
            new.entry(address(tree))
                .or_insert_with(|| Tree::with_rounding(tree.0.kind.clone(), children, tree.0.rounding));
        }
        trees = trees.iter().map(|tree| new.get(&address(tree)).unwrap_or(tree).clone()).collect();
    }
    Err(Error::InvalidTree(format!(
        "offsets, sums and the like nest deeper than the limit of {}",
        MOST_ROUNDS / 2
    )))
}
