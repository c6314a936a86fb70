"""Exact Boolean operations on solids, on a GPU or natively.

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
from ._native import Engine, Mesh, Region, Solid, Tree, adapters, read_model
from ._records import Adapter, Clash, MassProperties, RegionProperties

__all__ = [
    "Adapter",
    "Clash",
    "DeviceError",
    "Engine",
    "Error",
    "InputError",
    "InvalidMeshError",
    "InvalidTreeError",
    "MassProperties",
    "Mesh",
    "MeshLike",
    "NoAdapterError",
    "NotClosedError",
    "ReadError",
    "Region",
    "RegionProperties",
    "RepairWarning",
    "SelfCrossingError",
    "Solid",
    "TooLargeError",
    "Tree",
    "UnboundedError",
    "WriteError",
    "adapters",
    "read_model",
]
