"""Each test's outcome, from text and from JUnit reports."""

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
        ("vitest", "cart > adds tax"),
        ("phpunit", "CartTest::testAddsTax"),
        ("gtest", "Cart.AddsTax"),
        ("catch2", "cart > adds tax"),
        ("ctest", "adds_tax"),
        ("node-nested-spec", "adds tax"),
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
