//! Distances, contacts and stability.

use glam::DVec3;
use rayon::prelude::*;

use super::{Clash, Engine, Solid};
use crate::{
    assembly::{
        contacts::{self, Touch},
        distance::{Gap, Surfaces},
        stability::{self, Stability, StabilityOptions},
    },
    error::{Error, Result},
    exact::grid::Bounds,
    export::Shape,
    machine::Machine,
    measure::location::Location,
    mesh::{Mesh, search::overlapping_pairs, topology::Sets},
    watch::Watch,
};

/// How the parts of an assembly fit. Each list is in the order of its pairs, and no pair is in two.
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
    /// As [`clashes`](Self::clashes), with the regions of each contact and with the pairs that are less than `clearance` apart.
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
    /// [`Error::InvalidAssembly`] if the clearance is negative or no number, and else as `clashes`.
    pub fn clearance<'a>(
        &self,
        parts: impl IntoIterator<Item = &'a Solid>,
        clearance: f64,
    ) -> Result<Clearance> {
        if clearance.is_nan() || clearance < 0.0 {
            return Err(Error::InvalidAssembly("the clearance must be a number, zero or more".into()));
        }
        let parts = Vec::from_iter(parts);
        let clashes = self.during(0, 2).clashes(parts.iter().copied())?;
        let boxes = Vec::from_iter(
            parts.iter().map(|part| part.bounds.padded(clearance.min(1e300) / 2.0 + part.reach())),
        );
        let mut apart = overlapping_pairs(if clearance > 0.0 { &boxes } else { &[] }, |[a, b], found| {
            let pair = [a.min(b), a.max(b)];
            found.extend(clashes.binary_search_by_key(&pair, |clash| clash.parts).is_err().then_some(pair));
        });
        apart.sort_unstable();
        let (interferences, touching): (Vec<_>, Vec<_>) =
            clashes.into_iter().partition(Clash::is_interference);

        let mut is_needed = vec![false; parts.len()];
        apart
            .iter()
            .chain(touching.iter().map(|clash| &clash.parts))
            .flatten()
            .for_each(|&part| is_needed[part] = true);
        self.during(1, 2).run("compute", |machine, watch| {
            let meshes = self.surfaces_of(
                machine,
                parts.iter().zip(is_needed).map(|(part, is_needed)| is_needed.then_some(*part)),
            )?;
            let meshes = &Vec::from_iter(&meshes);
            let surfaces = Surfaces::new(machine, meshes)?;
            let contacts = touches(&surfaces, meshes, &parts, &touching, watch.step(0, 2))?;
            let gaps = surfaces.gaps(&apart, clearance, watch.step(1, 2))?;
            let near = apart.iter().zip(gaps).filter_map(|(&pair, gap)| Some((pair, gap?))).collect();
            Ok(Clearance { interferences, contacts, near })
        })
    }

    /// Whether contact forces exist that hold every part against a gravity along -z. All parts have one density.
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
    /// [`Error::Interference`], [`Error::InvalidAssembly`] for an option out of range, [`Error::Unsolved`], and else as
    /// [`clashes`](Self::clashes).
    pub fn stability<'a>(
        &self,
        parts: impl IntoIterator<Item = &'a Solid>,
        options: &StabilityOptions,
    ) -> Result<Stability> {
        let parts = Vec::from_iter(parts);
        options.check().map_err(Error::InvalidAssembly)?;
        if options.fixed > parts.len() {
            return Err(Error::InvalidAssembly(format!(
                "{} parts are to be fixed, and there are only {}",
                options.fixed,
                parts.len()
            )));
        }
        let clashes = self.during(0, 2).clashes(parts.iter().copied())?;
        if let Some(&Clash { parts, volume, .. }) = clashes.iter().find(|clash| clash.is_interference()) {
            return Err(Error::Interference { parts, volume });
        }
        self.during(1, 2).run("compute", |machine, watch| {
            let meshes = self.surfaces_of(machine, parts.iter().copied().map(Some))?;
            let (meshes, reaches) =
                (&Vec::from_iter(&meshes), Vec::from_iter(parts.iter().map(|part| part.reach())));
            let contacts =
                touches(&Surfaces::new(machine, meshes)?, meshes, &parts, &clashes, watch.between(0.0, 0.2))?;
            stability::of(meshes, &reaches, contacts, options, watch.between(0.2, 1.0))
        })
    }

    /// An empty mesh for each that is `None`.
    fn surfaces_of<'a>(
        &self,
        machine: &Machine,
        solids: impl Iterator<Item = Option<&'a Solid>>,
    ) -> Result<Vec<Mesh>> {
        solids
            .map(|solid| {
                solid.map_or(Ok(Mesh::default()), |solid| self.triangulated(machine, solid, Shape::Delaunay))
            })
            .collect()
    }
}

