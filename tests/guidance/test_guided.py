import random
from dataclasses import dataclass

import numpy as np
import pytest

from regbisect.graph.families import parse_shape
from regbisect.guidance.summary import summarize
from regbisect.repo.repository import Repository
from regbisect.search.answers import Answer
from regbisect.search.engine import Search
from regbisect.search.results import Purpose, TestResult
from regbisect.search.rules import Rules
from regbisect.session.settings import RUN_RULES
from tests.graphs import above_good, oracle, random_graph
from tests.projects import TEST

FAILS = f"{TEST} || ! echo 'ValueError: bad quota in parse_quota_header'"


@dataclass
class Fixed:
    weights: np.ndarray
    hunches: list

    def __call__(self, _narrowing):
        return self.weights


def test_no_weights_or_hunches_break_the_printed_bound():
    for seed in range(24):
        rng = random.Random(seed)
        shape = ["comb-octopus:15", "fibonacci:7", "tight:3", "path:64"][seed % 4]
        history = above_good(random_graph(seed, 50, 4) if seed > 11 else parse_shape(shape))
        size = len(history.graph)
        weights = np.array([rng.random() ** 40 + 1e-12 for _ in range(size)])
        if seed % 3 == 0:  # each suspect in turn looks all but certain
            weights = 4.0 ** -np.arange(size)[:: rng.choice([1, -1])]
        guide = Fixed(weights, rng.sample(range(size), rng.choice([0, 0, 1, 4])))
        best = Search(history, Rules()).range.plans.whole_plan.root.height
        for culprit in rng.sample(range(size), 3):
            search, tests = Search(history, RUN_RULES, guide=guide), []
            test, bound = oracle(history, culprit), search.steps[-1].worst_case
            while not isinstance(decision := search.decide(), Answer):
                again = Search(history, RUN_RULES, guide=guide)
                for each in tests:
                    again.record(each)
                assert again.decide() == decision
                tests.append(
                    TestResult(decision[0].commit, test(decision[0].commit), decision[0].purpose)
                )
                search.record(tests[-1])
            assert decision.culprit == history.graph.names[culprit]
            assert sum(each.purpose is Purpose.SEARCH for each in tests) <= bound <= best + 2


@pytest.fixture
def worded(project):
    """Commit 70 is the one that is about quota headers."""

    def build(culprit):
        def files(number):
            code = "def parse_quota_header(): pass" if number == 70 else f"x = {number}"
            return {"quota.py" if number == 70 else f"other{number % 9}.py": code + "\n"}

        def subject(name):
            return "Read the quota header (#4711)" if name == "70" else f"Commit {name}"

        return project("path:200", culprit, files=files, subject=subject)

    return build


def test_the_failure_points_at_its_commit(worded):
    repo = worded(70)
    done = repo.cli("run", "good", "main", "--", FAILS)
    assert "Worst case: 10 tests. Lower" in done.stderr
    first, because = done.stderr.split("The likeliest commits:\n")[1].splitlines()[:2]
    assert repo.culprit[:10] in first and "parse_quota_header" in because
    result = repo.json("status")
    assert (result["culprit"], len(result["tests"]) <= 4) == (repo.culprit, True)


@pytest.mark.parametrize("options", [[], ["-j3"], ["--flaky"], ["--skip=main~40..main~20"]])
def test_a_misleading_failure_only_costs_tests(worded, options):
    repo = worded(150)
    assert repo.run(*options, test=FAILS)["culprit"] == repo.culprit


def test_resume_picks_the_same_without_the_logs(worded, tmp_path):
    repo = worded(150)
    once = (
        f"test -e {tmp_path}/$REGBISECT_COMMIT && rm {tmp_path}/$REGBISECT_COMMIT && exit 200; "
        f"{FAILS}"
    )
    whole = [test["commit"] for test in repo.run(test=once)["tests"]]
    (tmp_path / whole[3]).touch()
    repo.run(test=once, status=1)
    for log in repo.root.glob(".git/regbisect/*/*.log"):
        log.unlink()
    assert [test["commit"] for test in repo.json("resume")["tests"]] == whole


def test_with_no_room_it_follows_optimal(worded):
    repo = worded(70)
    plain = repo.run("--verify=last", test=FAILS)
    limited = repo.run(f"--max-tests={len(plain['tests'])}", test=FAILS)
    assert (plain["strategy"], limited["worst_case"]) == ("optimal", 8)
    assert [t["commit"] for t in limited["tests"]] == [t["commit"] for t in plain["tests"]]


@pytest.mark.parametrize("hint", ["quota headers are misread", "since #4711", "@../report"])
def test_a_hint_by_hand_and_for_analyze(worded, hint):
    repo = worded(70)
    (repo.root.parent / "report").write_bytes("It breaks in quota.py".encode("utf-16"))
    assert repo.json("analyze", "good", "--hint", hint)["likeliest"][0]["commit"] == repo.culprit
    assert repo.culprit[:10] in repo.cli("start", "good", "main", "--hint", hint).stdout


def test_the_script_that_the_command_names_is_read(worded):
    repo = worded(70)
    repo.write("t.sh", f"# parse_quota_header\n{TEST}")
    assert len(repo.run(test="sh t.sh")["tests"]) <= 4


def test_nothing_is_fetched_for_it(worded, tmp_path):
    origin = worded(70)
    origin.git("config", "uploadpack.allowFilter", "true")
    clone = origin.clone(tmp_path / "clone", "--filter=tree:0")
    before = clone.git("count-objects", "-v")
    assert clone.json("analyze", "good", "--hint=quota")["likeliest"][0]["commit"] == origin.culprit
    assert clone.git("count-objects", "-v") == before


def test_huge_binary_and_missing_diffs_are_no_evidence(empty):
    good = empty.commit({"a.py": "1"})
    empty.commit({"big.py": "word\n" * 150_000, "binary.py": "\0\1"})
    empty.commit({"lost.py": "lost"})
    wanted = empty.commit({'caf\xe9 "x".py': "def parse_quota_header(): pass"})
    empty.commit({"b.py": "2"})
    blob = empty.git("rev-parse", "HEAD:lost.py")
    (empty.root / ".git" / "objects" / blob[:2] / blob[2:]).unlink()
    assert empty.json("analyze", good, "--hint=quota header")["likeliest"][0]["commit"] == wanted


def test_what_is_read_of_a_commit_depends_on_that_commit_alone(empty):
    ids = [empty.commit({"a.py": "def f():\n" + " 1\n" * n}, f"Add {n}") for n in range(3)]
    repo = Repository.find(empty.root)
    before = summarize(repo, ids, True, True)
    empty.commit({".gitattributes": "*.py -diff"})
    assert summarize(repo, ids[::-1], True, True)[::-1] == before
