//! Finds pinch points: places where a face narrows to nothing between two of its edges, as it does between
//! holes that touch.
//!
//! Facets lie inside round leaves, so they leave a thin bridge there. That is correct to the tolerance, but
//! readers of STEP reject a loop that touches itself. Inflating the facets of one of the leaves cuts the
//! bridge.

use glam::DVec3;
use rustc_hash::FxHashSet;

use super::{
    Brep, BrepFace,
    fit::{bezier, cubic, spans},
};
use crate::{
    core::{exact::grid::Bounds, mesh::search::overlapping_pairs},
    wings::curves::surface::Surface,
};

pub struct Pinch {
    pub position: DVec3,
    /// The shared axis of the more sharply curved of the two faces across the edges, if either is revolved.
    pub axis: Option<usize>,
    /// Whether the face and its neighbours are on three surfaces or more, of which two are curved.
    pub is_among_three: bool,
}

/// A cubic of a loop.
struct Span {
    nodes: [DVec3; 4],
    /// The face on its other side.
    beyond: usize,
    ring: usize,
    /// How far along its loop it starts, and how long it is.
    start: f64,
    length: f64,
}

/// The places where a face is no wider than `width`, apart from the tips of its cusps.
pub fn find(brep: &Brep, face: &BrepFace, width: f64) -> Vec<Pinch> {
    let (mut all, mut lengths) = (Vec::new(), vec![0.0; face.loops.len()]);
    for (ring, trims) in face.loops.iter().enumerate() {
        for trim in trims {
            let edge = &brep.edges[trim.edge];
            let mut points: Vec<_> = edge.points.iter().copied().map(DVec3::from).collect();
            if trim.is_reversed {
                points.reverse();
            }
            for nodes in spans(&points).map(|span| std::array::from_fn(|i| span[i])) {
                let (beyond, length) =
                    (edge.faces[usize::from(!trim.is_reversed)], nodes[0].distance(nodes[3]));
                all.push(Span { nodes, beyond, ring, start: lengths[ring], length });
                lengths[ring] += length;
            }
        }
    }
    let boxes: Vec<_> =
        all.iter().map(|span| Bounds::of(bezier(&span.nodes).map(Into::into)).padded(width)).collect();
    overlapping_pairs(&boxes, |pair, found| {
        let [a, b] = pair.map(|i| &all[i]);
        if pair[0].abs_diff(pair[1]) == 1 && a.ring == b.ring {
            return;
        }
        let ([s, t], distance) = closest(&a.nodes, &b.nodes);
        let apart = ((a.start + s * a.length) - (b.start + t * b.length)).abs();
        // Curves of radius r that touch are within w of each other for about the root of 2 w r.
        let is_cusp =
            a.ring == b.ring && apart.min(lengths[a.ring] - apart) < 8.0 * (width * lengths[a.ring]).sqrt();
        if distance <= width && !is_cusp {
            let position = cubic(&a.nodes, s);
            let revolved = [a, b].into_iter().filter_map(|span| match &brep.faces[span.beyond].surface {
                Surface::Revolved(revolved) => {
                    Some((revolved.cylindrical(position).1.x, revolved.carrier[0]))
                }
                _ => None,
            });
            found.push(Pinch {
                position,
                axis: revolved.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, axis)| axis),
                is_among_three: is_among_three(brep, face),
            });
        }
    })
}

fn is_among_three(brep: &Brep, face: &BrepFace) -> bool {
    let whole = |face: usize| match &brep.faces[face].surface {
        Surface::Plane { .. } => None,
        Surface::Revolved(revolved) => Some(revolved.carrier),
        Surface::Freeform { set, .. } => Some([usize::MAX, *set]),
        Surface::Imported(_) => Some([usize::MAX; 2]),
    };
    // All planes count as one surface.
    let faces = face.loops.iter().flatten().flat_map(|trim| brep.edges[trim.edge].faces);
    FxHashSet::from_iter(faces.map(whole)).len() >= 3
}

/// The parameters at which two gently curved cubics come closest, and how close.
fn closest(first: &[DVec3; 4], second: &[DVec3; 4]) -> ([f64; 2], f64) {
    let chord = second[3] - second[0];
    let from = |s: f64| {
        let point = cubic(first, s);
        let slide =
            |t: f64| (t + (point - cubic(second, t)).dot(chord) / chord.length_squared()).clamp(0.0, 1.0);
        let t = (0..5).fold(0.5, |t, _| slide(t));
        ([s, t], point.distance(cubic(second, t)))
    };
    let (mut low, mut high) = (0.0, 1.0);
    for _ in 0..24 {
        let (middle, nudge) = (f64::midpoint(low, high), (high - low) / 64.0);
        (low, high) = if from(middle - nudge).1 < from(middle + nudge).1 {
            (low, middle + nudge)
        } else {
            (middle - nudge, high)
        };
    }
    from(f64::midpoint(low, high))
}
