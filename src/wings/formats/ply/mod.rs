//! PLY: a header that declares elements and their properties, then text or binary of either byte order.

mod read;
mod syntax;
mod write;

pub use read::read;
pub use write::write;
