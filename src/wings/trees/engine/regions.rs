//! Plane regions on an engine: the section of a solid, and the outlines of a region.

use glam::{DVec2, DVec3};

use super::evaluate::Evaluation;
use crate::{
    core::{
        engine::{Engine, ImportOptions, Solid, reshape::Plane},
        error::Result,
        export::Polygons,
        kernels::APART,
        warning::add_new,
    },
    wings::trees::{
        Region, plan,
        section::{Section, lies_on},
    },
};

/// The operand number of the half-space that cuts a section, which marks the section's faces. No import can
/// have this number.
const KNIFE: u32 = APART | 1 << 30;

impl Solid {
    /// The cross-section of the solid in a plane. It consists of the faces that the part behind the plane, as
    /// [`cut`](Self::cut) makes it, has in the plane or within the [flush distance](Self::flush) of it.
    ///
    /// The section is seen from the side that `normal` points to, with its origin at `point` and its y axis
    /// as near to z as can be. If the plane is perpendicular to z, the section's x axis is x. The call fails
    /// as `cut` does.
    pub fn section(&self, point: [f64; 3], normal: [f64; 3]) -> Result<Region> {
        let plane @ Plane { point, normal } = Plane::new(point, normal)?;
        // The half-space comes first, because where faces overlap, the first operand's face stays.
        let mesh = self.engine.rounded(&self.half_space(plane, KNIFE)?.intersect(self)?)?;
        let is_flush = |i: usize| lies_on(mesh.corners_of(mesh.triangles[i]), (point, normal), self.flush());
        let on_knife = (0..mesh.triangles.len()).filter(|&i| mesh.origin(i).operand == KNIFE || is_flush(i));
        let x = DVec3::Z.cross(normal).try_normalize().unwrap_or(DVec3::X);
        let flatten =
            |corner: DVec3| DVec2::new((corner - point).dot(x), (corner - point).dot(normal.cross(x)));
        Ok(Region::of(Section::of(&mesh, on_knife.map(|i| mesh.triangles[i]).collect(), flatten)))
    }
}

impl Engine {
    /// Evaluates a region, and returns its connected pieces as polygons with holes, in the plane z = 0. It
    /// fails as [`evaluate`](Self::evaluate) does.
    pub fn outlines(&self, region: &Region, options: &ImportOptions) -> Result<Polygons> {
        let (trees, mut warnings) = self.without_derived(vec![region.0.clone()], options)?;
        let mut evaluation = Evaluation::new(self, plan::plan(&[&trees[0]], true)?, options);
        let (engine, schedule) = evaluation.root_schedule()?;
        let solid = evaluation.finish(&engine, vec![schedule])?.swap_remove(0).swap_remove(0);
        let mut polygons = solid.to_polygons()?;
        solid.pass_warnings_to(&mut warnings);
        add_new(&warnings, &mut polygons.warnings);
        let Polygons { vertices, faces, .. } = &mut polygons;
        let middle = evaluation.fragments[0].stretch.z / 2.0;
        faces.retain(|face| face.outline.iter().all(|&corner| vertices[corner as usize][2] > middle));
        vertices.iter_mut().for_each(|vertex| vertex[2] = 0.0);
        polygons.drop_unused();
        Ok(polygons)
    }
}
