"""Finds the lineplan program, runs it without a shell, and passes on what it says."""

from __future__ import annotations

import json
import os
import queue
import shutil
import subprocess
import sysconfig
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from processing.core.ProcessingConfig import ProcessingConfig
from qgis.core import QgsProcessingException, QgsProcessingFeedback

PATH_SETTING = "LINEPLAN_PROGRAM"
HOW_TO_GET_IT = (
    "The lineplan program was not found. Install its wheel with `pip install lineplan-*.whl`, from wherever you got "
    "this plugin, or build it as its README says. If it is installed, name it under Settings > Options > Processing > "
    "Providers > lineplan."
)

Event = dict[str, Any]


def find() -> str:
    """QGIS is often started without the PATH of a terminal, so the places where pip and cargo install are tried too."""
    named = ProcessingConfig.getSetting(PATH_SETTING) or os.environ.get("LINEPLAN")
    usual = [
        sysconfig.get_path("scripts"),
        sysconfig.get_path("scripts", f"{os.name}_user"),
        Path.home() / ".cargo/bin",
    ]
    folders = os.pathsep.join(map(str, [os.environ.get("PATH", ""), *usual]))
    found = shutil.which(str(named or "lineplan"), path=folders)
    if found is None:
        raise QgsProcessingException(f"`{named}` is no program. {HOW_TO_GET_IT}" if named else HOW_TO_GET_IT)
    return found


def tell(event: Event, feedback: QgsProcessingFeedback, last_task: str) -> str:
    """Returns the task that is under way. A task's words after the comma are figures that keep changing."""
    if event["event"] == "note":
        feedback.pushInfo(event["message"])
    elif event["event"] == "warning":
        feedback.pushWarning(f"Warning: {event['message']}")
    elif event["event"] == "progress":
        feedback.setProgress(100 * event["fraction"])
        task = str(event["task"]).split(",")[0]
        if task != last_task:
            feedback.setProgressText(task)
        return task
    return last_task


def run(words: Sequence[object], feedback: QgsProcessingFeedback, *, may_cancel: bool = True) -> Event:
    """Returns the last event: `result`, or `interrupted` after the user cancelled."""
    command = [find(), "--json", "--stop-with-stdin", *map(str, words)]
    pipe, no_window = subprocess.PIPE, getattr(subprocess, "CREATE_NO_WINDOW", 0)
    lines: queue.Queue[str | None] = queue.Queue()
    last: Event = {}
    task, other = "", []
    with subprocess.Popen(
        command,
        stdin=pipe,
        stdout=pipe,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        creationflags=no_window,
    ) as process:

        def read() -> None:
            for line in process.stdout or ():
                lines.put(line)
            lines.put(None)

        # On a thread, so that Cancel is heard while the program says nothing.
        threading.Thread(target=read, daemon=True).start()
        while True:
            if may_cancel and feedback.isCanceled() and process.stdin:
                process.stdin.close()
            try:
                line = lines.get(timeout=0.1)
            except queue.Empty:
                continue
            if line is None:
                break
            if line.startswith('{"event"'):
                last = json.loads(line)
                task = tell(last, feedback, task)
            else:
                other.append(line)
    if last.get("event") not in ("result", "interrupted"):
        cause = last["message"] if last.get("event") == "error" else "".join(other) or "it ended without a result"
        raise QgsProcessingException(f"lineplan stopped: {cause}")
    return last
