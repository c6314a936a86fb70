//! Offsets to within an error, hollows, sweeps and undercuts, against measured distances and closed forms.

use std::f64::consts::PI;

use dedge::{Engine, Error, HollowOptions, Location, Material, Mesh, Solid, Tree, Warning};
use fastrand::Rng;
use glam::DVec3;

use crate::{
    ENGINES, assert_near,
    distance_oracle::{distance, range, triangles},
    evaluate, on_all,
    shapes::blob,
};

/// A turned plate with a rib, a bore and a slot. An offset of 1 all but consumes the rib, or closes the slot.
fn bracket() -> Tree {
    let body = Tree::cuboid([0.0; 3], [12.0, 8.0, 4.0]) | Tree::cuboid([2.0, 0.0, 0.0], [4.2, 8.0, 9.0]);
    let cuts = Tree::cylinder(1.1, 9.0, 24).translate([9.0, 4.0, -1.0])
        | Tree::cuboid([5.0, -1.0, 2.5], [7.2, 9.0, 5.0]);
    (body - cuts).rotate([1.0, 2.0, 3.0], 25.0)
}

/// The same solid with so many triangles that it is offset by a contour, and not by a sum.
fn dense(solid: &Solid) -> Solid {
    solid.refine(solid.area().unwrap().sqrt() / 40.0).unwrap()
}

/// The surface must lie in the band, and points clear of the band on the right side of it.
#[track_caller]
fn assert_offset(part: &Solid, offset: &Solid, by: f64, error: f64) {
    let (old, new) = (part.to_mesh().unwrap(), offset.to_mesh().unwrap());
    let [least, most] = range(&new, &old);
    assert!(by.abs() <= least && most <= by.abs() + error, "{least} to {most} for {by}");
    assert_eq!((new.warnings(), offset.warnings()), (&[][..], &[][..]));

    let ([low, high], mut rng) = (part.bounds().unwrap().unwrap().map(DVec3::from), Rng::with_seed(1));
    let point = |_| {
        (low - by.abs() + (high - low + 2.0 * by.abs()) * DVec3::new(rng.f64(), rng.f64(), rng.f64()))
            .to_array()
    };
    let (points, old) = (Vec::from_iter((0..2000).map(point)), triangles(&old));
    for ((&point, was), is) in
        points.iter().zip(part.locate(&points).unwrap()).zip(offset.locate(&points).unwrap())
    {
        let beyond =
            distance(point.into(), &old) * if (was == Location::Outside) == (by > 0.0) { 1.0 } else { -1.0 };
        if !(by.abs()..=by.abs() + error).contains(&beyond) {
            assert_eq!(is == Location::Inside, (beyond < by.abs()) == (by > 0.0), "{point:?} for {by}");
        }
    }
}

fn mesh_of(make: impl Fn(&Engine) -> Solid) -> Mesh {
    on_all(|engine| make(engine).to_mesh().unwrap())
}

#[test]
fn an_offset_is_never_nearer_and_at_most_its_error_farther() {
    let part = evaluate(&ENGINES[0], &bracket());
    for source in [&part, &dense(&part)] {
        for (by, error) in [(1.0, 0.05), (-1.0, 0.05), (1.2, 0.6), (-0.7, 0.3)] {
            assert_offset(&part, &source.offset_within(by, error).unwrap(), by, error);
        }
    }
    let scan = ENGINES[0].import(&blob(24)).unwrap();
    for by in [0.3, -0.3] {
        assert_offset(&scan, &scan.offset_within(by, 0.015).unwrap(), by, 0.015);
    }
}

#[test]
fn both_processors_give_the_same_offsets() {
    for by in [1.0, -1.0] {
        let contoured =
            mesh_of(|engine| dense(&evaluate(engine, &bracket())).offset_within(by, 0.1).unwrap());
        let summed = mesh_of(|engine| evaluate(engine, &bracket()).offset_within(by / 4.0, 0.02).unwrap());
        assert_eq!(contoured.volume() > summed.volume(), by > 0.0);
    }
}

