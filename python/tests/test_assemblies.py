"""Distances, contacts and stability."""

import math

import numpy as np
import pytest
from conftest import box

import dedge

TABLE, PLANK, WEIGHT = box(0, [20, 8, 4]), box([12, 0, 4], [32, 8, 5]), box([12, 0, 5], [17, 8, 15])


def test_distances(engine):
    a, b = engine.solids([box(0, 2), box([5, 6, 0], [7, 8, 2])])
    gap = a.distance(b)
    assert (gap.distance, gap.points[0][:2], gap.points[1][:2]) == (5, (2, 2), (5, 6))
    assert a.distance(a - a) is None
    distances, nearest = a.distances([[1, 1, 5], [1, 1, 0.5]])
    assert distances.tolist() == [3, -0.5]
    assert np.allclose(nearest, [[1, 1, 2], [1, 1, 0]])


def test_clearance(engine):
    fit = engine.clearance(engine.solids([TABLE, PLANK, WEIGHT, box(-1, 1)]), 2)
    assert [(clash.parts, clash.volume) for clash in fit.interferences] == [((0, 3), 1)]
    assert [(gap.parts, gap.distance) for gap in fit.near] == [((0, 2), 1)]
    assert [touch.parts for touch in fit.contacts] == [(0, 1), (1, 2)]
    (region,) = fit.contacts[0].regions
    assert (region.normal, region.area, region.corners.shape) == ((0, 0, 1), pytest.approx(64), (4, 3))


def test_stability(engine):
    parts = engine.solids([TABLE, PLANK, WEIGHT])
    whole = engine.stability(parts, friction=0.1, fixed=1)
    assert whole.is_stable and whole.tilt.degrees == pytest.approx(math.degrees(math.atan(0.1)), abs=1e-3)
    steps = engine.stability(parts, in_order=True)
    assert (steps.is_stable, steps.failing_step, steps.tilt) == (False, 1, None)
    assert [(motion.part, motion.kind) for motion in steps.motions] == [(1, "topples")]
    with pytest.raises(dedge.InputError, match="0 and 1 overlap"):
        engine.stability([parts[0], parts[0]])
