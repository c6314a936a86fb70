//! Region growing: gathers planar facets, which are triangles or whole polygons, into sets that each fit a
//! slab.

use std::{cmp::Reverse, collections::BinaryHeap};

use glam::DVec3;

use super::slab::Slab;
use crate::core::kernels::NONE;

/// A facet's vector area and the length of its boundary.
#[derive(Clone, Copy)]
pub struct Extent {
    pub area: DVec3,
    pub perimeter: f64,
}

/// A facet's key in a priority queue: the widest comes first, and then the lowest number.
pub type Queued = (u64, Reverse<u32>);

pub trait Facets {
    fn count(&self) -> usize;
    fn extent(&self, facet: u32) -> Extent;
    /// The corners of a facet's outer loop.
    fn corners(&self, facet: u32) -> impl Iterator<Item = DVec3>;

    fn queued(&self, facet: u32) -> Queued {
        (self.extent(facet).width().to_bits(), Reverse(facet))
    }
}

impl Extent {
    pub fn of<'a>(loops: impl IntoIterator<Item = &'a [u32]>, vertices: &[[f64; 3]]) -> Self {
        let (mut area, mut perimeter) = (DVec3::ZERO, 0.0);
        for corners in loops {
            let at = |i: usize| DVec3::from(vertices[corners[i % corners.len()] as usize]);
            for i in 0..corners.len() {
                area += (at(i) - at(0)).cross(at(i + 1) - at(0)) / 2.0;
                perimeter += at(i).distance(at(i + 1));
            }
        }
        Self { area, perimeter }
    }

    /// Twice the area over the perimeter: the width of a long strip, and half that of a sliver triangle.
    pub fn width(self) -> f64 {
        2.0 * self.area.length() / self.perimeter.max(f64::MIN_POSITIVE)
    }
}

pub struct RegionGrower<'a, F> {
    facets: &'a F,
    thickness: f64,
    /// For each facet, the number of its set, or `NONE`.
    pub owners: Vec<u32>,
    /// For each facet, the last set that it was offered to.
    offers: Vec<u32>,
    count: u32,
}

impl<'a, F: Facets> RegionGrower<'a, F> {
    pub fn new(facets: &'a F, thickness: f64) -> Self {
        let (owners, offers) = (vec![NONE; facets.count()], vec![NONE; facets.count()]);
        Self { facets, thickness, owners, offers, count: 0 }
    }

    /// Grows a set from `seed`, unless that is in one already. `neighbours` is called with each facet that
    /// joins, and offers further candidates.
    ///
    /// Wide facets go first, because they tell the plane best. Seeds should come in that order too: a sliver
    /// fits the slabs on both its sides, and has no plane of its own.
    pub fn grow(
        &mut self,
        seed: u32,
        mut neighbours: impl FnMut(u32, &mut dyn FnMut(u32)),
    ) -> Option<(Vec<u32>, Slab)> {
        let Self { facets, owners, offers, count, .. } = self;
        if owners[seed as usize] != NONE {
            return None;
        }
        let mut slab = Slab::new(facets.corners(seed), facets.extent(seed).area, self.thickness);
        let (mut members, mut queue, mut joining) = (Vec::new(), BinaryHeap::new(), Some(seed));
        while let Some(facet) = joining {
            owners[facet as usize] = *count;
            members.push(facet);
            neighbours(facet, &mut |other| {
                if owners[other as usize] == NONE
                    && std::mem::replace(&mut offers[other as usize], *count) != *count
                {
                    queue.push(facets.queued(other));
                }
            });
            let mut offered = std::iter::from_fn(|| queue.pop()).map(|(_, Reverse(other))| other);
            joining = offered.find(|&other| slab.admit(facets.corners(other)));
        }
        *count += 1;
        Some((members, slab))
    }
}
