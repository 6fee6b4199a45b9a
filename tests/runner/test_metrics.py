import re
import shlex
import shutil
import sys
from itertools import groupby

import pytest

from regbisect.runner.output.numbers import NoValue, printed_value
from tests.projects import ROOT, TEST, lines_of

SLOWER = f"{TEST} && echo 980 us || echo 1.5 ms"


@pytest.mark.parametrize(
    ("output", "pattern", "value"),
    [
        ("7 rows\ntotal: 1,234.5\ndone", None, 1234.5),
        ("1.2e3", None, 1200),
        ('{"n":5,"t":200}', None, 200),
        ('{"t":200,"n":5}', r'"t":(\d+)', 200),
        ("1,200,300", r"^1,(\d+)", 200),
        ("n=5 elapsed:120ms", None, 0.12),
        ("1m 5s", None, 65),
        ("1 h 2 min 3 s", None, 3723),
        ("1h2m3s", None, 3723),
        ("1.1  Mb", None, 1.1e6),
        ("\N{MINUS SIGN}5", None, -5),
        ("took 980 \N{MICRO SIGN}s.", None, 980e-6),
        ("on x86_64: 1.1ms (test2)", None, 1.1e-3),
        ("bytes_per_second=1019.5Mi/s", None, 1019.5 * 2**20),
        ("thrpt: [991.00 Kelem/s]", None, 991e3),
        ("90000 dist/index-83c1.js", None, 90_000),
        ("BenchmarkParse-2 \t 1000\t 1958 ns/op\nPASS\nok  \tshop\t1.2s", None, 1958e-9),
        ("12 KB", None, 12_000),
        ("1.5 MiB", None, 1.5 * 2**20),
        ("real\t1m2.5s", None, 62.5),
        ("delta=-.5", None, -0.5),
        ("5000 loops, best of 5: 41.2 usec per loop", None, 41.2e-6),
        ("mean 3 ms \N{PLUS-MINUS SIGN} 1 ms\n10 runs", r"mean (\d+)", 3e-3),
    ],
)
def test_numbers_as_tools_print_them(output, pattern, value):
    assert printed_value(output, pattern).value == pytest.approx(value)


@pytest.mark.parametrize(
    "line",
    [
        "took 1,5 s",
        "1.234,5",
        "0,123",
        "1,236 s",
        "1e300",
        "v 1.2.3",
        "0:01.5",
        "5m",
        "3 +/- 1",
        "ok",
        "1 234 567",
        "n=3 t=nan",
    ],
)
def test_an_ambiguous_or_missing_number_is_quoted(line):
    with pytest.raises(NoValue, match=re.escape(line)):
        printed_value(f"start\n{line}\n", None)


@pytest.mark.parametrize("options", [[], ["-j2"], ["-j4"], ["--skip=main~12..main~9"]])
def test_a_printed_value(line, options):
    result = line.run("--metric=output", *options, test=SLOWER)
    assert result["culprit"] == line.culprit
    assert result["metric"]["ratio"] == pytest.approx(1500 / 980)
    assert {test["value"] for test in result["tests"]} == {
        result["metric"][k] for k in ("before", "after")
    }


def test_a_files_name_is_no_unit():
    assert printed_value("544098 lodash.js", None)[1:] == ("544098", "")


def test_a_file_that_only_later_commits_build_does_not_pass_for_no_change(project):
    repo = project("path:6", 3)
    build = f"--build=mkdir -p dist; seq 999 > dist/main; {TEST} || seq 500 > dist/extra"
    result = repo.run("--metric=size:dist", build, test="true", status=3)
    assert (result["reason"], "dist/extra" in result["message"]) == ("unsettled", True)


def test_a_coarse_number_says_what_its_rounding_could_hide(line):
    assert "up to 25%" in line.run("--metric=output", test="echo 4 ms", status=4)["message"]


