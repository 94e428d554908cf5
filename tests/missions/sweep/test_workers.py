"""With real processes: local workers, and a Dask scheduler and its workers on loopback."""

import json
import os
import signal
import socket
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest
from threadpoolctl import threadpool_info

from missions import InputError, run_mission
from missions.sweep import DaskWorkers, LocalWorkers

NUMBERS = ("--set", "controllers.gate.options.number=1,2,3")

SCHEDULER = """
import asyncio, distributed
async def serve():
    local = "127.0.0.1"
    async with distributed.Scheduler(host=local, port=0, dashboard=False, dashboard_address=f"{local}:0") as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()
asyncio.run(serve())
"""
WORKER = """
import asyncio, distributed, sys
async def serve():
    local = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0", "local_directory": "."}
    async with distributed.Worker(sys.argv[1], nthreads=1, **local) as worker:
        print("ready", flush=True)
        await worker.finished()
asyncio.run(serve())
"""
CLUSTER = """
import asyncio, distributed, sys
def hide(name, *_):
    if name == "helper":
        raise ModuleNotFoundError("No module named 'helper'")
{flaw}
async def serve():
    local = dict(host="127.0.0.1", dashboard=False, dashboard_address="127.0.0.1:0")
    async with distributed.Scheduler(port=0, **local) as scheduler:
        async with distributed.Worker(scheduler.address, nthreads=1, local_directory=".", **local):
            print(scheduler.address, flush=True)
            await scheduler.finished()
asyncio.run(serve())
"""


def results(folder):
    return Path(folder, "sweep.csv").read_bytes(), Path(folder, "sweep.json").read_bytes()


def learned(executor):
    run = run_mission("mission.yaml", controllers=["hrl"], plugins=["gate.py"], executor=executor)["hrl"]
    assert run.status == "ok"
    return run.J, run.K.tobytes()


def test_one_job_two_jobs_and_dask_with_a_worker_killed_agree_to_the_bit(
    bench, no_plot, tmp_path_factory, capsys, request
):
    pytest.importorskip("distributed")
    options = ("--seeds", "2", *NUMBERS)
    scheduler = bench.python("-c", SCHEDULER, cwd=tmp_path_factory.mktemp("scheduler"))
    address = scheduler.stdout.readline().strip()
    workers = [bench.python("-c", WORKER, address, cwd=tmp_path_factory.mktemp("worker")) for _ in range(2)]
    assert [worker.stdout.readline() for worker in workers] == ["ready\n"] * 2

    def kill_when_held(victim):
        pid = bench.held()
        process = victim or next(worker for worker in workers if worker.pid == pid)
        process.kill()
        process.wait()
        Path("hold").unlink()

    with ThreadPoolExecutor(1) as meddler:
        Path("hold").touch()
        killed = meddler.submit(kill_when_held, None)
        assert bench.sweep(*options, "--scheduler", address, "--out", "dask") == 0
        killed.result()
        assert sorted(worker.poll() is None for worker in workers) == [False, True]
        with DaskWorkers(address) as cluster:
            assert learned(cluster) == learned(None)

        # Without its scheduler a sweep stops, and can be finished locally.
        Path("starts").unlink()
        Path("hold").touch()
        killed = meddler.submit(kill_when_held, scheduler)
        assert bench.sweep(*options, "--scheduler", address, "--out", "mixed") == 1
        killed.result()
    assert "To resume" in capsys.readouterr().err

    assert bench.sweep(*options, "--jobs", "1", "--out", "one") == 0
    assert bench.sweep(*options, "--jobs", "2", "--out", "two") == 0
    request.getfixturevalue("quick")
    assert bench.sweep(*options, "--out", "mixed") == 0
    assert len(json.loads(results("one")[1])["cases"]) == 3 * 2 * 4
    assert results("one") == results("two") == results("dask") == results("mixed")


