//! Copies and dispatches, in the order that the driver asks for them.

use std::{
    cell::{Cell, RefCell},
    ops::Range,
    sync::{Arc, PoisonError, atomic::Ordering::Relaxed},
};

use bytemuck::{Pod, Zeroable};
use wgpu::BufferUsages as Usage;

use super::{
    Buffer, Context,
    memory::{IDLE_AT_REST, Pool, bytes},
    readback::{RECEIPT, Wanted},
    submission::{BindGroups, Command, Dispatch, Groups, PARAMETER_WORDS, Submission, Transfer},
    tally::{Ledger, Tally},
    timestamps::Timestamps,
    variant::Variant,
};
use crate::{
    Count, Meter, Profile,
    error::{Error, Result},
};

/// Windows resets a GPU that works on one submission for two seconds. So none has more work than one core does in this
/// many nanoseconds, and a launch with more is cut into several dispatches.
pub const MOST_WORK: usize = 400_000_000;
const MOST_WORKGROUPS: usize = 65_535;
/// An upload of up to this many words travels with the uniforms.
const FEW_WORDS: usize = 1 << 12;

pub struct Stream {
    pub(super) context: Arc<Context>,
    pub(super) pool: Arc<Pool>,
    pub(super) resources: RefCell<Resources>,
    pub(super) unsubmitted: RefCell<Submission>,
    /// The header of the kernels that count nothing. Its first word is the receipt, to which each pass adds one.
    status: Option<Buffer>,
    /// What that word is once all recorded passes have run.
    pub(super) receipt: Cell<u32>,
    pub(super) ledger: Arc<Ledger>,
    pub(super) unread_tallies: RefCell<Vec<Tally>>,
    pub(super) wanted: RefCell<Vec<Wanted>>,
    pub(super) is_guessing: Cell<bool>,
    pub(super) has_guessed_wrong: Cell<bool>,
    /// Whether a read-back has shown that all commands ran.
    pub(super) is_confirmed: Cell<bool>,
    pub(super) meter: Meter,
    /// Each launch's shader, and its processors, which the meter is told once all counts are closed.
    launches: RefCell<Vec<(&'static str, Count)>>,
    pub(super) timestamps: RefCell<Option<Timestamps>>,
}

/// What one stream leaves to the next.
#[derive(Clone)]
pub struct Resources {
    pool: Arc<Pool>,
    /// A submission's uniforms and small uploads.
    pub parameters: wgpu::Buffer,
    pub staging: Option<wgpu::Buffer>,
    pub groups: BindGroups,
}

/// As in `shaders/launch/job.wgsl`.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Job {
    pub slice: u32,
    pub slices: u32,
    pub two: u32,
    pub header: u32,
    pub tiles_at: u32,
    pub latest_at: u32,
    pub links_at: u32,
    pub room: u32,
    pub stage: u32,
    pub fault: u32,
    pub spare: [u32; 2],
}

/// A shader, and all that it is given.
pub(super) struct Launch<'a> {
    pub variant: Variant,
    pub job: Job,
    /// In its uniform these follow the job, and the scalars follow them.
    pub counts: &'a [Count],
    pub scalars: &'a [u32],
    pub buffers: &'a [&'a Buffer],
}

impl Stream {
    pub fn new(context: Arc<Context>, meter: Meter) -> Result<Self> {
        context.check()?;
        let left = context.resources.lock().unwrap_or_else(PoisonError::into_inner).pop();
        let resources = left.map_or_else(|| Resources::new(&context), Ok)?;
        let mut stream = Self {
            pool: Arc::clone(&resources.pool),
            resources: RefCell::new(resources),
            unsubmitted: RefCell::default(),
            status: None,
            // Buffers are used again, so each stream counts from a number of its own.
            receipt: Cell::new(context.streams.fetch_add(1, Relaxed).wrapping_mul(0x9e37_79b1)),
            ledger: Arc::default(),
            unread_tallies: RefCell::default(),
            wanted: RefCell::default(),
            is_guessing: Cell::new(false),
            has_guessed_wrong: Cell::new(false),
            is_confirmed: Cell::new(true),
            timestamps: RefCell::new(meter.is_on().then(|| Timestamps::new(&context)).flatten()),
            meter,
            launches: RefCell::default(),
            context,
        };
        let status = stream.unused::<u32>(3)?;
        stream.write_first(&status, &[stream.receipt.get(), 0, 0])?;
        stream.status = Some(status);
        stream.is_confirmed.set(true);
        Ok(stream)
    }

