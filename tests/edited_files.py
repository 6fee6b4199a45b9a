"""Real repositories in which a break, its fix and a bug lie close together in one file.

Other commits edit, add, delete and move the lines around them, and rename the file. So mends
really conflict. The test reads the file as a shell would, and knows nothing of the history.
"""

import random

from regbisect.repo.loader import Scope, load_history
from regbisect.repo.mending import Mender
from regbisect.repo.repository import Repository
from regbisect.search.answers import Answer
from regbisect.search.engine import Search
from regbisect.search.rules import Rules, Verify
from tests.projects import Project
from tests.searches import as_result
from tests.worlds import BUG, IMPORT, OTHER, PASS, SKIP, plain_world

_WORDS = ["grams", "euros", "days", "boxes", "metres", "cents", "litres", "pairs"]


def _edits(world, rng):
    """For each commit, the fields that it sets: a line's value, comment or place, or the name."""
    keys = ["lib", "limit", *(f"option_{n}" for n in range(rng.randint(1, 6)))]
    rng.shuffle(keys)
    edits = {commit: {} for commit in world.parents}
    first = edits["0"] = {"name": "shop.sh"}
    for place, key in enumerate(keys):
        first |= {(key, "value"): "right", (key, "place"): place}

    def edit_something(commit):
        key, chance = rng.choice(keys), rng.random()
        if chance < 0.4:
            edits[commit][key, "comment"] = rng.choice(["", f" # {rng.choice(_WORDS)}"])
        elif chance < 0.6 and key.startswith("option"):
            edits[commit][key, "value"] = rng.choice([None, *_WORDS])
        elif chance < 0.75:
            new = f"added_{commit}"
            edits[commit] |= {(new, "value"): "1", (new, "place"): rng.uniform(-1, len(keys))}
        elif chance < 0.82:
            edits[commit][key, "place"] = rng.uniform(-1, len(keys))
        elif chance < 0.87:
            edits[commit]["name"] = f"shop_{commit}.sh"

    plain = [commit for commit, own in world.parents.items() if len(own) == 1]
    for commit in plain:
        edit_something(commit)
    older = sorted(world.ancestors[world.culprit] - {world.culprit}, key=int)
    later = sorted(world.descendants(world.culprit) - {world.culprit}, key=int)
    edits[rng.choice(older)]["lib", "value"] = "wrong"
    edits[rng.choice(later)]["lib", "value"] = "right"
    edits[world.culprit]["limit", "value"] = "wrong"
    return edits


def _file(fields):
    keys = [key[0] for key, value in fields.items() if key[1] == "value" and value]
    lines = (
        f"{key}={fields[key, 'value']}{fields.get((key, 'comment'), '')}\n"
        for key in sorted(keys, key=lambda key: fields[key, "place"])
    )
    return fields["name"], "".join(lines)


def _build(folder, world, edits):
    project, stream = Project.empty(folder), ""
    for commit, parents in world.parents.items():
        fields = {}
        for ancestor in sorted(world.ancestors[commit], key=int):
            fields |= edits[ancestor]
        name, text = _file(fields)
        stream += f"commit refs/heads/c{commit}\nmark :{int(commit) + 1}\n"
        stream += f"committer T <t@example.com> {1_500_000_000 + int(commit)} +0000\ndata 1\nx\n"
        for number, parent in enumerate(parents):
            stream += f"{'merge' if number else 'from'} :{int(parent) + 1}\n"
        stream += f"deleteall\nM 644 inline {name}\ndata {len(text)}\n{text}\n"
        stream += "".join(f"M 644 inline n/{c}\ndata 2\n{c:>2}\n" for c in world.ancestors[commit])
    project.git("fast-import", "--quiet", stdin=stream)
    project.ids = project.git("rev-parse", *(f"c{c}" for c in world.parents)).split()
    return project


def _run_the_test(project, commit, when_broken):
    text = project.git("grep", "-h", "-E", "^(lib|limit)=", commit, "--", "*.sh", check=False)
    values = dict(line.split()[0].split("=") for line in text.splitlines())
    if values.get("lib") != "right":
        return when_broken
    return PASS if values.get("limit") == "right" else BUG


def search_with_conflicts(seed, folder):
    """The answer, the culprit, and the number of tests."""
    rng = random.Random(seed)
    while (world := plain_world(rng, (10, 26))).culprit == world.bad:
        pass
    project = _build(folder, world, _edits(world, rng))
    when_broken, repo = rng.choice([IMPORT, IMPORT, OTHER, SKIP]), Repository.find(folder)
    history = load_history(repo, Scope(project.ids[-1], (project.ids[0],)))
    search, mender = Search(history, Rules(verify=Verify.AUTO), can_mend=True), Mender(repo)
    while not isinstance(decision := search.decide(), Answer):
        [probe] = decision
        commit, mended = probe.commit, None
        if probe.mends:
            commit = mender.commit(probe.commit, probe.mends)
            mended = mender.describe(probe.commit, probe.mends)
        search.record(as_result(probe, _run_the_test(project, commit, when_broken), mended))
    return decision, project.ids[int(world.culprit)], len(search.results.tests)
