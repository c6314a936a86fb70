//! Carries the values at a mesh's corners through operations, which know only materials.
//!
//! A *chart* is a connected set of coplanar triangles over which the values are one affine function, so it may be
//! merged and triangulated anew. At import, each triangle gets a stand-in material, with a [`Link`] back to the given
//! mesh. Coplanar neighbours in different charts get different ones, and so never merge. At export, each triangle
//! finds its chart through its link, and takes its values from there.

use std::{
    borrow::Cow,
    fmt,
    hash::{Hash, Hasher},
    sync::{Arc, OnceLock},
};

use glam::{DAffine3, DVec3, Vec3};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{
    Attributes, Material, Mesh,
    attributes::{Corners, absent, is_present},
    search::Tree,
    topology::{Edges, first_equal, position_key},
};
use crate::{
    exact::grid::Bounds,
    kernels::{NONE, Origin},
};

/// Values that differ by less are equal. This is a fifth of a pixel in a texture of 4096.
const SAME_VALUE: f32 = 5e-5;
/// Triangles whose normals have this dot product may be merged as flush, so they count as coplanar.
const PARALLEL: f64 = 0.9999;
/// As a share of the mesh's size: a triangle that is farther from it is new, as the cap of a hole is.
const ON_SURFACE: f64 = 1e-4;
/// Likewise: a corner that is nearer to a given one has only been rounded.
const UNMOVED: f64 = 2e-7;

/// A mesh as it was given.
pub struct Atlas {
    mesh: Mesh,
    /// For each triangle, the first of its chart.
    charts: Vec<u32>,
    /// For each triangle, the number of its stand-in material.
    classes: Vec<u32>,
    /// For each stand-in, the material that it stands for.
    materials: Vec<Option<Material>>,
    size: f64,
    tree: OnceLock<Tree>,
}

/// From a stand-in material to the triangles that it was made for.
#[derive(Clone)]
pub struct Link {
    pub atlas: Arc<Atlas>,
    pub class: u32,
    /// From where its faces are now to where they were given.
    pub back: DAffine3,
}

impl Link {
    pub fn key(&self) -> (usize, u32, [u64; 12]) {
        (Arc::as_ptr(&self.atlas).addr(), self.class, self.back.to_cols_array().map(f64::to_bits))
    }

    pub fn into_material(self) -> Material {
        Material { link: Some(Arc::new(self)), ..Material::new("", [0; 4]) }
    }
}

impl PartialEq for Link {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Eq for Link {}

impl Hash for Link {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key().hash(state);
    }
}

impl fmt::Debug for Link {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_tuple("Link").field(&self.class).finish()
    }
}

impl Material {
    /// The same, for faces that have moved by `map`.
    pub(crate) fn moved(&self, map: DAffine3) -> Self {
        let moved =
            |link: &Arc<Link>| Link { back: link.back * map.inverse(), ..Link::clone(link) }.into_material();
        self.link.as_ref().map_or_else(|| self.clone(), moved)
    }

    /// What it stands for, if it is a stand-in.
    pub(crate) fn real(&self) -> Option<&Self> {
        self.link.as_ref().map_or(Some(self), |link| link.atlas.materials[link.class as usize].as_ref())
    }
}

fn normal_of([a, b, c]: [DVec3; 3]) -> DVec3 {
    (b - a).cross(c - a).normalize_or_zero()
}

