//! The formulas as straight-line WGSL on 13-bit digits, since WGSL has no widening multiply.
//!
//! A number is a struct of digits, least significant first. The last is signed and the others lie in
//! [0, 2^13). A formula adds up each column of products in an `i32` and carries once.

use crate::formula::{Factor, Formula, Shape, widths};

const DIGIT: usize = 13;
const MASK: i32 = (1 << DIGIT) - 1;
/// So many products of two digits, and a carry, fit an `i32`.
const PRODUCTS_PER_COLUMN: usize = 31;
/// `shrunk_N(a)` is about a / 2^SHRINK, which keeps up to 236 bits among the normal `f32`s.
pub const SHRINK: i32 = 110;

pub fn to_wgsl(formulas: &[Formula]) -> String {
    widths(formulas).into_iter().map(helpers).chain(formulas.iter().map(formula)).collect()
}

fn digits(bits: usize) -> usize {
    bits.div_ceil(DIGIT)
}

fn join(parts: impl Iterator<Item = String>, separator: &str) -> String {
    parts.collect::<Vec<_>>().join(separator)
}

fn type_name(shape: Shape) -> String {
    match (shape.bits, shape.is_vector) {
        (32, false) => "i32".into(),
        (32, true) => "vec3i".into(),
        (bits, false) => format!("Int{bits}"),
        (bits, true) => format!("array<Int{bits}, 3>"),
    }
}

fn helpers(bits: usize) -> String {
    let (count, words) = (digits(bits), bits / 32);
    let top = count - 1;
    let fields = join((0..count).map(|i| format!("d{i}: i32")), ", ");
    let any = join((0..count).map(|i| format!("a.d{i}")), " | ");

    // The magnitude's digits are all positive, so no order of summation can cancel.
    let scale = |i: usize| format!("0x1p{}f", (DIGIT * i) as i32 - SHRINK);
    let terms = (0..count).filter(|i| DIGIT * i < 236);
    let magnitude = join(terms.map(|i| format!("f32((a.d{i} ^ flip) & {MASK}) * {}", scale(i))), " + ");

    let unpacked = (0..count).map(|i| {
        let (word, shift) = (DIGIT * i / 32, DIGIT * i % 32);
        if i == top {
            format!("bitcast<i32>(a[{word}]) >> {shift}")
        } else if shift + DIGIT <= 32 {
            format!("i32((a[{word}] >> {shift}) & {MASK})")
        } else {
            format!("i32(((a[{word}] >> {shift}) | (a[{}] << {})) & {MASK})", word + 1, 32 - shift)
        }
    });
    assert_eq!(DIGIT * top / 32, words - 1, "the last digit of {bits} bits must lie in the last word");
    let packed = (0..words).map(|word| {
        let parts = (32 * word / DIGIT..=(32 * word + 31) / DIGIT).map(|i| {
            let (start, shift) = (DIGIT * i, (DIGIT * i).abs_diff(32 * word));
            format!("(bitcast<u32>(a.d{i}) {} {shift})", if start < 32 * word { ">>" } else { "<<" })
        });
        join(parts, " | ")
    });
    format!(
        "struct Int{bits} {{ {fields} }}
fn sign_{bits}(a: Int{bits}) -> i32 {{ return select(i32(({any}) != 0), -1, a.d{top} < 0); }}
fn shrunk_{bits}(a: Int{bits}) -> f32 {{
    let flip = a.d{top} >> 31;
    return f32(flip | 1) * (f32(-flip) * {} + {magnitude});
}}
fn unpack_{bits}(a: array<u32, {words}>) -> Int{bits} {{ return Int{bits}({}); }}
fn pack_{bits}(a: Int{bits}) -> array<u32, {words}> {{ return array({}); }}\n",
        scale(0),
        join(unpacked, ", "),
        join(packed, ", ")
    )
}

fn digit(factor: &Factor, turn: usize, i: usize) -> String {
    let value = factor.spelt(turn);
    match factor.bits {
        32 if i == digits(32) - 1 => format!("({value} >> {})", DIGIT * i),
        32 => format!("(({value} >> {}) & {MASK})", DIGIT * i),
        _ => format!("{value}.d{i}"),
    }
}

/// The signed products of digits that have the weight 2^(13 column).
fn column(formula: &Formula, turn: usize, column: usize) -> String {
    let mut products = Vec::new();
    for term in &formula.terms {
        let sign = if term.negative { '-' } else { '+' };
        let first = &term.factors[0];
        for i in 0..digits(first.bits).min(column + 1) {
            match term.factors.get(1) {
                Some(second) if column - i < digits(second.bits) => products.push(format!(
                    " {sign} {} * {}",
                    digit(first, turn, i),
                    digit(second, turn, column - i)
                )),
                None if i == column => products.push(format!(" {sign} {}", digit(first, turn, i))),
                _ => {}
            }
        }
    }
    assert!(products.len() <= PRODUCTS_PER_COLUMN, "a column of `{}` could overflow", formula.name);
    products.concat()
}

/// The result is known to fit, so higher columns are left out and the last digit gives the sign.
fn formula(formula: &Formula) -> String {
    let (bits, mut body) = (formula.result.bits, String::new());
    let top = digits(bits) - 1;
    let mut results = Vec::new();
    for turn in formula.result.turns() {
        for i in 0..=top {
            let carry = if i == 0 { "0".into() } else { format!("(c{turn}_{} >> {DIGIT})", i - 1) };
            body += &format!("    let c{turn}_{i} = {carry}{};\n", column(formula, turn, i));
        }
        let low = join((0..top).map(|i| format!("c{turn}_{i} & {MASK}")), ", ");
        results.push(format!("Int{bits}({low}, (c{turn}_{top} << {0}) >> {0})", 32 - DIGIT));
    }
    let results = results.join(", ");
    let result = if formula.result.is_vector { format!("array({results})") } else { results };
    let parameters = formula.parameters.iter().map(|(name, shape)| format!("{name}: {}", type_name(*shape)));
    let signature = format!("{}({}) -> {}", formula.name, join(parameters, ", "), type_name(formula.result));
    format!("fn {signature} {{\n{body}    return {result};\n}}\n")
}
