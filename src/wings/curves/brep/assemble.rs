//! Builds trimmed patches from facets, each of which is tagged with the true surface that it approximates.
//!
//! Where surfaces touch, their facets cross a little, and leave faces and edges that the true solid does not
//! have. These show once the vertices are on the true surfaces: an edge shrinks to nothing or reverses, and a
//! face loses its area. Such an edge is collapsed to a vertex, and such a face is merged into a neighbour.

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{
    Brep, BrepEdge, BrepFace, Facets, Pinch, bodies, fit, folds,
    graph::{Chain, Graph},
    locus::Locus,
    pinches, slits, trim,
};
use crate::{
    core::{exact::grid::Bounds, mesh::topology::Sets},
    wings::{curves::surface::Surface, trees::Tree},
};

/// The most rounds of merging faces without area into their neighbours.
const ROUNDS: usize = 12;

/// The lengths that matter, from the greatest to the least.
#[derive(Clone, Copy)]
pub struct Accuracy {
    /// The farthest that a point may move. Where surfaces touch, their facets can cross this far from the
    /// contact.
    pub reach: f64,
    /// How far facets are from their surfaces.
    pub tolerance: f64,
    /// Edges shorter than this, and faces narrower than this, are removed.
    pub merge: f64,
    /// How near to its true curve an edge is brought.
    pub fit: f64,
    /// The rounding of a coordinate.
    pub noise: f64,
    /// How far the edges of imported solids were from their faces to begin with.
    pub given: f64,
}

impl Accuracy {
    pub fn curved(tolerance: f64, bounds: Bounds) -> Self {
        let (size, noise) = (bounds.size(), bounds.reach() * f64::EPSILON);
        let merge = (2e-6 * size).min(tolerance / 2.0).max(16.0 * noise);
        Self {
            reach: 4.0 * (tolerance * size).sqrt(),
            tolerance,
            merge,
            fit: merge / 20.0,
            noise,
            given: 0.0,
        }
    }

    /// For a polyhedron, whose faces are off their planes only by snapping to the grid and by the flush
    /// distance.
    pub fn planar(grid_step: f64, flush: f64, bounds: Bounds) -> Self {
        Self::curved((32.0 * grid_step).max(2.0 * flush), bounds)
    }
}

/// The result of `assemble`. `faults` are the places where the patches do not fit their surfaces as closely
/// as they should. `brep` is `None` if they are off by more than the tolerance.
#[derive(Default)]
pub struct Assembly {
    pub brep: Option<Brep>,
    pub faults: Vec<DVec3>,
    pub pinches: Vec<Pinch>,
}

impl Assembly {
    /// Ranks attempts: first by having a `brep`, then by having no faults, fewer pinch points, and a smaller
    /// gap.
    pub fn is_better_than(&self, other: &Self) -> bool {
        let flaws = |all: &Self| Some((!all.faults.is_empty(), all.pinches.len(), all.brep.as_ref()?.gap()));
        flaws(self).is_some_and(|own| flaws(other).is_none_or(|others| own <= others))
    }
}

/// The vertices, edges and faces of a `Graph`, moved onto the true surfaces. Faces keep the graph's numbers.
struct Draft {
    vertices: Vec<DVec3>,
    edges: Vec<BrepEdge>,
    /// `None` for a face whose edges have all collapsed.
    faces: Vec<Option<BrepFace>>,
}

