//! Whether an assembly stands under gravity: the paper's section 5.

use glam::{DMat3, DVec3};
use rayon::prelude::*;

use super::{
    blocks,
    contacts::{ContactRegion, Touch},
    convex::hull,
    footing,
    ledger::Ledger,
    statics::{Body, Island, Support, Twist},
    tilt::{self, Tilt},
};
use crate::core::{
    error::Result,
    exact::grid::Bounds,
    mesh::{Mesh, topology::Sets},
    watch::Watch,
};

/// A program is solved again, to refine a motion or a tilt, as often as this many corners of contacts allow.
const EFFORT: usize = 40_000;

/// Options for [`Engine::stability`](crate::Engine::stability): what holds an assembly, and what is tested.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct StabilityOptions {
    /// The coefficient of Coulomb friction at every contact, from 0 to 100.
    pub friction: f64,
    /// How many parts are held in place, counted from the first. If this is zero, the parts stand on a
    /// horizontal ground at the lowest z of the assembly.
    pub fixed: usize,
    /// Whether the assembly must also stand at each step of being built, as its parts are added in order.
    pub in_order: bool,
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
        (0.0..=100.0)
            .contains(&self.friction)
            .then_some(())
            .ok_or("\"friction\" must be a number from 0 to 100".into())
    }
}

struct Assembly {
    /// `None` for a part that is held, or empty.
    bodies: Vec<Option<Body>>,
    supports: Vec<Support>,
    /// For each part, whether its weight passes straight down through earlier ones.
    are_carried: Vec<bool>,
    friction: f64,
}

/// A point of a part touches the ground if it is within `reach` of that.
pub fn of(
    meshes: &[&Mesh],
    reach: f64,
    contacts: Vec<Touch>,
    options: &StabilityOptions,
    watch: Watch,
) -> Result<Stability> {
    let assembly = Assembly::new(meshes, reach, &contacts, options);
    let failing_step =
        options.in_order.then(|| assembly.failing_step(watch.between(0.0, 0.5))).transpose()?.flatten();
    let islands = assembly.islands(failing_step.map_or(meshes.len(), |step| step + 1));
    let stands = |(parts, island): &(Vec<usize>, Island)| {
        watch.reach(0.5)?;
        Ok(parts.iter().all(|&part| assembly.are_carried[part]) || blocks::stand(island)?)
    };
    let verdicts = islands.par_iter().map(stands).collect::<Result<Vec<_>>>()?;
    let repeats =
        EFFORT / assembly.supports.iter().map(|support| support.corners.len()).sum::<usize>().max(1);

    let is_stable = verdicts.iter().all(|&stands| stands);
    let blocks = islands.par_iter().filter(|_| is_stable).flat_map(|(_, island)| blocks::of(island));
    let tilts = blocks.map(|block| tilt::of(&block, repeats.min(40), watch.between(0.6, 1.0)));
    let tilt = tilts.collect::<Result<Vec<_>>>()?.into_iter().fold(Tilt::ANY, Tilt::least);
    let falling = islands.par_iter().zip(verdicts).filter(|(_, stands)| !stands);
    let motions = falling
        .map(|((parts, island), _)| Ok(motions(parts, island, &island.accelerations(repeats.clamp(1, 12))?)));
    let mut motions = motions.collect::<Result<Vec<_>>>()?.concat();
    motions.sort_by_key(|motion| motion.part);
    Ok(Stability { is_stable, failing_step, motions, tilt: is_stable.then_some(tilt), contacts })
}

