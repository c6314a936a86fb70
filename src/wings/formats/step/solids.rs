//! The boundary of a solid: its shells, faces, loops, edges and vertices, or its triangles.

use std::sync::Arc;

use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    entity::{Entity, Field},
    geometry::{Geometry, frame_at},
    styles::{Colour, Styles},
    units::Units,
};
use crate::wings::{
    boundaries::{
        Boundary, Edge, Face,
        curve::Curve,
        surface::{Shape, Surface},
    },
    formats::Parsed,
};

type Loop = Vec<(usize, bool)>;

/// The most uses of edges in a solid, for each entity of its file. More can only come from lists that repeat themselves.
const MOST_USES: usize = 4;
/// Edges meet if their ends are within so many millimetres. Import closes what gap is left.
const SAME_VERTEX: f64 = 0.01;

struct Reader<'a> {
    geometry: Geometry,
    styles: &'a Styles,
    boundary: Boundary,
    /// By the number of its entity.
    edges: FxHashMap<u64, usize>,
    vertices: FxHashMap<u64, usize>,
    /// The corners of facets by position, and their sides by ends.
    corners: FxHashMap<[u64; 3], usize>,
    sides: FxHashMap<[usize; 2], usize>,
    /// The numbers of the tessellated faces so far.
    tessellated: FxHashSet<u64>,
    /// The shell that is being read, and its colour.
    shell: (usize, Option<Colour>),
    uses_left: usize,
}

/// Whether a representation's item is a solid that [`read`] takes.
pub fn is_solid(item: Entity) -> bool {
    ["MANIFOLD_SOLID_BREP", "BREP_WITH_VOIDS", "FACETED_BREP", "TESSELLATED_SOLID", "CLOSED_SHELL"]
        .iter()
        .any(|kind| item.is(kind))
}

/// Several `items` are shells that may be closed only together. The file has so many entities.
pub fn read(
    items: &[Entity],
    units: Units,
    styles: &Styles,
    colour: Option<Colour>,
    entities: usize,
) -> Parsed<Boundary> {
    let (boundary, edges, vertices, corners, sides, tessellated, shell) = Default::default();
    let mut reader = Reader {
        geometry: Geometry::new(units),
        styles,
        boundary,
        edges,
        vertices,
        corners,
        sides,
        tessellated,
        shell,
        uses_left: MOST_USES * entities,
    };
    for &item in items {
        let mut shells = vec![item];
        if item.kinds().any(|kind| kind.contains("BREP")) {
            shells = vec![item.of("MANIFOLD_SOLID_BREP", 1, 0).entity()?];
            shells.extend(
                item.is("BREP_WITH_VOIDS")
                    .then(|| item.of("BREP_WITH_VOIDS", 2, 0).each(Field::entity))
                    .transpose()?
                    .into_iter()
                    .flatten(),
            );
        }
        for (number, shell) in shells.into_iter().enumerate() {
            let shell = if shell.kind().starts_with("ORIENTED_") { shell.at(2).entity()? } else { shell };
            if !shell.kind().ends_with("_SHELL")
                && !["TESSELLATED_SOLID", "CONNECTED_FACE_SET"].contains(&shell.kind())
            {
                return shell.refuse("a shell");
            }
            reader.shell = (number, styles.of(shell).or(styles.of(item)).or(colour));
            shell.at(1).list()?.try_for_each(|face| reader.face(face.entity()?))?;
        }
    }
    Ok(reader.boundary)
}

