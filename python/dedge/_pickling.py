"""Pickles solids, trees and regions.

A solid is pickled as its mesh. A tree or a region remembers the call that made it, its *recipe*, and is
pickled as those calls. So it stays an expression, with its true surfaces.
"""

import functools
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from ._devices import shared_engine
from ._errors import warn
from ._native import Mesh, Patch, Region, Solid, Tree, as_mesh

_OPERATORS = ("__and__", "__or__", "__sub__", "__xor__")


class Recipe(NamedTuple):
    owner: type
    method: str
    args: tuple[Any, ...]
    kwargs: dict[str, Any]
    place: int | None = None
    """Which of the call's results it is, if there are several."""


class Earlier(NamedTuple):
    """Stands for the result of an earlier recipe of the same pickle."""

    place: int


def _snapshot(given: Any) -> Any:
    """An argument that nobody else can change or use up."""
    if isinstance(given, Iterable) and not isinstance(given, str | bytes | np.ndarray):
        return [_snapshot(item) for item in given]
    return given.copy() if isinstance(given, np.ndarray) else given


def _recording(owner: type, name: str) -> Callable[..., Any]:
    method = getattr(owner, name)

    @functools.wraps(method)
    def recorded(*args: Any, **kwargs: Any) -> Any:
        args, kwargs = tuple(map(_snapshot, args)), {key: _snapshot(value) for key, value in kwargs.items()}
        if name == "mesh":
            # A file or another library's mesh may have changed by the time of the pickle.
            args, kwargs = (
                tuple(it if isinstance(it, Solid) else as_mesh(it) for it in (*args, *kwargs.values())),
                {},
            )
        result = method(*args, **kwargs)
        for place, one in enumerate(result) if isinstance(result, list) else [(None, result)]:
            if isinstance(one, Tree | Region):
                vars(one)["_recipe"] = Recipe(owner, name, args, kwargs, place)
        return result

    return recorded


def record_recipes() -> None:
    """Makes every method of `Tree` and `Region` note its call on the expressions that it returns."""
    for owner in (Tree, Region):
        for name, member in list(vars(owner).items()):
            if name in _OPERATORS or not name.startswith(("_", "to_")):
                recorded = _recording(owner, name)
                setattr(owner, name, staticmethod(recorded) if isinstance(member, staticmethod) else recorded)


def _recipe(expression: Tree | Region) -> Recipe:
    if isinstance(known := vars(expression).get("_recipe"), Recipe):
        return known
    warn("an expression that came from a file or a solid is pickled as its facets, without true surfaces")
    if isinstance(expression, Tree):
        return Recipe(Tree, "mesh", (as_mesh(expression),), {})
    outlines = shared_engine().outlines(expression)
    loops = [outlines.vertices[loop, :2] for face in outlines.faces for loop in (face.outline, *face.holes)]
    return Recipe(Region, "polygon", (loops,), {})


def _mapped(given: Any, change: Callable[[Any], Any]) -> Any:
    if isinstance(given, dict):
        return {key: _mapped(value, change) for key, value in given.items()}
    return [_mapped(item, change) for item in given] if type(given) in (list, tuple) else change(given)


def reduced_expression(root: Tree | Region) -> tuple[Callable[..., Any], tuple[list[Recipe]]]:
    """The recipes in an order in which they can be run. It does not recurse into the expression."""
    places: dict[int, int] = {}
    recipes, pending = list[Recipe](), [root]

    def named(given: Any) -> Any:
        if not isinstance(given, Tree | Region):
            return given
        if id(given) not in places:
            pending.append(given)
        return Earlier(places.get(id(given), -1))

    while pending:
        waiting, expression = len(pending), pending[-1]
        if id(expression) not in places:
            recipe = _recipe(expression)
            args, kwargs = _mapped([recipe.args, recipe.kwargs], named)
            if len(pending) > waiting:
                continue
            places[id(expression)] = len(recipes)
            recipes.append(recipe._replace(args=args, kwargs=kwargs))
        pending.pop()
    return restored_expression, (recipes,)


def restored_expression(recipes: list[Recipe]) -> Any:
    made: list[Any] = []
    for owner, method, args, kwargs, place in recipes:
        args, kwargs = _mapped([args, kwargs], lambda it: made[it.place] if isinstance(it, Earlier) else it)
        result = getattr(owner, method)(*args, **kwargs)
        made.append(result if place is None else result[place])
    return made[-1]


def reduced_solid(solid: Solid) -> tuple[Callable[..., Solid], tuple[Mesh, float, bool]]:
    mesh = (solid if solid.is_bounded else ~solid).to_mesh()
    return restored_solid, (mesh, solid.flush, solid.is_bounded)


def restored_solid(mesh: Mesh, flush: float, is_bounded: bool) -> Solid:
    solid = shared_engine().solid(mesh, flush=flush)
    return solid if is_bounded else ~solid


def reduced_patch(patch: Patch) -> tuple[type[Patch], tuple[Any, ...]]:
    return Patch, (patch.degrees, patch.points, patch.weights)
