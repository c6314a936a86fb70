//! Values at the corners of triangles, and the images that go with them.

use std::{
    fmt,
    hash::{Hash, Hasher},
    sync::Arc,
};

use super::Mesh;
use crate::core::error::{Error, Result};

/// A value for each corner of a triangle.
pub type Corners<const N: usize> = [[f32; N]; 3];

/// What a triangle has in place of values that it lacks.
pub const fn absent<const N: usize>() -> Corners<N> {
    [[f32::NAN; N]; 3]
}

pub fn is_present<const N: usize>(corners: &Corners<N>) -> bool {
    corners.as_flattened().iter().all(|value| value.is_finite())
}

/// Colours, texture coordinates and normals at the corners of a mesh's triangles.
///
/// Each array is empty, or has an entry for each triangle. So triangles that share a vertex may have
/// different values there, which makes a seam. A triangle that lacks a kind of value has NaN in that array.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Attributes {
    /// Red, green and blue in sRGB, and opacity, each from 0 to 1.
    pub colours: Vec<[[f32; 4]; 3]>,
    /// Texture coordinates, with (0, 0) at the bottom left of the image.
    pub uvs: Vec<[[f32; 2]; 3]>,
    /// Normals for shading.
    pub normals: Vec<[[f32; 3]; 3]>,
}

impl Attributes {
    /// Whether all three arrays are empty.
    pub fn is_empty(&self) -> bool {
        self.colours.is_empty() && self.uvs.is_empty() && self.normals.is_empty()
    }

    /// Fills each array that is not empty up to so many triangles, and empties each that has no values.
    pub(crate) fn complete(&mut self, triangles: usize) {
        fn complete<const N: usize>(values: &mut Vec<Corners<N>>, triangles: usize) {
            match values.iter().any(is_present) {
                true => values.resize(triangles, absent()),
                false => *values = Vec::new(),
            }
            values.iter_mut().filter(|corners| !is_present(corners)).for_each(|corners| *corners = absent());
        }
        complete(&mut self.colours, triangles);
        complete(&mut self.uvs, triangles);
        complete(&mut self.normals, triangles);
    }

    /// Adds those of `more` triangles after those of `count`.
    pub(crate) fn append(&mut self, count: usize, other: &Self, more: usize) {
        fn append<const N: usize>(
            own: &mut Vec<Corners<N>>,
            [count, more]: [usize; 2],
            other: &[Corners<N>],
        ) {
            if !(own.is_empty() && other.is_empty()) {
                own.resize(count, absent());
                own.extend(other);
                own.resize(count + more, absent());
            }
        }
        append(&mut self.colours, [count, more], &other.colours);
        append(&mut self.uvs, [count, more], &other.uvs);
        append(&mut self.normals, [count, more], &other.normals);
    }

    /// For triangles whose last two corners have changed places.
    pub(crate) fn turn_over_from(&mut self, first: usize) {
        self.colours.iter_mut().skip(first).for_each(|corners| corners.swap(1, 2));
        self.uvs.iter_mut().skip(first).for_each(|corners| corners.swap(1, 2));
        self.normals.iter_mut().skip(first).for_each(|corners| corners.swap(1, 2));
    }

    pub(super) fn only(&self, triangles: &[usize]) -> Self {
        fn only<T: Copy>(values: &[T], triangles: &[usize]) -> Vec<T> {
            triangles.iter().filter_map(|&i| values.get(i).copied()).collect()
        }
        Self {
            colours: only(&self.colours, triangles),
            uvs: only(&self.uvs, triangles),
            normals: only(&self.normals, triangles),
        }
    }

    fn bits(&self) -> [&[u32]; 3] {
        [
            bytemuck::cast_slice(&self.colours),
            bytemuck::cast_slice(&self.uvs),
            bytemuck::cast_slice(&self.normals),
        ]
    }
}

impl PartialEq for Attributes {
    fn eq(&self, other: &Self) -> bool {
        self.bits() == other.bits()
    }
}

/// An image file that colours a material's faces through their texture coordinates. Clones share the bytes.
#[derive(Clone, PartialEq, Eq)]
pub struct Texture(Arc<[u8]>, pub(crate) Sampling);

/// How a glTF file says that a texture is to be used, in its numbers. The default says nothing.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Sampling {
    /// How it wraps along u and along v, and how it is magnified and minified.
    pub sampler: [Option<u32>; 4],
    pub opacity: Option<Opacity>,
}

/// What an image's opacity means.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Opacity {
    Blended,
    /// It is clear below a cutoff, which has these bits as an `f32`, and else opaque.
    Masked(u32),
}

impl Texture {
    /// Makes a texture from the bytes of an image file. Only PNG and JPEG can go into every format that has
    /// textures.
    pub fn new(bytes: impl Into<Arc<[u8]>>) -> Self {
        Self(bytes.into(), Sampling::default())
    }

    /// The bytes of the file.
    pub fn bytes(&self) -> &[u8] {
        &self.0
    }

    /// By its first bytes. TGA has no such signature.
    pub(crate) fn extension(&self) -> &'static str {
        match self.bytes() {
            [0x89, b'P', b'N', b'G', ..] => "png",
            [0xff, 0xd8, ..] => "jpg",
            [b'B', b'M', ..] => "bmp",
            [b'I', b'I', 42, ..] | [b'M', b'M', 0, 42, ..] => "tif",
            [b'R', b'I', b'F', b'F', ..] => "webp",
            _ => "tga",
        }
    }
}

impl Hash for Texture {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.len().hash(state);
    }
}

impl fmt::Debug for Texture {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "Texture({} bytes)", self.0.len())
    }
}

impl Mesh {
    /// The colours, texture coordinates and normals at the corners of the triangles.
    pub fn attributes(&self) -> &Attributes {
        &self.attributes
    }

    /// Replaces the mesh's attributes. Operations keep attributes, and interpolate them at new vertices.
    ///
    /// # Errors
    /// [`Error::InvalidMesh`] if an array is neither empty nor as long as [`triangles`](Self::triangles).
    pub fn with_attributes(self, mut attributes: Attributes) -> Result<Self> {
        let (Attributes { colours, uvs, normals }, count) = (&attributes, self.triangles.len());
        for (kind, length) in [("colours", colours.len()), ("uvs", uvs.len()), ("normals", normals.len())] {
            if length != 0 && length != count {
                return Err(Error::InvalidMesh(format!(
                    "there are {kind} for {length} triangles, and the mesh has {count}"
                )));
            }
        }
        attributes.complete(count);
        Ok(Self { attributes, ..self })
    }
}
