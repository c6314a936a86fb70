//! The nearest point of a mesh to each of many points. The kernel of `shaders/wings/distances/nearest.wgsl` finds the few
//! triangles that may have it, and the host measures those in `f64`. So both processors give the same bytes.

use dedge_machine::{Machine, Pvar};
use glam::DVec3;
use rayon::prelude::*;

use super::kernels::{self, Candidates, Enquiry};
use crate::core::{
    error::Result,
    exact::grid::{Bounds, Grid},
    kernels::{FLAG_BITS, Keyed, LANES, NONE, Pack, Vertex, WideNode},
    mesh::{Mesh, topology::Edges},
    proximity,
};

/// This many points go at a time, which bounds the memory for their candidates.
const BATCH: usize = 1 << 18;

/// The point of a triangle that is nearest to some other point.
#[derive(Clone, Copy, Debug)]
pub struct Foot {
    pub triangle: u32,
    pub point: DVec3,
    pub distance: f64,
}

/// A mesh under a tree. The mesh need not be closed.
pub struct Finder<'a> {
    mesh: &'a Mesh,
    grid: Grid,
    packs: Pvar<Pack>,
    wide_nodes: Pvar<WideNode>,
    /// The triangle in each lane of each pack.
    order: Vec<u32>,
    /// For each side of each triangle, the triangle across it or `NONE`. It is empty unless it was asked for.
    neighbours: Vec<u32>,
}

impl<'a> Finder<'a> {
    /// `region` holds all the points that will be asked about.
    pub fn new(machine: &Machine, mesh: &'a Mesh, region: Bounds) -> Result<Self> {
        let grid = Grid::covering(mesh.used_bounds().join(region));
        let vertex = |&position: &[f64; 3]| Vertex { cell: grid.snap(position), fraction: NONE };
        let vertices: Vec<_> = mesh.vertices.par_iter().with_min_len(1 << 12).map(vertex).collect();
        let item = |(triangle, corners): (usize, &[u32; 3])| {
            let [a, b, c] = [0, 1, 2].map(|k| vertices[corners[k] as usize].cell);
            Item { ends: bytemuck::cast([a.min(b).min(c), a.max(b).max(c)]), triangle: triangle as u32 }
        };
        let mut items: Vec<_> =
            mesh.triangles.par_iter().enumerate().with_min_len(1 << 12).map(item).collect();
        arrange(&mut items);
        let order = Vec::from_iter(items.into_iter().map(|item| item.triangle));

        let (vertices, corners) =
            (&machine.upload(vertices)?, &machine.upload(mesh.triangles.as_flattened().into())?);
        let sorted = order.iter().map(|&triangle| Keyed { value: triangle << FLAG_BITS, ..Keyed::default() });
        let (packs, wide_nodes) =
            proximity::pack(machine, (vertices, corners), &machine.upload(sorted.collect())?)?;
        Ok(Self { mesh, grid, packs, wide_nodes, order, neighbours: Vec::new() })
    }

    /// Lets a survey walk from triangle to triangle, which spares it most searches.
    pub fn with_neighbours(mut self) -> Self {
        self.neighbours = vec![NONE; 3 * self.order.len()];
        for [(a, _), (b, _)] in Edges::of(&self.mesh.triangles).iter().filter_map(|edge| edge.pair()) {
            (self.neighbours[a], self.neighbours[b]) = (b as u32 / 3, a as u32 / 3);
        }
        self
    }

    /// The triangles, with near ones together.
    pub fn order(&self) -> &[u32] {
        &self.order
    }

    pub fn can_walk(&self) -> bool {
        !self.neighbours.is_empty()
    }

    pub fn neighbour(&self, triangle: u32, side: usize) -> Option<u32> {
        self.neighbours.get(3 * triangle as usize + side).copied().filter(|&neighbour| neighbour != NONE)
    }

