"""Finds the files of its repository that a snippet takes for granted."""

import itertools
import os
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path

from polycheck.impls.external.native.toolchain import CXX, RUST, C, Language, is_header, language_of

_MOST_FILES = 3000
_MOST_BYTES = 2**18


def repository_of(source: Path) -> list[Path]:
    """The folders from its own up to its repository's, or else up to the one above its own."""
    homes = source.parents[:5]
    top = next((index for index, home in enumerate(homes) if os.path.lexists(home / ".git")), 1)
    return list(homes[: top + 1])


def definer(name: str, source: Path, known: Collection[Path], member: str = "") -> Path | None:
    """Of the files that are no programs: the nearest, and then the shortest. `name` may be a pattern."""
    language, head = RUST if language_of(source) == RUST else CXX, r"^(?:template\s*<[^\n]*>\s*)?"
    defining = re.compile(
        rf"{head}(?:(?:struct|class|namespace)\s+{name}\b[^;]*?\{{|using\s+{name}\s*=|typedef\b[^;{{]*\b{name}\s*;"
        rf"|(?!return|else)\w[\w:<>, ]*[ *&>]{name}\s*\([^;{{}}]*\)\s*\{{)",
        re.MULTILINE,
    )
    if language == RUST:
        defining = re.compile(rf"(?m)^(pub )?(mod|type|struct|trait|fn|const|macro_rules!) {name}\b(?!;)")
    found = []
    for file in itertools.islice(_files(repository_of(source)[-1], language), _MOST_FILES):
        with suppress(OSError):
            if file in known or not file.is_file() or file.stat().st_size > _MOST_BYTES:
                continue
            text = file.read_text(encoding="utf-8", errors="replace")
            may_define = re.search(name, text) and re.search(rf"\b{member}\b", text)
            if may_define and defining.search(text) and not re.search(r"\bmain\s*\(", text):
                found.append((-len(Path(os.path.commonpath([file, source])).parts), len(text), file))
    return min(found)[2] if found else None


def headers_defining(symbol: str, source: Path, known: Collection[Path]) -> list[Path]:
    """Those that seem to hold the body of a function, which is named as the linker does. Nearest first."""
    named = re.search(r"(operator\W+?|\w+)(<.*>)?(\[abi:\w+\])?\(", symbol)
    if not named:
        return []
    name = r"\s*".join(map(re.escape, filter(None, named[1].strip().partition("operator"))))
    defining = re.compile(rf"[\w>*&:]\s*\b{name}\s*\([^;{{}}]*\)[\w\s]*\{{")
    types = re.findall(r"(?<![\w:])[A-Z]\w*", symbol)
    found = []
    for file in itertools.islice(_files(repository_of(source)[-1], CXX), _MOST_FILES):
        with suppress(OSError):
            if file in known or not is_header(file) or file.stat().st_size > _MOST_BYTES:
                continue
            text = file.read_text(encoding="utf-8", errors="replace")
            if all(word in text for word in types) and defining.search(text):
                found.append((-len(Path(os.path.commonpath([file, source])).parts), len(text), file))
    return [file for *_, file in sorted(found)]


def sources_around(source: Path) -> list[Path]:
    """The C and C++ sources of its repository, nearest first. There are none outside a repository."""
    top = repository_of(source)[-1]
    files = itertools.islice(_files(top, CXX, C), _MOST_FILES) if os.path.lexists(top / ".git") else ()
    return sorted(files, key=lambda file: -len(Path(os.path.commonpath([file, source])).parts))


def folder_holding(header: str, source: Path) -> Path | None:
    """The nearest in its repository, for a header that is included by a name that no path leads to."""
    parts = Path(header).parts
    files = itertools.islice(_files(repository_of(source)[-1], CXX), _MOST_FILES)
    found = [file.parents[len(parts) - 1] for file in files if file.parts[-len(parts) :] == parts]
    return max(found, key=lambda folder: len(os.path.commonpath([folder, source])), default=None)


def _files(top: Path, *languages: Language) -> Iterator[Path]:
    for folder, folders, names in os.walk(top):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        yield from (Path(folder, name) for name in sorted(names) if language_of(Path(name)) in languages)
