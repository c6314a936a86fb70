//! Pictures of motions. What moves shows through what stays.

use glam::{DAffine3, DVec3};

use super::{
    Picture,
    assembly::{arrow, plain},
    scene::{GREEN, GREY, RED, Scene, VIOLET, nth},
};
use crate::{
    core::mesh::Mesh,
    wings::motions::{Disassembly, film::Keys},
};

/// How many places of a part are drawn between its start and its goal, and how many of its centroid.
const STAGES: usize = 4;
const MARKS: usize = 40;

impl Picture {
    /// The part at its start, at its goal and at some places between, with rings along the track of its centroid.
    pub(crate) fn of_plan(part: &Mesh, obstacles: &[Mesh], keys: &Keys) -> Self {
        let (centroid, end) =
            (DVec3::from(part.mass_properties().centroid), keys.last().map_or(0.0, |(time, _)| *time));
        let stages = (1..=STAGES + 1).filter(|_| !keys.is_empty()).map(|stage| {
            plain(
                moved(part, at(keys, centroid, end * stage as f64 / (STAGES + 1) as f64)),
                if stage > STAGES { GREEN } else { nth(0) },
            )
        });
        let layers = vec![
            obstacles.iter().map(|obstacle| plain(obstacle.clone(), GREY)).collect(),
            [plain(part.clone(), nth(1))].into_iter().chain(stages).collect(),
        ];
        let mark =
            |k: usize| (at(keys, centroid, end * k as f64 / MARKS as f64).transform_point3(centroid), VIOLET);
        Self::of(Scene {
            layers,
            marks: (0..=MARKS).filter(|_| !keys.is_empty()).map(mark).collect(),
            ..Scene::default()
        })
    }

    /// Each part where its steps leave it, with an arrow from where it was. Locked parts are red.
    pub(crate) fn of_disassembly(parts: &[Mesh], disassembly: &Disassembly, keys: &[Keys]) -> Self {
        let (mut bodies, mut arrows) = (Vec::new(), Vec::new());
        for (number, (part, keys)) in parts.iter().zip(keys).enumerate() {
            let (place, from) = (
                keys.last().map_or(DAffine3::IDENTITY, |&(_, place)| place),
                DVec3::from(part.mass_properties().centroid),
            );
            let is_locked = disassembly.locked.iter().any(|lock| lock.parts.contains(&number));
            bodies.push(plain(moved(part, place), if is_locked { RED } else { nth(number) }));
            let way = place.transform_point3(from) - from;
            let length = way.length().min(part.used_bounds().size());
            arrows.extend(
                way.try_normalize()
                    .map(|unit| plain(arrow(from + way - unit * length, unit, length), VIOLET)),
            );
        }
        Self::of(Scene { layers: vec![bodies, arrows], ..Scene::default() })
    }
}

/// The place at a time, with the turn of the next key.
fn at(keys: &Keys, centroid: DVec3, time: f64) -> DAffine3 {
    let next = keys.partition_point(|(own, _)| *own < time).min(keys.len() - 1);
    let ((start, before), (end, after)) = (keys[next.saturating_sub(1)], keys[next]);
    let back = before.transform_point3(centroid) - after.transform_point3(centroid);
    DAffine3::from_translation(back * (end - time).max(0.0) / (end - start).max(f64::MIN_POSITIVE)) * after
}

fn moved(mesh: &Mesh, map: DAffine3) -> Mesh {
    let vertices = mesh.vertices.iter().map(|&vertex| map.transform_point3(vertex.into()).into()).collect();
    Mesh { vertices, triangles: mesh.triangles.clone(), ..Mesh::default() }
}
