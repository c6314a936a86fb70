//! Carries the values at a mesh's corners through operations, which know only materials.
//!
//! A *chart* is a connected set of coplanar triangles over which the values are one affine function, so it may be
//! merged and triangulated anew. At import, each triangle gets a stand-in material, with a [`Link`] back to the given
//! mesh. Coplanar neighbours in different charts get different ones, and so never merge. At export, each triangle
//! finds its chart through its link, and takes its values from there.

mod atlas;
mod bake;
mod locate;
mod partition;
mod weights;

use std::{
    borrow::Cow,
    fmt,
    hash::{Hash, Hasher},
    sync::Arc,
};

pub use atlas::Atlas;
use glam::{DAffine3, DVec3, Vec3};
use rustc_hash::FxHashMap;
pub use weights::nearest_point;
use weights::normal_of;

use super::{Material, Mesh};
use crate::core::kernels::{NONE, Origin};

/// Values that differ by less are equal. This is a fifth of a pixel in a texture of 4096.
const SAME_VALUE: f32 = 5e-5;
/// Triangles whose normals have this dot product may be merged as flush, so they count as coplanar.
const PARALLEL: f64 = 0.9999;

fn is_same<const N: usize>(a: &[f32; N], b: &[f32; N]) -> bool {
    a.iter().zip(b).all(|(a, b)| (a - b).abs() <= SAME_VALUE || (a.is_nan() && b.is_nan()))
}

/// From a stand-in material to the triangles that it was made for.
#[derive(Clone)]
pub struct Link {
    pub atlas: Arc<Atlas>,
    pub class: u32,
    /// From where its faces are now to where they were given.
    pub back: DAffine3,
}

impl Link {
    pub fn key(&self) -> (usize, u32, [u64; 12]) {
        (Arc::as_ptr(&self.atlas).addr(), self.class, self.back.to_cols_array().map(f64::to_bits))
    }

    pub fn into_material(self) -> Material {
        Material { link: Some(Arc::new(self)), ..Material::new("", [0; 4]) }
    }
}

impl PartialEq for Link {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Eq for Link {}

impl Hash for Link {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key().hash(state);
    }
}

impl fmt::Debug for Link {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_tuple("Link").field(&self.class).finish()
    }
}

impl Material {
    /// The same, for faces that have moved by `map`.
    pub(crate) fn moved(&self, map: DAffine3) -> Self {
        let moved =
            |link: &Arc<Link>| Link { back: link.back * map.inverse(), ..Link::clone(link) }.into_material();
        self.link.as_ref().map_or_else(|| self.clone(), moved)
    }

    /// What it stands for, if it is a stand-in.
    pub(crate) fn real(&self) -> Option<&Self> {
        self.link.as_ref().map_or(Some(self), |link| link.atlas.materials[link.class as usize].as_ref())
    }
}

impl Mesh {
    /// The names of the kinds of values that it has, or has links to. Normals that only repeat those of the faces are none.
    pub(crate) fn attribute_kinds(&self) -> Vec<&'static str> {
        let linked = |has: fn(&Atlas) -> bool| self.atlases().any(has);
        let kinds = [
            (
                "vertex colours",
                !self.attributes.colours.is_empty() || linked(|atlas| !atlas.colours.is_empty()),
            ),
            ("texture coordinates", !self.attributes.uvs.is_empty() || linked(|atlas| !atlas.uvs.is_empty())),
            ("normals", self.is_shaded_smooth() || linked(|atlas| atlas.is_shaded_smooth)),
        ];
        kinds.into_iter().filter_map(|(kind, is_there)| is_there.then_some(kind)).collect()
    }

    /// The atlas of each stand-in material.
    fn atlases(&self) -> impl Iterator<Item = &Atlas> {
        self.materials.iter().filter_map(|material| Some(&*material.link.as_ref()?.atlas))
    }

    pub(crate) fn is_shaded_smooth(&self) -> bool {
        self.attributes.normals.iter().zip(self.corners()).any(|(normals, corners)| {
            let own = normal_of(corners);
            let differs =
                |&given: &[f32; 3]| Vec3::from(given).as_dvec3().normalize().dot(own).abs() < PARALLEL;
            own != DVec3::ZERO && normals.iter().any(differs)
        })
    }

    /// With stand-in materials in place of its attributes.
    pub(crate) fn linked(&self) -> Cow<'_, Self> {
        if self.attributes.is_empty() || self.attribute_kinds().is_empty() {
            return Cow::Borrowed(self);
        }
        let atlas = Arc::new(Atlas::of(self));
        let link =
            |class| Link { atlas: Arc::clone(&atlas), class, back: DAffine3::IDENTITY }.into_material();
        Cow::Owned(Self {
            vertices: self.vertices.clone(),
            triangles: self.triangles.clone(),
            origins: atlas
                .classes
                .iter()
                .enumerate()
                .map(|(i, &paint)| Origin { paint, ..self.origin(i) })
                .collect(),
            materials: (0..atlas.materials.len() as u32).map(link).collect(),
            warnings: self.warnings.clone(),
            rounding: self.rounding,
            ..Self::default()
        })
    }

    pub(crate) fn has_links(&self) -> bool {
        self.materials.iter().any(|material| material.link.is_some())
    }

    /// Puts real materials in the place of stand-ins, and so drops the values that those lead to.
    pub(crate) fn unlink(&mut self) {
        let (given, mut numbers) = (std::mem::take(&mut self.materials), FxHashMap::default());
        let mut number = |material: &Material| {
            *numbers.entry(material.clone()).or_insert_with(|| {
                self.materials.push(material.clone());
                self.materials.len() as u32 - 1
            })
        };
        let paints = Vec::from_iter(given.iter().map(|material| material.real().map_or(NONE, &mut number)));
        self.origins
            .iter_mut()
            .for_each(|origin| origin.paint = paints.get(origin.paint as usize).copied().unwrap_or(NONE));
    }
}
