//! An assembly as statics sees it: weights, and the contacts that can bear them.

use glam::{DMat3, DQuat, DVec3};
use rayon::prelude::*;

use super::{
    blocks,
    contacts::{ContactRegion, Touch},
    convex::hull,
    footing,
    ledger::Ledger,
    stability::StabilityOptions,
    statics::{Body, Island, Support},
};
use crate::core::{
    error::Result,
    mesh::{Mesh, topology::Sets},
    watch::Watch,
};

/// Its tests take gravity to be along -z, so it is [turned](Self::turned) first.
#[derive(Clone)]
pub struct Structure {
    /// `None` for a part that is held, or empty.
    pub bodies: Vec<Option<Body>>,
    pub supports: Vec<Support>,
    pub friction: f64,
}

impl Structure {
    /// Without a ground.
    pub fn new(meshes: &[&Mesh], contacts: &[Touch], options: &StabilityOptions) -> Self {
        let body = |(part, mesh): (usize, &&Mesh)| {
            let (mass, bounds) = (mesh.mass_properties(), mesh.used_bounds());
            (part >= options.fixed && mass.volume > 0.0).then(|| Body {
                weight: mass.volume * options.densities.get(part).unwrap_or(&1.0),
                centroid: mass.centroid.into(),
                inertia: DMat3::from_cols_array_2d(&mass.inertia) / mass.volume,
                radius: bounds.low.distance(bounds.high) / 2.0,
            })
        };
        let bodies: Vec<_> = meshes.par_iter().enumerate().map(body).collect();
        let support = |parts: [usize; 2], region: &ContactRegion| {
            let corners = region.corners.iter().map(|&corner| corner.into()).collect();
            let bodies = parts.map(|part| bodies[part].map(|_| part));
            let support = Support { bodies, normal: region.normal.into(), corners, doubt: region.doubt };
            (region.normal != [0.0; 3] && bodies != [None; 2]).then_some(support)
        };
        let supports = contacts
            .iter()
            .flat_map(|touch| touch.regions.iter().filter_map(|region| support(touch.parts, region)));
        Self { supports: supports.collect(), bodies, friction: options.friction }
    }

    /// The height of a mesh's lowest point.
    pub fn lowest(mesh: &Mesh, up: DVec3) -> f64 {
        mesh.corners().flatten().map(|corner| corner.dot(up)).fold(f64::INFINITY, f64::min)
    }

    /// Adds a ground at a height. A point of a part touches it if it is within `reach` of that.
    pub fn add_ground(&mut self, meshes: &[&Mesh], up: DVec3, (height, reach): (f64, f64)) {
        for (part, body) in self.bodies.iter().enumerate().filter_map(|(part, body)| Some((part, (*body)?))) {
            let feet = meshes[part].corners().flatten().filter(|corner| corner.dot(up) <= height + reach);
            let (corners, doubt) = (hull(feet.collect(), up, reach), reach / body.radius);
            let support = Support { bodies: [None, Some(part)], normal: up, corners, doubt };
            self.supports.extend((!support.corners.is_empty()).then_some(support));
        }
    }

    /// The turn that takes a direction to z.
    pub fn upright(up: DVec3) -> DQuat {
        let axis = up.cross(DVec3::Z);
        DQuat::from_axis_angle(axis.normalize_or(DVec3::X), axis.length().atan2(up.z))
    }

    /// A contact that is then level but for rounding is made level.
    pub fn turned(mut self, turn: DQuat) -> Self {
        let turn = DMat3::from_quat(turn);
        for body in self.bodies.iter_mut().flatten() {
            (body.centroid, body.inertia) = (turn * body.centroid, turn * body.inertia * turn.transpose());
        }
        for Support { normal, corners, doubt, .. } in &mut self.supports {
            corners.iter_mut().for_each(|corner| *corner = turn * *corner);
            *normal = turn * *normal;
            if normal.truncate().length() <= doubt.min(1e-3) {
                *normal = DVec3::Z * normal.z.signum();
            }
        }
        self
    }

    /// Whether some of the parts stand without the others, on a [ground](Self::add_ground) or else on the fixed parts.
    pub fn stage_stands(
        &self,
        meshes: &[&Mesh],
        parts: &[usize],
        up: DVec3,
        ground: Option<(f64, f64)>,
    ) -> Result<bool> {
        // From the bottom up, most parts are plainly carried.
        let height = |part: usize| self.bodies[part].map_or(f64::NEG_INFINITY, |body| body.centroid.dot(up));
        let (mut order, mut places) = (parts.to_vec(), vec![None; self.bodies.len()]);
        order.sort_by(|&a, &b| height(a).total_cmp(&height(b)));
        order.iter().enumerate().for_each(|(place, &part)| places[part] = Some(place));
        let present = self
            .supports
            .iter()
            .filter(|support| support.bodies.iter().flatten().all(|&part| places[part].is_some()));
        // A support from a held part counts only if the held parts are in this stage.
        let supports = present.filter(|support| ground.is_none() || !support.bodies.contains(&None));
        let mut stage = Self {
            bodies: order.iter().map(|&part| self.bodies[part]).collect(),
            supports: supports
                .map(|support| Support {
                    bodies: support.bodies.map(|part| places[part?]),
                    ..support.clone()
                })
                .collect(),
            friction: self.friction,
        };
        if let Some(ground) = ground {
            stage.add_ground(&Vec::from_iter(order.iter().map(|&part| meshes[part])), up, ground);
        }
        let stage = stage.turned(Self::upright(up));
        Ok(!stage.verdicts(&stage.islands(parts.len()), || Ok(()))?.contains(&false))
    }

    /// Whether each island stands. `attend` is called before each.
    pub fn verdicts(
        &self,
        islands: &[(Vec<usize>, Island)],
        attend: impl Fn() -> Result<()> + Sync,
    ) -> Result<Vec<bool>> {
        let are_carried = self.are_carried();
        let stands = |(parts, island): &(Vec<usize>, Island)| {
            attend()?;
            Ok(parts.iter().all(|&part| are_carried[part]) || blocks::stand(island)?)
        };
        islands.par_iter().map(stands).collect()
    }

    /// For each part, whether its weight passes straight down through earlier ones.
    fn are_carried(&self) -> Vec<bool> {
        footing::are_plainly_carried(&self.bodies, &self.supports)
    }

    /// Some parts in order, with all others held. Also returns the weight that is one in the island.
    pub fn island_of(&self, parts: &[usize]) -> (Island, f64) {
        let place = |part: Option<usize>| parts.binary_search(&part?).ok();
        let supports = self.supports.iter().filter_map(|support| {
            let bodies = support.bodies.map(place);
            (bodies != [None; 2]).then(|| Support { bodies, ..support.clone() })
        });
        let bodies = parts.iter().filter_map(|&part| self.bodies[part]).collect();
        let mut island = Island { bodies, supports: supports.collect(), friction: self.friction };
        let heaviest = island.rescale();
        (island, heaviest)
    }

    /// Those of the first `count` parts, each with the places of its bodies.
    pub fn islands(&self, count: usize) -> Vec<(Vec<usize>, Island)> {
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
    pub fn failing_step(&self, watch: Watch) -> Result<Option<usize>> {
        let mut ledger = Ledger::new(&self.bodies, &self.supports, self.friction);
        let are_carried = self.are_carried();
        for step in (0..self.bodies.len()).filter(|&step| !are_carried[step]) {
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
