//! Jobs from JSON, and reports as JSON.

use serde_json::{Map, Value, json};

use super::{
    description::Job,
    failure::Failure,
    report::{BoundaryCounts, Figures, Report, Seconds},
};
use crate::{
    core::{
        engine::ImportOptions,
        mesh::{Finding, MassProperties},
    },
    wings::{
        assemblies::{contacts::ContactRegion, stability::Motion},
        curves::{Branch, Contact},
        distances::Deviation,
        fixtures::Fixture,
        motions::{DisassemblyStep, Lock, pose::Rows},
    },
};

/// The options that may have a list of values.
const REPEATABLE: [&str; 8] = ["define", "fixed", "density", "drain", "along", "move", "turn", "scale"];

/// A list of two or more numbers, as the command line has it.
fn numbers(value: &Value) -> Option<String> {
    let numbers = value.as_array().filter(|items| items.len() > 1 && items.iter().all(Value::is_number))?;
    Some(Vec::from_iter(numbers.iter().map(Value::to_string)).join(","))
}

impl Job {
    /// Parses a job from a JSON object such as
    /// `{"op": "subtract", "inputs": ["a.stl", "b.stl"], "output": "c.stl"}`. The other keys are the options
    /// of [`set`](Self::set), where `_` may stand for `-`. Import options that the object leaves out are
    /// taken from `defaults`.
    ///
    /// # Errors
    /// If the text is not such an object, or the job does not pass [`validate`](Self::validate).
    pub fn from_json(text: impl AsRef<[u8]>, defaults: &ImportOptions) -> Result<Self, Failure> {
        let refused = |cause: &str| Failure::refused(cause.into());
        let mut given: Map<String, Value> = serde_json::from_slice(text.as_ref())
            .map_err(|error| refused(&format!("not a JSON object: {error}")))?;
        let op = given.remove("op").unwrap_or_default().as_str().unwrap_or_default().parse()?;
        let inputs: Vec<String> = serde_json::from_value(given.remove("inputs").unwrap_or_default())
            .map_err(|_| refused("\"inputs\" must be a list of file names"))?;
        let mut job = Self { import: defaults.clone(), ..Self::new(op, inputs) };
        for (key, value) in given.into_iter().map(|(key, value)| (key.replace('_', "-"), value)) {
            match value {
                _ if ["device", "json", "profile"].contains(&key.as_str()) => {
                    return Err(refused(&format!("\"{key}\" is an option of the whole batch, not of a job")));
                }
                Value::Null | Value::Bool(false) => job.unset(&key),
                Value::String(text) => job.set(&key, text)?,
                Value::Bool(true) | Value::Number(_) => job.set(&key, value.to_string())?,
                Value::Array(_) | Value::Object(_) => {
                    let repeated = value.as_array().filter(|_| REPEATABLE.contains(&key.as_str()));
                    let text = |item: &Value| item.as_str().map(String::from).or_else(|| numbers(item));
                    let texts = numbers(&value)
                        .map(|text| vec![text])
                        .or_else(|| repeated?.iter().map(text).collect());
                    let texts = texts.ok_or_else(|| {
                        refused(&format!("\"{key}\" must be a string, a number, true or false"))
                    })?;
                    texts.iter().try_for_each(|text| job.set(&key, text))?;
                }
            }
        }
        job.validate().map(|()| job)
    }

    /// Takes back a default of the batch.
    fn unset(&mut self, option: &str) {
        match option {
            "unchecked" => self.import.unchecked = false,
            "keep-faces" => self.import.keep_faces = false,
            "fill-holes" => self.import.fill_holes = false,
            "even-odd" => self.import.even_odd = false,
            "weld" => self.import.weld = 0.0,
            "flush" => self.import.flush = None,
            _ => {}
        }
    }
}

impl Report {
    /// The report as a JSON object on one line, as `dedge --json` prints it.
    pub fn to_json(&self) -> String {
        let mut object = self.figures.to_json();
        if let Some(device) = &self.device {
            object["device"] = json!(device);
        }
        if let Some(grid_step) = self.grid_step {
            (object["grid_step"], object["flush"], object["input_flush"]) =
                (json!(grid_step), json!(self.flush), json!(self.input_flush));
        }
        let Seconds { setup, read, import, compute, export, write } = self.seconds;
        object["warnings"] = json!(self.warnings);
        object["seconds"] = json!({"setup": setup, "read": read, "import": import, "compute": compute, "export": export, "write": write});
        object.to_string()
    }
}

impl Failure {
    /// The failure as a JSON object, with the message as `error` and the exit status as `status`.
    pub fn to_json(&self) -> String {
        json!({"error": self.message, "status": self.status as u8}).to_string()
    }
}

