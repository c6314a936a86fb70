//! Files as programs and people save them, and files to refuse.

mod attributes;
mod gltf;
#[path = "../common/shapes.rs"]
mod shapes;
mod threemf;

use std::fs;

use dedge::{Format, Material, Mesh};
use fastrand::Rng;
use shapes::{blob, cuboid};
use tempfile::TempDir;
use threemf::{model, package};

/// A pyramid on a square, of volume 1.5.
const OBJ: &str = "# pyramid\nv 0 0 0\nv 1.5 0 0\nv 1.5 1.5 0\nv 0 1.5 0\nv 0 0 2\nf 4 3 2 1\nf 1 2 5\nf 2 3 5\nf 3 4 5\nf 4 1 5\n";
const POINTS: &str = "0 0 0\n1.5 0 0\n1.5 1.5 0\n0 1.5 0\n0 0 2\n";
const FACES: &str = "4 3 2 1 0\n3 0 1 4\n3 1 2 4\n3 2 3 4\n3 3 0 4\n";
const PLY_ELEMENTS: &str = "element vertex 5\nproperty float x\nproperty float y\nproperty float z\n\
    element face 5\nproperty list uchar short vertex_indices\nend_header\n";

fn pyramid() -> Mesh {
    Mesh::from_bytes(Format::Obj, OBJ.as_bytes()).unwrap()
}

fn texts() -> [(Format, String); 4] {
    let pyramid = pyramid();
    let facet = |triangle: &[u32; 3]| {
        let corners = triangle
            .map(|i| pyramid.vertices()[i as usize])
            .map(|[x, y, z]| format!("  vertex {x} {y} {z}\n"));
        format!("facet normal nan -1.#IND 0\n outer loop\n{} endloop\nendfacet\n", corners.concat())
    };
    [
        (
            Format::Stl,
            format!(
                "solid a pyramid\n{}endsolid\n",
                pyramid.triangles().iter().map(facet).collect::<String>()
            ),
        ),
        (Format::Obj, OBJ.into()),
        (Format::Off, format!("OFF\n# pyramid\n5 5 0\n{POINTS}{FACES}")),
        (Format::Ply, format!("ply\nformat ascii 1.0\ncomment pyramid\n{PLY_ELEMENTS}{POINTS}{FACES}")),
    ]
}

fn written(mesh: &Mesh, name: &str) -> Vec<u8> {
    let folder = TempDir::new().unwrap();
    mesh.write(folder.path().join(name)).unwrap();
    fs::read(folder.path().join(name)).unwrap()
}

#[track_caller]
fn volume(format: Format, bytes: impl AsRef<[u8]>) -> f64 {
    Mesh::from_bytes(format, bytes.as_ref()).unwrap().volume()
}

#[track_caller]
fn assert_refused(format: Format, bytes: impl AsRef<[u8]>, phrase: &str) {
    let message = Mesh::from_bytes(format, bytes.as_ref()).unwrap_err().to_string();
    assert!(message.contains(phrase), "{message}");
}

#[test]
fn text_reads_the_same_however_it_was_saved() {
    for (format, text) in texts() {
        let utf16 = |mark: &str, unit: fn(u16) -> [u8; 2]| {
            (mark.to_owned() + &text).encode_utf16().flat_map(unit).collect()
        };
        let latin1 = text.replace("pyramid", "pyr\u{e4}mide").chars().map(|letter| letter as u8).collect();
        let retyped = [
            text.clone(),
            format!("\u{feff}{text}"),
            format!("\n\n{text}\x1a"),
            text.replace('\n', "\r\n"),
            text.replace('\n', "\r"),
            text.replace('\n', " \n\n"),
            text.replace(' ', "\t "),
            text.replace(' ', "\u{a0}"),
            text.replace("1.5", "1,5"),
            text.replace("1.5", "+15E-001"),
            text.to_uppercase(),
            text.trim_end().to_owned(),
        ];
        let encoded = [
            utf16("\u{feff}", u16::to_le_bytes),
            utf16("\u{feff}", u16::to_be_bytes),
            utf16("", u16::to_le_bytes),
            latin1,
        ];
        for (i, bytes) in retyped.map(String::into_bytes).into_iter().chain(encoded).enumerate() {
            assert_eq!(
                Mesh::from_bytes(format, &bytes).map(|mesh| mesh.volume()).unwrap(),
                1.5,
                "{format:?} {i}"
            );
        }
    }
}

