//! Entities and their values, with errors that give the entity's number and kind.

use std::fmt::{self, Display};

use super::syntax::{File, Record, Value, unescaped};
use crate::wings::formats::Parsed;

/// No number of a model is larger.
const LARGEST: f64 = 1e15;

#[derive(Clone, Copy)]
pub struct Entity<'a> {
    file: &'a File<'a>,
    pub number: u64,
    records: &'a [Record<'a>],
}

/// A value of an entity, or the lack of one.
#[derive(Clone, Copy)]
pub struct Field<'a> {
    owner: Entity<'a>,
    value: &'a Value<'a>,
}

impl<'a> File<'a> {
    pub fn all(&'a self) -> impl Iterator<Item = Entity<'a>> {
        self.entities.iter().map(|(number, records)| Entity { file: self, number: *number, records })
    }
}

impl<'a> Entity<'a> {
    pub fn kinds(self) -> impl Iterator<Item = &'a str> {
        self.records.iter().map(|record| record.0)
    }

    /// Its kind, unless it is complex.
    pub fn kind(self) -> &'a str {
        if let [(kind, _)] = self.records { kind } else { "" }
    }

    pub fn is(self, kind: &str) -> bool {
        self.kinds().any(|own| own == kind)
    }

    /// The value at a place of its first record.
    pub fn at(self, place: usize) -> Field<'a> {
        Field { owner: self, value: self.records[0].1.get(place).unwrap_or(&Value::Absent) }
    }

    /// The value at a place among those that `kind` adds. A simple entity has them after the `inherited` ones.
    pub fn of(self, kind: &str, inherited: usize, place: usize) -> Field<'a> {
        match self.records {
            [_] => self.at(inherited + place),
            all => Field {
                owner: self,
                value: all
                    .iter()
                    .find(|record| record.0 == kind)
                    .and_then(|record| record.1.get(place))
                    .unwrap_or(&Value::Absent),
            },
        }
    }

    /// All the entities that it refers to.
    pub fn references(self) -> Vec<Self> {
        let (mut found, mut pending) =
            (Vec::new(), Vec::from_iter(self.records.iter().flat_map(|record| &record.1).rev()));
        while let Some(value) = pending.pop() {
            match value {
                Value::List(values) => pending.extend(values.iter().rev()),
                _ => found.extend(Field { owner: self, value }.optional()),
            }
        }
        found
    }

    pub fn fail<T>(self, cause: impl Display) -> Parsed<T> {
        Err(format!("{self}: {cause}"))
    }

    /// For an entity that is not one of the kinds that can be read as `what`.
    pub fn refuse<T>(self, what: &str) -> Parsed<T> {
        self.fail(format_args!("this is not supported as {what}"))
    }
}

impl Display for Entity<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "#{} ({})", self.number, Vec::from_iter(self.kinds().take(8)).join(" "))
    }
}

impl<'a> Field<'a> {
    /// Without a wrapper such as `LENGTH_MEASURE(2.5)`.
    fn plain(self) -> &'a Value<'a> {
        if let Value::Typed(record) = self.value {
            record.1.first().unwrap_or(&Value::Absent)
        } else {
            self.value
        }
    }

    pub fn is_absent(self) -> bool {
        matches!(self.value, Value::Absent)
    }

    /// The entity that it refers to, if it refers to one that exists.
    pub fn optional(self) -> Option<Entity<'a>> {
        let (file, &Value::Reference(number)) = (self.owner.file, self.plain()) else { return None };
        Some(Entity { file, number, records: &file.entities[*file.places.get(&number)?].1 })
    }

    pub fn entity(self) -> Parsed<Entity<'a>> {
        match (self.optional(), self.plain()) {
            (Some(entity), _) => Ok(entity),
            (_, Value::Reference(number)) => {
                self.owner.fail(format_args!("it refers to #{number}, which the file does not have"))
            }
            _ => self.owner.fail("a reference to another entity is missing"),
        }
    }

    pub fn number(self) -> Parsed<f64> {
        match self.plain() {
            &Value::Number(number) if number.abs() <= LARGEST => Ok(number),
            Value::Number(number) => {
                self.owner.fail(format_args!("the number {number:e} is beyond the limit of {LARGEST:e}"))
            }
            _ => self.owner.fail("a number is missing"),
        }
    }

    pub fn word(self) -> &'a str {
        if let Value::Word(word) = self.plain() { word } else { "" }
    }

    pub fn flag(self) -> Parsed<bool> {
        match self.word() {
            word @ ("T" | "F") => Ok(word == "T"),
            _ => self.owner.fail("a .T. or .F. is missing"),
        }
    }

    /// It is empty if the value is no text.
    pub fn text(self) -> String {
        if let Value::Text(text) = self.plain() { unescaped(text).trim().into() } else { String::new() }
    }

    pub fn list(self) -> Parsed<impl ExactSizeIterator<Item = Self> + Clone> {
        let Value::List(values) = self.plain() else { return self.owner.fail("a list is missing") };
        Ok(values.iter().map(move |value| Self { value, ..self }))
    }

    pub fn each<T>(self, read: impl FnMut(Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.list()?.map(read).collect()
    }
}
