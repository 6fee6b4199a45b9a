import shutil

import pytest

from tests.projects import Project


@pytest.fixture
def library(tmp_path):
    return Project.shaped(tmp_path / "library", "path:8", 5)


def follow(project, library, numbers):
    for number in numbers:
        Project(project.root / "lib").git("checkout", "-q", library.ids[number])
        project.commit()


@pytest.mark.parametrize("options", [[], ["-j2"]])
def test_submodules_follow_and_are_put_back(empty, library, options):
    empty.git("submodule", "add", "-q", str(library.root), "lib")
    follow(empty, library, range(8))
    inner = Project(empty.root / "lib")
    inner.git("checkout", "-q", "main")
    inner.write("notes", "mine")
    test = "grep -q good lib/state; s=$?; echo scribble >> lib/number; exit $s"
    assert empty.run(*options, test=test, ends=(empty.ids[0], "main"))["culprit"] == empty.ids[5]
    assert (inner.git("branch", "--show-current"), inner.git("status", "-s")) == (
        "main",
        "?? notes",
    )


@pytest.mark.parametrize("old", [{"lib/state": "good"}, {"lib": "a file"}, {"other": "x"}])
def test_a_submodule_steps_aside_for_commits_without_it(empty, library, old):
    ids = [empty.commit(old | {"n": str(n)}) for n in range(9)]
    empty.git("rm", "-rq", next(iter(old)))
    empty.git("submodule", "add", "-q", str(library.root), "lib")
    follow(empty, library, [4, 5, 6])
    empty.write("lib/notes", "mine")
    test = "test -e .gitmodules -o ! -e lib/notes || exit 200; ! grep -qs bad lib/state"
    result = empty.run(test=test, ends=(ids[0], "main"))
    assert result["culprit"] == empty.ids[10]
    assert "skip" not in [test["verdict"] for test in result["tests"]]
    assert (empty.read("lib/notes"), int(empty.read("lib/number"))) == ("mine", 6)


def test_a_submodule_that_only_old_commits_have_is_fetched_and_removed(empty, library):
    empty.git("submodule", "add", "-q", "../library", "lib")
    follow(empty, library, range(8))
    empty.commit({"lib": None})
    shutil.rmtree(empty.root / ".git" / "modules")
    empty.git("config", "--remove-section", "submodule.lib")
    result = empty.run(test="grep -q good lib/state", ends=(empty.ids[0], "main~1"))
    assert result["culprit"] == empty.ids[5]
    empty.assert_home()
    assert not (empty.root / "lib").exists()


@pytest.mark.parametrize("left_by_git", [False, True])
def test_a_repository_where_a_submodule_used_to_be_is_the_users(empty, library, left_by_git):
    empty.git("submodule", "add", "-q", str(library.root), "lib")
    follow(empty, library, range(8))
    empty.git("rm", "-q", *(["--cached"] if left_by_git else []), "lib")
    empty.git("commit", "-qm", "Drop lib")
    inner = Project(empty.root / "lib") if left_by_git else library.clone(empty.root / "lib")
    mine = inner.commit({"number": "mine"})
    inner.write("state", "edited")
    result = empty.run(test="grep -q good lib/state", ends=(empty.ids[0], "main"))
    assert result["culprit"] == empty.ids[5]
    assert (inner.head, inner.read("state"), empty.saved()) == (mine, "edited", [])


@pytest.mark.parametrize("kind", ["embedded", "deinitialised"])
def test_files_in_a_folder_that_git_would_empty_are_kept(empty, library, kind):
    (empty.root / "lib").symlink_to("elsewhere")
    ids = [empty.commit({"state": "good" if n < 3 else "bad"}) for n in range(6)]
    empty.git("rm", "-q", "lib")
    if kind == "embedded":
        library.clone(empty.root / "lib")
    else:
        empty.git("submodule", "add", "-q", str(library.root), "lib")
    empty.commit()
    if kind == "deinitialised":
        empty.git("submodule", "deinit", "-f", "lib")
    empty.write("lib/notes", "mine")
    assert empty.run(ends=(ids[0], "main"))["culprit"] == ids[3]
    assert empty.read("lib/notes") == "mine"
    assert (empty.root / "lib" / ".git").exists() == (kind == "embedded")


@pytest.mark.parametrize("options", [[], ["--worktree"]])
def test_untracked_files_make_way_for_a_submodule_and_come_back(empty, library, options):
    empty.git("submodule", "add", "-q", str(library.root), "lib")
    follow(empty, library, range(8))
    empty.git("rm", "-qf", "lib")
    for number in range(12):
        empty.commit({"lib/state": "bad", "n": str(number)})
    empty.write("lib/number", "mine")
    test = "touch lib/product; grep -q good lib/state"
    result = empty.run(*options, test=test, ends=(empty.ids[0], "main"))
    assert (result["culprit"], empty.read("lib/number")) == (empty.ids[5], "mine")


