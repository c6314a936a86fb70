"""What can go wrong, and what was put right."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class Error(Exception):
    """The base of the errors below."""


class InputError(Error, ValueError):
    """An input was refused."""


class InvalidMeshError(InputError):
    """Arrays that do not describe a mesh or points."""


class NotClosedError(InvalidMeshError):
    """A mesh has holes, so it bounds no solid."""

    mesh: int
    """Its place among the meshes of the call."""
    position: tuple[float, float, float]
    """An end of an open edge."""


class SelfCrossingError(InvalidMeshError):
    """A mesh that was imported unchecked crosses itself."""


class InvalidTreeError(InputError):
    """A tree has a node that makes no sense, or is past a limit."""


class UnboundedError(InputError):
    """The solid reaches to infinity, so it has no mesh and no mass."""


class ReadError(InputError, OSError):
    """A file could not be read, or is not what its extension says."""


class WriteError(Error, OSError):
    """A file could not be written. Whatever had its name is untouched."""


class DeviceError(Error, RuntimeError):
    """The device or its driver failed."""


class NoAdapterError(DeviceError):
    """There is no such GPU."""


class TooLargeError(DeviceError, MemoryError):
    """The job does not fit the device, or the memory that the process may have."""


class RepairWarning(UserWarning):
    """Something in a mesh or a tree was put right, or could not be."""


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
