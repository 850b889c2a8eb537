"""Ends something that the agent has stopped asking for."""

import logging
import math
import threading
import time
from collections.abc import Callable

RETRY_S = 0.05


class Lease:
    """Calls `end` on a thread of its own when it runs out, and again until that succeeds. It holds `lock` for that."""

    def __init__(self, end: Callable[[], None]) -> None:
        self.lock = threading.Condition()
        self._end = end
        self._ends = math.inf
        self._is_closed = False
        self._watcher = threading.Thread(target=self._watch, name="weedpack-lease", daemon=True)
        self._watcher.start()

    def renew(self, lease_s: float) -> None:
        with self.lock:
            self._ends = time.monotonic() + lease_s
            self.lock.notify()

    def cancel(self) -> None:
        with self.lock:
            self._ends = math.inf

    def close(self) -> None:
        """Calls `end` a last time."""
        with self.lock:
            self._is_closed = True
            self.lock.notify()
            self._end()
        self._watcher.join()

    def _watch(self) -> None:
        with self.lock:
            while not self._is_closed:
                left_s = self._ends - time.monotonic()
                if left_s > 0:
                    self.lock.wait(min(left_s, threading.TIMEOUT_MAX))
                    continue
                try:
                    self._end()
                    self.cancel()
                except Exception:
                    logging.getLogger(__name__).exception("a lease has run out, and the robot does not stop")
                    self.lock.wait(RETRY_S)
