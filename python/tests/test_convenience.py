"""One `Solid` that does it all: its methods, mixing types, pickles, and trimesh's Booleans."""

import copy
import math
import pickle

import numpy as np
import pytest
import trimesh
from conftest import box

import dedge
from dedge import Material, Mesh, Region, Solid, Tree


def cube(low=0, high=2):
    return Solid.cuboid([low] * 3, [high] * 3)


def test_a_solid_has_primitives_maps_and_measures():
    ring = Solid.torus(3, 1, [32, 16]).rotate([1, 0, 0], 90).translate([1, 2, 3])
    assert ring.genus == 1 and ring.hull().genus == 0
    assert ring.bounds == pytest.approx(np.array([[-3, 1, -1], [5, 3, 7]]))
    assert (cube().scale([1, 2, 3]).mirror([1, 0, 0]).volume, cube().area) == (48, 24)
    assert Solid.hull_of(np.vstack([np.eye(3) * 6, np.zeros(3)])).volume == 36
    assert (cube() - cube()).bounds is None
    assert Solid.cylinder(1, 2, 4).sweep([[0, 0, 0], [0, 0, 3]]).volume == pytest.approx(10)


def test_a_refined_solid_bends():
    def roll(points):
        angle, radius = points[:, 0] * math.pi / 10, 4 + points[:, 1]
        return np.column_stack([radius * np.sin(angle), radius * np.cos(angle), points[:, 2]])

    bar = Solid.cuboid([0, 0, 0], [10, 1, 1])
    assert bar.refine(0.2).warp(roll).volume == pytest.approx(4.5 * math.pi, rel=1e-3)
    with pytest.raises(dedge.InputError, match="1 points"):
        bar.warp(lambda points: points[:1])
    with pytest.raises(ZeroDivisionError):
        bar.warp(lambda points: 1 / 0)


def test_offsets_hollows_and_simplification(engine):
    part = engine.solid(Tree.sphere(10, 32))
    grown = part.offset(1)
    assert 1 <= grown.deviation(part).mean <= grown.deviation(part).greatest <= 1.05
    assert len(part.hollow(2).cavities()) == 1 and not part.hollow(2, drains=[[0, 0, -10]]).cavities()
    coarse = part.simplify(0.3)
    assert len(coarse.to_mesh().faces) < 400
    assert dedge.same(part, coarse, within=0.3) and not dedge.same(part, coarse, within=0.01)
    assert part.undercuts([0, 0, 1]).is_empty and not part.hollow(2).undercuts([0, 0, 1]).is_empty
    sheet = engine.thicken(([[0, 0, 0], [4, 0, 0], [0, 4, 0]], [[0, 1, 2]]), 0.5)
    assert sheet.bounds[:, 2] == pytest.approx([-0.5, 0.5], abs=0.025)
    parts = engine.simplify_together([box(0, 1), box([1, 0, 0], [2, 3, 3])], 0.01)
    assert [mesh.mass_properties().volume for mesh in parts] == pytest.approx([1, 9])
    with pytest.raises(dedge.InputError, match="not both"):
        part.offset(1, max_error=0.1, sides=8)


def test_every_type_mixes_with_every_other(engine, tmp_path):
    (tmp_path / "tool.csg").write_text("multmatrix([[1,0,0,1],[0,1,0,1],[0,0,1,1],[0,0,0,1]]) { cube(2); }")
    tree, mesh = Tree.cuboid([1] * 3, [3] * 3), Mesh(*box(1, 3))
    tools = [
        tree,
        mesh,
        box(1, 3),
        list(box(1, 3)),
        mesh.to_trimesh(),
        cube(1, 3),
        tmp_path / "tool.csg",
        [tree, mesh],
    ]
    own = engine.solid(box(0, 2))
    for tool in tools:
        assert [(cube() - tool).volume, (own & tool).volume, Solid(tool).volume] == [7, 1, 8]
        assert engine.apply("union", [own, tool]).volume == engine.measure([own, tool]).volume == 15
        assert (
            dedge.subtract(own, tool).volume == 7 and dedge.same(tool, tree) and dedge.check(tool).is_closed
        )
        assert len(engine.clashes([own, tool])) == 1 and own.distance(tool).distance == 0
    assert (tree - cube()).volume == (mesh - cube()).volume == (own & ~cube(1, 3)).volume == 7
    assert engine.owns(cube() | own)
    assert dedge.union([box(0, 2), box(1, 3)]).mass_properties().volume == 15
    assert engine.evaluate(tree.minkowski(cube())).volume == 64


def test_expressions_are_pickled_with_their_true_surfaces():
    corners = np.array([[0.0, 0], [4, 0], [0, 4]])
    plate = (
        Region.polygon([corners]).offset(0.5, sides=16).extrude(1).paint(Material("red", (255, 0, 0, 255)))
    )
    tree = Tree.combine(
        "union", (part for part in [plate, Tree.sphere(1, 32).translate([9, 0, 0])])
    ) - Tree.mesh(box(0, 1))
    corners *= 2
    engine, twin = dedge.Engine(), pickle.loads(pickle.dumps(tree.by_material()[1]))
    assert dedge.same(pickle.loads(pickle.dumps(tree)), tree)
    assert engine.evaluate_brep(twin, 0.01).volume == pytest.approx(4 / 3 * math.pi)


def test_a_deep_expression_is_pickled_and_freed():
    tree = Tree.cuboid([0] * 3, [1] * 3)
    for _ in range(20_000):
        tree = tree.translate([1, 0, 0])
    assert Solid(pickle.loads(pickle.dumps(tree))).bounds[0, 0] == 20_000


def test_solids_and_what_is_made_of_them_are_pickled_and_copied(engine):
    solid = ~engine.evaluate(Tree.cuboid([0] * 3, [2] * 3).paint(Material("red", (255, 0, 0, 255))))
    twin = ~pickle.loads(pickle.dumps(solid))
    assert twin.volume == 8 and twin.to_mesh().materials[0].name == "red"
    with pytest.warns(dedge.RepairWarning, match="facets"):
        assert engine.measure(pickle.loads(pickle.dumps(twin.shadow()))).area == 4
    for value in (solid, twin.to_mesh(), Tree.sphere(1, 8), Region.circle(1, 8), twin.to_brep()):
        assert copy.copy(value) is value and copy.deepcopy([value])[0] is value


def test_one_line_makes_dedge_the_engine_of_trimesh(monkeypatch):
    monkeypatch.setattr(trimesh.boolean, "_engines", {})
    dedge.use_in_trimesh()
    a, b = trimesh.creation.box([2, 2, 2]), trimesh.creation.box([1, 1, 4])
    results = [a.difference(b), a.union(b, engine="dedge"), trimesh.boolean.intersection([a, b])]
    assert [result.volume for result in results] == pytest.approx([6, 10, 2])
