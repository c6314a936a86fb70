//! `--device auto`: by what `devices --bench --save` measured on this machine, or else by an estimate.

use std::{
    fs,
    io::{self, Write},
    path::{Path, PathBuf},
    sync::LazyLock,
};

use dedge::{Adapter, Device};
use serde::{Deserialize, Serialize};

/// Below so many input triangles, the native processor is done in about the time that a GPU takes to
/// open and compile. An estimate: it has not been measured on hardware.
const REPAYS_A_GPU: usize = 2_000_000;

/// What was measured of one adapter. It holds for that driver only.
#[derive(Serialize, Deserialize)]
pub struct Crossover {
    /// As `devices` lists it.
    pub device: String,
    /// From so many input triangles on it is faster than the native processor, if it ever is.
    pub triangles: Option<usize>,
}

/// An adapter, as far as the choice depends on it.
struct Candidate {
    description: String,
    device: Device,
    is_hardware: bool,
    compiles_slowly: bool,
}

pub fn choose(triangles: usize) -> Device {
    static MEASURED: LazyLock<Vec<Crossover>> =
        LazyLock::new(|| file().map(|file| load(&file)).unwrap_or_default());
    static CANDIDATES: LazyLock<Vec<Candidate>> = LazyLock::new(|| {
        let candidate = |adapter @ &Adapter { is_hardware, compiles_slowly, .. }: &Adapter| Candidate {
            description: super::describe(adapter),
            device: adapter.device(),
            is_hardware,
            compiles_slowly,
        };
        dedge::adapters().iter().map(candidate).collect()
    });
    // Merely listing the adapters takes longer than a small job.
    let least = MEASURED.iter().filter_map(|measured| measured.triangles).fold(REPAYS_A_GPU, usize::min);
    if triangles < least.max(1) { Device::Cpu } else { best(triangles, &CANDIDATES, &MEASURED) }
}

/// The one that repays soonest, if it does for so many triangles.
fn best(triangles: usize, candidates: &[Candidate], measured: &[Crossover]) -> Device {
    let repays =
        |candidate: &Candidate| match measured.iter().find(|known| known.device == candidate.description) {
            _ if candidate.compiles_slowly => None,
            Some(known) => known.triangles,
            None => candidate.is_hardware.then_some(REPAYS_A_GPU),
        };
    let repaying =
        candidates.iter().filter(|candidate| repays(candidate).is_some_and(|least| least <= triangles));
    repaying
        .min_by_key(|candidate| repays(candidate))
        .map_or(Device::Cpu, |candidate| candidate.device.clone())
}

fn file() -> Option<PathBuf> {
    Some(dedge::cache_folder()?.join("crossovers.json"))
}

fn load(file: &Path) -> Vec<Crossover> {
    fs::read(file).ok().and_then(|bytes| serde_json::from_slice(&bytes).ok()).unwrap_or_default()
}

/// What was saved of other adapters stays. Returns the file.
pub fn save(mut crossovers: Vec<Crossover>) -> io::Result<PathBuf> {
    let file = file().ok_or(io::Error::other("there is no cache folder; DEDGE_CACHE_DIR can name one"))?;
    let mut others = load(&file);
    others.retain(|other| crossovers.iter().all(|new| new.device != other.device));
    crossovers.extend(others);
    let folder = file.parent().unwrap_or(&file);
    let mut new = fs::create_dir_all(folder).and_then(|()| tempfile::NamedTempFile::new_in(folder))?;
    new.write_all(&serde_json::to_vec_pretty(&crossovers)?)?;
    new.persist(&file)?;
    Ok(file)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_measurement_overrules_the_estimate_and_nothing_admits_fxc() {
        let candidate = |(name, is_hardware, compiles_slowly): (&str, _, _)| Candidate {
            description: name.into(),
            device: Device::Named(name.into()),
            is_hardware,
            compiles_slowly,
        };
        let all = [("fxc", true, true), ("card", true, false), ("soft", false, false)].map(candidate);
        let choices = |measured: &[(&str, Option<usize>)]| {
            let measured = Vec::from_iter(
                measured.iter().map(|&(name, triangles)| Crossover { device: name.into(), triangles }),
            );
            [10, 1000, REPAYS_A_GPU].map(|triangles| match best(triangles, &all, &measured) {
                Device::Named(name) => name,
                _ => "cpu".into(),
            })
        };
        assert_eq!(choices(&[]), ["cpu", "cpu", "card"]);
        assert_eq!(choices(&[("fxc", Some(1)), ("gone", Some(1))]), ["cpu", "cpu", "card"]);
        assert_eq!(choices(&[("card", Some(1000))]), ["cpu", "card", "card"]);
        assert_eq!(choices(&[("card", None), ("soft", None)]), ["cpu"; 3]);
    }
}
