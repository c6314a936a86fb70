//! Joins meshes and takes parts of them, with all that is on their triangles.

use rustc_hash::FxHashMap;

use super::{Material, Mesh, Negative};
use crate::core::kernels::{NONE, Origin};

impl Mesh {
    /// Adds another mesh's triangles, on vertices of their own.
    pub(crate) fn append(&mut self, other: &Self) {
        let (first, count) = (self.vertices.len() as u32, self.triangles.len());
        let mut number = |material: &Material| {
            self.materials.iter().position(|known| known == material).unwrap_or_else(|| {
                self.materials.push(material.clone());
                self.materials.len() - 1
            })
        };
        let paints = Vec::from_iter(other.materials.iter().map(|material| number(material) as u32));
        let repainted = |origin: Origin| Origin {
            paint: paints.get(origin.paint as usize).copied().unwrap_or(NONE),
            ..origin
        };
        let implied = Vec::from_iter((self.origins.len()..count).map(|i| self.origin(i)));
        self.origins.extend(
            implied.into_iter().chain((0..other.triangles.len()).map(|i| repainted(other.origin(i)))),
        );
        self.vertices.extend(&other.vertices);
        self.triangles.extend(other.triangles.iter().map(|triangle| triangle.map(|corner| first + corner)));
        self.attributes.append(count, &other.attributes, other.triangles.len());
        self.warnings.extend_from_slice(&other.warnings);
    }

    /// Some of its triangles, on the vertices that they use. Their paints still number this mesh's materials, which
    /// the part gets by [`take_materials_from`](Self::take_materials_from).
    pub(crate) fn only(&self, triangles: &[usize]) -> Self {
        let mut used = Vec::from_iter(triangles.iter().flat_map(|&i| self.triangles[i]));
        used.sort_unstable();
        used.dedup();
        let renamed =
            |&i: &usize| self.triangles[i].map(|corner| used.partition_point(|&other| other < corner) as u32);
        Self {
            vertices: used.iter().map(|&vertex| self.vertices[vertex as usize]).collect(),
            triangles: triangles.iter().map(renamed).collect(),
            origins: triangles.iter().map(|&i| self.origin(i)).collect(),
            attributes: self.attributes.only(triangles),
            rounding: self.rounding,
            ..Self::default()
        }
    }

    /// Divides a slicer's project into parts, each with the negative volumes that are to be subtracted from it, if any.
    pub(crate) fn parts_with_negatives(&self) -> Vec<(Self, Option<&Self>)> {
        let part = |triangles: Vec<usize>| {
            let mut part = Self { warnings: self.warnings.clone(), ..self.only(&triangles) };
            part.take_materials_from(&self.materials);
            part
        };
        let (mut parts, mut rest, mut done) = (Vec::new(), Vec::new(), 0);
        for Negative { from, mesh } in &self.negatives {
            rest.extend(done..from.start);
            done = from.end;
            parts.push((part(from.clone().collect()), Some(mesh)));
        }
        rest.extend(done..self.triangles.len());
        parts.extend((!rest.is_empty()).then(|| (part(rest), None)));
        parts
    }

    /// Its paints number `all`. Makes those that it uses its materials.
    pub(crate) fn take_materials_from(&mut self, all: &[Material]) {
        let mut numbers = FxHashMap::default();
        self.materials.clear();
        for origin in self.origins.iter_mut().filter(|origin| origin.paint != NONE) {
            origin.paint = *numbers.entry(origin.paint).or_insert_with(|| {
                self.materials.push(all[origin.paint as usize].clone());
                self.materials.len() as u32 - 1
            });
        }
    }

    pub(crate) fn drop_unused_materials(&mut self) {
        let all = std::mem::take(&mut self.materials);
        self.take_materials_from(&all);
    }
}
