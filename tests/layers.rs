//! The source against the table of layers in `docs/architecture.md`.

use std::{collections::BTreeSet, fs, path::Path};

/// The modules of each layer, from the top down.
fn layers() -> Vec<Vec<&'static str>> {
    let section =
        include_str!("../docs/architecture.md").split("\n## ").find(|section| section.starts_with("Layers"));
    let first_cells = section
        .unwrap()
        .lines()
        .filter(|line| line.starts_with("| `"))
        .filter_map(|line| line.split('|').nth(1));
    first_cells.map(|cell| cell.split('`').skip(1).step_by(2).collect()).collect()
}

/// The first names of the paths that start with `crate::`, or with enough `super::` to leave a module of this depth.
fn imports(source: &str, depth: usize) -> BTreeSet<String> {
    let source = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let code: String = source.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    let code = code.replace(&format!(" {}", "super::".repeat(depth)), " crate::");
    let name = |text: &str| {
        text.trim_start().chars().take_while(|&c| c.is_alphanumeric() || c == '_').collect::<String>()
    };
    let mut names = BTreeSet::new();
    for path in code.split("crate::").skip(1) {
        names.insert(name(path));
        let mut braces = 0;
        for (at, character) in path.char_indices() {
            braces += i32::from(character == '{') - i32::from(character == '}');
            match (braces, character) {
                (0, _) => break,
                (1, '{' | ',') => _ = names.insert(name(&path[at + 1..])),
                _ => {}
            }
        }
    }
    names.remove("");
    names
}

/// Each Rust file of a module but its tests, with its depth below the crate's root.
fn files(module: &Path, depth: usize) -> Vec<(String, usize)> {
    let own = [module.with_extension("rs"), module.join("mod.rs")].into_iter().filter(|file| file.is_file());
    let children =
        fs::read_dir(module).into_iter().flatten().map(|entry| entry.unwrap().path().with_extension(""));
    let children = children.filter(|child| !child.ends_with("mod") && !child.ends_with("tests"));
    let children = BTreeSet::from_iter(children).into_iter().flat_map(|child| files(&child, depth + 1));
    own.map(|file| (file.display().to_string(), depth)).chain(children).collect()
}

#[test]
fn imports_point_down_the_table() {
    let (layers, mut upward) = (layers(), Vec::new());
    let modules = include_str!("../src/lib.rs")
        .lines()
        .filter_map(|line| line.trim_start_matches("pub ").strip_prefix("mod "));
    for module in modules.map(|module| module.trim_end_matches(';')) {
        let place = layers
            .iter()
            .position(|layer| layer.contains(&module))
            .unwrap_or_else(|| panic!("{module} is in no layer"));
        let (allowed, files) = (layers[place..].concat(), files(&Path::new("src").join(module), 1));
        assert!(!files.is_empty(), "{module}");
        for (file, depth) in files {
            let names = imports(&fs::read_to_string(&file).unwrap(), depth).into_iter();
            upward.extend(
                names.filter(|name| !allowed.contains(&name.as_str())).map(|name| format!("{file}: {name}")),
            );
        }
    }
    assert!(upward.is_empty(), "{upward:#?}");
}

#[test]
fn every_way_to_import_is_seen() {
    let source = "use crate::{a::{x, y}, b};\n// crate::no\nuse super::super::c::z;\nuse super::near;\nfn f() { crate::D::g(); }";
    assert_eq!(Vec::from_iter(imports(source, 2)), ["D", "a", "b", "c"]);
}
