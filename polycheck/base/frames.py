"""Room for Python's frames.

CPython keeps them in chunks of 16 KiB, and maps and unmaps a chunk whenever a call crosses a border.
A loop that happens to lie at one may spend half of its time on that.
"""

from collections.abc import Callable
from typing import ParamSpec, TypeVar

_Arguments = ParamSpec("_Arguments")
_Answer = TypeVar("_Answer")
_SLOTS = 2**16  # A chunk's size is a power of two, so this frame gets one that it only half fills.


def with_room(
    function: Callable[_Arguments, _Answer], /, *args: _Arguments.args, **options: _Arguments.kwargs
) -> _Answer:
    return function(*args, **options)


with_room.__code__ = with_room.__code__.replace(co_stacksize=_SLOTS)
