//! The ways in which people round things, as unions of balls, cylinders and polyhedra, which have true surfaces.
//!
//! These are a hull of equal balls or of parallel cylinders, a round offset, and a sum with a ball or a cylinder.

use glam::{DAffine3, DVec2, DVec3};

use super::{
    Evaluate, SmoothTree,
    expand::{Leaf, Profile, Shape, Step},
};
use crate::{
    core::{
        boolean::Operation,
        error::Result,
        exact::grid::{Bounds, Grid},
        mesh::{Mesh, topology::Edges, transform::transformed},
    },
    wings::trees::{
        Corners, Kind, Region, Tree,
        derived::{Derivation, covered},
        facets::Facets,
        hull::hull,
        leaf::LeafMesh,
        offset::Offset,
        section::Section,
    },
};

/// Anything with more round parts keeps its facets.
const MOST_PARTS: usize = 400;

/// A union of balls, cylinders and polyhedra.
#[derive(Default)]
struct Parts {
    balls: Vec<(DVec3, f64)>,
    /// The middles of the two ends, and the radius.
    rods: Vec<([DVec3; 2], f64)>,
    polyhedra: Vec<Mesh>,
}

/// Coordinates in which parallel prisms of one height stand on z = 0 and reach z = 1.
#[derive(Clone, Copy)]
struct Stand {
    to_world: DAffine3,
    to_local: DAffine3,
    /// In the world's units.
    slack: f64,
}

/// The same solid as `kind` makes of these children, if there is a way to write it so.
pub fn rewritten(kind: &Kind, children: &[SmoothTree], evaluate: Evaluate) -> Result<Option<Tree>> {
    let slack = children.iter().map(|child| child.slack).fold(0.0, f64::max);
    let parts =
        children.iter().map(|child| Parts::of(child, evaluate)).collect::<Result<Option<Vec<_>>>>()?;
    Ok(match (kind, parts.as_deref().unwrap_or_default()) {
        (Kind::Hull, [parts]) => parts.hull(slack),
        (
            &Kind::Derived(Derivation::Offset(Offset { distance, corners: Corners::Round(_), .. })),
            [parts],
        ) => parts.grown(Stand::between([DVec3::ZERO, DVec3::Z], slack), distance)?,
        (&Kind::Derived(Derivation::Growth { distance: distance @ 0.0.., .. }), [parts]) => {
            parts.swollen(distance)
        }
        (Kind::Derived(Derivation::Sum { .. }), [a, b]) => a.plus(b, slack)?.or(b.plus(a, slack)?),
        _ => None,
    })
}

fn union(trees: impl IntoIterator<Item = Tree>) -> Tree {
    Tree::combine(Operation::Union, trees)
}

fn ball(centre: DVec3, radius: f64) -> Tree {
    Tree::faceted_sphere(radius, Facets::DEFAULT).translate(centre.into())
}

fn disc(centre: DVec2, radius: f64) -> Tree {
    Tree::faceted_cone([radius; 2], 1.0, Facets::DEFAULT).translate(centre.extend(0.0).into())
}

/// Its facets have an edge in the direction `across`.
fn rod([from, to]: [DVec3; 2], radius: f64, across: DVec3) -> Tree {
    disc(DVec2::ZERO, radius).mapped(DAffine3::from_cols(
        across,
        (to - from).normalize().cross(across),
        to - from,
        from,
    ))
}

fn hull_of(points: Vec<[f64; 3]>) -> Mesh {
    let grid = Grid::covering(Bounds::of(points.iter().copied()));
    hull(points, grid)
}

