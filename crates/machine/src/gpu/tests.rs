//! What a stream keeps, and what it gives up.

use std::{
    fs,
    panic::{self, AssertUnwindSafe},
    sync::{Arc, atomic::Ordering::Relaxed},
};

use super::{
    Context, Stream,
    cache::{DiskCache, intact},
    stream::MOST_WORK,
};
use crate::{
    Machine, Meter,
    error::Error,
    kernels::{self, Keyed},
    tests::{adapter, read},
};

fn context() -> Option<Arc<Context>> {
    adapter::expect(super::adapters().first().map(|_| Arc::new(Context::open("").unwrap())))
}

fn machine(context: &Arc<Context>, meter: Meter) -> Machine {
    Machine::Gpu(Box::new(Stream::new(Arc::clone(context), meter).unwrap()))
}

#[test]
fn a_call_that_is_repeated_makes_no_new_bind_group() {
    let Some(context) = context() else { return };
    let groups_after_call = || {
        let machine = machine(&context, Meter::default());
        let words = &machine.numbers(100).unwrap();
        let odd = &kernels::KeepOddWords { words }.run(&machine, 100).unwrap();
        assert_eq!(read(&machine, &machine.get(words, odd).unwrap()).len(), 50);
        let Machine::Gpu(stream) = &machine else { unreachable!() };
        stream.resources.borrow().groups.0.len()
    };
    // Two for the kernels, and one for the receipt.
    assert_eq!([(); 3].map(|()| groups_after_call()), [3; 3]);
}

#[test]
fn a_launch_is_cut_by_its_work() {
    let Some(context) = context() else { return };
    let machine = machine(&context, Meter::on(""));
    let count = 5 * MOST_WORK / 2 / 100_000;
    let words = &machine.numbers(count).unwrap();
    let odd = &kernels::KeepOddWords { words }.run(&machine, count).unwrap();
    let copies = [words, odd].map(|words| kernels::CopySlowly { words }.run(&machine, words.len()).unwrap());
    assert!(read(&machine, &copies[0]).into_iter().eq(0..count as u32));
    assert!(read(&machine, &copies[1]).into_iter().eq((1..count as u32).step_by(2)));
    let stages = machine.finish().unwrap().unwrap().stages;
    assert_eq!(stages.iter().find(|stage| stage.name == "copy_slowly").unwrap().dispatches, 3 + 4);
}

#[test]
fn memory_that_runs_out_is_waited_for_once() {
    let Some(context) = context() else { return };
    let machine = machine(&context, Meter::default());
    let keys = Vec::from_iter((0..1000).map(|value| Keyed { major: 999 - value, minor: 0, value }));
    let given = machine.upload(keys.clone()).unwrap();
    context.refusals.store(1, Relaxed);
    let sorted = machine.sort(given, [1000, 1]).unwrap();
    assert_eq!(context.refusals.swap(1, Relaxed), 0);
    assert!(read(&machine, &sorted).into_iter().eq(keys.into_iter().rev()));
    assert_eq!(context.refusals.swap(2, Relaxed), 0, "the read-back needed no memory");
    assert!(matches!(machine.numbers(1 << 20), Err(Error::TooLarge(_))));
    assert_eq!(read(&machine, &machine.numbers(3).unwrap()), [0, 1, 2]);
}

#[test]
fn compiled_shaders_go_to_disk_and_a_damaged_file_is_ignored() {
    let Some(context) = context() else { return };
    if !context.device.features().contains(wgpu::Features::PIPELINE_CACHE) {
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("new/cache");
    let cache = DiskCache::at(&context.device, file.clone());
    cache.save().unwrap();
    let mut stored = fs::read(&file).unwrap();
    assert_eq!(intact(&stored), cache.pipelines.get_data().as_deref());
    *stored.last_mut().unwrap() ^= 1;
    assert_eq!(intact(&stored), None);
    fs::write(&file, stored).unwrap();
    DiskCache::at(&context.device, file.clone()).save().unwrap();
    assert!(intact(&fs::read(&file).unwrap()).is_some() && context.check().is_ok());
}

#[test]
fn only_a_panic_on_a_lost_device_becomes_an_error() {
    let Some(context) = context() else { return };
    assert!(panic::catch_unwind(AssertUnwindSafe(|| context.guard(|| panic!("a bug")))).is_err());
    let outcome = context.guard::<()>(|| {
        context.abandon("lost");
        panic!("the driver's complaint")
    });
    assert!(matches!(outcome, Err(Error::Device(cause)) if cause == "lost"));
}
