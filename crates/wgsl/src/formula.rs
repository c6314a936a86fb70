//! The sums of products in `shaders/core/exact/wide.formulas`, and their native form on 64-bit limbs.

use std::collections::BTreeSet;

/// A signed integer of so many bits, or three of them.
#[derive(Clone, Copy)]
pub struct Shape {
    pub bits: usize,
    pub is_vector: bool,
}

pub struct Factor {
    pub name: String,
    pub bits: usize,
    axis: Option<usize>,
}

pub struct Term {
    pub negative: bool,
    pub factors: Vec<Factor>,
}

pub struct Formula {
    pub name: String,
    pub parameters: Vec<(String, Shape)>,
    pub result: Shape,
    pub terms: Vec<Term>,
}

impl Shape {
    fn parse(text: &str) -> Option<Self> {
        let vector = text.trim().strip_prefix("vec ");
        Some(Self { bits: vector.unwrap_or(text.trim()).parse().ok()?, is_vector: vector.is_some() })
    }

    /// The axes for which a formula of this shape is evaluated.
    pub fn turns(self) -> std::ops::Range<usize> {
        0..if self.is_vector { 3 } else { 1 }
    }

    fn rust(self) -> String {
        match (self.bits, self.is_vector) {
            (32, false) => "i32".into(),
            (32, true) => "IVec3".into(),
            (bits, false) => format!("Int{bits}"),
            (bits, true) => format!("[Int{bits}; 3]"),
        }
    }
}

impl Factor {
    /// How both languages spell this factor once the axes have rotated `turn` times.
    pub fn spelt(&self, turn: usize) -> String {
        self.axis.map_or_else(|| self.name.clone(), |axis| format!("{}[{}]", self.name, (axis + turn) % 3))
    }
}

impl Formula {
    pub fn parse_all(text: &str) -> Vec<Self> {
        let lines = text.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
        lines.map(|line| Self::parse(line).unwrap_or_else(|| panic!("bad formula: {line}"))).collect()
    }

    fn parse(line: &str) -> Option<Self> {
        let (name, rest) = line.split_once('(')?;
        let (parameters, rest) = rest.split_once(") -> ")?;
        let (result, sum) = rest.split_once(" = ")?;
        let parameter = |text: &str| {
            let (name, shape) = text.split_once(':')?;
            Some((name.trim().to_owned(), Shape::parse(shape)?))
        };
        let parameters: Vec<_> = parameters.split(',').map(parameter).collect::<Option<_>>()?;
        let factor = |text: &str| {
            let (name, axis) = text.split_once('.').map_or((text, None), |(n, axis)| (n, "xyz".find(axis)));
            let (_, shape) = parameters.iter().find(|(parameter, _)| parameter == name)?;
            Some(Factor { name: name.to_owned(), bits: shape.bits, axis })
        };
        let words: Vec<_> = ["+"].into_iter().chain(sum.split_whitespace()).collect();
        let term = |pair: &[&str]| {
            let factors = pair.get(1)?.split('*').map(factor).collect::<Option<_>>()?;
            Some(Term { negative: pair[0] == "-", factors })
        };
        let terms = words.chunks(2).map(term).collect::<Option<_>>()?;
        Some(Self { name: name.to_owned(), parameters, result: Shape::parse(result)?, terms })
    }
}

/// Every width that the formulas use, other than the plain `i32`.
pub fn widths(formulas: &[Formula]) -> BTreeSet<usize> {
    let shapes = formulas.iter().flat_map(|f| f.parameters.iter().map(|p| p.1).chain([f.result]));
    shapes.map(|shape| shape.bits).filter(|&bits| bits > 32).collect()
}

pub fn to_rust(formulas: &[Formula]) -> String {
    let helpers = widths(formulas).into_iter().map(|bits| {
        let (limbs, words) = (bits.div_ceil(64), bits / 32);
        format!(
            "pub type Int{bits} = Wide<{limbs}>;
            #[inline] pub fn sign_{bits}(a: Int{bits}) -> i32 {{ a.sign() }}
            #[inline] pub fn shrunk_{bits}(a: Int{bits}) -> f32 {{ (a.to_f64() * {:e}) as f32 }}
            #[inline] pub fn unpack_{bits}(a: [u32; {words}]) -> Int{bits} {{ Wide::from_words(a) }}
            #[inline] pub fn pack_{bits}(a: Int{bits}) -> [u32; {words}] {{ a.to_words() }}\n",
            2f64.powi(-crate::digits::SHRINK)
        )
    });
    helpers.chain(formulas.iter().map(formula_to_rust)).collect()
}

fn formula_to_rust(formula: &Formula) -> String {
    let sum = |turn| {
        let wide = |factor: &Factor| match factor.bits {
            32 => format!("Wide::from({})", factor.spelt(turn)),
            _ => factor.spelt(turn),
        };
        let terms = formula.terms.iter().map(|term| {
            let sign = if term.negative { '-' } else { '+' };
            match term.factors.as_slice() {
                [a, b] => format!(" {sign} {}.times({})", wide(a), wide(b)),
                factors => format!(" {sign} {}.resized()", wide(&factors[0])),
            }
        });
        format!("Int{}::ZERO{}", formula.result.bits, terms.collect::<String>())
    };
    let sums = formula.result.turns().map(sum).collect::<Vec<_>>().join(", ");
    let body = if formula.result.is_vector { format!("[{sums}]") } else { sums };
    let parameters: String =
        formula.parameters.iter().map(|(name, shape)| format!("{name}: {}, ", shape.rust())).collect();
    format!("#[inline] pub fn {}({parameters}) -> {} {{ {body} }}\n", formula.name, formula.result.rust())
}