/// All that is within `radius` of a closed mesh, or of a flat one with two sides.
fn padded(mesh: &Mesh, radius: f64) -> Option<Tree> {
    let normals = Vec::from_iter(mesh.corners().map(|[a, b, c]| (b - a).cross(c - a).normalize_or_zero()));
    let (mut pieces, mut is_corner) = (vec![Tree::wound(mesh.clone())], vec![false; mesh.vertices.len()]);
    for edge in Edges::of(&mesh.triangles).iter() {
        let [(left, is_upward), (right, _)] = edge.pair()?;
        let ([a, b], ends @ [low, high]) = (
            [left, right].map(|side| normals[side / 3]),
            edge.ends().map(|end| DVec3::from(mesh.vertices[end as usize])),
        );
        let turn = a.cross(b).dot((high - low).normalize()) * if is_upward { 1.0 } else { -1.0 };
        if turn > 1e-6 || (turn > -1e-6 && a.dot(b) < 0.0) {
            pieces.push(rod(ends, radius, a));
            edge.ends().into_iter().for_each(|end| is_corner[end as usize] = true);
        }
    }
    (pieces.len() <= MOST_PARTS).then_some(())?;
    pieces.extend(
        mesh.vertices
            .iter()
            .zip(is_corner)
            .filter(|(_, is_corner)| *is_corner)
            .map(|(&at, _)| ball(at.into(), radius)),
    );
    let mut slabs = Mesh::default();
    for (corners, normal) in mesh.corners().zip(normals) {
        let first = slabs.vertices.len() as u32;
        slabs.vertices.extend(
            [0.0, radius].iter().flat_map(|lift| corners.map(|corner| (corner + normal * lift).to_array())),
        );
        let faces = [[0, 2, 1], [3, 4, 5], [0, 1, 4], [0, 4, 3], [1, 2, 5], [1, 5, 4], [2, 0, 3], [2, 3, 5]];
        slabs.triangles.extend(faces.map(|face| face.map(|corner| first + corner)));
    }
    Some(union(pieces.into_iter().chain([Tree::wound(slabs)])))
}

impl Stand {
    fn between([mut from, mut to]: [DVec3; 2], slack: f64) -> Self {
        if (to - from).element_sum() < 0.0 {
            (from, to) = (to, from);
        }
        let axis = (to - from).normalize();
        let across = DVec3::AXES[axis.abs().min_position()].reject_from_normalized(axis).normalize();
        let to_world =
            DAffine3::from_cols(across, axis.cross(across), to - from, from.project_onto_normalized(axis));
        Self { to_world, to_local: to_world.inverse(), slack }
    }

    /// A point in the plane, and whether it is at the top. `None` if it is at neither end.
    fn flattened(self, point: DVec3) -> Option<(DVec2, bool)> {
        let at = self.to_local.transform_point3(point);
        let is_top = at.z > 0.5;
        ((at.z - f64::from(is_top)).abs() * self.to_world.z_axis.length() <= self.slack)
            .then_some((at.truncate(), is_top))
    }

    fn disc(self, &(ends, radius): &([DVec3; 2], f64)) -> Option<(DVec2, f64)> {
        let [(a, first), (b, second)] = [self.flattened(ends[0])?, self.flattened(ends[1])?];
        (first != second && a.distance(b) <= self.slack).then_some((a, radius))
    }

    /// The top of a mesh that is a prism here: each triangle is in an end, or is upright.
    fn section(self, mesh: &Mesh) -> Option<Section> {
        let mut top = Vec::new();
        for (&triangle, [a, b, c]) in mesh.triangles.iter().zip(mesh.corners()) {
            let flat = [self.flattened(a)?, self.flattened(b)?, self.flattened(c)?];
            let (u, v) = (flat[1].0 - flat[0].0, flat[2].0 - flat[0].0);
            match flat.iter().filter(|(_, is_top)| *is_top).count() {
                3 => top.push(triangle),
                1 | 2 if u.perp_dot(v).abs() > self.slack * (u.length() + v.length()) => return None,
                _ => {}
            }
        }
        Some(Section::of(mesh, top, |point| self.to_local.transform_point3(point).truncate()))
    }
}

