"""A line on a terminal that shows that a long job is alive."""

from __future__ import annotations

import shutil
import sys
import threading
import time


class Progress:
    """Shows ``message`` and the time so far on stderr, once a job has taken ``delay`` seconds.

    It writes nothing unless stderr is a terminal, and wipes its line at the end.
    """

    def __init__(self, message: str, delay: float = 1.0) -> None:
        self.message = message
        self._delay = delay
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._show, daemon=True)

    def __enter__(self) -> Progress:
        if sys.stderr.isatty():
            self._thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._done.set()
        if self._thread.is_alive():
            self._thread.join()

    def _show(self) -> None:
        started, wait, line = time.monotonic(), self._delay, ""
        while not self._done.wait(wait):
            text = f"{self.message} ({time.monotonic() - started:.0f} s)"
            line = text[: shutil.get_terminal_size().columns - 1].ljust(len(line))
            print(f"\r{line}", end="", file=sys.stderr, flush=True)
            wait = 0.2
        if line:
            print(f"\r{' ' * len(line)}\r", end="", file=sys.stderr, flush=True)
