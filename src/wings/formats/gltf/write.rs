//! Writing GLB: over one array of vertices, a primitive for each material and each set of attributes.

use std::io::{self, Write};

use glam::{DVec3, Vec3};
use serde_json::{Map, Value, json};

use super::{linear, media_type};
use crate::{
    core::{
        exact::grid::Bounds,
        mesh::{Attributes, Material, Mesh, attributes::Opacity},
    },
    wings::formats::{
        Images, NO_COLOUR,
        corners::{Seamless, at, bits},
    },
};

const FLOAT: u32 = 5126;
const UNSIGNED_INT: u32 = 5125;
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;

/// The arrays of a document, and the buffer that they describe.
#[derive(Default)]
pub struct Parts {
    binary: Vec<u8>,
    views: Vec<Value>,
    pub accessors: Vec<Value>,
}

pub fn write(mesh: &Mesh, images: &Images, out: &mut dyn Write) -> io::Result<()> {
    let mut document = empty_document();
    let binary = if mesh.triangles.is_empty() { Vec::new() } else { describe(mesh, images, &mut document) };
    write_chunks(&document, binary, out)
}

pub fn empty_document() -> Value {
    json!({"asset": {"version": "2.0", "generator": "dedge"}, "scene": 0, "scenes": [{}]})
}

pub fn write_chunks(document: &Value, binary: Vec<u8>, out: &mut dyn Write) -> io::Result<()> {
    let mut text = serde_json::to_vec(document)?;
    text.resize(text.len().next_multiple_of(4), b' ');

    let chunks = [(b"JSON", text), (b"BIN\0", binary)];
    let chunks = || chunks.iter().filter(|(_, bytes)| !bytes.is_empty());
    let length = u32::try_from(12 + chunks().map(|(_, bytes)| 8 + bytes.len()).sum::<usize>());
    let length = length.map_err(|_| io::Error::other("the mesh is too large for GLB's 4 GiB"))?;
    out.write_all([*b"glTF", 2u32.to_le_bytes(), length.to_le_bytes()].as_flattened())?;
    chunks().try_for_each(|(kind, bytes)| {
        out.write_all([(bytes.len() as u32).to_le_bytes(), **kind].as_flattened())?;
        out.write_all(bytes)
    })
}

/// Adds the mesh, and returns its buffer.
fn describe(mesh: &Mesh, images: &Images, document: &mut Value) -> Vec<u8> {
    let Attributes { colours, uvs, normals } = &mesh.attributes;
    let values = |corner| (bits(at(colours, corner)), bits(at(uvs, corner)), bits(unit_normal(mesh, corner)));
    let seamless = Seamless::new(mesh, values);
    let has =
        |i: usize| [at(colours, 3 * i).is_some(), at(uvs, 3 * i).is_some(), at(normals, 3 * i).is_some()];
    let mut order: Vec<_> = (0..mesh.triangles.len()).collect();
    order.sort_by_key(|&i| mesh.origin(i).paint);
    if !mesh.attributes.is_empty() {
        order.sort_by_cached_key(|&i| has(i));
    }

    let mut parts = Parts::default();
    parts.positions(&seamless.vertices);
    let indices = order.iter().flat_map(|&i| seamless.triangles[i]).flat_map(u32::to_le_bytes);
    let indices = parts.view(indices, Some(ELEMENT_ARRAY_BUFFER));
    // No primitive uses the values that stand in for those that a vertex lacks.
    let corners = || (0..seamless.vertices.len()).map(|vertex| seamless.corner(vertex));
    let colour = |corner| {
        at(colours, corner)
            .map_or([1.0; 4], |colour| linear(colour.map(|x| x.clamp(0.0, 1.0).into())).map(|x| x as f32))
    };
    let uv = |corner| at(uvs, corner).map_or([0.0; 2], |[u, v]| [u, 1.0 - v]);
    let normal = |corner| unit_normal(mesh, corner).unwrap_or([0.0, 0.0, 1.0]);
    let accessors = [
        ("COLOR_0", (!colours.is_empty()).then(|| parts.attribute(corners().map(colour)))),
        ("TEXCOORD_0", (!uvs.is_empty()).then(|| parts.attribute(corners().map(uv)))),
        ("NORMAL", (!normals.is_empty()).then(|| parts.attribute(corners().map(normal)))),
    ];
    let textures = parts.embed(images, document);

    let (mut primitives, mut materials, mut offset) = (Vec::new(), Vec::new(), 0);
    for run in order.chunk_by(|&a, &b| mesh.origin(a).paint == mesh.origin(b).paint && has(a) == has(b)) {
        let mut attributes = json!({"POSITION": 0});
        for ((name, accessor), _) in accessors.iter().zip(has(run[0])).filter(|&(_, is_there)| is_there) {
            attributes[*name] = json!(accessor);
        }
        primitives.push(
            json!({"attributes": attributes, "indices": parts.accessors.len(), "material": materials.len()}),
        );
        parts.accessors.push(json!({
            "bufferView": indices, "byteOffset": offset, "componentType": UNSIGNED_INT, "type": "SCALAR", "count": 3 * run.len(),
        }));
        offset += 12 * run.len();

        // A viewer multiplies vertex colours by the material's.
        let [has_colours, has_uvs, _] = has(run[0]);
        let plain = Material::new("", if has_colours { [255; 4] } else { NO_COLOUR });
        let given = mesh.material(run[0]).unwrap_or(&plain);
        let texture = images.number(given).and_then(|number| textures[number]).filter(|_| has_uvs);
        let mut material = material(given, texture);
        if has_colours
            && material["alphaMode"] == "OPAQUE"
            && run.iter().flat_map(|&i| colours[i]).any(|[.., opacity]| opacity < 1.0)
        {
            material["alphaMode"] = "BLEND".into();
        }
        materials.push(material);
    }
    document["scenes"] = json!([{"nodes": [0]}]);
    document["nodes"] = json!([{"mesh": 0}]);
    document["meshes"] = json!([{"primitives": primitives}]);
    document["materials"] = materials.into();
    parts.into_buffer(document)
}

