//! Writing GLB with an animation: a node for each part, and keys for those that move.

use std::path::Path;

use glam::{DAffine3, DQuat, DVec3, Vec3};
use serde_json::{Value, json};

use super::write::{Parts, empty_document, material, write_chunks};
use crate::{
    core::{
        error::{Result, unwritable},
        mesh::{Material, Mesh},
    },
    wings::formats::replace::Draft,
};

/// A part in an animation.
pub struct Actor {
    /// The part is not empty.
    pub mesh: Mesh,
    /// The part's name and colour.
    pub material: Material,
    /// Where the part is at some times, in seconds and in order. Between keys, its centroid goes straight while it turns evenly.
    pub keys: Vec<(f64, DAffine3)>,
    /// When the part leaves the scene, if it does.
    pub exit: Option<f64>,
}

pub fn write(actors: &[Actor], path: &Path) -> Result<()> {
    let (mut document, mut parts) = (empty_document(), Parts::default());
    let (mut nodes, mut meshes, mut channels, mut samplers) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for (node, Actor { mesh, material, keys, exit }) in actors.iter().enumerate() {
        let centroid = DVec3::from(mesh.mass_properties().centroid);
        let positions = parts.positions(&Vec::from_iter(
            mesh.vertices.iter().map(|&vertex| (DVec3::from(vertex) - centroid).into()),
        ));
        let indices = parts.indices(mesh.triangles.as_flattened());
        meshes.push(json!({"primitives": [{"attributes": {"POSITION": positions}, "indices": indices, "material": node}]}));
        nodes.push(json!({"name": material.name, "mesh": node, "translation": centroid.to_array()}));

        let mut channel = |property: &str, interpolation: &str, [input, output]: [usize; 2]| {
            channels.push(json!({"sampler": samplers.len(), "target": {"node": node, "path": property}}));
            samplers.push(json!({"input": input, "output": output, "interpolation": interpolation}));
        };
        // Times must rise even as `f32`.
        let mut keys = keys.clone();
        keys.dedup_by_key(|(time, _)| *time as f32);
        if !keys.is_empty() {
            let input = times(&mut parts, &Vec::from_iter(keys.iter().map(|(time, _)| *time)));
            let places = keys.iter().map(|(_, map)| map.transform_point3(centroid).as_vec3().into());
            channel("translation", "LINEAR", [input, parts.floats::<3>(places, None)]);
            // Of the two quaternions of a turn, each key takes the one nearer to the last.
            let mut last = DQuat::IDENTITY;
            let turns = keys.iter().map(|(_, map)| {
                let turn = DQuat::from_mat3(&map.matrix3).normalize();
                last = turn * turn.dot(last).signum();
                last.as_quat().to_array()
            });
            channel("rotation", "LINEAR", [input, parts.floats(turns, None)]);
        }
        if let Some(exit) = *exit {
            let scales = [Vec3::ONE, Vec3::ZERO].map(|scale| scale.to_array()).into_iter();
            channel("scale", "STEP", [times(&mut parts, &[0.0, exit]), parts.floats(scales, None)]);
        }
    }
    let mut binary = Vec::new();
    if !actors.is_empty() {
        document["scenes"] = json!([{"nodes": Vec::from_iter(0..actors.len())}]);
        (document["nodes"], document["meshes"]) = (nodes.into(), meshes.into());
        document["materials"] = Value::from_iter(actors.iter().map(|actor| material(&actor.material, None)));
        if !channels.is_empty() {
            document["animations"] = json!([{"name": "motion", "channels": channels, "samplers": samplers}]);
        }
        binary = parts.into_buffer(&mut document);
    }
    Draft::write(path, |out| write_chunks(&document, binary, out))
        .and_then(Draft::publish)
        .map_err(unwritable(path))
}

/// Adds the times of some keys, and returns their accessor.
fn times(parts: &mut Parts, seconds: &[f64]) -> usize {
    let accessor = parts.floats(seconds.iter().map(|&time| [time as f32]), None);
    parts.accessors[accessor]["min"] = json!([seconds[0] as f32]);
    parts.accessors[accessor]["max"] = json!([seconds[seconds.len() - 1] as f32]);
    accessor
}
