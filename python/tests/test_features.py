"""One-call functions, jobs, curved solids, materials, progress and pictures."""

import math
import struct

import numpy as np
import pytest
import trimesh
from conftest import box

import dedge
from dedge import Material, Mesh, Patch, Region, Tree


def test_one_call_on_trimesh_objects_returns_one(device):
    a, b = trimesh.creation.box([2, 2, 2]), trimesh.creation.box([1, 1, 4])
    results = [f(a, b, device=device) for f in (dedge.subtract, dedge.union, dedge.intersect, dedge.xor)]
    assert all(isinstance(result, trimesh.Trimesh) for result in results)
    assert [result.volume for result in results] == pytest.approx([6, 10, 2, 8])
    assert results[0].is_watertight


def test_one_call_takes_any_solid(tmp_path):
    (tmp_path / "cube.csg").write_text("cube(2);")
    result = dedge.subtract(tmp_path / "cube.csg", box(1, 3), Tree.cuboid([0] * 3, [1] * 3))
    assert isinstance(result, Mesh) and result.mass_properties().volume == 6
    assert dedge.same(tmp_path / "cube.csg", box(0, 2))
    assert dedge.same(box(0, 2), box(1, 4)) == dedge.Comparison(False, 7, 26)
    with pytest.raises(TypeError, match="wled"):
        dedge.union(box(0, 1), wled=1)


def test_check_finds_a_hole():
    vertices, quads = box(0, 2)
    inspection = dedge.check((vertices, quads[1:]))
    holes = next(finding for finding in inspection.findings if finding.kind == "holes")
    assert not inspection.is_closed and holes.count == 1 and holes.positions[0][0] == 0
    assert dedge.check((vertices, quads)).is_closed


def test_faces_may_have_unlike_lengths():
    corners = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 3]]
    faces = [[3, 2, 1, 0], [0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]]
    assert Mesh(corners, faces).mass_properties().volume == pytest.approx(1)


def test_sources_and_materials_survive_a_cut(engine):
    red = Material("red", (255, 0, 0, 255))
    tool = Mesh(*box(1, 3)).painted([red], [0, -1, -1, -1, -1, -1])
    block, tool = engine.solids([box(0, 2), tool], keep_faces=True)
    mesh = (block - tool).to_mesh()
    on_wall = (mesh.vertices[mesh.faces][:, :, 0] == 1).all(axis=1)
    assert mesh.materials == [red] and on_wall.any()
    assert np.array_equal(mesh.material_indices, np.where(on_wall, 0, -1))
    assert np.array_equal((mesh.sources == [1, 0]).all(axis=1), on_wall)
    assert engine.evaluate(Tree.sphere(1, 8).paint(red)).to_mesh().materials == [red]
    with pytest.raises(dedge.InputError, match="2 indices for 6 faces"):
        Mesh(*box(0, 1)).painted([red], [0, 0])


def test_polygons_have_holes(engine):
    frame = Region.rectangle([0, 0], [3, 3]) - Region.rectangle([1, 1], [2, 2])
    (face,) = engine.outlines(frame).faces
    assert (len(face.outline), [len(hole) for hole in face.holes]) == (4, [4])
    polygons = engine.evaluate(frame.extrude(1)).to_polygons()
    assert (len(polygons.faces), polygons.vertices.shape) == (10, (16, 3))


def test_a_smooth_solid_becomes_step(engine, tmp_path):
    washer = Tree.cylinder(5, 1, 32) - Tree.cylinder(2, 1, 32)
    assert engine.evaluate_smooth(washer, 1e-3).mass_properties().volume == pytest.approx(
        21 * math.pi, abs=0.05
    )
    brep = engine.evaluate_brep(washer, 1e-2)
    assert brep.volume == pytest.approx(21 * math.pi, rel=1e-5)
    assert sum(face.area for face in brep.faces) == pytest.approx(56 * math.pi, rel=1e-5)
    trims = [trim.edge for face in brep.faces for trims in face.loops for trim in trims]
    assert sorted(trims) == sorted(2 * list(range(len(brep.edges))))
    brep.write_step(tmp_path / "washer.step")
    assert "CYLINDRICAL_SURFACE" in (tmp_path / "washer.step").read_text()
    assert engine.solid(tmp_path / "washer.step").volume == pytest.approx(brep.volume, abs=0.01 * brep.area)
    [(name, part)] = dedge.read_parts(tmp_path / "washer.step", tolerance=1e-4)
    assert "washer.step" in name and engine.solid(part).volume == pytest.approx(brep.volume, rel=1e-4)
    again = engine.evaluate_brep(dedge.read_model(tmp_path / "washer.step", tolerance=0.02), 0.02)
    assert again.volume == pytest.approx(brep.volume, rel=1e-4)
    assert len(engine.solid(box(0, 1)).to_brep().faces) == 6


