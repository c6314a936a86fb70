//! A scene as shaded triangles, lines and rings on the screen.

use glam::{DVec2, DVec3, Vec2, Vec3};

use super::{
    camera::Camera,
    edges,
    scene::{Body, Colour, RED, Scene},
};

/// Along each side of a pixel. The screen is measured in samples.
pub const SAMPLES: usize = 3;

const INK: Colour = [24, 28, 38];
/// The wrong side of a face, as seen through a hole or on a flipped triangle.
const INSIDE: Colour = [125, 95, 85];
/// Towards the light, which is above the viewer's left shoulder.
const LIGHT: DVec3 = DVec3::new(-0.36, -0.64, -0.68);
const AMBIENT: f64 = 0.5;

pub struct Facet {
    pub corners: [Vec3; 3],
    pub colour: Colour,
}

pub struct Stroke {
    pub ends: [Vec3; 2],
    pub colour: Colour,
    pub strength: u8,
    pub is_bold: bool,
}

#[derive(Default)]
pub struct Layer {
    pub facets: Vec<Facet>,
    pub strokes: Vec<Stroke>,
}

pub struct Drawing {
    pub size: [u32; 2],
    pub layers: Vec<Layer>,
    pub rings: Vec<(Vec2, Colour)>,
}

impl Drawing {
    pub fn of(scene: &Scene, size: [u32; 2], view: [f64; 2]) -> Self {
        let corners = scene.bodies().flat_map(|Body { mesh, .. }| {
            mesh.triangles()
                .as_flattened()
                .iter()
                .map(|&corner| DVec3::from(mesh.vertices()[corner as usize]))
        });
        let screen = DVec2::new(size[0].into(), size[1].into()) * SAMPLES as f64;
        let camera = Camera::fitting(corners, view, screen);
        let layer = |bodies: &Vec<Body>| {
            let mut layer = Layer::default();
            bodies.iter().for_each(|body| layer.add(body, &camera, scene));
            layer
        };
        let ring = |&(point, colour)| (camera.project(point).truncate().as_vec2(), colour);
        Self {
            size,
            layers: scene.layers.iter().map(layer).collect(),
            rings: scene.marks.iter().map(ring).collect(),
        }
    }
}

impl Layer {
    fn add(&mut self, body: &Body, camera: &Camera, scene: &Scene) {
        let points: Vec<_> =
            body.mesh.vertices().iter().map(|&vertex| camera.project(vertex.into())).collect();
        let mut normals = Vec::new();
        for (triangle, corners) in body.mesh.triangles().iter().enumerate() {
            let corners @ [a, b, c] = corners.map(|corner| points[corner as usize]);
            let normal = (b - a).cross(c - a).normalize_or_zero();
            let colour =
                if normal.z > 0.0 { shade(INSIDE, -normal) } else { shade(body.colour(triangle), normal) };
            self.facets.push(Facet { corners: corners.map(|corner| corner.as_vec3()), colour });
            normals.push(normal);
        }
        self.strokes.extend(edges::find(&body.mesh, &normals).iter().map(|edge| {
            let is_bold = edge.is_open && scene.shows_holes;
            let ends = edge.ends.map(|end| points[end as usize].as_vec3());
            Stroke { ends, colour: if is_bold { RED } else { INK }, strength: edge.strength, is_bold }
        }));
    }
}

/// The light wraps around, so that faces turned from it still differ.
fn shade(colour: Colour, normal: DVec3) -> Colour {
    let lit = ((normal.dot(LIGHT) + 0.3) / 1.3).max(0.0);
    colour.map(|channel| (f64::from(channel) * (AMBIENT + (1.0 - AMBIENT) * lit)).round() as u8)
}
