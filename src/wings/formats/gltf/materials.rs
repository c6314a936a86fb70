//! The materials of a glTF file: names, base colours and their textures.

use std::collections::BTreeSet;

use glam::{DAffine2, DVec2, Vec2};
use gltf::json::{
    self, Index,
    material::AlphaMode,
    texture::{
        Info,
        WrappingMode::{ClampToEdge, MirroredRepeat},
    },
    validation::Checked::Valid,
};
use rustc_hash::FxHashMap;

use super::{
    document::{Document, data, item, path},
    srgb,
};
use crate::{
    core::{
        kernels::NONE,
        mesh::{
            Material, Texture,
            attributes::{Opacity, Sampling},
        },
    },
    wings::formats::{Folder, Materials, NO_COLOUR, Parsed, channel, folder::MOST_IMAGE_BYTES},
};

/// What a primitive takes from its material.
#[derive(Clone, Copy)]
pub struct Finish {
    pub paint: u32,
    /// The number of the `TEXCOORD` that the base colour uses.
    pub set: u32,
    pub uv_transform: DAffine2,
}

/// The materials that have been used so far.
pub struct Palette<'a> {
    document: &'a Document<'a>,
    folder: &'a Folder,
    finishes: FxHashMap<(usize, bool), Finish>,
    images: FxHashMap<usize, Parsed<Texture>>,
    /// How many more bytes may be copied out of buffers. Views can overlap, so this is not bounded otherwise.
    allowance: usize,
    pub materials: Materials,
    pub left_out: BTreeSet<String>,
}

impl<'a> Palette<'a> {
    pub fn new(document: &'a Document<'a>, folder: &'a Folder) -> Self {
        let (finishes, images, materials, left_out) = Default::default();
        let allowance = document.size + MOST_IMAGE_BYTES as usize;
        Self { document, folder, finishes, images, allowance, materials, left_out }
    }

    pub fn finish(&mut self, index: Option<Index<json::Material>>, has_colours: bool) -> Parsed<Finish> {
        let mut finish = Finish { paint: NONE, set: 0, uv_transform: DAffine2::IDENTITY };
        let Some(index) = index else { return Ok(finish) };
        if let Some(&known) = self.finishes.get(&(index.value(), has_colours)) {
            return Ok(known);
        }
        let given = item(&self.document.root.materials, index, "material")?;
        let surface = &given.pbr_metallic_roughness;
        let mut colour = srgb(surface.base_color_factor.0.map(f64::from)).map(channel);
        let cutoff = given.alpha_cutoff.map_or(0.5, |cutoff| cutoff.0);
        let opacity = match given.alpha_mode {
            Valid(AlphaMode::Blend) => Some(Opacity::Blended),
            Valid(AlphaMode::Mask) => Some(Opacity::Masked(cutoff.to_bits())),
            _ => None,
        };
        match opacity {
            None => colour[3] = 255,
            Some(Opacity::Masked(_)) if surface.base_color_texture.is_none() => {
                colour[3] = if surface.base_color_factor.0[3] >= cutoff { 255 } else { 0 };
            }
            Some(_) => {}
        }
        let mut material = Material::new(given.name.as_deref().unwrap_or_default(), colour);
        if let Some(info) = &surface.base_color_texture {
            material.texture = self.texture(info.index).map_err(|what| self.left_out.insert(what)).ok();
            if let Some(texture) = &mut material.texture {
                texture.1 = Sampling { sampler: self.sampler(info.index), opacity };
            }
            (finish.set, finish.uv_transform) = placement(info);
        }
        let others = [
            ("normal maps", given.normal_texture.is_some()),
            ("occlusion maps", given.occlusion_texture.is_some()),
            ("emissive maps", given.emissive_texture.is_some()),
            ("metallic and roughness maps", surface.metallic_roughness_texture.is_some()),
        ];
        self.left_out.extend(others.iter().filter(|(_, is_there)| *is_there).map(|&(what, _)| what.into()));
        // This is what the writer gives to faces without a material.
        if material != Material::new("", if has_colours { [255; 4] } else { NO_COLOUR }) {
            finish.paint = self.materials.number(material);
        }
        self.finishes.insert((index.value(), has_colours), finish);
        Ok(finish)
    }

    /// As [`Sampling::sampler`], with nothing for the default way to wrap.
    fn sampler(&self, texture: Index<json::Texture>) -> [Option<u32>; 4] {
        let root = &self.document.root;
        let Some(given) = root.get(texture).and_then(|texture| root.get(texture.sampler?)) else {
            return [None; 4];
        };
        let wrap = |mode| {
            if let Valid(mode @ (ClampToEdge | MirroredRepeat)) = mode {
                Some(mode.as_gl_enum())
            } else {
                None
            }
        };
        [
            wrap(given.wrap_s),
            wrap(given.wrap_t),
            if let Some(Valid(filter)) = given.mag_filter { Some(filter.as_gl_enum()) } else { None },
            if let Some(Valid(filter)) = given.min_filter { Some(filter.as_gl_enum()) } else { None },
        ]
    }

    /// The error is what to report as left out.
    fn texture(&mut self, index: Index<json::Texture>) -> Parsed<Texture> {
        let document = self.document;
        let failed = |cause| format!("texture {index}: {cause}");
        let source = item(&document.root.textures, index, "texture").map_err(failed)?.source;
        let image = document.root.get(source).ok_or_else(|| failed("it has no PNG or JPEG image".into()))?;
        let load = || match (&image.uri, image.buffer_view) {
            (Some(uri), _) => match data(uri) {
                Some(bytes) => bytes.map(Texture::new).map_err(failed),
                None => self.folder.image(&path(uri)),
            },
            (None, Some(view)) => {
                let (bytes, _) = document.view(view).map_err(failed)?;
                let left = self.allowance.checked_sub(bytes.len());
                self.allowance = left.ok_or_else(|| failed("the images are larger than the file".into()))?;
                Ok(Texture::new(bytes))
            }
            (None, None) => Err(failed("its image has no data".into())),
        };
        self.images.entry(source.value()).or_insert_with(load).clone()
    }
}

/// The set of coordinates that a texture uses, and their `KHR_texture_transform`.
fn placement(info: &Info) -> (u32, DAffine2) {
    let Some(given) = info.extensions.as_ref().and_then(|all| all.texture_transform.as_ref()) else {
        return (info.tex_coord, DAffine2::IDENTITY);
    };
    let [scale, offset]: [DVec2; 2] = [given.scale.0, given.offset.0].map(|pair| Vec2::from(pair).as_dvec2());
    // The angle is counter-clockwise in the image, where v points down.
    let transform = DAffine2::from_scale_angle_translation(scale, -f64::from(given.rotation.0), offset);
    (given.tex_coord.unwrap_or(info.tex_coord), transform)
}
