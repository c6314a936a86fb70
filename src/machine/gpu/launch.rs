//! Kernel launches. `build/launch.rs` writes the entry points that take these words and bindings.

use super::{Buffer, Request, Shader, Stream, readback::unfinished, stream::Grid};
use crate::{
    error::Result,
    machine::{Expansion, Pvar, Record},
};

const WORKGROUP: usize = 64;

/// A kernel with its arguments.
pub struct Call<'a> {
    pub shader: &'static Shader,
    pub buffers: Vec<&'a Buffer>,
    pub scalars: Vec<u32>,
}

/// What a launch has beside the kernel's own arguments.
struct Pass<'a> {
    control: &'a Buffer,
    /// The word of `control` that a kernel sets if it did not finish.
    fault_at: usize,
    output: Option<&'a Buffer>,
    writing: bool,
}

/// A kernel that has counted what it will emit.
pub struct Counted<'a> {
    stream: &'a Stream,
    call: Call<'a>,
    /// Where each processor's records start, their total, and the fault word.
    control: Buffer,
    /// The last two of those, unless there is no processor.
    total: Option<Request<'a>>,
}

impl Stream {
    pub fn each(&self, call: &Call, count: usize) -> Result<()> {
        self.launch(call, count, Pass { control: &self.status, fault_at: 0, output: None, writing: true })
    }

    pub fn map<T: Record>(&self, call: &Call, count: usize) -> Result<Pvar<T>> {
        self.map_into(self.blank::<T>(count)?, call, count).map(Pvar::on_device)
    }

    /// The sum of what all earlier processors return, for each processor and one more.
    pub fn prefix_sums(&self, call: &Call, count: usize) -> Result<Pvar<u32>> {
        let sums = self.map_into(self.blank::<u32>(count + 1)?, call, count)?;
        self.scan_exclusive(&sums, count + 1)?;
        Ok(Pvar::on_device(sums))
    }

    pub fn count<'a>(&'a self, call: Call<'a>, count: usize) -> Result<Counted<'a>> {
        let (control, fault_at) = (self.blank::<u32>(count + 2)?, count + 1);
        self.clear(&control, count..count + 2);
        if count > 0 {
            let output = Some(&self.blank::<u32>(0)?);
            self.launch(&call, count, Pass { control: &control, fault_at, output, writing: false })?;
            self.scan_exclusive(&control, count + 1)?;
        }
        let total = (count > 0).then(|| self.ask::<u32>(&control, count..count + 2));
        Ok(Counted { stream: self, call, control, total })
    }

    fn map_into(&self, output: Buffer, call: &Call, count: usize) -> Result<Buffer> {
        self.launch(
            call,
            count,
            Pass { control: &self.status, fault_at: 0, output: Some(&output), writing: true },
        )?;
        Ok(output)
    }

    fn launch(&self, call: &Call, count: usize, pass: Pass) -> Result<()> {
        let mut words = vec![count as u32, u32::from(pass.writing), pass.fault_at as u32, 2];
        words.extend(call.buffers.iter().map(|buffer| buffer.len as u32));
        words.extend(&call.scalars);
        let buffers: Vec<_> = call.buffers.iter().copied().chain([pass.control]).chain(pass.output).collect();
        self.dispatch(call.shader, Grid { records: count, per_group: WORKGROUP, unit: 1 }, &words, &buffers)
    }
}

impl Counted<'_> {
    /// The second pass makes no more turns of its loops than the first, so it finishes if that did.
    pub fn write<T: Record>(self) -> Result<Expansion<T>> {
        let Self { stream, call, control, total } = self;
        let [total, 0] = total.map_or(Ok(vec![0u32; 2]), Request::wait)?[..] else {
            return Err(unfinished());
        };
        let (count, output) = (control.len - 2, stream.blank::<T>(total as usize)?);
        if total > 0 {
            let pass = Pass { control: &control, fault_at: count + 1, output: Some(&output), writing: true };
            stream.launch(&call, count, pass)?;
        }
        let starts = Pvar::on_device(Buffer { len: count + 1, ..control });
        Ok(Expansion { records: Pvar::on_device(output), starts })
    }
}
