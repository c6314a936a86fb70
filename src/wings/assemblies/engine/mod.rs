//! How the parts of an assembly fit, and whether they stand.

mod clash;
mod distance;
mod scenes;

pub use clash::Clash;
use dedge_machine::Machine;
use rayon::prelude::*;

use self::scenes::Scene;
use crate::{
    core::{
        engine::{Engine, Solid},
        error::{Error, Result, interference},
        export::Shape,
        mesh::Mesh,
        watch::Watch,
    },
    wings::assemblies::{
        contacts::{self, Touch},
        distance::{Gap, Surfaces},
        sieve::Shell,
        stability::{self, Stability, StabilityOptions},
    },
};

/// The pairs of parts in an assembly that overlap, touch or are near each other. Each list is sorted by the
/// parts' indices, and no pair is in two lists.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Clearance {
    /// The pairs that overlap.
    pub interferences: Vec<Clash>,
    /// The pairs that touch.
    pub contacts: Vec<Touch>,
    /// The pairs that are apart, but by less than the clearance.
    pub near: Vec<([usize; 2], Gap)>,
}

impl Engine {
    /// Finds the pairs of parts that overlap or touch, as [`clashes`](Self::clashes) does, and also the
    /// regions of each contact and the pairs that are less than `clearance` apart.
    ///
    /// ```
    /// use dedge::{Device, Engine, Tree};
    ///
    /// let engine = Engine::new(&Device::Cpu)?;
    /// let cubes = [0.0, 2.0, 4.5].map(|x| Tree::cuboid([x, 0.0, 0.0], [x + 2.0, 2.0, 2.0]));
    /// let fit = engine.clearance(&engine.evaluate_all(&cubes, &Default::default())?, 1.0)?;
    /// assert_eq!((fit.contacts[0].parts, fit.contacts[0].regions[0].area), ([0, 1], 4.0));
    /// assert_eq!((fit.near[0].0, fit.near[0].1.distance), ([1, 2], 0.5));
    /// # Ok::<(), dedge::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::InvalidAssembly`] if the clearance is negative or NaN, and the errors of `clashes`.
    pub fn clearance<'a>(
        &self,
        parts: impl IntoIterator<Item = &'a Solid>,
        clearance: f64,
    ) -> Result<Clearance> {
        if clearance.is_nan() || clearance < 0.0 {
            return Err(Error::InvalidAssembly("the clearance must be a number, zero or more".into()));
        }
        let parts = Vec::from_iter(parts);
        self.run("compute", |machine, watch| self.fit(machine, &parts, Some(clearance), watch))
    }

    /// Tests whether an assembly stands: whether contact forces exist that hold every part against gravity.
    ///
    /// ```
    /// use dedge::{Device, Engine, Tree};
    ///
    /// let engine = Engine::new(&Device::Cpu)?;
    /// let table = Tree::cuboid([0.0; 3], [4.0, 4.0, 2.0]);
    /// let plank = Tree::cuboid([3.0, 1.0, 2.0], [6.0, 3.0, 2.5]);
    /// let parts = engine.evaluate_all([&table, &plank], &Default::default())?;
    /// let outcome = engine.stability(&parts, &Default::default())?;
    /// assert!(!outcome.is_stable);
    /// assert_eq!((outcome.motions[0].part, outcome.motions[0].kind), (1, "topples"));
    /// # Ok::<(), dedge::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Interference`], [`Error::InvalidAssembly`] for an option out of range, [`Error::Unsolved`],
    /// and the errors of [`clashes`](Self::clashes).
    pub fn stability<'a>(
        &self,
        parts: impl IntoIterator<Item = &'a Solid>,
        options: &StabilityOptions,
    ) -> Result<Stability> {
        let parts = Vec::from_iter(parts);
        options.check_for(parts.len()).map_err(Error::InvalidAssembly)?;
        self.run("compute", |machine, watch| {
            let Clearance { interferences, contacts, .. } =
                self.fit(machine, &parts, None, watch.between(0.0, 0.3))?;
            let meshes = parts.iter().map(|part| self.triangulated(machine, part, Shape::Delaunay));
            let meshes = meshes.collect::<Result<Vec<_>>>()?;
            // A fixed part may be a vast ground, whose own rounding says nothing about the others.
            let (meshes, reach) = (
                &Vec::from_iter(&meshes),
                parts[options.fixed..].iter().map(|part| part.reach()).fold(0.0, f64::max),
            );
            match interferences.first() {
                Some(&Clash { parts, volume, .. }) => Err(interference(parts, volume)),
                None => stability::of(meshes, reach, contacts, options, watch.between(0.3, 1.0)),
            }
        })
    }

    /// Finds the pairs that overlap, touch or are within `clearance`, scene by scene. If `clearance` is
    /// `None`, as for stability, an edge or a corner that is within `Solid::reach` of a face is a contact
    /// too.
    pub(crate) fn fit(
        &self,
        machine: &Machine,
        parts: &[&Solid],
        clearance: Option<f64>,
        watch: Watch,
    ) -> Result<Clearance> {
        let scenes = self.scenes(machine, parts, clearance.unwrap_or(0.0), watch)?;
        let (mut interferences, mut contacts, mut near) = (Vec::new(), Vec::new(), Vec::new());
        for (step, scene) in scenes.iter().enumerate() {
            let own = self.fit_in(machine, scene, clearance, watch.step(step, scenes.len()))?;
            interferences.extend(
                own.interferences
                    .into_iter()
                    .map(|clash| Clash { parts: scene.in_assembly(clash.parts), ..clash }),
            );
            contacts.extend(
                own.contacts
                    .into_iter()
                    .map(|touch| Touch { parts: scene.in_assembly(touch.parts), ..touch }),
            );
            near.extend(own.near.into_iter().map(|(pair, gap)| (scene.in_assembly(pair), gap)));
        }
        interferences.sort_by_key(|clash| clash.parts);
        contacts.sort_by_key(|touch| touch.parts);
        near.sort_by_key(|(pair, _)| *pair);
        Ok(Clearance { interferences, contacts, near })
    }

    /// Does the work of `fit` for one scene. Two parts are intersected only if their surfaces touch, or if
    /// one may have a shell inside the other.
    fn fit_in(
        &self,
        machine: &Machine,
        scene @ Scene { parts, .. }: &Scene,
        clearance: Option<f64>,
        watch: Watch,
    ) -> Result<Clearance> {
        let limit = clearance.unwrap_or(0.0);
        let (mut apart, mut is_needed) = (scene.pairs_within(limit), vec![false; parts.len()]);
        apart.as_flattened().iter().for_each(|&part| is_needed[part] = true);
        let mesh = |(part, is_needed)| {
            if is_needed { self.triangulated(machine, part, Shape::Delaunay) } else { Ok(Mesh::default()) }
        };
        let meshes = parts.iter().zip(is_needed).map(mesh).collect::<Result<Vec<_>>>()?;
        let meshes = &Vec::from_iter(&meshes);
        let reach = |[a, b]: [usize; 2]| parts[a].reach().max(parts[b].reach());
        let (surfaces, close) = (Surfaces::new(machine, meshes)?, scene.pairs_within(0.0));
        let triangles = surfaces.touching(&close, reach, watch.between(0.0, 0.2))?;
        let shells: Vec<_> = meshes.par_iter().map(|mesh| Shell::all_of(mesh)).collect();
        let may_hold = |outer: usize, inner: usize| {
            shells[inner].iter().any(|shell| shell.is_within(parts[outer].bounds))
        };
        let may_meet = |(&[a, b], triangles): (&[usize; 2], &Vec<_>)| {
            (!triangles.is_empty() || may_hold(a, b) || may_hold(b, a)).then_some([a, b])
        };
        let suspects = Vec::from_iter(close.iter().zip(&triangles).filter_map(may_meet));
        let clashes = self.clashes_among(machine, parts, &suspects, watch.between(0.2, 0.7))?;
        let clash_of = |pair: &[usize; 2]| {
            clashes.binary_search_by_key(pair, |clash| clash.parts).ok().map(|i| &clashes[i])
        };

        apart.retain(|pair| limit > 0.0 && clash_of(pair).is_none());
        let gaps = surfaces.gaps(&apart, limit, watch.between(0.7, 0.9))?;
        let near = apart.into_iter().zip(gaps).filter_map(|(pair, gap)| Some((pair, gap?))).collect();

        let touch = |(&parts, triangles): (&[usize; 2], &Vec<_>)| {
            let is_contact = clash_of(&parts)
                .map_or(clearance.is_none() && !triangles.is_empty(), |clash| !clash.is_interference());
            is_contact.then(|| Touch {
                parts,
                regions: contacts::regions(parts.map(|part| meshes[part]), triangles, reach(parts)),
            })
        };
        let contacts = close.par_iter().zip(&triangles).filter_map(touch).collect();
        Ok(Clearance {
            interferences: clashes.into_iter().filter(Clash::is_interference).collect(),
            contacts,
            near,
        })
    }
}