/// `tags` has the surface of each facet. The result stands for `tree`, on a grid of this step.
pub fn assemble(
    facets: &Facets,
    tags: &[u32],
    surfaces: &[Surface],
    accuracy: &Accuracy,
    (tree, grid_step): (&Tree, f64),
) -> Assembly {
    let are_flush = |pair: [u32; 2]| match pair.map(|tag| &surfaces[tag as usize]) {
        [Surface::Plane { normal: a, .. }, Surface::Plane { normal: b, .. }] => a.cross(*b).length() < 1e-4,
        _ => false,
    };
    let (mut current, mut faults) = (tags.to_vec(), Vec::new());
    for _ in 0..ROUNDS {
        let graph = Graph::new(facets, &current, are_flush);
        let surface_of: Vec<_> =
            graph.members.iter().map(|own| &surfaces[current[own[0]] as usize]).collect();
        // A face's largest facet tells which way it faces.
        let is_reversed = |face: usize| {
            let own = graph.members[face].iter().filter(|&&facet| current[facet] == tags[facet]);
            let largest =
                own.max_by(|&&a, &&b| facets.normals[a].length().total_cmp(&facets.normals[b].length()));
            largest.is_some_and(|&facet| {
                surface_of[face].height(facets.middles[facet]).normal.dot(facets.normals[facet]) < 0.0
            })
        };
        let draft = Draft::new(&graph, &surface_of, is_reversed, facets.centre(), accuracy);
        let slivers = draft.slivers(&graph, accuracy);
        if slivers.is_empty() {
            return draft.finish(&graph, facets, accuracy, (tree, grid_step));
        }
        faults = slivers.iter().map(|&face| facets.middles[graph.members[face][0]]).collect();
        absorb(&graph, &slivers, &mut current);
    }
    Assembly { faults, ..Assembly::default() }
}

/// Gives each sliver the tag of the neighbour that it shares the longest border with. A neighbour that is a
/// sliver too is taken only for want of another.
fn absorb(graph: &Graph, slivers: &[usize], tags: &mut [u32]) {
    for &sliver in slivers {
        let mut borders = FxHashMap::default();
        for &(chain, is_reversed) in graph.loops[sliver].iter().flatten() {
            *borders.entry(graph.chains[chain].faces[usize::from(!is_reversed)]).or_insert(0.0) +=
                graph.chains[chain].length();
        }
        let merit =
            |&(face, length): &(usize, f64)| (slivers.binary_search(&face).is_err(), length.to_bits(), face);
        if let Some((neighbour, _)) = borders.into_iter().max_by_key(merit) {
            let tag = tags[graph.members[neighbour][0]];
            graph.members[sliver].iter().for_each(|&facet| tags[facet] = tag);
        }
    }
}

/// The vertices, the vertex that each corner has become, and whether each chain is still an edge.
fn place_vertices(graph: &Graph, loci: &[Locus], accuracy: &Accuracy) -> (Vec<DVec3>, Vec<usize>, Vec<bool>) {
    let mut chains_at = vec![Vec::new(); graph.corners.len()];
    for (number, chain) in graph.chains.iter().enumerate() {
        chain.corners.iter().for_each(|&corner| chains_at[corner].push(number));
    }
    let mut is_edge = vec![true; graph.chains.len()];
    loop {
        let mut sets = Sets::new(graph.corners.len());
        graph
            .chains
            .iter()
            .zip(&is_edge)
            .filter(|(_, kept)| !**kept)
            .for_each(|(chain, _)| sets.unite(chain.corners[0], chain.corners[1]));
        let (groups, mut names) = (sets.groups(), vec![0; graph.corners.len()]);
        groups
            .iter()
            .enumerate()
            .for_each(|(vertex, own)| own.iter().for_each(|&corner| names[corner] = vertex));
        let place = |own: &Vec<usize>| {
            let chains = own.iter().flat_map(|&corner| &chains_at[corner]).filter(|&&chain| is_edge[chain]);
            let locus = Locus::common(chains.map(|&chain| &loci[chain]));
            let mean = own.iter().map(|&corner| graph.corners[corner]).sum::<DVec3>() / own.len() as f64;
            if locus.is_planar() || (own.len() == 1 && locus.is_given()) {
                mean
            } else {
                locus.project(mean, None, accuracy)
            }
        };
        let vertices: Vec<_> = groups.par_iter().map(place).collect();

        let has_gone = |chain: &Chain| {
            let ([a, b], [from, to]) = (
                chain.corners.map(|corner| vertices[names[corner]]),
                chain.corners.map(|corner| graph.corners[corner]),
            );
            let is_short = chain.length() <= 2.0 * (a.distance(from) + b.distance(to) + accuracy.merge);
            is_short && (a.distance(b) <= accuracy.merge || (b - a).dot(to - from) < 0.0)
        };
        let gone: Vec<_> =
            (0..is_edge.len()).filter(|&chain| is_edge[chain] && has_gone(&graph.chains[chain])).collect();
        if gone.is_empty() {
            return (vertices, names, is_edge);
        }
        gone.into_iter().for_each(|chain| is_edge[chain] = false);
    }
}

