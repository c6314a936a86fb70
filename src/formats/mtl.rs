//! The material libraries of OBJ files: names, diffuse colours and opacity.

use std::io::{self, Write};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    channel,
    text::{Words, narrow},
};
use crate::mesh::Material;

/// The colour of a material that no library describes.
pub const GREY: [u8; 4] = [204, 204, 204, 255];

/// Gives materials the colours that these libraries have for them. A library is only sought beside the
/// OBJ file, whatever folder the file names, and one that is missing is no fault.
pub fn look_up(
    mut materials: Vec<Material>,
    libraries: &[String],
    beside: &dyn Fn(&str) -> Option<Vec<u8>>,
) -> Vec<Material> {
    // A statement has one name with spaces in it, or several names.
    let names = libraries.iter().flat_map(|line| line.split_whitespace().chain([line.as_str()]));
    let mut seen = FxHashSet::default();
    let names = names.filter_map(|name| name.rsplit(['/', '\\']).next()).filter(|name| seen.insert(*name));
    let mut colours = FxHashMap::default();
    names.filter(|_| !materials.is_empty()).filter_map(beside).for_each(|bytes| read(&bytes, &mut colours));
    materials
        .iter_mut()
        .for_each(|material| material.colour = colours.get(&material.name).copied().unwrap_or(GREY));
    materials
}

fn read(bytes: &[u8], colours: &mut FxHashMap<String, [u8; 4]>) {
    let text = narrow(bytes);
    let (mut words, mut name) = (Words::new(&text), String::new());
    while let Some(keyword) = words.anywhere() {
        if keyword.eq_ignore_ascii_case(b"newmtl") {
            name = words.name();
        }
        let mut number = || words.on_line().and_then(|word| words.number(Some(word)).ok());
        let colour = colours.entry(name.clone()).or_insert(GREY);
        match (&keyword.to_ascii_lowercase()[..], number()) {
            (b"kd", Some(red)) => {
                colour[..3]
                    .copy_from_slice(&[red, number().unwrap_or(red), number().unwrap_or(red)].map(channel));
            }
            (b"d", Some(opacity)) => colour[3] = channel(opacity),
            (b"tr", Some(transparency)) => colour[3] = channel(1.0 - transparency),
            _ => {}
        }
        words.skip_line();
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

pub fn write(materials: &[Material], out: &mut dyn Write) -> io::Result<()> {
    materials.iter().zip(names(materials)).try_for_each(|(material, name)| {
        let [red, green, blue, opacity] = material.colour.map(|channel| f64::from(channel) / 255.0);
        writeln!(out, "newmtl {name}\nKd {red:.6} {green:.6} {blue:.6}\nd {opacity:.6}\n")
    })
}
