//! Reports for people to read.

use dedge::{
    Curves, Disassembly, Finding, Fixtures, Gap, Inspection, Motion, Plan, Stability, Tilt,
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
        Figures::Stability { parts, stability, .. } => verdict(parts, stability, job),
        Figures::Plan(Plan { is_found: true, path, .. }) => {
            format!("found a path of {} leg(s)", path.len() - 1)
        }
        Figures::Plan(Plan { proof: Some(proof), .. }) => format!("there is no path: the part is {proof}"),
        Figures::Plan(_) => "no path was found within the time limit, but there may be one".into(),
        Figures::Disassembly { parts, disassembly, .. } => sequence(parts, disassembly),
        Figures::Fixtures(found) => fixtures(found),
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

fn sequence(parts: &[String], Disassembly { is_apart, steps, locked, .. }: &Disassembly) -> String {
    let names = |group: &[usize]| Vec::from_iter(group.iter().map(|&part| parts[part].as_str())).join(", ");
    let moves = steps.iter().zip(1..).map(|(step, number)| match step.path[..] {
        [_, end] if (0..3).all(|k| end[k][k] == 1.0) => {
            format!("{number}. pull {} along {:?}\n", names(&step.parts), way(&end.map(|row| row[3])))
        }
        _ => format!("{number}. move {} on a path of {} leg(s)\n", names(&step.parts), step.path.len() - 1),
    });
    let locks = locked.iter().map(|lock| {
        let why = match lock.reason {
            "enclosed" => "proved: one is enclosed in another",
            "linked" => "proved: they are linked",
            "fitted" => "proved: the faces that touch allow no motion",
            "falls" => "the assembly does not stand to begin with",
            "unstable" => "not proved: every order that was tried has a stage that falls",
            _ => "not proved: no way was found within the time limit",
        };
        format!("locked: {} ({why})\n", names(&lock.parts))
    });
    let verdict = format!("{} after {} step(s)", if *is_apart { "apart" } else { "not apart" }, steps.len());
    moves.chain(locks).chain([verdict]).collect()
}

fn fixtures(Fixtures { count, is_complete, best, .. }: &Fixtures) -> String {
    let lines = best.iter().map(|fixture| {
        let ([x, y, degrees], [a, b, c]) = (fixture.pose.map(short), fixture.locators.map(|place| place.map(short)));
        format!(
            "\nforce {}: turn by {degrees} and move by {:?}; locators at {a:?}, {b:?} and {c:?}; clamp at {:?}, along {:?}",
            brief(fixture.force),
            [x, y],
            fixture.clamp.map(short),
            fixture.direction
        )
    });
    [format!("{}{count} fixture(s)", if *is_complete { "" } else { "at least " })]
        .into_iter()
        .chain(lines)
        .collect()
}

fn verdict(
    parts: &[String],
    Stability { tilt, failing_step, motions, weakest, gravity, .. }: &Stability,
    job: &Job,
) -> String {
    let towards = |tilt: &Tilt| {
        if *gravity == [0.0, 0.0, -1.0] { tilt.towards.map(brief).to_vec() } else { way(&tilt.down).to_vec() }
    };
    let first = match (tilt, failing_step) {
        (Some(Tilt { safe_degrees: 90.0, .. }), _) => "stable, also when tilted by a right angle".into(),
        (Some(Tilt { degrees: 0.0, .. }), _) => "stable, but not when tilted at all".into(),
        (Some(tilt), _) => format!(
            "stable; it bears any tilt up to {} degrees, and falls beyond {} towards {:?}",
            brief(tilt.safe_degrees),
            brief(tilt.degrees),
            towards(tilt)
        ),
        (None, Some(step)) => {
            format!("not stable once {} is in place, at step {} of {}", parts[*step], step + 1, parts.len())
        }
        (None, None) => "not stable".into(),
    };
    let lines = motions.iter().map(|Motion { part, kind, acceleration, turn, .. }| match *kind {
        "topples" => format!("\n{} topples around {:?}", parts[*part], way(turn)),
        "slides" => format!("\n{} slides along {:?}", parts[*part], way(acceleration)),
        _ => format!("\n{} {kind}", parts[*part]),
    });
    let best = job
        .stability
        .orient
        .then(|| format!("the best gravity is along {:?}\n", gravity.map(|x| short(x) + 0.0)));
    let push = weakest.iter().filter(|push| push.force > 0.0).map(|push| {
        let (force, point) = (short(push.force), push.point.map(short));
        format!(
            "\na force of {force} at {point:?} along {:?} moves {}",
            way(&push.direction),
            parts[push.part]
        )
    });
    best.into_iter().chain([first]).chain(push).chain(lines).collect()
}

fn way(vector: &[f64; 3]) -> [f64; 3] {
    DVec3::from(*vector).normalize_or_zero().to_array().map(brief)
}

/// To two decimals.
fn brief(number: f64) -> f64 {
    (number * 100.0).round() / 100.0 + 0.0
}

/// To six digits.
fn short(number: f64) -> f64 {
    format!("{number:.5e}").parse().unwrap_or(number)
}
