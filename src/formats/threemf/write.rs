//! Writes a mesh as the one object of a 3MF package, in millimetres.

use std::io::{self, BufWriter, Seek, Write};

use zip::{DateTime, ZipWriter, write::SimpleFileOptions};

use crate::{
    formats::NO_COLOUR,
    kernels::NONE,
    mesh::{Material, Mesh},
};

const DECLARATION: &str = r#"<?xml version="1.0" encoding="UTF-8"?>"#;
const CONTENT_TYPES: &str = r#"<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Default Extension="model" ContentType="application/vnd.ms-package.3dmanufacturing-3dmodel+xml"/>
</Types>"#;
const RELATIONSHIPS: &str = r#"<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">
<Relationship Id="model" Target="/3D/3dmodel.model" Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"/>
</Relationships>"#;
const NAMESPACE: &str = "http://schemas.microsoft.com/3dmanufacturing/core/2015/02";
/// No line for a vertex or a triangle is longer.
const LONGEST_LINE: usize = 100;

pub fn write(mesh: &Mesh, _: crate::formats::Objects, _: &mut Vec<crate::error::Warning>, out: &mut (impl Write + Seek)) -> io::Result<()> {
    // A fixed time keeps the bytes the same from run to run.
    let options =
        SimpleFileOptions::default().last_modified_time(DateTime::default()).compression_level(Some(3));
    let mut zip = ZipWriter::new(out);
    for (name, text) in [("[Content_Types].xml", CONTENT_TYPES), ("_rels/.rels", RELATIONSHIPS)] {
        zip.start_file(name, options)?;
        writeln!(zip, "{DECLARATION}\n{text}")?;
    }
    let may_pass_4_gib = mesh.vertices.len() + mesh.triangles.len() > u32::MAX as usize / LONGEST_LINE;
    zip.start_file("3D/3dmodel.model", options.large_file(may_pass_4_gib))?;
    let mut text = BufWriter::with_capacity(1 << 16, &mut zip);
    write_model(mesh, &mut text)?;
    text.into_inner().map_err(io::IntoInnerError::into_error)?;
    zip.finish()?;
    Ok(())
}

fn write_model(mesh: &Mesh, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "{DECLARATION}\n<model unit=\"millimeter\" xmlns=\"{NAMESPACE}\">")?;
    if mesh.triangles.is_empty() {
        return writeln!(out, "<resources/>\n<build/>\n</model>");
    }
    writeln!(out, "<resources>")?;
    let mut property = String::new();
    if !mesh.materials.is_empty() {
        // The last material is the object's own, for the faces that have none.
        writeln!(out, r#"<basematerials id="2">"#)?;
        for Material { name, colour, .. } in mesh.materials.iter().chain([&Material::new("", NO_COLOUR)]) {
            let name = name.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ");
            let (name, colour) = (quick_xml::escape::escape(name), u32::from_be_bytes(*colour));
            writeln!(out, r##"<base name="{name}" displaycolor="#{colour:08X}"/>"##)?;
        }
        writeln!(out, "</basematerials>")?;
        property = format!(r#" pid="2" pindex="{}""#, mesh.materials.len());
    }
    writeln!(out, "<object id=\"1\" type=\"model\"{property}>\n<mesh>\n<vertices>")?;
    mesh.vertices
        .iter()
        .try_for_each(|[x, y, z]| writeln!(out, r#"<vertex x="{x:?}" y="{y:?}" z="{z:?}"/>"#))?;
    writeln!(out, "</vertices>\n<triangles>")?;
    for (i, [a, b, c]) in mesh.triangles.iter().enumerate() {
        match mesh.origin(i).paint {
            NONE => writeln!(out, r#"<triangle v1="{a}" v2="{b}" v3="{c}"/>"#)?,
            paint => writeln!(out, r#"<triangle v1="{a}" v2="{b}" v3="{c}" pid="2" p1="{paint}"/>"#)?,
        }
    }
    writeln!(
        out,
        "</triangles>\n</mesh>\n</object>\n</resources>\n<build><item objectid=\"1\"/></build>\n</model>"
    )
}
