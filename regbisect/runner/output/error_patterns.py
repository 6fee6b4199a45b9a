"""What the lines of common tools look like. Each is matched at the start of a stripped line.

They are strings, so that `re` compiles only those that get used.
"""

from regbisect.search.failure import ASSERTION, BUILD, MISSING, SANITIZER, SIGNAL

# A line with none of these, in lower case, matches neither ERRORS nor VAGUE.
HINTS = (
    "err|fail|exception|fatal|panic|assert|sanitizer|no |not |n't |.go:|undefined|missing"
    "|denied|fault|abort|dumped|killed|illegal|wrong|expected|mismatch"
)

# What tools put before another program's line: pytest, Maven, npm, JUnit's console launcher.
GUTTER = r"E {3,}|(?:\[ERROR\]|npm error|npm ERR!)(?: +|$)|=> "

# The kind of error, and a pattern whose group `text`, if any, is the message. The first one wins.
ERRORS = (
    (SANITIZER, r"(?:==\d+==)?(?:ERROR|WARNING): \w+Sanitizer: (?P<class>[A-Za-z-]+)"),
    (SANITIZER, r"\S+:\d+:\d+: runtime error: (?P<class>[a-z]+)"),
    (BUILD, r"\S+:\d+(?::\d+)?: (?:fatal )?error: (?P<text>.*)"),
    (BUILD, r"\S+\.java:\[\d+,\d+\] (?P<text>.*)"),
    (BUILD, r"\S+\.go:\d+:\d+(?P<text>: .*)"),
    (BUILD, r"(?:\S+ (?:- )?)?error(?:\[E\d+\]| TS\d+): (?P<text>.*)"),
    (BUILD, r".*(?P<text>undefined reference to .*|multiple definition of .*)"),
    (ASSERTION, r".*: Assertion (?P<text>[`'].*') failed"),
    (ASSERTION, r"Assertion failed: (?P<text>.*)"),
    ("panic", r"(?:panic|fatal error): (?:runtime error: )?(?P<text>.*)"),
    ("", r"\S+\.rb>?:\d+:in [`'][^']*': (?P<text>.*) \((?P<class>[A-Z][\w:]*)\)$"),
    (
        "",
        r"(?:Exception in thread \"[^\"]*\" |Caused by: |Uncaught |\S+\.py:\d+: )?(?:[\w$]+[.:]+)*"
        r"(?P<class>(?:[A-Z][\w$]*)?(?:Error|Exception)|ComparisonFailure)"
        r"(?: \[\w+\])?(?:$|: ?(?P<text>.*))",
    ),
    (
        SIGNAL,
        r"(?:.*[\]\d:] +)?(?:Segmentation fault|Aborted|Bus error|Illegal instruction|Killed"
        r"|Floating point exception)(?:$| \(core|  |: \d)",
    ),
)

# Searched for anywhere in the line: it is about something that is not there.
NOT_THERE = (
    r"No module named|Cannot find (?:module|package)|cannot load such file|can't open file"
    r"|^Can't locate \S+ in @INC|No rule to make target|No targets specified|[Mm]issing script:"
    r"|: command not found|^\S+: (?:\d+: )?\S+: not found$|^\S*sh: \d+: (?:cannot|Can't) open"
    r"|^(?:\S*sh|g?make(?:\[\d+\])?|\S*env|\S*ruby): .*(?:No such file or dir|Permission denied)"
    r"|fatal error: \S+ No such file|Could not find or load main class|^Can't open perl script"
    r"|^ERROR: (?:file or directory )?not found:|^No tests found|^fixture '\w+' not found"
    r"|^error: no (?:test target|such command)|^error: could not find `Cargo|go.mod file not found"
)
NO_TESTS = r"=* ?(?:no tests ran|\d+ deselected) in |NO TESTS RAN|No examples found"
MISSING_CLASSES = ("ImportError", "ModuleNotFoundError", "LoadError", "ClassNotFoundException")
CLASS_KINDS = {
    **dict.fromkeys(MISSING_CLASSES, MISSING),
    **dict.fromkeys(("AssertionError", "AssertionFailedError", "ComparisonFailure"), ASSERTION),
    **dict.fromkeys(("Failed", "ExpectationNotMetError"), ASSERTION),
}

# A line of an unknown tool that probably tells an error, and one that only counts or repeats them.
VAGUE = (
    r"(?i).*?\b(?:error|fatal|fail|failed|failure|wrong|mismatch|cannot|can't|could not|expected)\b"
)
SUMMARY = (
    r"(?i)g?make(?:\[\d+\])?: |collect2: |error: (?:could not compile|test failed|aborting due)"
    r"|ninja: build stopped|(?:\S+ )?(?:warning|note|hint|info|debug)\b|\[(?:warn|info|debug)"
    r"|ok\b|pass|not ok.*# (?:todo|skip)|#|[>+|]|\d+ +\||at |File \"|BEGIN failed|A complete log"
    r"|.*\b(?:\d+ (?:failed|errors?|failures?)\b|(?:fail(?:ed|ures)?|errors)[:=] ?\d)"
)

# The line that begins the report on one test, with its name in the group.
PYTEST_HEADER = r"_+ (?!_ )(.+?) _+$"
PYTEST_SUMMARY = r"(FAILED|ERROR) (\S+\.py(?:::[^\s\[]+(?:\[.*?\])?)?)(?: - (.*))?$"
HEADERS = (
    r"(?:FAIL|ERROR): (\w+) \([\w.]+\)",  # unittest
    r"--- FAIL: ([^\s/]+)",  # Go
    r"---- (?:\S+::)?(.+) stdout ----$",  # Rust
    r"● (?!Console$)(.+)",  # Jest
    r"✖ (.+) \([\d.]+ms\)$",  # node --test
    r"not ok\b(?!.*# (?i:TODO|SKIP))(?: \d+)?(?: -)? ?(.*)",  # TAP
    r"# +Failed test '(.*)'",  # prove
    r"(?!Tests run)(?=.*<<< )(?:[\w$]+\.)*([\w$]++)\S* +(?:-- )?Time elapsed",  # Maven
    r"JUnit \w+:.*:(\w+)\(",  # JUnit's console launcher
    r"\w[\w:]*#(test_.*?)(?: \[.*\])?:$",  # minitest
)
# RSpec, JUnit 4 and Mocha number their failures, after a line that announces them.
NUMBERED_HEADER = r"\d+\) (.+)"
NUMBERED_START = r"Failures:$|There w(?:as|ere) \d+ failure|\d+ failing$"
REPORT_END = (
    r"={3,} |-+ Captured |(?:PASS|FAIL|ok)(?:\s|$)|--- (?:PASS|SKIP)|● Console$|✔ |failures:$"
    r"|Ran \d+ test|Finished in |Tests run: |Test Suites: |\d+\.\.\d+$|\[INFO\]"
)
