//! Whatever the bytes, a reader refuses them or makes something valid. The first byte picks the reader.

#![no_main]

use std::io::{Cursor, Write};

use dedge::{Format, Mesh, Model, Patch};
use tempfile::NamedTempFile;
use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

/// A 3MF package around a model part and a slicer's settings, which mutation alone would not get past the checksum.
fn packaged(parts: &[u8]) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    let names = ["3D/3dmodel.model", "Metadata/model_settings.config", "3D/texture.png"];
    for (name, part) in names.into_iter().zip(parts.split(|&byte| byte == 1)) {
        zip.start_file(name, stored).unwrap();
        zip.write_all(part).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn saved(bytes: &[u8], suffix: &str) -> NamedTempFile {
    let mut file = NamedTempFile::with_suffix(suffix).unwrap();
    file.write_all(bytes).unwrap();
    file
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((choice, bytes)) = input.split_first() else { return };
    let formats =
        [Format::Stl, Format::Obj, Format::Off, Format::Ply, Format::ThreeMf, Format::Glb, Format::Gltf];
    let outcome = match formats.get(usize::from(choice % 13)) {
        Some(&format) => Mesh::from_bytes(format, bytes),
        None if choice % 13 == 8 => return drop(Model::from_csg(bytes)),
        None if choice % 13 == 9 => return drop(Patch::read(saved(bytes, ".bpt").path())),
        None if choice % 13 == 10 => return drop(Model::read(saved(bytes, ".svg").path())),
        None if choice % 13 == 11 => return drop(Model::read(saved(bytes, ".dxf").path())),
        None if choice % 13 == 12 => return drop(Model::read(saved(bytes, ".step").path())),
        None => Mesh::from_bytes(Format::ThreeMf, &packaged(bytes)),
    };
    if let Ok(mesh) = outcome {
        let bare = Mesh::from_triangles(mesh.vertices(), mesh.triangles()).unwrap();
        bare.with_attributes(mesh.attributes().clone()).unwrap();
    }
});
