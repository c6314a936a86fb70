//! A tree as a graph of *terms*: transforms are multiplied out, and equal subtrees are stored once.

use std::sync::Arc;

use glam::{DAffine3, DVec3};
use rustc_hash::FxHashMap;

use super::{Extrusion, Kind, MOST_NODES, Node, Revolution, Rounding, Segments, Tree, facets::Facets};
use crate::core::{
    boolean::Operation,
    error::{Error, Result},
    exact::grid::Bounds,
    mesh::{Material, transform::stretch},
};

/// A box that holds any model, and can still be transformed without overflow.
pub const EVERYWHERE: Bounds = Bounds { low: DVec3::splat(-1e150), high: DVec3::splat(1e150) };

/// A distinct subtree whose root makes geometry, rather than only moving or painting it.
pub struct Term<'a> {
    pub kind: &'a Kind,
    /// Each is an earlier term.
    pub operands: Vec<Placed<'a>>,
    /// How many leaves it has, each as often as it is used.
    pub leaf_count: u32,
    /// A box around the solid, perhaps a very loose one.
    pub bounds: Bounds,
}

/// The transform and the material of one use of a term.
#[derive(Clone, Copy)]
pub struct Placement<'a> {
    pub map: DAffine3,
    pub paint: Option<&'a Material>,
    /// How far rounding can have moved the points of the placed term, along each axis.
    pub rounding: DVec3,
}

/// A term's number and its placement.
pub type Placed<'a> = (usize, Placement<'a>);

pub type PlacementKey<'a> = ([u64; 12], Option<&'a Material>);

impl<'a> Placement<'a> {
    pub fn of(map: DAffine3) -> Self {
        Self { map, paint: None, rounding: DVec3::ZERO }
    }

    pub fn after(self, inner: Self) -> Self {
        let rounding = self.rounding + self.map.matrix3.abs() * inner.rounding;
        Self { map: self.map * inner.map, paint: self.paint.or(inner.paint), rounding }
    }

    pub fn key(self) -> PlacementKey<'a> {
        (self.map.to_cols_array().map(bits), self.paint)
    }

    /// Whether some axis does not go to an axis. Old programs write 6e-17 for the cosine of a right angle.
    pub fn rotates(self) -> bool {
        let rows = self.map.matrix3.transpose().to_cols_array_2d().map(|row| DVec3::from(row).abs());
        rows.iter().any(|row| row.element_sum() > row.max_element() * (1.0 + 16.0 * f64::EPSILON))
    }
}

/// The terms of some trees, operands first, and the placed term of each tree's root.
pub fn intern<'a>(trees: &[&'a Tree]) -> Result<(Vec<Term<'a>>, Vec<Placed<'a>>)> {
    let (mut terms, mut numbers) = (Vec::new(), FxHashMap::default());
    let mut known: FxHashMap<*const Node, (usize, Placement)> = FxHashMap::default();
    let mut pending: Vec<_> = trees.iter().rev().map(|tree| (&*tree.0, false)).collect();
    let mut count = 0;
    while let Some((node, is_ready)) = pending.pop() {
        if known.contains_key(&(node as *const _)) {
            continue;
        } else if !is_ready {
            count += node.children.len();
            if count > MOST_NODES {
                return Err(Error::InvalidTree(format!(
                    "the tree has more than the limit of {MOST_NODES} nodes"
                )));
            }
            pending.push((node, true));
            pending.extend(node.children.iter().rev().map(|child| (&*child.0, false)));
            continue;
        }
        let mut operands: Vec<_> = node.children.iter().map(|child| known[&Arc::as_ptr(&child.0)]).collect();
        let (term, mut placement) = match placement_by(node)? {
            Some(outer) => (operands[0].0, outer.after(operands[0].1)),
            None => {
                let rounding = rounding_of(&node.kind, &operands);
                let rotation = if matches!(node.kind, Kind::Operation(_)) {
                    take_common_rotation(&mut operands)
                } else {
                    None
                };
                let keys: Vec<_> =
                    operands.iter().map(|(term, placement)| (*term, placement.key())).collect();
                let key = (std::mem::discriminant(&node.kind), parameters(&node.kind), keys);
                let number = *numbers.entry(key).or_insert_with(|| {
                    terms.push(Term::new(&node.kind, operands, &terms));
                    terms.len() - 1
                });
                (number, Placement { rounding, ..Placement::of(rotation.unwrap_or(DAffine3::IDENTITY)) })
            }
        };
        if node.rounding != Rounding::default() {
            let Rounding { absolute, relative } = node.rounding;
            let Bounds { low, high } = mapped(terms[term].bounds, placement.map);
            let reach = DVec3::select(relative.cmpgt(DVec3::ZERO), (-low).max(high), DVec3::ZERO);
            placement.rounding += absolute + relative * reach.max_element().max(0.0);
        }
        known.insert(node, (term, placement));
    }
    Ok((terms, trees.iter().map(|tree| known[&Arc::as_ptr(&tree.0)]).collect()))
}