impl Assembly {
    fn new(meshes: &[&Mesh], reach: f64, contacts: &[Touch], options: &StabilityOptions) -> Self {
        let body = |(part, mesh): (usize, &&Mesh)| {
            let (mass, bounds) = (mesh.mass_properties(), mesh.used_bounds());
            (part >= options.fixed && mass.volume > 0.0).then(|| Body {
                weight: mass.volume,
                centroid: mass.centroid.into(),
                inertia: DMat3::from_cols_array_2d(&mass.inertia) / mass.volume,
                radius: bounds.low.distance(bounds.high) / 2.0,
            })
        };
        let bodies: Vec<_> = meshes.par_iter().enumerate().map(body).collect();
        let support = |parts: [usize; 2], region: &ContactRegion| {
            let (normal, doubt) = (DVec3::from(region.normal), region.doubt);
            // A contact that is level but for rounding is level.
            let normal = if normal.truncate().length() <= doubt.min(1e-3) {
                DVec3::Z * normal.z.signum()
            } else {
                normal
            };
            let corners = region.corners.iter().map(|&corner| corner.into()).collect();
            let bodies = parts.map(|part| bodies[part].map(|_| part));
            (region.normal != [0.0; 3] && bodies != [None; 2]).then_some(Support {
                bodies,
                normal,
                corners,
                doubt,
            })
        };
        let mut supports = Vec::from_iter(
            contacts
                .iter()
                .flat_map(|touch| touch.regions.iter().filter_map(|region| support(touch.parts, region))),
        );

        if options.fixed == 0 {
            let ground = meshes.iter().map(|mesh| mesh.used_bounds().low.z).fold(f64::INFINITY, f64::min);
            for (part, body) in bodies.iter().enumerate().filter_map(|(part, body)| Some((part, (*body)?))) {
                let feet = meshes[part].corners().flatten().filter(|corner| corner.z <= ground + reach);
                let (corners, doubt) = (hull(feet.collect(), DVec3::Z, reach), reach / body.radius);
                supports.extend((!corners.is_empty()).then_some(Support {
                    bodies: [None, Some(part)],
                    normal: DVec3::Z,
                    corners,
                    doubt,
                }));
            }
        }
        let are_carried = footing::are_plainly_carried(&bodies, &supports);
        Self { bodies, supports, are_carried, friction: options.friction }
    }

    /// Those of the first `count` parts, each with the places of its bodies.
    fn islands(&self, count: usize) -> Vec<(Vec<usize>, Island)> {
        let supports = self.supports.iter().filter(|support| support.is_among(count));
        let (mut sets, mut places, mut islands) = (Sets::new(count), vec![(0, 0); count], Vec::new());
        for support in supports.clone() {
            if let [Some(first), Some(second)] = support.bodies {
                sets.unite(first, second);
            }
        }
        for parts in sets.groups().into_iter().filter(|parts| self.bodies[parts[0]].is_some()) {
            parts.iter().enumerate().for_each(|(place, &part)| places[part] = (islands.len(), place));
            let bodies = parts.iter().filter_map(|&part| self.bodies[part]).collect();
            let mut island = Island { bodies, supports: Vec::new(), friction: self.friction };
            island.rescale();
            islands.push((parts, island));
        }
        for support in supports {
            let (island, _) = places[support.bodies[0].or(support.bodies[1]).expect("one is free")];
            let bodies = support.bodies.map(|part| part.map(|part| places[part].1));
            islands[island].1.supports.push(Support { bodies, ..support.clone() });
        }
        islands
    }

    /// A step changes only the island of its part.
    fn failing_step(&self, watch: Watch) -> Result<Option<usize>> {
        let mut ledger = Ledger::new(&self.bodies, &self.supports, self.friction);
        for step in (0..self.bodies.len()).filter(|&step| !self.are_carried[step]) {
            watch.reach(step as f64 / self.bodies.len() as f64)?;
            if ledger.extend_to(step + 1) {
                continue;
            }
            for (parts, island) in self.islands(step + 1) {
                if parts.contains(&step) && !blocks::stand(&island)? {
                    return Ok(Some(step));
                }
            }
        }
        Ok(None)
    }
}

/// What is far slower than the fastest body and than a fall is the solver's noise, and is left out.
fn motions(parts: &[usize], island: &Island, twists: &[Twist]) -> Vec<Motion> {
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
            rates.map(|rate| if rate.abs() * unit < noise / 10.0 { 0.0 } else { rate }).into()
        };
        let kind = match angular.length() * size > speed / 5.0 {
            true => "topples",
            false if linear.distance(DVec3::NEG_Z) < 0.01 => "falls",
            false => "slides",
        };
        let motion = Motion {
            part: parts[place],
            kind,
            centroid: centroid.into(),
            acceleration: clean(linear, 1.0),
            turn: clean(angular, size),
        };
        (speed.max(spin) >= noise).then_some(motion)
    };
    speeds.iter().enumerate().filter_map(motion).collect()
}