#[test]
fn a_shrunk_box_is_a_box_again_however_it_was_divided_and_turned() {
    for degrees in [0.0, 35.0] {
        let block =
            evaluate(&ENGINES[0], &Tree::cuboid([0.0; 3], [10.0, 8.0, 6.0]).rotate([3.0, 2.0, 1.0], degrees));
        // The second is thinner than a cube of the contour.
        for by in [2.0, 2.85] {
            let shrunk = dense(&block).offset_within(-by, 0.1).unwrap();
            assert_eq!(shrunk.to_mesh().unwrap().triangles().len(), 12, "{degrees} {by}");
            let volume = |by: f64| (10.0 - 2.0 * by) * (8.0 - 2.0 * by) * (6.0 - 2.0 * by);
            assert!((volume(by + 0.1)..=volume(by)).contains(&shrunk.volume().unwrap()));
        }
    }
}

#[test]
fn a_rod_that_is_thinner_than_the_lattice_is_not_lost() {
    let rod = dense(&evaluate(&ENGINES[0], &Tree::cylinder(2.2, 12.0, 64).rotate([1.0, 0.0, 0.0], 3.0)));
    let core = rod.offset_within(-2.0, 0.1).unwrap();
    assert_eq!(core.bodies().unwrap().len(), 1);
    assert!(core.volume().unwrap() > PI * 0.1 * 0.1 * 7.8);
}

#[test]
fn a_box_that_is_shrunk_past_its_fillets_is_a_box() {
    let filleted = Tree::cuboid([2.0; 3], [38.0, 28.0, 18.0]).offset(2.0, 32);
    let shrunk = mesh_of(|engine| evaluate(engine, &filleted.offset(-4.0, 32)));
    assert_near(shrunk.volume(), 32.0 * 22.0 * 12.0, 1e-3, ());
}

#[test]
fn leaving_out_buried_facets_changes_no_offset() {
    // A Minkowski sum with the same ball leaves nothing out.
    let part = bracket() - Tree::sphere(0.8, 12).translate([0.0, 4.0, 3.0]);
    let lattice = (0..27).map(|i| DVec3::from([i % 3, i / 3 % 3, i / 9].map(|place| f64::from(place - 1))));
    let corners = lattice.filter(|at| (1.0..=2.0).contains(&at.length_squared()));
    let ball = Tree::hull_of(&Vec::from_iter(corners.map(|at| (at.normalize() * 1.5).to_array())));
    let volume = |tree: Tree| evaluate(&ENGINES[0], &tree).volume().unwrap();
    assert_near(volume(part.offset(1.5, 8)), volume(part.minkowski(&ball)), 1e-5, "grown");
    assert_near(volume(part.offset(-1.5, 8)), volume(part.erode(&ball)), 1e-5, "shrunk");
}

#[test]
fn a_grown_part_has_its_clearance() {
    let engine = &ENGINES[0];
    let (part, stock) =
        (evaluate(engine, &bracket()), evaluate(engine, &Tree::cuboid([-30.0; 3], [30.0; 3])));
    let nest = stock.subtract(&part.offset_within(0.2, 0.01).unwrap()).unwrap();
    assert!((0.2..0.21).contains(&part.distance(&nest).unwrap().unwrap().distance));
}

#[test]
fn offsets_keep_materials() {
    let red = Material::new("red", [255, 0, 0, 255]);
    let part = evaluate(&ENGINES[0], &Tree::cuboid([0.0; 3], [4.0; 3]).paint(red.clone()));
    for source in [&part, &dense(&part)] {
        let mesh = source.offset_within(1.0, 0.1).unwrap().to_mesh().unwrap();
        assert!((0..mesh.triangles().len()).all(|triangle| mesh.material(triangle) == Some(&red)));
    }
}

#[test]
fn a_sheet_is_thickened_to_both_sides() {
    for count in [1, 40] {
        let corner =
            |i: u32| [i % (count + 1), i / (count + 1), 0].map(|x| 6.0 * f64::from(x) / f64::from(count));
        let quad = |i: u32| [0, 1, count + 2, count + 1].map(|step| i + i / count + step);
        let sheet = Mesh::from_polygons(
            &Vec::from_iter((0..(count + 1).pow(2)).map(corner)),
            (0..count * count).map(quad),
        )
        .unwrap();
        let thick = mesh_of(|engine| engine.thicken(&sheet, 1.0, 0.05).unwrap());
        let steiner = |r: f64| 72.0 * r + 12.0 * PI * r * r + 4.0 / 3.0 * PI * r.powi(3);
        assert!((steiner(1.0)..steiner(1.05)).contains(&thick.volume()), "{}", thick.volume());
        let [least, most] = range(&thick, &sheet);
        assert!(least >= 1.0 && most <= 1.05, "{least} to {most}");
    }
}

