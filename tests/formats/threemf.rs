//! 3MF's structure, its rules for extensions, and the projects of slicers.

use std::io::{Cursor, Write};

use dedge::{
    Attributes, Device, Engine, Format, ImportOptions, Material, Mesh, Texture, Tree, Warning, WriteOptions,
};
use zip::{ZipWriter, write::SimpleFileOptions};

use super::{
    assert_refused, pyramid,
    shapes::{cuboid, joined},
    volume,
};

pub fn package(parts: &[(&str, &str)]) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in parts {
        zip.start_file(*name, SimpleFileOptions::default().compression_level(Some(6))).unwrap();
        zip.write_all(text.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// A model part whose object 1 is the pyramid.
pub fn model(unit: &str, objects: &str, build: &str) -> String {
    let pyramid = pyramid();
    let vertices = pyramid.vertices().iter().map(|[x, y, z]| format!("<vertex x='{x}' y='{y}' z='{z}'/>"));
    let triangles =
        pyramid.triangles().iter().map(|[a, b, c]| format!("<triangle v1='{a}' v2='{b}' v3='{c}'/>"));
    let (vertices, triangles): (String, String) = (vertices.collect(), triangles.collect());
    format!(
        "<model unit='{unit}'><resources><object id='1'><mesh><vertices>{vertices}</vertices>\n\
         <triangles>{triangles}</triangles></mesh></object>{objects}</resources><build>{build}</build></model>"
    )
}

fn simple_package(objects: &str, build: &str) -> Vec<u8> {
    package(&[("3D/3dmodel.model", &model("millimeter", objects, build))])
}

#[test]
fn a_3mf_build_has_units_components_and_several_parts() {
    let mirrored =
        "<component p:path='/3D/Other%20Part.model' objectid='1' transform='-2 0 0 0 1 0 0 0 1 -1 0 0'/>";
    let assembly =
        format!("<object id='2'><components><component objectid='1'/>{mirrored}</components></object>");
    let root = model("centimeter", &assembly, "<item objectid='2' transform='1 0 0 0 1 0 0 0 1 0 0 7'/>");
    let relationships =
        "<Relationships><Relationship Type='x/3dmodel' Target='/Main.model'/></Relationships>";
    let parts = [
        ("_rels/.rels", relationships),
        ("main.model", &root),
        ("3D/other part.model", &model("centimeter", "", "")),
    ];
    let mesh = Mesh::from_bytes(Format::ThreeMf, &package(&parts)).unwrap();
    assert_eq!(mesh.volume(), 4500.0);
    assert!(mesh.vertices().contains(&[-40.0, 15.0, 70.0]));
}

#[test]
fn a_3mf_file_past_its_limits_is_refused() {
    let holding = |id: u32, inner: u32, copies| {
        format!(
            "<object id='{id}'><components>{}</components></object>",
            format!("<component objectid='{inner}'/>").repeat(copies)
        )
    };
    let refused = |objects: String, item: u32, phrase| {
        assert_refused(
            Format::ThreeMf,
            simple_package(&objects, &format!("<item objectid='{item}'/>")),
            phrase,
        );
    };
    refused(holding(2, 2, 1), 2, "contains itself");
    refused((2..40).map(|id| holding(id, id - 1, 10)).collect(), 39, "more than the limit");
    refused(String::new(), 5, "there is no object 5");
    refused("<b:beamlattice/>".into(), 1, "line 2: the extension that has <beamlattice> is not supported");
    refused(" ".repeat(65 << 20), 1, "past its limit");
    assert_refused(Format::ThreeMf, &simple_package("", "")[..100], "cut short");
}

#[test]
fn foreign_namespaces_are_ignored_unless_they_are_required() {
    let with_root = |attributes: &str, objects, build| {
        let text = model("millimeter", objects, build)
            .replace("<model ", &format!("<model xmlns:x='urn:x' {attributes} "));
        package(&[("3D/3dmodel.model", &text)])
    };
    let build = "<item x:transform='2 0 0 0 2 0 0 0 2 0 0 0' objectid='2'/><x:item objectid='1'/>\
                 <x:more><item objectid='1'/></x:more><item xmlns='urn:y' objectid='1'/>";
    let objects = "<object id='2' type='support'><components><component objectid='1'/></components></object><x:levelset/>";
    assert_eq!(volume(Format::ThreeMf, with_root("", objects, build)), 1.5);
    assert_refused(
        Format::ThreeMf,
        with_root("requiredextensions='x'", objects, build),
        "requires the extension \"urn:x\"",
    );
}

fn object(id: u32, metadata: &str, mesh: &Mesh) -> String {
    let vertices = mesh.vertices().iter().map(|[x, y, z]| format!("<vertex x='{x}' y='{y}' z='{z}'/>"));
    let triangles =
        mesh.triangles().iter().map(|[a, b, c]| format!("<triangle v1='{a}' v2='{b}' v3='{c}'/>"));
    let (vertices, triangles) = (String::from_iter(vertices), String::from_iter(triangles));
    format!(
        "<object id='{id}'>{metadata}<mesh><vertices>{vertices}</vertices><triangles>{triangles}</triangles></mesh></object>"
    )
}

/// The volume of the solid, which is the same by both routes, and what is said about it.
fn solid(objects: &str, build: &str, settings: &[(&str, &str)]) -> (f64, Vec<String>) {
    let root = model("millimeter", objects, build);
    let mesh = Mesh::from_bytes(
        Format::ThreeMf,
        &package(&[&[("3D/3dmodel.model", root.as_str())], settings].concat()),
    )
    .unwrap();
    let engine = Engine::new(&Device::Cpu).unwrap();
    let solids = [engine.import(&mesh), engine.evaluate(&Tree::mesh(mesh), &ImportOptions::default())]
        .map(Result::unwrap);
    let [imported, evaluated] = solids.map(|solid| {
        (solid.to_mesh().unwrap().volume(), Vec::from_iter(solid.warnings().iter().map(Warning::to_string)))
    });
    assert_eq!(imported, evaluated);
    imported
}

#[test]
fn a_slicer_s_negative_volumes_are_subtracted_from_their_own_item_and_helpers_are_left_out() {
    let [block, bore, helper] =
        [cuboid([0; 3], [4; 3]), cuboid([1, 1, -1], [3, 3, 5]), cuboid([3; 3], [9; 3])];
    let said = vec!["subtracted 1 negative volume(s)".to_owned(), "left out 1 modifier(s)".into()];
    let peg = object(9, "", &cuboid([1.5; 3], [2.5; 3]));
    let build = "<item objectid='2'/><item objectid='9'/>";

    let kind = |(first, kind)| {
        format!(
            "<volume firstid='{first}' lastid='{}'><metadata key='volume_type' value='{kind}'/></volume>",
            first + 11
        )
    };
    let volumes = [(0, "ModelPart"), (12, "NegativeVolume"), (24, "ParameterModifier")].map(kind).concat();
    let (part, prusa) =
        ("Metadata/Slic3r_PE_model.config", format!("<config><object id='2'>{volumes}</object></config>"));
    let objects = object(2, "", &joined([&block, &bore, &helper])) + &peg;
    assert_eq!(solid(&objects, build, &[(part, &prusa)]), (49.0, said.clone()));
    let cut_short = package(&[
        ("3D/3dmodel.model", &model("millimeter", &object(2, "", &block), "<item objectid='2'/>")),
        (part, &prusa),
    ]);
    assert_refused(Format::ThreeMf, cut_short, "triangles 12 to 23 does not fit");

    // The modifier shares its mesh with the part.
    let components = "<component objectid='3'/><component objectid='4'/><component objectid='3' transform='1 0 0 0 1 0 0 0 1 3 0 0'/>";
    let objects = format!(
        "{}{}<object id='2'><components>{components}</components></object>{peg}",
        object(3, "", &block),
        object(4, "", &bore)
    );
    let bambu = "<config><object id='2'><part id='3' subtype='normal_part'/><part id='4' subtype='negative_part'/>\
                 <part id='3' subtype='modifier_part'/></object></config>";
    assert_eq!(solid(&objects, build, &[("Metadata/model_settings.config", bambu)]), (49.0, said.clone()));

    let cura = |value| {
        format!("<metadatagroup><metadata name='cura:cutting_mesh'>{value}</metadata></metadatagroup>")
    };
    let objects = object(2, &cura("False"), &block) + &object(9, &cura("True"), &helper);
    assert_eq!(solid(&objects, build, &[]), (64.0, said[1..].to_vec()));
}

#[test]
fn a_triangle_keeps_its_texture_or_its_vertex_colours() {
    let (mut attributes, mut material) = (Attributes::default(), Material::new("", [255; 4]));
    material.texture = Some(Texture::new(&b"\x89PNG and so on"[..]));
    attributes.uvs = vec![[[0.0, 0.25], [1.5, 0.0], [-1.0, 1.0]]; 6];
    attributes.colours = vec![[[1.0, 0.0, 0.0, 1.0], [0.0, 1.0, 0.0, 0.2], [0.0, 0.0, 1.0, 1.0]]; 6];
    let (folder, painted) =
        (tempfile::TempDir::new().unwrap(), pyramid().painted(&[material], |face| (face == 0).then_some(0)));
    let written = |attributes: &Attributes| {
        let (mesh, path) = (
            painted.as_ref().unwrap().clone().with_attributes(attributes.clone()).unwrap(),
            folder.path().join("a.3mf"),
        );
        (mesh.write_with(&path, &WriteOptions::default()).unwrap(), Mesh::read(path).unwrap(), mesh)
    };
    let lost = ["colours under a texture", "texture coordinates without a PNG or JPEG texture"];
    assert_eq!(written(&attributes).0, lost.map(Warning::NotWritten));
    attributes.colours[..2].fill([[f32::NAN; 4]; 3]);
    attributes.uvs[2..].fill([[f32::NAN; 2]; 3]);
    let (warnings, read, mesh) = written(&attributes);
    assert_eq!(
        (warnings, read.attributes(), read.material(0)),
        (Vec::new(), mesh.attributes(), mesh.material(0))
    );
}

#[test]
fn a_negative_volume_cuts_only_the_volumes_before_it() {
    let boxes =
        [([0, 0, 0], [4, 4, 1]), ([1, 1, -1], [3, 3, 2]), ([1, 1, 0], [2, 3, 1]), ([0, 2, -1], [4, 4, 2])];
    let mesh = joined(&boxes.map(|(low, high)| cuboid(low, high)));
    let vertices = String::from_iter(
        mesh.vertices().iter().map(|[x, y, z]| format!("<vertex x='{x}' y='{y}' z='{z}'/>")),
    );
    let triangles = String::from_iter(
        mesh.triangles().iter().map(|[a, b, c]| format!("<triangle v1='{a}' v2='{b}' v3='{c}'/>")),
    );
    let object = format!(
        "<object id='2'><mesh><vertices>{vertices}</vertices><triangles>{triangles}</triangles></mesh></object>"
    );
    let negative = |first: u32| {
        format!(
            "<volume firstid='{first}' lastid='{}'><metadata key='volume_type' value='NegativeVolume'/></volume>",
            first + 11
        )
    };
    let settings = format!("<config><object id='2'>{}{}</object></config>", negative(12), negative(36));
    let parts = [
        ("3D/3dmodel.model", &*model("millimeter", &object, "<item objectid='2'/>")),
        ("Metadata/Slic3r_PE_model.config", &settings),
    ];
    let mesh = Mesh::from_bytes(Format::ThreeMf, &package(&parts)).unwrap();
    let solid = Engine::new(&Device::Cpu).unwrap().import(&mesh).unwrap();
    assert_eq!(solid.to_mesh().unwrap().volume(), 8.0 - 2.0 + 1.0);
}

#[test]
fn an_extension_of_a_known_extension_is_not_known() {
    let required = "<model xmlns:pa='http://schemas.microsoft.com/3dmanufacturing/production/alternatives/2021/04' requiredextensions='pa'";
    let text = model("millimeter", "", "<item objectid='1'/>").replacen("<model", required, 1);
    let refusal = Mesh::from_bytes(Format::ThreeMf, &package(&[("3D/3dmodel.model", &text)])).unwrap_err();
    assert!(refusal.to_string().contains("requires the extension"), "{refusal}");
}

#[test]
fn components_are_parts_if_a_file_is_split() {
    let folder = tempfile::TempDir::new().unwrap();
    let pair =
        "<object id='2'><components><component objectid='1'/><component objectid='1'/></components></object>";
    let path = folder.path().join("a.3mf");
    std::fs::write(&path, simple_package(pair, "<item objectid='2'/><item objectid='1'/>")).unwrap();
    let names = |parts: Vec<(String, dedge::Model)>| {
        Vec::from_iter(parts.iter().map(|(name, _)| name.rsplit(": ").next().unwrap().to_owned()))
    };
    assert_eq!(names(dedge::Model::read_parts(&path).unwrap()), ["item 1", "item 2"]);
    assert_eq!(
        names(dedge::Model::read_split(&path).unwrap()),
        ["item 1, component 1", "item 1, component 2", "item 2"]
    );
}
