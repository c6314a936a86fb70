//! Reads every kernel shader into one validated naga module.

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
};

use naga::{
    Block, Function, GlobalVariable, Handle, Module, Statement,
    valid::{Capabilities, ModuleInfo, ValidationFlags, Validator},
};

use crate::{digits, formula::Formula, marker::Kind};

/// The empty WGSL function `emit_T` stands for appending a `T` to a kernel's output.
pub const EMIT: &str = "emit_";

pub struct Program {
    pub source: String,
    pub module: Module,
    pub info: ModuleInfo,
    pub kernels: Vec<Kernel>,
    pub formulas: Vec<Formula>,
    /// Where the generated wide arithmetic starts in `source`.
    wide_start: usize,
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
    pub fn load(shaders: &Path) -> Self {
        let (mut source, mut kernels, mut emitted) = (String::new(), Vec::new(), BTreeSet::new());
        for file in kernel_files(shaders) {
            source += &preprocess(&file, &mut kernels, &mut emitted);
        }
        for record in emitted {
            source += &format!("fn {EMIT}{record}(record: {record}) {{}}\n");
        }
        let formulas = Formula::parse_all(&read(&shaders.join("exact/wide.formulas")));
        let wide_start = source.len();
        source += &digits::to_wgsl(&formulas);

        let module = naga::front::wgsl::parse_str(&source)
            .unwrap_or_else(|error| panic!("{}", error.emit_to_string(&source)));
        let info = Validator::new(ValidationFlags::all() - ValidationFlags::BINDINGS, Capabilities::empty())
            .validate(&module)
            .unwrap_or_else(|error| panic!("{}", error.emit_to_string(&source)));
        Self { source, module, info, kernels, formulas, wide_start }
    }

    pub fn is_wide(&self, span: naga::Span) -> bool {
        span.to_range().is_some_and(|range| range.start >= self.wide_start)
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

/// The shaders one folder down. Entry points and workgroup collectives lie deeper and run on the GPU alone.
fn kernel_files(shaders: &Path) -> Vec<PathBuf> {
    let list = |folder: &Path| fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let mut files: Vec<_> = list(shaders).flat_map(|folder| list(&folder)).collect();
    files.retain(|file| file.extension().is_some_and(|extension| extension == "wgsl"));
    files.sort();
    files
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
                only_in_tests: file.ends_with("tests.wgsl"),
            });
        }
        out += &line.replace(" emit(", &format!(" {EMIT}{record}("));
        out.push('\n');
    }
    out
}
