//! The shaders of a kernel, as the translator describes them to the GPU.

use crate::gpu::Buffer;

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

/// A kernel with its arguments.
pub struct Call<'a> {
    pub kernel: &'static Kernel,
    pub buffers: &'a [&'a Buffer],
    pub scalars: &'a [u32],
}

macro_rules! wgsl {
    ($($file:literal),*) => {
        &[$(include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/shaders/", $file, ".wgsl"))),*]
    };
}
#[cfg(feature = "gpu")]
pub(crate) use wgsl;

/// The entry points of kernels.
pub mod entries {
    pub const ARRAY: &[&str] = wgsl!("launch/fault", "launch/array");
    pub const TREE: &[&str] = wgsl!("launch/fault", "launch/tree");
    pub const COUNTING_ARRAY: &[&str] =
        wgsl!("launch/fault", "launch/counts", "launch/counting_array", "launch/array");
    pub const COUNTING_TILE: &[&str] =
        wgsl!("launch/fault", "launch/counts", "workgroup/threads", "launch/counting_tile");
}
