//! What is known of one trial while the kernel reports its pairs of triangles.
//!
//! Each errand meets its pairs in an order that the trees alone decide. Of contacts that are equally early, the one that counts is in
//! the first errand, and is the first there. So the outcome does not depend on which other pairs a processor reports, or when.

use smallvec::SmallVec;

use super::{
    cell::Trial,
    contact::{Contact, Encounter},
    kernels::Cursor,
};

/// A trial that is blocked by more pairs of triangles is not divided into spans.
const MOST_SPANS: usize = 20_000;

#[derive(Clone, Copy, PartialEq)]
pub enum Sought {
    /// Whether there is a contact.
    Any,
    First,
    /// The first contact, or a frontal one of the same period. The dozens of pairs around one vertex then need not be compared.
    Early,
    All,
}

pub struct Inquiry<'a> {
    pub trial: &'a Trial<'a>,
    /// The errands that are not finished.
    pub errands: SmallVec<[Errand; 1]>,
    sought: Sought,
    best: Option<Best>,
    /// When the pairs of triangles meet, if all are sought.
    spans: Vec<[f64; 2]>,
}

/// The descent for one moving body, one obstacle and one piece of a leg.
pub struct Errand {
    pub number: usize,
    pub bodies: [usize; 2],
    pub times: [f64; 2],
    pub cursor: Cursor,
}

struct Best {
    contact: Contact,
    /// The time by which it is compared with others, and the end of its period.
    rank: f64,
    end: f64,
    /// Whether no later contact can have an earlier rank.
    is_settled: bool,
    errand: usize,
    obstacle: usize,
}

impl<'a> Inquiry<'a> {
    pub fn new(trial: &'a Trial<'a>, sought: Sought, errands: SmallVec<[Errand; 1]>) -> Self {
        Self { trial, errands, sought, best: None, spans: Vec::new() }
    }

    /// The last time at which a contact in this errand would matter, or `None` if none would.
    pub fn limit(&self, errand: &Errand) -> Option<f64> {
        let limit = match &self.best {
            None => errand.times[1],
            Some(_) if self.sought == Sought::Any => return None,
            Some(best) if errand.number < best.errand || !best.is_settled => best.end,
            Some(best) => best.rank.next_down(),
        };
        (limit >= errand.times[0] && self.spans.len() <= MOST_SPANS).then(|| limit.min(errand.times[1]))
    }

    pub fn examine(&mut self, errand: &Errand, encounter: &Encounter, limit: f64) {
        let Some(contact @ Contact { time, .. }) = encounter.first_contact(errand.times, limit) else {
            return;
        };
        if self.sought == Sought::All {
            let back =
                Encounter { leg: &encounter.leg.reversed(), ..*encounter }.first_contact([0.0, 1.0], 1.0);
            return self.spans.push([time, back.map_or(time, |back| 1.0 - back.time)]);
        }
        let [start, end] = if self.sought == Sought::Early { period_of(time) } else { [time; 2] };
        let is_settled = start == time || encounter.is_frontal(&contact);
        let rank = if is_settled { start } else { time };
        if self.best.as_ref().is_none_or(|best| (rank, errand.number) < (best.rank, best.errand)) {
            self.best = Some(Best {
                contact,
                rank,
                end,
                is_settled,
                errand: errand.number,
                obstacle: errand.bodies[1],
            });
        }
    }

    pub fn blocker(self) -> Option<usize> {
        self.best.map(|best| best.obstacle)
    }

    pub fn contact(self) -> Option<Contact> {
        self.best.map(|best| best.contact)
    }

    /// The spans of time between those in which triangles meet.
    pub fn openings(mut self) -> Vec<[f64; 2]> {
        let (mut openings, mut reached) = (Vec::new(), 0.0);
        if self.spans.len() <= MOST_SPANS {
            self.spans.sort_by(|a, b| a[0].total_cmp(&b[0]));
            for [start, end] in self.spans.into_iter().chain([[1.0; 2]]) {
                openings.extend((start > reached).then_some([reached, start]));
                reached = f64::max(reached, end);
            }
        }
        openings
    }
}

/// A leg has two periods. More would give contacts that are nearer to the first, but gliders get no further with those.
fn period_of(time: f64) -> [f64; 2] {
    const EARLY: f64 = 0.3;
    if time < EARLY { [0.0, EARLY.next_down()] } else { [EARLY, 1.0] }
}
