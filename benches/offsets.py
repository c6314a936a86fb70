"""Times offsets, hollowing and simplification beside MeshLib, and hands tidied cuts to TetGen.

    pip install numpy meshlib tetgen ./python
    python benches/offsets.py [--scan FILE] [--parts FOLDER] [offset] [hollow] [simplify] [tidy]

Every time is from arrays to arrays, and the best of two. `offset` and `tidy` take the folder's STL files.
Without a scan, a bumpy ball of a million triangles with some noise stands in.
"""

import argparse
import math
import statistics
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from workloads import Mesh, cut, read_stl, skin

import dedge

T = TypeVar("T")


def timed(work: Callable[[], T]) -> tuple[float, T]:
    best = math.inf
    for _ in range(2):
        start, result = time.perf_counter(), work()
        best = min(best, time.perf_counter() - start)
    return best, result


def diagonal(mesh: Mesh) -> float:
    return float(np.linalg.norm(np.ptp(mesh[0], axis=0)))


def bumpy_ball() -> Mesh:
    polar, turn = np.meshgrid(np.arange(0.5, 500) * np.pi / 500, np.arange(1000) * np.pi / 500, indexing="ij")
    points = np.stack([np.sin(polar) * np.cos(turn), np.sin(polar) * np.sin(turn), -np.cos(polar)], axis=2)
    noise = np.random.default_rng(0).normal(0, 5e-5, polar.shape) * np.sin(polar)
    return skin(points * (1 + noise + 0.07 * np.sin(points * [8, 10, 12] + 1).prod(axis=2))[..., None])


def ours(mesh: Mesh, change: Callable[[dedge.Solid], dedge.Solid]) -> Mesh:
    result = change(dedge.Solid(mesh)).to_mesh()
    return result.vertices, result.faces


def theirs(mesh: Mesh, change: Callable[[Any], Any]) -> Mesh:
    from meshlib import mrmeshnumpy

    result = change(mrmeshnumpy.meshFromFacesVerts(mesh[1].astype(np.int32), mesh[0].astype(np.float32)))
    result.pack()
    return mrmeshnumpy.getNumpyVerts(result), mrmeshnumpy.getNumpyFaces(result.topology)


def voxel_offset(by: float, voxel: float, mesh: Any) -> Any:
    from meshlib import mrmeshpy

    options = mrmeshpy.OffsetParameters()
    options.voxelSize = voxel
    return mrmeshpy.offsetMesh(mesh, by, options)


def decimated(triangles: int, mesh: Any) -> Any:
    from meshlib import mrmeshpy

    options = mrmeshpy.DecimateSettings()
    options.maxError, options.maxDeletedFaces = 1e30, mesh.topology.numValidFaces() - triangles
    mrmeshpy.decimateMesh(mesh, options)
    return mesh


def hausdorff(first: Mesh, second: Mesh) -> float:
    a, b = dedge.Solid(first, unchecked=True), dedge.Solid(second, unchecked=True)
    return max(way.greatest for way in (a.deviation(b), b.deviation(a)) if way)


def offset(files: list[Path]) -> None:
    """By 2% of the diagonal each way, to within a twentieth of that. MeshLib has voxels of a fifth."""
    ratios = []
    for part in map(read_stl, files):
        for by in (0.02 * diagonal(part), -0.02 * diagonal(part)):
            own, _ = timed(partial(ours, part, partial(dedge.Solid.offset, distance=by)))
            ratios.append(own / timed(partial(theirs, part, partial(voxel_offset, by, abs(by) / 5)))[0])
    print(
        f"{len(ratios)} offsets: mean ratio {statistics.geometric_mean(ratios):.2f}, worst {max(ratios):.1f}"
    )


