"""Exact Boolean operations on solids, on a GPU or natively.

>>> (Solid.cuboid([0] * 3, [2] * 3) - Solid.cuboid([1] * 3, [3] * 3)).volume
7.0

An `Engine` chooses the device, and a `Tree` is an expression that it evaluates as a whole.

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
from ._native import (
    Brep,
    Curves,
    Engine,
    Mesh,
    Patch,
    Region,
    Solid,
    Tree,
    Workcell,
    adapters,
    read_model,
    read_parts,
)
from ._operands import SolidLike
from ._pickling import record_recipes as _record_recipes
from ._progress import watching
from ._records import (
    Adapter,
    Branch,
    BrepEdge,
    BrepFace,
    Cavity,
    Clash,
    Clearance,
    Comparison,
    Contact,
    ContactRegion,
    CurvePoints,
    Deviation,
    Disassembly,
    DisassemblyStep,
    Finding,
    Fixture,
    Fixtures,
    Gap,
    Inspection,
    Lock,
    MassProperties,
    Material,
    Motion,
    Plan,
    Polygon,
    Polygons,
    Push,
    RegionProperties,
    Stability,
    Tilt,
    Touch,
    Trim,
)
from ._shortcuts import check, intersect, same, subtract, union, xor
from ._trimesh import use_in_trimesh

_record_recipes()

__all__ = [
    "Adapter",
    "Branch",
    "Brep",
    "BrepEdge",
    "BrepFace",
    "Cavity",
    "Clash",
    "Clearance",
    "Comparison",
    "Contact",
    "ContactRegion",
    "CurvePoints",
    "Curves",
    "Deviation",
    "DeviceError",
    "Disassembly",
    "DisassemblyStep",
    "Engine",
    "Error",
    "Finding",
    "Fixture",
    "Fixtures",
    "Gap",
    "InputError",
    "Inspection",
    "InvalidMeshError",
    "InvalidTreeError",
    "Lock",
    "MassProperties",
    "Material",
    "Mesh",
    "MeshLike",
    "Motion",
    "NoAdapterError",
    "NotClosedError",
    "Patch",
    "Plan",
    "Polygon",
    "Polygons",
    "Push",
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
    "Workcell",
    "WriteError",
    "adapters",
    "check",
    "intersect",
    "read_model",
    "read_parts",
    "run_job",
    "run_jobs",
    "same",
    "subtract",
    "union",
    "use_in_trimesh",
    "watching",
    "xor",
]
