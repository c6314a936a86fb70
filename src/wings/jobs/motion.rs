//! The jobs that search for motions: `plan` and `disassemble`.

use super::{
    assembly::{by_name, names, read_parts, require_two},
    inputs::Named,
    report::Figures,
    session::{Session, timed},
};
use crate::{
    core::{
        engine::{Engine, Solid},
        error::Result,
        mesh::{Material, Mesh},
    },
    wings::{
        formats::{Actor, animation},
        motions::{
            DisassemblyOptions, PlanOptions,
            film::{self, Keys},
            task::TIME_LIMIT,
        },
        pictures::{Picture, nth},
    },
};

/// A part that has come out stays in the animation for this many seconds. Later parts might seem to run into it.
const LINGER: f64 = 0.25;

pub fn plan(session: &mut Session) -> Result<Figures> {
    let (models, job) = (session.read_models()?, session.job.clone());
    let options = PlanOptions {
        within: job.room,
        time_limit: job.time_limit.unwrap_or(TIME_LIMIT),
        seed: job.seed.unwrap_or(0),
    };
    let [shift, degrees] = job.to.expect("it was validated");
    let (plan, meshes) = session.on_models(&models, |session, engine| {
        let solids = session.evaluate(engine, &models)?;
        session.note_precision(&solids);
        let plan = timed(&mut session.seconds.compute, Some(engine), || {
            let workcell =
                engine.named_workcell(names(models.clone()), solids.clone(), job.clearance.unwrap_or(0.0))?;
            workcell.plan(shift, degrees, &options)
        })?;
        Ok((plan, meshes_to_show(session, engine, &solids)?))
    })?;
    if let [part, obstacles @ ..] = &meshes[..] {
        let keys = film::keys(&[part], &plan.path);
        session.draw(|| Ok(Picture::of_plan(part, obstacles, &keys)))?;
        let still = std::iter::repeat_n((Keys::new(), None), obstacles.len());
        animate(session, &models, meshes, [(keys, None)].into_iter().chain(still))?;
    }
    Ok(Figures::Plan(plan))
}

pub fn disassemble(session: &mut Session) -> Result<Figures> {
    let ((parts, statics), job) = (read_parts(session)?, session.job.clone());
    require_two(session, &parts, "take apart");
    let options = DisassemblyOptions {
        fixed: statics.fixed,
        stable: job.stable.then_some(statics),
        time_limit: job.time_limit.unwrap_or(TIME_LIMIT),
        seed: job.seed.unwrap_or(0),
    };
    let names = names(parts.clone());
    let outcome = session.on_models(&parts, |session, engine| {
        let solids = session.evaluate(engine, &parts)?;
        session.note_precision(&solids);
        let search = || engine.disassemble_named(&names, &Vec::from_iter(&solids), &options);
        Ok((
            timed(&mut session.seconds.compute, Some(engine), search)?,
            meshes_to_show(session, engine, &solids)?,
        ))
    });
    let (disassembly, meshes) = outcome.map_err(|error| by_name(error, &parts))?;
    if meshes.len() == parts.len() {
        let keys = film::of_disassembly(&meshes, &disassembly);
        session.draw(|| Ok(Picture::of_disassembly(&meshes, &disassembly, &keys)))?;
        let leaves = |part: usize| disassembly.steps.iter().any(|step| step.parts == [part]);
        let exit =
            |part: usize, keys: &Keys| keys.last().filter(|_| leaves(part)).map(|(time, _)| time + LINGER);
        animate(
            session,
            &parts,
            meshes,
            keys.iter().enumerate().map(|(part, keys)| (keys.clone(), exit(part, keys))),
        )?;
    }
    Ok(Figures::Disassembly { parts: names, disassembly })
}

/// None, unless the job has an animation or a picture.
fn meshes_to_show(session: &mut Session, engine: &Engine, solids: &[Solid]) -> Result<Vec<Mesh>> {
    let shown = solids.iter().filter(|_| session.job.output.is_some() || session.job.preview.is_some());
    let shown = Vec::from_iter(shown);
    timed(&mut session.seconds.export, Some(engine), || {
        shown.into_iter().map(|solid| engine.rounded(solid)).collect()
    })
}

/// Writes the job's output, if it has one. Each part has its keys, and perhaps a time at which it leaves.
fn animate(
    session: &mut Session,
    parts: &[Named],
    meshes: Vec<Mesh>,
    roles: impl Iterator<Item = (Keys, Option<f64>)>,
) -> Result<()> {
    let Some(output) = &session.job.output else { return Ok(()) };
    let actors =
        Vec::from_iter(meshes.into_iter().zip(roles).enumerate().map(|(part, (mesh, (keys, exit)))| {
            // What stays is translucent, because much of a motion is inside it.
            let ([red, green, blue], opacity) = (nth(part), if keys.is_empty() { 110 } else { 255 });
            Actor { mesh, material: Material::new(&parts[part].0, [red, green, blue, opacity]), keys, exit }
        }));
    timed(&mut session.seconds.write, None, || animation::write(&actors, output))
}
