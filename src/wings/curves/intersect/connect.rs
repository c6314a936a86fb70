//! The connecting phase: pieces become branches, across the borders of patches.

use glam::DVec3;

use super::{
    Branch, CurvePoint,
    trace::{End, Piece},
};
use crate::core::{exact::grid::Bounds, mesh::search::overlapping_pairs};

/// The number of points of a piece that are tested to see whether it repeats another.
const SAMPLES: usize = 8;

/// *End* `2 i` is where piece `i` starts, and `2 i + 1` where it stops.
pub fn branches(pieces: Vec<Piece>) -> Vec<Branch> {
    let pieces = distinct(pieces);
    let mates = mates(&pieces);
    let mut is_used = vec![false; pieces.len()];
    let mut walk = |first: usize| {
        let (mut points, mut next) = (Vec::<CurvePoint>::new(), Some(first));
        while let Some(end) = next.filter(|end| !std::mem::replace(&mut is_used[end / 2], true)) {
            let mut own = pieces[end / 2].points.clone();
            if end % 2 == 1 {
                own.reverse();
            }
            points.extend(&own[usize::from(!points.is_empty())..]);
            next = mates[end ^ 1];
        }
        let (piece, gap) = (&pieces[first / 2], position(points.first()?).distance(position(points.last()?)));
        let returns = next.is_some()
            || (piece.ends[first % 2] == End::Tangency && gap <= piece.reach() && points.len() > 3);
        points.truncate(points.len() - usize::from(returns));
        Some(Branch { points, is_closed: returns || piece.ends[1] == End::Closed })
    };
    let (free, joined): (Vec<_>, Vec<_>) = (0..mates.len()).partition(|&end| mates[end].is_none());
    free.into_iter().chain(joined).filter_map(&mut walk).collect()
}

fn position(point: &CurvePoint) -> DVec3 {
    point.position.into()
}

/// A curve along a border is found from both sides of it. The longer piece stays.
fn distinct(mut pieces: Vec<Piece>) -> Vec<Piece> {
    pieces.sort_by_cached_key(|piece| std::cmp::Reverse(piece.length().to_bits()));
    let bounds =
        |piece: &Piece| Bounds::of(piece.points.iter().map(|point| point.position)).padded(piece.reach());
    let mut repeats = overlapping_pairs(&pieces.iter().map(bounds).collect::<Vec<_>>(), |[a, b], found| {
        let (longer, shorter) = (&pieces[a.min(b)], &pieces[a.max(b)]);
        // Across a sharp border, the two may have opposite headings.
        let is_directed = !(longer.follows_a_border() && shorter.follows_a_border());
        let samples = shorter.segments().step_by(shorter.points.len().div_ceil(SAMPLES));
        let is_repeat = samples.chain(shorter.segments().last()).all(|[start, end]| {
            let heading = is_directed.then_some(end - start);
            longer.covers(start, heading) && longer.covers(end, heading)
        });
        found.extend(is_repeat.then_some(a.max(b)));
    });
    repeats.sort_unstable();
    let kept = pieces.into_iter().enumerate().filter(|(i, _)| repeats.binary_search(i).is_err());
    kept.map(|(_, piece)| piece).collect()
}

/// For each end of a piece, the end that it is joined to. The nearest are joined first.
fn mates(pieces: &[Piece]) -> Vec<Option<usize>> {
    let point = |end: usize| {
        let points = &pieces[end / 2].points;
        position(&points[end % 2 * (points.len() - 1)])
    };
    let bounds = |end: usize| match pieces[end / 2].ends[end % 2] {
        End::Border => Bounds::of([point(end).into()]).padded(pieces[end / 2].reach() / 2.0),
        _ => Bounds::EMPTY,
    };
    let mut joints =
        overlapping_pairs(&(0..2 * pieces.len()).map(bounds).collect::<Vec<_>>(), |[a, b], found| {
            let gap = point(a).distance(point(b));
            // A gap that is not small beside the pieces is no crack between them.
            let is_crack = 8.0 * gap < pieces[a / 2].length().max(pieces[b / 2].length());
            found.extend(is_crack.then_some((gap.to_bits(), a.min(b), a.max(b))));
        });
    joints.sort_unstable();
    let mut mates = vec![None; 2 * pieces.len()];
    for (_, a, b) in joints {
        if mates[a].is_none() && mates[b].is_none() {
            (mates[a], mates[b]) = (Some(b), Some(a));
        }
    }
    mates
}
