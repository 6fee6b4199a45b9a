"""Picking commits among untestable ones, and knowing when to stop."""

import numpy as np

from regbisect.graph.bits import positions_of
from regbisect.graph.intervals import Flags, Floats, to_flags
from regbisect.search.evidence import Evidence
from regbisect.search.information import best, gains
from regbisect.search.skips.stretches import chance_testable
from regbisect.search.verdicts import Decision, Finding, Probe, Reason

# After this many skips in a row, only commits with some hope of being testable are tried.
_PATIENCE, _HOPELESS = 8, 0.05
_GAP_CHANCE = 0.1  # that a stretch is really two, with testable commits between them
_OUTSIDER_DISCOUNT = 0.5  # their verdicts lean harder on there being one culprit


def pick_among_skips(
    evidence: Evidence,
    suspects: int,
    count: int,
    running: list[str],
    only: int | None = None,
    weights: Floats | None = None,
) -> Decision:
    """The commits with the most expected information, given their chance of being testable."""
    graph, tree = evidence.history.graph, evidence.history.ancestry.tree
    is_suspect, total = to_flags(suspects, len(graph)), suspects.bit_count()
    untestable = to_flags(evidence.untestable_mask, len(graph))
    counts = tree.totals(is_suspect)
    useful = (counts > 0) & (counts < total) & ~untestable
    if only is not None:
        useful &= to_flags(only, len(graph))
    if not useful.any():
        return Finding(evidence.history.names_of(suspects), Reason.SKIPS)

    chance = chance_testable(evidence)
    if evidence.skips_in_a_row >= _PATIENCE and not evidence.rules.exhaustive:
        useful &= chance >= _HOPELESS
        if not useful.any():
            names, edges = evidence.history.names_of(suspects), _edges(evidence, suspects)
            return [] if running else Finding(names, Reason.BROKEN_STRETCH, edges)

    chance += _GAP_CHANCE * _distance_to_skip(counts, untestable) / total
    worth = useful * (chance + 1e-6) * np.where(is_suspect, 1, _OUTSIDER_DISCOUNT)
    cuts = [evidence.reach(commit) for commit in running]
    picks: list[Probe] = []
    while len(picks) < count:
        information = gains(
            tree, is_suspect.astype(np.float64) if weights is None else weights, cuts
        )
        if not (information * worth).any():
            break
        picks.append(Probe(graph.names[best(information * worth)]))
        cuts.append(evidence.reach(picks[-1].commit))
    return picks


def _distance_to_skip(counts: Floats, untestable: Flags) -> Floats:
    """How far each commit is from the nearest untestable one, in suspects."""
    marks = np.unique(np.append(counts[untestable], [-1, counts.max() + 1]))
    above = np.searchsorted(marks, counts)
    distance: Floats = np.minimum(marks[above] - counts, counts - marks[above - 1])
    return distance


def _edges(evidence: Evidence, suspects: int) -> tuple[str, ...]:
    """The earliest and the latest skipped commit, among the suspects if any of them was."""
    graph = evidence.history.graph
    skipped = positions_of(evidence.untestable_mask & suspects or evidence.untestable_mask)
    return (graph.names[skipped[0]], graph.names[skipped[-1]]) if skipped else ()
