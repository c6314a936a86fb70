//! Fixtures against a plain enumeration, which tries every three holes on every three edges and solves by bisection.

use std::f64::consts::{PI, TAU};

use dedge::{Fixture, FixtureOptions, Fixtures, Region};
use glam::{DMat3, DVec2, DVec3};

use crate::{ENGINES, on_all};

const PITCH: f64 = 10.0;
const RADIUS: f64 = 2.0;
const TRIANGLE: [[f64; 2]; 3] = [[0.0, 0.0], [23.1, 1.7], [8.3, 19.4]];
const ELL: [[f64; 2]; 6] = [[0.0, 0.0], [23.3, 0.0], [23.3, 6.7], [7.1, 8.2], [6.3, 18.9], [0.0, 18.9]];

fn find(outline: &Region, options: &FixtureOptions) -> Fixtures {
    on_all(|engine| engine.fixtures(outline, options).unwrap())
}

fn all_of(corners: &[[f64; 2]]) -> Fixtures {
    let mut options = FixtureOptions::new(PITCH, RADIUS);
    options.best = usize::MAX;
    find(&Region::polygon([corners]), &options)
}

fn sides(corners: &[DVec2]) -> Vec<[DVec2; 2]> {
    (0..corners.len()).map(|k| [corners[k], corners[(k + 1) % corners.len()]]).collect()
}

fn foot([a, b]: [DVec2; 2], point: DVec2) -> DVec2 {
    a.lerp(b, ((point - a).dot(b - a) / a.distance_squared(b)).clamp(0.0, 1.0))
}

fn inward([a, b]: [DVec2; 2]) -> DVec2 {
    (b - a).perp().normalize()
}

fn placed(corners: &[[f64; 2]], angle: f64, shift: DVec2) -> Vec<DVec2> {
    corners.iter().map(|&corner| DVec2::from_angle(angle).rotate(corner.into()) + shift).collect()
}

/// The largest contact force over many unit loads, if discs at these centres hold the outline.
fn force_of(corners: &[DVec2], centres: [DVec2; 4], loads: u32) -> Option<f64> {
    let area = |[a, b]: &[DVec2; 2]| a.perp_dot(*b);
    let centroid = sides(corners).iter().map(|side| (side[0] + side[1]) * area(side) / 3.0).sum::<DVec2>()
        / sides(corners).iter().map(area).sum::<f64>();
    let reach = corners.iter().map(|corner| corner.distance(centroid)).fold(0.0, f64::max);
    let [a, b, c, d] = centres.map(|centre| {
        let feet = sides(corners).into_iter().map(|side| foot(side, centre));
        let push = (feet.min_by(|a, b| a.distance(centre).total_cmp(&b.distance(centre))).unwrap() - centre)
            / RADIUS;
        push.extend((centre - centroid).perp_dot(push) / reach)
    });
    let inverse = DMat3::from_cols(a, b, c).inverse();
    let squeeze = inverse * -d;
    let worst = |load: DVec3| {
        let clamp = (-(inverse * load) / squeeze).max_element().max(0.0);
        (inverse * load + squeeze * clamp).max_element().max(clamp)
    };
    let spiral = (0..loads).map(|k| {
        let z = 1.0 - 2.0 * (f64::from(k) + 0.5) / f64::from(loads);
        (DVec2::from_angle(f64::from(k) * PI * (3.0 - 5f64.sqrt())) * (1.0 - z * z).sqrt()).extend(z)
    });
    (squeeze.min_element() > 0.0).then(|| spiral.map(worst).fold(0.0, f64::max))
}

