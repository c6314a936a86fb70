//! WGSL expressions as Rust. Whatever the kernels do not use fails the build.
//!
//! `u32` arithmetic wraps, as hashes need. `i32` arithmetic is plain, so a debug build traps overflow.

use std::collections::HashMap;

use naga::{
    BinaryOperator, Expression, Function, Handle, Literal, MathFunction, Module, RelationalFunction, Scalar,
    Type, TypeInner, UnaryOperator, valid::FunctionInfo,
};

use crate::records::{inner_name, name, scalar_name, type_name, vector_name};

const AXES: [&str; 4] = ["x", "y", "z", "w"];

/// The expressions of one function.
pub struct Scope<'a> {
    pub module: &'a Module,
    pub function: &'a Function,
    pub info: &'a FunctionInfo,
    /// The expressions that a `let` already holds.
    pub bound: HashMap<Handle<Expression>, String>,
}

pub fn constant(module: &Module, handle: Handle<Expression>) -> String {
    match &module.global_expressions[handle] {
        Expression::Literal(value) => literal(*value),
        other => panic!("only scalars may be constants, not {other:?}"),
    }
}

fn literal(value: Literal) -> String {
    match value {
        Literal::I32(n) => format!("({n}i32)"),
        Literal::U32(n) => format!("{n}u32"),
        Literal::F32(x) => format!("({x:e}f32)"),
        Literal::Bool(b) => b.to_string(),
        _ => panic!("kernels may not use the literal {value:?}"),
    }
}

