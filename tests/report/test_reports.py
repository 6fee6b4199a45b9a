import re
import shlex
from html.parser import HTMLParser

import pytest
from markdown_it import MarkdownIt

from tests.projects import TEST

HOSTILE = "::error::x | <script>alert(1)</script> ``` [a](http://x) ##[set-output name=a;]b"
NOISY = (
    f"printf '%s\\n' {shlex.quote(HOSTILE)} '```' '</details><img src=x>'; "
    f"printf 'a\\r::error::y\\n'; {TEST}"
)


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


@pytest.fixture
def hostile(project):
    return project("random:30", 11, subject=f"{HOSTILE} {{}}\n\n::error::z\nculprit=no".format)


@pytest.mark.parametrize("name", ["report.md", "report.html"])
def test_a_report_has_it_all_as_text(hostile, tmp_path, name):
    result = hostile.run(
        "--report", tmp_path / name, "--timeout", "1m", "--skip", "main~9", test=NOISY
    )
    text = (tmp_path / name).read_text()
    page = Page(MarkdownIt().enable("table").render(text) if name.endswith(".md") else text)
    assert not page.tags & {"script", "img", "a", "link"}
    assert ("svg" in page.tags) == name.endswith(".html")
    for part in (hostile.culprit, HOSTILE, "</details><img src=x>", "Evidence", "Lower bound: 5"):
        assert part in page.text
    assert all(test["commit"][:10] in page.text for test in result["tests"])

    again = shlex.split(page.text[page.text.rindex("regbisect run") :])
    assert again[-1] == NOISY
    assert hostile.cli(*again[1:]).stdout.startswith(hostile.culprit)


@pytest.mark.parametrize("name", ["report.md", "report.html"])
def test_a_report_of_an_analysis(empty, name):
    empty.write("graph", "<script>\nb <script>\n")
    empty.cli("analyze", "--graph", "graph", "--report", name)
    text = empty.read(name)
    page = Page(MarkdownIt().enable("table").render(text) if name.endswith(".md") else text)
    assert "script" not in page.tags
    assert all(part in page.text for part in ("<script>", "golden", "optimal (proven)"))


@pytest.mark.parametrize("options", [[], ["--json"], ["-v", "-j2"]])
def test_under_github_actions_only_we_issue_commands(hostile, tmp_path, options):
    files = {name: tmp_path / name for name in ("GITHUB_OUTPUT", "GITHUB_STEP_SUMMARY")}
    env = {"GITHUB_ACTIONS": "true", **{name: str(path) for name, path in files.items()}}
    done = hostile.cli("run", "good", "main", *options, "--", NOISY, env=env)
    output = done.stdout + done.stderr
    commands = re.findall(r"(?m)^\s*::(\w+)", output)
    assert commands == ["group", "endgroup"] * output.count("::group::") != []
    assert "##[" not in output
    assert files["GITHUB_OUTPUT"].read_text() == f"culprit={hostile.culprit}\noutcome=found\n"
    assert hostile.culprit in files["GITHUB_STEP_SUMMARY"].read_text()
