//! `dedge batch`, against the same jobs as subcommands.

use std::{
    fs::{self, File},
    io::{BufRead, BufReader, Write},
    process::{Child, Stdio},
    time::{Duration, SystemTime},
};

use dedge::{Material, Mesh};
use glam::DVec3;
use serde_json::{Value, json};

use crate::{
    Folder, adapter,
    shapes::{blob, cuboid, cylinder, flipped, joined, mapped, turned},
};

fn job(op: &str, inputs: &[&str], output: &str) -> Value {
    json!({"op": op, "inputs": inputs, "output": output})
}

/// Each result's line number.
fn lines(results: &[Value]) -> Vec<u64> {
    results.iter().map(|result| result["line"].as_u64().unwrap()).collect()
}

impl Folder {
    fn list(&self, jobs: impl IntoIterator<Item = impl ToString>) {
        fs::write(
            self.path("jobs.jsonl"),
            String::from_iter(jobs.into_iter().map(|job| job.to_string() + "\n")),
        )
        .unwrap();
    }

    /// The exit status and the results.
    fn batch(&self, options: &str) -> (i32, Vec<Value>) {
        let output = self.run(format!("batch jobs.jsonl {options}").trim_end());
        let results = output.stdout.lines().map(|line| serde_json::from_str(&line.unwrap()).unwrap());
        (output.status.code().unwrap(), results.collect())
    }

    /// A batch that takes jobs from its standard input, and its results as they come.
    fn serve(&self, options: &str) -> (Child, impl Iterator<Item = Value> + use<>) {
        let mut command = self.command(format!("batch - {options}").trim_end());
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let lines = BufReader::new(child.stdout.take().unwrap()).lines();
        (child, lines.map(|line| serde_json::from_str(&line.unwrap()).unwrap()))
    }

    fn volume(&self, name: &str) -> f64 {
        Mesh::read(self.path(name)).unwrap().volume()
    }
}

/// Meshes of many kinds, sizes and places, and jobs that pick among them.
fn varied_jobs(folder: &Folder, count: usize) -> Vec<Value> {
    let random = &mut fastrand::Rng::with_seed(7);
    let mut names = Vec::new();
    for i in 0..24 {
        let mut point = |low: i32| [(); 3].map(|()| f64::from(random.i32(low..low + 8)) / 10.0);
        let (block, shift) = (cuboid(point(-8), point(1)), DVec3::from(point(-4)));
        let mesh = match i % 8 {
            0 | 1 => block,
            2 => turned(&block, (shift * 90.0).into()),
            3 => mapped(&cylinder(20 + i, 0.0), |p| p * 0.7 + shift),
            4 => mapped(&blob(6), |p| p * [0.6, 1e-4, 3.0][i as usize / 8] + shift),
            5 => flipped(&block),
            6 => joined([&block, &cuboid(point(1), point(9))]),
            _ => block.painted(&[Material::new("", [i as u8, 0, 0, 255])], |_| Some(0)).unwrap(),
        };
        names.push(format!("{i}.ply"));
        mesh.write(folder.path(&names[i as usize])).unwrap();
    }
    let job = |i: usize| {
        let inputs: Vec<_> =
            (0..random.usize(1..6)).map(|_| names[random.usize(..names.len())].as_str()).collect();
        match ["intersect", "union", "subtract", "xor", "measure"][i % 5] {
            "measure" => json!({"op": "measure", "inputs": inputs[..1]}),
            op => job(op, &inputs, &format!("out{i}.{}", ["ply", "stl", "off"][i % 3])),
        }
    };
    (0..count).map(job).collect()
}

