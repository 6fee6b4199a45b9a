"""What build tools print around a test's own output."""

import re

_MAKE = r"\S*make(?:\[(?P<depth>\d+)\])?: "
# "Error" is translated, as in "Fehler 125".
_MAKE_ERROR = re.compile(rf"(?m)^{_MAKE}\*\*\* \[.*\] \S+ (?P<status>\d+)$")
_TOOLS = r"g?make|ninja|cmake|meson|mvn|gradlew?|bazel|scons"
_SHELL_WORDS = (
    r"true|false|exit|echo|printf|case|esac|then|elif|fi|(?:ba|z|da)?sh|[ef]?grep|sed|awk|cat|cd"
    r"|mktemp|mkdir|export|pipefail"
)
_CHATTER = re.compile(
    r"\S*make(?:\[\d+\])?: |ninja: |\[ *\d+%\] |\[\d+/\d+\] |-- [A-Z]|\[INFO\]|> Task |> \S+@\d"
    r"|Consolidate compiler |Scanning dependencies |BUILD (?:SUCCESSFUL|FAILED)"
    r"| +(?:Compiling|Finished|Downloading|Downloaded|Fresh) |go: downloading "
    r"|\s+(?:CC|CXX|LD|CCLD|CXXLD|AR|GEN|LINK)\s+\S+$|libtool: "
    r"|(?:\S*/)?(?:\S+-)?(?:cc|c\+\+|gcc|g\+\+|clang|clang\+\+|ld|ar|ranlib|javac)(?:-\d+)? [-\w]"
)
_WARNING = re.compile(r"\S+:\d+(?::\d+)?: (?:warning|note): |\S+: In \w+ |In file included from ")
_QUOTED_SOURCE = re.compile(r" *\d* \|")
# A line like a compiler's error could be a test's own. These are seldom anything else.
_BUILD_FAILED = re.compile(
    r"(?m)^\S+:\d+:\d+: (?:fatal )?error: |^\S+\.java:\d+: error: |\.java:\[\d+,\d+\] "
    r"|^error(?:\[E\d+\]: |: could not compile )|error TS\d+: |^# \S+.*\n\S+\.go:\d+:\d+: "
    r"|ld returned \d+ exit status|linker command failed|undefined reference to "
    r"|^CMake Error|^\S*meson\.build:\d+:\d+: ERROR: "
    r"|^\S*make\S*: \*\*\* \[.*\.(?:o|lo|obj)\] |^FAILED: (?:\[code=\d+\] )?\S+\.(?:o|obj) "
)


def build_failure(text: str) -> str | None:
    """The first line that shows that a compiler, a linker or a build's configuration failed."""
    match = _BUILD_FAILED.search(text)
    if match is None:
        return None
    start = text.rfind("\n", 0, match.end()) + 1
    return text[start:].partition("\n")[0].strip()[:300]


def make_was_told_to_skip(text: str) -> bool:
    """make exits with 2, whatever its recipe did. So do the makes above it, in turn."""
    errors = [(int(m["depth"] or 0), int(m["status"])) for m in _MAKE_ERROR.finditer(text)]
    deepest_skip = max((depth for depth, status in errors if status == 125), default=None)
    if deepest_skip is None:
        return False
    return all(status == 125 or (status == 2 and depth < deepest_skip) for depth, status in errors)


def without_chatter(text: str) -> str:
    """Less the lines that tell of the build's progress, and a compiler's warnings."""
    kept, in_warning = [], False
    for line in text.split("\n"):
        in_warning = bool(_WARNING.match(line) or (in_warning and _QUOTED_SOURCE.match(line)))
        if not (in_warning or _CHATTER.match(line)):
            kept.append(line)
    return "\n".join(kept)


def without_tool_names(command: str) -> str:
    return re.sub(rf"(?<![\w.-])(?:{_TOOLS}|{_SHELL_WORDS})(?![\w./-])", "", command)
