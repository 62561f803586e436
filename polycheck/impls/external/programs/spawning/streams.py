"""The files of a program's stdin and stdout. A runner and its spawner each open them, so no text is sent."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from io import FileIO
from pathlib import Path

from polycheck.base.errors import PolycheckError
from polycheck.base.scratch import scratch_folder


@contextmanager
def stream_files() -> Iterator[tuple[Path, Path]]:
    with ExitStack() as opened:
        yield _in_memory(opened) or _on_disk(opened)


def _in_memory(opened: ExitStack) -> tuple[Path, Path] | None:
    """On a disk, writing and emptying them takes a tenth of a check."""
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):
            stdin, stdout = (opened.enter_context(FileIO(os.memfd_create(name))) for name in ("in", "out"))
            folder = Path("/proc/self/fd").resolve()
            paths = folder / str(stdin.fileno()), folder / str(stdout.fileno())
            Streams(*paths).close()
            return paths
    return None


def _on_disk(opened: ExitStack) -> tuple[Path, Path]:
    folder = opened.enter_context(scratch_folder())
    paths = folder / "stdin", folder / "stdout"
    for path in paths:
        path.touch()
    return paths


class Streams:
    def __init__(self, stdin: Path, stdout: Path) -> None:
        self.stdin, self.stdout = (path.open("r+b", buffering=0) for path in (stdin, stdout))

    def give(self, text: bytes) -> None:
        self.stdin.seek(0)
        if self.stdin.write(text) != len(text):
            raise PolycheckError(
                "there is no room for a program's input, in memory or in the temporary folder"
            )
        self.stdin.truncate()

    def rewind(self) -> None:
        self.stdin.seek(0)
        self.stdout.seek(0)
        self.stdout.truncate()

    def output(self) -> bytes:
        self.stdout.seek(0)
        return self.stdout.readall()

    def close(self) -> None:
        self.stdin.close()
        self.stdout.close()
