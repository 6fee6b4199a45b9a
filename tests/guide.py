"""python -m tests.guide FILE...: runs each example in those pages, and writes its output below it.

An example is a `console` block after a comment that names its project, such as <!-- suite -->.
"""

import os
import re
import select
import subprocess
import sys
import tempfile
from pathlib import Path

from regbisect.graph.families import parse_shape
from regbisect.repo.synthetic import BASE
from regbisect.session.demo import build_demo
from tests.projects import Project, descendants

EXAMPLE = re.compile(r"(?s)<!-- (\w+) -->\n```console\n\$ (.*?[^\\])\n(.*?)```")
GRAPH = parse_shape("path:60")
PROGRESS_SHOWN = 3
PYTHON = "python3 -B"

SHOP = """def total(prices):
    return {total}


def label(name):
    return {label}
"""
TESTS = """import unittest
from shop import label, total


class Shop(unittest.TestCase):
    def test_total(self):
        self.assertEqual(total([1.5, 2.25]), 3.75)

    def test_refund(self):
        self.assertEqual(total([5, -0.5]), 4.5)

    def test_label(self):
        self.assertEqual(label("tea"), "Tea")
"""
EARLY, MIDDLE, LATE = 12, 24, 31


def shop(folder, subjects, files):
    """`files` is told whether a commit has each of the changes in `subjects`."""
    having = [descendants(GRAPH, commit) for commit in subjects]

    def subject(name):
        return subjects.get(BASE if name == "base" else int(name), f"Work on the shop, part {name}")

    def content(number):
        own = files(*(number in commits for commits in having))
        return own | {f"part{number}.py": f"NUMBER = {number}\n"}

    return Project.shaped(folder, GRAPH, MIDDLE, content, subject)


def failing(folder):
    build_demo(folder, parse_shape("random:120"))
    (folder / "Makefile").write_text(f"test:\n\t@{PYTHON} test_stats.py\n")


def suite(folder):
    def files(rounds, shouts):
        total = "round(sum(prices))" if rounds else "sum(prices)"
        label = "name.upper()" if shouts else "name.title()"
        return {"shop.py": SHOP.format(total=total, label=label), "test_shop.py": TESTS}

    shop(folder, {EARLY: "Round the totals", LATE: "Make labels stand out"}, files)
    (folder / "Makefile").write_text(f"test:\n\t@{PYTHON} -m unittest\n")


def build(folder):
    def files(is_broken, has_bug, is_repaired):
        rate = "RATE" if is_broken and not is_repaired else "20"
        source = f"int tax(void) {{ return {rate}; }}\n"
        check = f"int main(void) {{ assert(100 {'-' if has_bug else '+'} tax() == 120); }}\n"
        head = "#include <assert.h>\nint tax(void);\n"
        makefile = "check: tax.c check.c\n\t@cc -o $@ $^\n"
        return {"tax.c": source, "check.c": head + check, "Makefile": makefile}

    subjects = {EARLY: "Name the rate", MIDDLE: "Simplify the sum", LATE: "Fix the build"}
    shop(folder, subjects, files)


def eye(folder):
    def files(has_bug):
        button = "[ Pay n ]ow" if has_bug else "[ Pay now ]"
        return {"Makefile": f"all:\n\t@echo 'echo \"{button}\"' >app; chmod +x app\n"}

    shop(folder, {MIDDLE: "Give buttons one width"}, files)


def dependency(folder):
    folder.mkdir()


def slower(folder):
    def files(has_bug):
        return {"bench.sh": f"sleep {0.15 if has_bug else 0.1}\n"}

    shop(folder, {MIDDLE: "Check each price twice"}, files)


def flaky(folder):
    def files(has_bug):
        return {"failures.txt": "1 2 5 7 8" if has_bug else ""}

    shop(folder, {MIDDLE: "Load the cart in a thread"}, files)
    (folder / "Makefile").write_text(
        "test:\n\t@echo >>../runs; ! grep -q $$(wc -l <../runs | cksum | cut -c4) failures.txt"
        " || { echo 'AssertionError: the cart is empty'; exit 1; }\n"
    )


def ci(folder):
    failing(origin := folder.with_name("origin"))
    Project(origin).git("tag", "v1.0", "good")
    Project(origin).clone(folder, "--depth=1", "--no-tags")
    (folder / "Makefile").write_text((origin / "Makefile").read_text())


def output_of(name, command):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch).resolve() / "shop"
        globals()[name](folder)
        Project(folder).git("tag", "v1.0", "good", check=False)
        env = {key: value for key, value in os.environ.items() if not key.startswith("MAKE")}
        env |= {"TERM": "dumb", "LC_ALL": "C.UTF-8", "XDG_STATE_HOME": f"{scratch}/state"}
        env["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{env['PATH']}"
        text = _in_a_terminal(command, folder, env).replace(f"{folder}/", "")
    return "".join(f"{line}\n" for line in _shortened(text, is_whole=name == "failing"))


def _in_a_terminal(command, folder, env):
    ours, theirs = os.openpty()
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
    text = ""
    with subprocess.Popen(command, shell=True, cwd=folder, env=env, **streams) as process:
        while select.select([ours], [], [], 0.05)[0] or process.poll() is None:
            if select.select([ours], [], [], 0)[0]:
                text += os.read(ours, 1 << 16).decode().replace("\r", "")
                if text.endswith("quit? "):
                    os.write(ours, b"g\n" if "now" in text.split("\n")[-2] else b"b\n")
    os.close(ours)
    os.close(theirs)
    assert process.returncode == 0, text
    return text


def _shortened(text, is_whole):
    """Less the rows that a terminal shows only while a test runs; and the middle of the rest."""
    progress, result = re.split(r"\n\n(?=\S+ is the first bad)", text)
    lines = progress.split("\n")
    lines = [each for each in lines if not each.startswith(("Testing", "Checking", "Build", "  |"))]
    if not is_whole:
        lines = [*lines[:PROGRESS_SHOWN], "..."]
        result = re.sub(r"(?s)\ncommit .*?\n\n( {4}.*?\n).*?changed.*?\n", r"\n\1", result)
        result = re.sub(r"Log: .*\n|\nTo (?:find the lines|take your last).*\n", "", result)
    return [*lines, "", *result.strip().replace("\n\n\n", "\n\n").split("\n")]


if __name__ == "__main__":
    for page in map(Path, sys.argv[1:]):
        page.write_text(
            EXAMPLE.sub(
                lambda example: (
                    example[0].removesuffix(f"{example[3]}```")
                    + f"{output_of(example[1], example[2])}```"
                ),
                page.read_text(),
            )
        )
