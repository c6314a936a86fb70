//! The methods of `Engine` and `Solid` for intersection curves, smooth trees and trimmed solids.

use glam::DVec3;
use rustc_hash::FxHashMap;

use crate::{
    core::{
        engine::{Engine, ImportOptions, Solid},
        error::{Error, Result},
        export::{Polygon, Shape},
        mesh::Mesh,
        warning::Warning,
    },
    wings::{
        curves::{
            Brep, CurveOptions, Curves, SmoothOptions,
            brep::{Accuracy, Assembly, Facets, assemble},
            intersect, retries,
            surface::Surface,
            tessellate::{SmoothTree, Tags, colour_of, tag_of},
        },
        patches::Patch,
        trees::{Region, Tree},
    },
};

impl Engine {
    /// The intersection curves of two surfaces, each of which is any set of patches. Branches continue across
    /// the borders between patches, and end at a surface's boundary and at points of tangency. Surfaces that
    /// meet at less than 1e-6 radians count as tangent.
    ///
    /// ```
    /// use dedge::{CurveOptions, Device, Engine, Patch};
    ///
    /// let height = |i: usize| if i == 4 { 4.0 } else { 0.0 };
    /// let net: Vec<_> = (0..9).map(|i| [(i / 3) as f64, (i % 3) as f64, height(i)]).collect();
    /// let hill = Patch::new([2, 2], &net, None)?;
    /// let level = Patch::new([1, 1], &[[0.0, 0.0, 0.5], [0.0, 2.0, 0.5], [2.0, 0.0, 0.5], [2.0, 2.0, 0.5]], None)?;
    /// let curves = Engine::new(&Device::Cpu)?.curves(&[hill], &[level], &CurveOptions::new(1e-4))?;
    /// assert!(curves.branches.len() == 1 && curves.branches[0].is_closed);
    /// # Ok::<(), dedge::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::InvalidSurface`](crate::Error::InvalidSurface) if an option is out of range, or the tolerance
    /// is below 1e-9 of the largest coordinate; or a failure of the device.
    pub fn curves(&self, first: &[Patch], second: &[Patch], options: &CurveOptions) -> Result<Curves> {
        self.run("compute", |machine, watch| intersect::intersect(machine, [first, second], options, watch))
    }

    /// Evaluates a tree as [`evaluate`](Self::evaluate) does, but takes spheres, cylinders, cones, revolved
    /// profiles and patches as true curved surfaces. They are tessellated to within the tolerance, and the
    /// result is the exact Boolean of the facets.
    ///
    /// ```
    /// use dedge::{Device, Engine, ImportOptions, SmoothOptions, Tree};
    ///
    /// let rod = Tree::cylinder(1.0, 4.0, 32).translate([0.0, 0.0, -2.0]);
    /// let crossed = &rod & rod.rotate([1.0, 0.0, 0.0], 90.0);
    /// let (engine, smooth) = (Engine::new(&Device::Cpu)?, SmoothOptions::new(1e-3));
    /// let mesh = engine.evaluate_smooth(&crossed, &smooth, &ImportOptions::default())?.to_mesh()?;
    /// assert!((mesh.volume() - 16.0 / 3.0).abs() < 1e-3 * mesh.area());
    /// let brep = engine.evaluate_brep(&crossed, &smooth, &ImportOptions::default())?;
    /// assert!((brep.volume() - 16.0 / 3.0).abs() < 1e-5);
    /// # Ok::<(), dedge::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::InvalidSurface`] if the tolerance is below 1e-7 of the model's size or asks for over 50
    /// million facets, and the errors of [`evaluate`](Self::evaluate).
    pub fn evaluate_smooth(
        &self,
        tree: &Tree,
        smooth: &SmoothOptions,
        options: &ImportOptions,
    ) -> Result<Solid> {
        let smooth_tree = self.smooth_tree(tree, smooth, options)?;
        let mut solid = self.evaluate(&smooth_tree.faceted()?, options)?;
        solid.warnings.extend(smooth_tree.warnings);
        Ok(solid)
    }

    /// Evaluates a tree to a boundary representation of trimmed patches. The facets, as in
    /// [`evaluate_smooth`](Self::evaluate_smooth), decide which faces, edges and vertices there are, and
    /// those are then moved onto the true surfaces.
    ///
    /// Where an edge cannot be brought within the tolerance of both its surfaces, the tree's leaves there
    /// keep their facets, and the result has a warning.
    ///
    /// # Errors
    /// The errors of [`evaluate_smooth`](Self::evaluate_smooth) and of [`Solid::to_brep`].
    pub fn evaluate_brep(
        &self,
        tree: &Tree,
        smooth: &SmoothOptions,
        options: &ImportOptions,
    ) -> Result<Brep> {
        let trim = |smooth_tree: &SmoothTree, limit| {
            smooth_tree.tagged(limit).map(|tagged| self.trim_faces(tree, &tagged, smooth.tolerance, options))
        };
        let prepared =
            |rewrites_rounds| self.smooth_tree(tree, &SmoothOptions { rewrites_rounds, ..*smooth }, options);
        let (Assembly { brep, faults, pinches }, smooth_tree, given_up) = retries::best(&prepared, &trim)?;
        let (mut brep, given_up) = match brep {
            Some(brep) => (brep, given_up),
            None => {
                let planar = self.evaluate(&smooth_tree.faceted()?, options)?.to_brep()?;
                (Brep { tree: tree.clone(), ..planar }, given_up.or(faults.first().copied()))
            }
        };
        brep.warnings.extend(smooth_tree.warnings);
        brep.warnings.extend(given_up.map(|place| Warning::NotSmooth(place.into())));
        brep.warnings.extend(pinches.first().map(|pinch| Warning::Pinched(pinch.position.into())));
        Ok(brep)
    }

