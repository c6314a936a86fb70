//! What the subcommands share: reading files, an engine with a progress bar, warnings and times.

use std::{
    cell::Cell,
    ops::ControlFlow,
    path::PathBuf,
    time::{Duration, Instant},
};

use dedge::{Device, Engine, Error, ImportOptions, Mesh, Solid};
use indicatif::{ProgressBar, ProgressStyle};
use rayon::prelude::*;
use serde::Serialize;
use serde_json::{Value, json};

use crate::{
    arguments::Options,
    devices::{self, Engines},
    render::scene::Scene,
};

/// Work that is over sooner shows no progress bar.
const PATIENCE: Duration = Duration::from_millis(500);

#[derive(Default, Serialize)]
pub struct Seconds {
    pub setup: f64,
    pub read: f64,
    pub import: f64,
    pub compute: f64,
    pub export: f64,
    pub write: f64,
}

/// Where a result was computed, and how finely.
pub struct Conditions {
    pub device: String,
    pub grid_step: f64,
    pub flush: f64,
}

impl Conditions {
    pub fn new(engine: &Engine, grid_step: f64, flush: f64) -> Self {
        Self { device: engine.name().to_owned(), grid_step, flush }
    }

    /// Of solids on one grid.
    pub fn of<'a>(engine: &Engine, solids: impl IntoIterator<Item = &'a Solid> + Clone) -> Self {
        let most = |figure| solids.clone().into_iter().map(figure).fold(0.0, f64::max);
        Self::new(engine, most(Solid::grid_step as fn(&Solid) -> f64), most(Solid::flush))
    }
}

/// One run of a subcommand on some input files.
pub struct Session<'a> {
    pub options: &'a Options,
    pub inputs: &'a [PathBuf],
    pub seconds: Seconds,
    pub warnings: Vec<String>,
    /// The flush distance of each input or part, once they are imported.
    pub input_flush: Vec<f64>,
    /// Whether the subcommand should leave a `scene` to be drawn.
    pub wants_scene: bool,
    pub scene: Option<Scene>,
    engines: &'a Engines,
}

impl<'a> Session<'a> {
    pub fn new(options: &'a Options, inputs: &'a [PathBuf], engines: &'a Engines) -> Self {
        let (seconds, warnings, input_flush) = Default::default();
        Self { options, inputs, seconds, warnings, input_flush, wants_scene: false, scene: None, engines }
    }

    /// An object of figures, with those of the run added.
    pub fn to_json(
        &self,
        mut figures: Value,
        Conditions { device, grid_step, flush }: &Conditions,
    ) -> String {
        (figures["device"], figures["grid_step"], figures["flush"]) =
            (json!(device), json!(grid_step), json!(flush));
        figures["input_flush"] =
            if self.input_flush.is_empty() { json!([flush]) } else { json!(self.input_flush) };
        (figures["warnings"], figures["seconds"]) = (json!(self.warnings), json!(self.seconds));
        figures.to_string()
    }

    /// The report, and under `--profile` what the engine's calls cost.
    pub fn with_profile(&self, report: String) -> String {
        let Some(profiles) = self.engines.profiles() else { return report };
        match serde_json::from_str::<Value>(&report) {
            Ok(mut object) if self.options.json => {
                object["profile"] = profiles.to_json();
                object.to_string()
            }
            _ => report + &profiles.to_text(),
        }
    }

    /// Reads the inputs and runs `work` on the processor that `--device` asks for. `work` owns the meshes, so
    /// that it can free them early, and they are read again if it must start over.
    pub fn on_device<T>(
        &mut self,
        work: impl Fn(&mut Self, &Engine, Vec<Mesh>) -> dedge::Result<T>,
    ) -> dedge::Result<T> {
        let meshes = self.read()?;
        let triangles = meshes.iter().map(|mesh| mesh.triangles().len()).sum();
        let unused = Cell::new(Some(meshes));
        self.on_engine(triangles, |session, engine| {
            let meshes = unused.take().map_or_else(|| session.read(), Ok)?;
            work(session, engine, meshes)
        })
    }

    fn read(&mut self) -> dedge::Result<Vec<Mesh>> {
        let read: Vec<_> =
            timed(&mut self.seconds.read, None, || self.inputs.par_iter().map(Mesh::read).collect());
        read.into_iter().collect()
    }

