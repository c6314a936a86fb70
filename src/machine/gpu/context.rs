//! An open adapter.

use std::{
    cell::RefCell,
    panic::{self, AssertUnwindSafe},
    sync::{Arc, Mutex, Once, OnceLock},
};

use pollster::block_on;
use wgpu::{BufferUsages as Usage, Features};

use super::{
    cache::DiskCache,
    memory::{Block, patterns},
    pipelines::Pipelines,
    stream::Resources,
};
use crate::error::{Error, Result};

/// The first error that no call caught. Nothing on the device can be trusted after it.
type Failure = Arc<OnceLock<String>>;

thread_local! {
    /// That of the device which this thread is using.
    static IN_USE: RefCell<Option<Failure>> = const { RefCell::new(None) };
}

pub struct Context {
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
    #[cfg(test)]
    pub refusals: std::sync::atomic::AtomicUsize,
    /// The submission after so many is dropped without a word.
    #[cfg(test)]
    pub submissions_before_loss: std::sync::atomic::AtomicUsize,
    /// How many streams have been started.
    pub(super) streams: std::sync::atomic::AtomicU32,
    failure: Failure,
}

impl Context {
    pub fn open(adapter: &wgpu::Adapter) -> Result<Self> {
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
            pipelines: Pipelines::new(DiskCache::open(&device, &adapter.get_info())),
            patterns: patterns(&device, &queue),
            resources: Mutex::default(),
            #[cfg(test)]
            refusals: Default::default(),
            #[cfg(test)]
            submissions_before_loss: usize::MAX.into(),
            streams: 1.into(),
            device,
            queue,
            largest_buffer,
            failure,
        })
    }

    /// Fails once the device has.
    pub fn check(&self) -> Result<()> {
        self.failure.get().map_or(Ok(()), |message| Err(Error::Device(message.clone())))
    }

    /// Gives the device up, for this reason unless it has already failed.
    pub fn abandon(&self, reason: &str) -> Error {
        Error::Device(self.failure.get_or_init(|| reason.into()).clone())
    }

    /// wgpu panics in some calls on a device that was lost since the last check. Within `work`, such a panic prints
    /// nothing and becomes the device's error. Any other goes on as it would have.
    pub fn guard<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        static HOOK: Once = Once::new();
        HOOK.call_once(|| {
            let earlier = panic::take_hook();
            let has_failed =
                |failure: &RefCell<Option<Failure>>| failure.borrow().iter().any(|f| f.get().is_some());
            panic::set_hook(Box::new(move |info| {
                if IN_USE.try_with(has_failed) != Ok(true) {
                    earlier(info);
                }
            }));
        });
        let outer = IN_USE.replace(Some(Arc::clone(&self.failure)));
        let outcome = panic::catch_unwind(AssertUnwindSafe(work));
        IN_USE.set(outer);
        outcome.or_else(|panic| self.check().map(|()| panic::resume_unwind(panic)))?
    }

    /// `None` if memory has run out.
    pub(super) fn allocate(&self, size: u64, usage: Usage) -> Option<wgpu::Buffer> {
        #[cfg(test)]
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
