//! What shaders are made of.

/// A compute shader. It binds its uniform, then its tallies, and then its storage.
pub struct Shader {
    pub name: &'static str,
    /// With `entry`, a WGSL module whose entry point is `main`.
    pub own: &'static [&'static str],
    pub entry: &'static [&'static str],
    pub tallies: usize,
    /// For each storage binding, whether it is `read_write`.
    pub writes: &'static [bool],
    /// About how many nanoseconds one core would need for a record.
    pub cost: usize,
}

/// The shaders of a kernel.
pub struct Kernel {
    pub array: Shader,
    /// If it emits or scans: for so few processors that one workgroup can do that alone.
    pub tile: Option<Shader>,
    /// The buffers whose lengths it asks for, by their places among its own.
    pub measured: &'static [usize],
}

/// A shader, for records of a given number of words. Only collectives depend on that number.
#[derive(Clone, Copy)]
pub(super) struct Variant {
    pub shader: &'static Shader,
    pub stride: usize,
}

pub(super) type VariantKey = (usize, usize);

macro_rules! wgsl {
    ($($file:literal),*) => {
        &[$(include_str!(concat!("../../../shaders/machine/", $file, ".wgsl"))),*]
    };
}
pub(super) use wgsl;

/// The entry points of kernels.
pub mod entries {
    pub const ARRAY: &[&str] = wgsl!("launch/fault", "launch/array");
    pub const TREE: &[&str] = wgsl!("launch/fault", "launch/tree");
    pub const COUNTING_ARRAY: &[&str] =
        wgsl!("launch/fault", "launch/counts", "launch/counting_array", "launch/array");
    pub const COUNTING_TILE: &[&str] =
        wgsl!("launch/fault", "launch/counts", "workgroup/threads", "launch/counting_tile");
}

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
