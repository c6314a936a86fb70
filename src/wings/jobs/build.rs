//! The jobs that build a solid and write it: the Boolean operations and `eval`.

use std::path::Path;

use rustc_hash::FxHashSet;

use super::{
    description::{Job, Op},
    inputs::{Named, tree_of},
    report::{BoundaryCounts, Figures},
    reshape,
    session::{Session, timed},
};
use crate::{
    core::{
        boolean::Operation,
        engine::{Engine, ExportOptions, Solid},
        error::{Error, Result},
        mesh::Mesh,
        warning::Warning,
    },
    wings::{
        curves::{Brep, SmoothOptions},
        formats::{Format, WriteOptions, is_drawing, is_step},
        pictures::Picture,
        trees::{Region, Tree},
    },
};

/// Of true surfaces, unless a job gives its own.
pub const DEFAULT_TOLERANCE: f64 = 0.01;

/// A result that no longer needs its engine, and is ready to be written.
pub enum Built {
    Mesh(Mesh, Option<BoundaryCounts>),
    /// An open surface.
    Sheet(Mesh),
    Step(Brep),
}

pub fn run(session: &mut Session, output: &Path) -> Result<Figures> {
    let built = match session.job.op {
        _ if is_drawing(output) => return draw(session, output),
        Op::Offset if session.job.sheets || session.job.max_error.is_some() => {
            match reshape::offset(session, output)? {
                Some(built) => built,
                None => evaluate(session, output)?,
            }
        }
        _ if session.job.objects.go_by_colour() => by_colours(session, output)?,
        _ if session.job.smooth => smooth(session, output)?,
        Op::Combine(operation) => session.on_solids(|session, engine, operands| {
            let combine = || engine.apply(operation, &{ operands });
            let solid = timed(&mut session.seconds.compute, Some(engine), combine)?;
            export(session, engine, &solid, output)
        })?,
        _ => evaluate(session, output)?,
    };
    write(session, built, output)
}

fn evaluate(session: &mut Session, output: &Path) -> Result<Built> {
    let models = session.read_models()?;
    session.on_models(&models, |session, engine| {
        let solids = session.evaluate(engine, &models)?;
        export(session, engine, &solids[0], output)
    })
}

/// Combines plane regions, and writes the outlines of the result.
fn draw(session: &mut Session, output: &Path) -> Result<Figures> {
    let (models, job) = (session.read_models()?, session.job.clone());
    let region = |(name, model): &Named| {
        let refusal = || {
            Error::InvalidTree(format!("{name}: the model is 3D, and a drawing needs a 2D one; project it"))
        };
        model.region().cloned().ok_or_else(refusal)
    };
    let operation = if let Op::Combine(operation) = job.op { operation } else { Operation::Union };
    let region = &Region::combine(operation, models.iter().map(region).collect::<Result<Vec<_>>>()?);
    let (outlines, measured) = session.on_models(&models, |session, engine| {
        session.draw(|| Picture::of_region(engine, region, &job.import))?;
        timed(&mut session.seconds.compute, Some(engine), || {
            let region = match job.smooth {
                true => engine.smooth_region(region, &smooth_options(&job), &job.import)?,
                false => region.clone(),
            };
            Ok((engine.outlines(&region, &job.import)?, engine.measure_region(&region, &job.import)?))
        })
    })?;
    timed(&mut session.seconds.write, None, || outlines.write_drawing(output))?;
    session.precision = Some((measured.grid_step, measured.flush));
    session.warn(output.display(), &measured.warnings);
    session.warn(output.display(), outlines.faces.is_empty().then_some(Warning::Empty).as_slice());
    Ok(Figures::Region(measured.properties))
}

/// All the inputs as one tree, and their names.
fn one_tree(models: &[Named], op: Op) -> Result<(Tree, String)> {
    let mut trees = models.iter().map(|model| tree_of(model).cloned()).collect::<Result<Vec<_>>>()?;
    let operation = if let Op::Combine(operation) = op { operation } else { Operation::Union };
    let names = Vec::from_iter(models.iter().map(|(name, _)| name.as_str())).join(", ");
    Ok((if trees.len() == 1 { trees.swap_remove(0) } else { Tree::combine(operation, trees) }, names))
}

fn smooth_options(job: &Job) -> SmoothOptions {
    let mut options = SmoothOptions::new(job.tolerance.unwrap_or(DEFAULT_TOLERANCE));
    options.most_prism_sides = job.prism_sides.unwrap_or(options.most_prism_sides);
    options
}

/// A closed mesh for the volume of each material, in one.
fn by_colours(session: &mut Session, output: &Path) -> Result<Built> {
    let (models, job) = (session.read_models()?, session.job.clone());
    let (tree, names) = one_tree(&models, job.op)?;
    let trees = tree.by_material();
    session.on_models(&models, |session, engine| {
        let solids = timed(&mut session.seconds.compute, Some(engine), || match job.smooth {
            true => trees
                .iter()
                .map(|tree| engine.evaluate_smooth(tree, &smooth_options(&job), &job.import))
                .collect(),
            false => engine.evaluate_all(&trees, &job.import),
        })?;
        let (mut whole, mut counts, mut warnings) =
            (Mesh::default(), (!job.brief).then(BoundaryCounts::default), Vec::new());
        for solid in &solids {
            solid.pass_warnings_to(&mut warnings);
            whole.append(&export_mesh(session, engine, solid, output)?);
            counts = counts.map(|counts| counts.with(solid)).transpose()?;
        }
        session.note_precision(&solids);
        session.warn(&names, &warnings);
        Ok(Built::Mesh(whole, counts))
    })
}

