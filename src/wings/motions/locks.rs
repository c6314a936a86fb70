//! Proofs that two parts cannot be parted. Each is something that no motion without a collision can change.

use std::collections::VecDeque;

use glam::{DAffine3, DQuat, DVec3};
use robust::{Coord, Coord3D};

use super::{
    body::Body,
    polytope::{self, Wall, length},
};
use crate::{
    core::{
        exact::grid::Bounds,
        mesh::{
            Mesh,
            topology::{Edges, Sets},
        },
    },
    wings::assemblies::{contacts::ContactRegion, convex::sides},
};

/// Of the loops around a body's handles, so many are looked at. A link through any other is just not proved.
const MOST_LOOPS: usize = 32;

/// The shells of a closed surface, and loops on it that go through and around its handles.
pub struct Topology {
    pub shells: Vec<Mesh>,
    loops: Vec<Vec<DVec3>>,
}

/// How two surfaces that do not meet are tied to each other.
pub struct Ties {
    /// How often each shell of one winds around each shell of the other.
    windings: Vec<i32>,
    /// The linking number of each loop of one with each loop of the other, or `None` if it could not be told.
    links: Vec<Option<i32>>,
}

impl Topology {
    pub fn of(mesh: &Mesh) -> Self {
        // A spanning forest of the vertices, and one of the triangles across the other edges. Each edge in neither closes a loop.
        let (edges, mut neighbours) = (Edges::of(&mesh.triangles), vec![Vec::new(); mesh.vertices.len()]);
        for [a, b] in edges.iter().map(|edge| edge.ends().map(|end| end as usize)) {
            neighbours[a].push(b);
            neighbours[b].push(a);
        }
        let (mut parents, mut shell_of, mut count) =
            (vec![usize::MAX; neighbours.len()], vec![0; neighbours.len()], 0);
        for root in (0..neighbours.len()).filter(|&root| !neighbours[root].is_empty()) {
            if parents[root] == usize::MAX {
                let mut pending = VecDeque::from([(root, root)]);
                while let Some((vertex, parent)) = pending.pop_front() {
                    if parents[vertex] == usize::MAX {
                        (parents[vertex], shell_of[vertex]) = (parent, count);
                        pending.extend(neighbours[vertex].iter().map(|&next| (next, vertex)));
                    }
                }
                count += 1;
            }
        }
        let to_root =
            |from: usize| std::iter::successors(Some(from), |&at| (parents[at] != at).then(|| parents[at]));
        let (mut sets, mut loops) = (Sets::new(mesh.triangles.len()), Vec::new());
        for edge in edges.iter() {
            let ([a, b], Some([(first, _), (second, _)])) =
                (edge.ends().map(|end| end as usize), edge.pair())
            else {
                continue;
            };
            if parents[a] == b || parents[b] == a {
                continue;
            }
            if sets.root(first / 3) != sets.root(second / 3) {
                sets.unite(first / 3, second / 3);
            } else if loops.len() < MOST_LOOPS {
                let [mut up, mut down] = [a, b].map(|end| Vec::from_iter(to_root(end)));
                let shared = up.iter().rev().zip(down.iter().rev()).take_while(|(a, b)| a == b).count();
                up.truncate(up.len() + 1 - shared);
                down.truncate(down.len() - shared);
                loops.push(
                    up.into_iter()
                        .chain(down.into_iter().rev())
                        .map(|vertex| mesh.vertices[vertex].into())
                        .collect(),
                );
            }
        }
        let mut members = vec![Vec::new(); count];
        mesh.triangles
            .iter()
            .enumerate()
            .for_each(|(i, corners)| members[shell_of[corners[0] as usize]].push(i));
        Self { shells: members.iter().map(|triangles| mesh.only(triangles)).collect(), loops }
    }
}

