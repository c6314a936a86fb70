"""Times a chain of small cuts in parts that stay in the engine, beside Manifold.

    pip install numpy manifold3d ./python
    python benches/chain.py FOLDER [--cuts 100]

Each STL file is imported before the clock starts. A step imports a small ball that lies on the part's
surface, subtracts it, and asks for the volume. The mesh is taken once, after the last step.
"""

import argparse
import statistics
import sys
import time
from pathlib import Path

import numpy as np
from manifold3d import Manifold, Mesh64
from workloads import TURN, Mesh, ball, read_stl

import dedge

# A ball's radius, as a share of the diagonal of the part's box.
RADIUS = 0.015

Run = tuple[float, list[float]]


def balls_on(part: Mesh, count: int) -> list[Mesh]:
    """Spread evenly by area."""
    random, corners = np.random.default_rng(1), part[0][part[1]]
    areas = np.linalg.norm(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1)
    chosen = corners[random.choice(len(corners), count, p=areas / areas.sum())]
    centres = np.einsum("ij,ijk->ik", random.dirichlet([1, 1, 1], count), chosen)
    (points, triangles), radius = ball(2), RADIUS * np.linalg.norm(np.ptp(part[0], axis=0))
    return [(radius * points @ TURN + centre, triangles) for centre in centres]


def in_dedge(part: Mesh, tools: list[Mesh], device: str) -> Run:
    engine = dedge.Engine(device)
    rest, volumes = engine.solid(part), []
    start = time.perf_counter()
    for tool in tools:
        rest -= engine.solid(tool)
        volumes.append(rest.mass_properties().volume)
    rest.to_mesh()
    return time.perf_counter() - start, volumes


def in_manifold(part: Mesh, tools: list[Mesh]) -> Run:
    solids = (Manifold(Mesh64(points, triangles.astype(np.uint64))) for points, triangles in [part, *tools])
    rest, volumes = next(solids), []
    start = time.perf_counter()
    for tool in solids:
        rest -= tool
        volumes.append(rest.volume())
    rest.to_mesh64()
    return time.perf_counter() - start, volumes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--cuts", type=int, default=100)
    parser.add_argument("--device", default="cpu")
    options = parser.parse_args()
    files = sorted(options.folder.glob("*.[sS][tT][lL]"))
    if not files:
        parser.error(f"{options.folder} has no STL file")

    print("| part | triangles | dedge, ms a cut | Manifold | ratio |\n|---|--:|--:|--:|--:|")
    ratios = []
    for file in files:
        part = read_stl(file)
        tools = balls_on(part, options.cuts)
        (ours, volumes), (theirs, expected) = in_dedge(part, tools, options.device), in_manifold(part, tools)
        # A part that overlaps itself has two volumes, but the cuts take the same from both.
        if not np.allclose(np.diff(volumes), np.diff(expected), rtol=0, atol=1e-4 * volumes[0]):
            sys.exit(f"{file}: the engines disagree about the volumes")
        ratios.append(ours / theirs)
        cells = (f"{1e3 * seconds / options.cuts:.2f}" for seconds in (ours, theirs))
        print(f"| {file.stem} | {len(part[1])} | {' | '.join(cells)} | {ratios[-1]:.2f} |", flush=True)
    print(f"geometric mean {statistics.geometric_mean(ratios):.2f}, worst {max(ratios):.2f}")


if __name__ == "__main__":
    main()
