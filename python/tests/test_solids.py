"""The package against closed forms and trimesh, on both processors."""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
import trimesh
from conftest import box

import dedge
from dedge import Engine, Mesh, Region, Tree


def volume(solid):
    return solid.mass_properties().volume


def test_operators_keep_solids_resident(engine):
    a, b, c = engine.solids([box(0, 2), box(1, 4), box(0, 1)])
    assert [volume(solid) for solid in (a & b, a | b, a - b, a ^ b, a & ~b)] == [1, 34, 7, 33, 7]
    assert ((a - b) | (a & b)).to_mesh().faces.shape == (12, 3)
    assert (a - a).is_empty and not (~a).is_bounded
    assert (a - a).to_mesh().vertices.shape == (0, 3)
    assert volume(engine.apply("subtract", iter([a, b, c]))) == 6
    assert [volume(solid) for solid in engine.apply_all([("union", [a, c]), ("xor", (a, c))])] == [8, 7]


def test_faces_that_were_meant_to_be_flush_are(engine):
    turn = trimesh.transformations.euler_matrix(0.3, 0.5, 0.7)[:3, :3]
    halves = [box([0, 0, 0], [2, 2, 2]), box([2, 0.5, 0.5], [3, 1.5, 1.5])]
    meshes = [((vertices @ turn).astype(np.float32), faces) for vertices, faces in halves]
    joint = engine.apply("union", engine.solids(meshes))
    assert 1e-7 < joint.flush < 1e-5
    assert len(joint.bodies()) == 1 and joint.mass_properties().area == pytest.approx(28, abs=1e-4)
    assert [clash.is_interference for clash in engine.clashes(engine.solids(meshes))] == [False]
    assert [engine.solid(meshes[0], flush=flush).flush for flush in (0, 0.01)] == [0, 0.01]
    assert engine.solid(meshes[0], unchecked=True).flush == 0
    assert engine.solid(meshes[0], unchecked=True, flush="auto").flush > 0
    with pytest.raises(ValueError, match="flush must be"):
        engine.solid(meshes[0], flush="near")


def test_arrays_of_any_layout_go_in_and_come_back_unchanged(engine):
    vertices, quads = box(0.1, 0.7)
    for given in [
        (vertices, quads),
        (vertices.tolist(), quads.tolist()),
        (np.asfortranarray(vertices), quads.astype(np.uint8)),
        (np.repeat(vertices, 2, axis=0)[::2].astype(">f8"), quads.astype(">i4")),
    ]:
        mesh = engine.solid(given).to_mesh()
        assert (mesh.vertices.dtype, mesh.faces.dtype) == (np.float64, np.uint32)
        assert sorted(mesh.vertices.tolist()) == sorted(vertices.tolist())
    assert set(engine.solid(mesh).to_mesh(single_precision=True).vertices.flat) == set(
        np.float32([0.1, 0.7]).tolist()
    )
    assert np.array_equal(pickle.loads(pickle.dumps(mesh)).faces, mesh.faces)
    assert engine.solid(([], [])).is_empty


def test_trimesh_objects_and_files_go_in_and_out(engine, tmp_path):
    ball = trimesh.creation.icosphere(2)
    ball.export(tmp_path / "ball.ply")
    whole, upper = engine.solids([ball, trimesh.creation.box(bounds=[[-2, -2, 0], [2, 2, 2]])])
    half = (whole & upper).to_mesh().to_trimesh()
    assert half.is_volume and half.volume == pytest.approx(ball.volume / 2)
    mass = (whole & upper).mass_properties()
    assert mass.centroid == pytest.approx(half.center_mass, abs=1e-7)
    assert np.allclose(mass.inertia, half.moment_inertia, atol=1e-7)
    written = (engine.solid(tmp_path / "ball.ply") - upper).write(tmp_path / "half.stl")
    assert trimesh.load(tmp_path / "half.stl").volume == pytest.approx(half.volume)
    assert Mesh.read(str(tmp_path / "half.stl")).faces.shape == written.faces.shape


