//! STEP (ISO 10303): reading the solids and assemblies of AP203, AP214 and AP242, and writing trimmed faces.

#[cfg(feature = "step")]
mod entity;
#[cfg(feature = "step")]
mod geometry;
mod given;
#[cfg(feature = "step")]
mod read;
#[cfg(feature = "step")]
mod solids;
#[cfg(feature = "step")]
mod structure;
#[cfg(feature = "step")]
mod styles;
#[cfg(feature = "step")]
mod syntax;
#[cfg(feature = "step")]
mod units;
mod unmeshed;
mod write;

use std::{path::Path, sync::Arc};

use glam::DAffine3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use self::unmeshed::Unmeshed;
use super::{Model, Parsed, load, parts::Part};
use crate::{
    core::{
        boolean::Operation,
        error::{Result, unreadable},
        mesh::Mesh,
        warning::Warning,
    },
    wings::trees::Tree,
};

/// The solids of a file, and their places.
pub struct Assembly {
    solids: Vec<Solid>,
    /// Each placed solid, as its number and its place.
    instances: Vec<(usize, DAffine3)>,
    warnings: Vec<Warning>,
}

/// Placed solids share one, unless they mate with others at different angles.
struct Solid {
    name: String,
    mesh: Arc<Mesh>,
    /// That mesh, with the true surfaces.
    tree: Tree,
}

#[cfg(feature = "step")]
fn boundaries(bytes: &[u8], source: &str, tolerance: Option<f64>) -> Parsed<Unmeshed> {
    read::read(&super::text::decoded(&super::text::narrow(super::not_empty(bytes)?)), source, tolerance)
}

#[cfg(not(feature = "step"))]
fn boundaries(_: &[u8], _: &str, _: Option<f64>) -> Parsed<Unmeshed> {
    Err("this build of dedge lacks the feature \"step\", which reads STEP".into())
}

impl Assembly {
    pub fn read(path: &Path, tolerance: Option<f64>) -> Result<Self> {
        Self::read_together(&[(path, DAffine3::IDENTITY)], tolerance).map(|mut all| all.swap_remove(0))
    }

    /// Each file comes with the place that it is going to have, in which its solids may mate with those of the others.
    pub fn read_together(files: &[(&Path, DAffine3)], tolerance: Option<f64>) -> Result<Vec<Self>> {
        let read = |&(path, place): &(&Path, DAffine3)| {
            let file =
                load(path).and_then(|bytes| boundaries(&bytes, &path.display().to_string(), tolerance));
            Ok((file.map_err(unreadable(path))?, place))
        };
        let all = files.par_iter().map(read).collect::<Vec<_>>().into_iter().collect::<Result<Vec<_>>>()?;
        let mates = unmeshed::mates(&all);
        let mesh = |(((file, _), mates), (path, _)): (((Unmeshed, _), _), &(&Path, _))| {
            file.meshed(mates).map_err(unreadable(path))
        };
        all.into_iter().zip(mates).zip(files).map(mesh).collect()
    }

    /// `source` is what errors and warnings call the file.
    #[cfg(feature = "editor")]
    pub fn parse(bytes: &[u8], source: &str) -> Parsed<Self> {
        let all = [(boundaries(bytes, source, None)?, DAffine3::IDENTITY)];
        let (mates, [(file, _)]) = (unmeshed::mates(&all).swap_remove(0), all);
        file.meshed(mates)
    }

    fn placed(&self, &(solid, place): &(usize, DAffine3)) -> (Tree, u64) {
        let Solid { mesh, tree, .. } = &self.solids[solid];
        (
            if place == DAffine3::IDENTITY { tree.clone() } else { tree.mapped(place) },
            mesh.triangles.len() as u64,
        )
    }

    /// The union of all its solids.
    pub fn into_model(self) -> Model {
        let (trees, triangles): (Vec<_>, Vec<_>) =
            self.instances.iter().map(|instance| self.placed(instance)).unzip();
        Model::of_tree(Tree::combine(Operation::Union, trees), triangles.iter().sum(), self.warnings)
    }

    /// A part for each placed solid. Those that share a name are numbered, and the first part has the warnings.
    pub fn into_parts(mut self, path: &Path) -> Vec<Part> {
        let (mut warnings, mut counts) =
            (std::mem::take(&mut self.warnings), FxHashMap::<&str, [usize; 2]>::default());
        self.instances
            .iter()
            .for_each(|&(solid, _)| counts.entry(&self.solids[solid].name).or_default()[0] += 1);
        let part = |instance: &(usize, DAffine3)| {
            let (own_name, (tree, triangles)) = (&self.solids[instance.0].name, self.placed(instance));
            let [count, seen] = counts.entry(own_name).or_default();
            *seen += 1;
            let label = if *count > 1 || own_name.is_empty() {
                format!("{own_name} {seen}")
            } else {
                own_name.clone()
            };
            let model = Model::of_tree(tree, triangles, std::mem::take(&mut warnings));
            Part {
                name: format!("{}: {}", path.display(), label.trim_start()),
                own_name: own_name.clone(),
                model,
            }
        };
        self.instances.iter().map(part).collect()
    }

    /// The meshes of all its solids, side by side.
    pub fn into_mesh(self) -> Mesh {
        let mut all = Mesh { warnings: self.warnings, ..Mesh::default() };
        for (solid, place) in self.instances {
            let (vertices, triangles) = (all.vertices.len(), all.triangles.len());
            all.append(&self.solids[solid].mesh);
            all.vertices[vertices..]
                .iter_mut()
                .for_each(|vertex| *vertex = place.transform_point3((*vertex).into()).into());
            all.triangles[triangles..]
                .iter_mut()
                .filter(|_| place.matrix3.determinant() < 0.0)
                .for_each(|corners| corners.swap(1, 2));
        }
        all
    }
}

impl Model {
    /// Reads a STEP file as the union of its solids, in millimetres. Its facets are within `tolerance` of its surfaces, which
    /// [smooth evaluation](crate::Engine::evaluate_brep) keeps. [`read`](Self::read) takes a tolerance of 0.01, or of 1/20,000 of
    /// the largest solid if that is more.
    ///
    /// # Errors
    /// [`Error::Read`](crate::Error::Read) with the line, or with the number and kind of an entity that cannot be read.
    pub fn read_step(path: impl AsRef<Path>, tolerance: f64) -> Result<Self> {
        Assembly::read(path.as_ref(), Some(tolerance)).map(Assembly::into_model)
    }

    /// The same as the parts of an assembly: one for each placed solid, with a name that starts with the path.
    pub fn read_step_parts(path: impl AsRef<Path>, tolerance: f64) -> Result<Vec<(String, Self)>> {
        let parts = Assembly::read(path.as_ref(), Some(tolerance))?.into_parts(path.as_ref());
        Ok(parts.into_iter().map(|part| (part.name, part.model)).collect())
    }
}
