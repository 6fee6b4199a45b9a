"""Files of one size, rewritten within one second."""

import subprocess
from pathlib import Path

import pytest


@pytest.fixture
def same_size(project):
    def files(number):
        return {"m.py": f"VERSION = {number + 11}\nLIMIT = {int(number >= 20)}\n"}

    repo = project("path:32", 20, files=files)
    repo.write(".git/info/exclude", "__pycache__\nbuilt\n")
    return repo


@pytest.mark.parametrize("options", [[], ["--worktree"], ["--carry=number"]])
def test_no_test_runs_the_bytecode_of_another_commit(same_size, options):
    ahead = "touch built; test m.py -nt built && exit 200"
    test = f"{ahead}; python -Sc 'import m; print(m.VERSION - 11, flush=True); assert m.LIMIT == 0'"
    result = same_size.run(*options, test=test)
    assert result["culprit"] == same_size.culprit
    for each in result["tests"]:
        assert same_size.ids[int(Path(each["log"]).read_text().split()[0])] == each["commit"]
    version = ["python", "-Sc", "import m; print(m.VERSION)"]
    assert subprocess.check_output(version, cwd=same_size.root) == b"42\n"


def test_make_still_sees_each_change(same_size):
    same_size.write("../mk", "built: m.py\n\tcp m.py built\n")
    test = "make -f ../mk && cmp m.py built || exit 200; grep -q 'LIMIT = 0' built"
    assert same_size.run(test=test)["culprit"] == same_size.culprit
    subprocess.run(["make", "-f", "../mk"], cwd=same_size.root, check=True)
    assert same_size.read("built") == same_size.read("m.py")


def test_nor_that_of_the_search_just_before(same_size):
    for first in (30, 25):
        test = f"python -Sc 'import m; assert m.VERSION < {first + 11}'"
        assert same_size.run("--verify=last", test=test)["culprit"] == same_size.ids[first]
