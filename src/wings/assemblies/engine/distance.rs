//! Distances from a solid to another, and to points.

use glam::DVec3;

use crate::{
    core::{
        engine::Solid,
        error::{Error, Result},
        exact::grid::Bounds,
        export::Shape,
        measure::location::Location,
    },
    wings::{
        assemblies::{
            distance::{Gap, Surfaces},
            sieve::{self, Shell},
        },
        distances::nearest::Finder,
    },
};

impl Solid {
    /// The shortest distance from this solid to another, with the nearest point of each, or `None` if either
    /// is empty. If the solids overlap, touch or are [flush](Self::flush), the distance is zero, and both
    /// ends of the gap are at a point that they share.
    ///
    /// # Errors
    /// [`Error::Unbounded`], [`Error::ForeignSolid`], or a failure of the device.
    pub fn distance(&self, other: &Self) -> Result<Option<Gap>> {
        self.engine.check_owns(other)?;
        if self.is_unbounded || other.is_unbounded {
            return Err(Error::Unbounded);
        }
        let (shells, gap) = self.engine.run("compute", |machine, watch| {
            let [first, second] =
                [self, other].map(|solid| self.engine.triangulated(machine, solid, Shape::Any));
            let meshes = [&first?, &second?];
            let (shells, [first, second]) =
                rayon::join(|| meshes.map(Shell::all_of), || sieve::near_sides(meshes));
            Ok((
                shells,
                Surfaces::new(machine, &[&first, &second])?.gaps(&[[0, 1]], f64::INFINITY, watch)?[0],
            ))
        })?;
        let at = |point: [f64; 3]| Some(Gap::between(point.into(), point.into()));
        let Some(gap) = gap else { return Ok(None) };
        if gap.distance <= self.reach().max(other.reach()) {
            return Ok(at(gap.points[0]));
        }
        // The surfaces are apart, so a shell of one solid is wholly inside the other or wholly outside.
        for (shells, host) in shells.iter().zip([other, self]) {
            let points = Vec::from_iter(
                shells.iter().filter(|shell| shell.is_within(host.bounds)).map(|shell| shell.vertex),
            );
            let places = if points.is_empty() { Vec::new() } else { host.locate(&points)? };
            if let Some(inner) = places.iter().position(|&place| place != Location::Outside) {
                return Ok(at(points[inner]));
            }
        }
        Ok(Some(gap))
    }

    /// The signed distance from each point to the solid's boundary, with the nearest point of the boundary.
    /// The distance is negative if the point is [inside](Self::locate).
    ///
    /// # Errors
    /// [`Error::InvalidAssembly`] if the solid has no boundary, and the errors of [`locate`](Self::locate).
    pub fn distances(&self, points: &[[f64; 3]]) -> Result<Vec<Gap>> {
        if self.dedge_count() == 0 {
            return Err(Error::InvalidAssembly("the solid has no boundary to measure distances to".into()));
        }
        let places = self.locate(points)?;
        let (region, points) =
            (Bounds::of(points.iter().copied()), Vec::from_iter(points.iter().copied().map(DVec3::from)));
        let feet = self.engine.run("compute", |machine, _| {
            let mesh = self.engine.triangulated(machine, self, Shape::Delaunay)?;
            Finder::new(machine, &mesh, region)?.feet(machine, &points, f64::INFINITY)
        })?;
        let mut gaps = Vec::from_iter(
            points
                .into_iter()
                .zip(feet.into_iter().flatten())
                .map(|(point, foot)| Gap::between(point, foot.point)),
        );
        gaps.iter_mut()
            .zip(places)
            .filter(|(_, place)| *place == Location::Inside)
            .for_each(|(gap, _)| gap.distance *= -1.0);
        Ok(gaps)
    }

    /// The distance within which surfaces count as touching: the flush distance, plus a grid step for the
    /// snapping of each surface.
    pub(crate) fn reach(&self) -> f64 {
        self.flush() + 2.0 * self.grid.step
    }
}
