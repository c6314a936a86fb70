//! Writing PLY, as binary.

use std::io::{self, Write};

use crate::{
    core::{
        kernels::{APART, NONE},
        mesh::{Attributes, Mesh, attributes::is_present},
    },
    wings::formats::{
        Images, NO_COLOUR, channel,
        corners::{Seamless, at, bits},
    },
};

const COLOUR: &str = "property uchar red\nproperty uchar green\nproperty uchar blue\nproperty uchar alpha";

/// Faces have colours if the mesh has materials, and their sources if it kept its inputs' faces apart.
pub fn write(mesh: &Mesh, images: &Images, out: &mut dyn Write) -> io::Result<()> {
    let Attributes { colours, uvs, normals } = &mesh.attributes;
    let colour = |corner| at(colours, corner).map_or(NO_COLOUR, |colour| colour.map(|x| channel(x.into())));
    let seamless = Seamless::new(mesh, |corner| (colour(corner), bits(at(normals, corner))));
    let (has_materials, has_textures) = (!mesh.materials.is_empty(), !images.0.is_empty());
    let has_sources = mesh.origins.iter().any(|origin| origin.operand != NONE && origin.operand & APART != 0);

    writeln!(out, "ply\nformat binary_little_endian 1.0")?;
    images.0.iter().try_for_each(|(_, name)| writeln!(out, "comment TextureFile {name}"))?;
    let header = [
        (true, &*format!("element vertex {}", seamless.vertices.len())),
        (true, "property double x\nproperty double y\nproperty double z"),
        (!normals.is_empty(), "property float nx\nproperty float ny\nproperty float nz"),
        (!colours.is_empty(), COLOUR),
        (true, &*format!("element face {}\nproperty list uchar int vertex_indices", mesh.triangles.len())),
        (!uvs.is_empty(), "property list uchar float texcoord"),
        (has_textures, "property int texnumber"),
        (has_materials, COLOUR),
        (has_sources, "property uint operand\nproperty uint source_face"),
        (true, "end_header"),
    ];
    header.iter().filter(|(is_needed, _)| *is_needed).try_for_each(|(_, lines)| writeln!(out, "{lines}"))?;

    for (i, vertex) in seamless.vertices.iter().enumerate() {
        out.write_all(vertex.map(f64::to_le_bytes).as_flattened())?;
        if !normals.is_empty() {
            let normal = at(normals, seamless.corner(i)).unwrap_or_default();
            out.write_all(normal.map(f32::to_le_bytes).as_flattened())?;
        }
        if !colours.is_empty() {
            out.write_all(&colour(seamless.corner(i)))?;
        }
    }
    let textures: Vec<_> = mesh.materials.iter().map(|material| images.number(material)).collect();
    for (i, triangle) in seamless.triangles.iter().enumerate() {
        out.write_all(&[3])?;
        out.write_all(triangle.map(u32::to_le_bytes).as_flattened())?;
        if let Some(corners) = uvs.get(i) {
            let list = if is_present(corners) { corners.as_flattened() } else { &[] };
            out.write_all(&[list.len() as u8])?;
            list.iter().try_for_each(|x| out.write_all(&x.to_le_bytes()))?;
        }
        if has_textures {
            let number = textures.get(mesh.origin(i).paint as usize).copied().flatten();
            out.write_all(&number.map_or(-1, |number| number as i32).to_le_bytes())?;
        }
        if has_materials {
            out.write_all(&mesh.material(i).map_or(NO_COLOUR, |material| material.colour))?;
        }
        if has_sources && let Some(source) = mesh.source(i) {
            out.write_all([source.operand, source.face].map(u32::to_le_bytes).as_flattened())?;
        }
    }
    Ok(())
}
