"""This is copied to run in the test's own Python, which may be as old as 3.8.

It appends each line of the project to a file when that first runs, so that a crash loses nothing.
"""

from __future__ import annotations

import gc
import os
import sys
from os.path import exists, join, realpath, split  # before a test can mock them
from time import perf_counter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from types import CodeType, FrameType
    from typing import Any

RAN, IMPORTED, PACKAGE = "ran", "imported", "package"
_IS_FUNCTION = 1  # in a code object's flags
# Before 3.12 a line cannot be switched off. So tracing pauses once it has long seen nothing new.
_IDLE_EVENTS, _LINE_COST, _PAUSE = 2_000_000, 8, 2
_HOT_LOOP = 10_000  # lines with no call and nothing new, after which it pauses at once


class Watcher:
    def __init__(self, folder: str, top: str) -> None:
        self._output, self._top = join(folder, "lines"), top + os.sep
        self._open, self._write, self._close = os.open, os.write, os.close  # a test may mock them
        self._paths: dict[str, str] = {}  # by file name. Empty if it is not the project's.
        self._ran: set[tuple[str, int]] = set()
        self._imported: set[tuple[str, int]] = set()
        self._imports = getattr(sys.modules.get("_frozen_importlib"), "_module_locks", ())
        self._idle, self._in_loop, self._paused_in_import = 0, 0, False
        self._began, self._resume_at = perf_counter(), 0.0

    def start(self) -> None:
        monitoring: Any = getattr(sys, "monitoring", None)
        if monitoring is None:
            if sys.gettrace() is None:  # otherwise a coverage tool is at work
                sys.settrace(self._on_call)
                gc.callbacks.append(self._resume)
            return
        tool = 4  # which is reserved for nothing
        monitoring.use_tool_id(tool, "regbisect")
        monitoring.register_callback(
            tool,
            monitoring.events.LINE,
            lambda code, line: monitoring.DISABLE if self._on_line(code, line) else None,
        )
        monitoring.set_events(tool, monitoring.events.LINE)

    def _on_line(self, code: CodeType, line: int) -> bool:
        """Returns whether that line has no more to tell."""
        path = self._path_of(code)
        if not path:
            return True
        is_function = bool(code.co_flags & _IS_FUNCTION)
        has_run = is_function and not self._imports
        seen = self._ran if has_run else self._imported
        if (path, line) not in seen:
            seen.add((path, line))
            self._note(RAN if has_run else IMPORTED, str(line), path)
            self._idle, self._in_loop, self._began = 0, 0, perf_counter()
        return has_run or not is_function

    def _path_of(self, code: CodeType) -> str:
        name = code.co_filename
        if name not in self._paths:
            self._paths[name] = ""
            try:
                self._paths[name] = self._look_at(name)
            except Exception:  # nothing that goes wrong here may reach the test
                return ""
        return self._paths[name]

    def _look_at(self, name: str) -> str:
        if name.startswith("<"):
            return ""
        path = realpath(name)
        folder, file = split(path)
        above, package = split(folder)
        if file == "__init__.py" and not exists(join(above, file)):
            self._note(PACKAGE, package, path, *map(realpath, sys.path))
        return path if path.startswith(self._top) and "-packages" + os.sep not in path else ""

    def _note(self, *fields: str) -> None:
        # The file is opened each time, since a test may close descriptors and reuse their numbers.
        try:
            file = self._open(self._output, os.O_WRONLY | os.O_APPEND | os.O_CREAT)
            self._write(file, ("\t".join(fields) + "\n").encode(errors="replace"))
            self._close(file)
        except OSError:
            return

    def _on_call(self, frame: FrameType, _event: str, _argument: object) -> Any:
        self._idle, self._in_loop = self._idle + 1, 0
        if self._idle > _IDLE_EVENTS:
            return self._pause()
        path = self._paths.get(frame.f_code.co_filename)
        if path is None:
            path = self._path_of(frame.f_code)
        return self._on_event if path else None

    def _on_event(self, frame: FrameType, event: str, _argument: object) -> Any:
        self._idle, self._in_loop = self._idle + _LINE_COST, self._in_loop + 1
        if self._idle > _IDLE_EVENTS or self._in_loop > _HOT_LOOP:
            return self._pause()
        if event == "line":
            self._on_line(frame.f_code, frame.f_lineno)
        return self._on_event

    def _pause(self) -> None:
        now = perf_counter()
        self._resume_at = now + _PAUSE * (now - self._began)
        self._paused_in_import = bool(self._imports)
        if sys.gettrace() == self._on_call:
            sys.settrace(None)
        else:  # a debugger has taken over
            self._resume_at = 0.0

    def _resume(self, _phase: str, _info: object) -> None:
        """The garbage collector calls this now and then, with no thread or signal of ours."""
        is_due = perf_counter() > self._resume_at or (self._paused_in_import and not self._imports)
        if self._resume_at and is_due and sys.gettrace() is None:
            self._idle, self._began, self._resume_at = 0, perf_counter(), 0.0
            sys.settrace(self._on_call)


def start(folder: str) -> None:
    try:
        with open(join(folder, "top"), "rb") as file:
            watcher = Watcher(folder, os.fsdecode(file.read()))
        watcher.start()
    except (OSError, ValueError):
        return
