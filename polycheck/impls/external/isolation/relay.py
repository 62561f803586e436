"""Calls and outcomes between processes, as built-in types, which pickle several times faster."""

import pickle
from collections.abc import Callable
from typing import Any

import numpy as np

from polycheck.contract import Call
from polycheck.impls.external.isolation.clock import Clock
from polycheck.impls.external.isolation.worker import Handler
from polycheck.impls.external.python.direct import NotingRunner
from polycheck.impls.runner import Outcome


def request_for(call: Call, runner: NotingRunner) -> object:
    """What was learnt about calling the kernel outlives a restart, so it travels with each call."""
    fields = {name: getattr(call, name) for name in Call.__dataclass_fields__}
    return fields | {"args": list(map(_packed, call.args))}, runner.habits, runner.notes


def outcome_of(reply: Any, runner: NotingRunner) -> Outcome:
    fields, runner.habits, runner.notes = reply
    return Outcome(**fields | {"value": _unpacked(fields["value"])})


def load_handler(open_runner: Callable[[Clock], NotingRunner], clock: Clock) -> Handler:
    runner = open_runner(clock)

    def handle(request: Any) -> Any:
        fields, runner.habits, runner.notes = request
        outcome = runner.run(Call(**fields | {"args": tuple(map(_unpacked, fields["args"]))}))
        return vars(outcome) | {"value": _packed(outcome.value)}, runner.habits, runner.notes

    return handle


def _packed(value: Any) -> Any:
    if not isinstance(value, np.ndarray) or value.dtype.hasobject:
        return value
    return pickle.PickleBuffer(np.ascontiguousarray(value).data), value.dtype.str


def _unpacked(value: Any) -> Any:
    return np.frombuffer(*value) if isinstance(value, tuple) else value
