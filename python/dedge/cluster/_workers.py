"""What tasks share: a worker's engine, and the way that they are sent."""

import threading
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from distributed import Client, Future

from .._native import Engine

Resources = Mapping[str, float] | None

_engines: dict[str, Engine] = {}
_lock = threading.Lock()


def worker_engine(device: str = "cpu") -> Engine:
    """This process's one engine on a device, which its first task opens. It serves tasks of your own too."""
    with _lock:
        if device not in _engines:
            _engines[device] = Engine(device)
        return _engines[device]


def submit(
    client: Client, task: Callable[..., Any], calls: Iterable[tuple[Any, ...]], resources: Resources = None
) -> list["Future[Any]"]:
    """A future for each call. They are not pure, because files may have changed since an earlier one."""
    columns = list(zip(*calls, strict=True))
    return client.map(task, *columns, pure=False, resources=dict(resources or {})) if columns else []
