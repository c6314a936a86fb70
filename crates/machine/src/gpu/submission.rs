//! Commands that wait to be submitted. Only then are their shaders compiled, all at once, and they are encoded.

use std::{ops::Range, time::Instant};

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use wgpu::BufferUsages as Usage;

use super::{
    Buffer, Context,
    memory::{Block, SMALL_BUFFER, bytes},
    pipelines::Pipeline,
    stream::Resources,
    variant::{Variant, VariantKey},
};
use crate::error::{Error, Result};

/// The size of a dispatch's uniform, which is also the alignment that one needs.
const UNIFORM_WORDS: usize = 64;
/// Room for a submission's uniforms and small uploads.
pub const PARAMETER_WORDS: usize = 1 << 15;
/// A stream keeps at most this many bind groups.
const KEPT_GROUPS: usize = 4096;

#[derive(Default)]
pub struct Submission {
    /// What comes before all the commands.
    pub prelude: Vec<Transfer>,
    pub commands: Vec<Command>,
    pub parameters: Vec<u32>,
    pub work: usize,
    /// Buffers of other streams' pools, which must not be reused before these commands are queued.
    pub borrowed: Vec<Buffer>,
}

pub enum Command {
    Dispatch(Dispatch),
    Transfer(Transfer),
}

pub enum Transfer {
    Copy { from: wgpu::Buffer, range: Range<u64>, to: wgpu::Buffer, at: u64 },
    Clear(wgpu::Buffer, Range<u64>),
}

pub struct Dispatch {
    pub(super) variant: Variant,
    /// The byte of the parameters where it starts.
    pub uniform: u32,
    pub tallies: Vec<(Block, u64)>,
    pub storage: Vec<Block>,
    pub groups: Groups,
    /// The first of the two that time it.
    pub query: Option<u32>,
}

#[derive(Clone)]
pub enum Groups {
    Known(u32),
    /// The arguments are at this byte.
    Tallied(wgpu::Buffer, u64),
}

/// Those of small buffers, by their shader and what they bind. A group keeps its buffers alive.
#[derive(Clone, Default)]
pub struct BindGroups(pub FxHashMap<(VariantKey, Vec<u64>), wgpu::BindGroup>);

impl Submission {
    pub fn add_uniform(&mut self, words: &[u32]) -> u32 {
        let start = self.parameters.len().next_multiple_of(UNIFORM_WORDS);
        self.parameters.resize(start, 0);
        self.parameters.extend(words);
        bytes::<u32>(start) as u32
    }

    pub fn submit(
        self,
        context: &Context,
        resources: &mut Resources,
        queries: Option<&wgpu::QuerySet>,
    ) -> Result<()> {
        context.check()?;
        let pipelines = self.pipelines(context)?;
        let mut encoder = context.device.create_command_encoder(&Default::default());
        self.prelude.iter().for_each(|transfer| transfer.encode(&mut encoder));
        // Dispatches share a pass until a copy comes between them, unless each is timed.
        let mut pass = None;
        for command in &self.commands {
            if queries.is_some() || matches!(command, Command::Transfer(_)) {
                pass = None;
            }
            match command {
                Command::Transfer(transfer) => transfer.encode(&mut encoder),
                Command::Dispatch(dispatch) => {
                    let descriptor = wgpu::ComputePassDescriptor {
                        label: None,
                        timestamp_writes: dispatch.timed(queries),
                    };
                    let pass =
                        pass.get_or_insert_with(|| encoder.begin_compute_pass(&descriptor).forget_lifetime());
                    let pipeline = &pipelines[&dispatch.variant.key()];
                    dispatch.encode(pass, pipeline, &resources.group(context, dispatch, pipeline));
                }
            }
        }
        drop(pass);
        context.queue.write_buffer(&resources.parameters, 0, bytemuck::cast_slice(&self.parameters));
        context.queue.submit([encoder.finish()]);
        context.check()
    }

    fn pipelines(&self, context: &Context) -> Result<FxHashMap<VariantKey, Pipeline>> {
        let (mut found, mut missing) = (FxHashMap::default(), FxHashMap::default());
        for command in &self.commands {
            if let &Command::Dispatch(Dispatch { variant, .. }) = command {
                match context.pipelines.get(variant) {
                    Some(pipeline) => _ = found.insert(variant.key(), pipeline),
                    None => _ = missing.insert(variant.key(), variant),
                }
            }
        }
        if !missing.is_empty() {
            found.extend(compile(context, missing.into_values().collect())?);
        }
        Ok(found)
    }
}

