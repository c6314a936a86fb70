"""Runs the command line on inputs of a size and of ten times that size, and compares time and peak memory.

    pip install numpy
    python benches/cliffs.py target/release/dedge [CASE...] [--keep FOLDER] [--sides 1000]

A CASE is the start of a name. Times are of the whole process. A case that scales has ratios of 13 or less.
"""

import argparse
import itertools
import math
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from workloads import TURN, Array, Mesh, cuboid, cylinder, write_ply

FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
# A process starts with the peak memory of its parent, so a small parent stands between this script and dedge.
METER = """
import os, sys, time
start = time.perf_counter()
quiet = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ, file_actions=quiet), 0)
print(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
sys.exit(os.waitstatus_to_exitcode(status))
"""

Words = list[str | Path]
# Writes the inputs of a size into a folder, and gives the command line's arguments.
Case = Callable[[Path, int], Words]


class Cost(NamedTuple):
    seconds: float
    processor_seconds: float
    megabytes: float


def write_stl(path: Path, mesh: Mesh) -> Path:
    facets = np.zeros(len(mesh[1]), FACET)
    facets["corners"] = mesh[0][mesh[1]]
    path.write_bytes(bytes(80) + len(facets).to_bytes(4, "little") + facets.tobytes())
    return path


def write_ply_with(path: Path, mesh: Mesh, values: dict[str, Array]) -> Path:
    """With more properties for each vertex, which are bytes or floats."""
    columns = dict(zip("xyz", mesh[0].T, strict=True)) | values
    kinds = {"uint8": "uchar", "float32": "float", "float64": "double"}
    header = ["ply", "format binary_little_endian 1.0", f"element vertex {len(mesh[0])}"]
    header += [f"property {kinds[column.dtype.name]} {name}" for name, column in columns.items()]
    header += [f"element face {len(mesh[1])}", "property list int int vertex_indices", "end_header", ""]
    vertices = np.zeros(len(mesh[0]), [(name, column.dtype) for name, column in columns.items()])
    for name, column in columns.items():
        vertices[name] = column
    faces = np.insert(mesh[1], 0, 3, axis=1).astype("<i4")
    path.write_bytes("\n".join(header).encode() + vertices.tobytes() + faces.tobytes())
    return path


def cells(numbers: Array) -> Array:
    """Two triangles for each cell of a table of vertex numbers."""
    a, b, c, d = numbers[:-1, :-1], numbers[1:, :-1], numbers[1:, 1:], numbers[:-1, 1:]
    return np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3)


