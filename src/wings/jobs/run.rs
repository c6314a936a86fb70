//! From a job to its report.

use std::{io::Write, path::Path};

use super::{
    assembly, build, compare, curves,
    description::{Job, Op},
    engines::Engines,
    examine,
    failure::{Failure, contained},
    fixture, motion,
    report::{Figures, Report},
    reshape,
    session::Session,
    sheets,
};
use crate::{
    core::error::{Result, unwritable},
    wings::formats::replace::Draft,
};

impl Job {
    /// Runs the job: reads the inputs, computes, and writes each output whole or not at all.
    ///
    /// # Errors
    /// If the job is not valid, or one of its steps fails. A panic in a step is returned as a failure too.
    pub fn run(&self, engines: &Engines) -> Result<Report, Failure> {
        self.validate()?;
        contained(|| {
            let mut session = Session::new(self.clone(), engines);
            let outcome = match self.picture() {
                Some(path) => self.with_picture(&mut session, path),
                None => self.figures(&mut session),
            };
            session.conclude(outcome)
        })
    }

    fn figures(&self, session: &mut Session) -> Result<Figures> {
        let output = || self.geometry().expect("it was validated");
        match self.op {
            Op::Combine(operation) if self.sheets => sheets::run(session, operation, output())
                .and_then(|built| build::write(session, built, output())),
            Op::Combine(_) | Op::Eval | Op::Offset => build::run(session, output()),
            Op::Hollow => reshape::hollow(session, output()),
            Op::Simplify => reshape::simplify(session, output()),
            Op::Cut => reshape::cut(session, output()),
            Op::Sweep => reshape::sweep(session, output()),
            Op::Undercuts => reshape::undercuts(session),
            Op::Measure => examine::measure(session),
            Op::Check => examine::check(session),
            Op::Render => examine::render(session),
            Op::Same => compare::same(session),
            Op::Clash => assembly::clash(session),
            Op::Stable => assembly::stable(session),
            Op::Plan => motion::plan(session),
            Op::Disassemble => motion::disassemble(session),
            Op::Fixture => fixture::run(session),
            Op::Curves => curves::run(session),
        }
    }

    /// The picture's file is made first, so that a name that cannot be written fails the job before another output is replaced.
    fn with_picture(&self, session: &mut Session, path: &Path) -> Result<Figures> {
        let unwritable = unwritable(path);
        let draft = Draft::empty(path).map_err(unwritable)?;
        let figures = self.figures(session)?;
        if let Some(mut picture) = session.picture.take() {
            (picture.size, picture.view) =
                (self.size.unwrap_or(picture.size), self.view.unwrap_or(picture.view));
            let bytes = picture.to_png()?;
            draft.fill(|out| out.write_all(&bytes)).and_then(Draft::publish).map_err(unwritable)?;
        }
        Ok(figures)
    }
}