/// Some drivers finish compiling only at a dispatch, so each shader also runs once on nothing.
fn compile(context: &Context, variants: Vec<Variant>) -> Result<Vec<(VariantKey, Pipeline)>> {
    context.wait()?;
    let start = Instant::now();
    let compile = |&variant: &Variant| context.guard(|| context.pipelines.compile(&context.device, variant));
    let pipelines: Vec<_> = variants.par_iter().with_max_len(1).map(compile).collect::<Result<_>>()?;
    context.check()?;

    let blank = |id| Some(Block { id, raw: context.allocate(1 << 11, Usage::STORAGE | Usage::UNIFORM)? });
    let blanks: Vec<_> =
        (0..9).map(blank).collect::<Option<_>>().ok_or(Error::TooLarge("no memory is left".into()))?;
    let mut encoder = context.device.create_command_encoder(&Default::default());
    let mut pass = encoder.begin_compute_pass(&Default::default());
    for (&variant, pipeline) in variants.iter().zip(&pipelines) {
        let tallies = vec![(blanks[0].clone(), 0); variant.shader.tallies];
        let storage = blanks[1..=variant.shader.writes.len()].to_vec();
        let dispatch =
            Dispatch { variant, uniform: 0, tallies, storage, groups: Groups::Known(1), query: None };
        dispatch.encode(&mut pass, pipeline, &dispatch.bind(context, &blanks[0].raw, pipeline));
    }
    drop(pass);
    context.queue.submit([encoder.finish()]);
    context.wait()?;
    let compiled = Vec::from_iter(variants.into_iter().map(Variant::key).zip(pipelines));
    context.pipelines.add(compiled.iter().cloned(), start.elapsed());
    Ok(compiled)
}

impl Transfer {
    fn encode(&self, encoder: &mut wgpu::CommandEncoder) {
        match self {
            Self::Copy { from, range, to, at } => {
                encoder.copy_buffer_to_buffer(from, range.start, to, *at, range.end - range.start);
            }
            Self::Clear(buffer, range) => {
                encoder.clear_buffer(buffer, range.start, Some(range.end - range.start))
            }
        }
    }
}

impl Dispatch {
    fn encode(&self, pass: &mut wgpu::ComputePass, pipeline: &Pipeline, group: &wgpu::BindGroup) {
        pass.set_pipeline(&pipeline.raw);
        pass.set_bind_group(0, group, &[self.uniform]);
        match &self.groups {
            Groups::Known(groups) => pass.dispatch_workgroups(*groups, 1, 1),
            Groups::Tallied(control, at) => pass.dispatch_workgroups_indirect(control, *at),
        }
    }

    fn timed<'a>(&self, queries: Option<&'a wgpu::QuerySet>) -> Option<wgpu::ComputePassTimestampWrites<'a>> {
        Some(wgpu::ComputePassTimestampWrites {
            query_set: queries?,
            beginning_of_pass_write_index: Some(self.query?),
            end_of_pass_write_index: Some(self.query? + 1),
        })
    }

    fn bind(&self, context: &Context, parameters: &wgpu::Buffer, pipeline: &Pipeline) -> wgpu::BindGroup {
        let size = wgpu::BufferSize::new(bytes::<u32>(UNIFORM_WORDS));
        let uniforms =
            [(parameters, 0)].into_iter().chain(self.tallies.iter().map(|(block, at)| (&block.raw, *at)));
        let uniforms = uniforms.map(|(buffer, offset)| {
            wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer, offset, size })
        });
        let bound = uniforms.chain(self.storage.iter().map(|block| block.raw.as_entire_binding()));
        let entries = &Vec::from_iter(
            (0..).zip(bound).map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource }),
        );
        context.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &pipeline.layout,
            entries,
        })
    }
}

impl Resources {
    fn group(&mut self, context: &Context, dispatch: &Dispatch, pipeline: &Pipeline) -> wgpu::BindGroup {
        let (Dispatch { variant, tallies, storage, .. }, BindGroups(kept)) = (dispatch, &mut self.groups);
        let bind = || dispatch.bind(context, &self.parameters, pipeline);
        let blocks = || tallies.iter().map(|(block, _)| block).chain(storage);
        if blocks().any(|block| block.raw.size() > SMALL_BUFFER && block.id != context.patterns.id) {
            return bind();
        }
        if kept.len() == KEPT_GROUPS {
            kept.clear();
        }
        let bound = blocks().map(|block| block.id).chain(tallies.iter().map(|(_, at)| *at));
        kept.entry((variant.key(), bound.collect())).or_insert_with(bind).clone()
    }
}
