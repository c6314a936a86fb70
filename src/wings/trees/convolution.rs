//! The Minkowski sum of a solid A and a convex tool B, as one closed surface that winds around just the points of the sum.
//!
//! Let B grow from a point c within it. A point of the sum that is not in A is first reached by a facet of the *convolution*:
//! a face of A plus a vertex of B, an edge plus an edge, or a vertex plus a face, where both are outermost in one direction.
//! So A and the convex *cells* that these facets sweep out as B grows cover the sum, and none leaves it. The walls between
//! neighbouring cells cancel; those at the concave edges of A remain. The convolution's own winding number would not do: it
//! is zero where B meets A in a ring.
//!
//! Vertices are integers, so every sum of two is exact. Ties are broken as if B were turned by an infinitesimal angle.
//! The kernels are in `shaders/wings/trees/convolution.wgsl`.

use dedge_machine::{Machine, Pvar};
use glam::DVec3;

use super::{MOST_TRIANGLES, layers::thinned, plan::too_many_triangles, summand::Summand};
use crate::{
    core::{
        engine::Engine,
        error::Result,
        kernels::{Keyed, Origin, Plane, Span, Vertex},
        mesh::Mesh,
        watch::Watch,
    },
    wings::{
        distances::{nearest::Finder, survey::Question},
        trees::kernels::{self, EdgeFacet, Hinge, Prospect, Spoke},
    },
};

/// A facet that is not shown to be buried in so many rounds of a survey is kept.
const BURIAL_ROUNDS: usize = 12;

/// Calls [`sums`] on some machine.
pub type Convolve<'a> = &'a dyn Fn(&Mesh, &[Mesh], f64) -> Result<Vec<Mesh>>;

/// A summand on the machine.
struct Tables {
    points: Pvar<Vertex>,
    corners: Pvar<u32>,
    planes: Pvar<Plane>,
    spokes: Pvar<Spoke>,
    hubs: Pvar<Span>,
}

struct Convolution<'a> {
    machine: &'a Machine,
    solid: Tables,
    ridges: Pvar<Hinge>,
}

/// Tells of some facets whether they are buried. It is given their number, and the corners of each.
type IsBuried<'a> = &'a dyn Fn(usize, &(dyn Fn(usize) -> [Keyed; 3] + Sync)) -> Result<Vec<bool>>;

/// With a `depth`, the facets that are wholly that near to the solid are left out, as [`growth`](super::growth) describes.
pub fn on(engine: &Engine, depth: Option<f64>) -> impl Fn(&Mesh, &[Mesh], f64) -> Result<Vec<Mesh>> {
    move |solid, tools, step| {
        engine.run("compute", |machine, watch| sums(machine, solid, tools, (step, depth), watch))
    }
}

/// The sum with each tool, which is convex or one flat triangle with two faces. All vertices are first rounded to multiples of
/// `step`. The sums have the material of the solid's first triangle.
fn sums(
    machine: &Machine,
    solid: &Mesh,
    tools: &[Mesh],
    (step, depth): (f64, Option<f64>),
    watch: Watch,
) -> Result<Vec<Mesh>> {
    let summand = Summand::new(solid, step);
    let (tables, hinges) = (Tables::of(machine, &summand, None)?, &machine.upload(summand.hinges())?);
    let ridges = kernels::KeepRidges { hinges, solid_planes: &tables.planes }.run(machine, hinges.len())?;
    let (convolution, mut total) = (Convolution { machine, solid: tables, ridges }, 0);
    let sum = |(number, tool): (usize, &Mesh)| {
        watch.reach(number as f64 / tools.len() as f64)?;
        let (reach, tool) = (tool.used_bounds().reach(), Summand::new(tool, step));
        let is_buried: IsBuried = &|count, corners| {
            let place = |Keyed { major, minor, .. }| {
                summand.origin + tool.origin + (summand.point(major) + tool.point(minor)).as_dvec3() * step
            };
            let (finder, question) = (
                Finder::new(machine, solid, solid.used_bounds().padded(reach))?,
                Question::IsWithin(depth.unwrap_or(0.0)),
            );
            let points = |facet: usize| -> [DVec3; 3] { corners(facet).map(place) };
            let survey = finder.survey(machine, (count, &points), question, BURIAL_ROUNDS)?;
            Ok(survey.answers.iter().map(|answer| answer.is_proved).collect())
        };
        let (points, triangles) =
            convolution.with(&tool, depth.map(|_| is_buried), MOST_TRIANGLES.saturating_sub(total))?;
        let triangles = thinned(&points, triangles);
        total += triangles.len() as u64;
        let position = |point: &Vertex| (summand.origin + tool.origin + point.cell.as_dvec3() * step).into();
        let origins = (0..triangles.len() as u32).map(|face| Origin { face, ..solid.origin(0) }).collect();
        let (vertices, materials) = (points.iter().map(position).collect(), solid.materials.clone());
        Ok(Mesh { vertices, triangles, origins, materials, ..Mesh::default() })
    };
    tools.iter().enumerate().map(sum).collect()
}

fn check_size(triangles: usize, most: u64) -> Result<()> {
    if triangles as u64 > most { Err(too_many_triangles()) } else { Ok(()) }
}

impl Tables {
    fn of(machine: &Machine, summand: &Summand, centre: Option<Vertex>) -> Result<Self> {
        let (spokes, hubs) = summand.spokes();
        Ok(Self {
            points: machine.upload(summand.points().chain(centre).collect())?,
            corners: machine.upload(summand.triangles.as_flattened().into())?,
            planes: machine.upload(summand.planes())?,
            spokes: machine.upload(spokes)?,
            hubs: machine.upload(hubs)?,
        })
    }
}

