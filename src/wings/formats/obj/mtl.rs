//! The material libraries of OBJ files: names, diffuse colours and textures, and opacity.

use std::{
    collections::BTreeSet,
    io::{self, Write},
};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::{
    core::{
        mesh::{Material, Mesh},
        warning::Warning,
    },
    wings::formats::{
        Folder, Images, channel,
        folder::bare,
        text::{Words, narrow, quoted},
    },
};

/// The colour of a material that no library describes.
pub const GREY: [u8; 4] = [204, 204, 204, 255];

/// The scale and the offset that a map gives to texture coordinates.
#[derive(Clone, Copy)]
pub struct Placement {
    scale: [f32; 2],
    offset: [f32; 2],
}

impl Default for Placement {
    fn default() -> Self {
        Self { scale: [1.0; 2], offset: [0.0; 2] }
    }
}

impl Placement {
    pub fn apply(self, uv: [f32; 2]) -> [f32; 2] {
        [0, 1].map(|axis| uv[axis] * self.scale[axis] + self.offset[axis])
    }
}

/// What a library says of one material.
#[derive(Default)]
struct Entry {
    colour: Option<[u8; 3]>,
    opacity: Option<u8>,
    image: Option<String>,
    placement: Placement,
    /// The keywords of its other maps.
    others: Vec<String>,
}

/// Gives a mesh's materials what these libraries have for them, and returns the placement of each. A library is
/// only sought beside the OBJ file, whatever folder the file names, and one that is missing is no fault.
pub fn look_up(mesh: &mut Mesh, libraries: &[String], folder: &Folder) -> Vec<Placement> {
    // A statement has one name with spaces in it, or several names.
    let names = libraries.iter().flat_map(|line| line.split_whitespace().chain([line.as_str()]));
    let (mut seen, mut entries) = (FxHashSet::default(), FxHashMap::default());
    let names = names.map(bare).filter(|name| !mesh.materials.is_empty() && seen.insert(*name));
    names.filter_map(|name| folder.beside(name)).for_each(|bytes| read(&bytes, &mut entries));

    let mut left_out = BTreeSet::new();
    let describe = |material: &mut Material| {
        let entry = entries.remove(&material.name).unwrap_or_default();
        let image = entry.image.map(|name| folder.image(&name).map_err(|what| left_out.insert(what)));
        material.texture = image.and_then(Result::ok);
        let plain = if material.texture.is_some() { 255 } else { GREY[0] };
        let [red, green, blue] = entry.colour.unwrap_or([plain; 3]);
        material.colour = [red, green, blue, entry.opacity.unwrap_or(255)];
        left_out.extend(entry.others.iter().map(|keyword| format!("the maps of the kind {keyword}")));
        entry.placement
    };
    let placements = mesh.materials.iter_mut().map(describe).collect();
    mesh.warnings.extend(left_out.into_iter().map(Warning::LeftOut));
    placements
}

fn read(bytes: &[u8], entries: &mut FxHashMap<String, Entry>) {
    let text = narrow(bytes);
    let (mut words, mut name) = (Words::new(&text), String::new());
    while let Some(word) = words.anywhere() {
        let keyword = word.to_ascii_lowercase();
        if keyword == b"newmtl" {
            name = words.name();
        }
        let entry = entries.entry(name.clone()).or_default();
        let mut map = words.clone();
        match (&keyword[..], number(&mut words)) {
            (b"kd", Some(red)) => {
                let mut next = || number(&mut words).unwrap_or(red);
                entry.colour = Some([red, next(), next()].map(channel));
            }
            (b"d", Some(opacity)) => entry.opacity = Some(channel(opacity)),
            (b"tr", Some(transparency)) => entry.opacity = Some(channel(1.0 - transparency)),
            (b"map_kd", _) => {
                entry.placement = options(&mut map);
                entry.image = Some(map.name().trim_matches('"').to_owned()).filter(|name| !name.is_empty());
            }
            ([b'm', b'a', b'p', b'_', ..] | b"bump" | b"norm" | b"disp" | b"decal" | b"refl", _) => {
                entry.others.push(quoted(word));
            }
            _ => {}
        }
        words.skip_line();
    }
}

/// Takes the next word of the line, if it is a number.
fn number(words: &mut Words) -> Option<f64> {
    let mut ahead = words.clone();
    let number = words.number(Some(ahead.on_line()?)).ok()?;
    *words = ahead;
    Some(number)
}

/// Takes the options that precede the name of a map's image.
fn options(words: &mut Words) -> Placement {
    let mut placement = Placement::default();
    loop {
        let mut ahead = words.clone();
        let take = |pair: &mut [f32; 2], words: &mut Words| {
            for (axis, x) in (0..3).map_while(|_| number(words)).enumerate().filter(|&(axis, _)| axis < 2) {
                pair[axis] = x as f32;
            }
        };
        match ahead.on_line().unwrap_or_default() {
            b"-s" => take(&mut placement.scale, &mut ahead),
            b"-o" => take(&mut placement.offset, &mut ahead),
            b"-t" | b"-mm" => take(&mut [0.0; 2], &mut ahead),
            b"-blendu" | b"-blendv" | b"-bm" | b"-boost" | b"-cc" | b"-clamp" | b"-colorspace"
            | b"-imfchan" | b"-texres" | b"-type" => _ = ahead.on_line(),
            _ => return placement,
        }
        *words = ahead;
    }
}

/// A distinct name of one line for each material.
pub fn names(materials: &[Material]) -> Vec<String> {
    let mut taken = FxHashSet::default();
    let name = |Material { name, colour, .. }: &Material| {
        let line = name.replace(char::is_control, " ");
        let base = match line.trim().trim_end_matches('\\') {
            "" | "(null)" => format!("colour_{:08x}", u32::from_be_bytes(*colour)),
            line => line.to_owned(),
        };
        let mut candidates = [base.clone()].into_iter().chain((2..).map(|n| format!("{base}_{n}")));
        candidates.find(|name| taken.insert(name.clone())).unwrap_or_default()
    };
    materials.iter().map(name).collect()
}

pub fn write(materials: &[Material], images: &Images, out: &mut dyn Write) -> io::Result<()> {
    materials.iter().zip(names(materials)).try_for_each(|(material, name)| {
        let [red, green, blue, opacity] = material.colour.map(|channel| f64::from(channel) / 255.0);
        writeln!(out, "newmtl {name}\nKd {red:.6} {green:.6} {blue:.6}\nd {opacity:.6}")?;
        if let Some(number) = images.number(material) {
            writeln!(out, "map_Kd {}", images.0[number].1)?;
        }
        writeln!(out)
    })
}
