import random

import pytest

from regbisect.explain.subsets import needed_parts


@pytest.mark.parametrize("jobs", [1, 3])
def test_the_answer_fails_and_no_part_of_it_can_go(jobs):
    for seed in range(300):
        rng = random.Random(seed)
        parts = list(range(rng.randint(1, 14)))
        causes = set(rng.sample(parts, rng.randint(1, min(3, len(parts)))))
        needs = [rng.choices(parts, k=2) for _ in range(seed % 4)]  # or it does not build

        def fails(some, causes=causes, needs=needs):
            return causes <= set(some) and all(b in some for a, b in needs if a in some)

        weights = [rng.random() ** 3 + 1e-3 for _ in parts]
        found = needed_parts(parts, weights, lambda asked, f=fails: list(map(f, asked)), jobs)
        assert fails(found), seed
        assert not any(fails([p for p in found if p != part]) for part in found), seed
