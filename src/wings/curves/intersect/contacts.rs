//! Gathers the points at which surfaces were found tangent into connected contacts.

use glam::DVec3;
use rustc_hash::FxHashSet;

use super::{Contact, CurvePoint};
use crate::core::{
    exact::grid::Bounds,
    mesh::{search::overlapping_pairs, topology::Sets},
};

/// A sample of a contact. The next sample of the same contact is within `reach` of it.
#[derive(Clone, Copy)]
pub struct ContactSample {
    pub point: CurvePoint,
    pub reach: f64,
    pub is_coincident: bool,
}

pub fn gather(touches: &[ContactSample]) -> Vec<Contact> {
    // Many leaves lead to one point, and each would meet all the others.
    let mut seen = FxHashSet::default();
    let is_new = |touch: &&ContactSample| {
        let exponent = (touch.reach / 4.0).log2().floor();
        let cell = (DVec3::from(touch.point.position) / exponent.exp2()).round().as_i64vec3();
        seen.insert((cell.to_array(), exponent as i32, touch.is_coincident))
    };
    let touches: Vec<_> = touches.iter().filter(is_new).collect();
    let boxes: Vec<_> =
        touches.iter().map(|touch| Bounds::of([touch.point.position]).padded(touch.reach)).collect();
    let mut sets = Sets::new(touches.len());
    overlapping_pairs(&boxes, |pair, found| found.push(pair)).into_iter().for_each(|[a, b]| sets.unite(a, b));
    let contact = |members: Vec<usize>| Contact {
        is_coincident: members.iter().any(|&i| touches[i].is_coincident),
        points: members.iter().map(|&i| touches[i].point).collect(),
    };
    sets.groups().into_iter().map(contact).collect()
}