impl Mesh {
    /// The names of the kinds of values that it has, or has links to. Normals that only repeat those of the faces are none.
    pub(crate) fn attribute_kinds(&self) -> Vec<&'static str> {
        let linked = self.materials.iter().filter_map(|material| Some(&material.link.as_ref()?.atlas.mesh));
        let any = |has: fn(&Self) -> bool| has(self) || linked.clone().any(has);
        let kinds = [
            ("vertex colours", any(|mesh| !mesh.attributes.colours.is_empty())),
            ("texture coordinates", any(|mesh| !mesh.attributes.uvs.is_empty())),
            ("normals", any(Self::is_shaded_smooth)),
        ];
        kinds.into_iter().filter_map(|(kind, is_there)| is_there.then_some(kind)).collect()
    }

    pub(crate) fn is_shaded_smooth(&self) -> bool {
        self.attributes.normals.iter().zip(self.corners()).any(|(normals, corners)| {
            let own = normal_of(corners);
            let differs =
                |&given: &[f32; 3]| Vec3::from(given).as_dvec3().normalize().dot(own).abs() < PARALLEL;
            own != DVec3::ZERO && normals.iter().any(differs)
        })
    }

    /// With stand-in materials in place of its attributes.
    pub(crate) fn linked(&self) -> Cow<'_, Self> {
        if self.attributes.is_empty() || self.attribute_kinds().is_empty() {
            return Cow::Borrowed(self);
        }
        let atlas = Arc::new(Atlas::of(self.clone()));
        let link =
            |class| Link { atlas: Arc::clone(&atlas), class, back: DAffine3::IDENTITY }.into_material();
        Cow::Owned(Self {
            vertices: self.vertices.clone(),
            triangles: self.triangles.clone(),
            origins: atlas
                .classes
                .iter()
                .enumerate()
                .map(|(i, &paint)| Origin { paint, ..self.origin(i) })
                .collect(),
            materials: (0..atlas.materials.len() as u32).map(link).collect(),
            warnings: self.warnings.clone(),
            rounding: self.rounding,
            ..Self::default()
        })
    }

    pub(crate) fn has_links(&self) -> bool {
        self.materials.iter().any(|material| material.link.is_some())
    }

    /// Puts real materials in the place of stand-ins, and so drops the values that those lead to.
    pub(crate) fn unlink(&mut self) {
        let (given, mut numbers) = (std::mem::take(&mut self.materials), FxHashMap::default());
        let mut number = |material: &Material| {
            *numbers.entry(material.clone()).or_insert_with(|| {
                self.materials.push(material.clone());
                self.materials.len() as u32 - 1
            })
        };
        let paints = Vec::from_iter(given.iter().map(|material| material.real().map_or(NONE, &mut number)));
        self.origins
            .iter_mut()
            .for_each(|origin| origin.paint = paints.get(origin.paint as usize).copied().unwrap_or(NONE));
    }

    /// The reverse of [`linked`](Self::linked), for a mesh that came from a solid.
    pub(crate) fn bake(&mut self) {
        if !self.has_links() {
            return;
        }
        self.materials.iter().flat_map(|material| &material.link).for_each(|link| link.atlas.prepare());
        let link = |i: usize| self.material(i)?.link.as_deref();
        let look_up = |i: usize| {
            link(i).map(|link| {
                link.atlas.locate(
                    link.class,
                    self.origin(i).face,
                    self.corners_of(self.triangles[i]).map(|at| link.back.transform_point3(at)),
                )
            })
        };
        let places: Vec<_> =
            (0..self.triangles.len()).into_par_iter().with_min_len(256).map(look_up).collect();
        let found = || places.iter().enumerate().map(|(i, places)| Some((i, link(i)?, places.as_ref()?)));
        let normals = |(i, link, found): (usize, &Link, &Found)| {
            let given = link.atlas.mesh.attributes.normals.as_slice();
            let turned = sample(given, found)
                .map(|n| (link.back.matrix3.transpose() * Vec3::from(n).as_dvec3()).normalize());
            // A subtracted face is turned over.
            let side =
                turned.iter().sum::<DVec3>().dot(normal_of(self.corners_of(self.triangles[i]))).signum();
            if found.is_on_surface {
                turned.map(|normal| (normal * side).as_vec3().to_array())
            } else {
                absent()
            }
        };
        let mut attributes = Attributes::default();
        let atlases = || {
            self.materials.iter().filter_map(|material| Some(&material.link.as_ref()?.atlas.mesh.attributes))
        };
        if atlases().any(|given| !given.colours.is_empty()) {
            let colours =
                |(_, link, found): (_, &Link, _)| sample(&link.atlas.mesh.attributes.colours, found);
            attributes.colours = self.shared(found().map(|found| found.map_or(absent(), colours)).collect());
        }
        if atlases().any(|given| !given.uvs.is_empty()) {
            let uvs = |(_, link, found): (_, &Link, _)| sample(&link.atlas.mesh.attributes.uvs, found);
            attributes.uvs = self.shared(found().map(|found| found.map_or(absent(), uvs)).collect());
        }
        if atlases().any(|given| !given.normals.is_empty()) {
            attributes.normals = self.shared(found().map(|found| found.map_or(absent(), normals)).collect());
        }
        attributes.complete(self.triangles.len());
        self.attributes = attributes;
        self.unlink();
    }

    /// Makes values that are about equal at a vertex the same, so that rounding opens no seam.
    fn shared<const N: usize>(&self, mut values: Vec<Corners<N>>) -> Vec<Corners<N>> {
        const MOST_COMPARED: usize = 16;
        let corners = values.as_flattened_mut();
        let (mut latest, mut earlier) = (vec![NONE; self.vertices.len()], vec![NONE; corners.len()]);
        for (corner, &vertex) in self.triangles.as_flattened().iter().enumerate() {
            let known =
                std::iter::successors(Some(latest[vertex as usize]), |&at| earlier.get(at as usize).copied());
            let mut known = known.take(MOST_COMPARED).filter_map(|at| corners.get(at as usize));
            match known.find(|value| is_same(value, &corners[corner])).copied() {
                Some(value) => corners[corner] = value,
                None => earlier[corner] = std::mem::replace(&mut latest[vertex as usize], corner as u32),
            }
        }
        values
    }
}

