"""Times dedge beside Manifold, and beside trueform and MeshLib if they are installed.

    pip install numpy manifold3d
    python benches/race.py [--device gpu] [WORKLOAD...]

Every time is from arrays to arrays, and the best of three unless a run takes seconds. A peer that fails,
takes too long or finds another volume is left out of the ratios.
"""

import argparse
import importlib.util
import json
import multiprocessing
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from workloads import WORKLOADS, Mesh, write_ply

ROOT = Path(__file__).resolve().parent.parent
LONG = 3.0
Timing = tuple[float, float]


def manifold(operation: str, meshes: list[Mesh]) -> Mesh:
    from manifold3d import Manifold, Mesh64, OpType

    solids = (Manifold(Mesh64(points, triangles.astype(np.uint64))) for points, triangles in meshes)
    if operation == "chain":
        result = next(solids)
        for tool in solids:
            result -= tool
            result.num_vert()  # Manifold is lazy.
    else:
        kind = {"union": OpType.Add, "intersect": OpType.Intersect, "subtract": OpType.Subtract}[operation]
        result = Manifold.batch_boolean(list(solids), kind)
    mesh = result.to_mesh64()
    return np.array(mesh.vert_properties), np.array(mesh.tri_verts, dtype=np.int64)


def trueform(operation: str, meshes: list[Mesh]) -> Mesh:
    import trueform as library

    combine = library.boolean_intersection if operation == "intersect" else library.boolean_difference
    triangles, points = combine(*(library.Mesh(t.astype(np.int32), p) for p, t in meshes))[0]
    return points, triangles


def meshlib(operation: str, meshes: list[Mesh]) -> Mesh:
    from meshlib import mrmeshnumpy, mrmeshpy

    kind = getattr(mrmeshpy.BooleanOperation, "Intersection" if operation == "intersect" else "DifferenceAB")
    solids = [mrmeshnumpy.meshFromFacesVerts(t.astype(np.int32), p.astype(np.float32)) for p, t in meshes]
    result = mrmeshpy.boolean(*solids, kind).mesh
    result.pack()
    return mrmeshnumpy.getNumpyVerts(result), mrmeshnumpy.getNumpyFaces(result.topology)


PEERS = {"manifold3d": manifold, "trueform": trueform, "meshlib": meshlib}


def best_of_three(run: Callable[[], Timing]) -> Timing:
    first = run()
    return first if first[0] > LONG else min(first, run(), run())


def time_peer(package: str, workload: str) -> Timing:
    operation, meshes = WORKLOADS[workload]()
    importlib.import_module(package)

    def run() -> Timing:
        start = time.perf_counter()
        points, triangles = PEERS[package](operation, meshes)
        return time.perf_counter() - start, np.linalg.det(points.astype(float)[triangles]).sum() / 6

    return best_of_three(run)


def time_apart(package: str, workload: str, patience: float) -> Timing | None:
    """In a process of its own, which may crash or hang."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            return pool.apply_async(time_peer, (package, workload)).get(patience)
        except (multiprocessing.TimeoutError, RuntimeError, ValueError):
            return None


def report_of(*command: str | Path) -> Any:
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def time_dedge(operation: str, files: list[Path], device: str, *flags: str) -> Timing:
    def run() -> Timing:
        if operation == "chain":
            report = report_of(ROOT / "target/release/examples/machining", device, *files)
            return report["seconds"], report["volume"]
        options = ["-o", str(files[0].with_name("out.ply")), "--json", "--device", device, *flags]
        report = report_of(ROOT / "target/release/dedge", operation, *files, *options)
        return sum(report["seconds"][part] for part in ("import", "compute", "export")), report["volume"]

    return best_of_three(run)


def race(workload: str, device: str, packages: list[str], patience: float) -> list[str]:
    operation, meshes = WORKLOADS[workload]()
    with tempfile.TemporaryDirectory() as folder:
        files = [write_ply(Path(folder, f"{i}.ply"), mesh) for i, mesh in enumerate(meshes)]
        try:
            ours, volume = time_dedge(operation, files, device, "--unchecked")
            checked = None if operation == "chain" else time_dedge(operation, files, device)[0]
        except subprocess.CalledProcessError:
            # It has said why, such as a job that is too large for the GPU.
            return [workload, "failed"]
    # The others are given pairs only.
    timings = [
        time_apart(p, workload, patience) if p == "manifold3d" or len(meshes) == 2 else None for p in packages
    ]
    theirs = [
        timing[0] if timing and abs(timing[1] - volume) <= 1e-5 * volume else None for timing in timings
    ]
    fastest = min(filter(None, theirs), default=None)
    cells = [f"{seconds * 1e3:,.1f}" if seconds else "-" for seconds in [ours, checked, *theirs]]
    return [workload, *cells, f"{ours / fastest:.3f}" if fastest else "-"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("workloads", nargs="*", metavar="WORKLOAD", help=", ".join(WORKLOADS))
    parser.add_argument("--device", choices=["cpu", "gpu"], default="cpu")
    parser.add_argument("--patience", type=float, default=60, help="the seconds that a peer may take")
    arguments = parser.parse_args()
    if unknown := set(arguments.workloads) - set(WORKLOADS):
        parser.error(f"no such workload: {', '.join(unknown)}")

    subprocess.run(["cargo", "build", "--release", "--bins", "--example", "machining"], check=True, cwd=ROOT)
    packages = [package for package in PEERS if importlib.util.find_spec(package)]
    print("| ms | dedge --unchecked | dedge |", " | ".join(packages), "| unchecked / fastest peer |")
    print("|---" + "|--:" * (len(packages) + 3) + "|")
    for workload in arguments.workloads or WORKLOADS:
        print(
            "|", " | ".join(race(workload, arguments.device, packages, arguments.patience)), "|", flush=True
        )


if __name__ == "__main__":
    main()
