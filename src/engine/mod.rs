//! The public face of the crate: an engine on one processor, and the solids that live on it.

mod device;
mod import;
mod operations;
mod solid;

use std::{fmt, sync::Arc, time::Duration};

pub use device::{Adapter, Device, adapters};
pub use import::ImportOptions;
pub use operations::Operation;
pub use solid::Solid;

use crate::{
    error::Result,
    machine::{Machine, gpu},
};

/// One open processor. Clones share it, and any number of threads may use it at once.
#[derive(Clone)]
pub struct Engine(Arc<Processor>);

struct Processor {
    name: String,
    gpu: Option<Arc<gpu::Context>>,
}

impl Engine {
    /// Opens a processor. Shaders are compiled later, as each is first needed.
    ///
    /// # Errors
    /// [`NoAdapter`](crate::Error::NoAdapter) if there is no such GPU, and [`Device`](crate::Error::Device)
    /// if it does not open. [`Device::Cpu`] always opens.
    pub fn new(device: &Device) -> Result<Self> {
        let processor = match device.adapter()? {
            None => Processor { name: "cpu".into(), gpu: None },
            Some(adapter) => Processor {
                name: adapter.get_info().name,
                gpu: Some(Arc::new(gpu::Context::open(&adapter)?)),
            },
        };
        Ok(Self(Arc::new(processor)))
    }

    /// The adapter's name, or `cpu` for the native processor.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// How long this engine has spent compiling shaders, which a timing may want to leave out.
    pub fn compile_time(&self) -> Duration {
        self.0.gpu.as_ref().map_or(Duration::ZERO, |gpu| gpu.compile_time())
    }

    /// Runs one chain of dispatches.
    fn run<T: Send>(&self, work: impl FnOnce(&Machine) -> Result<T> + Send) -> Result<T> {
        match &self.0.gpu {
            Some(gpu) => work(&Machine::Gpu(Box::new(gpu::Stream::new(Arc::clone(gpu))?))),
            // Inside the pool, a small dispatch does not wait for another thread to wake.
            None => rayon::scope(|_| work(&Machine::Native)),
        }
    }
}

impl fmt::Debug for Engine {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_tuple("Engine").field(&self.name()).finish()
    }
}
