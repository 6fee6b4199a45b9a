"""Real make, Ninja, Meson and a C compiler."""

import re
import shutil
import subprocess

import pytest

from regbisect.runner.output.builds import make_was_told_to_skip, without_chatter
from tests.projects import NUMBER, TEST

needs_cc = pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")
RESTAT = """
rule generate
  command = grep limit $in > $out.new && { cmp -s $out.new $out || cp $out.new $out; }
  restat = 1
build out/value: generate table
"""
MESON = "project('p', version: '{}')\nconfigure_file(input: 'table', output: 'value', copy: true)\n"
BUILDS = {
    "make": ("true", "make", lambda _: {"Makefile": "out/value: table\n\tcp -p table $@\n"}),
    "ninja": ("true", "ninja", lambda _: {"build.ninja": RESTAT}),
    "meson": ("meson setup out", "ninja -C out", lambda n: {"meson.build": MESON.format(n + 2)}),
}


@pytest.mark.parametrize("tool", BUILDS)
def test_no_build_is_stale_nor_the_users_next_one(project, tool):
    """The sources keep their size, and the build says nothing."""
    configure, build, recipe = BUILDS[tool]

    def files(number):
        return {"table": f"version={number + 2}\nlimit={int(number >= 5)}\n", **recipe(number)}

    def shell(command):
        subprocess.run(command, shell=True, cwd=repo.root, check=True, capture_output=True)

    repo = project("path:7", 5, files=files)
    repo.write(".git/info/exclude", "out\n.ninja*\n")
    shell(f"mkdir out && {configure} && {build}")
    test = f"{build} >/dev/null 2>&1 && grep -qx limit=0 out/value"
    assert repo.run("--strategy=optimal", test=test)["culprit"] == repo.culprit
    shell(f"{build} && grep -qx limit=1 out/value")


def c_project(project, mains):
    """Each body of main() holds from its commit number on."""

    def files(number):
        body = [text for first, text in {-1: "return 0;", **mains}.items() if first <= number][-1]
        source = f"int gone(void); int main(void) {{ {body} }}" + "\n" * (number + 2)
        return {"a.c": source, "Makefile": "check: a.c\n\tcc a.c -o check\n"}

    repo = project("path:16", 0, files=files)
    repo.write(".git/info/exclude", "check\n")
    return repo


@needs_cc
@pytest.mark.parametrize("broken", ["return typo;", "return gone();"])
def test_a_build_error_is_not_a_silent_bug(project, broken):
    repo = c_project(project, {2: broken, 11: "return 0;", 13: "return 1;"})
    assert repo.run("--strategy=optimal", test="make && ./check")["culprit"] == repo.ids[13]


@needs_cc
def test_where_bad_does_not_compile_it_says_so_at_once(project):
    repo = c_project(project, {4: "return 1;", 13: "return typo;"})
    done = repo.cli("run", "good", "--", "make && ./check")
    assert "BAD does not build" in done.stderr.split("Testing")[0]
    assert done.stdout.startswith(repo.ids[13])
    assert f"{repo.ids[12][:10]} builds, but fails" in done.stdout


@needs_cc
def test_explain_blames_no_build_error(empty):
    for name, value in (("greet", 0), ("welcome", 1)):
        call = f"int {name}(void); int rate(void); int main(void) {{ {name}(); return rate(); }}"
        files = {"main.c": call, "a.c": f"int {name}(void) {{ return 0; }}"}
        empty.commit(files | {"b.c": f"int rate(void) {{ return {value}; }}"})
    empty.run(ends=("main~1",), test="cc *.c -o .git/app && .git/app")
    assert re.findall(r"diff --git a/(\S+)", empty.json("explain")["patch"]) == ["b.c"]


def test_the_build_is_shown_and_has_its_own_limit(project):
    repo = project("path:2", 1)
    options = "--build=sleep 1.2", "--timeout=1s", "--on-timeout=bad"
    stuck = repo.run(*options, test=f"{TEST} || sleep 100", status=3)
    assert "--build-timeout" in stuck["message"]
    done = repo.cli("resume", "--build-timeout=1m")
    assert done.stdout.startswith(repo.culprit)
    assert f"Building {repo.culprit[:10]}: Commit 1\nChecking" in done.stderr


@pytest.mark.parametrize("recipe", ["exit 125", "$(MAKE) inner"])
def test_make_hides_no_skip(project, recipe):
    def files(number):
        asks = recipe if 3 <= number <= 7 else TEST
        return {"Makefile": f"test:\n\t@{asks}\ninner:\n\t@exit 125\n"}

    repo = project("path:12", 10, files=files)
    result = repo.run("--strategy=optimal", test="make test")
    assert (result["culprit"], result["tests"][1]["verdict"]) == (repo.culprit, "skip")


@pytest.mark.parametrize(
    ("text", "is_skip"),
    [
        ("gmake: *** [Makefile:2: test] Fehler 125", True),
        (
            "make: [Makefile:2: test] Error 125 (ignored)\nmake: *** [Makefile:3: test] Error 1",
            False,
        ),
        ("make: *** [Makefile:2: a] Error 125\nmake: *** [Makefile:4: b] Error 2", False),
    ],
)
def test_only_a_skip_alone_is_one(text, is_skip):
    assert make_was_told_to_skip(text) == is_skip


def test_a_build_tools_own_lines_are_no_clue(project):
    own = "cart.c:9: wrong total"
    chatter = [
        "ninja: Entering directory `out'",
        "make[1]: Leaving directory '/src'",
        "[ 50%] Building C object lexer.c.o",
        "[2/9] Linking C executable app",
        "gcc -O2 -c lexer.c",
        "lexer.c:3:5: warning: unused variable 'depth'",
        "    3 |   int depth;",
    ]
    assert without_chatter("\n".join([*chatter, own])) == own

    repo = project("path:9", 7, subject=lambda n: "Rework quota in ninja" if n == "3" else n)
    repo.write("../out/build.ninja", "")
    done = repo.cli("run", "good", "--build=echo quota", "--", f"ninja -C ../out && {TEST}")
    reasons = [line for line in done.stderr.splitlines() if line.startswith(" " * 9)]
    assert not any("quota" in line or "ninja" in line for line in reasons)


def test_progress_fits_80_columns_and_leaves_out_the_first_test(project):
    repo = project("random:1200", 700, subject=("A long subject " * 9 + "{}").format)
    error = "OSError: " * 20
    noisy = f"case {NUMBER} in *[0-4]) exit 125; esac; {TEST} || ! echo {error}"
    for options in ([], ["-j3"]):
        done = repo.cli("run", "good", *options, "--max-tests=15", "--", noisy, status=None)
        assert done.returncode in (0, 3)
        assert max(map(len, done.stderr.splitlines())) <= 80
        assert "to go" not in next(line for line in done.stderr.splitlines() if "left" in line)