def hollow(scan: Mesh) -> None:
    """MeshLib only makes the cavity. dedge may use the width of the band that MeshLib's surface is in."""
    wall, solid = 0.02 * diagonal(scan), dedge.Solid(scan)
    peer, (vertices, faces) = timed(partial(theirs, scan, partial(voxel_offset, -wall, wall / 5)))
    error = float(np.ptp(solid.distances(np.vstack([vertices, vertices[faces].mean(axis=1)]))[0]))
    own, _ = timed(partial(ours, scan, partial(dedge.Solid.hollow, wall=wall, max_error=error)))
    print(f"hollowing {len(scan[1])} triangles to within {error / wall:.1%} of the wall:", end=" ")
    print(f"dedge {own:.2f} s, MeshLib {peer:.2f} s, ratio {own / peer:.2f}")


def simplify(scan: Mesh) -> None:
    """dedge is allowed the error that is measured on MeshLib's result."""
    for share in (10, 100):
        peer, coarse = timed(partial(theirs, scan, partial(decimated, len(scan[1]) // share)))
        error = hausdorff(scan, coarse)
        own, (_, faces) = timed(partial(ours, scan, partial(dedge.Solid.simplify, max_error=error)))
        print(f"simplifying {len(scan[1])} triangles to within {error / diagonal(scan):.1e} of the diagonal:")
        print(f"  dedge {len(faces)} in {own:.2f} s, MeshLib {len(coarse[1])} in {peer:.2f} s;", end=" ")
        print(f"ratios {len(faces) / len(coarse[1]):.2f} and {own / peer:.2f}")


def least_angles(mesh: Mesh) -> Any:
    sides = np.sort(np.linalg.norm(mesh[0][mesh[1]] - mesh[0][np.roll(mesh[1], 1, axis=1)], axis=2))
    cosines = (sides[:, 1] ** 2 + sides[:, 2] ** 2 - sides[:, 0] ** 2) / (2 * sides[:, 1] * sides[:, 2])
    return np.degrees(np.arccos(cosines.clip(-1, 1)))


def tidy(files: list[Path]) -> None:
    """Each part less a turned copy, to within 0.05% of its diagonal, with edges of up to 4%."""
    import tetgen

    for file in files:
        part = read_stl(file)
        mesh = dedge.subtract(cut(part, "turned")[1])
        rough, size = (mesh.vertices, mesh.faces), diagonal(part)
        tidied = partial(dedge.Solid.simplify, max_error=size / 2000, max_edge=size / 25)
        start, (vertices, faces) = time.perf_counter(), ours(rough, tidied)
        seconds = time.perf_counter() - start
        try:
            nodes, cells, *_ = tetgen.TetGen(vertices, faces.astype(np.int32)).tetrahedralize(switches="pqMQ")
            filled = np.abs(np.linalg.det(nodes[cells[:, 1:]] - nodes[cells[:, :1]])).sum() / 6
            volume = dedge.Mesh(vertices, faces).mass_properties().volume
            verdict = f"{len(cells)} tetrahedra fill {filled / volume:.4f}"
        except RuntimeError as error:
            verdict = f"TetGen FAILS: {error}"
        before, after = least_angles(rough), least_angles((vertices, faces))
        print(
            f"{file.stem[:28]:28} under 1 degree: {np.mean(before < 1):5.1%} of {len(before)}, then", end=" "
        )
        print(
            f"{np.sum(after < 1)} of {len(after)} (least {after.min():.1f}); {seconds:.2f} s; {verdict}",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("tasks", nargs="+", choices=["offset", "hollow", "simplify", "tidy"])
    parser.add_argument("--parts", type=Path, metavar="FOLDER", default=Path())
    parser.add_argument("--scan", type=Path, metavar="FILE")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", dedge.RepairWarning)
    for task in arguments.tasks:
        if task in ("offset", "tidy"):
            (offset if task == "offset" else tidy)(sorted(arguments.parts.glob("*.stl")))
        else:
            read = arguments.scan and dedge.Mesh.read(arguments.scan)
            (hollow if task == "hollow" else simplify)((read.vertices, read.faces) if read else bumpy_ball())