/// The new index of each item: how many before it are kept.
fn renumbered(is_kept: impl Iterator<Item = bool>) -> Vec<usize> {
    is_kept.scan(0, |next, is_kept| Some(std::mem::replace(next, *next + usize::from(is_kept)))).collect()
}

/// Removes the edges that are not kept from the loops, and renumbers the rest.
fn keep_edges(faces: &mut slits::Loops, is_kept: &[bool]) {
    let numbers = renumbered(is_kept.iter().copied());
    for loops in faces {
        loops.iter_mut().for_each(|uses| uses.retain(|&(edge, _)| is_kept[edge]));
        loops.iter_mut().flatten().for_each(|(edge, _)| *edge = numbers[*edge]);
        loops.retain(|uses| !uses.is_empty());
    }
}

impl Draft {
    fn new(
        graph: &Graph,
        surfaces: &[&Surface],
        is_reversed: impl Fn(usize) -> bool + Sync,
        centre: DVec3,
        accuracy: &Accuracy,
    ) -> Self {
        let locus =
            |chain: &Chain| Locus::between(chain.faces.map(|face| surfaces[face]), &chain.points, accuracy);
        let loci: Vec<_> = graph.chains.par_iter().map(locus).collect();
        let (vertices, names, is_edge) = place_vertices(graph, &loci, accuracy);

        let edge = |number: usize| {
            let chain = &graph.chains[number];
            let ends = chain.corners.map(|corner| names[corner]);
            let fit::Fit { points, gap, form } = fit::edge(
                &loci[number],
                chain.faces.map(|face| surfaces[face]),
                ends.map(|end| vertices[end]),
                &chain.points,
                accuracy,
            );
            BrepEdge {
                vertices: ends,
                faces: chain.faces,
                points: points.into_iter().map(Into::into).collect(),
                gap,
                form,
            }
        };
        let kept: Vec<_> = (0..is_edge.len()).filter(|&chain| is_edge[chain]).collect();
        let mut edges: Vec<_> = kept.par_iter().copied().map(edge).collect();
        let mut loops = graph.loops.clone();
        keep_edges(&mut loops, &is_edge);

        let loci: Vec<_> = kept.iter().map(|&chain| &loci[chain]).collect();
        slits::close(&mut loops, &mut edges, &loci, &vertices, accuracy.merge);
        let mut is_used = vec![false; edges.len()];
        loops.iter().flatten().flatten().for_each(|&(edge, _)| is_used[edge] = true);
        keep_edges(&mut loops, &is_used);
        let edges: Vec<_> =
            edges.into_iter().zip(is_used).filter_map(|(edge, is_used)| is_used.then_some(edge)).collect();

        let face = |(number, loops): (usize, &Vec<_>)| {
            // An imported face may be all of a closed surface.
            let is_whole = graph.loops[number].is_empty() && matches!(surfaces[number], Surface::Imported(_));
            (!loops.is_empty() || is_whole)
                .then(|| trim::face(surfaces[number], is_reversed(number), loops, &edges, centre))
        };
        let faces = loops.par_iter().enumerate().map(face).collect();
        Self { vertices, edges, faces }
    }

    /// The faces whose area is nearly zero or negative, in order.
    fn slivers(&self, graph: &Graph, accuracy: &Accuracy) -> Vec<usize> {
        let is_wide = |face: &BrepFace| {
            let sides = face.loops.iter().flatten().flat_map(|trim| self.edges[trim.edge].points.windows(2));
            face.area
                > accuracy.merge / 4.0
                    * sides.map(|ends| DVec3::from(ends[0]).distance(ends[1].into())).sum::<f64>()
        };
        (0..self.faces.len())
            .filter(|&face| !graph.loops[face].is_empty() && !self.faces[face].as_ref().is_some_and(is_wide))
            .collect()
    }

