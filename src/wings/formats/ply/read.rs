//! Reading PLY: what the properties of vertices and faces mean.

use super::syntax::{Body, Element, Header, Scalar, read_header, whole};
use crate::{
    core::{
        kernels::NONE,
        mesh::{Attributes, Material, Mesh, Texture, attributes::absent, check_vertex, precision::Rounding},
        warning::Warning,
    },
    wings::formats::{
        Folder, Materials, NO_COLOUR, Parsed, channel,
        corners::{self, Pieces, missing, spread},
        text::{Words, narrow},
    },
};

pub fn read(bytes: &[u8], folder: &Folder) -> Parsed<Mesh> {
    let text = narrow(bytes);
    let (Header { elements, images }, mut body) = read_header(Words::new(&text))?;
    if !elements.iter().any(|element| element.name == "face") {
        return Err("the header declares no faces; a point cloud bounds no solid".into());
    }
    let (mut mesh, mut values, mut faces) = (Mesh::default(), VertexValues::default(), Faces::default());
    let find =
        |name: &String| folder.image(name).map_err(|what| mesh.warnings.push(Warning::LeftOut(what))).ok();
    let textures: Vec<_> = images.iter().map(find).collect();
    for element in elements.iter().filter(|element| !element.properties.is_empty()) {
        // The count may lie, but no vertex or face takes fewer than three bytes.
        let count = (element.count as usize).min(bytes.len() / 3);
        match element.name.as_str() {
            "vertex" => {
                mesh.vertices.reserve(count);
                read_vertices(element, &mut body, &mut mesh, &mut values)?;
            }
            "face" => {
                faces.corners.reserve(3 * count);
                faces.ends.reserve(count);
                faces.read(element, &mut body, &textures)?;
            }
            _ => body.read_each(element, |_| Ok(()))?,
        }
    }
    faces.add_to(&mut mesh)?;
    values.add_to(&mut mesh);
    Ok(mesh)
}

/// The columns of these properties, if the element has them all.
fn columns<const N: usize>(element: &Element, names: [&str; N]) -> Option<[usize; N]> {
    names.iter().map(|name| element.column(&[name]).ok()).collect::<Option<Vec<_>>>()?.try_into().ok()
}

fn colour_columns(element: &Element) -> [Option<usize>; 4] {
    ["red", "green", "blue", "alpha"].map(|name| element.column(&[name, &format!("diffuse_{name}")]).ok())
}

/// Each array is empty, or has a value for each vertex.
#[derive(Default)]
struct VertexValues {
    colours: Vec<[f32; 4]>,
    uvs: Vec<[f32; 2]>,
    normals: Vec<[f32; 3]>,
}

fn read_vertices(element: &Element, body: &mut Body, mesh: &mut Mesh, kept: &mut VertexValues) -> Parsed<()> {
    let position = [element.column(&["x"])?, element.column(&["y"])?, element.column(&["z"])?];
    let normal = columns(element, ["nx", "ny", "nz"]);
    let uv = [["s", "t"], ["u", "v"], ["texture_u", "texture_v"]]
        .into_iter()
        .find_map(|names| columns(element, names));
    let colour = Some(colour_columns(element)).filter(|columns| columns[..3].iter().all(Option::is_some));
    let full = |column: usize| match element.properties[column].value {
        Scalar::Float | Scalar::Double => 1.0,
        Scalar::Unsigned(2) => 65535.0,
        _ => 255.0,
    };
    body.read_each(element, |values| {
        let value = |column: usize| values[column].first().copied().unwrap_or(f64::NAN);
        let single = |column| value(column) as f32;
        let share =
            |column: Option<usize>| column.map_or(f32::INFINITY, |column| single(column) / full(column));
        kept.colours.extend(colour.map(|columns| columns.map(share)));
        kept.uvs.extend(uv.map(|columns| columns.map(single)));
        kept.normals.extend(normal.map(|columns| corners::normal(columns.map(single))));
        check_vertex(position.map(value)).map(|point| mesh.vertices.push(point))
    })?;
    let is_single = |&column: &usize| matches!(element.properties[column].value, Scalar::Float);
    if matches!(body, Body::Binary { .. }) && position.iter().all(is_single) {
        mesh.rounding = Rounding::of_singles(&mesh.vertices);
    }
    Ok(())
}