/// What a node does to its one child, if it only places it.
fn placement_by(node: &Node) -> Result<Option<Placement<'_>>> {
    Ok(match &node.kind {
        Kind::Invalid(reason) => return Err(Error::InvalidTree(reason.clone())),
        Kind::Transform(map) => Some(Placement::of(*map)),
        Kind::Paint(material) => {
            Some(Placement { paint: Some(material), ..Placement::of(DAffine3::IDENTITY) })
        }
        Kind::Operation(_) | Kind::Patches(_) | Kind::Boundary(_) if node.children.len() == 1 => {
            Some(Placement::of(DAffine3::IDENTITY))
        }
        Kind::Extrusion(extrusion) if extrusion.is_straight() => {
            Some(Placement::of(DAffine3::from_scale(DVec3::new(1.0, 1.0, extrusion.height))))
        }
        _ => None,
    })
}

/// The rounding that a node which makes geometry has from its mesh or its operands.
fn rounding_of(kind: &Kind, operands: &[Placed]) -> DVec3 {
    let inherited = operands.iter().fold(DVec3::ZERO, |most, (_, placement)| most.max(placement.rounding));
    match kind {
        Kind::Mesh { mesh, .. } => DVec3::splat(mesh.rounding()),
        Kind::Operation(_) | Kind::Hull => inherited,
        _ => DVec3::splat(inherited.max_element()),
    }
}

/// Undoes a rotation that every operand has, and returns it, so that it can follow their operation.
fn take_common_rotation(operands: &mut [(usize, Placement)]) -> Option<DAffine3> {
    let (_, first) = *operands.first()?;
    let (rotation, back) = (first.map.matrix3, first.map.matrix3.inverse());
    // A map that squeezes too much cannot be undone to within the grid.
    let is_mild = (rotation.abs() * back.abs()).to_cols_array().iter().all(|entry| *entry < 1024.0);
    (first.rotates() && is_mild && operands.iter().all(|(_, other)| other.map.matrix3 == rotation)).then(
        || {
            for (_, Placement { map, rounding, .. }) in operands {
                *rounding /= stretch(first.map);
                *map = DAffine3::from_translation(back * (map.translation - first.map.translation));
            }
            first.map
        },
    )
}

fn bits(x: f64) -> u64 {
    (x + 0.0).to_bits()
}

