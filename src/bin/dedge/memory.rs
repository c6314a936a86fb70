//! The allocator. mimalloc reuses large arrays and asks for huge pages, which saves most page faults.
//!
//! Running out of memory is a failure of the system like any other: a message and status 3, not an abort.

#![allow(unsafe_code)]

use std::{
    alloc::{GlobalAlloc, Layout},
    io::Write,
};

use mimalloc::MiMalloc;

use crate::exit::Exit;

struct Reporting;

#[global_allocator]
static ALLOCATOR: Reporting = Reporting;

fn granted(memory: *mut u8) -> *mut u8 {
    if memory.is_null() {
        _ = std::io::stderr().write_all(b"dedge: out of memory\n");
        std::process::exit(Exit::System as i32);
    }
    memory
}

// SAFETY: every call goes unchanged to an allocator that keeps the contract, and nothing here unwinds.
unsafe impl GlobalAlloc for Reporting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { MiMalloc.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { MiMalloc.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe { MiMalloc.realloc(memory, layout, size) })
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        unsafe { MiMalloc.dealloc(memory, layout) }
    }
}
