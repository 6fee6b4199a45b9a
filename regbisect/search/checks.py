"""May this commit be named? The rules that docs/run.md lists, for every belief."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from regbisect.errors import RegbisectError
from regbisect.search.evidence import Evidence
from regbisect.search.verdicts import (
    Cause,
    Decision,
    Finding,
    Observation,
    Probe,
    Purpose,
    Reason,
    Verify,
)


@dataclass(frozen=True)
class Claim:
    """What a belief proposes, with the evidence for it."""

    evidence: Evidence
    proposal: Finding
    is_weighed: bool  # the belief has repeated its tests until sure, so no one verdict is needed

    @cached_property
    def suspects(self) -> tuple[str, ...]:
        touching = (
            None if self.is_weighed and not self.names_one else self.evidence.history.touching
        )
        return tuple(c for c in self.proposal.suspects if touching is None or c in touching)

    @cached_property
    def parents(self) -> list[str]:
        """Those of the suspects, other than themselves."""
        graph, own = self.evidence.history.graph, set(self.suspects)
        every = (p for name in self.suspects for p in graph.parent_names(graph.numbers[name]))
        return [parent for parent in dict.fromkeys(every) if parent not in own]

    @property
    def unseen_parents(self) -> tuple[str, ...]:
        # Where no commit will be named, only the range itself needs to be right.
        matter = (p for p in self.parents if self.names_one or p in self.evidence.history.bases)
        return tuple(parent for parent in matter if not self.evidence.is_cleared(parent))

    @property
    def names_one(self) -> bool:
        return self.proposal.reason is None

    @property
    def needs_checks(self) -> bool:
        return not self.is_weighed and self.evidence.rules.verify is not Verify.NEVER


def ends_up_front(evidence: Evidence) -> list[Probe]:
    """With --verify first, every end is heard out, because their pattern says what is wrong."""
    history = evidence.history
    ends = *history.goods, history.graph.tip, *history.bases
    return _checks(evidence.untested(ends)) if evidence.rules.verify is Verify.FIRST else []


def rule_on(claim: Claim) -> Decision:
    """The checks that a claim still needs, or the finding. The first rule that objects decides."""
    if claim.proposal.reason and not claim.proposal.suspects:
        return claim.proposal
    for rule in (
        _change_is_in_range,
        _one_commit_explains_it,
        _both_sides_were_seen,
        _ends_can_be_tested,
        _nothing_off_the_path_explains_it,
        _present_test_agrees,
        _parents_can_be_tested,
        _confirmed,
    ):
        if objection := rule(claim):
            return objection
    return replace(claim.proposal, suspects=claim.suspects, unchecked=_assumed(claim))


def _change_is_in_range(claim: Claim) -> Decision:
    evidence, history = claim.evidence, claim.evidence.history
    tip = history.graph.tip
    older = [commit for commit in claim.proposal.suspects if commit not in history.graph.numbers]
    good = next((commit for commit in older if commit in history.goods), None)
    if claim.names_one and not claim.is_weighed and evidence.seen(tip, new=False):
        ends = (good, tip) if good else (tip,)
        return Finding(reason=Reason.REVERSED if good else Reason.NEW_END, evidence=ends)
    if good:
        return Finding(reason=Reason.OLD_END, evidence=(good,))
    return Finding(reason=Reason.MERGE_BASE, evidence=(older[0],)) if older else []


def _one_commit_explains_it(claim: Claim) -> Decision:
    evidence = claim.evidence
    if claim.suspects or not claim.names_one:
        return []
    # Failures with no common suspect are what a bad merge base looks like.
    bases = (base for base in evidence.history.bases if not evidence.is_cleared(base))
    if claim.needs_checks and (untested := evidence.untested(bases)):
        return _checks(untested)
    new = tuple(test.commit for test in evidence.side(new=True))
    if off_path := claim.proposal.suspects:
        return Finding(
            reason=Reason.OUTSIDE_PATH, evidence=off_path if claim.is_weighed else new[-1:]
        )
    return Finding(reason=Reason.SEVERAL_CAUSES, evidence=new)


def _both_sides_were_seen(claim: Claim) -> Decision:
    """The parents are old and the culprit is new, and the present test can say both."""
    evidence, history = claim.evidence, claim.evidence.history
    if not claim.needs_checks:
        return []
    tried = {test.commit for test in evidence.current or evidence.verdicts} | evidence.untestable
    commits: list[str] = []
    for parent in claim.unseen_parents:
        if not any(evidence.descends(commit, parent) for commit in commits):
            commits += evidence.untested(_witnesses(claim, parent))[:1]
    if not commits and not evidence.has_shown(new=False):
        commits += [good for good in history.goods if good not in tried][:1]
    if claim.names_one:
        commits += evidence.untested(claim.suspects)
    if not evidence.has_shown(new=True) and not (claim.names_one and commits):
        commits += {history.graph.tip} - tried
    return _checks(commits)


def _ends_can_be_tested(claim: Claim) -> Decision:
    evidence, history = claim.evidence, claim.evidence.history
    old, new = evidence.side(new=False), evidence.side(new=True)
    if not (claim.needs_checks and claim.names_one) or (new and (old or not history.goods)):
        return []
    ends = (history.graph.tip,) if old or not history.goods else history.goods
    return Finding(claim.suspects, Reason.UNTESTABLE_END, ends, claim.unseen_parents)


def _nothing_off_the_path_explains_it(claim: Claim) -> Decision:
    evidence, commits = claim.evidence, claim.proposal.suspects
    if not (claim.needs_checks and claim.names_one and len(commits) > 1):
        return []
    from regbisect.search.skips import pick_among_skips

    picks = pick_among_skips(evidence, evidence.history.mask_of(commits), 1, [])
    return picks if isinstance(picks, Finding) else _checks(probe.commit for probe in picks)


def _present_test_agrees(claim: Claim) -> Decision:
    """The culprit and its parents, where only a test since changed speaks for them."""
    evidence = claim.evidence
    if not (claim.needs_checks and claim.names_one and evidence.doubtful):
        return []
    sound = [t for t in evidence.verdicts if all(t is not other for other in evidence.doubtful)]
    old = [test.commit for test in sound if not evidence.rules.is_new(test.verdict)]
    needed = [p for p in claim.parents if not any(evidence.descends(c, p) for c in old)]
    settled = {test.commit for test in sound} | evidence.untestable
    return _checks(commit for commit in (*claim.suspects, *needed) if commit not in settled)


def _parents_can_be_tested(claim: Claim) -> Decision:
    if not (claim.needs_checks and claim.names_one):
        return []
    skipped = tuple(p for p in claim.unseen_parents if p in claim.evidence.untestable)
    return Finding(claim.suspects, Reason.UNTESTABLE_END, skipped) if skipped else []


def _confirmed(claim: Claim) -> Decision:
    evidence = claim.evidence
    if claim.is_weighed or not (claim.names_one and evidence.rules.confirm):
        return []
    done = {t.commit for t in evidence.verdicts if t.purpose is Purpose.CONFIRM}
    wanted = (c for c in (*claim.suspects, *claim.parents) if c not in done | evidence.untestable)
    return [Probe(commit, Purpose.CONFIRM) for commit in wanted]


def _assumed(claim: Claim) -> tuple[str, ...]:
    if claim.is_weighed:
        return ()
    if claim.names_one:
        inferred = () if claim.evidence.seen(claim.suspects[0], new=True) else claim.suspects
        return *inferred, *claim.unseen_parents
    if claim.suspects == claim.proposal.suspects:
        return claim.unseen_parents
    return tuple(parent for parent in claim.parents if not claim.evidence.is_cleared(parent))


def _witnesses(claim: Claim, parent: str) -> list[str]:
    """Commits whose being old would clear `parent`, best first."""
    history = claim.evidence.history
    if parent in history.graph.numbers or not history.bases:
        return [parent] if parent in history.graph.numbers else []
    bases = [base for base in history.bases if claim.evidence.descends(base, parent)]
    return [*bases, parent] if claim.names_one else bases


def _checks(commits: Iterable[str]) -> list[Probe]:
    return [Probe(commit, Purpose.CHECK) for commit in dict.fromkeys(commits)]


class CommandCheck:
    """A status of 126 or 127 counts only once the command has run where it ought to pass."""

    def __init__(self, evidence: Evidence) -> None:
        history = evidence.history
        self._ends = (history.graph.tip,) if evidence.rules.find_fix else history.goods[:1]
        self._held: list[Observation] = []
        self._runs = False

    def wanted(self) -> list[Probe]:
        return _checks(self._ends if self._held else ())

    def admit(self, test: Observation) -> list[Observation]:
        """The observations that count now that this one has come."""
        at_end = test.commit in self._ends
        if test.exit_code in (126, 127) and not self._runs:
            self._held.append(test)
            if at_end:
                raise RegbisectError(_cannot_run(test))
            return []
        if not (at_end and self._held):
            return [test]
        self._runs, held, self._held = True, self._held, []
        return [test, *held]


def _cannot_run(test: Observation) -> str:
    what = "was not found" if test.exit_code == 127 else "is not executable"
    return (
        f"the {'build' if test.cause is Cause.BUILD else 'test'} command {what} "
        f"(status {test.exit_code}), even at {test.commit[:12]}, where it should pass. "
        "Check its name and `chmod +x`; it runs at the top of the work tree. If older commits "
        f"lack it, add --carry PATH. Its log: {test.log}"
    )
