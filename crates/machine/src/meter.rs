//! Counts and times what a chain of dispatches does.

use std::cell::RefCell;

use crate::clock;

/// What one call cost, as told to the function given to `Engine::profiled`.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Profile {
    /// `"import"`, `"compute"` or `"export"`.
    pub task: &'static str,
    /// How often the host waited for data from a GPU.
    pub read_backs: u64,
    /// The bytes that went to a GPU.
    pub bytes_up: u64,
    /// The bytes that came back.
    pub bytes_down: u64,
    /// The kernels and collectives, in order of first use.
    pub stages: Vec<Stage>,
}

/// All the dispatches of one kernel or collective within a call.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Stage {
    /// Its name in the shaders, which any release may change.
    pub name: &'static str,
    /// How often it ran.
    pub dispatches: u64,
    /// On how many virtual processors in all.
    pub processors: u64,
    /// For how long: on a GPU by timestamp queries, and zero if the adapter has none. Natively, small
    /// problems run side by side, and their times add up.
    pub seconds: f64,
}

impl Profile {
    /// The dispatches of all stages.
    pub fn dispatches(&self) -> u64 {
        self.stages.iter().map(|stage| stage.dispatches).sum()
    }

    pub(super) fn stage(&mut self, name: &'static str) -> &mut Stage {
        let place = self.stages.iter().position(|stage| stage.name == name).unwrap_or_else(|| {
            self.stages.push(Stage { name, ..Stage::default() });
            self.stages.len() - 1
        });
        &mut self.stages[place]
    }
}

/// The default one is off.
#[derive(Default)]
pub struct Meter(Option<RefCell<Profile>>);

impl Meter {
    pub fn on(task: &'static str) -> Self {
        Self(Some(RefCell::new(Profile { task, ..Profile::default() })))
    }

    /// An empty one, which is on if this is.
    pub(super) fn another(&self) -> Self {
        Self(self.0.as_ref().map(|_| RefCell::default()))
    }

    /// Adds the stages that another one has counted.
    pub(super) fn include(&self, other: Option<Profile>) {
        for Stage { name, dispatches, processors, seconds } in
            other.into_iter().flat_map(|other| other.stages)
        {
            self.note(|profile| {
                let stage = profile.stage(name);
                stage.dispatches += dispatches;
                stage.processors += processors;
                stage.seconds += seconds;
            });
        }
    }

    pub(super) fn is_on(&self) -> bool {
        self.0.is_some()
    }

    pub(super) fn note(&self, change: impl FnOnce(&mut Profile)) {
        if let Some(profile) = &self.0 {
            change(&mut profile.borrow_mut());
        }
    }

    pub(super) fn dispatch(&self, name: &'static str, processors: usize, seconds: f64) {
        self.note(|profile| {
            let stage = profile.stage(name);
            stage.dispatches += 1;
            stage.processors += processors as u64;
            stage.seconds += seconds;
        });
    }

    /// Runs a dispatch of the native processor.
    #[inline]
    pub fn time<T>(&self, name: &'static str, processors: usize, work: impl FnOnce() -> T) -> T {
        let is_counted = self.is_on() && processors > 0;
        let start = is_counted.then(clock::now).flatten();
        let outcome = work();
        if is_counted {
            self.dispatch(name, processors, start.map_or(0.0, |start| start.elapsed().as_secs_f64()));
        }
        outcome
    }

    pub(super) fn take(&self) -> Option<Profile> {
        self.0.as_ref().map(RefCell::take)
    }
}