impl VertexValues {
    /// The faces' own texture coordinates prevail.
    fn add_to(mut self, mesh: &mut Mesh) {
        let Attributes { colours, uvs, normals } = &mut mesh.attributes;
        corners::scale_colours(&mut self.colours);
        *colours = spread(&self.colours, &mesh.triangles);
        let plain = [NO_COLOUR.map(|channel| f32::from(channel) / 255.0); 3];
        colours.iter_mut().filter(|corners| **corners == plain).for_each(|corners| *corners = absent());
        *normals = spread(&self.normals, &mesh.triangles);
        if uvs.is_empty() {
            *uvs = spread(&self.uvs, &mesh.triangles);
        }
    }
}

/// Faces as they were read. They may come before the vertices.
#[derive(Default)]
struct Faces {
    corners: Vec<u32>,
    /// For each corner up to the last that has one.
    uvs: Vec<[f32; 2]>,
    /// Where each face's corners end, and its paint.
    ends: Vec<(usize, u32)>,
    materials: Materials,
    /// The first whose `texcoord` does not fit its corners.
    first_broken: Option<usize>,
}

impl Faces {
    fn read(&mut self, element: &Element, body: &mut Body, textures: &[Option<Texture>]) -> Parsed<()> {
        let indices = element.column(&["vertex_indices", "vertex_index"])?;
        let [texcoord, texnumber] = ["texcoord", "texnumber"].map(|name| element.column(&[name]).ok());
        let channels = colour_columns(element);
        // Comparing images is slow, and a face most often has the paint of the one before.
        let mut latest = ((None, None), NONE);
        body.read_each(element, |values| {
            if let Some(column) = texcoord {
                self.add_uvs(&values[column], values[indices].len());
            }
            for &index in &values[indices] {
                self.corners.push(whole(index, "a vertex index")?);
            }
            let colour = channels.map(|column| {
                let (value, scalar) =
                    column.and_then(|c| Some((*values[c].first()?, element.properties[c].value)))?;
                Some(if matches!(scalar, Scalar::Float | Scalar::Double) {
                    channel(value)
                } else {
                    value as u8
                })
            });
            let colour = colour[0].map(|_| colour.map(|channel| channel.unwrap_or(255)));
            let number = texnumber.map_or(Some(&0.0), |column| values[column].first());
            let number = number.filter(|&&number| number >= 0.0).map(|&number| number as usize);
            if latest.0 != (colour, number) {
                let texture = number.and_then(|number| textures.get(number)?.clone());
                latest = ((colour, number), self.paint(colour, texture));
            }
            self.ends.push((self.corners.len(), latest.1));
            Ok(())
        })
    }

    fn add_uvs(&mut self, list: &[f64], corners: usize) {
        if list.len() == 2 * corners {
            self.uvs.resize(self.corners.len(), missing());
            self.uvs.extend(list.as_chunks().0.iter().map(|uv: &[f64; 2]| uv.map(|x| x as f32)));
        } else if !list.is_empty() {
            self.first_broken.get_or_insert(self.ends.len());
        }
    }

    fn paint(&mut self, colour: Option<[u8; 4]>, texture: Option<Texture>) -> u32 {
        match (colour, texture) {
            (None | Some(NO_COLOUR), None) => NONE,
            (colour, texture) => {
                let mut material = Material::new("", colour.unwrap_or([255; 4]));
                material.texture = texture;
                self.materials.number(material)
            }
        }
    }

    fn add_to(self, mesh: &mut Mesh) -> Parsed<()> {
        let mut start = 0;
        mesh.triangles.reserve(self.ends.len());
        for (i, &(end, paint)) in self.ends.iter().enumerate() {
            let (corners, first) = (&self.corners[start..end], mesh.triangles.len());
            mesh.add_polygon(corners, paint).map_err(|cause| format!("face {i}: {cause}"))?;
            if let Some(uvs) = self.uvs.get(start..end) {
                Pieces::of(mesh, first, corners).set(&mut mesh.attributes.uvs, |place| uvs[place]);
            }
            start = end;
        }
        let broken =
            |face| format!("the texture coordinates of faces where they are broken, first at face {face}");
        mesh.warnings.extend(self.first_broken.map(broken).map(Warning::LeftOut));
        mesh.materials = self.materials.list;
        Ok(())
    }
}
