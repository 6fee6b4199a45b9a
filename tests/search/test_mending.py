"""Culprits that lie inside a broken stretch, in real repositories and in made-up worlds."""

import re
import shlex
import shutil
from dataclasses import replace

import pytest

from tests.edited_files import search_with_conflicts
from tests.searches import judged
from tests.worlds import hidden_world

RUN = "python -S -B t.py"
BREAK, FINE = "import left_pad\n", "pass\n"
BUG = "assert 3 == 4, 'wrong total'\n"
MAIN = "for name in 'first', 'second', 'shop':\n    exec(open(name + '.py').read())\n"
FILES = {"t.py": MAIN, "first.py": FINE, "second.py": FINE}


@pytest.fixture
def history(empty):
    """24 commits. Each also writes its number and a line at the top of the changelog."""

    def build(changes, files=FILES):
        log = ""
        for number in range(24):
            log = f"- change {number}\n{log}"
            own = {**files, "shop.py": FINE} if number == 0 else {}
            empty.commit({**own, "CHANGES": log, f"notes/{number}": "", **changes.get(number, {})})
        empty.git("tag", "good", empty.ids[0])
        return empty

    return build


def hidden(first=5, culprit=11, last=17):
    changes = {first: {"first.py": BREAK}, last: {"first.py": FINE}}
    return changes | {culprit: {**changes.get(culprit, {}), "shop.py": BUG}}


@pytest.mark.parametrize("first", [0, 5, 11])
@pytest.mark.parametrize("options", [[], ["-j3"]])
def test_the_commit_that_ended_the_stretch_is_applied(history, first, options):
    repo = history(hidden(first))
    result = repo.run(*options, test=RUN)
    assert (result["culprit"], result["mended_with"]) == (repo.ids[11], [repo.ids[17]])
    mended = {t["commit"]: t["verdict"] for t in result["tests"] if t["mended_with"]}
    assert (mended[repo.ids[10]], mended[repo.ids[11]]) == ("good", "bad")
    assert result["same_failure"]
    repo.assert_home()


def test_the_printed_command_and_the_log_repeat_it_and_explain_goes_on(history):
    repo = history(hidden())
    text = repo.cli("run", "good", "main", "--", RUN).stdout
    assert "wrong total" in repo.json("explain")["patch"]
    assert set(repo.git("log", "-g", "--format=%H").split()) <= set(repo.ids)
    repo.git("prune")
    objects = repo.git("count-objects")
    assert repo.cli("status").stdout == text and repo.git("count-objects") == objects
    log = repo.write(".git/log", repo.cli("log").stdout)
    repo.cli("replay", log)
    assert repo.json("status")["mended_with"] == [repo.ids[17]]
    repo.cli("reset")
    words = shlex.split(re.search("To repeat that: `(.*)`", text)[1])
    assert "--patch" in words
    result = repo.json(*words[1:])
    assert (result["culprit"], result["mended_with"]) == (repo.ids[11], [])


def test_a_mend_that_is_the_culprit_is_found_by_undoing_the_break(history):
    repo = history(hidden(culprit=17))
    result = repo.run(test=RUN)
    assert (result["culprit"], result["mended_with"]) == (repo.ids[17], [repo.ids[5]])


def test_nothing_is_named_if_no_commit_passes_with_the_mend(history):
    repo = history(hidden(first=0, culprit=17))
    result = repo.run(test=RUN, status=3)
    assert repo.ids[17] in result["suspects"]
    assert "did not show the culprit" in result["message"]


def test_a_second_break_below_the_first(history):
    repo = history(hidden(culprit=8) | {3: {"second.py": "import gone\n"}, 13: {"second.py": FINE}})
    result = repo.run(test=RUN)
    assert (result["culprit"], result["mended_with"]) == (repo.ids[8], [repo.ids[17], repo.ids[13]])


def test_a_file_that_would_bring_the_bug_with_it_is_left_out(history):
    repo = history(hidden() | {17: {"first.py": FINE, "shop.py": BUG.replace("3", "5")}})
    assert repo.run(test=RUN)["culprit"] == repo.ids[11]


def test_a_stretch_that_no_mend_helps_costs_one_test(history):
    repo = history({11: {"shop.py": BUG}})
    test = f"test $(git rev-list --count $REGBISECT_COMMIT) -le 5 && exec {RUN}"
    test += f"; test $(git rev-list --count $REGBISECT_COMMIT) -gt 17 && exec {RUN}; exit 125"
    result = repo.run(test=test, status=3)
    assert result["suspects"] == repo.ids[5:18]
    assert f"Tried: {repo.ids[17][:10]} applied" in result["message"]
    assert sum(bool(test["mended_with"]) for test in result["tests"]) == 1


@pytest.mark.parametrize("verify", ["last", "never"])
def test_it_is_left_out_where_checks_are(history, verify):
    result = history(hidden()).run("--verify", verify, test=RUN, status=None)
    assert not any(test["mended_with"] for test in result["tests"])


def test_a_limit_counts_mended_tests_and_resume_goes_on(history):
    repo = history(hidden())
    needed = len(repo.run(test=RUN)["tests"])
    result = repo.run(f"--max-tests={needed - 1}", test=RUN, status=3)
    assert (len(result["tests"]), result["reason"]) == (needed - 1, "max-tests")
    assert repo.ids[11] in result["suspects"]
    assert repo.json("resume", "--max-tests=99")["culprit"] == repo.ids[11]


def test_a_mended_commit_takes_no_verdict_by_hand(history):
    repo = history(hidden())
    stops_there = f"git log -1 | grep -q Mended && kill -TERM $$; {RUN}"
    repo.run(test=stops_there, status=1)
    assert "regbisect resume" in repo.cli("next", status=1).stderr
    assert repo.json("resume", "--", RUN)["culprit"] == repo.ids[11]


