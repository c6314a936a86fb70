"""Holes, sheets, and what is on a mesh."""

import pickle

import numpy as np
import pytest
import trimesh
from conftest import box
from PIL import Image

import dedge
from dedge import Material, Mesh, Tree


def test_holes_are_filled_on_request(engine):
    vertices, quads = box(0, 2)
    with pytest.raises(dedge.NotClosedError):
        engine.solid((vertices, quads[1:]))
    with pytest.warns(match="closed 1 hole"):
        assert engine.solid((vertices, quads[1:]), fill_holes=True).mass_properties().volume == 8


def test_a_sheet_is_trimmed_or_parts_a_solid(engine):
    sheet, cube = ([[-1, -1, 1], [9, -1, 1], [-1, 9, 1]], [[0, 1, 2]]), engine.solid(box(0, 3))
    assert [side.mass_properties().volume for side in cube.part(sheet)] == pytest.approx([9, 18])
    assert [solid.trim(sheet).to_trimesh().area for solid in (cube, ~cube)] == pytest.approx([9, 41])


def test_colours_are_interpolated_and_pickled(device):
    cube = Mesh(*box(0, 2))
    result = dedge.subtract(cube.with_attributes(colours=cube.vertices / 2), box(0.5, 3), device=device)
    result = pickle.loads(pickle.dumps(result))
    is_own = np.isfinite(result.colours).all(axis=(1, 2))
    assert is_own.sum() == len(result.faces) - 6 and result.uvs is None
    assert result.colours[is_own, :, :3] == pytest.approx(result.vertices[result.faces[is_own]] / 2)
    with pytest.raises(dedge.InvalidMeshError, match=r"\(12, 3, 2\) or \(8, 2\)"):
        cube.with_attributes(uvs=np.zeros((7, 2)))


def test_trimesh_objects_keep_their_colours_and_textures():
    part, drill = trimesh.creation.box([2, 2, 2]), trimesh.creation.box([1, 1, 4])
    part.visual.vertex_colors = np.column_stack([(part.vertices + 1) * 100, [255] * 8]).astype(np.uint8)
    result = dedge.subtract(part, drill)
    assert result.is_watertight and (result.visual.vertex_colors[:, :3] == (result.vertices + 1) * 100).all()

    part.visual = trimesh.visual.TextureVisuals(
        uv=part.vertices[:, :2], image=Image.new("RGB", (2, 2), "red")
    )
    result = dedge.subtract(part, drill)
    lid = result.faces[result.face_normals[:, 2] > 0.5]
    assert result.visual.uv[lid] == pytest.approx(result.vertices[lid][..., :2]) and len(lid) == 8
    assert result.visual.material.image.getpixel((0, 0)) == (255, 0, 0)


def test_objects_are_named_and_losses_are_told(engine, tmp_path):
    red, blue = Material("red", (255, 0, 0, 255)), Material("blue", (0, 0, 255, 255))
    tree = Tree.cuboid([0] * 3, [2] * 3).paint(red) | Tree.cuboid([1] * 3, [3] * 3).paint(blue)
    assert [engine.measure(part).volume for part in tree.by_material()] == [8, 7]
    engine.evaluate(tree).write(tmp_path / "a.3mf", objects="bodies")
    assert Mesh.read(tmp_path / "a.3mf").materials in ([red, blue], [blue, red])
    cube = Mesh(*box(0, 1))
    with pytest.warns(match="cannot hold vertex colours"):
        cube.with_attributes(colours=cube.vertices).write(tmp_path / "a.stl")
