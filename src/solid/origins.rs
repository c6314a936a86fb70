//! The origins of triangles, which most large meshes need not list.

use crate::{
    error::Result,
    kernels::{self, Origin},
    machine::{Machine, Pvar},
};

pub enum Origins {
    Listed(Pvar<Origin>),
    /// Triangle `i` is face `i` of this operand, and has no material.
    Numbered {
        operand: u32,
        count: u32,
    },
}

impl Origins {
    pub fn count(&self) -> u32 {
        match self {
            Self::Listed(origins) => origins.count() as u32,
            Self::Numbered { count, .. } => *count,
        }
    }

    /// The origins of the triangles with these numbers.
    pub fn get(&self, machine: &Machine, chosen_triangles: &Pvar<u32>) -> Result<Self> {
        match *self {
            Self::Listed(ref origins) => machine.get(origins, chosen_triangles),
            Self::Numbered { operand, .. } => {
                kernels::NumberedOrigins { chosen_triangles, operand_number: operand }
                    .run(machine, chosen_triangles.len())
            }
        }
        .map(Self::Listed)
    }

    pub fn copy(&self, machine: &Machine) -> Result<Self> {
        match *self {
            Self::Listed(ref origins) => machine.concat([origins]).map(Self::Listed),
            Self::Numbered { operand, count } => Ok(Self::Numbered { operand, count }),
        }
    }

    pub fn into_listed(self, machine: &Machine) -> Result<Pvar<Origin>> {
        match self {
            Self::Listed(origins) => Ok(origins),
            numbered => {
                numbered.get(machine, &machine.numbers(numbered.count() as usize)?)?.into_listed(machine)
            }
        }
    }
}
