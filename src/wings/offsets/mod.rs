//! Offsets to within an error, and what is made of them: hollow parts and thickened sheets.
//!
//! There are two ways to an offset. A Minkowski sum with a faceted ball costs by the triangles of the part, and a [contour] by
//! the area of the result. Each offset takes the way that is estimated to be cheaper. Both keep the same bounds.

mod contour;
mod hollow;
mod moulds;

use contour::{IsWanted, Levels, contour};
use glam::DVec3;
pub use hollow::{Cavity, HollowOptions};

use crate::{
    core::{
        engine::{Engine, Flush, ImportOptions, Solid, import::check_memory},
        error::{Error, Result},
        exact::grid::Grid,
        export::rounding::single_step,
        measure::location::{self, Location},
        mesh::{Mesh, hem},
        watch::Watch,
    },
    wings::trees::{
        MOST_TRIANGLES, Tree,
        growth::{self, Ball},
        minkowski::turned_over,
    },
};

/// What a sum costs for each of its facets, in cubes of a contour. Facets cross each other more as the distance grows, which
/// costs `CROSSINGS` times the distance as a share of the part's diagonal. Both were measured on published parts.
const CUBES_PER_FACET: f64 = 10.0;
const CROSSINGS: f64 = 12_000.0;
/// The memory that a cube of a contour takes, in units of what a triangle of a Boolean takes.
const MEMORY: f64 = 3.0;

/// How round an offset's edges are.
#[derive(Clone, Copy)]
pub enum Fineness {
    /// The sides of an inscribed ball.
    Sides(u32),
    MaxError(f64),
}

/// What is offset.
struct Source<'a> {
    mesh: Mesh,
    /// The solid that the mesh bounds. Without one, the mesh is a sheet, and is offset to both sides.
    solid: Option<&'a Solid>,
    flush: f64,
}

impl Solid {
    /// This solid grown by `distance`, or shrunk if that is negative. Every point of the new boundary is at least
    /// that far from the old boundary, and at most `max_error` farther. Flat faces stay flat, and creases sharp.
    ///
    /// ```
    /// use dedge::{Device, Engine, ImportOptions, Tree};
    ///
    /// let block = Engine::new(&Device::Cpu)?.evaluate(&Tree::cuboid([0.0; 3], [10.0; 3]), &ImportOptions::default())?;
    /// let volume = block.offset_within(-1.0, 0.05)?.volume()?;
    /// assert!(7.9f64.powi(3) <= volume && volume <= 8f64.powi(3));
    /// # Ok::<(), dedge::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Unbounded`], [`Error::InvalidTree`] if a number is out of range, [`Error::TooLarge`] if the error is
    /// too small for the memory, or a failure of the device.
    pub fn offset_within(&self, distance: f64, max_error: f64) -> Result<Self> {
        let source = Source { mesh: self.bounded_mesh()?, solid: Some(self), flush: self.flush() };
        match source.offset(&self.engine, distance, Fineness::MaxError(max_error))? {
            Some(mesh) => self.successor(mesh),
            None => Ok(self.clone()),
        }
    }
}

impl Engine {
    /// The solid of all points within `distance` of a surface, which need not be closed. So it is twice that thick,
    /// with round rims. Its boundary keeps the bounds of [`Solid::offset_within`].
    ///
    /// # Errors
    /// The errors of [`Solid::offset_within`]. The distance must be above zero.
    pub fn thicken(&self, sheet: &Mesh, distance: f64, max_error: f64) -> Result<Solid> {
        self.thicken_by(sheet, distance, Fineness::MaxError(max_error))
    }

    pub(crate) fn thicken_by(&self, sheet: &Mesh, distance: f64, fineness: Fineness) -> Result<Solid> {
        if distance <= 0.0 {
            return Err(Error::InvalidTree(format!(
                "a sheet can be thickened by a distance above zero, and not by {distance}"
            )));
        }
        let (sheet, options) = (sheet.linked(), ImportOptions::default());
        let grid = Grid::covering(sheet.used_bounds());
        let flush = options.tolerance(|| sheet.rounding()).within(sheet.used_bounds().size()).distance(grid);
        let source = Source { mesh: hem::sewn(sheet.into_owned(), grid), solid: None, flush };
        let mesh = source.offset(self, distance, fineness)?.unwrap_or_default();
        self.evaluate(&Tree::wound(mesh), &options)
    }
}

