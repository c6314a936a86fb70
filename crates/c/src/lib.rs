//! The core of dedge, for C and C++. `include/dedge.h` declares and describes every function.
//!
//! All `unsafe` code here rests on one promise of the caller's: a pointer is null, or valid for what the header says of it.

#![allow(unsafe_code, reason = "C passes raw pointers")]

mod engine;
mod mesh;
mod pointers;
mod solid;
mod status;
