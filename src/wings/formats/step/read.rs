//! From the text of a file to placed meshes.

use std::sync::Arc;

use glam::{DAffine3, DMat3};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{
    Assembly, Solid, solids,
    structure::{Body, Structure},
    styles::Styles,
    syntax,
};
use crate::{
    core::{exact::grid::Bounds, warning::Warning},
    wings::{
        boundaries::{
            Faceted, Tessellation,
            axes::{Axes, Stations},
        },
        formats::{Parsed, check_count},
        trees::{Kind, Tree, terms::mapped},
    },
};

/// Unless a tolerance is given, it is this many millimetres, or this share of the size of a larger model.
const TOLERANCE: f64 = 0.01;
const TOLERANCE_SHARE: f64 = 5e-5;
/// The finest tolerance, as a share of the model's size.
const FINEST: f64 = 1e-7;

/// `source` is what errors and warnings call the file.
pub fn read(text: &str, source: &str, tolerance: Option<f64>) -> Parsed<Assembly> {
    let file = syntax::parse(text)?;
    let styles = Styles::new(&file);
    let Structure { bodies, instances, left_out } = Structure::of(&file, &styles)?;
    let mut counts = vec![0usize; bodies.len()];
    instances.iter().for_each(|&(body, _)| counts[body] += 1);
    let read = |(body, &count): (&Body, &usize)| {
        let items = if count > 0 { &body.items[..] } else { &[] };
        solids::read(items, body.units, &styles, body.colour, file.entities.len()).map(Arc::new)
    };
    let boundaries: Vec<_> = bodies.par_iter().zip(&counts).map(read).collect();
    let boundaries = boundaries.into_iter().collect::<Parsed<Vec<_>>>()?;

    let boxes = Vec::from_iter(boundaries.iter().map(|boundary| boundary.extent()));
    let around =
        instances.iter().map(|&(body, place)| mapped(boxes[body], place)).fold(Bounds::EMPTY, Bounds::join);
    let (size, largest) = (around.size(), boxes.iter().map(|own| own.size()).fold(0.0, f64::max));
    let tolerance = tolerance.unwrap_or(TOLERANCE.max(TOLERANCE_SHARE * largest));
    if !(around.reach() < 1e18 && tolerance >= FINEST * largest && tolerance > 0.0) {
        return Err(format!(
            "the tolerance {tolerance:e} is too fine for a model of size {size:e}; it must be at least {:.1e}",
            FINEST * largest
        ));
    }

    // A solid that is placed with a scale needs a finer mesh, and mates with none.
    let stretch = |place: &DAffine3| place.x_axis.length();
    let is_rigid =
        |place: &DAffine3| (place.matrix3.transpose() * place.matrix3).abs_diff_eq(DMat3::IDENTITY, 1e-9);
    let mut tolerances = vec![tolerance; bodies.len()];
    instances.iter().filter(|(_, place)| !is_rigid(place)).for_each(|(body, place)| {
        tolerances[*body] =
            tolerances[*body].min(tolerance / stretch(place)).max(FINEST * boxes[*body].size())
    });
    let axes: Vec<_> = boundaries
        .par_iter()
        .zip(&tolerances)
        .map(|(boundary, &tolerance)| Axes::of(boundary, tolerance))
        .collect();

    // The most repeated solids come first, and so keep their own angles.
    let mut order = Vec::from_iter((0..instances.len()).filter(|&instance| is_rigid(&instances[instance].1)));
    order.sort_by_key(|&instance| std::cmp::Reverse(counts[instances[instance].0]));
    let placed =
        Vec::from_iter(order.iter().map(|&instance| (&axes[instances[instance].0], instances[instance].1)));
    let mut mated = vec![Vec::new(); instances.len()];
    order
        .iter()
        .zip(Axes::together(&placed, around, tolerance))
        .for_each(|(&instance, stations)| mated[instance] = stations);

    let (mut variants, mut numbers) = (Vec::<(usize, Vec<(usize, Stations)>)>::new(), FxHashMap::default());
    let placed = instances.iter().zip(mated).map(|(&(body, place), mut mated)| {
        mated.sort_by_key(|(axis, _)| *axis);
        let key = Vec::from_iter(mated.iter().map(|(axis, stations)| (*axis, stations.key())));
        let number = numbers.entry((body, key)).or_insert_with(|| {
            variants.push((body, mated));
            variants.len() - 1
        });
        (*number, place)
    });
    let instances = Vec::from_iter(placed);
    let mesh = |(body, mated): (usize, Vec<(usize, Stations)>)| {
        let mut stations = axes[body].alone(tolerances[body]);
        mated.into_iter().for_each(|(axis, own)| stations[axis] = own);
        let tessellation = boundaries[body].tessellate(&axes[body], &stations, tolerances[body])?;
        Ok((body, tessellation))
    };
    let meshes: Vec<_> = variants.into_par_iter().map(mesh).collect();
    let meshes = meshes.into_iter().collect::<Parsed<Vec<_>>>()?;

    let mut warnings = Vec::new();
    if let Some(first) = left_out.first() {
        warnings.push(Warning::LeftOut(format!(
            "{} set(s) of surfaces, curves or points that bound no solid, such as {first}",
            left_out.len()
        )));
    }
    if bodies.iter().any(|body| !body.units.is_given) {
        warnings.push(Warning::Assumed(
            "the file gives no unit of length, so it is taken to be in millimetres".into(),
        ));
    }
    let mut rough = meshes
        .iter()
        .flat_map(|(body, mesh)| mesh.rough.iter().map(|&face| &boundaries[*body].faces[face].name));
    if let Some(first) = rough.next() {
        warnings.push(Warning::Assumed(format!(
            "the facets of {} face(s), such as {first}, may be beyond the tolerance",
            1 + rough.count()
        )));
    }
    if let Some((body, _)) = meshes.iter().find(|(_, mesh)| mesh.has_stray_void) {
        let solid = bodies[*body].items[0];
        warnings.push(Warning::Assumed(format!(
            "a void of {solid} is not inside it, and is taken as another body"
        )));
    }
    check_count(instances.iter().map(|&(mesh, _)| meshes[mesh].1.triangles.len() as u64).sum())?;

    let solid = |(body, tessellation): (usize, Tessellation)| {
        let (boundary, name) = (Arc::clone(&boundaries[body]), bodies[body].name.clone());
        let mesh = Arc::new(boundary.mesh(&tessellation));
        let leaf = Tree::named_mesh(Arc::clone(&mesh), format!("{source}: {}", bodies[body].items[0]));
        let faceted = Faceted { boundary, tolerance: tolerances[body], faces: tessellation.faces };
        Solid { name, mesh, tree: leaf.under(Kind::Boundary(Arc::new(faceted))) }
    };
    Ok(Assembly { solids: meshes.into_iter().map(solid).collect(), instances, warnings })
}
