//! Binary glTF: one primitive for each material, over one array of positions.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::NO_COLOUR;
use crate::{
    exact::grid::Bounds,
    mesh::{Material, Mesh},
};

const FLOAT: u32 = 5126;
const UNSIGNED_INT: u32 = 5125;
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;

pub fn write(mesh: &Mesh, out: &mut dyn Write) -> io::Result<()> {
    let mut order: Vec<_> = (0..mesh.triangles.len()).collect();
    order.sort_by_key(|&i| mesh.origin(i).paint);
    let mut binary = Vec::new();
    let mut document = json!({"asset": {"version": "2.0", "generator": "dedge"}, "scene": 0, "scenes": [{}]});
    if !order.is_empty() {
        binary.extend(mesh.vertices.as_flattened().iter().flat_map(|&x| (x as f32).to_le_bytes()));
        binary.extend(order.iter().flat_map(|&i| mesh.triangles[i]).flat_map(u32::to_le_bytes));
        describe(mesh, &order, &mut document);
    }
    let mut text = serde_json::to_vec(&document)?;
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

/// Adds the mesh, whose triangles are stored in this order.
fn describe(mesh: &Mesh, order: &[usize], document: &mut Value) {
    let Bounds { low, high } =
        Bounds::of(mesh.vertices.iter().map(|vertex| vertex.map(|x| f64::from(x as f32))));
    let mut accessors = vec![json!({
        "bufferView": 0, "componentType": FLOAT, "type": "VEC3", "count": mesh.vertices.len(),
        "min": low.to_array(), "max": high.to_array(),
    })];
    let (mut primitives, mut materials, mut offset) = (Vec::new(), Vec::new(), 0);
    for run in order.chunk_by(|&a, &b| mesh.origin(a).paint == mesh.origin(b).paint) {
        primitives.push(
            json!({"attributes": {"POSITION": 0}, "indices": accessors.len(), "material": materials.len()}),
        );
        accessors.push(json!({
            "bufferView": 1, "byteOffset": offset, "componentType": UNSIGNED_INT, "type": "SCALAR", "count": 3 * run.len(),
        }));
        materials.push(material(mesh.material(run[0]).unwrap_or(&Material::new("", NO_COLOUR))));
        offset += 12 * run.len();
    }
    let positions = 12 * mesh.vertices.len();
    document["scenes"] = json!([{"nodes": [0]}]);
    document["nodes"] = json!([{"mesh": 0}]);
    document["meshes"] = json!([{"primitives": primitives}]);
    document["materials"] = materials.into();
    document["accessors"] = accessors.into();
    document["bufferViews"] = json!([
        {"buffer": 0, "byteLength": positions, "target": ARRAY_BUFFER},
        {"buffer": 0, "byteOffset": positions, "byteLength": offset, "target": ELEMENT_ARRAY_BUFFER},
    ]);
    document["buffers"] = json!([{"byteLength": positions + offset}]);
}

fn material(Material { name, colour, .. }: &Material) -> Value {
    let [red, green, blue, opacity] = colour.map(|channel| f64::from(channel) / 255.0);
    let linear = |srgb: f64| if srgb <= 0.04045 { srgb / 12.92 } else { ((srgb + 0.055) / 1.055).powf(2.4) };
    json!({
        "name": name,
        "alphaMode": if opacity < 1.0 { "BLEND" } else { "OPAQUE" },
        "pbrMetallicRoughness": {
            "baseColorFactor": [linear(red), linear(green), linear(blue), opacity], "metallicFactor": 0, "roughnessFactor": 0.6,
        },
    })
}
