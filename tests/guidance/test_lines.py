"""Guidance by the lines that the failing run executed."""

import json
import shutil
import subprocess
import sys
import time

import pytest

from regbisect.guidance.boilerplate import without_boilerplate
from regbisect.guidance.coverage import as_hint

CULPRIT = 17
CULPRITS_LINES = range(12 * CULPRIT + 2, 12 * CULPRIT + 6)
STEPS = "".join(f"    result = result + {{n}} - ({{m}}) + 0 * {step}\n" for step in range(4))
PYTHON = "def f{n}(result):\n" + STEPS + "    return result\n" + "\n" * 6
NODE = "exports.f{n} = function (result) {{\n" + STEPS + "    return result\n}};" + "\n" * 6
REASON = "changed 4 lines that the test ran, in"


@pytest.fixture
def library(project):
    """Each commit changes one function, and the culprit breaks its own. No word points at it."""

    def build(path, function, **others):
        def files(number):
            changed = (
                function.format(n=n, m=f"{n} - {int(n == CULPRIT)}" if n <= number else n)
                for n in range(30)
            )
            return {path: "".join(changed) + "\n" * (number + 9), **others}

        return project("path:30", CULPRIT, files)

    return build


def searched(repo, test, *options, status=0, **given):
    done = repo.cli("run", "--json", "good", "main", *options, "--", test, status=status, **given)
    return json.loads(done.stdout), done.stderr


def test_python_with_its_own_path_and_sitecustomize(library):
    site = {"src/sitecustomize.py": "import builtins; builtins.NUMBER = 17\n"}
    repo = library("src/shop.py", PYTHON, **site)
    repo.root = repo.root.rename(repo.root.with_name("my shop"))
    test = "PYTHONPATH=src python -B -c \"import shop; exit(vars(shop)[f'f{NUMBER}'](1) != 1)\""
    result, progress = searched(repo, test)
    assert (result["culprit"], f"{REASON} shop.py" in progress) == (repo.culprit, True)
    assert len(result["tests"]) <= 4
    assert not list(repo.root.rglob("watch-*"))
    assert REASON not in searched(repo, test, "--strategy=optimal")[1]
    repo.assert_home()


@pytest.mark.skipif(not shutil.which("node"), reason="node is not installed")
def test_node(library):
    repo = library("shop.js", NODE)
    result, progress = searched(
        repo, "node -e \"process.exit(+(require('./shop')['f'+17](1) != 1))\""
    )
    assert (result["culprit"], f"{REASON} shop.js" in progress) == (repo.culprit, True)


def each_line(form, between=""):
    return between.join(form.replace("N", str(number)) for number in CULPRITS_LINES)


CLOVER_LINES = each_line('<line num="N" count="3"/>')
JACOCO_LINES = each_line('<line nr="N" mi="0" ci="3"/>')
COBERTURA_LINES = each_line('<line number="N" hits="3"/>')
REPORTS = {
    "lcov": "TN:\nSF:/build/lib/shop.c\nFN:1,f0\nDA:2,0\n" + each_line("DA:N,3\n"),
    "Cobertura": f'<coverage><class filename="shop.c">{COBERTURA_LINES}</class></coverage>',
    "Go": "mode: set\nx.org/lib/shop.c:2.1,5.9 4 0\n" + each_line("x.org/lib/shop.c:N.1,N.9 1 1\n"),
    "Clover": f'<coverage><project><file name="shop.c">{CLOVER_LINES}</file></project></coverage>',
    "JaCoCo": '<!DOCTYPE report PUBLIC "-//JACOCO//DTD Report 1.1//EN" "report.dtd"><report>'
    f'<package name="lib"><sourcefile name="shop.c">{JACOCO_LINES}</sourcefile></package></report>',
    "coverage.py": json.dumps({"files": {"lib/shop.c": {"executed_lines": list(CULPRITS_LINES)}}}),
}


@pytest.mark.parametrize("report", REPORTS.values(), ids=REPORTS)
def test_a_hint_may_be_a_coverage_report(library, report):
    repo = library("lib/shop.c", PYTHON)
    hint = f"@{repo.write('.git/report', report)}"
    [first, *_] = repo.json("analyze", "good", "--hint", hint, "--hint=a sum")["likeliest"]
    assert (first["commit"], first["because"][0]) == (repo.culprit, f"{REASON} shop.c")
    assert as_hint("The coverage fell.") is None


@pytest.mark.parametrize(
    ("report", "message"),
    [
        ('{"type": "llvm.coverage.json.export"}', "llvm-cov JSON"),
        ("mode: set\n", "Go coverage report has no line"),
        ('{"files": {"a": {"executed_lines": [Infinity]}}}', "JSON report cannot be read"),
        (REPORTS["Clover"][:-9], "Clover report cannot be read"),
        (" \n", "is empty"),
    ],
)
def test_a_report_that_cannot_be_used_is_refused_by_name(empty, report, message):
    file = empty.write("report", report)
    assert message in empty.cli("analyze", f"--hint=@{file}", status=2).stderr


