"""A real scheduler and real workers, on loopback."""

import json
import os
import signal
import subprocess
import sys

import pytest

from tests.projects import TEST, finish, is_alive, lines_of, wait_for


class Cluster:
    def __init__(self, folder, workers):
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
                folder,
                "worker",
                "--nthreads=1",
                "--no-nanny",
                "--dashboard-address=127.0.0.1:0",
                *options,
            )
        wait_for(lambda: (folder / "log").read_text().count("Registered to") == workers)

    def start(self, folder, *args):
        with (folder / "log").open("a") as log:
            process = subprocess.Popen(["dask", *args], cwd=folder, stdout=log, stderr=log)
        self.processes.append(process)
        return process

    def stop(self):
        for process in self.processes:
            process.kill()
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

    result = clone.run(*there, "--carry", "t.sh", test="./t.sh")
    assert result["culprit"] == clone.culprit
    with open(result["tests"][0]["log"]) as log:
        folder = log.read().strip()
    assert "dask" in folder
    assert not os.path.exists(folder)
    assert "scribble\n" in clone.saved()

    assert "+bad" in clone.json("explain")["patch"]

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
