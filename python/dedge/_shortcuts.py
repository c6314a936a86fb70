"""One call for the commonest uses: meshes in, and a mesh or a verdict out."""

import os
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypedDict, Unpack

from ._arrays import MeshLike
from ._devices import on_shared_engine
from ._errors import InputError
from ._native import Engine, Mesh, Solid, Tree, as_mesh, read_model
from ._records import Comparison, Inspection

if TYPE_CHECKING:
    from ._native import _Operation

SolidLike: TypeAlias = MeshLike | Tree
"""A mesh in any form, a tree, or the path of a .csg, .scad or .bpt file."""


class Options(TypedDict, total=False):
    """The import options, which `Engine.solid` describes."""

    unchecked: bool
    weld: float
    flush: float | Literal["auto"] | None
    fill_holes: bool
    even_odd: bool
    keep_faces: bool


def union(*solids: SolidLike, device: str = "cpu", **options: Unpack[Options]) -> Any:
    """The union of the solids, as a `trimesh.Trimesh` if any input is one, and else as a `dedge.Mesh`."""
    return _combine("union", solids, device, options)


def intersect(*solids: SolidLike, device: str = "cpu", **options: Unpack[Options]) -> Any:
    """The intersection of the solids, as a mesh of the type that `union` would return."""
    return _combine("intersect", solids, device, options)


def subtract(*solids: SolidLike, device: str = "cpu", **options: Unpack[Options]) -> Any:
    """The first solid minus all the others, as a mesh of the type that `union` would return."""
    return _combine("subtract", solids, device, options)


def xor(*solids: SolidLike, device: str = "cpu", **options: Unpack[Options]) -> Any:
    """The exclusive or of the solids, as a mesh of the type that `union` would return.

    It has the points that are in an odd number of the solids.
    """
    return _combine("xor", solids, device, options)


def same(
    first: SolidLike, second: SolidLike, *, device: str = "cpu", **options: Unpack[Options]
) -> Comparison:
    """Tests whether two solids are the same, however they are triangulated.

    The `Comparison` is true if they are, so it can be the condition of an `if`.
    """

    def compare(engine: Engine) -> Comparison:
        a, b = _solids(engine, [first, second], options)
        extras = engine.apply_all([("subtract", [a, b]), ("subtract", [b, a])])
        return Comparison(
            all(extra.is_empty for extra in extras), *(extra.mass_properties().volume for extra in extras)
        )

    return on_shared_engine(device, compare)


def check(mesh: MeshLike, *, weld: float = 0.0) -> Inspection:
    """Inspects a mesh for defects. Tells where they are, and what an import would do about them."""
    return as_mesh(mesh).check(weld=weld)


def _combine(operation: "_Operation", solids: Sequence[SolidLike], device: str, options: Options) -> Any:
    def work(engine: Engine) -> Mesh:
        result = engine.apply(operation, _solids(engine, solids, options))
        return result.to_mesh(unchecked=options.get("unchecked", False))

    mesh, trimesh = on_shared_engine(device, work), sys.modules.get("trimesh")
    if trimesh and any(isinstance(solid, trimesh.Trimesh) for solid in solids):
        return mesh.to_trimesh(seams=mesh.uvs is not None)
    return mesh


def _solids(engine: Engine, given: Sequence[SolidLike], options: Options) -> list[Solid]:
    loaded = [_loaded(solid) for solid in given]
    meshes = [solid for solid in loaded if not isinstance(solid, Tree)]
    if len(meshes) == len(loaded):
        return engine.solids(meshes, **options)
    return engine.evaluate_all(
        [solid if isinstance(solid, Tree) else Tree.mesh(solid) for solid in loaded], **options
    )


def _loaded(solid: SolidLike) -> SolidLike:
    """Reads the path of a .csg, .scad or .bpt file as a tree. Anything else is returned as it is."""
    if not (
        isinstance(solid, str | os.PathLike) and os.fspath(solid).lower().endswith((".csg", ".scad", ".bpt"))
    ):
        return solid
    if not isinstance(tree := read_model(solid), Tree):
        raise InputError(f"{os.fspath(solid)}: the model is 2D, so it has no solid")
    return tree