#[test]
fn each_format_has_its_dialects() {
    let [(_, stl), ..] = texts();
    assert_eq!(volume(Format::Stl, stl.replace('\n', " ").replace("-1.#IND", "0")), 1.5);
    assert_eq!(volume(Format::Stl, stl.replace("endsolid\n", "")), 1.5);
    assert_eq!(volume(Format::Stl, stl.repeat(2)), 3.0);
    assert_eq!(
        volume(Format::Obj, OBJ.replace("f 4 3 2 1", "g base\nvn 0 0 1\nf -2//1 -3//1 \\\n -4/1/1 -5/1")),
        1.5
    );
    assert_eq!(volume(Format::Obj, OBJ.replace("v 0 0 2", "v 0 0 2 0.5 0.5 0.5 # apex")), 1.5);
    assert_eq!(
        volume(
            Format::Off,
            format!("COFF5 5 0\n{}{}", POINTS.replace('\n', " 9 9 9\n"), FACES.replace('\n', " 1 0 0\n"))
        ),
        1.5
    );

    let mut binary = written(&pyramid(), "a.stl");
    binary[..6].copy_from_slice(b"solid ");
    assert_eq!(volume(Format::Stl, &binary), 1.5);
    assert_eq!(volume(Format::Stl, [&binary[..], &[0; 77]].concat()), 1.5);
    binary[80] = 0;
    assert_eq!(volume(Format::Stl, &binary), 1.5);

    let mut ply =
        format!("ply\nformat binary_big_endian 1.0\n{PLY_ELEMENTS}").replace('\n', "\r\n").into_bytes();
    ply.extend(POINTS.split_whitespace().flat_map(|x| x.parse::<f32>().unwrap().to_be_bytes()));
    for face in FACES.lines() {
        ply.extend(face.split(' ').flat_map(|n| n.parse::<i16>().unwrap().to_be_bytes()).skip(1));
    }
    assert_eq!(volume(Format::Ply, ply), 1.5);
}

#[test]
fn a_refusal_names_the_place_and_the_cause() {
    let [(_, stl), _, (_, off), (_, ply)] = texts();
    assert_refused(Format::Stl, &stl[..stl.len() - 27], "line 42: the file is cut short inside a facet");
    assert_refused(Format::Stl, stl.replacen("1.5", "1.5.0", 1), "line 4: \"1.5.0\" is not a number");
    assert_refused(Format::Stl, "", "too few");
    assert_refused(
        Format::Obj,
        OBJ.replace("f 4 1 5", "f 4 1 9"),
        "line 11: the index 9 is out of range for 5 vertices",
    );
    assert_refused(Format::Obj, OBJ.replace("f 4 1 5", "f 4 1 0"), "the index 0 is out of range");
    assert_refused(
        Format::Obj,
        OBJ.replace("0 0 2", "0 0 inf"),
        "line 6: the coordinate inf is not a finite number",
    );
    assert_refused(Format::Obj, "", "the file is empty");
    assert_refused(Format::Obj, "<html>", "not an OBJ file");
    assert_refused(Format::Off, &off[..off.len() - 3], "cut short");
    assert_refused(
        Format::Ply,
        &ply[..ply.len() - 3],
        "face 4: line 20: a number is missing; the file is cut short",
    );
    assert_refused(Format::Ply, ply.replace("3 3 0 4", "3 3 0 -4"), "face 4: -4 cannot be a vertex index");
}

#[test]
fn a_header_that_lies_is_refused_before_anything_is_allocated() {
    let mut stl = written(&pyramid(), "a.stl");
    stl[80..84].copy_from_slice(&u32::MAX.to_le_bytes());
    assert_refused(Format::Stl, stl, "claims 4294967295 facets, and it has 6");
    assert_refused(Format::Off, "OFF 4000000000 1 0\n0 0 0", "more than the limit");
    assert_refused(Format::Off, "OFF 100000000 1 0\n0 0 0", "cut short");
    let ply = format!(
        "ply\nformat binary_little_endian 1.0\n{}",
        PLY_ELEMENTS.replace("vertex 5", "vertex 100000000")
    );
    assert_refused(Format::Ply, ply, "vertex 0: the file is cut short");
}

