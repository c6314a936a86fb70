"""The package's exceptions, and its warning about repairs."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class Error(Exception):
    """The base class of dedge's exceptions."""


class InputError(Error, ValueError):
    """An input was refused."""


class InvalidMeshError(InputError):
    """Arrays that do not describe a mesh or points."""


class NotClosedError(InvalidMeshError):
    """A mesh has holes, so it bounds no solid."""

    mesh: int
    """The index of the open mesh among the meshes of the call."""
    position: tuple[float, float, float]
    """One end of an edge that borders a hole."""


class SelfCrossingError(InvalidMeshError):
    """A mesh that was imported unchecked crosses itself."""


class InvalidTreeError(InputError):
    """A tree has an invalid node, such as one with a negative size, or exceeds a limit."""


class UnboundedError(InputError):
    """The solid reaches to infinity, so it has no mesh and no mass."""


class ReadError(InputError, OSError):
    """A file could not be read, or is not what its extension says."""


class WriteError(Error, OSError):
    """A file could not be written. Any existing file of that name is untouched."""


class DeviceError(Error, RuntimeError):
    """The device or its driver failed."""


class NoAdapterError(DeviceError):
    """No GPU adapter matches the device that was asked for."""


class TooLargeError(DeviceError, MemoryError):
    """The job does not fit the device, or the memory that the process may have."""


class RepairWarning(UserWarning):
    """Something in a mesh or a tree was repaired, or could not be."""


_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


def warn(message: str) -> None:
    if (collected := _collected.get()) is None:
        warnings.warn(message, RepairWarning, stacklevel=2)
    else:
        collected.append(message)


@contextmanager
def collecting(messages: list[str]) -> Iterator[None]:
    """Diverts this thread's warnings to a list, which `warnings.catch_warnings` cannot do."""
    token = _collected.set(messages)
    try:
        yield
    finally:
        _collected.reset(token)
