//! The constructions and predicates against big rationals, on every processor.

use std::{
    array::from_fn,
    cmp::Ordering,
    sync::{Arc, LazyLock},
};

use dedge_machine::{Machine, Meter, Pvar, Record, gpu};
use fastrand::Rng;
use glam::IVec3;
use num_bigint::BigInt;
use num_traits::{Signed, Zero};

use super::adapter;
use crate::core::kernels::{self, Fraction, GRID_LIMIT, NONE, UNSURE, Vertex};

/// The native processor, and the GPU if there is one.
fn machines() -> Vec<Machine> {
    static CONTEXT: LazyLock<Option<Arc<gpu::Context>>> = LazyLock::new(|| {
        adapter::if_asked(|| gpu::adapters().first().map(|_| Arc::new(gpu::Context::open("").unwrap())))
    });
    let stream = CONTEXT.clone().map(|context| gpu::Stream::new(context, Meter::default()).unwrap());
    [Machine::Native(Meter::default())].into_iter().chain(stream.map(Box::new).map(Machine::Gpu)).collect()
}

fn read<T: Record>(machine: &Machine, pvar: &Pvar<T>) -> Vec<T> {
    machine.ask(pvar).wait().unwrap().into_owned()
}

type Vector = [BigInt; 3];

/// The points with normal . x = level.
struct Plane {
    normal: Vector,
    level: BigInt,
}

/// The point x / w, with w positive.
struct Point {
    x: Vector,
    w: BigInt,
}

fn big(point: IVec3) -> Vector {
    point.to_array().map(BigInt::from)
}

fn sign(n: &BigInt) -> i32 {
    n.cmp(&BigInt::zero()) as i32
}

