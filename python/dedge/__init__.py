"""Exact Boolean operations on solids, on a GPU or natively.

>>> subtract(Tree.cuboid([0] * 3, [2] * 3), Tree.cuboid([1] * 3, [3] * 3)).mass_properties().volume
7.0

An `Engine` keeps solids exact from one operation to the next.

>>> engine = Engine()
>>> block, tool = engine.evaluate_all([Tree.cuboid([0] * 3, [2] * 3), Tree.cuboid([1] * 3, [3] * 3)])
>>> (block - tool).mass_properties().volume
7.0

`dedge.cluster` spreads work over the workers of a Dask scheduler.
"""

from ._arrays import MeshLike
from ._errors import (
    DeviceError,
    Error,
    InputError,
    InvalidMeshError,
    InvalidTreeError,
    NoAdapterError,
    NotClosedError,
    ReadError,
    RepairWarning,
    SelfCrossingError,
    TooLargeError,
    UnboundedError,
    WriteError,
)
from ._jobs import run_job, run_jobs
from ._native import Brep, Curves, Engine, Mesh, Patch, Region, Solid, Tree, adapters, read_model
from ._progress import watching
from ._records import (
    Adapter,
    Branch,
    BrepEdge,
    BrepFace,
    Clash,
    Clearance,
    Comparison,
    Contact,
    ContactRegion,
    CurvePoints,
    Finding,
    Gap,
    Inspection,
    MassProperties,
    Material,
    Motion,
    Polygon,
    Polygons,
    RegionProperties,
    Stability,
    Tilt,
    Touch,
    Trim,
)
from ._shortcuts import SolidLike, check, intersect, same, subtract, union, xor

__all__ = [
    "Adapter",
    "Branch",
    "Brep",
    "BrepEdge",
    "BrepFace",
    "Clash",
    "Clearance",
    "Comparison",
    "Contact",
    "ContactRegion",
    "CurvePoints",
    "Curves",
    "DeviceError",
    "Engine",
    "Error",
    "Finding",
    "Gap",
    "InputError",
    "Inspection",
    "InvalidMeshError",
    "InvalidTreeError",
    "MassProperties",
    "Material",
    "Mesh",
    "MeshLike",
    "Motion",
    "NoAdapterError",
    "NotClosedError",
    "Patch",
    "Polygon",
    "Polygons",
    "ReadError",
    "Region",
    "RegionProperties",
    "RepairWarning",
    "SelfCrossingError",
    "Solid",
    "SolidLike",
    "Stability",
    "Tilt",
    "TooLargeError",
    "Touch",
    "Tree",
    "Trim",
    "UnboundedError",
    "WriteError",
    "adapters",
    "check",
    "intersect",
    "read_model",
    "run_job",
    "run_jobs",
    "same",
    "subtract",
    "union",
    "watching",
    "xor",
]
