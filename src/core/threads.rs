//! Choosing how many threads do the work.

use std::sync::Arc;

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::error::{Error, Result};

/// A fixed number of threads on which to run this crate's work. Clones share the threads, which end with the last clone.
///
/// Without one, work runs on rayon's global pool. That has a thread for each core, unless the variable
/// `RAYON_NUM_THREADS` gives another number. No result depends on the number of threads.
///
/// ```
/// use dedge::{Device, Engine, Mesh, Threads};
///
/// let (engine, threads) = (Engine::new(&Device::Cpu)?, Threads::new(1)?);
/// let solid = threads.run(|| engine.import(&Mesh::default()))?;
/// assert!(solid.is_empty());
/// # Ok::<(), dedge::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Threads(Arc<ThreadPool>);

impl Threads {
    /// The most threads that can be asked for.
    const MOST: usize = 1024;

    /// Starts `count` threads. Zero stands for as many as the global pool would have.
    ///
    /// # Errors
    /// [`Error::TooLarge`] if `count` is over 1,024, and [`Error::Device`] if the system does not start that many.
    pub fn new(count: usize) -> Result<Self> {
        if count > Self::MOST {
            return Err(Error::TooLarge(format!(
                "{count} threads were asked for, and the limit is {}",
                Self::MOST
            )));
        }
        let pool = ThreadPoolBuilder::new()
            .num_threads(count)
            .thread_name(|number| format!("dedge-{number}"))
            .build();
        Ok(Self(Arc::new(pool.map_err(|error| Error::Device(format!("cannot start threads: {error}")))?)))
    }

    /// Runs `work` on one of the threads, and waits for it. The calls that `work` makes to this crate compute on these
    /// threads alone.
    pub fn run<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.0.install(work)
    }
}