def test_a_plane_cuts_a_hill_in_a_closed_curve(engine):
    hill = Patch([2, 2], [[i // 3, i % 3, 4 * (i == 4)] for i in range(9)])
    (level,) = Patch.from_nurbs([1, 1], [[0, 0, 1, 1]] * 2, [[x, y, 0.5] for x in (0, 2) for y in (0, 2)])
    (branch,) = engine.curves([hill], [level], 1e-4).branches
    assert branch.is_closed and np.allclose(branch.points.positions[:, 2], 0.5)
    assert np.allclose([hill.at(*uv) for uv in branch.points.parameters[:, 0]], branch.points.positions)


def test_progress_is_reported_and_may_cancel(engine):
    seen = []
    with dedge.watching(lambda task, done: seen.append((task, done))):
        a, b = engine.solids([box(0, 2), box(1, 3)])
        (a - b).to_mesh()
    assert [task for task, done in seen if done == 0][:2] == ["import", "compute"] and seen[-1] == (
        "export",
        1,
    )
    with dedge.watching(lambda task, done: 1 / 0), pytest.raises(ZeroDivisionError):
        a - b
    assert (a - b).mass_properties().volume == 7


def test_a_notebook_shows_pictures(engine):
    tree = Tree.sphere(1, 16)
    solid = engine.evaluate(tree)
    pictures = [shape._repr_png_() for shape in (tree, solid, solid.to_mesh(), Region.circle(1, 8))]
    assert all(png[:4] == b"\x89PNG" and struct.unpack(">II", png[16:24]) == (640, 480) for png in pictures)
    assert pictures[0] == pictures[1] != pictures[3] and (~solid)._repr_png_() is None
    assert solid.to_png(size=(64, 48)) != solid.to_png(size=(64, 48), view=(0, 90))
    with pytest.raises(dedge.InputError, match="size"):
        solid.to_png(size=(0, 1))


def test_a_job_raises_alone_and_is_a_result_in_a_batch(tmp_path):
    vertices, quads = box(0, 2)
    Mesh(vertices, quads[1:]).write(tmp_path / "open.off")
    Mesh(vertices, quads).write(tmp_path / "\udcff.off")
    bad = {"op": "measure", "inputs": [tmp_path / "open.off"]}
    good = {"op": "union", "inputs": [tmp_path / "\udcff.off"], "output": tmp_path / "\udcff.stl"}
    with pytest.raises(dedge.NotClosedError, match=r"open\.off"):
        dedge.run_job(bad)
    results = dedge.run_jobs([bad, good, {"op": "add", "inputs": []}])
    assert (results[0]["status"], results[1]["volume"], results[2]["status"]) == (1, 8, 1)
    assert good["output"].exists() and dedge.run_jobs([good], resume=True) == [{"skipped": True}]


def test_offsets_sums_shadows_and_drawings(engine, tmp_path):
    block, tool = Tree.cuboid([0] * 3, [4] * 3), Tree.cuboid([0] * 3, [1] * 3)
    solids = [
        block.minkowski(tool),
        block.erode(tool),
        block.offset(-1),
        block.resize([2, 0, 0], follows=[True] * 3),
    ]
    assert [engine.measure(tree).volume for tree in solids] == pytest.approx([125, 27, 8, 8])
    assert engine.measure(Tree.height_map(np.full((3, 4), 2))).volume == 12
    frame = block.shadow() - tool.translate([1, 1, -0.5]).slice()
    regions = [frame, frame.fill(), frame.offset(1, corners="mitred"), frame.minkowski(tool.shadow())]
    assert [engine.measure(region).area for region in regions] == pytest.approx([15, 16, 36, 25])
    engine.write_drawing(frame, tmp_path / "frame.svg")
    assert engine.measure(dedge.read_model(tmp_path / "frame.svg")).area == pytest.approx(15)
    with pytest.warns(match="Nonesuch"):
        assert engine.measure(Region.text("I", font="Nonesuch")).area > 5
