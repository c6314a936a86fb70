//! Solids as expressions.

use std::{
    fmt,
    ops::{BitAnd, BitOr, BitXor, Sub},
    sync::Arc,
};

use glam::{DAffine3, DMat3, DVec3};

use super::{
    Kind, Node, Region, Rounding,
    derived::{self, Derivation},
    facets::{Facets, direction},
    growth::MOST_SIDES,
    primitives,
};
use crate::core::{
    boolean::Operation,
    mesh::{Material, Mesh, transform::affine},
};

pub const NOT_FINITE: &str = "a transform has a number that is not finite, or an axis without length";

/// A solid as a CSG expression. Nothing is computed until [`Engine::evaluate`](crate::Engine::evaluate).
///
/// Trees never change, and cloning one is cheap. `|`, `&`, `-` and `^` are union, intersection, difference
/// and exclusive or. Angles are in degrees. A size of zero makes an empty solid. No constructor fails: a
/// negative size or a number that is not finite is reported as an error when the tree is evaluated.
///
/// ```
/// use dedge::{Device, Engine, ImportOptions, Tree};
///
/// let pocket = Tree::cuboid([2.0, 2.0, 5.0], [6.0, 6.0, 10.0]);
/// let block = (Tree::cuboid([0.0; 3], [10.0; 3]) - pocket).rotate([1.0, 2.0, 3.0], 40.0);
/// let solid = Engine::new(&Device::Cpu)?.evaluate(&block, &ImportOptions::default())?;
/// assert!((solid.to_mesh()?.area() - 680.0).abs() < 1e-5);
/// # Ok::<(), dedge::Error>(())
/// ```
#[derive(Clone)]
pub struct Tree(pub(crate) Arc<Node>);

impl Tree {
    /// The empty solid.
    pub fn empty() -> Self {
        Self::combine(Operation::Union, [])
    }

    /// The axis-aligned box with the minimum corner `low` and the maximum corner `high`.
    pub fn cuboid(low: [f64; 3], high: [f64; 3]) -> Self {
        let corners @ [low, high] = [low, high].map(DVec3::from);
        Self::sized("a box", &(high - low).to_array(), Kind::Cuboid(corners))
    }

    /// A faceted sphere about the origin. It has half as many rings of latitude as `sides`, each with `sides`
    /// corners (at least three), and a flat face at each pole.
    pub fn sphere(radius: f64, sides: u32) -> Self {
        Self::faceted_sphere(radius, Facets::Count(sides.into()))
    }

    /// A regular prism about the z axis, from z = 0 up. It has an edge over the positive x axis, and at least
    /// three sides.
    pub fn cylinder(radius: f64, height: f64, sides: u32) -> Self {
        Self::cone(radius, radius, height, sides)
    }

    /// A faceted cone or frustum with the radius `bottom` at z = 0 and the radius `top` at z = `height`. Its
    /// sides are laid out as for a [`cylinder`](Self::cylinder).
    pub fn cone(bottom: f64, top: f64, height: f64, sides: u32) -> Self {
        Self::faceted_cone([bottom, top], height, Facets::Count(sides.into()))
    }

    /// A faceted torus about the z axis. A circle of radius `minor` with `sides[1]` sides is revolved in
    /// `sides[0]` steps, with its centre at the distance `major` from the axis.
    pub fn torus(major: f64, minor: f64, sides: [u32; 2]) -> Self {
        Region::circle(minor, sides[1]).translate([major, 0.0]).revolve(360.0, sides[0])
    }

    /// The solid that a mesh bounds, as [`Engine::import`](crate::Engine::import) would make it. For a
    /// polyhedron, build the mesh with [`Mesh::from_polygons`].
    pub fn mesh(mesh: impl Into<Arc<Mesh>>) -> Self {
        Self::named_mesh(mesh.into(), "a mesh of the tree".into())
    }

    /// Applies a Boolean operation to any number of trees. With no operands, the result is empty.
    pub fn combine(operation: Operation, operands: impl IntoIterator<Item = Self>) -> Self {
        Self::new(Kind::Operation(operation), operands)
    }

