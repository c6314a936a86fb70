//! The processors that jobs run on.

use std::{
    fmt,
    ops::ControlFlow,
    sync::{Arc, Mutex, PoisonError},
};

use dedge_machine::{Device, Profile};

use crate::core::{
    engine::Engine,
    error::Result,
    watch::{Progress, Watcher},
};

/// The processors that jobs run on. Each is opened when a job first needs it, and again if it is lost. A job that
/// loses its device runs once more. Clones share the open engines.
#[derive(Clone)]
pub struct Engines {
    choice: Choice,
    open: Arc<Mutex<Vec<(Device, Engine)>>>,
    watcher: Option<Arc<Watcher>>,
    profiler: Option<Arc<dyn Fn(Profile) + Send + Sync>>,
}

#[derive(Clone, Debug)]
enum Choice {
    Always(Device),
    BySize(fn(usize) -> Device),
}

impl Engines {
    /// Every job runs on this device.
    pub fn on(device: Device) -> Self {
        Self { choice: Choice::Always(device), open: Arc::default(), watcher: None, profiler: None }
    }

    /// Each job runs on the device that `choose` names for its number of input triangles. If that cannot hold or finish
    /// the job, it runs natively, with a warning.
    pub fn choosing(choose: fn(usize) -> Device) -> Self {
        Self { choice: Choice::BySize(choose), ..Self::on(Device::Cpu) }
    }

    /// The same processors, each [watched](Engine::watched).
    #[must_use]
    pub fn watched(&self, watcher: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static) -> Self {
        Self { watcher: Some(Arc::new(watcher)), ..self.clone() }
    }

    /// The same processors, each [profiled](Engine::profiled).
    #[must_use]
    pub fn profiled(&self, profiler: impl Fn(Profile) + Send + Sync + 'static) -> Self {
        Self { profiler: Some(Arc::new(profiler)), ..self.clone() }
    }

    /// The engine that a small job would get now.
    ///
    /// # Errors
    /// As [`Engine::new`].
    pub fn engine(&self) -> Result<Engine> {
        self.open(&self.choose(0))
    }

    pub(super) fn choose(&self, triangles: usize) -> Device {
        match &self.choice {
            Choice::Always(device) => device.clone(),
            Choice::BySize(choose) => choose(triangles),
        }
    }

    pub(super) fn may_fall_back(&self) -> bool {
        matches!(self.choice, Choice::BySize(_))
    }

    pub(super) fn open(&self, device: &Device) -> Result<Engine> {
        let mut open = self.open.lock().unwrap_or_else(PoisonError::into_inner);
        open.retain(|(_, engine)| !engine.is_lost());
        let mut engine = match open.iter().find(|(known, _)| known == device) {
            Some((_, engine)) => engine.clone(),
            None => Engine::new(device).inspect(|engine| open.push((device.clone(), engine.clone())))?,
        };
        if let Some(watcher) = self.watcher.clone() {
            engine = engine.watched(move |progress| watcher(progress));
        }
        if let Some(profiler) = self.profiler.clone() {
            engine = engine.profiled(move |profile| profiler(profile));
        }
        Ok(engine)
    }
}

impl fmt::Debug for Engines {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_tuple("Engines").field(&self.choice).finish()
    }
}
