"""Real repositories, and the real command line in them."""

import json
import os
import subprocess
import time
from dataclasses import dataclass, field
from pathlib import Path

from regbisect.graph.families import parse_shape
from regbisect.repo.synthetic import BASE, build_repository
from tests import forked

ROOT = Path(__file__).parent.parent
TEST = "grep -q good state"
NUMBER = "$(git show $REGBISECT_COMMIT:number)"  # which no mend changes


@dataclass
class Project:
    root: Path
    ids: list = field(default_factory=list)
    culprit: str | None = None

    @classmethod
    def empty(cls, root, *options):
        root.mkdir(parents=True)
        project = cls(root)
        project.git("init", "-q", *options)
        return project

    @classmethod
    def shaped(cls, root, shape, culprit, files=lambda _: {}, subject="Commit {}".format, pad=True):
        graph = parse_shape(shape) if isinstance(shape, str) else shape
        bad = descendants(graph, culprit)

        def content(number):
            state = "bad" if number in bad else "good"
            name = "base" if number == BASE else str(number)
            # A file of one size would have each checkout wait for the next second.
            ending = "\n" * (number % 997 + 6 if pad and number != BASE else 1)
            return subject(name), {"state": state + "\n", "number": name + ending, **files(number)}

        ids = build_repository(root, graph, content)
        return cls(root, ids, ids[culprit])

    def git(self, *args, env=None, stdin=None, check=True):
        done = subprocess.run(
            ["git", *args],
            cwd=self.root,
            env={**os.environ, **(env or {})},
            input=stdin,
            capture_output=True,
            text=True,
            errors="surrogateescape",
        )
        assert not (check and done.returncode), done.stdout + done.stderr
        return done.stdout.strip()

    def write(self, path, text, executable=False):
        file = self.root / path
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(text)
        if executable:
            file.chmod(0o755)
        return file

    def read(self, path):
        return (self.root / path).read_text()

    def commit(self, files=None, message="A change", env=None):
        for path, text in (files or {}).items():
            self.git("rm", "-rqf", path) if text is None else self.write(path, text)
        self.git("add", "-Af")
        self.git("commit", "-q", "--allow-empty", "-m", message, env=env)
        self.ids.append(self.head)
        return self.ids[-1]

    def merge_branch_from(self, fork, commits):
        self.git("checkout", "-qb", "old", fork)
        for number in range(commits):
            self.commit({"old": str(number)})
        self.git("checkout", "-q", "main")
        self.git("merge", "-q", "-m", "merge", "old")

    def clone(self, folder, *options):
        self.git("clone", "-q", *options, f"file://{self.root}", str(folder))
        return Project(folder, self.ids, self.culprit)

    @property
    def head(self):
        return self.git("rev-parse", "HEAD")

    def spawn(self, *args, env=None, cwd=".", **options):
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return subprocess.Popen(
            ["regbisect", *map(str, args)],
            cwd=self.root / cwd,
            env={**os.environ, **(env or {})},
            text=True,
            **(pipes | options),
        )

    def cli(self, *args, status=0, **options):
        if not forked.can_fork(args, **options):
            return finish(self.spawn(*args, **options), status)
        folder, env = (
            self.root / options.get("cwd", "."),
            {**os.environ, **(options.get("env") or {})},
        )
        return _checked(forked.run(["regbisect", *map(str, args)], folder, env), status)

    def json(self, command, *args, status=0, **options):
        return json.loads(self.cli(command, "--json", *args, status=status, **options).stdout)

    def run(self, *args, test=TEST, ends=("good", "main"), status=0, **options):
        return self.json("run", *ends, *args, "--", test, status=status, **options)

    def assert_home(self, branch="main", untracked=""):
        assert self.git("symbolic-ref", "--short", "HEAD") == branch
        assert self.git("status", "--porcelain") == untracked
        assert len(self.git("worktree", "list").splitlines()) == 1
        assert not list(Path(os.environ["TMPDIR"]).glob("regbisect-*"))

    def saved(self):
        """The contents of every file that regbisect has set aside."""
        folders = (self.root / ".git" / "regbisect").rglob("*.saved")
        return [f.read_text() for folder in folders for f in folder.rglob("*") if f.is_file()]


def finish(process, status=0):
    try:
        stdout, stderr = process.communicate(timeout=120)
    finally:
        process.kill()
    done = subprocess.CompletedProcess(process.args, process.returncode, stdout, stderr)
    return _checked(done, status)


def _checked(done, status):
    assert "Traceback" not in done.stderr, done.stderr
    assert status is None or done.returncode == status, done.stdout + done.stderr
    return done


def descendants(graph, commit):
    found = {commit}
    for number, parents in enumerate(graph.parents):
        if found.intersection(parents):
            found.add(number)
    return found


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return value


def lines_of(path):
    return path.read_text().split() if path.exists() else []


def is_alive(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True)
    return bool(state.stdout.strip()) and not state.stdout.strip().startswith("Z")


def checks(result):
    return [test["commit"] for test in result["tests"] if test["purpose"] == "check"]
