//! WGSL types, constants and bindings as Rust items.

use naga::{AddressSpace, ArraySize, Handle, Module, Scalar, ScalarKind, Type, TypeInner, VectorSize};

use crate::{expression, program::Program, shader::is_written};

pub fn translate(program: &Program) -> String {
    let module = &program.module;
    let mut rust = String::new();
    for (handle, ty) in module.types.iter() {
        if let TypeInner::Struct { members, span } = &ty.inner
            && program.is_own(module.types.get_span(handle))
        {
            rust += &record(module, handle, members, *span);
        }
    }
    for (_, constant) in
        module.constants.iter().filter(|&(it, _)| program.is_own(module.constants.get_span(it)))
    {
        let (name, ty) = (name(&constant.name), type_name(module, constant.ty));
        let value = expression::constant(module, constant.init);
        rust += &format!("pub const {name}: {ty} = {value};\n");
    }
    rust
}

/// How a native function takes a binding.
pub fn binding_type(module: &Module, global: &naga::GlobalVariable) -> String {
    let reference = if global.space == AddressSpace::Uniform { "" } else { "&" };
    let ty = if is_written(global) { "[AtomicU32]".into() } else { type_name(module, global.ty) };
    format!("{reference}{ty}")
}

pub fn name(name: &Option<String>) -> &str {
    name.as_deref().expect("WGSL declarations have names")
}

/// Whether this is a generated integer, which natively is limbs and not digits.
fn is_wide(ty: &Type) -> bool {
    ty.name.as_deref().and_then(|name| name.strip_prefix("Int")).is_some_and(|n| n.parse::<u32>().is_ok())
}

fn is_plain_data(module: &Module, ty: Handle<Type>) -> bool {
    match &module.types[ty].inner {
        TypeInner::Struct { members, .. } => {
            !is_wide(&module.types[ty]) && members.iter().all(|member| is_plain_data(module, member.ty))
        }
        TypeInner::Array { base, .. } => is_plain_data(module, *base),
        other => other.scalar_kind() != Some(ScalarKind::Bool),
    }
}

/// A struct that could lie in a buffer must have WGSL's size with no padding, and so WGSL's layout.
fn record(module: &Module, ty: Handle<Type>, members: &[naga::StructMember], size: u32) -> String {
    let record = type_name(module, ty);
    let fields: String = members
        .iter()
        .map(|m| format!("    pub {}: {},\n", name(&m.name), type_name(module, m.ty)))
        .collect();
    let item = format!("#[derive(Clone, Copy, Debug, Default)]\npub struct {record} {{\n{fields}}}\n");
    if !is_plain_data(module, ty) {
        return item;
    }
    format!(
        "#[repr(C)]\n#[derive(PartialEq, Pod, Zeroable)]\n{item}\
         const _: () = assert!(size_of::<{record}>() == {size}, \"WGSL pads {record}\");\n"
    )
}

pub fn type_name(module: &Module, ty: Handle<Type>) -> String {
    match &module.types[ty] {
        Type { name: Some(name), inner: TypeInner::Struct { .. } } if name.starts_with("__atomic") => {
            "Exchanged".into()
        }
        Type { name: Some(name), inner: TypeInner::Struct { .. } } => name.clone(),
        Type { inner, .. } => inner_name(module, inner),
    }
}

pub fn inner_name(module: &Module, inner: &TypeInner) -> String {
    match *inner {
        TypeInner::Scalar(scalar) => scalar_name(scalar).into(),
        TypeInner::Vector { size, scalar } => vector_name(size, scalar),
        TypeInner::Atomic(Scalar::U32) => "AtomicU32".into(),
        TypeInner::Pointer { base, space: AddressSpace::Function } => {
            format!("&mut {}", type_name(module, base))
        }
        TypeInner::Array { base, size: ArraySize::Constant(n), .. } => {
            format!("[{}; {n}]", type_name(module, base))
        }
        TypeInner::Array { base, size: ArraySize::Dynamic, .. } => format!("[{}]", type_name(module, base)),
        _ => panic!("kernels may not use the type {inner:?}"),
    }
}

pub fn scalar_name(scalar: Scalar) -> &'static str {
    match scalar {
        Scalar::I32 => "i32",
        Scalar::U32 => "u32",
        Scalar::F32 => "f32",
        Scalar::BOOL => "bool",
        _ => panic!("kernels may not use the type {scalar:?}"),
    }
}

pub fn vector_name(size: VectorSize, scalar: Scalar) -> String {
    let prefix = match scalar_name(scalar) {
        "i32" => "I",
        "u32" => "U",
        "bool" => "B",
        _ => "",
    };
    format!("{prefix}Vec{}", size as u8)
}
