//! The boundaries of leaves, as things that the facets of other leaves must keep clear of.

use glam::{DAffine3, DVec2, DVec3};

use super::{
    axes::AxisLayout,
    expand::{Leaf, Profile, Shape},
    stretch,
};
use crate::{
    core::{error::Result, exact::grid::Bounds},
    wings::trees::leaf::LeafMesh,
};

/// A part of a leaf's boundary, in the world.
pub struct Obstacle<'a> {
    bounds: Bounds,
    form: Form<'a>,
    /// How far the leaf's finest facets stray from it, plus how far an inflated neighbour's stray from
    /// theirs.
    margin: f64,
}

enum Form<'a> {
    Plane { point: DVec3, normal: DVec3 },
    Revolved { from_world: DAffine3, stretch: f64, profile: &'a Profile },
    Unknown,
}

/// The whole boundary of the leaf with this number.
pub fn of<'a>(layout: &'a AxisLayout, number: usize, leaf: &Leaf) -> Result<Vec<Obstacle<'a>>> {
    let obstacle =
        |bounds, form| Obstacle { bounds, form, margin: 2.0 * leaf.tolerance + 4.0 * layout.slack };
    Ok(match (&leaf.shape, &layout.profiles[number]) {
        (Shape::Polyhedron(tree) | Shape::Boundary(_, tree), _) => {
            let triangle = |corners: [DVec3; 3]| {
                let corners @ [a, b, c] = corners.map(|corner| leaf.world.transform_point3(corner));
                let plane = Form::Plane { point: a, normal: (b - a).cross(c - a).normalize_or_zero() };
                obstacle(Bounds::of(corners.map(Into::into)), plane)
            };
            LeafMesh::new(&tree.0.kind, None)?.mesh.corners().map(triangle).collect()
        }
        (Shape::Patches(patches, _), _) => patches
            .iter()
            .map(|patch| obstacle(patch.transformed(&leaf.world).bounds(), Form::Unknown))
            .collect(),
        (Shape::Revolved(_), Some(axial)) => {
            let from_world = layout.axes[axial.axis].from_world;
            let form = Form::Revolved { from_world, stretch: stretch(&from_world), profile: &axial.profile };
            vec![obstacle(leaf.bounds(), form)]
        }
        (Shape::Revolved(_), None) => Vec::new(),
    })
}

impl Obstacle<'_> {
    /// Neither the obstacle nor its finest facets are nearer to the point than this.
    pub fn clearance(&self, point: DVec3) -> f64 {
        let from_form = match self.form {
            Form::Plane { point: foot, normal } => normal.dot(point - foot).abs(),
            Form::Revolved { from_world, stretch, profile } => {
                let local = from_world.transform_point3(point);
                from_outline(profile, DVec2::new(local.truncate().length(), local.z)) / stretch
            }
            Form::Unknown => 0.0,
        };
        let from_box = (self.bounds.low - point).max(point - self.bounds.high).max(DVec3::ZERO).length();
        from_form.max(from_box) - self.margin
    }
}

fn from_outline(profile: &Profile, at: DVec2) -> f64 {
    let from_side = |&[from, to]: &[DVec2; 2]| {
        at.distance(from.lerp(to, ((at - from).dot(to - from) / from.distance_squared(to)).clamp(0.0, 1.0)))
    };
    match profile {
        Profile::Polygon(sides) => sides.iter().map(from_side).fold(f64::INFINITY, f64::min),
        Profile::Disc { centre, radius } => (at.distance(*centre) - radius).abs(),
    }
}