    /// The convex hull.
    #[must_use]
    pub fn hull(&self) -> Self {
        self.under(Kind::Hull)
    }

    /// The convex hull of points. It is empty if they lie in one plane.
    pub fn hull_of(points: &[[f64; 3]]) -> Self {
        match Mesh::from_triangles(points, &[]) {
            Ok(cloud) => Self::mesh(cloud).hull(),
            Err(error) => Self::invalid(format!("a hull has an invalid {error}")),
        }
    }

    /// All that this solid passes through as it is moved, without turning, by each offset of `path` in turn and
    /// in straight lines between them. A path without points gives the empty solid.
    #[must_use]
    pub fn sweep(&self, path: &[[f64; 3]]) -> Self {
        // A segment is a triangle without area, and its reverse.
        let segments = (1..path.len() as u32).flat_map(|end| [[end - 1, end, end]; 2]);
        match (path, Mesh::from_triangles(path, &Vec::from_iter(segments))) {
            (_, Err(error)) => Self::invalid(format!("a path has an invalid {error}")),
            ([], _) => Self::empty(),
            (&[first, ..], _) if path.iter().all(|&point| point == first) => self.translate(first),
            (_, Ok(line)) => {
                let sum = Derivation::Sum { is_flat: false, skips_empty: false };
                Self::new(Kind::Derived(sum), [self.clone(), Self::wound(line)])
            }
        }
    }

    /// The Minkowski sum: every point of this solid plus every point of `other`. Either solid may be concave
    /// or have cavities.
    ///
    /// ```
    /// use dedge::{Device, Engine, ImportOptions, Tree};
    ///
    /// let (block, tool) = (Tree::cuboid([0.0; 3], [4.0; 3]), Tree::cuboid([0.0; 3], [1.0; 3]));
    /// let engine = Engine::new(&Device::Cpu)?;
    /// let volume = |tree| engine.measure(&tree, &ImportOptions::default()).map(|found| found.properties.volume);
    /// assert_eq!([volume(block.minkowski(&tool))?, volume(block.erode(&tool))?], [125.0, 27.0]);
    /// # Ok::<(), dedge::Error>(())
    /// ```
    #[must_use]
    pub fn minkowski(&self, other: &Self) -> Self {
        Self::sum([self, other], false, false)
    }

    /// The erosion of this solid by `tool`: all positions of the tool's origin at which the whole tool is
    /// inside this solid. An empty tool gives an empty result.
    #[must_use]
    pub fn erode(&self, tool: &Self) -> Self {
        Self::new(Kind::Derived(Derivation::Erosion), [self.clone(), tool.clone()])
    }

    /// This solid grown by `distance`, or shrunk if `distance` is negative.
    ///
    /// The result is the Minkowski sum with a faceted ball, or the erosion by that ball. The ball has a
    /// corner on each axis, and `sides` sides around each of its three equators. That number is rounded up to
    /// a multiple of 4, and may not exceed 1024.
    #[must_use]
    pub fn offset(&self, distance: f64, sides: u32) -> Self {
        match distance.is_finite() && sides <= MOST_SIDES {
            true if distance == 0.0 => self.clone(),
            true => self.under(Kind::Derived(Derivation::Growth { distance, sides })),
            false => Self::invalid(format!(
                "an offset cannot be by {distance} with {sides} sides; the limit is {MOST_SIDES}"
            )),
        }
    }

    /// This solid scaled about the origin so that its bounding box has the given size.
    ///
    /// An axis whose `size` is zero is not scaled, unless `follows` is true for it. It then takes the scale
    /// factor of the axis with the greatest `size`.
    #[must_use]
    pub fn resize(&self, size: [f64; 3], follows: [bool; 3]) -> Self {
        self.resized(size, follows, false)
    }

    /// The projection of this solid onto the xy plane.
    pub fn shadow(&self) -> Region {
        Region(self.under(Kind::Derived(Derivation::Shadow)))
    }

    /// The cross-section of this solid in the xy plane, including any faces that lie in that plane.
    pub fn slice(&self) -> Region {
        Region(derived::lid(self) | derived::lid(&self.scale([1.0, 1.0, -1.0])))
    }

