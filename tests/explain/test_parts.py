"""Hunks that only work together, and changes that share a hunk."""

from regbisect.explain.subsets import needed_parts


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


def test_one_pin_of_a_dependency_update(empty):
    for version in "1.0", "2.0.1":
        empty.commit({"requirements.txt": "".join(f"{name}=={version}\n" for name in "abcdefgh")})
    result = explained(empty, test="grep -q e==1 requirements.txt")
    changed = [line for line in result["patch"].split("\n")[4:] if line.startswith(("-", "+"))]
    assert (changed, result["revert_fixes"]) == (["-e==1.0", "+e==2.0.1"], True)


def test_lines_that_depend_on_each_other_cost_one_trial(empty):
    for name in "a", "bb":
        empty.commit({"t.py": "".join(f"{name}{n + 1} = {name}{n}\npass\n" for n in range(6))})
    builds = "--build=test $(grep -c bb t.py) = 0 -o $(grep -c bb t.py) = 6"
    assert len(explained(empty, builds, test="! grep -q bb t.py")["tests"]) == 1


def test_a_revert_that_fails_in_another_way_cannot_tell(empty):
    empty.commit({"a": "pass\n", "t.py": "exec(open('a').read())\n"})
    empty.commit({"a": "x = 1; assert 0, 'wrong total'\n"})
    empty.commit({"t.py": "exec(open('a').read())\nprint(x)\n"})
    assert explained(empty, test="python -S t.py")["revert_fixes"] is None
