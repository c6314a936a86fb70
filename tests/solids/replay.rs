//! Replays paths against the exact Boolean.

use dedge::{Disassembly, Operation, Solid, Tree};
use glam::{DAffine3, DMat3, DQuat, DVec3};

use crate::ENGINES;

pub type Rows = [[f64; 4]; 3];

pub fn map_of(rows: &Rows) -> DAffine3 {
    DAffine3::from_cols_array_2d(&[0, 1, 2, 3].map(|column| rows.map(|row| row[column])))
}

pub fn rows_of(map: DAffine3) -> Rows {
    [0, 1, 2].map(|row| map.to_cols_array_2d().map(|column| column[row]))
}

/// Poses along a path, between which no point of the part moves by more than `stride`.
pub fn samples(part: &Solid, path: &[Rows], stride: f64) -> Vec<Rows> {
    assert_eq!(map_of(&path[0]), DAffine3::IDENTITY);
    let centroid = DVec3::from(part.mass_properties().unwrap().centroid);
    let radius = part
        .to_mesh()
        .unwrap()
        .vertices()
        .iter()
        .map(|&vertex| centroid.distance(vertex.into()))
        .fold(0.0, f64::max);
    let mut poses = vec![path[0]];
    for [from, to] in path.windows(2).map(|ends| [map_of(&ends[0]), map_of(&ends[1])]) {
        assert!((to.matrix3 * to.matrix3.transpose()).abs_diff_eq(DMat3::IDENTITY, 1e-12));
        let ([a, b], [p, q]) = (
            [from, to].map(|map| map.transform_point3(centroid)),
            [from, to].map(|map| DQuat::from_mat3(&map.matrix3)),
        );
        let count = ((a.distance(b) + radius * p.angle_between(q)) / stride).ceil();
        poses.extend((1..=count as u32).map(|k| f64::from(k) / count).map(|share| {
            let turn = p.slerp(q, share).normalize();
            rows_of(DAffine3::from_rotation_translation(turn, a.lerp(b, share) - turn * centroid))
        }));
    }
    poses
}

/// The volume that a part shares with an obstacle in each pose.
pub fn overlaps(part: &Solid, obstacle: &Solid, poses: &[Rows]) -> Vec<f64> {
    let (part, obstacle) = (part.to_tree().unwrap(), obstacle.to_tree().unwrap());
    let commons = Vec::from_iter(poses.iter().map(|&pose| part.transform(pose) & obstacle.clone()));
    let solids = ENGINES[0].evaluate_all(&commons, &crate::exact()).unwrap();
    solids.iter().map(|solid| solid.volume().unwrap()).collect()
}

/// Parts may overlap by a few times the distance within which they touch.
#[track_caller]
pub fn assert_free(part: &Solid, obstacle: &Solid, path: &[Rows], stride: f64) {
    let depth = 8.0
        * [part, obstacle].iter().map(|solid| solid.flush() + 2.0 * solid.grid_step()).fold(0.0, f64::max);
    let worst = overlaps(part, obstacle, &samples(part, path, stride)).into_iter().fold(0.0, f64::max);
    assert!(worst <= depth * part.area().unwrap(), "the path overlaps by {worst}");
}

/// Each step splits a group that is still together, on a free path that ends with the hulls apart.
#[track_caller]
pub fn assert_sound(parts: &[Tree], outcome: &Disassembly, stride: f64) {
    let engine = &ENGINES[0];
    let solids = engine.evaluate_all(parts, &Default::default()).unwrap();
    let mut groups = vec![Vec::from_iter(0..parts.len())];
    for step in &outcome.steps {
        let mut whole = [step.parts.clone(), step.past.clone()].concat();
        whole.sort_unstable();
        groups.swap_remove(groups.iter().position(|group| *group == whole).expect("a step splits a group"));
        groups.extend([step.parts.clone(), step.past.clone()]);
        let [moving, staying] = [&step.parts, &step.past]
            .map(|group| engine.apply(Operation::Union, group.iter().map(|&part| &solids[part])).unwrap());
        assert_free(&moving, &staying, &step.path, stride);
        assert_eq!(
            overlaps(&moving.hull().unwrap(), &staying.hull().unwrap(), &step.path[step.path.len() - 1..]),
            [0.0]
        );
    }
    groups.retain(|group| group.len() > 1);
    assert!(outcome.locked.iter().all(|lock| groups.contains(&lock.parts)));
}