    /// Drops what nothing uses, and checks the whole against the facets.
    fn finish(
        mut self,
        graph: &Graph,
        facets: &Facets,
        accuracy: &Accuracy,
        (tree, grid_step): (&Tree, f64),
    ) -> Assembly {
        let mut is_used = vec![false; self.vertices.len()];
        self.edges.iter().flat_map(|edge| edge.vertices).for_each(|vertex| is_used[vertex] = true);
        let (vertex_numbers, face_numbers) =
            (renumbered(is_used.iter().copied()), renumbered(self.faces.iter().map(Option::is_some)));
        for edge in &mut self.edges {
            (edge.vertices, edge.faces) =
                (edge.vertices.map(|old| vertex_numbers[old]), edge.faces.map(|old| face_numbers[old]));
        }
        let vertices = self
            .vertices
            .iter()
            .zip(is_used)
            .filter(|(_, is_used)| *is_used)
            .map(|(at, _)| at.to_array())
            .collect();
        let kept =
            self.faces.into_iter().zip(&graph.members).filter_map(|(face, own)| Some((face?, &own[..])));
        let (mut faces, members): (Vec<_>, Vec<_>) = kept.unzip();
        faces.iter_mut().zip(&members).for_each(|(face, own)| face.colour = facets.main_colour(own));

        // A planar face with only planar neighbours has not moved, so it needs no check.
        let has_moved = |face: &BrepFace| {
            let mut beside = face.loops.iter().flatten().flat_map(|trim| self.edges[trim.edge].faces);
            beside.any(|other| !faces[other].surface.is_plane())
        };
        let moved: Vec<_> = (0..faces.len()).filter(|&face| has_moved(&faces[face])).collect();
        let charted = moved.par_iter().filter(|&&face| faces[face].has_true_patch());
        let folds: Vec<_> =
            charted.flat_map_iter(|&face| folds::find(&faces[face], accuracy.merge)).collect();
        if !folds.is_empty() {
            return Assembly { faults: folds, ..Assembly::default() };
        }

        let mut loose: Vec<_> =
            self.edges.iter().filter(|edge| edge.gap > accuracy.merge + accuracy.given).collect();
        loose.sort_by(|a, b| b.gap.total_cmp(&a.gap));
        let mut faults: Vec<_> = loose
            .iter()
            .flat_map(|edge| [0, edge.points.len() - 1].map(|i| DVec3::from(edge.points[i])))
            .collect();
        let bodies = match bodies::find(&faces, &self.edges, facets, &members) {
            Ok(bodies) => bodies,
            Err(cavity) => return Assembly { faults: vec![cavity], ..Assembly::default() },
        };
        let brep = Brep {
            vertices,
            edges: self.edges,
            faces,
            bodies,
            tree: tree.clone(),
            grid_step,
            flush: 0.0,
            warnings: Vec::new(),
        };
        let (volume, uncertainty) = true_volume(facets, &brep.faces, &members, accuracy);
        let is_whole = (brep.volume() - volume).abs() <= uncertainty;
        faults.extend((!is_whole).then(|| facets.middles[0]));
        let pinches = moved
            .par_iter()
            .flat_map_iter(|&face| pinches::find(&brep, &brep.faces[face], accuracy.merge))
            .collect();
        Assembly {
            brep: (is_whole && brep.gap() <= accuracy.tolerance + accuracy.given).then_some(brep),
            faults,
            pinches,
        }
    }
}

/// An estimate of the true solid's volume from the facets, and its uncertainty. Over a triangle whose corners
/// are on a gently curved surface, the mean height is three quarters of that in the middle.
fn true_volume(facets: &Facets, faces: &[BrepFace], members: &[&[usize]], accuracy: &Accuracy) -> (f64, f64) {
    let area: f64 = facets.normals.iter().map(|normal| normal.length()).sum();
    let (mut volume, mut uncertainty) = (facets.volume(), 2.0 * accuracy.tolerance * area);
    for (face, own) in faces.iter().zip(members) {
        for (normal, &middle) in own.iter().map(|&facet| (facets.normals[facet], &facets.middles[facet])) {
            if let Surface::Revolved(_) = face.surface {
                let height = face.surface.height(middle);
                let lacking = -0.75 * height.distance * height.normal.dot(normal);
                (volume, uncertainty) = (volume + lacking, uncertainty + lacking.abs() / 4.0);
            }
        }
    }
    (volume, uncertainty)
}
