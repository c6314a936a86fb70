//! A surface that remembers how it was changed, so that any change can be taken back.
//!
//! Triangles and vertices never change. A *step* kills some triangles and adds others. Each triangle of the old surface has
//! *samples*, points on it, and a step hands those of the triangles that it kills to added ones that are near enough.

use std::ops::Range;

use glam::DVec3;
use smallvec::SmallVec;

use super::{
    Label, Limits,
    heritage::{Heritage, pair_on},
    quadric::Quadric,
};
use crate::{
    core::{
        kernels::NONE,
        mesh::{Mesh, topology::Edges},
    },
    wings::distances::nearest::way_to,
};

/// Stands for the vertex that a change adds.
pub const NEW: u32 = NONE;

/// How a vertex lies to the *borders*: the edges that have other than two triangles, or two labels.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    Free,
    /// On two borders.
    Border,
    Junction,
}

pub type Ring = SmallVec<[u32; 16]>;

pub struct Vertex {
    pub position: DVec3,
    /// Its live triangles.
    pub star: SmallVec<[u32; 8]>,
    /// The surface's clock when its star last changed.
    pub changed: u32,
    pub place: Place,
    /// Whether a step here was taken back. The surface then moves no more here.
    pub is_frozen: bool,
    /// Whether some of its triangles are missing, so that none of its edges may be collapsed.
    pub is_locked: bool,
}

#[derive(Clone)]
pub struct Triangle {
    pub corners: [u32; 3],
    pub label: Label,
    /// Its range of `Surface::lists`.
    samples: Range<u32>,
    /// How far flips have moved it in all.
    pub drift: f32,
    /// The steps that added and killed it, or `NONE`.
    pub born: u32,
    pub killed: u32,
}

pub struct Step {
    /// Its range of `Surface::victims`.
    victims: Range<u32>,
    pub added: Range<u32>,
    /// Whether it left the surface where it was.
    pub is_exact: bool,
}

/// A step that has not been taken yet.
#[derive(Default)]
pub struct Change {
    pub victims: Ring,
    /// The corners of each new triangle, and the victim that it has its label from.
    pub added: SmallVec<[([u32; 3], u32); 12]>,
    /// The position of `NEW`.
    pub position: DVec3,
    /// How far it moves the surface, if it is a flip.
    pub drift: f32,
    pub is_exact: bool,
    /// The samples of the victims, each after the place of its heir in `added`, in order.
    pub heirs: SmallVec<[[u32; 2]; 16]>,
}

pub struct Surface {
    pub limits: Limits,
    pub vertices: Vec<Vertex>,
    /// For each vertex, the planes of the old triangles that it stands for.
    pub quadrics: Vec<Quadric>,
    /// The old triangles come first.
    pub triangles: Vec<Triangle>,
    pub steps: Vec<Step>,
    /// Counts the triangles that were killed.
    pub clock: u32,
    victims: Vec<u32>,
    samples: Vec<DVec3>,
    lists: Vec<u32>,
}

pub fn normal([a, b, c]: [DVec3; 3]) -> DVec3 {
    (b - a).cross(c - a)
}

/// The squares of the sine of a triangle's least angle, and of its longest side.
pub fn shape(corners @ [a, b, c]: [DVec3; 3]) -> (f64, f64) {
    let sides = DVec3::new(a.distance_squared(b), b.distance_squared(c), c.distance_squared(a));
    let longer_two = (sides.x * sides.y).max(sides.y * sides.z).max(sides.z * sides.x);
    (normal(corners).length_squared() / longer_two.max(f64::MIN_POSITIVE), sides.max_element())
}

impl Surface {
    pub fn new(mesh: &Mesh, labels: &[Label], limits: Limits, heritage: Option<Heritage>) -> Self {
        let vertex = |&position: &[f64; 3]| Vertex {
            position: position.into(),
            star: SmallVec::new(),
            changed: 0,
            place: Place::Free,
            is_frozen: false,
            is_locked: false,
        };
        let mut vertices = Vec::with_capacity(2 * mesh.vertices.len());
        vertices.extend(mesh.vertices.iter().map(vertex));
        for (number, corners) in (0..).zip(&mesh.triangles) {
            corners.iter().for_each(|&corner| vertices[corner as usize].star.push(number));
        }
        let edges = Edges::of(&mesh.triangles);
        let mut borders = vec![0u32; vertices.len()];
        for edge in edges.iter().filter(|&edge| pair_on(edge, labels).is_none()) {
            edge.ends().into_iter().for_each(|end| borders[end as usize] += 1);
        }
        for (vertex, borders) in vertices.iter_mut().zip(borders).filter(|(_, borders)| *borders > 0) {
            vertex.place = if borders == 2 { Place::Border } else { Place::Junction };
        }
        let Heritage { quadrics, samples: mut owned } =
            heritage.unwrap_or_else(|| Heritage::of(mesh, (labels, &edges), limits));
        owned.sort_by_key(|(owner, _)| *owner);
        let (mut triangles, mut end) = (Vec::with_capacity(6 * labels.len()), 0);
        for (number, (&corners, &label)) in (0..).zip(mesh.triangles.iter().zip(labels)) {
            let first = end;
            end += owned[first as usize..].iter().take_while(|(owner, _)| *owner == number).count() as u32;
            triangles.push(Triangle {
                corners,
                label,
                samples: first..end,
                drift: 0.0,
                born: NONE,
                killed: NONE,
            });
        }
        let (samples, lists) = (owned.into_iter().map(|(_, point)| point).collect(), (0..end).collect());
        Self {
            limits,
            vertices,
            quadrics,
            triangles,
            steps: Vec::new(),
            clock: 0,
            victims: Vec::new(),
            samples,
            lists,
        }
    }

