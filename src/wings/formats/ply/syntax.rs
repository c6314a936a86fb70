//! The header of a PLY file, and the records that it declares.

use crate::wings::formats::{
    Parsed, check_count,
    text::{Words, quoted},
};

#[derive(Clone, Copy)]
pub enum Scalar {
    Signed(usize),
    Unsigned(usize),
    Float,
    Double,
}

pub struct Property {
    name: Vec<u8>,
    /// The type of a list's length.
    length: Option<Scalar>,
    pub value: Scalar,
}

pub struct Element {
    pub name: String,
    pub count: u32,
    pub properties: Vec<Property>,
}

pub enum Body<'a> {
    Text(Words<'a>),
    Binary { rest: &'a [u8], big_endian: bool },
}

pub struct Header {
    pub elements: Vec<Element>,
    /// The names in its `TextureFile` comments.
    pub images: Vec<String>,
}

pub fn whole(value: f64, what: &str) -> Parsed<u32> {
    Some(value as u32).filter(|&n| f64::from(n) == value).ok_or_else(|| format!("{value} cannot be {what}"))
}

pub fn read_header(mut words: Words) -> Parsed<(Header, Body)> {
    if !words.anywhere().is_some_and(|word| word.eq_ignore_ascii_case(b"ply")) {
        return words.fail("this is not a PLY file: it does not start with \"ply\"");
    }
    let (mut elements, mut images, mut format) = (Vec::<Element>::new(), Vec::new(), Vec::new());
    let lower = |word: Option<&[u8]>| word.unwrap_or_default().to_ascii_lowercase();
    loop {
        match &lower(words.anywhere())[..] {
            b"" => return words.fail("the file is cut short inside its header"),
            b"format" => format = lower(words.on_line()),
            b"comment" if lower(words.clone().on_line()) == b"texturefile" => {
                words.on_line();
                images.push(words.name());
            }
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
    Ok((Header { elements, images }, body))
}

impl Element {
    pub fn column(&self, names: &[&str]) -> Parsed<usize> {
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
    pub fn read_each(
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
