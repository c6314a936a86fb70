//! Has the user's own OpenSCAD export a .scad file.

use std::{
    env,
    io::ErrorKind,
    path::Path,
    process::{Command, Stdio},
};

use crate::{
    error::Warning,
    formats::{Parsed, load},
};

/// Where OpenSCAD is sought, unless `OPENSCAD` names it.
const PLACES: [&str; 3] = [
    "openscad",
    "/Applications/OpenSCAD.app/Contents/MacOS/OpenSCAD",
    r"C:\Program Files\OpenSCAD\openscad.com",
];

/// The text of the export, in which files are named relative to the .scad file. Each definition is like `width=20`.
pub fn export(path: &Path, definitions: &[String]) -> Parsed<(Vec<u8>, Vec<Warning>)> {
    let unreadable = |error| format!("cannot read it: {error}");
    let path = path.metadata().and_then(|_| std::path::absolute(path)).map_err(unreadable)?;
    let folder =
        tempfile::tempdir().map_err(|error| format!("there is no folder for OpenSCAD's export: {error}"))?;
    let export = folder.path().join("export.csg");
    let run = |program| {
        let mut command = Command::new(program);
        // An export to .csg counts as a preview unless it is told otherwise.
        command.arg("-o").arg(&export).args(["-D", "$preview=false"]);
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
