//! Minkowski sums and erosions of any two solids, as trees of sums with convex tools.

use glam::{DAffine3, DVec3};

use super::{
    MOST_TRIANGLES, Tree, convolution::Convolve, extrusion::prism, hull::hull, plan::too_many_triangles,
    section::Section,
};
use crate::core::{
    boolean::Operation,
    error::Result,
    exact::grid::{Bounds, Grid, power_of_two_above},
    mesh::{Mesh, bodies::bodies, hem, nesting::shells, transform::transformed},
};

/// A solid is convex if its hull adds no more volume than a layer of so many steps of the grid would.
const ROUNDING: f64 = 2.0;

/// Multiples of `step`, which are points of the grid that the result will be on.
#[derive(Clone, Copy)]
struct Lattice {
    step: f64,
}

/// A tool as convex pieces.
struct Pieces {
    meshes: Vec<Mesh>,
    /// Whether they are only its boundary.
    is_hollow: bool,
}

pub fn turned_over(mut mesh: Mesh) -> Mesh {
    mesh.triangles.iter_mut().for_each(|corners| corners.swap(1, 2));
    mesh
}

/// Copies of a solid, moved to a vertex of each shell of another.
fn copies(mesh: &Mesh, places: &Mesh) -> Vec<Tree> {
    let (tree, corner) = (Tree::wound(mesh.clone()), |triangle: usize| {
        places.vertices[places.triangles[triangle][0] as usize]
    });
    shells(places).iter().map(|shell| tree.translate(corner(shell.triangles[0]))).collect()
}

/// Regions are prisms of height one, and so is their sum. Its leaves may cross themselves.
pub fn sum(operands: [&Mesh; 2], is_flat: bool, convolve: Convolve) -> Result<Tree> {
    if is_flat {
        let width = operands
            .iter()
            .map(|mesh| mesh.used_bounds())
            .map(|bounds| (bounds.high - bounds.low).truncate().max_element());
        let height = power_of_two_above(width.sum()) / 4.0;
        let [a, b] =
            operands.map(|mesh| transformed(mesh, DAffine3::from_scale(DVec3::new(1.0, 1.0, height))));
        return Ok(sum_of_solids([&a?, &b?], Some(height), convolve)?.scale([1.0, 1.0, 0.5 / height]));
    }
    sum_of_solids(operands, None, convolve)
}

fn sum_of_solids(operands @ [a, b]: [&Mesh; 2], height: Option<f64>, convolve: Convolve) -> Result<Tree> {
    let lattice = Lattice::holding(a.used_bounds(), b.used_bounds());
    let sum = |solid: &Mesh, tool: Mesh| Ok(Tree::wound(convolve(solid, &[tool], lattice.step)?.remove(0)));
    let (solid, tool) = match operands.map(|mesh| lattice.convex(mesh)) {
        [Some(a), Some(b)] => return sum(&a, b).map(|sum| sum.hull()),
        [None, Some(b)] => return sum(a, b),
        [Some(a), None] => return sum(b, a),
        _ if a.triangles.len() < b.triangles.len() => (b, a),
        _ => (a, b),
    };
    let Pieces { meshes, is_hollow } = lattice.pieces(solid, tool, height)?;
    let mut parts = Vec::from_iter(convolve(solid, &meshes, lattice.step)?.into_iter().map(Tree::wound));
    // Unless their boundaries meet, a shell of one lies wholly in the other.
    parts.extend(if is_hollow { copies(tool, solid) } else { Vec::new() });
    Ok(Tree::combine(Operation::Union, parts))
}

/// The sum with a tool that has no volume, as [`thin::form_of`](super::thin::form_of) gives it.
pub fn sum_with_thin(solid: &Mesh, tool: &Mesh, convolve: Convolve) -> Result<Tree> {
    let lattice = Lattice::holding(solid.used_bounds(), tool.used_bounds());
    if 4 * tool.triangles.len() as u64 * solid.triangles.len() as u64 > MOST_TRIANGLES {
        return Err(too_many_triangles());
    }
    let corners = tool.corners().step_by(2).map(|corners| corners.map(|corner| lattice.snapped(corner)));
    let (flats, lines): (Vec<_>, Vec<_>) =
        corners.partition(|&[a, b, c]| (b - a).cross(c - a) != DVec3::ZERO);
    let sums = convolve(solid, &Vec::from_iter(flats.into_iter().map(two_sided)), lattice.step)?;
    let along = |[a, b, c]: [DVec3; 3]| {
        let longest = [[a, b], [b, c], [c, a]]
            .into_iter()
            .max_by(|p, q| p[0].distance(p[1]).total_cmp(&q[0].distance(q[1])));
        swept(solid, longest.expect("a triangle has sides"))
    };
    Ok(Tree::combine(Operation::Union, sums.into_iter().chain(lines.into_iter().map(along)).map(Tree::wound)))
}

