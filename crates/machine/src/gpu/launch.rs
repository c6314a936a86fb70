//! Launches of kernels that count nothing. `dedge-wgsl` writes what takes these words and bindings.

use super::{
    Buffer, Stream,
    stream::{Job, Launch},
};
use crate::{
    Count, Pvar, Record,
    error::Result,
    kernels::tree_length,
    shader::{Call, Shader},
};

pub const WORKGROUP: usize = 64;
/// A workgroup that grows a tree makes this many levels.
const LEVELS_AT_ONCE: usize = 4;

/// What a launch has beside the kernel's own arguments.
pub(super) struct Pass<'a> {
    pub shader: &'static Shader,
    pub job: Job,
    pub control: &'a Buffer,
    pub output: Option<&'a Buffer>,
    /// How many processors a workgroup takes.
    pub per_group: usize,
}

impl Stream {
    pub fn each(&self, call: &Call, count: Count) -> Result<()> {
        self.launch(call, count, self.plain(call, None))
    }

    pub fn map<T: Record>(&self, call: &Call, count: Count) -> Result<Pvar<T>> {
        let output = self.blank::<T>(count)?;
        self.launch(call, count, self.plain(call, Some(&output)))?;
        Ok(Pvar::on_device(output))
    }

    pub fn reduce(&self, call: &Call, count: Count) -> Result<Pvar<u32>> {
        let output = self.upload(&[0])?;
        self.launch(call, count, self.plain(call, Some(output.device())))?;
        Ok(output)
    }

    pub fn tree<T: Record>(&self, call: &Call, leaves: Count) -> Result<Pvar<T>> {
        let mut count = self.close(leaves)?;
        let (room, per_group) = (tree_length(count as u32), 1 << (2 * LEVELS_AT_ONCE));
        let output = self.blank::<T>(room as usize)?;
        for stage in (0..).step_by(LEVELS_AT_ONCE) {
            let job = Job { room, stage, ..Job::default() };
            self.launch(call, count.into(), Pass { job, per_group, ..self.plain(call, Some(&output)) })?;
            count = count.div_ceil(per_group);
            if count <= 1 {
                break;
            }
        }
        Ok(Pvar::on_device(output))
    }

    pub(super) fn plain<'a>(&'a self, call: &Call, output: Option<&'a Buffer>) -> Pass<'a> {
        let (shader, control) = (&call.kernel.array, self.status());
        Pass { shader, job: Job::default(), control, output, per_group: WORKGROUP }
    }

    pub(super) fn launch(&self, call: &Call, count: Count, pass: Pass) -> Result<()> {
        let Pass { shader, job, control, output, per_group } = pass;
        let lengths = call.kernel.measured.iter().map(|&place| call.buffers[place].count());
        let counts = &Vec::from_iter([count].into_iter().chain(lengths));
        let buffers = &Vec::from_iter(call.buffers.iter().copied().chain([control]).chain(output));
        let launch = Launch { variant: shader.into(), job, counts, scalars: call.scalars, buffers };
        self.dispatch(launch, count, per_group)
    }
}
