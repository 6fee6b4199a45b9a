"""The whole procedure, judged by a reference that knows each world's truth."""

import pytest

from regbisect.search import check, procedure
from regbisect.search.answers import AllSkipped, Found
from regbisect.search.certain import suspects
from regbisect.search.question import Question
from tests.searches import judged
from tests.worlds import random_world

GAVE_UP, INNOCENT = "it gave up on a culprit in plain view", "an innocent commit is named"


def violations(seeds):
    found = {seed: judged(random_world(seed), resumes=seed % 7 == 0)[0] for seed in seeds}
    return {seed: wrong for seed, wrong in found.items() if wrong}


@pytest.mark.parametrize("first", range(0, 200, 100))
def test_no_answer_is_wrong_and_none_gives_up(first):
    assert violations(range(first, first + 100)) == {}


def give_up(suspicion):
    return AllSkipped(suspects=suspicion.listed)


def guess(suspicion):
    return Found(suspicion.listed[0])


def any_failure(question, test, read=Question.read):
    return read(Question(question.find_fix), test)


@pytest.mark.parametrize(
    ("broken", "noticed"),
    [
        (
            [(procedure, "best_claim", give_up), (procedure, "already_proven", lambda _: None)],
            GAVE_UP,
        ),
        ([(procedure._InRange, "_find_the_edges", lambda *_: None)], GAVE_UP),
        ([(procedure, "best_claim", guess), (check, "_begins_at", lambda *_: ([], []))], INNOCENT),
        ([(Question, "read", any_failure)], INNOCENT),
        ([(suspects, "on_old_branches", lambda _: [])], "the suspects lack the culprit"),
    ],
)
def test_the_reference_notices_a_search_that_is_broken(monkeypatch, broken, noticed):
    for each in broken:
        monkeypatch.setattr(*each)
    assert any(judged(random_world(seed))[0] == noticed for seed in range(900))


def test_a_proposer_that_guesses_gets_nobody_blamed(monkeypatch):
    monkeypatch.setattr(procedure, "best_claim", guess)
    assert INNOCENT not in violations(range(200)).values()
