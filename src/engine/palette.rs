//! One number for each material, so that the device can tell whether two faces have the same.

use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashMap;

use crate::{
    kernels::NONE,
    mesh::{Material, Mesh},
};

#[derive(Default)]
pub struct Palette(Mutex<(Vec<Material>, FxHashMap<Material, u32>)>);

impl Palette {
    pub fn numbers(&self, materials: &[Material]) -> Vec<u32> {
        let (known, numbers) = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let number = |material: &Material| {
            *numbers.entry(material.clone()).or_insert_with(|| {
                known.push(material.clone());
                known.len() as u32 - 1
            })
        };
        materials.iter().map(number).collect()
    }

    /// Gives a mesh whose paints are the palette's numbers its own list of materials, in order of use.
    pub fn localise(&self, mesh: &mut Mesh) {
        let (known, _) = &*self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut places = FxHashMap::default();
        for origin in mesh.origins.iter_mut().filter(|origin| origin.paint != NONE) {
            origin.paint = *places.entry(origin.paint).or_insert_with(|| {
                mesh.materials.push(known[origin.paint as usize].clone());
                mesh.materials.len() as u32 - 1
            });
        }
    }
}
