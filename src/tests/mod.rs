//! Tests of the crate's insides that need more than one of its modules.

#[path = "../../tests/common/adapter.rs"]
mod adapter;
mod faults;
mod predicates;
mod radv;
mod shaders;
