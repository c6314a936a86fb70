//! Reports for people to read.

use dedge::{
    Curves, Finding, Gap, Inspection, Motion, Stability, Tilt,
    job::{Figures, Job, Report},
};
use glam::DVec3;
use serde_json::{Value, json};

pub fn of(job: &Job, report: &Report) -> String {
    let (output, input) = (job.output.clone().unwrap_or_default(), |i: usize| job.inputs[i].display());
    let output = output.display();
    match &report.figures {
        Figures::Mesh { volume, triangles, cavities, .. } => {
            let sealed = cavities.iter().flatten().map(|cavity| {
                format!(
                    "\na sealed cavity of volume {}, lowest at {:?}",
                    short(cavity.volume),
                    cavity.position.map(short)
                )
            });
            [format!("{output}: {triangles} triangles, volume {volume}")].into_iter().chain(sealed).collect()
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
        Figures::Comparison { is_flat, only: [first, second], deviations, is_within, .. } => {
            let (a, b, measure) = (input(0), input(1), if *is_flat { "area" } else { "volume" });
            let verdict = if *is_within == Some(true) { "near enough" } else { "different" };
            let ways = deviations.iter().flatten().zip([(&a, &b), (&b, &a)]).map(|(way, (from, to))| {
                let (greatest, place, mean) =
                    (short(way.greatest), way.points[0].map(short), short(way.mean));
                format!("\n{from} is up to {greatest} from {to}, at {place:?}, and {mean} on average")
            });
            [format!("{verdict}: only {a} has {measure} {first}, and only {b} has {measure} {second}")]
                .into_iter()
                .chain(ways)
                .collect()
        }
        Figures::Undercuts { count: 0, .. } => "no undercuts: the part comes free".into(),
        Figures::Undercuts { count, volume, .. } => {
            format!("{count} undercut(s) of volume {} hold the part", short(*volume))
        }
        Figures::Clashes { parts, interferences, contacts, regions, near, .. } => {
            let pair = |&[a, b]: &[usize; 2]| format!("{} and {}", parts[a], parts[b]);
            let overlaps =
                interferences.iter().map(|(both, volume)| format!("{} overlap by {volume}\n", pair(both)));
            let touches = contacts.iter().zip(regions).map(|(both, regions)| {
                match regions.iter().map(|region| region.area).sum() {
                    0.0 => format!("{} touch\n", pair(both)),
                    area => format!("{} touch over an area of {}\n", pair(both), short(area)),
                }
            });
            let gaps = near.iter().flatten().map(|(both, Gap { distance, points: [from, to], .. })| {
                format!(
                    "{} are {} apart, from {:?} to {:?}\n",
                    pair(both),
                    short(*distance),
                    from.map(short),
                    to.map(short)
                )
            });
            let too_near = near.as_ref().map(|near| format!(", {} too near", near.len())).unwrap_or_default();
            let counts = format!(
                "{} parts, {} interferences, {} contacts{too_near}",
                parts.len(),
                interferences.len(),
                contacts.len()
            );
            overlaps.chain(touches).chain(gaps).chain([counts]).collect()
        }
        Figures::Stability { parts, stability, .. } => verdict(parts, stability),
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

fn verdict(parts: &[String], Stability { tilt, failing_step, motions, .. }: &Stability) -> String {
    let brief = |x: f64| (x * 100.0).round() / 100.0 + 0.0;
    let first = match (tilt, failing_step) {
        (Some(Tilt { safe_degrees: 90.0, .. }), _) => "stable, also when tilted by a right angle".into(),
        (Some(Tilt { degrees: 0.0, .. }), _) => "stable, but not when tilted at all".into(),
        (Some(tilt), _) => format!(
            "stable; it bears any tilt up to {} degrees, and falls beyond {} towards {:?}",
            brief(tilt.safe_degrees),
            brief(tilt.degrees),
            tilt.towards.map(brief)
        ),
        (None, Some(step)) => {
            format!("not stable once {} is in place, at step {} of {}", parts[*step], step + 1, parts.len())
        }
        (None, None) => "not stable".into(),
    };
    let lines = motions.iter().map(|Motion { part, kind, acceleration, turn, .. }| {
        let way = |vector: &[f64; 3]| DVec3::from(*vector).normalize_or_zero().to_array().map(brief);
        match *kind {
            "topples" => format!("\n{} topples around {:?}", parts[*part], way(turn)),
            "slides" => format!("\n{} slides along {:?}", parts[*part], way(acceleration)),
            _ => format!("\n{} {kind}", parts[*part]),
        }
    });
    [first].into_iter().chain(lines).collect()
}

/// To six digits.
fn short(number: f64) -> f64 {
    format!("{number:.5e}").parse().unwrap_or(number)
}