#[test]
fn a_job_gives_the_bytes_and_figures_that_it_gives_alone() {
    let folder = Folder::new();
    let mut jobs = varied_jobs(&folder, 60);
    fs::write(folder.path("bracket.csg"), include_str!("../../examples/bracket.csg")).unwrap();
    jobs.extend([
        job("eval", &["bracket.csg"], "out.stl"),
        json!({"op": "measure", "inputs": ["bracket.csg"]}),
    ]);
    folder.list(&jobs);
    let figures = |mut report: Value| {
        report
            .as_object_mut()
            .unwrap()
            .retain(|key, _| !["line", "seconds", "device"].contains(&key.as_str()));
        report
    };
    let take_output = |job: &Value| {
        let path = folder.path(job["output"].as_str()?);
        fs::read(&path).ok().inspect(|_| fs::remove_file(&path).unwrap())
    };
    let gpu = adapter::if_asked(|| folder.report("devices")["adapters"][0].get("name").cloned());
    for options in ["--weld 0", "--keep-faces", "--unchecked"] {
        if options == "--unchecked" {
            // The meshes that cross themselves would break its trust.
            [6, 14, 22].iter().for_each(|i| _ = folder.report(&format!("union {i}.ply -o {i}.ply")));
        }
        let alone = |job: &Value| {
            let inputs = job["inputs"].as_array().unwrap().iter().flat_map(Value::as_str);
            let output = job["output"].as_str().into_iter().flat_map(|output| ["-o", output]);
            let words = [options, job["op"].as_str().unwrap()].into_iter().chain(inputs).chain(output);
            (figures(folder.report(&Vec::from_iter(words).join(" "))), take_output(job))
        };
        let expected: Vec<_> = jobs.iter().map(alone).collect();
        for (device, name) in [("cpu", json!("cpu"))].into_iter().chain(gpu.clone().map(|name| ("gpu", name)))
        {
            let (status, results) = folder.batch(&format!("{options} --device {device}"));
            assert_eq!((status, lines(&results)), (0, Vec::from_iter(1..=jobs.len() as u64)));
            for ((job, result), expected) in jobs.iter().zip(results).zip(&expected) {
                assert!(result["device"] == name && result["seconds"]["compute"].is_f64());
                assert_eq!(figures(result), expected.0, "{job} {options} on {device}");
                assert!(take_output(job) == expected.1, "{job} {options} on {device}");
            }
        }
    }
}

#[test]
fn jobs_share_their_dispatches_and_a_common_input_is_imported_once() {
    let folder = Folder::new();
    blob(10).write(folder.path("stock.ply")).unwrap();
    let cut = |i: usize| {
        let (x, tool) = (i as f64 / 1000.0, format!("tool{i}.off"));
        cuboid([x, 0.0, 0.0], [0.9; 3]).write(folder.path(&tool)).unwrap();
        job("subtract", &["stock.ply", &tool], &format!("{i}.ply"))
    };
    // The native processor takes a chunk in slices, so it shares less.
    let has_gpu = adapter::if_asked(|| folder.report("devices")["adapters"].get(0).cloned()).is_some();
    let (device, most) = if has_gpu { ("gpu", 5) } else { ("cpu", 100) };
    let profile = |count: usize| {
        folder.list((0..count).map(cut));
        folder.batch(&format!("--profile --device {device}")).1.pop().unwrap()["profile"].take()
    };
    // The second spans several chunks.
    let (one, many) = (profile(1), profile(300));
    for task in ["import", "compute"] {
        let dispatches = |profile: &Value| profile[task]["dispatches"].as_u64().unwrap();
        assert!(
            dispatches(&many) < most * dispatches(&one),
            "{task}: {} for one, {} for all",
            dispatches(&one),
            dispatches(&many)
        );
    }
    let triangles = |profile: &Value| {
        let mut stages = profile["import"]["stages"].as_array().unwrap().iter();
        stages.find(|stage| stage["name"] == "survey_triangles").unwrap()["processors"].as_u64().unwrap()
    };
    assert_eq!(triangles(&many), blob(10).triangles().len() as u64 + 300 * 12);
}

