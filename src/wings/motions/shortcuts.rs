//! Shortens a path, by the best chain of those shortcuts that are proved free.

use super::{
    glider::twist,
    polytope::length,
    pose::Pose,
    task::{Goal, Task},
};
use crate::core::error::Result;

/// A leg turns by less, so that there is no doubt about the shortest way round.
pub const MOST_TURN: f64 = 3.0;
/// Before each round but the first, the legs are divided into about this many pieces in all, so that corners can be cut.
const PIECES: f64 = 16.0;
const ROUNDS: usize = 2;

pub fn shortened(task: &Task, mut path: Vec<Pose>) -> Result<Vec<Pose>> {
    path.dedup();
    for round in 0..ROUNDS {
        if path.len() > 2 {
            let pieces = if round == 0 { 1.0 } else { PIECES };
            path = cut(task, &path, pieces)?;
        }
    }
    Ok(path)
}

fn cut(task: &Task, path: &[Pose], pieces: f64) -> Result<Vec<Pose>> {
    let distance = |from: &Pose, to: &Pose| length(&twist(task.mover, &from.leg_to(to)));
    let total: f64 = path.windows(2).map(|ends| distance(&ends[0], &ends[1])).sum();

    // Links join poses by their numbers. Those along one leg are known to be free.
    let (mut poses, mut links) = (vec![path[0]], Vec::new());
    for ends in path.windows(2) {
        let (leg, first) = (ends[0].leg_to(&ends[1]), poses.len() - 1);
        let count = (pieces * distance(&ends[0], &ends[1]) / total).ceil().max(1.0);
        poses.extend((1..count as u32).map(|piece| leg.at(f64::from(piece) / count)).chain([ends[1]]));
        links.extend((first..poses.len()).flat_map(|to| (first..to).map(move |from| [from, to])));
    }
    links.sort_unstable();
    let last = poses.len() - 1;
    let spans = std::iter::successors(Some(2), |span| Some(span + (span / 2usize).max(1)))
        .take_while(|&span| span < last);
    let jumps = spans
        .flat_map(|span| (0..=last - span).step_by(span.div_ceil(4)).map(move |from| [from, from + span]));
    let mut tried =
        Vec::from_iter(jumps.chain((1..last).map(|to| [0, to])).chain((0..last).map(|from| [from, last])));

    // A way out may end anywhere, so each pose also tries the direction of the last leg.
    if let Goal::AwayFrom(_) = task.goal {
        let way = (poses[last].centre - poses[last - 1].centre).normalize();
        for from in 0..last {
            tried.push([from, poses.len()]);
            poses.push(task.full_slide(&poses[from], way).at(1.0));
        }
    }
    let leg = |&[from, to]: &[usize; 2]| poses[from].leg_to(&poses[to]);
    tried.retain(|link| links.binary_search(link).is_err() && leg(link).spin.length() < MOST_TURN);
    let are_free = task.are_free(tried.iter().map(leg))?;
    links.extend(tried.into_iter().zip(are_free).filter_map(|(link, is_free)| is_free.then_some(link)));
    links.sort_unstable();

    // Each leg costs a little, so that no pose stays for next to no gain.
    let mut best = vec![(f64::INFINITY, 0); poses.len()];
    best[0].0 = 0.0;
    for [from, to] in links {
        let cost = best[from].0 + distance(&poses[from], &poses[to]) + total / 200.0;
        best[to] = if cost < best[to].0 { (cost, from) } else { best[to] };
    }
    let end = (last..poses.len()).min_by(|&a, &b| best[a].0.total_cmp(&best[b].0));
    let mut path =
        Vec::from_iter(std::iter::successors(end, |&at| (at > 0).then(|| best[at].1)).map(|at| poses[at]));
    path.reverse();
    Ok(path)
}
