"""The manual stays true."""

import re
import shutil

import pytest

from tests.guide import EXAMPLE, output_of
from tests.projects import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = EXAMPLE.findall((ROOT / "docs" / "guide.md").read_text())


def without_times(text):
    return re.sub(
        r"(?:, at most \d+ tests?)?(?:, [\dm.]+s to go)?\n", "\n", re.sub(r"[\d.]+s\)", ")", text)
    )


# One example needs the network, and another measures time.
@pytest.mark.parametrize(
    ("name", "command", "output"),
    [
        pytest.param(*each, id=each[0])
        for each in EXAMPLES
        if each[0] not in ("dependency", "slower")
    ],
)
def test_the_guide_shows_what_the_commands_print(name, command, output):
    if name == "build" and not shutil.which("cc"):
        pytest.skip("there is no C compiler")
    assert without_times(output_of(name, command)) == without_times(output), "run `make guide`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_each_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)(?:#([^)]*))?\)", page.read_text()):
        target = page.parent / path if path else page
        headings = re.findall(r"(?m)^#+ (.*)", target.read_text())
        anchors = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
        assert not anchor or anchor in anchors, (path, anchor)
