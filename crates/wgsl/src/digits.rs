//! The formulas as straight-line WGSL on 13-bit digits, since WGSL has no widening multiply.
//!
//! A number is a struct of words, least significant first. A formula takes each digit from them when it first needs it, adds
//! up each column of products in an `i32`, and packs each word as soon as it has its digits. So few digits are in registers at
//! one time. The last digit of a number is signed, and the others lie in [0, 2^13).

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
    let (words, top) = (bits / 32, bits / 32 - 1);
    assert_eq!(
        DIGIT * (digits(bits) - 1) / 32,
        top,
        "the last digit of {bits} bits must lie in the last word"
    );
    let each = |spell: fn(usize) -> String, separator| join((0..words).map(spell), separator);
    let (fields, any) = (each(|i| format!("w{i}: u32"), ", "), each(|i| format!("a.w{i}"), " | "));
    let (unpacked, packed) = (each(|i| format!("a[{i}]"), ", "), each(|i| format!("a.w{i}"), ", "));

    // The magnitude's words are all positive, so no order of summation can cancel.
    let scale = |i: usize| format!("0x1p{}f", 32 * i as i32 - SHRINK);
    let magnitude =
        join((0..words.min(8)).map(|i| format!("f32(a.w{i} ^ bitcast<u32>(flip)) * {}", scale(i))), " + ");
    format!(
        "struct Int{bits} {{ {fields} }}
fn sign_{bits}(a: Int{bits}) -> i32 {{ return (bitcast<i32>(a.w{top}) >> 31) | i32(({any}) != 0); }}
fn shrunk_{bits}(a: Int{bits}) -> f32 {{
    let flip = bitcast<i32>(a.w{top}) >> 31;
    return f32(flip | 1) * (f32(-flip) * {} + {magnitude});
}}
fn unpack_{bits}(a: array<u32, {words}>) -> Int{bits} {{ return Int{bits}({unpacked}); }}
fn pack_{bits}(a: Int{bits}) -> array<u32, {words}> {{ return array({packed}); }}\n",
        scale(0),
    )
}

fn digit(factor: &Factor, turn: usize, i: usize) -> String {
    let (value, word, shift) = (factor.spelt(turn), DIGIT * i / 32, DIGIT * i % 32);
    match (factor.bits, i + 1 == digits(factor.bits)) {
        (32, true) => format!("({value} >> {shift})"),
        (32, false) => format!("(({value} >> {shift}) & {MASK})"),
        (_, true) => format!("(bitcast<i32>({value}.w{word}) >> {shift})"),
        _ if shift + DIGIT <= 32 => format!("i32(({value}.w{word} >> {shift}) & {MASK})"),
        _ => format!(
            "i32((({value}.w{word} >> {shift}) | ({value}.w{} << {})) & {MASK})",
            word + 1,
            32 - shift
        ),
    }
}

/// Statements in the making, and the digits that they have named.
#[derive(Default)]
struct Body {
    text: String,
    digits: Vec<String>,
}

impl Body {
    fn name(&mut self, digit: String) -> String {
        let place = self.digits.iter().position(|known| *known == digit).unwrap_or_else(|| {
            self.text += &format!("    let digit_{} = {digit};\n", self.digits.len());
            self.digits.push(digit);
            self.digits.len() - 1
        });
        format!("digit_{place}")
    }

    /// The signed products of digits that have the weight 2^(13 column).
    fn column(&mut self, formula: &Formula, turn: usize, column: usize) -> String {
        let mut products = Vec::new();
        for term in &formula.terms {
            let (sign, first) = (if term.negative { '-' } else { '+' }, &term.factors[0]);
            for i in 0..digits(first.bits).min(column + 1) {
                let factors = match term.factors.get(1) {
                    Some(second) if column - i < digits(second.bits) => {
                        vec![(first, i), (second, column - i)]
                    }
                    None if i == column => vec![(first, i)],
                    _ => continue,
                };
                let names = factors.into_iter().map(|(factor, i)| self.name(digit(factor, turn, i)));
                products.push(format!(" {sign} {}", join(names, " * ")));
            }
        }
        assert!(products.len() <= PRODUCTS_PER_COLUMN, "a column of `{}` could overflow", formula.name);
        products.concat()
    }

    /// The result is known to fit, so higher columns are left out.
    fn number(&mut self, formula: &Formula, turn: usize) -> String {
        let (bits, mut next) = (formula.result.bits, 0);
        for word in 0..bits / 32 {
            let columns = 32 * word / DIGIT..=(32 * word + 31) / DIGIT;
            for i in next..=*columns.end() {
                let carry = if i == 0 { "0".into() } else { format!("(c{turn}_{} >> {DIGIT})", i - 1) };
                let products = self.column(formula, turn, i);
                self.text += &format!("    let c{turn}_{i} = {carry}{products};\n");
            }
            next = columns.end() + 1;
            let part = |i: usize| {
                let (start, shift) = (DIGIT * i, (DIGIT * i).abs_diff(32 * word));
                format!(
                    "(bitcast<u32>(c{turn}_{i} & {MASK}) {} {shift})",
                    if start < 32 * word { ">>" } else { "<<" }
                )
            };
            self.text += &format!("    let w{turn}_{word} = {};\n", join(columns.map(part), " | "));
        }
        format!("Int{bits}({})", join((0..bits / 32).map(|word| format!("w{turn}_{word}")), ", "))
    }
}

fn formula(formula: &Formula) -> String {
    let mut body = Body::default();
    let results = join(formula.result.turns().map(|turn| body.number(formula, turn)), ", ");
    let result = if formula.result.is_vector { format!("array({results})") } else { results };
    let parameters = formula.parameters.iter().map(|(name, shape)| format!("{name}: {}", type_name(*shape)));
    let signature = format!("{}({}) -> {}", formula.name, join(parameters, ", "), type_name(formula.result));
    format!("fn {signature} {{\n{}    return {result};\n}}\n", body.text)
}
