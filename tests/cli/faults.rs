//! What the program does when its output, its report or its run goes wrong.

use std::fs;

use crate::Folder;

#[test]
fn an_empty_result_is_warned_of_in_every_kind_of_file() {
    let folder = Folder::new();
    fs::write(folder.path("a.csg"), "square(1);").unwrap();
    for words in ["a.off a.off -o out.stl", "a.off a.off -o out.step", "a.csg a.csg -o out.svg"] {
        assert!(
            folder.report(&format!("subtract {words}"))["warnings"][0]
                .as_str()
                .unwrap()
                .ends_with("the result is empty")
        );
    }
}

#[test]
fn a_write_protected_output_stays() {
    let folder = Folder::new();
    let mut permissions = fs::metadata(folder.path("b.stl")).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(folder.path("b.stl"), permissions).unwrap();
    folder.assert_fails("union a.off -o b.stl", 3, &["b.stl", "write-protected"]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_report_that_cannot_be_written_is_a_failure() {
    let full = fs::File::options().write(true).open("/dev/full").unwrap();
    let output = Folder::new().command("measure a.off --json").stdout(full).output().unwrap();
    assert_eq!(output.status.code(), Some(3));
    assert!(String::from_utf8_lossy(&output.stderr).contains("cannot write the report"));
}

#[cfg(unix)]
#[test]
fn a_signal_leaves_no_draft() {
    use std::{os::unix::process::ExitStatusExt, process::Command};

    let folder = Folder::new();
    // The picture's draft is made first, and the program then waits for its input.
    assert!(Command::new("mkfifo").arg(folder.path("slow.stl")).status().unwrap().success());
    let mut child = folder.command("union slow.stl -o out.stl --preview out.png").spawn().unwrap();
    let _pipe = fs::File::options().write(true).open(folder.path("slow.stl")).unwrap();
    let files = || fs::read_dir(&folder.0).unwrap().count();
    assert_eq!(files(), 4);
    assert!(Command::new("sh").arg("-c").arg(format!("kill {}", child.id())).status().unwrap().success());
    assert_eq!((child.wait().unwrap().signal(), files()), (Some(15), 3));
}

#[test]
fn resuming_runs_a_job_whose_line_was_changed() {
    let folder = Folder::new();
    let skipped = |op: &str, flag: &str| {
        let job = |op: &str, output: &str| {
            format!("{{\"op\": {op:?}, \"inputs\": [\"a.off\", \"b.stl\"], \"output\": {output:?}}}\n")
        };
        fs::write(folder.path("jobs.jsonl"), job("xor", "x.stl") + &job(op, "y.stl")).unwrap();
        let output = folder.run(&format!("batch jobs.jsonl{flag}"));
        Vec::from_iter(String::from_utf8_lossy(&output.stdout).lines().map(|line| line.contains("skipped")))
    };
    assert_eq!(skipped("union", ""), [false, false]);
    assert_eq!(skipped("union", " --resume"), [true, true]);
    assert_eq!(skipped("subtract", " --resume"), [true, false]);
    assert_eq!(folder.report("measure y.stl")["volume"], 7.0);
    assert_eq!(skipped("subtract", " --resume"), [true, true]);
    // Outputs that have no record are judged by their ages.
    fs::remove_file(folder.path(".dedge.done")).unwrap();
    assert_eq!(skipped("subtract", " --resume"), [true, true]);
}
