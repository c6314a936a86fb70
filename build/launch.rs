//! For each kernel: a WGSL module for the GPU, and a Rust struct whose fields are its bindings.

use std::collections::BTreeSet;

use naga::{AddressSpace, Function, GlobalVariable, Handle, StorageAccess, TypeInner};

use crate::{
    function::call,
    program::{EMIT, Kernel, Program},
    records::{name, type_name},
};

/// wgpu's default limit.
const STORAGE_BINDINGS: usize = 8;

pub fn translate_all(program: &Program) -> String {
    let source = program.source.as_str();
    let mut rust = format!("static DECLARATIONS: &str = {:?};\n", declarations(program));
    for (handle, _) in program.module.functions.iter() {
        let text = without_array_lengths(&source[program.module.functions.get_span(handle)]) + "\n";
        rust += &format!("static WGSL_{}: &str = {text:?};\n", handle.index());
    }
    let mut all = String::new();
    for kernel in &program.kernels {
        let launch = Launch::new(program, kernel);
        rust += &(launch.shader() + &launch.rust());
        all += &format!("{} &{},\n", launch.attribute(), launch.shader_name());
    }
    rust + &format!("pub static SHADERS: &[&Shader] = &[{all}];\n")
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

/// A GPU cannot bind an empty buffer, so lengths travel with the other scalars.
fn without_array_lengths(text: &str) -> String {
    let mut pieces = text.split("arrayLength(&");
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(first, |out, piece| out + "launch.length_of_" + &piece.replacen(')', "", 1))
}

struct Launch<'a> {
    program: &'a Program,
    kernel: &'a Kernel,
    function: Handle<Function>,
    buffers: Vec<&'a GlobalVariable>,
    scalars: Vec<&'a str>,
    output: Output,
}

enum Output {
    /// The kernel only sends, through atomics.
    Nothing,
    Returns(String),
    Emits(String),
}

fn is_written(buffer: &GlobalVariable) -> bool {
    matches!(buffer.space, AddressSpace::Storage { access } if access.contains(StorageAccess::STORE))
}

impl<'a> Launch<'a> {
    fn new(program: &'a Program, kernel: &'a Kernel) -> Self {
        let function = program.function(&kernel.name);
        let (scalars, buffers): (Vec<_>, Vec<_>) =
            program.globals(function).partition(|global| global.space == AddressSpace::Uniform);
        let output = match (program.emits(function), &program.module.functions[function].result) {
            (Some(record), _) => Output::Emits(record.into()),
            (None, Some(result)) => Output::Returns(type_name(&program.module, result.ty)),
            (None, None) => Output::Nothing,
        };
        let bindings = buffers.len() + 1 + usize::from(!matches!(output, Output::Nothing));
        assert!(bindings <= STORAGE_BINDINGS, "`{}` needs {bindings} storage bindings", kernel.name);
        let scalars = scalars.into_iter().map(|scalar| name(&scalar.name)).collect();
        Self { program, kernel, function, buffers, scalars, output }
    }

    fn attribute(&self) -> &str {
        if self.kernel.only_in_tests { "#[cfg(test)]" } else { "" }
    }

    fn shader_name(&self) -> String {
        format!("{}_SHADER", self.kernel.name.to_uppercase())
    }

    /// The record that `buffer` holds, as both languages name it. Written buffers are atomic words.
    fn record(&self, buffer: &GlobalVariable) -> String {
        match self.program.module.types[buffer.ty].inner {
            TypeInner::Array { .. } if is_written(buffer) => "u32".into(),
            TypeInner::Array { base, .. } => type_name(&self.program.module, base),
            _ => panic!("the binding `{}` must be an array", name(&buffer.name)),
        }
    }

    fn shader(&self) -> String {
        let is_written_out = |callee: &Handle<Function>| !self.program.name(*callee).starts_with(EMIT);
        let reach: BTreeSet<_> =
            self.program.reach(self.function).into_iter().filter(is_written_out).collect();
        let pieces: String = reach.iter().map(|callee| format!("WGSL_{}, ", callee.index())).collect();
        let mut writes: Vec<_> = self.buffers.iter().map(|buffer| is_written(buffer)).collect();
        writes.resize(writes.len() + 1 + usize::from(!matches!(self.output, Output::Nothing)), true);
        format!(
            "{} static {}: Shader = Shader {{ name: {:?}, pieces: &[DECLARATIONS, {pieces}{:?}], \
             writes: &{writes:?} }};\n",
            self.attribute(),
            self.shader_name(),
            self.kernel.name,
            self.bindings() + &self.entry_point()
        )
    }

    /// The order of bindings and of `Launch`'s fields is the one that `machine::gpu` supplies.
    fn bindings(&self) -> String {
        let mut storage: Vec<_> = (self.buffers.iter())
            .map(|buffer| match is_written(buffer) {
                true => format!("var<storage, read_write> {}: array<atomic<u32>>", name(&buffer.name)),
                false => format!("var<storage> {}: array<{}>", name(&buffer.name), self.record(buffer)),
            })
            .collect();
        storage.push("var<storage, read_write> control: array<u32>".into());
        if let Output::Returns(record) | Output::Emits(record) = &self.output {
            storage.push(format!("var<storage, read_write> output: array<{record}>"));
        }
        let lengths = self.buffers.iter().map(|buffer| format!("length_of_{}", name(&buffer.name)));
        let fields: String =
            lengths.chain(self.scalars.iter().map(|s| s.to_string())).map(|f| f + ": u32, ").collect();
        let declared = ["var<uniform> launch: Launch".into()].into_iter().chain(storage).enumerate();
        let declared: String = declared.map(|(i, var)| format!("@group(0) @binding({i}) {var};\n")).collect();
        let privates: String = self.scalars.iter().map(|s| format!("var<private> {s}: u32;\n")).collect();
        format!(
            "struct Launch {{ first: u32, count: u32, writing: u32, fault_at: u32, two: u32, {fields}}}\n\
             {declared}{privates}"
        )
    }

