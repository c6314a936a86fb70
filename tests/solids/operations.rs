//! Complements, empty solids, grids and misuse.

use dedge::{Device, Engine, Error, Mesh, Operation};

use crate::{
    ENGINES, OPERATIONS, assert_near, import,
    inspect::Exported,
    keeps, on_all,
    shapes::{cuboid, tetrahedron},
};

#[test]
fn every_operation_takes_unbounded_operands() {
    on_all(|engine| {
        let solids = import(engine, [&cuboid([0; 3], [2; 3]), &cuboid([1; 3], [4; 3])]);
        let operands = solids.iter().map(|solid| [solid.clone(), solid.complement()]).collect::<Vec<_>>();
        let jobs: Vec<_> =
            OPERATIONS.iter().flat_map(|&op| [0, 1, 2, 3].map(|i| (op, i % 2, i / 2))).collect();
        let results =
            engine.apply_all(jobs.iter().map(|&(op, a, b)| (op, [&operands[0][a], &operands[1][b]])));
        for (&(operation, a, b), result) in jobs.iter().zip(results.unwrap()) {
            let has = |in_a, in_b| keeps(operation, in_a != (a == 1), in_b != (b == 1));
            assert_eq!(result.is_bounded(), !has(false, false));
            let regions = [(true, false, 7.0), (false, true, 26.0), (true, true, 1.0)];
            let volume: f64 =
                regions.iter().filter(|r| has(r.0, r.1) != has(false, false)).map(|r| r.2).sum();
            let bounded = if result.is_bounded() { result } else { result.complement() };
            assert_eq!(bounded.to_mesh().unwrap().volume(), volume);
        }
    });
}

#[test]
fn an_unbounded_solid_is_not_exported() {
    on_all(|engine| {
        let outside = engine.import(&cuboid([0; 3], [1; 3])).unwrap().complement();
        assert!(matches!(outside.to_mesh(), Err(Error::Unbounded)));
        assert!(matches!(outside.to_polygons(), Err(Error::Unbounded)));
    });
}

#[test]
fn nothing_and_everything_are_operands() {
    on_all(|engine| {
        let (nothing, cube) =
            (engine.import(&Mesh::default()).unwrap(), engine.import(&cuboid([0; 3], [2; 3])).unwrap());
        let everything = nothing.complement();
        assert!(nothing.is_empty() && !everything.is_empty() && !cube.is_empty());
        assert_eq!(nothing.union(&nothing).unwrap().to_mesh().unwrap(), Mesh::default());
        assert!(
            cube.intersect(&nothing).unwrap().is_empty() && cube.subtract(&everything).unwrap().is_empty()
        );
        assert!(cube.union(&cube.complement()).unwrap().complement().is_empty());
        for same in
            [cube.union(&nothing), everything.intersect(&cube), nothing.xor(&cube), cube.intersect(&cube)]
        {
            assert_eq!(same.unwrap().to_mesh().unwrap().volume(), 8.0);
        }
    });
}

#[test]
fn a_result_is_not_rounded_before_its_next_operation() {
    on_all(|engine| {
        let tool = tetrahedron([[0.3, -0.7, 0.1], [1.7, 0.4, 0.9], [-0.4, 1.3, 0.8], [0.6, 0.5, 1.9]]);
        let solids = import(engine, [&cuboid([0; 3], [1; 3]), &tool]);
        let (cut, chip) = (solids[0].subtract(&solids[1]).unwrap(), solids[0].intersect(&solids[1]).unwrap());
        assert!(!chip.is_empty() && cut.intersect(&solids[1]).unwrap().is_empty());
        assert_eq!(Exported::of(&cut.union(&chip).unwrap()).counts(), [6, 12, 8]);
    });
}

#[test]
fn solids_imported_apart_meet_on_one_grid() {
    on_all(|engine| {
        let block = engine.import(&cuboid([0.0; 3], [10.0, 10.0, 0.3])).unwrap();
        let tool = engine.import(&cuboid([0.1, 0.1, 0.1], [0.2, 0.2, 0.3])).unwrap();
        let pocketed = tool.complement().intersect(&block).unwrap();
        assert!(tool.grid_step() < block.grid_step() && pocketed.grid_step() == block.grid_step());
        assert_eq!(Exported::of(&pocketed).counts(), [11, 24, 16]);

        let far = engine.import(&cuboid([1000.0, 0.0, 0.0], [1001.0, 1.0, 1.0])).unwrap();
        assert_near(Exported::of(&pocketed.union(&far).unwrap()).mesh.volume(), 30.998, 1e-9, "all three");
    });
}

#[test]
fn coordinates_come_back_as_they_were_given() {
    let mesh = on_all(|engine| {
        let solids = import(engine, [&cuboid([0.1; 3], [0.7; 3]), &cuboid([0.3; 3], [1.1; 3])]);
        solids[0].union(&solids[1]).unwrap().to_mesh().unwrap()
    });
    assert_eq!(mesh.vertices().len(), 20);
    assert!(mesh.vertices().as_flattened().iter().all(|x| [0.1, 0.3, 0.7, 1.1].contains(x)));
}

#[test]
fn misuse_is_an_error() {
    let stranger = Engine::new(&Device::Cpu).unwrap().import(&cuboid([0; 3], [1; 3])).unwrap();
    for engine in ENGINES.iter() {
        assert!(matches!(engine.apply(Operation::Union, []), Err(Error::NoOperands)));
        assert!(matches!(engine.apply(Operation::Union, [&stranger]), Err(Error::ForeignSolid)));
    }
    assert!(matches!(Engine::new(&Device::Named("no such adapter".into())), Err(Error::NoAdapter(_))));
}

#[test]
fn chosen_threads_do_the_work_and_change_no_byte() {
    let (engine, ball) = (&ENGINES[0], crate::shapes::blob(30));
    let cut = |count: usize| {
        let watched = engine.watched(move |_| {
            assert_eq!(rayon::current_num_threads(), count);
            std::ops::ControlFlow::Continue(())
        });
        dedge::Threads::new(count).unwrap().run(|| {
            let solids = import(&watched, [&ball, &cuboid([0; 3], [2; 3])]);
            watched.apply(Operation::Subtract, &solids).unwrap().to_mesh().unwrap()
        })
    };
    assert!(cut(1) == cut(5));
    assert!(matches!(dedge::Threads::new(usize::MAX), Err(Error::TooLarge(_))));
}
