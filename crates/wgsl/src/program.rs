//! Reads a folder of shaders, and the libraries that they use, into one validated naga module.

use std::{
    collections::BTreeSet,
    fs,
    ops::Range,
    path::{Path, PathBuf},
};

use naga::{
    Block, Function, GlobalVariable, Handle, Module, Statement,
    valid::{Capabilities, ModuleInfo, ValidationFlags, Validator},
};

use crate::{digits, formula::Formula, marker::Kind};

/// The empty WGSL function `emit_T` stands for appending a `T` to a kernel's output.
pub const EMIT: &str = "emit_";

/// The kernels in a file of this name exist only in tests.
const TESTS: &str = "tests.wgsl";

pub struct Program {
    pub source: String,
    pub module: Module,
    pub info: ModuleInfo,
    pub kernels: Vec<Kernel>,
    pub formulas: Vec<Formula>,
    /// The part of `source` that the folder's own shaders take. `kernels` and `formulas` are its own too.
    own: Range<usize>,
}

pub struct Kernel {
    pub name: String,
    pub kind: Kind,
    /// From `// @takes N ns` before its marker: how long one core may need for a processor, on average.
    pub cost: Option<usize>,
    /// From `// @vectorised` before its marker: natively it is compiled for each level of vector instructions.
    pub is_vectorised: bool,
    pub only_in_tests: bool,
}

impl Program {
    /// The source has the libraries first, then their wide arithmetic, the folder's own shaders, and theirs.
    pub fn load(folder: &Path, libraries: &[&Path]) -> Self {
        let (mut source, mut kernels, mut emitted) = (String::new(), Vec::new(), BTreeSet::new());
        for library in libraries {
            for file in files(library, "wgsl").iter().filter(|file| !file.ends_with(TESTS)) {
                source += &preprocess(file, &mut Vec::new(), &mut emitted);
            }
            source += &digits::to_wgsl(&formulas(library));
        }
        let own_start = source.len();
        for file in files(folder, "wgsl") {
            source += &preprocess(&file, &mut kernels, &mut emitted);
        }
        let (own, formulas) = (own_start..source.len(), formulas(folder));
        source += &digits::to_wgsl(&formulas);
        for record in emitted {
            source += &format!("fn {EMIT}{record}(record: {record}) {{}}\n");
        }

        let module = naga::front::wgsl::parse_str(&source)
            .unwrap_or_else(|error| panic!("{}", error.emit_to_string(&source)));
        let info = Validator::new(ValidationFlags::all() - ValidationFlags::BINDINGS, Capabilities::empty())
            .validate(&module)
            .unwrap_or_else(|error| panic!("{}", error.emit_to_string(&source)));
        Self { source, module, info, kernels, formulas, own }
    }

    /// Whether the folder's own shaders declare the item with this span, so that it needs a translation.
    pub fn is_own(&self, span: naga::Span) -> bool {
        span.to_range().is_some_and(|range| self.own.contains(&range.start))
    }

    /// Whether `// @outlined` precedes it. Natively it stays a call, so that its callers are small enough not to.
    pub fn is_outlined(&self, function: Handle<Function>) -> bool {
        self.source.contains(&format!("// @outlined\nfn {}(", self.name(function)))
    }

    /// The vectorised kernels and all that they call, short of outlined functions. Only inlining gives a function the
    /// instructions of its caller.
    pub fn vectorised_functions(&self) -> BTreeSet<Handle<Function>> {
        let kernels = self.kernels.iter().filter(|kernel| kernel.is_vectorised);
        let (mut pending, mut found) =
            (Vec::from_iter(kernels.map(|k| self.function(&k.name))), BTreeSet::new());
        while let Some(caller) = pending.pop() {
            if !self.is_outlined(caller) && found.insert(caller) {
                visit(&self.module.functions[caller].body, &mut |statement| {
                    if let Statement::Call { function, .. } = statement {
                        pending.push(*function);
                    }
                });
            }
        }
        found
    }

    pub fn name(&self, function: Handle<Function>) -> &str {
        self.module.functions[function].name.as_deref().expect("WGSL functions have names")
    }

