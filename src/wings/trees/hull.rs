//! The convex hull of points on a grid, by Quickhull with exact heights.

use glam::{I64Vec3, IVec3};
use rustc_hash::FxHashMap;

use crate::core::{
    exact::grid::Grid,
    mesh::{Mesh, topology::drop_unused},
};

struct Facet {
    corners: [u32; 3],
    /// The points above it that no other facet has claimed.
    above: Vec<u32>,
    is_live: bool,
}

struct Hull {
    cells: Vec<IVec3>,
    facets: Vec<Facet>,
    /// The live facet to the left of each directed edge.
    owners: FxHashMap<[u32; 2], usize>,
}

/// A mesh that is exactly convex once it is snapped to `grid`. It is empty if the points then lie in a plane.
pub fn hull(mut vertices: Vec<[f64; 3]>, grid: Grid) -> Mesh {
    let cells = vertices.iter().map(|&point| grid.snap(point)).collect();
    let mut hull = Hull { cells, facets: Vec::new(), owners: FxHashMap::default() };
    let Some([a, b, c, d]) = hull.tetrahedron() else { return Mesh::default() };
    hull.add([[a, c, b], [a, b, d], [b, c, d], [c, a, d]], (0..vertices.len() as u32).collect());
    let mut next = 0;
    while let Some(Facet { corners, above, .. }) = hull.facets.get(next) {
        let height = hull.height_over(*corners);
        if let Some(apex) = above.iter().copied().max_by_key(|&point| height(hull.cell(point))) {
            hull.raise(next, apex);
        }
        next += 1;
    }
    let mut triangles: Vec<_> = hull.facets.iter().filter(|f| f.is_live).map(|facet| facet.corners).collect();
    drop_unused(&mut vertices, triangles.as_flattened_mut());
    Mesh { vertices, triangles, ..Mesh::default() }
}

fn sides([a, b, c]: [u32; 3]) -> [[u32; 2]; 3] {
    [[a, b], [b, c], [c, a]]
}

impl Hull {
    fn cell(&self, point: u32) -> I64Vec3 {
        self.cells[point as usize].as_i64vec3()
    }

    fn normal(&self, [a, b, c]: [u32; 3]) -> I64Vec3 {
        (self.cell(b) - self.cell(a)).cross(self.cell(c) - self.cell(a))
    }

    fn height_over(&self, corners: [u32; 3]) -> impl Fn(I64Vec3) -> i128 + use<> {
        let (origin, normal) = (self.cell(corners[0]), self.normal(corners));
        move |cell| (0..3).map(|axis| i128::from(normal[axis]) * i128::from(cell[axis] - origin[axis])).sum()
    }

    /// Four points far apart, the last above the others.
    fn tetrahedron(&self) -> Option<[u32; 4]> {
        let points = || 0..self.cells.len() as u32;
        let a = points().min_by_key(|&point| self.cell(point).to_array())?;
        let b = points().max_by_key(|&point| self.cell(point).to_array())?;
        let c = points().max_by_key(|&point| self.normal([a, b, point]).abs().max_element())?;
        let height = self.height_over([a, b, c]);
        let d = points().max_by_key(|&point| height(self.cell(point)).abs())?;
        match height(self.cell(d)) {
            0 => None,
            1.. => Some([a, b, c, d]),
            _ => Some([a, c, b, d]),
        }
    }

    /// Adds facets, and shares `points` out among them. Those above none are inside the hull.
    fn add(&mut self, triangles: impl IntoIterator<Item = [u32; 3]>, mut points: Vec<u32>) {
        for corners in triangles {
            let height = self.height_over(corners);
            let above = points.extract_if(.., |point| height(self.cell(*point)) > 0).collect();
            self.owners.extend(sides(corners).map(|side| (side, self.facets.len())));
            self.facets.push(Facet { corners, above, is_live: true });
        }
    }

    /// Replaces the facets that `apex` sees, of which `first` is one, by a cone from it to their horizon.
    fn raise(&mut self, first: usize, apex: u32) {
        let (mut pending, mut cone, mut orphans) = (vec![first], Vec::new(), Vec::new());
        self.facets[first].is_live = false;
        while let Some(seen) = pending.pop() {
            orphans.extend(std::mem::take(&mut self.facets[seen].above));
            for [a, b] in sides(self.facets[seen].corners) {
                let neighbour = self.owners[&[b, a]];
                if self.height_over(self.facets[neighbour].corners)(self.cell(apex)) <= 0 {
                    cone.push([a, b, apex]);
                } else if std::mem::take(&mut self.facets[neighbour].is_live) {
                    pending.push(neighbour);
                }
            }
        }
        self.add(cone, orphans);
    }
}