    /// A kernel that emits runs twice: to count into `control`, and after a scan of that to write.
    fn entry_point(&self) -> String {
        let kernel = &self.kernel.name;
        let (helper, run) = match &self.output {
            Output::Nothing => (String::new(), format!("{kernel}(me);")),
            Output::Returns(_) => (String::new(), format!("output[me] = {kernel}(me);")),
            Output::Emits(record) => (
                format!(
                    "var<private> cursor: u32;
fn {EMIT}{record}(record: {record}) {{ if launch.writing != 0 {{ output[cursor] = record; }} cursor++; }}"
                ),
                format!(
                    "if launch.writing != 0 {{ cursor = control[me]; if cursor == control[me + 1] {{ return; }} }}
    {kernel}(me);
    if launch.writing == 0 {{ control[me] = cursor; }}"
                ),
            ),
        };
        // Once Mesa's loop budget is spent, every loop ends after one turn, this one too.
        let canary = match self.program.loops(self.function) {
            true => {
                "var turns = 0u; while turns < launch.two { turns++; }
    if turns != 2 { control[launch.fault_at] = 1; }"
            }
            false => "",
        };
        let scalars: String = self.scalars.iter().map(|s| format!("{s} = launch.{s}; ")).collect();
        format!(
            "{helper}
@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {{
    let me = launch.first + id.x;
    if me >= launch.count {{ return; }}
    {scalars}{run}
    {canary}
}}\n"
        )
    }

    fn rust(&self) -> String {
        let (mut fields, mut native, mut buffers, mut scalars) =
            <(String, String, String, String)>::default();
        for buffer in &self.buffers {
            let (field, record) = (name(&buffer.name), self.record(buffer));
            let (mutable, view) = if is_written(buffer) { ("mut ", "atomics") } else { ("", "host") };
            fields += &format!("pub {field}: &'a {mutable}Pvar<{record}>, ");
            native += &format!("{field}: self.{field}.{view}(), ");
            buffers += &format!("self.{field}.device(), ");
        }
        for scalar in &self.scalars {
            fields += &format!("pub {scalar}: u32, ");
            native += &format!("{scalar}: self.{scalar}, ");
            scalars += &format!("self.{scalar}, ");
        }
        let (call, shader) = (call(self.program, self.function, "me"), self.shader_name());
        let method = |method: &str, result: &str, on_host: &str, on_gpu: &str| {
            format!(
                "pub fn {method}(self, machine: &'a Machine, count: usize) -> Result<{result}> {{ match machine {{
    Machine::Native(meter) => meter.time({:?}, count, || {{
        let env = &Bindings {{ {native}..Bindings::default() }};
        native::{on_host}
    }}),
    Machine::Gpu(gpu) => {{
        let call = Call {{ shader: &{shader}, buffers: vec![{buffers}], scalars: vec![{scalars}] }};
        gpu.{on_gpu}
    }}
}} }}\n",
                self.kernel.name
            )
        };
        let methods = match &self.output {
            Output::Nothing => {
                method("run", "()", &format!("each(count, |me| {call})"), "each(&call, count)")
            }
            Output::Returns(record) => {
                let (result, map) = (format!("Pvar<{record}>"), format!("map(count, |me| {call})"));
                let sums = format!("prefix_sums(count, |me| {call})");
                let scan =
                    (record == "u32").then(|| method("scan", &result, &sums, "prefix_sums(&call, count)"));
                method("run", &result, &map, "map(&call, count)") + &scan.unwrap_or_default()
            }
            Output::Emits(record) => {
                let (result, arguments) =
                    (format!("Emitting<'a, {record}>"), format!("(count, |me, out| {call})"));
                let (expand, enumerate) =
                    (format!("expand{arguments}.map(Emitting::Done)"), format!("enumerate{arguments}"));
                method("start", &result, &expand, "count(call, count).map(Emitting::Counted)")
                    + &method(
                        "enumerate",
                        &format!("Expansion<{record}>"),
                        &enumerate,
                        "count(call, count)?.write()",
                    )
                    + &format!(
                        "pub fn run(self, machine: &'a Machine, count: usize) -> Result<Pvar<{record}>> \
                         {{ self.start(machine, count)?.finish() }}\n"
                    )
            }
        };
        let capital = |word: &str| word[..1].to_uppercase() + &word[1..];
        let launch: String = self.kernel.name.split('_').map(capital).collect();
        let (attribute, lifetime) = (self.attribute(), if self.buffers.is_empty() { "" } else { "<'a>" });
        format!(
            "{attribute} pub struct {launch}{lifetime} {{ {fields}}}\n\
             {attribute} impl<'a> {launch}{lifetime} {{\n{methods}}}\n"
        )
    }
}