impl Source<'_> {
    /// The closed mesh of the offset, or `None` if it changes nothing.
    fn offset(&self, engine: &Engine, distance: f64, fineness: Fineness) -> Result<Option<Mesh>> {
        let (radius, shrinks) = (distance.abs(), distance < 0.0);
        let error = if let Fineness::MaxError(error) = fineness { error } else { radius };
        if !(radius < 1e100 && (0.0..1e100).contains(&error)) {
            return Err(Error::InvalidTree(format!(
                "an offset cannot be by {distance} with an error of {error}"
            )));
        } else if radius == 0.0 || self.mesh.triangles.is_empty() {
            return Ok(None);
        } else if let Fineness::Sides(sides) = fineness {
            return self.sum(engine, (&Ball::inscribed(radius, sides), shrinks)).map(Some);
        }
        let bounds = self.mesh.used_bounds().padded(radius + error.min(radius));
        let step = Grid::covering(bounds).step.max(self.solid.map_or(0.0, Solid::grid_step));
        if error.min(radius) < 256.0 * step {
            let least = 256.0 * step;
            return Err(Error::InvalidTree(format!(
                "an offset and its error must each be at least {least:e} at this size"
            )));
        }
        // Room for making faces flush, and for rounding the result to a file.
        let margin = (2.0 * self.flush + 2.0 * single_step(bounds) + 8.0 * step).min(error / 16.0);
        let (radius, error) = (radius + margin, (error - 2.0 * margin).min(radius));

        let levels = Levels::new(radius, error, self.flush);
        let ball = if shrinks { 0.0 } else { 4.0 * std::f64::consts::PI * radius * radius };
        let area = self.mesh.area() * if self.solid.is_some() { 1.0 } else { 2.0 } + ball;
        let cubes = 1.5 * area / (levels.side * levels.side);
        let radii = [radius, radius + error];
        let fineness = Ball::sides_between(radii) / 16.0;
        let facets = self.mesh.triangles.len() as f64 * fineness.max(1.0) + 128.0 * fineness * fineness;
        let per_facet = CUBES_PER_FACET + CROSSINGS * radius / (bounds.high - bounds.low).length();
        let most = MOST_TRIANGLES as f64 / 4.0;
        if facets < most
            && (facets * per_facet < cubes || cubes > most)
            && let Some(ball) = Ball::between(radii)
        {
            return self.sum(engine, (&ball, shrinks)).map(Some);
        } else if cubes > most {
            let enough = error * cubes / most;
            return Err(Error::TooLarge(format!(
                "the offset would have over {} triangles; allow an error of about {enough:.1e}, or simplify the part first",
                2.0 * most
            )));
        }
        check_memory((MEMORY * cubes) as u64).map_err(|error| match error {
            Error::TooLarge(cause) => Error::TooLarge(cause + "; allow the offset a greater error"),
            error => error,
        })?;
        self.contour(engine, levels, shrinks).map(Some)
    }

    fn sum(&self, engine: &Engine, ball: (&Ball, bool)) -> Result<Mesh> {
        let options = ImportOptions { flush: Some(Flush::Distance(self.flush)), ..ImportOptions::default() };
        let resolve = |tree: Tree| {
            let solid = engine.evaluate(&tree, &options)?;
            Ok(Mesh { warnings: solid.warnings.clone(), ..engine.rounded(&solid)? })
        };
        let mut closed = self.mesh.clone();
        if self.solid.is_none() {
            closed.append(&turned_over(self.mesh.clone()));
        }
        growth::offset(engine, (&closed, self.flush), ball, &resolve)
    }

    fn contour(&self, engine: &Engine, levels: Levels, shrinks: bool) -> Result<Mesh> {
        let region = levels.region(self.mesh.used_bounds()).padded(4.0 * levels.side);
        let grid = self
            .solid
            .map(|solid| solid.grid)
            .filter(|grid| grid.covers(region))
            .unwrap_or(Grid::covering(region));
        let is_wanted: IsWanted = &|machine, points: &[DVec3]| {
            let Some(Solid { surface, grid, bounds, .. }) = self.solid.filter(|_| !points.is_empty()) else {
                return Ok(vec![true; points.len()]);
            };
            let cells = Vec::from_iter(points.iter().map(|&point| grid.snap(point.into())));
            let places =
                location::locate(machine, surface, grid.cells(*bounds), &cells, Watch::new(None, ""))?;
            Ok(places.into_iter().map(|place| (place == Location::Inside) == shrinks).collect())
        };
        let mesh = engine.run("compute", |machine, watch| {
            contour(machine, (&self.mesh, is_wanted), (levels, grid), watch)
        })?;
        Ok(if shrinks { mesh } else { turned_over(mesh) })
    }
}
