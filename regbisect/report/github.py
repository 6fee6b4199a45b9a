"""The job summary and step outputs of GitHub Actions."""

import os

from regbisect.report.markdown import result_markdown
from regbisect.report.text import under_github_actions
from regbisect.search.answers import Outcome
from regbisect.session.results import RunResult

_SUMMARY_LIMIT = 1_000_000  # GitHub drops a step's summary above 1 MiB


def publish(result: RunResult) -> None:
    if under_github_actions():
        summary = result_markdown(result).encode()[:_SUMMARY_LIMIT].decode(errors="ignore")
        _append("GITHUB_STEP_SUMMARY", summary)
        publish_outcome(result.outcome, result.first_culprit or "")


def publish_outcome(outcome: Outcome | None, culprit: str = "") -> None:
    if under_github_actions():
        _append("GITHUB_OUTPUT", f"culprit={culprit}\noutcome={outcome or ''}\n")


def _append(variable: str, text: str) -> None:
    if path := os.environ.get(variable):
        with open(path, "a", encoding="utf-8") as file:
            file.write(text)
