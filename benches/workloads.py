"""The meshes of the race, made without any Boolean engine."""

import itertools
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Mesh = tuple[Array, Array]
Workload = tuple[str, list[Mesh]]

TURN = np.array([[0.36, 0.48, -0.8], [-0.8, 0.6, 0.0], [0.48, 0.64, 0.6]])
TOOLS = ("turned", "drill", "shifted")


def write_ply(path: Path, mesh: Mesh) -> Path:
    points, triangles = mesh
    header = ["ply", "format binary_little_endian 1.0", f"element vertex {len(points)}"]
    header += [f"property double {axis}" for axis in "xyz"]
    header += [f"element face {len(triangles)}", "property list int int vertex_indices", "end_header", ""]
    faces = np.insert(triangles, 0, 3, axis=1)
    path.write_bytes(
        "\n".join(header).encode() + points.astype("<f8").tobytes() + faces.astype("<i4").tobytes()
    )
    return path


def skin(rings: Array) -> Mesh:
    """Closes a stack of convex rings, each counter-clockwise as seen from the next."""
    numbers = np.arange(rings.size // 3).reshape(rings.shape[:2])
    after = np.roll(numbers, -1, axis=1)
    walls = np.stack([numbers[:-1], after[:-1], after[1:], numbers[:-1], after[1:], numbers[1:]], axis=-1)
    caps = [(cap[0], b, c) for cap in (numbers[0, ::-1], numbers[-1]) for b, c in itertools.pairwise(cap[1:])]
    return rings.reshape(-1, 3).astype(float), np.vstack([walls.reshape(-1, 3), caps])


def cuboid(low: Any, high: Any) -> Mesh:
    plan = [(low[0], low[1]), (high[0], low[1]), (high[0], high[1]), (low[0], high[1])]
    return skin(np.array([[(x, y, z) for x, y in plan] for z in (low[2], high[2])]))


def cylinder(sides: int, phase: float = 0.0) -> Mesh:
    plan = np.exp(2j * np.pi * (np.arange(sides) + phase) / sides)
    return skin(np.array([[(point.real, point.imag, z) for point in plan] for z in (0, 1)]))


def ball(halvings: int) -> Mesh:
    """An octahedron whose edges are halved so often, pushed out to radius one."""
    points, triangles = (
        np.vstack([np.eye(3), -np.eye(3)]),
        np.array(list(itertools.product((0, 3), (1, 4), (2, 5)))),
    )
    is_inward = np.linalg.det(points[triangles]) < 0
    triangles[is_inward] = triangles[is_inward, ::-1]
    for _ in range(halvings):
        onward = np.roll(triangles, -1, axis=1)
        keys = np.minimum(triangles, onward) * len(points) + np.maximum(triangles, onward)
        edges, middles = np.unique(keys, return_inverse=True)
        six = np.hstack([triangles, middles.reshape(-1, 3) + len(points)])
        points = np.vstack([points, points[edges // len(points)] + points[edges % len(points)]])
        points /= np.linalg.norm(points, axis=1, keepdims=True)
        triangles = six[:, [0, 3, 5, 3, 1, 4, 5, 4, 2, 3, 4, 5]].reshape(-1, 3)
    return points, triangles


def blobs(halvings: int) -> Workload:
    points, triangles = ball(halvings)
    points = points * (1 + 0.07 * np.sin(points * [8, 10, 12] + 1).prod(axis=1, keepdims=True))
    return "intersect", [(points, triangles), (points @ TURN + [0.4, 0.25, 0.15], triangles)]


def shuffled(workload: Workload) -> Workload:
    """The same surfaces, with their vertices and triangles in no order."""
    random = np.random.default_rng(3)

    def shuffle(points: Array, triangles: Array) -> Mesh:
        numbers = random.permutation(len(points))
        return points[np.argsort(numbers)], random.permutation(numbers[triangles])

    return workload[0], [shuffle(*mesh) for mesh in workload[1]]


def flat_based(halvings: int) -> Workload:
    """As `blobs`, with a flat place for the first to stand on."""
    operation, [(points, triangles), other] = blobs(halvings)
    return operation, [(np.maximum(points, [-np.inf, -np.inf, -0.85]), triangles), other]


def as_single(mesh: Mesh) -> Mesh:
    return mesh[0].astype(np.float32).astype(float), mesh[1]


def cut(part: Mesh, tool: str) -> Workload:
    """A part less one of the `TOOLS`, in the precision of an STL file."""
    points, triangles = part
    size = np.ptp(points, axis=0)
    middle = points.min(axis=0) + size / 2
    rod, walls = cylinder(48)
    radius = size[:2].min() / 5
    tools = {
        "turned": ((points - middle) @ TURN + middle + size / 10, triangles),
        "drill": (
            (rod - [0, 0, 0.5]) * [radius, radius, 2 * size[2]] + middle + size * [0.15, 0.1, 0],
            walls,
        ),
        "shifted": (points + size * [0.125, 0, 0], triangles),
    }
    return "subtract", [as_single(part), as_single(tools[tool])]


def shaft(sides: int) -> Mesh:
    """As from a CAD program: long thin triangles, a fan at each end, and flat faces that are tilted."""
    plan = np.exp(2j * np.pi * np.arange(sides) / sides)
    profile = [(6, 0), (6, 30), (9, 30), (9, 34), (8, 35), (4, 35), (4, 70), (3.5, 70.5)]
    points, triangles = skin(np.array([[(r * at.real, r * at.imag, z) for at in plan] for r, z in profile]))
    return points @ TURN.T, triangles


def read_stl(path: Path) -> Mesh:
    data = path.read_bytes()
    facet = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
    if len(data) == 84 + facet.itemsize * int.from_bytes(data[80:84], "little"):
        corners = np.frombuffer(data, facet, offset=84)["corners"]
    else:
        corners = np.array(re.findall(rb"vertex\s+(\S+)\s+(\S+)\s+(\S+)", data), dtype=float)
    points, numbers = np.unique(corners.reshape(-1, 3).astype(float) + 0.0, axis=0, return_inverse=True)
    return points, numbers.reshape(-1, 3)


def spiral(steps: int) -> Array:
    """Eight turns outward, as complex numbers."""
    along = np.linspace(0, 1, steps)
    return np.asarray((0.15 + 0.7 * along) * np.exp(16j * np.pi * along))


def mill(segments: int) -> Workload:
    path = spiral(segments + 1)[:, None]
    plan = path * (1 + np.array([-0.025, -0.025, 0.025, 0.025]) / abs(path))
    heights = np.broadcast_to([0.9, 1.1, 1.1, 0.9], plan.shape)
    return "subtract", [cuboid([-1] * 3, [1] * 3), skin(np.stack([plan.real, plan.imag, heights], axis=-1))]


def holes(x: int, y: int, side: int) -> Iterator[tuple[int, int, int]]:
    """The square holes of a Sierpinski carpet."""
    third = side // 3
    for i, j in itertools.product(range(3), repeat=2) if third else ():
        corner = (x + i * third, y + j * third, third)
        yield from [corner] if i == j == 1 else holes(*corner)


def menger(side: int) -> Workload:
    corners = [([x, y, 0], [x + width, y + width, side]) for x, y, width in holes(0, 0, side)]
    bars = [cuboid(*np.roll(pair, axis, axis=1)) for pair in corners for axis in range(3)]
    return "subtract", [cuboid([0] * 3, [side] * 3), *bars]


def foam(count: int) -> Workload:
    points, triangles = ball(3)
    centres = np.random.default_rng(7).random((count, 3)) * 1.5 * np.cbrt(count)
    return "union", [(points + centre, triangles) for centre in centres]


def chain(count: int) -> Workload:
    points, triangles = cylinder(12)
    tools = [(points * [0.025, 0.025, 0.2] + [at.real, at.imag, 0.9], triangles) for at in spiral(count)]
    return "chain", [cuboid([-1] * 3, [1] * 3), *tools]


WORKLOADS: dict[str, Callable[[], Workload]] = {
    "blobs-2k": lambda: blobs(4),
    "blobs-33k": lambda: blobs(6),
    "blobs-2m": lambda: blobs(9),
    "shuffled-2m": lambda: shuffled(blobs(9)),
    "flat-base-2m": lambda: flat_based(9),
    "shaft-turned": lambda: cut(shaft(200), "turned"),
    "shaft-drill": lambda: cut(shaft(200), "drill"),
    "mill-2k": lambda: mill(2_000),
    "mill-20k": lambda: mill(20_000),
    "cylinders-400": lambda: ("intersect", [cylinder(400), cylinder(400, 0.5)]),
    "cylinders-4k": lambda: ("intersect", [cylinder(4_000), cylinder(4_000, 0.5)]),
    "menger-4": lambda: menger(81),
    "foam-1k": lambda: foam(1_000),
    "chain-2k": lambda: chain(2_000),
}