#[test]
fn coordinates_survive_exactly() {
    let mesh = blob(5);
    for (format, name) in
        [(Format::Obj, "a.obj"), (Format::Off, "a.off"), (Format::Ply, "a.ply"), (Format::ThreeMf, "a.3mf")]
    {
        let read = Mesh::from_bytes(format, &written(&mesh, name)).unwrap();
        assert_eq!((read.vertices(), read.triangles()), (mesh.vertices(), mesh.triangles()), "{name}");
    }
}

const AWKWARD_NAME: &str = "<b>\"Gr\u{fc}n\" & #1</b>";

/// Its first face has no material, and the others have two in turn.
fn painted_box() -> Mesh {
    let materials = [Material::new(AWKWARD_NAME, [1, 200, 3, 255]), Material::new("glass", [9, 8, 7, 100])];
    cuboid([0; 3], [1; 3]).painted(&materials, |face| (face > 0).then_some(face as usize % 2)).unwrap()
}

#[test]
fn materials_survive_and_their_names_stay_text() {
    let (mesh, folder) = (painted_box(), TempDir::new().unwrap());
    for name in ["my box.obj", "a.3mf", "a.ply"] {
        mesh.write(folder.path().join(name)).unwrap();
        let read = Mesh::read(folder.path().join(name)).unwrap();
        for (i, triangle) in read.triangles().iter().enumerate() {
            let given = mesh.material(mesh.triangles().iter().position(|other| other == triangle).unwrap());
            let expected = given
                .map(|given| Material::new(if name == "a.ply" { "" } else { &given.name }, given.colour));
            assert_eq!(read.material(i), expected.as_ref(), "{name}");
        }
    }
}

#[test]
fn glb_has_a_primitive_for_each_material() {
    let bytes = written(&painted_box(), "a.glb");
    let word = |at: usize| u32::from_le_bytes(bytes[at..at + 4].try_into().unwrap()) as usize;
    assert_eq!((&bytes[..4], word(4), word(8)), (&b"glTF"[..], 2, bytes.len()));
    let document: serde_json::Value = serde_json::from_slice(&bytes[20..20 + word(12)]).unwrap();
    assert_eq!(document["materials"][0]["name"], AWKWARD_NAME);
    assert_eq!(document["materials"][1]["alphaMode"], "BLEND");
    assert_eq!(
        [0, 1, 2, 3].map(|i| &document["accessors"][i]["count"]),
        [8, 12, 18, 6].map(serde_json::Value::from).each_ref()
    );
    assert_eq!(document["buffers"][0]["byteLength"], word(20 + word(12)));
}

#[test]
fn damaged_files_are_read_or_refused_but_never_panic() {
    let binaries = [(Format::Stl, "a.stl"), (Format::Ply, "a.ply"), (Format::ThreeMf, "a.3mf")];
    let binaries = binaries.map(|(format, name)| (format, written(&painted_box(), name)));
    let xml = (Format::ThreeMf, model("inch", "", "<item objectid='1'/>").into_bytes());
    let rng = &mut Rng::with_seed(11);
    for (format, sound) in
        texts().map(|(format, text)| (format, text.into_bytes())).into_iter().chain(binaries).chain([xml])
    {
        let mut refusals = 0;
        for _ in 0..1500 {
            let mut bytes = sound.clone();
            for _ in 0..rng.usize(1..4) {
                let at = rng.usize(..=bytes.len());
                let patches: [&[u8]; 7] =
                    [b"", b"-", b"\n", b"9999999999", b"e308", &[255; 4], &[rng.u8(..)]];
                bytes.splice(
                    at..bytes.len().min(at + rng.usize(..4).pow(3)),
                    patches[rng.usize(..7)].iter().copied(),
                );
            }
            if sound.starts_with(b"<") {
                bytes = package(&[("3D/3dmodel.model", &String::from_utf8_lossy(&bytes))]);
            }
            match Mesh::from_bytes(format, &bytes) {
                Ok(mesh) => assert!(Mesh::from_triangles(mesh.vertices(), mesh.triangles()).is_ok()),
                Err(_) => refusals += 1,
            }
        }
        assert!((100..1500).contains(&refusals), "{format:?}: {refusals}");
    }
}
