"""One call for the commonest uses: meshes in, and a mesh or a verdict out."""

import math
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal, TypedDict, Unpack

from ._devices import on_shared_engine
from ._errors import TooLargeError, warn
from ._native import Engine, Mesh, Solid, as_mesh
from ._operands import Operands, engine_for, flattened
from ._operands import solids as as_solids
from ._records import Comparison, Inspection

if TYPE_CHECKING:
    from ._native import _Operation


class Options(TypedDict, total=False):
    """The import options, which `Engine.solid` describes."""

    unchecked: bool
    weld: float
    flush: float | Literal["auto"] | None
    fill_holes: bool
    even_odd: bool
    keep_faces: bool


def union(*solids: Operands, device: str = "cpu", **options: Unpack[Options]) -> Any:
    """The union of the solids, which may also be given in lists.

    The result is a `Solid` if any input is one, or else a `trimesh.Trimesh` if any is one, or else a `Mesh`.
    """
    return _combine("union", solids, device, options)


def intersect(*solids: Operands, device: str = "cpu", **options: Unpack[Options]) -> Any:
    """The intersection of the solids, as a mesh of the type that `union` would return."""
    return _combine("intersect", solids, device, options)


def subtract(*solids: Operands, device: str = "cpu", **options: Unpack[Options]) -> Any:
    """The first solid minus all the others, as a mesh of the type that `union` would return."""
    return _combine("subtract", solids, device, options)


def xor(*solids: Operands, device: str = "cpu", **options: Unpack[Options]) -> Any:
    """The exclusive or of the solids, as a mesh of the type that `union` would return.

    It has the points that are in an odd number of the solids.
    """
    return _combine("xor", solids, device, options)


def same(
    first: Operands,
    second: Operands,
    *,
    within: float | None = None,
    device: str = "cpu",
    **options: Unpack[Options],
) -> Comparison:
    """Tests whether two solids are the same, however they are triangulated.

    The `Comparison` is true if they are, so it can be the condition of an `if`. With `within`, it is also
    true if neither boundary is farther than that from the other.
    """

    def compare(engine: Engine) -> Comparison:
        a, b = as_solids(engine, [first, second], options)
        extras = engine.apply_all([("subtract", [a, b]), ("subtract", [b, a])])
        is_same = all(extra.is_empty for extra in extras)
        try:
            there, back = (None, None) if is_same else (a.deviation(b), b.deviation(a))
        except TooLargeError as error:
            if within is not None:
                raise
            warn(f"left out the distances, since {error}")
            there = back = None
        deviations = (there, back) if there and back else None
        greatest = 0.0 if is_same else max((way.greatest for way in deviations or ()), default=math.inf)
        is_within = None if within is None else greatest <= within
        return Comparison(is_same, extras[0].volume, extras[1].volume, deviations, is_within)

    if any(isinstance(item, Solid) for item in (first, second)):
        return compare(engine_for([first, second], device))
    return on_shared_engine(device, compare)


def check(mesh: Operands, *, weld: float = 0.0) -> Inspection:
    """Inspects a mesh for defects. Tells where they are, and what an import would do about them."""
    return as_mesh(mesh).check(weld=weld)


def _combine(operation: "_Operation", operands: Sequence[Operands], device: str, options: Options) -> Any:
    given = flattened(operands)
    if any(isinstance(item, Solid) for item in given):
        engine = engine_for(given, device)
        return engine.apply(operation, as_solids(engine, given, options))

    def work(engine: Engine) -> Mesh:
        result = engine.apply(operation, as_solids(engine, given, options))
        return result.to_mesh(unchecked=options.get("unchecked", False))

    mesh, trimesh = on_shared_engine(device, work), sys.modules.get("trimesh")
    if trimesh and any(isinstance(item, trimesh.Trimesh) for item in given):
        return mesh.to_trimesh(seams=mesh.uvs is not None)
    return mesh
