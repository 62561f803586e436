"""One task of a run, on whichever process it lands: how it travels, reports progress and answers."""

import pickle
import traceback
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

from polycheck.base.errors import PolycheckError
from polycheck.base.frames import with_room
from polycheck.workers import pickling

Listener = Callable[[Any], object]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def report(message: object) -> None:
    """From inside a task: pass a small picklable message to `on_progress`. A cluster drops it."""
    if listener := _listener.get():
        listener(message)


def perform(function: Callable[[Any], Any], task: object, listener: Listener | None) -> Any:
    token = _listener.set(listener)
    try:
        return with_room(function, task)
    finally:
        _listener.reset(token)


def pack(thing: object) -> bytes:
    try:
        return pickling.dumps(thing)
    except Exception as error:
        raise PolycheckError(f"the work cannot be sent to another process ({error}); use one job") from None


def perform_packed(
    function: bytes,
    task: bytes,
    listener: Listener | None = None,
    load: Callable[[bytes], Any] = pickle.loads,
) -> bytes:
    """The answer or the exception, for `unpack`."""
    try:
        return pickling.dumps((perform(load(function), pickle.loads(task), listener), None))
    except Exception as error:
        trace = traceback.format_exc()
        if not isinstance(error, PolycheckError):
            error.add_note(f"In a worker process:\n{trace}")
        try:
            packed = pickling.dumps((None, error))
            pickle.loads(packed)
        except Exception:
            packed = pickle.dumps((None, RuntimeError(trace)))
        return packed


def unpack(packed: bytes) -> Any:
    answer, error = pickle.loads(packed)
    if error is not None:
        raise error
    return answer
