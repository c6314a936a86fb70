//! Kernel launches. `build/launch.rs` writes the entry points that take these words and bindings.

use super::{
    Buffer, Shader, Stream,
    stream::{Grid, unfinished},
};
use crate::{
    error::Result,
    machine::{Expansion, Pvar, Record},
};

const WORKGROUP: usize = 64;

/// A kernel with its arguments.
#[derive(Clone, Copy)]
pub struct Call<'a> {
    pub shader: &'static Shader,
    pub buffers: &'a [&'a Buffer],
    pub scalars: &'a [u32],
}

/// What a launch has beside the kernel's own arguments.
struct Pass<'a> {
    control: &'a Buffer,
    /// The word of `control` that a kernel sets if it did not finish.
    fault_at: usize,
    output: Option<&'a Buffer>,
    writing: bool,
}

impl Stream {
    pub fn each(&self, call: Call, count: usize) -> Result<()> {
        self.launch(call, count, Pass { control: &self.status, fault_at: 0, output: None, writing: true })
    }

    pub fn map<T: Record>(&self, call: Call, count: usize) -> Result<Pvar<T>> {
        let output = self.zeroed::<T>(count)?;
        self.launch(
            call,
            count,
            Pass { control: &self.status, fault_at: 0, output: Some(&output), writing: true },
        )?;
        Ok(Pvar::on_device(output))
    }

    pub fn expand<T: Record>(&self, call: Call, count: usize) -> Result<Pvar<T>> {
        Ok(self.enumerate(call, count)?.records)
    }

    pub fn enumerate<T: Record>(&self, call: Call, count: usize) -> Result<Expansion<T>> {
        let (control, fault_at) = (self.zeroed::<u32>(count + 2)?, count + 1);
        let mut output = self.zeroed::<T>(0)?;
        if count > 0 {
            self.launch(
                call,
                count,
                Pass { control: &control, fault_at, output: Some(&output), writing: false },
            )?;
            self.scan_exclusive(&control, count + 1)?;
            let [total, 0] = self.read::<u32>(&control, count..count + 2)?[..] else {
                return Err(unfinished());
            };
            output = self.zeroed::<T>(total as usize)?;
        }
        if output.len > 0 {
            self.launch(
                call,
                count,
                Pass { control: &control, fault_at, output: Some(&output), writing: true },
            )?;
        }
        let starts = Pvar::on_device(Buffer { len: count + 1, ..control });
        Ok(Expansion { records: Pvar::on_device(output), starts })
    }

    fn launch(&self, call: Call, count: usize, pass: Pass) -> Result<()> {
        let mut words = vec![count as u32, u32::from(pass.writing), pass.fault_at as u32, 2];
        words.extend(call.buffers.iter().map(|buffer| buffer.len as u32));
        words.extend(call.scalars);
        let buffers: Vec<_> = call.buffers.iter().copied().chain([pass.control]).chain(pass.output).collect();
        self.dispatch(call.shader, Grid { records: count, per_group: WORKGROUP, unit: 1 }, &words, &buffers)
    }
}
