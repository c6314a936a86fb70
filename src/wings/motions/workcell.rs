//! A part among obstacles: tests of its poses, and paths between them.

use std::{fmt, sync::Arc};

use dedge_machine::Machine;
use glam::{DAffine3, DQuat, DVec3};
use rayon::prelude::*;

use super::{
    body::{Body, Mover},
    cell::{Cell, Trial},
    explorer,
    locks::Ties,
    pose::{Pose, Rows},
    task::{Clock, Goal, TIME_LIMIT, Task},
};
use crate::{
    core::{
        engine::{Engine, Solid},
        error::{Error, Result},
        exact::grid::Bounds,
        export::Shape,
        measure::location::Location,
        mesh::Mesh,
    },
    wings::trees::rotation,
};

/// This many poses are tested between two reports of progress.
const BATCH: usize = 1 << 15;

/// A rigid part among obstacles, under trees that are built once. [`Engine::workcell`] makes one.
///
/// ```
/// use dedge::{Device, Engine, Tree};
///
/// let engine = Engine::new(&Device::Cpu)?;
/// let (cube, wall) = (Tree::cuboid([0.0; 3], [1.0; 3]), Tree::cuboid([2.0, -1.0, -1.0], [3.0, 2.0, 2.0]));
/// let solids = engine.evaluate_all([&cube, &wall], &Default::default())?;
/// let workcell = engine.workcell(&solids[0], &solids[1..], 0.0)?;
///
/// let along_x = |x| [[1.0, 0.0, 0.0, x], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0]];
/// assert_eq!(workcell.collisions(&[0.0, 1.0, 1.5].map(along_x))?, [false, false, true]);
///
/// let plan = workcell.plan([4.0, 0.0, 0.0], [0.0; 3], &Default::default())?;
/// assert!(plan.is_found && plan.path.len() > 2);
/// # Ok::<(), dedge::Error>(())
/// ```
#[derive(Clone)]
pub struct Workcell {
    engine: Engine,
    shared: Arc<Shared>,
}

struct Shared {
    /// The part and then the obstacles, as are the bodies of the cell.
    solids: Vec<Solid>,
    cell: Cell,
    mover: Mover,
    obstacles: Vec<usize>,
    clearance: f64,
    /// For each body, a few points of each shell that are far apart.
    outposts: Vec<Vec<[DVec3; 6]>>,
    /// What errors call the part and the obstacles.
    names: Vec<String>,
}

/// Options for [`Workcell::plan`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PlanOptions {
    /// The low and the high corner of a box that the part's centroid stays in. By default there is room to go around everything.
    pub within: Option<[[f64; 3]; 2]>,
    /// The search gives up after this many seconds. The default is 60.
    pub time_limit: f64,
    /// The same seed gives the same path on any processor. Another seed may give another.
    pub seed: u64,
}

/// The outcome of [`Workcell::plan`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Plan {
    /// Whether a path was found.
    pub is_found: bool,
    /// The poses of the path, as [`Solid::transform`] takes them, from the identity to the goal. From one pose to the next, the
    /// part's centroid goes straight while the part turns evenly, the shortest way. It is empty if no path was found.
    pub path: Vec<[[f64; 4]; 3]>,
    /// Why no path can exist, if that was proved. It is `enclosed` if a closed surface lies between the start and the goal, and
    /// `linked` if the part is linked with an obstacle at one of them as it is not at the other.
    pub proof: Option<&'static str>,
}

impl Default for PlanOptions {
    fn default() -> Self {
        Self { within: None, time_limit: TIME_LIMIT, seed: 0 }
    }
}

impl Engine {
    /// Prepares a part and its obstacles for tests of poses and for planning. The part must keep `clearance` from the obstacles.
    /// With a clearance of zero it may touch them, and slide along them.
    ///
    /// # Errors
    /// [`Error::InvalidAssembly`] if the clearance is negative or not finite, or if a solid is empty. [`Error::Unbounded`],
    /// [`Error::ForeignSolid`], or a failure of the device.
    pub fn workcell<'a>(
        &self,
        part: &'a Solid,
        obstacles: impl IntoIterator<Item = &'a Solid>,
        clearance: f64,
    ) -> Result<Workcell> {
        let solids = Vec::from_iter([part].into_iter().chain(obstacles).cloned());
        let names = (0..solids.len())
            .map(|place| if place == 0 { "the part".into() } else { format!("obstacle {}", place - 1) });
        self.named_workcell(names.collect(), solids, clearance)
    }

    /// The first solid is the part.
    pub(crate) fn named_workcell(
        &self,
        names: Vec<String>,
        solids: Vec<Solid>,
        clearance: f64,
    ) -> Result<Workcell> {
        if !(0.0..f64::INFINITY).contains(&clearance) {
            return Err(Error::InvalidAssembly("the clearance must be a number, zero or more".into()));
        }
        let cell = self.run("compute", |machine, _| {
            Cell::new(machine, self.meshes_to_move(machine, &Vec::from_iter(&solids), &names)?, clearance)
        })?;
        let outposts = cell.bodies.par_iter().map(outposts).collect();
        let (mover, obstacles) = (Mover::of(&cell.bodies, vec![0]), (1..solids.len()).collect());
        let shared = Arc::new(Shared { solids, cell, mover, obstacles, clearance, outposts, names });
        Ok(Workcell { engine: self.clone(), shared })
    }

    /// The mesh of each solid, with the distance within which another surface touches it.
    pub(super) fn meshes_to_move(
        &self,
        machine: &Machine,
        solids: &[&Solid],
        names: &[String],
    ) -> Result<Vec<(Mesh, f64)>> {
        let mesh = |(solid, name): (&&Solid, &String)| {
            self.check_owns(solid)?;
            let mesh = solid
                .is_bounded()
                .then(|| self.triangulated(machine, solid, Shape::Delaunay))
                .ok_or(Error::Unbounded)??;
            match mesh.volume() > 0.0 {
                true => Ok((mesh, solid.reach())),
                false => Err(Error::InvalidAssembly(format!("{name} is empty"))),
            }
        };
        solids.iter().zip(names).map(mesh).collect()
    }
}

