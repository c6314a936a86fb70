//! PLY: a header that declares elements and their properties, then text or binary of either byte order.

use std::io::{self, Write};

use super::{
    Materials, NO_COLOUR, Parsed, channel, check_count,
    text::{Words, narrow, quoted},
};
use crate::{
    kernels::{APART, NONE},
    mesh::{Material, Mesh, check_vertex, precision::Rounding},
};

#[derive(Clone, Copy)]
enum Scalar {
    Signed(usize),
    Unsigned(usize),
    Float,
    Double,
}

struct Property {
    name: Vec<u8>,
    /// The type of a list's length.
    length: Option<Scalar>,
    value: Scalar,
}

struct Element {
    name: String,
    count: u32,
    properties: Vec<Property>,
}

enum Body<'a> {
    Text(Words<'a>),
    Binary { rest: &'a [u8], big_endian: bool },
}

pub fn read(bytes: &[u8]) -> Parsed<Mesh> {
    let text = narrow(bytes);
    let (elements, mut body) = read_header(Words::new(&text))?;
    if !elements.iter().any(|element| element.name == "face") {
        return Err("the header declares no faces; a point cloud bounds no solid".into());
    }
    let (mut mesh, mut faces) = (Mesh::default(), Faces::default());
    for element in elements.iter().filter(|element| !element.properties.is_empty()) {
        // The count may lie, but no vertex or face takes fewer than three bytes.
        let count = (element.count as usize).min(bytes.len() / 3);
        match element.name.as_str() {
            "vertex" => {
                mesh.vertices.reserve(count);
                let columns = [element.column(&["x"])?, element.column(&["y"])?, element.column(&["z"])?];
                body.read_each(element, |values| {
                    let point = columns.map(|column| values[column].first().copied().unwrap_or(f64::NAN));
                    check_vertex(point).map(|point| mesh.vertices.push(point))
                })?;
                let is_single = |&column: &usize| matches!(element.properties[column].value, Scalar::Float);
                if matches!(body, Body::Binary { .. }) && columns.iter().all(is_single) {
                    mesh.rounding = Rounding::of_singles(&mesh.vertices);
                }
            }
            "face" => {
                faces.corners.reserve(3 * count);
                faces.ends.reserve(count);
                faces.read(element, &mut body)?;
            }
            _ => body.read_each(element, |_| Ok(()))?,
        }
    }
    let mut first = 0;
    mesh.triangles.reserve(faces.ends.len());
    for (i, &(end, paint)) in faces.ends.iter().enumerate() {
        mesh.add_polygon(&faces.corners[first..end], paint).map_err(|cause| format!("face {i}: {cause}"))?;
        first = end;
    }
    Ok(Mesh { materials: faces.materials.list, ..mesh })
}

/// Faces as they were read. They may come before the vertices.
#[derive(Default)]
struct Faces {
    corners: Vec<u32>,
    /// Where each face's corners end, and its paint.
    ends: Vec<(usize, u32)>,
    materials: Materials,
}

impl Faces {
    fn read(&mut self, element: &Element, body: &mut Body) -> Parsed<()> {
        let indices = element.column(&["vertex_indices", "vertex_index"])?;
        let channels = ["red", "green", "blue", "alpha"]
            .map(|name| element.column(&[name, &format!("diffuse_{name}")]).ok());
        body.read_each(element, |values| {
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
            let given = colour[0]
                .map(|_| colour.map(|channel| channel.unwrap_or(255)))
                .filter(|&colour| colour != NO_COLOUR);
            let paint = given.map_or(NONE, |colour| self.materials.number(Material::new("", colour)));
            self.ends.push((self.corners.len(), paint));
            Ok(())
        })
    }
}

fn whole(value: f64, what: &str) -> Parsed<u32> {
    Some(value as u32).filter(|&n| f64::from(n) == value).ok_or_else(|| format!("{value} cannot be {what}"))
}

fn read_header(mut words: Words) -> Parsed<(Vec<Element>, Body)> {
    if !words.anywhere().is_some_and(|word| word.eq_ignore_ascii_case(b"ply")) {
        return words.fail("this is not a PLY file: it does not start with \"ply\"");
    }
    let (mut elements, mut format) = (Vec::<Element>::new(), Vec::new());
    let lower = |word: Option<&[u8]>| word.unwrap_or_default().to_ascii_lowercase();
    loop {
        match &lower(words.anywhere())[..] {
            b"" => return words.fail("the file is cut short inside its header"),
            b"format" => format = lower(words.on_line()),
            b"element" => {
                let (name, count) =
                    (String::from_utf8_lossy(&lower(words.on_line())).into(), words.on_line());
                elements.push(Element {
                    name,
                    count: words.integer(count, "an element's count")?,
                    properties: Vec::new(),
                });
            }
            b"property" => {
                let is_list = lower(words.clone().on_line()) == b"list";
                let length =
                    is_list.then(|| words.on_line()).map(|_| Scalar::read(&mut words)).transpose()?;
                let property =
                    Property { length, value: Scalar::read(&mut words)?, name: lower(words.on_line()) };
                let Some(element) = elements.last_mut() else {
                    return words.fail("a property precedes all elements");
                };
                element.properties.push(property);
            }
            b"end_header" => break,
            _ => {}
        }
        words.skip_line();
    }
    words.skip_line();
    let body = match &format[..] {
        b"ascii" => Body::Text(words),
        b"binary_little_endian" => Body::Binary { rest: words.rest, big_endian: false },
        b"binary_big_endian" => Body::Binary { rest: words.rest, big_endian: true },
        other => return Err(format!("the header's format {} is unknown", quoted(other))),
    };
    Ok((elements, body))
}

impl Element {
    fn column(&self, names: &[&str]) -> Parsed<usize> {
        let found = self.properties.iter().position(|p| names.iter().any(|name| name.as_bytes() == p.name));
        found.ok_or_else(|| format!("the header's {} has no property {}", self.name, names[0]))
    }
}

impl Scalar {
    fn read(words: &mut Words) -> Parsed<Self> {
        Ok(match &words.on_line().unwrap_or_default().to_ascii_lowercase()[..] {
            b"char" | b"int8" => Self::Signed(1),
            b"uchar" | b"uint8" => Self::Unsigned(1),
            b"short" | b"int16" => Self::Signed(2),
            b"ushort" | b"uint16" => Self::Unsigned(2),
            b"int" | b"int32" => Self::Signed(4),
            b"uint" | b"uint32" => Self::Unsigned(4),
            b"int64" => Self::Signed(8),
            b"uint64" => Self::Unsigned(8),
            b"float" | b"float32" => Self::Float,
            b"double" | b"float64" => Self::Double,
            other => return words.fail(format_args!("{} is not a PLY type", quoted(other))),
        })
    }

    fn size(self) -> usize {
        match self {
            Self::Signed(size) | Self::Unsigned(size) => size,
            Self::Float => 4,
            Self::Double => 8,
        }
    }
}

impl Body<'_> {
    /// Hands `take` the values of each property, record by record.
    fn read_each(
        &mut self,
        element: &Element,
        mut take: impl FnMut(&[Vec<f64>]) -> Parsed<()>,
    ) -> Parsed<()> {
        check_count(element.count.into())
            .map_err(|cause| format!("the header's {}: {cause}", element.name))?;
        let mut values = vec![Vec::new(); element.properties.len()];
        (0..element.count).try_for_each(|i| {
            let taken = self.read_record(element, &mut values).and_then(|()| take(&values));
            taken.map_err(|cause| format!("{} {i}: {cause}", element.name))
        })
    }

    fn read_record(&mut self, element: &Element, values: &mut [Vec<f64>]) -> Parsed<()> {
        for (property, values) in element.properties.iter().zip(values) {
            values.clear();
            let length =
                property.length.map_or(Ok(1), |length| whole(self.read(length)?, "a list's length"))?;
            for _ in 0..length {
                values.push(self.read(property.value)?);
            }
        }
        Ok(())
    }

    fn read(&mut self, scalar: Scalar) -> Parsed<f64> {
        let (rest, big_endian) = match self {
            Self::Binary { rest, big_endian } => (rest, *big_endian),
            Self::Text(words) => {
                let word = words.anywhere();
                return words.number(word);
            }
        };
        let bytes = rest.split_off(..scalar.size()).ok_or("the file is cut short")?.iter();
        let append = |bits: u64, byte: &u8| bits << 8 | u64::from(*byte);
        let bits = if big_endian { bytes.fold(0, append) } else { bytes.rfold(0, append) };
        Ok(match scalar {
            Scalar::Signed(size) => ((bits << (64 - 8 * size)) as i64 >> (64 - 8 * size)) as f64,
            Scalar::Unsigned(_) => bits as f64,
            Scalar::Float => f32::from_bits(bits as u32).into(),
            Scalar::Double => f64::from_bits(bits),
        })
    }
}

