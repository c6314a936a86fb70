"""Job lists, as `dedge batch` takes them."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from distributed import Client, KilledWorker, as_completed

from .. import _jobs
from .._errors import DeviceError
from .._jobs import REFUSED, SYSTEM_FAILED, Report, is_path, parse_or_refuse
from .._native import Job
from ._workers import Resources, submit

DEATH = "the job killed each worker that ran it; it may need more memory than a worker has"


def run_jobs(
    client: Client,
    jobs: Iterable[Mapping[str, Any]],
    *,
    device: str = "cpu",
    resources: Resources = None,
    jobs_per_task: int = 32,
) -> list[Report]:
    """Runs independent jobs such as `{"op": "subtract", "inputs": ["a.stl", "b.stl"], "output": "c.stl"}`.

    Returns a result for each, in order: its report, or its `error` and `status`. The workers must see the
    same files as the caller. Each task takes `resources`, such as `{"GPU": 1}`, from its worker.
    """
    if jobs_per_task < 1:
        raise ValueError("jobs_per_task must be at least 1")
    given = [_with_absolute_paths(job) for job in jobs]
    results = _refusals(given)
    causes: dict[int, str] = {}

    def attempt(groups: list[list[int]]) -> list[int]:
        """Runs a task for each group of jobs. Returns the jobs of those that failed or that Dask gave up."""
        futures = submit(
            client, run_some, (([given[i] for i in group], device) for group in groups), resources
        )
        group_of, lost = dict(zip(futures, groups, strict=True)), []
        for future in as_completed(futures, loop=client.loop):
            try:
                results.update(zip(group_of[future], future.result(), strict=True))
            except Exception as error:
                lost += group_of[future]
                cause = DEATH if isinstance(error, KilledWorker) else f"its task failed: {error!r}"
                causes.update(dict.fromkeys(group_of[future], cause))
            future.release()
        return sorted(lost)

    waiting = [i for i in range(len(given)) if i not in results]
    suspects = attempt(
        [waiting[start : start + jobs_per_task] for start in range(0, len(waiting), jobs_per_task)]
    )
    # Dask blames every task that a dead worker held, so a job is guilty only if it kills when it runs alone.
    if len(suspects) > 1:
        suspects = attempt([[i] for i in suspects])
    if len(suspects) > 1:
        suspects = [guilty for i in suspects for guilty in attempt([[i]])]
    return [results.get(i) or {"error": causes[i], "status": SYSTEM_FAILED} for i in range(len(given))]


def run_some(jobs: list[Mapping[str, Any]], device: str) -> list[Report]:
    try:
        return _jobs.run_jobs(jobs, device=device)
    except DeviceError as error:
        return [{"error": str(error), "status": SYSTEM_FAILED} for _ in jobs]


def _with_absolute_paths(job: Any) -> Any:
    """The job with its paths made absolute. A malformed job stays malformed, to be refused later."""

    def absolute(value: Any) -> Any:
        if isinstance(value, list | tuple):
            return list(map(absolute, value))
        return os.path.abspath(value) if is_path(value) else value

    if not isinstance(job, Mapping):
        return job
    return {
        key: absolute(value) if key in ("inputs", "output", "preview") else value
        for key, value in job.items()
    }


def _refusals(given: list[Mapping[str, Any]]) -> dict[int, Report]:
    """The refusals of the jobs that are malformed or not independent, by index.

    Jobs run in any order, and again if a worker dies, so none may write a file that is used elsewhere.
    """
    parsed = dict(enumerate(map(parse_or_refuse, given)))
    jobs = {i: job for i, job in parsed.items() if isinstance(job, Job)}
    files = {i: [*job.reads(), *job.writes()] for i, job in jobs.items()}
    real = {path: os.path.realpath(path) for path in {path for paths in files.values() for path in paths}}
    uses = Counter(real[path] for paths in files.values() for path in paths)
    contested = {real[path] for job in jobs.values() for path in job.writes() if uses[real[path]] > 1}
    refusals = {i: refusal for i, refusal in parsed.items() if not isinstance(refusal, Job)}
    for i, paths in files.items():
        if path := next((path for path in paths if real[path] in contested), None):
            cause = f"{path}: one job writes it and it is named again, but jobs must be independent"
            refusals[i] = {"error": cause, "status": REFUSED}
    return refusals