OTHER = "raise KeyError('disk full')\n"


def test_an_unrelated_failure_before_the_culprit_is_not_taken_for_its_first_form(history):
    repo = history(hidden() | {5: {"first.py": OTHER}})
    assert repo.run(test=RUN)["culprit"] == repo.ids[11]


def test_a_failure_that_only_changed_its_form_keeps_its_first_commit(history):
    shop = "if total != 4:\n    {}\n".format
    repo = history(
        {
            0: {"first.py": "total = 4\n", "shop.py": shop(OTHER)},
            8: {"first.py": "total = 3\n"},
            15: {"shop.py": shop(BUG)},
        }
    )
    result = repo.run(test=RUN)
    assert (result["culprit"], result["failure_changed_at"]) == (repo.ids[8], repo.ids[15])
    assert "It is one bug" in result["message"]


@pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")
@pytest.mark.parametrize("options", [["--build", "cc *.c -o t"], []])
def test_a_stretch_that_does_not_compile(history, options):
    main, total = (
        "int total(void); int main() {{ return total() != {}; }}\n",
        "int total() {{ return {}; }}\n",
    )
    changes = {
        5: {"m.c": main.format("FOUR")},
        11: {"s.c": total.format(3)},
        17: {"m.c": main.format(4)},
    }
    repo = history(changes, {"m.c": main.format(4), "s.c": total.format(4)})
    result = repo.run(*options, test="./t" if options else "cc *.c -o t && ./t")
    assert (result["culprit"], result["mended_with"]) == (repo.ids[11], [repo.ids[17]])


def tally(seeds):
    worlds = [world for world in map(hidden_world, seeds) if world.can_be_proven]
    named = [(judged(world)[2].culprit, world.culprit) for world in worlds]
    wrong = sum(ours not in (None, culprit) for ours, culprit in named)
    return sum(ours == culprit for ours, culprit in named) / len(named), wrong


def test_hidden_culprits_in_random_worlds():
    found, wrong = tally(range(70))
    assert found >= 0.95
    assert wrong == 0


@pytest.mark.parametrize("first", [0, 8])
def test_real_conflicts_get_no_innocent_commit_named(tmp_path, first):
    searches = [search_with_conflicts(s, tmp_path / str(s)) for s in range(first, first + 8)]
    assert all(answer.culprit in (None, culprit) for answer, culprit, _ in searches)
    assert sum(answer.culprit == culprit for answer, culprit, _ in searches) >= 6


def test_a_mend_that_brings_the_bug_into_one_commit_alone_proves_nothing(history):
    """The fix also edits the bug's line, and so would overwrite it from its first version on."""
    line = "assert {} == 4\n".format
    repo = history(
        {
            0: {"shop.py": "pass\n"},
            5: {"first.py": BREAK},
            8: {"shop.py": "pass\n" + line(4)},
            12: {"shop.py": "pass\n" + line(3)},
            17: {"first.py": FINE, "shop.py": "pass\n" + line(2)},
        }
    )
    assert repo.run(test=RUN)["culprit"] == repo.ids[12]


def test_the_fix_of_a_stretch_may_come_on_a_branch(empty):
    good = empty.commit({"build": "broken", "state": "good"})
    ids = [empty.commit({"n": str(n), "state": "bad" if n >= 3 else "good"}) for n in range(24)]
    empty.git("checkout", "-qb", "topic", ids[15])
    fix = empty.commit({"build": "works"})
    empty.git("checkout", "-q", "main")
    empty.git("merge", "-q", "--no-ff", "-m", "merge", "topic")
    build = "--build=grep -q works build || ! echo 'collect2: error: ld returned 1 exit status'"
    result = empty.run(build, ends=(good, "main"))
    assert (result["culprit"], result["mended_with"]) == (ids[3], [fix])


def test_a_fix_that_lies_in_a_stretch_is_not_taken_for_the_end_of_that(history):
    repo = history(
        {0: {"shop.py": BUG}, 5: {"first.py": OTHER}, 11: {"shop.py": FINE}, 17: {"first.py": FINE}}
    )
    result = repo.run("--find-fix", test=RUN)
    assert (result["culprit"], len(result["mended_with"])) == (repo.ids[11], 1)


def test_no_limit_leads_to_another_culprit():
    for seed in range(4):
        world = hidden_world(seed)
        world.jobs = 1
        _, search, unlimited = judged(world)
        for limit in range(1, len(search.results.tests)):
            answer = judged(replace(world, max_tests=limit))[2]
            assert answer.culprit in (None, unlimited.culprit), (seed, limit)


@pytest.mark.parametrize(
    "changes",
    [
        {  # the fix deletes a line that an innocent commit has moved
            0: {"second.py": "x = 3\nx = 4\n", "shop.py": "assert x == 4, 'wrong total'\n"},
            9: {"second.py": "x = 3\n", "shop.py": "x = 4\nassert x == 4, 'wrong total'\n"},
            17: {"first.py": FINE, "shop.py": "assert x == 4, 'wrong total'\n"},
        },
        {  # the fix breaks a helper that an innocent commit has begun to call
            0: {"second.py": "total = lambda: 4\n"},
            9: {"shop.py": "assert total() == 4, 'wrong total'\n"},
            17: {"first.py": FINE, "second.py": "total = lambda: 3\n"},
        },
    ],
)
def test_a_mend_with_an_effect_of_its_own_blames_no_earlier_commit(history, changes):
    repo = history({5: {"first.py": BREAK}} | changes)
    assert repo.run(test=RUN)["culprit"] == repo.ids[17]
