"""Each file in outputs/ holds real output of one tool, trimmed, from several runs. A run begins

    @@@ BUG[+BUG] | STATUS | ran OR cannot run | THE LINE THAT TELLS THE ERROR

Two runs of one file must differ unless they share a bug.
"""

import itertools
import json
import random
import time
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

import pytest

from regbisect.runner.output.reading import GAP, error_lines, read_ends, read_failure
from regbisect.search.failure import Failure, differ

OUTPUTS = sorted(Path(__file__).with_name("outputs").glob("*.txt"))
Read = Callable[..., Failure | None]


@pytest.fixture
def read(tmp_path: Path) -> Read:
    def read(output: str | bytes, status: int | None = 1) -> Failure | None:
        log = tmp_path / "log"
        log.write_bytes(output.encode() if isinstance(output, str) else output)
        return read_failure(log, 0, status)

    return read


def test_a_long_line_of_ruby_keeps_its_class(read: Read) -> None:
    failure = read(f"t.rb:4:in `c': undefined method `each' for {'x' * 900} (NoMethodError)\n")
    assert failure and failure.signatures[0].startswith("NoMethodError|")


def pytest_report(test: str, code: str, error: str) -> str:
    return f"_____ {test} _____\n>       {code}\nE       {error}\n"


@pytest.mark.parametrize("path", OUTPUTS, ids=lambda path: path.stem)
def test_real_output(path: Path, read: Read) -> None:
    runs = []
    for run in path.read_text(encoding="utf-8").split("@@@ ")[1:]:
        header, _, output = run.partition("\n")
        bugs, status, ran, line = header.split(" | ", 3)
        failure = read(output, int(status))
        assert failure and (failure.signatures or failure.remarks), header
        assert (failure.line, failure.cannot_run) == (line, ran == "cannot run")
        runs.append((set(bugs.split("+")), failure))
    for (ours, one), (theirs, other) in itertools.product(runs, repeat=2):
        assert differ(one, other) == ours.isdisjoint(theirs), (one, other)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("OSError: lock /tmp/a1/x held since Mon 10:01", "OSError: lock /b/y held since Tue 9:30"),
        ("ValueError: bad <Cart at 0x7f3a> given", "ValueError: bad <Cart at 0xbeef> given"),
        ("AssertionError: wrong total for alice", "AssertionError: wrong total for bob"),
        ("AssertionError: alice", "AssertionError: bob"),
        ("ValueError: cart is closed", "CartError: cart is closed"),
        ("KeyError: 'a'", "KeyError: 'b'"),
        ("Segmentation fault", "==1==ERROR: AddressSanitizer: heap-use-after-free"),
        ("FAILED a.py::test_a - Asser...", "FAILED a.py::test_a - KeyError: 1"),
        ("FAILED a.py::test_a[1] - assert 1 == 2", "FAILED b.py::test_a[1] - assert 3 == 4"),
        ("FAILED a.py::test_a - KeyError: 1", "FAILED a.py::test_b - KeyError: 2"),
        (
            pytest_report("test_sum", "assert cart.total() == 4", "assert 3 == 4"),
            pytest_report("test_adding", "assert cart.total() == 5", "assert 2 == 5"),
        ),
        ("", "KeyError: 1"),
        ("FAILED", "KeyError: 1"),
    ],
)
def test_same_or_in_doubt(one: str, other: str, read: Read) -> None:
    assert not differ(read(one), read(other))
    assert not differ(read(other), read(one))


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("FAIL: wrong total\nFAILED", "ModuleNotFoundError: No module named 'x'"),
        ("error: wrong total", "fatal: cannot connect to database"),
        ("a.c:1:1: error: expected ';'", "not ok 3 - adds"),
        ("Segmentation fault", "Aborted (core dumped)"),
        ("lua: t.lua:3: attempt to index a nil value", "lua: t.lua:3: attempt to call a table"),
        ("FAILED a.py::test_a[1] - assert 1 == 2", "FAILED a.py::test_a[2] - assert 1 == 2"),
        ("AttributeError: 'A' object has no attribute 'a'", "AttributeError: can't set attribute"),
        (
            '  File "a.py"\n    assert out\nAssertionError: """\nText\n"""',
            '  File "a.py"\n    assert out\nAssertionError: """\nText\n"""\nimport one, two',
        ),
        (
            '  File "a.py"\n    Token.CREATE: f(),\n  File "b.py"\n    g()\nTypeError: no',
            '  File "a.py"\n    Token.CREATE: f(),\n  File "b.py"\n    g()\nParseError: no',
        ),
        ("ERROR a.py", "FAILED a.py::test_a"),
        (
            pytest_report("test_a", "assert result == expected", "assert 1 == 2"),
            pytest_report("test_b", "assert result == expected", "assert 3 == 4"),
        ),
    ],
)
def test_different(one: str, other: str, read: Read) -> None:
    assert differ(read(one), read(other))
    assert differ(read(other), read(one))


