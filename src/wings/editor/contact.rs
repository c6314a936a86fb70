//! Stop at contact: how much of a move a part may make without going deeper into the rest of the model.
//!
//! A sweep finds the faces that the part runs into. It does not see the faces that the part is past already, so a move is
//! also checked against the volume that the two share, which must not grow.

use glam::{DAffine3, DVec3};

use super::{
    part::{Part, Role},
    resident::{Means, Resident},
};
use crate::{
    core::{engine::Solid, error::Result, exact::grid::Bounds, mesh::transform::affine},
    wings::assemblies::sweep,
};

/// The panel shows six digits. A position that was typed from there is right to within this share of its largest coordinate.
const SHOWN: f64 = 1e-5;
/// No overlap of more than this share of the part's least width is a touch, however far it is from the origin.
const DEEPEST_TOUCH: f64 = 1e-3;
/// The shares of a move at which a part that overlaps is checked. A part that goes deeper does so from the start.
const SHARES: [f64; 7] = [1.0 / 1024.0, 1.0 / 128.0, 1.0 / 16.0, 0.25, 0.5, 0.75, 1.0];

/// Takes back as much of the move of `parts[place]` since `earlier` as would carry it into the rest. A part that subtracts
/// or intersects is meant to overlap, and moves freely.
pub fn stop(
    parts: &mut [Part],
    place: usize,
    earlier: &[Part],
    resident: &mut Resident,
    means: Means,
) -> Result<()> {
    let mut rest = parts.to_vec();
    let Part { id, shape, matrix, operation, .. } = rest.remove(place);
    // Without the first part, there is nothing yet to subtract from or to intersect with.
    rest.drain(..rest.iter().take_while(|part| place == 0 && part.operation != Role::Union).count());
    let is_shifted = |part: &&Part| {
        part.id == id && part.shape == shape && affine(part.matrix).matrix3 == affine(matrix).matrix3
    };
    let is_material = place == 0 || operation == Role::Union;
    let Some(before) = earlier.iter().find(is_shifted).filter(|_| is_material) else { return Ok(()) };

    let (obstacle, mover) = (resident.solid(&rest, means)?, resident.placed_solid(before, means)?);
    let (start, end) = (affine(before.matrix).translation, affine(matrix).translation);
    let allowed = allowed_move(&mover, &obstacle, end - start)?;
    for axis in (0..3).filter(|&axis| allowed[axis] != (end - start)[axis]) {
        parts[place].matrix[axis][3] = start[axis] + allowed[axis];
    }
    Ok(())
}

fn allowed_move(mover: &Solid, obstacle: &Solid, wanted: DVec3) -> Result<DVec3> {
    if mover.is_empty() || obstacle.is_empty() {
        return Ok(wanted);
    }
    let (engine, noise) = (mover.engine(), mover.reach().max(obstacle.reach()));
    let mesh = engine.sketch(mover)?;
    let Bounds { low, high } = mesh.used_bounds();
    let typed = SHOWN * low.midpoint(high).abs().max_element();
    let touch = typed.min(DEEPEST_TOUCH * (high - low).min_element()).max(noise);

    // The shared volume and half its area, whose ratio is how deep the overlap is.
    let overlap = |shift: DVec3| {
        let rows = DAffine3::from_translation(shift).to_cols_array_2d();
        let moved = mover.transform(std::array::from_fn(|row| rows.map(|column| column[row])))?;
        engine.sketch(&moved.intersect(obstacle)?).map(|shared| (shared.volume(), shared.area() / 2.0))
    };
    let (volume, area) = overlap(DVec3::ZERO)?;
    let shares = if volume <= touch * area { &[1.0][..] } else { &SHARES };
    let goes_no_deeper = |shift: DVec3| {
        let mut least = volume;
        for share in shares.iter().filter(|_| shift != DVec3::ZERO) {
            let (volume, area) = overlap(shift * share)?;
            if volume > (touch * area).max(least + noise * area) {
                return Ok(false);
            }
            least = least.min(volume);
        }
        Result::Ok(true)
    };
    let slide =
        |obstacle: &Solid| Result::Ok(sweep::slide([&mesh, &engine.sketch(obstacle)?], wanted, touch));

    let shift = slide(obstacle)?;
    if goes_no_deeper(shift)? {
        return Ok(shift);
    }
    // With the part's own place carved out, the sweep sees all the material that it would newly enter.
    let shift = slide(&obstacle.subtract(mover)?)?;
    Ok(if goes_no_deeper(shift)? { shift } else { DVec3::ZERO })
}
