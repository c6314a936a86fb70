"""Gives the native module arrays of the shapes and types that it expects."""

import os
from collections.abc import Sized
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError, InvalidMeshError


class HasArrays(Protocol):
    """A `dedge.Mesh`, a `trimesh.Trimesh` or the like."""

    @property
    def vertices(self) -> ArrayLike: ...
    @property
    def faces(self) -> ArrayLike: ...


MeshLike: TypeAlias = HasArrays | tuple[ArrayLike, ArrayLike] | str | os.PathLike[str]
"""An object with `vertices` and `faces`, a pair of such arrays, or a file's path."""


def vertices_and_faces(mesh: object) -> tuple[Any, Any]:
    if hasattr(mesh, "vertices") and hasattr(mesh, "faces"):
        return mesh.vertices, mesh.faces
    if isinstance(mesh, tuple | list) and len(mesh) == 2:
        return mesh[0], mesh[1]
    raise TypeError(
        f"a mesh is a path, a pair of arrays or an object with vertices and faces, not {type(mesh).__name__}"
    )


def _table(given: ArrayLike, what: str, kinds: str) -> NDArray[Any]:
    """An array with rows of one length, or with no rows, whose dtype is of one of these kinds."""
    try:
        array = np.asarray(given)
    except ValueError as error:
        raise InvalidMeshError(f"{what} must have rows of one length") from error
    if array.shape[:1] != (0,) and (array.ndim != 2 or array.dtype.kind not in kinds):
        numbers = "numbers" if "f" in kinds else "integers"
        raise InvalidMeshError(f"{what} must be rows of {numbers}, not {array.dtype} of shape {array.shape}")
    return array


def points(given: ArrayLike, columns: int) -> NDArray[np.float64]:
    array = _table(given, "points", "fiu")
    if len(array) and array.shape[1] != columns:
        raise InvalidMeshError(f"points must have the shape (n, {columns}), not {array.shape}")
    return np.require(array, np.float64, ["C", "A"]).ravel()


def is_single(given: ArrayLike) -> bool:
    return isinstance(given, np.ndarray) and given.dtype == np.float32


def indices(given: ArrayLike) -> tuple[NDArray[np.uint32], int]:
    """The faces' vertex indices as one flat array, and the number of corners of each face."""
    array = _table(given, "faces", "iu")
    if not len(array):
        return np.zeros(0, np.uint32), 3
    if array.shape[1] < 3:
        raise InvalidMeshError(f"a face needs three corners, and these have {array.shape[1]}")
    for index in (int(array.min()), int(array.max())):
        if not 0 <= index < 2**32:
            raise InvalidMeshError(f"the index {index} is out of range")
    return np.require(array, np.uint32, ["C", "A"]).ravel(), array.shape[1]


def ragged(given: object) -> list[list[int]] | None:
    """The faces as lists of indices if their lengths differ, and else None."""
    if isinstance(given, list | tuple) and all(isinstance(face, Sized) for face in given):
        return [indices([face])[0].tolist() for face in given] if len(set(map(len, given))) > 1 else None
    return None


def affine(given: ArrayLike, rows: int) -> NDArray[np.float64]:
    matrix = np.asarray(given, np.float64)
    is_square = matrix.shape == (rows + 1, rows + 1) and np.array_equal(matrix[rows], np.eye(rows + 1)[rows])
    if not is_square and matrix.shape != (rows, rows + 1):
        raise InputError(
            f"an affine matrix is {rows} x {rows + 1}, or square with 0, ..., 0, 1 as its last row"
        )
    return matrix[:rows]


def poses(given: ArrayLike) -> NDArray[np.float64]:
    """The upper three rows of each matrix, as one flat array."""
    array = np.asarray(given, np.float64)
    if array.shape == (0,):
        return array
    is_square = array.shape[1:] == (4, 4) and bool((array[:, 3] == (0, 0, 0, 1)).all())
    if not is_square and array.shape[1:] != (3, 4):
        raise InputError("poses have the shape (n, 3, 4), or (n, 4, 4) with 0, 0, 0, 1 as each last row")
    return np.require(array[:, :3], np.float64, ["C", "A"]).ravel()
