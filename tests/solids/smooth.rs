//! Large smooth surfaces, of which import and export search only what lies near a fold.

use dedge::{ExportOptions, Format, Mesh};
use glam::DVec3;

use crate::{
    assert_near, costs, import, on_all,
    shapes::{blob, flipped, joined, mapped, turned},
};

/// A ball of 25,000 triangles, with a steep bump of this height in the middle of its top.
fn ball(radius: f64, bump: f64) -> Mesh {
    mapped(&blob(80), |point| {
        let unit = point.normalize();
        radius * unit + DVec3::Z * bump * (unit.z - 0.95).max(0.0) / 0.05
    })
}

fn volume(mesh: &Mesh) -> f64 {
    on_all(|engine| engine.import(mesh).unwrap().to_mesh().unwrap()).volume()
}

#[test]
fn a_sound_surface_is_searched_only_near_its_folds() {
    let hollow = joined([&ball(1.0, 0.0), &flipped(&ball(0.5, 0.0))]);
    on_all(|engine| {
        let (solid, profile) = costs::of(engine, |engine| engine.import(&hollow).unwrap());
        assert!(costs::processors(&profile, "find_close_pairs") < hollow.triangles().len() as u64 * 2 / 3);
        assert_near(solid.to_mesh().unwrap().volume(), hollow.volume(), 1e-12, "the cavity stays");
    });
}

#[test]
fn a_buried_surface_goes_though_it_meets_nothing() {
    let outer = ball(1.0, 0.0);
    assert_near(volume(&joined([&outer, &ball(0.5, 0.0)])), outer.volume(), 1e-12, "the outer ball");
}

#[test]
fn sheets_that_cross_far_from_any_fold_are_resolved() {
    let (outer, inner) = (ball(1.0, 0.0), ball(0.9, 0.12));
    let [united, pierced] = on_all(|engine| {
        let solids = import(engine, [&outer, &inner]);
        [solids[0].union(&solids[1]), solids[0].subtract(&solids[1])].map(|s| s.unwrap().to_mesh().unwrap())
    });
    assert!(united.volume() > outer.volume() + 1e-5, "the bump does not come through");
    assert_near(volume(&joined([&outer, &inner])), united.volume(), 1e-12, "sheets that lean alike");
    assert_near(volume(&joined([&outer, &flipped(&inner)])), pierced.volume(), 1e-12, "opposite sheets");
}

#[test]
fn a_wall_that_rounding_closes_far_from_any_fold_is_mended() {
    let outer = ball(1.0, 0.0);
    let inner = mapped(&outer, |point| point * (1.0 - 5e-8 - 0.2 * (0.998 - point.z).max(0.0)));
    let shell = mapped(&joined([&outer, &flipped(&turned(&inner, [0.0, 0.0, 0.01]))]), |point| point + 3.0);
    let (checked, mut plain) =
        (ExportOptions::for_format(Format::Stl), ExportOptions::for_format(Format::Stl));
    plain.unchecked = true;
    let [checked, plain] = on_all(|engine| {
        let solid = engine.import(&shell).unwrap();
        [&checked, &plain].map(|options| engine.export(&solid, options).unwrap())
    });
    let crosses = |mesh: &Mesh| mesh.inspect(0.0).findings.iter().any(|finding| finding.kind == "crossings");
    assert!(crosses(&plain) && !crosses(&checked) && checked.warnings().is_empty());
    assert_near(checked.volume(), shell.volume(), 1e-4, "the shell");
}
