"""--over: the search of a list, with or without a repository."""

import json
import re
from datetime import date, timedelta

import pytest

from regbisect.errors import RegbisectError
from regbisect.session.over.builds import only_in
from regbisect.session.over.items import items_between
from tests.projects import Project, lines_of

NUMBERS = " ".join(map(str, range(20)))
BELOW_13 = '[ "$REGBISECT_ITEM" -lt 13 ]'


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "plain").mkdir()
    return Project(tmp_path / "plain")


def over(folder, *args, items=NUMBERS, test=BELOW_13, ends=(), **options):
    return folder.run("--over", items, *args, test=test, ends=ends, **options)


@pytest.mark.parametrize(
    "content",
    [
        b"1.9\n1.10\n2 b\n",
        b"\xef\xbb\xbf1.9\r\n\r\n 1.10 \r\n2 b",
        "1.9\r\n1.10\r\n1.10\r\n2 b\r\n".encode("utf-16"),
        b'[\n  1.9,\n  1.10,\n  "2 b"\n]\n',
    ],
)
def test_a_list_as_people_save_it(tmp_path, content):
    (tmp_path / "list").write_bytes(content)
    assert items_between(f"@{tmp_path}/list", None, None) == ("1.9", "1.10", "2 b")


@pytest.mark.parametrize(
    ("good", "bad", "items"),
    [
        (None, None, "abcd"),
        ("b", None, "bcd"),
        ("c", "a", "cba"),
        ("d", None, "dcba"),
        ("a..c", None, "abc"),
    ],
)
def test_the_ends_tell_the_direction(good, bad, items):
    assert items_between("a, b c,d", good, bad) == tuple(items)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("a", None, None), "fewer than two"),
        (("a b a", None, None), "twice"),
        (("[ 'a', 'b' ]", None, None), "--json"),
        (('["a", "b\\nc"]', None, None), "not plain text"),
        (('Versions:\n[\n"a",\n"b"\n]', None, None), "not just a JSON array"),
        (("a b", "c", None), "not in the list"),
        (("a b", "a", "a"), "two different"),
        (("days", None, None), "needs a GOOD"),
        (("days", "01/02/2024", None), "not a date"),
        (("days", "2024-02-02", "2024-02-01"), "earlier day goes first"),
    ],
)
def test_a_wrong_list_gets_a_message(words, message):
    with pytest.raises(RegbisectError, match=message):
        items_between(*words)


def test_days_with_no_repository(folder):
    first, broke = date.today() - timedelta(40), date.today() - timedelta(9)
    build = f"""echo "Resolved in $$ms"; echo flask 2.1
        if expr "$REGBISECT_ITEM" "<" {broke} >/dev/null; then v=2.3; else v=3.0; fi
        echo werkzeug $v | tee installed"""
    options = "--build", build, "--max-tests", "3"
    over(folder, *options, items="days", ends=[first], test="grep 2.3 installed", status=3)
    result = folder.json("resume", "--max-tests", "20")
    assert (result["culprit"], result["commits"]) == (str(broke), 40)
    assert result["build_difference"] == {"before": ["werkzeug 2.3"], "after": ["werkzeug 3.0"]}
    text = folder.cli("status", "--report", "../report.html").stdout
    assert text.startswith(f"{broke} is the first bad item") and "werkzeug 3.0" in text
    assert "commit" not in text + folder.read("../report.html")
    assert [file.name for file in folder.root.iterdir()] == ["installed"]
    assert "needs commits" in folder.cli("log", status=1).stderr


def test_items_stay_text(line):
    items = ["ok", "$(touch owned)", "../a/b", "<b>`x`|y", "a very long name of a nightly build"]
    line.write("state", "uncommitted")
    line.write("sub/test.sh", 'case $REGBISECT_ITEM in "<"* | a*) exit 1; esac')
    options = {"items": json.dumps(items), "test": "sh test.sh", "cwd": "sub"}
    result = over(line, "--verify", "first", "--report", "../../r.html", **options)
    assert (result["culprit"], result["tests"][1]["commit"]) == (items[3], items[4])
    assert "<b>`" not in line.read("../r.html") and not list(line.root.rglob("owned"))
    assert line.json("resume", "--confirm")["culprit"] == items[3]  # in sub/ again
    line.assert_home(untracked="M state\n?? sub/")
    assert "needs commits" in line.cli("explain", status=1).stderr


def test_skips_and_other_failures(folder):
    test = f"""case $REGBISECT_ITEM in 9|10) exit 125;; 4|5) echo "KeyError: no unit"; exit 1;; esac
        {BELOW_13} || {{ echo "AssertionError: wrong total"; exit 1; }}"""
    assert over(folder, test=test)["culprit"] == "13"
    assert over(folder, "--skip", "10..12", status=3)["suspects"] == ["11", "12", "13"]
    assert "Took back" in folder.cli("undo").stdout
    done = folder.cli("run", "--over", NUMBERS, "--", test.replace("4|5", "11|12"), status=None)
    assert not re.search("commit|parent|--patch", done.stdout + done.stderr)


def test_flaky_and_metric(folder):
    assert over(folder, "--flaky")["culprit"] == "13"
    test = f"{BELOW_13} && echo 100 || echo 150"
    assert over(folder, "--metric", "output", test=test)["culprit"] == "13"


def test_workers_that_share_a_build_name_no_wrong_item(folder):
    build = "echo $REGBISECT_ITEM >built$WHOSE; echo begins >>../turns"
    test = "sleep 0.1; echo ends >>../turns; [ $(cat built$WHOSE) -lt 13 ]"
    assert over(folder, "-j3", "--build", build, test=test, status=None)["culprit"] in ("13", None)
    apart = (text.replace("$WHOSE", "$REGBISECT_WORKER") for text in (build, test))
    assert over(folder, "-j3", "--build", next(apart), test=next(apart))["culprit"] == "13"
    assert lines_of(folder.root.parent / "turns")[-4:] == ["begins", "ends"] * 2


@pytest.mark.parametrize("verify", ["auto", "first", "last"])
def test_a_build_that_never_goes_back_gets_no_item_named(folder, verify):
    build = "echo $REGBISECT_ITEM >>seen; sort -n seen | tail -1 >built"
    options = "--build", build, "--verify", verify
    assert over(folder, *options, test="[ $(cat built) -lt 13 ]", status=4)["culprit"] is None


def test_a_list_with_the_newest_first(folder):
    result = over(folder, items=" ".join(NUMBERS.split()[::-1]), status=4)
    assert "regbisect run 0 19" in result["message"]


@pytest.mark.parametrize("option", ["--path=a", "--worktree", "--install=x", "--hint=x"])
def test_options_that_need_commits_are_refused(folder, option):
    assert "needs commits" in over(folder, option, status=2)["error"]


def test_only_the_new_words_of_a_long_line_are_shown():
    same = "Successfully installed " + " ".join(f"package-{number}" for number in range(20))
    assert only_in([f"{same} w-3.0", "Downloading w"], [f"{same} w-2.3"]) == ["w-3.0"]
