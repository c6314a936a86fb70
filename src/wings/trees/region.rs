//! Plane regions as expressions.

use glam::{DVec2, DVec3};

use super::{
    Corners, Extrusion, Kind, Revolution, Segments, Tree, derived::Derivation, facets::Facets,
    offset::Offset, section::Section,
};
use crate::core::{boolean::Operation, mesh::check_vertex};

/// A region of the xy plane as a CSG expression. It is the 2D counterpart of a [`Tree`] and behaves in the
/// same way. Extruding, revolving or sweeping a region makes a tree.
///
/// ```
/// use dedge::{Device, Engine, ImportOptions, Region};
///
/// let frame = Region::rectangle([0.0; 2], [4.0; 2]) - Region::rectangle([1.0; 2], [3.0; 2]);
/// let tube = Engine::new(&Device::Cpu)?.evaluate(&frame.extrude(5.0), &ImportOptions::default())?;
/// assert_eq!(tube.to_mesh()?.volume(), 60.0);
/// # Ok::<(), dedge::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Region(pub(crate) Tree);

impl Region {
    /// The empty region.
    pub fn empty() -> Self {
        Self(Tree::empty())
    }

    /// The axis-aligned rectangle with the minimum corner `low` and the maximum corner `high`.
    pub fn rectangle(low: [f64; 2], high: [f64; 2]) -> Self {
        Self(Tree::cuboid([low[0], low[1], 0.0], [high[0], high[1], 1.0]))
    }

    /// A regular polygon about the origin, with a corner on the positive x axis and at least three sides.
    pub fn circle(radius: f64, sides: u32) -> Self {
        Self(Tree::cylinder(radius, 1.0, sides))
    }

    /// The region that closed loops bound by the even-odd rule: the points that they go round an odd number
    /// of times. So a loop inside another is a hole, whichever way each runs, and loops may cross themselves
    /// and each other.
    pub fn polygon(loops: impl IntoIterator<Item = impl AsRef<[[f64; 2]]>>) -> Self {
        let mut pieces = Vec::new();
        for corners in loops {
            let corners = corners.as_ref();
            if let Some(cause) = corners.iter().find_map(|&[x, y]| check_vertex([x, y, 0.0]).err()) {
                return Self(Tree::invalid(format!("in a polygon, {cause}")));
            }
            pieces.extend(Section::simple_pieces(corners.iter().copied().map(DVec2::from).collect()));
        }
        Self::combine(Operation::Xor, pieces.into_iter().map(Self::of))
    }

    /// Applies a Boolean operation to any number of regions. With no operands, the result is empty.
    pub fn combine(operation: Operation, operands: impl IntoIterator<Item = Self>) -> Self {
        Self(Tree::combine(operation, operands.into_iter().map(|region| region.0)))
    }

    /// The convex hull.
    #[must_use]
    pub fn hull(&self) -> Self {
        Self(self.0.hull())
    }

    /// The Minkowski sum: every point of this region plus every point of `other`. See [`Tree::minkowski`].
    #[must_use]
    pub fn minkowski(&self, other: &Self) -> Self {
        let sum = Derivation::Sum { is_flat: true, skips_empty: false };
        Self(Tree::new(Kind::Derived(sum), [self.0.clone(), other.0.clone()]))
    }

    /// This region with its edges moved outward by `distance`, or inward if `distance` is negative.
    #[must_use]
    pub fn offset(&self, distance: f64, corners: Corners) -> Self {
        let facets = Facets::Count(if let Corners::Round(sides) = corners { sides.into() } else { 0.0 });
        self.offset_with(distance, corners, facets)
    }

    /// This region with its holes filled.
    #[must_use]
    pub fn fill(&self) -> Self {
        Self(self.0.under(Kind::Derived(Derivation::Fill)))
    }

    /// This region scaled about the origin so that its bounding box has the given size. The arguments mean
    /// the same as in [`Tree::resize`].
    #[must_use]
    pub fn resize(&self, [x, y]: [f64; 2], [along_x, along_y]: [bool; 2]) -> Self {
        Self(self.0.resized([x, y, 0.0], [along_x, along_y, false], true))
    }

    /// This region under an affine map, given as two rows with the translation in the last column.
    #[must_use]
    pub fn transform(&self, [x, y]: [[f64; 3]; 2]) -> Self {
        Self(self.0.transform([[x[0], x[1], 0.0, x[2]], [y[0], y[1], 0.0, y[2]], [0.0, 0.0, 1.0, 0.0]]))
    }

    /// This region moved by the given vector.
    #[must_use]
    pub fn translate(&self, [x, y]: [f64; 2]) -> Self {
        Self(self.0.translate([x, y, 0.0]))
    }

    /// This region scaled about the origin, with a factor for each axis.
    #[must_use]
    pub fn scale(&self, [x, y]: [f64; 2]) -> Self {
        Self(self.0.scale([x, y, 1.0]))
    }

    /// This region rotated counter-clockwise about the origin. Quarter turns are exact.
    #[must_use]
    pub fn rotate(&self, degrees: f64) -> Self {
        Self(self.0.rotate([0.0, 0.0, 1.0], degrees))
    }

    /// This region reflected in the line through the origin that has the given normal.
    #[must_use]
    pub fn mirror(&self, [x, y]: [f64; 2]) -> Self {
        Self(self.0.mirror([x, y, 0.0]))
    }

    /// The prism over this region, from z = 0 up to `height`.
    pub fn extrude(&self, height: f64) -> Tree {
        self.extrude_twisted(height, 0.0, [1.0; 2], 1)
    }

