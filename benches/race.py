"""Times dedge beside Manifold, and beside trueform and MeshLib if they are installed.

    pip install numpy manifold3d
    python benches/race.py [--device gpu] [--parts FOLDER] [WORKLOAD...]

Every time is from arrays to arrays, and the best of three unless a run takes seconds. A peer that fails,
takes too long or finds another volume is left out of the ratios.
"""

import argparse
import functools
import importlib.util
import json
import multiprocessing
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from workloads import TOOLS, WORKLOADS, Mesh, Workload, cut, read_stl, write_ply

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


def time_peer(package: str, workload: Workload) -> Timing:
    operation, meshes = workload
    importlib.import_module(package)

    def run() -> Timing:
        start = time.perf_counter()
        points, triangles = PEERS[package](operation, meshes)
        return time.perf_counter() - start, np.linalg.det(points.astype(float)[triangles]).sum() / 6

    return best_of_three(run)


def time_apart(package: str, workload: Workload, patience: float) -> Timing | None:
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


def race(workload: Workload, device: str, packages: list[str], patience: float) -> list[float | None]:
    """The seconds of dedge by default and unchecked, and then of each peer."""
    operation, meshes = workload
    with tempfile.TemporaryDirectory() as folder:
        files = [write_ply(Path(folder, f"{i}.ply"), mesh) for i, mesh in enumerate(meshes)]
        try:
            unchecked, volume = time_dedge(operation, files, device, "--unchecked")
            default = None if operation == "chain" else time_dedge(operation, files, device)[0]
        except subprocess.CalledProcessError:
            # It has said why, such as a job that is too large for the GPU.
            return [None] * (2 + len(packages))
    # The others are given pairs only.
    timings = [
        time_apart(p, workload, patience) if p == "manifold3d" or len(meshes) == 2 else None for p in packages
    ]
    theirs = [
        timing[0] if timing and abs(timing[1] - volume) <= 1e-5 * volume else None for timing in timings
    ]
    return [default, unchecked, *theirs]


def print_row(name: str, seconds: list[float | None]) -> list[float | None]:
    """Returns the ratios of dedge's two times to the fastest peer's."""
    fastest = min(filter(None, seconds[2:]), default=None)
    ratios = [ours / fastest if ours and fastest else None for ours in seconds[:2]]
    cells = [f"{each * 1e3:,.1f}" if each else "-" for each in seconds]
    print("|", " | ".join([name, *cells, *(f"{r:.2f}" if r else "-" for r in ratios)]), "|", flush=True)
    return ratios


def race_parts(files: list[Path], run: Callable[[Workload], list[float | None]]) -> None:
    ratios = {
        tool: [print_row(f"{file.stem}, {tool}", run(cut(read_stl(file), tool))) for file in files]
        for tool in TOOLS
    }
    for tool, rows in ratios.items():
        for mode, column in zip(("default", "unchecked"), zip(*rows, strict=True), strict=True):
            if known := [ratio for ratio in column if ratio]:
                mean = statistics.geometric_mean(known)
                print(
                    f"{tool}, {mode}: geometric mean {mean:.2f}, worst {max(known):.1f}, {len(known)} parts"
                )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("workloads", nargs="*", metavar="WORKLOAD", help=", ".join(WORKLOADS))
    parser.add_argument("--parts", type=Path, metavar="FOLDER", help="cut each STL file there in three ways")
    parser.add_argument("--device", choices=["cpu", "gpu"], default="cpu")
    parser.add_argument("--patience", type=float, default=60, help="the seconds that a peer may take")
    arguments = parser.parse_args()
    if unknown := set(arguments.workloads) - set(WORKLOADS):
        parser.error(f"no such workload: {', '.join(unknown)}")
    files = sorted(arguments.parts.glob("*.[sS][tT][lL]")) if arguments.parts else []
    if arguments.parts and not files:
        parser.error(f"{arguments.parts} has no STL file")

    subprocess.run(["cargo", "build", "--release", "--bins", "--example", "machining"], check=True, cwd=ROOT)
    packages = [package for package in PEERS if importlib.util.find_spec(package)]
    print("| ms | dedge | --unchecked |", " | ".join(packages), "| dedge / fastest | --unchecked / fastest |")
    print("|---" + "|--:" * (len(packages) + 4) + "|")
    run = functools.partial(race, device=arguments.device, packages=packages, patience=arguments.patience)
    for name in arguments.workloads or ([] if files else WORKLOADS):
        print_row(name, run(WORKLOADS[name]()))
    if files:
        race_parts(files, run)


if __name__ == "__main__":
    main()