impl Convolution<'_> {
    /// The surface, unless it may have more than `most` triangles.
    fn with(
        &self,
        summand: &Summand,
        is_buried: Option<IsBuried>,
        most: u64,
    ) -> Result<(Vec<Vertex>, Vec<[u32; 3]>)> {
        let Self { machine, solid, ridges: hinges } = self;
        let tool = &Tables::of(machine, summand, Some(summand.centre()))?;
        let Tables {
            planes: tool_planes, spokes: tool_spokes, hubs: tool_hubs, corners: tool_corners, ..
        } = tool;
        let first_tip = summand.triangles[0][0];
        let tips = &kernels::FindTips { solid_planes: &solid.planes, tool_spokes, tool_hubs, first_tip }
            .run(machine, solid.planes.len())?;

        let count = kernels::CountEdgeFacets { hinges, tips, tool_planes, tool_spokes, tool_hubs }
            .run(machine, hinges.len())?;
        let count = machine.ask(&count).first()? as usize;
        check_size(8 * count, most)?;
        let edge_facets = &kernels::TraceEdgeFacets { hinges, tips, tool_planes, tool_spokes, tool_hubs }
            .within(machine, hinges.len(), count)?;
        let prospects = &self.vertex_facets(edge_facets, count, tool_planes, summand, most)?;

        let corners = solid.corners.count() + 6 * count + 3 * machine.exact(prospects.len())?;
        let keys =
            kernels::KeyFacetCorners { corners: &solid.corners, tips, edge_facets, prospects, tool_corners }
                .run(machine, corners)?;
        let keys = match is_buried {
            Some(is_buried) => self.exposed(keys, (count, tool.points.count() as u32 - 1), is_buried)?,
            None => keys,
        };
        self.closed(keys, &tool.points)
    }

    /// The corners of the facets that are not buried. The two triangles of an edge facet stay or go together. A face whose cell
    /// goes must still close the solid, so it moves down to the tool's `centre`.
    fn exposed(
        &self,
        keys: Pvar<Keyed>,
        (edge_facets, centre): (usize, u32),
        is_buried: IsBuried,
    ) -> Result<Pvar<Keyed>> {
        let (keys, faces) = (self.machine.fetch(keys)?, self.solid.planes.count());
        let (facets, _) = keys.as_chunks::<3>();
        let are_buried = is_buried(facets.len(), &|facet| facets[facet])?;
        let kept = facets.iter().enumerate().filter_map(|(facet, corners)| match facet.checked_sub(faces) {
            _ if !are_buried[facet] => Some(*corners),
            None => Some(corners.map(|corner| Keyed { minor: centre, ..corner })),
            Some(half) => (half < 2 * edge_facets && !are_buried[faces + (half ^ 1)]).then_some(*corners),
        });
        self.machine
            .upload((0..).zip(kept.flatten()).map(|(value, corner)| Keyed { value, ..corner }).collect())
    }

    /// Each end of an edge facet searches a tree over the tool's normals, a level at a time.
    fn vertex_facets(
        &self,
        edge_facets: &Pvar<EdgeFacet>,
        count: usize,
        tool_planes: &Pvar<Plane>,
        tool: &Summand,
        most: u64,
    ) -> Result<Pvar<Prospect>> {
        let Self { machine, solid: Tables { spokes: solid_spokes, hubs: solid_hubs, .. }, .. } = self;
        let (directions, faces) = (&machine.upload(tool.directions())?, tool.triangles.len());
        let sorted =
            &machine.sort(kernels::KeyDirections { directions }.run(machine, faces)?, [1 << 30, 1])?;
        let direction_tree = &kernels::BoundDirections { sorted, directions }.run(machine, faces)?;

        let ends = kernels::EndsOfEdgeFacets { edge_facets }.run(machine, 2 * count)?;
        let (addresses, _) = &machine.compact(ends, solid_hubs.count())?;
        let mut prospects = kernels::ProspectsAtRoot { addresses }.run(machine, addresses.len())?;
        for child_level in (0..=(faces - 1).ilog(4)).rev() {
            prospects = kernels::OpenProspects {
                prospects: &prospects,
                solid_hubs,
                solid_spokes,
                tool_planes,
                direction_tree,
                child_level,
            }
            .run(machine, prospects.len())?;
            check_size(machine.exact(prospects.len())?, most)?;
        }
        kernels::KeepVertexFacets { prospects: &prospects, solid_hubs, solid_spokes, tool_planes }
            .run(machine, prospects.len())
    }

    /// The facets with these corners, and the walls that do not cancel.
    fn closed(&self, keys: Pvar<Keyed>, tool_points: &Pvar<Vertex>) -> Result<(Vec<Vertex>, Vec<[u32; 3]>)> {
        let Self { machine, solid: Tables { points: solid_points, .. }, .. } = self;
        let (vertex_sums, corners) =
            machine.rank(&machine.sort(keys, [solid_points.count(), tool_points.count()])?)?;
        let sides = kernels::KeyFacetSides { corners: &corners }.run(machine, corners.len())?;
        let (vertex_sums, count) = (&vertex_sums, machine.exact(vertex_sums.len())?);
        let sorted = &machine.sort(sides, [count; 2])?;
        let walls = kernels::RaiseWalls { sorted, vertex_sums }.run(machine, sorted.len())?;
        let (addresses, corners) =
            &machine.compact(machine.extend(corners, walls)?, count + solid_points.count())?;
        let points = &kernels::PlaceVertexSums { addresses, vertex_sums, solid_points, tool_points }
            .run(machine, addresses.len())?;
        let (points, corners) = (machine.ask(points), machine.ask(corners));
        Ok((points.wait()?.into_owned(), bytemuck::cast_slice(&corners.wait()?).into()))
    }
}
