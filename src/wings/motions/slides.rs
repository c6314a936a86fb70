//! Straight slides, and the places along them where something changes. A part that fits its channel exactly can leave it only at
//! such a place, which no random sample would hit.

use glam::DVec3;

use super::{
    directions::both_ways,
    pose::{Leg, Pose},
    task::{Goal, Task},
};
use crate::core::{error::Result, exact::grid::Bounds};

/// How many of the obstacles lend their axes.
const MOST_LENDERS: usize = 2;
/// The side of a channel has an opening where the part could move this share of its size into it.
const NUDGE: f64 = 0.15;

/// The directions to try from a pose: along the mover's axes, along those of the nearest obstacles, and the task's own.
pub fn ways(task: &Task, pose: &Pose) -> Vec<DVec3> {
    let body = |&number: &usize| &task.cell.bodies[number];
    let largest = task.mover.bodies.iter().map(body).max_by(|a, b| a.mass.volume.total_cmp(&b.mass.volume));
    let mut others = Vec::from_iter(task.obstacles.iter().map(body));
    let distance = |bounds: Bounds| pose.centre.clamp(bounds.low, bounds.high).distance(pose.centre);
    others.sort_by(|a, b| distance(a.bounds).total_cmp(&distance(b.bounds)));
    let own = largest.into_iter().flat_map(|body| body.axes()).map(|&axis| pose.turn * axis);
    let lent = others.into_iter().take(MOST_LENDERS).flat_map(|body| body.axes()).copied();
    both_ways(own.chain(lent).chain(task.ways.iter().copied()))
}

/// The end of the first slide that takes the mover away, if that is the task.
pub fn way_out(task: &Task, pose: &Pose, ways: &[DVec3]) -> Result<Option<Pose>> {
    let Goal::AwayFrom(_) = task.goal else { return Ok(None) };
    let legs = Vec::from_iter(ways.iter().map(|&way| task.full_slide(pose, way)));
    let are_free = task.are_free(legs.iter().copied())?;
    Ok(legs.iter().zip(are_free).find_map(|(leg, is_free)| is_free.then(|| leg.at(1.0))))
}

/// Where a slide each way touches something, and where it passes an opening in its side.
pub fn stops(task: &Task, pose: &Pose, ways: &[DVec3]) -> Result<Vec<Pose>> {
    let full = Vec::from_iter(ways.iter().map(|&way| task.full_slide(pose, way)));
    let mut slides = Vec::new();
    for (leg, contact) in
        full.iter().zip(task.cell.first_contacts(task.machine, &task.trials(full.iter().copied()))?)
    {
        // The part backs up to where it just touches, which leaves all the slack for the next slide.
        let share = contact
            .map_or(1.0, |contact| contact.time - (contact.excess / contact.normal.dot(leg.shift)).max(0.0));
        slides.extend(
            (share * leg.shift.length() > task.mover.size() / 32.0).then(|| pose.slide(leg.shift * share)),
        );
    }
    Ok(slides.iter().map(|leg| leg.at(1.0)).chain(beside_openings(task, &slides, ways)?).collect())
}

/// Repeats each slide a little to each side, and returns the middles of the spans in which that is free.
fn beside_openings(task: &Task, slides: &[Leg], ways: &[DVec3]) -> Result<Vec<Pose>> {
    let nudge = NUDGE * task.mover.size();
    let pairs =
        Vec::from_iter(slides.iter().filter(|leg| leg.shift.length() > 2.0 * nudge).flat_map(|leg| {
            let sides = ways.iter().filter(|way| way.dot(leg.shift.normalize()).abs() < 0.9).take(4);
            sides.map(move |&side| (leg, leg.from.shifted(side * nudge).slide(leg.shift)))
        }));
    let openings = task.cell.openings(task.machine, &task.trials(pairs.iter().map(|(_, nudged)| *nudged)))?;
    let middles = pairs.iter().zip(openings).flat_map(|((leg, _), spans)| {
        spans
            .into_iter()
            .filter(|&[start, end]| start > 0.0 && end < 1.0)
            .map(|[start, end]| leg.at((start + end) / 2.0))
    });
    Ok(middles.collect())
}
