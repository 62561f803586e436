"""A stand-in for the user's folder, so that the files which a program writes land elsewhere."""

import itertools
import os
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

_MOST_LINKS = 2000
_MOST_COPIED_BYTES = 2**24
# An interpreter looks for modules beside the real file.
_CODE = (".py", ".js", ".mjs", ".cjs", ".rb", ".pl", ".jl", ".lua", ".php", ".sh", ".jar", ".class")


class Workspace:
    """It has a link to each entry of the folder, and a copy of each file that the program's text names."""

    def __init__(self, scratch: Path, home: Path, texts: Iterable[bytes]) -> None:
        self.folder = scratch / (home.name or "root")
        self.folder.mkdir()
        text = b"\n".join(texts)
        _mirror(home, self.folder, text)
        if b"../" in text:
            _mirror(home.parent, self.folder.parent, text)
        self._before = self._files()

    def written(self) -> list[str]:
        return sorted(name for name, stamp in self._files().items() if self._before.get(name) != stamp)

    def _files(self) -> dict[str, int]:
        with os.scandir(self.folder) as entries:
            return {it.name: it.stat().st_mtime_ns for it in entries if it.is_file(follow_symlinks=False)}


def _mirror(home: Path, copy: Path, text: bytes) -> None:
    with suppress(OSError), os.scandir(home) as entries:
        for index, entry in enumerate(itertools.islice(entries, 50 * _MOST_LINKS)):
            with suppress(OSError):
                is_named = (index < _MOST_LINKS or len(text) < 2**16) and os.fsencode(entry.name) in text
                is_data = entry.is_file() and not os.access(entry, os.X_OK) and not entry.name.endswith(_CODE)
                if is_named and is_data and entry.stat().st_size <= _MOST_COPIED_BYTES:
                    shutil.copy2(entry, copy / entry.name)
                elif is_named or index < _MOST_LINKS:
                    (copy / entry.name).symlink_to(entry.path, entry.is_dir())
