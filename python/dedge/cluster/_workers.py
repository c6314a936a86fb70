"""What tasks share: a worker's engine, and the way that they are sent."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from distributed import Client, Future

from .._devices import shared_engine
from .._native import Engine

Resources = Mapping[str, float] | None


def worker_engine(device: str = "cpu") -> Engine:
    """This process's one engine on a device, opened again if it is lost. It serves your own tasks too."""
    return shared_engine(device)


def submit(
    client: Client, task: Callable[..., Any], calls: Iterable[tuple[Any, ...]], resources: Resources = None
) -> list["Future[Any]"]:
    """A future for each call. They are not pure, because files may have changed since an earlier one."""
    columns = list(zip(*calls, strict=True))
    return client.map(task, *columns, pure=False, resources=dict(resources or {})) if columns else []
