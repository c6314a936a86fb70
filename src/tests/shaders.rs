//! Every shader under real compilers.

use std::{env, fs, io::Write, path::Path, process::Command};

use dedge_machine::gpu;

use super::{adapter, radv};
use crate::wings::{assemblies, curves, distances, motions, trees};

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

fn sources() -> impl Iterator<Item = (&'static str, String)> {
    let kernels = [
        dedge_machine::kernels::MACHINE_KERNELS,
        crate::core::kernels::CORE_KERNELS,
        assemblies::kernels::ASSEMBLIES_KERNELS,
        distances::kernels::DISTANCES_KERNELS,
        motions::kernels::MOTIONS_KERNELS,
        curves::kernels::CURVES_KERNELS,
        trees::kernels::TREES_KERNELS,
    ];
    gpu::sources(kernels.into_iter().flatten().copied())
}

/// With `DEDGE_HLSL_DIR` set, it also leaves the HLSL there, for FXC and DXC to try.
#[test]
fn every_shader_translates_to_spirv_msl_and_hlsl() {
    use naga::{back, valid};
    for (number, (name, source)) in sources().enumerate() {
        let module =
            naga::front::wgsl::parse_str(&source).unwrap_or_else(|e| panic!("{}", e.emit_to_string(&source)));
        let mut validator =
            valid::Validator::new(valid::ValidationFlags::all(), valid::Capabilities::empty());
        let info = validator.validate(&module).unwrap_or_else(|e| panic!("{}", e.emit_to_string(&source)));

        let spirv = back::spv::write_vec(&module, &info, &Default::default(), None).expect(name);
        assert_eq!(spirv[0], 0x0723_0203, "{name}");
        let options = back::msl::Options { lang_version: (2, 1), ..Default::default() };
        let (_, msl) = back::msl::write_string(&module, &info, &options, &Default::default()).expect(name);
        assert!(msl.entry_point_names[0].is_ok(), "{name}");
        let (mut hlsl, pipeline) = Default::default();
        let options = back::hlsl::Options { zero_initialize_workgroup_memory: false, ..Default::default() };
        let written = back::hlsl::Writer::<&mut String>::new(&mut hlsl, &options, &pipeline)
            .write(&module, &info, None);
        assert!(written.expect(name).entry_point_names[0].is_ok(), "{name}");
        if let Some(folder) = env::var_os("DEDGE_HLSL_DIR") {
            fs::write(Path::new(&folder).join(format!("{name}-{number}.hlsl")), hlsl).unwrap();
        }
    }
}

#[test]
#[ignore = "the next test runs it, in a process that has AMD's compiler"]
fn registers_on_navi21() {
    let (compiler, mut faults) = (radv::Compiler::open(), Vec::new());
    for (name, source) in sources() {
        let figures = compiler.statistics(&source);
        let [registers, spills, scratch] =
            ["VGPRs", "Spilled VGPRs", "Scratch size"].map(|label| figures[label]);
        let line = format!("{name:28} {registers:3} registers, {spills} spilt, {scratch} bytes of scratch");
        println!("{line}");
        if spills > 0 || SEARCHES.contains(&name) && (registers > MOST_REGISTERS || scratch > 0) {
            faults.push(line);
        }
    }
    assert!(SEARCHES.iter().all(|search| sources().any(|(name, _)| name == *search)));
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn amds_compiler_takes_every_shader_and_the_searches_keep_their_occupancy() {
    let Some(()) = adapter::if_asked(|| Some(())) else { return };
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
    assert_eq!(figures.matches(" registers, ").count(), sources().count());
}
