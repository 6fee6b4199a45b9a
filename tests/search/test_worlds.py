"""The whole procedure, judged by a reference that knows each world's truth."""

import pytest

from regbisect.search import procedure
from regbisect.search.answers import AllSkipped, Found
from regbisect.search.certain import suspects
from regbisect.search.question import Question
from tests.searches import judged
from tests.worlds import random_world


def violations(seeds):
    found = {seed: judged(random_world(seed), resumes=seed % 8 == 0)[0] for seed in seeds}
    return {seed: wrong for seed, wrong in found.items() if wrong}


@pytest.mark.parametrize("first", range(0, 400, 100))
def test_no_answer_is_wrong_and_none_gives_up(first):
    assert violations(range(first, first + 100)) == {}


def give_up(suspicion):
    return AllSkipped(suspects=suspicion.listed)


def guess(suspicion):
    return Found(suspicion.listed[0])


@pytest.mark.parametrize(
    ("owner", "name", "broken", "noticed"),
    [
        (procedure, "conclude", give_up, "it gave up on a culprit in plain view"),
        (procedure, "conclude", guess, "an innocent commit is named"),
        (
            procedure._InRange,
            "_find_the_edges",
            lambda *_: None,
            "it gave up on a culprit in plain view",
        ),
        (Question, "_is_another_failure", lambda *_: False, "an innocent commit is named"),
        (suspects, "on_old_branches", lambda _: [], "the suspects lack the culprit"),
    ],
)
def test_the_reference_notices_a_search_that_is_broken(monkeypatch, owner, name, broken, noticed):
    monkeypatch.setattr(owner, name, broken)
    assert any(judged(random_world(seed))[0] == noticed for seed in range(600))
