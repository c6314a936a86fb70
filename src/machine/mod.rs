//! The Connection Machine of the paper's section 3. It knows no geometry.
//!
//! A [`Pvar`] has a value per virtual processor. Kernels (see [`crate::kernels`]) map over processors,
//! and the collectives here move values between them. Both physical processors give the same bytes.

pub mod gpu;
mod meter;
pub mod native;
mod pending;
mod pvar;
mod slices;
#[cfg(test)]
pub mod tests;
mod wide;

use std::{borrow::Cow, ops::Range};

pub use gpu::{Call, Shader};
pub use meter::{Meter, Profile, Stage};
pub use pending::{Emitting, Reading};
pub use pvar::{Pvar, Record};
pub use wide::Wide;

use crate::{
    error::Result,
    kernels::{self, Keyed, NONE, Share, Span},
};

/// A chain of dispatches on one physical processor.
pub enum Machine {
    Native(Meter),
    Gpu(Box<gpu::Stream>),
}

/// What a kernel emitted. Processor `i` made `records[starts[i]..starts[i + 1]]`.
pub struct Expansion<T> {
    pub records: Pvar<T>,
    pub starts: Pvar<u32>,
}

/// How words that arrive together become one. Sums wrap.
#[derive(Clone, Copy, PartialEq)]
pub enum Combine {
    Add,
    #[cfg_attr(not(test), expect(dead_code, reason = "labelling claims three arrays in one kernel"))]
    Max,
    Min,
}

impl Machine {
    /// Waits for all dispatches, and tells what they cost if the meter is on.
    pub fn finish(self) -> Result<Option<Profile>> {
        match self {
            Self::Native(meter) => Ok(meter.take()),
            Self::Gpu(gpu) => gpu.finish().and_then(|()| gpu.profile()),
        }
    }

    /// Waits for all dispatches so far.
    pub fn wait(&self) -> Result<()> {
        self.last(&self.filled(1, 0)?).map(drop)
    }

    pub fn upload<T: Record>(&self, values: Vec<T>) -> Result<Pvar<T>> {
        match self {
            Self::Native(_) => Pvar::on_host(values),
            Self::Gpu(gpu) => gpu.upload(&values),
        }
    }

    pub fn ask<'a, T: Record>(&'a self, pvar: &'a Pvar<T>, range: Range<usize>) -> Reading<'a, T> {
        match self {
            Self::Native(_) => Reading::Here(&pvar.host()[range]),
            Self::Gpu(gpu) => Reading::Asked(gpu.ask::<T>(pvar.device(), range)),
        }
    }

    /// Waits for the device, and fails if any earlier dispatch did.
    pub fn read<'a, T: Record>(&'a self, pvar: &'a Pvar<T>, range: Range<usize>) -> Result<Cow<'a, [T]>> {
        self.ask(pvar, range).wait()
    }

    pub fn read_all<'a, T: Record>(&'a self, pvar: &'a Pvar<T>) -> Result<Cow<'a, [T]>> {
        self.read(pvar, 0..pvar.len())
    }

    /// As `read_all`, but without a wait if there are no records.
    pub fn fetch<T: Record>(&self, pvar: &Pvar<T>) -> Result<Vec<T>> {
        Ok(if pvar.is_empty() { Vec::new() } else { self.read_all(pvar)?.into_owned() })
    }

    pub fn filled(&self, count: usize, word: u32) -> Result<Pvar<u32>> {
        kernels::Fill { word, stride: 0 }.run(self, count)
    }

    /// Each processor's own number.
    pub fn numbers(&self, count: usize) -> Result<Pvar<u32>> {
        self.numbers_from(0, count)
    }

    pub fn numbers_from(&self, first: u32, count: usize) -> Result<Pvar<u32>> {
        kernels::Fill { word: first, stride: 1 }.run(self, count)
    }

    /// These ranges, one after another.
    pub fn splice<T: Record>(&self, pieces: &[(&Pvar<T>, Range<usize>)]) -> Result<Pvar<T>> {
        match self {
            Self::Native(meter) => {
                let slices: Vec<_> = pieces.iter().map(|(pvar, range)| &pvar.host()[range.clone()]).collect();
                let count = slices.iter().map(|slice| slice.len()).sum();
                Pvar::on_host(meter.time("splice", count, || native::concat(&slices)))
            }
            Self::Gpu(gpu) => gpu.splice(pieces),
        }
    }

