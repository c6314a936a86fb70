"""Spreads work over several machines, on the workers of a Dask scheduler.

Every task can be run again from its arguments, so a worker that dies costs time but loses no result.
"""

from ._clashes import clashes
from ._jobs import run_jobs
from ._workers import worker_engine

__all__ = ["clashes", "run_jobs", "worker_engine"]