    /// [Extrudes](Self::extrude) this region with a twist and a taper, in `slices` layers.
    ///
    /// On its way up the region turns counter-clockwise through `degrees`, and is then scaled along x and y
    /// by factors that go from one to `scale`. If `slices` is zero, there are enough layers for each to turn
    /// through at most 6 degrees.
    pub fn extrude_twisted(&self, height: f64, degrees: f64, scale: [f64; 2], slices: u32) -> Tree {
        self.extrude_divided(height, degrees, scale, [slices, 0])
    }

    /// Extrudes this region like [`extrude_twisted`](Self::extrude_twisted), but first subdivides its edges,
    /// which brings twisted sides nearer to the true surface.
    ///
    /// The edges of each loop are divided, the longest first, until the loop has `segments` edges. Nothing is
    /// divided unless the extrusion twists, or scales x and y differently.
    pub fn extrude_divided(
        &self,
        height: f64,
        degrees: f64,
        scale: [f64; 2],
        [slices, segments]: [u32; 2],
    ) -> Tree {
        let slices = if slices > 0 { slices } else { ((degrees.abs() / 6.0).ceil() as u32).max(1) };
        let (slices, scale, segments) = (Some(slices), scale.into(), Segments::Count(segments));
        self.extruded(Extrusion { height, degrees, scale, slices, segments, facets: Facets::DEFAULT })
    }

    /// The solid of revolution. The region is placed in the xz plane, with its y axis along z, and turned
    /// about z counter-clockwise through `degrees`. A full turn would take `sides` steps. Evaluation refuses
    /// a region that lies on both sides of its y axis.
    pub fn revolve(&self, degrees: f64, sides: u32) -> Tree {
        self.revolved(Revolution {
            start: 0.0,
            degrees,
            facets: Facets::Count(sides.into()),
            rounds_up: true,
            line: None,
        })
    }

    /// The solid swept out as the region's origin follows a path. The region stays perpendicular to the path,
    /// and corners are mitred.
    ///
    /// The region starts with its y axis as near to z as can be, or unrotated if the path starts along z, and
    /// does not twist about the path. A path that ends where it began makes a ring, which twists just enough
    /// to close. The solid may cross itself, but the mitre planes of two corners should not meet within it.
    pub fn sweep(&self, path: &[[f64; 3]]) -> Tree {
        if let Some(cause) = path.iter().find_map(|&point| check_vertex(point).err()) {
            return Tree::invalid(format!("in a sweep's path, {cause}"));
        }
        let mut path: Vec<_> = path.iter().copied().map(DVec3::from).collect();
        path.dedup();
        if path.len() < 2 { Tree::empty() } else { self.0.under(Kind::Sweep(path)) }
    }

    /// `facets` decides the sides of round corners.
    pub(crate) fn offset_with(&self, distance: f64, corners: Corners, facets: Facets) -> Self {
        Self(match distance.is_finite() {
            true if distance == 0.0 => self.0.clone(),
            true => self.0.under(Kind::Derived(Derivation::Offset(Offset { distance, corners, facets }))),
            false => Tree::invalid(format!("an offset cannot be by {distance}")),
        })
    }

    /// The points that the loops wind around more than zero times, taken in the sense that gives them a positive area, or else in the other.
    #[cfg(feature = "drawings")]
    pub(crate) fn wound(loops: &[Vec<DVec2>], is_main_sense: bool) -> Self {
        let (mut points, mut triangles) = (Vec::new(), Vec::new());
        for corners in loops {
            let mut corners = corners.clone();
            corners.dedup();
            corners.truncate(
                corners.len() - usize::from(corners.first() == corners.last() && !corners.is_empty()),
            );
            if corners.len() > 2 {
                let own = crate::core::mesh::polygon::split_flat(&corners);
                triangles.extend(own.iter().map(|triangle| triangle.map(|i| points.len() as u32 + i)));
                points.extend(corners);
            }
        }
        let area = |[a, b, c]: [DVec2; 3]| (b - a).perp_dot(c - a);
        let sum: f64 = triangles.iter().map(|triangle| area(triangle.map(|i| points[i as usize]))).sum();
        if (sum < 0.0) == is_main_sense {
            triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
        }
        Self(
            super::derived::covered(&Section::covered_by(points, triangles))
                .unwrap_or_else(|error| Tree::invalid(error.to_string())),
        )
    }

    pub(crate) fn of(section: Section) -> Self {
        Self(Tree::new(Kind::Prism(section), []))
    }

    pub(crate) fn extruded(&self, extrusion: Extrusion) -> Tree {
        let Extrusion { height, degrees, scale, .. } = extrusion;
        if ![height, degrees.abs(), scale.x, scale.y].iter().all(|x| (0.0..f64::INFINITY).contains(x)) {
            let numbers = format!("the height {height}, the twist {degrees} and the scale {scale}");
            return Tree::invalid(format!("an extrusion cannot have {numbers}"));
        }
        if height == 0.0 { Tree::empty() } else { self.0.under(Kind::Extrusion(extrusion)) }
    }

    pub(crate) fn revolved(&self, revolution: Revolution) -> Tree {
        match revolution.degrees {
            0.0 => Tree::empty(),
            degrees if degrees.abs() <= 360.0 => self.0.under(Kind::Revolution(revolution)),
            degrees => Tree::invalid(format!("a revolution cannot turn through {degrees} degrees")),
        }
    }
}
