//! The scenes, accessors and buffers of glTF.

use std::fs;

use base64::{Engine, engine::general_purpose::STANDARD};
use dedge::{Device, Engine as Geometry, Format, ImportOptions, Mesh, Tree, Warning};
use serde_json::{Value, json};
use tempfile::TempDir;

use super::{assert_refused, pyramid, written};

/// Four positions, four normals, a position that replaces the last, and its index.
fn buffer() -> Vec<u8> {
    let positions = [[0f32, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [9.0; 3]];
    let vectors = positions.into_iter().chain([[0.6, 0.0, 0.8]; 4]).chain([[1.0, 1.0, 0.0]]);
    vectors.flatten().flat_map(f32::to_le_bytes).chain([3]).collect()
}

/// A unit square, as a strip.
pub fn square() -> Value {
    let sparse = json!({
        "count": 1, "values": {"bufferView": 1}, "indices": {"bufferView": 1, "byteOffset": 12, "componentType": 5121},
    });
    json!({
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": [{"children": [1], "translation": [0, 0, 5]}, {"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0, "NORMAL": 1}, "mode": 5}]}],
        "accessors": [
            {"bufferView": 0, "componentType": 5126, "type": "VEC3", "count": 4, "sparse": sparse},
            {"bufferView": 0, "byteOffset": 48, "componentType": 5126, "type": "VEC3", "count": 4},
        ],
        "bufferViews": [{"buffer": 0, "byteLength": 96, "byteStride": 12}, {"buffer": 0, "byteOffset": 96, "byteLength": 13}],
        "buffers": [{"byteLength": 109, "uri": format!("data:application/octet-stream;base64,{}", STANDARD.encode(buffer()))}],
    })
}

/// The square, with this member of the object at `place` set.
fn changed(place: &str, member: &str, value: Value) -> String {
    let mut document = square();
    document.pointer_mut(place).unwrap()[member] = value;
    document.to_string()
}

fn read(text: String) -> Mesh {
    Mesh::from_bytes(Format::Gltf, text.as_bytes()).unwrap()
}

#[test]
fn primitives_are_strips_fans_or_left_out() {
    let with_mode = |mode: u8| read(changed("/meshes/0/primitives/0", "mode", mode.into()));
    assert_eq!(with_mode(5).vertices(), [[0.0, 0.0, 5.0], [1.0, 0.0, 5.0], [0.0, 1.0, 5.0], [1.0, 1.0, 5.0]]);
    assert_eq!(with_mode(5).triangles(), [[0, 1, 2], [1, 3, 2]]);
    assert_eq!(with_mode(6).triangles(), [[0, 1, 2], [0, 2, 3]]);
    assert_eq!(with_mode(1).warnings(), [Warning::LeftOut("points and lines".into())]);

    // A tree never imports a mesh that cannot reach its result.
    let tree = Tree::cuboid([0.0; 3], [1.0; 3]) - Tree::mesh(with_mode(1));
    let solid = Geometry::new(&Device::Cpu).unwrap().evaluate(&tree, &ImportOptions::default()).unwrap();
    assert_eq!(solid.warnings(), with_mode(1).warnings());
}

#[test]
fn a_mirror_flips_triangles_and_normals_stay_perpendicular() {
    let mesh = read(changed("/nodes/1", "scale", json!([-0.75, 1, 1])));
    assert_eq!((mesh.vertices()[3], mesh.triangles()[0]), ([-0.75, 1.0, 5.0], [0, 2, 1]));
    assert_eq!(
        format!("{:.4?}", mesh.attributes().normals[0][0].map(|x| x + 0.0)),
        "[-0.7071, 0.0000, 0.7071]"
    );
}

#[test]
fn colours_are_linear_in_the_file() {
    let mesh = read(changed("/meshes/0/primitives/0/attributes", "COLOR_0", 1.into()));
    assert_eq!(format!("{:.3?}", mesh.attributes().colours[0][0]), "[0.798, 0.000, 0.906, 1.000]");
}

