//! glTF 2.0, as JSON or as binary GLB. Axes and units stay as they are.
//!
//! The `gltf` crate only parses the JSON. Its validation and its readers can panic on a damaged file, so every index
//! and offset is checked here, where it is used.

mod accessor;
pub mod animation;
mod document;
mod materials;
mod read;
mod write;

pub use read::read;
pub use write::write;

use crate::core::mesh::Texture;

/// The type of an image, if glTF can hold it.
pub fn media_type(texture: &Texture) -> Option<&'static str> {
    match texture.extension() {
        "png" => Some("image/png"),
        "jpg" => Some("image/jpeg"),
        _ => None,
    }
}

/// A colour as glTF has it, from sRGB.
fn linear([red, green, blue, opacity]: [f64; 4]) -> [f64; 4] {
    let linear = |x: f64| if x <= 0.04045 { x / 12.92 } else { ((x + 0.055) / 1.055).powf(2.4) };
    [linear(red), linear(green), linear(blue), opacity]
}

fn srgb([red, green, blue, opacity]: [f64; 4]) -> [f64; 4] {
    let srgb = |x: f64| if x <= 0.04045 / 12.92 { x * 12.92 } else { 1.055 * x.powf(1.0 / 2.4) - 0.055 };
    [srgb(red), srgb(green), srgb(blue), opacity].map(|x| x.clamp(0.0, 1.0))
}