/// Faces have colours if the mesh has materials, and their sources if it kept its inputs' faces apart.
pub fn write(mesh: &Mesh, out: &mut dyn Write) -> io::Result<()> {
    let has_colours = !mesh.materials.is_empty();
    let has_sources = mesh.origins.iter().any(|origin| origin.operand != NONE && origin.operand & APART != 0);
    writeln!(out, "ply\nformat binary_little_endian 1.0\nelement vertex {}", mesh.vertices.len())?;
    writeln!(out, "property double x\nproperty double y\nproperty double z")?;
    writeln!(out, "element face {}\nproperty list uchar int vertex_indices", mesh.triangles.len())?;
    if has_colours {
        writeln!(out, "property uchar red\nproperty uchar green\nproperty uchar blue\nproperty uchar alpha")?;
    }
    if has_sources {
        writeln!(out, "property uint operand\nproperty uint source_face")?;
    }
    writeln!(out, "end_header")?;
    mesh.vertices.iter().try_for_each(|vertex| out.write_all(vertex.map(f64::to_le_bytes).as_flattened()))?;
    for (i, triangle) in mesh.triangles.iter().enumerate() {
        out.write_all(&[3])?;
        out.write_all(triangle.map(u32::to_le_bytes).as_flattened())?;
        if has_colours {
            out.write_all(&mesh.material(i).map_or(NO_COLOUR, |material| material.colour))?;
        }
        if has_sources && let Some(source) = mesh.source(i) {
            out.write_all([source.operand, source.face].map(u32::to_le_bytes).as_flattened())?;
        }
    }
    Ok(())
}