def test_all_lists_what_it_could_not_place_or_has_found_so_far(project):
    repo = project("path:20", 0, files=lambda n: {"n": str(100 + 30 * (n >= 4) + 10 * (n >= 15))})
    options = "--metric=output", "--all"
    stopped = repo.run(*options, "--max-tests=9", test="cat n", status=3)
    assert stopped["culprit"] == repo.ids[4]
    repo.run(*options, f"--skip={repo.ids[3]}", test="cat n")
    assert "75%  one of 2 commits" in repo.cli("status").stdout


def test_a_unit_that_changes_and_cannot_be_scaled_is_refused(line):
    test = f"{TEST} && echo 2 furlongs || echo 900 yards"
    done = line.cli("run", "good", "--metric=output", "--", test, status=1)
    assert "read from: 900 yards" in done.stderr
    assert "cannot be compared" in done.stderr


def test_a_timeout_can_count_as_slower(project):
    repo = project("path:4", 2)
    options = "--metric=time", "--timeout=0.3s", "--on-timeout=bad"
    assert repo.run(*options, test=f"{TEST} || sleep 9")["culprit"] == repo.culprit


def test_stale_files_in_a_measured_folder_are_reported(project):
    repo = project("path:6", 3)
    build = "--build=mkdir -p dist; head -c 3000 /dev/zero > dist/$REGBISECT_COMMIT"
    result = repo.run("--metric=size:dist", build, test="true", status=4)
    assert (result["reason"], "Stale files" in result["message"]) == ("size-varies", True)


def test_the_pictures_the_log_and_resume(line, tmp_path):
    line.run("--metric=output", "--max-tests=4", test=SLOWER, status=3)
    assert "no verdicts" in line.cli("good", line.ids[3], status=1).stderr
    (tmp_path / "log").write_text(line.cli("log").stdout)
    line.cli("replay", tmp_path / "log")
    shown = line.cli("resume", "--max-tests=99", "--report=../r.html", "--", SLOWER).stdout
    assert all(part in shown for part in (line.culprit, "a ratio of 1.531", "about all", "-^-"))
    assert "<circle" in line.read("../r.html")


def test_a_size_with_two_steps_and_no_needless_build(project, tmp_path):
    repo = project(
        "path:40", 0, files=lambda n: {"src": "x" * (1000 + 600 * (n >= 9) + 700 * (n >= 30))}
    )
    repo.write(".git/info/exclude", "out")
    build = f"--build=cp src out; echo $REGBISECT_COMMIT >> {tmp_path}/builds"
    first = repo.run("--metric=size:out", build, test="true")
    builds = lines_of(tmp_path / "builds")
    assert builds == [commit for commit, _ in groupby(t["commit"] for t in first["tests"])]
    second = repo.json(*first["metric"]["next"][1:])
    assert {first["culprit"], second["culprit"]} == {repo.ids[9], repo.ids[30]}
    assert 0.3 < first["metric"]["share"] < 0.7


def test_all_names_each_step_with_its_share(project):
    repo = project("path:20", 0, files=lambda n: {"n": str(100 + 30 * (n >= 4) + 10 * (n >= 15))})
    assert repo.run("--metric=output", test="cat n")["culprit"] == repo.ids[4]
    result = repo.json("resume", "--all")
    steps = [(step["commit"], step["share"]) for step in result["metric"]["steps"]]
    assert steps == [(repo.ids[4], 0.75), (repo.ids[15], 0.25)]
    assert [each["commit"] for each in result["culprits"]] == [repo.ids[4], repo.ids[15]]
    assert f"25%  {repo.ids[15][:10]} from 130 to 140" in repo.cli("status").stdout


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux adopts a process's orphans")
@pytest.mark.parametrize("ending", ["kill $!", "true"])
def test_a_process_in_the_background_is_measured(line, tmp_path, ending):
    server = f"import time; x = b'x' * (90 << 20); open('{tmp_path}/up', 'w'); time.sleep(30)"
    test = f'python -Sc "{server}" & until test -e {tmp_path}/up; do sleep 0.05; done; {ending}'
    [run] = line.run("--metric=memory", "--max-tests=1", test=test, status=3)["tests"]
    assert run["value"] > 90 << 20


