"""Times Minkowski sums beside Manifold: python benches/minkowski.py target/release/dedge [MODEL...]"""

import argparse
import json
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import manifold3d
import numpy as np


def at(x: float, y: float, z: float, node: str) -> str:
    return f"multmatrix([[1, 0, 0, {x}], [0, 1, 0, {y}], [0, 0, 1, {z}]]) {node}"


POCKETS = "".join(at(x, y, 2, "cube([12, 16, 12]);") for x in range(3, 46, 14) for y in (3, 21))
DRAINS = "".join(at(x, 11, -1, "cylinder(h = 5, r = 3, $fn = 24);") for x in range(9, 52, 14))
MODELS = {
    "frame": ("difference() { cube(10, true); sphere(6.2, $fn = 32); }", "sphere(0.5, $fn = 16);"),
    "tray": (f"difference() {{ cube([60, 40, 12]); {POCKETS}{DRAINS} }}", "sphere(0.6, $fn = 20);"),
}
"""Each is a solid and a tool."""


def evaluate(program: str, model: str, output: Path) -> Any:
    output.with_suffix(".csg").write_text(model)
    command = [program, "eval", str(output.with_suffix(".csg")), "-o", str(output), "--json"]
    return json.loads(subprocess.run([*command, "--device", "cpu"], check=True, capture_output=True).stdout)


def as_manifold(program: str, model: str, output: Path) -> Any:
    evaluate(program, model, output)
    rows = [line.split() for line in output.read_text().splitlines()]
    vertices = np.array([row[1:] for row in rows if row[:1] == ["v"]], np.float64)
    faces = np.array([row[1:] for row in rows if row[:1] == ["f"]], np.uint64) - np.uint64(1)
    return manifold3d.Manifold(manifold3d.Mesh64(vertices, faces))


def race(program: str, name: str, output: Path) -> None:
    """dedge's time is that of the whole tree, and Manifold's only that of the sum."""
    report = evaluate(program, f"minkowski() {{ {''.join(MODELS[name])} }}", output)
    own = sum(report["seconds"][stage] for stage in ("import", "compute", "export"))
    solid, tool = (as_manifold(program, model, output) for model in MODELS[name])
    start = time.perf_counter()
    volume = solid.minkowski_sum(tool).volume()
    peer = time.perf_counter() - start
    print(f"{name}: dedge {own:.2f} s, Manifold {peer:.1f} s, ratio {own / peer:.4f}", end="; ")
    print(f"volumes {report['volume']:.4f} and {volume:.4f}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    parser.add_argument("models", nargs="*", default=list(MODELS), help=f"of {', '.join(MODELS)}")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for model in arguments.models:
            race(arguments.program, model, Path(folder) / "model.obj")