impl Scope<'_> {
    pub fn type_of(&self, handle: Handle<Expression>) -> &TypeInner {
        self.info[handle].ty.inner_with(&self.module.types)
    }

    pub fn is_pointer(&self, handle: Handle<Expression>) -> bool {
        self.type_of(handle).pointer_space().is_some()
    }

    /// A value, or for a pointer the place that it points to.
    pub fn render(&self, handle: Handle<Expression>) -> String {
        if let Some(bound) = self.bound.get(&handle) {
            return bound.clone();
        }
        let module = self.module;
        let own_type = || inner_name(module, self.type_of(handle));
        match self.function.expressions[handle] {
            Expression::Literal(value) => literal(value),
            Expression::Constant(constant) => name(&module.constants[constant].name).into(),
            Expression::ZeroValue(ty) => format!("<{}>::default()", type_name(module, ty)),
            Expression::Compose { ty, ref components } => self.compose(ty, components),
            Expression::Splat { value, .. } => format!("{}::splat({})", own_type(), self.render(value)),
            Expression::Access { base, index } => {
                format!("{}[{} as usize]", self.render(base), self.render(index))
            }
            Expression::AccessIndex { base, index } => self.member(base, index as usize),
            Expression::FunctionArgument(i) => {
                let argument = name(&self.function.arguments[i as usize].name);
                if self.is_pointer(handle) { format!("(*{argument})") } else { argument.into() }
            }
            Expression::GlobalVariable(global) => {
                format!("env_{}", name(&module.global_variables[global].name))
            }
            Expression::LocalVariable(local) => self.local(local),
            Expression::Load { pointer } if self.type_of(pointer).is_atomic_pointer(&module.types) => {
                format!("{}.load(Relaxed)", self.render(pointer))
            }
            Expression::Load { pointer } => self.render(pointer),
            Expression::ArrayLength(array) => format!("({}.len() as u32)", self.render(array)),
            Expression::Unary { op: UnaryOperator::Negate, expr } => format!("(-{})", self.render(expr)),
            Expression::Unary { expr, .. } => format!("(!{})", self.render(expr)),
            Expression::Binary { op, left, right } => self.binary(op, left, right),
            Expression::Select { condition, accept, reject } => {
                let [test, accept, reject] = [condition, accept, reject].map(|e| self.render(e));
                match self.type_of(condition) {
                    TypeInner::Vector { .. } => format!("{}::select({test}, {accept}, {reject})", own_type()),
                    _ => format!("(if {test} {{ {accept} }} else {{ {reject} }})"),
                }
            }
            Expression::Relational { fun: RelationalFunction::All, argument } => {
                self.render(argument) + ".all()"
            }
            Expression::Relational { fun: RelationalFunction::Any, argument } => {
                self.render(argument) + ".any()"
            }
            Expression::Math { fun, arg, arg1, arg2, .. } => self.math(fun, arg, [arg1, arg2]),
            Expression::As { expr, .. } => self.convert(expr, self.type_of(handle)),
            Expression::Bitcast { expr, .. } => self.bitcast(expr, self.type_of(handle)),
            ref other => panic!("kernels may not use {other:?}"),
        }
    }

    pub fn local(&self, local: Handle<naga::LocalVariable>) -> String {
        format!("{}_v{}", self.function.local_variables[local].name.as_deref().unwrap_or("t"), local.index())
    }

    fn compose(&self, ty: Handle<Type>, components: &[Handle<Expression>]) -> String {
        let (record, parts) = (type_name(self.module, ty), components.iter().map(|&part| self.render(part)));
        match &self.module.types[ty].inner {
            TypeInner::Struct { members, .. } => {
                let fields =
                    members.iter().zip(parts).map(|(m, part)| format!("{}: {part}, ", name(&m.name)));
                format!("({record} {{ {} }})", fields.collect::<String>())
            }
            TypeInner::Array { .. } => format!("[{}]", parts.collect::<Vec<_>>().join(", ")),
            _ => format!("{record}::new({})", parts.collect::<Vec<_>>().join(", ")),
        }
    }

    fn member(&self, base: Handle<Expression>, index: usize) -> String {
        let whole = self.render(base);
        let inner = match self.type_of(base) {
            TypeInner::Pointer { base, .. } => &self.module.types[*base].inner,
            value => value,
        };
        match inner {
            TypeInner::Struct { members, .. } => format!("{whole}.{}", name(&members[index].name)),
            TypeInner::Array { .. } => format!("{whole}[{index}]"),
            _ => format!("{whole}.{}", AXES[index]),
        }
    }

    fn binary(&self, op: BinaryOperator, left: Handle<Expression>, right: Handle<Expression>) -> String {
        use BinaryOperator as Op;
        let (a, b, ty) = (self.render(left), self.render(right), self.type_of(left));
        let (symbol, on_u32, on_vectors) = match op {
            Op::Add => ("+", "wrapping_add", ""),
            Op::Subtract => ("-", "wrapping_sub", ""),
            Op::Multiply => ("*", "wrapping_mul", ""),
            Op::Divide | Op::Modulo if ty.scalar() == Some(Scalar::I32) => {
                panic!("drivers disagree on signed division; keep / and % unsigned")
            }
            Op::Divide => ("/", "", ""),
            Op::Modulo => ("%", "", ""),
            Op::Equal => ("==", "", "cmpeq"),
            Op::NotEqual => ("!=", "", "cmpne"),
            Op::Less => ("<", "", "cmplt"),
            Op::LessEqual => ("<=", "", "cmple"),
            Op::Greater => (">", "", "cmpgt"),
            Op::GreaterEqual => (">=", "", "cmpge"),
            Op::And | Op::LogicalAnd => ("&", "", ""),
            Op::InclusiveOr | Op::LogicalOr => ("|", "", ""),
            Op::ExclusiveOr => ("^", "", ""),
            Op::ShiftLeft => ("<<", "", ""),
            Op::ShiftRight => (">>", "", ""),
        };
        let method = match ty {
            TypeInner::Vector { scalar: Scalar::U32, .. }
                if !on_u32.is_empty() && self.type_of(right) == ty =>
            {
                on_u32
            }
            TypeInner::Vector { .. } => on_vectors,
            TypeInner::Scalar(Scalar::U32) => on_u32,
            _ => "",
        };
        if method.is_empty() { format!("({a} {symbol} {b})") } else { format!("{a}.{method}({b})") }
    }

    fn math(
        &self,
        fun: MathFunction,
        arg: Handle<Expression>,
        rest: [Option<Handle<Expression>>; 2],
    ) -> String {
        let method = match fun {
            MathFunction::Abs => "abs",
            MathFunction::Min => "min",
            MathFunction::Max => "max",
            MathFunction::Clamp => "clamp",
            MathFunction::Sqrt => "sqrt",
            MathFunction::Dot => "dot",
            MathFunction::Cross => "cross",
            MathFunction::Sign if self.type_of(arg).scalar() == Some(Scalar::I32) => "signum",
            MathFunction::CountOneBits => "count_ones",
            MathFunction::CountLeadingZeros => "leading_zeros",
            MathFunction::CountTrailingZeros => "trailing_zeros",
            _ => panic!("kernels may not use {fun:?}"),
        };
        let rest: Vec<_> = rest.into_iter().flatten().map(|e| self.render(e)).collect();
        let (is_float, rest) = (*self.type_of(arg) == TypeInner::Scalar(Scalar::F32), rest.join(", "));
        match fun {
            MathFunction::Min if is_float => format!("native::lesser({}, {rest})", self.render(arg)),
            MathFunction::Max if is_float => format!("native::greater({}, {rest})", self.render(arg)),
            _ => format!("{}.{method}({rest})", self.render(arg)),
        }
    }

    fn bitcast(&self, value: Handle<Expression>, target: &TypeInner) -> String {
        const FLOAT: &TypeInner = &TypeInner::Scalar(Scalar::F32);
        match (self.type_of(value), target) {
            (_, FLOAT) => format!("f32::from_bits({} as u32)", self.render(value)),
            (FLOAT, _) => {
                format!("({}.to_bits() as {})", self.render(value), inner_name(self.module, target))
            }
            (from, to) if [from, to].iter().any(|ty| ty.scalar() == Some(Scalar::F32)) => {
                panic!("kernels may cast the bits of only one float at a time")
            }
            _ => self.convert(value, target),
        }
    }

    fn convert(&self, value: Handle<Expression>, target: &TypeInner) -> String {
        let value = self.render(value);
        match *target {
            TypeInner::Vector { size, scalar } => {
                format!("{value}.as_{}()", vector_name(size, scalar).to_lowercase())
            }
            TypeInner::Scalar(scalar) => format!("({value} as {})", scalar_name(scalar)),
            _ => panic!("kernels may not convert to {target:?}"),
        }
    }
}