impl Reader<'_> {
    fn face(&mut self, given: Entity) -> Parsed<()> {
        let (face, is_kept) = if given.is("ORIENTED_FACE") {
            (given.at(2).entity()?, given.at(3).flag()?)
        } else {
            (given, true)
        };
        self.spend(face, 1)?;
        let surface = match face.kind() {
            "ADVANCED_FACE" | "FACE_SURFACE" => {
                let (surface, is_same) = (self.geometry.surface(face.at(2), 0)?, face.at(3).flag()?);
                let cylinder = surface
                    .as_cylinder()
                    .map(|(cylinder, is_opposite)| (Arc::new(cylinder), is_same != is_opposite));
                cylinder.or(Some((surface, is_same)))
            }
            "FACE" => None,
            "TRIANGULATED_FACE" | "COMPLEX_TRIANGULATED_FACE" => return self.triangles(face),
            // The edges and vertices of a tessellated solid add nothing to its faces.
            "TESSELLATED_EDGE" | "TESSELLATED_CONNECTING_EDGE" | "TESSELLATED_VERTEX" => return Ok(()),
            _ => return face.refuse("a face"),
        };
        let mut loops = Vec::new();
        for bound in face.at(1).each(Field::entity)? {
            if !["FACE_BOUND", "FACE_OUTER_BOUND"].contains(&bound.kind()) {
                return bound.refuse("a face's bound");
            }
            let mut uses = self.uses(bound.at(1).entity()?)?;
            self.spend(face, uses.len() + 1)?;
            if bound.at(2).flag()? != is_kept {
                uses = uses.into_iter().rev().map(|(edge, is_reversed)| (edge, !is_reversed)).collect();
            }
            loops.extend((!uses.is_empty()).then_some(uses));
        }
        let name = match face.at(2).optional() {
            Some(surface) => format!("{face} on {surface}"),
            None => face.to_string(),
        };
        self.add(face, name.into(), surface.map(|(surface, is_same)| (surface, is_same != is_kept)), loops);
        Ok(())
    }

    fn spend(&mut self, face: Entity, uses: usize) -> Parsed<()> {
        self.uses_left = self
            .uses_left
            .checked_sub(uses)
            .map_or_else(|| face.fail("its solid lists the same faces or edges over and over"), Ok)?;
        Ok(())
    }

    /// A surface comes with whether it is reversed. A face without one is a polygon.
    fn add(&mut self, face: Entity, name: Arc<str>, surface: Option<(Arc<Surface>, bool)>, loops: Vec<Loop>) {
        let (surface, is_reversed) = surface.unwrap_or_else(|| {
            let ends = |&(edge, is_reversed): &(usize, bool)| {
                [is_reversed, !is_reversed]
                    .map(|end| self.boundary.vertices[self.boundary.edges[edge].ends[usize::from(end)]])
            };
            let origin = loops.iter().flatten().next().map_or(DVec3::ZERO, |first| ends(first)[0]);
            let normal: DVec3 =
                loops.iter().flatten().map(ends).map(|[from, to]| (from - origin).cross(to - origin)).sum();
            (
                Arc::new(Surface::new(Shape::Plane(frame_at(
                    origin,
                    normal.normalize_or(DVec3::Z),
                    DVec3::X,
                )))),
                false,
            )
        });
        let (shell, colour) = (self.shell.0, self.styles.of(face).or(self.shell.1));
        self.boundary.faces.push(Face { name, surface, is_reversed, loops, shell, colour });
    }

    fn uses(&mut self, ring: Entity) -> Parsed<Loop> {
        match ring.kind() {
            "VERTEX_LOOP" => Ok(Loop::new()),
            "POLY_LOOP" => Ok(self.polygon(&ring.at(1).each(|point| self.geometry.point(point))?)),
            "EDGE_LOOP" => {
                let uses = ring.at(1).each(|used| match used.entity()? {
                    used if used.is("ORIENTED_EDGE") => {
                        Ok((self.edge(used.at(3).entity()?)?, !used.at(4).flag()?))
                    }
                    used => Ok((self.edge(used)?, false)),
                })?;
                self.in_order(uses).map_or_else(|| ring.fail("its edges do not make a closed loop"), Ok)
            }
            _ => ring.refuse("a loop"),
        }
    }

    /// Some files list the edges of a loop out of order, or have two vertices at one place.
    fn in_order(&self, mut uses: Loop) -> Option<Loop> {
        let end = |&(edge, is_reversed): &(usize, bool), k: usize| {
            self.boundary.edges[edge].ends[k ^ usize::from(is_reversed)]
        };
        let meet = |before: &(usize, bool), after: &(usize, bool)| {
            self.boundary.vertices[end(before, 1)].distance(self.boundary.vertices[end(after, 0)])
                < SAME_VERTEX
        };
        for place in 1..uses.len() {
            let next = (place..uses.len()).find(|&next| meet(&uses[place - 1], &uses[next]))?;
            uses[place..=next].rotate_right(1);
        }
        uses.last().is_none_or(|last| meet(last, &uses[0])).then_some(uses)
    }

    fn edge(&mut self, edge: Entity) -> Parsed<usize> {
        if let Some(&known) = self.edges.get(&edge.number) {
            return Ok(known);
        } else if edge.kind() != "EDGE_CURVE" {
            return edge.refuse("an edge");
        }
        let (ends, curve) = (
            [self.vertex(edge.at(1).entity()?)?, self.vertex(edge.at(2).entity()?)?],
            self.geometry.curve(edge.at(3), 0)?,
        );
        let is_forward = edge.at(4).flag()? == curve.trim.is_none_or(|[from, to]| from < to);
        let points = ends.map(|end| self.boundary.vertices[end]);
        let course = (!matches!(*curve.curve, Curve::Line { .. }))
            .then(|| (curve.curve.between(points, is_forward), curve.curve));
        if let Some((range, curve)) = &course
            && !(0..2).all(|k| {
                curve.at(range[k]).distance(points[k]) <= SAME_VERTEX + curve.bounds(*range).size() / 20.0
            })
        {
            return edge.fail("its vertices are not on its curve");
        }
        self.boundary.edges.push(Edge { ends, course: course.map(|(range, curve)| (curve, range)) });
        Ok(*self.edges.entry(edge.number).or_insert(self.boundary.edges.len() - 1))
    }

    fn vertex(&mut self, vertex: Entity) -> Parsed<usize> {
        if !self.vertices.contains_key(&vertex.number) {
            let point = if vertex.is("VERTEX_POINT") {
                self.geometry.point(vertex.of("VERTEX_POINT", 1, 0))?
            } else {
                return vertex.refuse("a vertex");
            };
            self.vertices.insert(vertex.number, self.boundary.vertices.len());
            self.boundary.vertices.push(point);
        }
        Ok(self.vertices[&vertex.number])
    }

    /// Polygons are joined where their corners are at one place.
    fn polygon(&mut self, points: &[DVec3]) -> Loop {
        let Boundary { vertices, edges, .. } = &mut self.boundary;
        let corners = Vec::from_iter(points.iter().map(|&point| {
            *self
                .corners
                .entry((point + 0.0).to_array().map(|x| x.to_bits().rotate_right(29)))
                .or_insert_with(|| {
                    vertices.push(point);
                    vertices.len() - 1
                })
        }));
        let side = |(&from, &to): (&usize, &usize)| {
            let ends = [from.min(to), from.max(to)];
            let edge = self.sides.entry(ends).or_insert_with(|| {
                edges.push(Edge { ends, course: None });
                edges.len() - 1
            });
            (*edge, from > to)
        };
        corners.iter().zip(corners.iter().cycle().skip(1)).filter(|(from, to)| from != to).map(side).collect()
    }

    /// A tessellated face has triangles, or strips and fans of them, whose indices count from one.
    fn triangles(&mut self, face: Entity) -> Parsed<()> {
        let all = Vec::from_iter(face.at(1).entity()?.at(2).list()?);
        let indices = |list: Field| list.each(|index| Ok((index.number()? as usize).wrapping_sub(1)));
        let (chosen, name) = (indices(face.at(5))?, Arc::<str>::from(face.to_string()));
        let mut triangles = Vec::new();
        for (place, run) in (6..8)
            .filter(|&place| !face.at(place).is_absent())
            .map(|place| (place, face.at(place).each(indices)))
        {
            for run in run? {
                triangles.extend((2..run.len()).map(|k| match place {
                    6 if k % 2 == 0 => [run[k - 2], run[k - 1], run[k]],
                    6 => [run[k - 1], run[k - 2], run[k]],
                    _ => [run[0], run[k - 1], run[k]],
                }));
            }
        }
        if !self.tessellated.insert(face.number) {
            return face.fail("its solid lists it twice");
        }
        for corners in triangles {
            let point = |index: usize| {
                let found = if chosen.is_empty() {
                    all.get(index)
                } else {
                    chosen.get(index).and_then(|&index| all.get(index))
                };
                found.map_or_else(
                    || face.fail("an index is out of range"),
                    |&point| self.geometry.coordinates(point),
                )
            };
            let points = [point(corners[0])?, point(corners[1])?, point(corners[2])?];
            let uses = self.polygon(&points);
            if uses.len() == 3 {
                self.add(face, Arc::clone(&name), None, vec![uses]);
            }
        }
        Ok(())
    }
}