fn dot(a: &Vector, b: &Vector) -> BigInt {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn cross(a: &Vector, b: &Vector) -> Vector {
    from_fn(|i| &a[(i + 1) % 3] * &b[(i + 2) % 3] - &a[(i + 2) % 3] * &b[(i + 1) % 3])
}

fn plane(points: &[IVec3]) -> Plane {
    let normal = cross(&big(points[1] - points[0]), &big(points[2] - points[0]));
    Plane { level: dot(&normal, &big(points[0])), normal }
}

/// Where three planes meet, if that is one point within the grid.
fn meet(planes: [&Plane; 3]) -> Option<Point> {
    let lines: [Vector; 3] = from_fn(|i| cross(&planes[(i + 1) % 3].normal, &planes[(i + 2) % 3].normal));
    let w = dot(&planes[0].normal, &lines[0]);
    let x: Vector = from_fn(|k| (0..3).map(|i| &planes[i].level * &lines[i][k] * sign(&w)).sum());
    let w = w.abs();
    x.iter().all(|x| x.abs() < &w * (GRID_LIMIT - 1)).then_some(Point { x, w })
}

fn compare(p: &Point, q: &Point) -> Ordering {
    p.x.iter().map(|x| x * &q.w).cmp(q.x.iter().map(|x| x * &p.w))
}

fn value(fraction: &Fraction) -> Point {
    let whole = |words: &[u32; 6]| BigInt::from_slice(num_bigint::Sign::Plus, words);
    let w = whole(&fraction.denominator);
    assert!(fraction.numerators.iter().all(|r| whole(r) < w), "the cell is the position rounded down");
    Point { x: from_fn(|k| fraction.cell[k] * &w + whole(&fraction.numerators[k])), w }
}

/// 1 if the line where `a` and `b` meet has greater y than `p`, at the z of `p`.
fn shadow(a: &Plane, b: &Plane, p: &Point) -> i32 {
    let level = |plane: &Plane| &plane.level * &p.w - &plane.normal[2] * &p.x[2];
    let determinant = &a.normal[0] * &b.normal[1] - &a.normal[1] * &b.normal[0];
    let y = &a.normal[0] * level(b) - &b.normal[0] * level(a);
    sign(&(y - &p.x[1] * &determinant)) * sign(&determinant)
}

/// Checks planes through these points, points where they meet, and questions about both.
/// Returns how many points lay exactly on the plane that they were tested against.
fn check(machine: &Machine, rng: &mut Rng, corners: &[IVec3]) -> usize {
    let big_planes: Vec<_> = corners.chunks(3).map(plane).collect();
    let mut vertices: Vec<_> = corners.iter().map(|&cell| Vertex { cell, fraction: NONE }).collect();
    let mut points: Vec<_> = corners.iter().map(|&corner| Point { x: big(corner), w: 1.into() }).collect();
    let planes = kernels::PlanesOfTriples { vertices: &machine.upload(vertices.clone()).unwrap() };
    let planes = &planes.run(machine, big_planes.len()).unwrap();

    let triples = (0..1500).map(|_| from_fn(|_| rng.u32(..planes.count() as u32)));
    let (triples, met): (Vec<[u32; 3]>, Vec<_>) =
        triples.filter_map(|triple| Some((triple, meet(triple.map(|i| &big_planes[i as usize]))?))).unzip();
    assert!(met.len() > 30, "too few triples meet");
    let plane_triples = &machine.upload(triples.concat()).unwrap();
    let fractions = &kernels::MeetTriples { planes, plane_triples }.run(machine, met.len()).unwrap();
    for (index, (fraction, point)) in (0..).zip(read(machine, fractions).iter().zip(met)) {
        assert_eq!(compare(&value(fraction), &point), Ordering::Equal);
        vertices.push(kernels::vertex_at(*fraction, index));
        points.push(point);
    }

    let bounds = [big_planes.len(), big_planes.len(), big_planes.len(), points.len(), points.len()];
    let questions: Vec<_> = (0..6000).map(|_| bounds.map(|bound| rng.u32(..bound as u32))).collect();
    let (sign_queries, vertices) =
        (&machine.upload(questions.concat()).unwrap(), &machine.upload(vertices).unwrap());
    let answers =
        kernels::TakeSigns { sign_queries, planes, vertices, fractions }.run(machine, questions.len());
    let answers = read(machine, &answers.unwrap());
    for (question, answer) in questions.iter().zip(&answers) {
        let [a, b, c] = from_fn(|i| &big_planes[question[i] as usize]);
        let [u, v] = from_fn(|i| &points[question[3 + i] as usize]);
        assert_eq!(answer.side, sign(&(dot(&a.normal, &u.x) - &a.level * &u.w)));
        assert!([answer.side, UNSURE].contains(&answer.rough_side));
        assert_eq!(answer.order, compare(u, v) as i32);
        assert_eq!(answer.line, cross(&a.normal, &b.normal).each_ref().map(sign));
        assert_eq!(answer.handedness, sign(&dot(&a.normal, &cross(&b.normal, &c.normal))));
        assert_eq!(answer.shadow, shadow(a, b, u));
    }
    answers.iter().filter(|answer| answer.side == 0).count()
}

fn check_with(coordinate: impl Fn(&mut Rng) -> i32) {
    for machine in machines() {
        for (seed, planes) in [(1, 6), (2, 12), (3, 200)] {
            let rng = &mut Rng::with_seed(seed);
            let corners: Vec<_> =
                (0..3 * planes).map(|_| IVec3::from(from_fn(|_| coordinate(rng)))).collect();
            assert!(check(&machine, rng, &corners) > 0, "no question was singular");
        }
    }
}

#[test]
fn signs_are_exact_on_random_input() {
    check_with(|rng| rng.i32(1 - GRID_LIMIT..GRID_LIMIT));
}

#[test]
fn signs_are_exact_at_the_corners_of_the_grid() {
    check_with(|rng| (GRID_LIMIT - rng.i32(1..4)) * if rng.bool() { 1 } else { -1 });
}

#[test]
fn signs_are_exact_on_a_tiny_lattice() {
    check_with(|rng| rng.i32(-1..=1));
}

#[test]
fn signs_are_exact_on_a_huge_lattice() {
    check_with(|rng| rng.i32(-2..=2) * 499_999_993);
}

#[test]
fn signs_are_exact_one_step_from_degenerate() {
    check_with(|rng| rng.i32(-1..=1) * 987_654_321 + rng.i32(0..=1));
}

#[test]
fn kernels_snap_as_the_host_does() {
    use crate::core::exact::grid::{Bounds, Grid};
    let rng = &mut Rng::with_seed(7);
    for machine in machines() {
        for (centre, size) in
            [(0.0, 1.0), (3.7, 0.01), (-1e9, 100.0), (1e-180, 1e-190), (1e30, 1e14), (0.0, 1e150)]
        {
            let grid = Grid::covering(Bounds::of([[centre - size; 3], [centre + size; 3]]));
            let mut coordinate = || {
                let x: f64 = centre + size * (rng.f64() * 2.0 - 1.0) * [1.0, 1e-9, 30.0][rng.usize(..3)];
                let halfway = (x / grid.step * 2.0).round() * grid.step / 2.0;
                [x, halfway, halfway.next_up(), halfway.next_down(), 0.0, -5e-324, f64::MAX][rng.usize(..7)]
            };
            let points: Vec<[f64; 3]> = (0..3000).map(|_| from_fn(|_| coordinate())).collect();
            let snap = kernels::SnapVertices {
                originals: &machine.upload(bytemuck::cast_slice(&points).to_vec()).unwrap(),
                lattices: &machine.upload(vec![grid.lattice()]).unwrap(),
                placements: &machine.upload(vec![Default::default()]).unwrap(),
            };
            for (&point, vertex) in
                points.iter().zip(read(&machine, &snap.run(&machine, points.len()).unwrap()))
            {
                assert_eq!(vertex.cell, grid.snap(point), "{point:?} on {grid:?}");
            }
        }
    }
}
