//! OpenSCAD's .csg export, as a tree.

mod arguments;
mod files;
mod nodes;
mod rounding;
mod scad;
mod syntax;

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use nodes::{Context, Meaning};
use rustc_hash::FxHashMap;
use syntax::Call;

use super::{
    Parsed,
    drawing::{self, Reading, is_drawing},
    load,
    step::Assembly,
    text,
};
use crate::{
    core::{
        boolean::Operation,
        error::{Error, Result, unreadable},
        mesh::Mesh,
        warning::Warning,
    },
    wings::trees::{Corners, Kind, Region, Revolution, Tree},
};

/// A model that was read from a file: a solid as a [`Tree`], or a plane [`Region`].
///
/// ```
/// use dedge::{Device, Engine, ImportOptions, Model};
///
/// let model = Model::from_csg(b"difference() { cube(size = 3); cube(size = [1, 1, 3]); }")?;
/// let solid = Engine::new(&Device::Cpu)?.evaluate(model.tree().unwrap(), &ImportOptions::default())?;
/// assert_eq!(solid.to_mesh()?.volume(), 24.0);
/// # Ok::<(), dedge::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Model {
    root: Root,
    triangles: u64,
    warnings: Vec<Warning>,
}

#[derive(Clone, Debug)]
enum Root {
    Solid(Tree),
    Flat(Region),
}

#[derive(Clone, Copy, PartialEq)]
enum Dimension {
    Flat,
    Solid,
}

/// A node with its children. If none of its leaves is a primitive, it has no dimension.
type Built = (Tree, Option<Dimension>);

impl Model {
    /// Reads a model from a file, according to its extension. The file may be OpenSCAD's .csg export, which
    /// is read with the files that it imports; a .scad file (see [`read_scad`](Self::read_scad)); an .svg or
    /// .dxf drawing; a closed set of Bézier patches in a .bpt file; a [STEP file](Self::read_step); or a mesh (see [`Mesh::read`]).
    ///
    /// # Errors
    /// [`Error::UnknownFormat`], or [`Error::Read`] with the line and the cause. A node that is not supported
    /// is refused by name, unless an OpenSCAD modifier such as `%` takes it out of the model.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::read_noting(path.as_ref(), &mut Vec::new())
    }

    /// Adds to `files` the other files that the model depends on, even if it cannot be read.
    pub(crate) fn read_noting(path: &Path, files: &mut Vec<PathBuf>) -> Result<Self> {
        if let Some(solid) = super::bpt::solid(path) {
            return Ok(Self { root: Root::Solid(solid?), triangles: 0, warnings: Vec::new() });
        } else if super::is_step(path) {
            return Assembly::read(path, None).map(Assembly::into_model);
        } else if super::has_extension(path, "scad") {
            return Self::read_scad_noting(path, &[], files);
        } else if is_drawing(path) {
            let mut warnings = Vec::new();
            let region = drawing::read(path, &Reading::default(), &mut warnings).map_err(unreadable(path))?;
            return Ok(Self { root: Root::Flat(region), triangles: 0, warnings });
        } else if !super::has_extension(path, "csg") {
            return Ok(Self::of_mesh(Mesh::read_noting(path, files)?, path.display().to_string()));
        }
        let model = load(path).and_then(|bytes| read(&bytes, Some(path), files));
        model.map_err(unreadable(path))
    }

    /// Runs the installed OpenSCAD to export a .scad file as for a final render, and reads that export. Each
    /// definition, such as `width=20`, overrides a variable of the file. The environment variable `OPENSCAD`
    /// may name the program.
    ///
    /// # Errors
    /// [`Error::Read`] if OpenSCAD is not found or fails, and the errors of [`read`](Self::read).
    pub fn read_scad(path: impl AsRef<Path>, definitions: &[String]) -> Result<Self> {
        Self::read_scad_noting(path.as_ref(), definitions, &mut Vec::new())
    }

    fn read_scad_noting(path: &Path, definitions: &[String], files: &mut Vec<PathBuf>) -> Result<Self> {
        let model = scad::export(path, definitions, files).and_then(|(bytes, warnings)| {
            let model =
                read(&bytes, Some(path), files).map_err(|cause| format!("in OpenSCAD's export, {cause}"))?;
            Ok(Self { warnings: [warnings, model.warnings].concat(), ..model })
        });
        model.map_err(unreadable(path))
    }

    /// Reads a model from the contents of a .csg file that imports no other file.
    ///
    /// # Errors
    /// [`Error::InvalidTree`] with the line and the cause.
    pub fn from_csg(bytes: &[u8]) -> Result<Self> {
        read(bytes, None, &mut Vec::new()).map_err(Error::InvalidTree)
    }

    /// The solid, unless the model is a plane region.
    pub fn tree(&self) -> Option<&Tree> {
        if let Root::Solid(tree) = &self.root { Some(tree) } else { None }
    }

    /// The plane region, unless the model is a solid.
    pub fn region(&self) -> Option<&Region> {
        if let Root::Flat(region) = &self.root { Some(region) } else { None }
    }

    /// An estimate of how many triangles the model's primitives and meshes have, for choosing a device.
    pub fn triangle_estimate(&self) -> u64 {
        self.triangles
    }

    /// Warnings from reading the file, such as about nodes that were left out because OpenSCAD leaves them
    /// out too.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    pub(crate) fn offset(self, distance: f64, sides: u32) -> Self {
        let root = match &self.root {
            Root::Solid(tree) => Root::Solid(tree.offset(distance, sides)),
            Root::Flat(region) => Root::Flat(region.offset(distance, Corners::Round(sides))),
        };
        Self { root, ..self }
    }

    /// `None` if the model is 2D, and the map would take it out of its plane.
    pub(crate) fn placed(self, map: glam::DAffine3) -> Option<Self> {
        let [x, y, _, shift] = map.to_cols_array_2d();
        let root = match &self.root {
            Root::Solid(tree) => Root::Solid(tree.mapped(map)),
            Root::Flat(_) if [x[2], y[2], shift[2]] != [0.0; 3] => return None,
            Root::Flat(region) => {
                Root::Flat(region.transform([0, 1].map(|row| [x[row], y[row], shift[row]])))
            }
        };
        Some(Self { root, ..self })
    }

    pub(crate) fn of_tree(tree: Tree, triangles: u64, warnings: Vec<Warning>) -> Self {
        Self { root: Root::Solid(tree), triangles, warnings }
    }

    pub(crate) fn of_mesh(mesh: Mesh, name: String) -> Self {
        let triangles = mesh.triangles.len() as u64;
        Self { root: Root::Solid(Tree::named_mesh(Arc::new(mesh), name)), triangles, warnings: Vec::new() }
    }
}

