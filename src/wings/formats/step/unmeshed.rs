//! From the placed boundaries of one or more files to their meshes.

use std::{cmp::Reverse, sync::Arc};

use glam::DAffine3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Assembly, Solid};
use crate::{
    core::{exact::grid::Bounds, warning::Warning},
    wings::{
        boundaries::{
            Boundary, Faceted, Tessellation,
            axes::{Axes, Mates, SLACK, is_rigid},
        },
        formats::{Parsed, check_count},
        trees::{Kind, Tree, terms::mapped},
    },
};

/// A solid as its file defines it.
pub struct Definition {
    pub name: String,
    /// Its number and kind.
    pub entity: String,
    pub boundary: Arc<Boundary>,
    pub axes: Axes,
}

pub struct Unmeshed {
    /// What errors and warnings call the file.
    pub source: String,
    pub definitions: Vec<Definition>,
    /// Each placed solid, as the number of its definition and its place.
    pub instances: Vec<(usize, DAffine3)>,
    pub around: Bounds,
    pub warnings: Vec<Warning>,
}

/// For each file in some place, the mates of each of its placed solids.
pub fn mates(files: &[(Unmeshed, DAffine3)]) -> Vec<Vec<Mates>> {
    let mut all = Vec::new();
    for (file, (Unmeshed { definitions, instances, .. }, outer)) in files.iter().enumerate() {
        let mut counts = vec![0usize; definitions.len()];
        instances.iter().for_each(|&(solid, _)| counts[solid] += 1);
        all.extend(instances.iter().enumerate().map(|(instance, &(solid, place))| {
            (counts[solid], [file, instance], (&definitions[solid].axes, outer * place))
        }));
    }
    all.retain(|(.., (_, place))| is_rigid(place));
    // The most repeated solids come first, and so keep their own angles.
    all.sort_by_key(|&(count, ..)| Reverse(count));
    let placed = Vec::from_iter(all.iter().map(|&(.., placed)| placed));
    let around =
        files.iter().map(|(file, place)| mapped(file.around, *place)).fold(Bounds::EMPTY, Bounds::join);
    let slack = SLACK * placed.iter().map(|(axes, _)| axes.tolerance).fold(f64::INFINITY, f64::min);
    let mut mates = Vec::from_iter(files.iter().map(|(file, _)| vec![Mates::new(); file.instances.len()]));
    for ((_, [file, instance], _), own) in all.iter().zip(Axes::together(&placed, around, slack)) {
        mates[*file][*instance] = own;
    }
    mates
}

impl Unmeshed {
    /// A solid is meshed once for each way in which it mates.
    pub fn meshed(self, mates: Vec<Mates>) -> Parsed<Assembly> {
        let Self { source, definitions, instances, mut warnings, .. } = self;
        let (mut variants, mut numbers) = (Vec::new(), FxHashMap::default());
        let placed = instances.into_iter().zip(mates).map(|((solid, place), mut mates)| {
            mates.sort_by_key(|(axis, _)| *axis);
            let key = Vec::from_iter(mates.iter().map(|(axis, stations)| (*axis, stations.key())));
            let number = numbers.entry((solid, key)).or_insert_with(|| {
                variants.push((&definitions[solid], mates));
                variants.len() - 1
            });
            (*number, place)
        });
        let instances = Vec::from_iter(placed);
        let meshes: Vec<_> = variants
            .into_par_iter()
            .map(|(solid, mates)| solid.boundary.tessellate(&solid.axes, &mates).map(|mesh| (solid, mesh)))
            .collect();
        let meshes = meshes.into_iter().collect::<Parsed<Vec<_>>>()?;
        check_count(instances.iter().map(|&(mesh, _)| meshes[mesh].1.triangles.len() as u64).sum())?;

        let mut rough = meshes
            .iter()
            .flat_map(|(solid, mesh)| mesh.rough.iter().map(|&face| &solid.boundary.faces[face].name));
        if let Some(first) = rough.next() {
            let count = 1 + rough.count();
            warnings.push(Warning::Assumed(format!(
                "the facets of {count} face(s), such as {first}, may be beyond the tolerance"
            )));
        }
        if let Some((Definition { entity, .. }, _)) = meshes.iter().find(|(_, mesh)| mesh.has_stray_void) {
            warnings.push(Warning::Assumed(format!(
                "a void of {entity} is not inside it, and is taken as another body"
            )));
        }
        let solid =
            |(Definition { name, entity, boundary, axes }, tessellation): (&Definition, Tessellation)| {
                let mesh = Arc::new(boundary.mesh(&tessellation));
                let leaf = Tree::named_mesh(Arc::clone(&mesh), format!("{source}: {entity}"));
                let faceted = Faceted {
                    boundary: Arc::clone(boundary),
                    tolerance: axes.tolerance,
                    faces: tessellation.faces,
                };
                Solid { name: name.clone(), mesh, tree: leaf.under(Kind::Boundary(Arc::new(faceted))) }
            };
        Ok(Assembly { solids: meshes.into_iter().map(solid).collect(), instances, warnings })
    }
}
