"""Imported by the fork server: does once what each run of the command would do again."""

import gc
import importlib
import pkgutil
import tempfile
from pathlib import Path

import regbisect
from regbisect.runner.output.reading import read_failure

_LIBRARIES = "pygit2", "rich.live", "defusedxml.ElementTree", "pytest"
_UNWANTED = "regbisect.__main__", "regbisect.runner.cluster"

for name in (
    *_LIBRARIES,
    *(each.name for each in pkgutil.walk_packages(regbisect.__path__, "regbisect.")),
):
    if not name.startswith(_UNWANTED):
        importlib.import_module(name)

with tempfile.NamedTemporaryFile("w") as log:  # this compiles the patterns
    print("wrong total\nfatal: no module\nKeyError: failed here", file=log, flush=True)
    read_failure(Path(log.name), 0, 1)

gc.freeze()
