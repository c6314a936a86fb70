//! From the text of a file to placed boundaries.

use std::sync::Arc;

use rayon::prelude::*;

use super::{
    solids,
    structure::{Body, Structure},
    styles::Styles,
    syntax,
    unmeshed::{Definition, Unmeshed},
};
use crate::{
    core::{exact::grid::Bounds, warning::Warning},
    wings::{boundaries::axes::Axes, formats::Parsed, trees::terms::mapped},
};

/// Unless a tolerance is given, it is this many millimetres, or this share of the size of a larger model.
const TOLERANCE: f64 = 0.01;
const TOLERANCE_SHARE: f64 = 5e-5;
/// The finest tolerance, as a share of the model's size.
const FINEST: f64 = 1e-7;

/// `source` is what errors and warnings call the file.
pub fn read(text: &str, source: &str, tolerance: Option<f64>) -> Parsed<Unmeshed> {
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

    // A solid that is placed with a scale needs a finer mesh.
    let mut tolerances = vec![tolerance; bodies.len()];
    for (body, place) in instances.iter().filter(|(_, place)| place.x_axis.length() > 1.001) {
        tolerances[*body] =
            tolerances[*body].min(tolerance / place.x_axis.length()).max(FINEST * boxes[*body].size());
    }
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
    warnings.extend(instances.is_empty().then(|| Warning::Assumed("the file has no solid".into())));
    let definition = |((body, boundary), tolerance): ((Body, Arc<_>), f64)| Definition {
        name: body.name,
        entity: body.items[0].to_string(),
        axes: Axes::of(&boundary, tolerance),
        boundary,
    };
    let definitions = bodies.into_par_iter().zip(boundaries).zip(tolerances).map(definition).collect();
    Ok(Unmeshed { source: source.into(), definitions, instances, around, warnings })
}
