"""Progress of long calls."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Callback = Callable[[str, float], object]

_callback: ContextVar[Callback | None] = ContextVar("callback", default=None)


@contextmanager
def watching(callback: Callback) -> Iterator[None]:
    """A context manager that reports progress by calling `callback(task, done)`.

    It covers this thread's imports, operations, evaluations and exports. The task is "import", "compute" or
    "export", and `done` rises from 0 to 1 in each such call. The callback runs on this thread. An exception
    from the callback cancels the call, which then raises that exception.
    """
    token = _callback.set(callback)
    try:
        yield
    finally:
        _callback.reset(token)


def callback() -> Callback | None:
    return _callback.get()
