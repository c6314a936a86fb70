//! What trees can do, for solids that are already evaluated. Each of these rounds the solid to a grid, as an export and an import
//! would.

use glam::{DAffine3, DVec3};

use crate::{
    core::{
        engine::{Flush, ImportOptions, Solid},
        error::{Error, Result},
        flush::Tolerance,
        mesh::Material,
        warning::add_new,
    },
    wings::trees::{
        Rounding, Tree,
        tree::{NOT_FINITE, reflection, rotation},
    },
};

impl Solid {
    /// This solid as a leaf for expression trees, which any engine can evaluate. It has the errors of
    /// [`to_mesh`](Self::to_mesh).
    pub fn to_tree(&self) -> Result<Tree> {
        let absolute = DVec3::splat(Tolerance::rounding_for(self.flush()));
        Ok(Tree::wound(self.bounded_mesh()?).blurred(Rounding { absolute, ..Rounding::default() }))
    }

    /// This solid moved by `offset`. Like the next three, it is a [`transform`](Self::transform).
    pub fn translate(&self, offset: [f64; 3]) -> Result<Self> {
        self.mapped(DAffine3::from_translation(offset.into()))
    }

    /// As [`Tree::scale`].
    pub fn scale(&self, factors: [f64; 3]) -> Result<Self> {
        self.mapped(DAffine3::from_scale(factors.into()))
    }

    /// As [`Tree::rotate`].
    pub fn rotate(&self, axis: [f64; 3], degrees: f64) -> Result<Self> {
        self.mapped(rotation(axis, degrees))
    }

    /// As [`Tree::mirror`].
    pub fn mirror(&self, normal: [f64; 3]) -> Result<Self> {
        self.mapped(reflection(normal))
    }

    /// As [`Tree::hull`]. Like the methods that follow, it has the errors of [`to_tree`](Self::to_tree) and of
    /// [`Engine::evaluate`](crate::Engine::evaluate).
    pub fn hull(&self) -> Result<Self> {
        self.derive(Tree::hull)
    }

    /// As [`Tree::minkowski`].
    pub fn minkowski(&self, other: &Self) -> Result<Self> {
        other.to_tree().and_then(|other| self.derive(|tree| tree.minkowski(&other)))
    }

    /// As [`Tree::erode`].
    pub fn erode(&self, tool: &Self) -> Result<Self> {
        tool.to_tree().and_then(|tool| self.derive(|tree| tree.erode(&tool)))
    }

    /// As [`Tree::offset`]. For a real part, [`offset_within`](Self::offset_within) is usually faster.
    pub fn offset(&self, distance: f64, sides: u32) -> Result<Self> {
        self.derive(|tree| tree.offset(distance, sides))
    }

    /// As [`Tree::sweep`].
    pub fn sweep(&self, path: &[[f64; 3]]) -> Result<Self> {
        self.derive(|tree| tree.sweep(path))
    }

    /// As [`Tree::resize`].
    pub fn resize(&self, size: [f64; 3], follows: [bool; 3]) -> Result<Self> {
        self.derive(|tree| tree.resize(size, follows))
    }

    /// As [`Tree::paint`].
    pub fn paint(&self, material: Material) -> Result<Self> {
        self.derive(|tree| tree.paint(material))
    }

    fn mapped(&self, map: DAffine3) -> Result<Self> {
        if !map.is_finite() {
            return Err(Error::InvalidTree(NOT_FINITE.into()));
        }
        self.transform([0, 1, 2].map(|row| map.to_cols_array_2d().map(|column| column[row])))
    }

    fn derive(&self, change: impl FnOnce(&Tree) -> Tree) -> Result<Self> {
        let flush = Some(if self.flush() > 0.0 { Flush::Auto } else { Flush::Distance(0.0) });
        let mut solid = self
            .engine
            .evaluate(&change(&self.to_tree()?), &ImportOptions { flush, ..Default::default() })?;
        add_new(&self.defects, &mut solid.defects);
        Ok(solid)
    }
}
