//! Joins parts that touch into one mesh, in which each face between two parts is there once.
//!
//! The outside comes from the parts' union, and the faces between them from subtracting the earlier parts from each later one.
//! Both are exact, but they may divide the lines where they meet differently, so they are sewn together.

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::Label;
use crate::core::{
    engine::{Engine, Flush, ImportOptions},
    error::{Error, Result},
    exact::grid::Bounds,
    kernels::{NONE, Origin},
    mesh::{
        Material, Mesh, hem,
        search::overlapping_pairs,
        topology::{Sets, first_equal, is_collapsed, position_key},
    },
};

/// Sewing joins vertices in one round, and splits edges in another.
const MOST_ROUNDS: usize = 8;

/// The parts that a triangle bounds, with its paint in each. It faces out of the first, and into the second.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Sides {
    behind: (usize, u32),
    ahead: Option<(usize, u32)>,
}

pub struct Complex {
    pub mesh: Mesh,
    /// For each triangle, its place in `sides`.
    pub labels: Vec<Label>,
    pub sides: Vec<Sides>,
}

impl Complex {
    /// Where parts overlap, the earlier keeps the volume.
    pub fn of(engine: &Engine, parts: &[Mesh], flush: f64) -> Result<Self> {
        let mut owners = FxHashMap::default();
        let tagged = |(part, mesh): (usize, &Mesh)| {
            let paints = (0..mesh.materials.len() as u32).chain([NONE]);
            let tags =
                Vec::from_iter(paints.clone().map(|paint| Material::new(format!("{part} {paint}"), [0; 4])));
            owners.extend(tags.iter().cloned().zip(paints.map(|paint| (part, paint))));
            let bare = Mesh {
                vertices: mesh.vertices.clone(),
                triangles: mesh.triangles.clone(),
                ..Mesh::default()
            };
            bare.painted(&tags, |face| Some((mesh.origin(face as usize).paint as usize).min(tags.len() - 1)))
        };
        let tagged = parts.iter().enumerate().map(tagged).collect::<Result<Vec<_>>>()?;
        let solids = engine.import_all(
            &tagged,
            &ImportOptions { flush: Some(Flush::Distance(flush)), ..Default::default() },
        )?;

        let (mut complex, mut labels) =
            (Self { mesh: Mesh::default(), labels: Vec::new(), sides: Vec::new() }, FxHashMap::default());
        let mut add = |mesh: Mesh, sides_of: &dyn Fn((usize, u32)) -> Option<Sides>| {
            let first = complex.mesh.vertices.len() as u32;
            for (triangle, corners) in mesh.triangles.iter().enumerate() {
                let Some(sides) = mesh.material(triangle).and_then(|tag| sides_of(owners[tag])) else {
                    continue;
                };
                complex.mesh.triangles.push(corners.map(|corner| first + corner));
                complex.labels.push(*labels.entry(sides).or_insert_with(|| {
                    complex.sides.push(sides);
                    complex.sides.len() as u32 - 1
                }));
            }
            complex.mesh.vertices.extend(mesh.vertices);
        };
        let mut union = solids[0].clone();
        for (part, solid) in solids.iter().enumerate().skip(1) {
            // Where faces overlap, those of the first operand stay.
            let (imprinted, behind) =
                (union.complement().intersect(solid)?, (part, parts[part].origin(0).paint));
            add(engine.rounded(&imprinted)?, &|owner| {
                (owner.0 != part).then_some(Sides { behind, ahead: Some(owner) })
            });
            union = union.union(solid)?;
        }
        add(engine.rounded(&union)?, &|behind| Some(Sides { behind, ahead: None }));
        complex.sew(parts.len(), 2.0 * flush + 4.0 * union.grid_step())?;
        Ok(complex)
    }

    /// The closed mesh of one part, with the materials of `old`.
    pub fn part(&self, part: usize, old: &Mesh) -> Mesh {
        let origin = |(face, (corners, paint))| (corners, Origin { operand: NONE, face, paint });
        let (triangles, origins) = (0..).zip(self.triangles_of(part)).map(origin).unzip();
        let whole = Mesh { vertices: self.mesh.vertices.clone(), triangles, origins, ..Mesh::default() };
        let mut mesh = whole.only(&Vec::from_iter(0..whole.triangles.len()));
        mesh.take_materials_from(&old.materials);
        mesh
    }

