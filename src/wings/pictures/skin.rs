//! The colours of a triangle that is not plain: vertex colours, smooth shading and a texture.

use std::{io::Cursor, sync::Arc};

use glam::{Vec2, Vec3};
use zune_jpeg::{
    JpegDecoder,
    zune_core::{colorspace::ColorSpace, options::DecoderOptions},
};

use super::scene::Colour;
use crate::core::mesh::Texture;

/// A larger texture is not drawn.
const LONGEST_SIDE: usize = 16384;

pub struct Image {
    size: [usize; 2],
    /// Row by row, from the top.
    pixels: Vec<Colour>,
}

impl Image {
    /// `None` unless it is a sound PNG or JPEG file.
    pub fn decode(texture: &Texture) -> Option<Self> {
        let (size, channels, bytes) = match texture.extension() {
            "png" => {
                let mut decoder = png::Decoder::new(Cursor::new(texture.bytes()));
                decoder.set_transformations(png::Transformations::normalize_to_color8());
                let mut reader = decoder.read_info().ok()?;
                let size = [reader.info().width, reader.info().height].map(|side| side as usize);
                let mut bytes =
                    vec![0; reader.output_buffer_size().filter(|_| size[0].max(size[1]) <= LONGEST_SIDE)?];
                (size, reader.next_frame(&mut bytes).ok()?.color_type.samples(), bytes)
            }
            "jpg" => {
                let options =
                    DecoderOptions::default().set_max_width(LONGEST_SIDE).set_max_height(LONGEST_SIDE);
                let options = options.jpeg_set_out_colorspace(ColorSpace::RGB);
                let mut decoder = JpegDecoder::new_with_options(Cursor::new(texture.bytes()), options);
                let bytes = decoder.decode().ok()?;
                let (width, height) = decoder.dimensions()?;
                (
                    [width, height],
                    bytes.len().checked_div(width * height).filter(|&channels| channels > 0)?,
                    bytes,
                )
            }
            _ => return None,
        };
        let colour = |pixel: &[u8]| {
            if let [red, green, blue, ..] = *pixel { [red, green, blue] } else { [pixel[0]; 3] }
        };
        Some(Self { size, pixels: bytes.chunks_exact(channels).map(colour).collect() })
    }

    /// The nearest pixel, with channels from 0 to 1. The image repeats.
    fn at(&self, uv: Vec2) -> Vec3 {
        let place = |share: f32, side: usize| ((share.rem_euclid(1.0) * side as f32) as usize).min(side - 1);
        let (x, y) = (place(uv.x, self.size[0]), self.size[1] - 1 - place(uv.y, self.size[1]));
        Vec3::from(self.pixels[y * self.size[0] + x].map(f32::from)) / 255.0
    }
}

pub struct Skin {
    /// On the screen.
    pub corners: [Vec2; 3],
    /// Lit, with channels from 0 to 255.
    pub colours: [Vec3; 3],
    pub texture: Option<(Arc<Image>, [Vec2; 3])>,
}

impl Skin {
    pub fn at(&self, point: Vec2) -> Colour {
        let [a, b, c] = self.corners.map(|corner| corner - point);
        let weights = Vec3::new(b.perp_dot(c), c.perp_dot(a), a.perp_dot(b)).abs();
        let Vec3 { x, y, z } = weights / weights.element_sum().max(f32::MIN_POSITIVE);
        let pixel =
            self.texture.as_ref().map_or(Vec3::ONE, |(image, [p, q, r])| image.at(p * x + q * y + r * z));
        let [p, q, r] = self.colours;
        ((p * x + q * y + r * z) * pixel).round().to_array().map(|channel| channel as u8)
    }
}