fn is_same<const N: usize>(a: &[f32; N], b: &[f32; N]) -> bool {
    a.iter().zip(b).all(|(a, b)| (a - b).abs() <= SAME_VALUE || (a.is_nan() && b.is_nan()))
}

/// A point of a given triangle, by the weights of its corners.
#[derive(Clone, Copy)]
struct Place {
    triangle: usize,
    weights: DVec3,
}

/// Where the corners of a triangle lie in the given mesh.
struct Found {
    places: [Place; 3],
    is_on_surface: bool,
}

impl Place {
    fn value<const N: usize>(self, values: &[Corners<N>]) -> [f32; N] {
        let [a, b, c] = values.get(self.triangle).copied().unwrap_or(absent());
        std::array::from_fn(|k| Vec3::new(a[k], b[k], c[k]).as_dvec3().dot(self.weights) as f32)
    }
}

fn sample<const N: usize>(values: &[Corners<N>], found: &Found) -> Corners<N> {
    Some(found.places.map(|place| place.value(values))).filter(is_present).unwrap_or(absent())
}

/// The weights that make the point's shadow on the triangle's plane. They are not finite if it has no area.
fn weights_of(point: DVec3, [a, b, c]: [DVec3; 3]) -> DVec3 {
    let normal = (b - a).cross(c - a);
    let weight = |from: DVec3, to: DVec3| (to - from).cross(point - from).dot(normal);
    DVec3::new(weight(b, c), weight(c, a), weight(a, b)) / normal.length_squared()
}

