//! The public interface of the core: an engine on one processor, and the solids that are stored on it.

mod export;
mod flush;
pub mod grids;
pub mod import;
mod measure;
pub mod operations;
pub mod palette;
mod plan;
pub mod reshape;
mod solid;
mod soup;

use std::{fmt, ops::ControlFlow, sync::Arc, time::Duration};

pub use export::ExportOptions;
pub use flush::Flush;
pub use import::ImportOptions;
pub use solid::Solid;

use dedge_machine::{Device, Machine, Meter, Processor, Profile};

use crate::core::{
    boolean::Operation,
    error::{Error, Result},
    watch::{Progress, Watch, Watcher},
};

/// Imports, combines and exports solids on one processor: the CPU or a GPU. Clones share the processor, and
/// any number of threads may use an engine at once.
#[derive(Clone)]
pub struct Engine {
    processor: Arc<Processor>,
    pub(crate) palette: Arc<palette::Palette>,
    pub(crate) watcher: Option<Arc<Watcher>>,
    profiler: Option<Arc<dyn Fn(Profile) + Send + Sync>>,
}

impl Engine {
    /// Opens an engine on a device. Shaders are compiled later, as each is first needed.
    ///
    /// # Errors
    /// [`NoAdapter`](crate::Error::NoAdapter) if there is no such GPU, and [`Device`](crate::Error::Device)
    /// if it does not open. [`Device::Cpu`] always opens.
    pub fn new(device: &Device) -> Result<Self> {
        Ok(Self::on(Processor::open(device)?))
    }

    pub(crate) fn on(processor: Processor) -> Self {
        Self { processor: Arc::new(processor), palette: Arc::default(), watcher: None, profiler: None }
    }

    /// Returns a clone of this engine whose calls report their progress to `watcher` between stages. If
    /// `watcher` returns [`ControlFlow::Break`], the call stops with [`Error::Cancelled`], and no solid is
    /// changed.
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

    /// Returns a clone of this engine that passes the cost of each successful call to `profiler`.
    #[must_use]
    pub fn profiled(&self, profiler: impl Fn(Profile) + Send + Sync + 'static) -> Self {
        Self { profiler: Some(Arc::new(profiler)), ..self.clone() }
    }

    /// The adapter's name, or `cpu` for the native processor.
    pub fn name(&self) -> &str {
        self.processor.name()
    }

    /// How long this engine has spent compiling shaders, which a timing may want to leave out.
    pub fn compile_time(&self) -> Duration {
        self.processor.compile_time()
    }

    /// Whether the engine's GPU has failed for good, or was closed. Every call then fails with
    /// [`Error::Device`], and the engine's solids are lost. A new engine may well work.
    pub fn is_lost(&self) -> bool {
        self.processor.is_lost()
    }

    /// Releases the GPU now, however many clones and solids still refer to it. The engine is then
    /// [lost](Self::is_lost). On the CPU this does nothing.
    pub fn close(&self) {
        self.processor.close();
    }

    /// A clone for one of `steps` equal steps of a longer computation. Its calls report their progress as
    /// that of the whole computation, within the share of step number `step`.
    pub(crate) fn during(&self, step: usize, steps: usize) -> Self {
        let Some(watcher) = self.watcher.as_ref().map(Arc::clone) else { return self.clone() };
        self.watched(move |Progress { done, .. }| {
            watcher(Progress { task: "compute", done: (step as f64 + done) / steps as f64 })
        })
    }

    /// A clone that reports neither progress nor cost.
    pub(crate) fn unwatched(&self) -> Self {
        Self { watcher: None, profiler: None, ..self.clone() }
    }

    /// Whether a solid is held by this engine or by a clone of it. An engine computes only with such solids.
    pub fn owns(&self, solid: &Solid) -> bool {
        Arc::ptr_eq(&solid.engine.processor, &self.processor)
    }

    pub(crate) fn check_owns(&self, solid: &Solid) -> Result<()> {
        if self.owns(solid) { Ok(()) } else { Err(Error::ForeignSolid) }
    }

    /// Runs `work` as one chain of dispatches, and reports its progress and cost under the name `task`.
    pub(crate) fn run<T: Send>(
        &self,
        task: &'static str,
        work: impl FnOnce(&Machine, Watch) -> Result<T> + Send,
    ) -> Result<T> {
        let watch = Watch::new(self.watcher.as_deref(), task);
        watch.reach(0.0)?;
        let meter = if self.profiler.is_some() { Meter::on(task) } else { Meter::default() };
        let (outcome, profile) = self.processor.run(meter, |machine| work(machine, watch))?;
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
