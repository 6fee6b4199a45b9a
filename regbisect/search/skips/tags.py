"""Where only some commits can be tested, such as nightly builds, those tend to be tagged."""

from collections.abc import Collection

from regbisect.search.evidence import Evidence

_SKIPS_FIRST = 2  # of untagged commits, before the tags are tried


def tags_do_better(evidence: Evidence, cannot_tell: Collection[str]) -> bool:
    """Untagged commits were mostly skipped, and tagged ones were not, or have yet to be tried."""
    history = evidence.history
    tested = {test.commit for test in evidence.tests if test.commit in history.graph.numbers}
    skipped = tested & evidence.untestable
    if len(skipped) < _SKIPS_FIRST:
        return False
    tagged = tested.intersection(history.tagged)
    told = tested.difference(cannot_tell) - {history.graph.tip}
    untagged_skips, untagged_told = len(skipped - tagged), len(told - tagged)
    untagged_fail = untagged_skips >= _SKIPS_FIRST and untagged_skips > 2 * untagged_told
    return untagged_fail and len(tagged.intersection(cannot_tell)) <= 1 + len(tagged & told)


def only_tags_tell(evidence: Evidence, cannot_tell: Collection[str]) -> bool:
    history = evidence.history
    tested = {test.commit for test in evidence.tests if test.commit in history.graph.numbers}
    told = tested.difference(cannot_tell) - {history.graph.tip}
    return len(told) > 1 and told.issubset(history.tagged)
