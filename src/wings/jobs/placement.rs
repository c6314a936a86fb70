//! Moves, turns and scales the inputs of a job.

use glam::{DAffine3, DVec3};

use crate::wings::trees::rotation;

/// One `move`, `turn` or `scale` of an input.
#[derive(Clone, Copy, Debug)]
pub struct Placement {
    /// The input's place in the list, from zero. `None` stands for the last.
    pub input: Option<usize>,
    /// Scaling comes first, then turning, then moving.
    stage: u8,
    map: DAffine3,
}

impl Placement {
    /// From a text such as `2:0,0,5`, whose first number counts the inputs from one.
    pub fn parse(option: &str, text: &str) -> Option<Self> {
        let (input, numbers) = match text.split_once(':') {
            Some((input, numbers)) => (Some(input.trim().parse::<usize>().ok()?.checked_sub(1)?), numbers),
            None => (None, text),
        };
        let (stage, map) = match (option, &finite_numbers(numbers)?[..]) {
            ("scale", &[factor]) if factor != 0.0 => (0, DAffine3::from_scale(DVec3::splat(factor))),
            ("scale", factors @ &[x, y, z]) if !factors.contains(&0.0) => {
                (0, DAffine3::from_scale(DVec3::new(x, y, z)))
            }
            ("turn", &[x, y, z]) => (
                1,
                rotation([0.0, 0.0, 1.0], z) * rotation([0.0, 1.0, 0.0], y) * rotation([1.0, 0.0, 0.0], x),
            ),
            ("move", &[x, y, z]) => (2, DAffine3::from_translation(DVec3::new(x, y, z))),
            _ => return None,
        };
        Some(Self { input, stage, map })
    }

    /// The whole map of one of `count` inputs, if it has any placement.
    pub fn of_input(all: &[Self], input: usize, count: usize) -> Option<DAffine3> {
        let mut own =
            Vec::from_iter(all.iter().filter(|placement| placement.input.unwrap_or(count - 1) == input));
        own.sort_by_key(|placement| placement.stage);
        own.into_iter().map(|placement| placement.map).reduce(|earlier, later| later * earlier)
    }
}

/// Numbers with commas between them.
pub fn finite_numbers(text: &str) -> Option<Vec<f64>> {
    text.split(',')
        .map(|number| number.trim().parse().ok().filter(|number: &f64| number.is_finite()))
        .collect()
}
