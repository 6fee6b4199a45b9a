"""Each test's outcome, from text and from JUnit reports."""

import json
from pathlib import Path

import pytest

from regbisect.errors import RegbisectError
from regbisect.runner.output import junit
from regbisect.runner.output.suites import suite_in_text

FAILS = '<testcase classname="c" name="{}"><failure message="KeyError: 1"/></testcase>'.format
PASSES = '<testcase classname="c" name="{}"/>'.format


@pytest.fixture
def read(tmp_path):
    def read(*reports, has_passed=False):
        files = [tmp_path / f"{number}.xml" for number in range(len(reports))]
        for file, report in zip(files, reports, strict=True):
            file.write_bytes(report.encode() if isinstance(report, str) else report)
        return junit.suite_in_reports(files, has_passed)

    return read


def test_dialects(read):
    suite = read(
        f"""<testsuites xmlns="urn:x"><testsuite name="outer"><testsuite name="inner">
        <testcase name="no class"><error/></testcase></testsuite>{PASSES("a &amp; b")}
        <testcase name="off" status="disabled"/><testcase name="later"><skipped/></testcase>
        <testcase name="rerun"><flakyFailure/></testcase>{FAILS("x")}</testsuite></testsuites>"""
    )
    assert [(case.name, case.kind) for case in suite.failed] == [
        ("inner::no class", ""),
        ("c::x", "KeyError"),
    ]
    assert suite.passed == ("c::a & b", "outer::rerun")
    assert (suite.not_run, suite.ends) == (("outer::off", "outer::later"), 1)


def test_a_test_that_fails_in_one_place_has_failed_unless_the_run_passed(read):
    reports = f"<testsuite>{FAILS('x')}</testsuite>", f"<testsuite>{PASSES('x')}</testsuite>"
    assert list(read(*reports).failures) == ["c::x"]
    assert not read(*reports, has_passed=True).failed


def test_a_report_that_is_cut_short_keeps_what_it_has_and_is_not_whole(read):
    suite = read(f"<testsuite>{FAILS('x')}{PASSES('y')}<testcase name='z'><fail")
    assert (list(suite.failures), suite.passed, suite.ends) == (["c::x"], ("c::y",), 0)
    assert read().ends == read("").ends == read("<other/>").ends == 0


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252", "shift_jis"])
def test_encodings_and_control_characters(read, encoding):
    name = "テスト" if encoding == "shift_jis" else "café"
    report = f'<?xml version="1.0" encoding="{encoding}"?><testsuite>\x1b[31m&#27;\x07'
    suite = read(f"{report}{FAILS(name)}</testsuite>".encode(encoding))
    assert (list(suite.failures), suite.ends) == ([f"c::{name}"], 1)


@pytest.mark.parametrize("entity", ['"ha"', 'SYSTEM "0.xml"'])
def test_entities_are_refused(read, entity):
    with pytest.raises(RegbisectError, match="entities"):
        read(f"<!DOCTYPE t [<!ENTITY e {entity}>]><testsuite>{FAILS('&e;')}</testsuite>")


def test_a_huge_report_is_refused_unread(tmp_path):
    with (tmp_path / "r.xml").open("wb") as file:
        file.truncate(junit.LARGEST_REPORT + 1)
    with pytest.raises(RegbisectError, match="larger than 100 MB"):
        junit.suite_in_reports([tmp_path / "r.xml"], False)


@pytest.mark.parametrize(
    ("tool", "name"),
    [
        ("pytest-parameters", "test_p.py::test_total[tax]"),
        ("unittest-subtests", "ut.Cart.test_total (w='tax')"),
        ("go-subtests", "shop::TestCart/total/adds_tax"),
        ("mocha", "cart > total adds tax"),
        ("vitest", "v.test.mjs::cart > adds tax"),
        ("phpunit", "CartTest::testAddsTax"),
        ("gtest", "Cart.AddsTax"),
        ("catch2", "cart > adds tax"),
        ("ctest", "adds_tax"),
        ("node-nested-spec", "nn.js::adds tax"),
    ],
)
def test_names_in_text_and_whether_the_run_ended(tmp_path, tool, name):
    runs = Path(__file__).with_name("outputs").joinpath(f"{tool}.txt").read_text().split("@@@ ")
    log = tmp_path / "log"
    log.write_text(runs[1].partition("\n")[2])
    suite = suite_in_text(log, 0, has_passed=False)
    assert (list(suite.failures), suite.ends) == ([name], 1)
    log.write_text("\n".join(log.read_text().splitlines()[:1]))
    assert suite_in_text(log, 0, has_passed=False).ends == 0


GO = "--- FAIL: TestCart (0.00s)\n    --- FAIL: TestCart/tax (0.00s)\n        c_test.go:9: got 3\n"
GO += "FAIL\nFAIL\tshop/cart\t0.006s\n"
EVENTS = (
    json.dumps({"Time": "", "Action": "output", "Package": "shop/cart", "Output": line}) + "\n"
    for line in GO.splitlines(keepends=True)
)


@pytest.mark.parametrize(
    ("output", "names", "ends"),
    [
        ("".join(EVENTS), ["shop/cart::TestCart/tax"], 1),
        (
            "x  cart\n\n=== Failed\n=== FAIL: cart TestCart/tax (0.00s)\n    c_test.go:9: got 3\n\n"
            "=== FAIL: cart TestCart (0.00s)\n\nDONE 3 tests, 2 failures in 0.4s\n",
            ["cart::TestCart/tax"],
            1,
        ),
        (
            "   FAIL [   0.023s] (1/2) shop cart::tax\n  stdout\n  failures:\n  stderr\n"
            "  thread 'cart::tax' (7) panicked at src/cart.rs:5:9:\n  no rate\n"
            "Summary [   0.035s] 2 tests run: 1 passed, 1 failed\n"
            "   FAIL [   0.023s] (1/2) shop cart::tax\n",
            ["shop::cart::tax"],
            1,
        ),
        ("FAIL [ 0.02s] shop tax\nSummary [ 0.03s] 1/9 tests run: 1 failed\n", ["shop::tax"], 0),
        (
            "SUBFAILED(k=1) t.py::test_a - KeyError: 1\nSUBFAILED[low] (k=2) t.py::test_a\n"
            "FAILED t.py::test_a - contains 2 failed subtests\n3 failed in 0.07s\n",
            ["t.py::test_a (k=1)", "t.py::test_a [low] (k=2)"],
            1,
        ),
        (
            "[ERROR] total(shop.CartTest)  Time elapsed: 0.001 s  <<< FAILURE!\n"
            "[ERROR] shop.TaxTest.total -- Time elapsed: 0.001 s <<< FAILURE!\n",
            ["shop.CartTest::total", "shop.TaxTest::total"],
            0,
        ),
    ],
)
def test_a_name_has_its_file_class_or_package(tmp_path, output, names, ends):
    (tmp_path / "log").write_text(output)
    suite = suite_in_text(tmp_path / "log", 0, has_passed=False)
    assert (list(suite.failures), suite.ends) == (names, ends)