@pytest.mark.skipif(not shutil.which("node"), reason="node is not installed")
def test_code_that_was_rewritten_has_no_lines_that_ran(library):
    hook = (
        "require.extensions['.js'] = (m, f) => "
        "m._compile(' '.repeat(400) + require('fs').readFileSync(f, 'utf8'), f)"
    )
    test = "node -r ./hook.js -e \"process.exit(+(require('./shop')['f'+17](1) != 1))\""
    assert "the test ran" not in searched(library("shop.js", NODE, **{"hook.js": hook}), test)[1]


def test_a_test_that_fails_only_while_it_is_watched_is_not_in_question(library):
    tests = (
        "import os, shop, unittest\nclass T(unittest.TestCase):\n"
        " def test_sound(s): s.assertNotIn('NODE_V8_COVERAGE', os.environ)\n"
        " def test_total(s): s.assertEqual(shop.f17(1), 1)\n"
    )
    repo = library("shop.py", PYTHON, **{"t.py": tests})
    result, _ = searched(repo, "python -B -m unittest t", "--all")
    assert (result["culprit"], result["unexplained"]) == (repo.culprit, [])


def test_the_words_of_any_shell_script_or_java_error_are_no_reason(project):
    def files(n):
        return {"setup.sh": "echo installing lang thread\n" if n >= 3 else "true\n"}

    repo = project("path:16", 9, files)
    error = 'Exception in thread "main" java.lang.Error'
    script = repo.write(".git/t.sh", f"grep -q good state || {{ echo '{error}'; exit 1; }}")
    assert "likeliest" not in searched(repo, f"sh {script}")[1]


@pytest.mark.parametrize("when_watched", ["exit(0)", "raise OSError('no tracing please')"])
def test_watching_changes_no_answer(library, when_watched):
    repo = library("shop.py", PYTHON)
    script = f"import os, shop\nif 'NODE_V8_COVERAGE' in os.environ: {when_watched}\n"
    test = repo.write(".git/t.py", f"{script}assert shop.f17(1) == 1, 'wrong total'")
    result, _ = searched(repo, f"PYTHONPATH=. python -B {test}")
    assert (result["culprit"], result["same_failure"]) == (repo.culprit, True)


def test_a_tracer_of_the_test_keeps_working(library):
    repo = library("shop.py", PYTHON)
    script = "import sys, shop\nseen = []\nsys.settrace(lambda *a: seen.append(1))\n"
    test = repo.write(
        ".git/t.py", f"{script}ok = shop.f17(1) == 1\nexit(2 if not seen else 1 - ok)"
    )
    result, _ = searched(repo, f"PYTHONPATH=. python -B {test}")
    assert {test["exit_code"] for test in result["tests"]} == {0, 1}


@pytest.fixture
def installed(tmp_path):
    """A Python that has the project's package installed, in a version without the bug."""
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "v"], check=True)
    [packages] = (tmp_path / "v").glob("lib/*/site-packages")
    (packages / "shop").mkdir()
    (packages / "shop" / "__init__.py").write_text("total = 4\n")
    time.sleep(1.1)  # or it could be the work of the test's own build
    return tmp_path / "v" / "bin" / "python", str(packages / "shop" / "__init__.py")


def test_an_installed_copy_is_reported(empty, installed):
    python, path = installed
    for total in 4, 3:
        empty.commit({"src/shop/__init__.py": f"total = {total}\n"})
    test = f"{python} -c 'import shop; assert shop.total == 5'"
    done = empty.cli("run", empty.ids[0], "--", test, status=4)
    assert path in done.stderr
    assert "installed copy of shop" in done.stdout


def test_a_move_to_src_is_not_blamed(empty, installed):
    python, path = installed
    for total in 4, 33:
        empty.commit({"shop/__init__.py": f"total = {total}\n"})
    empty.commit({"shop": None, "src/shop/__init__.py": "total = 33\n"})
    test = f"PYTHONPATH={{}} {python} -B -P -c 'import shop; assert shop.total == 4'".format
    assert path in empty.cli("run", empty.ids[0], "--", test("src"), status=1).stderr
    empty.assert_home()
    assert empty.json("resume", "--", test("src:."))["culprit"] == empty.ids[1]


def test_words_that_any_failure_prints_are_left_out():
    text = (
        'Traceback (most recent call last):\n  File "/tmp/scratch/repro.py", line 7, in <module>\n'
        '    total()\n  File "/usr/lib/python3.11/json/decoder.py", line 3, in decode\n    scan()\n'
        '  File "/work/shop/cart.py", line 2, in add\n'
        "    at Module._compile (node:internal/modules/cjs/loader:1521:14)\nAssertionError: tax\n"
    )
    words = without_boilerplate(text, {"shop/cart.py"}).replace('"', " ").replace(":", " ").split()
    assert words == ["total()", "shop/cart.py", "add", "tax"]


def test_a_reason_is_a_word_of_the_commit(project):
    repo = project("path:12", 9, lambda n: {"notes": "We cet oov uk\n" * (n >= 3)})
    [first, *_] = repo.json("analyze", "good", "--hint", "oovLCZwK cetPWeNa")["likeliest"]
    assert set(first["because"]) == {"We", "cet", "oov"}
