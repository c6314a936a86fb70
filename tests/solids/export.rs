//! Meshes that every other tool accepts.

use std::{
    array::from_fn,
    collections::HashSet,
    ops::ControlFlow,
    sync::{Arc, Mutex},
};

use dedge::{Error, ExportOptions, Format, ImportOptions, Material, Mesh, Operation, Warning};
use fastrand::Rng;
use glam::DVec3;
use rustc_hash::FxHashMap;

use crate::{
    assert_near, crossing, import, on_all,
    shapes::{blob, cuboid, cylinder, mapped, tetrahedron, turned},
};

/// Each edge has two triangles, and the triangles at each vertex make one fan.
pub fn assert_manifold(mesh: &Mesh) {
    let sides = mesh.triangles().iter().flat_map(|&[a, b, c]| [((a, b), c), ((b, c), a), ((c, a), b)]);
    let apexes: FxHashMap<_, _> = sides.collect();
    assert_eq!(apexes.len(), 3 * mesh.triangles().len(), "an edge has more than two triangles");
    let firsts: FxHashMap<_, _> = apexes.keys().copied().collect();
    let fan = |(&hub, &first): (&u32, &u32)| {
        std::iter::successors(Some(first), |&rim| Some(apexes[&(hub, rim)]).filter(|&next| next != first))
            .count()
    };
    assert_eq!(firsts.iter().map(fan).sum::<usize>(), apexes.len(), "a vertex has more than one fan");
}

/// A triangle by its positions, whichever corner comes first.
fn triangle_key(mesh: &Mesh, triangle: usize) -> [[u64; 3]; 3] {
    let mut corners =
        mesh.triangles()[triangle].map(|corner| mesh.vertices()[corner as usize].map(f64::to_bits));
    let least = (0..3).min_by_key(|&i| corners[i]).unwrap();
    corners.rotate_left(least);
    corners
}

fn triangle_keys(mesh: &Mesh) -> HashSet<[[u64; 3]; 3]> {
    (0..mesh.triangles().len()).map(|triangle| triangle_key(mesh, triangle)).collect()
}

#[test]
fn lobes_that_touch_get_their_own_vertices() {
    let rng = &mut Rng::with_seed(3);
    let voxel = |_| {
        let low: [i32; 3] = from_fn(|_| rng.i32(0..4));
        cuboid(low, low.map(|x| x + 1))
    };
    let voxels: Vec<_> = (0..8 * 40).map(voxel).collect();
    let meshes = on_all(|engine| {
        let solids = import(engine, &voxels);
        let results = engine.apply_all(solids.chunks(40).map(|some| (Operation::Union, some))).unwrap();
        results.iter().map(|solid| solid.to_mesh().unwrap()).collect::<Vec<_>>()
    });
    for mesh in meshes {
        assert_manifold(&mesh);
        let positions: HashSet<_> = mesh.vertices().iter().map(|vertex| vertex.map(f64::to_bits)).collect();
        assert!(positions.len() < mesh.vertices().len(), "nothing touched");
    }
}

#[test]
fn slivers_do_not_cross_once_rounded() {
    let ball = mapped(&blob(4), |point| point + 3.0);
    let copies = [1e-3, 1e-5, 1e-6, 3e-7].map(|degrees| turned(&ball, [degrees, 2.0 * degrees, -degrees]));
    let mut plain_faults = 0;
    for format in [Format::Stl, Format::Off] {
        let results = on_all(|engine| {
            let solids = import(engine, copies.iter().chain([&ball]));
            let jobs = [Operation::Subtract, Operation::Union].map(|op| (0..4).map(move |i| (op, [4, i])));
            let results =
                engine.apply_all(jobs.into_iter().flatten().map(|(op, pair)| (op, pair.map(|i| &solids[i]))));
            let (checked, mut plain) = (ExportOptions::for_format(format), ExportOptions::for_format(format));
            plain.unchecked = true;
            let export = |solid| [&checked, &plain].map(|options| engine.export(solid, options).unwrap());
            results.unwrap().iter().map(export).collect::<Vec<_>>()
        });
        for [checked, plain] in results {
            assert_eq!((crossing::faults(&checked), checked.warnings()), (0, &[][..]));
            assert_manifold(&checked);
            assert_near(checked.volume(), plain.volume(), 1e-4, format);
            let is_single = checked.vertices().as_flattened().iter().all(|&x| f64::from(x as f32) == x);
            assert!(is_single || format != Format::Stl);
            plain_faults += crossing::faults(&plain);
        }
    }
    assert!(plain_faults > 0, "there was nothing to mend");
}