#[test]
fn a_plain_mesh_comes_back_plain() {
    for mesh in [pyramid(), Mesh::default()] {
        let read = Mesh::from_bytes(Format::Glb, &written(&mesh, "a.glb")).unwrap();
        assert_eq!(
            (read.vertices(), read.triangles(), read.material(0)),
            (mesh.vertices(), mesh.triangles(), None)
        );
    }
}

#[test]
fn a_buffer_must_be_in_or_below_the_folder() {
    let folder = TempDir::new().unwrap();
    fs::create_dir_all(folder.path().join("model/data")).unwrap();
    let area = |name: &str, uri: &str| {
        let file = folder.path().join("model/a.gltf");
        fs::write(folder.path().join(name), buffer()).unwrap();
        fs::write(&file, changed("/buffers/0", "uri", uri.into())).unwrap();
        Mesh::read(file).ok().map(|mesh| mesh.area())
    };
    assert_eq!([area("model/data/a b.bin", "data/a%20b.bin"), area("a.bin", "../a.bin")], [Some(1.0), None]);
}

#[test]
fn a_refusal_names_the_place() {
    let refused =
        |place, member, value, phrase| assert_refused(Format::Gltf, changed(place, member, value), phrase);
    refused("", "extensionsRequired", json!(["KHR_draco_mesh_compression"]), "KHR_draco_mesh_compression");
    refused("/nodes/1", "children", json!([0]), "node 0 contains itself");
    refused("/nodes/1", "mesh", json!(7), "node 1: there is no mesh 7");
    refused("/accessors/0", "count", json!(u64::MAX), "more than the limit");
    refused("/accessors/0", "count", json!(100_000_000), "more than the file can hold");
    refused("/accessors/1", "byteOffset", json!(u64::MAX), "primitive 0: accessor 1: it runs past the end");
    refused("/accessors/1", "count", json!(3), "accessor 1 has 3 values for 4 vertices");
    refused("/accessors/1", "type", json!("MAT4"), "its type is wrong");
    refused("/bufferViews/0", "byteStride", json!(4), "the stride 4 is too short");
}

#[test]
fn quantized_values_and_texture_transforms_are_applied() {
    // Four positions as signed shorts with one to spare, and four pairs of texture coordinates as unsigned ones.
    let positions = [[0i16, 0, 0, 0], [32767, 0, 0, 0], [0, -32768, 0, 0], [32767, -32767, 0, 0]];
    let uvs = [[0u16, 0], [65535, 0], [0, 65535], [65535, 65535]];
    let bytes = [
        positions.as_flattened().iter().flat_map(|x| x.to_le_bytes()).collect::<Vec<_>>(),
        uvs.as_flattened().iter().flat_map(|x| x.to_le_bytes()).collect(),
    ]
    .concat();
    let transform = json!({"offset": [0.25, 0.5], "rotation": std::f64::consts::FRAC_PI_2, "scale": [2, 3]});
    let document = |normalized: bool| {
        json!({
            "asset": {"version": "2.0"},
            "extensionsRequired": ["KHR_mesh_quantization", "KHR_texture_transform"],
            "scenes": [{"nodes": [0]}],
            "nodes": [{"mesh": 0, "scale": [2, 2, 2]}],
            "meshes": [{"primitives": [{"attributes": {"POSITION": 0, "TEXCOORD_0": 1}, "mode": 5, "material": 0}]}],
            "materials": [{"pbrMetallicRoughness": {"baseColorTexture": {"index": 0, "extensions": {"KHR_texture_transform": transform}}}}],
            "textures": [{"source": 0}],
            "images": [{"uri": format!("data:image/png;base64,{}", STANDARD.encode(b"\x89PNG\r\n\x1a\n"))}],
            "accessors": [
                {"bufferView": 0, "componentType": 5122, "normalized": normalized, "type": "VEC3", "count": 4},
                {"bufferView": 1, "componentType": 5123, "normalized": true, "type": "VEC2", "count": 4},
            ],
            "bufferViews": [{"buffer": 0, "byteLength": 32, "byteStride": 8}, {"buffer": 0, "byteOffset": 32, "byteLength": 16}],
            "buffers": [{"byteLength": 48, "uri": format!("data:application/octet-stream;base64,{}", STANDARD.encode(&bytes))}],
        })
    };
    assert_eq!(read(document(false).to_string()).vertices()[2], [0.0, -65536.0, 0.0]);
    let mesh = read(document(true).to_string());
    assert_eq!(mesh.vertices(), [[0.0; 3], [2.0, 0.0, 0.0], [0.0, -2.0, 0.0], [2.0, -2.0, 0.0]]);
    // The turn takes u to -v, where v runs down the image. A mesh has v running up.
    assert_eq!(
        format!("{:.3?}", mesh.attributes().uvs[0]),
        "[[0.250, 0.500], [0.250, 2.500], [3.250, 0.500]]"
    );
}