impl Figures {
    fn to_json(&self) -> Value {
        let solid = |volume: f64, area: f64, counts: Option<BoundaryCounts>, triangles: usize| {
            let mut object = json!({"volume": volume, "area": area});
            if let Some(BoundaryCounts { faces, edges, vertices }) = counts {
                (object["faces"], object["edges"], object["vertices"]) =
                    (faces.into(), edges.into(), vertices.into());
            }
            object["triangles"] = triangles.into();
            object
        };
        match self {
            &Self::Mesh { volume, area, counts, triangles, ref cavities } => {
                let mut object = solid(volume, area, counts, triangles);
                if let Some(cavities) = cavities {
                    object["cavities"] = cavities
                        .iter()
                        .map(|cavity| json!({"volume": cavity.volume, "position": cavity.position}))
                        .collect();
                }
                object
            }
            &Self::Step { volume, area, counts, bodies, gap } => {
                let mut object = solid(volume, area, Some(counts), 0);
                (object["bodies"], object["gap"]) = (bodies.into(), gap.into());
                object
            }
            Self::Mass(MassProperties { volume, area, centroid, inertia, .. }) => {
                json!({"volume": volume, "area": area, "centroid": centroid, "inertia": inertia})
            }
            Self::Region(flat) => {
                json!({"area": flat.area, "perimeter": flat.perimeter, "centroid": flat.centroid})
            }
            Self::Inspection { triangles, inspection } => json!({
                "triangles": triangles, "closed": inspection.is_closed, "oriented": inspection.is_oriented,
                "importable": inspection.is_importable, "findings": Value::from_iter(inspection.findings.iter().map(finding)),
            }),
            &Self::Comparison { is_same, only: [first, second], deviations, is_within, .. } => {
                let mut object = json!({"same": is_same, "difference": first + second, "only_first": first, "only_second": second});
                object["distance"] =
                    json!(deviations.map(|[a, b]| a.greatest.max(b.greatest)).or(is_same.then_some(0.0)));
                for (way, key) in ["first_to_second", "second_to_first"].into_iter().enumerate() {
                    object[key] = json!(deviations.map(|both| deviation(both[way])));
                }
                if let Some(is_within) = is_within {
                    object["within"] = is_within.into();
                }
                object
            }
            Self::Undercuts { count, volume } => {
                json!({"free": *count == 0, "undercuts": count, "volume": volume})
            }
            Self::Clashes { parts, interferences, contacts, regions, near } => {
                let mut object = json!({
                    "parts": parts,
                    "interferences": Value::from_iter(interferences.iter().map(|(parts, volume)| json!({"parts": parts, "volume": volume}))),
                    "contacts": Value::from_iter(contacts.iter().map(|parts| json!({"parts": parts}))),
                    "regions": Value::from_iter(contacts.iter().zip(regions).flat_map(|(parts, all)| all.iter().map(|one| region(parts, one)))),
                });
                if let Some(near) = near {
                    object["near"] = near.iter().map(|(parts, gap)| json!({"parts": parts, "distance": gap.distance, "points": gap.points})).collect();
                }
                object
            }
            Self::Stability { parts, stability } => json!({
                "stable": stability.is_stable, "parts": parts, "failing_step": stability.failing_step,
                "motions": Value::from_iter(stability.motions.iter().map(motion)),
                "tilt": stability.tilt.map(|tilt| json!({"degrees": tilt.degrees, "towards": tilt.towards, "down": tilt.down, "safe_degrees": tilt.safe_degrees})),
                "weakest": stability.weakest.map(|push| json!({"part": push.part, "force": push.force, "point": push.point, "direction": push.direction})),
                "gravity": stability.gravity,
            }),
            Self::Plan(plan) => {
                json!({"found": plan.is_found, "path": path(&plan.path), "proof": plan.proof})
            }
            Self::Disassembly { parts, disassembly } => json!({
                "apart": disassembly.is_apart, "parts": parts,
                "steps": Value::from_iter(disassembly.steps.iter().map(step)),
                "locked": Value::from_iter(disassembly.locked.iter().map(lock)),
            }),
            Self::Fixtures(found) => json!({
                "count": found.count, "complete": found.is_complete, "fixtures": Value::from_iter(found.best.iter().map(fixture)),
            }),
            Self::Curves(curves) => json!({
                "branches": Value::from_iter(curves.branches.iter().map(branch)),
                "contacts": Value::from_iter(curves.contacts.iter().map(contact)),
            }),
            Self::Picture { triangles } => json!({"triangles": triangles}),
        }
    }
}

fn path(poses: &[Rows]) -> Value {
    poses.iter().map(|&[x, y, z]| json!([x, y, z, [0.0, 0.0, 0.0, 1.0]])).collect()
}

fn step(DisassemblyStep { parts, past, path: poses }: &DisassemblyStep) -> Value {
    json!({"parts": parts, "past": past, "path": path(poses)})
}

fn lock(Lock { parts, is_proved, reason }: &Lock) -> Value {
    json!({"parts": parts, "proved": is_proved, "reason": reason})
}

fn fixture(Fixture { pose, locators, clamp, direction, force }: &Fixture) -> Value {
    json!({"pose": pose, "locators": locators, "clamp": clamp, "direction": direction, "force": force})
}

fn deviation(Deviation { greatest, points, mean }: Deviation) -> Value {
    json!({"greatest": greatest, "mean": mean, "points": points})
}

fn finding(Finding { kind, count, positions, remedy, .. }: &Finding) -> Value {
    json!({"kind": kind, "count": count, "positions": positions, "import": remedy})
}

fn branch(branch: &Branch) -> Value {
    json!({"closed": branch.is_closed, "points": branch.points.len(), "length": branch.length()})
}

fn contact(contact: &Contact) -> Value {
    json!({"kind": if contact.is_coincident { "coincident" } else { "tangent" }, "position": contact.points[0].position})
}

fn region(parts: &[usize; 2], ContactRegion { normal, area, corners, pieces, .. }: &ContactRegion) -> Value {
    json!({"parts": parts, "normal": normal, "area": area, "corners": corners, "pieces": pieces})
}

fn motion(Motion { part, kind, centroid, acceleration, turn }: &Motion) -> Value {
    json!({"part": part, "kind": kind, "centroid": centroid, "acceleration": acceleration, "turn": turn})
}
