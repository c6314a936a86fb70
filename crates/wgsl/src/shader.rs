//! For each kernel, the WGSL that joins it to an entry point of the machine.

use std::collections::BTreeSet;

use naga::{AddressSpace, Function, GlobalVariable, Handle, StorageAccess, TypeInner};

use crate::{
    marker::Kind,
    program::{EMIT, Kernel, Program},
    records::{name, type_name},
};

/// wgpu's default limit.
const STORAGE_BINDINGS: usize = 8;
/// The nanoseconds that a processor is taken to need, unless its kernel is marked.
const PLAIN_COST: usize = 25;
const LOOPING_COST: usize = 100;

/// The pieces that all shaders are made of.
pub fn pieces(program: &Program) -> String {
    let mut rust = format!("static DECLARATIONS: &str = {:?};\n", declarations(program));
    for (handle, _) in program.module.functions.iter() {
        let text = without_array_lengths(text_of(program, handle)) + "\n";
        rust += &format!("static WGSL_{}: &str = {text:?};\n", handle.index());
    }
    rust
}

fn text_of(program: &Program, function: Handle<Function>) -> &str {
    &program.source.as_str()[program.module.functions.get_span(function)]
}

/// The source's types and constants: all but its functions, bindings and comments.
fn declarations(program: &Program) -> String {
    let functions = &program.module.functions;
    let mut spans: Vec<_> = functions.iter().filter_map(|(f, _)| functions.get_span(f).to_range()).collect();
    spans.sort_by_key(|span| span.start);
    let mut text = program.source.clone();
    spans.into_iter().rev().for_each(|span| text.replace_range(span, ""));
    let is_kept = |line: &&str| !(line.is_empty() || line.starts_with("var<") || line.starts_with("//"));
    text.lines().filter(is_kept).flat_map(|line| [line, "\n"]).collect()
}

/// A buffer is often longer than its array, so lengths travel beside it.
fn without_array_lengths(text: &str) -> String {
    let mut pieces = text.split("arrayLength(&");
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(first, |out, piece| out + "length_of_" + &piece.replacen(')', "", 1))
}

pub fn is_written(buffer: &GlobalVariable) -> bool {
    matches!(buffer.space, AddressSpace::Storage { access } if access.contains(StorageAccess::STORE))
}

/// What a kernel binds and makes.
pub struct Signature<'a> {
    pub program: &'a Program,
    pub kernel: &'a Kernel,
    pub function: Handle<Function>,
    pub buffers: Vec<&'a GlobalVariable>,
    pub scalars: Vec<&'a str>,
    /// The type of record that it returns or emits.
    pub output: Option<String>,
}

impl<'a> Signature<'a> {
    pub fn new(program: &'a Program, kernel: &'a Kernel) -> Self {
        let function = program.function(&kernel.name);
        let (scalars, buffers): (Vec<_>, Vec<_>) =
            program.globals(function).partition(|global| global.space == AddressSpace::Uniform);
        let returned = program.module.functions[function].result.as_ref();
        let output = match &kernel.kind {
            Kind::Emits { record, .. } => Some(record.clone()),
            Kind::Scans => None,
            _ => returned.map(|result| type_name(&program.module, result.ty)),
        };
        let bindings = buffers.len() + 1 + usize::from(output.is_some());
        assert!(bindings <= STORAGE_BINDINGS, "`{}` needs {bindings} storage bindings", kernel.name);
        let scalars = scalars.into_iter().map(|scalar| name(&scalar.name)).collect();
        Self { program, kernel, function, buffers, scalars, output }
    }

    /// The record that `buffer` holds, as both languages name it. An atomic one is a word.
    pub fn record(&self, buffer: &GlobalVariable) -> String {
        match self.program.module.types[buffer.ty].inner {
            TypeInner::Array { base, .. } => {
                type_name(&self.program.module, base).replace("AtomicU32", "u32")
            }
            _ => panic!("the binding `{}` must be an array", name(&buffer.name)),
        }
    }

    /// The functions that its shaders have.
    fn functions(&self) -> BTreeSet<Handle<Function>> {
        let mut functions = self.program.reach(self.function);
        if let Kind::Grows { join } = &self.kernel.kind {
            functions.extend(
                [join, "level_start"].into_iter().flat_map(|f| self.program.reach(self.program.function(f))),
            );
        }
        functions.retain(|&function| !self.program.name(function).starts_with(EMIT));
        functions
    }

    /// The places among `buffers` of those whose lengths it asks for.
    fn measured(&self) -> Vec<usize> {
        let text: String = self.functions().into_iter().map(|f| text_of(self.program, f)).collect();
        let is_measured =
            |&i: &usize| text.contains(&format!("arrayLength(&{})", name(&self.buffers[i].name)));
        (0..self.buffers.len()).filter(is_measured).collect()
    }

    /// The nanoseconds that one core may need for a processor.
    pub fn cost(&self) -> usize {
        self.kernel.cost.unwrap_or(if self.program.loops(self.function) { LOOPING_COST } else { PLAIN_COST })
    }

