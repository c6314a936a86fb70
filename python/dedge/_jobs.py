"""Jobs on files, as the command line and its batches run them."""

import json
import os
from collections.abc import Iterable, Mapping
from typing import Any

from ._devices import pool
from ._errors import InputError
from ._native import Job

Report = dict[str, Any]

# The command line's exit statuses.
REFUSED, SYSTEM_FAILED = 1, 3


def run_job(job: Mapping[str, Any], *, device: str = "cpu") -> Report:
    """Runs a job such as `{"op": "subtract", "inputs": ["a.stl", "b.csg"], "output": "c.step"}`.

    `op` is a subcommand of the `dedge` program, and the other keys are its long options. Returns what
    `--json` prints, with the warnings in it. Raises a `dedge.Error` if the job fails.
    """
    return _report(pool(device).run(parse(job)))


def run_jobs(jobs: Iterable[Mapping[str, Any]], *, device: str = "cpu", resume: bool = False) -> list[Report]:
    """Runs jobs as `dedge batch` does, and returns a dictionary for each, in order.

    The dictionary is the job's report, or has `error` and `status` if the job failed, or has `skipped` if
    `resume` found the job's outputs up to date.
    """
    parsed = [parse_or_refuse(job) for job in jobs]
    results = iter(pool(device).run_all([job for job in parsed if isinstance(job, Job)], resume))
    return [_report(next(results) or '{"skipped": true}') if isinstance(job, Job) else job for job in parsed]


def is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike) and "\0" not in str(value)


def parse(job: object) -> Job:
    if not isinstance(job, Mapping):
        raise InputError("a job must be a mapping")
    inputs = job.get("inputs")
    if not (isinstance(inputs, list | tuple) and all(map(is_path, inputs))):
        raise InputError('"inputs" must be a list of file names')
    outputs = {key: job[key] for key in ("output", "preview") if is_path(job.get(key))}
    legible = {
        **job,
        "inputs": list(map(_legible, inputs)),
        **{key: _legible(path) for key, path in outputs.items()},
    }
    try:
        text = json.dumps(legible, allow_nan=False, default=lambda array: array.tolist())
    except (AttributeError, TypeError, ValueError) as error:
        raise InputError("a job's options must be strings, finite numbers, true or false") from error
    return Job(text, [*(("inputs", path) for path in inputs), *outputs.items()])


def parse_or_refuse(job: object) -> Job | Report:
    try:
        return parse(job)
    except InputError as error:
        return {"error": str(error), "status": REFUSED}


def _legible(path: str | os.PathLike[str]) -> str:
    return os.fsencode(path).decode(errors="replace")


def _report(text: str) -> Report:
    """Parses a report, and makes tuples of its centroid and inertia tensor, as in `MassProperties`."""
    report: Report = json.loads(text)
    if "centroid" in report:
        report["centroid"] = tuple(report["centroid"])
    if "inertia" in report:
        report["inertia"] = tuple(map(tuple, report["inertia"]))
    return report
