"""Studies on a real Dask scheduler with two worker processes, all on the loopback interface."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from types import SimpleNamespace

import psutil
import pytest

from jaxfjsp import InputError, Result, read, write
from jaxfjsp.study import cluster as handing_over
from jaxfjsp.study import run_study

dask = pytest.importorskip("dask", reason="needs the extra `cluster`")
distributed = pytest.importorskip("distributed", reason="needs the extra `cluster`")

# Without a dashboard address, Dask serves HTTP on every interface even with --no-dashboard.
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

FEE = 1_000_000  # data of the shop, which must reach the workers

# The first worker to trace this objective dies of SIGKILL in the middle of its cell.
FATAL = """
import os, pathlib, signal
def rush_or_die(problem, timetable):
    if last_words := os.environ.get("LAST_WORDS"):
        try:
            pathlib.Path(last_words).touch(exist_ok=False)
            os.kill(os.getpid(), signal.SIGKILL)
        except FileExistsError:
            pass
    return rush(problem, timetable) + problem.data["shop"]["fee"]
"""


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    home = tmp_path_factory.mktemp("cluster")
    environment = os.environ | {
        "LAST_WORDS": str(home / "last-words"),
        "DASK_TEMPORARY_DIRECTORY": str(home),
    }
    with ExitStack() as stack:

        def start(*words):
            command = [sys.executable, "-m", "dask", *words, *LOOPBACK]
            process = stack.enter_context(subprocess.Popen(command, cwd=home, env=environment))
            stack.callback(process.kill)
            return process

        contact = ["--scheduler-file", "scheduler.json"]
        scheduler = start("scheduler", "--port", "0", *contact)
        workers = [start("worker", "--nthreads", "1", "--no-nanny", *contact) for _ in range(2)]
        while not (address := address_in(home / "scheduler.json")):
            assert scheduler.poll() is None
            time.sleep(0.05)
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=300)
        yield SimpleNamespace(address=address, scheduler=scheduler, workers=workers)


def address_in(path):
    try:
        return json.loads(path.read_text())["address"]
    except (OSError, ValueError):
        return None


def impatient(timeout):
    return dask.config.set({"distributed.comm.timeouts.connect": timeout})


def runs_in(out):
    files = sorted(out.glob("results/*/*.json"))
    return {path.relative_to(out): Result.load(path).runs for path in files}


def test_the_cluster_listens_on_loopback_only(cluster):
    hosts = {
        connection.laddr.ip
        for process in [cluster.scheduler, *cluster.workers]
        for connection in psutil.Process(process.pid).net_connections()
        if connection.status == psutil.CONN_LISTEN
    }
    assert hosts == {"127.0.0.1"}


@pytest.fixture
def six_cells(study_file, own_modules):
    algorithms = [
        {"algorithm": "my_ideas:Small", "label": f"w{w}", "settings": {"w": w / 10}}
        for w in range(6)
    ]
    # A worker must still find a package's other modules after its first cell.
    algorithms[0]["algorithm"], algorithms[-1]["algorithm"] = (
        "plant.first:Small",
        "plant.last:Small",
    )
    objectives = ["makespan", "my_ideas:rush_or_die"]
    path = study_file(instances=["priced.json"], algorithms=algorithms, objectives=objectives)
    shop = read(path.parent / "workshop.fjs").with_data(shop={"fee": FEE})
    write(shop, path.parent / "priced.json")
    for name in ("first", "last"):
        (path.parent / "plant" / f"{name}.py").write_text("from my_ideas import Small\n")
    with (path.parent / "my_ideas.py").open("a") as module:
        module.write(FATAL)
    return path


@pytest.mark.slow
def test_a_cluster_gives_the_local_fronts_although_a_worker_is_killed(cluster, six_cells, tmp_path):
    run_study(six_cells, tmp_path / "remote", scheduler=cluster.address)
    run_study(six_cells, tmp_path / "local")

    assert {worker.poll() for worker in cluster.workers} == {None, -9}
    assert len(runs_in(tmp_path / "local")) == 6
    assert runs_in(tmp_path / "remote") == runs_in(tmp_path / "local")
    for runs in runs_in(tmp_path / "remote").values():
        assert FEE < runs[0].front[0].objectives[1] < FEE + 1000


def test_workers_of_another_release_are_refused(cluster, study_file, tmp_path, monkeypatch):
    monkeypatch.setattr(handing_over, "__version__", "99.0")
    with pytest.raises(InputError, match=r"on a worker: it has jaxfjsp .* 99.0"):
        run_study(study_file(), tmp_path / "out", scheduler=cluster.address)
    assert runs_in(tmp_path / "out") == {}


def test_losing_the_scheduler_keeps_the_finished_cells(cluster, six_cells, tmp_path):
    """This ends the cluster, so it is the last test to use it."""

    def pull_the_plug(_):
        cluster.scheduler.kill()
        cluster.scheduler.wait()

    with impatient("2s"), pytest.raises(InputError, match="the same command resumes"):
        run_study(six_cells, tmp_path / "out", scheduler=cluster.address, progress=pull_the_plug)
    assert len(runs_in(tmp_path / "out")) == 1


@pytest.mark.parametrize("protocol", ["tcp", "tls"])
def test_an_unreachable_scheduler_is_a_clear_error(study_file, tmp_path, protocol):
    with socket.socket() as held, impatient("0.2s"):
        held.bind(("127.0.0.1", 0))  # not listening, so connections are refused
        address = f"{protocol}://127.0.0.1:{held.getsockname()[1]}"
        with pytest.raises(InputError, match=f"{address}: cannot reach a Dask scheduler"):
            run_study(study_file(), tmp_path / "out", scheduler=address)
    assert {client.status for client in distributed.Client._instances} <= {"closed"}


@pytest.mark.parametrize("address", ["", "bogus://127.0.0.1:1", "tcp://127.0.0.1:port"])
def test_a_malformed_address_is_a_clear_error(study_file, tmp_path, address):
    with pytest.raises(InputError, match="scheduler"):
        run_study(study_file(), tmp_path / "out", scheduler=address)


def test_dask_is_needed_only_with_a_scheduler(study_file, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="extra `cluster`"):
        run_study(study_file(), tmp_path / "out", scheduler="never-read")
    assert len(run_study(study_file(), tmp_path / "out")) == 8
