"""Waits for the program on another thread, so that QGIS never does."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...program import Error


class Worker(QObject):
    """One job at a time. What follows a job runs on the main thread."""

    failed = pyqtSignal(object)
    ended = pyqtSignal()
    _done = pyqtSignal(object, object)

    def __init__(self) -> None:
        super().__init__()
        self.is_busy, self.is_dismissed = False, False
        self._done.connect(self._follow)

    def start(self, job: Callable[[], Any], then: Callable[[Any], None]) -> None:
        def work() -> None:
            try:
                self._done.emit(then, job())
            except (Error, OSError) as error:
                self._done.emit(self.failed.emit, error)
            except Exception as error:
                self._done.emit(self.failed.emit, Error(f"internal error: {error!r}"))

        self.is_busy = True
        threading.Thread(target=work, daemon=True).start()

    def _follow(self, then: Callable[[Any], None], result: object) -> None:
        self.is_busy = False
        if not self.is_dismissed:
            then(result)
            self.ended.emit()
