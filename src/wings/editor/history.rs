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
    gesture: Option<Gesture>,
}

/// A gesture may end where it began, so it keeps the steps that its own step displaced.
struct Gesture {
    name: String,
    oldest: Option<Vec<Part>>,
    future: Vec<Vec<Part>>,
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
        let displaced = self.gesture.iter().flat_map(|gesture| gesture.oldest.iter().chain(&gesture.future));
        self.past.iter().chain(&self.future).chain(displaced).flatten().chain(&self.parts)
    }

    pub fn can_undo(&self) -> bool {
        !self.past.is_empty()
    }

    pub fn can_redo(&self) -> bool {
        !self.future.is_empty()
    }

    /// Successive changes of one gesture are one step, or none if they come back to where they began.
    pub fn change(&mut self, parts: Vec<Part>, gesture: Option<String>) {
        if parts == self.parts {
            return;
        }
        let before = std::mem::replace(&mut self.parts, parts);
        match self.gesture.take().filter(|last| Some(&last.name) == gesture.as_ref()) {
            Some(Gesture { oldest, future, .. }) if self.past.back() == Some(&self.parts) => {
                self.past.pop_back();
                oldest.into_iter().for_each(|oldest| self.past.push_front(oldest));
                self.future = future;
            }
            Some(same) => self.gesture = Some(same),
            None => {
                let oldest = (self.past.len() == MOST_STEPS).then(|| self.past.pop_front()).flatten();
                let future = std::mem::take(&mut self.future);
                self.past.push_back(before);
                self.gesture = gesture.map(|name| Gesture { name, oldest, future });
            }
        }
    }

    /// A step that the user did not make, and that so leaves the undone steps to be done again: `renew` changes those too.
    pub fn follow(&mut self, renew: impl Fn(&mut [Part])) {
        let (mut parts, mut future) = (self.parts.clone(), std::mem::take(&mut self.future));
        future.iter_mut().chain([&mut parts]).for_each(|parts| renew(parts));
        self.change(parts, None);
        self.future = future;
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gesture_that_ends_where_it_began_costs_no_step_at_either_end() {
        let named = |number: usize| vec![Part::new(&number.to_string(), "box".into(), &[])];
        for undone in [0, 2] {
            let mut history = History::starting_with(named(0));
            (1..=MOST_STEPS).for_each(|step| history.change(named(step), None));
            (0..undone).for_each(|_| history.undo());
            for number in [1001, 1002, MOST_STEPS - undone] {
                history.change(named(number), Some("drag".into()));
            }
            (0..undone).for_each(|_| history.redo());
            for step in (0..MOST_STEPS).rev() {
                history.undo();
                assert_eq!(history.parts(), named(step));
            }
        }
    }
}