#[test]
fn a_bad_job_stops_no_other_and_the_status_tells() {
    let folder = Folder::new();
    folder.add_open_cube("open.obj");
    let bad = [
        (
            r#"{"op": "union", "inputs": ["a.off", "open.obj"], "output": "o1.stl"}"#,
            "open.obj: the mesh is not closed",
        ),
        (r#"{"op": "union", "inputs": ["gone.stl"], "output": "o2.stl"}"#, "gone.stl: cannot read"),
        (r#"{"op": "union", "inputs": ["a.off"], "output": "o3.txt"}"#, "unknown format"),
        (r#"{"op": "union", "inputs": ["a.off"]}"#, "output"),
        (r#"{"op": "union", "inputs": [], "output": "o4.stl"}"#, "union takes one or more files"),
        (r#"{"op": "union", "inputs": "a.off", "output": "o5.stl"}"#, "\"inputs\" must be a list"),
        (r#"{"op": "union", "inputs": ["a.off"], "output": "o6.stl", "wled": 1}"#, "wled"),
        (r#"{"op": "union", "inputs": ["a.off"], "output": "o7.stl", "weld": -1}"#, "zero or more"),
        (r#"{"op": "measure", "inputs": ["a.off"], "device": "gpu"}"#, "whole batch"),
        (r#"{"op": "batch", "inputs": ["jobs.jsonl"]}"#, "\"op\" must be one of intersect"),
        (r#"{"op": "union", "#, "not a JSON object"),
    ];
    let good = |i: usize| job("subtract", &["a.off", "b.stl"], &format!("{i}.stl")).to_string();
    folder.list(bad.iter().enumerate().flat_map(|(i, (line, _))| [line.to_string(), good(i)]));
    let (status, results) = folder.batch("");
    assert_eq!((status, results.len()), (1, 2 * bad.len()));
    for (i, (_, cause)) in bad.iter().enumerate() {
        let refusal = &results[2 * i];
        assert!(refusal["status"] == 1 && refusal["error"].as_str().unwrap().contains(cause), "{refusal}");
        assert_eq!((&results[2 * i + 1]["volume"], folder.volume(&format!("{i}.stl"))), (&json!(7.0), 7.0));
    }

    let (differ, unwritable) =
        (json!({"op": "same", "inputs": ["a.off", "b.stl"]}), job("union", &["a.off"], "no/o.stl"));
    for (lines, status) in [
        (vec![], 0),
        (vec![differ.to_string(), good(0)], 4),
        (vec![differ.to_string(), bad[0].0.into()], 1),
        (vec![unwritable.to_string(), bad[0].0.into(), good(0)], 3),
    ] {
        folder.list(lines);
        assert_eq!(folder.batch("").0, status);
    }
    folder.assert_fails("batch gone.jsonl", 1, &["gone.jsonl", "cannot read"]);
    folder.assert_fails("batch jobs.jsonl --device nonesuch", 3, &["nonesuch"]);
}

#[test]
fn a_job_has_its_own_options_and_a_list_may_come_from_windows() {
    let folder = Folder::new();
    let gaping = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 6\nv 0 0 6.01\nf 1 3 2\nf 1 2 4\nf 2 3 5\nf 3 1 4\n";
    fs::write(folder.path("-gap.obj"), gaping).unwrap();
    let measure = |more: &str| format!("{{\"op\": \"measure\", \"inputs\": [\"-gap.obj\"]{more}}}\r");
    folder.list([
        format!("\u{feff}{}", measure("")),
        "\r".into(),
        measure(", \"weld\": 0.02"),
        measure(", \"weld\": 0"),
    ]);
    for (options, closed) in [("", [false, true, false]), ("--weld 0.02", [true, true, false])] {
        let (_, results) = folder.batch(options);
        assert_eq!(lines(&results), [1, 3, 4]);
        assert_eq!(Vec::from_iter(results.iter().map(|result| result["volume"] == 1.0)), closed);
    }
}

#[test]
fn jobs_see_files_as_if_they_ran_one_after_another() {
    let folder = Folder::new();
    fs::write(folder.path("t.csg"), r#"import(file = "t.stl");"#).unwrap();
    let measure = |name: &str| json!({"op": "measure", "inputs": [name]});
    folder.list([
        job("union", &["a.off", "b.stl"], "t.stl"),
        measure("./t.stl"),
        job("subtract", &["t.stl", "b.stl"], "t.stl"),
        measure("t.csg"),
        job("intersect", &["a.off", "b.stl"], "t.stl"),
        measure("t.stl"),
        job("union", &["b.stl"], "t.stl"),
        job("union", &["a.off"], "t.stl"),
        measure("t.stl"),
        job("union", &["gone.stl"], "t.stl"),
        measure("t.stl"),
    ]);
    let (_, results) = folder.batch("");
    let volumes: Vec<_> = results.iter().flat_map(|result| result["volume"].as_f64()).collect();
    assert_eq!(volumes, [34.0, 34.0, 7.0, 7.0, 1.0, 1.0, 27.0, 8.0, 8.0]);
    assert_eq!(results[10]["error"], "t.stl: the job that was to write it failed");
}

#[test]
fn a_pipe_gets_each_answer_before_it_asks_again() {
    let folder = Folder::new();
    let (mut child, mut results) = folder.serve("");
    for size in [1, 10, 100] {
        cuboid([0; 3], [size, 1, 1]).write(folder.path("a.off")).unwrap();
        writeln!(child.stdin.as_ref().unwrap(), "{}", json!({"op": "measure", "inputs": ["a.off"]})).unwrap();
        assert_eq!(results.next().unwrap()["volume"], f64::from(size));
    }
    assert!(child.wait().unwrap().success());
}

#[test]
fn shards_divide_the_jobs_between_them() {
    let folder = Folder::new();
    let measure = json!({"op": "measure", "inputs": ["a.off"]}).to_string();
    folder.list((1..=9).map(|line| if line == 3 { "" } else { &measure }));
    let shards = [0, 1, 2].map(|i| lines(&folder.batch(&format!("--shard {i}/3")).1));
    assert_eq!(shards, [vec![1, 5, 8], vec![2, 6, 9], vec![4, 7]]);
    for shard in ["3/3", "0/0", "1"] {
        folder.assert_fails(&format!("batch jobs.jsonl --shard {shard}"), 2, &["I from 0 to N - 1"]);
    }
}

#[test]
fn after_a_kill_resume_redoes_only_what_is_missing() {
    let folder = Folder::new();
    let names: Vec<_> = (0..1200).map(|i| format!("{i}.stl")).collect();
    folder.list(names.iter().map(|name| job("subtract", &["a.off", "b.stl"], name)));
    // Its results fill the pipe, so it cannot finish.
    let mut child = folder.command("batch jobs.jsonl").stdout(Stdio::piped()).spawn().unwrap();
    while !folder.path(&names[0]).exists() {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(Duration::from_millis(1));
    }
    child.kill().and_then(|()| child.wait()).unwrap();

    let modified = |name: &String| fs::metadata(folder.path(name)).and_then(|file| file.modified()).ok();
    let before: Vec<_> = names.iter().map(modified).collect();
    assert!(before.contains(&None));
    let (status, results) = folder.batch("--resume");
    assert_eq!((status, results.len()), (0, names.len()));
    for ((name, before), result) in names.iter().zip(before).zip(results) {
        assert_eq!(
            (result["skipped"] == true, modified(name) == before),
            (before.is_some(), before.is_some())
        );
        assert_eq!(folder.volume(name), 7.0);
    }
}

#[test]
fn resume_redoes_what_is_stale_and_refuses_what_it_cannot_know() {
    let folder = Folder::new();
    let jobs = [
        job("union", &["a.off"], "c.stl"),
        job("union", &["c.stl"], "d.stl"),
        job("union", &["b.stl"], "e.stl"),
    ];
    folder.list(&jobs);
    folder.batch("");
    let long_ago = |name: &str, seconds| {
        let file = File::options().write(true).open(folder.path(name)).unwrap();
        file.set_modified(SystemTime::UNIX_EPOCH + Duration::from_secs(seconds)).unwrap();
    };
    long_ago("c.stl", 1);
    long_ago("d.stl", 2);
    let skipped =
        folder.batch("--resume").1.iter().map(|result| result["skipped"] == true).collect::<Vec<_>>();
    assert_eq!(skipped, [false, false, true]);

    folder.list([job("xor", &["e.stl", "a.off"], "e.stl"), job("union", &["e.stl"], "f.stl")]);
    let (status, results) = folder.batch("--resume");
    assert!(status == 1 && results[0]["error"].as_str().unwrap().contains("cannot tell"));
    assert!(folder.volume("e.stl") == 27.0 && !folder.path("f.stl").exists());
}

#[cfg(target_os = "linux")]
#[test]
fn memory_does_not_grow_with_the_number_of_jobs() {
    const JOBS: usize = 3000;
    let folder = Folder::new();
    let (mut child, mut results) = folder.serve("--unchecked");
    let peak_after = |round: usize| {
        let measure = |i| {
            let name = format!("{round}-{i}.off");
            fs::hard_link(folder.path("a.off"), folder.path(&name)).unwrap();
            format!("{}\n", json!({"op": "measure", "inputs": [name]}))
        };
        let (list, mut input) = (String::from_iter((0..JOBS).map(measure)), child.stdin.as_ref().unwrap());
        std::thread::scope(|scope| {
            scope.spawn(move || input.write_all(list.as_bytes()).unwrap());
            assert_eq!(results.by_ref().take(JOBS).filter(|result| result["volume"] == 8.0).count(), JOBS);
        });
        let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
        peak.trim_end_matches("kB").trim().parse::<usize>().unwrap()
    };
    let peaks: Vec<_> = (0..17).map(peak_after).collect();
    // A cube's solid takes more than four kilobytes. The peak levels off in steps of 18 MB that come at any time, so it takes
    // this many jobs to show that each leaves under two.
    assert!(peaks[16] < peaks[1] + 15 * JOBS * 2, "kilobytes: {peaks:?}");
    assert!(child.wait().unwrap().success());
}
