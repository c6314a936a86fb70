//! Faces that were meant to be flush, and gaps, foils and tilts that were meant to stay.

use dedge::{Engine, Error, ExportOptions, Flush, Format, ImportOptions, Material, Mesh, Model, Solid, Tree};
use glam::DVec3;

use crate::{
    assert_near, evaluate, exact,
    flush_lattice::{Counts, SAVINGS, Saved},
    import, on_all,
    shapes::{blob, cuboid, cylinder, joined, mapped, tetrahedron, turned},
    unchecked,
};

fn tilted(mesh: &Mesh) -> Mesh {
    mapped(&turned(mesh, [13.0, 37.0, 71.0]), |point| point + DVec3::new(3.0, -7.0, 5.0))
}

fn tilted_solids<const N: usize>(engine: &Engine, saved: Saved, meshes: [&Mesh; N]) -> [Solid; N] {
    import(engine, &meshes.map(|mesh| saved.round(&tilted(mesh)))).try_into().unwrap()
}

/// Shells, genus and faces.
fn counts(solid: &Solid) -> [usize; 3] {
    let Counts { shells, genus, faces } = Counts::of(solid, &solid.to_mesh().unwrap());
    [shells, genus, faces]
}

fn within(distance: f64) -> ImportOptions {
    let mut options = ImportOptions::default();
    options.flush = Some(Flush::Distance(distance));
    options
}

fn as_stl(solid: &Solid) -> Mesh {
    Saved::Singles.round(&solid.engine().export(solid, &ExportOptions::for_format(Format::Stl)).unwrap())
}

#[test]
fn the_distance_follows_how_the_coordinates_were_written() {
    let engine = &crate::ENGINES[0];
    let distance = |mesh: &Mesh| engine.import(mesh).unwrap().flush();
    let cube = mapped(&tilted(&cuboid([0; 3], [20; 3])), |point| point + 30.0);
    let reach = cube.vertices().as_flattened().iter().copied().fold(0.0, f64::max);
    let (step, single) = (engine.import(&cube).unwrap().grid_step(), reach * 2f64.powi(-24));
    for (saved, rounding) in
        SAVINGS.into_iter().zip([step, single, 5e-7 + single, 5e-6 + single, 5e-5 + single])
    {
        let file = saved.round(&cube);
        let arrays = Mesh::from_triangles(file.vertices(), file.triangles()).unwrap();
        assert_near(distance(&file), 8.0 * rounding, 1e-3 * rounding, saved);
        assert_near(distance(&arrays), 8.0 * rounding, 1e-3 * rounding, saved);
    }

    let typed = cuboid([0.1, 0.25, 0.0], [20.0, 10.5, 10.0]);
    let long = cuboid([0.0; 3], [20.0, 10.0, 10.000004]);
    for mesh in [&long, &Saved::SixDecimals.round(&typed), &Saved::SixDigits.round(&typed)] {
        assert_eq!(distance(mesh), 8.0 * engine.import(mesh).unwrap().grid_step());
    }
    let far = Saved::Singles.round(&mapped(&cuboid([0; 3], [1; 3]), |point| point + 1e5));
    assert_eq!(distance(&far), 2f64.powi(-14));
    assert_eq!(engine.import_all([&far], &unchecked()).unwrap()[0].flush(), 0.0);
}

#[test]
fn a_window_in_a_turned_wall_is_open_unless_the_exact_answer_is_asked_for() {
    let (wall, window) = (cuboid([0, 0, 0], [48, 2, 20]), cuboid([4, 0, 6], [10, 2, 14]));
    on_all(|engine| {
        SAVINGS.map(|saved| {
            let [a, b] = tilted_solids(engine, saved, [&wall, &window]);
            let opened = a.subtract(&b).unwrap();
            assert_eq!(counts(&opened), [1, 1, 10], "{saved:?}");
            assert_near(opened.mass_properties().unwrap().area, 2152.0, 0.05, saved);
            assert_eq!(opened.to_brep().unwrap().faces().len(), 10, "{saved:?}");

            let raw = engine
                .import_all(&[&wall, &window].map(|mesh| saved.round(&tilted(mesh))), &exact())
                .unwrap();
            assert!(raw[0].subtract(&raw[1]).unwrap().to_polygons().unwrap().faces.len() > 12, "{saved:?}");
            opened.to_mesh().unwrap()
        })
    });
}

#[test]
fn gaps_and_foils_that_are_clearly_larger_stay() {
    let block = cuboid([0, 0, 0], [20, 20, 10]);
    for (saved, share) in SAVINGS.map(|saved| (saved, 2e-4)).into_iter().chain([(Saved::Doubles, 2e-7)]) {
        let lid = cuboid([2.0, 3.0, 10.0 + 20.0 * share], [15.0, 16.0, 20.0]);
        let pocket = cuboid([2.0, 3.0, 4.0], [15.0, 16.0, 10.0 - 20.0 * share]);
        on_all(|engine| {
            let [block, lid, pocket] = tilted_solids(engine, saved, [&block, &lid, &pocket]);
            assert_eq!(counts(&block.union(&lid).unwrap()), [2, 0, 12], "{saved:?} {share}");
            assert_eq!(counts(&block.subtract(&pocket).unwrap()), [2, 0, 12], "{saved:?} {share}");
            assert!(engine.clashes([&block, &lid]).unwrap().is_empty());
        });
    }
}

