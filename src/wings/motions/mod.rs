//! Rigid motions without collisions: tests of poses, paths (the paper's section 3), and sequences that take an assembly apart.
//!
//! From the bottom up: a [`cell`] proves a leg of a path free or finds its first contact, a [`glider`] steers along such contacts,
//! [`explorer`] sends gliders out from coarse to fine, and [`sequence`] asks it for one part after another.

mod body;
mod boxes;
mod cell;
mod contact;
mod directions;
mod disassembly;
mod explorer;
pub mod film;
mod glider;
mod inquiry;
pub mod kernels;
mod landmarks;
mod locks;
mod polytope;
pub mod pose;
mod sequence;
mod shortcuts;
mod slides;
mod subgoals;
pub mod task;
mod workcell;

pub use disassembly::{Disassembly, DisassemblyOptions, DisassemblyStep, Lock};
pub use workcell::{Plan, PlanOptions, Workcell};
