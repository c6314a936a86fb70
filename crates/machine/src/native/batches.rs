//! How the processors of a launch are divided among threads.

use std::{
    cell::Cell,
    ops::Range,
    sync::{Mutex, PoisonError},
    time::{Duration, Instant},
};

use crate::clock;

/// In a launch of at most this many processors, the time of the first batch decides whether other threads get any.
const FEW: usize = 1 << 16;
/// A launch shorter than this stays on one thread, because sharing it would take longer.
const WORTH_SHARING: Duration = Duration::from_micros(20);
/// How long a thread stays awake after its last work.
const LINGER: Duration = Duration::from_micros(400);

thread_local! {
    static IS_LINGERING: Cell<bool> = const { Cell::new(false) };
    /// Whether the other threads have work of their own, so that this one should share none.
    static IS_ALONE: Cell<bool> = const { Cell::new(false) };
}

/// Runs `work`, whose dispatches stay on this thread if `is_alone`.
pub fn alone_if<T>(is_alone: bool, work: impl FnOnce() -> T) -> T {
    let before = IS_ALONE.replace(is_alone);
    let outcome = work();
    IS_ALONE.set(before);
    outcome
}

pub fn is_alone() -> bool {
    IS_ALONE.get() || rayon::current_num_threads() == 1
}

/// The processors of a launch, in batches of `grain`. A thread takes one batch at a time.
#[derive(Clone, Copy)]
pub struct Batches {
    pub count: usize,
    pub grain: usize,
}

impl Batches {
    /// One core may need `cost` nanoseconds for a processor.
    pub fn new(count: usize, cost: usize) -> Self {
        let is_short = count.saturating_mul(cost) <= WORTH_SHARING.as_nanos() as usize;
        let grain = match is_short || is_alone() {
            true => count.max(1),
            false => (count / (8 * rayon::current_num_threads())).clamp(16, 1 << 14),
        };
        Self { count, grain }
    }

    pub fn is_single(self) -> bool {
        self.count <= self.grain
    }

    pub fn ranges(self) -> impl Items<Item = Range<u32>> {
        let Self { count, grain } = self;
        (0..count).step_by(grain).map(move |first| first as u32..count.min(first + grain) as u32)
    }

    /// Each batch with its own part of `places`, which has a place for each processor.
    pub fn with<T: Send>(self, places: &mut [T]) -> impl Items<Item = (Range<u32>, &mut [T])> {
        self.ranges().zip(places.chunks_mut(self.grain))
    }
}

/// Pieces of work that threads can take from either end.
pub trait Items: DoubleEndedIterator + ExactSizeIterator + Send {}

impl<I: DoubleEndedIterator + ExactSizeIterator + Send> Items for I {}

/// Works on each item, in parallel if that pays. Between them the items have `count` records.
pub fn in_parallel<I>(count: usize, mut items: impl Items<Item = I>, work: &(dyn Fn(I) + Sync)) {
    let mut helpers = items.len().saturating_sub(1);
    if helpers > 0
        && count <= FEW
        && let Some(start) = clock::now()
    {
        items.next().into_iter().for_each(work);
        let rest = start.elapsed() * items.len() as u32;
        helpers = (helpers - 1).min((rest.as_nanos() / WORTH_SHARING.as_nanos()) as usize);
    }
    if helpers == 0 {
        return items.for_each(work);
    }
    // This thread starts at the front and its helpers at the back, so from one launch to the next a core mostly
    // meets records that are in its own cache.
    let items = Mutex::new(items);
    let take = |is_helper| {
        let mut items = items.lock().unwrap_or_else(PoisonError::into_inner);
        if is_helper { items.next_back() } else { items.next() }
    };
    with_helpers(helpers, &|is_helper| std::iter::from_fn(|| take(is_helper)).for_each(work));
}

/// Not generic, so that rayon is compiled once and not for every kernel.
fn with_helpers(most: usize, work: &(dyn Fn(bool) + Sync)) {
    rayon::in_place_scope(|scope| {
        for _ in 0..most.min(rayon::current_num_threads() - 1) {
            scope.spawn(|_| {
                work(true);
                linger();
            });
        }
        work(false);
    });
}

/// Keeps this thread of the pool looking for work for a while once it has none. Waking it would take longer than many a launch.
pub fn linger() {
    if let Some(now) = clock::now() {
        linger_until(now + LINGER);
    }
}

fn linger_until(mut end: Instant) {
    let owner = rayon::current_thread_index();
    if owner.is_none() || IS_LINGERING.get() {
        return;
    }
    rayon::spawn(move || {
        if rayon::current_thread_index() != owner || IS_LINGERING.replace(true) {
            return;
        }
        // The thread may have taken this job while it waits for another, so each job lingers only briefly.
        let pause = Instant::now() + WORTH_SHARING;
        while Instant::now() < pause {
            match rayon::yield_now() {
                Some(rayon::Yield::Executed) => end = Instant::now() + LINGER,
                _ => std::thread::yield_now(),
            }
        }
        IS_LINGERING.set(false);
        if Instant::now() < end {
            linger_until(end);
        }
    });
}