    /// The solid under a grid of heights. `rows[y][x]` is the height at (x, y), so samples are one unit
    /// apart.
    ///
    /// Each cell of the grid is four triangles about its centre. Short rows are padded with zeros. The base
    /// is one unit below the least height, or at z = 0 if that is lower.
    pub fn height_map(rows: &[impl AsRef<[f64]>]) -> Self {
        primitives::height_map(rows).map_or_else(Self::invalid, Self::wound)
    }

    /// This solid under an affine map, given as three rows with the translation in the last column. A
    /// singular map gives the empty solid.
    #[must_use]
    pub fn transform(&self, rows: [[f64; 4]; 3]) -> Self {
        self.mapped(affine(rows))
    }

    /// This solid moved by `offset`.
    #[must_use]
    pub fn translate(&self, offset: [f64; 3]) -> Self {
        self.mapped(DAffine3::from_translation(offset.into()))
    }

    /// This solid scaled about the origin, with a factor for each axis.
    #[must_use]
    pub fn scale(&self, factors: [f64; 3]) -> Self {
        self.mapped(DAffine3::from_scale(factors.into()))
    }

    /// This solid rotated about an axis through the origin, counter-clockwise as seen from the tip of `axis`.
    /// Quarter turns about x, y and z are exact.
    #[must_use]
    pub fn rotate(&self, axis: [f64; 3], degrees: f64) -> Self {
        self.mapped(rotation(axis, degrees))
    }

    /// This solid reflected in the plane through the origin that has the given normal.
    #[must_use]
    pub fn mirror(&self, normal: [f64; 3]) -> Self {
        self.mapped(reflection(normal))
    }

    /// The same solid with this material on every face, replacing any that it had.
    #[must_use]
    pub fn paint(&self, material: Material) -> Self {
        self.under(Kind::Paint(material))
    }

    pub(crate) fn new(kind: Kind, children: impl IntoIterator<Item = Self>) -> Self {
        Self::with_rounding(kind, children.into_iter().collect(), Rounding::default())
    }

    pub(crate) fn with_rounding(kind: Kind, children: Vec<Self>, rounding: Rounding) -> Self {
        let is_pending = matches!(kind, Kind::Derived(_)) || children.iter().any(|child| child.0.is_pending);
        Self(Arc::new(Node { kind, children, rounding, is_pending }))
    }

    /// The flags are those of [`Derivation::Sum`].
    pub(crate) fn sum(operands: [&Self; 2], is_flat: bool, skips_empty: bool) -> Self {
        let thin_form = |tree| (!is_flat).then(|| super::thin::form_of(tree)).flatten();
        let operands = operands.map(|tree| thin_form(tree).map_or_else(|| tree.clone(), Self::wound));
        Self::new(Kind::Derived(Derivation::Sum { is_flat, skips_empty }), operands)
    }

    /// What a closed mesh winds around. It may cross itself.
    pub(crate) fn wound(mesh: Mesh) -> Self {
        Self::new(Kind::Wound(mesh.into()), [])
    }

    /// Errors and warnings call the mesh by `name`.
    pub(crate) fn named_mesh(mesh: Arc<Mesh>, name: String) -> Self {
        if mesh.triangles.is_empty() && !mesh.vertices.is_empty() {
            // Bare points become triangles without area, which a hull takes.
            let triangles = (0..mesh.vertices.len() as u32).map(|point| [point; 3]).collect();
            return Self::named_mesh(Mesh { triangles, ..Mesh::clone(&mesh) }.into(), name);
        } else if mesh.negatives.is_empty() {
            return Self::new(Kind::Mesh { mesh, name }, []);
        }
        let leaf = |mesh: Mesh| Self::named_mesh(mesh.into(), name.clone());
        let object = |(part, negative): (Mesh, Option<&Mesh>)| match negative {
            Some(negative) => leaf(part) - leaf(negative.clone()),
            None => leaf(part),
        };
        Self::combine(Operation::Union, Vec::from_iter(mesh.parts_with_negatives().into_iter().map(object)))
    }

