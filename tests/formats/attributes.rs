//! Colours, texture coordinates, normals and textures, in and out of files.

use std::fs;

use dedge::{Attributes, Format, Material, Mesh, Objects, Texture, Warning, WriteOptions};
use fastrand::Rng;
use tempfile::TempDir;

use super::{FACES, OBJ, POINTS, gltf, pyramid, texts, volume, written};

const PNG: &[u8] = b"\x89PNG and so on";

const PLY: &str = "ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\nproperty float z\n\
    property float nx\nproperty float ny\nproperty float nz\nproperty float s\nproperty float t\n\
    property uchar red\nproperty uchar green\nproperty uchar blue\n\
    element face 1\nproperty list uchar int vertex_indices\nend_header\n\
    0 0 0 0 0 1 0 0 255 0 0\n1 0 0 0 0 1 0.5 0 0 255 0\n0 1 0 0 0 1 0 0.5 0 0 51\n3 0 1 2\n";

/// The pyramid, whose last triangle has no values and no material. The others have a seam at each vertex in the
/// texture coordinates only.
fn decorated() -> Mesh {
    let mut attributes = Attributes::default();
    attributes.colours = vec![[[1.0, 0.0, 0.0, 1.0]; 3]; 5];
    attributes.uvs = (0..5u8).map(|i| [[0.0, 0.25], [1.0, 0.0], [f32::from(i), 1.0]]).collect();
    attributes.normals = vec![[[0.0, 0.0, 1.0]; 3]; 5];
    attributes.colours.push([[f32::NAN; 4]; 3]);
    attributes.uvs.push([[f32::NAN; 2]; 3]);
    attributes.normals.push([[f32::NAN; 3]; 3]);
    let mut material = Material::new("", [255, 128, 0, 255]);
    material.texture = Some(Texture::new(PNG));
    pyramid()
        .painted(&[material], |face| (face < 4).then_some(0))
        .unwrap()
        .with_attributes(attributes)
        .unwrap()
}

/// Each triangle with all that it has, in no particular order.
fn contents(mesh: &Mesh) -> Vec<String> {
    let Attributes { colours, uvs, normals, .. } = mesh.attributes();
    let describe = |(i, triangle): (usize, &[u32; 3])| {
        let corners = triangle.map(|vertex| mesh.vertices()[vertex as usize]);
        let material = mesh.material(i).map(|it| (it.colour, it.texture.as_ref().map(Texture::bytes)));
        format!("{corners:?} {:.4?} {:.4?} {:.4?} {material:?}", colours[i], uvs[i], normals[i])
    };
    let mut all: Vec<_> = mesh.triangles().iter().enumerate().map(describe).collect();
    all.sort();
    all
}

#[test]
fn values_and_textures_survive_a_move_to_another_folder() {
    let (mesh, folder) = (decorated(), TempDir::new().unwrap());
    for name in ["-s my #1.obj", "my #1.ply", "a.glb"] {
        let [first, second] = ["first", name].map(|name| folder.path().join(name));
        fs::create_dir(&first).unwrap();
        assert_eq!(mesh.write_with(first.join(name), &WriteOptions::default()).unwrap(), []);
        fs::rename(first, &second).unwrap();
        let read = Mesh::read(second.join(name)).unwrap();
        assert_eq!((contents(&read), read.warnings()), (contents(&mesh), &[][..]), "{name}");
    }
}

#[test]
fn only_a_seam_that_the_format_cannot_hold_splits_a_vertex() {
    let obj = String::from_utf8(written(&decorated(), "a.obj")).unwrap();
    let count = |start| obj.lines().filter(|line| line.starts_with(start)).count();
    assert_eq!(["v ", "vt ", "vn "].map(count), [8, 7, 1]);
    assert_eq!(Mesh::from_bytes(Format::Ply, &written(&decorated(), "a.ply")).unwrap().vertices().len(), 8);
}

#[test]
fn values_follow_the_corners_of_a_concave_polygon() {
    for outline in [&[[0, 0], [2, 1], [4, 0], [2, 3]][..], &[[0, 0], [2, 1], [4, 0], [4, 4], [0, 4]]] {
        let points: String = outline.iter().map(|[x, y]| format!("v {x} {y} 0\nvt {y} {x}\n")).collect();
        let corners: String = (1..=outline.len()).map(|i| format!(" {i}/{i}")).collect();
        let mesh = Mesh::from_bytes(Format::Obj, format!("{points}f{corners}").as_bytes()).unwrap();
        let uv = |i: u32| [1, 0].map(|axis| outline[i as usize][axis] as f32);
        assert_eq!(
            mesh.attributes().uvs,
            Vec::from_iter(mesh.triangles().iter().map(|triangle| triangle.map(uv)))
        );
    }
}

#[test]
fn broken_values_are_left_out_of_an_obj_file() {
    let text =
        OBJ.replace("f 1 2 5", "vt oops\nvt 0.5 1\nf 1/2 2/2 5/2").replace("f 2 3 5", "f 2/1/9 3/2/x 5/2/0");
    let mesh = Mesh::from_bytes(Format::Obj, text.as_bytes()).unwrap();
    assert_eq!((mesh.volume(), mesh.attributes().uvs[2]), (1.5, [[0.5, 1.0]; 3]));
    assert!(mesh.attributes().uvs[3][0][0].is_nan() && mesh.attributes().normals.is_empty());
    assert_eq!(mesh.warnings().iter().filter(|warning| warning.to_string().ends_with("line 11")).count(), 2);
}

