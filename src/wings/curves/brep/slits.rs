//! Closes slits. Where a solid touches one of its faces along a curve, that face's loop runs out along the curve
//! and straight back. The face is made whole, and the two faces behind the slit meet each other.

use glam::DVec3;

use super::{BrepEdge, locus::Locus};

/// Edges that part by more than this share of their length are different branches.
const ALONGSIDE: f64 = 0.01;

/// Each face's loops: the edges, and whether each is reversed.
pub type Loops = Vec<Vec<Vec<(usize, bool)>>>;

/// `loci` has the locus of each edge. Edges that no loop uses afterwards stay in `edges`.
pub fn close(faces: &mut Loops, edges: &mut [BrepEdge], loci: &[&Locus], vertices: &[DVec3], merge: f64) {
    let mut pending: Vec<_> = (0..faces.len()).collect();
    while let Some(face) = pending.pop() {
        let is_slit = |[(out, is_out_reversed), (back, is_back_reversed)]: [(usize, bool); 2]| {
            let start = edges[out].vertices[usize::from(is_out_reversed)];
            let end = edges[back].vertices[usize::from(!is_back_reversed)];
            vertices[start].distance(vertices[end]) <= merge
                && runs_along(&edges[out], &edges[back], loci[back], merge)
        };
        let turns = faces[face].iter().flat_map(|uses| uses.iter().zip(uses.iter().cycle().skip(1)));
        let slit = turns.map(|(&out, &back)| [out, back]).find(|&pair| pair[0] != pair[1] && is_slit(pair));
        let Some([out, back]) = slit else { continue };
        faces[face].iter_mut().for_each(|uses| uses.retain(|used| *used != out && *used != back));
        faces[face].retain(|uses| !uses.is_empty());

        // The face across `back` now uses `out`, in the direction in which this face did.
        let behind = edges[back.0].faces[usize::from(!back.1)];
        faces[behind]
            .iter_mut()
            .flatten()
            .filter(|used| **used == (back.0, !back.1))
            .for_each(|used| *used = out);
        let gaps = edges[out.0].points.iter().map(|&point| loci[back.0].gap(point.into()));
        edges[out.0].gap = gaps.fold(edges[out.0].gap, f64::max);
        edges[out.0].faces[usize::from(out.1)] = behind;
        let (kept, lost) =
            (edges[out.0].vertices[usize::from(out.1)], edges[back.0].vertices[usize::from(!back.1)]);
        if kept != lost {
            edges.iter_mut().for_each(|edge| move_end(edge, lost, kept, vertices[kept]));
        }
        pending.extend([face, behind]);
    }
}

fn move_end(edge: &mut BrepEdge, from: usize, to: usize, position: DVec3) {
    for (end, point) in [(0, 0), (1, edge.points.len() - 1)] {
        if edge.vertices[end] == from {
            (edge.vertices[end], edge.points[point]) = (to, position.into());
        }
    }
}

fn runs_along(edge: &BrepEdge, other: &BrepEdge, locus: &Locus, merge: f64) -> bool {
    let chords = || other.points.windows(2).map(|ends| [0, 1].map(|i| DVec3::from(ends[i])));
    let margin = ALONGSIDE * chords().map(|[a, b]| a.distance(b)).sum::<f64>();
    let is_beside = |point: DVec3, [a, b]: [DVec3; 2]| {
        point.distance(a.lerp(b, ((point - a).dot(b - a) / a.distance_squared(b)).clamp(0.0, 1.0))) <= margin
    };
    let mut points = edge.points.iter().copied().map(DVec3::from);
    points.all(|point| locus.gap(point) <= merge && chords().any(|chord| is_beside(point, chord)))
}
