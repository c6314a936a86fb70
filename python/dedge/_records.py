"""The plain values that calls return."""

from dataclasses import dataclass

from ._native import Solid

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
