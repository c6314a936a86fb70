//! Numbers the materials of an engine, so that the device can tell whether two faces have the same material.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use glam::DAffine3;
use rustc_hash::FxHashMap;

use crate::core::{
    kernels::NONE,
    mesh::{
        Material, Mesh,
        charts::{Atlas, Link},
    },
};

#[derive(Default)]
pub struct Palette(Mutex<(Vec<Entry>, FxHashMap<Key, u32>)>);

/// A material in the palette. The palette lasts as long as its engine, so an entry must keep no mesh or
/// texture alive.
enum Entry {
    Plain(Material),
    StandIn(Weak<Atlas>, u32, Box<DAffine3>),
}

#[derive(PartialEq, Eq, Hash)]
enum Key {
    Plain(Material),
    StandIn(Box<(usize, u32, [u64; 12])>),
}

impl Entry {
    fn material(&self) -> Material {
        match self {
            Self::Plain(material) => material.clone(),
            Self::StandIn(atlas, class, back) => {
                let atlas = atlas.upgrade().expect("a solid keeps the atlases of its faces");
                Link { atlas, class: *class, back: **back }.into_material()
            }
        }
    }
}

impl Palette {
    /// The number of each material. Materials that the palette lacks are added to it.
    pub fn numbers(&self, materials: &[Material]) -> Vec<u32> {
        let (known, numbers) = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let number = |material: &Material| {
            let (key, entry) = match &material.link {
                Some(link) => (
                    Key::StandIn(link.key().into()),
                    Entry::StandIn(Arc::downgrade(&link.atlas), link.class, link.back.into()),
                ),
                // Without texture coordinates, a texture shows nowhere.
                None => {
                    let plain = Material { texture: None, ..material.clone() };
                    (Key::Plain(plain.clone()), Entry::Plain(plain))
                }
            };
            *numbers.entry(key).or_insert_with(|| {
                known.push(entry);
                known.len() as u32 - 1
            })
        };
        materials.iter().map(number).collect()
    }

    /// Gives an exported mesh its own list of materials, in order of first use, and changes its paints from
    /// the palette's numbers to indices into that list.
    pub fn localise(&self, mesh: &mut Mesh) {
        let (known, _) = &*self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut places = FxHashMap::default();
        for origin in mesh.origins.iter_mut().filter(|origin| origin.paint != NONE) {
            origin.paint = *places.entry(origin.paint).or_insert_with(|| {
                mesh.materials.push(known[origin.paint as usize].material());
                mesh.materials.len() as u32 - 1
            });
        }
    }
}
