"""Times Minkowski sums beside Manifold: python benches/minkowski.py [--device gpu] [MODEL...]"""

import argparse
import time
from collections.abc import Callable
from typing import Any

import manifold3d
import numpy as np

import dedge
from dedge import Tree


def frame() -> tuple[Tree, Tree]:
    return Tree.cuboid([-5] * 3, [5] * 3) - Tree.sphere(6.2, 32), Tree.sphere(0.5, 16)


def tray() -> tuple[Tree, Tree]:
    pockets = [Tree.cuboid([x, y, 2], [x + 12, y + 16, 14]) for x in range(3, 46, 14) for y in (3, 21)]
    drains = [Tree.cylinder(3, 5, 24).translate([x, 11, -1]) for x in range(9, 52, 14)]
    return Tree.combine("subtract", [Tree.cuboid([0] * 3, [60, 40, 12]), *pockets, *drains]), Tree.sphere(
        0.6, 20
    )


MODELS = {"frame": frame, "tray": tray}


def timed(work: Callable[[], float]) -> tuple[float, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def as_manifold(mesh: dedge.Mesh) -> Any:
    return manifold3d.Manifold(manifold3d.Mesh64(mesh.vertices, mesh.faces.astype(np.uint64)))


def race(engine: dedge.Engine, name: str) -> None:
    """Both start from the same two meshes, and end with a mesh."""
    solid, tool = (engine.evaluate(tree).to_mesh() for tree in MODELS[name]())
    tree = Tree.mesh(solid).minkowski(Tree.mesh(tool))
    volume, own = timed(lambda: engine.evaluate(tree).to_mesh().mass_properties().volume)
    wanted, peer = timed(lambda: as_manifold(solid).minkowski_sum(as_manifold(tool)).volume())
    print(f"{name}: dedge {own:.2f} s, Manifold {peer:.1f} s, ratio {own / peer:.4f}", end="; ")
    print(f"volumes {volume:.4f} and {wanted:.4f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--device", default="cpu")
    parser.add_argument("models", nargs="*", default=list(MODELS), help=f"of {', '.join(MODELS)}")
    arguments = parser.parse_args()
    for model in arguments.models:
        race(dedge.Engine(arguments.device), model)
