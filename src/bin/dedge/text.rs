//! Reports for people to read.

use dedge::{
    Curves, Finding, Inspection,
    job::{Figures, Job, Report},
};
use serde_json::{Value, json};

pub fn of(job: &Job, report: &Report) -> String {
    let (output, input) = (job.output.clone().unwrap_or_default(), |i: usize| job.inputs[i].display());
    let output = output.display();
    match &report.figures {
        Figures::Mesh { volume, triangles, .. } => {
            format!("{output}: {triangles} triangles, volume {volume}")
        }
        Figures::Step { volume, counts, .. } => format!("{output}: {} faces, volume {volume}", counts.faces),
        Figures::Picture { triangles, .. } => format!("{output}: {triangles} triangles"),
        Figures::Mass(mass) => table(&[
            ("volume", json!(mass.volume)),
            ("area", json!(mass.area)),
            ("centroid", json!(mass.centroid)),
            ("inertia", json!(mass.inertia)),
        ]),
        Figures::Region(flat) => table(&[
            ("area", json!(flat.area)),
            ("perimeter", json!(flat.perimeter)),
            ("centroid", json!(flat.centroid)),
        ]),
        Figures::Inspection { triangles, inspection, .. } => {
            format!("{}: {triangles} triangles, {}", input(0), findings(inspection))
        }
        Figures::Comparison { is_same: true, .. } => "same".into(),
        Figures::Comparison { is_flat, only: [first, second], .. } => {
            let (a, b, measure) = (input(0), input(1), if *is_flat { "area" } else { "volume" });
            format!("different: only {a} has {measure} {first}, and only {b} has {measure} {second}")
        }
        Figures::Clashes { parts, interferences, contacts, .. } => {
            let pair = |&[a, b]: &[usize; 2]| format!("{} and {}", parts[a], parts[b]);
            let overlaps =
                interferences.iter().map(|(both, volume)| format!("{} overlap by {volume}\n", pair(both)));
            let touches = contacts.iter().map(|both| format!("{} touch\n", pair(both)));
            let counts = format!(
                "{} parts, {} interferences, {} contacts",
                parts.len(),
                interferences.len(),
                contacts.len()
            );
            overlaps.chain(touches).chain([counts]).collect()
        }
        Figures::Curves(found) => curves(found),
        _ => report.to_json(),
    }
}

fn table(rows: &[(&str, Value)]) -> String {
    let line = |(name, value): &(_, Value)| format!("{name:9} {}", value.to_string().replace(',', ", "));
    Vec::from_iter(rows.iter().map(line)).join("\n")
}

fn findings(Inspection { is_closed, is_oriented, is_importable, findings, .. }: &Inspection) -> String {
    let not = |is_so: &bool| if *is_so { "" } else { "not " };
    let verdict =
        format!("{}closed, {}oriented, {}importable", not(is_closed), not(is_oriented), not(is_importable));
    let lines = findings.iter().map(|Finding { kind, count, positions, remedy, .. }| {
        let places: String = positions.iter().map(|position| format!("\n    at {position:?}")).collect();
        format!("\n{kind}: {count}; import {remedy}{places}")
    });
    [verdict].into_iter().chain(lines).collect()
}

fn curves(Curves { branches, contacts, .. }: &Curves) -> String {
    let counts = format!("{} branches, {} contacts", branches.len(), contacts.len());
    let branches = branches.iter().map(|branch| {
        let shape = if branch.is_closed { "closed" } else { "open" };
        format!("\n{shape}: {} points, length {}", branch.points.len(), branch.length())
    });
    let contacts = contacts.iter().map(|contact| {
        let kind = if contact.is_coincident { "coincident" } else { "tangent" };
        format!("\n{kind} at {:?}", contact.points[0].position)
    });
    [counts].into_iter().chain(branches).chain(contacts).collect()
}
