//! Divides a mesh into the named objects of a 3MF file.

use std::collections::BTreeMap;

use crate::{
    core::{
        kernels::NONE,
        mesh::{Material, Mesh, bodies::triangles_of_bodies},
        warning::Warning,
    },
    wings::formats::Objects,
};

/// Each is a name and some triangles. No body is divided, because an object must be closed.
pub fn divide(mesh: &Mesh, objects: Objects, warnings: &mut Vec<Warning>) -> Vec<(String, Vec<usize>)> {
    let bodies = triangles_of_bodies(mesh).into_iter();
    if objects == Objects::Bodies {
        return (1..).zip(bodies).map(|(number, body)| (format!("body {number}"), body)).collect();
    }
    let (mut groups, mut is_any_mixed) = (BTreeMap::<u32, Vec<usize>>::new(), false);
    for body in bodies {
        let paints = || body.iter().map(|&i| mesh.origin(i).paint);
        let (least, greatest) = (paints().min().unwrap_or(NONE), paints().max().unwrap_or(NONE));
        is_any_mixed |= least != greatest && greatest != NONE;
        groups.entry(if least == greatest { least } else { NONE }).or_default().extend(body);
    }
    warnings
        .extend(is_any_mixed.then_some(Warning::NotWritten("the colours of one body as separate objects")));
    let name = |paint: u32| match mesh.materials.get(paint as usize) {
        Some(Material { name, .. }) if !name.is_empty() => name.clone(),
        Some(Material { colour, .. }) => format!("#{:08X}", u32::from_be_bytes(*colour)),
        None => "the rest".into(),
    };
    groups.into_iter().map(|(paint, triangles)| (name(paint), triangles)).collect()
}
