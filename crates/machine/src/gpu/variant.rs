//! Whole WGSL modules, put together from their pieces.

use super::{
    collectives::{APPEND, COUNT_DIGITS, GET, SCAN, SORT, SORT_FEW},
    emit::PLACE,
    readback::RECEIPT,
};
use crate::shader::{Kernel, Shader, wgsl};

/// A shader, for records of a given number of words. Only collectives depend on that number.
#[derive(Clone, Copy)]
pub(super) struct Variant {
    pub shader: &'static Shader,
    pub stride: usize,
}

pub(super) type VariantKey = (usize, usize);

impl Shader {
    pub(super) fn for_records<T>(&'static self) -> Variant {
        Variant { shader: self, stride: size_of::<T>() / 4 }
    }
}

impl From<&'static Shader> for Variant {
    fn from(shader: &'static Shader) -> Self {
        Self { shader, stride: 1 }
    }
}

impl Variant {
    pub fn key(self) -> VariantKey {
        (std::ptr::from_ref(self.shader).addr(), self.stride)
    }

    pub fn source(self) -> String {
        let pieces = [self.shader.own, wgsl!("launch/job"), self.shader.entry].concat();
        format!("const STRIDE = {};\n{}", self.stride, pieces.concat())
    }
}

/// The name and the source of every shader that these kernels and the collectives need, for other compilers to try.
pub fn sources(
    kernels: impl Iterator<Item = &'static Kernel>,
) -> impl Iterator<Item = (&'static str, String)> {
    let kernels = kernels.flat_map(|kernel| [&kernel.array].into_iter().chain(&kernel.tile));
    let plain = kernels.chain([&SCAN, &SORT, &COUNT_DIGITS, &SORT_FEW, &RECEIPT]).map(Variant::from);
    let strided = [&GET, &APPEND, &PLACE].map(|shader| [1, 27].map(|stride| Variant { shader, stride }));
    plain.chain(strided.into_iter().flatten()).map(|variant| (variant.shader.name, variant.source()))
}