    pub fn vertex(&self, vertex: u32) -> &Vertex {
        &self.vertices[vertex as usize]
    }

    pub fn triangle(&self, triangle: u32) -> &Triangle {
        &self.triangles[triangle as usize]
    }

    pub fn samples_of(&self, triangle: u32) -> impl Iterator<Item = DVec3> {
        let Range { start, end } = self.triangle(triangle).samples;
        self.lists[start as usize..end as usize].iter().map(|&sample| self.samples[sample as usize])
    }

    pub fn is_live(&self, triangle: u32) -> bool {
        self.triangle(triangle).killed == NONE
    }

    #[inline]
    pub fn points(&self, triangle: u32) -> [DVec3; 3] {
        self.placed(self.triangle(triangle).corners, DVec3::ZERO)
    }

    /// The positions of corners, of which one may be `NEW`.
    #[inline]
    pub fn placed(&self, [a, b, c]: [u32; 3], new: DVec3) -> [DVec3; 3] {
        let position = |corner: u32| self.vertices.get(corner as usize).map_or(new, |vertex| vertex.position);
        [position(a), position(b), position(c)]
    }

    /// The neighbours of a vertex, in order.
    pub fn ring(&self, vertex: u32) -> Ring {
        let (Vertex { star, place, .. }, mut ring) = (self.vertex(vertex), Ring::new());
        for &triangle in star {
            let [_, next, last] = self.corners_from(triangle, vertex);
            ring.push(next);
            ring.extend((*place != Place::Free).then_some(last));
        }
        ring.sort_unstable();
        ring.dedup();
        ring
    }

    /// A triangle's corners, starting at one of them.
    pub fn corners_from(&self, triangle: u32, first: u32) -> [u32; 3] {
        match self.triangle(triangle).corners {
            [a, b, c] if a == first => [a, b, c],
            [a, b, c] if b == first => [b, c, a],
            [a, b, c] => [c, a, b],
        }
    }

    /// The triangles on an edge.
    pub fn wings(&self, [a, b]: [u32; 2]) -> SmallVec<[u32; 4]> {
        let [hub, other] =
            if self.vertex(a).star.len() <= self.vertex(b).star.len() { [a, b] } else { [b, a] };
        self.vertex(hub)
            .star
            .iter()
            .copied()
            .filter(|&own| self.triangle(own).corners.contains(&other))
            .collect()
    }

    pub fn is_border(&self, wings: &[u32]) -> bool {
        !matches!(*wings, [f, g] if self.triangle(f).label == self.triangle(g).label)
    }

    /// Finds an heir within `limit` for each sample of a change's victims, and tells whether there was one for all.
    pub fn bequeath(&self, change: &mut Change, limit: f64) -> bool {
        let heir = |&(corners, parent): &([u32; 3], u32)| {
            (self.placed(corners, change.position), self.triangle(parent).label)
        };
        let heirs: SmallVec<[_; 12]> = change.added.iter().map(heir).collect();
        change.heirs.clear();
        for &victim in &change.victims {
            let Triangle { samples, label, .. } = self.triangle(victim);
            let mut likely = change.added.iter().position(|&(_, parent)| parent == victim).unwrap_or(0);
            for &sample in &self.lists[samples.start as usize..samples.end as usize] {
                let point = self.samples[sample as usize];
                let fits = |&place: &usize| {
                    heirs[place].1 == *label
                        && way_to(heirs[place].0, point).length_squared() <= limit * limit
                };
                let Some(place) = (likely..heirs.len()).chain(0..likely).find(fits) else { return false };
                change.heirs.push([place as u32, sample]);
                likely = place;
            }
        }
        change.heirs.sort_unstable_by_key(|&[place, sample]| u64::from(place) << 32 | u64::from(sample));
        true
    }

    /// Adds the vertex that the next step has as `NEW`, and returns its number.
    pub fn add_vertex(&mut self, position: DVec3, place: Place, quadric: Quadric) -> u32 {
        self.vertices.push(Vertex {
            position,
            star: SmallVec::new(),
            changed: 0,
            place,
            is_frozen: false,
            is_locked: false,
        });
        self.quadrics.push(quadric);
        self.vertices.len() as u32 - 1
    }

