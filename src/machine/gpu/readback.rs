//! Read-backs. Each one serves every request that is open.

use std::{
    cell::RefCell,
    ops::Range,
    sync::{Arc, Mutex, PoisonError, mpsc},
};

use wgpu::BufferUsages as Usage;

use super::{Buffer, Stream, memory::bytes};
use crate::{
    error::{Error, Result},
    machine::Record,
};

/// Copied last in every read-back: on Metal a submission that was killed looks like a success.
pub const RECEIPT: u32 = 0x0ded_6e00;

type Mailbox = Arc<Mutex<Option<Vec<u32>>>>;

/// The bytes that the next read-back will fetch, and where each range of them goes.
#[derive(Default)]
pub struct Requests(RefCell<Vec<(Buffer, Range<u64>, Mailbox)>>);

pub struct Request<'a> {
    stream: &'a Stream,
    mailbox: Mailbox,
}

pub fn unfinished() -> Error {
    Error::Device("the driver ended a kernel's loop early, as Mesa before 25.0 does at 65,535 turns".into())
}

pub fn device_error(error: impl std::fmt::Display) -> Error {
    Error::Device(error.to_string())
}

impl Request<'_> {
    pub fn wait<T: Record>(self) -> Result<Vec<T>> {
        loop {
            if let Some(words) = self.mailbox.lock().unwrap_or_else(PoisonError::into_inner).take() {
                let recast = bytemuck::try_cast_vec(words);
                return Ok(recast.unwrap_or_else(|(_, words)| bytemuck::pod_collect_to_vec(&words)));
            }
            self.stream.read_back()?;
        }
    }
}

impl Stream {
    pub fn ask<T>(&self, buffer: &Buffer, range: Range<usize>) -> Request<'_> {
        let mailbox = Mailbox::default();
        let range = bytes::<T>(range.start)..bytes::<T>(range.end);
        self.requests.0.borrow_mut().push((buffer.clone(), range, Arc::clone(&mailbox)));
        Request { stream: self, mailbox }
    }

    fn read_back(&self) -> Result<()> {
        let requests = self.requests.0.borrow().clone();
        let wanted = requests.iter().map(|(buffer, range, _)| (buffer, range.clone()));
        let mut stagings = Vec::new();
        for (buffer, range) in wanted.chain([(&self.status, 0..8)]) {
            let size = range.end - range.start;
            let staging = self.context.allocate(size.max(4), Usage::MAP_READ | Usage::COPY_DST)?;
            self.copy(buffer, range.start, &staging, 0, size);
            stagings.push((staging, size as usize));
        }
        self.meter.note(|profile| {
            profile.read_backs += 1;
            profile.bytes_down += stagings.iter().map(|(_, size)| *size as u64).sum::<u64>();
        });
        let mut contents = self.fetch(&stagings)?;
        match contents.pop().as_deref() {
            Some([0, RECEIPT]) => self.is_confirmed.set(true),
            Some([_, RECEIPT]) => return Err(unfinished()),
            _ => return Err(Error::Device("a submission did not run to its end".into())),
        }
        for ((.., mailbox), words) in self.requests.0.take().into_iter().zip(contents) {
            *mailbox.lock().unwrap_or_else(PoisonError::into_inner) = Some(words);
        }
        Ok(())
    }

    /// The first so many bytes of each of these buffers, once all commands have run.
    pub(super) fn fetch(&self, stagings: &[(wgpu::Buffer, usize)]) -> Result<Vec<Vec<u32>>> {
        self.submit();
        self.context.check()?;
        let (sender, receiver) = mpsc::channel();
        for (staging, _) in stagings {
            let sender = sender.clone();
            staging.map_async(wgpu::MapMode::Read, .., move |outcome| _ = sender.send(outcome));
        }
        self.wait()?;
        receiver.iter().take(stagings.len()).try_for_each(|outcome| outcome.map_err(device_error))?;
        let words = |(staging, size): &(wgpu::Buffer, usize)| {
            Ok(bytemuck::pod_collect_to_vec(&staging.get_mapped_range(..).map_err(device_error)?[..*size]))
        };
        stagings.iter().map(words).collect()
    }
}
