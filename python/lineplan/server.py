"""A running `lineplan serve`, whose answers are matched to their requests."""

from __future__ import annotations

import itertools
import threading
from concurrent.futures import Future
from typing import Sequence

from .program import Cancelled, Error, Json, Listener, Process

PROTOCOL = 1


class Server:
    """Any thread may ask, cancel or close."""

    def __init__(self, program: str, words: Sequence[object], listener: Listener) -> None:
        self._process = Process(program, ["serve", *words], listener)
        self._ids, self._lock = itertools.count(1), threading.Lock()
        self._greeting: Future[Json] = Future()
        # The greeting has no id.
        self._waiting: dict[int | None, Future[Json]] = {None: self._greeting}
        self._failure: Error | None = None
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    @property
    def has_ended(self) -> bool:
        return self._failure is not None

    def _read(self) -> None:
        try:
            for answer in self._process.answers():
                with self._lock:
                    waiting = self._waiting.pop(answer.get("id"), None)
                if waiting is not None:
                    waiting.set_result(answer)
        finally:
            self._end(self._process.failure())

    def _end(self, failure: Error) -> None:
        with self._lock:
            self._failure = self._failure or failure
            while self._waiting:
                self._waiting.popitem()[1].set_exception(self._failure)

    def greeting(self) -> Json:
        """Waits until the study is loaded."""
        greeting = self._greeting.result()
        if greeting["protocol"] != PROTOCOL:
            raise Error("the lineplan program is of another version than this client; install both anew")
        return greeting

    def ask(self, request: Json) -> Json:
        """The whole answer, with its `result` and its `warnings`."""
        self.greeting()
        number = next(self._ids)
        waiting: Future[Json] = Future()
        with self._lock:
            if self._failure:
                raise self._failure
            self._waiting[number] = waiting
        try:
            self._process.send({**request, "id": number})
            answer = waiting.result()
        except KeyboardInterrupt:
            self._process.send({"request": "cancel", "target": number})
            raise
        if "error" in answer:
            raise (Cancelled if answer.get("cancelled") else Error)(answer["error"])
        return answer

    def cancel(self) -> None:
        """Of all requests that are under way, or else of the loading."""
        if not self._greeting.done():
            return self.close()
        with self._lock:
            numbers = list(self._waiting)
        for number in numbers:
            self._process.send({"request": "cancel", "target": number})

    def close(self) -> None:
        """Nothing is lost by a kill: a stage's files appear all at once, and a loaded study writes none."""
        self._end(Cancelled("cancelled"))
        self._process.kill()
        self._reader.join()