    /// For each point, its foot on the nearest triangle, unless that is beyond `reach`. Of triangles that are equally near, the
    /// first in the mesh counts.
    pub fn feet(&self, machine: &Machine, points: &[DVec3], reach: f64) -> Result<Vec<Option<Foot>>> {
        if self.order.is_empty() {
            return Ok(vec![None; points.len()]);
        }
        let (mut feet, steps) = (Vec::with_capacity(points.len()), (reach / self.grid.step).ceil() as u32);
        for batch in points.chunks(BATCH) {
            let enquiry = |&point: &DVec3| Enquiry { cell: self.grid.snap(point.into()), reach: steps };
            let enquiries = &machine.upload(batch.iter().map(enquiry).collect())?;
            let found = kernels::FindNearest { enquiries, packs: &self.packs, wide_nodes: &self.wide_nodes }
                .enumerate(machine, batch.len())?;
            let (candidates, starts) = (machine.ask(&found.records), machine.ask(&found.starts));
            let (candidates, starts) = (candidates.wait()?, starts.wait()?);
            let foot = |(i, &point): (usize, &DVec3)| {
                self.nearest_of(&candidates[starts[i] as usize..starts[i + 1] as usize], point)
                    .filter(|foot| foot.distance <= reach)
            };
            feet.par_extend(batch.par_iter().enumerate().with_min_len(1 << 14).map(foot));
        }
        Ok(feet)
    }

    /// The foot of a point on one triangle.
    #[inline]
    pub fn foot_on(&self, triangle: u32, point: DVec3) -> Foot {
        let way = way_to(self.corners(triangle), point);
        Foot { triangle, point: point + way, distance: way.length() }
    }

    #[inline]
    pub fn corners(&self, triangle: u32) -> [DVec3; 3] {
        self.mesh.corners_of(self.mesh.triangles[triangle as usize])
    }

    /// If the search gave up, as it may near the centre of a fine sphere, every triangle is a candidate.
    fn nearest_of(&self, candidates: &[Candidates], point: DVec3) -> Option<Foot> {
        let mut best = (f64::INFINITY, NONE, DVec3::ZERO);
        let mut consider = |triangle: u32| {
            let way = way_to(self.corners(triangle), point);
            if (way.length_squared(), triangle) < (best.0, best.1) {
                best = (way.length_squared(), triangle, way);
            }
        };
        for &Candidates { pack, mut lanes } in candidates {
            if pack == NONE {
                (0..self.order.len() as u32).for_each(&mut consider);
            }
            while lanes != 0 {
                self.order.get((pack * LANES + lanes.trailing_zeros()) as usize).copied().map(&mut consider);
                lanes &= lanes - 1;
            }
        }
        let (squared, triangle, way) = best;
        (triangle != NONE).then(|| Foot { triangle, point: point + way, distance: squared.sqrt() })
    }
}

/// A triangle, with the low and the high corner of its box.
struct Item {
    ends: [i32; 6],
    triangle: u32,
}

/// Puts the triangles of each node of the tree together, by halving at the coordinate of their boxes that varies most. That also
/// parts long triangles from short ones. A search takes about half as long as it would in Morton order.
fn arrange(items: &mut [Item]) {
    if items.len() <= LANES as usize {
        return;
    }
    let (mut least, mut most) = ([i32::MAX; 6], [i32::MIN; 6]);
    for item in items.iter().step_by(1 + items.len() / 256) {
        (0..6).for_each(|k| (least[k], most[k]) = (least[k].min(item.ends[k]), most[k].max(item.ends[k])));
    }
    let (key, middle) = (
        (0..6).max_by_key(|&k| most[k].abs_diff(least[k])).unwrap_or(0),
        items.len().next_power_of_two() / 2,
    );
    items.select_nth_unstable_by_key(middle, |item| item.ends[key]);
    let (first, second) = items.split_at_mut(middle);
    if middle >= 1 << 11 {
        rayon::join(|| arrange(first), || arrange(second));
    } else {
        [first, second].into_iter().for_each(arrange);
    }
}

/// The vector from a point to the nearest point of a triangle, which may have no area.
#[inline]
pub fn way_to([a, b, c]: [DVec3; 3], point: DVec3) -> DVec3 {
    let (sides, normal) =
        ([(a - point, b - a), (b - point, c - b), (c - point, a - c)], (b - a).cross(c - a));
    // The nearest point is on a side that the point is beyond, if there is any.
    let (mut way, mut least) = (DVec3::ZERO, f64::INFINITY);
    for (start, along) in sides {
        if start.cross(along).dot(normal) <= 0.0 {
            let share = -start.dot(along) / along.length_squared().max(f64::MIN_POSITIVE);
            let own = start + along * share.clamp(0.0, 1.0);
            if own.length_squared() < least {
                (way, least) = (own, own.length_squared());
            }
        }
    }
    if least.is_finite() { way } else { normal * (sides[0].0.dot(normal) / normal.length_squared()) }
}
