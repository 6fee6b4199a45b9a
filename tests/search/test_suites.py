"""A suite in which several tests fail, for several reasons."""

import json
import random
import shutil
from dataclasses import replace

import pytest

from regbisect.search.answers import Answer
from regbisect.search.engine import Search
from regbisect.search.results import TestResult, Verdict
from regbisect.search.rules import Rules, Verify
from regbisect.search.suite import Case, Suite
from tests.everyday import search_everyday
from tests.projects import ROOT
from tests.runners import RUNNERS
from tests.searches import range_above
from tests.worlds import plain_world

UNITTEST = "python -S -B -m unittest t"
# A runner that writes a report, of the tests in REGBISECT_TESTS if there are any.
RUNNER = """import os, sys, t
asked = open(os.environ["REGBISECT_TESTS"]).read().split()
cases = ""
for name in dir(t.T):
    if name.startswith("test_") and (not asked or f"T::{name}" in asked):
        result = t.T(name).run()
        inner = "<failure/>" * len(result.failures) + "<skipped/>" * len(result.skipped)
        cases += f'<testcase classname="T" name="{name}">{inner}</testcase>'
open("report.xml", "w").write(f"<testsuite>{cases}</testsuite>")
sys.exit("failure" in cases)
"""
JUNIT = {"options": ["--junit=*.xml"], "test": "python -S -B runner.py", "name": "T::test_{}"}
TEXT = {"options": [], "test": UNITTEST, "name": "t.T.test_{}"}
both_ways = pytest.mark.parametrize("way", [TEXT, JUNIT], ids=["text", "junit"])


@pytest.fixture
def suite(project):
    """Each test is the number of the commit from which it fails, or its body at each commit."""

    def build(**tests):
        def files(number):
            text = "import unittest\nclass T(unittest.TestCase):\n def test_fine(s): pass\n"
            for name, test in tests.items():
                body = test(number) if callable(test) else f"s.assertLess({number}, {test})"
                text += f" def test_{name}(s): {body}\n" if body else ""
            return {"t.py": text + "#" * (number + 20) * 40, "runner.py": RUNNER}

        return project("path:24", 0, files)

    return build


def run(repo, way, *options, **given):
    return repo.run(*way["options"], *options, test=way["test"], **given)


def by_test(repo, way, result):
    """The number of each test's culprit, or why it has none."""
    prefix = way["name"].format("")
    found = {t: repo.ids.index(c["commit"]) for c in result["culprits"] for t in c["tests"]}
    found |= {each["test"]: each["reason"] for each in result["unexplained"]}
    return {test.removeprefix(prefix): value for test, value in found.items()}


@both_ways
def test_what_good_fails_is_set_aside_and_resume_finds_the_rest(suite, way):
    repo = suite(known=-9, a=5, b=5, c=17)
    first = run(repo, way)
    assert first["culprit"] == repo.ids[5]
    assert by_test(repo, way, first) == {
        "known": "fails-at-good",
        "a": 5,
        "b": 5,
        "c": "not-searched",
    }
    assert "resume --all" in first["message"]
    rest = repo.json("resume", "--all")
    assert by_test(repo, way, rest) == {"known": "fails-at-good", "a": 5, "b": 5, "c": 17}
    assert (rest["culprit"], rest["tests"][: len(first["tests"])]) == (repo.ids[5], first["tests"])

    repo.cli("replay", repo.write(".git/log", repo.cli("log").stdout))
    assert repo.json("status")["culprits"] == rest["culprits"]


@both_ways
@pytest.mark.parametrize(("options", "ends"), [(["-j3"], ["good"]), ([], [])])
def test_all_with_workers_or_with_no_good(suite, way, options, ends):
    repo = suite(known=-9, a=14, b=19, c=22)
    result = run(repo, way, "--all", *options, ends=ends)
    assert by_test(repo, way, result) == {"known": "fails-at-good", "a": 14, "b": 19, "c": 22}


@both_ways
def test_a_test_that_came_in_failing_blames_nobody(suite, way):
    repo = suite(a=15, new=lambda n: "s.fail()" if n >= 7 else None)
    result = run(repo, way, "--all")
    assert by_test(repo, way, result) == {"a": 15, "new": "new-test"}
    assert (result["culprit"], result["unexplained"][0]["suspects"]) == (
        repo.ids[15],
        [repo.ids[7]],
    )


def test_a_test_that_was_skipped_has_not_passed(suite):
    repo = suite(a=3, b=lambda n: "s.skipTest('')" if 8 <= n < 12 else f"s.assertLess({n}, 10)")
    result = run(repo, JUNIT, "--all")
    assert by_test(repo, JUNIT, result)["b"] == "ambiguous"
    assert repo.ids[10] in result["unexplained"][0]["suspects"]


