//! The source against the tables of modules in `docs/architecture.md`.

use std::{collections::BTreeSet, fs, path::Path};

/// The rows of the table under this heading, from the top down. A row has the names in code font of each of its cells.
fn table(heading: &str) -> Vec<Vec<Vec<&'static str>>> {
    let mut sections = include_str!("../docs/architecture.md").split("\n### ");
    let section =
        sections.find(|section| section.starts_with(heading)).unwrap().split("\n## ").next().unwrap();
    let names = |cell: &'static str| cell.split('`').skip(1).step_by(2).collect();
    let rows = section.lines().filter(|line| line.starts_with("| `"));
    rows.map(|row| row.split('|').skip(1).map(names).collect()).collect()
}

/// The paths that `text` starts with: one, or all those of a tree in braces. Also returns the rest of the text.
fn paths(text: &str) -> (Vec<String>, &str) {
    let text = text.trim_start();
    if let Some(mut rest) = text.strip_prefix('{') {
        let mut all = Vec::new();
        while !rest.trim_start().starts_with('}') {
            let (own, after) = paths(rest);
            all.extend(own);
            rest = after[after.find([',', '}']).unwrap()..].trim_start_matches(',');
        }
        return (all, &rest.trim_start()[1..]);
    }
    let (name, rest) = text.split_at(text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap());
    match rest.strip_prefix("::").map(paths) {
        Some((tails, rest)) => (tails.iter().map(|tail| format!("{name}::{tail}")).collect(), rest),
        None => (vec![name.into()], rest),
    }
}

/// The first two names of each path from the crate's root, outside the tests of a file in the module `place`.
fn imports(source: &str, place: &[&str]) -> BTreeSet<String> {
    let source = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let mut code: String = source.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    for depth in 0..place.len() {
        let (steps, module) = ("super::".repeat(place.len() - depth), place[..depth].iter());
        let module: String = module.flat_map(|name| [name, "::"]).collect();
        code = code.replace(&format!(" {steps}"), &format!(" crate::{module}"));
    }
    let all = code.split("crate::").skip(1).flat_map(|text| paths(text).0);
    all.map(|path| Vec::from_iter(path.split("::").take(2)).join("::")).collect()
}

/// All that a module and the modules in it import, each with the file that does so.
fn imports_of(place: &[&str]) -> Vec<(String, String)> {
    let folder = Path::new("src").join(place.join("/"));
    let mut found = Vec::new();
    for file in [folder.with_extension("rs"), folder.join("mod.rs")].iter().filter(|file| file.is_file()) {
        let names = imports(&fs::read_to_string(file).unwrap(), place);
        found.extend(names.into_iter().map(|name| (name, file.display().to_string())));
    }
    modules_in(&folder).iter().for_each(|child| found.extend(imports_of(&[place, &[child]].concat())));
    found
}

fn modules_in(folder: &Path) -> BTreeSet<String> {
    let paths = fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path());
    paths
        .map(|path| path.file_stem().unwrap().to_string_lossy().into())
        .filter(|name| name != "mod")
        .collect()
}

#[test]
fn a_module_of_the_core_uses_only_those_below_it() {
    let layers = Vec::from_iter(table("The core").into_iter().map(|mut row| row.swap_remove(0)));
    for module in modules_in(Path::new("src/core")) {
        let place = layers.iter().position(|layer| layer.contains(&module.as_str())).expect(&module);
        let is_below = |name: &str| layers[place..].concat().contains(&name) || name == "error";
        let mut upward = imports_of(&["core", &module]);
        upward.retain(|(path, _)| !path.strip_prefix("core::").is_some_and(is_below));
        assert!(upward.is_empty(), "{upward:#?}");
    }
}

#[test]
fn a_wing_uses_just_the_wings_that_its_row_names() {
    let (rows, mut below) = (table("The wings"), BTreeSet::new());
    for row in rows.iter().rev() {
        let (wing, named) = (row[0][0], BTreeSet::from_iter(row[2].iter().map(|name| name.to_string())));
        let paths = imports_of(&["wings", wing]).into_iter().filter(|(path, _)| !path.starts_with("core::"));
        let used = paths.map(|(path, _)| path.replace("wings::", "")).filter(|name| name != wing);
        assert_eq!(BTreeSet::from_iter(used), named, "{wing}");
        assert!(named.is_subset(&below), "{wing} uses a wing above it");
        below.insert(wing.to_string());
    }
    assert_eq!(below, modules_in(Path::new("src/wings")));
}

#[test]
fn every_way_to_import_is_seen() {
    let source = "use crate::{a::{x, y::{p, q as r}}, b};\n// crate::no\nuse super::super::c::z;\nuse super::near;\n\
                  fn f() { crate::D::g(); }";
    let expected = ["D::g", "a::x", "a::y", "b", "top::c", "top::middle"];
    assert_eq!(Vec::from_iter(imports(source, &["top", "middle", "leaf"])), expected);
}
