"""--json. Fields may be added here, and never changed."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from regbisect.guidance.guide import Likely
from regbisect.report import wording
from regbisect.report.explanation import explanation_headline, explanation_paragraphs
from regbisect.report.failures import failure_lines
from regbisect.search.answers import Answer, Outcome
from regbisect.search.results import Mend, Purpose, TestResult
from regbisect.search.suites.findings import Findings
from regbisect.search.weighed.standing import ValueStep
from regbisect.session.results import ExplainResult, RunResult
from regbisect.strategy.analysis import Analysis, Cost, StrategyCost

SCHEMA = 1


def show_json(fields: Mapping[str, Any]) -> None:
    # GitHub's runner would obey ##[ even inside a string.
    print(json.dumps({"schema": SCHEMA, **fields}).replace("##[", "#\\u0023["), flush=True)


def result_fields(result: RunResult) -> dict[str, Any]:
    overview, answer, odds = result.overview, result.answer, result.standing.odds
    fields: dict[str, Any] = {
        "outcome": result.outcome,
        "culprit": result.first_culprit,
        "suspects": list(result.suspects),
        "strategy": overview.rules.strategy,
        "commits": overview.commits,
        "candidates": overview.candidates,
        "lower_bound": overview.lower_bound,
        "worst_case": overview.worst_case,
        "further_steps": [
            {"name": step.name, "worst_case": step.worst_case} for step in result.further_steps
        ],
        "confidence": odds.confidence if odds else None,
        "rounds": result.rounds,
        "reason": answer.reason if answer else None,
        "evidence": answer.evidence if answer else [],
        "unchecked": answer.unchecked if answer else [],
        "message": " ".join(
            [wording.headline(result), *failure_lines(result), *wording.explanation(result)]
        ),
        "failure": result.standing.failure.line if result.standing.failure else None,
        "same_failure": result.same_failure,
        "failure_changed_at": result.changed_at,
        "mended_with": _commits_of(answer.mends if answer else ()),
        **_suite(result.findings or Findings(), answer),
        "first_tag": result.first_tag,
        "tests": [_test(test) for test in result.tests],
    }
    if overview.is_list:
        before, after = list(result.build_difference.values()) or ([], [])
        fields["build_difference"] = {"before": before, "after": after}
    if odds:
        fields["probabilities"] = dict(odds.leaders)
    if odds and odds.rates:
        fields["failure_rates"] = {"before": odds.rates[0], "after": odds.rates[1]}
    if overview.rules.metric:
        fields["metric"] = _metric(result)
    return fields | {"error": result.error} if result.error else fields


def explanation_fields(result: ExplainResult) -> dict[str, Any]:
    fields = {
        "outcome": result.outcome,
        "culprit": result.culprit.id,
        "commits": [commit.id for commit in result.found.commits],
        "through": [commit.id for commit in result.found.through],
        "submodule": result.found.submodule,
        "packages": [package._asdict() for package in result.found.packages],
        "pulled_in": sorted(result.found.pulled_in),
        "suspects": list(result.found.also),
        "patch": result.patch,
        "revert_fixes": result.found.revert_fixes,
        "message": " ".join([explanation_headline(result), *explanation_paragraphs(result)]),
        "tests": [_test(test) for test in result.tests],
    }
    return fields | {"error": result.error} if result.error else fields


def _suite(findings: Findings, answer: Answer | None) -> dict[str, Any]:
    culprits = [{"commit": each.found.culprit, "tests": each.tests} for each in findings.culprits]
    if answer and answer.culprit and not (culprits or findings.unexplained):
        culprits = [{"commit": answer.culprit, "tests": []}]
    unexplained = [
        {"test": test, "reason": entry.why, "suspects": entry.suspects}
        for entry in findings.unexplained
        for test in entry.tests
    ]
    renamed = [
        {"test": test, "older_name": older, "commit": commit}
        for test, names in findings.older_names.items()
        for older, commit in names.items()
    ]
    return {"culprits": culprits, "unexplained": unexplained, "renamed": renamed}


def _metric(result: RunResult) -> dict[str, Any]:
    found = result.measurement
    unit = found.before if found and found.before > 0 else None
    return {
        "name": result.overview.rules.metric,
        "before": found and found.before,
        "after": found and found.after,
        "ratio": found.after / unit if found and unit else None,
        "interval": [end / unit for end in found.interval] if found and unit else None,
        "share": found and found.share,
        "steps": [_step(step) for step in found.steps] if found else [],
        "next": list(result.next_search) or None,
    }


def _step(step: ValueStep) -> dict[str, Any]:
    return {"commit": step.commit, "before": step.before, "after": step.after, "share": step.share}


def error_fields(message: str, outcome: Outcome) -> dict[str, Any]:
    return {"outcome": outcome, "culprit": None, "suspects": [], "tests": [], "error": message}


def _test(test: TestResult) -> dict[str, Any]:
    return {
        "commit": test.commit,
        "verdict": test.verdict,
        "purpose": "search" if test.purpose is Purpose.SEARCH else "check",
        "exit_code": test.exit_code,
        "seconds": test.seconds,
        "log": test.log,
        "note": test.note,
        "value": test.value,
        "failure": test.failure.line if test.failure else None,
        "mended_with": _commits_of(test.mends),
    }


def _commits_of(mends: Sequence[Mend]) -> list[str]:
    return [mend.commit for mend in mends]


def analysis_fields(
    analysis: Analysis, rounds: tuple[int, Cost] | None, likeliest: Sequence[Likely]
) -> dict[str, Any]:
    fields = {
        "commits": analysis.commits,
        "candidates": analysis.candidates,
        "merges": analysis.merges,
        "max_parents": analysis.max_parents,
        "lower_bound": analysis.lower_bound,
        "strategies": {name: _strategy(cost) for name, cost in analysis.strategies.items()},
    }
    if likeliest:
        fields["likeliest"] = [asdict(each) for each in likeliest]
    return fields | {"rounds": {"jobs": rounds[0], **_cost(rounds[1])}} if rounds else fields


def _strategy(cost: StrategyCost) -> dict[str, Any]:
    fields = {"guarantee": cost.guarantee, **_cost(cost), "first": cost.first}
    return fields if cost.proven is None else fields | {"proven": cost.proven}


def _cost(cost: Cost) -> dict[str, Any]:
    return {"worst_case": cost.worst_case, "mean": cost.mean, "histogram": cost.histogram}
