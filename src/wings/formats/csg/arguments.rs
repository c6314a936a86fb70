//! A call's arguments by name or by place. One that is missing or `undef` is `None`; one of the wrong type
//! is refused.

use super::syntax::{Call, Value};
use crate::wings::{formats::Parsed, trees::facets::Facets};

/// OpenSCAD raises `$fa` and `$fs` to this.
const FINEST: f64 = 0.01;

pub struct Arguments<'c, 'a> {
    pub call: &'c Call<'a>,
    /// The names of the positional arguments, in order.
    pub places: &'static [&'static str],
    /// Whether a `$fn` with a fraction is rounded up, rather than down.
    pub rounds_up: bool,
}

/// What an argument can be read as.
pub trait Argument: Sized {
    fn describe() -> String;
    fn read(value: &Value) -> Option<Self>;
}

impl Argument for f64 {
    fn describe() -> String {
        "finite number".into()
    }

    fn read(value: &Value) -> Option<Self> {
        if let Value::Number(number) = *value { number.is_finite().then_some(number) } else { None }
    }
}

impl Argument for u32 {
    fn describe() -> String {
        "whole number, zero or more".into()
    }

    fn read(value: &Value) -> Option<Self> {
        f64::read(value).filter(|&number| f64::from(number as u32) == number).map(|n| n as u32)
    }
}

impl Argument for bool {
    fn describe() -> String {
        "truth value".into()
    }

    fn read(value: &Value) -> Option<Self> {
        if let Value::Flag(flag) = *value { Some(flag) } else { None }
    }
}

impl Argument for String {
    fn describe() -> String {
        "string".into()
    }

    fn read(value: &Value) -> Option<Self> {
        if let Value::Text(text) = value { Some(text.clone()) } else { None }
    }
}

impl<T: Argument> Argument for Vec<T> {
    fn describe() -> String {
        format!("list, each item a {}", T::describe())
    }

    fn read(value: &Value) -> Option<Self> {
        if let Value::List(items) = value { items.iter().map(T::read).collect() } else { None }
    }
}

impl<const N: usize> Argument for [f64; N] {
    fn describe() -> String {
        format!("list of {N} finite numbers")
    }

    fn read(value: &Value) -> Option<Self> {
        Vec::<f64>::read(value)?.try_into().ok()
    }
}

impl Arguments<'_, '_> {
    pub fn fail<T>(&self, cause: impl std::fmt::Display) -> Parsed<T> {
        Err(format!("line {}: {}(): {cause}", self.call.line, self.call.name))
    }

    fn value(&self, name: &str) -> Option<&Value> {
        let unnamed = self.call.arguments.iter().filter(|(name, _)| name.is_empty()).map(|(_, value)| value);
        let named = self.call.arguments.iter().map(|(name, value)| (name, value));
        let found = self.places.iter().zip(unnamed).chain(named).filter(|(given, _)| **given == name).last();
        found.map(|(_, value)| value).filter(|value| **value != Value::Undefined)
    }

    pub fn get<T: Argument>(&self, name: &str) -> Parsed<Option<T>> {
        match self.value(name).map(T::read) {
            Some(None) => self.fail(format_args!("{name} must be a {}", T::describe())),
            value => Ok(value.flatten()),
        }
    }

    pub fn or<T: Argument>(&self, name: &str, default: T) -> Parsed<T> {
        Ok(self.get(name)?.unwrap_or(default))
    }

    /// A number for each axis, or one for all. A negative one counts as zero.
    pub fn sizes<const N: usize>(&self, name: &str) -> Parsed<[f64; N]> {
        let sizes = match self.value(name) {
            Some(Value::List(_)) => self.or(name, [1.0; N])?,
            _ => [self.or(name, 1.0)?; N],
        };
        Ok(sizes.map(|size| size.max(0.0)))
    }

    /// From the diameter `d` with this suffix, or else the radius `r`.
    pub fn radius(&self, suffix: &str) -> Parsed<Option<f64>> {
        let diameter: Option<f64> = self.get(&format!("d{suffix}"))?;
        Ok(diameter.map(|diameter| diameter / 2.0).or(self.get(&format!("r{suffix}"))?))
    }

    pub fn facets(&self) -> Parsed<Facets> {
        let (angle, length) = (self.or("$fa", 12.0)?.max(FINEST), self.or("$fs", 2.0)?.max(FINEST));
        let count: f64 = self.or("$fn", 0.0)?;
        let count = if self.rounds_up { count.ceil() } else { count };
        Ok(if count > 0.0 { Facets::Count(count) } else { Facets::Limits { angle, length } })
    }
}