/// A key that is equal for two nodes of one kind only if they do the same. Meshes and polygons are compared
/// by address.
fn parameters(kind: &Kind) -> Vec<u64> {
    let with = |facets: Facets, numbers: &[f64]| {
        let rule = match facets {
            Facets::Count(count) => [count, 0.0],
            Facets::Limits { angle, length } => [angle, length],
        };
        numbers.iter().copied().chain(rule).map(bits).collect()
    };
    let points = |points: &[DVec3]| points.iter().flat_map(DVec3::to_array).map(bits).collect();
    match *kind {
        Kind::Cuboid(corners) => points(&corners),
        Kind::Sphere { radius, facets } => with(facets, &[radius]),
        Kind::Cone { radii, height, facets } => with(facets, &[radii[0], radii[1], height]),
        Kind::Operation(operation) => vec![operation as u64],
        Kind::Hull => Vec::new(),
        Kind::Extrusion(Extrusion { height, degrees, scale, slices, segments, facets }) => {
            let segments = if let Segments::Count(count) = segments { count.into() } else { -1.0 };
            with(facets, &[height, degrees, scale.x, scale.y, slices.unwrap_or(0).into(), segments])
        }
        Kind::Revolution(Revolution { start, degrees, facets, rounds_up, .. }) => {
            with(facets, &[start, degrees, f64::from(rounds_up)])
        }
        Kind::Sweep(ref path) => points(path),
        Kind::Mesh { ref mesh, .. } | Kind::Wound(ref mesh) => vec![Arc::as_ptr(mesh).addr() as u64],
        _ => vec![std::ptr::from_ref(kind).addr() as u64],
    }
}

impl<'a> Term<'a> {
    fn new(kind: &'a Kind, operands: Vec<(usize, Placement<'a>)>, terms: &[Self]) -> Self {
        let leaf_count =
            operands.iter().map(|(term, _)| terms[*term].leaf_count).fold(0, u32::saturating_add).max(1);
        let boxes = || operands.iter().map(|(term, placement)| mapped(terms[*term].bounds, placement.map));
        let all = boxes().fold(Bounds::EMPTY, Bounds::join);
        let round =
            |radius: f64, low: f64, high: f64| Bounds::of([[-radius, -radius, low], [radius, radius, high]]);
        let bounds = match kind {
            Kind::Cuboid([low, high]) => Bounds { low: *low, high: *high },
            Kind::Sphere { radius, .. } => round(*radius, -radius, *radius),
            Kind::Cone { radii, height, .. } => round(radii[0].max(radii[1]), 0.0, *height),
            Kind::Prism(section) => {
                Bounds::of(section.points.iter().flat_map(|p| [0.0, 1.0].map(|z| [p.x, p.y, z])))
            }
            Kind::Mesh { mesh, .. } | Kind::Wound(mesh) => mesh.used_bounds(),
            Kind::Operation(operation) => bounds_of(*operation, boxes()),
            _ if all.is_empty() => Bounds::EMPTY,
            Kind::Hull => all,
            Kind::Extrusion(Extrusion { height, scale, .. }) => {
                round(2.0 * all.reach() * scale.max_element().max(1.0), 0.0, *height)
            }
            Kind::Revolution(_) => round(all.reach(), all.low.y, all.high.y),
            _ => EVERYWHERE,
        };
        Self { kind, operands, leaf_count, bounds }
    }
}

/// A box that holds the result of an operation on solids in these boxes.
pub fn bounds_of(operation: Operation, mut boxes: impl Iterator<Item = Bounds>) -> Bounds {
    match operation {
        Operation::Subtract => boxes.next(),
        Operation::Intersect => boxes.reduce(Bounds::common),
        Operation::Union | Operation::Xor => boxes.reduce(Bounds::join),
    }
    .unwrap_or(Bounds::EMPTY)
}

/// A box that holds the image of a box.
pub fn mapped(bounds: Bounds, map: DAffine3) -> Bounds {
    if bounds.is_empty() {
        return bounds;
    }
    let columns = map.matrix3.to_cols_array_2d().map(DVec3::from);
    let ends = [0, 1, 2].map(|axis| (columns[axis] * bounds.low[axis], columns[axis] * bounds.high[axis]));
    let low = ends.iter().fold(map.translation, |sum, (a, b)| sum + a.min(*b));
    let high = ends.iter().fold(map.translation, |sum, (a, b)| sum + a.max(*b));
    let is_sane =
        low.abs().max(high.abs()).cmplt(EVERYWHERE.high).all() && low.is_finite() && high.is_finite();
    if is_sane { Bounds { low, high } } else { EVERYWHERE }
}
