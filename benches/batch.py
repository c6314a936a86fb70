"""Times `dedge batch` beside a Python loop over Manifold that reads and writes the same STL files.

    pip install numpy manifold3d
    python benches/batch.py target/release/dedge [--jobs 2000] [--sides 16] [OPTION OF DEDGE...]

Each job cuts, joins or intersects a ball and a turned pin that no other job has. dedge's time is that of its
whole process. The exit status is 1 if the two disagree about any volume.
"""

import argparse
import json
import operator
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import manifold3d  # type: ignore[import-not-found, import-untyped, unused-ignore]
import numpy as np
from numpy.typing import NDArray

FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
OPERATORS = {"subtract": operator.sub, "union": operator.add, "intersect": operator.xor}
RUNS = 3


def read_corners(path: str) -> NDArray[np.float32]:
    return np.ascontiguousarray(np.fromfile(path, FACET, offset=84)["corners"])


def read(path: str) -> Any:
    corners = read_corners(path).reshape(-1, 3)
    _, firsts, indices = np.unique(corners.view("V12").ravel(), return_index=True, return_inverse=True)
    return manifold3d.Manifold(manifold3d.Mesh(corners[firsts], indices.astype(np.uint32).reshape(-1, 3)))


def write(solid: Any, path: str) -> None:
    mesh = solid.to_mesh()
    facets = np.zeros(len(mesh.tri_verts), FACET)
    facets["corners"] = mesh.vert_properties[mesh.tri_verts]
    Path(path).write_bytes(bytes(80) + len(facets).to_bytes(4, "little") + facets.tobytes())


def make_jobs(folder: Path, count: int, sides: int) -> list[dict[str, Any]]:
    random, jobs = np.random.default_rng(0), []
    for i in range(count):
        ball, pin, output = (str(folder / f"{name}{i}.stl") for name in ("ball", "pin", "out"))
        write(manifold3d.Manifold.sphere(random.uniform(0.8, 1.2), sides), ball)
        upright = manifold3d.Manifold.cylinder(3, random.uniform(0.2, 0.5), -1, sides, center=True)
        write(upright.rotate(random.uniform(0, 180, 3)).translate(random.uniform(-0.3, 0.3, 3)), pin)
        jobs.append({"op": list(OPERATORS)[i % 3], "inputs": [ball, pin], "output": output})
    return jobs


def run_manifold(jobs: list[dict[str, Any]]) -> None:
    for job in jobs:
        write(OPERATORS[job["op"]](*map(read, job["inputs"])), job["output"])


def timed(run: Callable[[], object], jobs: list[dict[str, Any]]) -> tuple[float, list[float]]:
    """The seconds that a run takes, and the volumes in the files that it leaves, which are then removed."""
    start = time.perf_counter()
    run()
    seconds = time.perf_counter() - start
    volumes = [float(np.linalg.det(read_corners(job["output"]).astype(float)).sum()) / 6 for job in jobs]
    for job in jobs:
        Path(job["output"]).unlink()
    return seconds, volumes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("dedge")
    parser.add_argument("--jobs", type=int, default=2000)
    parser.add_argument("--sides", type=int, default=16, help="of the ball's equator and the pin")
    arguments, options = parser.parse_known_args()
    with tempfile.TemporaryDirectory() as folder:
        jobs, listing = make_jobs(Path(folder), arguments.jobs, arguments.sides), Path(folder, "jobs.jsonl")
        listing.write_text("".join(json.dumps(job) + "\n" for job in jobs))
        command = [arguments.dedge, "batch", str(listing), *options]
        contenders: list[Callable[[], object]] = [
            lambda: subprocess.run(command, check=True, stdout=subprocess.DEVNULL),
            lambda: run_manifold(jobs),
        ]
        rounds = [[timed(run, jobs) for run in contenders] for _ in range(RUNS)]
        triangles = sum(len(read_corners(path)) for path in jobs[0]["inputs"])
    (ours, found), (theirs, expected) = map(min, zip(*rounds, strict=True))
    print(f"{len(jobs)} jobs of {triangles} triangles, best of {RUNS}")
    print(f"dedge batch {ours:.2f} s, Manifold loop {theirs:.2f} s: {theirs / ours:.2f} times as fast")
    if not np.allclose(found, expected, rtol=1e-4):
        sys.exit("the volumes differ")


if __name__ == "__main__":
    main()
