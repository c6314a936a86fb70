"""A real scheduler and worker processes on loopback, against one engine in this process."""

import json
import os
import re
import signal
import subprocess
import sys
import warnings
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from conftest import box
from distributed import Client, WorkerPlugin
from distributed.system import MEMORY_LIMIT
from distributed.worker_memory import parse_memory_limit

import dedge
from dedge import Mesh, Tree, cluster

ROOT = Path(__file__).parents[2]
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def running(program, *arguments):
    # Without stealing, a worker keeps its share of the tasks however slow it is.
    environment = {**os.environ, "DASK_DISTRIBUTED__SCHEDULER__WORK_STEALING": "False"}
    environment["DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES"] = "1"
    command = [sys.executable, "-m", f"distributed.cli.{program}", *LOOPBACK, *arguments]
    process = subprocess.Popen(command, env=environment)
    try:
        yield process
    finally:
        # A nanny that is killed would leave its worker behind.
        process.kill() if "--no-nanny" in arguments else process.terminate()
        process.wait()


def worker(client, name, *arguments):
    address = client.scheduler.address
    return running("dask_worker", address, "--name", name, "--no-nanny", "--nthreads", "2", *arguments)


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    """With one worker, which has a GPU as a resource."""
    file = str(tmp_path_factory.mktemp("dask") / "scheduler.json")
    with (
        running("dask_scheduler", "--port", "0", "--scheduler-file", file),
        Client(scheduler_file=file, timeout=120) as client,
        worker(client, "survivor", "--resources", "GPU=1"),
    ):
        client.wait_for_workers(1, timeout=120)
        yield client


@contextmanager
def second_worker_killed_in(client, task):
    """It dies as it finishes its third such task, before it can tell of that, and with others still to do."""

    class Killer(WorkerPlugin):
        finished = 0

        def setup(self, worker):
            self.is_victim = worker.name == "victim"

        def transition(self, key, start, finish, **_):
            self.finished += (
                self.is_victim and key.startswith(task) and (start, finish) == ("executing", "memory")
            )
            if self.finished == 3:
                os.kill(os.getpid(), signal.SIGKILL)

    with worker(client, "victim", "--resources", "GPU=1") as victim:
        client.wait_for_workers(2, timeout=120)
        client.register_plugin(Killer(), name="killer")
        yield
        assert victim.poll() == -signal.SIGKILL
    client.unregister_worker_plugin("killer")


def notch_jobs(folder, count):
    """Job i takes a notch of volume (i + 1) / 64 from a cube of volume 8."""
    Mesh(*box(0, 2)).write(folder / "stock.off")
    for i in range(count):
        Mesh(*box((0, 0, 1), ((i + 1) / 64, 1, 3))).write(folder / f"tool{i}.off")
        yield {
            "op": "subtract",
            "inputs": [folder / "stock.off", folder / f"tool{i}.off"],
            "output": folder / f"{i}.stl",
        }


def assembly(count):
    """Boxes on a lattice of tenths, each off by less than the assembly's grid step but more than its own."""
    random = np.random.default_rng(1)
    lows = random.integers(0, 12, (count, 3)) / 10
    boxes = [box(low, low + random.integers(1, 5, 3) / 10 + random.uniform(-1e-8, 1e-8)) for low in lows]
    return [*boxes, ([], []), box(100, 101)]


def clashes_here(parts):
    engine = dedge.Engine()
    found = engine.clashes(engine.evaluate_all(map(Tree.mesh, parts)))
    assert {clash.is_interference for clash in found} == {True, False}
    return [dedge.Clash(clash.parts, clash.is_interference, clash.volume) for clash in found]


def test_no_job_is_lost_with_a_worker(client, tmp_path):
    jobs = list(notch_jobs(tmp_path, 60))
    with second_worker_killed_in(client, "run_some"):
        results = cluster.run_jobs(client, jobs, resources={"GPU": 1}, jobs_per_task=2)
    assert [result["volume"] for result in results] == [8 - (i + 1) / 64 for i in range(60)]
    engine = dedge.Engine()
    for job in jobs:
        engine.apply("subtract", engine.solids(job["inputs"])).write(tmp_path / "here.stl")
        assert job["output"].read_bytes() == (tmp_path / "here.stl").read_bytes()


def test_no_clash_is_lost_with_a_worker(client):
    parts = assembly(60)
    with second_worker_killed_in(client, "find_clashes"):
        found = cluster.clashes(client, parts, resources={"GPU": 1}, parts_per_block=8)
    assert found == clashes_here(parts)