    pub(super) fn status(&self) -> &Buffer {
        self.status.as_ref().expect("a stream has its status from the start")
    }

    /// Runs a shader on `records` records, of which a workgroup takes `per_group`, a power of two.
    pub(super) fn dispatch(&self, launch: Launch, records: Count, per_group: usize) -> Result<()> {
        let (Launch { variant, job, counts, scalars, buffers }, records) =
            (launch, self.ledger.update(records));
        let work = records.most() * variant.shader.cost;
        let groups = records.most().div_ceil(per_group);
        if groups == 0 {
            return Ok(());
        }
        let slices = work.div_ceil(MOST_WORK).max(groups.div_ceil(MOST_WORKGROUPS - 1)).min(groups);
        let (slices, groups) = match records.open {
            Some(open) if open.times == 1 && open.plus <= 1 => {
                let (slices, (control, header)) = (slices.next_power_of_two(), self.argument(records).tally);
                let table_row = ((per_group * slices).ilog2() - 6).min(19) as usize;
                (slices, Groups::Tallied(control.raw, header + bytes::<u32>(4 + 3 * table_row)))
            }
            _ => (slices, Groups::Known(groups.div_ceil(slices) as u32)),
        };
        let arguments = Vec::from_iter(counts.iter().map(|&count| self.argument(count)));
        let words = arguments.iter().flat_map(|argument| argument.words).chain(scalars.iter().copied());
        let words = Vec::from_iter(words);
        self.launches.borrow_mut().push((variant.shader.name, records));
        let fault = self.launches.borrow().len() as u32;
        for slice in 0..slices {
            self.make_room(work / slices)?;
            buffers.iter().for_each(|buffer| self.borrow(buffer));
            let job = Job { slice: slice as u32, slices: slices as u32, two: 2, fault, ..job };
            let mut submission = self.record();
            let dispatch = Dispatch {
                variant,
                uniform: submission.add_uniform(&[bytemuck::cast_slice(&[job]), &words[..]].concat()),
                tallies: arguments.iter().map(|argument| argument.tally.clone()).collect(),
                storage: buffers.iter().map(|buffer| buffer.block().clone()).collect(),
                groups: groups.clone(),
                query: self.timestamps.borrow_mut().as_mut().map(|all| all.reserve(variant.shader.name)),
            };
            submission.work += work / slices;
            submission.commands.push(Command::Dispatch(dispatch));
            self.meter.dispatch(variant.shader.name, 0, 0.0);
        }
        Ok(())
    }

    /// The word is zero, or the number of a launch that did not finish, counted from one.
    pub(super) fn check_fault(&self, word: u32) -> Result<()> {
        let Some(place) = (word as usize).checked_sub(1) else { return Ok(()) };
        let name = self.launches.borrow().get(place).map_or("a kernel", |(name, _)| name);
        Err(Error::Device(format!(
            "the driver ended a loop of {name} early, as Mesa before 25.0 does at 65,535 turns"
        )))
    }

    /// Submits what is recorded if it cannot take one more command that has this much `work`.
    fn make_room(&self, work: usize) -> Result<()> {
        if self.timestamps.borrow().as_ref().is_some_and(Timestamps::is_full) {
            self.collect_timestamps()?;
        }
        let is_full = {
            let submission = self.unsubmitted.borrow();
            submission.work + work > MOST_WORK
                || submission.parameters.len() + 2 * FEW_WORDS > PARAMETER_WORDS
        };
        if is_full { self.submit() } else { Ok(()) }
    }

    pub(super) fn copy(&self, from: &Buffer, range: Range<u64>, to: &wgpu::Buffer, at: u64) {
        if !range.is_empty() {
            self.borrow(from);
            self.end_pass();
            let copy = Transfer::Copy { from: from.raw().clone(), range, to: to.clone(), at };
            self.record().commands.push(Command::Transfer(copy));
        }
    }

    /// This and the next two are for `unused` memory. They take effect before the submission's pass, and so do not end it.
    pub(super) fn clear_first(&self, buffer: &Buffer, words: Range<usize>) {
        if !words.is_empty() {
            self.record().prelude.push(Transfer::Clear(buffer.raw().clone(), in_bytes(words)));
        }
    }

    pub(super) fn copy_first(&self, from: &wgpu::Buffer, words: Range<usize>, to: &Buffer, at: usize) {
        let (from, to) = (from.clone(), to.raw().clone());
        self.record().prelude.push(Transfer::Copy { from, range: in_bytes(words), to, at: bytes::<u32>(at) });
    }

