//! Boxes on a lattice, against counted voxels.

use std::{array::from_fn, collections::HashSet};

use dedge::{Operation, Solid};
use fastrand::Rng;
use glam::IVec3;

use crate::{OPERATIONS, import, inspect::Exported, keeps, on_all, shapes::cuboid};

const SIZE: i32 = 7;

type Voxels = HashSet<IVec3>;

fn points(low: IVec3, high: IVec3) -> impl Iterator<Item = IVec3> {
    let rows = (low.x..high.x).flat_map(move |x| (low.y..high.y).map(move |y| (x, y)));
    rows.flat_map(move |(x, y)| (low.z..high.z).map(move |z| IVec3::new(x, y, z)))
}

fn everywhere() -> impl Iterator<Item = IVec3> {
    points(IVec3::ZERO, IVec3::splat(SIZE + 1))
}

fn random_box(rng: &mut Rng) -> [IVec3; 2] {
    let low = IVec3::from(from_fn(|_| rng.i32(0..SIZE)));
    [low, from_fn(|axis| rng.i32(low[axis] + 1..=SIZE)).into()]
}

fn combined(operation: Operation, a: &Voxels, b: &Voxels) -> Voxels {
    everywhere().filter(|at| keeps(operation, a.contains(at), b.contains(at))).collect()
}

/// Volume, area, faces, edges and vertices.
fn measure(voxels: &Voxels) -> [usize; 5] {
    // Which way the unit square at `at`, square to `axis`, faces, if it is on the boundary.
    let facing = |at: IVec3, axis| {
        i32::from(voxels.contains(&(at - IVec3::AXES[axis]))) - i32::from(voxels.contains(&at))
    };
    // Whether the solid changes across `axis` anywhere around the lattice points from `at` to `at + along`.
    let changes = |at: IVec3, along: IVec3, axis: usize| {
        points(at - 1 + along + IVec3::AXES[axis], at + 1).any(|square| facing(square, axis) != 0)
    };
    let is_vertex = |at: &IVec3| (0..3).all(|axis| changes(*at, IVec3::ZERO, axis));
    let starts_edge = |at, along: usize| (1..3).all(|i| changes(at, IVec3::AXES[along], (along + i) % 3));
    let edges =
        everywhere().filter(is_vertex).map(|at| (0..3).filter(|&along| starts_edge(at, along)).count());

    let squares = everywhere().flat_map(|at| (0..3).map(move |axis| (at, axis)));
    let mut squares: HashSet<_> = squares.filter(|&(at, axis)| facing(at, axis) != 0).collect();
    let (area, mut faces) = (squares.len(), 0);
    while let Some(&(seed, axis)) = squares.iter().next() {
        faces += 1;
        let mut pending = vec![seed];
        while let Some(at) = pending.pop() {
            if facing(at, axis) == facing(seed, axis) && squares.remove(&(at, axis)) {
                pending.extend(
                    (1..3).map(|i| IVec3::AXES[(axis + i) % 3]).flat_map(|step| [at + step, at - step]),
                );
            }
        }
    }
    [voxels.len(), area, faces, edges.sum(), everywhere().filter(is_vertex).count()]
}

fn measure_solid(solid: &Solid) -> [usize; 5] {
    let exported = Exported::of(solid);
    let whole = |x: f64| if x.fract() == 0.0 { x as usize } else { panic!("{x} is not a whole number") };
    let [faces, edges, vertices] = exported.counts();
    [whole(exported.mesh.volume()), whole(exported.mesh.area()), faces, edges, vertices]
}

#[test]
fn chains_of_a_hundred_operations_match_at_every_step() {
    const CHAINS: usize = 4;
    let rng = &mut Rng::with_seed(1);
    // An intersection with a box would leave too little to go on with.
    let steps: Vec<_> = (0..101 * CHAINS).map(|_| (OPERATIONS[rng.usize(1..4)], random_box(rng))).collect();
    let meshes: Vec<_> =
        steps.iter().map(|(_, [low, high])| cuboid(low.to_array(), high.to_array())).collect();

    let mut expected = Vec::<Voxels>::new();
    for (i, &(operation, [low, high])) in steps.iter().enumerate() {
        let voxels = points(low, high).collect();
        expected.push(if i < CHAINS { voxels } else { combined(operation, &expected[i - CHAINS], &voxels) });
    }
    let found = on_all(|engine| {
        let mut solids = import(engine, &meshes);
        for first in (CHAINS..solids.len()).step_by(CHAINS) {
            let jobs = (first..first + CHAINS).map(|i| (steps[i].0, [&solids[i - CHAINS], &solids[i]]));
            let results = engine.apply_all(jobs).unwrap();
            solids.splice(first..first + CHAINS, results);
        }
        solids.iter().map(measure_solid).collect::<Vec<_>>()
    });
    for (step, (found, voxels)) in found.into_iter().zip(&expected).enumerate() {
        assert_eq!(found, measure(voxels), "step {step}");
    }
}

#[test]
fn many_operands_combine_at_once() {
    let rng = &mut Rng::with_seed(2);
    let whole = [IVec3::ZERO, IVec3::splat(SIZE)];
    let boxes: Vec<_> = [whole].into_iter().chain((0..22).map(|_| random_box(rng))).collect();
    let nested: Vec<_> =
        (0..7).map(|i| [IVec3::new(i % 3, i % 2, i / 3), IVec3::new(7 - i % 2, 6, 7 - i / 2)]).collect();
    let jobs = [
        (Operation::Subtract, &boxes[..]),
        (Operation::Union, &boxes[1..]),
        (Operation::Xor, &boxes[2..]),
        (Operation::Intersect, &nested),
        (Operation::Subtract, &boxes[3..4]),
    ];
    let found = on_all(|engine| {
        let meshes =
            |boxes: &[[IVec3; 2]]| Vec::from_iter(boxes.iter().map(|b| cuboid(b[0].into(), b[1].to_array())));
        let operands: Vec<_> = jobs.iter().map(|(_, boxes)| import(engine, &meshes(boxes))).collect();
        let results = engine.apply_all(jobs.iter().zip(&operands).map(|(job, operands)| (job.0, operands)));
        results.unwrap().iter().map(measure_solid).collect::<Vec<_>>()
    });
    for ((operation, boxes), found) in jobs.into_iter().zip(found) {
        let voxels = boxes.iter().map(|&[low, high]| points(low, high).collect());
        assert_eq!(
            found,
            measure(&voxels.reduce(|a, b| combined(operation, &a, &b)).unwrap()),
            "{operation:?}"
        );
    }
}
