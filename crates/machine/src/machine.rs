//! A chain of dispatches, and the collectives that it offers.

use std::ops::Range;

use crate::{
    Count, Meter, Profile, Pvar, Record,
    error::Result,
    gpu,
    kernels::{self, Keyed, NONE, Share},
    native, pvar,
};

/// The bound to give [`Machine::sort`] for a key that may be any word.
pub const ANY_KEY: usize = u32::MAX as usize;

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

impl Machine {
    /// Waits for all dispatches, and tells what they cost if the meter is on.
    pub fn finish(self) -> Result<Option<Profile>> {
        match self {
            Self::Native(meter) => Ok(meter.take()),
            Self::Gpu(gpu) => gpu.finish(),
        }
    }

    pub fn upload<T: Record>(&self, values: Vec<T>) -> Result<Pvar<T>> {
        match self {
            Self::Native(_) => Pvar::on_host(values),
            Self::Gpu(gpu) => gpu.upload(&values),
        }
    }

    pub fn filled(&self, count: impl Into<Count>, word: u32) -> Result<Pvar<u32>> {
        self.sequence(count.into(), word, 0)
    }

    /// Records whose words are all zero.
    pub fn zeroed<T: Record>(&self, count: impl Into<Count>) -> Result<Pvar<T>> {
        let count = count.into();
        match self {
            Self::Native(_) => pvar::check_count(count.most())
                .and_then(|()| Pvar::on_host(bytemuck::zeroed_vec(count.most()))),
            Self::Gpu(gpu) => gpu.zeroed(count),
        }
    }

    /// Each processor's own number.
    pub fn numbers(&self, count: impl Into<Count>) -> Result<Pvar<u32>> {
        self.sequence(count.into(), 0, 1)
    }

    /// The words from `word` on, in steps of `stride`.
    pub fn sequence(&self, count: Count, word: u32, stride: u32) -> Result<Pvar<u32>> {
        if let Self::Gpu(gpu) = self
            && let Some(copied) = gpu.pattern(count, word, stride)?
        {
            return Ok(copied);
        }
        kernels::Fill { word, stride }.run(self, count)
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
        match self {
            Self::Native(_) => {
                self.splice(&Vec::from_iter(pvars.into_iter().map(|pvar| (pvar, 0..pvar.most()))))
            }
            Self::Gpu(gpu) => gpu.concat(pvars.into_iter().collect()),
        }
    }

    /// As `concat`, but without a copy where that can be avoided.
    pub fn extend<T: Record>(&self, mut first: Pvar<T>, second: Pvar<T>) -> Result<Pvar<T>> {
        match self {
            _ if second.most() == 0 => Ok(first),
            _ if first.most() == 0 => Ok(second),
            Self::Native(meter) => {
                meter.time("splice", second.most(), || first.host_mut().extend_from_slice(second.host()));
                pvar::check_count(first.most()).map(|()| first)
            }
            Self::Gpu(_) => self.concat([&first, &second]),
        }
    }

    /// The paper's `pref!!`: each processor fetches the record at its address.
    pub fn get<T: Record>(&self, records: &Pvar<T>, addresses: &Pvar<u32>) -> Result<Pvar<T>> {
        self.get_by(records, addresses, |address| *address)
    }

    /// The records that the values of `sorted` number, in that order.
    pub fn in_order<T: Record>(&self, records: &Pvar<T>, sorted: &Pvar<Keyed>) -> Result<Pvar<T>> {
        self.get_by(records, sorted, |keyed| keyed.value)
    }

    /// `address` picks the last word of a key.
    fn get_by<T: Record, K: Record>(
        &self,
        records: &Pvar<T>,
        keys: &Pvar<K>,
        address: impl Fn(&K) -> u32 + Sync,
    ) -> Result<Pvar<T>> {
        match self {
            Self::Native(meter) => {
                let (records, keys) = (records.host(), keys.host());
                let fetch = |me: u32| records[address(&keys[me as usize]) as usize];
                meter.time("get", keys.len(), || native::map(native::COPYING, keys.len(), fetch))
            }
            Self::Gpu(gpu) => gpu.get(records, keys),
        }
    }

    /// For each of `count` addresses, the one processor that holds it, or `NONE`.
    pub fn invert(&self, addresses: &Pvar<u32>, count: Count) -> Result<Pvar<u32>> {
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

    /// What the counts of a kernel that scans add up to, which is at most `most`.
    pub fn total(&self, starts: &Pvar<u32>, most: usize) -> Count {
        match self {
            Self::Native(_) => {
                let total = starts.host()[starts.most() - 1] as usize;
                debug_assert!(total <= most, "a total of {total} is beyond its bound, {most}");
                total.into()
            }
            Self::Gpu(gpu) => gpu.total(starts.device(), most),
        }
    }

    /// Inclusive sums, word by word of the record, that start afresh wherever `heads` is not zero.
    pub fn scan_segments<T: Record>(&self, mut records: Pvar<T>, heads: &Pvar<u32>) -> Result<Pvar<T>> {
        match self {
            Self::Native(meter) => {
                meter.time("scan", heads.most(), || native::scan_segments(records.host_mut(), heads.host()))
            }
            Self::Gpu(gpu) => {
                gpu.scan_segments(records.device(), heads.device(), records.most(), size_of::<T>() / 4)?;
            }
        }
        Ok(records)
    }

    /// A stable sort. Every major and minor key is below its entry in `bounds`, unless that is [`ANY_KEY`].
    pub fn sort(&self, mut records: Pvar<Keyed>, bounds: [usize; 2]) -> Result<Pvar<Keyed>> {
        match self {
            Self::Native(meter) => {
                meter.time("sort", records.most(), || native::sort(records.host_mut()));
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
        if addresses.most() < count / 8 {
            let keys = kernels::KeyByWord { words: &addresses }.run(self, addresses.len())?;
            let (firsts, places) = self.rank(&self.sort(keys, [count, 1])?)?;
            return Ok((kernels::MajorsOf { sorted: &firsts }.run(self, firsts.len())?, places));
        }
        let words = &mut self.filled(count, 0)?;
        kernels::MarkAddresses { addresses: &addresses, mailboxes: words }.run(self, addresses.len())?;
        let Expansion { records, starts } = kernels::ListMarked { words }.enumerate(self, count)?;
        Ok((records, self.get(&starts, &addresses)?))
    }

    /// A new set of processors, of which each old one gets as many as it counted in a kernel that scans. Waits for
    /// their `total` unless it is given.
    pub fn spread(&self, starts: &Pvar<u32>, total: Option<usize>) -> Result<Pvar<Share>> {
        match self {
            Self::Native(meter) => {
                let (starts, count) = (starts.host(), starts.most() - 1);
                let share = |owner: u32, shares: &mut Vec<_>| {
                    let own = starts[owner as usize + 1] - starts[owner as usize];
                    shares.extend((0..own).map(|index| Share { owner, index }));
                };
                meter.time("spread", count, || native::expand(native::COPYING, count, None, share))
            }
            Self::Gpu(_) => {
                let total = total.map_or_else(|| self.exact(self.total(starts, usize::MAX)), Ok)?;
                kernels::FindShare { starts }.run(self, total)
            }
        }
    }

    /// The root of each node's set, once kernels have united some in `parents`, which began as `numbers`.
    pub fn roots(&self, mut parents: Pvar<u32>) -> Result<Pvar<u32>> {
        let count = parents.len();
        kernels::FindRoots { parents: &mut parents }.run(self, count)
    }
}
