//! WGSL functions and statements as Rust.
//!
//! A function takes each binding that it touches as `env_NAME`, and one that emits takes `out`.

use std::collections::{BTreeSet, HashMap};

use naga::{AtomicFunction, Block, Expression, Function, Handle, Statement};

use crate::{
    expression::Scope,
    program::{EMIT, Program},
    records::{binding_type, name, type_name},
};

/// These have a form of their own in `native`.
const LANE_HELPERS: [&str; 2] = ["note_lane", "lane_bits"];

pub fn translate_all(program: &Program) -> String {
    let functions = &program.module.functions;
    let written = functions.iter().filter(|&(handle, _)| {
        program.is_own(functions.get_span(handle)) && !LANE_HELPERS.contains(&program.name(handle))
    });
    let vectorised = program.vectorised_functions();
    written.map(|(handle, _)| translate(program, handle, &vectorised)).collect()
}

/// A call of `function` from code that has its bindings and `out` in scope.
pub fn call(program: &Program, function: Handle<Function>, arguments: &str) -> String {
    if program.name(function).starts_with(EMIT) {
        return format!("out.push({arguments})");
    }
    if LANE_HELPERS.contains(&program.name(function)) {
        return format!("native::{}({arguments})", program.name(function));
    }
    let env: String =
        program.globals(function).map(|global| format!("env_{}, ", name(&global.name))).collect();
    let out = if program.emits(function).is_some() { "out, " } else { "" };
    format!("{}({env}{out}{arguments})", program.name(function))
}

fn translate(program: &Program, handle: Handle<Function>, vectorised: &BTreeSet<Handle<Function>>) -> String {
    let (module, function) = (&program.module, &program.module.functions[handle]);
    let scope = Scope { module, function, info: &program.info[handle], bound: HashMap::new() };
    let bindings = program
        .globals(handle)
        .map(|global| format!("env_{}: {}", name(&global.name), binding_type(module, global)));
    let mut parameters = Vec::from_iter(bindings);
    parameters.extend(program.emits(handle).map(|record| format!("out: &mut Vec<{record}>")));
    parameters
        .extend(function.arguments.iter().map(|a| format!("{}: {}", name(&a.name), type_name(module, a.ty))));
    let result = function.result.as_ref().map_or("()".into(), |result| type_name(module, result.ty));

    let mut writer = Writer { program, scope, rust: String::new(), depth: 1, loops: 0 };
    for (local, variable) in function.local_variables.iter() {
        let value = variable.init.map_or("Default::default()".into(), |init| writer.scope.render(init));
        let (local, ty) = (writer.scope.local(local), type_name(module, variable.ty));
        writer.line(&format!("let mut {local}: {ty} = {value};"));
    }
    writer.block(&function.body);
    let signature = format!("{}({}) -> {result}", program.name(handle), parameters.join(", "));
    let inline = if program.is_outlined(handle) {
        "inline(never)"
    } else if vectorised.contains(&handle) {
        "inline(always)"
    } else {
        "inline"
    };
    format!("#[{inline}]\npub fn {signature} {{\n{}}}\n", writer.rust)
}

struct Writer<'a> {
    program: &'a Program,
    scope: Scope<'a>,
    rust: String,
    depth: usize,
    loops: usize,
}

