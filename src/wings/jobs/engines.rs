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

/// The engines that jobs run on, one for each device. An engine is opened when a job first needs it, and
/// again if its device is lost. A job that loses its device runs once more. Clones share the open engines.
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
    /// Engines that run every job on this device.
    pub fn on(device: Device) -> Self {
        Self { choice: Choice::Always(device), open: Arc::default(), watcher: None, profiler: None }
    }

    /// Engines that run each job on the device that `choose` returns for the job's number of input triangles.
    /// If that device cannot hold or finish the job, the job runs on the CPU instead, with a warning.
    pub fn choosing(choose: fn(usize) -> Device) -> Self {
        Self { choice: Choice::BySize(choose), ..Self::on(Device::Cpu) }
    }

    /// The same engines, each of which reports its progress to `watcher`. See [`Engine::watched`].
    #[must_use]
    pub fn watched(&self, watcher: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static) -> Self {
        Self { watcher: Some(Arc::new(watcher)), ..self.clone() }
    }

    /// The same engines, each of which hands its profiles to `profiler`. See [`Engine::profiled`].
    #[must_use]
    pub fn profiled(&self, profiler: impl Fn(Profile) + Send + Sync + 'static) -> Self {
        Self { profiler: Some(Arc::new(profiler)), ..self.clone() }
    }

    /// The engine that a small job would run on. It is opened if need be.
    ///
    /// # Errors
    /// The errors of [`Engine::new`].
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
