//! The weakest point of an assembly that stands, which the paper's section 5.5 asks for.
//!
//! For a given point and direction, one program finds the greatest force that is borne, and the motion that a greater one starts. The
//! best place to push for that motion is the part's fastest point, along its velocity. The two steps take turns, from a few first
//! pushes on each part. Each turn needs less force, so the outcome is a push that does move the part, and the least of its kind.

use glam::{DQuat, DVec3};
use rayon::prelude::*;

use super::{statics::Island, structure::Structure};
use crate::core::{error::Result, mesh::Mesh, watch::Watch};

/// Parts are tried until their programs have had this many corners of contacts in all. One part is always tried.
const EFFORT: usize = 600;
/// In an island with more corners, only the pushed part and those that rest on it are free to move.
const MOST_CORNERS: usize = 150;
const MOST_TURNS: usize = 6;

/// A force on a part.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Push {
    /// The part's index in the assembly.
    pub part: usize,
    /// Any greater force moves the part. It is in units in which a part weighs its volume times its density.
    pub force: f64,
    /// Where the force acts: a vertex of the part.
    pub point: [f64; 3],
    /// The direction of the force, as a unit vector.
    pub direction: [f64; 3],
}

/// `back` turns the structure to where the meshes are.
pub fn weakest(
    structure: &Structure,
    islands: &[(Vec<usize>, Island)],
    meshes: &[&Mesh],
    back: DQuat,
    watch: Watch,
) -> Result<Option<Push>> {
    let mut resting = vec![Vec::new(); meshes.len()];
    for support in structure.supports.iter().filter(|support| support.normal.z.abs() > 0.1) {
        if let [Some(first), Some(second)] = support.bodies {
            let (lower, upper) = if support.normal.z > 0.0 { (first, second) } else { (second, first) };
            resting[lower].push(upper);
        }
    }
    // The parts that bear nothing come first, and of those the lightest.
    let weight = |part: usize| structure.bodies[part].map_or(0.0, |body| body.weight);
    let mut suspects =
        Vec::from_iter(islands.iter().flat_map(|island| island.0.iter().map(move |&part| (part, island))));
    suspects.sort_by(|(a, _), (b, _)| {
        resting[*a].len().min(1).cmp(&resting[*b].len().min(1)).then(weight(*a).total_cmp(&weight(*b)))
    });

    let corners =
        |island: &Island| island.supports.iter().map(|support| support.corners.len()).sum::<usize>();
    let (mut spent, mut best) = (0, None::<Push>);
    for (part, (all, whole)) in suspects {
        if spent >= EFFORT || best.is_some_and(|best| best.force == 0.0) {
            break;
        }
        watch.reach(spent as f64 / EFFORT as f64)?;
        let free = if corners(whole) <= MOST_CORNERS { all.clone() } else { with_load(part, &resting) };
        let (island, unit) = structure.island_of(&free);
        let (place, points) = (free.partition_point(|&other| other < part), &meshes[part].vertices);
        let points = Vec::from_iter(points.iter().map(|&point| back.inverse() * DVec3::from(point)));
        let ways = [DVec3::X, DVec3::Y, DVec3::NEG_X, DVec3::NEG_Y, DVec3::Z];
        let pushes: Vec<_> =
            ways.par_iter().filter_map(|&way| descend(&island, place, &points, way)).collect();
        for (force, point, way) in pushes {
            let push = Push {
                part,
                force: force * unit,
                point: (back * point).into(),
                direction: (back * way).into(),
            };
            best = best.filter(|best| best.force <= push.force).or(Some(push));
        }
        spent += corners(&island).max(10);
    }
    Ok(best)
}

/// A part and all that rest on it, in order.
fn with_load(part: usize, resting: &[Vec<usize>]) -> Vec<usize> {
    let (mut all, mut pending) = (Vec::new(), vec![part]);
    while let Some(next) = pending.pop() {
        if let Err(place) = all.binary_search(&next) {
            all.insert(place, next);
            pending.extend(&resting[next]);
        }
    }
    all
}

/// The least force that the turns reach from a first push along `way`, with its point and direction. A program that the solver
/// fails on ends the turns, and what was found before still holds.
fn descend(island: &Island, place: usize, points: &[DVec3], mut way: DVec3) -> Option<(f64, DVec3, DVec3)> {
    let farthest = |measure: &dyn Fn(DVec3) -> f64| {
        points.iter().copied().max_by(|&a, &b| measure(a).total_cmp(&measure(b)))
    };
    // A first push is high up and off to one side, where it has the most leverage.
    let aside = DVec3::Z + way.cross(DVec3::ONE) / 4.0 - way / 8.0;
    let (mut point, mut best) = (farthest(&|point| point.dot(aside))?, None::<(f64, _, _)>);
    for _ in 0..MOST_TURNS {
        let Ok(Some((force, [linear, angular]))) = island.yielding(place, point, way) else { break };
        if best.is_some_and(|(least, ..)| force > 0.999 * least) {
            break;
        }
        let velocity = |point: DVec3| linear + angular.cross(point - island.bodies[place].centroid);
        best = Some((force, point, way));
        point = farthest(&|point| velocity(point).length_squared())?;
        match velocity(point).try_normalize() {
            Some(next) if force > 0.0 => way = next,
            _ => break,
        }
    }
    best
}
