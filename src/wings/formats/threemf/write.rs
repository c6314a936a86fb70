//! Writes a mesh as a 3MF package, in millimetres.

use std::io::{self, BufWriter, Seek, Write};

use rustc_hash::FxHashMap;
use zip::{CompressionMethod, DateTime, ZipWriter, write::SimpleFileOptions};

use super::{objects::divide, properties::Pick};
use crate::{
    core::{
        kernels::NONE,
        mesh::{Material, Mesh},
        warning::Warning,
    },
    wings::formats::{
        NO_COLOUR, Objects, channel,
        corners::{at, bits},
        folder::Images,
        gltf::media_type,
    },
};

const DECLARATION: &str = r#"<?xml version="1.0" encoding="UTF-8"?>"#;
const PACKAGE: &str = "http://schemas.openxmlformats.org/package/2006";
const SCHEMAS: &str = "http://schemas.microsoft.com/3dmanufacturing";
const MEDIA_TYPES: [[&str; 2]; 4] = [
    ["rels", "application/vnd.openxmlformats-package.relationships+xml"],
    ["model", "application/vnd.ms-package.3dmanufacturing-3dmodel+xml"],
    ["png", "image/png"],
    ["jpg", "image/jpeg"],
];
/// A triangle, with its share of the vertices and the properties, takes no more bytes.
const MOST_PER_TRIANGLE: usize = 640;

/// The ids of resources. Each texture takes two from `TEXTURES` on, and further objects follow those.
const WHOLE: u32 = 1;
const MATERIALS: u32 = 2;
const COLOURS: u32 = 3;
const TEXTURES: u32 = 4;

pub fn write(
    mesh: &Mesh,
    objects: Objects,
    warnings: &mut Vec<Warning>,
    out: &mut (impl Write + Seek),
) -> io::Result<()> {
    let mut images = Images::new(&mesh.materials, "texture");
    images.0.retain(|(texture, _)| media_type(texture).is_some());
    let groups = Groups::of(mesh, images, warnings);
    // A fixed time keeps the bytes the same from run to run.
    let plain = SimpleFileOptions::default().last_modified_time(DateTime::default());
    let (options, mut zip) = (plain.compression_level(Some(3)), ZipWriter::new(out));

    let types = MEDIA_TYPES[..if groups.images.0.is_empty() { 2 } else { 4 }].iter();
    let settings = (objects == Objects::Volumes).then_some(&["config", "application/xml"]);
    let types = types
        .chain(settings)
        .map(|[extension, name]| format!("<Default Extension=\"{extension}\" ContentType=\"{name}\"/>\n"));
    zip.start_file("[Content_Types].xml", options)?;
    writeln!(
        zip,
        "{DECLARATION}\n<Types xmlns=\"{PACKAGE}/content-types\">\n{}</Types>",
        String::from_iter(types)
    )?;
    zip.start_file("_rels/.rels", options)?;
    write_relationships(["3dmodel.model"], "model", &mut zip)?;
    if !groups.images.0.is_empty() {
        zip.start_file("3D/_rels/3dmodel.model.rels", options)?;
        write_relationships(groups.images.0.iter().map(|(_, name)| name.as_str()), "texture", &mut zip)?;
    }
    for (texture, name) in &groups.images.0 {
        zip.start_file(format!("3D/{name}"), plain.compression_method(CompressionMethod::Stored))?;
        zip.write_all(texture.bytes())?;
    }
    let may_pass_4_gib =
        mesh.vertices.len().max(mesh.triangles.len()) > u32::MAX as usize / MOST_PER_TRIANGLE;
    zip.start_file("3D/3dmodel.model", options.large_file(may_pass_4_gib))?;
    let mut text = BufWriter::with_capacity(1 << 16, &mut zip);
    let parts = if objects == Objects::One { Vec::new() } else { divide(mesh, objects, warnings) };
    groups.write_model(objects, &parts, &mut text)?;
    text.into_inner().map_err(io::IntoInnerError::into_error)?;
    if objects == Objects::Volumes && !parts.is_empty() {
        zip.start_file("Metadata/Slic3r_PE_model.config", options)?;
        write_volumes(&parts, &mut zip)?;
    }
    zip.finish()?;
    Ok(())
}