def test_a_search_that_was_left_does_not_move_submodules_later(empty, library):
    empty.git("submodule", "add", "-q", str(library.root), "lib")
    follow(empty, library, range(6))
    empty.cli("start", empty.ids[0], "main")
    empty.git("checkout", "-q", "main")
    follow(empty, library, [7])
    empty.cli("reset")
    empty.assert_home()
    assert int(empty.read("lib/number")) == 7


def test_a_copy_that_the_user_made_meanwhile_stays(empty, library):
    ids = [empty.commit({"n": str(n)}) for n in range(5)]
    empty.git("submodule", "add", "-q", str(library.root), "lib")
    empty.commit()
    empty.cli("start", ids[0], "main")
    empty.git("checkout", "-q", "main")
    empty.git("submodule", "update", "-q")
    empty.write("lib/state", "edited")
    empty.cli("reset")
    assert empty.read("lib/state") == "edited"


@pytest.fixture
def nested(empty, library, tmp_path):
    """Old commits have lib, with lib/inner inside it. The last has neither."""
    outer = Project.empty(tmp_path / "outer")
    outer.git("submodule", "add", "-q", str(library.root), "inner")
    outer.commit()
    empty.git("submodule", "add", "-q", str(outer.root), "lib")
    for number in range(6):
        empty.commit({"state": "good" if number < 3 else "bad", "n": str(number)})
    empty.commit({"lib": None})
    return empty


def test_the_users_submodule_comes_out_of_an_old_commits_outer_one(nested, library):
    shutil.rmtree(nested.root / ".git" / "modules")
    inner = library.clone(nested.root / "lib" / "inner")
    nested.git("submodule", "add", "-q", str(library.root), "lib/inner")
    nested.commit()
    inner.git("branch", "wip")
    inner.write("notes", "mine")
    assert nested.run(ends=(nested.ids[0], "main"))["culprit"] == nested.ids[3]
    assert (inner.read("notes"), inner.git("branch", "--list", "wip")) == ("mine", "wip")


@pytest.mark.parametrize("path", ["lib/notes", "lib/inner/notes"])
def test_work_in_a_clone_of_ours_is_saved(nested, path):
    nested.git("config", "--global", "status.showUntrackedFiles", "no")
    nested.cli("start", nested.ids[0], "main")
    nested.write(path, "mine")
    nested.cli("reset")
    folders = (nested.root / ".git" / "regbisect").glob("*.saved")
    assert [(folder / path).read_text() for folder in folders] == ["mine"]


def test_our_clone_goes_after_the_user_has_left(nested):
    nested.cli("start", nested.ids[0], "main")
    nested.git("checkout", "-q", "main")
    nested.cli("reset")
    nested.assert_home()


def test_a_submodule_that_is_a_partial_clone(empty, library, tmp_path):
    library.git("config", "uploadpack.allowFilter", "true")
    empty.git("config", "uploadpack.allowFilter", "true")
    empty.git("submodule", "add", "-q", f"file://{library.root}", "lib")
    follow(empty, library, range(8))
    options = "--recurse-submodules", "--filter=blob:none", "--also-filter-submodules"
    clone = empty.clone(tmp_path / "clone", *options)
    result = clone.run("--worktree", test="grep -q good lib/state", ends=(empty.ids[0], "main"))
    assert result["culprit"] == empty.ids[5]


@pytest.mark.parametrize("options", [[], ["--worktree"]])
def test_a_submodule_whose_url_changed(empty, library, tmp_path, options):
    fork = Project.empty(tmp_path / "fork")
    fork.commit({"state": "bad"})
    empty.git("submodule", "add", "-q", "../library", "lib")
    follow(empty, library, range(8))
    empty.git("rm", "-q", "lib")
    shutil.rmtree(empty.root / ".git" / "modules")
    empty.git("config", "--remove-section", "submodule.lib")
    empty.git("config", "--global", "clone.defaultRemoteName", "upstream")
    empty.git("submodule", "add", "-q", "../fork", "lib")
    empty.commit()
    refs = Project(empty.root / "lib").git("for-each-ref")
    result = empty.run(*options, test="grep -q good lib/state", ends=(empty.ids[0], "main"))
    assert result["culprit"] == empty.ids[5]
    assert Project(empty.root / "lib").git("for-each-ref") == refs
    empty.assert_home()


@pytest.mark.parametrize("options", [[], ["--worktree"]])
def test_a_removed_submodule_that_was_never_initialised_is_left_alone(empty, library, options):
    empty.git("submodule", "add", "-q", str(library.root), "lib")
    ids = [empty.commit({"state": "good" if n < 3 else "bad", "n": "x" * n}) for n in range(6)]
    empty.commit({"lib": None})
    clone = empty.clone(empty.root.parent / "clone")
    test = "test $(find . -name state | wc -l) = 1 || exit 125; grep -q good state"
    done = clone.cli("run", ids[0], *options, "--", test)
    assert done.stdout.startswith(ids[3])
    assert done.stderr.count("never initialised") == 1
    clone.git("config", "submodule.active", ".")
    result = clone.run(*options, test=test, ends=(ids[0],), status=None)
    assert "skip" in [each["verdict"] for each in result["tests"]]