fn touches(
    surfaces: &Surfaces,
    meshes: &[&Mesh],
    parts: &[&Solid],
    touching: &[Clash],
    watch: Watch,
) -> Result<Vec<Touch>> {
    let reach = |clash: &Clash| {
        clash.parts.map(|part| parts[part].reach()).into_iter().fold(clash.common.reach(), f64::max)
    };
    let pairs = Vec::from_iter(touching.iter().map(|clash| (clash.parts, reach(clash))));
    let touch = |(&(parts, reach), triangles): (&([usize; 2], f64), Vec<_>)| Touch {
        parts,
        regions: contacts::regions(parts.map(|part| meshes[part]), &triangles, reach),
    };
    Ok(pairs.par_iter().zip(surfaces.touching(&pairs, watch)?).map(touch).collect())
}

impl Solid {
    /// The shortest way from this solid to another, unless one is empty. If they overlap, touch or are [flush](Self::flush),
    /// it has no length, and lies at a point that they share.
    ///
    /// # Errors
    /// [`Error::Unbounded`], [`Error::ForeignSolid`], or a failure of the device.
    pub fn distance(&self, other: &Self) -> Result<Option<Gap>> {
        self.engine.check_owns(other)?;
        if self.is_unbounded || other.is_unbounded {
            return Err(Error::Unbounded);
        }
        let (meshes, gap) = self.engine.run("compute", |machine, watch| {
            let meshes = self.engine.surfaces_of(machine, [Some(self), Some(other)].into_iter())?;
            let gap =
                Surfaces::new(machine, &[&meshes[0], &meshes[1]])?.gaps(&[[0, 1]], f64::INFINITY, watch)?[0];
            Ok((meshes, gap))
        })?;
        let at = |point: [f64; 3]| Some(Gap::between(point.into(), point.into()));
        let Some(gap) = gap else { return Ok(None) };
        if gap.distance <= self.reach().max(other.reach()) {
            return Ok(at(gap.points[0]));
        }
        // The surfaces are apart, so a shell of one solid is wholly inside the other or wholly outside.
        for (mesh, host) in meshes.iter().zip([other, self]) {
            let points = shells_within(mesh, host.bounds);
            let places = if points.is_empty() { Vec::new() } else { host.locate(&points)? };
            if let Some(inner) = places.iter().position(|&place| place != Location::Outside) {
                return Ok(at(points[inner]));
            }
        }
        Ok(Some(gap))
    }

    /// The shortest way from each point to the boundary. Its distance is negative if the point is [inside](Self::locate).
    ///
    /// # Errors
    /// [`Error::InvalidAssembly`] if the solid has no boundary, and else as [`locate`](Self::locate).
    pub fn distances(&self, points: &[[f64; 3]]) -> Result<Vec<Gap>> {
        if self.dedge_count() == 0 {
            return Err(Error::InvalidAssembly("the solid has no boundary to measure distances to".into()));
        }
        let places = self.locate(points)?;
        let triangles = (0..points.len() as u32).map(|point| [point; 3]).collect();
        let cloud = Mesh { vertices: points.to_vec(), triangles, ..Mesh::default() };
        let mut gaps = self.engine.run("compute", |machine, watch| {
            Surfaces::new(machine, &[&cloud, &self.engine.triangulated(machine, self, Shape::Delaunay)?])?
                .gaps_of_each(watch)
        })?;
        gaps.iter_mut()
            .zip(places)
            .filter(|(_, place)| *place == Location::Inside)
            .for_each(|(gap, _)| gap.distance *= -1.0);
        Ok(gaps)
    }

    /// Surfaces that are this near each other touch: the flush distance, and room for the snapping of both.
    pub(crate) fn reach(&self) -> f64 {
        self.flush() + 2.0 * self.grid.step
    }
}

/// A vertex of each shell that lies within `bounds`.
fn shells_within(mesh: &Mesh, bounds: Bounds) -> Vec<[f64; 3]> {
    let is_within =
        |&vertex: &[f64; 3]| bounds.overlaps(&Bounds { low: DVec3::from(vertex), high: DVec3::from(vertex) });
    let mut shells = Sets::new(mesh.vertices.len());
    for [a, b, c] in mesh.triangles.iter().map(|corners| corners.map(|corner| corner as usize)) {
        shells.unite(a, b);
        shells.unite(a, c);
    }
    let inner = shells
        .groups()
        .into_iter()
        .filter(|shell| shell.len() > 1 && shell.iter().all(|&i| is_within(&mesh.vertices[i])));
    inner.map(|shell| mesh.vertices[shell[0]]).collect()
}