/// With true surfaces. All inputs make one tree, so that each keeps them.
fn smooth(session: &mut Session, output: &Path) -> Result<Built> {
    let (models, job) = (session.read_models()?, session.job.clone());
    let ((tree, names), options) = (one_tree(&models, job.op)?, smooth_options(&job));
    let tree = &tree;

    let built = session.on_models(&models, |session, engine| {
        let facets = || engine.evaluate_smooth(tree, &options, &job.import);
        if !is_step(output) {
            let solid = timed(&mut session.seconds.compute, Some(engine), facets)?;
            session.warn(&names, solid.warnings());
            return export(session, engine, &solid, output);
        }
        let trim = || engine.evaluate_brep(tree, &options, &job.import);
        let brep = timed(&mut session.seconds.compute, Some(engine), trim)?;
        session.warn(&names, brep.warnings());
        session.draw(|| Picture::of_solid(&facets()?))?;
        Ok(Built::Step(brep))
    });
    built.map_err(|error| match error {
        Error::InvalidSurface(cause) => Error::InvalidSurface(format!("{names}: {cause}")),
        error => error,
    })
}

pub fn export(session: &mut Session, engine: &Engine, solid: &Solid, output: &Path) -> Result<Built> {
    if is_step(output) {
        session.draw(|| Picture::of_solid(solid))?;
        session.warn(output.display(), solid.defects());
        return timed(&mut session.seconds.export, Some(engine), || solid.to_brep()).map(Built::Step);
    }
    session.note_precision([solid]);
    let mesh = export_mesh(session, engine, solid, output)?;
    let counts = (!session.job.brief).then(|| BoundaryCounts::default().with(solid)).transpose()?;
    Ok(Built::Mesh(mesh, counts))
}

/// Rounded for the output's format.
pub fn export_mesh(session: &mut Session, engine: &Engine, solid: &Solid, output: &Path) -> Result<Mesh> {
    let options = ExportOptions {
        unchecked: session.job.import.unchecked,
        ..ExportOptions::for_format(Format::of(output)?)
    };
    timed(&mut session.seconds.export, Some(engine), || engine.export(solid, &options))
}

pub fn write_mesh(session: &mut Session, mesh: &Mesh, output: &Path) -> Result<()> {
    let options = WriteOptions { objects: session.job.objects };
    let losses = timed(&mut session.seconds.write, None, || mesh.write_with(output, &options))?;
    session.warn(output.display(), &[mesh.warnings(), &losses].concat());
    Ok(())
}

pub fn write(session: &mut Session, built: Built, output: &Path) -> Result<Figures> {
    let figures = match built {
        Built::Mesh(mesh, counts) => {
            write_mesh(session, &mesh, output)?;
            let figures = Figures::Mesh {
                volume: mesh.volume(),
                area: mesh.area(),
                counts,
                triangles: mesh.triangles.len(),
                cavities: None,
            };
            session.draw(|| Ok(Picture::of_mesh(mesh)))?;
            figures
        }
        Built::Sheet(mesh) => {
            write_mesh(session, &mesh, output)?;
            let figures = Figures::Mesh {
                volume: 0.0,
                area: mesh.area(),
                counts: None,
                triangles: mesh.triangles.len(),
                cavities: None,
            };
            session.draw(|| Ok(Picture::of_mesh(mesh)))?;
            figures
        }
        Built::Step(brep) => {
            timed(&mut session.seconds.write, None, || brep.write_step(output))?;
            session.precision = Some((brep.grid_step(), brep.flush()));
            let merged = brep.merged_faces();
            session.warn(output.display(), merged.is_empty().then_some(Warning::Empty).as_slice());
            let edges = FxHashSet::from_iter(
                merged.iter().flat_map(|face| &face.loops).flatten().map(|&(edge, _)| edge),
            );
            let vertices = FxHashSet::from_iter(edges.iter().flat_map(|&edge| brep.edges[edge].vertices));
            let counts = BoundaryCounts { faces: merged.len(), edges: edges.len(), vertices: vertices.len() };
            Figures::Step {
                volume: brep.volume(),
                area: brep.area(),
                counts,
                bodies: brep.bodies().len(),
                gap: brep.gap(),
            }
        }
    };
    // A tree's faces have no operands, so they keep their materials.
    if session.job.is_plain() && matches!(session.job.op, Op::Combine(_) | Op::Eval) {
        session.picture = session.picture.take().map(Picture::by_operands);
    }
    Ok(figures)
}

impl BoundaryCounts {
    /// With those of one more solid added.
    fn with(self, solid: &Solid) -> Result<Self> {
        let polygons = solid.to_polygons()?;
        Ok(Self {
            faces: self.faces + polygons.faces.len(),
            edges: self.edges + polygons.edge_count(),
            vertices: self.vertices + polygons.vertices.len(),
        })
    }
}
