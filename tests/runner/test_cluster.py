"""A real scheduler and real workers, on loopback."""

import json
import os
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress

import pytest

from tests.projects import TEST, finish, is_alive, lines_of, wait_for


class Cluster:
    def __init__(self, folder, workers, how=("--no-nanny",)):
        folder.mkdir()
        self.processes = []
        file = folder / "scheduler.json"
        options = "--host=127.0.0.1", "--no-dashboard", f"--scheduler-file={file}"
        self.scheduler = self.start(
            folder, "scheduler", "--port=0", "--dashboard-address=127.0.0.1:0", *options
        )
        wait_for(lambda: file.exists() and file.read_text().strip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]
        for _ in range(workers):
            self.start(
                folder, "worker", "--nthreads=1", *how, "--dashboard-address=127.0.0.1:0", *options
            )
        wait_for(lambda: (folder / "log").read_text().count("Registered to") >= workers)

    def start(self, folder, *args):
        with (folder / "log").open("a") as log:
            # Only the workers need regbisect.
            hidden = "sys.modules['regbisect'] = None; " * (args[0] == "scheduler")
            script = f"import sys; {hidden}from dask.__main__ import main; main()"
            process = subprocess.Popen(
                [sys.executable, "-c", script, *args],
                cwd=folder,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        self.processes.append(process)
        return process

    def stop(self):
        for process in self.processes:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()


@pytest.fixture
def cluster(tmp_path):
    started = Cluster(tmp_path / "cluster", workers=2)
    yield started
    started.stop()


@pytest.fixture
def clone(line, tmp_path):
    return line.clone(tmp_path / "clone")


def start(clone, cluster, test):
    return clone.spawn("run", "--json", "good", "main", "--cluster", cluster.address, "--", test)


def test_a_search_with_logs_and_what_workers_cannot_get(clone, cluster):
    there = "--cluster", cluster.address
    clone.write("t.sh", f"pwd; {TEST}; s=$?; echo scribble > number; exit $s", executable=True)
    assert "--carry ./t.sh" in clone.run(*there, test="./t.sh", status=1)["error"]
    assert "cannot clone" in clone.run(*there, "--remote", "/no/such/place", status=1)["error"]
    assert "no program" in clone.run(*there, test="/no/such/program", status=1)["error"]

    result = clone.run(
        *there, "--carry", "t.sh", "--install", "touch x", test="test -e x && ./t.sh"
    )
    assert result["culprit"] == clone.culprit
    with open(result["tests"][0]["log"]) as log:
        folder = log.read().strip()
    assert "dask" in folder
    assert not os.path.exists(folder)
    assert "scribble\n" in clone.saved()

    assert "+bad" in clone.json("explain")["patch"]

    # The first worker to get here lacks a module from then on.
    first = clone.root.parent / "first"
    lacks = f"[ -e {first} ] || echo $PPID >{first}; grep -qx $PPID {first}"
    test = f"{lacks} && echo \"ModuleNotFoundError: No module named 'x'\" && exit 1; {TEST}"
    error = clone.run(*there, "-j1", test=test, status=1)["error"]
    assert re.search(r"disagree.*\n +on tcp://127.0.0.1:\d+ it fails with: ModuleNotFound", error)

    unpushed = clone.commit()
    failed = clone.run(*there, status=1)
    assert (unpushed in failed["error"], failed["tests"]) == (True, [])


def test_a_killed_worker_gives_no_verdict(clone, cluster, tmp_path):
    pids = tmp_path / "pids"
    hang_once = f"mkdir {tmp_path}/once && echo $PPID $$ > {pids} && sleep 100"
    test = f"{hang_once}; test -e {tmp_path}/go || sleep 2; {TEST}"
    process = start(clone, cluster, test)
    worker, shell = wait_for(lambda: lines_of(pids))
    (tmp_path / "go").touch()
    os.kill(int(worker), signal.SIGKILL)
    result = json.loads(finish(process).stdout)
    assert result["culprit"] == clone.culprit
    assert {test["exit_code"] for test in result["tests"]} == {0, 1}
    assert not is_alive(shell)


def test_cancelling_and_losing_the_scheduler(clone, cluster, tmp_path):
    for number, stop in enumerate([signal.SIGINT, signal.SIGKILL, None]):
        pids = tmp_path / f"pids{number}"
        process = start(clone, cluster, f"sleep 100 & echo $! >> {pids}; wait")
        wait_for(lambda pids=pids: len(lines_of(pids)) == 2)
        process.send_signal(stop) if stop else cluster.scheduler.kill()
        done = finish(process, None)
        wait_for(lambda pids=pids: not any(map(is_alive, lines_of(pids))))
    assert done.returncode == 1
    assert "lost the Dask scheduler" in done.stderr
    assert clone.json("resume", "--cluster", "", "--", TEST)["culprit"] == clone.culprit


def test_nothing_else_imports_dask_and_the_flag_says_how_to_get_it(line):
    without = (
        "import sys; sys.modules.update(dask=None, distributed=None); import regbisect.__main__"
    )

    def run(*options):
        args = sys.executable, "-c", without, "run", "good", "main", *options, "--", TEST
        return subprocess.run(args, cwd=line.root, capture_output=True, text=True)

    assert line.culprit in run("-j2").stdout
    assert "regbisect[cluster]" in run("--cluster", "tcp://127.0.0.1:1").stderr


def test_a_test_that_is_ended_just_before_its_worker(clone, cluster, tmp_path):
    first = f"grep -q good state && mkdir {tmp_path}/once"
    process = start(
        clone, cluster, f"if {first}; then echo $PPID > {tmp_path}/pid; exit 1; fi; {TEST}"
    )
    [worker] = wait_for(lambda: lines_of(tmp_path / "pid"))
    time.sleep(0.2)
    os.kill(int(worker), signal.SIGTERM)
    assert json.loads(finish(process).stdout)["culprit"] == clone.culprit


def test_workers_that_do_not_live_as_long_as_a_test(clone, tmp_path):
    cluster = Cluster(tmp_path / "cluster", 1, ["--lifetime=3s", "--lifetime-restart"])
    test = f"echo threads=$OMP_NUM_THREADS seed=$PYTHONHASHSEED >> {tmp_path}/env; sleep 100"
    try:
        done = finish(start(clone, cluster, test), 1)
    finally:
        cluster.stop()
    assert "--lifetime" in done.stderr and "runs again" in done.stderr
    assert set(lines_of(tmp_path / "env")) == {"threads=", "seed="}


def test_an_adaptive_cluster_with_no_worker_yet(project, tmp_path):
    clone = project("path:2", 1).clone(tmp_path / "clone")
    script = f"""
import subprocess, distributed
with distributed.LocalCluster(n_workers=0, processes=False, protocol="tcp://", host="127.0.0.1",
                              dashboard_address=None,
                              scheduler_kwargs={{"dashboard_address": "127.0.0.1:0"}}) as cluster:
    cluster.adapt(minimum=0, maximum=1, wait_count=30)
    there = "--cluster", cluster.scheduler_address
    subprocess.run(["regbisect", "run", "good", *there, "--", {TEST!r}])
"""
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=clone.root, capture_output=True, timeout=100
    )
    assert done.stdout.decode().startswith(clone.culprit), done.stderr
