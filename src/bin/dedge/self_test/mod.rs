//! `devices --self-test`: built-in cases on each adapter, against known volumes and the native processor.

mod cases;
mod trial;

use std::{
    env::consts::{ARCH, OS},
    time::Instant,
};

use dedge::{Device, Engine};
use serde::Serialize;
use serde_json::json;

use crate::{
    arguments::Options,
    devices,
    exit::{Stop, Verdict, contained},
};
use cases::Case;
use trial::Outcome;

/// How one processor did.
#[derive(Serialize)]
struct Record {
    /// As `devices` lists it.
    device: String,
    /// Why it ran no case.
    error: Option<String>,
    cases: Vec<Entry>,
}

#[derive(Serialize)]
struct Entry {
    name: &'static str,
    seconds: f64,
    error: Option<String>,
}

/// `--device` narrows it to one adapter, or to none.
pub fn run(options: &Options) -> Result<Verdict, Stop> {
    let (cases, adapters) = (cases::all(), devices::chosen_adapters(options)?);
    let (entries, natives) = try_all(&Engine::new(&Device::Cpu)?, &cases, &[]);
    let mut records = vec![Record { device: devices::describe_native(), error: None, cases: entries }];
    let mut notes = Vec::from_iter(adapters.is_empty().then(|| "no GPU adapter was tested".to_owned()));
    for (place, adapter) in adapters.iter().enumerate() {
        let device = devices::describe(adapter);
        if adapters[..place].iter().any(|earlier| earlier.device() == adapter.device()) {
            notes.push(format!(
                "not tested, because --device takes an earlier adapter for its name: {device}"
            ));
            continue;
        }
        records.push(match Engine::new(&adapter.device()) {
            Ok(engine) => Record { device, error: None, cases: try_all(&engine, &cases, &natives).0 },
            Err(error) => Record { device, error: Some(error.to_string()), cases: Vec::new() },
        });
    }

    let has_passed = records.iter().all(|record| record.failures() == 0);
    let (version, system) = (env!("CARGO_PKG_VERSION"), format!("{OS} {ARCH}"));
    let report = if options.json {
        json!({"passed": has_passed, "version": version, "system": system, "processors": records, "warnings": notes})
            .to_string()
    } else {
        let records: String = records.iter().map(Record::to_text).collect();
        let notes: String = notes.iter().map(|note| format!("{note}\n")).collect();
        format!(
            "dedge {version} on {system}\n{records}\n{notes}{}",
            if has_passed { "passed" } else { "FAILED" }
        )
    };
    Ok((report, has_passed))
}

/// `natives` is beside `cases`, or empty.
fn try_all(
    engine: &Engine,
    cases: &[Case],
    natives: &[Option<Outcome>],
) -> (Vec<Entry>, Vec<Option<Outcome>>) {
    let try_one = |(number, case): (usize, &Case)| {
        let start = Instant::now();
        let outcome =
            contained(|| trial::run(engine, case).map_err(|error| error.to_string())).and_then(|ran| ran);
        let error = match &outcome {
            Ok(outcome) => outcome.error(case).or_else(|| outcome.difference(natives.get(number)?.as_ref()?)),
            Err(cause) => Some(cause.clone()),
        };
        (Entry { name: case.name, seconds: start.elapsed().as_secs_f64(), error }, outcome.ok())
    };
    cases.iter().enumerate().map(try_one).unzip()
}

impl Record {
    fn failures(&self) -> usize {
        self.cases.iter().flat_map(|entry| &entry.error).chain(&self.error).count()
    }

    fn to_text(&self) -> String {
        let line = |Entry { name, seconds, error }: &Entry| match error {
            None => format!("  ok     {seconds:7.3} s  {name}\n"),
            Some(error) => format!("  FAILED {seconds:7.3} s  {name}: {error}\n"),
        };
        let refusal = self.error.iter().map(|error| format!("  FAILED to open: {error}\n"));
        format!("\n{}\n{}", self.device, refusal.chain(self.cases.iter().map(line)).collect::<String>())
    }
}