fn outposts(body: &Body) -> Vec<[DVec3; 6]> {
    let farthest = |shell: &Mesh, k: usize| {
        let height = |vertex: &DVec3| vertex.dot(body.fitted.axes.col(k / 2)) * [1.0, -1.0][k % 2];
        shell
            .vertices
            .iter()
            .copied()
            .map(DVec3::from)
            .max_by(|a, b| height(a).total_cmp(&height(b)))
            .unwrap_or_default()
    };
    body.topology().shells.iter().map(|shell| std::array::from_fn(|k| farthest(shell, k))).collect()
}

impl Workcell {
    /// For each pose, whether the part then overlaps an obstacle, or is nearer to one than the clearance. A pose is a rigid
    /// transform of the part, as [`Solid::transform`] takes it. Touching is no collision, and nor is an overlap within the
    /// [flush distance](Solid::flush).
    ///
    /// # Errors
    /// [`Error::InvalidAssembly`] if a pose is not rigid, or a failure of the device.
    pub fn collisions(&self, poses: &[[[f64; 4]; 3]]) -> Result<Vec<bool>> {
        let pose = |(place, rows): (usize, &Rows)| {
            let refusal = || Error::InvalidAssembly(format!("pose {place} is not a rigid transform"));
            Pose::of_rows(rows, self.shared.mover.pivot).ok_or_else(refusal)
        };
        let poses = poses.iter().enumerate().map(pose).collect::<Result<Vec<_>>>()?;
        self.collisions_with(&self.shared.obstacles, &poses)
    }

    /// The same workcell, whose calls now report their progress as those of `engine` do. See [`Engine::watched`].
    ///
    /// # Errors
    /// [`Error::ForeignSolid`] unless the engine owns the workcell's solids.
    pub fn on(&self, engine: &Engine) -> Result<Self> {
        engine.check_owns(&self.shared.solids[0]).map(|()| Self { engine: engine.clone(), ..self.clone() })
    }

    fn collisions_with(&self, obstacles: &[usize], poses: &[Pose]) -> Result<Vec<bool>> {
        let mut collide = self.engine.run("compute", |machine, watch| {
            let mut collide = Vec::with_capacity(poses.len());
            for batch in poses.chunks(BATCH) {
                watch.reach(collide.len() as f64 / poses.len() as f64)?;
                let trial = |pose: &Pose| Trial {
                    mover: &self.shared.mover,
                    obstacles,
                    leg: pose.slide(DVec3::ZERO),
                };
                collide.extend(
                    self.shared
                        .cell
                        .blockers(machine, &Vec::from_iter(batch.iter().map(trial)))?
                        .iter()
                        .map(Option::is_some),
                );
            }
            Ok(collide)
        })?;
        // Where the surfaces are apart, a shell of one solid may still be wholly inside the other.
        for (inner, outer) in obstacles.iter().flat_map(|&obstacle| [(0, obstacle), (obstacle, 0)]) {
            let suspects = |(place, pose): (usize, &Pose)| {
                let map = pose.map(self.shared.mover.pivot);
                let (map, around) =
                    (if inner == 0 { map } else { map.inverse() }, &self.shared.cell.bodies[outer].fitted);
                let fit = self.shared.outposts[inner].iter().filter(move |points| {
                    points.iter().all(|&point| around.holds(map.transform_point3(point)))
                });
                fit.map(move |points| (place, map.transform_point3(points[0]).to_array()))
            };
            let free =
                poses.par_iter().enumerate().with_min_len(1 << 10).filter(|(place, _)| !collide[*place]);
            let (places, points): (Vec<_>, Vec<_>) = free.flat_map_iter(suspects).unzip();
            if !points.is_empty() {
                let locations = self.shared.solids[outer].on(&self.engine.unwatched())?.locate(&points)?;
                places
                    .into_iter()
                    .zip(locations)
                    .for_each(|(place, location)| collide[place] |= location == Location::Inside);
            }
        }
        Ok(collide)
    }

