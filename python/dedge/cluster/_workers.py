"""What all cluster tasks share: a worker's engine, and the way that tasks are submitted."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from distributed import Client, Future

from .._devices import shared_engine
from .._native import Engine

Resources = Mapping[str, float] | None


def worker_engine(device: str = "cpu") -> Engine:
    """This process's shared engine on a device, opened again if it is lost. Your own tasks may use it too."""
    return shared_engine(device)


def submit(
    client: Client, task: Callable[..., Any], calls: Iterable[tuple[Any, ...]], resources: Resources = None
) -> list["Future[Any]"]:
    """Submits a task for each call, and returns the futures.

    The tasks are not pure, so Dask reuses no earlier result: files may have changed since.
    """
    columns = list(zip(*calls, strict=True))
    if columns and resources:
        _warn_if_nobody_has(client, resources)
    return client.map(task, *columns, pure=False, resources=dict(resources or {})) if columns else []


def _warn_if_nobody_has(client: Client, resources: Mapping[str, float]) -> None:
    """Warns if no worker has the resources. That is no error, because such a worker may yet join."""
    offers = client.run_on_scheduler(
        lambda dask_scheduler: [dict(worker.resources) for worker in dask_scheduler.workers.values()]
    )
    if not any(all(offer.get(name, 0) >= amount for name, amount in resources.items()) for offer in offers):
        message = f"no worker has the resources {dict(resources)}, so the tasks wait until one joins"
        warnings.warn(message, RuntimeWarning, stacklevel=4)
