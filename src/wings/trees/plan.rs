//! Divides a tree into *fragments*: parts that are evaluated exactly, each on one grid.
//!
//! Translations, mirrors and scalings along the axes are pushed down to the leaves, so most trees are one
//! fragment. A subtree gets a fragment of its own, and is rounded as it is placed in its parent's, in three
//! cases: it is a Boolean under a rotation, and rotating its operands first would leave thin slivers between
//! their coplanar faces; it is large and repeated; or a hull or an extrusion needs its vertices.

use glam::{DAffine3, DVec3};
use rustc_hash::FxHashMap;

use super::{
    Kind, MOST_TRIANGLES, Tree,
    terms::{self, EVERYWHERE, Placement, Term, mapped},
};
use crate::core::{
    boolean::Operation,
    error::{Error, Result},
    exact::grid::{Bounds, power_of_two_above},
    mesh::transform::stretch,
};

/// A repeated subtree with fewer leaves is cheaper to evaluate again than to round and import.
const WORTH_COPYING: u32 = 32;
/// A grid has bits to spare for a solid that is later squeezed to this share along one axis.
const MILD_SQUEEZE: f64 = 1.0 / 1024.0;

pub enum Step<'a> {
    /// A Boolean on steps that come later in the fragment.
    Operation(Operation, Vec<usize>),
    /// A primitive, or what `kind` makes of the result of the fragment `source`.
    Leaf { kind: &'a Kind, source: Option<usize>, placement: Placement<'a> },
}

pub struct Fragment<'a> {
    /// The first `roots` of these are the results.
    pub steps: Vec<Step<'a>>,
    pub roots: usize,
    /// Only the part of the results within this box matters.
    pub window: Bounds,
    /// Whether only the convex hull matters, which needs no Boolean.
    pub is_hull: bool,
    /// The fragment's solids are stretched by this along the axes. See `height_for` and `squeeze_for`.
    pub stretch: DVec3,
    /// For each result, how far rounding can have moved its coordinates.
    pub roundings: Vec<f64>,
    /// How much larger its solids are in the whole tree, at most.
    pub scale: f64,
}

impl Fragment<'_> {
    /// For each step, a result that it is part of.
    pub fn owners(&self) -> Vec<usize> {
        let mut owners = Vec::from_iter(0..self.steps.len());
        for (number, step) in self.steps.iter().enumerate() {
            if let Step::Operation(_, operands) = step {
                operands.iter().for_each(|&operand| owners[operand] = owners[number]);
            }
        }
        owners
    }
}

/// One use of a term: which operand of which step it is, and its placement there.
#[derive(Clone, Copy)]
struct Use<'a> {
    fragment: usize,
    step: usize,
    operand: usize,
    placement: Placement<'a>,
}

struct Planner<'a, 't> {
    terms: &'t [Term<'a>],
    uses: Vec<Vec<Use<'a>>>,
    fragments: Vec<Fragment<'a>>,
}

/// The fragments of some trees. The first has the trees' roots, and each depends only on later ones.
pub fn plan<'a>(trees: &[&'a Tree], are_regions: bool) -> Result<Vec<Fragment<'a>>> {
    let (terms, roots) = &terms::intern(trees)?;
    let mut planner = Planner { terms, uses: vec![Vec::new(); terms.len()], fragments: Vec::new() };
    planner.open(roots, 1.0, are_regions);
    (0..terms.len()).rev().for_each(|term| planner.assign_steps(term));
    Ok(planner.fragments)
}

/// A box around each tree, or an empty one if none is known.
pub fn bounds_of_each(trees: &[&Tree]) -> Result<Vec<Bounds>> {
    let (terms, roots) = terms::intern(trees)?;
    let boxes = roots.iter().map(|(term, placement)| mapped(terms[*term].bounds, placement.map));
    Ok(boxes.map(|bounds| if bounds.size() < EVERYWHERE.size() { bounds } else { Bounds::EMPTY }).collect())
}