    /// The same solid, with a record of how far rounding may have moved its points.
    pub(crate) fn blurred(self, rounding: Rounding) -> Self {
        if rounding == Rounding::default() || matches!(self.0.kind, Kind::Invalid(_)) {
            return self;
        }
        Self::with_rounding(Kind::Transform(DAffine3::IDENTITY), vec![self], rounding)
    }

    pub(crate) fn invalid(reason: impl Into<String>) -> Self {
        Self::new(Kind::Invalid(reason.into()), [])
    }

    pub(crate) fn under(&self, kind: Kind) -> Self {
        Self::new(kind, [self.clone()])
    }

    pub(crate) fn resized(&self, size: [f64; 3], follows: [bool; 3], is_flat: bool) -> Self {
        match size.iter().all(|size| (0.0..f64::INFINITY).contains(size)) {
            true => self.under(Kind::Derived(Derivation::Resize { size: size.into(), follows, is_flat })),
            false => Self::invalid(format!("nothing can be resized to {size:?}")),
        }
    }

    pub(crate) fn faceted_sphere(radius: f64, facets: Facets) -> Self {
        Self::sized("a sphere", &[radius], Kind::Sphere { radius, facets })
    }

    pub(crate) fn faceted_cone(radii: [f64; 2], height: f64, facets: Facets) -> Self {
        match radii.iter().all(|radius| *radius >= 0.0) {
            true => Self::sized(
                "a cylinder",
                &[radii[0] + radii[1], height],
                Kind::Cone { radii, height, facets },
            ),
            false => Self::invalid(format!("a cylinder cannot have the radii {radii:?}")),
        }
    }

    pub(crate) fn mapped(&self, map: DAffine3) -> Self {
        match map.is_finite() {
            true => self.under(Kind::Transform(map)),
            false => Self::invalid(NOT_FINITE),
        }
    }

    fn sized(what: &str, sizes: &[f64], primitive: Kind) -> Self {
        match sizes.iter().find(|size| !(0.0..f64::INFINITY).contains(*size)) {
            Some(size) => Self::invalid(format!("{what} cannot have the size {size}")),
            None if sizes.contains(&0.0) => Self::empty(),
            None => Self::new(primitive, []),
        }
    }
}

/// Quarter turns about x, y and z are exact.
pub fn rotation(axis: [f64; 3], degrees: f64) -> DAffine3 {
    let (axis, turn) = (DVec3::from(axis).normalize(), direction(degrees));
    linear(|v| {
        let along = axis * axis.dot(v);
        along + (v - along) * turn.x + axis.cross(v) * turn.y
    })
}

pub fn reflection(normal: [f64; 3]) -> DAffine3 {
    linear(|v| v - 2.0 * v.project_onto(normal.into()))
}

fn linear(image: impl Fn(DVec3) -> DVec3) -> DAffine3 {
    let [x, y, z] = DVec3::AXES.map(image);
    DAffine3::from_mat3(DMat3::from_cols(x, y, z))
}

impl fmt::Debug for Tree {
    /// Only the root, because a tree may be deeper than the stack.
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut fields = formatter.debug_struct("Tree");
        fields.field("root", &self.0.kind).field("children", &self.0.children.len()).finish()
    }
}

/// The set operators, on trees and regions and on references to them.
macro_rules! operators {
    ($($operator:ident $method:ident $operation:ident),*) => {
        $(operators!(Tree, $operator $method $operation); operators!(Region, $operator $method $operation);)*
    };
    ($type:ident, $operator:ident $method:ident $operation:ident) => {
        impl<T: std::borrow::Borrow<$type>> $operator<T> for &$type {
            type Output = $type;

            fn $method(self, other: T) -> $type {
                $type::combine(Operation::$operation, [self.clone(), other.borrow().clone()])
            }
        }

        impl<T: std::borrow::Borrow<$type>> $operator<T> for $type {
            type Output = $type;

            fn $method(self, other: T) -> $type {
                (&self).$method(other)
            }
        }
    };
}

operators!(BitOr bitor Union, BitAnd bitand Intersect, Sub sub Subtract, BitXor bitxor Xor);
