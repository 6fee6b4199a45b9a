"""Runs the shell steps of docs/ci/, in shallow clones, fresh or reused as the services do."""

import json
import os
import shutil
import subprocess
from itertools import count

import pytest
import yaml

from tests.projects import ROOT, TEST, Project

ROUNDS = 3  # of a matrix, whose further ones are alike. The last has nothing left to test.


def recipe(name):
    return list(yaml.safe_load_all((ROOT / "docs" / "ci" / f"{name}.yml").read_text()))[-1]


class Runner:
    def __init__(self, origin, folder):
        self.origin, self.folder, self.numbers = origin, folder, count()
        self.artifacts = folder / "artifacts"
        self.artifacts.mkdir()
        self.reused = None

    def clone(self):
        folder = self.folder / f"job-{next(self.numbers)}"
        return self.origin.clone(folder, "--depth=1", "--no-tags")

    def shell(self, clone, script, env):
        script = script.replace('pip install "$REGBISECT_SOURCE"', "")  # it is installed already
        done = subprocess.run(
            ["bash", "-eo", "pipefail", "-c", script],
            cwd=clone.root,
            env={**os.environ, "GOOD": "good", "BAD": "HEAD", **env},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def github(self, job, **env):
        """Returns the job's outputs."""
        clone = self.clone()
        if "COMMIT" in env:
            clone.git("fetch", "--depth=1", "origin", env["COMMIT"])
            clone.git("checkout", "--detach", env["COMMIT"])
        temp = clone.root.with_suffix(".temp")
        temp.mkdir()
        env |= {"GITHUB_ACTIONS": "true", "RUNNER_TEMP": str(temp), "GITHUB_OUTPUT": f"{temp}/out"}
        (temp / "out").touch()
        for step in job["steps"]:
            if "run" in step:
                self.shell(clone, step["run"], env)
            elif "download-artifact" in step["uses"]:
                shutil.copytree(self.artifacts, temp / "bisect")
            elif "upload-artifact" in step["uses"]:
                path = step["with"]["path"].removeprefix("${{ runner.temp }}/")
                files = list(temp.glob(path.replace("${{ inputs.round }}", env.get("ROUND", ""))))
                assert [shutil.copy(file, self.artifacts) for file in files]
        return dict(row.split("=", 1) for row in (temp / "out").read_text().splitlines())

    def gitlab(self, job, **env):
        clone = self.reused = self.reused or self.clone()  # as a runner's default strategy does
        clone.git("checkout", "-qf", self.origin.head)
        clone.git("clean", "-qffdx")
        shutil.copytree(self.artifacts, clone.root, dirs_exist_ok=True)
        output = self.shell(clone, "\n".join(job["script"] + job.get("after_script", [])), env)
        for path in job["artifacts"]["paths"]:
            subprocess.run(["cp", "-R", clone.root / path.rstrip("/"), self.artifacts], check=True)
        return output


@pytest.fixture
def runner(tmp_path):
    makefile = {"Makefile": f"test:\n\t{TEST}\n"}
    return Runner(Project.shaped(tmp_path / "origin", "path:10", 6, lambda _: makefile), tmp_path)


def test_one_job(runner):
    culprit = runner.origin.culprit
    outputs = runner.github(recipe("github-job")["jobs"]["bisect"])
    assert outputs == {"culprit": culprit, "outcome": "found"}
    assert sorted(file.name for file in runner.artifacts.iterdir()) == ["bisect.html", "bisect.log"]
    assert f"{culprit} is the first bad" in runner.gitlab(recipe("gitlab-job")["bisect"])


def test_nightly(tmp_path):
    def files(n):
        a = "@echo 'not ok 1 - a'" if n >= 4 else "@echo 'ok 1 - a'"
        b = "@echo 'not ok 2 - b'" if n >= 9 else "@echo 'ok 2 - b'"
        return {"Makefile": f"test:\n\t{a}\n\t{b}\n\t@echo 1..2; {TEST}\n" + "#" * (n + 9) * 50}

    origin = Project.shaped(tmp_path / "origin", "path:12", 4, files)
    runner, green = Runner(origin, tmp_path), origin.ids[1]
    gh = Project(tmp_path).write("bin/gh", f"#!/bin/sh\necho {green}\n", executable=True)
    summary = tmp_path / "summary"
    env = {"PATH": f"{gh.parent}:{os.environ['PATH']}", "GITHUB_STEP_SUMMARY": str(summary)}
    runner.github(recipe("github-nightly")["jobs"]["bisect"], **env)
    assert f"{origin.ids[9][:10]} Commit 9 ` | 1 | ` b ` |" in summary.read_text()

    clone = runner.clone()
    clone.write("last-green", green)
    script = recipe("gitlab-nightly")["nightly"]["script"]
    runner.shell(clone, "\n".join(script[:-1]), {})
    assert all(origin.ids[n][:10] in clone.read("bisect.html") for n in (4, 9))


def test_uploads_survive_a_rerun():
    for file in (ROOT / "docs" / "ci").glob("github-*.yml"):
        text = file.read_text()
        assert text.count("upload-artifact") == text.count("overwrite: true")


def test_the_github_matrix(runner):
    jobs = recipe("github-round")["jobs"]
    for call in list(recipe("github-matrix")["jobs"].values())[:ROUNDS]:
        number = str(call["with"]["round"])
        outputs = runner.github(jobs["plan"], ROUND=number)
        for commit in reversed(json.loads(outputs["next"])["commits"]):
            runner.github(jobs["test"], ROUND=number, COMMIT=commit)
    assert (outputs["culprit"], json.loads(outputs["next"])["commits"]) == (
        runner.origin.culprit,
        [],
    )


def test_the_gitlab_matrix(runner):
    pipeline = recipe("gitlab-matrix")
    for stage in pipeline["stages"][: 2 * ROUNDS - 1]:
        job = pipeline[pipeline[stage]["extends"]] | pipeline[stage]
        for index in range(job.get("parallel", 1)):
            output = runner.gitlab(job, CI_NODE_INDEX=str(index + 1), **job["variables"])
    assert f"{runner.origin.culprit} is the first bad" in output


def test_821_commits_take_seven_jobs_at_most_five_rounds(project):
    repo = project("random:821", 500)
    repo.cli("start", "good", "main", "--no-checkout")
    rounds = 0
    while commits := repo.json("next", "--count", "7")["commits"]:
        rounds += 1
        states = {commit: repo.git("show", f"{commit}:state") for commit in commits}
        for word in set(states.values()):
            repo.cli(word, *(commit for commit in commits if states[commit] == word))
    result = repo.json("status")
    assert (result["culprit"], result["rounds"]) == (repo.culprit, rounds)
    assert rounds <= 5


def test_a_matrix_job_takes_makes_error_125_for_a_skip(runner):
    commit = runner.origin.commit({"Makefile": "test:\n\texit 125\n"})
    runner.github(recipe("github-round")["jobs"]["test"], ROUND="1", COMMIT=commit)
    assert (runner.artifacts / f"verdict-1-{commit}").read_text() == f"skip {commit}\n"
