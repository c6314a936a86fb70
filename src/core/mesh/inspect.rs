//! What is odd about a mesh, and what an import would do about it.

use glam::DVec3;

use super::{
    Mesh, crossings,
    nesting::{self, Shell},
    repair,
    topology::{Edge, Edges, Sets, connected, first_equal, next, position_key},
};
use crate::core::{
    exact::grid::{Bounds, Grid},
    warning::Warning,
};

/// A finding gives at most this many positions.
const POSITIONS: usize = 5;

/// A report on a mesh's structure and defects, from [`Mesh::inspect`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Inspection {
    /// Whether, before any repair, every edge has an even number of triangles.
    pub is_closed: bool,
    /// Whether, before any repair, neighbouring triangles agree in orientation and face outward.
    pub is_oriented: bool,
    /// Whether the mesh has no holes once the repairs of an import are made.
    pub is_importable: bool,
    /// The findings: one for each kind of feature or defect that occurs in the mesh.
    pub findings: Vec<Finding>,
}

/// All occurrences in a mesh of one kind of feature or defect.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Finding {
    /// The name of the kind: `bodies`, `cavities`, `holes`, `twisted edges`, `cracked edges`,
    /// `misoriented edges`, `inside-out shells`, `non-manifold edges`, `non-manifold vertices`,
    /// `flat triangles` or `crossings`.
    pub kind: &'static str,
    /// The number of occurrences.
    pub count: usize,
    /// A point on or near each of the first few occurrences.
    pub positions: Vec<[f64; 3]>,
    /// What an import does about this kind, in words.
    pub remedy: &'static str,
}

impl Mesh {
    /// Looks for everything that an import repairs, resolves or refuses. `weld` is the widest crack to close,
    /// as in [`ImportOptions::weld`](crate::ImportOptions::weld).
    pub fn inspect(&self, weld: f64) -> Inspection {
        let grid = Grid::covering(self.used_bounds());
        let given = &repair::renamed(self, &first_equal(self.vertices.iter().copied().map(position_key)));
        let repaired = &repair::repair(self, grid, weld, false);
        let sewn_edges = Edges::of(&repair::sewn(self, grid, weld).triangles);
        let (given_edges, edges) = (Edges::of(&given.triangles), Edges::of(&repaired.triangles));
        let at = |vertex: u32| repaired.vertices[vertex as usize];
        let middle =
            |edge: Edge| DVec3::from(at(edge.ends()[0])).midpoint(at(edge.ends()[1]).into()).to_array();
        let on_shell = |mesh: &Mesh, shell: &Shell| at(mesh.triangles[shell.triangles[0]][0]);

        let open: Vec<_> = sewn_edges.iter().filter(|edge| edge.len() % 2 == 1).map(Edge::ends).collect();
        let twisted = sewn_edges.iter().filter(|edge| edge.len() % 2 == 0 && edge.balance() != 0);
        let is_importable = edges.iter().all(|edge| edge.balance() == 0);
        let refusal = |remedy| if is_importable { "closes them with caps, which are small" } else { remedy };
        let holes: Vec<_> = connected(&open).iter().map(|hole| at(open[hole[0]][0])).collect();
        let odd: Vec<_> = given_edges.iter().filter(|edge| edge.len() % 2 == 1).collect();
        let cracks = odd.iter().copied().filter(|edge| open.binary_search(&edge.ends()).is_err());
        let misoriented = given_edges.iter().filter(|edge| edge.len() % 2 == 0 && edge.balance() != 0);
        let (bodies, cavities): (Vec<_>, Vec<_>) =
            nesting::shells(repaired).into_iter().partition(|s| s.volume >= 0.0);
        let was_turned = repaired.warnings.iter().any(|warning| matches!(warning, Warning::InsideOut(_)));
        let is_cavity = |shell: &Shell| cavities.iter().any(|cavity| cavity.bounds == shell.bounds);
        let inside_out =
            nesting::shells(given).into_iter().filter(|s| was_turned && s.volume < 0.0 && !is_cavity(s));
        // Until its cracks are closed, a mesh seems to touch and cross itself all along them.
        let (whole, whole_edges) = if odd.is_empty() { (given, &given_edges) } else { (repaired, &edges) };
        let crowded = whole_edges.iter().filter(|edge| edge.len() > 2);
        let is_flat = |corners: &&[u32; 3]| crossings::is_flat(&self.vertices, **corners);
        let flat = self.triangles.iter().filter(is_flat).map(|corners| at(corners[0]));

        let misoriented: Vec<_> = misoriented.map(middle).collect();
        let is_oriented = misoriented.is_empty() && !was_turned;
        let found = [
            ("bodies", "unites those that overlap", bodies.iter().map(|s| on_shell(repaired, s)).collect()),
            ("cavities", "keeps them empty", cavities.iter().map(|s| on_shell(repaired, s)).collect()),
            (
                "holes",
                refusal("refuses the mesh, unless it is told to fill holes or a wider weld closes them"),
                holes,
            ),
            (
                "twisted edges",
                refusal("refuses the mesh, which cannot be oriented"),
                twisted.map(middle).collect(),
            ),
            ("cracked edges", "closes the cracks and drops repeated triangles", cracks.map(middle).collect()),
            ("misoriented edges", "turns over the flipped triangles", misoriented),
            ("inside-out shells", "turns them over", inside_out.map(|s| on_shell(given, &s)).collect()),
            (
                "non-manifold edges",
                "keeps those where the solid touches itself",
                crowded.map(middle).collect(),
            ),
            (
                "non-manifold vertices",
                "keeps those where the solid touches itself",
                pinches(whole, whole_edges),
            ),
            ("flat triangles", "drops them", flat.collect()),
            (
                "crossings",
                "resolves them: inside is where the winding number is above zero",
                crossings(whole),
            ),
        ];
        let finding = |(kind, remedy, mut positions): (_, _, Vec<_>)| {
            let count = positions.len();
            positions.truncate(POSITIONS);
            (count > 0).then_some(Finding { kind, count, positions, remedy })
        };
        let findings = found.into_iter().filter_map(finding).collect();
        Inspection { is_closed: odd.is_empty(), is_oriented, is_importable, findings }
    }
}

/// The vertices where fans meet that share no edge.
fn pinches(mesh: &Mesh, edges: &Edges) -> Vec<[f64; 3]> {
    let corners = mesh.triangles.as_flattened();
    let mut fans = Sets::new(corners.len());
    for edge in edges.iter() {
        let ends = || {
            edge.sides().map(|(side, upward)| if upward { [side, next(side)] } else { [next(side), side] })
        };
        ends().zip(ends().skip(1)).for_each(|(a, b)| (0..2).for_each(|end| fans.unite(a[end], b[end])));
    }
    let mut counts = vec![0; mesh.vertices.len()];
    (0..corners.len())
        .filter(|&corner| fans.root(corner) == corner)
        .for_each(|c| counts[corners[c] as usize] += 1);
    counts.iter().zip(&mesh.vertices).filter(|(count, _)| **count > 1).map(|(_, vertex)| *vertex).collect()
}

/// A point near each pair of triangles that cross.
fn crossings(mesh: &Mesh) -> Vec<[f64; 3]> {
    let bounds = |i: usize| Bounds::of(mesh.triangles[i].map(|corner| mesh.vertices[corner as usize]));
    let middle = |[a, b]: [Bounds; 2]| a.low.max(b.low).midpoint(a.high.min(b.high)).to_array();
    crossings::find(&mesh.vertices, &mesh.triangles)
        .crossing
        .iter()
        .map(|pair| middle(pair.map(bounds)))
        .collect()
}
