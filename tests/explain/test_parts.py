"""Hunks that only work together, and changes that share a hunk."""

import shutil

import pytest

from regbisect.explain.changes import CommitChanges
from regbisect.explain.needs import Needs, needs_by_name
from regbisect.explain.subsets import needed_parts
from regbisect.repo.repository import Repository
from tests.explain.test_explain import changed, spaced


def explained(repo, *options, test):
    repo.run(*options, ends=[repo.ids[0]], test=test)
    return repo.json("explain")


def test_a_rename_is_tried_as_one(empty):
    for name, limit in ("old", "1"), ("newer", "22"):
        empty.commit({"limit": limit, **{f"{n}.c": f"use {name}\n" for n in range(24)}})
    builds = "--build=test $(sort -u *.c | wc -l) = 1"
    result = explained(empty, builds, test="! grep -q 22 limit || grep -q old 1.c")
    assert result["patch"].count("diff --git") == 25
    assert len(result["tests"]) <= 8


def test_the_same_replacement_in_many_places_is_still_narrowed(empty):
    for name in "old", "newer":
        empty.commit({f"{n}.c": f"use {name}\n" for n in range(12)})
    assert explained(empty, test="grep -q old 7.c")["patch"].count("diff --git") == 1


def test_parts_that_are_all_needed_cost_about_one_trial_each():
    trials = set()

    def fails(subsets):
        trials.update(map(frozenset, subsets))
        return [True if len(some) == 100 else None for some in subsets]

    assert len(needed_parts(range(100), [1] * 100, fails, 1)) == 100
    assert len(trials) <= 120


def test_hunks_that_only_build_together_end_the_trials_early(empty):
    for side in "ab":
        empty.commit({f"{n}.c": f"{side}{n}\n" for n in range(40)})
    builds = "--build=test $(cut -c1 *.c | sort -u | wc -l) = 1"
    result = explained(empty, builds, test="grep -q a 1.c")
    assert len(result["tests"]) <= 15
    assert (result["outcome"], "needs at most 40" in result["message"]) == ("found", True)


def test_a_hunk_is_tried_with_the_definitions_that_it_uses(empty):
    empty.write(".git/info/exclude", "__pycache__")
    empty.commit(
        {"m.py": spaced(*(f"v{n} = 0" for n in range(6))), "lib.py": spaced(*["pass"] * 6)}
    )
    uses = (f"from lib import f{n}; v{n} = f{n}()" for n in range(6))
    definitions = (f"def f{n}(): return {n + 1}" for n in range(6))
    empty.commit({"m.py": spaced(*uses), "lib.py": spaced(*definitions)})
    result = explained(empty, test="python -Sc 'import m; assert 4 not in vars(m).values()'")
    added = [line for line in changed(result) if line.startswith("+")]
    assert added == ["+def f3(): return 4", "+from lib import f3; v3 = f3()"]
    assert sum("Import" in (test["failure"] or "") for test in result["tests"]) <= 1


def test_a_module_moves_with_the_lines_that_name_it(empty):
    empty.commit({"util.rs": spaced("a", "b"), "lib.rs": "mod util;\n", "x.rs": "1\n"})
    empty.commit({"util.rs": None, "arith.rs": spaced("a", "b"), "lib.rs": "mod arith;\n"})
    git = Repository.find(empty.root).git
    changes = CommitChanges(git)
    parts = changes.between(*empty.ids)
    assert len(Needs(needs_by_name(parts, changes.blobs)).groups(parts)) == 1 < len(parts)


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_a_compilers_errors_lead_to_the_hunks_that_are_missing(empty):
    empty.write(".git/info/exclude", "app")
    for kind, read, limit in ("int size", "b.size", 1), ("struct { int n; } size", "b.size.n", 2):
        uses = [f"int f{n}(void) {{ return {read} + {n}{limit}; }}" for n in range(1, 13)]
        lines = ['#include "box.h"', "struct box b;", *uses, "int main() { return f7() - 71; }"]
        files = {f"other{n}.c": f"int other{n} = {limit}{n};\n" for n in range(8)}
        files["box.h"] = f"struct box {{ {kind}; }};\n"
        empty.commit({**files, "main.c": ("\n" * 9).join(lines)})
    result = explained(empty, "--build=cc main.c -o app", test="./app")
    assert (result["patch"].count("diff --git"), result["patch"].count("\n@@")) == (2, 13)
    assert len(result["tests"]) <= 10


def test_one_package_of_a_dependency_update(empty):
    for version in "1.0", "2.0.1":
        pins = "".join(f"{name}=={version}\n" for name in "abcdefgh")
        lock = "".join(f'[[package]]\nname = "{n}"\nversion = "{version}"\n\n' for n in "abcdefgh")
        empty.commit({"requirements.txt": pins, "uv.lock": lock})
    result = explained(empty, test="grep -q e==1 requirements.txt")
    assert changed(result) == ["-e==1.0", "+e==2.0.1", '-version = "1.0"', '+version = "2.0.1"']
    assert result["packages"] == [{"name": "e", "old": "1.0", "new": "2.0.1"}]
    assert (result["revert_fixes"], len(result["tests"])) == (True, 5)


def test_lines_that_depend_on_each_other_cost_one_trial(empty):
    for name in "a", "bb":
        empty.commit({"t.py": "".join(f"{name}{n + 1} = {name}{n}\npass\n" for n in range(6))})
    builds = "--build=test $(grep -c bb t.py) = 0 -o $(grep -c bb t.py) = 6"
    assert len(explained(empty, builds, test="! grep -q bb t.py")["tests"]) <= 1


def test_a_revert_that_fails_in_another_way_cannot_tell(empty):
    empty.commit({"a": "pass\n", "t.py": "exec(open('a').read())\n"})
    empty.commit({"a": "x = 1; assert 0, 'wrong total'\n"})
    empty.commit({"t.py": "exec(open('a').read())\nprint(x)\n"})
    assert explained(empty, test="python -S t.py")["revert_fixes"] is None