#[test]
fn a_hollow_part_reports_the_cavities_that_no_drain_reaches() {
    let cube = |x: f64| Tree::cuboid([x, 0.0, 0.0], [x + 10.0, 10.0, 10.0]);
    let dumbbell = cube(0.0) | cube(20.0) | Tree::cuboid([0.0, 4.0, 4.0], [30.0, 5.0, 5.0]);
    let (sealed, drained) = on_all(|engine| {
        let (part, mut options) = (evaluate(engine, &dumbbell), HollowOptions::new(1.0));
        let sealed = part.hollow(&options).unwrap().cavities().unwrap();
        options.drains = vec![[5.0, 5.0, -0.3]];
        (sealed, part.hollow(&options).unwrap().cavities().unwrap())
    });
    assert_eq!((sealed.len(), drained.len()), (2, 1));
    assert!(drained[0].position[0] > 20.0 && (7.9f64.powi(3)..513.0).contains(&drained[0].volume));

    let solid = evaluate(&ENGINES[0], &cube(0.0)).hollow(&HollowOptions::new(6.0)).unwrap();
    assert!(solid.volume().unwrap() == 1000.0 && matches!(solid.warnings(), [Warning::Assumed(_)]));
}

#[test]
fn offsets_that_cannot_be_made_are_refused_with_what_to_change() {
    let part = evaluate(&ENGINES[0], &Tree::cuboid([0.0; 3], [1.0; 3]));
    for (by, error) in [(f64::NAN, 0.1), (0.1, 0.0), (0.1, -1.0), (0.1, f64::INFINITY), (1e-12, 1.0)] {
        assert!(matches!(part.offset_within(by, error), Err(Error::InvalidTree(_))), "{by} {error}");
    }
    assert!(
        matches!(part.offset_within(0.4, 1e-6), Err(Error::TooLarge(cause)) if cause.contains("allow an error"))
    );
    assert!(matches!(part.complement().offset_within(0.1, 0.01), Err(Error::Unbounded)));
    assert_eq!(part.offset_within(0.0, 0.0).unwrap().volume().unwrap(), 1.0);
}

#[test]
fn a_sweep_covers_all_that_its_solid_passes() {
    let cube = Tree::cuboid([0.0; 3], [1.0; 3]);
    let volume = |path: &[[f64; 3]]| mesh_of(|engine| evaluate(engine, &cube).sweep(path).unwrap()).volume();
    assert_near(volume(&[[0.0; 3], [1.0, 2.0, 3.0]]), 7.0, 1e-9, "a line");
    assert_near(
        volume(&[[0.0; 3], [3.0, 0.0, 0.0], [3.0, 0.0, 0.0], [3.0, 2.0, 0.0]]),
        6.0,
        1e-9,
        "a corner",
    );
    assert_eq!([volume(&[[5.0; 3]]), volume(&[])], [1.0, 0.0]);
}

#[test]
fn undercuts_are_what_holds_a_part_in_its_mould() {
    // A cup with upright walls, and a window in one of them.
    let cup = Tree::cuboid([0.0; 3], [6.0; 3]) - Tree::cuboid([1.0; 3], [5.0, 5.0, 7.0]);
    let window = Tree::cuboid([-1.0, 2.0, 2.0], [2.0, 4.0, 4.0]);
    for degrees in [0.0, 40.0f64] {
        let pull = [0.0, -degrees.to_radians().sin(), degrees.to_radians().cos()];
        let solid = |engine: &Engine, tree: &Tree| evaluate(engine, &tree.rotate([1.0, 0.0, 0.0], degrees));
        let held = |part: &Tree, mould: Option<&Tree>| {
            on_all(|engine| {
                let found = solid(engine, part)
                    .undercuts(pull, mould.map(|mould| solid(engine, mould)).as_ref())
                    .unwrap();
                (!found.is_empty()).then(|| found.volume().unwrap())
            })
        };
        assert_eq!(held(&cup, None), None, "{degrees}");
        assert_near(held(&(&cup - &window), None).unwrap(), 4.0, 1e-5, degrees);
        let mould = |top: f64| Tree::cuboid([-1.0; 3], [7.0, 7.0, top]) - Tree::cuboid([0.0; 3], [6.0; 3]);
        assert_eq!(held(&cup, Some(&mould(6.0))), None, "{degrees}");
        assert_near(held(&cup, Some(&mould(7.0))).unwrap(), 36.0, 1e-5, degrees);
    }
}
