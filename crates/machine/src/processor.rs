//! An open physical processor.

use std::{sync::Arc, time::Duration};

use crate::{Device, Machine, Meter, Profile, Result, gpu, native};

/// The CPU, or an open GPU. Any number of threads may run chains of dispatches on it at once.
pub enum Processor {
    Native,
    Gpu(Arc<gpu::Context>),
}

impl Processor {
    pub fn open(device: &Device) -> Result<Self> {
        Ok(match device.wanted_name() {
            None => Self::Native,
            Some(name) => Self::Gpu(Arc::new(gpu::Context::open(name)?)),
        })
    }

    /// The adapter's name, or `cpu`.
    pub fn name(&self) -> &str {
        self.gpu().map_or("cpu", gpu::Context::name)
    }

    /// The time spent on compiling shaders so far.
    pub fn compile_time(&self) -> Duration {
        self.gpu().map_or(Duration::ZERO, gpu::Context::compile_time)
    }

    /// Whether the GPU has failed for good, or was closed.
    pub fn is_lost(&self) -> bool {
        self.gpu().is_some_and(|gpu| gpu.check().is_err())
    }

    /// Gives the GPU back to its driver.
    pub fn close(&self) {
        self.gpu().into_iter().for_each(gpu::Context::close);
    }

    /// Runs one chain of dispatches and waits for its end. Also gives its cost, if the meter is on.
    pub fn run<T: Send>(
        &self,
        meter: Meter,
        work: impl FnOnce(&Machine) -> Result<T> + Send,
    ) -> Result<(T, Option<Profile>)> {
        let on = |machine: Machine| {
            let outcome = work(&machine)?;
            Ok((outcome, machine.finish()?))
        };
        match self {
            // Inside the pool, a small dispatch does not wait for another thread to wake.
            Self::Native => rayon::scope(|_| on(Machine::Native(meter)).inspect(|_| native::linger())),
            Self::Gpu(gpu) => {
                gpu.guard(|| on(Machine::Gpu(Box::new(gpu::Stream::new(Arc::clone(gpu), meter)?))))?
            }
        }
    }

    fn gpu(&self) -> Option<&gpu::Context> {
        if let Self::Gpu(gpu) = self { Some(gpu) } else { None }
    }
}