/// The square of the distance to the triangle's nearest point, and the weights of that.
pub fn nearest_point(point: DVec3, corners: [DVec3; 3]) -> (f64, DVec3) {
    let with_distance = |weights: DVec3| {
        let [a, b, c] = corners.map(|corner| corner - point);
        ((a * weights.x + b * weights.y + c * weights.z).length_squared(), weights)
    };
    let inner = weights_of(point, corners);
    if inner.cmpge(DVec3::ZERO).all() {
        return with_distance(inner);
    }
    let on_side = |k: usize| {
        let (from, along) = (corners[k], corners[(k + 1) % 3] - corners[k]);
        let share =
            ((point - from).dot(along) / along.length_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
        with_distance(DVec3::AXES[k].lerp(DVec3::AXES[(k + 1) % 3], share))
    };
    [1, 2]
        .map(on_side)
        .into_iter()
        .fold(on_side(0), |best, other| if other.0 < best.0 { other } else { best })
}

impl Atlas {
    fn of(mesh: Mesh) -> Self {
        let neighbours = coplanar_neighbours(&mesh);
        let (count, mut classes, mut materials) = (mesh.triangles.len(), FxHashMap::default(), Vec::new());
        let (mut charts, mut class_of, mut ranks) = (vec![NONE; count], vec![NONE; count], vec![NONE; count]);
        let areas = Vec::from_iter(mesh.corners().map(|[a, b, c]| (b - a).cross(c - a).length_squared()));
        let (mut members, mut taken) = (Vec::new(), Vec::new());
        for first in 0..count {
            if charts[first] != NONE {
                continue;
            }
            charts[first] = first as u32;
            members.push(first);
            let (mut done, mut largest) = (0, first);
            while let Some(&member) = members.get(done) {
                done += 1;
                largest = if areas[member] > areas[largest] { member } else { largest };
                for other in
                    neighbours[member].into_iter().filter(|&other| other != NONE).map(|other| other as usize)
                {
                    if charts[other] == NONE && continues(&mesh, largest, other) {
                        charts[other] = first as u32;
                        members.push(other);
                    }
                    taken.push(ranks[other]);
                }
            }
            // The least number that no neighbouring chart has.
            taken.sort_unstable();
            let rank = taken.drain(..).fold(0, |free, rank| free + u32::from(rank == free));
            let class = *classes.entry((mesh.origin(first).paint, rank)).or_insert_with(|| {
                materials.push(mesh.material(first).cloned());
                materials.len() as u32 - 1
            });
            members.drain(..).for_each(|member| (ranks[member], class_of[member]) = (rank, class));
        }
        Self {
            size: mesh.used_bounds().size(),
            mesh,
            charts,
            classes: class_of,
            materials,
            tree: OnceLock::new(),
        }
    }

    /// Where a triangle with this stand-in material lies.
    fn locate(&self, class: u32, face: u32, corners: [DVec3; 3]) -> Found {
        self.uncut(class, face, corners).unwrap_or_else(|| self.search(class, corners))
    }

    /// Most triangles are still one of the first two of the face that they name.
    fn uncut(&self, class: u32, face: u32, corners: [DVec3; 3]) -> Option<Found> {
        let origins = &self.mesh.origins;
        let is_plain =
            origins.last().is_none_or(|last| last.operand != NONE || last.face as usize + 1 == origins.len());
        let first =
            if is_plain { face as usize } else { origins.partition_point(|origin| origin.face < face) };
        (first..first + 2).find_map(|triangle| {
            let given = self
                .mesh
                .corners_of(*self.mesh.triangles.get(triangle).filter(|_| self.classes[triangle] == class)?);
            let place = |corner: DVec3| {
                let k = given.iter().position(|given| given.abs_diff_eq(corner, UNMOVED * self.size))?;
                Some(Place { triangle, weights: DVec3::AXES[k] })
            };
            Some(Found {
                places: [place(corners[0])?, place(corners[1])?, place(corners[2])?],
                is_on_surface: true,
            })
        })
    }

    fn search(&self, class: u32, corners: [DVec3; 3]) -> Found {
        let given = |i: usize| self.mesh.corners_of(self.mesh.triangles[i]);
        let tree = self.tree.get().expect("`prepare` came first");
        let (middle, normal) = (corners.iter().sum::<DVec3>() / 3.0, normal_of(corners));
        let slack = (ON_SURFACE * self.size).powi(2);
        // Beside a crease, the face that is parallel wins.
        let misfit = |i: usize| {
            nearest_point(middle, given(i)).0 + slack * (1.0 - normal_of(given(i)).dot(normal).abs())
        };
        let own = tree
            .nearest(middle, None, &|i| if self.classes[i] == class { misfit(i) } else { f64::INFINITY })
            .unwrap_or(0);
        let is_on_surface = nearest_point(middle, given(own)).0 <= slack;
        let place = |corner: DVec3| {
            let is_eligible = |i: usize| !is_on_surface || self.charts[i] == self.charts[own];
            let distance =
                |i: usize| if is_eligible(i) { nearest_point(corner, given(i)).0 } else { f64::INFINITY };
            let triangle = if distance(own) == 0.0 {
                own
            } else {
                tree.nearest(corner, Some(own), &distance).unwrap_or(own)
            };
            Place { triangle, weights: nearest_point(corner, given(triangle)).1 }
        };
        Found { places: corners.map(place), is_on_surface }
    }

    /// Builds the tree over its triangles. Threads that get here at once each build one, since a pool's threads must not
    /// wait for each other.
    fn prepare(&self) {
        if self.tree.get().is_none() {
            let boxes =
                Vec::from_iter(self.mesh.corners().map(|corners| Bounds::of(corners.map(Into::into))));
            _ = self.tree.set(Tree::new(&boxes));
        }
    }
}

/// For each triangle, those across its sides that are about in its plane, or `NONE`. Vertices are one if their positions are.
fn coplanar_neighbours(mesh: &Mesh) -> Vec<[u32; 3]> {
    let names = first_equal(mesh.vertices.iter().copied().map(position_key));
    let welded =
        Vec::from_iter(mesh.triangles.iter().map(|triangle| triangle.map(|corner| names[corner as usize])));
    let (normals, mut neighbours) =
        (Vec::from_iter(mesh.corners().map(normal_of)), vec![[NONE; 3]; welded.len()]);
    for [(a, _), (b, _)] in Edges::of(&welded).iter().filter_map(|edge| edge.pair()) {
        if normals[a / 3].dot(normals[b / 3]).abs() >= PARALLEL {
            (neighbours[a / 3][a % 3], neighbours[b / 3][b % 3]) = ((b / 3) as u32, (a / 3) as u32);
        }
    }
    neighbours
}

/// Whether the values of `other` are those that `triangle` would give it.
fn continues(mesh: &Mesh, triangle: usize, other: usize) -> bool {
    fn agree<const N: usize>(values: &[Corners<N>], places: [Place; 3], other: usize) -> bool {
        values
            .get(other)
            .is_none_or(|own| places.iter().zip(own).all(|(place, own)| is_same(&place.value(values), own)))
    }
    let Attributes { colours, uvs, normals } = &mesh.attributes;
    let place =
        |corner| Place { triangle, weights: weights_of(corner, mesh.corners_of(mesh.triangles[triangle])) };
    let places = mesh.corners_of(mesh.triangles[other]).map(place);
    mesh.origin(triangle).paint == mesh.origin(other).paint
        && agree(colours, places, other)
        && agree(uvs, places, other)
        && agree(normals, places, other)
}
