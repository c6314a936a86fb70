//! Pairs of solids that meet in singular ways, with volumes that are known without the engine.

use std::f64::consts::{PI, TAU};

use dedge::{Mesh, Operation, Tree};

pub struct Case {
    pub name: &'static str,
    pub operands: [Tree; 2],
    /// Of the first, of the second, and of what they have in common.
    pub volumes: [f64; 3],
}

/// A solid and its volume.
type Known = (Tree, f64);

fn case(name: &'static str, first: Known, second: Known, common: f64) -> Case {
    Case { name, operands: [first.0, second.0], volumes: [first.1, second.1, common] }
}

fn cuboid(low: [i32; 3], high: [i32; 3]) -> Known {
    let volume: i32 = (0..3).map(|axis| high[axis] - low[axis]).product();
    (Tree::cuboid(low.map(f64::from), high.map(f64::from)), volume.into())
}

/// One mesh, of a shell for each four corners. Those that are inside out are for the import to mend.
fn tetrahedra(corners: &[[i32; 3]]) -> Mesh {
    let shell =
        |first| [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]].map(|face| face.map(|corner| first + corner));
    Mesh::from_polygons(corners, (0..corners.len() as u32).step_by(4).flat_map(shell))
        .expect("the corners come in fours")
}

fn tetrahedron(corners: [[i32; 3]; 4]) -> Known {
    let mesh = tetrahedra(&corners);
    let volume = mesh.volume().abs();
    (Tree::mesh(mesh), volume)
}

/// Of solids that do not overlap.
fn united(parts: impl IntoIterator<Item = Known>) -> Known {
    let (trees, volumes): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
    (Tree::combine(Operation::Union, trees), volumes.iter().sum())
}

/// Of a regular polygon whose corners are one from its centre.
fn polygon_area(sides: u32) -> f64 {
    f64::from(sides) / 2.0 * (TAU / f64::from(sides)).sin()
}

/// In every case the solids at least touch.
pub fn all() -> Vec<Case> {
    let cube = || cuboid([0; 3], [4; 3]);
    let outside = |name, solid| case(name, cube(), solid, 0.0);
    let inside = |name, solid: Known| case(name, cube(), solid.clone(), solid.1);
    let hinged = united([cuboid([0; 3], [2; 3]), cuboid([2, 2, 0], [4, 4, 2])]);
    let crossing = [0, 3].map(|x| [[x, 0, 0], [x + 6, 0, 0], [x, 6, 0], [x, 0, 6]]);
    let crossing = (Tree::mesh(tetrahedra(crossing.as_flattened())), 2.0 * 36.0 - 4.5);
    let tube = cuboid([0; 3], [3; 3]).0 - cuboid([1, 1, 0], [2, 2, 3]).0;
    let closed = (tube.minkowski(&cuboid([0; 3], [1; 3]).0), 64.0);
    let pegs = (0..400).map(|i| [i % 20 * 2, i / 20 * 2]).map(|[x, y]| cuboid([x, y, 0], [x + 1, y + 1, 2]));
    vec![
        case("edges cross faces", cube(), cuboid([2; 3], [6; 3]), 8.0),
        inside("a cavity", cuboid([1; 3], [3; 3])),
        inside("identical solids", cube()),
        case("coplanar faces, the same way", cube(), cuboid([2, 0, 0], [6, 4, 4]), 32.0),
        outside("coplanar faces, opposite ways", cuboid([4, 1, 1], [8, 3, 3])),
        outside("edges overlap", cuboid([4, 4, 2], [6, 6, 6])),
        outside("edges cross", tetrahedron([[2, -1, 3], [2, 1, 5], [1, -2, 6], [3, -2, 6]])),
        outside("vertices coincide", cuboid([4; 3], [5; 3])),
        outside("a vertex on a face", tetrahedron([[2, 2, 4], [1, 1, 6], [3, 1, 6], [2, 3, 6]])),
        inside("a vertex on an edge", tetrahedron([[2, 0, 4], [1, 1, 1], [3, 1, 1], [2, 3, 1]])),
        inside("an edge in a face", tetrahedron([[1, 2, 4], [3, 2, 4], [2, 1, 1], [2, 3, 1]])),
        inside("edges on diagonals", tetrahedron([[0, 0, 0], [4, 4, 0], [4, 0, 4], [0, 4, 4]])),
        case("a non-manifold edge", hinged, cuboid([1; 3], [3; 3]), 2.0),
        case("a mesh that crosses itself", crossing, cuboid([-1; 3], [10, 10, 3]), 58.5),
        case("a hole that a sum just closes", closed, cuboid([1; 3], [6; 3]), 27.0),
        case("a turn of 1e-6 degrees", cube(), (cube().0.rotate([1.0, 2.0, 3.0], 1e-6), 64.0), 64.0),
        case("400 pegs in a plate", cuboid([0, 0, 1], [40, 40, 3]), united(pegs), 400.0),
        cylinders(1000),
        halved_torus([120, 80]),
    ]
}

fn cylinders(sides: u32) -> Case {
    let (first, n) = (Tree::cylinder(1.0, 1.0, sides), f64::from(sides));
    let second = first.rotate([0.0, 0.0, 1.0], 180.0 / n);
    let common = 2.0 * n * (PI / n).cos().powi(2) * (PI / n / 2.0).tan();
    case("cylinders half a facet apart", (first, polygon_area(sides)), (second, polygon_area(sides)), common)
}

/// Large enough for scans and sorts to take several workgroups.
fn halved_torus(sides: [u32; 2]) -> Case {
    let volume = 2.0 * polygon_area(sides[0]) * 3.0 * polygon_area(sides[1]);
    let torus = (Tree::torus(3.0, 1.0, sides), volume);
    case("a torus cut through its vertices", torus, cuboid([-5, -5, 0], [5, 5, 2]), volume / 2.0)
}