/// As [`plan`], but each distinct tree is the one result of a fragment of its own, whose number is returned. The flag beside
/// a tree tells whether it is a region.
#[allow(clippy::mutable_key_type, reason = "a material's cache is no part of its hash")]
pub fn apart<'a>(trees: &[(&'a Tree, bool)]) -> Result<(Vec<Fragment<'a>>, Vec<usize>)> {
    let (terms, roots) = &terms::intern(&Vec::from_iter(trees.iter().map(|(tree, _)| *tree)))?;
    let mut planner = Planner { terms, uses: vec![Vec::new(); terms.len()], fragments: Vec::new() };
    let mut known = FxHashMap::default();
    let open = |(&root, &(_, is_region)): (&(usize, Placement<'a>), &(&Tree, bool))| {
        *known
            .entry((root.0, root.1.key(), is_region))
            .or_insert_with(|| planner.open(&[root], 1.0, is_region))
    };
    let numbers = roots.iter().zip(trees).map(open).collect();
    (0..terms.len()).rev().for_each(|term| planner.assign_steps(term));
    Ok((planner.fragments, numbers))
}

pub fn too_many_triangles() -> Error {
    Error::InvalidTree(format!("the tree's leaves come to more than the limit of {MOST_TRIANGLES} triangles"))
}

/// The height to stretch a plane region's prism to, from one. The grid is used best if the prism is about as
/// high as it is wide, and scaling by a power of two is exact.
fn height_for(bounds: Bounds) -> f64 {
    let width = (bounds.high - bounds.low).truncate().max_element();
    if width > 1e-100 && width < 1e100 { power_of_two_above(width) / 4.0 } else { 1.0 }
}

/// Where all copies of a term are squeezed far more along one axis than another, the term is squeezed so before it meets a grid.
fn squeeze_for(copies: &[&Use], is_prism: bool) -> DVec3 {
    let lengths = |used: &&Use| {
        DVec3::from([0, 1, 2].map(|axis| used.placement.map.matrix3.col(axis).abs().max_element()))
    };
    let mut lengths = copies.iter().map(lengths).fold(DVec3::ZERO, DVec3::max);
    if is_prism {
        lengths.z = lengths.truncate().max_element();
    }
    let shares = lengths / lengths.max_element();
    shares.map(|share| if share > 1e-200 && share < MILD_SQUEEZE { power_of_two_above(share) } else { 1.0 })
}

impl<'a> Planner<'a, '_> {
    /// Starts a fragment whose results are these terms, and returns its number.
    fn open(&mut self, roots: &[(usize, Placement<'a>)], scale: f64, are_regions: bool) -> usize {
        let boxes = roots.iter().map(|(term, placement)| mapped(self.terms[*term].bounds, placement.map));
        let window = boxes.fold(Bounds::EMPTY, Bounds::join).common(EVERYWHERE);
        let stretch = DVec3::new(1.0, 1.0, if are_regions { height_for(window) } else { 1.0 });
        let (fragment, map) = (self.fragments.len(), DAffine3::from_scale(stretch));
        let window = mapped(window, map);
        let (steps, roundings) =
            (Vec::new(), roots.iter().map(|root| root.1.rounding.max_element()).collect());
        self.fragments.push(Fragment {
            steps,
            roots: roots.len(),
            window,
            is_hull: false,
            stretch,
            roundings,
            scale,
        });
        for &root in roots {
            self.operate(fragment, Operation::Union, &[root], Placement::of(map));
        }
        fragment
    }

    /// Adds an operation to a fragment. `assign_steps` later fills in the steps of its operands.
    fn operate(
        &mut self,
        fragment: usize,
        operation: Operation,
        operands: &[(usize, Placement<'a>)],
        outer: Placement<'a>,
    ) {
        let step = self.fragments[fragment].steps.len();
        self.fragments[fragment].steps.push(Step::Operation(operation, vec![0; operands.len()]));
        for (operand, &(term, inner)) in operands.iter().enumerate() {
            self.uses[term].push(Use { fragment, step, operand, placement: outer.after(inner) });
        }
    }

    /// Gives a term a step for each distinct fragment and placement in which it is used. All terms that use
    /// it must have their steps already.
    fn assign_steps(&mut self, number: usize) {
        let (term, uses) = (&self.terms[number], std::mem::take(&mut self.uses[number]));
        let (mut places, mut distinct) = (FxHashMap::default(), Vec::new());
        let mut place = |used: &Use<'a>| {
            *places.entry((used.fragment, used.placement.key())).or_insert_with(|| {
                distinct.push(*used);
                distinct.len() - 1
            })
        };
        let places: Vec<_> = uses.iter().map(&mut place).collect();

        let is_repeated = distinct.len() > 1 && term.leaf_count >= WORTH_COPYING;
        let inline = |fragments: &[Fragment], used: &Use| match (term.kind, fragments[used.fragment].is_hull)
        {
            _ if is_repeated => None,
            (Kind::Hull | Kind::Operation(Operation::Union), true) => Some(Operation::Union),
            (Kind::Operation(operation), false) if !used.placement.rotates() => Some(*operation),
            _ => None,
        };
        let copies: Vec<_> = distinct.iter().filter(|used| inline(&self.fragments, used).is_none()).collect();
        let source =
            (!copies.is_empty() && !term.operands.is_empty()).then(|| self.source_for(term, &copies));

        let mut add_step = |used: &Use<'a>| {
            let (step, Use { fragment, placement, .. }) = (self.fragments[used.fragment].steps.len(), *used);
            match inline(&self.fragments, used) {
                Some(operation) => self.operate(fragment, operation, &term.operands, placement),
                None => {
                    self.fragments[fragment].steps.push(Step::Leaf { kind: term.kind, source, placement })
                }
            }
            step
        };
        let steps: Vec<_> = distinct.iter().map(&mut add_step).collect();
        for (used, place) in uses.iter().zip(places) {
            if let Step::Operation(_, operands) = &mut self.fragments[used.fragment].steps[used.step] {
                operands[used.operand] = steps[place];
            }
        }
    }

    /// Starts the fragment that the copies of a term are made from.
    fn source_for(&mut self, term: &Term<'a>, copies: &[&Use<'a>]) -> usize {
        let is_prism = term.bounds.low.z == 0.0 && term.bounds.high.z == 1.0;
        let scale_of = |used: &&Use| {
            let mut map = used.placement.map;
            map.matrix3.z_axis *= f64::from(!is_prism);
            self.fragments[used.fragment].scale * stretch(map)
        };
        let scale = copies.iter().map(scale_of).fold(f64::MIN_POSITIVE, f64::max);
        let (operation, window) = match term.kind {
            Kind::Operation(operation) => {
                let seen = |used: &&Use| match used.placement.map.matrix3.determinant().is_normal() {
                    true => mapped(self.fragments[used.fragment].window, used.placement.map.inverse()),
                    false => EVERYWHERE,
                };
                (*operation, copies.iter().map(seen).fold(Bounds::EMPTY, Bounds::join).common(term.bounds))
            }
            Kind::Hull => (Operation::Union, term.bounds),
            _ => return self.open(&term.operands, scale, true),
        };
        let mut stretch = squeeze_for(copies, is_prism);
        if is_prism {
            stretch.z = height_for(mapped(window, DAffine3::from_scale(stretch)));
        }
        let (fragment, map) = (self.fragments.len(), DAffine3::from_scale(stretch));
        let (window, is_hull) = (mapped(window, map), matches!(term.kind, Kind::Hull));
        let roundings =
            vec![term.operands.iter().map(|operand| operand.1.rounding.max_element()).fold(0.0, f64::max)];
        self.fragments.push(Fragment {
            steps: Vec::new(),
            roots: 1,
            window,
            is_hull,
            stretch,
            roundings,
            scale,
        });
        self.operate(fragment, operation, &term.operands, Placement::of(map));
        fragment
    }
}
