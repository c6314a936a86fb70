"""Turns whatever can stand for a solid into solids or trees."""

import os
from collections.abc import Iterable, Iterator, Mapping
from numbers import Number
from typing import Any, TypeAlias

import numpy as np

from ._arrays import MeshLike
from ._devices import shared_engine
from ._errors import InputError
from ._native import Engine, Mesh, Solid, Tree, read_model

SolidLike: TypeAlias = MeshLike | Tree | Solid
"""A mesh in any form, a tree, a solid, or the path of a .csg, .scad, .bpt or STEP file."""
Operands: TypeAlias = SolidLike | Iterable[SolidLike]
"""Something that stands for a solid, or a list of such things."""


_MODELS = (".csg", ".scad", ".bpt", ".step", ".stp")


def _is_table(given: object) -> bool:
    """Whether it is rows of numbers."""
    if isinstance(given, list | tuple):
        row = given[0] if given else [0]
        return isinstance(row, list | tuple | np.ndarray) and len(row) > 0 and isinstance(row[0], Number)
    return hasattr(given, "__array__")


def is_list(given: object) -> bool:
    """Whether it is several operands, and not a pair of vertices and faces."""
    if isinstance(given, list | tuple):
        return not (len(given) == 2 and _is_table(given[0]))
    return isinstance(given, Iterator)


def is_operand(given: object) -> bool:
    return isinstance(given, Solid | Tree | str | os.PathLike | list | tuple) or hasattr(given, "faces")


def flattened(given: Iterable[Any]) -> list[Any]:
    return [one for item in given for one in (item if is_list(item) else [item])]


def _is_model(given: object) -> bool:
    return isinstance(given, str | os.PathLike) and os.fsdecode(given).lower().endswith(_MODELS)


def _loaded(given: Any) -> Any:
    """Reads the path of a .csg, .scad, .bpt or STEP file as a tree. Anything else is returned as it is."""
    if not _is_model(given):
        return given
    if not isinstance(tree := read_model(given), Tree):
        raise InputError(f"{os.fspath(given)}: the model is 2D, so it has no solid")
    return tree


def needs_evaluation(given: Iterable[Any]) -> bool:
    """Whether any of these is not a plain mesh."""
    return any(isinstance(item, Tree | Solid) or is_list(item) or _is_model(item) for item in given)


def tree(given: Any) -> Tree:
    """A list stands for its union."""
    if is_list(given):
        return Tree.combine("union", given)
    loaded = _loaded(given)
    return loaded if isinstance(loaded, Tree) else Tree.mesh(loaded)


def engine_for(given: Iterable[Any], device: str = "cpu") -> Engine:
    """The engine of the first solid that the user's own engine holds, or else the device's shared engine."""
    engines = (item.engine for item in given if isinstance(item, Solid) and not shared_engine().owns(item))
    return next(engines, None) or shared_engine(device)


def solids(engine: Engine, given: Iterable[Any], options: Mapping[str, Any] | None = None) -> list[Solid]:
    """A solid for each item. Those that must be made are made together, so they share a grid.

    A solid of the shared native engine is copied to `engine`. A solid of any other engine stays where it is.
    """
    items = [_loaded(item) for item in given]
    stays = [
        isinstance(item, Solid) and (engine.owns(item) or not shared_engine().owns(item)) for item in items
    ]
    is_outside = [isinstance(item, Solid) and not item.is_bounded for item in items]
    new = [
        ~item if out else item for item, out, stay in zip(items, is_outside, stays, strict=True) if not stay
    ]
    make = engine.evaluate_all if needs_evaluation(new) else engine.solids
    made = iter(make(new, **(options or {})) if new else [])
    return [
        item if stay else ~next(made) if out else next(made)
        for item, out, stay in zip(items, is_outside, stays, strict=True)
    ]


def solid(given: Any, options: Mapping[str, Any] | None = None) -> Solid:
    return solids(engine_for([given]), [given], options)[0]


def mesh(given: Any) -> Mesh:
    return solid(given).to_mesh()


def together(first: Any, second: Any) -> tuple[Solid, Solid]:
    """Two solids on one engine."""
    a, b = solids(engine_for([first, second]), [first, second])
    return a, b


def operate(operation: Any, first: Any, second: Any) -> Any:
    """An operator of `Solid`, with an operand that is not a solid of the same engine."""
    if not (is_operand(first) and is_operand(second)):
        return NotImplemented
    given = [first, *flattened([second])]
    return engine_for(given).apply(operation, given)
