"""Progress on stderr: a live bar on a terminal, and a line now and then in a pipe."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress

Report = Callable[[int, int, str], None]  # Steps done, steps in all, and what is happening.

LINE_SECONDS = 20.0


def progress(opening: str = "starting") -> AbstractContextManager[Report]:
    return _bar(opening) if sys.stderr and sys.stderr.isatty() else _lines(opening)


@contextmanager
def _lines(opening: str) -> Iterator[Report]:
    """On a clock of its own, since one call of a slow kernel may take minutes."""
    latest, start, finished = [opening], time.monotonic(), threading.Event()

    def note(done: int, total: int, text: str) -> None:
        latest[0] = f"{done} of {total} done; {text}"

    def write() -> None:
        from polycheck.reports.tables import escape

        with suppress(OSError, ValueError):
            print(f"[{time.monotonic() - start:.0f} s] {escape(latest[0])}", file=sys.stderr, flush=True)

    def keep_writing() -> None:
        while not finished.wait(LINE_SECONDS) and sys.stderr:
            write()

    writer = threading.Thread(target=keep_writing, daemon=True)
    writer.start()
    try:
        yield note
    finally:
        finished.set()
        writer.join()


@contextmanager
def _bar(opening: str) -> Iterator[Report]:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    columns = BarColumn(24), MofNCompleteColumn(), TimeElapsedColumn()
    label = TextColumn("{task.description}", markup=False)
    with Progress(
        *columns, label, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task(opening, total=None)
        yield lambda done, total, text: bar.update(task, completed=done, total=total, description=text)
