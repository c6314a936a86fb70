//! The parts, and the steps that can be undone or done again.

use std::collections::VecDeque;

use super::part::Part;

const MOST_STEPS: usize = 500;

#[derive(Default)]
pub struct History {
    parts: Vec<Part>,
    past: VecDeque<Vec<Part>>,
    future: Vec<Vec<Part>>,
    /// The gesture that the last step came from, while it may go on.
    gesture: Option<String>,
}

impl History {
    pub fn starting_with(parts: Vec<Part>) -> Self {
        Self { parts, ..Self::default() }
    }

    pub fn parts(&self) -> &[Part] {
        &self.parts
    }

    /// The parts of every step.
    pub fn all_parts(&self) -> impl Iterator<Item = &Part> {
        self.past.iter().chain(&self.future).flatten().chain(&self.parts)
    }

    pub fn can_undo(&self) -> bool {
        !self.past.is_empty()
    }

    pub fn can_redo(&self) -> bool {
        !self.future.is_empty()
    }

    pub fn change(&mut self, parts: Vec<Part>, gesture: Option<String>) {
        if parts == self.parts {
            return;
        }
        let before = std::mem::replace(&mut self.parts, parts);
        if gesture.is_none() || gesture != self.gesture {
            self.past.drain(..usize::from(self.past.len() == MOST_STEPS));
            self.past.push_back(before);
        }
        (self.gesture, self.future) = (gesture, Vec::new());
    }

    pub fn undo(&mut self) {
        self.future.extend(self.past.pop_back().map(|parts| std::mem::replace(&mut self.parts, parts)));
        self.gesture = None;
    }

    pub fn redo(&mut self) {
        self.past.extend(self.future.pop().map(|parts| std::mem::replace(&mut self.parts, parts)));
        self.gesture = None;
    }
}
