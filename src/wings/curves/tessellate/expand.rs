//! A tree written out leaf by leaf, with extrusions and revolutions carried down to the leaves.
//!
//! Both commute with set operations, so a profile of circles and rectangles becomes the same expression
//! in tori and cylinders.

use std::{collections::BTreeSet, sync::Arc};

use glam::{DAffine3, DMat2, DVec2, DVec3};

use super::{Evaluate, SmoothOptions, SmoothTree, rounds, stretch};
use crate::{
    core::{
        boolean::Operation,
        error::{Error, Result},
        exact::grid::Bounds,
        mesh::Material,
        warning::Warning,
    },
    wings::{
        boundaries::{Faceted, placed::Similarity},
        patches::Patch,
        trees::{
            Kind, MOST_NODES, Region, Revolution, Rounding, Tree,
            derived::Derivation,
            facets::{Facets, circle, direction},
            section::Section,
            terms::{self, bounds_of, mapped},
        },
    },
};

/// The deepest nesting of hulls, twists and sweeps, which are evaluated by recursion.
const DEEPEST: usize = 48;

/// A node. Its children follow it.
#[derive(Clone)]
pub enum Step {
    Leaf(usize),
    Transform(DAffine3, Rounding),
    Paint(Material),
    /// With its number of children.
    Operation(Operation, usize),
}

#[derive(Clone)]
pub struct Leaf {
    pub shape: Shape,
    /// All the transforms above it.
    pub world: DAffine3,
    pub tolerance: f64,
    /// The material that a node above it gives it.
    pub paint: Option<Material>,
    /// Whether its facets stand for themselves, because its true surfaces could not be trimmed.
    pub keeps_facets: bool,
    /// The same for single faces of a solid from a CAD system.
    pub flat_faces: BTreeSet<usize>,
}

#[derive(Clone)]
pub enum Shape {
    /// A node without children.
    Polyhedron(Tree),
    /// The solid of revolution about z.
    Revolved(Profile),
    /// A closed set of patches, and the leaf that has their plain tessellation.
    Patches(Vec<Patch>, Tree),
    /// A solid from a CAD system, and the leaf that has its plain mesh.
    Boundary(Arc<Faceted>, Tree),
}

/// A region of points (radius, z). Any part with a negative radius is ignored.
#[derive(Clone)]
pub enum Profile {
    /// Its sides, in any order, each with the region to its left.
    Polygon(Vec<[DVec2; 2]>),
    Disc {
        centre: DVec2,
        radius: f64,
    },
}

#[derive(Default)]
pub struct Expanded {
    pub steps: Vec<Step>,
    pub leaves: Vec<Leaf>,
    pub has_rounds: bool,
    pub warnings: Vec<Warning>,
}

#[derive(Clone, Copy)]
struct Place {
    world: DAffine3,
    /// Within a revolution, the map from this node's plane to that of the profile.
    profile: Option<DAffine3>,
    /// The outermost `Paint` step above it.
    paint: Option<usize>,
}

struct Expander<'a> {
    options: &'a SmoothOptions,
    evaluate: Evaluate<'a>,
    depth: usize,
    pending: Vec<(Tree, Place)>,
    done: Expanded,
}

pub fn expand(tree: &Tree, options: &SmoothOptions, evaluate: Evaluate, depth: usize) -> Result<Expanded> {
    if depth > DEEPEST {
        return Err(Error::InvalidTree(format!(
            "hulls, twists and sweeps nest deeper than the limit of {DEEPEST}"
        )));
    }
    let pending = vec![(tree.clone(), Place { world: DAffine3::IDENTITY, profile: None, paint: None })];
    let mut expander = Expander { options, evaluate, depth, pending, done: Expanded::default() };
    for _ in 0..MOST_NODES {
        match expander.pending.pop() {
            Some((tree, place)) => expander.visit(&tree, place)?,
            None => return Ok(expander.done),
        }
    }
    Err(Error::InvalidTree(format!("written out, the tree has more than the limit of {MOST_NODES} nodes")))
}

/// Folds the tree from the leaves up: `make` gets each node and the values of its children.
pub fn fold<T>(steps: &[Step], mut make: impl FnMut(&Step, Vec<T>) -> T) -> T {
    let mut made = Vec::new();
    for step in steps.iter().rev() {
        let count = match step {
            Step::Leaf(_) => 0,
            Step::Transform(..) | Step::Paint(_) => 1,
            Step::Operation(_, count) => *count,
        };
        let children = made.drain(made.len() - count..).rev().collect();
        made.push(make(step, children));
    }
    made.swap_remove(0)
}

