//! Finds the first and the last clear point on edges of the lattice.
//!
//! From an end that is not clear, a *march* goes along the edge until it leaves the offset of its nearest triangle. That offset
//! is convex, so the march passes no clear point. Then it looks for the nearest triangle again.

use dedge_machine::Machine;
use glam::{DVec3, IVec3};
use smallvec::smallvec;

use super::{Field, Sample, Tangent, corners::Corner, cubes::Samples};
use crate::{core::error::Result, wings::distances::nearest::Foot};

/// After this many searches, a march settles for a point that is clear enough but not on the level.
const PATIENCE: usize = 4;
/// Newton's method takes one step towards a plane, and about four towards a sphere.
const MOST_STEPS: usize = 24;

struct March {
    edge: u32,
    start: IVec3,
    /// One step of the grid along the edge.
    heading: IVec3,
    /// How many steps it has gone.
    gone: f64,
    tangent: Tangent,
}

impl Field<'_> {
    /// The samples of the edges with these ends, from the lower end up.
    pub(super) fn crossings(&self, machine: &Machine, edges: Vec<[&Corner; 2]>) -> Result<Samples> {
        let (mut marches, length) = (Vec::new(), f64::from(self.steps));
        for (edge, [low, high]) in (0..).zip(&edges) {
            let set_out = |from: &Corner, to: &Corner| {
                let (start, heading) = (from.cell, (to.cell - from.cell).signum());
                let triangle = from.foot?.triangle;
                let (gone, tangent) = self.exit(triangle, start, heading).or_else(|| {
                    to.foot.is_none().then(|| (length, self.tangent(triangle, self.position(to.cell))))
                })?;
                Some(March { edge, start, heading, gone, tangent })
            };
            match (low.foot, high.foot) {
                (Some(_), Some(_)) => {
                    let both = set_out(low, high).and_then(|up| Some([up, set_out(high, low)?]));
                    marches
                        .extend(both.filter(|[up, down]| up.gone + down.gone < length).into_iter().flatten());
                }
                _ => marches.extend(set_out(low, high).or_else(|| set_out(high, low))),
            }
        }

        let mut arrived = Vec::with_capacity(marches.len());
        for round in 0.. {
            if marches.is_empty() {
                break;
            }
            let points = Vec::from_iter(
                marches.iter().map(|march| self.along(march.start, march.heading, march.gone)),
            );
            let feet = self.finder.feet(machine, &points, self.levels.aim)?;
            for (mut march, foot) in std::mem::take(&mut marches).into_iter().zip(feet) {
                let Some(foot) = foot.filter(|foot| foot.triangle != march.tangent.triangle) else {
                    arrived.push(march);
                    continue;
                };
                let spare = foot.distance - self.levels.least;
                match self.exit(foot.triangle, march.start, march.heading) {
                    Some((gone, tangent)) if round < PATIENCE || spare < 0.0 => {
                        // The distance to the mesh cannot fall by more than the length of a move.
                        let is_clear = (gone - march.gone) * self.grid.step <= spare
                            && !self.has_left_face(foot, &tangent);
                        (march.gone, march.tangent) = (gone.max(march.gone + f64::from(!is_clear)), tangent);
                        if is_clear { &mut arrived } else { &mut marches }.push(march);
                    }
                    None if edges[march.edge as usize].iter().all(|end| end.foot.is_some()) => {}
                    None => arrived.push(March { gone: length, ..march }),
                    Some(_) => arrived.push(march),
                }
            }
        }
        Ok(self.samples_of(arrived, &edges))
    }

    /// Two marches towards each other count only if both arrived, and before they met.
    fn samples_of(&self, mut arrived: Vec<March>, edges: &[[&Corner; 2]]) -> Samples {
        arrived.sort_unstable_by_key(|march| (march.edge, -march.heading.element_sum()));
        let gone = |march: &March| (march.gone.round() as i32).clamp(1, self.steps - 1);
        let counts = |marches: &&[March]| match marches {
            [up, down] => gone(up) + gone(down) < self.steps - self.steps / 1024,
            _ => edges[marches[0].edge as usize].iter().any(|end| end.foot.is_none()),
        };
        let sample = |march: &March| {
            (
                march.edge,
                Sample {
                    cell: march.start + march.heading * gone(march),
                    tangents: smallvec![march.tangent],
                },
            )
        };
        let marches = arrived.chunk_by(|a, b| a.edge == b.edge).filter(counts).flatten();
        Samples::new(edges.len(), marches.map(sample).collect())
    }

    /// Whether a march was over the inside of a triangle, and is now over its rim. It may then be short of a flat face's offset.
    fn has_left_face(&self, before: Foot, after: &Tangent) -> bool {
        let [a, b, c] = self.finder.corners(before.triangle);
        let normal = (b - a).cross(c - a);
        let is_square = |way: DVec3| {
            way.cross(normal).length_squared() <= 1e-18 * way.length_squared() * normal.length_squared()
        };
        !is_square(after.normal)
            && [[a, b], [b, c], [c, a]].iter().all(|&[from, to]| {
                (to - from).cross(before.point - from).dot(normal) > 1e-9 * normal.length_squared()
            })
    }

    fn along(&self, start: IVec3, heading: IVec3, steps: f64) -> DVec3 {
        self.grid.position(start, heading.as_dvec3() * steps)
    }

    /// After how many steps an edge leaves the offset of a triangle, if it does. Newton's method comes back from the far end, and
    /// never overshoots on a convex function.
    fn exit(&self, triangle: u32, start: IVec3, heading: IVec3) -> Option<(f64, Tangent)> {
        let mut gone = f64::from(self.steps);
        for count in 1.. {
            let point = self.along(start, heading, gone);
            let foot = self.finder.foot_on(triangle, point);
            let excess = (foot.distance - self.levels.aim) / self.grid.step;
            if count == 1 && excess < 0.0 {
                break;
            }
            let slope = (point - foot.point).dot(heading.as_dvec3()) / foot.distance;
            if excess < 0.25 || slope <= 0.0 || count == MOST_STEPS {
                return Some((gone, Tangent::at(point, foot)));
            }
            gone = (gone - excess / slope).max(0.0);
        }
        None
    }
}
