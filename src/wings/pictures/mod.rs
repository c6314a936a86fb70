//! Pictures, drawn on the host.

mod assembly;
mod camera;
mod drawing;
pub mod edges;
mod motion;
mod raster;
mod scene;
mod skin;

use std::fmt;

use drawing::Drawing;
use glam::DVec3;
pub use scene::nth;
use scene::{Body, GREY, Paint, RED, Scene, VIOLET, YELLOW};

use crate::{
    core::{
        engine::{Engine, ExportOptions, ImportOptions, Solid},
        error::{Error, Result},
        mesh::{Finding, Mesh},
    },
    wings::trees::Region,
};

const LONGEST_SIDE: u32 = 16384;

/// A shaded view of a mesh, a solid or a region, in parallel projection with z up. It is drawn on the CPU,
/// and needs no window or GPU.
///
/// ```
/// let mut picture = dedge::Picture::of_mesh(dedge::Mesh::read("examples/block.off")?);
/// picture.size = [320, 240];
/// assert!(picture.to_png()?.starts_with(b"\x89PNG"));
/// # Ok::<(), dedge::Error>(())
/// ```
pub struct Picture {
    /// The width and the height in pixels, each from 1 to 16,384. The default is 1024 by 768.
    pub size: [u32; 2],
    /// Where to look from, as azimuth and elevation in degrees: `[0, 0]` is the front, `[90, 0]` the right
    /// and `[0, 90]` the top. The default is `[30, 35]`, or the top for a plane region.
    pub view: [f64; 2],
    scene: Scene,
}

impl Picture {
    /// A picture of a mesh without any repair, with its materials, vertex colours, normals and PNG or JPEG
    /// textures. The mesh need not be closed.
    pub fn of_mesh(mesh: Mesh) -> Self {
        Self::of(Scene::of(mesh, Paint::Materials))
    }

    /// A picture of a solid, in the colours of its materials. It has the errors of [`Engine::export`].
    pub fn of_solid(solid: &Solid) -> Result<Self> {
        plain_mesh(solid).map(Self::of_mesh)
    }

    /// A picture of a plane region, seen from above. It has the errors of [`Engine::evaluate`].
    pub fn of_region(engine: &Engine, region: &Region, options: &ImportOptions) -> Result<Self> {
        let prism = plain_mesh(&engine.evaluate(&region.extrude(1.0), options)?)?;
        let is_lid = |corners: &&[u32; 3]| corners.iter().all(|&i| prism.vertices[i as usize][2] > 0.5);
        let lid = Mesh::from_polygons(&prism.vertices, prism.triangles.iter().filter(is_lid))?;
        Ok(Self { view: [0.0, 90.0], ..Self::of_mesh(lid) })
    }

    /// Draws the picture, and returns the bytes of a PNG file.
    ///
    /// # Errors
    /// [`Error::InvalidPicture`] if the size or the view is out of range.
    pub fn to_png(&self) -> Result<Vec<u8>> {
        check(self.size, self.view).map_err(Error::InvalidPicture)?;
        let (pixels, mut bytes) =
            (raster::pixels(&Drawing::of(&self.scene, self.size, self.view)), Vec::new());
        let mut encoder = png::Encoder::new(&mut bytes, self.size[0], self.size[1]);
        encoder.set_color(png::ColorType::Rgb);
        // Flat colours pack best as they are.
        encoder.set_filter(png::Filter::NoFilter);
        let write = |mut writer: png::Writer<_>| {
            writer.write_image_data(pixels.as_flattened()).and_then(|()| writer.finish())
        };
        encoder.write_header().and_then(write).map_err(|error| Error::InvalidPicture(error.to_string()))?;
        Ok(bytes)
    }

    fn of(scene: Scene) -> Self {
        Self { size: [1024, 768], view: [30.0, 35.0], scene }
    }

    /// With each face of an exported result in the colour of its operand, unless it has vertex colours or a texture.
    pub(crate) fn by_operands(mut self) -> Self {
        let is_plain = |Body { mesh, .. }: &&mut Body| {
            mesh.attributes.colours.is_empty()
                && mesh.materials.iter().all(|material| material.texture.is_none())
        };
        self.scene.layers.iter_mut().flatten().filter(is_plain).for_each(|body| body.paint = Paint::Operands);
        self
    }

    pub(crate) fn of_findings(mesh: Mesh, findings: &[Finding]) -> Self {
        let mut marks = Vec::new();
        for finding in findings.iter().filter(|finding| !["bodies", "cavities"].contains(&finding.kind)) {
            let colour = if finding.kind == "holes" { RED } else { VIOLET };
            marks.extend(finding.positions.iter().map(|&position| (position.into(), colour)));
        }
        Self::of(Scene { marks, shows_holes: true, ..Scene::of(mesh, Paint::Plain(GREY)) })
    }

    /// A part, with its undercuts showing through in red.
    pub(crate) fn of_undercuts(part: &Solid, undercuts: &Solid) -> Result<Self> {
        let layer =
            |solid, colour| plain_mesh(solid).map(|mesh| vec![Body { mesh, paint: Paint::Plain(colour) }]);
        Ok(Self::of(Scene { layers: vec![layer(part, GREY)?, layer(undercuts, RED)?], ..Scene::default() }))
    }

    /// Meshes with a distance at each vertex, from grey at zero through yellow to red at `full`, and a ring at each mark.
    pub(crate) fn of_distances(meshes: Vec<(Mesh, Vec<f64>)>, full: f64, marks: &[[f64; 3]]) -> Self {
        let colour = |distance: f64| {
            let [grey, yellow, red] =
                [GREY, YELLOW, RED].map(|colour| DVec3::from(colour.map(f64::from)) / 255.0);
            let share = 2.0 * (distance / full.max(f64::MIN_POSITIVE)).min(1.0);
            let blend = if share < 1.0 { grey.lerp(yellow, share) } else { yellow.lerp(red, share - 1.0) };
            blend.extend(1.0).as_vec4().to_array()
        };
        let body = |(mut mesh, distances): (Mesh, Vec<f64>)| {
            let colours =
                mesh.triangles.iter().map(|corners| corners.map(|corner| colour(distances[corner as usize])));
            (mesh.attributes.colours, mesh.origins, mesh.materials) =
                (colours.collect(), Vec::new(), Vec::new());
            Body { mesh, paint: Paint::Materials }
        };
        let marks = marks.iter().map(|&mark| (mark.into(), VIOLET)).collect();
        Self::of(Scene { layers: vec![meshes.into_iter().map(body).collect()], marks, ..Scene::default() })
    }

    pub(crate) fn triangles(&self) -> usize {
        self.scene.bodies().map(|body| body.mesh.triangles.len()).sum()
    }
}

impl fmt::Debug for Picture {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("Picture")
            .field("size", &self.size)
            .field("view", &self.view)
            .finish_non_exhaustive()
    }
}

pub fn check(size: [u32; 2], view: [f64; 2]) -> Result<(), String> {
    if !size.iter().all(|side| (1..=LONGEST_SIDE).contains(side)) {
        return Err(format!("\"size\" must be like 800x600, with sides from 1 to {LONGEST_SIDE}"));
    }
    view.iter()
        .all(|angle| angle.is_finite())
        .then_some(())
        .ok_or("\"view\" must be two angles in degrees, like 30,35".into())
}

/// A mesh that is good enough to look at.
fn plain_mesh(solid: &Solid) -> Result<Mesh> {
    solid.engine().export(solid, &ExportOptions { unchecked: true, ..ExportOptions::default() })
}