/// Each fixture is met once for each order of its locators and each quarter turn.
fn enumerate(corners: &[[f64; 2]]) -> usize {
    let holes =
        Vec::from_iter((-3..=3).flat_map(|x| (-3..=3).map(move |y| DVec2::new(x.into(), y.into()) * PITCH)));
    let (count, mut total) = (corners.len(), 0);
    let own = sides(&placed(corners, 0.0, DVec2::ZERO));
    for (b, c) in holes.iter().flat_map(|&b| holes.iter().map(move |&c| (b, c))) {
        if b == c
            || [b, c].contains(&DVec2::ZERO)
            || b.x <= 0.0
            || b.y < 0.0
            || [b, c, b - c].iter().any(|way| way.length() > 35.0)
        {
            continue;
        }
        let locators = [DVec2::ZERO, b, c];
        for edges in (0..count.pow(3)).map(|k| [k % count, k / count % count, k / count / count]) {
            // The three lines have a common shift where this determinant is zero.
            let rows = |angle: f64| {
                [0, 1, 2].map(|k| {
                    let normal = DVec2::from_angle(angle).rotate(inward(own[edges[k]]));
                    normal.extend(
                        normal.dot(locators[k]) + RADIUS - inward(own[edges[k]]).dot(own[edges[k]][0]),
                    )
                })
            };
            let determinant =
                |angle: f64| DMat3::from_cols_array_2d(&rows(angle).map(Into::into)).determinant();
            if edges.iter().all(|&edge| inward(own[edge]).perp_dot(inward(own[edges[0]])).abs() < 1e-9) {
                continue;
            }
            let signs = Vec::from_iter(
                (0..=256)
                    .map(|step| 0.001 + TAU * f64::from(step) / 256.0)
                    .map(|angle| (angle, determinant(angle) > 0.0)),
            );
            for ends in signs.windows(2).filter(|ends| ends[0].1 != ends[1].1) {
                let (mut low, mut high) = (ends[0].0, ends[1].0);
                for _ in 0..50 {
                    *(if (determinant((low + high) / 2.0) > 0.0) == ends[0].1 {
                        &mut low
                    } else {
                        &mut high
                    }) = (low + high) / 2.0;
                }
                let [p, q, r] = rows(low);
                let meeting = [p.cross(q), p.cross(r)]
                    .into_iter()
                    .max_by(|a, b| a.z.abs().total_cmp(&b.z.abs()))
                    .unwrap();
                total += clamps(&placed(corners, low, -meeting.truncate() / meeting.z), locators, edges);
            }
        }
    }
    assert_eq!(total % 6, 0);
    total / 6
}

fn clamps(corners: &[DVec2], locators: [DVec2; 3], edges: [usize; 3]) -> usize {
    let sides = sides(corners);
    let touches =
        |side: [DVec2; 2], centre: DVec2| foot(side, centre).distance(centre + inward(side) * RADIUS) < 1e-9;
    let is_clear =
        |centre: DVec2| sides.iter().all(|&side| foot(side, centre).distance(centre) > RADIUS - 1e-9);
    if !(0..3).all(|k| touches(sides[edges[k]], locators[k]) && is_clear(locators[k])) {
        return 0;
    }
    let lines =
        (-6..=6).flat_map(|line| [DVec2::X, DVec2::Y].map(|way| (way.perp() * f64::from(line) * PITCH, way)));
    let holds = |&(side, (base, way)): &([DVec2; 2], (DVec2, DVec2))| {
        let cosine = inward(side).dot(way);
        let tip = base + way * ((side[0] - base).dot(inward(side)) - RADIUS) / cosine;
        let mut track = (0..=500).map(|k| tip - way * cosine.signum() * PITCH * f64::from(k) / 500.0);
        cosine.abs() >= 0.25
            && touches(side, tip)
            && force_of(corners, [locators[0], locators[1], locators[2], tip], 0).is_some()
            && track
                .all(|at| is_clear(at) && locators.iter().all(|locator| locator.distance(at) >= 2.0 * RADIUS))
            && force_of(corners, [locators[0], locators[1], locators[2], tip], 2000)
                .is_some_and(|force| force <= 1000.0)
    };
    lines.flat_map(|line| sides.iter().map(move |&side| (side, line))).filter(holds).count()
}