    pub(super) fn write_first(&self, buffer: &Buffer, words: &[u32]) -> Result<()> {
        if words.len() > FEW_WORDS {
            self.is_confirmed.set(false);
            self.context.queue.write_buffer(buffer.raw(), 0, bytemuck::cast_slice(words));
        } else if !words.is_empty() {
            self.make_room(0)?;
            let start = self.unsubmitted.borrow().parameters.len();
            self.record().parameters.extend(words);
            self.copy_first(&self.resources.borrow().parameters, start..start + words.len(), buffer, 0);
        }
        Ok(())
    }

    fn borrow(&self, buffer: &Buffer) {
        if !buffer.is_from(&self.pool) {
            self.unsubmitted.borrow_mut().borrowed.push(buffer.clone());
        }
    }

    pub(super) fn record(&self) -> std::cell::RefMut<'_, Submission> {
        self.is_confirmed.set(false);
        self.unsubmitted.borrow_mut()
    }

    /// Records one more for the receipt.
    pub(super) fn sign(&self) {
        let (variant, storage) = ((&RECEIPT).into(), vec![self.status().block().clone()]);
        let dispatch = Dispatch {
            variant,
            uniform: 0,
            tallies: Vec::new(),
            storage,
            groups: Groups::Known(1),
            query: None,
        };
        self.record().commands.push(Command::Dispatch(dispatch));
        self.receipt.set(self.receipt.get().wrapping_add(1));
    }

    fn end_pass(&self) {
        let is_open = self
            .unsubmitted
            .borrow()
            .commands
            .last()
            .is_some_and(|last| matches!(last, Command::Dispatch(_)) && !is_receipt(last));
        if is_open {
            self.sign();
        }
    }

    pub(super) fn submit(&self) -> Result<()> {
        self.end_pass();
        if self.status.is_some() && !self.unsubmitted.borrow().commands.iter().any(is_receipt) {
            self.sign();
        }
        let submission = self.unsubmitted.take();
        #[cfg(feature = "faults")]
        if self.context.submissions_before_loss.fetch_sub(1, Relaxed) == 0 {
            return Ok(());
        }
        let queries = self.timestamps.borrow().as_ref().map(|timestamps| timestamps.queries.clone());
        let outcome = submission.submit(&self.context, &mut self.resources.borrow_mut(), queries.as_ref());
        self.pool.submission.fetch_add(1, Relaxed);
        outcome
    }

    /// Lets go of all memory that is only kept for later, by any stream.
    pub(super) fn release_idle(&self) {
        self.context.resources.lock().unwrap_or_else(PoisonError::into_inner).clear();
        let Resources { staging, groups, .. } = &mut *self.resources.borrow_mut();
        (*staging, *groups) = Default::default();
        self.pool.trim(0);
    }

    /// Runs the commands that no read-back has, and fails if any did.
    pub fn confirm(&self) -> Result<()> {
        if self.is_confirmed.get() { Ok(()) } else { self.read_back() }
    }

    /// As `confirm`. Also tells what all commands cost, if the meter is on.
    pub fn finish(&self) -> Result<Option<Profile>> {
        self.confirm()?;
        self.collect_timestamps()?;
        for (name, count) in self.launches.take() {
            self.meter
                .note(|profile| profile.stage(name).processors += self.ledger.update(count).most() as u64);
        }
        self.context.pipelines.save();
        Ok(self.meter.take())
    }
}

fn is_receipt(command: &Command) -> bool {
    matches!(command, Command::Dispatch(dispatch) if std::ptr::eq(dispatch.variant.shader, &RECEIPT))
}

fn in_bytes(words: Range<usize>) -> Range<u64> {
    bytes::<u32>(words.start)..bytes::<u32>(words.end)
}

impl Resources {
    fn new(context: &Context) -> Result<Self> {
        let usage = Usage::UNIFORM | Usage::COPY_SRC | Usage::COPY_DST;
        let parameters = context.allocate(bytes::<u32>(PARAMETER_WORDS), usage);
        let parameters = parameters.ok_or(Error::TooLarge("no memory is left to start a call".into()))?;
        Ok(Self { pool: Arc::default(), parameters, staging: None, groups: BindGroups::default() })
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        (self.status, *self.unread_tallies.get_mut(), *self.wanted.get_mut()) = Default::default();
        self.pool.submission.fetch_add(1, Relaxed);
        self.pool.trim(IDLE_AT_REST);
        let own = self.resources.get_mut();
        let left = Resources { groups: std::mem::take(&mut own.groups), ..own.clone() };
        self.context.resources.lock().unwrap_or_else(PoisonError::into_inner).push(left);
    }
}
