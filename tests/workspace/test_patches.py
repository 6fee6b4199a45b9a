import shutil
import subprocess

import pytest

from tests.projects import TEST

FIXED = f"grep -q fine src/cfg || exit 200; {TEST}"


@pytest.mark.parametrize(
    "content", [b"a\nbroken\nz\n", b"a\r\nbroken\r\nz\r\n", b"caf\xe9\nbroken \nz\n"]
)
@pytest.mark.parametrize(
    "make",
    [
        "git diff",
        "git diff --no-prefix",
        "git -c diff.mnemonicPrefix diff",
        r"git diff | sed 's/\r*$/\r/'",
        "diff -u src/cfg.orig src/cfg",
        "mkdir -p ../old/src; cp src/cfg.orig ../old/src/cfg; cd ..; diff -u old/src/cfg "
        "repo/src/cfg",
    ],
)
def test_patches_as_people_make_them(empty, tmp_path, make, content):
    file = empty.write("src/cfg", "")
    file.write_bytes(content)
    ids = [empty.commit({"state": state}) for state in ("good", "bad")]
    shutil.copy(file, file.with_suffix(".orig"))
    file.write_bytes(content.replace(b"broken", b"fine "))
    made = subprocess.run(make, shell=True, cwd=empty.root, capture_output=True).stdout
    (tmp_path / "patch").write_bytes(made)
    empty.git("checkout", ".")
    empty.git("config", "apply.whitespace", "error")
    assert empty.run("--patch=../patch", test=FIXED, ends=ids)["culprit"] == ids[1]


@pytest.mark.parametrize(
    "make", ["git diff --cached --no-prefix", "diff -u /dev/null compat/shim.h"]
)
def test_a_new_file_with_no_prefix(line, make):
    line.write("compat/shim.h", "x\n")
    subprocess.run(f"git add .; {make} > ../patch; git reset --hard", shell=True, cwd=line.root)
    test = f"test -e compat/shim.h -a ! -e shim.h || exit 200; {TEST}"
    assert line.run("--patch=../patch", test=test)["culprit"] == line.culprit


def test_a_patch_that_applies_nowhere_is_refused(line):
    line.write("../patch", "--- a/state\n+++ b/state\n@@ -1 +1 @@\n-other\n+thing\n")
    result = line.run("--patch=../patch", status=1)
    assert ("applies to no commit" in result["error"], result["tests"]) == (True, [])


@pytest.mark.parametrize(
    ("make", "cwd"),
    [
        ("diff -u /dev/null new", "sub"),
        ("mkdir sub.orig; cp sub/a sub.orig; diff -ruN sub.orig sub", "."),
    ],
)
def test_a_new_file_lands_where_it_was_made(line, tmp_path, make, cwd):
    line.commit({"sub/a": "a"})
    new = line.write("sub/new", "x\n")
    subprocess.run(f"{make} > {tmp_path}/patch", shell=True, cwd=line.root / cwd)
    new.unlink()
    test = f"test -e sub/new -a ! -e new || exit 200; {TEST}"
    assert line.run("--patch", tmp_path / "patch", test=test, cwd=cwd)["culprit"] == line.culprit


def test_a_removal_whose_result_also_stands_elsewhere(project):
    block = "a\nb\nc\n{}d\ne\nf\n"
    repo = project(
        "path:4", 2, files=lambda _: {"f": "0\n" + block.format("x\n") + block.format("") + "1\n"}
    )
    repo.write("f", repo.read("f").replace("x\n", ""))
    repo.write("../patch", repo.git("diff") + "\n")
    repo.git("checkout", ".")
    assert (
        repo.run("--patch=../patch", test=f"grep x f && exit 200; {TEST}")["culprit"]
        == repo.culprit
    )