@pytest.mark.parametrize(
    ("flaw", "said"),
    [
        ("sys.modules['missions'] = None", "formation-sim does not load on a worker"),
        ("distributed.versions.get_package_info = lambda _: dict(python='3.9', dask='1', distributed='1')", "dask 1"),
        ("pass", "gate.py does not load on a worker: the plugin raised ModuleNotFoundError: No module named 'helper'"),
    ],
)
def test_a_cluster_that_cannot_fly_the_cases_is_refused_before_any_is_sent(bench, capsys, flaw, said):
    pytest.importorskip("distributed")
    Path("helper.py").touch()
    Path("gate.py").write_text("import helper\n" + Path("gate.py").read_text())
    # The plugin's folder is on this disk, which a real worker would not share.
    hidden = "sys.meta_path.insert(0, type('', (), {'find_spec': staticmethod(hide)}))"
    cluster = bench.python("-c", CLUSTER.format(flaw=f"{flaw}; {hidden}"))
    assert bench.sweep("--scheduler", cluster.stdout.readline().strip(), "--out", "out") == 2
    assert said in capsys.readouterr().err
    assert (Path("out").exists(), cluster.poll()) == (False, None)


def test_a_scheduler_that_does_not_answer_is_refused():
    pytest.importorskip("distributed")
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        for address in (f"tcp://127.0.0.1:{silent.getsockname()[1]}", "tpc://127.0.0.1", ""):
            with pytest.raises(InputError, match="no scheduler answers"):
                DaskWorkers(address, timeout=0.2)


def test_local_workers_hold_blas_raise_errors_and_serve_the_clusters_learning(bench, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    with LocalWorkers(1) as workers:
        assert {library["num_threads"] for library in workers.submit(threadpool_info).result()} <= {1}
        assert workers.submit(os.getpid).result() != os.getpid()
        assert isinstance(workers.submit(int, "x").exception(), ValueError)
        assert learned(workers) == learned(None)


@pytest.mark.parametrize(
    "ending", ["killed", pytest.param("terminated", marks=pytest.mark.skipif(os.name == "nt", reason="no signals"))]
)
def test_a_stopped_sweep_resumes_losing_and_repeating_nothing(bench, quick, ending):
    options = ("--seeds", "2", "-c", "gate", "--jobs", "1", "--json", *NUMBERS)
    Path("hold").touch()
    process = bench.launch(*options, "--out", "out")
    bench.held()
    bench.until(lambda: Path("out/sweep.sqlite").read_bytes().count(b'"status": "ok"') >= 2)
    if ending == "killed":
        bench.until(lambda: not any(Path("out/sweep.sqlite-journal").read_bytes()[:8]))  # the commit is over
        process.kill()
    else:
        process.send_signal(signal.SIGTERM)  # a batch queue sends it to every process of the job
        os.kill(bench.held(), signal.SIGTERM)
    output, errors = process.communicate(timeout=120)  # the pipes close only once the held worker is gone too
    assert "Traceback" not in errors
    if ending == "terminated":
        assert (process.returncode, json.loads(output)["partial"], len(json.loads(output)["cases"])) == (143, True, 2)
        assert Path("out/sweep.png").read_bytes().startswith(b"\x89PNG")
    with closing(sqlite3.connect("out/sweep.sqlite")) as journal:
        assert journal.execute("SELECT count(*) FROM cases").fetchone() == (2,)

    Path("hold").unlink()
    assert bench.sweep(*options, "--out", "out") == 0
    assert [number for number, _ in bench.starts()] == [1, 1, 2, 2, 2, 3, 3]  # only the held case began twice
    assert bench.sweep(*options, "--out", "whole") == 0
    assert results("out") == results("whole")


def test_a_case_that_kills_its_worker_fails_alone(bench, no_plot, capsys):
    options = ("--seeds", "1", "-c", "gate", "--set", "controllers.gate.options.number=13,1", "--jobs", "1", "--json")
    assert bench.sweep(*options, "--out", "out") == 1
    deadly, other = json.loads(capsys.readouterr().out)["cases"]
    assert (deadly["status"], other["status"]) == ("failed", "ok")
    assert "worker died" in deadly["message"]
    assert sorted(number for number, _ in bench.starts()) == [1, 13, 13]