impl Ties {
    /// Of a body in some place with another that has not moved.
    pub fn of(moved: &Body, place: DAffine3, fixed: &Body) -> Self {
        let (ours, theirs, mut windings) = (moved.topology(), fixed.topology(), Vec::new());
        // A body with one shell has no cavity to hold another.
        for (outer, inner, map) in [(theirs, ours, place), (ours, theirs, place.inverse())] {
            for shell in outer.shells.iter().filter(|_| outer.shells.len() > 1) {
                let bounds = shell.used_bounds();
                windings.extend(inner.shells.iter().map(|own| {
                    let point = map.transform_point3(own.vertices[0].into());
                    if bounds.overlaps(&Bounds::of([point.into()])) {
                        shell.winding_around(point).round() as i32
                    } else {
                        0
                    }
                }));
            }
        }
        // The loops are seen from a direction that no common shape has an edge along.
        let view = DAffine3::from_quat(DQuat::from_xyzw(0.31, 0.47, 0.19, 0.8).normalize());
        let seen =
            |loops: &[Vec<DVec3>], map: DAffine3| {
                Vec::from_iter(loops.iter().map(|corners| {
                    Vec::from_iter(corners.iter().map(|&corner| map.transform_point3(corner)))
                }))
            };
        let (ours, theirs) = (seen(&ours.loops, view * place), seen(&theirs.loops, view));
        let links =
            ours.iter().flat_map(|first| theirs.iter().map(|second| linking_number(first, second))).collect();
        Self { windings, links }
    }

    /// Why the bodies cannot get from these ties to those, or to none.
    pub fn obstruction(&self, other: Option<&Self>) -> Option<&'static str> {
        let winds = |(k, &own): (usize, &i32)| own != other.map_or(0, |other| other.windings[k]);
        let links = |(k, own): (usize, &Option<i32>)| {
            own.zip(other.map_or(Some(0), |other| other.links[k])).is_some_and(|(a, b)| a != b)
        };
        match self.windings.iter().enumerate().any(winds) {
            true => Some("enclosed"),
            false => self.links.iter().enumerate().any(links).then_some("linked"),
        }
    }
}

/// Half the sum of the signs of the crossings that are seen along z, by exact signs. `None` if the view is singular.
fn linking_number(first: &[DVec3], second: &[DVec3]) -> Option<i32> {
    let bounds = |corners: &[DVec3]| Bounds::of(corners.iter().map(|corner| corner.with_z(0.0).into()));
    let common = bounds(first).common(bounds(second));
    let near = |corners: &[DVec3]| {
        Vec::from_iter(
            sides(corners).map(|ends| (ends, bounds(&ends))).filter(|(_, own)| own.overlaps(&common)),
        )
    };
    let (ours, theirs, mut sum) = (near(first), near(second), 0);
    for (&([a, b], own), &([c, d], other)) in
        ours.iter().flat_map(|side| theirs.iter().map(move |other| (side, other)))
    {
        if own.overlaps(&other) {
            let turns = [[a, b, c], [a, b, d], [c, d, a], [c, d, b]].map(|corners| {
                let [p, q, r] = corners.map(|DVec3 { x, y, .. }| Coord { x, y });
                robust::orient2d(p, q, r)
            });
            if turns[0] * turns[1] <= 0.0 && turns[2] * turns[3] <= 0.0 {
                let [a, b, c, d] = [a, b, c, d].map(|DVec3 { x, y, z }| Coord3D { x, y, z });
                let volume = robust::orient3d(a, b, c, d);
                if turns.contains(&0.0) || volume == 0.0 {
                    return None;
                }
                sum += volume.signum() as i32;
            }
        }
    }
    Some(sum / 2)
}

/// Whether faces that touch in these regions allow no motion at all, however the rounding of their normals is taken. Each region
/// has the sign with which its normal pushes one of the two sides.
pub fn is_form_closure(regions: &[(&ContactRegion, f64)]) -> bool {
    let faces = || regions.iter().filter(|(region, _)| region.area > 0.0);
    let around = Bounds::of(faces().flat_map(|(region, _)| region.corners.iter().copied()));
    let walls = Vec::from_iter(faces().flat_map(|&(region, sign)| {
        region.corners.iter().map(move |&corner| {
            let (normal, arm) = (
                DVec3::from(region.normal) * sign,
                (DVec3::from(corner) - (around.low + around.high) / 2.0) / around.size(),
            );
            Wall::<6> {
                normal: bytemuck::cast([normal, arm.cross(normal)]),
                least: -(4.0 * region.doubt).max(1e-4),
            }
        })
    }));
    // A motion of length one has a coordinate of 0.4 or more, so one of these twelve pushes would get far.
    (0..12).all(|k| {
        let push = std::array::from_fn(|axis| if axis == k / 2 { [1.0, -1.0][k % 2] } else { 0.0 });
        polytope::nearest(push, walls.iter().copied()).is_some_and(|motion| length(&motion) < 0.1)
    })
}