def test_the_commit_that_takes_a_skip_off_is_not_blamed(suite):
    repo = suite(a=3, b=lambda n: "s.skipTest('')" if 8 <= n < 12 else f"s.assertLess({n}, 10)")
    assert by_test(repo, TEXT, run(repo, TEXT, "--all")).get("b") != 12


def test_a_runner_that_stops_at_the_first_failure_has_not_passed_the_rest(suite):
    repo = suite(a=lambda n: f"s.assertFalse({4 <= n < 18})", b=9)
    result = repo.run("--all", test=f"{UNITTEST} -f", status=None)
    assert repo.ids[18] not in [culprit["commit"] for culprit in result["culprits"]]
    assert repo.ids[9] in result["suspects"]


def test_a_run_that_dies_has_not_passed(suite):
    dies = "import os; os._exit(1)"
    repo = suite(a=lambda n: dies if n in (11, 12) else "pass", b=6, c=8)
    result = run(repo, TEXT, "--all")
    assert by_test(repo, TEXT, result) == {"b": 6, "c": 8}


@both_ways
def test_a_flake_is_run_again_and_blames_nobody(suite, way, tmp_path):
    once = f"import os; os.path.exists('{tmp_path}/f') or s.fail(os.mkdir('{tmp_path}/f'))"
    repo = suite(a=9, flake=lambda _: once)
    assert by_test(repo, way, run(repo, way, "--all")) == {"a": 9, "flake": "flaky"}


def test_a_stopped_search_shows_what_it_has_in_each_view(suite):
    repo = suite(a=3, b=3, c=20)
    runs = len(run(repo, TEXT, "--all")["tests"])
    result = run(repo, TEXT, "--all", f"--max-tests={runs - 2}", status=3)
    assert by_test(repo, TEXT, result) == {"a": 3, "b": 3, "c": "ambiguous"}
    assert result["culprit"] == repo.ids[3]
    for name in "r.md", "r.html":
        assert "t.T.test_c" in repo.cli("status", f"--report=.git/{name}").stdout
        assert "t.T.test_b" in repo.read(f".git/{name}")


@both_ways
def test_explain_takes_a_culprit(empty, way):
    tests = "".join(f" def test_{n}(s): s.assertEqual(open('{n}').read(), '')\n" for n in "abk")
    source = f"import unittest\nclass T(unittest.TestCase):\n{tests}"
    empty.commit({"t.py": source, "runner.py": RUNNER, "a": "", "b": "", "k": "x"})
    empty.write(".git/info/exclude", "*.xml")
    for name in "a", "b":
        empty.commit({name: "broken", f"beside-{name}": ""})
    run(empty, way, "--all", ends=[empty.ids[0]])
    for given, name in ((), "a"), ((empty.ids[2],), "b"):
        result = empty.json("explain", *given)
        assert result["patch"].startswith(f"diff --git a/{name} ")
        assert result["revert_fixes"]
    assert "no culprit" in empty.cli("explain", empty.ids[0], status=1).stderr


