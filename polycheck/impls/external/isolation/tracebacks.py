"""Exceptions from a user's code, told without the frames of the harness."""

import traceback
from pathlib import Path

_HARNESS = str(Path(__file__).parents[1])
_MOST_FRAMES = 12
_MOST_CHARACTERS = 4000


def one_line(error: BaseException) -> str:
    try:
        text = " ".join(str(error).split())
    except Exception:
        text = ""
    return type(error).__name__ + (f": {text[:200]}{'...' * (len(text) > 200)}" if text else "")


def frames(error: BaseException) -> list[traceback.FrameSummary]:
    """The innermost frames of the user's code."""
    stack = traceback.extract_tb(error.__traceback__, -4 * _MOST_FRAMES)
    return [frame for frame in stack if not frame.filename.startswith((_HARNESS, "<frozen "))][-_MOST_FRAMES:]


def full_text(error: BaseException) -> str:
    stack = traceback.format_list(frames(error))
    heading = ["Traceback (most recent call last):\n"] if stack else []
    message = "".join(traceback.format_exception_only(error))[:_MOST_CHARACTERS]
    return "".join([*heading, *stack, message]).rstrip()