impl Parts {
    fn of(tree: &SmoothTree, evaluate: Evaluate) -> Result<Option<Self>> {
        let mut parts = Self::default();
        if tree.leaves.iter().all(|leaf| matches!(leaf.shape, Shape::Polyhedron(_))) {
            parts
                .polyhedra
                .extend(Some(evaluate(&tree.faceted()?)?).filter(|mesh| !mesh.triangles.is_empty()));
            return Ok(Some(parts));
        }
        let is_union =
            |step: &Step| !matches!(step, Step::Operation(operation, 2..) if *operation != Operation::Union);
        if !tree.steps.iter().all(is_union) || tree.leaves.len() > MOST_PARTS {
            return Ok(None);
        }
        for Leaf { shape, world, .. } in &tree.leaves {
            let (gram, at) =
                (world.matrix3.transpose() * world.matrix3, |z: f64| world.transform_point3(DVec3::Z * z));
            let is_small = |errors: &[f64], radius: f64| {
                errors.iter().all(|error| error.abs() * radius <= tree.slack * gram.x_axis.x.sqrt())
            };
            let skews = [gram.y_axis.y - gram.x_axis.x, gram.x_axis.y];
            let leans =
                [gram.x_axis.z, gram.y_axis.z].map(|lean| lean * (gram.x_axis.x / gram.z_axis.z).sqrt());
            let scale = Some(gram.x_axis.x.sqrt()).filter(|scale| (scale - 1.0).abs() > 2e-6).unwrap_or(1.0);
            match shape {
                Shape::Polyhedron(tree) => {
                    parts.polyhedra.push(transformed(&LeafMesh::new(&tree.0.kind, None)?.mesh, *world)?)
                }
                &Shape::Revolved(Profile::Disc { centre: DVec2 { x: 0.0, y }, radius })
                    if is_small(&[skews, leans, [gram.z_axis.z - gram.x_axis.x; 2]].concat(), radius) =>
                {
                    parts.balls.push((at(y), radius * scale));
                }
                Shape::Revolved(profile @ Profile::Polygon(sides)) => {
                    let Bounds { low, high } = profile.bounds();
                    let is_corner = |side: &[DVec2; 2]| {
                        [0.0, high.x].contains(&side[0].x) && [low.z, high.z].contains(&side[0].y)
                    };
                    if !(sides.len() == 4
                        && sides.iter().all(|side| is_corner(side) && side[0] != side[1])
                        && is_small(&[skews, leans].concat(), high.x))
                    {
                        return Ok(None);
                    }
                    parts.rods.push(([at(low.z), at(high.z)], high.x * scale));
                }
                _ => return Ok(None),
            }
        }
        Ok(Some(parts))
    }

    fn hull(&self, slack: f64) -> Option<Tree> {
        match (&self.balls[..], &self.rods[..]) {
            ([(_, radius), ..], [])
                if self.polyhedra.is_empty()
                    && self.balls.iter().all(|ball| (ball.1 - radius).abs() <= slack) =>
            {
                hull_of_balls(Vec::from_iter(self.balls.iter().map(|ball| ball.0)), *radius, slack)
            }
            ([], [(ends, _), ..]) => {
                let stand = Stand::between(*ends, slack);
                let mut discs = self.rods.iter().map(|rod| stand.disc(rod)).collect::<Option<Vec<_>>>()?;
                for mesh in &self.polyhedra {
                    discs.extend(stand.section(mesh)?.points.iter().map(|&corner| (corner, 0.0)));
                }
                (discs.len() <= MOST_PARTS).then(|| hull_of_discs(&discs, slack).mapped(stand.to_world))
            }
            _ => None,
        }
    }

    /// Of prisms, each by a disc. Only one polygon can shrink, because a union does not shrink part by part.
    fn grown(&self, stand: Stand, distance: f64) -> Result<Option<Tree>> {
        let discs = self.rods.iter().map(|rod| stand.disc(rod)).collect::<Option<Vec<_>>>();
        let sections = self.polyhedra.iter().map(|mesh| stand.section(mesh)).collect::<Option<Vec<_>>>();
        let (Some(discs), Some(sections), true) = (discs, sections, self.balls.is_empty()) else {
            return Ok(None);
        };
        if distance < 0.0 && discs.len() + sections.len() > 1 {
            return Ok(None);
        }
        let mut pieces =
            Vec::from_iter(discs.iter().map(|&(centre, radius)| disc(centre, (radius + distance).max(0.0))));
        for section in &sections {
            let (chords, corners) = Offset::with_chords(section, distance)?;
            if corners.len() > MOST_PARTS {
                return Ok(None);
            }
            let operation = if distance < 0.0 { Operation::Subtract } else { Operation::Union };
            pieces.push(Tree::combine(
                operation,
                [covered(&chords)?].into_iter().chain(corners.iter().map(|&at| disc(at, distance.abs()))),
            ));
        }
        Ok(Some(union(pieces)))
    }

    /// Of balls and polyhedra, each by a ball.
    fn swollen(&self, radius: f64) -> Option<Tree> {
        let balls = self.balls.iter().map(|&(centre, own)| Some(ball(centre, own + radius)));
        let pieces = balls
            .chain(self.polyhedra.iter().map(|mesh| padded(mesh, radius)))
            .collect::<Option<Vec<_>>>()?;
        (self.rods.is_empty() && !pieces.is_empty()).then(|| union(pieces))
    }