    /// The corners and the paint of each.
    fn triangles_of(&self, part: usize) -> impl Iterator<Item = ([u32; 3], u32)> {
        self.mesh.triangles.iter().zip(&self.labels).filter_map(move |(&[a, b, c], &label)| {
            match self.sides[label as usize] {
                Sides { behind: (own, paint), .. } if own == part => Some(([a, b, c], paint)),
                Sides { ahead: Some((own, paint)), .. } if own == part => Some(([a, c, b], paint)),
                _ => None,
            }
        })
    }

    /// Closes the surface of every part, by moving no vertex further than about `reach`.
    fn sew(&mut self, parts: usize, reach: f64) -> Result<()> {
        self.rename(&first_equal(self.mesh.vertices.iter().copied().map(position_key)));
        for round in 0.. {
            let open =
                (0..parts).flat_map(|part| hem::border(self.triangles_of(part).map(|(corners, _)| corners)));
            let mut open = Vec::from_iter(open.map(|[a, b]| [a.min(b), a.max(b)]));
            open.sort_unstable();
            open.dedup();
            match open.first() {
                None => break,
                Some(&[end, _]) if round == MOST_ROUNDS => {
                    let place = self.mesh.vertices[end as usize];
                    return Err(Error::InvalidMesh(format!(
                        "the parts could not be given the same triangles near {place:?}; try another flush distance"
                    )));
                }
                Some(_) => self.sew_once(&open, reach),
            }
        }
        Ok(())
    }

    /// Joins the ends of open edges that are near each other. If there are none, splits open edges at the ends that lie on them.
    fn sew_once(&mut self, open: &[[u32; 2]], reach: f64) {
        let at = |vertex: u32| DVec3::from(self.mesh.vertices[vertex as usize]);
        let boxes =
            Vec::from_iter(open.iter().map(|ends| Bounds::of(ends.map(|end| at(end).into())).padded(reach)));
        let meetings = overlapping_pairs(&boxes, |[i, j], found| {
            for (edge @ [a, b], vertex) in
                [(i, j), (j, i)].into_iter().flat_map(|(i, j)| open[j].map(|end| (open[i], end)))
            {
                let share =
                    ((at(vertex) - at(a)).dot(at(b) - at(a)) / at(a).distance_squared(at(b))).clamp(0.0, 1.0);
                let is_on_edge =
                    !edge.contains(&vertex) && at(a).lerp(at(b), share).distance(at(vertex)) <= reach;
                found.extend(is_on_edge.then_some((edge, share, vertex)));
            }
        });
        let (mut sets, mut has_joined) = (Sets::new(self.mesh.vertices.len()), false);
        for (end, vertex) in meetings.iter().flat_map(|&(edge, _, vertex)| edge.map(|end| (end, vertex))) {
            if at(end).distance(at(vertex)) <= reach {
                sets.unite(end as usize, vertex as usize);
                has_joined = true;
            }
        }
        if has_joined {
            return self.rename(&sets.roots());
        }

        let mut stops = FxHashMap::<[u32; 2], Vec<(f64, u32)>>::default();
        meetings
            .into_iter()
            .for_each(|(edge, share, vertex)| stops.entry(edge).or_default().push((share, vertex)));
        for own in stops.values_mut() {
            own.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
            own.dedup();
        }
        let mut pending = Vec::from_iter(
            self.mesh.triangles.drain(..).zip(self.labels.drain(..)).map(|own| (own, 0)).rev(),
        );
        while let Some((([a, b, c], label), sides_done)) = pending.pop() {
            // A triangle is split along its first side, and each piece is turned so that its next side comes first.
            let own = stops.get(&[a.min(b), a.max(b)]).map_or(&[][..], Vec::as_slice);
            if sides_done == 3 {
                self.mesh.triangles.push([a, b, c]);
                self.labels.push(label);
                continue;
            }
            let mut chain =
                Vec::from_iter([a.min(b)].into_iter().chain(own.iter().map(|stop| stop.1)).chain([a.max(b)]));
            if a > b {
                chain.reverse();
            }
            let fan =
                chain.windows(2).map(|ends| [ends[1], c, ends[0]]).filter(|&corners| !is_collapsed(corners));
            pending.extend(fan.map(|corners| ((corners, label), sides_done + 1)));
        }
    }

    fn rename(&mut self, names: &[u32]) {
        let renamed = self.mesh.triangles.iter().map(|corners| corners.map(|corner| names[corner as usize]));
        let kept = renamed.zip(self.labels.iter().copied()).filter(|&(corners, _)| !is_collapsed(corners));
        (self.mesh.triangles, self.labels) = kept.unzip();
    }
}
