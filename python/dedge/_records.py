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
    """The mass properties of a solid of density one. The inertia tensor is about the centroid."""

    volume: float
    area: float
    centroid: Point
    inertia: tuple[Point, Point, Point]


@dataclass(frozen=True)
class RegionProperties:
    """The area, perimeter and centroid of a plane region. The perimeter includes that of holes."""

    area: float
    perimeter: float
    centroid: tuple[float, float]


@dataclass(frozen=True)
class Clash:
    """Two parts that have a point in common."""

    parts: tuple[int, int]
    """The indices of the two parts in the assembly, the lower first."""
    is_interference: bool
    """Whether the parts overlap by more than their flush distance. If not, they only touch."""
    volume: float
    common: Solid | None = None
    """The intersection of the parts, or None if the clash was found by `dedge.cluster`."""


@dataclass(frozen=True)
class Gap:
    """The shortest segment between two solids."""

    parts: tuple[int, int]
    distance: float
    points: tuple[Point, Point]
    """The segment's end on the first solid, and its end on the second."""


@dataclass(frozen=True, eq=False)
class ContactRegion:
    """A connected, planar place where two parts touch: an area, a segment or a point."""

    normal: Point
    """The direction in which the first part can push the second, or zero if none is defined."""
    area: float
    corners: NDArray[np.float64]
    """The corners of the region's convex hull."""
    pieces: list[NDArray[np.float64]]
    """Convex polygons that tile the region's area."""


@dataclass(frozen=True)
class Touch:
    """Two parts that touch, and do not overlap."""

    parts: tuple[int, int]
    regions: list[ContactRegion]


@dataclass(frozen=True)
class Clearance:
    """How the parts of an assembly fit: the pairs that overlap, that touch, and that are too near."""

    interferences: list[Clash]
    contacts: list[Touch]
    near: list[Gap]


@dataclass(frozen=True)
class Motion:
    """How a part of an unstable assembly starts to move. The acceleration of gravity is taken as one."""

    part: int
    kind: str
    """The kind of motion: "falls", "slides" or "topples"."""
    centroid: Point
    acceleration: Point
    turn: Point
    """The angular acceleration, as a vector along the axis of rotation.

    Its length is the angle in radians that the part turns through while a free fall would cover one unit of
    length.
    """


@dataclass(frozen=True)
class Tilt:
    """How far a stable assembly may be tilted before it falls.

    It falls beyond `degrees` if it is tilted down in the horizontal direction `towards`. It stands up to
    `safe_degrees`, whichever way it is tilted.
    """

    degrees: float
    towards: tuple[float, float]
    safe_degrees: float
    down: Point = (1.0, 0.0, 0.0)
    """The direction of `towards` in space, square to gravity. Use it if gravity is not along -z."""


@dataclass(frozen=True)
class Push:
    """Any greater force at this point moves the part. A part weighs its volume times its density."""

    part: int
    force: float
    point: Point
    direction: Point


@dataclass(frozen=True)
class Stability:
    """The result of a stability test: whether contact forces exist that hold every part of an assembly."""

    is_stable: bool
    failing_step: int | None
    """Under `in_order`, the index of the first part after whose addition the assembly does not stand."""
    motions: list[Motion]
    tilt: Tilt | None
    contacts: list[Touch]
    weakest: Push | None = None
    """The smallest push that was found to move a part of an assembly that stands."""
    gravity: Point = (0.0, 0.0, -1.0)
    """The direction of gravity that was tested. Under `orient`, it is the best one."""


@dataclass(frozen=True)
class Plan:
    """A motion of a part without collisions, if one was found."""

    is_found: bool
    path: NDArray[np.float64]
    """Poses as 4 x 4 matrices, from the identity to the goal.

    From one to the next, the centroid goes straight while the part turns evenly, the shortest way.
    """
    proof: str | None
    """Why no path can exist, if that was proved: "enclosed" or "linked"."""