    fn plus(&self, tool: &Self, slack: f64) -> Result<Option<Tree>> {
        match (&tool.balls[..], &tool.rods[..], &tool.polyhedra[..]) {
            (&[(centre, radius)], [], []) => {
                Ok(self.swollen(radius).map(|tree| tree.translate(centre.into())))
            }
            ([], &[([from, to], radius)], []) => {
                let (axis, low) =
                    if (to - from).element_sum() < 0.0 { (from - to, to) } else { (to - from, from) };
                let corners = self.polyhedra.iter().flat_map(Mesh::corners).flatten();
                let heights = corners
                    .chain(self.rods.iter().flat_map(|rod| rod.0))
                    .map(|point| point.dot(axis.normalize()));
                let Some(range) =
                    heights.map(|height| [height; 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
                else {
                    return Ok(None);
                };
                let stand = Stand::between(range.map(|height| axis.normalize() * height), slack);
                let DAffine3 { matrix3: m, translation } = stand.to_world;
                let taller = DAffine3::from_cols(m.x_axis, m.y_axis, m.z_axis + axis, translation + low);
                Ok(self.grown(stand, radius)?.map(|tree| tree.mapped(taller)))
            }
            _ => Ok(None),
        }
    }
}

fn hull_of_balls(centres: Vec<DVec3>, radius: f64, slack: f64) -> Option<Tree> {
    let farthest = |distance: &dyn Fn(DVec3) -> f64| {
        centres.iter().copied().max_by(|&p, &q| distance(p).total_cmp(&distance(q)))
    };
    let a = farthest(&|point| point.distance(centres[0]))?;
    let b = farthest(&|point| point.distance(a))?;
    if a.distance(b) <= slack {
        return Some(ball(a, radius));
    }
    let c = farthest(&|point| (point - a).reject_from(b - a).length())?;
    if (c - a).reject_from(b - a).length() <= slack {
        return Some(union([
            rod([a, b], radius, Stand::between([a, b], slack).to_world.x_axis),
            ball(a, radius),
            ball(b, radius),
        ]));
    }
    let normal = (b - a).cross(c - a).normalize();
    if centres.iter().any(|point| normal.dot(point - a).abs() > slack) {
        return padded(&hull_of(centres.iter().map(DVec3::to_array).collect()), radius);
    }
    // The base of a pyramid over them is their flat hull.
    let apex = (a + b + c) / 3.0 + normal * a.distance(b);
    let mut flat = hull_of(centres.iter().chain([&apex]).map(DVec3::to_array).collect());
    flat.triangles
        .retain(|triangle| triangle.iter().all(|&corner| flat.vertices[corner as usize] != apex.to_array()));
    let section = Section::of(&flat, flat.triangles.clone(), DVec3::truncate);
    let corners = Vec::from_iter(
        flat.triangles.as_flattened().iter().copied().collect::<std::collections::BTreeSet<_>>(),
    );
    let at = |corner: u32| DVec3::from(flat.vertices[corners[corner as usize] as usize]);
    let core = corners.iter().flat_map(|&corner| {
        [-radius, radius].map(|lift| (DVec3::from(flat.vertices[corner as usize]) + normal * lift).to_array())
    });
    let rods = section.edges.iter().map(|edge| rod(edge.map(at), radius, normal));
    Some(union(
        rods.chain((0..corners.len() as u32).map(|corner| ball(at(corner), radius)))
            .chain([Tree::wound(hull_of(core.collect()))]),
    ))
}

/// The discs, and the polygon through the points where their common outer tangents touch them.
fn hull_of_discs(discs: &[(DVec2, f64)], slack: f64) -> Tree {
    let mut touches = Vec::new();
    for (&(from, r), &(to, s)) in discs.iter().flat_map(|a| discs.iter().map(move |b| (a, b))) {
        let sine = (r - s) / from.distance(to);
        if from.distance(to) > (r - s).abs() + slack {
            let normal = (to - from).normalize().rotate(DVec2::new(sine, -(1.0 - sine * sine).sqrt()));
            if discs.iter().all(|&(centre, radius)| normal.dot(centre - from) + radius <= r + slack) {
                touches.extend([from + normal * r, to + normal * s]);
            }
        }
    }
    let core = hull_of(touches.iter().flat_map(|at| [0.0, 1.0].map(|z| [at.x, at.y, z])).collect());
    let shows = |&&(centre, radius): &&(DVec2, f64)| {
        radius > 0.0
            && (touches.is_empty() || touches.iter().any(|at| (at.distance(centre) - radius).abs() <= slack))
    };
    union(
        discs
            .iter()
            .filter(shows)
            .map(|&(centre, radius)| disc(centre, radius))
            .chain([Region::of(Section::top_of(&core)).0]),
    )
}
