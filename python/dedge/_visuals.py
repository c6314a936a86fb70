"""Materials and the values at corners, from arrays and to and from trimesh."""

import io
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InvalidMeshError, warn
from ._native import Mesh
from ._records import Material

if TYPE_CHECKING:
    from trimesh import Trimesh

GREY = (200, 200, 200, 255)


def at_corners(
    kind: str, given: ArrayLike, width: int, faces: NDArray[np.uint32], vertices: int
) -> NDArray[np.float32]:
    """A flat array with a value for each corner of each triangle, from values at corners or at vertices."""
    array = np.asarray(given)
    if kind == "colours" and array.ndim > 1:
        array = array / 255 if array.dtype.kind in "iu" else array
        array = np.insert(array, 3, 1, axis=-1) if array.shape[-1] == 3 else array
    if array.shape == (vertices, width):
        array = array[faces]
    if array.shape != (len(faces), 3, width):
        shapes = f"{(len(faces), 3, width)} or {(vertices, width)}"
        raise InvalidMeshError(f"{kind} must have the shape {shapes}, not {np.shape(given)}")
    return np.require(array, np.float32, ["C", "A"]).ravel()


def with_visuals_of(mesh: Mesh, given: object) -> Mesh:
    """The mesh with the colours or the texture of `given`, if that is a trimesh object that has any."""
    visual: Any = getattr(given, "visual", None)
    kind = getattr(visual, "kind", None)
    if kind == "vertex":
        return mesh.with_attributes(colours=visual.vertex_colors)
    if kind == "face":
        colours, indices = np.unique(visual.face_colors, axis=0, return_inverse=True)
        return mesh.painted([Material("", tuple(colour)) for colour in colours.tolist()], indices.ravel())
    if kind != "texture" or np.shape(visual.uv) != (len(mesh.vertices), 2):
        return mesh
    image = getattr(visual.material, "image", None) or getattr(visual.material, "baseColorTexture", None)
    if image is not None:
        (image if image.mode in ("RGB", "RGBA") else image.convert("RGBA")).save(file := io.BytesIO(), "PNG")
        material = Material(visual.material.name or "", (255, 255, 255, 255), file.getvalue())
        mesh = mesh.painted([material], np.zeros(len(mesh.faces), int))
    return mesh.with_attributes(uvs=visual.uv)


def to_trimesh(mesh: Mesh, seams: bool) -> "Trimesh":
    from trimesh import Trimesh

    vertices, faces = mesh.vertices, mesh.faces
    kinds = {
        "colours": mesh.colours,
        "uvs": mesh.uvs if seams else None,
        "normals": mesh.normals if seams else None,
    }
    given = {kind: values.reshape(faces.size, -1) for kind, values in kinds.items() if values is not None}
    if seams and given:
        keys = np.column_stack([faces.ravel(), *(values.view(np.uint32) for values in given.values())])
        _, firsts, numbers = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        vertices, faces = vertices[faces.ravel()[firsts]], numbers.astype(np.uint32).reshape(-1, 3)

    def at_vertices(kind: str, lacking: ArrayLike) -> NDArray[np.float64]:
        is_present, values = (
            np.isfinite(given[kind][:, 0]),
            np.full((len(vertices), given[kind].shape[1]), lacking, float),
        )
        values[faces.ravel()[is_present]] = given[kind][is_present]
        return values

    # Merging vertices would join parts of the surface that only touch.
    result = Trimesh(vertices, faces, process=False)
    visual: Any = result.visual
    if "uvs" in given:
        result.visual = _texture_visuals(mesh, at_vertices("uvs", 0))
    elif "colours" in given:
        visual.vertex_colors = np.rint(at_vertices("colours", np.divide(GREY, 255)) * 255).astype(np.uint8)
    elif mesh.materials:
        visual.face_colors = np.array([*(material.colour for material in mesh.materials), GREY], np.uint8)[
            mesh.material_indices
        ]
    if "normals" in given:
        normals = at_vertices("normals", np.nan)
        normals = np.where(np.isnan(normals), result.vertex_normals, normals)
        result = Trimesh(vertices, faces, vertex_normals=normals, visual=result.visual, process=False)
    return result


def _texture_visuals(mesh: Mesh, uvs: NDArray[np.float64]) -> Any:
    from trimesh import visual

    make: Any = visual.TextureVisuals
    textures = [*dict.fromkeys(material.texture for material in mesh.materials if material.texture)]
    if len(textures) > 1 or mesh.colours is not None:
        warn("a trimesh object holds one texture and no colours beside it; Mesh.write keeps them all")
    if not textures:
        return make(uv=uvs)
    from PIL import Image

    return make(uv=uvs, image=Image.open(io.BytesIO(textures[0])))


def reduced(mesh: Mesh) -> tuple[Callable[..., Mesh], tuple[Any, ...]]:
    attributes = {"colours": mesh.colours, "uvs": mesh.uvs, "normals": mesh.normals}
    return restored, (mesh.vertices, mesh.faces, mesh.materials, mesh.material_indices, attributes)


def restored(
    vertices: ArrayLike,
    faces: ArrayLike,
    materials: list[Material],
    indices: NDArray[np.int32],
    attributes: dict[str, Any],
) -> Mesh:
    mesh = Mesh(vertices, faces)
    return (mesh.painted(materials, indices) if materials else mesh).with_attributes(**attributes)
