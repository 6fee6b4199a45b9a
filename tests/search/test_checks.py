import pytest

from tests.projects import TEST, checks


@pytest.fixture
def release(project):
    """GOOD is on a release branch, whose merge base with main is `good`."""

    def build(culprit):
        repo = project("path:12", culprit)
        repo.git("checkout", "-qb", "release", "good")
        repo.commit({"release": "1"})
        repo.git("checkout", "-q", "main")
        return repo

    return build


@pytest.mark.parametrize(("culprit", "needed"), [(7, []), (0, ["good"]), (19, ["main"])])
def test_only_the_needed_checks_are_paid_for(project, culprit, needed):
    repo = project("path:20", culprit)
    result = repo.run("--verify=last")
    assert result["culprit"] == repo.culprit
    assert checks(result) == [repo.git("rev-parse", name) for name in needed]


@pytest.mark.parametrize(("test", "end"), [("true", "main"), ("false", "good")])
def test_a_test_with_one_answer_blames_nobody(line, test, end):
    result = line.run("--verify=last", test=test, status=4)
    assert (result["outcome"], result["culprit"]) == ("no-culprit", None)
    assert checks(result) == result["evidence"] == [line.git("rev-parse", end)]


@pytest.mark.parametrize(("culprit", "needed"), [(5, []), (0, ["good"])])
def test_the_merge_base_is_tested_only_if_nothing_above_it_passed(release, culprit, needed):
    repo = release(culprit)
    result = repo.run("--verify=last", ends=("release", "main"))
    assert result["culprit"] == repo.culprit
    assert checks(result) == [repo.git("rev-parse", name) for name in needed]


@pytest.mark.parametrize("options", [[], ["--verify", "first"], ["--flaky"]])
def test_a_bad_merge_base_ends_the_search(release, options):
    result = release(0).run(*options, test="test -e release", ends=("release", "main"), status=4)
    assert result["reason"] in ("merge-base", "only-flakes")


def test_a_pass_on_an_old_side_branch_does_not_vouch_for_good(empty):
    root = empty.commit({"state": "good"})
    wrongly_good = empty.commit({"state": "bad"})
    for number in range(3):
        empty.commit({"main": str(number)})
    empty.git("checkout", "-qb", "side", root)
    for number in range(4):
        empty.commit({"side": str(number)})
    empty.git("checkout", "-q", "main")
    empty.git("merge", "-q", "-m", "merge", "side")
    result = empty.run("--verify=last", ends=(wrongly_good, "main"), status=4)
    assert result["tests"][0]["verdict"] == "good"
    assert checks(result) == [wrongly_good]


def test_verify_first_and_never(release):
    repo = release(5)
    result = repo.run("--verify", "first", ends=("release", "main"))
    ends = repo.git("rev-parse", "release", "main", "good").split()
    assert [test["commit"] for test in result["tests"][:3]] == checks(result) == ends
    result = repo.run("--verify", "never", test="true")
    assert (checks(result), result["unchecked"]) == ([], [repo.head])


def test_an_end_that_cannot_be_tested_is_not_trusted(line):
    result = line.run(test="grep -q base number && exit 125; false", status=3)
    assert result["reason"] == "untestable-end"


def test_find_fix_is_suggested_and_works(line):
    fixed = "grep -q bad state"
    assert "use --find-fix" in line.run("--verify", "first", test=fixed, status=4)["message"]
    assert "--find-fix" not in line.run("--verify", "first", test="false", status=4)["message"]
    done = line.cli("run", "good", "main", "--find-fix", "--", fixed)
    assert done.stdout.startswith(f"{line.culprit} is the first fixed commit")


@pytest.mark.parametrize(("culprit", "status"), [(10, 0), (8, 4), (1, 4), (18, 4)])
def test_path_checks_the_parent_and_owns_up_to_a_cause_elsewhere(project, culprit, status):
    repo = project(
        "path:20", culprit, files=lambda n: {"src/a": str(n)} if n in (5, 10, 15) else {}
    )
    result = repo.run("--verify=last", "--path", "a", cwd="src", status=status)
    assert (result["candidates"], result["lower_bound"]) == (3, 2)
    if status:
        assert "outside the --path" in result["message"]
    else:
        assert (result["culprit"], checks(result)) == (repo.culprit, [repo.ids[9]])


def test_confirm(line, tmp_path):
    assert checks(line.run("--verify=last", "--confirm")) == [line.culprit, line.ids[11]]
    flake = f"grep -qx 4 number && mkdir {tmp_path}/flaked && exit 1"
    once = f"{flake}; grep -qx 9 number && exit 1; {TEST}"
    result = line.run("--verify=last", "--confirm", test=once, status=4)
    assert result["evidence"] == [line.ids[4]] * 2
    assert "--flaky" in result["message"]


def test_a_pass_on_another_branch_is_checked_whenever_it_was_given(line):
    line.git("checkout", "-qb", "release", line.ids[15])
    line.commit({"state": "good"})
    line.git("checkout", "-q", "main")
    line.cli("start", "good", "main")
    line.cli("good", "release")
    result = line.json("resume", "--", TEST, status=4)
    assert result["evidence"] == [line.ids[15], line.ids[-1]]


def test_a_skipped_merge_base_is_not_trusted(release):
    repo = release(0)
    result = repo.run("--skip", "good", ends=("release", "main"), status=3)
    assert (result["reason"], result["suspects"]) == ("untestable-end", [repo.culprit])
    assert repo.json("resume", "--verify", "never")["unchecked"] == result["evidence"]


def test_with_path_a_skipped_parent_blames_nobody(project):
    repo = project("path:20", 8, files=lambda n: {"src": str(n)} if n in (5, 10, 15) else {})
    assert repo.run("--path=src", "--skip", repo.ids[9], status=4)["reason"] == "outside-path"
    result = repo.run("--path=src", f"--skip={repo.ids[7]}..{repo.ids[9]}", status=3)
    assert result["suspects"] == repo.ids[8:11]
    result = repo.run("--path=src", f"--skip={repo.ids[5]}..{repo.ids[14]}", status=3)
    assert "outside the --path" in result["message"]


@pytest.mark.parametrize("command", ["true", "false"])
def test_verdicts_by_hand_do_not_vouch_for_a_command(line, command):
    line.cli("start", "good", "main")
    line.cli("good", line.ids[3])
    line.cli("bad", line.ids[16])
    assert line.json("resume", "--", command, status=4)["culprit"] is None


def test_a_search_without_checkouts_says_so_and_can_be_given_them(line):
    line.cli("start", "good", "main", "--no-checkout")
    assert "BISECT_HEAD" in line.cli("resume", "--max-tests=1", "--", "exit 125", status=3).stderr
    result = line.json("resume", "--checkout", "--max-tests=99", "--", TEST)
    assert result["culprit"] == line.culprit


def test_a_command_that_goes_missing_after_the_checks_is_not_taken_for_bad(line, tmp_path):
    tool = line.write(tmp_path / "tool", TEST, executable=True)
    result = line.run(
        "--verify", "first", test=f"{tool} || {{ s=$?; rm {tool}; exit $s; }}", status=1
    )
    assert "was not found" in result["error"]


def test_verify_first_also_holds_for_a_flaky_test(line):
    assert (
        checks(line.run("--flaky", "--verify=first"))
        == line.git("rev-parse", "good", "main").split()
    )
