//! The typed arrays of a glTF file, read in place.

use std::ops::RangeInclusive;

use gltf::json::{
    self, Index,
    accessor::{ComponentType, Type},
    buffer::View,
    validation::Checked::Valid,
};

use super::document::{Document, item, part};
use crate::wings::formats::Parsed;

/// Elements that are known to lie within their bytes.
#[derive(Clone, Copy)]
struct Array<'a> {
    bytes: &'a [u8],
    stride: usize,
    component: ComponentType,
}

impl<'a> Array<'a> {
    fn new(
        document: &'a Document,
        (view, offset): (Index<View>, u64),
        component: ComponentType,
        [count, width]: [usize; 2],
    ) -> Parsed<Self> {
        let ((bytes, stride), size) = (document.view(view)?, width * component.size());
        let stride = stride.filter(|&stride| stride != 0).unwrap_or(size);
        if stride < size {
            return Err(format!("the stride {stride} is too short for elements of {size} bytes"));
        }
        let length = count.checked_sub(1).map_or(0, |last| last.saturating_mul(stride).saturating_add(size));
        let bytes = part(bytes, offset, length as u64);
        Ok(Self {
            bytes: bytes.ok_or_else(|| format!("it runs past the end of buffer view {view}"))?,
            stride,
            component,
        })
    }

    fn get(&self, element: usize, lane: usize) -> f64 {
        let b = &self.bytes[element * self.stride + lane * self.component.size()..];
        match self.component {
            ComponentType::I8 => (b[0] as i8).into(),
            ComponentType::U8 => b[0].into(),
            ComponentType::I16 => i16::from_le_bytes([b[0], b[1]]).into(),
            ComponentType::U16 => u16::from_le_bytes([b[0], b[1]]).into(),
            ComponentType::U32 => u32::from_le_bytes([b[0], b[1], b[2], b[3]]).into(),
            ComponentType::F32 => f32::from_le_bytes([b[0], b[1], b[2], b[3]]).into(),
        }
    }
}

/// The elements that replace some of an accessor's, by rising index.
struct Sparse<'a> {
    count: usize,
    indices: Array<'a>,
    values: Array<'a>,
}

impl Sparse<'_> {
    fn find(&self, element: usize) -> Option<(Array<'_>, usize)> {
        let (mut low, mut high) = (0, self.count);
        while low < high {
            let middle = low.midpoint(high);
            match (self.indices.get(middle, 0) as usize).cmp(&element) {
                std::cmp::Ordering::Less => low = middle + 1,
                std::cmp::Ordering::Equal => return Some((self.values, middle)),
                std::cmp::Ordering::Greater => high = middle,
            }
        }
        None
    }
}

pub struct Accessor<'a> {
    pub count: usize,
    width: usize,
    /// The integer that stands for 1, if they are normalised.
    full: Option<f64>,
    /// Without it, the elements are zero.
    dense: Option<Array<'a>>,
    sparse: Option<Sparse<'a>>,
}

impl<'a> Accessor<'a> {
    /// One whose elements have any of these numbers of components.
    pub fn new(
        document: &'a Document,
        index: Index<json::Accessor>,
        widths: RangeInclusive<usize>,
    ) -> Parsed<Self> {
        let given = item(&document.root.accessors, index, "accessor")?;
        Self::checked(document, given, widths).map_err(|cause| format!("accessor {index}: {cause}"))
    }

    fn checked(
        document: &'a Document,
        given: &json::Accessor,
        widths: RangeInclusive<usize>,
    ) -> Parsed<Self> {
        let (component, width) = match (&given.component_type, &given.type_) {
            (Valid(component), Valid(kind))
                if *kind != Type::Mat2 && widths.contains(&kind.multiplicity()) =>
            {
                (component.0, kind.multiplicity())
            }
            _ => return Err("its type is wrong for its use".into()),
        };
        let bounded = |count: u64| match count <= document.size as u64 {
            true => Ok(count as usize),
            false => Err(format!("{count} elements are more than the file can hold")),
        };
        let (count, offset) = (bounded(given.count.0)?, given.byte_offset.map_or(0, |offset| offset.0));
        let dense =
            given.buffer_view.map(|view| Array::new(document, (view, offset), component, [count, width]));
        let sparse =
            given.sparse.as_ref().map(|json::accessor::sparse::Sparse { count, indices, values, .. }| {
                let Valid(kind) = &indices.component_type else {
                    return Err("its sparse indices have no valid type".to_owned());
                };
                let count = bounded(count.0)?;
                let indices =
                    Array::new(document, (indices.buffer_view, indices.byte_offset.0), kind.0, [count, 1])?;
                let values = Array::new(
                    document,
                    (values.buffer_view, values.byte_offset.0),
                    component,
                    [count, width],
                )?;
                Ok(Sparse { count, indices, values })
            });
        let full = match component {
            ComponentType::I8 => 127.0,
            ComponentType::U8 => 255.0,
            ComponentType::I16 => 32767.0,
            ComponentType::U16 => 65535.0,
            ComponentType::U32 | ComponentType::F32 => 1.0,
        };
        let full = (given.normalized && full > 1.0).then_some(full);
        Ok(Self { count, width, full, dense: dense.transpose()?, sparse: sparse.transpose()? })
    }

    /// An element below `count`. A component that it lacks is 1, as opacity is.
    pub fn get<const N: usize>(&self, element: usize) -> [f64; N] {
        let replaced = self.sparse.as_ref().and_then(|sparse| sparse.find(element));
        let source = replaced.or(self.dense.map(|array| (array, element)));
        std::array::from_fn(|lane| match source {
            _ if lane >= self.width => 1.0,
            None => 0.0,
            Some((array, element)) => {
                let value = array.get(element, lane);
                self.full.map_or(value, |full| (value / full).max(-1.0))
            }
        })
    }
}
