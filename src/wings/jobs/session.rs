//! One run of a job: its engine, and the times and warnings that it gathers.

use std::{fmt::Display, time::Instant};

use dedge_machine::Device;

use super::{
    description::{Job, Op},
    engines::Engines,
    failure::Failure,
    report::{Figures, Report, Seconds},
};
use crate::{
    core::{
        engine::{Engine, Solid},
        error::{Error, Result},
        warning::Warning,
    },
    wings::{formats::Format, pictures::Picture},
};

pub struct Session {
    pub job: Job,
    pub seconds: Seconds,
    pub warnings: Vec<String>,
    pub device: Option<String>,
    /// The grid step and the flush distance of the result.
    pub precision: Option<(f64, f64)>,
    /// The flush distance of each input or part, once they are imported.
    pub input_flush: Vec<f64>,
    /// What to draw, if the job has a picture.
    pub picture: Option<Picture>,
    engines: Engines,
}

impl Session {
    pub fn new(mut job: Job, engines: &Engines) -> Self {
        let holds_attributes = |output| Format::of(output).is_ok_and(Format::holds_attributes);
        job.import.drops_attributes = job.op != Op::Render && !job.geometry().is_some_and(holds_attributes);
        let (seconds, warnings, device, precision, input_flush, picture) = Default::default();
        Self { job, seconds, warnings, device, precision, input_flush, picture, engines: engines.clone() }
    }

    pub fn conclude(mut self, outcome: Result<Figures>) -> Result<Report, Failure> {
        let figures = match outcome {
            Ok(figures) => figures,
            Err(error) => {
                return Err(Failure { warnings: self.warnings, ..Failure::about(&self.job.inputs, error) });
            }
        };
        let (grid_step, flush) = self.precision.unzip();
        if self.input_flush.is_empty() {
            self.input_flush.extend(flush);
        }
        let Self { device, input_flush, warnings, seconds, .. } = self;
        Ok(Report { figures, device, grid_step, flush: flush.unwrap_or(0.0), input_flush, warnings, seconds })
    }

    pub fn warn(&mut self, file: impl Display, warnings: &[Warning]) {
        let matters =
            |warning: &&Warning| self.job.geometry().is_some() || !matches!(warning, Warning::NotWritten(_));
        self.warnings.extend(warnings.iter().filter(matters).map(|warning| format!("{file}: {warning}")));
    }

    /// Notes the coarsest grid and flush distance of these results.
    pub fn note_precision<'a>(&mut self, solids: impl IntoIterator<Item = &'a Solid>) {
        let coarser = |(step, flush): (f64, f64), solid: &Solid| {
            (step.max(solid.grid_step()), flush.max(solid.flush()))
        };
        self.precision = Some(solids.into_iter().fold((0.0, 0.0), coarser));
    }

    /// Keeps a picture, if the job wants one.
    pub fn draw(&mut self, picture: impl FnOnce() -> Result<Picture>) -> Result<()> {
        self.picture = self.job.picture().map(|_| picture()).transpose()?;
        Ok(())
    }

    /// Runs `work` on the engine for about so many input triangles. It may have to run again, on another.
    pub fn on_engine<T>(
        &mut self,
        triangles: usize,
        work: impl Fn(&mut Self, &Engine) -> Result<T>,
    ) -> Result<T> {
        let mut outcome = None;
        // Not generic, so that it is compiled once.
        self.on_chosen(triangles, &mut |session, engine| {
            work(session, engine).map(|done| outcome = Some(done))
        })?;
        outcome.ok_or(Error::Cancelled)
    }

    fn on_chosen(&mut self, triangles: usize, work: &mut Work) -> Result<()> {
        let (device, warned) =
            (timed(&mut self.seconds.setup, None, || self.engines.choose(triangles)), self.warnings.len());
        match self.on_device(&device, work) {
            Err(error) if self.falls_back(&device, &error) => {
                self.warnings.truncate(warned);
                self.warnings.push(format!("{error}; ran on the native processor instead"));
                self.on_device(&Device::Cpu, work)
            }
            outcome => outcome,
        }
    }

    fn falls_back(&self, device: &Device, error: &Error) -> bool {
        self.engines.may_fall_back()
            && *device != Device::Cpu
            && matches!(error, Error::TooLarge(_) | Error::Device(_) | Error::NoAdapter(_))
    }

    /// Tries once more if the device is lost.
    fn on_device(&mut self, device: &Device, work: &mut Work) -> Result<()> {
        let (warned, mut has_retried) = (self.warnings.len(), false);
        loop {
            let engine = timed(&mut self.seconds.setup, None, || self.engines.open(device))?;
            self.device = Some(engine.name().to_owned());
            let compiled = engine.compile_time();
            let outcome = work(self, &engine);
            self.seconds.setup += (engine.compile_time() - compiled).as_secs_f64();
            if outcome.is_ok() || !engine.is_lost() || std::mem::replace(&mut has_retried, true) {
                return outcome;
            }
            self.warnings.truncate(warned);
        }
    }
}

type Work<'a> = dyn FnMut(&mut Session, &Engine) -> Result<()> + 'a;

/// Adds the time that `work` takes to `seconds`, less what the engine spends compiling shaders.
pub fn timed<T>(seconds: &mut f64, engine: Option<&Engine>, work: impl FnOnce() -> T) -> T {
    let compiling = || engine.map(Engine::compile_time).unwrap_or_default();
    let (start, before) = (Instant::now(), compiling());
    let outcome = work();
    *seconds += start.elapsed().saturating_sub(compiling() - before).as_secs_f64();
    outcome
}

#[cfg(test)]
mod tests {
    use super::*;

    fn session(engines: &Engines) -> Session {
        Session::new(Job::new(Op::Measure, ["a.stl"]), engines)
    }

    #[test]
    fn only_a_chosen_device_is_given_up_and_only_for_its_own_faults() {
        let (chosen, given) =
            (session(&Engines::choosing(|_| Device::Gpu)), session(&Engines::on(Device::Gpu)));
        for fault in [Error::TooLarge("injected".into()), Error::Device("injected".into())] {
            assert!(chosen.falls_back(&Device::Gpu, &fault));
            assert!(!chosen.falls_back(&Device::Cpu, &fault) && !given.falls_back(&Device::Gpu, &fault));
        }
        assert!(!chosen.falls_back(&Device::Gpu, &Error::Unbounded));
    }

    #[test]
    fn a_job_that_falls_back_says_so() {
        let mut session = session(&Engines::choosing(|_| Device::Named("no such card".into())));
        assert_eq!(session.on_engine(1, |_, engine| Ok(engine.name().to_owned())).unwrap(), "cpu");
        assert!(
            matches!(&session.warnings[..], [only] if only.ends_with("; ran on the native processor instead"))
        );
    }
}
