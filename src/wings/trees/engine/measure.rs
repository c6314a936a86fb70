//! Mass properties of trees and regions.

use super::evaluate::Evaluation;
use crate::{
    core::{
        engine::{Engine, ImportOptions},
        error::Result,
        mesh::MassProperties,
        warning::{Warning, add_new},
    },
    wings::trees::{Region, Tree, plan},
};

/// The measurements of a tree or a region, with the precision that they were taken at.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Measured<P> {
    /// The mass properties.
    pub properties: P,
    /// The spacing of the grid that vertices were rounded to for the sums.
    pub grid_step: f64,
    /// The distance within which faces were taken as flush.
    pub flush: f64,
    /// The repairs that were made to the tree's meshes, and any other warnings of the evaluation.
    pub warnings: Vec<Warning>,
}

/// The mass properties of a plane region.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct RegionProperties {
    /// The area.
    pub area: f64,
    /// The length of the boundary, including the boundaries of holes.
    pub perimeter: f64,
    /// The centre of the area; the origin if the region is empty.
    pub centroid: [f64; 2],
}

impl Engine {
    /// Computes the mass properties of the solid that [`evaluate`](Self::evaluate) would make of a tree,
    /// without the cost of exporting a mesh. It fails as `evaluate` does.
    ///
    /// ```
    /// use dedge::{Device, Engine, ImportOptions, Tree};
    ///
    /// let notched = Tree::cuboid([0.0; 3], [2.0; 3]) - Tree::cuboid([1.0; 3], [3.0; 3]);
    /// let mass = Engine::new(&Device::Cpu)?.measure(&notched, &ImportOptions::default())?.properties;
    /// assert_eq!((mass.volume, mass.area), (7.0, 24.0));
    /// # Ok::<(), dedge::Error>(())
    /// ```
    pub fn measure(&self, tree: &Tree, options: &ImportOptions) -> Result<Measured<MassProperties>> {
        let (trees, warnings) = self.without_derived(vec![tree.clone()], options)?;
        self.measure_fragments(plan::plan(&[&trees[0]], false)?, warnings, options)
    }

    /// Computes the area, perimeter and centroid of a plane region. It fails as [`measure`](Self::measure)
    /// does.
    pub fn measure_region(
        &self,
        region: &Region,
        options: &ImportOptions,
    ) -> Result<Measured<RegionProperties>> {
        let (trees, warnings) = self.without_derived(vec![region.0.clone()], options)?;
        let fragments = plan::plan(&[&trees[0]], true)?;
        let height = fragments[0].stretch.z;
        let Measured { properties: prism, grid_step, flush, warnings } =
            self.measure_fragments(fragments, warnings, options)?;
        let (area, [x, y, _]) = (prism.volume / height, prism.centroid);
        let perimeter = ((prism.area - 2.0 * area) / height).max(0.0);
        Ok(Measured {
            properties: RegionProperties { area, perimeter, centroid: [x, y] },
            grid_step,
            flush,
            warnings,
        })
    }

    fn measure_fragments(
        &self,
        fragments: Vec<plan::Fragment>,
        mut warnings: Vec<Warning>,
        options: &ImportOptions,
    ) -> Result<Measured<MassProperties>> {
        let mut evaluation = Evaluation::new(self, fragments, options);
        let (engine, schedule) = evaluation.root_schedule()?;
        let solid = evaluation.finish(&engine.during(0, 2), vec![schedule])?.swap_remove(0).swap_remove(0);
        solid.pass_warnings_to(&mut warnings);
        add_new(&solid.defects, &mut warnings);
        let properties = engine.during(1, 2).measure_solid(&solid)?;
        Ok(Measured { properties, grid_step: solid.grid.step, flush: solid.flush(), warnings })
    }
}
