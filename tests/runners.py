"""One small suite, written for each of ten real test runners.

A suite has files, and a file has tests. Each test wants some files under `parts/` to say "right".
Three more say whether a file's set-up raises, whether it loads, and whether its first test exits.
"""

from collections.abc import Callable
from dataclasses import dataclass, field


@dataclass
class Test:
    name: str
    part: str
    cases: list | None = None  # with parameters: pairs of an id and a part. None is a number.
    is_terse: bool = False  # its error does not say what was wrong

    __test__ = False


@dataclass(frozen=True)
class Runner:
    files: Callable  # from a file's name and its tests to paths and their texts
    command: str
    needs: str  # a program
    junit: str | None = None  # the command that writes reports under out/
    fail_fast: str | None = None
    other_commands: tuple = ()
    recipe: str | None = None  # its heading in the manual
    always: dict = field(default_factory=dict)


def _python(file, tests, parameters):
    text = f"""import os, unittest
{"import pytest" if parameters is _pytest_cases else ""}
def part(name): return open("parts/" + name).read().strip()
if part("load") == "{file.id}": raise RuntimeError("cannot load")
class Test{file.name.title()}({"" if parameters is _pytest_cases else "unittest.TestCase"}):
    @classmethod
    def {"setup_class" if parameters is _pytest_cases else "setUpClass"}(cls):
        if part("setup") == "{file.id}": raise RuntimeError("no database")
    def test_0_first(self):
        if part("exit") == "{file.id}": os._exit({file.exit_status})
"""
    for test in tests:
        wanted = "assert {}" + ("" if test.is_terse else ", '{} is wrong'")
        check = lambda part, w=wanted: w.format(f"bool(part({part}) == 'right')", "a part")  # noqa: E731
        if test.cases:
            text += parameters(test, check)
        else:
            text += f"    def test_{test.name}(self):\n        {check(repr(test.part))}\n"
    return {f"test_{file.name}.py": text}


def _labelled(test):
    return [(label or f"case {number}", part) for number, (label, part) in enumerate(test.cases)]


def _subtests(test, check):
    return f"""    def test_{test.name}(self):
        for label, name in {_labelled(test)}:
            with self.subTest(case=label):
                {check("name")}
"""


def _pytest_cases(test, check):
    labels, parts = zip(*_labelled(test), strict=True)
    return f"""    @pytest.mark.parametrize("name", {list(parts)}, ids={list(labels)})
    def test_{test.name}(self, name):
        {check("name")}
"""


def _javascript(file, tests, header, before, path):
    text = f"""{header}
const part = name => fs.readFileSync("parts/" + name, "utf8").trim();
if (part("load") === "{file.id}") throw new Error("cannot load");
describe("{file.name if "mocha" in path else "shop"}", () => {{
  {before}(() => {{ if (part("setup") === "{file.id}") throw new Error("no database"); }});
  it("first", () => {{ if (part("exit") === "{file.id}") process.exit({file.exit_status}); }});
"""
    for test in tests:
        named = [(f"{test.name} {a}", b) for a, b in _labelled(test)] if test.cases else []
        for name, part in named or [(test.name, test.part)]:
            check = f'assert.strictEqual(part("{part}"), "right")'
            check = f'assert.ok(part("{part}") === "right", "wrong")' if test.is_terse else check
            text += f'  it("{name}", () => {{ {check}; }});\n'
    return {path.format(file.name): text + "});\n"}


_REQUIRES = 'const fs = require("fs"), assert = require("assert");'
_NODE = _REQUIRES + ' const {describe, it, before} = require("node:test");'
_IMPORTS = 'import fs from "fs"; import assert from "assert";'


def _go(file, tests):
    text = f"""package {file.name}
import ("os"; "strings"; "testing")
func part(name string) string {{
  data, _ := os.ReadFile("../parts/" + name); return strings.TrimSpace(string(data))
}}
func TestMain(m *testing.M) {{
  if part("setup") == "{file.id}" {{ os.Exit(1) }}
  os.Exit(m.Run())
}}
func TestFirst(t *testing.T) {{
  if part("load") == "{file.id}" {{ panic("cannot load") }}
  if part("exit") == "{file.id}" {{ os.Exit(1) }}
}}
"""
    for test in tests:
        error = 't.Error("wrong")' if test.is_terse else 't.Errorf("got %s", part("PART"))'
        check = f'if part("PART") != "right" {{ {error} }}'
        body = check.replace("PART", test.part)
        if test.cases:
            run = '\n  t.Run("{}", func(t *testing.T) {{ {} }})\n'.format
            body = "".join(run(a or "", check.replace("PART", b)) for a, b in test.cases)
        text += f"func Test{test.name.title()}(t *testing.T) {{ {body} }}\n"
    return {f"{file.name}/{file.name}_test.go": text}


def _ruby(file, tests, opening, test_form, checks):
    text = f"""def part(name) = File.read("parts/" + name).strip
raise "cannot load" if part("load") == "{file.id}"
{opening.format(file.name.title())} raise "no database" if part("setup") == "{file.id}" end
  {test_form.format("first")} exit!({file.exit_status}) if part("exit") == "{file.id}" end
"""
    for test in tests:
        named = [(f"{test.name} {a}", b) for a, b in _labelled(test)] if test.cases else []
        for name, part in named or [(test.name, test.part)]:
            check = checks[test.is_terse].format(f'part("{part}")')
            text += f"  {test_form.format(name.replace(' ', '_'))} {check} end\n"
    return text + "end\n"


