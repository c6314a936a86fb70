//! Counts and times what a chain of dispatches does.

use std::cell::RefCell;

use crate::clock;

/// The cost of one call of an engine. The function given to `Engine::profiled` receives it.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Profile {
    /// The kind of call: `"import"`, `"compute"` or `"export"`.
    pub task: &'static str,
    /// How often the host waited for data from a GPU.
    pub read_backs: u64,
    /// How many bytes were uploaded to a GPU.
    pub bytes_up: u64,
    /// How many bytes were read back from a GPU.
    pub bytes_down: u64,
    /// The cost of each kernel and each collective (a whole-array operation, such as a sort or a scan), in
    /// order of first use.
    pub stages: Vec<Stage>,
}

/// The total cost of one kernel or collective within a call.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Stage {
    /// The stage's name in the shaders, which any release may change.
    pub name: &'static str,
    /// How many times the stage ran.
    pub dispatches: u64,
    /// The number of virtual processors (kernel invocations), summed over the dispatches.
    pub processors: u64,
    /// The total running time. On a GPU it comes from timestamp queries, and is zero if the adapter has none.
    /// On the CPU, small problems run side by side and their times are added, so it can exceed the elapsed
    /// time.
    pub seconds: f64,
}

impl Profile {
    /// The total number of dispatches, over all stages.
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

/// Collects the [`Profile`] of a call. The default meter is off, and records nothing.
#[derive(Default)]
pub struct Meter(Option<RefCell<Profile>>);

impl Meter {
    pub fn on(task: &'static str) -> Self {
        Self(Some(RefCell::new(Profile { task, ..Profile::default() })))
    }

    /// An empty meter, which is on if this meter is.
    pub(super) fn another(&self) -> Self {
        Self(self.0.as_ref().map(|_| RefCell::default()))
    }

    /// Adds the stages that another meter has counted.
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

    /// Runs `work`, a dispatch of the native processor, and records its cost if the meter is on.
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
