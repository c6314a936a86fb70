//! Has the user's own OpenSCAD export a .scad file.

use std::{
    env, fs,
    io::ErrorKind,
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

use crate::{
    core::warning::Warning,
    wings::formats::{Parsed, load},
};

/// Where OpenSCAD is sought, unless `OPENSCAD` names it.
const PLACES: [&str; 3] = [
    "openscad",
    "/Applications/OpenSCAD.app/Contents/MacOS/OpenSCAD",
    r"C:\Program Files\OpenSCAD\openscad.com",
];

/// The text of the export, in which files are named relative to the .scad file. Each definition is like `width=20`.
/// Adds to `files` the files that OpenSCAD read or looked for, even if it fails.
pub fn export(
    path: &Path,
    definitions: &[String],
    files: &mut Vec<PathBuf>,
) -> Parsed<(Vec<u8>, Vec<Warning>)> {
    let unreadable = |error| format!("cannot read it: {error}");
    let path = path.metadata().and_then(|_| std::path::absolute(path)).map_err(unreadable)?;
    let folder =
        tempfile::tempdir().map_err(|error| format!("there is no folder for OpenSCAD's export: {error}"))?;
    let [export, rule] = ["export.csg", "export.d"].map(|name| folder.path().join(name));
    let run = |program| {
        let mut command = Command::new(program);
        // An export to .csg counts as a preview unless it is told otherwise.
        command.arg("-o").arg(&export).arg("-d").arg(&rule).args(["-D", "$preview=false"]);
        command.args(definitions.iter().flat_map(|definition| ["-D", definition])).arg(&path);
        command.current_dir(path.parent().unwrap_or(&path)).stdin(Stdio::null()).output()
    };
    let programs =
        env::var_os("OPENSCAD").map_or_else(|| PLACES.map(Into::into).into(), |program| vec![program]);
    let outcome = programs
        .into_iter()
        .map(run)
        .find(|outcome| !matches!(outcome, Err(error) if error.kind() == ErrorKind::NotFound));
    let advice = "a .scad file needs OpenSCAD, which was not found; get it from https://openscad.org/downloads.html \
                  or your system's packages, and put it on the PATH or name it in the variable OPENSCAD";
    let output = outcome.ok_or(advice)?.map_err(|error| format!("OpenSCAD cannot be run: {error}"))?;
    let log = String::from_utf8_lossy(&output.stderr);
    let rule = fs::read(rule).unwrap_or_default();
    let names = dependencies(&String::from_utf8_lossy(&rule)).into_iter();
    files.extend(names.chain(log.lines().filter_map(named_file)).map(|name| path.with_file_name(name)));
    let errors = Vec::from_iter(log.lines().filter_map(|line| line.strip_prefix("ERROR: ")));
    if !output.status.success() || !errors.is_empty() {
        return Err(format!(
            "OpenSCAD failed: {}",
            if errors.is_empty() { log.trim().into() } else { errors.join("; ") }
        ));
    }
    let warnings = log.lines().filter_map(|line| line.strip_prefix("WARNING: ")).take(20);
    Ok((load(&export)?, warnings.map(|line| Warning::OpenScad(line.into())).collect()))
}

/// The prerequisites of OpenSCAD's rule for make. It gives each a line, and escapes nothing but spaces.
fn dependencies(rule: &str) -> Vec<String> {
    let names = rule.lines().filter_map(|line| line.strip_prefix('\t'));
    names.map(|name| name.strip_suffix(" \\").unwrap_or(name).replace("\\ ", " ")).collect()
}

/// The file that a line of the log complains of. The rule lacks missing files, and a syntax error leaves no rule.
fn named_file(line: &str) -> Option<String> {
    let between = |before, after| Some(line.split_once(before)?.1.rsplit_once(after)?.0.trim_matches('"'));
    let name = between("Can't open include file '", "'")
        .or_else(|| between("Can't open library '", "'"))
        .or_else(|| between("error in file ", ", line"));
    name.map(String::from)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rule_and_the_log_name_the_files_that_a_model_needs() {
        let rule = "/out dir/export.csg: \\\n\t/a/b\\ c/$#.scad \\\n\tC:\\a\\t.off\n";
        assert_eq!(dependencies(rule), ["/a/b c/$#.scad", "C:\\a\\t.off"]);
        let log = "WARNING: Can't open include file 'it's.scad'.\nWARNING: Can't open library 'l.scad'.\n\
                   ERROR: Parser error: syntax error in file b c/d.scad, line 1\nECHO: \"e.scad\"";
        assert_eq!(Vec::from_iter(log.lines().filter_map(named_file)), ["it's.scad", "l.scad", "b c/d.scad"]);
    }
}