def test_a_file_that_cannot_be_collected_has_its_own_culprit(project):
    def files(n):
        one = "import gone\n" * (n >= 9) + "def test_x(): pass\n"
        return {
            "test_one.py": one,
            "test_two.py": f"def test_y(): assert {n} < 4\n" + "#" * (n + 9) * 9,
        }

    repo = project("path:12", 0, files)
    recipe = (ROOT / "docs" / "suites.md").read_text().split("pytest:\n\n```sh\n")[1]
    quick = {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    result = repo.run("--all", test=recipe.partition("```")[0], env=quick)
    assert result["culprits"] == [
        {"commit": repo.ids[4], "tests": ["test_two.py::test_y"]},
        {"commit": repo.ids[9], "tests": ["test_one.py"]},
    ]


def test_a_report_that_an_earlier_run_left_is_never_read(suite):
    repo = suite(a=6, b=16)
    writes_none = f"test $(cat number) = 11 && exit 1; {JUNIT['test']}"
    result = repo.run("--all", "--junit=*.xml", test=writes_none)
    assert by_test(repo, JUNIT, result) == {"a": 6, "b": 16}


def test_a_tracked_report_is_no_changed_file(empty):
    source = "import unittest\nclass T(unittest.TestCase):\n def test_a(s): s.assertTrue({})\n"
    empty.commit({"t.py": source.format(True), "runner.py": RUNNER, "report.xml": "old"})
    empty.commit({"t.py": source.format(False)})
    assert run(empty, JUNIT, ends=[empty.ids[0]])["culprit"] == empty.ids[1]
    assert (empty.saved(), empty.read("report.xml")) == ([], "old")


def test_options_that_do_not_go_with_it(line):
    assert "--flaky" in line.cli("run", "good", "--all", "--flaky", "--", "true", status=2).stderr
    done = line.cli("run", "good", "-j2", "--junit=/r.xml", "--", "true", status=2)
    assert "REGBISECT_WORKER" in done.stderr
    assert "--junit" in json.dumps(line.run("--all")["message"])


@pytest.mark.parametrize(
    ("runner", "seed"), [*(("unittest", seed) for seed in (0, 4, 6)), ("node", 2), ("ctest", 3)]
)
def test_a_suite_that_changes_all_the_time(tmp_path, monkeypatch, runner, seed):
    if not shutil.which(RUNNERS[runner].needs):
        pytest.skip(f"{runner} is not installed")
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    _, _, innocent, (found, wanted) = search_everyday(seed, runner, tmp_path / "repo")
    assert (innocent, found) == (set(), wanted)


def broken_from(number):
    return lambda n: f"s.assertLess({n}, {number})"


@both_ways
def test_a_renamed_test_is_followed_and_explained_by_its_older_name(suite, way):
    repo = suite(
        known=-9,
        typo=lambda n: broken_from(4)(n) if n < 15 else None,
        right=lambda n: broken_from(4)(n) if n >= 15 else None,
    )
    result = run(repo, way)
    new, old = way["name"].format("right"), way["name"].format("typo")
    assert result["culprits"] == [{"commit": repo.ids[4], "tests": [new]}]
    assert result["renamed"] == [{"test": new, "older_name": old, "commit": repo.ids[15]}]
    assert "assertLess" in repo.json("explain")["patch"]


def test_a_failure_that_vanishes_for_no_known_reason_is_mended_before_any_blame(suite):
    repo = suite(known=-9, a=lambda n: f"s.assertFalse({5 <= n < 12})", b=12)
    result = run(repo, TEXT)
    assert result["culprit"] == repo.ids[12]
    assert result["mended_with"]


def test_a_carried_test_is_not_new(suite):
    repo = suite(new=lambda n: "s.assertIn('good', open('state').read())" if n >= 0 else None)
    assert by_test(repo, TEXT, run(repo, TEXT, "--all", "--carry=t.py")) == {"new": 0}


def test_tests_that_flake_together_do_not_vouch_for_each_other(suite, tmp_path):
    def flake(name):
        mark = f"'{tmp_path}/{name}' + open('number').read().strip()"
        once = f"import os; os.path.exists({mark}) or s.fail(os.mkdir({mark}))"
        return lambda n: once if n >= 22 else "pass"

    repo = suite(a=9, get=flake("get"), put=flake("put"))
    assert by_test(repo, TEXT, run(repo, TEXT, "--all")) == {"a": 9, "get": "flaky", "put": "flaky"}


def test_a_command_that_leaves_the_wanted_tests_out_is_told_so(suite):
    repo = suite(a=6, b=6)
    result = repo.run(test=f'grep -q . "$REGBISECT_TESTS" && exit 0; {UNITTEST}')
    assert result["culprit"] == repo.ids[6]
    assert "left the wanted tests out" in result["message"]


def test_a_report_that_a_caching_build_left_and_links_that_lead_round(project):
    def files(n):
        return {"a": "x" * (n >= 5), "b": "x" * (n >= 14), ".gitignore": "out\n"}

    repo = project("path:16", 0, files)
    repo.write("out/a.passed", "never")
    for name in "ab":
        (repo.root / "out" / f"link-{name}").symlink_to(".")
    test = """for m in a b; do
        cmp -s $m out/$m.passed && continue
        rm -f out/$m.passed; f='<failure/>'; test -s $m || { f=; cp $m out/$m.passed; }
        echo "<testsuite><testcase classname='$m' name='t'>$f</testcase></testsuite>" > out/$m.xml
    done"""
    result = repo.run("--all", "--junit=**/*.xml", test=test)
    assert [each["commit"] for each in result["culprits"]] == [repo.ids[5], repo.ids[14]]


def test_a_report_with_failures_that_a_run_left_was_not_cached(suite):
    repo = suite(known=-9, a=14, exit=lambda n: "import os; os._exit(0)" if 9 <= n < 18 else None)
    old = '<testcase classname="T" name="test_a"/><testcase name="b"><failure/></testcase>'
    repo.write("old.xml", f"<testsuite>{old}</testsuite>")
    whole = JUNIT | {"test": f"REGBISECT_TESTS=/dev/null {JUNIT['test']}"}
    assert run(repo, whole, "--all", status=None)["culprit"] in (None, repo.ids[14])


def test_a_test_of_the_same_name_in_another_file_is_another_failure(project):
    def files(n):
        test = "import unittest\nclass T(unittest.TestCase):\n def test_it(s): s.assertFalse({})\n"
        return {"test_top.py": test.format(2 <= n < 14), "test_foot.py": test.format(n >= 12)}

    repo = project("path:16", 0, files)
    result = repo.run("--strategy=optimal", test="python -S -B -m unittest")
    assert result["culprit"] == repo.ids[12]


def test_a_test_with_the_same_code_is_not_a_renamed_one_while_both_are_there(project):
    def files(n):
        text = "import unittest\nclass T(unittest.TestCase):\n"
        for name in "ab":
            text += f" def test_{name}(s):\n  assert not open('{name}').read()\n"
        return {"t.py": text, "a": "x" * (n >= 12), "b": "x" * (n >= 3)}

    repo = project("path:16", 0, files)
    result = repo.run(test=f"{UNITTEST} -f", status=None)
    assert repo.ids[12] in (*result["suspects"], result["failure_changed_at"])


@pytest.mark.parametrize(
    "sum_tests",
    [
        lambda n: "class T(TestCase):\n def test_sum(s): assert lib.ok\n" + "del T\n" * (n < 6),
        lambda n: (
            "class T(TestCase):\n def test_sum(s):\n"
            f"  for k in range({2 + (n >= 6)}):\n   with s.subTest(k=k): assert lib.ok\n"
        ),
    ],
    ids=["not collected", "a further case"],
)
def test_a_commit_that_only_has_more_tests_run_is_not_blamed(empty, sum_tests):
    for n in range(9):
        text = f"import lib; from unittest import TestCase\n{sum_tests(n)}"
        text += "class U(TestCase):\n def test_tax(s): assert lib.ok\n"
        files = {"test_lib.py": text + "#" * 9 * (n >= 6), "lib.py": f"ok = {n < 3}\n"}
        empty.commit(files)
    result = empty.run("--all", test="python -S -B -m unittest", ends=empty.ids[:1])
    assert [each["commit"] for each in result["culprits"]] == [empty.ids[3]]


def test_a_test_that_is_moved_out_of_a_broken_file_has_not_passed_before(empty):
    head, test = (
        "import lib, unittest\nclass T(unittest.TestCase):\n",
        " def test_{}(s): assert {}\n",
    )
    for n in range(8):
        moved = test.format("sum", "lib.ok")
        files = {
            "test_a.py": head + test.format("tax", "False") + moved * (n < 5) + "1/0\n" * (n >= 3),
            "test_b.py": head + test.format("fine", "True") + moved * (n >= 5),
        }
        empty.commit(files | {"lib.py": f"ok = {n < 4}\n" + "#" * 9 * n})
    result = empty.run("--all", test="python -S -B -m unittest", ends=empty.ids[:1], status=None)
    assert empty.ids[5] not in [each["commit"] for each in result["culprits"]]


def test_a_case_is_followed_when_another_passes_under_its_number(suite):
    def case(number):
        return lambda n: f"s.assertLess({n}, 4)" if number == (n >= 15) else "pass"

    repo = suite(case_0=case(0), case_1=case(1), other=15)
    assert by_test(repo, JUNIT, run(repo, JUNIT, "--all")) == {"case_1": 4, "other": 15}


def test_the_progress_says_what_a_run_told_about_the_tests_in_question(suite):
    repo = suite(a=12, b=3)
    shown = repo.cli("run", "good", "--all", "--", f"{UNITTEST} -f", status=None).stderr
    assert f"skip  {repo.ids[11][:10]} (" in shown
    assert f"good  {repo.ids[11][:10]} (0" not in shown


def search_with_flakes(seed, flakes):
    """Three culprits, and tests that each fail one run in ten. Returns the named and the true."""
    rng = random.Random(seed)
    world = plain_world(rng)
    history = range_above(world, world.good)
    culprits = {f"real{n}": rng.choice(history.graph.names) for n in range(3)}
    search = Search(history, Rules(verify=Verify.AUTO, all_tests=seed % 2 == 0))
    while not isinstance(decision := search.decide(), Answer):
        commit = decision[0].commit
        failed = [name for name, culprit in culprits.items() if culprit in world.ancestors[commit]]
        failed += [f"flake{n}" for n in range(flakes) if rng.random() < 0.1]
        test = TestResult(commit, Verdict.BAD if failed else Verdict.GOOD, seconds=1)
        search.record(
            replace(test, suite=Suite(tuple(map(Case, failed)), ends=1, has_all_failures=True))
        )
    named = {
        t: each.found.culprit for each in search.position.findings.culprits for t in each.tests
    }
    return named, culprits


def test_in_random_histories_each_test_gets_its_own_culprit():
    for seed in range(0, 120, 2):
        named, culprits = search_with_flakes(seed, flakes=0)
        assert named == culprits


def test_flakes_seldom_get_anyone_blamed():
    searches = [search_with_flakes(seed, flakes=5) for seed in range(100)]
    assert all(named for named, _ in searches)
    assert sum(not set(named.values()) <= set(true.values()) for named, true in searches) <= 2
