//! PLY: a header that declares elements and their properties, then text or binary of either byte order.

use std::io::{self, Write};

use super::{
    Parsed,
    text::{Words, narrow, quoted},
};
use crate::mesh::{Mesh, check_vertex};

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
    let (mut mesh, mut corners, mut ends) = (Mesh::default(), Vec::new(), vec![0]);
    for element in elements.iter().filter(|element| !element.properties.is_empty()) {
        let mut values = vec![Vec::new(); element.properties.len()];
        let wanted = match element.name.as_str() {
            "vertex" => vec![element.column(&["x"])?, element.column(&["y"])?, element.column(&["z"])?],
            "face" => vec![element.column(&["vertex_indices", "vertex_index"])?],
            _ => Vec::new(),
        };
        for i in 0..element.count {
            let in_place = |cause| format!("{} {i}: {cause}", element.name);
            body.read_record(element, &mut values).map_err(in_place)?;
            if let [x, y, z] = wanted[..] {
                let point = [x, y, z].map(|column| values[column].first().copied().unwrap_or(f64::NAN));
                mesh.vertices.push(check_vertex(point).map_err(in_place)?);
            } else if let [indices] = wanted[..] {
                for &index in &values[indices] {
                    corners.push(whole(index, "a vertex index").map_err(in_place)?);
                }
                ends.push(corners.len());
            }
        }
    }
    for (i, ends) in ends.windows(2).enumerate() {
        mesh.add_polygon(&corners[ends[0]..ends[1]]).map_err(|cause| format!("face {i}: {cause}"))?;
    }
    Ok(mesh)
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
    /// Replaces `values` with those of each property of the next record.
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

pub fn write(mesh: &Mesh, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "ply\nformat binary_little_endian 1.0\nelement vertex {}", mesh.vertices.len())?;
    writeln!(out, "property double x\nproperty double y\nproperty double z")?;
    writeln!(
        out,
        "element face {}\nproperty list uchar int vertex_indices\nend_header",
        mesh.triangles.len()
    )?;
    mesh.vertices.iter().try_for_each(|vertex| out.write_all(vertex.map(f64::to_le_bytes).as_flattened()))?;
    mesh.triangles.iter().try_for_each(|triangle| {
        out.write_all(&[3])?;
        out.write_all(triangle.map(u32::to_le_bytes).as_flattened())
    })
}
