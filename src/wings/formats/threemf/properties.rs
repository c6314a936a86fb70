//! The property groups of a 3MF model: materials, colours, textures, and layers of those.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{
    archive::{Archive, canonical},
    xml::{self, Element},
};
use crate::{
    core::{
        kernels::{NONE, Origin},
        mesh::{Material, Mesh, Texture, attributes::absent},
    },
    wings::formats::{Materials, NO_COLOUR, Parsed, corners::missing, folder::MOST_IMAGE_BYTES},
};

/// Layers after these are passed over.
const MOST_LAYERS: usize = 8;

/// A triangle's group, and the entry of that for each corner.
#[derive(Clone, Copy)]
pub struct Pick {
    pub group: u32,
    pub indices: [u32; 3],
}

enum Group {
    Materials(Vec<Material>),
    Colours(Vec<[u8; 4]>),
    Coordinates {
        texture: u32,
        uvs: Vec<[f32; 2]>,
    },
    /// Other groups, and for each entry an index into each of them.
    Layers(Vec<u32>, Vec<Vec<u32>>),
}

#[derive(Default)]
pub struct Properties {
    groups: FxHashMap<u32, Group>,
    /// The group that is being read.
    id: u32,
    paths: BTreeMap<u32, String>,
    textures: FxHashMap<u32, Texture>,
}

impl Properties {
    pub fn is_empty(&self) -> bool {
        self.groups.is_empty()
    }

    pub fn take(&mut self, element: &Element) -> Parsed<()> {
        let text = |name| element.text(name).map(Option::unwrap_or_default);
        let list = |name| {
            text(name).map(|text| text.split_whitespace().take(MOST_LAYERS).map_while(xml::number).collect())
        };
        let group = match element.name() {
            "basematerials" => Group::Materials(Vec::new()),
            "colorgroup" => Group::Colours(Vec::new()),
            "texture2dgroup" => Group::Coordinates { texture: element.required("texid")?, uvs: Vec::new() },
            "multiproperties" => Group::Layers(list("pids")?, Vec::new()),
            name => {
                match (name, self.groups.get_mut(&self.id)) {
                    ("texture2d", _) => {
                        _ = self.paths.insert(element.required("id")?, canonical(&text("path")?))
                    }
                    ("base", Some(Group::Materials(all))) => {
                        all.push(Material::new(text("name")?, parse_colour(&text("displaycolor")?)));
                    }
                    ("color", Some(Group::Colours(all))) => all.push(parse_colour(&text("color")?)),
                    ("tex2coord", Some(Group::Coordinates { uvs, .. })) => {
                        uvs.push([element.required("u")?, element.required("v")?]);
                    }
                    ("multi", Some(Group::Layers(_, all))) => all.push(list("pindices")?),
                    _ => {}
                }
                return Ok(());
            }
        };
        self.id = element.required("id")?;
        self.groups.insert(self.id, group);
        Ok(())
    }

    /// Returns what must be reported as left out.
    pub fn load_textures(&mut self, archive: &mut Archive) -> Vec<String> {
        let (mut loaded, mut lost) = (FxHashMap::default(), Vec::new());
        for (&id, path) in &self.paths {
            match loaded
                .entry(path)
                .or_insert_with(|| archive.bytes(path, MOST_IMAGE_BYTES).map(Texture::new))
            {
                Ok(texture) => _ = self.textures.insert(id, texture.clone()),
                Err(cause) => lost.push(format!("the texture in {cause}")),
            }
        }
        lost
    }

    /// The plain groups that a pick leads to, from the bottom up.
    fn layers(&self, pick: Option<Pick>) -> impl Iterator<Item = (&Group, [u32; 3])> {
        let group = pick.and_then(|pick| Some((self.groups.get(&pick.group)?, pick.indices)));
        (0..MOST_LAYERS).map_while(move |layer| match group? {
            (Group::Layers(groups, entries), indices) => {
                let inner =
                    |index: u32| entries.get(index as usize).and_then(|entry| entry.get(layer).copied());
                Some((self.groups.get(groups.get(layer)?)?, indices.map(|index| inner(index).unwrap_or(0))))
            }
            plain => (layer == 0).then_some(plain),
        })
    }

    /// Colours are materials, unless the corners of some triangle of the mesh differ in them. Mixtures count as none.
    pub fn apply(&self, picks: &[Option<Pick>], mesh: &mut Mesh, materials: &mut Materials) {
        let is_blend =
            |(group, [a, b, c]): (&Group, [u32; 3])| matches!(group, Group::Colours(_)) && (a != b || b != c);
        let has_blends = picks.iter().flat_map(|&pick| self.layers(pick)).any(is_blend);
        let count = if picks.is_empty() { 0 } else { mesh.triangles.len() };
        for i in 0..count {
            let (mut material, attributes) = (None, &mut mesh.attributes);
            for (group, indices) in self.layers(picks.get(i).copied().flatten()) {
                let indices @ [first, ..] = indices.map(|index| index as usize);
                match group {
                    Group::Materials(all) => material = all.get(first).cloned(),
                    Group::Colours(all) if has_blends => {
                        let shares = |colour: &[u8; 4]| colour.map(|channel| f32::from(channel) / 255.0);
                        attributes.colours.resize(count, absent());
                        attributes.colours[i] = indices.map(|index| all.get(index).map_or(missing(), shares));
                    }
                    Group::Colours(all) => material = all.get(first).map(|&colour| Material::new("", colour)),
                    Group::Coordinates { texture, uvs } => {
                        attributes.uvs.resize(count, absent());
                        attributes.uvs[i] = indices.map(|index| uvs.get(index).copied().unwrap_or(missing()));
                        let (name, texture) =
                            (material.map(|below| below.name), self.textures.get(texture).cloned());
                        material =
                            Some(Material { texture, ..Material::new(name.unwrap_or_default(), [255; 4]) });
                    }
                    Group::Layers(..) => {}
                }
            }
            let material =
                material.filter(|material| material.colour != NO_COLOUR || !material.name.is_empty());
            let paint = material.map_or(NONE, |material| materials.number(material));
            mesh.origins.push(Origin { operand: NONE, face: i as u32, paint });
        }
        mesh.attributes.complete(count);
    }
}

/// `#RRGGBB` or `#RRGGBBAA`.
fn parse_colour(text: &str) -> [u8; 4] {
    let digits = text.trim().trim_start_matches('#');
    match (digits.len(), u32::from_str_radix(digits, 16)) {
        (6, Ok(colour)) => (colour << 8 | 0xff).to_be_bytes(),
        (8, Ok(colour)) => colour.to_be_bytes(),
        _ => NO_COLOUR,
    }
}
