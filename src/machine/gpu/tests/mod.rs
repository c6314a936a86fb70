//! The shaders under real compilers, and what a stream keeps and gives up.

mod radv;

use std::{
    env, fs,
    io::Write,
    path::Path,
    process::Command,
    sync::{Arc, atomic::Ordering::Relaxed},
};

use super::{
    Context, Stream, adapters,
    cache::{DiskCache, intact},
    collectives::{APPEND, COUNT_DIGITS, GET, SCAN, SORT, SORT_FEW},
    emit::PLACE,
    shader::Variant,
    stream::MOST_WORK,
};
use crate::{
    error::Error,
    kernels::{self, KERNELS, Keyed},
    machine::{
        Machine, Meter,
        tests::{adapter, read},
    },
};

/// These kernels wait for memory in their loops, and only other waves can hide that.
const SEARCHES: [&str; 21] = [
    "pair_bundles",
    "pair_faces",
    "pair_lone_dedges",
    "find_entries",
    "find_cluster_targets",
    "cross_targets",
    "cross_triangle_targets",
    "touch_targets",
    "find_near_clusters",
    "pair_clusters",
    "find_near_units",
    "touch_triangle_targets",
    "choose_clusters",
    "find_close_pairs",
    "cross_whole_clusters",
    "cross_packs",
    "open_node_pairs",
    "bound_node_pairs",
    "find_tips",
    "trace_edge_facets",
    "open_prospects",
];
const MOST_REGISTERS: u64 = 96;

fn variants() -> impl Iterator<Item = Variant> {
    let kernels = KERNELS.iter().flat_map(|kernel| [&kernel.array].into_iter().chain(&kernel.tile));
    let plain =
        kernels.chain([&SCAN, &SORT, &COUNT_DIGITS, &SORT_FEW, &super::readback::RECEIPT]).map(Variant::from);
    plain.chain(
        [&GET, &APPEND, &PLACE]
            .into_iter()
            .flat_map(|shader| [1, 27].map(|stride| Variant { shader, stride })),
    )
}

fn context() -> Option<Arc<Context>> {
    adapter::expect(adapters().first().map(|adapter| Arc::new(Context::open(adapter).unwrap())))
}

fn machine(context: &Arc<Context>, meter: Meter) -> Machine {
    Machine::Gpu(Box::new(Stream::new(Arc::clone(context), meter).unwrap()))
}

/// With `DEDGE_HLSL_DIR` set, it also leaves the HLSL there, for FXC and DXC to try.
#[test]
fn every_shader_translates_to_spirv_msl_and_hlsl() {
    use naga::{back, valid};
    for (number, variant @ Variant { shader, .. }) in variants().enumerate() {
        let source = variant.source();
        let module =
            naga::front::wgsl::parse_str(&source).unwrap_or_else(|e| panic!("{}", e.emit_to_string(&source)));
        let mut validator =
            valid::Validator::new(valid::ValidationFlags::all(), valid::Capabilities::empty());
        let info = validator.validate(&module).unwrap_or_else(|e| panic!("{}", e.emit_to_string(&source)));

        let spirv = back::spv::write_vec(&module, &info, &Default::default(), None).expect(shader.name);
        assert_eq!(spirv[0], 0x0723_0203, "{}", shader.name);
        let options = back::msl::Options { lang_version: (2, 1), ..Default::default() };
        let (_, msl) =
            back::msl::write_string(&module, &info, &options, &Default::default()).expect(shader.name);
        assert!(msl.entry_point_names[0].is_ok(), "{}", shader.name);
        let (mut hlsl, pipeline) = Default::default();
        let options = back::hlsl::Options { zero_initialize_workgroup_memory: false, ..Default::default() };
        let written = back::hlsl::Writer::<&mut String>::new(&mut hlsl, &options, &pipeline)
            .write(&module, &info, None);
        assert!(written.expect(shader.name).entry_point_names[0].is_ok(), "{}", shader.name);
        if let Some(folder) = env::var_os("DEDGE_HLSL_DIR") {
            fs::write(Path::new(&folder).join(format!("{}-{number}.hlsl", shader.name)), hlsl).unwrap();
        }
    }
}

#[test]
#[ignore = "the next test runs it, in a process that has AMD's compiler"]
fn registers_on_navi21() {
    let (compiler, mut faults) = (radv::Compiler::open(), Vec::new());
    for variant in variants() {
        let (name, figures) = (variant.shader.name, compiler.statistics(&variant.source()));
        let [registers, spills, scratch] =
            ["VGPRs", "Spilled VGPRs", "Scratch size"].map(|label| figures[label]);
        let line = format!("{name:28} {registers:3} registers, {spills} spilt, {scratch} bytes of scratch");
        println!("{line}");
        if spills > 0 || SEARCHES.contains(&name) && (registers > MOST_REGISTERS || scratch > 0) {
            faults.push(line);
        }
    }
    assert!(SEARCHES.iter().all(|search| variants().any(|variant| variant.shader.name == *search)));
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn amds_compiler_takes_every_shader_and_the_searches_keep_their_occupancy() {
    let names = [format!("radeon_icd.{}.json", env::consts::ARCH), "radeon_icd.json".into()];
    let files = names.map(|name| Path::new("/usr/share/vulkan/icd.d").join(name));
    let Some(driver) = files.into_iter().find(|file| file.exists()) else {
        assert!(env::var_os("DEDGE_REQUIRE_RADV").is_none(), "Mesa's RADV is not installed");
        _ = writeln!(std::io::stderr(), "\n*** No RADV: AMD'S COMPILER WAS NOT TRIED. ***\n");
        return;
    };
    let output = Command::new(env::current_exe().unwrap())
        .args(["registers_on_navi21", "--ignored", "--nocapture"])
        .env("VK_ICD_FILENAMES", driver)
        .env("RADV_FORCE_FAMILY", "navi21")
        .output()
        .unwrap();
    let figures = String::from_utf8_lossy(&output.stdout);
    println!("{figures}");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    assert_eq!(figures.matches(" registers, ").count(), variants().count());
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