/// Tells PrusaSlicer which runs of triangles are the volumes of the one object, and gives each an extruder of its own.
fn write_volumes(parts: &[(String, Vec<usize>)], out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "{DECLARATION}\n<config>\n<object id=\"{WHOLE}\">")?;
    let mut end = 0;
    for (extruder, (name, triangles)) in (1..).zip(parts) {
        let first = end;
        end = first + triangles.len();
        writeln!(out, r#"<volume firstid="{first}" lastid="{}">"#, end - 1)?;
        for (key, value) in [("name", escaped(name)), ("extruder", format!("{extruder}"))] {
            writeln!(out, r#"<metadata type="volume" key="{key}" value="{value}"/>"#)?;
        }
        writeln!(out, "</volume>")?;
    }
    writeln!(out, "</object>\n</config>")
}

fn write_relationships<'a>(
    names: impl IntoIterator<Item = &'a str>,
    kind: &str,
    out: &mut impl Write,
) -> io::Result<()> {
    writeln!(out, "{DECLARATION}\n<Relationships xmlns=\"{PACKAGE}/relationships\">")?;
    for (i, name) in names.into_iter().enumerate() {
        writeln!(
            out,
            r#"<Relationship Id="{kind}{i}" Target="/3D/{name}" Type="{SCHEMAS}/2013/01/3d{kind}"/>"#
        )?;
    }
    writeln!(out, "</Relationships>")
}

fn escaped(text: &str) -> String {
    quick_xml::escape::escape(
        text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " "),
    )
    .into()
}

/// The property groups of a mesh. A triangle can have one: its texture, or else its vertex colours, or else its material.
struct Groups<'a> {
    mesh: &'a Mesh,
    images: Images<'a>,
    colours: Vec<[u8; 4]>,
    /// For each image.
    uvs: Vec<Vec<[f32; 2]>>,
    picks: Vec<Option<Pick>>,
}

impl<'a> Groups<'a> {
    fn of(mesh: &'a Mesh, images: Images<'a>, warnings: &mut Vec<Warning>) -> Self {
        let image_of = Vec::from_iter(mesh.materials.iter().map(|material| images.number(material)));
        let (mut colours, mut uvs) = (Vec::new(), vec![Vec::new(); images.0.len()]);
        let (mut colour_numbers, mut uv_numbers) = (FxHashMap::default(), FxHashMap::default());
        let mut lose = |what, is_lost: bool| {
            warnings.extend(
                Some(Warning::NotWritten(what)).filter(|warning| is_lost && !warnings.contains(warning)),
            );
        };
        lose("normals", mesh.is_shaded_smooth());
        lose("negative volumes", !mesh.negatives.is_empty());
        let pick = |i: usize| {
            let (paint, material) = (mesh.origin(i).paint, mesh.material(i));
            let own_uvs = at(&mesh.attributes.uvs, 3 * i).map(|_| mesh.attributes.uvs[i]);
            let own_colours = at(&mesh.attributes.colours, 3 * i).map(|_| mesh.attributes.colours[i]);
            let is_tinted = material.is_some_and(|material| material.colour != [255; 4]);
            if let (Some(own), Some(&Some(image))) = (own_uvs, image_of.get(paint as usize)) {
                lose("colours under a texture", own_colours.is_some() || is_tinted);
                let number = |uv| {
                    *uv_numbers.entry((image, bits(Some(uv)))).or_insert_with(|| {
                        uvs[image].push(uv);
                        uvs[image].len() as u32 - 1
                    })
                };
                return Some(Pick { group: TEXTURES + 2 * image as u32 + 1, indices: own.map(number) });
            }
            lose("texture coordinates without a PNG or JPEG texture", own_uvs.is_some());
            let Some(own) = own_colours else {
                return (paint != NONE).then_some(Pick { group: MATERIALS, indices: [paint; 3] });
            };
            lose("materials under vertex colours", is_tinted);
            let number = |colour: [f32; 4]| {
                *colour_numbers.entry(colour.map(|share| channel(share.into()))).or_insert_with_key(
                    |&colour| {
                        colours.push(colour);
                        colours.len() as u32 - 1
                    },
                )
            };
            Some(Pick { group: COLOURS, indices: own.map(number) })
        };
        let is_bare = mesh.materials.is_empty() && mesh.attributes.is_empty();
        let picks = (0..if is_bare { 0 } else { mesh.triangles.len() }).map(pick).collect();
        Self { mesh, images, colours, uvs, picks }
    }

