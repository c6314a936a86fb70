//! A scene as shaded triangles, lines and rings on the screen.

use std::sync::Arc;

use glam::{DVec2, DVec3, Vec2, Vec3};
use rustc_hash::FxHashMap;

use super::{
    camera::Camera,
    edges,
    scene::{Body, Colour, Paint, RED, Scene},
    skin::{Image, Skin},
};
use crate::core::mesh::{Attributes, Material, attributes::is_present};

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
    pub skin: Option<Box<Skin>>,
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
        let (mut normals, mut decoded) = (Vec::new(), FxHashMap::default());
        let mut image = |material: &Material| {
            let texture = material.texture.clone()?;
            decoded.entry(texture).or_insert_with_key(|texture| Image::decode(texture).map(Arc::new)).clone()
        };
        let has_skin = matches!(body.paint, Paint::Materials) && !body.mesh.attributes.is_empty();
        for (triangle, corners) in body.mesh.triangles().iter().enumerate() {
            let corners @ [a, b, c] = corners.map(|corner| points[corner as usize]);
            let normal = (b - a).cross(c - a).normalize_or_zero();
            let colour =
                if normal.z > 0.0 { shade(INSIDE, -normal) } else { shade(body.colour(triangle), normal) };
            let corners = corners.map(|corner| corner.as_vec3());
            let skin = (has_skin && normal.z <= 0.0).then(|| {
                let uvs = body.mesh.attributes.uvs.get(triangle).filter(|uvs| is_present(uvs));
                let texture =
                    uvs.and_then(|uvs| Some((image(body.mesh.material(triangle)?)?, uvs.map(Vec2::from))));
                let colours = lit_corners(body, triangle, normal, camera);
                Box::new(Skin { corners: corners.map(Vec3::truncate), colours, texture })
            });
            self.facets.push(Facet { corners, colour, skin });
            normals.push(normal);
        }
        if matches!(body.paint, Paint::Bare(_)) {
            return;
        }
        self.strokes.extend(edges::find(&body.mesh, &normals).iter().map(|edge| {
            let is_bold = edge.is_open && scene.shows_holes;
            let ends = edge.ends.map(|end| points[end as usize].as_vec3());
            Stroke { ends, colour: if is_bold { RED } else { INK }, strength: edge.strength, is_bold }
        }));
    }
}

/// Vertex colours are multiplied by the material's, if there is one.
fn lit_corners(body: &Body, triangle: usize, normal: DVec3, camera: &Camera) -> [Vec3; 3] {
    let Attributes { colours, normals, .. } = &body.mesh.attributes;
    let colours = colours.get(triangle).filter(|colours| is_present(colours));
    let is_white = colours.is_some() && body.mesh.material(triangle).is_none();
    let base = Vec3::from(if is_white { [255; 3] } else { body.colour(triangle) }.map(f32::from));
    std::array::from_fn(|k| {
        let own = normals
            .get(triangle)
            .and_then(|normals| camera.turn(Vec3::from(normals[k]).into()).try_normalize());
        base * colours.map_or(Vec3::ONE, |colours| Vec3::from_slice(&colours[k]))
            * light(own.unwrap_or(normal)) as f32
    })
}

/// The light wraps around, so that faces turned from it still differ.
fn light(normal: DVec3) -> f64 {
    AMBIENT + (1.0 - AMBIENT) * ((normal.dot(LIGHT) + 0.3) / 1.3).max(0.0)
}

fn shade(colour: Colour, normal: DVec3) -> Colour {
    colour.map(|channel| (f64::from(channel) * light(normal)).round() as u8)
}