def _minitest(file, tests):
    opening = 'require "minitest/autorun"\nclass {}Test < Minitest::Test\n  def setup;'
    checks = 'assert_equal "right", {}', 'assert {} == "right"'
    return {f"test/{file.name}_test.rb": _ruby(file, tests, opening, "def test_{};", checks)}


def _rspec(file, tests):
    opening = 'RSpec.describe "Shop" do # {}\n  before(:all) do'
    checks = 'expect({}).to eq("right")', 'expect({} == "right").to be true'
    return {f"spec/{file.name}_spec.rb": _ruby(file, tests, opening, 'it "{}" do', checks)}


def _ctest(file, tests):
    fixture = f"! grep -qx {file.id} ../../parts/setup ../../parts/load ../../parts/exit"
    text = f'add_test({file.name}.setup sh -c "{fixture}")\n'
    text += f"set_tests_properties({file.name}.setup PROPERTIES FIXTURES_SETUP {file.id})\n"
    for test in tests:
        named = [(f"{test.name}.{a}", b) for a, b in _labelled(test)] if test.cases else []
        for name, part in named or [(test.name, test.part)]:
            name = f"{file.name}.{name.replace(' ', '_')}"
            text += f'add_test({name} sh -c "grep -q right ../../parts/{part}")\n'
            text += f"set_tests_properties({name} PROPERTIES FIXTURES_REQUIRED {file.id})\n"
    return {f"build/{file.name}/CTestTestfile.cmake": text}


_MINITEST = """ruby -e 'Dir["test/*_test.rb"].sort.each { |file| load file }'"""
_REPORTER = """require "minitest"; require "minitest/reporters"; Minitest::Reporters.use! Minitest::Reporters::JUnitReporter.new("out");"""  # noqa: E501
_PYTEST = "pytest -q -p no:cacheprovider --continue-on-collection-errors"
_SUBDIRS = "file(GLOB files */CTestTestfile.cmake)\nforeach(f ${files})\n get_filename_component(d ${f} DIRECTORY)\n subdirs(${d})\nendforeach()\n"  # noqa: E501
RUNNERS = {
    "unittest": Runner(
        lambda file, tests: _python(file, tests, _subtests),
        "python -S -W ignore -m unittest",
        "python",
        fail_fast="python -S -W ignore -m unittest -f",
        other_commands=("python -S -W ignore -m unittest -v",),
    ),
    "pytest": Runner(
        lambda file, tests: _python(file, tests, _pytest_cases),
        _PYTEST,
        "pytest",
        f"{_PYTEST} --junitxml=out/report.xml",
        f"{_PYTEST} -x",
        recipe="pytest",
    ),
    "pytest-subtests": Runner(
        lambda file, tests: _python(file, tests, _subtests), _PYTEST, "pytest", recipe="pytest"
    ),
    "node": Runner(
        lambda file, tests: _javascript(file, tests, _NODE, "before", "test/{}.test.js"),
        "node --test",
        "node",
        "mkdir -p out; node --test --test-reporter=junit > out/report.xml",
        other_commands=("node --test --test-reporter=spec",),
    ),
    "jest": Runner(
        lambda file, tests: _javascript(file, tests, _REQUIRES, "beforeAll", "{}.test.js"),
        "jest -i",
        "jest",
        "JEST_JUNIT_OUTPUT_DIR=out jest -i --reporters=jest-junit",
        "jest -i --bail",
        always={"package.json": "{}"},
    ),
    "mocha": Runner(
        lambda file, tests: _javascript(file, tests, _REQUIRES, "before", "mocha/{}.js"),
        "mocha mocha",
        "mocha",
        "mocha mocha -R xunit -O output=out/report.xml",
        "mocha mocha --bail",
    ),
    "vitest": Runner(
        lambda file, tests: _javascript(file, tests, _IMPORTS, "beforeAll", "{}.test.mjs"),
        "vitest run",
        "vitest",
        "vitest run --reporter=junit --outputFile=out/report.xml",
        "vitest run --bail=1",
        recipe="Vitest",
        always={
            "package.json": "{}",
            "vitest.config.mjs": "export default {test: {globals: true}}",
        },
    ),
    "go": Runner(
        _go,
        "go test -vet=off ./...",
        "gotestsum",
        "gotestsum --junitfile out/report.xml -- -vet=off ./...",
        "go test -vet=off -failfast ./...",
        (
            "go test -vet=off -json ./...",
            "gotestsum -- -vet=off ./...",
            "go test -vet=off -v ./...",
        ),
        "Go",
        {"go.mod": "module shop\n"},
    ),
    "minitest": Runner(
        _minitest, _MINITEST, "ruby", _MINITEST.replace("'Dir", f"'{_REPORTER} Dir")
    ),
    "rspec": Runner(
        _rspec,
        "rspec",
        "rspec",
        "rspec -f RspecJunitFormatter -o out/report.xml",
        "rspec --fail-fast",
    ),
    "ctest": Runner(
        _ctest,
        "ctest --test-dir build",
        "ctest",
        "mkdir -p out; ctest --test-dir build --output-junit ../out/report.xml",
        "ctest --test-dir build --stop-on-failure",
        ("ctest --test-dir build --output-on-failure",),
        "ctest",
        {"build/CTestTestfile.cmake": _SUBDIRS},
    ),
}
