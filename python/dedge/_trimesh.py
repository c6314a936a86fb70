"""Makes dedge the Boolean engine of trimesh."""

from collections.abc import Sequence
from typing import Any

from ._shortcuts import intersect, subtract, union


def use_in_trimesh(*, device: str = "cpu") -> None:
    """Makes dedge the default for trimesh's `union`, `difference` and `intersection`, and names it "dedge".

    The meshes need not be volumes in trimesh's sense, since dedge repairs what it can, and refuses the rest.
    """
    import trimesh

    def boolean(meshes: Sequence[Any], operation: str, check_volume: bool = True, **options: Any) -> Any:
        combine = {"union": union, "difference": subtract, "intersection": intersect}[operation]
        return combine(*meshes, device=device, **options)

    # trimesh has no public way to add an engine.
    trimesh.boolean._engines.update({"dedge": boolean, None: boolean})