#[test]
fn single_precision_far_from_the_origin_is_warned_of() {
    let mesh = mapped(&cylinder(24, 0.0), |point| point + 5e6);
    let rounded = on_all(|engine| {
        engine.export(&engine.import(&mesh).unwrap(), &ExportOptions::for_format(Format::Stl)).unwrap()
    });
    assert!(rounded.warnings().contains(&Warning::Coarse(0.5)));
    crate::inspect::assert_closed(&rounded);
}

/// A box whose faces are each nine squares.
fn panelled_box() -> Mesh {
    let square = |i: usize| {
        let (axis, level, u, v) = (i / 18, i / 9 % 2, i / 3 % 3, i % 3);
        let order =
            if level == 1 { [(0, 0), (1, 0), (1, 1), (0, 1)] } else { [(0, 0), (0, 1), (1, 1), (1, 0)] };
        order.map(|(du, dv)| from_fn(|k| [3 * level, u + du, v + dv][(k + 3 - axis) % 3] as f64 * 0.7))
    };
    let corners: Vec<[f64; 3]> = (0..54).flat_map(square).collect();
    Mesh::from_polygons(&corners, (0..54).map(|i| from_fn::<_, 4, _>(|k| 4 * i + k as u32))).unwrap()
}

#[test]
fn faces_that_are_not_cut_come_back_as_they_went_in() {
    let (panelled, bite) = (panelled_box(), cuboid([1.0, 1.0, 2.0], [1.2, 3.0, 3.0]));
    let [whole, bitten] = on_all(|engine| {
        let solids = import(engine, [&panelled, &bite]);
        [solids[0].to_mesh().unwrap(), solids[0].subtract(&solids[1]).unwrap().to_mesh().unwrap()]
    });
    assert_eq!(triangle_keys(&whole), triangle_keys(&panelled));
    // The bite is in the faces of greatest y and z, which are the fourth and the sixth.
    let (kept, mut uncut) =
        (triangle_keys(&bitten), (0..108).filter(|triangle| ![3, 5].contains(&(triangle / 18))));
    assert!(uncut.all(|triangle| kept.contains(&triangle_key(&panelled, triangle))));
    assert_eq!(crossing::faults(&bitten), 0);
    assert_manifold(&bitten);
}

#[test]
fn each_triangle_can_name_its_source() {
    let inputs = [
        panelled_box(),
        cuboid([0.3, 0.0, 1.0], [3.0, 1.0, 2.1]),
        tetrahedron([[0, 0, 0], [3, 1, 0], [1, 3, 0], [1, 1, 3]]),
    ];
    let mut options = ImportOptions::default();
    (options.keep_faces, options.first_operand) = (true, 10);
    let mesh = on_all(|engine| {
        let solids = engine.import_all(&inputs, &options).unwrap();
        solids[0].union(&solids[1]).unwrap().subtract(&solids[2]).unwrap().to_mesh().unwrap()
    });
    let mut operands = HashSet::new();
    for (i, triangle) in mesh.triangles().iter().enumerate() {
        let source = mesh.source(i).unwrap();
        let (input, per_face) =
            (&inputs[source.operand as usize - 10], if source.operand == 12 { 1 } else { 2 });
        let face = &input.triangles()[per_face * source.face as usize..][..per_face];
        let corners: Vec<_> = face
            .as_flattened()
            .iter()
            .map(|&corner| DVec3::from(input.vertices()[corner as usize]))
            .collect();
        let (low, high) =
            corners.iter().fold((DVec3::MAX, DVec3::MIN), |(low, high), &p| (low.min(p), high.max(p)));
        let normal = (corners[1] - corners[0]).cross(corners[2] - corners[0]).normalize();
        for point in triangle.map(|corner| DVec3::from(mesh.vertices()[corner as usize])) {
            assert!(
                point.distance(point.clamp(low, high)) + (point - corners[0]).dot(normal).abs() < 1e-7,
                "{source:?}"
            );
        }
        operands.insert(source.operand);
    }
    assert_eq!(operands.len(), 3);
}