#[test]
fn nothing_moves_where_nothing_nearly_coincides() {
    let part = cuboid([0; 3], [2; 3]);
    // The last has faces in the planes of the part's, but stands apart from it.
    let tools =
        [blob(12), turned(&cylinder(40, 0.0), [20.0, 5.0, 0.0]), cuboid([2.1, 0.0, 0.0], [4.0, 2.0, 2.0])];
    on_all(|engine| {
        for tool in &tools {
            let meshes = [&part, tool].map(|mesh| Saved::Singles.round(&tilted(mesh)));
            let [flush, exact] = [ImportOptions::default(), exact()].map(|options| {
                let solids = engine.import_all(&meshes, &options).unwrap();
                solids[0].union(&solids[1]).unwrap().to_mesh().unwrap()
            });
            assert!(flush == exact);
        }
    });
}

#[test]
fn bodies_that_touch_exactly_come_back_as_they_went_in() {
    let hinged = Saved::Singles
        .round(&tilted(&joined([&cuboid([0, 0, 0], [1, 1, 3]), &cuboid([1, 1, 0], [2, 2, 3])])));
    on_all(|engine| {
        let [flush, exact] = [ImportOptions::default(), exact()]
            .map(|options| engine.import_all([&hinged], &options).unwrap()[0].to_mesh().unwrap());
        assert!(flush == exact);
    });
}

#[test]
fn a_given_distance_closes_gaps_up_to_it_and_moves_no_point_far() {
    for (gap, expected) in [(0.01, [1, 0, 11]), (0.02, [2, 0, 12])] {
        let meshes = [cuboid([0; 3], [4; 3]), cuboid([1.0, 1.0, 4.0 + gap], [2.0, 2.0, 5.0])];
        on_all(|engine| {
            let solids = engine.import_all(&meshes, &within(0.01)).unwrap();
            let union = solids[0].union(&solids[1]).unwrap();
            assert_eq!((counts(&union), union.flush()), (expected, 0.01));
            // The wider face stays, and the other comes to lie in its plane.
            let heights = Vec::from_iter(union.to_mesh().unwrap().vertices().iter().map(|vertex| vertex[2]));
            assert!(heights.iter().all(|z| [0.0, 4.0, 5.0, 4.02].contains(z)), "{heights:?}");
        });
    }
}

#[test]
fn a_distance_out_of_range_is_refused() {
    let (engine, cube) = (&crate::ENGINES[0], cuboid([0; 3], [16; 3]));
    for distance in [-1.0, f64::NAN, 1.01] {
        let errors = [
            engine.import_all([&cube], &within(distance)).unwrap_err(),
            engine.evaluate(&Tree::mesh(cube.clone()), &within(distance)).unwrap_err(),
        ];
        assert!(
            errors.iter().all(|e| matches!(e, Error::InvalidMesh(cause) if cause.contains("flush distance")))
        );
    }
}

#[test]
fn a_solid_is_flush_with_saved_pieces_of_itself() {
    let tool = mapped(&turned(&blob(7), [10.0, 20.0, 30.0]), |point| point + 0.5);
    on_all(|engine| {
        let [part, tool] = tilted_solids(engine, Saved::Doubles, [&blob(9), &tool]);
        let (rest, piece) = (part.subtract(&tool).unwrap(), part.intersect(&tool).unwrap());
        let [saved_part, saved_rest, saved_piece] =
            [&part, &rest, &piece].map(|s| engine.import(&as_stl(s)).unwrap());
        assert!(part.xor(&saved_part).unwrap().is_empty());
        let alike = [
            (part.subtract(&saved_piece).unwrap(), &rest),
            (saved_rest.subtract(&tool).unwrap(), &rest),
            (saved_rest.union(&saved_piece).unwrap(), &part),
        ];
        alike.map(|(found, expected)| {
            let [mesh, other] = [&found, expected].map(|solid| solid.to_mesh().unwrap());
            assert_eq!(counts(&found)[..2], counts(expected)[..2]);
            assert_near(mesh.area(), other.area(), 1e-4, "the area");
            assert!(found.xor(expected).unwrap().is_empty());
            mesh
        })
    });
}

