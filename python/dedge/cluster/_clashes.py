"""Finds all the clashes of an assembly on a cluster.

Parts are sorted into blocks by position, and each pair of blocks whose boxes meet is a task.
"""

import os
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from distributed import Client
from numpy.typing import NDArray

from .._arrays import MeshLike, vertices_and_faces
from .._devices import on_shared_engine
from .._errors import InvalidTreeError, NotClosedError, RepairWarning, collecting
from .._native import Engine, Mesh, Tree
from .._records import Clash
from ._workers import Resources, submit

# For each part, its least and its greatest corner.
Boxes = NDArray[np.float64]
Places = NDArray[np.intp]
Part = Mesh | str

# Parts that are flush are nearer than this share of the assembly's size. It only widens the search.
FLUSH_REACH = 2.0**-14


def clashes(
    client: Client,
    parts: Iterable[MeshLike],
    *,
    device: str = "cpu",
    resources: Resources = None,
    parts_per_block: int = 64,
) -> list[Clash]:
    """Finds every pair of parts that overlap or touch, in order, on the workers of `client`.

    All tasks use the grid of the whole assembly, so the verdicts are those of one engine that evaluates all
    the parts together. Paths are read by the workers. Each task takes `resources` from its worker.
    """
    if parts_per_block < 1:
        raise ValueError("parts_per_block must be at least 1")
    given = [_portable(part) for part in parts]
    calls = ((given[start : start + parts_per_block],) for start in range(0, len(given), parts_per_block))
    boxes = np.concatenate([np.zeros((0, 2, 3)), *client.gather(submit(client, find_boxes, calls))])
    present = np.flatnonzero(np.isfinite(boxes[:, 0, 0]))
    if not len(present):
        return []
    frame = _around(boxes)
    boxes += np.array([[-1], [1]]) * FLUSH_REACH * (frame[1] - frame[0]).max()

    tiles = _tiles(boxes, _blocks(boxes, present, parts_per_block))
    tasks = ((Tile({int(i): given[i] for i in np.union1d(*tile)}, *tile), frame, device) for tile in tiles)
    outcomes = client.gather(submit(client, find_clashes, tasks, resources))
    for message in dict.fromkeys(message for _, messages in outcomes for message in messages):
        warnings.warn(message, RepairWarning, stacklevel=2)
    return sorted((clash for found, _ in outcomes for clash in found), key=lambda clash: clash.parts)


class Tile:
    """The work of one task: all pairs that have one part in `first` and the other in `second`."""

    def __init__(self, parts: dict[int, Part], first: Places, second: Places) -> None:
        self.parts, self.first, self.second = parts, set(first.tolist()), set(second.tolist())

    def has(self, a: int, b: int) -> bool:
        return (a in self.first and b in self.second) or (b in self.first and a in self.second)


def _portable(part: MeshLike) -> Part:
    if isinstance(part, str | os.PathLike):
        return os.path.abspath(part)
    return part if isinstance(part, Mesh) else Mesh(*vertices_and_faces(part))


def _around(boxes: Boxes) -> Boxes:
    return np.stack([boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)])


def _meet(first: Boxes, second: Boxes) -> NDArray[np.bool_]:
    """Which of the first boxes meet which of the second."""
    a, b = first[:, None], second[None]
    return np.asarray(((a[:, :, 0] <= b[:, :, 1]) & (b[:, :, 0] <= a[:, :, 1])).all(axis=2))


def _blocks(boxes: Boxes, members: Places, most: int) -> list[Places]:
    if len(members) <= most:
        return [members]
    centres = boxes[members].mean(axis=1)
    order = np.argsort(centres[:, np.ptp(centres, axis=0).argmax()], kind="stable")
    return [block for half in np.array_split(members[order], 2) for block in _blocks(boxes, half, most)]


def _tiles(boxes: Boxes, blocks: list[Places]) -> Iterator[tuple[Places, Places]]:
    """The two sets of parts of each task.

    Each block is paired with itself, which also checks every part. Of two different blocks, only the parts
    whose boxes meet a box of the other block are taken.
    """
    hulls = np.stack([_around(boxes[block]) for block in blocks])
    for number, first in enumerate(blocks):
        yield first, first
        for other in np.flatnonzero(_meet(hulls[number : number + 1], hulls[:number])):
            second = blocks[other]
            if (meetings := _meet(boxes[first], boxes[second])).any():
                yield first[meetings.any(axis=1)], second[meetings.any(axis=0)]


def find_boxes(parts: list[Part]) -> Boxes:
    """The bounding box of each part. An empty part's box is inside out and infinite."""

    def box(mesh: Mesh) -> list[Any]:
        corners = mesh.vertices[np.unique(mesh.faces)]
        return [corners.min(axis=0, initial=np.inf), corners.max(axis=0, initial=-np.inf)]

    return np.array([box(Mesh.read(part) if isinstance(part, str) else part) for part in parts])


def find_clashes(tile: Tile, frame: Boxes, device: str) -> tuple[list[Clash], list[str]]:
    """The tile's clashes, and the warnings about repairs to its parts."""
    return on_shared_engine(device, lambda engine: _find_on(engine, tile, frame))


def _find_on(engine: Engine, tile: Tile, frame: Boxes) -> tuple[list[Clash], list[str]]:
    places = sorted(tile.parts)
    trees = [Tree.mesh(tile.parts[place]) for place in places]
    messages: list[str] = []
    with collecting(messages):
        try:
            # The frame is evaluated only for the grid that it calls for.
            solids = engine.evaluate_all([*trees, Tree.cuboid(*frame)])[:-1]
        except InvalidTreeError:
            _blame(engine, tile)
            raise
    found = (
        Clash((places[clash.parts[0]], places[clash.parts[1]]), clash.is_interference, clash.volume)
        for clash in engine.clashes(solids)
    )
    # The engine numbers the trees of the call, and the user the parts of the assembly.
    repairs = (message.removeprefix("tree ").split(": ", 1) for message in messages)
    named = [f"part {places[int(tree)]}: {repair}" for tree, repair in repairs]
    return [clash for clash in found if tile.has(*clash.parts)], named


def _blame(engine: Engine, tile: Tile) -> None:
    """Raises an error about the first part that has holes, with its place in the assembly."""
    for place, part in sorted(tile.parts.items()):
        try:
            engine.solid(part)
        except NotClosedError as error:
            error.mesh, error.args = (
                place,
                (f"{part if isinstance(part, str) else f'part {place}'}: {error}",),
            )
            raise