pub fn bounds(steps: &[Step], leaves: &[Leaf]) -> Bounds {
    fold(steps, |step, children| match step {
        Step::Leaf(number) => leaves[*number].bounds(),
        Step::Operation(operation, _) => bounds_of(*operation, children.into_iter()),
        Step::Transform(..) | Step::Paint(_) => children[0],
    })
}

impl Expander<'_> {
    fn visit(&mut self, tree: &Tree, place: Place) -> Result<()> {
        let (kind, children) = (&tree.0.kind, &tree.0.children);
        match (kind, place.profile) {
            (Kind::Invalid(reason), _) => return Err(Error::InvalidTree(reason.clone())),
            (&Kind::Operation(operation), _) => {
                self.descend(Step::Operation(operation, children.len()), children, place)
            }
            (Kind::Paint(material), _) => {
                let paint = place.paint.or(Some(self.done.steps.len()));
                self.descend(Step::Paint(material.clone()), children, Place { paint, ..place });
            }
            (&Kind::Transform(map), _) => self.transform(map, tree, place),
            (Kind::Extrusion(extrusion), _) if extrusion.is_straight() => {
                self.transform(DAffine3::from_scale(DVec3::new(1.0, 1.0, extrusion.height)), tree, place);
            }
            (&Kind::Revolution(revolution), _) if self.is_round(revolution.facets) => {
                self.revolve(revolution, tree, place)?
            }
            (&Kind::Sphere { radius, facets }, _) if self.is_round(facets) => {
                self.add(Shape::Revolved(Profile::Disc { centre: DVec2::ZERO, radius }), place);
            }
            (&Kind::Cone { radii, height, facets }, None) if self.is_round(facets) => {
                let corners =
                    [[0.0, 0.0], [radii[0], 0.0], [radii[1], height], [0.0, height]].map(DVec2::from);
                self.add(Shape::Revolved(Profile::Polygon(sides(&corners))), place);
            }
            (Kind::Patches(patches), _) => {
                self.add(Shape::Patches(patches.clone(), children[0].clone()), place)
            }
            (Kind::Boundary(faceted), _) => {
                let is_kept = Similarity::new(place.world).is_some();
                self.done
                    .warnings
                    .extend((!is_kept).then_some(Warning::Faceted("a STEP solid that is scaled unevenly")));
                self.add(Shape::Boundary(Arc::clone(faceted), children[0].clone()), place)
            }
            (&Kind::Derived(Derivation::Resize { size, follows, .. }), _) => {
                let below = SmoothTree::nested(&children[0], self.options, self.evaluate, self.depth + 1)?;
                let mesh = (self.evaluate)(&below.faceted()?)?;
                let factors = if mesh.triangles.is_empty() {
                    DVec3::ZERO
                } else {
                    Derivation::stretch(size, follows, &mesh)
                };
                self.transform(DAffine3::from_scale(factors), tree, place);
            }
            (_, Some(map)) => self.add_profile(tree, map, place)?,
            (_, None) if children.is_empty() => self.add(Shape::Polyhedron(tree.clone()), place),
            (_, None) => {
                let Some(faceted) = self.faceted(tree, stretch(&place.world), place)? else { return Ok(()) };
                let mut mesh = (self.evaluate)(&faceted)?;
                self.done.warnings.append(&mut mesh.warnings);
                self.add(Shape::Polyhedron(Tree::mesh(mesh)), place);
            }
        }
        Ok(())
    }

    fn is_round(&self, facets: Facets) -> bool {
        !matches!(facets, Facets::Count(count) if count.floor() <= self.options.most_prism_sides.into())
    }

    fn descend(&mut self, step: Step, children: &[Tree], place: Place) {
        self.done.steps.push(step);
        self.pending.extend(children.iter().rev().map(|child| (child.clone(), place)));
    }

    /// Of the one child of a node.
    fn transform(&mut self, map: DAffine3, Tree(node): &Tree, place @ Place { world, profile, .. }: Place) {
        let (child, rounding) = (&node.children[0], node.rounding);
        match profile {
            _ if map.matrix3.determinant() == 0.0 => {
                self.done.steps.push(Step::Operation(Operation::Union, 0))
            }
            Some(outer) => self.pending.push((child.clone(), Place { profile: Some(outer * map), ..place })),
            None => self.descend(
                Step::Transform(map, rounding),
                std::slice::from_ref(child),
                Place { world: world * map, ..place },
            ),
        }
    }

    fn add(&mut self, shape: Shape, Place { world, paint, .. }: Place) {
        let paint = paint.and_then(|step| {
            if let Step::Paint(material) = &self.done.steps[step] { Some(material.clone()) } else { None }
        });
        if world.inverse().is_finite() && stretch(&world).is_finite() {
            self.done.steps.push(Step::Leaf(self.done.leaves.len()));
            self.done.leaves.push(Leaf {
                shape,
                world,
                tolerance: self.options.tolerance,
                paint,
                keeps_facets: false,
                flat_faces: BTreeSet::new(),
            });
        } else {
            self.done.steps.push(Step::Operation(Operation::Union, 0));
        }
    }

    /// A part of a turn is the whole turn within a wedge.
    fn revolve(&mut self, revolution: Revolution, tree: &Tree, place: Place) -> Result<()> {
        let region = &tree.0.children[0];
        let bounds = (self.evaluate)(region)?.used_bounds();
        let (left, right) = (-bounds.low.x, bounds.high.x);
        if left.min(right) > 1e-8 * bounds.size() {
            // The region lies on both sides of its axis. Plain evaluation reports that error.
            (self.evaluate)(tree)?;
        }
        let (side, start) =
            if left > right { (-1.0, revolution.start + 180.0) } else { (1.0, revolution.start) };
        if revolution.degrees.abs() < 360.0 {
            // The true region can reach twice as far as its plain facets.
            let reach = 4.0 * bounds.reach();
            let rim = (0..=4).map(|i| direction(start + revolution.degrees * f64::from(i) / 4.0) * reach);
            let wedge =
                Region::polygon([rim.chain([DVec2::ZERO]).map(Into::into).collect::<Vec<[f64; 2]>>()]);
            self.done.steps.push(Step::Operation(Operation::Intersect, 2));
            self.pending.push((wedge.extrude(2.0 * reach).translate([0.0, 0.0, -reach]), place));
        }
        let profile = Some(DAffine3::from_scale(DVec3::new(side, 1.0, 1.0)));
        self.pending.push((region.clone(), Place { profile, ..place }));
        Ok(())
    }

    /// Revolves a node that is no operation or transform.
    fn add_profile(&mut self, tree: &Tree, map: DAffine3, place: Place) -> Result<()> {
        let (linear, centre) = (DMat2::from_mat3(map.matrix3), map.translation.truncate());
        let (across, up) = (linear.row(0).length(), linear.row(1).length());
        let is_upright = linear.row(0).dot(linear.row(1)).abs() <= 1e-12 * across * up;
        let mut sides = match &tree.0.kind {
            // An upright ellipse makes a torus that is stretched along z.
            &Kind::Cone { radii, facets, .. } if self.is_round(facets) && is_upright => {
                let taller = DAffine3::from_scale(DVec3::new(1.0, 1.0, up / across));
                let disc = Profile::Disc {
                    centre: centre.with_y(centre.y * across / up),
                    radius: radii[0] * across,
                };
                self.done.steps.push(Step::Transform(taller, Rounding::default()));
                self.add(Shape::Revolved(disc), Place { world: place.world * taller, ..place });
                return Ok(());
            }
            &Kind::Cone { radii, facets, .. } if !self.is_round(facets) => sides(
                &circle(facets.around(radii[0])).iter().map(|corner| corner * radii[0]).collect::<Vec<_>>(),
            ),
            Kind::Cuboid([low, high]) => {
                sides(&[[low.x, low.y], [high.x, low.y], [high.x, high.y], [low.x, high.y]].map(DVec2::from))
            }
            Kind::Prism(section) => sides_of(section),
            _ => {
                // Half of the tolerance goes to the profile, and half to the turn.
                let factor = 2.0 * stretch(&place.world) * stretch(&map);
                let Some(faceted) = self.faceted(tree, factor, place)? else { return Ok(()) };
                sides_of(&Section::top_of(&(self.evaluate)(&faceted)?))
            }
        };
        for side in &mut sides {
            *side = side.map(|end| linear * end + centre);
            if linear.determinant() < 0.0 {
                side.reverse();
            }
        }
        self.add(Shape::Revolved(Profile::Polygon(sides)), place);
        Ok(())
    }

    /// Rebuilds a node that has no true surface on finely tessellated children. The result will be stretched
    /// by `factor`, so the tolerance is divided by that. `None` if it has true surfaces after all, and now awaits a visit as
    /// another tree.
    fn faceted(&mut self, tree: &Tree, factor: f64, place: Place) -> Result<Option<Tree>> {
        let (kind, name, factor) = match &tree.0.kind {
            Kind::Hull => (Kind::Hull, "a hull", factor),
            &Kind::Revolution(revolution) => {
                (Kind::Revolution(revolution), "a revolution in few steps", factor)
            }
            Kind::Sweep(path) => (Kind::Sweep(path.clone()), "a sweep", factor),
            &Kind::Extrusion(extrusion) => {
                let factor = factor * extrusion.scale.max_element().max(1.0);
                (Kind::Extrusion(extrusion), "a twisted or tapered extrusion", factor)
            }
            &Kind::Derived(derivation) => {
                let (derivation, name) = derivation
                    .refined(self.options.tolerance / factor / 2.0, &|facets| self.is_round(facets));
                (Kind::Derived(derivation), name, 2.0 * factor)
            }
            _ => (Kind::Operation(Operation::Union), "a revolved ellipse that leans", factor),
        };
        let mut is_curved = match kind {
            Kind::Extrusion(extrusion) => extrusion.degrees != 0.0,
            Kind::Derived(derivation) => derivation.is_round(&|facets| self.is_round(facets)),
            _ => false,
        };
        let options = SmoothOptions { tolerance: self.options.tolerance / factor, ..*self.options };
        let (mut children, mut warnings) = (Vec::new(), Vec::new());
        for below in if tree.0.children.is_empty() { std::slice::from_ref(tree) } else { &tree.0.children } {
            let smooth_tree = SmoothTree::nested(below, &options, self.evaluate, self.depth + 1)?;
            is_curved |= smooth_tree.leaves.iter().any(|leaf| !matches!(leaf.shape, Shape::Polyhedron(_)));
            warnings.extend_from_slice(&smooth_tree.warnings);
            children.push(smooth_tree);
        }
        let may_be_round = match kind {
            Kind::Derived(derivation @ (Derivation::Offset(_) | Derivation::Growth { .. })) => {
                derivation.is_round(&|facets| self.is_round(facets))
            }
            Kind::Hull | Kind::Derived(Derivation::Sum { .. }) => is_curved,
            _ => false,
        };
        let rewritten = if may_be_round && self.options.rewrites_rounds {
            rounds::rewritten(&kind, &children, self.evaluate)?
        } else {
            None
        };
        let is_curved = is_curved && rewritten.is_none();
        for warning in warnings.into_iter().chain(is_curved.then_some(Warning::Faceted(name))) {
            if !self.done.warnings.contains(&warning) {
                self.done.warnings.push(warning);
            }
        }
        if let Some(tree) = rewritten {
            self.pending.push((tree, place));
            self.done.has_rounds = true;
            return Ok(None);
        }
        Ok(Some(Tree::new(kind, children.iter().map(SmoothTree::faceted).collect::<Result<Vec<_>>>()?)))
    }
}

