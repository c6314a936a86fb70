//! `devices --bench`: the same intersection at several sizes, on each processor.

use std::{
    env::consts::{ARCH, OS},
    f64::consts::TAU,
    time::Instant,
};

use dedge::{Device, Engine, ImportOptions, Mesh};
use serde::Serialize;
use serde_json::json;

use super::auto::{self, Crossover};
use crate::{
    arguments::Options,
    exit::{Stop, Verdict},
};

/// The triangles of both operands together.
const SIZES: [usize; 4] = [1 << 10, 1 << 14, 1 << 18, 1 << 21];
/// A processor that takes so many seconds for one size is spared the next.
const PATIENCE: f64 = 0.5;

#[derive(Serialize)]
struct Row {
    /// As `devices` lists it.
    device: String,
    /// To open it and compile, once its caches are warm.
    setup: f64,
    /// From arrays to arrays, for the first sizes.
    seconds: Vec<f64>,
    crossover: Option<usize>,
    error: Option<String>,
}

pub fn run(options: &Options, saves: bool) -> Result<Verdict, Stop> {
    let adapters = super::chosen_adapters(options)?;
    let mut rows = vec![Row::of(super::describe_native(), &Device::Cpu)];
    for adapter in &adapters {
        let row = Row::of(super::describe(adapter), &adapter.device());
        rows.push(Row { crossover: row.crossover(&rows[0]), ..row });
    }
    let crossover = |row: &Row| Crossover { device: row.device.clone(), triangles: row.crossover };
    let saved = saves.then(|| auto::save(rows[1..].iter().map(crossover).collect())).transpose();
    let saved = saved.map_err(|error| Stop::system(format!("cannot save the crossovers: {error}")))?;

    let (version, system) = (env!("CARGO_PKG_VERSION"), format!("{OS} {ARCH}"));
    let report = if options.json {
        let saved = saved.as_ref().map(|file| file.to_string_lossy());
        json!({"version": version, "system": system, "triangles": SIZES, "processors": rows, "saved": saved})
            .to_string()
    } else {
        let sizes: String = SIZES.iter().map(|size| format!("{size:>10}")).collect();
        let lines: String = rows.iter().map(Row::to_text).collect();
        let saved =
            saved.map(|file| format!("\n--device auto will go by {}", file.display())).unwrap_or_default();
        format!(
            "dedge {version} on {system}: milliseconds to intersect two meshes of so many triangles in all\n\n\
             {:>10}{sizes}{:>11}  processor{lines}{saved}",
            "setup", "crossover"
        )
    };
    Ok((report, rows.iter().all(|row| row.error.is_none())))
}

impl Row {
    fn of(description: String, device: &Device) -> Self {
        let mut row =
            Self { device: description, setup: 0.0, seconds: Vec::new(), crossover: None, error: None };
        row.error = row.measure(device).err().map(|error| error.to_string());
        row
    }

    /// The first engine fills the caches of compiled shaders.
    fn measure(&mut self, device: &Device) -> dedge::Result<()> {
        intersect(&Engine::new(device)?, &operands(SIZES[0])?)?;
        let start = Instant::now();
        let engine = &Engine::new(device)?;
        self.setup = start.elapsed().as_secs_f64();
        for size in SIZES {
            let operands = &operands(size)?;
            let seconds = match intersect(engine, operands)
                .and_then(|first| Ok(first.min(intersect(engine, operands)?)))
            {
                Err(dedge::Error::TooLarge(_)) => break,
                outcome => outcome?,
            };
            self.seconds.push(seconds);
            if seconds > PATIENCE && self.seconds.len() > 1 {
                break;
            }
        }
        self.setup += engine.compile_time().as_secs_f64();
        Ok(())
    }

    /// Where the native processor's time overtakes this one's and its setup, on the line through the two largest sizes
    /// that both have run.
    fn crossover(&self, native: &Self) -> Option<usize> {
        let losses = Vec::from_iter(
            self.seconds.iter().zip(&native.seconds).map(|(own, native)| self.setup + own - native),
        );
        let first_win = losses.iter().rposition(|&loss| loss > 0.0).map_or(0, |last_loss| last_loss + 1);
        let high = first_win.max(1).min(losses.len().checked_sub(1).filter(|&last| last > 0)?);
        let gain = (losses[high - 1] - losses[high]) / (SIZES[high] - SIZES[high - 1]) as f64;
        let beyond = (losses[high - 1] / gain).max(0.0);
        (self.error.is_none() && gain > 0.0).then(|| SIZES[high - 1].saturating_add(beyond.round() as usize))
    }

    fn to_text(&self) -> String {
        let cell = |seconds: Option<&f64>| {
            format!("{:>10}", seconds.map_or("-".into(), |time| format!("{:.1}", time * 1e3)))
        };
        let times: String = (0..SIZES.len()).map(|place| cell(self.seconds.get(place))).collect();
        let crossover = self.crossover.map_or("-".into(), |triangles| triangles.to_string());
        let error = self.error.as_ref().map(|error| format!(" FAILED: {error}")).unwrap_or_default();
        format!("\n{}{times}{crossover:>11}  {}{error}", cell(Some(&self.setup)), self.device)
    }
}

/// The seconds that it takes, compiling aside.
fn intersect(engine: &Engine, operands: &[Mesh; 2]) -> dedge::Result<f64> {
    let (start, compiled) = (Instant::now(), engine.compile_time());
    let solids = engine.import_all(operands, &ImportOptions::default())?;
    solids[0].intersect(&solids[1])?.to_mesh()?;
    Ok(start.elapsed().saturating_sub(engine.compile_time() - compiled).as_secs_f64())
}

/// Two lumpy rings that pass through each other.
fn operands(triangles: usize) -> dedge::Result<[Mesh; 2]> {
    let sides = (triangles / 4).isqrt() as u32;
    let ring = |turn: usize| {
        let vertex = |i: u32| {
            let [u, v] = [i / sides, i % sides].map(|step| TAU * f64::from(step) / f64::from(sides));
            let radius = 1.0 + 0.1 * (3.0 * u + 2.0 * v + 0.3).sin();
            let mut point =
                [(2.0 + radius * v.cos()) * u.cos(), (2.0 + radius * v.cos()) * u.sin(), radius * v.sin()];
            point.rotate_left(turn);
            point.map(|x| x + 0.37 * turn as f64)
        };
        let pair = |i: u32| {
            let at = |along: u32, across: u32| (i / sides + along) % sides * sides + (i + across) % sides;
            [[at(0, 0), at(1, 0), at(1, 1)], [at(0, 0), at(1, 1), at(0, 1)]]
        };
        let all = 0..sides * sides;
        Mesh::from_triangles(&Vec::from_iter(all.clone().map(vertex)), &Vec::from_iter(all.flat_map(pair)))
    };
    Ok([ring(0)?, ring(1)?])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_crossover_is_where_the_times_meet() {
        let row = |setup, each: f64, count| {
            let seconds = SIZES[..count].iter().map(|&size| each * size as f64).collect();
            Row { device: String::new(), setup, seconds, crossover: None, error: None }
        };
        let native = row(0.0, 5e-7, 4);
        assert_eq!(row(0.04, 1e-7, 4).crossover(&native), Some(100_000));
        assert_eq!(row(4.0, 1e-7, 3).crossover(&native), Some(10_000_000));
        assert_eq!(row(0.0, 1e-7, 4).crossover(&native), Some(SIZES[0]));
        assert_eq!(row(0.04, 6e-7, 4).crossover(&native), None);
        assert_eq!(row(0.04, 1e-7, 1).crossover(&native), None);
    }
}
