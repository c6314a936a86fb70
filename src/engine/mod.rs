//! The public face of the crate: an engine on one processor, and the solids that live on it.

mod assembly;
mod clash;
mod curved;
mod device;
mod distance;
mod evaluate;
mod export;
mod flush;
mod grids;
mod import;
mod measure;
mod operations;
mod palette;
mod plan;
mod reshape;
mod scenes;
mod sheets;
mod solid;
mod soup;
#[cfg(test)]
mod tests;

use std::{fmt, ops::ControlFlow, sync::Arc, time::Duration};

pub use assembly::Clearance;
pub use clash::Clash;
pub use device::{Adapter, Device, adapters};
pub use export::ExportOptions;
pub use flush::Flush;
pub use import::ImportOptions;
pub use measure::{Measured, RegionProperties};
pub use solid::Solid;

use crate::{
    boolean::Operation,
    error::{Error, Result},
    machine::{Machine, Meter, Profile, gpu, native},
    watch::{Progress, Watch, Watcher},
};

/// One open processor. Clones share it, and any number of threads may use it at once.
#[derive(Clone)]
pub struct Engine {
    processor: Arc<Processor>,
    watcher: Option<Arc<Watcher>>,
    profiler: Option<Arc<dyn Fn(Profile) + Send + Sync>>,
}

struct Processor {
    name: String,
    gpu: Option<Arc<gpu::Context>>,
    palette: palette::Palette,
}

impl Engine {
    /// Opens a processor. Shaders are compiled later, as each is first needed.
    ///
    /// # Errors
    /// [`NoAdapter`](crate::Error::NoAdapter) if there is no such GPU, and [`Device`](crate::Error::Device)
    /// if it does not open. [`Device::Cpu`] always opens.
    pub fn new(device: &Device) -> Result<Self> {
        let (name, gpu) = match device.adapter()? {
            None => ("cpu".into(), None),
            Some(adapter) => (adapter.get_info().name, Some(gpu::Context::open(&adapter)?)),
        };
        Ok(Self::on(name, gpu))
    }

    fn on(name: String, gpu: Option<gpu::Context>) -> Self {
        Self {
            processor: Arc::new(Processor { name, gpu: gpu.map(Arc::new), palette: Default::default() }),
            watcher: None,
            profiler: None,
        }
    }

    /// The same processor, with calls that tell `watcher` of their progress between stages. If it
    /// breaks, the call returns [`Error::Cancelled`], and all solids are as they were.
    ///
    /// ```
    /// # use std::ops::ControlFlow;
    /// # use dedge::{Device, Engine, Error, Mesh};
    /// let engine = Engine::new(&Device::Cpu)?.watched(|progress| match progress.done < 0.5 {
    ///     true => ControlFlow::Continue(()),
    ///     false => ControlFlow::Break(()),
    /// });
    /// assert!(matches!(engine.import(&Mesh::default()), Err(Error::Cancelled)));
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn watched(&self, watcher: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static) -> Self {
        Self { watcher: Some(Arc::new(watcher)), ..self.clone() }
    }

    /// The same processor, with calls that tell `profiler` what they cost once they have succeeded.
    #[must_use]
    pub fn profiled(&self, profiler: impl Fn(Profile) + Send + Sync + 'static) -> Self {
        Self { profiler: Some(Arc::new(profiler)), ..self.clone() }
    }

    /// The adapter's name, or `cpu` for the native processor.
    pub fn name(&self) -> &str {
        &self.processor.name
    }

    /// How long this engine has spent compiling shaders, which a timing may want to leave out.
    pub fn compile_time(&self) -> Duration {
        self.processor.gpu.as_ref().map_or(Duration::ZERO, |gpu| gpu.pipelines.time())
    }

    /// Whether its GPU has failed for good, or was closed. Every call then fails with [`Error::Device`], and its solids
    /// are lost. A new engine may well work.
    pub fn is_lost(&self) -> bool {
        self.processor.gpu.as_ref().is_some_and(|gpu| gpu.check().is_err())
    }

    /// Gives its GPU back now, however many clones and solids still refer to it. It is then [lost](Self::is_lost). The
    /// native processor stays as it is.
    pub fn close(&self) {
        if let Some(gpu) = &self.processor.gpu {
            gpu.abandon("it was closed");
            gpu.device.destroy();
        }
    }

    fn unwatched(&self) -> Self {
        Self { processor: Arc::clone(&self.processor), watcher: None, profiler: None }
    }

    fn check_owns(&self, solid: &Solid) -> Result<()> {
        if Arc::ptr_eq(&solid.engine.processor, &self.processor) { Ok(()) } else { Err(Error::ForeignSolid) }
    }

    /// Runs one chain of dispatches.
    fn run<T: Send>(
        &self,
        task: &'static str,
        work: impl FnOnce(&Machine, Watch) -> Result<T> + Send,
    ) -> Result<T> {
        let watch = Watch::new(self.watcher.as_deref(), task);
        watch.reach(0.0)?;
        let meter = if self.profiler.is_some() { Meter::on(task) } else { Meter::default() };
        let on = |machine: Machine| {
            let outcome = work(&machine, watch)?;
            Ok((outcome, machine.finish()?))
        };
        let (outcome, profile) = match &self.processor.gpu {
            // Inside the pool, a small dispatch does not wait for another thread to wake.
            None => rayon::scope(|_| on(Machine::Native(meter)).inspect(|_| native::linger())),
            Some(gpu) => gpu.guard(|| on(Machine::Gpu(Box::new(gpu::Stream::new(Arc::clone(gpu), meter)?)))),
        }?;
        watch.reach(1.0)?;
        self.profiler.iter().zip(profile).for_each(|(profiler, profile)| profiler(profile));
        Ok(outcome)
    }
}

impl fmt::Debug for Engine {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_tuple("Engine").field(&self.name()).finish()
    }
}