@dataclass(frozen=True)
class DisassemblyStep:
    """`parts` follow `path` as one body `past` the others of their group, until the two are apart."""

    parts: list[int]
    past: list[int]
    path: NDArray[np.float64]


@dataclass(frozen=True)
class Lock:
    """Parts that did not come apart."""

    parts: list[int]
    is_proved: bool
    reason: str
    """A proof is "enclosed", "linked", "fitted" or "falls". Otherwise it is "unstable" or "not found"."""


@dataclass(frozen=True)
class Disassembly:
    """How an assembly comes apart. Read backwards, the steps put it together."""

    is_apart: bool
    steps: list[DisassemblyStep]
    locked: list[Lock]


@dataclass(frozen=True)
class Fixture:
    """One way to hold a part, in the coordinates of the plate."""

    pose: Point
    """x, y and degrees: the part is turned about the origin, and then moved."""
    locators: list[tuple[float, float]]
    clamp: tuple[float, float]
    direction: tuple[float, float]
    """The direction in which the clamp's tip moves to hold the part."""
    force: float
    """The largest contact force that any unit load needs."""


@dataclass(frozen=True)
class Fixtures:
    """How many fixtures there are, and the best of them in order."""

    count: int
    is_complete: bool
    """Whether the search ended within its time limit."""
    best: list[Fixture]


@dataclass(frozen=True)
class Cavity:
    """A void within a solid that has no way out."""

    volume: float
    position: Point
    """Its lowest point."""


@dataclass(frozen=True)
class Deviation:
    """How far the boundary of one solid is from the boundary of another."""

    greatest: float
    points: tuple[Point, Point]
    """The point that is so far away, and the nearest point of the other boundary."""
    mean: float


@dataclass(frozen=True)
class Comparison:
    """Whether two solids are the same, and the volumes that only the first and only the second has.

    It is true if they are the same, or as near as was asked for.
    """

    is_same: bool
    only_first: float
    only_second: float
    deviations: tuple[Deviation, Deviation] | None = field(default=None, compare=False)
    """From the first to the second, and back. It is None if they are the same, or one is empty."""
    is_within: bool | None = None
    """Whether neither deviation is greater than `within`, if that was given."""

    def __bool__(self) -> bool:
        return self.is_same or bool(self.is_within)


@dataclass(frozen=True)
class Material:
    """What a face is made of. The colour is red, green and blue in sRGB, and opacity, each from 0 to 255."""

    name: str
    colour: tuple[int, int, int, int]
    texture: bytes | None = field(default=None, repr=False)
    """An image file that the colour is multiplied by, on faces that have texture coordinates."""


@dataclass(frozen=True)
class Finding:
    """One kind of feature or defect of a mesh, such as "holes" or "crossings", and where it occurs."""

    kind: str
    count: int
    positions: list[Point]
    """A point on each of the first few occurrences."""
    remedy: str
    """What an import does about this kind of finding."""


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
    """The points' coordinates, as n x 3."""
    patches: NDArray[np.uintp]
    """n x 2: the index of each point's patch in the first surface, and in the second."""
    parameters: NDArray[np.float64]
    """n x 2 x 2: each point's (u, v) on each of its two patches."""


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
    """An edge of a `Brep`: a curve that joins two vertices and separates two faces."""

    vertices: tuple[int, int]
    faces: tuple[int, int]
    points: NDArray[np.float64]
    gap: float
    """The largest distance that was found between the edge and the surface of either face."""


@dataclass(frozen=True, eq=False)
class Trim:
    """One use of an edge in a face's loop, with the (u, v) of the edge's points on the face's patch."""

    edge: int
    is_reversed: bool
    parameters: NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class BrepFace:
    """A face of a `Brep`: a Bézier patch, trimmed by loops. The first loop is the outline, the rest holes."""

    patch: Patch
    is_reversed: bool
    """Whether the patch's normal points into the solid."""
    loops: list[list[Trim]]
    area: float
