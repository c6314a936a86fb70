"""One engine for each device, shared by the calls that take a device's name instead of an engine."""

import threading
from collections.abc import Callable
from typing import TypeVar

from ._errors import DeviceError
from ._native import Engine, Engines

T = TypeVar("T")

_pools: dict[str, Engines] = {}
_engines: dict[str, Engine] = {}
_lock = threading.RLock()


def pool(device: str) -> Engines:
    with _lock:
        if device not in _pools:
            _pools[device] = Engines(device)
        return _pools[device]


def shared_engine(device: str = "cpu") -> Engine:
    """This process's one engine on a device. It is opened on first use, and again if it is lost."""
    with _lock:
        if device not in _engines or _engines[device].is_lost:
            _engines[device] = pool(device).engine()
        return _engines[device]


def on_shared_engine(device: str, work: Callable[[Engine], T]) -> T:
    """Runs `work` on the device's shared engine, and once more if the device is lost, as a job would."""
    engine = shared_engine(device)
    try:
        return work(engine)
    except DeviceError:
        if not engine.is_lost:
            raise
    return work(shared_engine(device))
