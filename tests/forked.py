"""Running the command in a real process that has its imports done already, to save time."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from multiprocessing import forkserver
from pathlib import Path

from regbisect.cli import entry

_CONTEXT = multiprocessing.get_context("forkserver")
_READ_AT_START = "PYTHON", "LC_", "LANG"
_AT_START = {**os.environ, "LC_ALL": "C.UTF-8"}  # as conftest.py sets it


_started = []  # only for the tests: a script would be run again in each child


def start_server():
    before = dict(os.environ)
    _CONTEXT.set_forkserver_preload([__name__, "tests.warm_up"])
    os.environ["PYTHONPATH"] = str(Path(__file__).parent.parent)  # for the server to find them
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # its threads would not survive a fork
    forkserver.ensure_running()
    os.environ.clear()
    os.environ.update(before)
    _started.append(True)


def can_fork(args, env=None, cwd=".", **options):
    changed = [name for name, _ in {**os.environ, **(env or {})}.items() - _AT_START.items()]
    needs_a_new_python = any(name.startswith(_READ_AT_START) for name in changed)
    return _started and not (
        options or needs_a_new_python or any("--cluster" in str(arg) for arg in args)
    )


def run(args, folder, env):
    with tempfile.TemporaryDirectory(dir="/tmp") as scratch:
        outputs = Path(scratch, "stdout"), Path(scratch, "stderr")
        process = _CONTEXT.Process(target=_main, args=(args, folder, env, outputs))
        process.start()
        process.join(120)
        process.kill()
        return subprocess.CompletedProcess(args, process.exitcode, *map(Path.read_text, outputs))


def _main(args, folder, env, outputs):
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(env)
    tempfile.tempdir = None
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    for number, path in enumerate(outputs, 1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_APPEND), number)
    sys.stdout, sys.stderr = (os.fdopen(n, "w", encoding="utf-8", closefd=False) for n in (1, 2))
    sys.argv = args
    entry.main()