def test_trees_and_regions_are_evaluated_and_measured(engine, tmp_path):
    frame = Region.rectangle((0, 0), (4, 4)) - Region.polygon([np.array([[1, 1], [3, 1], [3, 3], [1, 3]])])
    assert engine.measure(frame) == dedge.RegionProperties(12, 24, (2, 2))
    tube = frame.extrude(5).rotate((0, 0, 1), 90).translate(np.array([4, 0, 1]))
    assert engine.measure(tube).centroid == (2, 2, 3.5)
    assert volume(engine.evaluate(tube & Tree.mesh(box(0, 2)))) == 3
    assert volume(engine.evaluate(tube.hull().transform(np.diag([2, 1, 1, 1])))) == 160
    (tmp_path / "square.csg").write_text("square([2, 3]);")
    assert engine.measure(dedge.read_model(tmp_path / "square.csg")).area == 6


UNIT, SQUARE = Tree.cuboid((0, 0, 0), (1, 1, 1)), Region.rectangle((1, 0), (2, 1))


@pytest.mark.parametrize(
    ("tree", "expected", "x"),
    [
        (Tree.cylinder(1, 3, 4), 6, 0),
        (Tree.cone(1, 0, 3, 4), 2, 0),
        (Tree.sphere(1, 4), 2**0.5, 0),
        (Tree.torus(3, 1, (4, 4)), 24, 0),
        (UNIT.scale((2, 3, 4)).mirror((1, 0, 0)), 24, -1),
        (Tree.combine("union", [UNIT, UNIT.translate((1, 0, 0))]) ^ UNIT, 1, 1.5),
        ((UNIT | UNIT.translate((0, 0, 1))) - UNIT, 1, 0.5),
        (SQUARE.revolve(360, 4), 6, 0),
        (Region.circle(1, 4).sweep([[0, 0, 0], [5, 0, 0]]), 10, 2.5),
        (Region.circle(1, 4).extrude(3, scale=(0, 0)), 2, 0),
        (SQUARE.scale((2, 1)).mirror((1, 0)).translate((1, 0)).extrude(1), 2, -2),
        ((SQUARE | SQUARE.rotate(180)).hull().extrude(1), 5, 0),
        (
            ((SQUARE.transform([[2, 0, -2], [0, 1, 0]]) ^ SQUARE) & SQUARE.translate((-1, 0))).extrude(1),
            1,
            0.5,
        ),
        (Region.combine("union", [SQUARE, SQUARE.translate((1, 0))]).extrude(1), 2, 2),
    ],
)
def test_each_constructor_has_its_closed_form(engine, tree, expected, x):
    mass = engine.measure(tree)
    assert (mass.volume, mass.centroid[0]) == pytest.approx((expected, x), abs=1e-6)


def test_solids_are_probed_cut_and_moved(engine):
    a, b = engine.solids([box(0, 2), box(3, 4)])
    assert a.locate([[1, 1, 1], [2, 1, 1], [3, 1, 1]]).tolist() == [1, 0, -1]
    assert [volume(half) for half in a.cut((0.5, 0, 0), (1, 0, 0))] == [2, 6]
    assert engine.measure(a.section((0, 0, 1), (0, 0, 1))).area == 4
    assert sorted(volume(body) for body in (a | b).bodies()) == [1, 8]
    assert a.transform(trimesh.transformations.translation_matrix([5, 0, 0])).mass_properties().centroid == (
        6,
        1,
        1,
    )


def test_clashes_tell_overlap_from_touch(engine):
    parts = engine.solids([box(0, 2), box(1, 3), box((2, 0, 0), (3, 1, 1)), box(9, 10)])
    found = engine.clashes(parts)
    summary = [(clash.parts, clash.is_interference, clash.volume) for clash in found]
    assert summary == [((0, 1), True, 1), ((0, 2), False, 0), ((1, 2), False, 0)]
    assert found[0].common.mass_properties().centroid == (1.5, 1.5, 1.5)


def test_repairs_are_warnings_and_holes_are_errors(engine):
    vertices, quads = box(0, 2)
    with pytest.warns(dedge.RepairWarning, match="mesh 0: turned over 1 shells"):
        assert volume(engine.solid((vertices, quads[:, ::-1]))) == 8
    with pytest.raises(dedge.NotClosedError, match="not closed") as caught:
        engine.solids([box(0, 1), (vertices, quads[1:])])
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.mesh, error.position[0]) == (1, 0)