/// Winds around all that a solid passes as it moves from one offset to another. Its front goes ahead, and walls follow the outline of that.
fn swept(solid: &Mesh, [from, to]: [DVec3; 2]) -> Mesh {
    let (count, moved) = (solid.vertices.len() as u32, |by: DVec3| {
        solid.vertices.iter().map(move |&at| (by + DVec3::from(at)).into())
    });
    let leads = |triangle: &[u32; 3]| {
        let [a, b, c] = solid.corners_of(*triangle);
        (b - a).cross(c - a).dot(to - from) > 0.0
    };
    let own = solid
        .triangles
        .iter()
        .map(|triangle| if leads(triangle) { triangle.map(|i| i + count) } else { *triangle });
    let outline = hem::border(solid.triangles.iter().copied().filter(leads));
    let walls =
        outline.into_iter().flat_map(|[a, b]| [([a, b, b + count], 0), ([a, b + count, a + count], 0)]);
    solid.rebuilt(moved(from).chain(moved(to)).collect(), own.zip(0..).chain(walls))
}

fn two_sided(corners: [DVec3; 3]) -> Mesh {
    Mesh {
        vertices: corners.map(Into::into).into(),
        triangles: vec![[0, 1, 2], [0, 2, 1]],
        ..Mesh::default()
    }
}

/// The complement of the sum of the solid's complement and the reflected tool. A mesh that is turned over bounds the
/// complement, but for a winding number that is less by one.
pub fn erosion(solid: &Mesh, tool: &Mesh, convolve: Convolve) -> Result<Tree> {
    let tool = &transformed(tool, DAffine3::from_scale(DVec3::NEG_ONE))?;
    let (lattice, outside) =
        (Lattice::holding(solid.used_bounds(), tool.used_bounds()), turned_over(solid.clone()));
    let Pieces { meshes, is_hollow } = lattice.pieces(solid, tool, None)?;
    let eroded = convolve(&outside, &meshes, lattice.step)?.into_iter().map(turned_over).map(Tree::wound);
    let common = Tree::combine(Operation::Intersect, eroded);
    let holding_a_shell = if is_hollow { copies(tool, solid) } else { Vec::new() };
    Ok(Tree::combine(Operation::Subtract, [common].into_iter().chain(holding_a_shell)))
}

impl Lattice {
    fn holding(a: Bounds, b: Bounds) -> Self {
        Self { step: Grid::covering(Bounds { low: a.low + b.low, high: a.high + b.high }).step }
    }

    fn snapped(self, point: DVec3) -> DVec3 {
        (point / self.step).round() * self.step
    }

    /// The hull of the mesh on the lattice.
    fn hull(self, mesh: &Mesh) -> Mesh {
        let corners = mesh.corners().flatten().map(|corner| self.snapped(corner).to_array());
        let mut points = Vec::from_iter(corners);
        points.sort_unstable_by_key(|point| point.map(f64::to_bits));
        points.dedup();
        let grid = Grid::covering(Bounds::of(points.iter().copied()));
        let hull = hull(points, grid);
        Mesh {
            origins: vec![mesh.origin(0); hull.triangles.len()],
            materials: mesh.materials.clone(),
            ..hull
        }
    }

    /// The same, if that is the same solid.
    fn convex(self, mesh: &Mesh) -> Option<Mesh> {
        let hull = self.hull(mesh);
        (!hull.triangles.is_empty() && hull.volume() - mesh.volume() <= ROUNDING * self.step * mesh.area())
            .then_some(hull)
    }

    /// A prism's pieces stand on its triangles. Those of another concave body are its triangles, each with two faces.
    fn pieces(self, solid: &Mesh, tool: &Mesh, height: Option<f64>) -> Result<Pieces> {
        let (mut meshes, mut is_hollow) = (Vec::new(), false);
        for body in bodies(tool) {
            if let Some(convex) = self.convex(&body) {
                meshes.push(convex);
            } else if let Some(height) = height {
                let section = Section::top_of(&body);
                for triangle in &section.triangles {
                    let corners = triangle.map(|corner| section.points[corner as usize]).to_vec();
                    let piece = prism(&Section::covered_by(corners, vec![[0, 1, 2]]))?;
                    meshes.push(
                        self.hull(&transformed(&piece, DAffine3::from_scale(DVec3::new(1.0, 1.0, height)))?),
                    );
                }
            } else {
                meshes.extend(
                    body.corners().map(|corners| two_sided(corners.map(|corner| self.snapped(corner)))),
                );
                is_hollow = true;
            }
        }
        meshes.retain(|piece| piece.area() > 0.0);
        let is_too_large = 4 * meshes.len() as u64 * solid.triangles.len() as u64 > MOST_TRIANGLES;
        if is_too_large { Err(too_many_triangles()) } else { Ok(Pieces { meshes, is_hollow }) }
    }
}