    /// Takes a step, and returns the triangles that it adds.
    pub fn apply(&mut self, change: &Change) -> Range<u32> {
        let (step, new) = (self.steps.len() as u32, self.vertices.len() as u32 - 1);
        let (first_victim, first) = (self.victims.len() as u32, self.triangles.len() as u32);
        let drift = change.victims.iter().map(|&victim| self.triangle(victim).drift).fold(0.0, f32::max);
        change.victims.iter().for_each(|&victim| self.kill(victim, step));
        self.victims.extend_from_slice(&change.victims);
        let mut heirs = change.heirs.iter().peekable();
        for (place, &(corners, parent)) in (0..).zip(&change.added) {
            let start = self.lists.len() as u32;
            while let Some(&[_, sample]) = heirs.next_if(|[heir, _]| *heir == place) {
                self.lists.push(sample);
            }
            let (samples, label) = (start..self.lists.len() as u32, self.triangle(parent).label);
            let corners = corners.map(|corner| if corner == NEW { new } else { corner });
            self.triangles.push(Triangle {
                corners,
                label,
                samples,
                drift: drift + change.drift,
                born: step,
                killed: step,
            });
            self.revive(first + place);
        }
        let (victims, added) = (first_victim..self.victims.len() as u32, first..self.triangles.len() as u32);
        self.steps.push(Step { victims, added: added.clone(), is_exact: change.is_exact });
        added
    }

    /// Replaces some triangles that no step has made by others with the same outline, for good. `samples` go by their triangles.
    pub fn graft(
        &mut self,
        victims: Range<u32>,
        triangles: impl Iterator<Item = ([u32; 3], Label)>,
        samples: &[(u32, DVec3)],
    ) {
        let (step, first) = (self.steps.len() as u32, self.triangles.len() as u32);
        for victim in victims {
            if !self.is_live(victim) {
                self.undo(self.triangle(victim).killed);
            }
            self.kill(victim, step);
        }
        let mut samples = samples.iter().peekable();
        for (place, (corners, label)) in (0..).zip(triangles) {
            let start = self.lists.len() as u32;
            while let Some(&(_, point)) = samples.next_if(|(owner, _)| *owner == place) {
                self.lists.push(self.samples.len() as u32);
                self.samples.push(point);
            }
            let samples = start..self.lists.len() as u32;
            self.triangles.push(Triangle { corners, label, samples, drift: 0.0, born: NONE, killed: step });
            self.revive(first + place);
        }
        self.steps.push(Step { victims: 0..0, added: first..self.triangles.len() as u32, is_exact: false });
    }

    pub fn victims_of(&self, step: u32) -> &[u32] {
        let Range { start, end } = self.steps[step as usize].victims;
        &self.victims[start as usize..end as usize]
    }

    /// Takes back a step, after the later steps that built on it. Its own triangles then count as killed by it.
    pub fn undo(&mut self, step: u32) {
        let mut pending = vec![step];
        while let Some(&step) = pending.last() {
            let added = self.steps[step as usize].added.clone();
            match added.clone().find(|&triangle| !self.is_live(triangle)) {
                Some(dead) => pending.push(self.triangle(dead).killed),
                None => {
                    added.for_each(|triangle| self.kill(triangle, step));
                    Ring::from(self.victims_of(step)).into_iter().for_each(|victim| self.revive(victim));
                    pending.pop();
                }
            }
        }
    }

    fn kill(&mut self, triangle: u32, step: u32) {
        self.triangles[triangle as usize].killed = step;
        self.clock += 1;
        for corner in self.triangle(triangle).corners {
            let Vertex { star, changed, .. } = &mut self.vertices[corner as usize];
            star.swap_remove(
                star.iter().position(|&own| own == triangle).expect("a live triangle is in its stars"),
            );
            *changed = self.clock;
        }
    }

    fn revive(&mut self, triangle: u32) {
        self.triangles[triangle as usize].killed = NONE;
        self.triangle(triangle)
            .corners
            .into_iter()
            .for_each(|corner| self.vertices[corner as usize].star.push(triangle));
    }

    /// The live triangles as a mesh, and their labels.
    pub fn labelled(&self) -> (Mesh, Vec<Label>) {
        let (mesh, numbers) = self.to_mesh();
        (mesh, numbers.into_iter().map(|triangle| self.triangle(triangle).label).collect())
    }

    /// The live triangles as a mesh, and their numbers.
    pub fn to_mesh(&self) -> (Mesh, Vec<u32>) {
        let (mut mesh, mut names) = (Mesh::default(), vec![NONE; self.vertices.len()]);
        let mut numbers = Vec::new();
        for (number, vertex) in (0..).zip(&self.vertices).filter(|(_, vertex)| !vertex.star.is_empty()) {
            names[number as usize] = mesh.vertices.len() as u32;
            mesh.vertices.push(vertex.position.into());
            numbers
                .extend(vertex.star.iter().filter(|&&triangle| self.triangle(triangle).corners[0] == number));
        }
        let renamed = |&triangle: &u32| self.triangle(triangle).corners.map(|corner| names[corner as usize]);
        mesh.triangles = numbers.iter().map(renamed).collect();
        (mesh, numbers)
    }
}