@pytest.mark.parametrize(
    ("output", "status", "line"),
    [
        ("", 1, None),
        ("", 128, None),
        ("", 255, None),
        ("building\n3 passed, 0 failed\nmake: *** [all] Error 1\n", 2, None),
        ("", 139, "SIGSEGV (Segmentation fault)"),
        ("error: will retry soon\nworking\n", -11, "SIGSEGV (Segmentation fault)"),
        ("fatal: out of memory\n", 134, "fatal: out of memory"),
        ("10%\r99%\r\x1b[31mKeyError: 1\x1b[0m\r\nbye\n", 1, "KeyError: 1"),
        ('  File "a.py", line 1, in f\n    f()\nshop.Closed: at six\n', 1, "shop.Closed: at six"),
        (b"\xff\x00\nKeyError: \xe9\n", 1, "KeyError: \ufffd"),
        ("KeyError: " + "x" * 9000, 1, "KeyError: " + "x" * 290),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_line(output: str | bytes, status: int, line: str | None, read: Read) -> None:
    failure = read(output, status)
    assert (failure and failure.line) == line


def test_a_timeout_is_in_doubt(read: Read) -> None:
    assert read("sh: 1: x: not found\n", None) == Failure("sh: 1: x: not found")


def test_failures_that_were_not_read_may_be_shared(read: Read) -> None:
    ours = read("FAILED a.py::test_ours - assert 1 == 2")
    many = read("".join(f"FAILED a.py::test_{n} - assert 1 == 2\n" for n in range(500)))
    assert many and len(json.dumps(asdict(many))) < 200
    assert not differ(ours, many)
    assert not differ(read("not ok 1 - a\n"), read("ok\n" * 100_000 + "not ok 9 - b\n"))


def test_only_the_ends_are_read(tmp_path: Path) -> None:
    log = tmp_path / "log"
    with log.open("wb") as file:
        file.write(b"build\nfirst\n")
        file.seek(2**30)
        file.write(b"\nKeyError: 1\n")
    assert read_ends(log, 6) == f"first\n{GAP}KeyError: 1\n"
    assert read_ends(tmp_path / "none") == ""


def test_error_lines() -> None:
    text = "a.c:1:1: error: one\n  int x\na.c:2:1: error: two\nmake: *** [a] Error 1\n"
    assert error_lines(text) == ["a.c:1:1: error: one", "a.c:2:1: error: two"]


@pytest.mark.parametrize("piece", ["a", "a.", "a:", "1:", "_ ", " ", "(", "'", "<", "\x1b]"])
def test_no_line_takes_long(piece: str, read: Read) -> None:
    run = piece * (280 // len(piece))
    began = time.process_time()
    read(f"{run} error\nKeyError: {run}\n" * 300)
    read(piece * 200_000)
    read(random.Random(0).randbytes(200_000))
    assert time.process_time() - began < 2
