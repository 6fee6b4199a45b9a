"""Building a real repository in the shape of a graph, for the demo and the benchmarks."""

from collections.abc import Callable, Mapping
from pathlib import Path

from regbisect.graph.graph import Graph
from regbisect.repo.git import Git

BASE = -1  # the number of the commit below the graph, which is tagged `good`

# A commit's subject, and the files that it writes over its first parent's.
Content = Callable[[int], tuple[str, Mapping[str, str]]]


def build_repository(folder: Path, graph: Graph, content: Content) -> list[str]:
    """Check the graph's tip out as `main` in a new repository. Returns the ids, by number."""
    folder.mkdir(parents=True, exist_ok=True)
    git = Git(folder).at(folder)
    git("init", "--quiet")
    git("symbolic-ref", "HEAD", "refs/heads/main")
    stream = [_commit(BASE, (), content)]
    stream += (_commit(n, own or (BASE,), content) for n, own in enumerate(graph.parents))
    stream.append(f"reset refs/tags/good\nfrom :{_mark(BASE)}\n")
    marks = git.path("marks")
    git("fast-import", "--quiet", f"--export-marks={marks}", stdin="".join(stream).encode())
    ids = dict(line.split() for line in marks.read_text().splitlines())
    marks.unlink()
    git("reset", "--quiet", "--hard")
    return [ids[f":{_mark(number)}"] for number in range(len(graph))]


def _mark(number: int) -> int:
    return number - BASE + 1


def _commit(number: int, parents: tuple[int, ...], content: Content) -> str:
    subject, files = content(number)
    return "".join(
        [
            f"commit refs/heads/main\nmark :{_mark(number)}\n",
            f"committer regbisect <regbisect@invalid> {1_500_000_000 + 60 * number} +0000\n",
            _data(subject),
            *(f"{'merge' if i else 'from'} :{_mark(p)}\n" for i, p in enumerate(parents)),
            *(f"M 644 inline {path}\n{_data(text)}" for path, text in files.items()),
        ]
    )


def _data(text: str) -> str:
    return f"data {len(text.encode())}\n{text}\n"