def test_tasks_go_to_the_worker_with_a_gpu_which_opens_it_once(client, device, tmp_path):
    jobs, parts = list(notch_jobs(tmp_path, 6)), assembly(20)
    with worker(client, "bare"):
        client.wait_for_workers(2, timeout=120)
        options = {"device": device, "resources": {"GPU": 1}}
        results = cluster.run_jobs(client, jobs, jobs_per_task=1, **options)
        assert cluster.clashes(client, parts, parts_per_block=8, **options) == clashes_here(parts)

        def engines(dask_worker):
            from dedge import _devices
            from dedge.cluster import worker_engine

            is_open = device in _devices._pools
            return dask_worker.name, is_open and worker_engine(device) is worker_engine(device)

        assert dict(client.run(engines).values()) == {"survivor": True, "bare": False}
    assert [result["volume"] for result in results] == [8 - (i + 1) / 64 for i in range(6)]
    assert {result["device"] for result in results} == {dedge.Engine(device).name}


def test_a_task_that_raises_costs_no_other_result(client, tmp_path):
    def spoil(is_spoilt):
        from dedge import _jobs

        sound = _jobs.__dict__.setdefault("sound_run_jobs", _jobs.run_jobs)

        def fussy(jobs, **options):
            if any(job["output"].endswith("2.stl") for job in jobs):
                raise OSError("the disk is gone")
            return sound(jobs, **options)

        _jobs.run_jobs = fussy if is_spoilt else sound

    client.run(spoil, True)
    try:
        results = cluster.run_jobs(client, notch_jobs(tmp_path, 5), jobs_per_task=2)
    finally:
        client.run(spoil, False)
    assert "the disk is gone" in results.pop(2)["error"]
    assert [result["volume"] for result in results] == [8 - (i + 1) / 64 for i in (0, 1, 3, 4)]


def test_resources_that_no_worker_has_are_warned_of(client, tmp_path):
    with warnings.catch_warnings():
        # As an error, it comes before the tasks that would wait.
        warnings.simplefilter("error", RuntimeWarning)
        with pytest.raises(RuntimeWarning, match="no worker has the resources"):
            cluster.run_jobs(client, notch_jobs(tmp_path, 1), resources={"GPU": 2})