    /// A `gpu::Kernel`, in Rust.
    pub fn shaders(&self) -> String {
        let functions: String = self.functions().iter().map(|f| format!("WGSL_{}, ", f.index())).collect();
        let mut writes: Vec<_> = self.buffers.iter().map(|buffer| is_written(buffer)).collect();
        writes.resize(writes.len() + 1 + usize::from(self.output.is_some()), true);
        let (measured, glue) = (self.measured(), self.bindings() + &self.glue());
        let shader = |entry: &str| {
            format!(
                "Shader {{ name: {:?}, own: &[DECLARATIONS, {functions}{glue:?}], entry: entries::{entry}, \
                 tallies: {}, writes: &{writes:?}, cost: {} }}",
                self.kernel.name,
                measured.len() + 1,
                self.cost(),
            )
        };
        let (array, tile) = match self.kernel.kind {
            Kind::Maps | Kind::Reduces(_) => (shader("ARRAY"), "None".into()),
            Kind::Grows { .. } => (shader("TREE"), "None".into()),
            Kind::Scans | Kind::Emits { .. } => {
                (shader("COUNTING_ARRAY"), format!("Some({})", shader("COUNTING_TILE")))
            }
        };
        format!("Kernel {{ array: {array}, tile: {tile}, measured: &{measured:?} }}")
    }

    /// The order of bindings and of `Launch`'s fields is the one that the machine's `gpu` module supplies.
    fn bindings(&self) -> String {
        let measured =
            self.measured().into_iter().map(|i| format!("length_of_{}", name(&self.buffers[i].name)));
        let counts: Vec<_> = ["processor_count".to_owned()].into_iter().chain(measured).collect();
        let mut declared = vec!["var<uniform> launch: Launch".to_owned()];
        declared.extend(counts.iter().map(|count| format!("var<uniform> {count}_tally: u32")));
        declared.extend(self.buffers.iter().map(|buffer| {
            let (binding, record) = (name(&buffer.name), self.record(buffer));
            match is_written(buffer) {
                true if record == "u32" => format!("var<storage, read_write> {binding}: array<atomic<u32>>"),
                true => format!("var<storage, read_write> {binding}: array<{record}>"),
                false => format!("var<storage> {binding}: array<{record}>"),
            }
        }));
        declared.push("var<storage, read_write> control: array<atomic<u32>>".into());
        declared.extend(self.output.iter().map(|record| match self.kernel.kind {
            Kind::Reduces(_) => "var<storage, read_write> output: atomic<u32>".into(),
            _ => format!("var<storage, read_write> output: array<{record}>"),
        }));

        let (mut fields, mut variables, mut assignments) = <(String, String, String)>::default();
        for count in &counts {
            fields += &format!("{count}_plus: u32, {count}_times: u32, ");
            variables += &format!("var<private> {count}: u32;\n");
            assignments += &format!("{count} = launch.{count}_plus + launch.{count}_times * {count}_tally; ");
        }
        for scalar in &self.scalars {
            fields += &format!("{scalar}: u32, ");
            variables += &format!("var<private> {scalar}: u32;\n");
            assignments += &format!("{scalar} = launch.{scalar}; ");
        }
        let declared: String =
            declared.iter().enumerate().map(|(i, var)| format!("@group(0) @binding({i}) {var};\n")).collect();
        format!(
            "struct Launch {{ job: Job, {fields}}}\n{declared}{variables}fn take_arguments() {{ {assignments}}}\n"
        )
    }

    /// What the entry points call.
    fn glue(&self) -> String {
        let (kernel, record) = (&self.kernel.name, self.output.as_deref().unwrap_or_default());
        let glue = match &self.kernel.kind {
            Kind::Maps if self.output.is_none() => format!("fn work(me: u32) {{ {kernel}(me); }}"),
            Kind::Maps => format!("fn work(me: u32) {{ output[me] = {kernel}(me); }}"),
            Kind::Reduces(by) => format!(
                "fn work(me: u32) {{ let own = {kernel}(me); if own != 0 {{ atomic{by}(&output, own); }} }}"
            ),
            Kind::Scans => format!("const EMITS = false;\nfn count_up(me: u32) {{ cursor += {kernel}(me); }}"),
            Kind::Emits { .. } => format!(
                "const EMITS = true;\nfn count_up(me: u32) {{ {kernel}(me); }}
fn {EMIT}{record}(record: {record}) {{ let slot = next_slot(); if slot != NONE {{ output[slot] = record; }} }}"
            ),
            Kind::Grows { join } => format!(
                "alias Node = {record};\nfn make_leaf(me: u32) -> Node {{ return {kernel}(me); }}
fn make_node(a: Node, b: Node, c: Node, d: Node, level: u32) -> Node {{ return {join}(a, b, c, d, level); }}"
            ),
        };
        format!("{glue}\nconst HAS_LOOPS = {};\n", self.program.loops(self.function))
    }
}
