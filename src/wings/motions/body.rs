//! Parts as the searches see them.
//!
//! Parts may touch, and rounding makes parts that touch overlap a little. So each surface is first drawn inward by its *slack*, and
//! from then on two parts collide exactly if their inner surfaces come too near each other. Faces that touch can then slide, and a
//! face that meets another edge on is stopped. This is the only step that moves geometry.

use std::sync::OnceLock;

use glam::{DMat3, DQuat, DVec3};
use rayon::prelude::*;
use smallvec::SmallVec;

use super::{
    boxes::{Fitted, Node, outer, principal_axes},
    directions,
    locks::Topology,
    polytope::{self, Wall},
    pose::Pose,
};
use crate::{
    core::{
        exact::grid::Bounds,
        mesh::{MassProperties, Mesh, search::Tree, topology::Sets},
    },
    wings::assemblies::convex::{Triangle, area_vector},
};

/// A vertex moves by at most this many times the slack, however sharp its corner is.
const MOST_RETREAT: f64 = 4.0;

pub struct Body {
    pub mesh: Mesh,
    /// The same triangles, drawn inward.
    pub inner: Mesh,
    pub slack: f64,
    pub mass: MassProperties,
    pub bounds: Bounds,
    /// A box around the inner surface.
    pub fitted: Fitted,
    axes: OnceLock<Vec<DVec3>>,
    topology: OnceLock<Topology>,
    search_tree: OnceLock<Tree>,
}

/// Bodies that move as one.
pub struct Mover {
    pub bodies: Vec<usize>,
    pub pivot: DVec3,
    /// The farthest that a point is from the pivot.
    pub radius: f64,
    /// Turns x, y and z into the principal axes.
    pub frame: DQuat,
    /// How far its mass is spread along each of those axes, as a standard deviation.
    pub spreads: DVec3,
}

impl Body {
    /// The body of a mesh that is not empty, and its tree. Surfaces within `reach` of each other count as touching.
    pub fn new(mesh: Mesh, reach: f64) -> (Self, Node) {
        let slack = 2.0 * reach;
        let inner = Mesh {
            vertices: drawn_inward(&mesh, slack),
            triangles: mesh.triangles.clone(),
            ..Mesh::default()
        };
        let tree = Node::over(&mut Vec::from_iter(inner.corners().zip(0..)));
        let (mass, bounds, (axes, topology, search_tree)) =
            (mesh.mass_properties(), mesh.used_bounds(), Default::default());
        (Self { mesh, inner, slack, mass, bounds, fitted: tree.fitted, axes, topology, search_tree }, tree)
    }

    pub fn triangle(&self, number: u32) -> Triangle {
        self.inner.corners_of(self.inner.triangles[number as usize])
    }

    /// The lines along which it is most likely to slide or turn.
    pub fn axes(&self) -> &[DVec3] {
        self.axes.get_or_init(|| directions::axes_of(&self.mesh))
    }

    /// A tree over the triangles of `mesh`, for the host.
    pub fn search_tree(&self) -> &Tree {
        let boxes = || Vec::from_iter(self.mesh.corners().map(|corners| Bounds::of(corners.map(Into::into))));
        self.search_tree.get_or_init(|| Tree::new(&boxes()))
    }

    pub fn topology(&self) -> &Topology {
        self.topology.get_or_init(|| Topology::of(&self.inner))
    }
}

/// Each vertex goes the shortest way that takes it `slack` below all its faces. Vertices that are nearly one go together. A vertex
/// that has no such way, as where the surface touches itself, stays; the other part's slack still leaves room there.
fn drawn_inward(mesh: &Mesh, slack: f64) -> Vec<[f64; 3]> {
    let (mut sets, mut normals) = (Sets::new(mesh.vertices.len()), Vec::new());
    for (&indices, corners) in mesh.triangles.iter().zip(mesh.corners()) {
        let lengths = [0, 1, 2].map(|k| corners[k].distance(corners[(k + 1) % 3]));
        for k in (0..3).filter(|&k| lengths[k] < slack) {
            sets.unite(indices[k] as usize, indices[(k + 1) % 3] as usize);
        }
        // The normal of a triangle that is narrower than the slack may be all rounding.
        let (vector, longest) = (area_vector(&corners), DVec3::from(lengths).max_element());
        normals.push((2.0 * vector.length() > slack * longest).then(|| vector.normalize()));
    }
    let (roots, mut around) = (sets.roots(), vec![SmallVec::<[u32; 8]>::new(); mesh.vertices.len()]);
    for (corner, &vertex) in mesh.triangles.as_flattened().iter().enumerate() {
        around[roots[vertex as usize] as usize].push(corner as u32 / 3);
    }
    let retreat = |triangles: &SmallVec<[u32; 8]>| {
        let own = triangles.iter().filter_map(|&triangle| normals[triangle as usize]);
        let way =
            polytope::nearest([0.0; 3], own.map(|normal| Wall { normal: (-normal).into(), least: 1.0 }));
        way.map_or(DVec3::ZERO, DVec3::from).clamp_length_max(MOST_RETREAT) * slack
    };
    let retreats: Vec<_> = around.par_iter().with_min_len(256).map(retreat).collect();
    let moved = |(&vertex, root): (&[f64; 3], u32)| (DVec3::from(vertex) + retreats[root as usize]).into();
    mesh.vertices.iter().zip(roots).map(moved).collect()
}

impl Mover {
    pub fn of(all: &[Body], bodies: Vec<usize>) -> Self {
        let own = || bodies.iter().map(|&body| &all[body]);
        let (volume, base) = (own().map(|body| body.mass.volume).sum::<f64>(), all[bodies[0]].mass.centroid);
        let moment = |body: &Body| (DVec3::from(body.mass.centroid) - DVec3::from(base)) * body.mass.volume;
        let pivot = DVec3::from(base) + own().map(moment).sum::<DVec3>() / volume;
        let second_moments = |Body { mass, .. }: &Body| {
            let half_trace = (0..3).map(|k| mass.inertia[k][k]).sum::<f64>() / 2.0;
            DMat3::IDENTITY * half_trace - DMat3::from_cols_array_2d(&mass.inertia)
                + outer(DVec3::from(mass.centroid) - pivot) * mass.volume
        };
        let (axes, squares) = principal_axes(own().map(second_moments).sum::<DMat3>() / volume);
        let distances =
            own().flat_map(|body| &body.inner.vertices).map(|&vertex| pivot.distance_squared(vertex.into()));
        let radius = distances.fold(0.0, f64::max).sqrt();
        let spreads = squares.map(|square| square.max(0.0).sqrt().max(1e-3 * radius));
        Self { bodies, pivot, radius, frame: DQuat::from_mat3(&axes).normalize(), spreads }
    }

    pub fn at_rest(&self) -> Pose {
        Pose::at_rest(self.pivot)
    }

    /// The root mean square distance of its mass from the pivot, which is the unit of all strides.
    pub fn size(&self) -> f64 {
        self.spreads.length()
    }

    /// Twelve numbers whose distance from those of another pose is the root mean square distance that the mass moves between them.
    pub fn coordinates(&self, pose: &Pose) -> [f32; 12] {
        let axes = DMat3::from_quat(pose.turn * self.frame);
        let [u, v, w] = [0, 1, 2].map(|k| axes.col(k) * self.spreads[k]);
        bytemuck::cast([pose.centre - self.pivot, u, v, w].map(|part| (part / self.size()).as_vec3()))
    }
}