def test_a_bad_job_stops_no_other(client, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    vertices, quads = box(0, 2)
    Mesh(vertices, quads[:, ::-1]).write("turned.off")
    Mesh(vertices, quads[1:]).write("open.off")
    (tmp_path / "cube.csg").write_text("cube(3);")
    cases = [
        ({"op": "measure", "inputs": ["turned.off"]}, 8),
        (
            {"op": "union", "inputs": ["turned.off", "open.off"], "output": "a.stl"},
            "open.off: the mesh is not closed",
        ),
        ({"op": "eval", "inputs": ["cube.csg"], "output": "b.stl"}, 27),
        ({"op": "eval", "inputs": ["cube.csg"], "output": "no/b.stl"}, "cannot write"),
        ({"op": "measure", "inputs": ["cube.csg"]}, 27),
        ({"op": "union", "inputs": ["turned.off"]}, '"output"'),
        ({"op": "add", "inputs": ["turned.off"]}, '"op"'),
        ({"op": "union", "inputs": ["turned.off"], "output": "c.stl"}, "independent"),
        ({"op": "measure", "inputs": ["./c.stl"]}, "independent"),
    ]
    results = cluster.run_jobs(client, (job for job, _ in cases), jobs_per_task=4)
    for (_, expected), result in zip(cases, results, strict=True):
        assert expected in result["error"] if isinstance(expected, str) else result["volume"] == expected
    assert "inside out" in results[0]["warnings"][0]
    assert (results[1]["status"], results[3]["status"]) == (1, 3)
    assert cluster.run_jobs(client, []) == cluster.clashes(client, []) == []

    with pytest.warns(dedge.RepairWarning, match="part 1: turned over"):
        assert cluster.clashes(client, [box(1, 3), "turned.off"]) == [dedge.Clash((0, 1), True, 1)]
    with pytest.raises(dedge.NotClosedError, match="part 2: the mesh is not closed"):
        cluster.clashes(client, [box(5, 6), box(1, 3), (vertices, quads[1:])], parts_per_block=1)


def test_a_lost_device_is_opened_again(client, device, tmp_path):
    if device == "cpu":
        pytest.skip("the native processor cannot be lost")

    def lose():
        engine = cluster.worker_engine(device)
        engine.close()
        return engine.is_lost

    assert all(client.run(lose).values())
    results = cluster.run_jobs(client, notch_jobs(tmp_path, 6), device=device, jobs_per_task=2)
    assert [result["volume"] for result in results] == [8 - (i + 1) / 64 for i in range(6)]
    assert all(client.run(lose).values())
    assert cluster.clashes(client, [box(0, 2), box(1, 3)], device=device) == [dedge.Clash((0, 1), True, 1)]


def test_work_that_loses_its_device_runs_once_more(device):
    engines = []

    def work(engine):
        engines.append(engine)
        engines[0].close()
        return engine.solid(box(0, 2)).mass_properties().volume

    assert dedge._devices.on_shared_engine(device, work) == 8
    assert len(engines) == (2 if device == "gpu" else 1)


def test_a_job_that_kills_its_worker_fails_alone(client, tmp_path):
    class Poison(WorkerPlugin):
        def setup(self, worker):
            from dedge import _jobs

            def run_or_die(jobs, run=_jobs.run_jobs, **options):
                if any(job["output"].endswith("poison.stl") for job in jobs):
                    os.kill(os.getpid(), signal.SIGKILL)
                return run(jobs, **options)

            if worker.name == "mortal":
                _jobs.run_jobs = run_or_die

    jobs = list(notch_jobs(tmp_path, 8))
    jobs[5]["output"] = tmp_path / "poison.stl"
    client.register_plugin(Poison(), name="poison")
    address = client.scheduler.address
    with running("dask_worker", address, "--name", "mortal", "--nthreads", "1", "--resources", "LIFE=1"):
        results = cluster.run_jobs(client, jobs, resources={"LIFE": 1}, jobs_per_task=4)
    client.unregister_worker_plugin("poison")
    poisoned = results.pop(5)
    assert poisoned["status"] == 3 and "killed" in poisoned["error"]
    assert [result["volume"] for result in results] == [8 - (i + 1) / 64 for i in range(8) if i != 5]


def test_the_documented_workers_have_most_of_their_node(client, tmp_path):
    commands = re.findall(r"dask worker \S+ ([^#\n]*)", (ROOT / "docs/python.md").read_text())
    assert commands
    for arguments in map(str.split, commands):
        option = dict(zip(arguments[::2], arguments[1::2], strict=True))
        limit, threads = option.get("--memory-limit", "auto"), int(option["--nthreads"])
        assert parse_memory_limit(limit, threads, total_cores=64, logger=None) > 0.8 * MEMORY_LIMIT
    documented = running(
        "dask_worker", client.scheduler.address, "--name", "documented", *commands[0].split()
    )
    with documented:
        client.wait_for_workers(2, timeout=120)
        workers = {worker["name"]: worker for worker in client.scheduler_info()["workers"].values()}
    assert workers["documented"]["memory_limit"] > 0.8 * MEMORY_LIMIT


def test_all_four_routes_give_one_report(client, tmp_path):
    program = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"), "debug", "dedge")
    if not program.exists() and not os.environ.get("DEDGE_REQUIRE_GPU"):
        pytest.skip("cargo test has not built the program")
    vertices, quads = box(1, 3)
    a, b, c, d, e = (str(tmp_path / name) for name in ("a.off", "b.stl", "c.csg", "d.bpt", "e.bpt"))
    Mesh(*box(0, 2)).write(a)
    Mesh(vertices, quads[:, ::-1]).write(b)
    Path(c).write_text("cylinder(h = 3, r = 1, $fn = 20);")
    Path(d).write_text("1\n1 1\n0 0 0\n0 2 0\n2 0 0\n2 2 0\n")
    Path(e).write_text("1\n1 1\n1 -1 -1\n1 -1 1\n1 3 -1\n1 3 1\n")
    jobs = [
        {"op": "subtract", "inputs": [a, b], "output": f"{a}.stl", "flush": 0.001},
        {"op": "union", "inputs": [a, c], "output": f"{a}.3mf", "preview": f"{a}.png", "size": "64x48"},
        {"op": "eval", "inputs": [c], "output": f"{c}.step", "smooth": True, "tolerance": 0.05},
        {"op": "measure", "inputs": [b]},
        {"op": "check", "inputs": [b]},
        {"op": "same", "inputs": [a, c]},
        {"op": "clash", "inputs": [a, b, c]},
        {"op": "curves", "inputs": [d, e], "output": f"{d}.obj"},
        {"op": "render", "inputs": [c], "output": f"{c}.png", "size": "64x48"},
    ]

    def run(*arguments, given=None):
        call = subprocess.run(
            [program, "--device=cpu", *arguments], input=given, capture_output=True, text=True
        )
        return list(map(json.loads, call.stdout.splitlines()))

    def subcommand(job):
        options = {key: value for key, value in job.items() if key not in ("op", "inputs")}
        words = [f"--{key}" if value is True else f"--{key}={value}" for key, value in options.items()]
        return run(job["op"], *job["inputs"], *words, "--json")[0]

    def outcome(reports):
        """With the files, which it takes away."""
        outputs = [Path(job[key]) for job in jobs for key in ("output", "preview") if key in job]
        files = [path.read_bytes() for path in outputs]
        for path in outputs:
            path.unlink()
        timeless = [
            {key: value for key, value in report.items() if key not in ("seconds", "line")}
            for report in reports
        ]
        return json.dumps(timeless), files

    expected = outcome([subcommand(job) for job in jobs])
    assert "error" not in expected[0] and "inside out" in expected[0]
    assert outcome(run("batch", "-", given="\n".join(map(json.dumps, jobs)))) == expected
    assert outcome([dedge.run_job(job) for job in jobs]) == expected
    assert outcome(cluster.run_jobs(client, jobs, jobs_per_task=4)) == expected
