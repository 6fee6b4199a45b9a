"""What the lines of common tools look like. Each is matched at the start of a stripped line.

They are strings, so that `re` compiles only those that get used.
"""

from regbisect.search.failure import ASSERTION, BUILD, MISSING, SANITIZER, SIGNAL, SYNTAX

# A line with none of these, in lower case, matches neither ERRORS nor VAGUE.
HINTS = (
    "err|fail|exception|fatal|panic|assert|sanitizer|no |not |n't |.go:|undefined|missing"
    "|denied|fault|abort|dumped|killed|illegal|wrong|expected|mismatch|terminate|lock"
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
    (BUILD, r"(?:\S+ (?:- )?)?error(?P<check>\[E\d+\]| [A-Z]{1,3}\d{3,5}): (?P<text>.*)"),
    (BUILD, r".*(?P<text>undefined reference to .*|multiple definition of .*)"),
    (ASSERTION, r".*: Assertion (?P<text>[`'](?P<check>.*)') failed"),
    (ASSERTION, r"Assertion failed: (?P<text>(?P<check>\(.*\)(?=, function))?.*)"),
    ("exception", r'C\+\+ exception with description "(?P<text>.*)" thrown'),  # GoogleTest
    ("panic", r"(?:panic|fatal error): (?:runtime error: )?(?P<text>.*)"),
    ("", r"\S+\.rb>?:\d+:in [`'][^']*': (?P<text>.*) \((?P<class>[A-Z][\w:]*)\)$"),
    (
        "",
        r"(?:PHP )?Fatal error: +Uncaught (?:\w+\\)*(?P<class>\w+)(?:: (?P<text>.*?))?"
        r"(?: in \S+:\d+)?$",
    ),
    (SYNTAX, r"(?:PHP )?Parse error: +(?P<text>.*?)(?: in \S+ on line \d+)?$"),
    ("fatal", r"(?:PHP )?Fatal error: +(?P<text>.*?) in \S+ on line \d+$"),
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

# Perl's warnings look the same, so only a last line counts.
PERL_DIED = r"(?P<text>.+) at \S+ line \d+(?:, <\S*> \w+ \d+)?\.$"
PERL_DID_NOT_COMPILE = (
    r"Compilation failed in require|BEGIN (?:failed--|not safe after errors--)compilation aborted"
    r"|Execution of \S+ aborted due to compilation errors"
)
RUST_PANIC = r"thread '.*' (?:\(\d+\) )?panicked at (?:'(.*)', )?"
CXX_TERMINATE = r"terminate called after throwing an instance of '(.*)'"
# The first line that is no longer part of an exception's message.
MESSAGE_END = (
    r"Traceback \(|During handling|The above exception|File \"|at |[-=_]{5}|\S*make\S*: |ninja: "
    r"|(?:FAIL|ERROR|npm )"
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
    r"|^error: no matching package named"
    # A tool refuses a lock file that does not fit the manifest.
    r"|lock ?file .*needs to be updated|`npm ci` can only install|ERR_PNPM_OUTDATED_LOCKFILE"
    r"|^pyproject.toml changed significantly"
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
    r"|.*\b(?:\d+ (?:tests? )?(?:failed|errors?|failures?)\b|(?:fail(?:ed|ures)?|errors)[:=] ?\d)"
)
