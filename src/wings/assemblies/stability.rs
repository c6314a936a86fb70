//! Whether an assembly stands under gravity: the paper's section 5.

use glam::{DQuat, DVec2, DVec3};
use rayon::prelude::*;

use super::{
    blocks,
    contacts::Touch,
    orientation,
    statics::{Body, Island, Twist},
    structure::Structure,
    tilt::{self, Tilt},
    weakness::{self, Push},
};
use crate::core::{error::Result, exact::grid::Bounds, mesh::Mesh, watch::Watch};

/// A program is solved again, to refine a motion or a tilt, as often as this many corners of contacts allow.
const EFFORT: usize = 40_000;

/// Options for [`Engine::stability`](crate::Engine::stability): what holds an assembly, and what is tested.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct StabilityOptions {
    /// The coefficient of Coulomb friction at every contact, from 0 to 100.
    pub friction: f64,
    /// How many parts are held in place, counted from the first. If this is zero, the parts stand on a
    /// ground that is square to gravity, at the lowest point of the assembly.
    pub fixed: usize,
    /// Whether the assembly must also stand at each step of being built, as its parts are added in order.
    pub in_order: bool,
    /// The direction of gravity, which is -z by default. Its length does not matter.
    pub gravity: Option<[f64; 3]>,
    /// The density of each part, fixed ones included. If this is empty, all are one.
    pub densities: Vec<f64>,
    /// Whether to test the assembly under the gravity in which it is most stable, or else least unstable. Any ground is where
    /// `gravity` puts it, and turns with the assembly.
    pub orient: bool,
}

/// The result of a stability test: whether an assembly stands under gravity, and by what margin.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stability {
    /// Whether contact forces exist that hold every part. With friction, this does not prove that those
    /// forces will arise.
    pub is_stable: bool,
    /// Under [`in_order`](StabilityOptions::in_order), the index of the first part after whose addition the
    /// assembly does not stand. `motions` then describes the assembly up to and including that part.
    pub failing_step: Option<usize>,
    /// The motion of each part that moves, if the assembly does not stand.
    pub motions: Vec<Motion>,
    /// How far the assembly may be tilted, or `None` if it does not stand.
    pub tilt: Option<Tilt>,
    /// The smallest push that was found to move a part. It is `None` if the assembly does not stand, or if no push moves a part.
    pub weakest: Option<Push>,
    /// The unit vector of the gravity that was tested. Under [`orient`](StabilityOptions::orient), it is the best one.
    pub gravity: [f64; 3],
    /// The pairs of parts that touch, and where they do.
    pub contacts: Vec<Touch>,
}

/// How a part of an unstable assembly starts to move, in units that make the acceleration of gravity one.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Motion {
    /// The part's index in the assembly.
    pub part: usize,
    /// The kind of motion: `falls`, `slides` or `topples`.
    pub kind: &'static str,
    /// The part's centre of mass.
    pub centroid: [f64; 3],
    /// The acceleration of the centre of mass.
    pub acceleration: [f64; 3],
    /// The angular acceleration, as a vector along the axis of rotation. Its length is the angle in radians
    /// that the part turns through while a free fall would cover one unit of length.
    pub turn: [f64; 3],
}

impl StabilityOptions {
    pub(crate) fn check(&self) -> Result<(), String> {
        let require = |is_so: bool, what: &str| is_so.then_some(()).ok_or_else(|| what.to_owned());
        let is_direction = |vector: [f64; 3]| DVec3::from(vector).try_normalize().is_some();
        require((0.0..=100.0).contains(&self.friction), "\"friction\" must be a number from 0 to 100")?;
        require(self.gravity.is_none_or(is_direction), "\"gravity\" must be a direction, and not zero")?;
        require(
            self.densities.iter().all(|density| *density > 0.0 && density.is_finite()),
            "each \"density\" must be a number above zero",
        )
    }

    /// The same for an assembly of so many parts.
    pub(crate) fn check_for(&self, count: usize) -> Result<(), String> {
        match (self.fixed, self.densities.len()) {
            (fixed, _) if fixed > count => {
                Err(format!("{fixed} parts are to be fixed, and there are only {count}"))
            }
            (_, given) if given != 0 && given != count => {
                Err(format!("there are {given} densities for {count} parts"))
            }
            _ => self.check(),
        }
    }