#[test]
fn a_map_has_options_and_only_an_image_is_taken() {
    let folder = TempDir::new().unwrap();
    let library = "newmtl a\nmap_Kd -clamp on -s 2 4 1 -o 1 C:\\maps\\my wood.png\nbump b.png\nnewmtl b\nmap_Kd a.mtl\n";
    let faces = "mtllib a.mtl\nvt 0.5 0.5\nusemtl a\nf 1/1 2/1 5/1\nusemtl b";
    fs::write(folder.path().join("a.obj"), OBJ.replace("f 1 2 5", faces)).unwrap();
    fs::write(folder.path().join("a.mtl"), library).unwrap();
    fs::write(folder.path().join("my wood.png"), PNG).unwrap();
    let mesh = Mesh::read(folder.path().join("a.obj")).unwrap();
    let [wood, other] = [2, 3].map(|i| mesh.material(i).unwrap());
    assert_eq!((wood.colour, &wood.texture, &other.texture), ([255; 4], &Some(Texture::new(PNG)), &None));
    assert_eq!((mesh.attributes().uvs[2], mesh.warnings().len()), ([[2.0, 2.0]; 3], 2));
}

#[test]
fn ply_and_off_have_values_at_vertices() {
    let off = "STCNOFF 3 1 0\n0 0 0 0 0 1 255 0 0 255 0 0\n1 0 0 0 0 1 0 255 0 255 0.5 0\n0 1 0 0 0 1 0 0 51 255 0 0.5\n3 0 1 2";
    let packed = off.replace("\n1 0", " 1 0").replace("\n0 1", " 0 1");
    for (format, text) in [(Format::Ply, PLY), (Format::Off, off), (Format::Off, &packed)] {
        let mesh = Mesh::from_bytes(format, text.as_bytes()).unwrap();
        let Attributes { colours, uvs, normals, .. } = mesh.attributes();
        assert_eq!(colours, &[[[1.0, 0.0, 0.0, 1.0], [0.0, 1.0, 0.0, 1.0], [0.0, 0.0, 0.2, 1.0]]]);
        assert_eq!(uvs, &[[[0.0, 0.0], [0.5, 0.0], [0.0, 0.5]]]);
        assert_eq!(normals, &[[[0.0, 0.0, 1.0]; 3]]);
    }
}

#[test]
fn stl_may_split_its_keywords_and_off_may_join_its_lines() {
    let [(_, stl), ..] = texts();
    assert_eq!(volume(Format::Stl, stl.replace("end", "end ")), 1.5);
    assert_eq!(volume(Format::Off, format!("OFF\n5 5 0\n{}\n{FACES}", POINTS.replace('\n', " "))), 1.5);
    assert_eq!(volume(Format::Off, format!("OFF\n5 5 0\n{}{FACES}", POINTS.replace('\n', " 7 7 7\n"))), 1.5);
}

#[test]
fn what_a_format_cannot_hold_is_reported() {
    let (folder, mut options) = (TempDir::new().unwrap(), WriteOptions::default());
    options.objects = Objects::Bodies;
    let write = |name| decorated().write_with(folder.path().join(name), &options);
    let lost = ["vertex colours", "texture coordinates", "normals", "textures", "separate objects"];
    assert_eq!(write("a.stl").unwrap(), lost.map(Warning::NotWritten));
    assert_eq!(write("a.glb").unwrap(), [Warning::NotWritten("separate objects")]);
    assert!(write("a.gltf").unwrap_err().to_string().contains(".glb"));

    let mut glassy = Attributes::default();
    glassy.colours = vec![[[1.0, 0.0, 0.0, 0.5]; 3]; 6];
    let lost = pyramid()
        .with_attributes(glassy)
        .unwrap()
        .write_with(folder.path().join("a.obj"), &WriteOptions::default());
    assert_eq!(lost.unwrap(), [Warning::NotWritten("the opacity of vertex colours")]);
}

#[test]
fn damaged_values_never_cause_a_panic() {
    let files = [(Format::Glb, "a.glb"), (Format::Obj, "a.obj"), (Format::Ply, "a.ply")];
    let files = files.map(|(format, name)| (format, written(&decorated(), name)));
    let texts = [(Format::Gltf, gltf::square().to_string().into_bytes()), (Format::Ply, PLY.into())];
    let rng = &mut Rng::with_seed(12);
    for (format, sound) in files.into_iter().chain(texts) {
        let digits: Vec<_> = (0..sound.len()).filter(|&i| sound[i].is_ascii_digit()).collect();
        let mut refusals = 0;
        for _ in 0..3000 {
            // A changed digit leaves the syntax sound, so the damage reaches the offsets, counts and indices.
            let (mut bytes, digit) = (sound.clone(), digits[rng.usize(..digits.len())]);
            bytes[digit] = rng.u8(b'0'..=b'9');
            match rng.u8(..4) {
                0 => bytes[rng.usize(..sound.len())] = rng.u8(..),
                1 => _ = bytes.splice(digit..digit, vec![b'9'; rng.usize(1..20)]),
                _ => {}
            }
            match Mesh::from_bytes(format, &bytes) {
                Ok(mesh) => {
                    let plain = Mesh::from_triangles(mesh.vertices(), mesh.triangles()).unwrap();
                    plain.with_attributes(mesh.attributes().clone()).unwrap();
                }
                Err(_) => refusals += 1,
            }
        }
        assert!((30..3000).contains(&refusals), "{format:?}: {refusals}");
    }
}
