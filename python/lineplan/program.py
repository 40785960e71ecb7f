"""Runs the lineplan program without a shell, and passes on what it says."""

from __future__ import annotations

import contextlib
import json
import logging
import os
import subprocess
import threading
from typing import Any, Callable, Dict, Iterator, Mapping, Sequence

from .locate import locate

Json = Dict[str, Any]
Listener = Callable[[Json], None]


class Error(Exception):
    """The program has refused something, or has failed. The message is for the planner."""


class Cancelled(Error):
    """It was asked to stop."""


def find(named: str | os.PathLike[str] | None = None) -> str:
    named = named or os.environ.get("LINEPLAN")
    found = locate(os.fspath(named or "lineplan"))
    if found is None:
        cause = f"`{named}` is no program" if named else "The lineplan program was not found"
        raise Error(f"{cause}. Install its wheel with `pip install lineplan-*.whl`, or build it as its README says.")
    return found


def log(event: Json) -> None:
    """The listener unless there is another."""
    if event["event"] in ("note", "warning"):
        level = logging.INFO if event["event"] == "note" else logging.WARNING
        logging.getLogger("lineplan").log(level, event["message"])


def settings_flags(settings: Mapping[str, object]) -> list[str]:
    # JSON's strings, numbers and lists are TOML's too.
    return [
        f"--set={key}={json.dumps(value, ensure_ascii=False, default=os.fspath)}" for key, value in settings.items()
    ]


class Process:
    """One run of the program. Closing its input asks it to stop."""

    def __init__(self, program: str, words: Sequence[object], listener: Listener) -> None:
        self._process = subprocess.Popen(
            [program, "--json", "--stop-with-stdin", *map(str, words)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        self._listener, self._writing = listener, threading.Lock()
        self._last_event: Json = {}
        self._other_lines: list[str] = []

    def send(self, message: Json) -> None:
        """A program that has ended says why in its output, so a broken pipe is no error here."""
        line = json.dumps(message, allow_nan=False) + "\n"
        with self._writing, contextlib.suppress(OSError, ValueError):
            if self._process.stdin:
                self._process.stdin.write(line)
                self._process.stdin.flush()

    def ask_to_stop(self) -> None:
        with self._writing, contextlib.suppress(OSError):
            if self._process.stdin:
                self._process.stdin.close()

    def kill(self) -> None:
        self._process.kill()

    def answers(self) -> Iterator[Json]:
        """Until the program ends. Its events go to the listener."""
        try:
            for line in self._process.stdout or ():
                if not (line.startswith("{") and line.endswith("}\n")):
                    self._other_lines.append(line)
                elif "event" in (message := json.loads(line)):
                    self._last_event = message
                    self._listener(message)
                else:
                    yield message
        finally:
            self.ask_to_stop()
            self._process.wait()
            if self._process.stdout:
                self._process.stdout.close()

    def failure(self) -> Error:
        """Why it has ended without a result."""
        if self._last_event.get("event") == "interrupted":
            return Cancelled("cancelled")
        if self._last_event.get("event") == "error":
            return Error(self._last_event["message"])
        return Error("".join(self._other_lines).strip() or "the program ended without a result")

    def result(self) -> Json:
        """Waits for the end."""
        for _ in self.answers():
            pass
        if self._last_event.get("event") != "result":
            raise self.failure()
        return self._last_event