    /// Searches for a path without collisions from where the part is to a goal. The goal turns the part about its centroid by
    /// `degrees` about x, then y, then z, and moves it by `shift`. The path is proved free along its whole length.
    ///
    /// # Errors
    /// [`Error::InvalidAssembly`] if the start or the goal collides or is outside `within`, or if a number is out of range.
    /// [`Error::Cancelled`], or a failure of the device.
    pub fn plan(&self, shift: [f64; 3], degrees: [f64; 3], options: &PlanOptions) -> Result<Plan> {
        Clock::check_limit(options.time_limit)?;
        if !DVec3::from(shift).is_finite() || !DVec3::from(degrees).is_finite() {
            return Err(Error::InvalidAssembly("the goal must have finite numbers".into()));
        }
        let turn = (0..3)
            .map(|k| rotation(DVec3::AXES[k].into(), degrees[k]))
            .fold(DAffine3::IDENTITY, |all, next| next * all);
        let start = self.shared.mover.at_rest();
        let goal = Pose {
            centre: start.centre + DVec3::from(shift),
            turn: DQuat::from_mat3(&turn.matrix3).normalize(),
        };
        let room = self.room(options.within, [start, goal])?;
        self.check_ends([start, goal])?;

        let (cell, mover) = (&self.shared.cell, &self.shared.mover);
        let obstruction = |obstacle: &Body| {
            let [before, after] =
                [start, goal].map(|pose| Ties::of(&cell.bodies[0], pose.map(mover.pivot), obstacle));
            before.obstruction(Some(&after))
        };
        if let proof @ Some(_) = cell.bodies[1..].iter().find_map(obstruction) {
            return Ok(Plan { is_found: false, path: Vec::new(), proof });
        }
        let path = self.engine.run("compute", |machine, watch| {
            let task = Task {
                machine,
                cell,
                mover,
                obstacles: &self.shared.obstacles,
                goal: Goal::Pose(goal),
                room,
                ways: &[],
            };
            explorer::search(&task, u32::MAX, options.seed, Clock::start(options.time_limit, watch))
        })?;
        let rows = path.iter().flatten().map(|pose| pose.rows(mover.pivot)).collect();
        Ok(Plan { is_found: path.is_some(), path: rows, proof: None })
    }

    fn room(&self, within: Option<[[f64; 3]; 2]>, ends: [Pose; 2]) -> Result<Bounds> {
        let around_ends = Bounds::of(ends.map(|pose| pose.centre.into()));
        let Some([low, high]) = within.map(|corners| corners.map(DVec3::from)) else {
            let all = self.shared.cell.bodies.iter().map(|body| body.bounds).fold(around_ends, Bounds::join);
            return Ok(all.padded(1.5 * self.shared.mover.radius + self.shared.clearance));
        };
        if !low.is_finite() || !high.is_finite() || low.cmpgt(high).any() {
            return Err(Error::InvalidAssembly("\"within\" must be a low corner and then a high one".into()));
        }
        for (name, Pose { centre, .. }) in ["start", "goal"].into_iter().zip(ends) {
            if centre.clamp(low, high).distance(centre) > self.shared.cell.bodies[0].slack {
                let (part, centre) = (&self.shared.names[0], centre.to_array());
                return Err(Error::InvalidAssembly(format!(
                    "at the {name}, the centroid of {part} is at {centre:?}, which is not \"within\""
                )));
            }
        }
        Ok(Bounds { low, high }.join(around_ends))
    }

    fn check_ends(&self, ends: [Pose; 2]) -> Result<()> {
        let quiet = self.on(&self.engine.unwatched())?;
        let Some(end) =
            quiet.collisions_with(&self.shared.obstacles, &ends)?.iter().position(|&collides| collides)
        else {
            return Ok(());
        };
        let mut culprits = Vec::new();
        for &obstacle in &self.shared.obstacles {
            culprits.extend(
                quiet.collisions_with(&[obstacle], &[ends[end]])?[0]
                    .then(|| self.shared.names[obstacle].as_str()),
            );
        }
        let fault = if self.shared.clearance > 0.0 {
            format!("is nearer than {} to", self.shared.clearance)
        } else {
            "overlaps".into()
        };
        Err(Error::InvalidAssembly(format!(
            "at the {}, {} {fault} {}",
            ["start", "goal"][end],
            self.shared.names[0],
            culprits.join(" and ")
        )))
    }
}

impl fmt::Debug for Workcell {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("Workcell")
            .field("obstacles", &self.shared.obstacles.len())
            .field("clearance", &self.shared.clearance)
            .finish_non_exhaustive()
    }
}
