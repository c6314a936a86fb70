//! What is tried when facets lack the topology of their true surfaces, from the least loss to the greatest.

use glam::DVec3;

use super::{brep::Assembly, tessellate::SmoothTree};
use crate::{core::error::Result, wings::trees::MOST_TRIANGLES};

/// The most times that the facets are remade because their topology was not that of the true surfaces.
const RETRIES: usize = 3;
/// The most times that some leaves keep their facets, before all do.
const SURRENDERS: usize = 4;
/// The most facets that a retry may use. It gets four times as many while it is the best hope of a solid.
const WORTH_REFINING: u64 = 1 << 20;
/// One more retry is unlikely to cure more faults than these, if the last did not halve them.
const FEW_FAULTS: usize = 8;

/// Tessellates within a limit of triangles, which may fail, and then evaluates and trims.
type Trim<'a> = &'a dyn Fn(&SmoothTree, u64) -> Result<Result<Assembly>>;

/// `prepared` makes the tree, with or without its rounds rewritten. Returns the best assembly, its tree, and a place where
/// leaves had to keep their facets.
pub fn best(
    prepared: &dyn Fn(bool) -> Result<SmoothTree>,
    trim: Trim,
) -> Result<(Assembly, SmoothTree, Option<DVec3>)> {
    let mut tree = prepared(true)?;
    let (mut best, mut faults) = refined(&tree, trim)?;
    if tree.has_rounds && (best.brep.is_none() || !best.pinches.is_empty()) {
        let plain = prepared(false)?;
        let other = refined(&plain, trim)?;
        if best.brep.is_none() || (other.0.brep.is_some() && other.0.pinches.is_empty()) {
            (tree, (best, faults)) = (plain, other);
        }
    }
    // Surfaces that nearly touch may be told apart once their facets cross.
    if best.brep.is_none() {
        let mut inflated = tree.clone();
        if inflated.inflate(tree.axes_at(&faults).into_iter()) {
            best = trim(&inflated, MOST_TRIANGLES)??;
        }
    }
    let mut given_up = None;
    for round in 0..=SURRENDERS {
        if best.brep.is_some() {
            break;
        }
        let here = (round < SURRENDERS).then(|| tree.keep_facets(&faults, 2.0)).flatten();
        let Some(place) = here.or_else(|| tree.keep_facets(&[], 2.0)) else { break };
        best = trim(&tree, MOST_TRIANGLES)??;
        (faults, given_up) = (best.faults.clone(), given_up.or(Some(place)));
    }
    Ok(match without_pinches(&best, tree.clone(), trim)? {
        Some((best, tree, place)) => (best, tree, given_up.or(Some(place))),
        None => (best, tree, given_up),
    })
}

/// Near a tangency of three surfaces, readers of STEP reject a face that narrows to nothing, so the leaves there keep their
/// facets, if that is a cure. A simpler pinch is the model's own shape, and keeps its true surfaces.
fn without_pinches(
    pinched: &Assembly,
    mut tree: SmoothTree,
    trim: Trim,
) -> Result<Option<(Assembly, SmoothTree, DVec3)>> {
    let flaws = |assembly: &Assembly| match assembly.brep {
        Some(_) => Vec::from_iter(assembly.pinches.iter().map(|pinch| pinch.position)),
        None => assembly.faults.clone(),
    };
    let first = pinched.pinches.iter().find(|pinch| pinch.is_among_three);
    let Some(first) = first.filter(|_| pinched.brep.is_some()) else { return Ok(None) };
    let mut places = flaws(pinched);
    for _ in 0..SURRENDERS {
        // The pinched solid has the true volume, so the one that replaces it gets finer facets than a last resort does.
        let attempt = tree.keep_facets(&places, 8.0).map(|_| trim(&tree, WORTH_REFINING));
        let Some(Ok(attempt)) = attempt else { break };
        let attempt = attempt?;
        if attempt.brep.is_some() && attempt.pinches.is_empty() {
            return Ok(Some((attempt, tree, first.position)));
        }
        places = flaws(&attempt);
    }
    Ok(None)
}

/// With finer facets where there are faults. Also returns the faults of the first attempt.
fn refined(tree: &SmoothTree, trim: Trim) -> Result<(Assembly, Vec<DVec3>)> {
    let (mut tree, mut last) = (tree.clone(), trim(tree, MOST_TRIANGLES)??);
    let (mut best, faults) = (Assembly::default(), last.faults.clone());
    let mut earlier = usize::MAX;
    for round in 0.. {
        let has_hope = last.faults.len() <= FEW_FAULTS.max(earlier / 2);
        earlier = last.faults.len();
        let is_changed = round < RETRIES
            && (tree.refine(&last.faults)
                || tree.inflate(last.pinches.iter().filter_map(|pinch| pinch.axis)));
        best = if best.is_better_than(&last) { best } else { last };
        // Tessellating can now fail only by exceeding the limit, and then the best attempt so far is used.
        let limit = WORTH_REFINING * if best.brep.is_none() && has_hope { 4 } else { 1 };
        let Some(Ok(next)) = is_changed.then(|| trim(&tree, limit)) else { break };
        last = next?;
    }
    Ok((best, faults))
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;

    use super::*;
    use crate::{SmoothOptions, Tree};

    /// The limits that the retries get, in units of `WORTH_REFINING`, if the attempts have so many faults.
    fn limits(faults: [usize; RETRIES + 1]) -> Vec<u64> {
        let evaluate = |_: &Tree| unreachable!("a ball has no children");
        let ball = SmoothTree::new(&Tree::sphere(1.0, 32), &SmoothOptions::new(0.01), &evaluate).unwrap();
        let limits = RefCell::new(Vec::new());
        let trim = |_: &SmoothTree, limit| {
            let faults = vec![DVec3::X; faults[limits.borrow().len()]];
            limits.borrow_mut().push(limit / WORTH_REFINING);
            Ok(Ok(Assembly { faults, ..Assembly::default() }))
        };
        refined(&ball, &trim).unwrap();
        limits.into_inner().split_off(1)
    }

    #[test]
    fn many_faults_that_persist_get_no_more_facets() {
        assert_eq!(limits([90, 53, 31, 18]), [4, 1, 1]);
        assert_eq!(limits([154, 40, 10, 1]), [4, 4, 4]);
        assert_eq!(limits([4, 4, 4, 4]), [4, 4, 4]);
    }
}