    /// The unit vector against gravity.
    pub(crate) fn up(&self) -> DVec3 {
        self.gravity.map_or(DVec3::Z, |gravity| 0.0 - DVec3::from(gravity).normalize())
    }
}

/// A point of a part touches the ground if it is within `reach` of that.
pub fn of(
    meshes: &[&Mesh],
    reach: f64,
    contacts: Vec<Touch>,
    options: &StabilityOptions,
    watch: Watch,
) -> Result<Stability> {
    let (mut structure, mut up) = (Structure::new(meshes, &contacts, options), options.up());
    if options.fixed == 0 {
        let ground = meshes.iter().map(|mesh| Structure::lowest(mesh, up)).fold(f64::INFINITY, f64::min);
        structure.add_ground(meshes, up, (ground, reach));
    }
    if options.orient {
        up = 0.0 - orientation::best_gravity(&structure, -up, watch.between(0.0, 0.0))?;
    }
    let (structure, back) = (structure.turned(Structure::upright(up)), Structure::upright(up).inverse());

    let failing_step =
        options.in_order.then(|| structure.failing_step(watch.between(0.0, 0.5))).transpose()?.flatten();
    let islands = structure.islands(failing_step.map_or(meshes.len(), |step| step + 1));
    let verdicts = structure.verdicts(&islands, || watch.reach(0.5))?;
    let repeats =
        EFFORT / structure.supports.iter().map(|support| support.corners.len()).sum::<usize>().max(1);

    let is_stable = verdicts.iter().all(|&stands| stands);
    let blocks = islands.par_iter().filter(|_| is_stable).flat_map(|(_, island)| blocks::of(island));
    let tilts = blocks.map(|block| tilt::of(&block, repeats.min(40), watch.between(0.6, 0.9)));
    let tilt = tilts.collect::<Result<Vec<_>>>()?.into_iter().fold(Tilt::ANY, Tilt::least);
    let weakest =
        is_stable.then(|| weakness::weakest(&structure, &islands, meshes, back, watch.between(0.9, 1.0)));
    let falling = islands.par_iter().zip(verdicts).filter(|(_, stands)| !stands);
    let motions = falling.map(|((parts, island), _)| {
        Ok(motions(parts, island, &island.accelerations(repeats.clamp(1, 12))?, back))
    });
    let mut motions = motions.collect::<Result<Vec<_>>>()?.concat();
    motions.sort_by_key(|motion| motion.part);
    let tilt =
        is_stable.then(|| Tilt { down: (back * DVec2::from(tilt.towards).extend(0.0)).into(), ..tilt });
    let (gravity, weakest) = ((0.0 - up).into(), weakest.transpose()?.flatten());
    Ok(Stability { is_stable, failing_step, motions, tilt, weakest, gravity, contacts })
}

/// What is far slower than the fastest body and than a fall is the solver's noise, and is left out. `back` turns the
/// island to where the parts are.
fn motions(parts: &[usize], island: &Island, twists: &[Twist], back: DQuat) -> Vec<Motion> {
    let speeds =
        |(body, [linear, angular]): (&Body, &Twist)| [linear.length(), angular.length() * body.radius];
    let speeds = Vec::from_iter(island.bodies.iter().zip(twists).map(speeds));
    let noise = (speeds.as_flattened().iter().copied().fold(0.0, f64::max) / 100.0).min(1e-3);
    // Far from its hinge, a part that topples turns little for how fast it moves.
    let around = |body: &Body| Bounds::of([body.centroid.into()]).padded(body.radius);
    let size = island.bodies.iter().map(around).fold(Bounds::EMPTY, Bounds::join).size();
    let motion = |(place, &[speed, spin]): (usize, &[f64; 2])| {
        let (Body { centroid, .. }, [linear, angular]) = (island.bodies[place], twists[place]);
        let clean = |rates: DVec3, unit: f64| {
            (back * rates).map(|rate| if rate.abs() * unit < noise / 10.0 { 0.0 } else { rate }).into()
        };
        let kind = match angular.length() * size > speed / 5.0 {
            true => "topples",
            false if linear.distance(DVec3::NEG_Z) < 0.01 => "falls",
            false => "slides",
        };
        let motion = Motion {
            part: parts[place],
            kind,
            centroid: (back * centroid).into(),
            acceleration: clean(linear, 1.0),
            turn: clean(angular, size),
        };
        (speed.max(spin) >= noise).then_some(motion)
    };
    speeds.iter().enumerate().filter_map(motion).collect()
}