def test_errors_have_types_and_name_their_causes(engine, tmp_path):
    (vertices, quads), solid = box(0, 1), engine.solid(box(0, 1))
    for call, error, cause in [
        (lambda: Mesh(vertices * np.nan, quads), dedge.InvalidMeshError, "not a finite number"),
        (lambda: Mesh(vertices[:, :2], quads), dedge.InvalidMeshError, r"\(n, 3\)"),
        (lambda: Mesh(vertices, quads + 1), dedge.InvalidMeshError, "index 8"),
        (lambda: Mesh(vertices, quads - 1), dedge.InvalidMeshError, "index -1"),
        (lambda: Mesh(vertices, quads + 2**32), dedge.InvalidMeshError, "out of range"),
        (lambda: Mesh(vertices, quads * 1.0), dedge.InvalidMeshError, "integers"),
        (lambda: Mesh(vertices, [[0, 1, 2], [0, 1]]), dedge.InvalidMeshError, "three corners"),
        (lambda: Mesh([[0, 0, 0], [0, 1]], quads), dedge.InvalidMeshError, "one length"),
        (lambda: engine.solid(7), TypeError, "not int"),
        (lambda: engine.solid(tmp_path / "gone.stl"), dedge.ReadError, "gone.stl"),
        (lambda: engine.solid(box(0, 1), weld=-1), ValueError, "weld"),
        (lambda: engine.evaluate(Tree.sphere(-1, 8)), dedge.InvalidTreeError, "size -1"),
        (lambda: engine.apply("add", [solid]), ValueError, "add"),
        (lambda: engine.apply("union", []), dedge.InputError, "operand"),
        (lambda: solid & Engine().solid(box(0, 1)), dedge.InputError, "another engine"),
        (lambda: solid & 1, TypeError, "unsupported"),
        (lambda: solid.transform(np.ones((4, 4))), dedge.InputError, "affine"),
        (lambda: (~solid).to_mesh(), dedge.UnboundedError, "unbounded"),
        (lambda: solid.write(tmp_path / "no" / "a.stl"), dedge.WriteError, "cannot write"),
        (lambda: Engine("nonesuch"), dedge.NoAdapterError, "nonesuch"),
    ]:
        with pytest.raises(error, match=cause):
            call()


def test_another_thread_runs_while_a_call_waits(tmp_path):
    """The read cannot end until this process writes, so a call that kept the GIL would never return."""
    os.mkfifo(tmp_path / "pipe.off")
    script = """if True:
        import sys, threading, dedge
        def write():
            with open(sys.argv[1], "w") as pipe:
                pipe.write("OFF\\n3 1 0\\n0 0 0\\n1 0 0\\n0 1 0\\n3 0 1 2\\n")
        threading.Thread(target=write).start()
        print(len(dedge.Mesh.read(sys.argv[1]).faces))
    """
    assert (
        subprocess.check_output([sys.executable, "-c", script, tmp_path / "pipe.off"], timeout=60) == b"1\n"
    )


def test_ctrl_c_from_another_thread_stops_a_long_call():
    """With no switching between threads, the signal is only sent in time if the call gives up the GIL."""
    engine, ready, interval = Engine(), threading.Event(), sys.getswitchinterval()
    foam = Tree.combine("xor", (Tree.sphere(1, 100).translate((i / 50, 0, 0)) for i in range(40)))

    def interrupt():
        ready.wait()
        time.sleep(0.01)
        signal.raise_signal(signal.SIGINT)

    # A shell starts background jobs with the signal ignored.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt).start()
    sys.setswitchinterval(1000)
    results = []
    try:
        with pytest.raises(KeyboardInterrupt):
            ready.set()
            # The handler cannot run between the call and the append, which are one instruction.
            results.extend(map(engine.evaluate, [foam]))
    finally:
        sys.setswitchinterval(interval)
        signal.signal(signal.SIGINT, handler)
    assert not results
    assert volume(engine.solid(box(0, 2))) == 8


def test_a_forked_child_gets_an_error_and_does_not_hang():
    script = """if True:
        import os, dedge
        engine = dedge.Engine()
        if os.fork():
            os.wait()
        else:
            engine.solid(([], []))
    """
    assert b"spawn" in subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60).stderr


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a limit on the address space")
def test_a_job_without_the_memory_for_it_raises():
    script = """
import resource, dedge
engine = dedge.Engine("cpu")
ball = lambda sides: engine.evaluate(dedge.Tree.sphere(1, sides))
ball(8)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**26, used + 2**26))
try:
    ball(7000)
except MemoryError as error:
    print(error, ball(8).is_empty)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert "out of memory" in done.stdout
    assert done.stdout.endswith("False\n")
