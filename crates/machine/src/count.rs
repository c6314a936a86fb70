//! Numbers of processors that the host need not know.

use std::ops::{Add, Mul};

/// Up to this many processors that find nothing to do cost a GPU less than a read-back.
pub const IDLE_PROCESSORS: usize = 1 << 19;

/// How many processors a set has. Natively that is always known. On a GPU it may be *open*: the device has counted
/// and the host has only a bound, until the next read-back.
#[derive(Clone, Copy)]
pub struct Count {
    pub(super) most: usize,
    pub(super) open: Option<Open>,
}

/// The number `plus + times * t`, where `t` is the stream's tally with this number.
#[derive(Clone, Copy)]
pub(super) struct Open {
    pub tally: usize,
    pub times: usize,
    pub plus: usize,
}

/// How many records each processor of a kernel emits.
#[derive(Clone, Copy)]
pub enum Amount {
    AtMost(usize),
    /// There is no bound, but room for this many nearly always suffices.
    About(usize),
}

impl Count {
    /// A bound, which is exact unless the count is open.
    pub fn most(self) -> usize {
        self.most
    }

    pub fn known(self) -> Option<usize> {
        self.open.is_none().then_some(self.most)
    }

    pub(super) fn tallied(tally: usize, most: usize) -> Self {
        Self { most, open: (most > 0).then_some(Open { tally, times: 1, plus: 0 }) }
    }
}

impl From<usize> for Count {
    fn from(most: usize) -> Self {
        Self { most, open: None }
    }
}

impl Add<usize> for Count {
    type Output = Self;

    fn add(self, more: usize) -> Self {
        Self { most: self.most + more, open: self.open.map(|open| Open { plus: open.plus + more, ..open }) }
    }
}

impl Mul<Count> for usize {
    type Output = Count;

    fn mul(self, Count { most, open }: Count) -> Count {
        let open =
            open.map(|Open { tally, times, plus }| Open { tally, times: self * times, plus: self * plus });
        Count { most: self * most, open }
    }
}

impl Amount {
    /// A bound on what this many processors emit, if the kernel or its caller has one.
    pub fn in_all(self, processors: usize, most: Option<usize>) -> Option<usize> {
        let own = if let Self::AtMost(each) = self { Some(each * processors) } else { None };
        own.into_iter().chain(most).min()
    }
}