    /// The region with its circles divided into segments that are within the tolerance.
    pub(crate) fn smooth_region(
        &self,
        region: &Region,
        smooth: &SmoothOptions,
        options: &ImportOptions,
    ) -> Result<Region> {
        self.smooth_tree(&region.0, smooth, options)?.faceted().map(Region)
    }

    fn smooth_tree(
        &self,
        tree: &Tree,
        smooth: &SmoothOptions,
        options: &ImportOptions,
    ) -> Result<SmoothTree> {
        let evaluate = |tree: &Tree| {
            let solid = self.unwatched().evaluate(tree, options)?;
            Ok(Mesh { warnings: solid.warnings.clone(), ..self.rounded(&solid)? })
        };
        SmoothTree::new(tree, smooth, &evaluate)
    }

    /// Evaluates a tree whose facets are tagged with their true surfaces, and assembles the facets into
    /// trimmed faces on those surfaces.
    pub(super) fn trim_faces(
        &self,
        tree: &Tree,
        (tagged, Tags { surfaces, given_gap, .. }): &(Tree, Tags),
        tolerance: f64,
        options: &ImportOptions,
    ) -> Result<Assembly> {
        let solid = self.evaluate(tagged, &ImportOptions { keep_faces: false, ..*options })?;
        let mut assembly = self.run("export", |machine, _| {
            let mesh = self.triangulated(machine, &solid, Shape::Any)?;
            let mut facets =
                Facets::new(&mesh.vertices, mesh.triangles.iter().map(|corners| [&corners[..]].into_iter()))?;
            facets.colours = (0..mesh.triangles.len()).map(|i| colour_of(&mesh, i)).collect();
            let tag = |i| tag_of(&mesh, i).ok_or_else(|| misfit(Some(facets.middles[i])));
            let mut tags = (0..mesh.triangles.len()).map(tag).collect::<Result<Vec<_>>>()?;
            // A plane gets a copy of its surface for each colour, so that faces of different colours stay
            // separate.
            let (mut surfaces, mut copies) = (surfaces.clone(), FxHashMap::default());
            for (tag, colour) in tags.iter_mut().zip(&facets.colours).filter(|(_, colour)| colour.is_some()) {
                if surfaces[*tag as usize].is_plane() {
                    *tag = *copies.entry((*tag, colour)).or_insert_with(|| {
                        surfaces.push(surfaces[*tag as usize].clone());
                        surfaces.len() as u32 - 1
                    });
                }
            }
            Ok(assemble(
                &facets,
                &tags,
                &surfaces,
                &Accuracy { given: 2.0 * given_gap, ..Accuracy::curved(tolerance, facets.bounds) },
                (tree, solid.grid.step),
            ))
        })?;
        assembly
            .brep
            .iter_mut()
            .for_each(|brep| (brep.warnings, brep.flush) = (solid.warnings.clone(), solid.flush()));
        Ok(assembly)
    }
}

impl Solid {
    /// Exports the boundary as trimmed planes, one for each whole polygon face, which is what STEP needs.
    /// Edges and faces that are narrower than 16 steps of the grid are merged into their neighbours.
    ///
    /// # Errors
    /// The errors of [`to_polygons`](Self::to_polygons), and [`Error::InvalidSurface`] if merging the narrow
    /// edges and faces leaves no solid.
    pub fn to_brep(&self) -> Result<Brep> {
        let (polygons, mesh) = (self.to_polygons()?, self.engine.rounded(self)?);
        let mut facets = Facets::new(&polygons.vertices, polygons.faces.iter().map(Polygon::loops))?;
        facets.take_colours_from(&mesh);
        let tree = Tree::mesh(mesh);
        let plane =
            |(normal, &point): (&DVec3, _)| Surface::Plane { point, normal: normal.normalize_or(DVec3::Z) };
        let planes: Vec<_> = facets.normals.iter().zip(&facets.middles).map(plane).collect();
        let (tags, accuracy) = (
            Vec::from_iter(0..planes.len() as u32),
            Accuracy::planar(self.grid.step, self.flush(), facets.bounds),
        );
        let Assembly { brep, faults, .. } =
            assemble(&facets, &tags, &planes, &accuracy, (&tree, self.grid.step));
        Ok(Brep { flush: self.flush(), ..brep.ok_or_else(|| misfit(faults.first().copied()))? })
    }
}

/// The error for faces that cannot be trimmed against each other near `place`.
fn misfit(place: Option<DVec3>) -> Error {
    let place = place.unwrap_or_default().to_array();
    Error::InvalidSurface(format!(
        "near {place:?}, faces come too close to be trimmed against each other; a mesh can still be made"
    ))
}
