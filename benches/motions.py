"""Times tests of poses beside FCL, and takes a wall apart: python benches/motions.py [--parts FOLDER]"""

import argparse
import time
from collections.abc import Iterator
from pathlib import Path

import fcl
import numpy as np
from numpy.typing import NDArray
from workloads import Mesh, blobs, cuboid

import dedge


def parts(folder: Path | None, count: int) -> Iterator[tuple[str, Mesh]]:
    """So many of the folder's STL files, from the smallest to the largest, or else two blobs."""
    if folder is None:
        yield from ((f"blob {halvings}", blobs(halvings)[1][0]) for halvings in (4, 6))
        return
    paths = sorted(folder.glob("*.stl"), key=lambda path: path.stat().st_size)
    for place in sorted(set(np.linspace(0, len(paths) - 1, count).astype(int))):
        mesh = dedge.Engine().solid(paths[place]).to_mesh()
        yield paths[place].stem, (np.array(mesh.vertices), np.array(mesh.faces))


def random_poses(size: NDArray[np.float64], count: int) -> NDArray[np.float64]:
    """Any turn about the origin, and a shift within a box, so that the parts' boxes mostly overlap."""
    random = np.random.default_rng(1)
    turns = np.linalg.qr(random.normal(size=(count, 3, 3)))[0]
    turns *= random.choice([-1.0, 1.0], (count, 1, 3))
    turns *= np.linalg.det(turns)[:, None, None]
    shifts = random.uniform(-1, 1, (count, 3, 1)) * (size[:, None] + size.mean()) / 2
    return np.concatenate([turns, shifts], axis=2)


def with_fcl(mesh: Mesh, poses: NDArray[np.float64]) -> tuple[float, NDArray[np.bool_]]:
    """The time of the same calls with the parts far apart is taken off, so Python's share does not count."""
    model = fcl.BVHModel()
    model.beginModel(len(mesh[0]), len(mesh[1]))
    model.addSubModel(*mesh)
    model.endModel()
    part, obstacle, request = fcl.CollisionObject(model), fcl.CollisionObject(model), fcl.CollisionRequest()

    def run(away: float) -> tuple[float, NDArray[np.bool_]]:
        transforms = [fcl.Transform(pose[:, :3].copy(), pose[:, 3] + away) for pose in poses]
        start, collide = time.perf_counter(), []
        for transform in transforms:
            part.setTransform(transform)
            collide.append(fcl.collide(part, obstacle, request, fcl.CollisionResult()))
        return time.perf_counter() - start, np.array(collide, bool)

    (seconds, collide), (idle, _) = run(0), run(1e3 * np.abs(mesh[0]).max())
    return seconds - idle, collide


def race(engine: dedge.Engine, folder: Path | None, count: int) -> None:
    """Each part moves about a copy of itself. Both programs have their trees built."""
    ratios = []
    for name, (vertices, faces) in parts(folder, count):
        mesh = (vertices - (vertices.min(0) + vertices.max(0)) / 2, faces)
        poses, solid = random_poses(np.ptp(vertices, axis=0), 100_000), engine.solid(mesh)
        start = time.perf_counter()
        workcell = engine.workcell(solid, [solid])
        built = time.perf_counter()
        collide = workcell.collisions(poses)
        own, (peer, theirs) = time.perf_counter() - built, with_fcl(mesh, poses)
        ratios.append(own / peer)
        print(
            f"{name}, {len(faces)} triangles: dedge {own:.2f} s, FCL {peer:.2f} s, ratio {own / peer:.2f}",
            end="; ",
        )
        print(
            f"trees {built - start:.2f} s; {collide.mean():.0%} collide, {(collide != theirs).sum()} differ",
            flush=True,
        )
    print(f"geometric mean {np.exp(np.log(ratios).mean()):.2f}, worst {max(ratios):.2f}")


def wall(engine: dedge.Engine) -> None:
    corners = [(4 * x + z % 2, 0, z) for z in range(10) for x in range(20)]
    bricks = [cuboid(corner, np.add(corner, [4, 2, 1])) for corner in corners]
    for stable in (False, True):
        start = time.perf_counter()
        outcome = engine.disassemble(bricks, stable=stable)
        seconds = time.perf_counter() - start
        print(f"a wall of 200{', stable' * stable}: {len(outcome.steps)} steps, {seconds:.2f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--device", default="cpu")
    parser.add_argument("--parts", type=Path, help="a folder of STL files")
    parser.add_argument("--count", type=int, default=10, help="how many of them to take")
    args = parser.parse_args()
    race(dedge.Engine(args.device), args.parts, args.count)
    wall(dedge.Engine(args.device))