fn read(bytes: &[u8], file: Option<&Path>, imports: &mut Vec<PathBuf>) -> Parsed<Model> {
    let text = text::narrow(super::not_empty(bytes)?);
    let calls = &syntax::parse(&text)?;
    // The first call that is marked as the root is the whole model.
    let root = walk(calls, 0, |call| call.is_disabled).find(|&call| calls[call].is_root).unwrap_or(0);
    let shown: Vec<_> = walk(calls, root, |call| call.is_hidden).collect();

    // Equal calls are read once, so that repeated meshes and polygons are shared.
    let mut meanings = FxHashMap::default();
    let mut context =
        Context { file, imports, is_new: calls.iter().any(nodes::is_new), warnings: Vec::new() };
    for call in shown.iter().map(|&call| &calls[call]) {
        if !meanings.contains_key(call.source) {
            let meaning = nodes::meaning(call, &mut context)?;
            meanings.insert(call.source, (rounding::of(call, &meaning), meaning));
        }
    }

    // From the last call to the first, so that each finds its children on top of the stack.
    let (mut stack, mut warnings) = (Vec::<(usize, Built)>::new(), Vec::new());
    for &number in shown.iter().rev() {
        let call = &calls[number];
        let children = std::iter::from_fn(|| stack.pop_if(|(child, _)| *child < call.end));
        let children = children.map(|(child, built)| (calls[child].line, built)).collect();
        let built = build(&meanings[call.source], call.line, children, &mut warnings);
        if let Kind::Invalid(cause) = &built.0.0.kind {
            return Err(format!("line {}: {cause}", call.line));
        }
        stack.push((number, built));
    }
    warnings.sort_unstable();
    let triangles =
        shown.iter().map(|&call| meanings[calls[call].source].1.triangles()).fold(0, u64::saturating_add);
    let root = match stack.pop() {
        Some((_, (tree, Some(Dimension::Flat)))) => Root::Flat(Region(tree)),
        other => Root::Solid(other.map_or_else(Tree::empty, |(_, (tree, _))| tree)),
    };
    let mut warnings = Vec::from_iter(warnings.into_iter().map(Warning::WrongDimension));
    context
        .warnings
        .into_iter()
        .for_each(|warning| warnings.extend((!warnings.contains(&warning)).then_some(warning)));
    Ok(Model { root, triangles, warnings })
}