    /// Runs `work`, which is about so many triangles, on the processor that `--device` asks for.
    pub fn on_engine<T>(
        &mut self,
        triangles: usize,
        work: impl Fn(&mut Self, &Engine) -> dedge::Result<T>,
    ) -> dedge::Result<T> {
        let device = timed(&mut self.seconds.setup, None, || devices::choose(self.options, triangles));
        self.with_fallback(&device, |session, device| {
            let engine = timed(&mut session.seconds.setup, None, || session.engines.open(device))?;
            let warned = session.warnings.len();
            match session.attempt(&engine, &work) {
                Err(_) if engine.is_lost() && session.engines.retries => {
                    session.warnings.truncate(warned);
                    let engine = timed(&mut session.seconds.setup, None, || session.engines.open(device))?;
                    session.attempt(&engine, &work)
                }
                outcome => outcome,
            }
        })
    }

    fn attempt<T>(
        &mut self,
        engine: &Engine,
        work: impl Fn(&mut Self, &Engine) -> dedge::Result<T>,
    ) -> dedge::Result<T> {
        let (engine, bar) = if self.engines.show_progress {
            with_progress_bar(engine)
        } else {
            (engine.clone(), ProgressBar::hidden())
        };
        let compiled = engine.compile_time();
        let outcome = work(self, &engine);
        bar.finish_and_clear();
        self.seconds.setup += (engine.compile_time() - compiled).as_secs_f64();
        outcome
    }

    /// Under `--device auto`, a job that the GPU cannot hold or finish runs natively.
    fn with_fallback<T>(
        &mut self,
        device: &Device,
        attempt: impl Fn(&mut Self, &Device) -> dedge::Result<T>,
    ) -> dedge::Result<T> {
        match attempt(self, device) {
            Err(error @ (Error::TooLarge(_) | Error::Device(_) | Error::NoAdapter(_)))
                if *device != Device::Cpu && self.options.device.eq_ignore_ascii_case("auto") =>
            {
                self.warnings = vec![format!("{error}; ran on the native processor instead")];
                attempt(self, &Device::Cpu)
            }
            outcome => outcome,
        }
    }

    pub fn import_options(&self) -> ImportOptions {
        self.options.import()
    }

    pub fn import(&mut self, engine: &Engine, meshes: Vec<Mesh>) -> dedge::Result<Vec<Solid>> {
        let options = self.import_options();
        let solids = timed(&mut self.seconds.import, Some(engine), || engine.import_all(&meshes, &options))?;
        self.note_repairs(&solids);
        Ok(solids)
    }

    /// `solids` is beside the inputs.
    pub fn note_repairs(&mut self, solids: &[Solid]) {
        self.input_flush = solids.iter().map(Solid::flush).collect();
        for (path, solid) in self.inputs.iter().zip(solids) {
            self.warnings
                .extend(solid.warnings().iter().map(|warning| format!("{}: {warning}", path.display())));
        }
    }
}

fn with_progress_bar(engine: &Engine) -> (Engine, ProgressBar) {
    let style =
        ProgressStyle::with_template("{msg:7} [{bar:40}] {percent:>3}%").expect("the template is valid");
    let (bar, start) = (ProgressBar::new(1000).with_style(style.progress_chars("=> ")), Instant::now());
    let shown = bar.clone();
    let watcher = move |progress: dedge::Progress| {
        if start.elapsed() > PATIENCE {
            shown.set_message(progress.task);
            shown.set_position((progress.done * 1000.0) as u64);
        }
        ControlFlow::Continue(())
    };
    (engine.watched(watcher), bar)
}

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
    use clap::Parser;

    use super::*;
    use crate::arguments::Arguments;

    /// Runs a job that fails on the GPU, and returns where it ended and with what warnings.
    fn run(device: &str, fault: fn() -> Error) -> (Option<Device>, Vec<String>) {
        let options = Arguments::parse_from(["dedge", "devices", "--device", device]).options;
        let engines = Engines::for_one_job(&options);
        let mut session = Session::new(&options, &[], &engines);
        let job = |_: &mut Session, device: &Device| {
            if *device == Device::Cpu { Ok(Device::Cpu) } else { Err(fault()) }
        };
        (session.with_fallback(&Device::Gpu, job).ok(), session.warnings)
    }

    #[test]
    fn only_auto_falls_back_and_only_from_faults_of_the_device() {
        for fault in [|| Error::TooLarge("injected".into()), || Error::Device("injected".into())] {
            let (device, warnings) = run("auto", fault);
            assert_eq!(device, Some(Device::Cpu));
            assert_eq!(warnings, [format!("{}; ran on the native processor instead", fault())]);
            assert_eq!(run("gpu", fault), (None, Vec::new()));
        }
        assert_eq!(run("auto", || Error::Unbounded), (None, Vec::new()));
    }
}