def waves(triangles: int) -> Mesh:
    """A sheet over the square from -2 to 2."""
    steps = np.linspace(-2, 2, math.isqrt(triangles // 2) + 1)
    x, y = np.meshgrid(steps, steps, indexing="ij")
    points = np.stack([x, y, 0.1 * np.sin(3 * x + 1) * np.cos(2 * y)], axis=-1)
    return points.reshape(-1, 3) @ TURN, cells(np.arange(x.size).reshape(x.shape))


def ring(triangles: int) -> Mesh:
    """A bumpy torus, which the waves pass right through."""
    count = math.isqrt(triangles // 2)
    angles = 2 * np.pi * np.arange(count) / count
    u, v = np.meshgrid(angles, angles, indexing="ij")
    tube = 0.4 + 0.03 * np.sin(7 * u + 1) * np.sin(5 * v + u)
    reach = 1 + tube * np.cos(v)
    points = np.stack([reach * np.cos(u), reach * np.sin(u), tube * np.sin(v)], axis=-1)
    return points.reshape(-1, 3) @ TURN, cells(np.pad(np.arange(u.size).reshape(u.shape), (0, 1), "wrap"))


def sheet_cut(folder: Path, size: int, *, is_trimmed: bool, is_sheet_large: bool) -> Words:
    sheet = write_ply(folder / "sheet.ply", waves(size if is_sheet_large else 200))
    solid = write_ply(folder / "solid.ply", ring(800 if is_sheet_large else size))
    operands = [sheet, solid] if is_trimmed else [solid, sheet]
    return ["subtract", *operands, "--sheets", "-o", folder / "out.ply"]


def drilled(folder: Path, size: int, *, kind: str) -> Words:
    part, (rod, walls) = ring(size), cylinder(48)
    directions = part[0] / np.linalg.norm(part[0], axis=1, keepdims=True)
    names, columns = {
        "plain": ([], directions),
        "colours": (["red", "green", "blue"], (127 * directions + 128).astype(np.uint8)),
        "uvs": (["s", "t"], (directions / 2 + 0.5).astype(np.float32)),
        "normals": (["nx", "ny", "nz"], directions.astype(np.float32)),
    }[kind]
    path = write_ply_with(folder / "part.ply", part, dict(zip(names, columns.T, strict=False)))
    drill = write_ply(folder / "drill.ply", ((rod * [0.2, 0.2, 2] + [1, 0.1, -1]) @ TURN, walls))
    return ["subtract", path, drill, "-o", folder / "out.ply"]


def cylinders(folder: Path, sides: int) -> Words:
    """Their walls nearly coincide, and their caps are fans that rounding has made uneven."""
    meshes = [cylinder(count) for count in (sides, sides - 1)]
    paths = [write_stl(folder / f"{i}.stl", (mesh[0] @ TURN, mesh[1])) for i, mesh in enumerate(meshes)]
    return ["intersect", *paths, "-o", folder / "out.stl"]


def cubes(folder: Path, count: int) -> Words:
    """A turned block of cubes that touch their neighbours."""
    points, triangles = cuboid([0] * 3, [1] * 3)
    places = itertools.islice(itertools.product(range(math.ceil(count ** (1 / 3))), repeat=3), count)
    meshes = [((points + place) @ TURN, triangles) for place in places]
    return ["clash", *(write_stl(folder / f"{i}.stl", mesh) for i, mesh in enumerate(meshes))]


def cases(options: argparse.Namespace) -> dict[str, tuple[Case, int]]:
    """Each with its smaller size."""
    found: dict[str, tuple[Case, int]] = {}
    for verb, large in itertools.product(("trim", "part"), ("sheet", "solid")):
        cut = partial(sheet_cut, is_trimmed=verb == "trim", is_sheet_large=large == "sheet")
        found[f"{verb}-large-{large}"] = cut, options.triangles
    for kind in ("plain", "colours", "uvs", "normals"):
        found[f"drill-{kind}"] = partial(drilled, kind=kind), options.triangles
    return found | {"cylinders": (cylinders, options.sides), "clash": (cubes, options.cubes)}


def measure(command: Words) -> Cost:
    run = subprocess.run([sys.executable, "-S", "-c", METER, *command], capture_output=True, text=True)
    # The status of `clash` is 4 if it finds an interference.
    if run.returncode not in (0, 4):
        sys.exit(run.stderr)
    seconds, processor_seconds, peak = map(float, run.stdout.split())
    return Cost(seconds, processor_seconds, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024))


def report(options: argparse.Namespace, root: Path) -> None:
    print(f"{'':17}{'size':>10}" + "".join(f"{title:>27}" for title in ("seconds", "processor", "peak MB")))
    for name, (case, size) in cases(options).items():
        if not name.startswith(tuple(options.cases or [""])):
            continue
        costs = []
        for scaled in (size, 10 * size):
            folder = root / f"{name}-{scaled}"
            folder.mkdir(parents=True, exist_ok=True)
            command = [options.dedge, "--device", options.device, *case(folder, scaled)]
            costs.append(min(measure(command) for _ in range(options.runs)))
        columns = (
            f"{low:10.2f}{high:9.2f} {f'x{high / low:.1f}':>7}" for low, high in zip(*costs, strict=True)
        )
        print(f"{name:17}{size:10}{''.join(columns)}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("dedge")
    parser.add_argument("cases", nargs="*", metavar="CASE")
    parser.add_argument("--device", default="cpu")
    parser.add_argument("--runs", type=int, default=1, help="take the quickest of so many")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="leave the files there")
    parser.add_argument("--triangles", type=int, default=100_000, help="of the smaller sheets and parts")
    parser.add_argument("--sides", type=int, default=100, help="of the smaller cylinders")
    parser.add_argument("--cubes", type=int, default=300, help="in the smaller block")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        report(arguments, arguments.keep or Path(scratch))
