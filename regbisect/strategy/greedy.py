"""The paper's two strategies. Ties go to the earliest commit."""

from collections.abc import Sequence

from regbisect.graph.suspects import Suspects
from regbisect.strategy.bounds import reaches_golden_share


def most_even(counts: Sequence[int], total: int) -> int:
    """The position of the first count that is nearest to half of `total`."""
    if total % 2 == 0 and total // 2 in counts:
        return counts.index(total // 2)
    gaps = [abs(2 * count - total) for count in counts]
    return gaps.index(min(gaps))


class MostEven:
    """Algorithm 1: test the commit with the highest score."""

    def pick(self, suspects: Suspects) -> int:
        return suspects.commits[most_even(suspects.counts, len(suspects))]


class Golden:
    """Algorithm 2: where no score is high, test at the boundary that sets up a good next test."""

    def pick(self, suspects: Suspects) -> int:
        total, commits, counts = len(suspects), suspects.commits, suspects.counts
        best = most_even(counts, total)
        if reaches_golden_share(min(counts[best], total - counts[best]), total):
            return commits[best]

        count_of = dict(zip(commits, counts, strict=True))
        heavy = suspects.only(commit for commit in commits if 2 * count_of[commit] >= total)
        lowest = [c for c, count in zip(heavy.commits, heavy.counts, strict=True) if count == 1]
        # `lowest` is the paper's B>=, and its parents are B<. Older ancestors score less than a
        # parent does, so taking them in as well changes nothing, and copes with innocent commits.
        boundary = sorted({c for commit in lowest for c in suspects.split(commit)[0].commits})
        return (
            boundary[most_even([count_of[c] for c in boundary], total)]
            if boundary
            else commits[best]
        )
