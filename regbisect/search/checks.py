"""May this commit be named? The rules that docs/run.md lists, for every belief."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

from regbisect.graph.bits import positions_of
from regbisect.graph.lines import fork_point, main_line
from regbisect.search.evidence import Evidence
from regbisect.search.failure import differ
from regbisect.search.verdicts import Decision, Finding, Probe, Purpose, Reason, Verdict, Verify


@dataclass(frozen=True)
class Claim:
    """What a belief proposes, with the evidence for it."""

    evidence: Evidence
    proposal: Finding
    is_weighed: bool  # the belief has repeated its tests until sure, so no one verdict is needed
    can_test: bool = True  # False at --max-tests, where the checks that can be done without go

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
    def unproven_parents(self) -> list[str]:
        """Those that were not themselves seen to be old."""
        evidence = self.evidence
        parents = self.parents if evidence.rules.proves_parents and self.names_one else []
        return [parent for parent in parents if not evidence.seen(parent, new=False)]

    @property
    def names_one(self) -> bool:
        return self.proposal.reason is None

    @property
    def needs_checks(self) -> bool:
        return not self.is_weighed and self.evidence.rules.verify is not Verify.NEVER

    @property
    def wants_proof(self) -> bool:
        return self.needs_checks and self.can_test and self.evidence.rules.proves_parents


def rule_on(claim: Claim) -> Decision:
    """The checks that a claim still needs, or the finding. The first rule that objects decides."""
    if claim.proposal.reason and not claim.proposal.suspects:
        return _no_old_branch_explains_it(claim) or claim.proposal
    for rule in (
        _change_is_in_range,
        _one_commit_explains_it,
        _failure_is_known,
        _both_sides_were_seen,
        _ends_can_be_tested,
        _nothing_off_the_path_explains_it,
        _present_test_agrees,
        _parents_lack_the_change,
        _parents_can_be_tested,
        _confirmed,
        _each_parent_was_seen,
    ):
        if objection := rule(claim):
            return (
                replace(objection, changed_at=claim.proposal.changed_at)
                if isinstance(objection, Finding)
                else objection
            )
    about = () if claim.names_one else claim.proposal.evidence
    return replace(
        claim.proposal, suspects=claim.suspects, evidence=about, unchecked=_assumed(claim)
    )


def _change_is_in_range(claim: Claim) -> Decision:
    evidence, history = claim.evidence, claim.evidence.history
    tip = history.graph.tip
    older = [commit for commit in claim.proposal.suspects if commit not in history.graph.numbers]
    if claim.is_weighed or not claim.names_one:
        return _older_than_range(claim, older)
    # An end that fails in another way counts against the range only if nothing else is left.
    is_moot = evidence.has_passed and not older and claim.suspects not in ((), (tip,))
    if not is_moot:
        older += [good for good in history.goods if evidence.seen(good, new=True)]
    if evidence.seen(tip, new=False) and not is_moot:
        goods = [commit for commit in older if commit in history.goods][:1]
        return Finding(reason=Reason.REVERSED if goods else Reason.NEW_END, evidence=(*goods, tip))
    return _older_than_range(claim, older)


def _older_than_range(claim: Claim, older: list[str]) -> Decision:
    evidence, goods = claim.evidence, claim.evidence.history.goods
    if good := next((commit for commit in older if commit in goods), None):
        return Finding(reason=Reason.OLD_END, evidence=(good,))
    # Until the test has passed somewhere, this says nothing about the history.
    if older and claim.wants_proof and not evidence.has_passed and evidence.untested(goods[:1]):
        return checks_of(goods[:1])
    return Finding(reason=Reason.MERGE_BASE, evidence=(older[0],)) if older else []


def _one_commit_explains_it(claim: Claim) -> Decision:
    evidence = claim.evidence
    if claim.suspects or not claim.names_one:
        return []
    # Failures with no common suspect are what a bad merge base looks like.
    bases = (base for base in evidence.history.bases if not evidence.is_cleared(base))
    if claim.needs_checks and (untested := evidence.untested(bases)):
        return checks_of(untested)
    new = tuple(test.commit for test in evidence.side(new=True))
    if off_path := claim.proposal.suspects:
        return Finding(
            reason=Reason.OUTSIDE_PATH, evidence=off_path if claim.is_weighed else new[-1:]
        )
    return _no_old_branch_explains_it(claim) or Finding(reason=Reason.SEVERAL_CAUSES, evidence=new)


def _no_old_branch_explains_it(claim: Claim) -> list[Probe]:
    """Verdicts in conflict are also what a branch looks like that forked during an earlier bug."""
    history, graph = claim.evidence.history, claim.evidence.history.graph
    if not claim.wants_proof:
        return []
    off_line = history.mask_of(t.commit for t in claim.evidence.side(new=True))
    off_line &= ~main_line(history, len(graph) - 1)
    forks = (fork_point(history, commit) for commit in positions_of(off_line))
    return checks_of(claim.evidence.untested(fork for fork in forks if fork not in history.bases))


def _failure_is_known(claim: Claim) -> Decision:
    """Where the test fails in several ways, the failing end tells which one is the bug."""
    evidence, end = claim.evidence, claim.evidence.end(Verdict.BAD)
    if not (claim.wants_proof and evidence.compares and end) or evidence.knows_failure:
        return []
    failed = [test.failure for test in evidence.current if test.verdict is Verdict.BAD]
    failed += [evidence.reference.failure] if evidence.reference else []
    is_mixed = any(differ(one, other) for one, other in combinations(failed, 2))
    return checks_of([end]) if is_mixed and end not in evidence.untestable else []


def _both_sides_were_seen(claim: Claim) -> Decision:
    """The parents are old and the culprit is new, and the present test can say both."""
    evidence, history = claim.evidence, claim.evidence.history
    if not claim.needs_checks:
        return []
    tried = {test.commit for test in evidence.current or evidence.verdicts} | evidence.untestable
    commits: list[str] = []
    rules = evidence.rules
    if claim.names_one and rules.verify is Verify.AUTO and not rules.max_tests:
        commits = evidence.untested(claim.parents)  # they are needed anyway, and settle most
    for parent in () if commits else claim.unseen_parents:
        if not any(evidence.descends(commit, parent) for commit in commits):
            commits += evidence.untested(_witnesses(claim, parent))[:1]
    if not commits and not evidence.has_shown(new=False):
        commits += [good for good in history.goods if good not in tried][:1]
    if claim.names_one:
        commits += evidence.untested(claim.suspects)
    if not evidence.has_shown(new=True) and not (claim.names_one and commits):
        commits += {history.graph.tip} - tried
    return checks_of(commits)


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
    from regbisect.search.skips.picks import pick_among_skips

    picks = pick_among_skips(evidence, evidence.history.mask_of(commits), 1, [])
    return picks if isinstance(picks, Finding) else checks_of(probe.commit for probe in picks)


def _present_test_agrees(claim: Claim) -> Decision:
    """The culprit and its parents, where only a test since changed speaks for them."""
    evidence = claim.evidence
    if not (claim.needs_checks and claim.names_one and evidence.doubtful):
        return []
    sound = [t for t in evidence.verdicts if all(t is not other for other in evidence.doubtful)]
    old = [test.commit for test in sound if not evidence.rules.is_new(test.verdict)]
    needed = [p for p in claim.parents if not any(evidence.descends(c, p) for c in old)]
    settled = {test.commit for test in sound} | evidence.untestable
    return checks_of(commit for commit in (*claim.suspects, *needed) if commit not in settled)


def _parents_lack_the_change(claim: Claim) -> Decision:
    """Else the commit only begins a branch that forked during an earlier bug, or an import."""
    evidence, history = claim.evidence, claim.evidence.history
    if claim.is_weighed or not (claim.names_one and evidence.rules.proves_parents):
        return []
    new = [parent for parent in claim.unproven_parents if evidence.seen(parent, new=True)]
    merge = claim.proposal.evidence
    if not (new or (merge and not claim.parents)):
        return []
    if not merge and new == claim.parents and not evidence.reach(new[0]):
        return _older_than_range(claim, new)
    top = merge[0] if merge else claim.suspects[0]
    brought_in = evidence.reach(top)
    for parent in history.graph.parent_names(history.graph.numbers[top]):
        brought_in &= ~evidence.reach(parent) if evidence.seen(parent, new=False) else -1
    suspects = history.names_of(brought_in) if merge else claim.suspects
    return Finding(suspects, Reason.OLD_BRANCH, (top, (*new, *claim.suspects)[0]))


def _each_parent_was_seen(claim: Claim) -> Decision:
    """A descendant that is old does not show it: the bug may have been fixed in between."""
    if not (claim.needs_checks and (parents := claim.unproven_parents)):
        return []
    if skipped := tuple(parent for parent in parents if parent in claim.evidence.untestable):
        return Finding(claim.suspects, Reason.UNTESTABLE_END, skipped)
    return checks_of(parents) if claim.can_test else []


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
        return tuple(dict.fromkeys((*inferred, *claim.unseen_parents, *claim.unproven_parents)))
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


def checks_of(commits: Iterable[str]) -> list[Probe]:
    return [Probe(commit, Purpose.CHECK) for commit in dict.fromkeys(commits)]
