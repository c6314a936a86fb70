//! For each kernel, a Rust struct whose fields are its bindings and whose `run` launches it.

use crate::{
    function::call,
    marker::Kind,
    program::Program,
    records::name,
    shader::{self, Signature, is_written},
};

/// Ends with the list `NAME_KERNELS`, from which tests take every shader.
pub fn translate_all(program: &Program, name: &str) -> String {
    let (mut rust, mut all) = (shader::pieces(program), String::new());
    for kernel in &program.kernels {
        let (signature, shaders) = (Signature::new(program, kernel), kernel.name.to_uppercase() + "_KERNEL");
        let attribute = if kernel.only_in_tests { "#[cfg(test)]" } else { "" };
        rust += &format!("{attribute} static {shaders}: Kernel = {};\n", signature.shaders());
        rust += &launch(&signature, &shaders, attribute);
        all += &format!("{attribute} &{shaders}, ");
    }
    rust + &format!("pub static {}_KERNELS: &[&Kernel] = &[{all}];\n", name.to_uppercase())
}

fn launch(signature: &Signature, shaders: &str, attribute: &str) -> String {
    let Signature { kernel, buffers, scalars, .. } = signature;
    let (mut fields, mut on_host, mut on_device, mut words) = <(String, String, String, String)>::default();
    for buffer in buffers {
        let (field, record) = (name(&buffer.name), signature.record(buffer));
        let (mutable, view) = if is_written(buffer) { ("mut ", "atomics") } else { ("", "host") };
        fields += &format!("pub {field}: &'a {mutable}Pvar<{record}>, ");
        on_host += &format!("let env_{field} = self.{field}.{view}(); ");
        on_device += &format!("self.{field}.device(), ");
    }
    for scalar in scalars {
        fields += &format!("pub {scalar}: u32, ");
        on_host += &format!("let env_{scalar} = self.{scalar}; ");
        words += &format!("self.{scalar}, ");
    }
    let (is_vectorised, cost) = (kernel.is_vectorised, signature.cost());
    let either = |native: &str, gpu: &str| {
        format!(
            "let count = count.into(); match machine {{
    Machine::Native(meter) => meter.time({:?}, count.most(), || {{
        {on_host}
        let (style, count) = (native::Style::<{is_vectorised}> {{ cost: {cost} }}, count.most());
        native::{native}
    }}),
    Machine::Gpu(gpu) => {{
        let call = &Call {{ kernel: &{shaders}, buffers: &[{on_device}], scalars: &[{words}] }};
        gpu.{gpu}
    }}
}}",
            kernel.name
        )
    };
    let capital = |word: &str| word[..1].to_uppercase() + &word[1..];
    let launch: String = kernel.name.split('_').map(capital).collect();
    let (name, lifetime) = (&kernel.name, if buffers.is_empty() { "" } else { "<'a>" });
    // A module for each kernel lets the compiler rebuild only those that changed.
    format!(
        "{attribute} pub use launch_{name}::{launch};\n\
         {attribute} mod launch_{name} {{\nuse super::*;\npub struct {launch}{lifetime} {{ {fields}}}\n\
         impl{lifetime} {launch}{lifetime} {{\n{}}}\n}}\n",
        methods(signature, either)
    )
}

/// `either` makes a body from the calls that the two processors need.
fn methods(signature: &Signature, either: impl Fn(&str, &str) -> String) -> String {
    let Signature { program, kernel, function, output, .. } = signature;
    let (call, record) = (call(program, *function, "me"), output.as_deref().unwrap_or("u32"));
    let inline = if kernel.is_vectorised { "#[inline(always)] " } else { "" };
    let out = if matches!(kernel.kind, Kind::Emits { .. }) { ", out" } else { "" };
    let work = format!("{inline}move |me{out}| {call}");
    let method = |name: &str, more: &str, result: &str, body: &str| {
        format!(
            "pub fn {name}(self, machine: &Machine, count: impl Into<Count>{more}) -> Result<{result}> {{ {body} }}\n"
        )
    };
    let pvar = format!("Pvar<{record}>");
    let run = |result: &str, native: String, gpu: &str| method("run", "", result, &either(&native, gpu));
    match &kernel.kind {
        Kind::Maps if output.is_none() => {
            run("()", format!("each(style, count, {work})"), "each(call, count)")
        }
        Kind::Maps => run(&pvar, format!("map(style, count, {work})"), "map(call, count)"),
        Kind::Reduces(by) => {
            let combine = if *by == "Add" { "u32::wrapping_add" } else { "u32::max" };
            run(&pvar, format!("reduce(style, count, {work}, {combine})"), "reduce(call, count)")
        }
        Kind::Scans => run(&pvar, format!("prefix_sums(style, count, {work})"), "prefix_sums(call, count)"),
        Kind::Grows { join } => {
            run(&pvar, format!("tree(style, count, {work}, {join})"), "tree(call, count)")
        }
        Kind::Emits { each, .. } => {
            let expand = either(
                &format!("expand(style, count, {each}.in_all(count, most), {work})"),
                &format!("emit(call, count, {each}, most).map(|emitted| emitted.records)"),
            );
            let enumerate = either(
                &format!("enumerate(style, count, {work})"),
                &format!("emit(call, count, {each}, None)"),
            );
            [
                method("expand", ", most: Option<usize>", &pvar, &expand),
                method("run", "", &pvar, "self.expand(machine, count, None)"),
                method("within", ", most: usize", &pvar, "self.expand(machine, count, Some(most))"),
                method("enumerate", "", &format!("Expansion<{record}>"), &enumerate),
            ]
            .concat()
        }
    }
}