impl Writer<'_> {
    fn line(&mut self, text: &str) {
        self.rust += &format!("{}{text}\n", "    ".repeat(self.depth));
    }

    fn nested(&mut self, opening: &str, inside: impl FnOnce(&mut Self)) {
        self.line(&format!("{opening} {{"));
        self.depth += 1;
        inside(self);
        self.depth -= 1;
        self.line("}");
    }

    fn bind(&mut self, handle: Option<Handle<Expression>>, value: &str) {
        let Some(handle) = handle else { return self.line(&format!("{value};")) };
        let given = self.scope.function.named_expressions.get(&handle);
        let name = format!("{}_{}", given.map_or("e", String::as_str), handle.index());
        self.line(&format!("let {name} = {value};"));
        self.scope.bound.insert(handle, name);
    }

    fn block(&mut self, block: &Block) {
        block.iter().for_each(|statement| self.statement(statement));
    }

    fn statement(&mut self, statement: &Statement) {
        match *statement {
            Statement::Emit(ref range) => {
                for handle in range.clone() {
                    if !self.scope.is_pointer(handle) {
                        self.bind(Some(handle), &self.scope.render(handle));
                    }
                }
            }
            Statement::Block(ref inner) => self.block(inner),
            Statement::If { condition, ref accept, ref reject } => {
                self.nested(&format!("if {}", self.scope.render(condition)), |w| w.block(accept));
                if !reject.is_empty() {
                    self.nested("else", |w| w.block(reject));
                }
            }
            Statement::Loop { ref body, ref continuing, break_if: None } => {
                self.loops += 1;
                self.nested(&format!("'repeat{}: loop", self.loops), |w| {
                    w.nested(&format!("'body{}:", w.loops), |w| w.block(body));
                    w.block(continuing);
                });
                self.loops -= 1;
            }
            Statement::Break => self.line(&format!("break 'repeat{};", self.loops)),
            Statement::Continue => self.line(&format!("break 'body{};", self.loops)),
            Statement::Return { value } => {
                self.line(&format!("return {};", value.map_or(String::new(), |v| self.scope.render(v))));
            }
            Statement::Store { pointer, value } if self.sent_record(pointer).is_some() => {
                let place = self.sent_record(pointer).unwrap_or_default();
                self.line(&format!("send({place}, {});", self.scope.render(value)));
            }
            Statement::Store { pointer, value } => {
                let is_atomic = self.scope.type_of(pointer).is_atomic_pointer(&self.scope.module.types);
                let (place, value) = (self.scope.render(pointer), self.scope.render(value));
                let store = if is_atomic {
                    format!("{place}.store({value}, Relaxed)")
                } else {
                    format!("{place} = {value}")
                };
                self.bind(None, &store);
            }
            Statement::Atomic { pointer, fun, value, result } => {
                self.bind(result, &self.atomic(pointer, fun, value))
            }
            Statement::Call { function, ref arguments, result } => {
                let argument = |&a| {
                    format!("{}{}", if self.scope.is_pointer(a) { "&mut " } else { "" }, self.scope.render(a))
                };
                let arguments = arguments.iter().map(argument).collect::<Vec<_>>().join(", ");
                self.bind(result, &call(self.program, function, &arguments));
            }
            ref other => panic!("kernels may not use {other:?}"),
        }
    }

    /// The binding and the index, if the pointer is to a whole record of a binding.
    fn sent_record(&self, pointer: Handle<Expression>) -> Option<String> {
        let Scope { function, module, .. } = self.scope;
        let Expression::Access { base, index } = function.expressions[pointer] else { return None };
        let is_record = matches!(function.expressions[base], Expression::GlobalVariable(_))
            && !self.scope.type_of(pointer).is_atomic_pointer(&module.types);
        is_record.then(|| format!("{}, {}", self.scope.render(base), self.scope.render(index)))
    }

    fn atomic(&self, pointer: Handle<Expression>, fun: AtomicFunction, value: Handle<Expression>) -> String {
        let (place, value) = (self.scope.render(pointer), self.scope.render(value));
        match fun {
            AtomicFunction::Add => format!("{place}.fetch_add({value}, Relaxed)"),
            AtomicFunction::InclusiveOr => format!("native::set_bits(&{place}, {value})"),
            AtomicFunction::Min => format!("native::lower(&{place}, {value})"),
            AtomicFunction::Max => format!("native::raise(&{place}, {value})"),
            AtomicFunction::Exchange { compare: Some(expected) } => format!(
                "match {place}.compare_exchange({}, {value}, Relaxed, Relaxed) {{ \
                 Ok(old_value) => Exchanged {{ old_value, exchanged: true }}, \
                 Err(old_value) => Exchanged {{ old_value, exchanged: false }} }}",
                self.scope.render(expected)
            ),
            _ => panic!("kernels may not use the atomic {fun:?}"),
        }
    }
}
