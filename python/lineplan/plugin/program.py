"""Runs the lineplan program for an algorithm, and passes on what it says."""

from __future__ import annotations

import queue
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

from processing.core.ProcessingConfig import ProcessingConfig
from qgis.core import QgsProcessingException, QgsProcessingFeedback

from .. import program
from ..program import Cancelled, Error, Json, Process

PATH_SETTING = "LINEPLAN_PROGRAM"

# A property of the feedback. QGIS takes a cancelled algorithm for a failed one, so the dialog's Cancel sets only this.
ASKED_TO_STOP = "lineplan/asked_to_stop"


def find() -> str:
    try:
        return program.find(ProcessingConfig.getSetting(PATH_SETTING))
    except Error as error:
        where = "Settings > Options > Processing > Providers > lineplan"
        raise Error(f"{error} If it is installed, name it under {where}.") from error


def tell(event: Json, feedback: QgsProcessingFeedback, last_task: str) -> str:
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


def run(words: Sequence[object], feedback: QgsProcessingFeedback, *, may_cancel: bool = True) -> Json | None:
    """Returns the result, or None after the user cancelled."""
    events: queue.Queue[Json] = queue.Queue()
    try:
        process, task = Process(find(), words, events.put), ""
        # On a thread, so that Cancel is heard while the program says nothing.
        with ThreadPoolExecutor(1) as reader:
            result = reader.submit(process.result)
            while not (result.done() and events.empty()):
                if may_cancel and (feedback.isCanceled() or feedback.property(ASKED_TO_STOP)):
                    process.ask_to_stop()
                try:
                    task = tell(events.get(timeout=0.1), feedback, task)
                except queue.Empty:
                    continue
            return result.result()
    except Cancelled:
        return None
    except Error as error:
        raise QgsProcessingException(f"lineplan stopped: {error}") from error