fn centres(fixture: &Fixture) -> [DVec2; 4] {
    let [a, b, c] = fixture.locators;
    [a, b, c, fixture.clamp].map(DVec2::from)
}

#[test]
fn the_count_is_that_of_a_plain_enumeration() {
    for corners in [&TRIANGLE[..], &ELL] {
        let expected = enumerate(corners);
        assert!(expected > 20);
        assert_eq!(all_of(corners).count, expected as u64);
    }
}

#[test]
fn fixtures_are_ranked_by_the_force_that_the_worst_load_needs() {
    let found = all_of(&ELL);
    assert!(
        found.is_complete
            && found.best.len() as u64 == found.count
            && found.best.is_sorted_by_key(|fixture| fixture.force)
    );
    for fixture @ Fixture { pose: [x, y, degrees], force, .. } in &found.best {
        let sampled =
            force_of(&placed(&ELL, degrees.to_radians(), DVec2::new(*x, *y)), centres(fixture), 3000)
                .unwrap();
        assert!((0.99..1.0001).contains(&(sampled / force)), "{sampled} for {fixture:?}");
    }
}

#[test]
fn a_disc_has_none() {
    for sides in [16, 31, 64] {
        assert_eq!(
            find(&Region::circle(17.3, sides).translate([3.0, 1.0]), &FixtureOptions::new(PITCH, RADIUS))
                .count,
            0
        );
    }
    assert!(find(&Region::circle(17.3, 6), &FixtureOptions::new(PITCH, RADIUS)).count > 0);
    assert!(find(&Region::circle(17.3, 31).scale([1.0, 0.5]), &FixtureOptions::new(PITCH, RADIUS)).count > 0);
}

#[test]
fn a_region_to_keep_out_of_and_a_metric_choose_among_them() {
    let (all, outline, mut options) =
        (all_of(&ELL), Region::polygon([ELL]), FixtureOptions::new(PITCH, RADIUS));
    // The highest that a disc or the clamp's track gets, as the part has it.
    let top = |fixture: &Fixture| {
        let [x, y, degrees] = fixture.pose;
        let points = centres(fixture)
            .into_iter()
            .chain([DVec2::from(fixture.clamp) - DVec2::from(fixture.direction) * PITCH]);
        points
            .map(|point| DVec2::from_angle(-degrees.to_radians()).rotate(point - DVec2::new(x, y)).y + RADIUS)
            .fold(f64::MIN, f64::max)
    };
    let low = all.best.iter().filter(|fixture| top(fixture) < 19.0).count() as u64;
    assert!(0 < low && low < all.count);

    let by_height = ENGINES[0]
        .fixtures_by(&outline, &options, |fixture| {
            Some(top(fixture)).filter(|&top| top < 19.0).unwrap_or(f64::INFINITY)
        })
        .unwrap();
    assert_eq!(by_height.count, low);
    assert_eq!(top(&by_height.best[0]), all.best.iter().map(top).fold(f64::MAX, f64::min));
    options.keep_out = Some(Region::rectangle([-50.0, 19.0], [50.0, 60.0]));
    assert_eq!(find(&outline, &options).count, low);
}

#[test]
fn limits_are_refused_or_reported() {
    let (engine, outline) = (&ENGINES[0], &Region::polygon([ELL]));
    let refusal = |outline, pitch, radius| {
        engine.fixtures(outline, &FixtureOptions::new(pitch, radius)).unwrap_err().to_string()
    };
    assert!(
        refusal(outline, 0.0, 1.0).contains("above zero")
            && refusal(outline, 1.0, f64::NAN).contains("above zero")
    );
    assert!(refusal(outline, 0.01, 0.001).contains("holes across"));
    assert_eq!(refusal(&Region::empty(), 1.0, 1.0), "the outline is empty");

    let mut options = FixtureOptions::new(0.5, 0.1);
    options.time_limit = 0.05;
    let found = engine.fixtures(outline, &options).unwrap();
    assert!(!found.is_complete && found.warnings[0].to_string().contains("time limit"));
}