/// `root` and the calls in it, in order, without those that are skipped and all that they hold.
fn walk(calls: &[Call], root: usize, is_skipped: fn(&Call) -> bool) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(root), move |&last| {
        let mut next = last + 1;
        while next < calls[root].end && is_skipped(&calls[next]) {
            next = calls[next].end;
        }
        (next < calls[root].end).then_some(next)
    })
}

/// A node has the dimension of its first child. Children of the other count as empty, and their lines go
/// to `strays`.
fn build(
    (rounding, meaning): &(rounding::Errors, Meaning),
    line: usize,
    children: Vec<(usize, Built)>,
    strays: &mut Vec<usize>,
) -> Built {
    let dimension = match meaning {
        Meaning::Extrusion(..) | Meaning::Revolution(..) | Meaning::Offset(..) | Meaning::Fill => {
            Some(Dimension::Flat)
        }
        Meaning::Projection(_) => Some(Dimension::Solid),
        _ => children.iter().find_map(|(_, (_, dimension))| *dimension),
    };
    let children = children.into_iter().map(|(line, (tree, own))| match own.is_none() || own == dimension {
        true => tree,
        false => {
            strays.push(line);
            Tree::empty()
        }
    });
    let operation = if let Meaning::Operation(operation) = meaning { *operation } else { Operation::Union };
    let mut children: Vec<_> = children.collect();
    let is_flat = dimension == Some(Dimension::Flat);
    let sum = |a: Tree, b: Tree| Tree::sum([&a, &b], is_flat, true);
    let body = match meaning {
        Meaning::Extrusion(.., Some(drawing)) | Meaning::Revolution(_, Some(drawing)) => drawing.clone(),
        Meaning::Minkowski => children.into_iter().reduce(sum).unwrap_or_else(Tree::empty),
        _ if children.len() == 1 => children.swap_remove(0),
        _ => Tree::combine(operation, children),
    };
    let body = body.blurred(rounding.of_children(is_flat));
    let (tree, dimension) = match meaning {
        Meaning::Leaf(tree, dimension) => (tree.clone(), Some(*dimension)),
        Meaning::Hull => (body.hull(), dimension),
        Meaning::Transform(map) if is_flat => {
            let row = |axis: usize| [map.x_axis[axis], map.y_axis[axis], map.translation[axis]];
            (Region(body).transform([row(0), row(1)]).0, dimension)
        }
        Meaning::Transform(map) => (body.mapped(*map), dimension),
        Meaning::Paint(material) if !is_flat => (body.paint(material.clone()), dimension),
        Meaning::Operation(_) | Meaning::Paint(_) | Meaning::Minkowski => (body, dimension),
        &Meaning::Offset(distance, corners, facets) => {
            (Region(body).offset_with(distance, corners, facets).0, dimension)
        }
        Meaning::Fill => (Region(body).fill().0, dimension),
        Meaning::Projection(is_cut) => {
            (if *is_cut { body.slice() } else { body.shadow() }.0, Some(Dimension::Flat))
        }
        &Meaning::Resize([x, y, _], [a, b, _]) if is_flat => {
            (Region(body).resize([x, y], [a, b]).0, dimension)
        }
        &Meaning::Resize(size, follows) => (body.resize(size, follows), dimension),
        Meaning::Extrusion(extrusion, map, _) => {
            (Region(body).extruded(*extrusion).mapped(*map), Some(Dimension::Solid))
        }
        Meaning::Revolution(revolution, _) => {
            (Region(body).revolved(Revolution { line: Some(line), ..*revolution }), Some(Dimension::Solid))
        }
    };
    (tree.blurred(rounding.of_result(dimension == Some(Dimension::Flat))), dimension)
}
