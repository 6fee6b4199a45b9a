"""The output of `go test -json` and of gotestsum, as plain `go test` would have printed it."""

import json
import re
from collections import defaultdict

_FAILED = re.compile(r"(?m)^=== FAIL: (\S+) (\S*) ?\(.*\)\n((?:(?!=== |DONE ).*\n)*)")


def as_plain_go(text: str) -> str:
    if '"Action":' in text:
        text = _from_events(text)
    before, found, summary = text.partition("\n=== Failed\n")
    if not found:
        return text
    ending = "".join(re.findall(r"(?ms)^(?:=== Errors|DONE ).*", summary)[:1])
    if "--- FAIL: " in before:  # it has all been said
        return f"{before}\n{ending}"
    packages: defaultdict[str, list[str]] = defaultdict(list)
    stopped = set()
    for package, test, body in _FAILED.findall(summary):
        body = re.sub(r"(?m)^\s*(?:--- FAIL: |FAIL\t).*\n", "", body)
        packages[package].append(f"--- FAIL: {test}\n{body}" if test else body)
        stopped |= set() if test else {package}
    for package, reports in packages.items():
        reports.append(f"{'exit status 1' if package in stopped else 'FAIL'}\nFAIL\t{package}\t\n")
    return "".join([before, "\n", *map("".join, packages.values()), ending])


def _from_events(text: str) -> str:
    """Packages run at once, so their lines are sorted out."""
    output: defaultdict[str, list[str]] = defaultdict(list)
    for line in text.split("\n"):
        try:
            event = (
                json.loads(line) if line.startswith(('{"Time"', '{"Action"', '{"Import')) else None
            )
        except ValueError:
            event = None
        if isinstance(event, dict) and "Action" in event:
            output[str(event.get("Package"))].append(str(event.get("Output", "")))
        else:
            output[""].append(f"{line}\n")
    return "".join(map("".join, output.values()))