    pub fn function(&self, name: &str) -> Handle<Function> {
        let found = self.module.functions.iter().find(|&(handle, _)| self.name(handle) == name);
        found.unwrap_or_else(|| panic!("no function `{name}`")).0
    }

    /// `function` and everything that it calls.
    pub fn reach(&self, function: Handle<Function>) -> BTreeSet<Handle<Function>> {
        let mut reached = BTreeSet::from([function]);
        visit(&self.module.functions[function].body, &mut |statement| {
            if let Statement::Call { function, .. } = statement {
                reached.extend(self.reach(*function));
            }
        });
        reached
    }

    /// The type of record that `function` emits, itself or through a call.
    pub fn emits(&self, function: Handle<Function>) -> Option<&str> {
        self.reach(function).into_iter().find_map(|callee| self.name(callee).strip_prefix(EMIT))
    }

    pub fn loops(&self, function: Handle<Function>) -> bool {
        let mut found = false;
        for callee in self.reach(function) {
            visit(&self.module.functions[callee].body, &mut |statement| {
                found |= matches!(statement, Statement::Loop { .. });
            });
        }
        found
    }

    pub fn globals(&self, function: Handle<Function>) -> impl Iterator<Item = &GlobalVariable> {
        let used = move |&(handle, _): &(Handle<GlobalVariable>, _)| !self.info[function][handle].is_empty();
        self.module.global_variables.iter().filter(used).map(|(_, global)| global)
    }
}

fn visit(block: &Block, visitor: &mut impl FnMut(&Statement)) {
    for statement in block {
        visitor(statement);
        match statement {
            Statement::Block(inner) => visit(inner, visitor),
            Statement::If { accept: first, reject: second, .. }
            | Statement::Loop { body: first, continuing: second, .. } => {
                visit(first, visitor);
                visit(second, visitor);
            }
            _ => {}
        }
    }
}

fn read(file: &Path) -> String {
    fs::read_to_string(file).unwrap_or_else(|error| panic!("{}: {error}", file.display()))
}

/// The files with this extension in a folder and below it, in order.
fn files(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap_or_else(|error| panic!("{}: {error}", folder.display()));
    let mut found = Vec::new();
    for path in entries.flatten().map(|entry| entry.path()) {
        if path.is_dir() {
            found.extend(files(&path, extension));
        } else if path.extension().is_some_and(|own| own == extension) {
            found.push(path);
        }
    }
    found.sort();
    found
}

fn formulas(folder: &Path) -> Vec<Formula> {
    files(folder, "formulas").iter().flat_map(|file| Formula::parse_all(&read(file))).collect()
}

/// Notes each function marked `// @kernel`, and gives `emit` its type after `// @kernel emits T`.
fn preprocess(file: &Path, kernels: &mut Vec<Kernel>, emitted: &mut BTreeSet<String>) -> String {
    let (text, mut out) = (read(file), String::new());
    let (mut marker, mut cost, mut is_vectorised, mut record) = (None, None, false, String::new());
    for line in text.lines() {
        if let Some(time) = line.strip_prefix("// @takes ").and_then(|rest| rest.strip_suffix(" ns")) {
            cost = Some(time.parse().expect("a kernel takes a whole number of nanoseconds"));
        } else if line == "// @vectorised" {
            is_vectorised = true;
        } else if let Some(kind) = Kind::parse(line) {
            if let Kind::Emits { record: own, .. } = &kind {
                record.clone_from(own);
                emitted.insert(own.clone());
            }
            marker = Some(kind);
        } else if let Some((name, _)) = line.strip_prefix("fn ").and_then(|f| f.split_once('('))
            && let Some(kind) = marker.take()
        {
            kernels.push(Kernel {
                name: name.to_owned(),
                kind,
                cost: cost.take(),
                is_vectorised: std::mem::take(&mut is_vectorised),
                only_in_tests: file.ends_with(TESTS),
            });
        }
        out += &line.replace(" emit(", &format!(" {EMIT}{record}("));
        out.push('\n');
    }
    out
}
