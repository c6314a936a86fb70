//! Makes each flat face of a contour whole again, with triangles on its outline alone.

use glam::{DVec3, IVec3};
use rayon::prelude::*;

use super::{Field, Tangent};
use crate::core::{
    exact::{
        delaunay,
        planar::{Point, View},
        sweep,
    },
    kernels::NONE,
    mesh::{
        Mesh,
        topology::{Edges, next},
    },
};

/// Connected triangles in one plane. A triangle that is not parallel to its source is a flat of its own.
struct Flat {
    triangles: Vec<u32>,
    normal: DVec3,
}

impl Field<'_> {
    /// Returns the new triangles, and the source of each.
    pub(super) fn with_whole_flats(
        &self,
        mesh: &Mesh,
        cells: &[IVec3],
        triangles: &[[u32; 3]],
        sources: &[u32],
    ) -> (Vec<[u32; 3]>, Vec<u32>) {
        let (corners, mut twins) = (triangles.as_flattened(), vec![NONE; 3 * triangles.len()]);
        for [(a, _), (b, _)] in Edges::of(triangles).iter().filter_map(|edge| edge.pair()) {
            (twins[a], twins[b]) = (b as u32, a as u32);
        }
        let (flats, owners) = self.flats(mesh, cells, (triangles, sources), &twins);
        let owner = |side: usize| owners.get(side / 3).copied().unwrap_or(NONE);
        let is_on_outline = |side: usize| owner(side) != owner(twins[side] as usize);

        // A vertex goes if it lies between just two flats, which meet at a clear angle and so in a straight line.
        let (mut outlines_at, mut stays) = (vec![0; cells.len()], vec![false; cells.len()]);
        for side in (0..corners.len()).filter(|&side| is_on_outline(side)) {
            let normal =
                |side: usize| flats.get(owner(side) as usize).map_or(DVec3::ZERO, |flat| flat.normal);
            outlines_at[corners[side] as usize] += 1;
            stays[corners[side] as usize] |= normal(side).cross(normal(twins[side] as usize)).length() < 0.1;
        }
        stays.iter_mut().zip(outlines_at).for_each(|(stays, outlines)| *stays |= outlines > 2);

        let outline = |flat: &Flat| {
            let sides =
                flat.triangles.iter().flat_map(|&triangle| (0..3).map(move |k| 3 * triangle as usize + k));
            let mut sides = Vec::from_iter(
                sides.filter(|&side| is_on_outline(side)).map(|side| [corners[side], corners[next(side)]]),
            );
            sides.sort_unstable();
            sides
        };
        // A flat that cannot be covered anew keeps its triangles, and then its neighbours keep the vertices that it has.
        loop {
            let cover = |flat: &Flat| cover(cells, flat.normal, &outline(flat), &stays);
            let covers: Vec<_> = flats.par_iter().with_min_len(64).map(cover).collect();
            let failed = flats.iter().zip(&covers).filter(|(_, cover)| cover.is_none());
            let kept =
                Vec::from_iter(failed.flat_map(|(flat, _)| outline(flat)).map(|[from, _]| from as usize));
            if kept.iter().all(|&vertex| stays[vertex]) {
                let old = |triangle: usize| (triangles[triangle], sources[triangle]);
                let is_new =
                    |triangle: usize| covers.get(owners[triangle] as usize).is_some_and(Option::is_some);
                let new = flats.iter().zip(&covers).flat_map(|(flat, cover)| {
                    cover.iter().flatten().map(|&corners| (corners, sources[flat.triangles[0] as usize]))
                });
                return (0..triangles.len())
                    .filter(|&triangle| !is_new(triangle))
                    .map(old)
                    .chain(new)
                    .unzip();
            }
            kept.into_iter().for_each(|vertex| stays[vertex] = true);
        }
    }

    /// The flats, and the one that each triangle belongs to, or `NONE`. A flat's plane is that of a triangle of the mesh.
    fn flats(
        &self,
        mesh: &Mesh,
        cells: &[IVec3],
        (triangles, sources): (&[[u32; 3]], &[u32]),
        twins: &[u32],
    ) -> (Vec<Flat>, Vec<u32>) {
        let flatness = self.levels.flatness.max(2.0 * self.grid.step);
        let points =
            |triangle: usize| triangles[triangle].map(|corner| self.position(cells[corner as usize]));
        let lies_in = |plane: &Tangent, triangle: usize| {
            let paint = |source: u32| mesh.origin(source as usize).paint;
            points(triangle).iter().all(|&point| (plane.height(point) - self.levels.aim).abs() <= flatness)
                && paint(sources[triangle]) == paint(plane.triangle)
        };
        let plane_of = |triangle: usize| {
            let [a, b, c] = self.finder.corners(sources[triangle]);
            let normal = (b - a).cross(c - a).try_normalize()?;
            let normal = normal * (points(triangle)[0] - a).dot(normal).signum();
            Some(Tangent { triangle: sources[triangle], foot: a, normal })
                .filter(|plane| lies_in(plane, triangle))
        };
        let (mut flats, mut owners) = (Vec::new(), vec![NONE; triangles.len()]);
        for seed in 0..triangles.len() {
            let Some(plane) = (owners[seed] == NONE).then(|| plane_of(seed)).flatten() else { continue };
            let (mut members, mut done) = (vec![seed as u32], 0);
            owners[seed] = flats.len() as u32;
            while let Some(&member) = members.get(done) {
                for &twin in twins[3 * member as usize..][..3].iter().filter(|&&twin| twin != NONE) {
                    let neighbour = twin as usize / 3;
                    if owners[neighbour] == NONE && lies_in(&plane, neighbour) {
                        owners[neighbour] = flats.len() as u32;
                        members.push(neighbour as u32);
                    }
                }
                done += 1;
            }
            flats.push(Flat { triangles: members, normal: -plane.normal });
        }
        (flats, owners)
    }
}

/// Triangulates a sorted outline, with only the vertices that stay.
fn cover(cells: &[IVec3], normal: DVec3, outline: &[[u32; 2]], stays: &[bool]) -> Option<Vec<[u32; 3]>> {
    let after = |vertex: &u32| {
        let side = outline.get(outline.partition_point(|side| side[0] < *vertex))?;
        (side[0] == *vertex).then_some(side[1])
    };
    let mut corners =
        Vec::from_iter(outline.iter().map(|side| side[0]).filter(|&vertex| stays[vertex as usize]));
    corners.dedup();
    let edge = |&[from, to]: &[u32; 2]| {
        let mut onward = std::iter::successors(Some(to), after).take(outline.len());
        let ends = [from, onward.find(|&vertex| stays[vertex as usize])?];
        Some([corners.binary_search(&ends[0]).ok()? as u32, corners.binary_search(&ends[1]).ok()? as u32])
    };
    let edges =
        outline.iter().filter(|side| stays[side[0] as usize]).map(edge).collect::<Option<Vec<_>>>()?;

    let axis = normal.abs().max_position();
    let view = View::new(axis, normal[axis].signum() as i32);
    let points = Vec::from_iter(corners.iter().map(|&corner| view.point(cells[corner as usize], None)));
    let mut order = points.clone();
    order.sort_unstable_by(Point::compare);
    if order.windows(2).any(|pair| pair[0].compare(&pair[1]).is_eq()) {
        return None;
    }
    let mut triangles = sweep::triangulate(&points, &edges).ok().filter(|found| !found.is_empty())?;
    delaunay::improve(&points, &edges, &mut triangles);
    Some(triangles.iter().map(|triangle| triangle.map(|corner| corners[corner as usize])).collect())
}
