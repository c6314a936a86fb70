//! Parallel variables.

use std::{
    marker::PhantomData,
    sync::atomic::{AtomicU32, Ordering::Relaxed},
};

use bytemuck::Pod;

use super::{Count, gpu::Buffer};
use crate::error::{Error, Result};

/// Kernels number processors in 32 bits, and add or double those numbers to make keys.
const MOST_PROCESSORS: usize = 1 << 29;

/// Plain data made of 32-bit words.
pub trait Record: Pod + Send + Sync {}

impl<T: Pod + Send + Sync> Record for T {}

/// A value for each virtual processor of a set, in the memory of the machine that made it.
pub struct Pvar<T>(Memory<T>);

enum Memory<T> {
    Host(Vec<T>),
    Device(Buffer, PhantomData<T>),
}

pub fn check_count(count: usize) -> Result<()> {
    match count <= MOST_PROCESSORS {
        true => Ok(()),
        false => {
            Err(Error::TooLarge(format!("a stage has {count} records, and {MOST_PROCESSORS} is the limit")))
        }
    }
}

impl<T: Record> Pvar<T> {
    pub(super) fn on_host(values: Vec<T>) -> Result<Self> {
        check_count(values.len())?;
        Ok(Self(Memory::Host(values)))
    }

    pub(super) fn on_device(buffer: Buffer) -> Self {
        Self(Memory::Device(buffer, PhantomData))
    }

    pub fn len(&self) -> Count {
        match &self.0 {
            Memory::Host(values) => values.len().into(),
            Memory::Device(buffer, _) => buffer.count(),
        }
    }

    /// A bound on the length. On a GPU it may fall with each read-back.
    pub fn most(&self) -> usize {
        self.len().most()
    }

    /// The exact length. The array must have been made from known counts, or before the last read-back.
    pub fn count(&self) -> usize {
        self.len().known().expect("the length is known")
    }

    /// The same bytes as larger records, each of which takes a whole number of these. An open length becomes its bound.
    pub fn regrouped<U: Record>(self) -> Pvar<U> {
        let count = self.most() * size_of::<T>() / size_of::<U>();
        Pvar(match self.0 {
            Memory::Host(values) => Memory::Host(bytemuck::cast_slice_box(values.into_boxed_slice()).into()),
            Memory::Device(buffer, _) => Memory::Device(buffer.with_count(count), PhantomData),
        })
    }

    pub fn host(&self) -> &[T] {
        let Memory::Host(values) = &self.0 else { unreachable!("a GPU's pvar on the native processor") };
        values
    }

    pub(super) fn host_mut(&mut self) -> &mut Vec<T> {
        let Memory::Host(values) = &mut self.0 else { unreachable!("a GPU's pvar on the native processor") };
        values
    }

    pub fn device(&self) -> &Buffer {
        let Memory::Device(buffer, _) = &self.0 else { unreachable!("a native pvar on a GPU") };
        buffer
    }

    /// The words of its records, for a kernel to send to.
    #[allow(unsafe_code)]
    pub fn atomics(&mut self) -> &[AtomicU32] {
        const { assert!(align_of::<AtomicU32>() == align_of::<u32>()) };
        let words: *mut [u32] = bytemuck::cast_slice_mut(self.host_mut().as_mut_slice());
        // SAFETY: the two types have one size, alignment and set of values, and the exclusive borrow
        // keeps every plain access away for as long as the atomics live.
        unsafe { &*(words as *const [AtomicU32]) }
    }
}

/// Stores a record among the words of [`Pvar::atomics`]. No other processor of the launch may store to that place.
#[inline]
pub fn send<T: Record>(words: &[AtomicU32], place: u32, record: T) {
    let given: &[u32] = bytemuck::cast_slice(std::slice::from_ref(&record));
    let places = &words[place as usize * given.len()..][..given.len()];
    places.iter().zip(given).for_each(|(place, &word)| place.store(word, Relaxed));
}