#[test]
fn faces_of_different_materials_do_not_merge() {
    let materials = [Material::new("red", [255, 0, 0, 255]), Material::new("blue", [0, 0, 255, 128])];
    let painted = |low, high, pick| cuboid(low, high).painted(&materials, |_| Some(pick)).unwrap();
    let inputs = [
        painted([0, 0, 0], [2, 2, 1], 0),
        painted([1, 1, 0], [3, 3, 1], 1),
        painted([0, 1, 0], [3, 3, 1], 1),
    ];
    let (mesh, faces) = on_all(|engine| {
        let solid = engine.apply(Operation::Union, &import(engine, &inputs)).unwrap();
        (solid.to_mesh().unwrap(), solid.to_polygons().unwrap().faces.len())
    });
    let area = |material| {
        let own = (0..mesh.triangles().len()).filter(|&i| mesh.material(i) == Some(material));
        Mesh::from_polygons(mesh.vertices(), own.map(|i| mesh.triangles()[i])).unwrap().area()
    };
    // The earlier operand shows where faces overlap, and the two blue ones make whole faces.
    assert_eq!((materials.each_ref().map(area), faces), ([13.0, 15.0], 11));
}

#[test]
fn progress_rises_to_one_and_work_can_stop_anywhere() {
    let meshes = [0, 1, 2].map(|i| cuboid([i; 3], [i + 2; 3]));
    on_all(|engine| {
        let (solids, seen) = (import(engine, &meshes), Arc::new(Mutex::new(Vec::new())));
        let log = Arc::clone(&seen);
        let watched = engine.watched(move |progress| {
            log.lock().unwrap().push(progress.done);
            ControlFlow::Continue(())
        });
        assert_eq!(watched.apply(Operation::Union, &solids).unwrap().to_mesh().unwrap().volume(), 22.0);
        let seen = seen.lock().unwrap().clone();
        assert!(
            seen.len() > 5 && seen.is_sorted() && (seen[0], seen[seen.len() - 1]) == (0.0, 1.0),
            "{seen:?}"
        );
        for limit in seen {
            let stop =
                move |done| if done < limit { ControlFlow::Continue(()) } else { ControlFlow::Break(()) };
            let outcome =
                engine.watched(move |progress| stop(progress.done)).apply(Operation::Union, &solids);
            assert!(matches!(outcome, Err(Error::Cancelled)));
        }
    });
}

#[test]
fn mass_properties_match_closed_forms() {
    let mass = cuboid([1, 2, 3], [3, 6, 9]).mass_properties();
    assert_eq!((mass.volume, mass.area, mass.centroid), (48.0, 88.0, [2.0, 4.0, 6.0]));
    let simplex = tetrahedron([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]]).mass_properties();
    for (i, j) in (0..9).map(|k| (k / 3, k % 3)) {
        assert_near(mass.inertia[i][j], if i == j { [208.0, 160.0, 80.0][i] } else { 0.0 }, 1e-12, (i, j));
        assert_near(simplex.inertia[i][j], if i == j { 1.0 / 80.0 } else { 1.0 / 480.0 }, 1e-15, (i, j));
    }
}
