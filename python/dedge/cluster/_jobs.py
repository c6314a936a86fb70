"""Job lists, as `dedge batch` takes them."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Any, Literal, cast, get_args

from distributed import Client

from .._errors import DeviceError, Error, InputError, NotClosedError, WriteError, collecting
from .._native import Engine, Tree, read_model
from ._workers import Resources, submit, worker_engine

Op = Literal["intersect", "union", "subtract", "xor", "eval", "measure"]
Result = dict[str, Any]

# As the command line's exit statuses.
REFUSED, SYSTEM_FAILED = 1, 3


@dataclass(frozen=True)
class Job:
    op: Op
    inputs: list[str]
    output: str | None
    unchecked: bool
    weld: float
    flush: float | Literal["auto"] | None


def run_jobs(
    client: Client,
    jobs: Iterable[Mapping[str, Any]],
    *,
    device: str = "cpu",
    resources: Resources = None,
    jobs_per_task: int = 32,
) -> list[Result]:
    """Runs independent jobs such as `{"op": "subtract", "inputs": ["a.stl", "b.stl"], "output": "c.stl"}`.

    Returns a result for each, in order: its figures, or its `error` and `status`. The workers must see the
    same files as the caller. Each task takes `resources`, such as `{"GPU": 1}`, from its worker.
    """
    if jobs_per_task < 1:
        raise ValueError("jobs_per_task must be at least 1")
    checked = _refuse_dependent([_parse(job) for job in jobs])
    starts = range(0, len(checked), jobs_per_task)
    calls = ((checked[start : start + jobs_per_task], device) for start in starts)
    return [
        result for results in client.gather(submit(client, run_some, calls, resources)) for result in results
    ]


def _parse(job: object) -> Job | str:
    """A job with absolute paths, or what is wrong with it."""
    if not isinstance(job, Mapping):
        return "a job must be a mapping"
    if unknown := set(job) - {"op", "inputs", "output", "unchecked", "weld", "flush"}:
        return f"unknown keys: {', '.join(sorted(map(str, unknown)))}"
    op, inputs, output = job.get("op"), job.get("inputs"), job.get("output")
    unchecked, weld = job.get("unchecked", False), job.get("weld", 0.0)
    if op not in get_args(Op):
        return f'"op" must be one of {", ".join(get_args(Op))}'
    if not (isinstance(inputs, list | tuple) and inputs and all(map(_is_path, inputs))):
        return '"inputs" must be a list of file names'
    if op in ("eval", "measure") and len(inputs) > 1:
        return f"{op} takes one input"
    if op == "measure" and output is not None:
        return 'measure takes no "output"'
    if op != "measure" and not _is_path(output):
        return '"output" must be a file name'
    if not (isinstance(unchecked, bool) and isinstance(weld, int | float) and 0 <= weld < float("inf")):
        return '"unchecked" must be true or false, and "weld" a number, zero or more'
    flush = job.get("flush")
    if not (flush in (None, "auto") or (isinstance(flush, int | float) and 0 <= flush < float("inf"))):
        return '"flush" must be "auto" or a number, zero or more'
    target = None if output is None else os.path.abspath(output)
    return Job(cast(Op, op), [os.path.abspath(path) for path in inputs], target, unchecked, weld, flush)


def _is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike) and "\0" not in str(value)


def _refuse_dependent(jobs: list[Job | str]) -> list[Job | str]:
    """Jobs run in any order, and again if a worker dies, so none may write a file that is used elsewhere."""
    valid = [job for job in jobs if isinstance(job, Job)]
    outputs = [job.output for job in valid if job.output]
    named = Counter([*outputs, *(path for job in valid for path in job.inputs)])
    real, uses = {path: os.path.realpath(path) for path in named}, Counter[str]()
    for path, count in named.items():
        uses[real[path]] += count
    contested = {real[path] for path in outputs if uses[real[path]] > 1}

    def checked(job: Job) -> Job | str:
        for path in [*job.inputs, job.output]:
            if path and real[path] in contested:
                return f"{path}: one job writes it and it is named again, but jobs must be independent"
        return job

    return [checked(job) if isinstance(job, Job) else job for job in jobs]


def run_some(jobs: list[Job | str], device: str) -> list[Result]:
    engine = worker_engine(device)
    return [
        _report(engine, job) if isinstance(job, Job) else {"error": job, "status": REFUSED} for job in jobs
    ]


def _report(engine: Engine, job: Job) -> Result:
    warnings: list[str] = []
    try:
        with collecting(warnings):
            return {**_run(engine, job), "device": engine.name, "warnings": warnings}
    except NotClosedError as error:
        return {"error": f"{job.inputs[error.mesh]}: {error}", "status": REFUSED}
    except Error as error:
        is_system = isinstance(error, DeviceError | WriteError)
        return {"error": str(error), "status": SYSTEM_FAILED if is_system else REFUSED}


def _run(engine: Engine, job: Job) -> Result:
    options: dict[str, Any] = {"unchecked": job.unchecked, "weld": job.weld, "flush": job.flush}
    match job.op:
        case "measure" if job.inputs[0].lower().endswith(".csg"):
            return asdict(engine.measure(read_model(job.inputs[0]), **options))
        case "measure":
            return asdict(engine.solid(job.inputs[0], **options).to_mesh(unchecked=True).mass_properties())
        case "eval":
            if not isinstance(tree := read_model(job.inputs[0]), Tree):
                raise InputError(f"{job.inputs[0]}: the model is 2D, so it has no solid")
            solid = engine.evaluate(tree, **options)
        case operation:
            solid = engine.apply(operation, engine.solids(job.inputs, **options))
    mesh = solid.write(cast(str, job.output), unchecked=job.unchecked)
    mass = mesh.mass_properties()
    return {
        "volume": mass.volume,
        "area": mass.area,
        "triangles": len(mesh.faces),
        "grid_step": solid.grid_step,
        "flush": solid.flush,
    }
