"""Leaves out the parts of a crate that need a dependency which is not there. No line moves."""

import re
from collections.abc import Iterator

from polycheck.impls.external.native.drivers import scanning

_OPENS_ITEMS = re.compile(
    r"(#!?\[[^\]]*\]|\s|pub(\s*\([^)]*\))?)*(mod\s+\w+|impl\b(?!.*\bfor\b).*)\s*", re.DOTALL
)


def without(text: str, code: str, places: list[tuple[int, int]]) -> str:
    """`code` is `text` with its comments masked. The places are lines and columns, from 1."""
    starts = [0, *(found.end() for found in re.finditer("\n", text))]
    start = end = 0
    for line, column in sorted(places):
        at = starts[min(line, len(starts)) - 1] + column - 1
        if not start <= at < end:  # A table may have an error on each of its thousands of lines.
            start, end = _culprit(code, at, 0, len(code))
            text = text[:start] + re.sub(r".", " ", text[start:end]) + text[end:]
    return text


def _culprit(code: str, at: int, start: int, end: int) -> tuple[int, int]:
    """The least that can go: a name in a list, an attribute, or an item of a module or of a plain `impl`."""
    first, opening, last = next((item for item in _items(code, start, end) if at < item[2]), (at, at, at))
    for attribute in re.compile(r"#!?\[").finditer(code, first, opening):
        closing = scanning.closing(code, attribute.end() - 1)
        if attribute.start() <= at <= closing:
            is_listed = code.startswith("derive", attribute.end())
            return _entry(code, at) if is_listed else (attribute.start(), closing + 1)
    head = code[first:opening]
    if at > opening and re.search(r"\buse\b", head):
        return _entry(code, at)
    if at > opening and _OPENS_ITEMS.fullmatch(head):
        return _culprit(code, at, opening + 1, last - 1)
    return first, last


def _entry(code: str, at: int) -> tuple[int, int]:
    start = max(code.rfind(mark, 0, at + 1) for mark in ",({") + 1
    entry = re.compile(r"[^,(){}]*").match(code, start)
    end = entry.end() if entry else start
    end = scanning.closing(code, end) + 1 if code[end] == "{" else end
    comma = re.compile(r"\s*,").match(code, end)
    return start, comma.end() if comma else end


def _items(code: str, at: int, end: int) -> Iterator[tuple[int, int, int]]:
    """Where each starts, where its braces open, and where it ends."""
    start = at
    while mark := re.compile(r"#!\[|[;{(\[]").search(code, at, end):
        at = mark.end() if mark[0] == ";" else scanning.closing(code, mark.end() - 1) + 1
        if mark[0] in ("(", "["):
            continue
        if mark[0] == "{" and (semicolon := re.compile(r"\s*;").match(code, at)):
            at = semicolon.end()
        yield start, at if mark[0] == "#![" else mark.start(), at
        start = at
