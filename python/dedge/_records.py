"""The plain values that calls return."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ._native import Patch, Solid

Point = tuple[float, float, float]


@dataclass(frozen=True)
class Adapter:
    """A GPU, or a software stand-in for one."""

    name: str
    backend: str
    driver: str
    is_hardware: bool


@dataclass(frozen=True)
class MassProperties:
    """For density one. The inertia tensor is about the centroid."""

    volume: float
    area: float
    centroid: Point
    inertia: tuple[Point, Point, Point]


@dataclass(frozen=True)
class RegionProperties:
    """Of a plane region. The perimeter includes that of holes."""

    area: float
    perimeter: float
    centroid: tuple[float, float]


@dataclass(frozen=True)
class Clash:
    """Two parts that have a point in common."""

    parts: tuple[int, int]
    """Their places in the assembly, the lower first."""
    is_interference: bool
    """Whether their interiors overlap, however little. If not, they only touch."""
    volume: float
    common: Solid | None = None
    """Their intersection, unless it was found on a cluster."""


@dataclass(frozen=True)
class Gap:
    """The shortest way between two solids."""

    parts: tuple[int, int]
    distance: float
    points: tuple[Point, Point]
    """Its end on each of them."""


@dataclass(frozen=True, eq=False)
class ContactRegion:
    """A connected, planar place where two parts touch: an area, a segment or a point."""

    normal: Point
    """The direction in which the first part can push the second, or zero if none is defined."""
    area: float
    corners: NDArray[np.float64]
    """Those of its convex hull."""
    pieces: list[NDArray[np.float64]]
    """Convex polygons that tile its area."""


@dataclass(frozen=True)
class Touch:
    """Two parts that touch, and do not overlap."""

    parts: tuple[int, int]
    regions: list[ContactRegion]


@dataclass(frozen=True)
class Clearance:
    """How the parts of an assembly fit."""

    interferences: list[Clash]
    contacts: list[Touch]
    near: list[Gap]


@dataclass(frozen=True)
class Motion:
    """How a part starts to move. The acceleration of gravity is one."""

    part: int
    kind: str
    """One of falls, slides and topples."""
    centroid: Point
    acceleration: Point
    turn: Point
    """Along its axis of turning, in radians for each unit of length that a free fall would cover."""


@dataclass(frozen=True)
class Tilt:
    """It falls beyond `degrees` if the side `towards` goes down, and bears `safe_degrees` any way."""

    degrees: float
    towards: tuple[float, float]
    safe_degrees: float


@dataclass(frozen=True)
class Stability:
    """Whether contact forces exist that hold every part."""

    is_stable: bool
    failing_step: int | None
    """If it was tested in order, the part with which it first fails."""
    motions: list[Motion]
    tilt: Tilt | None
    contacts: list[Touch]


@dataclass(frozen=True)
class Comparison:
    """Whether two solids are the same, and the volume that only one of them has."""

    is_same: bool
    only_first: float
    only_second: float

    def __bool__(self) -> bool:
        return self.is_same


@dataclass(frozen=True)
class Material:
    """What a face is made of. The colour is red, green and blue in sRGB, and opacity, each from 0 to 255."""

    name: str
    colour: tuple[int, int, int, int]
    texture: bytes | None = field(default=None, repr=False)
    """An image file that the colour is multiplied by, on faces that have texture coordinates."""


@dataclass(frozen=True)
class Finding:
    """All the places of one kind in a mesh, such as "holes" or "crossings"."""

    kind: str
    count: int
    positions: list[Point]
    """A point on each of the first few."""
    remedy: str
    """What an import does about them."""


@dataclass(frozen=True)
class Inspection:
    """What `check` found. A mesh is importable if it has no holes once an import has repaired it."""

    is_closed: bool
    is_oriented: bool
    is_importable: bool
    findings: list[Finding]


@dataclass(frozen=True)
class Polygon:
    """A whole face: its counter-clockwise outline and its clockwise holes, as indices of vertices."""

    outline: list[int]
    holes: list[list[int]]


@dataclass(frozen=True, eq=False)
class Polygons:
    """A boundary as whole faces."""

    vertices: NDArray[np.float64]
    faces: list[Polygon]


@dataclass(frozen=True, eq=False)
class CurvePoints:
    """Points that lie on two surfaces."""

    positions: NDArray[np.float64]
    """n x 3."""
    patches: NDArray[np.uintp]
    """n x 2: the index of each point's patch in the first surface, and in the second."""
    parameters: NDArray[np.float64]
    """n x 2 x 2: its (u, v) on each of those patches."""


@dataclass(frozen=True, eq=False)
class Branch:
    """A curve in which two surfaces cross, as a polyline."""

    points: CurvePoints
    is_closed: bool
    length: float


@dataclass(frozen=True, eq=False)
class Contact:
    """A connected place where two surfaces are tangent, or coincide over an area."""

    points: CurvePoints
    is_coincident: bool


@dataclass(frozen=True, eq=False)
class BrepEdge:
    """A curve between two vertices and two faces of a `Brep`."""

    vertices: tuple[int, int]
    faces: tuple[int, int]
    points: NDArray[np.float64]
    gap: float
    """The farthest that it is from either face."""


@dataclass(frozen=True, eq=False)
class Trim:
    """One use of an edge in a face's loop, with the (u, v) of the edge's points on the face's patch."""

    edge: int
    is_reversed: bool
    parameters: NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class BrepFace:
    """A patch, trimmed by its outline and then its holes."""

    patch: Patch
    is_reversed: bool
    """Whether the patch's normal points into the solid."""
    loops: list[list[Trim]]
    area: float