    pub fn concat<'a, T: Record>(&self, pvars: impl IntoIterator<Item = &'a Pvar<T>>) -> Result<Pvar<T>> {
        self.splice(&pvars.into_iter().map(|pvar| (pvar, 0..pvar.len())).collect::<Vec<_>>())
    }

    /// As `concat`, but without a copy of `first` where that can be avoided.
    pub fn extend<T: Record>(&self, mut first: Pvar<T>, second: &Pvar<T>) -> Result<Pvar<T>> {
        match self {
            _ if second.is_empty() => Ok(first),
            Self::Native(meter) => {
                meter.time("splice", second.len(), || first.host_mut().extend_from_slice(second.host()));
                pvar::check_count(first.len()).map(|()| first)
            }
            Self::Gpu(_) => self.concat([&first, second]),
        }
    }

    /// The paper's `pref!!`: each processor fetches the record at its address.
    pub fn get<T: Record>(&self, records: &Pvar<T>, addresses: &Pvar<u32>) -> Result<Pvar<T>> {
        match self {
            Self::Native(meter) => {
                let (records, addresses) = (records.host(), addresses.host());
                let fetch = |me: u32| records[addresses[me as usize] as usize];
                meter.time("get", addresses.len(), || native::map(addresses.len(), fetch))
            }
            Self::Gpu(_) => {
                let stride = size_of::<T>() / 4;
                let get = kernels::GetWords { addresses, words: &records.recast(), stride: stride as u32 };
                Ok(get.run(self, addresses.len() * stride)?.recast())
            }
        }
    }

    /// The paper's `*pset`: each processor sends its word to its address, or nowhere if that is `NONE`.
    pub fn send(
        &self,
        combine: Combine,
        words: &Pvar<u32>,
        addresses: &Pvar<u32>,
        mailboxes: &mut Pvar<u32>,
    ) -> Result<()> {
        match combine {
            Combine::Add => kernels::SendAdd { words, addresses, mailboxes }.run(self, words.len()),
            Combine::Max => kernels::SendMax { words, addresses, mailboxes }.run(self, words.len()),
            Combine::Min => kernels::SendMin { words, addresses, mailboxes }.run(self, words.len()),
        }
    }

    /// For each of `count` addresses, the one processor that holds it, or `NONE`.
    pub fn invert(&self, addresses: &Pvar<u32>, count: usize) -> Result<Pvar<u32>> {
        let mut holders = self.filled(count, NONE)?;
        kernels::SendSelf { addresses, mailboxes: &mut holders }.run(self, addresses.len())?;
        Ok(holders)
    }

    /// For each of `count` major keys, where its records start among the sorted ones, or `NONE`.
    pub fn first_places(&self, sorted: &Pvar<Keyed>, count: usize) -> Result<Pvar<u32>> {
        let mut places = self.filled(count, NONE)?;
        kernels::SendFirstPlaces { sorted, mailboxes: &mut places }.run(self, sorted.len())?;
        Ok(places)
    }

    /// The wrapping sum, as a pvar of one word.
    pub fn sum(&self, words: &Pvar<u32>) -> Result<Pvar<u32>> {
        match self {
            Self::Native(meter) => {
                meter.time("reduce", words.len(), || native::reduce(words.host(), u32::wrapping_add))
            }
            Self::Gpu(gpu) => gpu.reduce(words, gpu::Reduction::Sum),
        }
    }

    /// The largest word, or zero if there is none, as a pvar of one word.
    pub fn max(&self, words: &Pvar<u32>) -> Result<Pvar<u32>> {
        match self {
            Self::Native(meter) => {
                meter.time("reduce", words.len(), || native::reduce(words.host(), u32::max))
            }
            Self::Gpu(gpu) => gpu.reduce(words, gpu::Reduction::Max),
        }
    }

    /// The last word, on the host: the outcome of a reduction, or the total of a scan.
    pub fn last(&self, words: &Pvar<u32>) -> Result<u32> {
        Ok(self.read(words, words.len() - 1..words.len())?[0])
    }

    /// Inclusive sums, word by word of the record, that start afresh wherever `heads` is not zero.
    pub fn scan_segments<T: Record>(&self, mut records: Pvar<T>, heads: &Pvar<u32>) -> Result<Pvar<T>> {
        match self {
            Self::Native(meter) => {
                meter.time("scan", heads.len(), || native::scan_segments(records.host_mut(), heads.host()))
            }
            Self::Gpu(gpu) => gpu.scan_segments(&records, heads)?,
        }
        Ok(records)
    }

    /// A stable sort. Every major and minor key is below its entry in `bounds`.
    pub fn sort(&self, mut records: Pvar<Keyed>, bounds: [usize; 2]) -> Result<Pvar<Keyed>> {
        match self {
            Self::Native(meter) => {
                meter.time("sort", records.len(), || native::sort(records.host_mut()));
                Ok(records)
            }
            Self::Gpu(gpu) => gpu.sort(records, bounds),
        }
    }

    /// The values of sorted records: the addresses from which to `get` things in that order.
    pub fn values(&self, sorted: &Pvar<Keyed>) -> Result<Pvar<u32>> {
        kernels::ValuesOf { sorted }.run(self, sorted.len())
    }

    /// The first of the sorted records with each key, and each record's place among those. A record's value
    /// must be the number that it had before the sort.
    pub fn rank(&self, sorted: &Pvar<Keyed>) -> Result<(Pvar<Keyed>, Pvar<u32>)> {
        let firsts = kernels::FirstOfEachKey { sorted }.enumerate(self, sorted.len())?;
        let mut ranks = self.filled(sorted.len(), 0)?;
        kernels::SendKeyNumber { sorted, starts: &firsts.starts, mailboxes: &mut ranks }
            .run(self, sorted.len())?;
        Ok((firsts.records, ranks))
    }

    /// The distinct addresses in order, and the place of each given one among those. All are below `count`. The cost
    /// follows the given ones, however large that is.
    pub fn compact(&self, addresses: Pvar<u32>, count: usize) -> Result<(Pvar<u32>, Pvar<u32>)> {
        if addresses.len() < count / 8 {
            let keys = kernels::KeyByWord { words: &addresses }.run(self, addresses.len())?;
            let (firsts, places) = self.rank(&self.sort(keys, [count, 1])?)?;
            return Ok((kernels::MajorsOf { sorted: &firsts }.run(self, firsts.len())?, places));
        }
        let words = &mut self.filled(count, 0)?;
        kernels::MarkAddresses { addresses: &addresses, mailboxes: words }.run(self, addresses.len())?;
        let Expansion { records, starts } = kernels::ListMarked { words }.enumerate(self, count)?;
        Ok((records, self.get(&starts, &addresses)?))
    }

    /// A new set of processors, of which each old one gets as many as it asks for.
    pub fn spread(&self, counts: &Pvar<u32>) -> Result<Pvar<Share>> {
        match self {
            Self::Native(meter) => {
                let share = |owner, shares: &mut Vec<_>| {
                    shares.extend((0..counts.host()[owner as usize]).map(|index| Share { owner, index }));
                };
                meter.time("spread", counts.len(), || native::expand(counts.len(), share))
            }
            Self::Gpu(_) => {
                let starts = &kernels::CopyWords { words: counts }.scan(self, counts.len())?;
                kernels::FindShare { starts }.run(self, self.last(starts)? as usize)
            }
        }
    }

    /// The numbers in each span, one span after another.
    pub fn unroll(&self, spans: &Pvar<Span>) -> Result<Pvar<u32>> {
        match self {
            Self::Native(meter) => {
                let spans = spans.host();
                let unroll =
                    |me: u32, all: &mut Vec<_>| all.extend(spans[me as usize].first..spans[me as usize].end);
                meter.time("unroll", spans.len(), || native::expand(spans.len(), unroll))
            }
            Self::Gpu(_) => {
                let starts = &kernels::SpanLengths { spans }.scan(self, spans.len())?;
                kernels::UnrollSpans { spans, starts }.run(self, self.last(starts)? as usize)
            }
        }
    }

    /// The root of each node's set, once kernels have united some in `parents`, which began as `numbers`.
    pub fn roots(&self, mut parents: Pvar<u32>) -> Result<Pvar<u32>> {
        let count = parents.len();
        kernels::FindRoots { parents: &mut parents }.run(self, count)
    }

    /// As `roots`, but the lowest member stands for each set, wherever the set lies in the array.
    pub fn lowest_members(&self, parents: Pvar<u32>) -> Result<Pvar<u32>> {
        let roots = &self.roots(parents)?;
        let mut lowest = self.numbers(roots.len())?;
        self.send(Combine::Min, &self.numbers(roots.len())?, roots, &mut lowest)?;
        self.get(&lowest, roots)
    }
}
