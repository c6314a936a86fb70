//! A model in the editor is a list of parts. Each is combined with what those before it come to.

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use crate::core::{boolean::Operation, mesh::transform::affine};

pub const MOST_PARTS: usize = 1000;
const LONGEST_NAME: usize = 200;
/// Of the entries of a matrix.
const LARGEST: f64 = 1e12;

/// The rows of an affine map.
pub type Matrix = [[f64; 4]; 3];

pub const IDENTITY: Matrix = [[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0]];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Part {
    pub id: u64,
    pub name: String,
    pub operation: Role,
    /// A key of `Shapes`.
    pub shape: String,
    pub matrix: Matrix,
    /// The rotation as the user typed it. Several triples of angles give one matrix.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub angles: Option<[f64; 3]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    Union,
    Subtract,
    Intersect,
}

impl From<Role> for Operation {
    fn from(role: Role) -> Self {
        match role {
            Role::Union => Self::Union,
            Role::Subtract => Self::Subtract,
            Role::Intersect => Self::Intersect,
        }
    }
}

impl Part {
    /// A shape where it is, to go after `others`.
    pub fn new(name: &str, shape: String, others: &[Self]) -> Self {
        let id = others.iter().map(|part| part.id).max().unwrap_or(0).saturating_add(1);
        let name = name.chars().take(LONGEST_NAME).collect();
        Self { id, name, operation: Role::Union, shape, matrix: IDENTITY, angles: None }
    }
}

/// Gives the shape `newer` to the parts that have one of the shapes `older`.
pub fn reshape(parts: &mut [Part], older: &[String], newer: &str) {
    parts.iter_mut().filter(|part| older.contains(&part.shape)).for_each(|part| part.shape = newer.into());
}

/// The parts after the first, in runs that have one operation. Within a run, their order does not matter.
pub fn runs(parts: &[Part]) -> impl DoubleEndedIterator<Item = &[Part]> {
    parts.get(1..).unwrap_or_default().chunk_by(|a, b| a.operation == b.operation)
}

pub fn check(parts: &[Part]) -> Result<(), String> {
    if parts.len() > MOST_PARTS {
        return Err(format!("there are more parts than the limit of {MOST_PARTS}"));
    }
    let mut ids = FxHashSet::default();
    for Part { id, name, matrix, .. } in parts {
        if name.chars().count() > LONGEST_NAME {
            return Err(format!("a name is longer than the limit of {LONGEST_NAME} characters"));
        } else if !ids.insert(id) {
            return Err(format!("two parts have the id {id}"));
        } else if !matrix.as_flattened().iter().all(|entry| entry.abs() <= LARGEST) {
            return Err(format!("{name}: a size or a position is beyond the limit of {LARGEST:e}"));
        } else if !affine(*matrix).matrix3.determinant().is_normal() {
            return Err(format!("{name}: a size is zero"));
        }
    }
    Ok(())
}
