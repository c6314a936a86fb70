//! What stands in for the `gpu` module without its feature.
//!
//! These types have no values, so every branch for a GPU compiles and none can be reached. Other crates therefore need no
//! feature of their own.

use std::{marker::PhantomData, ops::Range, sync::Arc, time::Duration};

use crate::{
    Adapter, Amount, Count, Error, Expansion, Meter, Profile, Pvar, Result, kernels::Keyed, shader::Call,
};

pub enum Context {}
pub enum Stream {}
pub enum Buffer {}
pub struct Request<'a>(Buffer, PhantomData<&'a ()>);

pub fn adapters() -> Vec<Adapter> {
    Vec::new()
}

impl Context {
    pub fn open(_: &str) -> Result<Self> {
        Err(Error::NoAdapter("can be used, because this program was built without the feature `gpu`".into()))
    }
}

impl Stream {
    pub fn new(context: Arc<Context>, _: Meter) -> Result<Self> {
        match *context {}
    }
}

impl Buffer {
    pub fn with_count(self, _: usize) -> Self {
        self
    }
}

impl Request<'_> {
    pub fn wait<T>(self) -> Result<Vec<T>> {
        match self.0 {}
    }
}

/// Gives a type without values some methods, each of which takes `&self` first.
macro_rules! unreachable_methods {
    ($owner:ty: $($name:ident $(<$($generic:ident),*>)? ($($argument:ty),*) -> $result:ty;)*) => {
        impl $owner {
            $(pub fn $name $(<$($generic),*>)? (&self, $(_: $argument),*) -> $result { match *self {} })*
        }
    };
}

unreachable_methods! { Buffer:
    count() -> Count;
}

unreachable_methods! { Context:
    name() -> &str;
    compile_time() -> Duration;
    check() -> Result<()>;
    close() -> ();
    guard<T>(impl FnOnce() -> T) -> Result<T>;
}

unreachable_methods! { Stream:
    finish() -> Result<Option<Profile>>;
    upload<T>(&[T]) -> Result<Pvar<T>>;
    zeroed<T>(Count) -> Result<Pvar<T>>;
    pattern(Count, u32, u32) -> Result<Option<Pvar<u32>>>;
    splice<T>(&[(&Pvar<T>, Range<usize>)]) -> Result<Pvar<T>>;
    concat<T>(Vec<&Pvar<T>>) -> Result<Pvar<T>>;
    get<T, K>(&Pvar<T>, &Pvar<K>) -> Result<Pvar<T>>;
    scan_segments(&Buffer, &Buffer, usize, usize) -> Result<()>;
    sort(Pvar<Keyed>, [usize; 2]) -> Result<Pvar<Keyed>>;
    total(&Buffer, usize) -> Count;
    close(Count) -> Result<usize>;
    on_guesses<T>(impl Fn() -> T) -> T;
    ask<T>(&Buffer, Range<usize>) -> Request<'_>;
    ask_all<T>(&Buffer) -> Request<'_>;
    each(&Call, Count) -> Result<()>;
    map<T>(&Call, Count) -> Result<Pvar<T>>;
    reduce(&Call, Count) -> Result<Pvar<u32>>;
    tree<T>(&Call, Count) -> Result<Pvar<T>>;
    prefix_sums(&Call, Count) -> Result<Pvar<u32>>;
    emit<T>(&Call, Count, Amount, Option<usize>) -> Result<Expansion<T>>;
}
