//! `--profile`: what each call into the engine cost.

use std::sync::{Arc, Mutex, PoisonError};

use dedge::{Profile, Stage, job::Engines};
use serde_json::{Map, Value, json};

/// The profiles of a run's calls, added up task by task.
#[derive(Clone, Default)]
pub struct Profiles(Arc<Mutex<Vec<Profile>>>);

impl Profiles {
    /// The same engines, and if `is_wanted` what their calls will cost.
    pub fn attach(engines: Engines, is_wanted: bool) -> (Engines, Option<Self>) {
        let profiles = is_wanted.then(Self::default);
        let profiled =
            profiles.clone().map(|profiles| engines.profiled(move |profile| profiles.add(profile)));
        (profiled.unwrap_or(engines), profiles)
    }

    fn all(&self) -> std::sync::MutexGuard<'_, Vec<Profile>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn add(&self, profile: Profile) {
        let mut all = self.all();
        let Some(total) = all.iter_mut().find(|total| total.task == profile.task) else {
            return all.push(profile);
        };
        total.read_backs += profile.read_backs;
        total.bytes_up += profile.bytes_up;
        total.bytes_down += profile.bytes_down;
        for stage in profile.stages {
            match total.stages.iter_mut().find(|total| total.name == stage.name) {
                None => total.stages.push(stage),
                Some(total) => {
                    total.dispatches += stage.dispatches;
                    total.processors += stage.processors;
                    total.seconds += stage.seconds;
                }
            }
        }
    }

    pub fn to_json(&self) -> Value {
        let stage = |&Stage { name, dispatches, processors, seconds, .. }: &Stage| json!({"name": name, "dispatches": dispatches, "processors": processors, "seconds": seconds});
        let task = |profile: &Profile| {
            let figures = json!({
                "dispatches": profile.dispatches(), "read_backs": profile.read_backs,
                "bytes_up": profile.bytes_up, "bytes_down": profile.bytes_down,
                "stages": profile.stages.iter().map(stage).collect::<Vec<_>>(),
            });
            (profile.task.to_owned(), figures)
        };
        self.all().iter().map(task).collect::<Map<_, _>>().into()
    }

    /// Each task's stages, slowest first.
    pub fn to_text(&self) -> String {
        let mut text = String::new();
        for profile @ Profile { task, read_backs, bytes_up, bytes_down, .. } in self.all().iter() {
            let (dispatches, mut stages) = (profile.dispatches(), profile.stages.clone());
            text += &format!(
                "\n{task}: {dispatches} dispatches, {read_backs} read-backs, {bytes_up} bytes up, {bytes_down} down"
            );
            stages.sort_by(|a, b| b.seconds.total_cmp(&a.seconds));
            for Stage { name, dispatches, processors, seconds, .. } in stages {
                text += &format!(
                    "\n  {:9.3} ms  {name:26} {dispatches:5} x, {processors} processors",
                    seconds * 1e3
                );
            }
        }
        text
    }
}
