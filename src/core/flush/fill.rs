//! Fills the outline of a plane group with triangles, each as often as the outline winds around it.

use std::collections::{VecDeque, hash_map::Entry};

use rustc_hash::FxHashMap;
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation, handles::FixedVertexHandle};

use super::outlines::{Counts, Label, OutlineEdge, Outlines};
use crate::core::{exact::grid::Grid, mesh::topology::is_collapsed};

type Cdt = ConstrainedDelaunayTriangulation<Point2<f64>>;

/// New triangles, each with the old triangle whose origin (source face and material) it takes.
#[derive(Default)]
struct Filling(Vec<([u32; 3], usize)>);

impl Filling {
    /// Where faces of several origins overlap, the first that faces the same way shows.
    fn add(&mut self, [a, b, c]: [u32; 3], windings: &[(Label, i32)]) {
        let winding: i32 = windings.iter().map(|entry| entry.1).sum();
        let triangle = if winding > 0 { [a, b, c] } else { [a, c, b] };
        if let Some(&(label, _)) =
            windings.iter().find(|entry| entry.1 * winding > 0 && !is_collapsed(triangle))
        {
            self.0.extend(std::iter::repeat_n((triangle, label as usize), winding.unsigned_abs() as usize));
        }
    }
}

/// Triangulates an outline. The boundary of the triangles is exactly `edges`, even if those cross, in which
/// case some triangles overlap.
pub fn triangles(edges: &[OutlineEdge], outlines: &Outlines, grid: Grid) -> Vec<([u32; 3], usize)> {
    let axis = outlines.group(edges[0].1.0).slab.normal().abs().max_position();
    let (mut cdt, mut handles, mut vertices) = (Cdt::new(), FxHashMap::default(), Vec::new());
    for &vertex in edges.iter().flat_map(|(ends, _)| ends) {
        handles.entry(vertex).or_insert_with(|| {
            let cell = grid.snap(outlines.points[vertex as usize].into()).as_dvec3();
            let handle = cdt.insert(Point2::new(cell[(axis + 1) % 3], cell[(axis + 2) % 3]));
            // Of vertices that project to one point, the first stands for all.
            vertices.resize(cdt.num_vertices(), vertex);
            handle.expect("whole numbers of 31 bits are valid coordinates")
        });
    }

    let mut paths: Vec<_> =
        edges.iter().map(|(ends, _)| constrain(&mut cdt, ends.map(|end| handles[&end]))).collect();
    let (mut filling, mut borders) = (Filling::default(), FxHashMap::<_, Counts>::default());
    for (&(ends @ [from, to], count), path) in edges.iter().zip(&mut paths) {
        let path = path.take().unwrap_or_else(|| detour(&cdt, ends.map(|end| handles[&end])));
        for step in path.windows(2) {
            borders.entry([step[0], step[1]]).or_default().add(&[count], 1);
            borders.entry([step[1], step[0]]).or_default().add(&[count], -1);
        }
        // A fan makes up for any difference between the edge and its path.
        let path: Vec<_> = path.iter().map(|handle| vertices[handle.index()]).chain([to]).collect();
        path.windows(2).for_each(|step| filling.add([from, step[1], step[0]], &[count]));
    }

    let mut is_seen = vec![false; cdt.num_all_faces()];
    let mut pending: Vec<_> = cdt.convex_hull().map(|side| (side, Counts::default())).collect();
    while let Some((side, mut windings)) = pending.pop() {
        let side = side.rev();
        if let Some(face) = side.face().as_inner()
            && !std::mem::replace(&mut is_seen[face.fix().index()], true)
        {
            borders.get(&side.vertices().map(|end| end.fix())).inspect(|counts| windings.add(&counts.0, 1));
            filling.add(face.vertices().map(|corner| vertices[corner.fix().index()]), &windings.0);
            pending.extend([(side.next(), windings.clone()), (side.prev(), windings)]);
        }
    }
    filling.0
}

/// The vertices on a segment, which becomes a chain of edges. `None` if it crosses an earlier one.
fn constrain(cdt: &mut Cdt, [from, to]: [FixedVertexHandle; 2]) -> Option<Vec<FixedVertexHandle>> {
    if from == to {
        return Some(vec![from]);
    }
    let sides = cdt.try_add_constraint(from, to);
    let path: Vec<_> =
        [from].into_iter().chain(sides.iter().map(|&side| cdt.directed_edge(side).to().fix())).collect();
    (path.last() == Some(&to)).then_some(path)
}

/// A path of the fewest edges.
fn detour(cdt: &Cdt, [from, to]: [FixedVertexHandle; 2]) -> Vec<FixedVertexHandle> {
    let (mut onward, mut pending) = (FxHashMap::from_iter([(to, to)]), VecDeque::from([to]));
    while let Some(vertex) = pending.pop_front().filter(|_| !onward.contains_key(&from)) {
        for other in cdt.vertex(vertex).out_edges().map(|side| side.to().fix()) {
            if let Entry::Vacant(entry) = onward.entry(other) {
                entry.insert(vertex);
                pending.push_back(other);
            }
        }
    }
    std::iter::successors(Some(from), |&vertex| (vertex != to).then(|| onward[&vertex])).collect()
}
