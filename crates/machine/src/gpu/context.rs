//! An open adapter.

use std::{
    panic::{self, AssertUnwindSafe},
    sync::{Arc, Mutex, OnceLock},
    time::Duration,
};

use pollster::block_on;
use wgpu::{BufferUsages as Usage, Features};

use super::{
    adapters,
    cache::DiskCache,
    memory::{Block, patterns},
    pipelines::Pipelines,
    stream::Resources,
};
use crate::error::{Error, Result};

/// The first error that no call caught. Nothing on the device can be trusted after it.
type Failure = Arc<OnceLock<String>>;

pub struct Context {
    name: String,
    pub device: wgpu::Device,
    pub(super) queue: wgpu::Queue,
    /// The most bytes that one binding can hold.
    pub largest_buffer: u64,
    pub pipelines: Pipelines,
    /// Words that buffers often start as.
    pub(super) patterns: Block,
    /// Those that no stream is using.
    pub(super) resources: Mutex<Vec<Resources>>,
    /// This many of the next allocations fail as if memory had run out.
    #[cfg(feature = "faults")]
    pub refusals: std::sync::atomic::AtomicUsize,
    /// The submission after so many is dropped without a word.
    #[cfg(feature = "faults")]
    pub submissions_before_loss: std::sync::atomic::AtomicUsize,
    /// How many streams have been started.
    pub(super) streams: std::sync::atomic::AtomicU32,
    failure: Failure,
}

impl Context {
    /// Opens the best adapter whose name contains `wanted`.
    pub fn open(wanted: &str) -> Result<Self> {
        let adapter = adapters::named(wanted)?;
        let offered = adapter.limits();
        let largest_buffer =
            offered.max_storage_buffer_binding_size.min(offered.max_buffer_size).min(1 << 31);
        let required_limits = wgpu::Limits {
            max_storage_buffer_binding_size: largest_buffer,
            max_buffer_size: largest_buffer,
            ..wgpu::Limits::default().or_worse_values_from(&offered)
        };
        let request = adapter.request_device(&wgpu::DeviceDescriptor {
            required_features: adapter.features() & (Features::TIMESTAMP_QUERY | Features::PIPELINE_CACHE),
            required_limits,
            ..Default::default()
        });
        let (device, queue) = block_on(request).map_err(|error| Error::Device(error.to_string()))?;

        let failure = Failure::default();
        let (uncaught, lost) = (Arc::clone(&failure), Arc::clone(&failure));
        device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| _ = uncaught.set(error.to_string())));
        device.set_device_lost_callback(move |_, message| _ = lost.set(format!("it was lost: {message}")));
        Ok(Self {
            name: adapter.get_info().name,
            pipelines: Pipelines::new(DiskCache::open(&device, &adapter.get_info())),
            patterns: patterns(&device, &queue),
            resources: Mutex::default(),
            #[cfg(feature = "faults")]
            refusals: Default::default(),
            #[cfg(feature = "faults")]
            submissions_before_loss: usize::MAX.into(),
            streams: 1.into(),
            device,
            queue,
            largest_buffer,
            failure,
        })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn compile_time(&self) -> Duration {
        self.pipelines.time()
    }

    pub fn close(&self) {
        self.abandon("it was closed");
        self.device.destroy();
    }

    /// Fails once the device has.
    pub fn check(&self) -> Result<()> {
        self.failure.get().map_or(Ok(()), |message| Err(Error::Device(message.clone())))
    }

    /// Gives the device up, for this reason unless it has already failed.
    pub fn abandon(&self, reason: &str) -> Error {
        Error::Device(self.failure.get_or_init(|| reason.into()).clone())
    }

    /// wgpu panics in some calls on a device that was lost since the last check. Within `work`, such a panic becomes the
    /// device's error. Any other panic goes on.
    pub fn guard<T>(&self, work: impl FnOnce() -> T) -> Result<T> {
        panic::catch_unwind(AssertUnwindSafe(work))
            .or_else(|panic| self.check().map(|()| panic::resume_unwind(panic)))
    }

    /// `None` if memory has run out.
    pub(super) fn allocate(&self, size: u64, usage: Usage) -> Option<wgpu::Buffer> {
        #[cfg(feature = "faults")]
        {
            use std::sync::atomic::Ordering::Relaxed;
            self.refusals.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(1)).err()?;
        }
        let scope = self.device.push_error_scope(wgpu::ErrorFilter::OutOfMemory);
        let descriptor = wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false };
        let buffer = self.device.create_buffer(&descriptor);
        block_on(scope.pop()).is_none().then_some(buffer)
    }

    /// Waits until the queue is empty.
    pub(super) fn wait(&self) -> Result<()> {
        self.check()?;
        self.device
            .poll(wgpu::PollType::wait_indefinitely())
            .map_err(|error| self.abandon(&error.to_string()))?;
        self.check()
    }
}
