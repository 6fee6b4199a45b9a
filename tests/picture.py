"""python -m tests.picture FILE: the README's picture, from a real run in the demo's repository."""

import os
import subprocess
import sys
import tempfile
import textwrap
from html import escape
from pathlib import Path

from regbisect.graph.families import parse_shape
from regbisect.session.demo import build_demo
from tests.benchmarks.common import REGBISECT

COLOURS = {"$": "#fff", "good": "#4cc264", "bad": "#ff7b72", "|": "#8b949e", "Looking": "#dcaa32"}
COLUMNS, ROW = 104, 18

with tempfile.TemporaryDirectory() as name:
    folder = Path(name).resolve()
    culprit = build_demo(folder, parse_shape("random:120"))
    (folder / "Makefile").write_text("test:\n\t@python3 -B test_stats.py\n")
    args = REGBISECT, "run", "--", "make", "test"
    env = {name: value for name, value in os.environ.items() if not name.startswith("MAKE")}
    shown = subprocess.check_output(args, cwd=folder, env=env, stderr=subprocess.STDOUT, text=True)

# A terminal shows the running test in rows that go away again.
lines = ["$ regbisect run -- make test", *shown.replace(f"{folder}/", "").splitlines()]
lines = [line for line in lines if not line.startswith(("Testing", "Checking", "  |"))]
rows = []
for line in lines:
    colour = "#fff" if line.startswith(culprit) else COLOURS.get(line.partition(" ")[0], "#c9d1d9")
    for part in textwrap.wrap(line, COLUMNS) or [""]:
        y = 28 + ROW * len(rows)
        rows.append(
            f'<text x="16" y="{y}" fill="{colour}" xml:space="preserve">{escape(part)}</text>'
        )
size = f'width="860" height="{ROW * len(rows) + 28}"'
Path(sys.argv[1]).write_text(
    f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="monospace" font-size="13">\n'
    f'<rect {size} rx="8" fill="#12161c"/>\n' + "\n".join(rows) + "\n</svg>\n"
)
