"""Poses, paths, sequences, orientations and fixtures."""

import math

import numpy as np
import pytest
from conftest import box

import dedge

CUBE, WALL = box(0, 1), box([2, -1, -1], [3, 2, 2])
TRIANGLE = dedge.Region.polygon([[[0, 0], [31, 3], [14, 25]]])


def along_x(*shifts):
    poses = np.tile(np.eye(4), (len(shifts), 1, 1))
    poses[:, 0, 3] = shifts
    return poses


def test_poses(engine):
    poses = along_x(0, 0.8, 1, 1.5)
    assert engine.workcell(CUBE, [WALL]).collisions(poses).tolist() == [False, False, False, True]
    careful = engine.workcell(CUBE, [WALL], clearance=0.5)
    assert careful.collisions(poses[:, :3]).tolist() == [False, True, True, True]
    assert careful.collisions([]).shape == (0,)
    with pytest.raises(dedge.InputError, match="shape"):
        careful.collisions(np.eye(4))
    with pytest.raises(dedge.InputError, match="pose 0 is not a rigid"):
        careful.collisions(2 * poses[:, :3])


def test_plan(engine):
    workcell = engine.workcell(CUBE, [WALL])
    plan = workcell.plan((4, 0, 0), seed=1)
    assert plan.is_found and len(plan.path) > 2 and np.allclose(plan.path[[0, -1]], along_x(0, 4))
    cube, wall = engine.solids([CUBE, WALL])
    assert all((cube.transform(pose) & wall).volume < 1e-5 for pose in plan.path)
    shut_in = workcell.plan((4, 0, 0), within=[(0, 0, 0), (5, 1, 1)], time_limit=0.1)
    assert (shut_in.is_found, shut_in.path.shape, shut_in.proof) == (False, (0, 4, 4), None)


def test_disassemble(engine):
    outcome = engine.disassemble([box(0, 2), box([0, 0, 2], [2, 2, 3])], fixed=1, stable=True)
    assert outcome.is_apart and [(step.parts, step.past) for step in outcome.steps] == [([1], [0])]
    assert outcome.steps[0].path[-1][2, 3] > 0
    outer, inner = engine.solids([box(-2, 3), box(-1, 2)])
    assert engine.disassemble([outer - inner, CUBE]).locked == [dedge.Lock([0, 1], True, "enclosed")]
    with pytest.raises(ValueError, match="need stable"):
        engine.disassemble([CUBE], friction=1)


def test_gravity(engine):
    parts = [WALL, box([1, 0, 0], [2, 1, 1])]
    assert not engine.stability(parts, fixed=1).is_stable
    assert engine.stability(parts, fixed=1, gravity=(1, 0, 0)).is_stable
    best = engine.stability(parts, fixed=1, friction=0.2, orient=True, densities=[1, 10])
    assert best.gravity == pytest.approx((1, 0, 0), abs=1e-3)
    assert best.weakest.part == 1 and 0 < best.weakest.force <= 2


def test_fixtures(engine):
    found = engine.fixtures(TRIANGLE, pitch=10, radius=2)
    assert found.is_complete and found.count > len(found.best) == 10
    assert engine.fixtures(TRIANGLE.extrude(3), pitch=10, radius=2).count == found.count

    def along_rows(fixture):
        return fixture.force if fixture.direction[0] else math.inf

    chosen = engine.fixtures(TRIANGLE, pitch=10, radius=2, metric=along_rows)
    assert 0 < chosen.count < found.count and all(fixture.direction[1] == 0 for fixture in chosen.best)
    with pytest.raises(ZeroDivisionError):
        engine.fixtures(TRIANGLE, pitch=10, radius=2, metric=lambda _: 1 / 0)
