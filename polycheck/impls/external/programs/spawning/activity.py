"""How long a program has worked and slept. Unlike the time of day, a busy machine stretches neither."""

import sys
import time
from contextlib import suppress


class Activity:
    """Of a process and its children, from the first sample on."""

    def __init__(self, pid: int) -> None:
        self.pid = pid
        self.work = self.sleep = 0.0
        self._used: float | None = None
        self._sampled = 0.0

    def sample(self) -> None:
        used, is_busy = _measure(self.pid)
        now = time.monotonic()
        if self._used is not None:
            self.work += max(0.0, used - self._used)
            if used == self._used and not is_busy:
                self.sleep += min(now - self._sampled, 0.05)  # The watcher itself may have been held up.
        self._used, self._sampled = used, now


def _measure(pid: int) -> tuple[float, bool]:
    """Processor seconds so far, and whether some thread wants more."""
    import psutil  # Slow to import, and most programs end before it is needed.

    used, is_busy = 0.0, False
    with suppress(psutil.Error):
        root = psutil.Process(pid)
        for process in (root, *root.children(recursive=True)):
            with suppress(psutil.Error):
                used += sum(process.cpu_times()[:4])
                if sys.platform == "linux":  # Elsewhere a process counts as running while it waits.
                    states = (psutil.Process(thread.id).status() for thread in process.threads())
                    is_busy = is_busy or any(state in ("running", "disk-sleep") for state in states)
    return used, is_busy