    fn write_model(
        &self,
        objects: Objects,
        parts: &[(String, Vec<usize>)],
        out: &mut impl Write,
    ) -> io::Result<()> {
        write!(out, "{DECLARATION}\n<model unit=\"millimeter\" xmlns=\"{SCHEMAS}/core/2015/02\"")?;
        if !(self.colours.is_empty() && self.uvs.is_empty()) {
            write!(out, " xmlns:m=\"{SCHEMAS}/material/2015/02\"")?;
        }
        if self.mesh.triangles.is_empty() {
            return writeln!(out, ">\n<resources/>\n<build/>\n</model>");
        }
        writeln!(out, ">\n<resources>")?;
        self.write_groups(out)?;
        let mut items = WHOLE..WHOLE + 1;
        if objects == Objects::One {
            self.write_object((WHOLE, ""), self.mesh, &Vec::from_iter(0..self.mesh.triangles.len()), out)?;
        } else if objects == Objects::Volumes {
            let triangles = Vec::from_iter(parts.iter().flat_map(|(_, triangles)| triangles).copied());
            self.write_object((WHOLE, ""), &self.mesh.only(&triangles), &triangles, out)?;
        } else {
            let first = TEXTURES + 2 * self.uvs.len() as u32;
            let ids = first..first + parts.len() as u32;
            for (id, (name, triangles)) in ids.clone().zip(parts) {
                let name = format!(" name=\"{}\"", escaped(name));
                self.write_object((id, &name), &self.mesh.only(triangles), triangles, out)?;
            }
            // Most slicers move items apart, and keep the components of one together.
            if objects == Objects::Colours {
                let components = String::from_iter(ids.map(|id| format!("<component objectid=\"{id}\"/>\n")));
                writeln!(
                    out,
                    "<object id=\"{WHOLE}\" type=\"model\">\n<components>\n{components}</components>\n</object>"
                )?;
            } else {
                items = ids;
            }
        }
        let items = String::from_iter(items.map(|id| format!("<item objectid=\"{id}\"/>")));
        writeln!(out, "</resources>\n<build>{items}</build>\n</model>")
    }

    fn write_groups(&self, out: &mut impl Write) -> io::Result<()> {
        if !self.picks.is_empty() {
            // The last material is for the faces that have none.
            writeln!(out, r#"<basematerials id="{MATERIALS}">"#)?;
            for Material { name, colour, .. } in
                self.mesh.materials.iter().chain([&Material::new("", NO_COLOUR)])
            {
                writeln!(
                    out,
                    r##"<base name="{}" displaycolor="#{:08X}"/>"##,
                    escaped(name),
                    u32::from_be_bytes(*colour)
                )?;
            }
            writeln!(out, "</basematerials>")?;
        }
        if !self.colours.is_empty() {
            writeln!(out, r#"<m:colorgroup id="{COLOURS}">"#)?;
            for &colour in &self.colours {
                writeln!(out, r##"<m:color color="#{:08X}"/>"##, u32::from_be_bytes(colour))?;
            }
            writeln!(out, "</m:colorgroup>")?;
        }
        for ((id, uvs), (texture, name)) in (TEXTURES..).step_by(2).zip(&self.uvs).zip(&self.images.0) {
            let kind = media_type(texture).unwrap_or_default();
            writeln!(out, r#"<m:texture2d id="{id}" path="/3D/{name}" contenttype="{kind}"/>"#)?;
            if !uvs.is_empty() {
                writeln!(out, r#"<m:texture2dgroup id="{}" texid="{id}">"#, id + 1)?;
                uvs.iter().try_for_each(|[u, v]| writeln!(out, r#"<m:tex2coord u="{u}" v="{v}"/>"#))?;
                writeln!(out, "</m:texture2dgroup>")?;
            }
        }
        Ok(())
    }

    /// `part` is made of these triangles of the mesh.
    fn write_object(
        &self,
        (id, name): (u32, &str),
        part: &Mesh,
        triangles: &[usize],
        out: &mut impl Write,
    ) -> io::Result<()> {
        write!(out, r#"<object id="{id}" type="model"{name}"#)?;
        if !self.picks.is_empty() {
            let paint = part.origin(0).paint;
            let is_even = paint != NONE && (0..triangles.len()).all(|i| part.origin(i).paint == paint);
            write!(
                out,
                r#" pid="{MATERIALS}" pindex="{}""#,
                if is_even { paint } else { self.mesh.materials.len() as u32 }
            )?;
        }
        writeln!(out, ">\n<mesh>\n<vertices>")?;
        part.vertices
            .iter()
            .try_for_each(|[x, y, z]| writeln!(out, r#"<vertex x="{x:?}" y="{y:?}" z="{z:?}"/>"#))?;
        writeln!(out, "</vertices>\n<triangles>")?;
        for (&i, [a, b, c]) in triangles.iter().zip(&part.triangles) {
            write!(out, r#"<triangle v1="{a}" v2="{b}" v3="{c}""#)?;
            match self.picks.get(i).copied().flatten() {
                None => writeln!(out, "/>")?,
                Some(Pick { group: MATERIALS, indices: [p, ..] }) => {
                    writeln!(out, r#" pid="{MATERIALS}" p1="{p}"/>"#)?
                }
                Some(Pick { group, indices: [p, q, r] }) => {
                    writeln!(out, r#" pid="{group}" p1="{p}" p2="{q}" p3="{r}"/>"#)?
                }
            }
        }
        writeln!(out, "</triangles>\n</mesh>\n</object>")
    }
}