/// The normal at a corner, if it has one. The face's own replaces one without a direction.
fn unit_normal(mesh: &Mesh, corner: usize) -> Option<[f32; 3]> {
    let given = Vec3::from(at(&mesh.attributes.normals, corner)?).as_dvec3();
    let unit = given.try_normalize().unwrap_or_else(|| {
        let [a, b, c] = mesh.corners_of(mesh.triangles[corner / 3]);
        (b - a).cross(c - a).normalize_or(DVec3::Z)
    });
    Some(unit.as_vec3().into())
}

impl Parts {
    fn view(&mut self, bytes: impl Iterator<Item = u8>, target: Option<u32>) -> usize {
        let (offset, mut view) = (self.binary.len(), json!({"buffer": 0}));
        self.binary.extend(bytes);
        if offset > 0 {
            view["byteOffset"] = offset.into();
        }
        view["byteLength"] = (self.binary.len() - offset).into();
        if let Some(target) = target {
            view["target"] = target.into();
        }
        self.binary.resize(self.binary.len().next_multiple_of(4), 0);
        self.views.push(view);
        self.views.len() - 1
    }

    /// Adds a value for each vertex, and returns their accessor.
    fn attribute<const N: usize>(&mut self, values: impl ExactSizeIterator<Item = [f32; N]>) -> usize {
        self.floats(values, Some(ARRAY_BUFFER))
    }

    pub fn floats<const N: usize>(
        &mut self,
        values: impl ExactSizeIterator<Item = [f32; N]>,
        target: Option<u32>,
    ) -> usize {
        let (count, kind) = (values.len(), if N == 1 { "SCALAR".into() } else { format!("VEC{N}") });
        let view = self.view(values.flatten().flat_map(f32::to_le_bytes), target);
        self.accessors
            .push(json!({"bufferView": view, "componentType": FLOAT, "type": kind, "count": count}));
        self.accessors.len() - 1
    }

    pub fn positions(&mut self, vertices: &[[f64; 3]]) -> usize {
        let positions = || vertices.iter().map(|vertex| vertex.map(|x| x as f32));
        let Bounds { low, high } = Bounds::of(positions().map(|position| position.map(f64::from)));
        let accessor = self.attribute(positions());
        self.accessors[accessor]["min"] = json!(low.to_array());
        self.accessors[accessor]["max"] = json!(high.to_array());
        accessor
    }

    pub fn indices(&mut self, indices: &[u32]) -> usize {
        let view =
            self.view(indices.iter().flat_map(|index| index.to_le_bytes()), Some(ELEMENT_ARRAY_BUFFER));
        self.accessors.push(json!({"bufferView": view, "componentType": UNSIGNED_INT, "type": "SCALAR", "count": indices.len()}));
        self.accessors.len() - 1
    }

    /// Lists the arrays in the document.
    pub fn into_buffer(self, document: &mut Value) -> Vec<u8> {
        document["accessors"] = self.accessors.into();
        document["bufferViews"] = self.views.into();
        document["buffers"] = json!([{"byteLength": self.binary.len()}]);
        self.binary
    }

    /// Adds the images that glTF can hold, and returns the texture of each.
    fn embed(&mut self, images: &Images, document: &mut Value) -> Vec<Option<usize>> {
        let (mut embedded, mut described, mut samplers) = (Vec::new(), Vec::new(), Vec::new());
        let textures = images.0.iter().map(|(texture, _)| {
            let kind = media_type(texture)?;
            let view = self.view(texture.bytes().iter().copied(), None);
            embedded.push(json!({"bufferView": view, "mimeType": kind}));
            let mut description = json!({"source": embedded.len() - 1});
            let settings = ["wrapS", "wrapT", "magFilter", "minFilter"].into_iter().zip(texture.1.sampler);
            let sampler =
                Map::from_iter(settings.filter_map(|(name, value)| Some((name.into(), value?.into()))));
            if !sampler.is_empty() {
                description["sampler"] = samplers.len().into();
                samplers.push(sampler);
            }
            described.push(description);
            Some(embedded.len() - 1)
        });
        let textures = textures.collect();
        if !embedded.is_empty() {
            document["textures"] = described.into();
            document["images"] = embedded.into();
        }
        if !samplers.is_empty() {
            document["samplers"] = samplers.into();
        }
        textures
    }
}

pub fn material(Material { name, colour, texture: image, .. }: &Material, texture: Option<usize>) -> Value {
    let factor = linear(colour.map(|channel| f64::from(channel) / 255.0));
    let mut surface = json!({"baseColorFactor": factor, "metallicFactor": 0, "roughnessFactor": 0.6});
    if let Some(texture) = texture {
        surface["baseColorTexture"] = json!({"index": texture});
    }
    let mut material = json!({"name": name, "alphaMode": "OPAQUE", "pbrMetallicRoughness": surface});
    match image.as_ref().and_then(|image| image.1.opacity) {
        Some(Opacity::Masked(cutoff)) => {
            (material["alphaMode"], material["alphaCutoff"]) = ("MASK".into(), f32::from_bits(cutoff).into())
        }
        None if colour[3] == 255 => {}
        _ => material["alphaMode"] = "BLEND".into(),
    }
    material
}
