"""Times distances beside Manifold's min_gap, and assemblies of 1,000 parts: python benches/assemblies.py"""

import argparse
import itertools
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import manifold3d
import numpy as np
from workloads import TURN, Mesh, ball, blobs, cuboid, cylinder

import dedge


def timed(work: Callable[[], Any], runs: int = 3) -> tuple[float, Any]:
    """The least time, and the outcome. What takes over a second is run once."""
    best = np.inf
    for _ in range(runs):
        start = time.perf_counter()
        outcome = work()
        best = min(best, time.perf_counter() - start)
        if best > 1:
            break
    return best, outcome


def placed(mesh: Mesh, scale: Any = 1.0, shift: Any = 0.0) -> Mesh:
    return (mesh[0] * scale + shift) @ TURN, mesh[1]


def as_manifold(mesh: Mesh) -> Any:
    return manifold3d.Manifold(manifold3d.Mesh64(np.ascontiguousarray(mesh[0]), mesh[1].astype(np.uint64)))


def pairs(engine: dedge.Engine) -> Iterator[tuple[str, list[Mesh]]]:
    for halvings in (3, 5, 7):
        yield f"balls of {8 * 4**halvings}", [placed(ball(halvings), shift=[x, 0, 0]) for x in (0, 2.05)]
    blob = blobs(7)[1][0]
    yield "blob of 131072, ball", [placed(blob), placed(ball(5), shift=[blob[0][:, 0].max() + 1.02, 0, 0])]
    for name, outer, inner, tool in [
        (
            "shaft of 512 sides in a bush",
            cylinder(512),
            placed(cylinder(512, 0.3), 0.48, [0, 0, 0.2]),
            [0.5, 0.5, 2],
        ),
        ("ball of 32768 in a shell", ball(6), placed(ball(6), 0.48), 0.5),
    ]:
        whole, hollow = engine.solids([placed(outer), placed(outer, tool)])
        mesh = (whole - hollow).to_mesh()
        yield name, [(mesh.vertices.copy(), mesh.faces), inner]


def race(engine: dedge.Engine) -> None:
    """Both have their solids built. Manifold must be told how far to search, and gets twice the answer."""
    for name, meshes in pairs(engine):
        (a, b), (c, d) = engine.solids(meshes), map(as_manifold, meshes)
        own, gap = timed(partial(a.distance, b))
        peer, distance = timed(partial(c.min_gap, d, 2 * gap.distance))
        print(
            f"{name}: dedge {own * 1e3:.2f} ms, Manifold {peer * 1e3:.2f} ms, ratio {own / peer:.3f}",
            end="; ",
        )
        print(f"gaps {gap.distance:.9f} and {distance:.9f}", flush=True)


def race_of_many(engine: dedge.Engine) -> None:
    """Manifold is given only the neighbours."""
    cells = list(itertools.product(range(10), repeat=3))
    meshes = [placed(ball(3), shift=2.05 * np.array(cell)) for cell in cells]
    solids, peers = engine.solids(meshes), dict(zip(cells, map(as_manifold, meshes), strict=True))
    ahead = [(cell, tuple(np.add(cell, step))) for cell in cells for step in np.eye(3, dtype=int)]
    own, fit = timed(lambda: engine.clearance(solids, 0.1))
    peer, gaps = timed(lambda: [peers[a].min_gap(peers[b], 0.1) for a, b in ahead if b in peers])
    print(f"1,000 balls of 512: dedge {own:.2f} s, Manifold {peer:.2f} s, ratio {own / peer:.3f}", end="; ")
    print(f"{len(fit.near)} and {sum(gap < 0.1 for gap in gaps)} pairs", flush=True)

    solid, points = engine.solid(ball(7)), np.random.default_rng(2).uniform(-1.5, 1.5, (100_000, 3))
    print(
        f"100,000 points around a ball of 131072: {timed(lambda: solid.distances(points))[0]:.2f} s",
        flush=True,
    )


def bricks(engine: dedge.Engine) -> None:
    def laid(corners: list[tuple[float, float, float]]) -> list[dedge.Solid]:
        return engine.solids([cuboid(corner, np.add(corner, [4, 2, 1])) for corner in corners])

    heaps = {
        "wall": laid([(4 * x + z % 2, 0, z) for z in range(25) for x in range(40)]),
        "block": laid(
            [(4 * x + z % 2, 2 * y + z % 2 / 2, z) for z, y, x in itertools.product(range(10), repeat=3)]
        ),
        "leaning wall": laid([(4 * x + z % 2, z / 8, z) for z in range(25) for x in range(40)]),
    }
    for (name, parts), friction, in_order in itertools.product(heaps.items(), (0.0, 0.5), (False, True)):
        seconds, outcome = timed(
            partial(engine.stability, parts, friction=friction, in_order=in_order), runs=1
        )
        print(f"{name} of 1,000, friction {friction}{', in order' * in_order}: {seconds:.1f} s", end="; ")
        print(outcome.tilt or f"{len(outcome.motions)} parts move", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--device", default="cpu")
    for benchmark in (race, race_of_many, bricks):
        benchmark(dedge.Engine(parser.parse_args().device))
