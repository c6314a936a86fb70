//! Read-backs. Each one serves every request that is open, and fetches every tally.

use std::{
    ops::Range,
    sync::{Arc, Mutex, PoisonError, mpsc},
};

use wgpu::BufferUsages as Usage;

use super::{
    Buffer, Stream,
    memory::{SMALL_BUFFER, bytes},
    tally::{REPORT_WORDS, Tally},
};
use crate::{
    Record,
    error::Result,
    shader::{Shader, wgsl},
};

/// Counts the passes that have run. On Metal, one that was killed looks like a success.
pub static RECEIPT: Shader = Shader {
    name: "receipt",
    own: &[],
    entry: wgsl!("workgroup/receipt"),
    tallies: 0,
    writes: &[true],
    cost: 0,
};
/// The staging buffer that a stream keeps. A piece that does not fit gets one of its own.
const STAGING_BYTES: u64 = 4 << 20;

type Mailbox = Arc<Mutex<Option<Vec<u32>>>>;

/// Bytes that the next read-back will fetch, and where they go.
pub struct Wanted(Buffer, Range<u64>, Mailbox);

pub struct Request<'a> {
    stream: &'a Stream,
    /// `None` until it is known how many records there are.
    mailbox: Option<Mailbox>,
    /// The array, if all of it is wanted.
    whole: Option<&'a Buffer>,
}

impl Request<'_> {
    pub fn wait<T: Record>(self) -> Result<Vec<T>> {
        let count = self.whole.map(|buffer| self.stream.close(buffer.count())).transpose()?;
        let Some(mailbox) = self.mailbox else {
            return self.whole.map_or(Ok(Vec::new()), |buffer| self.stream.ask_all::<T>(buffer).wait());
        };
        let take = || mailbox.lock().unwrap_or_else(PoisonError::into_inner).take();
        let mut words = match take() {
            Some(words) => words,
            None => self.stream.read_back().map(|()| take().unwrap_or_default())?,
        };
        count.into_iter().for_each(|count| words.truncate(count * size_of::<T>() / 4));
        Ok(bytemuck::try_cast_vec(words).unwrap_or_else(|(_, words)| bytemuck::pod_collect_to_vec(&words)))
    }
}

impl Stream {
    pub fn ask<T>(&self, buffer: &Buffer, range: Range<usize>) -> Request<'_> {
        let mailbox = Arc::new(Mutex::new(range.is_empty().then(Vec::new)));
        if !range.is_empty() {
            let range = bytes::<T>(range.start)..bytes::<T>(range.end);
            self.wanted.borrow_mut().push(Wanted(buffer.clone(), range, Arc::clone(&mailbox)));
        }
        Request { stream: self, mailbox: Some(mailbox), whole: None }
    }

    /// If its count is open, a small array is fetched with all its room, and a large one once the count is known.
    pub fn ask_all<'a, T>(&'a self, buffer: &'a Buffer) -> Request<'a> {
        let count = buffer.count();
        let is_ready = count.known().is_some() || bytes::<T>(count.most()) <= SMALL_BUFFER;
        let mailbox = is_ready.then(|| self.ask::<T>(buffer, 0..count.most()).mailbox).flatten();
        Request { stream: self, mailbox, whole: Some(buffer) }
    }

    pub(super) fn read_back(&self) -> Result<()> {
        let (wanted, tallies) = (self.wanted.take(), self.unread_tallies.borrow().clone());
        let report = |header: usize| bytes::<u32>(header)..bytes::<u32>(header + REPORT_WORDS);
        let pieces = wanted.iter().map(|Wanted(buffer, range, _)| (buffer, range.clone()));
        let pieces =
            pieces.chain(tallies.iter().map(|Tally { control, header, .. }| (control, report(*header))));
        let mut contents = self.fetch(&Vec::from_iter(pieces.chain([(self.status(), report(0))])))?;
        self.meter.note(|profile| {
            profile.read_backs += 1;
            profile.bytes_down += bytes::<u32>(contents.iter().map(Vec::len).sum());
        });
        match contents.pop().as_deref() {
            Some(&[receipt, _, fault]) if receipt == self.receipt.get() => self.check_fault(fault)?,
            _ => return Err(self.context.abandon("a submission did not run to its end")),
        }
        self.enter_tallies(contents.split_off(wanted.len()).concat().as_chunks().0)?;
        for (Wanted(.., mailbox), words) in wanted.into_iter().zip(contents) {
            *mailbox.lock().unwrap_or_else(PoisonError::into_inner) = Some(words);
        }
        self.is_confirmed.set(true);
        Ok(())
    }

    /// These bytes, once all commands have run.
    fn fetch(&self, pieces: &[(&Buffer, Range<u64>)]) -> Result<Vec<Vec<u32>>> {
        let staging = |size| self.allocate(size, Usage::MAP_READ | Usage::COPY_DST);
        let kept = self.resources.borrow_mut().staging.take();
        let (mut stagings, mut places) =
            (vec![(kept.map_or_else(|| staging(STAGING_BYTES), Ok)?, 0)], Vec::new());
        for (_, range) in pieces {
            let size = range.end - range.start;
            let fits = stagings[0].1 + size <= STAGING_BYTES;
            stagings.extend((!fits).then(|| staging(size)).transpose()?.map(|own| (own, 0)));
            let which = if fits { 0 } else { stagings.len() - 1 };
            places.push((which, stagings[which].1));
            stagings[which].1 += size;
        }
        self.sign();
        for ((buffer, range), &(which, at)) in pieces.iter().zip(&places) {
            self.copy(buffer, range.clone(), &stagings[which].0, at);
        }
        self.submit()?;
        let views = self.map_for_reading(&stagings)?;
        let words = |((_, range), (which, at)): (&(_, Range<u64>), (usize, u64))| {
            bytemuck::pod_collect_to_vec(&views[which][at as usize..(at + range.end - range.start) as usize])
        };
        let contents = pieces.iter().zip(places).map(words).collect();
        drop(views);
        let (kept, _) = stagings.swap_remove(0);
        kept.unmap();
        self.resources.borrow_mut().staging = Some(kept);
        Ok(contents)
    }

    /// The given number of bytes from the start of each buffer, once all that was submitted has run.
    pub(super) fn map_for_reading(&self, stagings: &[(wgpu::Buffer, u64)]) -> Result<Vec<wgpu::BufferView>> {
        let (sender, receiver) = mpsc::channel();
        for (staging, size) in stagings {
            let sender = sender.clone();
            staging.map_async(wgpu::MapMode::Read, ..*size, move |outcome| _ = sender.send(outcome));
        }
        self.context.wait()?;
        let fail = |error: &dyn std::error::Error| self.context.abandon(&error.to_string());
        receiver.iter().take(stagings.len()).try_for_each(|outcome| outcome.map_err(|error| fail(&error)))?;
        stagings
            .iter()
            .map(|(staging, size)| staging.get_mapped_range(..*size).map_err(|error| fail(&error)))
            .collect()
    }
}
