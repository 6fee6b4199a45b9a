"""regbisect verdict"""

import pytest


@pytest.mark.parametrize(
    ("args", "verdict"),
    [
        (["--", "echo some output"], "good"),
        (["--", "false"], "bad"),
        (["--", "make"], "skip"),
        (["--build", "false", "--", "true"], "skip"),
        (["--", "echo 'a.c:1:2: error: no x'; false"], "skip"),
        (["--any-failure", "--", "echo 'a.c:1:2: error: no x'; false"], "bad"),
        (["--on-crash", "bad", "--", "exit 139"], "bad"),
        (["--", "exit 139"], None),
        (["--", "no-such-program"], None),
    ],
)
def test_it_judges_as_run_does(empty, args, verdict):
    empty.commit({"Makefile": "test:\n\texit 125\n"})
    done = empty.cli("verdict", *args, status=0 if verdict else 1)
    assert done.stdout.split() == ([verdict] if verdict else [])
    assert ("some output" in done.stderr) == (verdict == "good")