#[test]
fn parts_that_only_touch_are_a_contact_and_have_nothing_in_common() {
    let block = cuboid([0; 3], [4; 3]);
    let (beside, biting) = (cuboid([4, 1, 1], [6, 5, 3]), cuboid([3.99, 1.0, 1.0], [6.0, 5.0, 3.0]));
    on_all(|engine| {
        for saved in SAVINGS {
            let [block, beside, biting] = &tilted_solids(engine, saved, [&block, &beside, &biting]);
            let verdicts = |other| {
                Vec::from_iter(
                    engine
                        .clashes([block, other])
                        .unwrap()
                        .iter()
                        .map(|c| (c.is_interference(), c.volume > 0.0)),
                )
            };
            assert_eq!([verdicts(beside), verdicts(biting)], [[(false, false)], [(true, true)]], "{saved:?}");
            assert!(block.intersect(beside).unwrap().is_empty());
        }
        // Apart, and then overlapping, by less than the distance.
        for x in [4.0005, 3.9995] {
            let parts = [block.clone(), cuboid([x, 1.0, 1.0], [6.0, 5.0, 3.0])];
            let clashes = engine.clashes(&engine.import_all(&parts, &within(0.001)).unwrap()).unwrap();
            assert!(clashes.len() == 1 && !clashes[0].is_interference());
        }
    });
}

#[test]
fn an_edge_that_pokes_into_a_face_by_a_rounding_leaves_no_shard() {
    let wedge = tetrahedron([[1.0, 2.0, 3.9999], [3.0, 2.0, 3.9999], [2.0, 1.0, 6.0], [2.0, 3.0, 6.0]]);
    let meshes = [cuboid([0; 3], [4; 3]), wedge];
    on_all(|engine| {
        let solids = engine.import_all(&meshes, &within(0.001)).unwrap();
        let common = solids[0].intersect(&solids[1]).unwrap();
        assert!(common.is_empty());
        assert!(!engine.clashes(&solids).unwrap()[0].is_interference());

        let clash = &engine.clashes(&engine.import_all(&meshes, &exact()).unwrap()).unwrap()[0];
        assert!(clash.is_interference() && clash.volume > 0.0);
    });
}

#[test]
fn flush_faces_keep_their_materials() {
    let paint = |mesh: Mesh, name: &str| {
        Saved::Singles.round(&tilted(&mesh)).painted(&[Material::new(name, [9; 4])], |_| Some(0)).unwrap()
    };
    let meshes = [paint(cuboid([0, 0, 0], [2, 2, 2]), "left"), paint(cuboid([2, 0, 0], [5, 2, 2]), "right")];
    on_all(|engine| {
        let solids = import(engine, &meshes);
        let bar = solids[0].union(&solids[1]).unwrap();
        let mesh = bar.to_mesh().unwrap();
        for (name, area) in [("left", 20.0), ("right", 28.0)] {
            let own =
                mesh.triangles().iter().enumerate().filter(|(i, _)| mesh.material(*i).unwrap().name == name);
            assert_near(
                Mesh::from_polygons(mesh.vertices(), own.map(|(_, t)| t)).unwrap().area(),
                area,
                1e-4,
                name,
            );
        }
        assert_eq!(counts(&bar), [1, 0, 10]);
    });
}

#[test]
fn six_digits_do_not_part_a_ring_of_sectors_or_a_row_of_squares() {
    let sector = |i: i32| {
        let (sin, cos) = (f64::from(i) * std::f64::consts::TAU / 7.0).sin_cos();
        format!(
            "multmatrix([[{cos:.5e}, {:.5e}], [{sin:.5e}, {cos:.5e}]]) rotate_extrude(angle = 51.4286, $fn = 14) \
             polygon([[10, 0], [13, 0], [13, 4], [10, 4]]);",
            -sin
        )
    };
    let square =
        |i: i32| format!("multmatrix([[1, 0, 0, {:.5e}]]) square([1.42857, 5]);", f64::from(i) * 10.0 / 7.0);
    let [ring, row] = [sector, square]
        .map(|part| Model::from_csg((0..7).map(part).collect::<String>().as_bytes()).unwrap());
    on_all(|engine| {
        let (options, solid) = (&ImportOptions::default(), evaluate(engine, ring.tree().unwrap()));
        assert_eq!(counts(&solid)[..2], [1, 1]);
        let measured = engine.measure(ring.tree().unwrap(), options).unwrap();
        assert_near(measured.properties.area, solid.to_mesh().unwrap().area(), 1e-3, "the ring");
        assert_eq!(measured.flush, solid.flush());
        assert_near(
            engine.measure_region(row.region().unwrap(), options).unwrap().properties.perimeter,
            30.0,
            1e-3,
            "the row",
        );
        assert_eq!(engine.outlines(row.region().unwrap(), options).unwrap().vertices.len(), 4);
    });
}

#[test]
fn an_inspection_speaks_of_the_coordinates_and_not_of_the_grid() {
    let findings = |gap: f64| {
        let mesh = joined([&cuboid([0; 3], [4; 3]), &cuboid([1.0, 1.0, 4.0 + gap], [2.0, 2.0, 5.0])]);
        Vec::from_iter(mesh.inspect(0.0).findings.iter().map(|finding| finding.kind))
    };
    assert_eq!(findings(1e-12), ["bodies"]);
    assert_eq!(findings(-1e-12), ["bodies", "crossings"]);
}