#[test]
fn nodes_move_meshes_in_double_precision_unless_they_have_skins() {
    let far = changed("/nodes/0", "translation", json!([0, 0, 10_000_000.3]));
    assert_eq!(read(far).vertices()[0][2], 10_000_000.3);
    assert_eq!(read(changed("/nodes/1", "skin", json!(0))).vertices()[0][2], 0.0);
}

#[test]
fn each_node_is_a_part_with_its_name() {
    let folder = TempDir::new().unwrap();
    let mut document = square();
    document["nodes"] =
        json!([{"mesh": 0, "name": "lid", "children": [1]}, {"mesh": 0, "translation": [0, 0, 1]}]);
    fs::write(folder.path().join("a.gltf"), document.to_string()).unwrap();
    let parts = dedge::Model::read_split(folder.path().join("a.gltf")).unwrap();
    assert!(
        matches!(&parts[..], [(lid, _), (other, _)] if lid.ends_with("a.gltf: lid") && other.ends_with(": node 1"))
    );
}

#[test]
fn a_texture_keeps_its_sampler_and_its_alpha_mode_and_one_from_elsewhere_is_warned_of() {
    let folder = TempDir::new().unwrap();
    fs::create_dir(folder.path().join("model")).unwrap();
    fs::write(folder.path().join("leaf.png"), b"\x89PNG").unwrap();
    let mut document = square();
    let sampler = json!({"wrapS": 33071, "wrapT": 33648, "magFilter": 9728, "minFilter": 9987});
    document["accessors"]
        .as_array_mut()
        .unwrap()
        .push(json!({"bufferView": 0, "componentType": 5126, "type": "VEC2", "count": 4}));
    let primitive = &mut document["meshes"][0]["primitives"][0];
    (primitive["material"], primitive["attributes"]["TEXCOORD_0"]) = (json!(0), json!(2));
    (document["images"], document["samplers"]) = (json!([{"uri": "../leaf.png"}]), json!([sampler]));
    document["textures"] = json!([{"source": 0, "sampler": 0}]);
    for (mode, cutoff) in [("MASK", json!(0.25)), ("BLEND", Value::Null), ("OPAQUE", Value::Null)] {
        let surface = json!({"baseColorTexture": {"index": 0}});
        document["materials"] =
            json!([{"alphaMode": mode, "alphaCutoff": 0.25, "pbrMetallicRoughness": surface}]);
        fs::write(folder.path().join("model/a.gltf"), document.to_string()).unwrap();
        let mesh = Mesh::read(folder.path().join("model/a.gltf")).unwrap();
        assert!(
            matches!(mesh.warnings(), [Warning::Assumed(text)] if text.contains("outside the model's folder"))
        );
        mesh.write(folder.path().join("out.glb")).unwrap();
        let bytes = fs::read(folder.path().join("out.glb")).unwrap();
        let output: Value =
            serde_json::Deserializer::from_slice(&bytes[20..]).into_iter().next().unwrap().unwrap();
        assert_eq!((&output["samplers"][0], &output["textures"][0]["sampler"]), (&sampler, &json!(0)));
        assert_eq!(
            (&output["materials"][0]["alphaMode"], &output["materials"][0]["alphaCutoff"]),
            (&json!(mode), &cutoff)
        );
        let losses = mesh.write_with(folder.path().join("out.obj"), &Default::default()).unwrap();
        assert_eq!(losses, [Warning::NotWritten("how textures wrap or are cut out")]);
    }
}
