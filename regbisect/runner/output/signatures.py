"""Reducing an error to the parts that stay the same from commit to commit."""

import re
import zlib

from regbisect.runner.output.errors import Error
from regbisect.search.failure import ASSERTION, BUILD, MISSING, SANITIZER, SIGNAL, Signature

MOST_SIGNATURES = 30
LONGEST_PART = 100

_NAMES = (
    r"(?:cannot import name|No module named|has no attribute|[Cc]annot find (?:module|package)"
    r"|undefined (?:local variable or )?method|undefined reference to|undeclared identifier"
    r"|unexpected keyword argument|cannot find (?:function|value|type|macro)|no member named"
    r"|no method named|unresolved import|\(reading|fixture) ['\"`]([^'\"`]+)['\"`]",
    r"(?:No module named|cannot load such file --|: undefined:|Can't locate"
    r"|uninitialized constant) ([\w./:-]+)(?<!\.\.\.)(?: |$)",
    r"(?<![\w$-])([\w$-]++)'?(?: is not (?:defined|a function)| undeclared"
    r"|: (?:command )?not found$)",
    r"^(?:g?make\S*: )?([\w./+-]+): No such file",
)
_VALUES = (
    r"(?<!\w)[bru]?(?:'[^']*(?:'|$)|\"[^\"]*(?:\"|$)|`[^`']*[`'])"
    r"|<[^<>]*>|\[[^\[\]]*\]|\{[^{}]*\}|\([^()]*\)"
)
_COMPARISON = (
    r"(?i)^assert\b|^expect|[!=]=|\b(?:is not|not (?:found in|less|greater|equal)|but was|got"
    r"|want|unexpectedly|differ|evaluated to a falsy|items in the \w+ set)\b"
)
# These turn up in unrelated messages, or are values, or belong to a date.
_COMMON = set(
    re.findall(
        r"\w+",
        """an and are as at be but by for from has in is it no of on or the to was with
        actual assert assertion error errors exception expected fail failed failure fatal out output
        result self test tests value false nan nil none null true undefined
        mon tue wed thu fri sat sun jan feb mar apr may jun jul aug sep oct nov dec am pm utc""",
    )
)


def signatures(errors: list[Error], *, all_seen: bool) -> tuple[str, ...]:
    """Unless `all_seen`, any other test may have failed too, so that names prove nothing."""
    found = [each for each in map(_signature, errors) if any(each)]
    if len(set(found)) > MOST_SIGNATURES:
        found = [each._replace(case="", check="", whole="") for each in found]
    if not all_seen or len(set(found)) > MOST_SIGNATURES:
        found = [each._replace(test="", code="", case="", check="", place="") for each in found]
    texts = tuple(dict.fromkeys(each.encode() for each in found))
    # Of a selection, the one shared failure might be left out. An empty one matches any other.
    return texts if len(texts) <= MOST_SIGNATURES and all(texts) else ()


def _signature(error: Error) -> Signature:
    message = re.sub("[\u2018\u2019]", "'", error.message)
    name = _name(message) if error.kind != ASSERTION else ""
    more = error.more
    if error.kind == SIGNAL or error.kind.startswith(SANITIZER):
        message, more = "", ()
    elif error.kind == ASSERTION and re.search(_COMPARISON, message):
        message, more = message.partition(" : ")[2], ()  # unittest puts the author's words there
    message = re.sub(r"\S*\.\.\.$", "", message)
    words = _words(message)
    if len(words) < 2 and error.kind not in (BUILD, MISSING):
        words = []  # a single word may well be a value
    code = _words(re.sub(r"[().]", " ", error.code))
    if len(code) < 2:
        code = []  # unrelated tests have as much in common
    whole = dict.fromkeys(_words(re.sub(r"[`'\"()\[\]{}=]|::", " ", " ".join([message, *more]))))
    check = _signal(error.line) if error.kind == SIGNAL else error.check
    test, parameters = _test(error.test)
    return Signature(
        kind=error.kind[:LONGEST_PART],
        words=" ".join(words)[:LONGEST_PART],
        name=name[:LONGEST_PART],
        test=_shortened(test),
        code=" ".join(code)[:LONGEST_PART],
        case=_shortened(re.sub(r"0x[0-9a-f]+", "", error.case + parameters)),
        check=_shortened("".join(re.findall(r"[^\s'\",()]", check))),
        whole=" ".join(whole)[: 2 * LONGEST_PART],
        # A worktree has a path of its own.
        place=_shortened(error.place.rpartition("/")[2] if error.place[:1] == "/" else error.place),
    )


def _signal(line: str) -> str:
    """A bad address gives either of two signals."""
    names = {
        "Segmentation": "address",
        "Bus": "address",
        "Abort": "abort",
        "Floating": "arithmetic",
    }
    return next((name for word, name in names.items() if word in line), "")


def _shortened(text: str) -> str:
    """Two that differ still do."""
    if len(text) <= LONGEST_PART:
        return text
    return f"{text[: LONGEST_PART - 8]}{zlib.crc32(text.encode()):08x}"


def _name(message: str) -> str:
    for pattern in _NAMES:
        if match := re.search(pattern, message):
            return match[1].rpartition("/")[2]
    return ""


def _words(message: str) -> list[str]:
    for _ in range(3):  # brackets nest
        message = re.sub(_VALUES, " ", message)
    # What has a digit, a slash or a dot inside is a number, address, time, path or host.
    tokens = (token.strip(".,:;!?").lower() for token in message.split())
    words = (token for token in tokens if re.fullmatch(r"[^\W\d](?:[^\W\d]|['-])+", token))
    return [word for word in words if word not in _COMMON]


def _test(name: str) -> tuple[str, str]:
    """The words of a test's name, and its parameters."""
    name = re.sub(r" *(?:\([\d.]+ ?m?s\)|# time=\S+|in \d+ms)$", "", name)
    name, *parameters = re.split(r"(?=[\[(])", name, maxsplit=1)
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    return " ".join(word for word in words if word != "test"), "".join(parameters)
