//! `dedge_engine`.

use std::ffi::{CStr, c_char};

use dedge_core::{Device, Engine, Threads};

use crate::{
    pointers::{Out, make},
    status::{Status, guarded},
};

#[derive(Clone)]
pub struct EngineHandle {
    engine: Engine,
    /// `None` for the pool that the whole process shares.
    threads: Option<Threads>,
}

impl EngineHandle {
    /// Runs `work` on the engine's threads.
    pub fn run<T: Send>(&self, work: impl FnOnce(&Engine) -> T + Send) -> T {
        match &self.threads {
            Some(threads) => threads.run(|| work(&self.engine)),
            None => work(&self.engine),
        }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn dedge_engine_new(
    device: *const c_char,
    threads: usize,
    engine: Out<EngineHandle>,
) -> Status {
    // SAFETY: the caller gives null or a C string.
    let name = (!device.is_null()).then(|| unsafe { CStr::from_ptr(device) }.to_string_lossy());
    guarded(|| {
        make(engine, "engine", || {
            let threads = (threads > 0).then(|| Threads::new(threads)).transpose()?;
            Ok(EngineHandle {
                engine: Engine::new(&name.as_deref().map_or(Device::Cpu, Device::from))?,
                threads,
            })
        })
    })
}

#[unsafe(no_mangle)]
extern "C" fn dedge_engine_free(engine: Option<Box<EngineHandle>>) {
    free(engine);
}

/// Drops a handle that may be the last to hold a GPU, whose driver may fail as it is given back.
pub fn free<T>(handle: T) {
    guarded(move || {
        drop(handle);
        Ok(())
    });
}