fn sides(corners: &[DVec2]) -> Vec<[DVec2; 2]> {
    corners.iter().zip(corners.iter().cycle().skip(1)).map(|(&from, &to)| [from, to]).collect()
}

fn sides_of(section: &Section) -> Vec<[DVec2; 2]> {
    section.edges.iter().map(|ends| ends.map(|end| section.points[end as usize])).collect()
}

impl Leaf {
    /// The leaf's box in world coordinates.
    pub fn bounds(&self) -> Bounds {
        let own = match &self.shape {
            Shape::Polyhedron(tree) | Shape::Boundary(_, tree) => {
                terms::intern(&[tree]).map_or(Bounds::EMPTY, |(terms, _)| terms[0].bounds)
            }
            Shape::Revolved(profile) => profile.bounds(),
            Shape::Patches(patches, _) => patches.iter().map(Patch::bounds).fold(Bounds::EMPTY, Bounds::join),
        };
        mapped(own, self.world)
    }
}

impl Profile {
    /// The box of the solid of revolution.
    pub fn bounds(&self) -> Bounds {
        let ring = |at: DVec2| [-1.0, 1.0].map(|sign| [sign * at.x.max(0.0), sign * at.x.max(0.0), at.y]);
        match *self {
            Self::Polygon(ref sides) => Bounds::of(sides.iter().flat_map(|side| ring(side[0]))),
            Self::Disc { centre, radius } => {
                Bounds::of([-radius, radius].into_iter().flat_map(|z| ring(centre + DVec2::new(radius, z))))
            }
        }
    }
}