def test_peak_memory_is_the_tests_own(project):
    repo = project("path:4", 2)
    test = f"{TEST} && n=1 || n=30; python -Sc \"b'x' * ($n << 20)\""
    result = repo.run("--metric=memory", test=test)
    assert result["culprit"] == repo.culprit
    assert result["metric"]["after"] - result["metric"]["before"] == pytest.approx(
        29 << 20, rel=0.2
    )


@pytest.mark.parametrize(("metric", "counts_sleep"), [("time", True), ("cpu", False)])
def test_what_time_and_cpu_count(line, metric, counts_sleep):
    options = f"--metric={metric}", "--max-tests=1", "--build=sleep 0.3"
    [test] = line.run(*options, test="sleep 0.2", status=3)["tests"]
    assert (test["value"] >= 0.2) == counts_sleep
    assert test["value"] <= test["seconds"] - 0.3


def test_a_failure_is_a_skip_and_a_missing_number_stops_it(line):
    result = line.run("--metric=output", test=f"grep -qx 19 number && exit 1; {SLOWER}")
    assert (result["culprit"], result["tests"][0]["verdict"]) == (line.culprit, "skip")
    assert "all fine" in line.run("--metric=output", test="echo all fine", status=1)["error"]
    assert line.run("--metric=output", test="echo 5", status=4)["reason"] == "no-change"


def test_flaky_builds_a_commit_once_for_runs_in_a_row(line, tmp_path):
    result = line.run("--flaky", f"--build=echo $REGBISECT_COMMIT >> {tmp_path}/builds; sleep 0.1")
    assert lines_of(tmp_path / "builds") == [
        c for c, _ in groupby(t["commit"] for t in result["tests"])
    ]


@pytest.mark.parametrize("tool", ["hyperfine", "pytest", "timeit", "valgrind"])
def test_the_manuals_recipes(line, tool):
    if tool in ("hyperfine", "valgrind") and not shutil.which(tool):
        pytest.skip(f"{tool} is not installed")
    rows = (ROOT / "docs" / "metric.md").read_text().replace("\\\n", "").splitlines()
    [recipe] = [row for row in rows if row.startswith("regbisect run") and tool in row]
    line.write("bench", "#!/bin/sh\nsleep 0.05", executable=True)
    line.write(
        "test_speed.py", "def test_parse(benchmark): benchmark.pedantic(sum, [range(99)], rounds=9)"
    )
    line.write("Makefile", "all:\n")
    line.write("app.py", "def parse(): pass")
    words = shlex.split(recipe.replace("v1.0", "--max-tests=1 good"))
    [test] = line.json(*words[1:], status=3)["tests"]
    low, high = {"hyperfine": (0.05, 10), "valgrind": (1e4, 1e8)}.get(tool, (0, 10))
    assert low < test["value"] < high


def test_no_change_is_not_claimed_for_commits_that_never_ran(line):
    result = line.run("--metric=output", test=f"{TEST} && echo 100", status=3)
    assert (result["reason"], line.culprit in result["suspects"]) == ("untestable-end", True)


def test_a_branch_that_forked_during_an_earlier_slowdown(empty):
    earlier, good = empty.commit({"value": "200"}), empty.commit({"value": "100"})
    empty.merge_branch_from(earlier, commits=8)
    culprit = empty.commit({"value": "200"})
    result = empty.run("--metric=output", test="cat value", ends=(good, "main"), status=None)
    assert culprit in result["suspects"] and len(result["tests"]) < 25
    assert result["culprit"] or "--first-parent" in result["message"]


def test_the_first_run_after_a_checkout_decides_nothing(line, tmp_path):
    """From the culprit on, a cache must be filled anew whenever another commit ran last."""
    last = tmp_path / "last"
    cold = f'grep -q bad state && test "$(cat {last})" != $REGBISECT_COMMIT'
    test = f"if {cold}; then echo 900; else echo 100; fi; echo $REGBISECT_COMMIT > {last}"
    assert line.run("--metric=output", test=test, status=4)["reason"] == "no-change"
