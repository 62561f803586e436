"""A failure, in words."""

import shlex
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from polycheck.base.vectors import Vector
from polycheck.contract import Call
from polycheck.failures.failure import Failure
from polycheck.failures.vector_codec import segments
from polycheck.properties.judging.answers import shown
from polycheck.properties.judging.big_numbers import readable
from polycheck.reports.tables import escape

_LINE = 240
_MOST_VALUES = 40
_MOST_CALLS = 4
_DETAIL_LINES = 24
_MANNERS = {
    "reversed": "passed as a view with negative strides",
    "strided": "passed as a view with gaps between its values",
    "fortran": "passed in Fortran order",
    "threads": "called from several threads at once",
    "axes-reversed": "with axes= listed in reverse",
}


def failure_text(kernel: str, failure: Failure) -> str:
    lines = [f"FAIL  {escape(kernel)}  {failure.title}  {failure.property}", ""]
    witness = failure.smallest
    lines += _indented([*(call_lines(witness.calls) if witness else []), escape(failure.summary)])
    if failure.detail:
        lines += ["", *(f"  | {escape(line)}" for line in failure.detail.splitlines()[:_DETAIL_LINES])]
    lines.append("")
    for number, observation in enumerate(failure.observations):
        lines += labelled("" if number else "Seen:", observation, hanging=2)
    if failure.location:
        lines += labelled("Where:", failure.location)
    if failure.cause and (not failure.hint or _stands_beside_its_hint(failure)):
        lines += labelled("Cause:", f"{failure.cause.replace('-', ' ')}. {failure.evidence}")
        lines += labelled("Fix:", str(failure.fix))
    elif not failure.hint:
        lines += labelled("Cause:", "not known")
    if failure.hint:
        lines += labelled("Hint:", failure.hint)
    if failure.witness and witness:
        lines.append(f"  Replay: {_replay_command(failure.witness, witness.target)}")
    return "\n".join(lines)


def _stands_beside_its_hint(failure: Failure) -> bool:
    """Ruling an input out excuses neither spoilt memory nor a silently wrong answer."""
    is_silent = failure.cause == "edge-length" and failure.symptom == "wrong"
    return failure.cause == "memory-error" or is_silent or failure.cause_stands


def call_lines(calls: Sequence[Call]) -> list[str]:
    if len(calls) == 1:
        return _arguments(calls[0])
    lines = [f"after {len(calls) - _MOST_CALLS} earlier calls:"] if len(calls) > _MOST_CALLS else []
    several_moduli = len({call.mod for call in calls}) > 1
    for number, call in list(enumerate(calls, 1))[-_MOST_CALLS:]:
        lines.append(f"call {number}{f', mod {call.mod}' if several_moduli else ''}:")
        lines += _indented(_arguments(call))
    return lines


def compact(vector: Vector) -> str:
    """A Python expression for the vector, such as `[7] * 19 + [1]`; or its two ends, if none is short."""
    parts: list[str] = []
    for pattern, times in segments(vector):
        if len(pattern) > _MOST_VALUES or len(parts) > _MOST_VALUES:
            break
        parts.append(f"[{_listed(pattern)}]" + (f" * {times}" if times > 1 else ""))
    else:
        if len(text := " + ".join(parts)) <= _LINE or len(vector) <= 6:
            return text
    return f"[{_listed(vector[:4])}, ..., {_listed(vector[-2:])}]  # {len(vector)} values, all in the witness"


def labelled(label: str, text: str, width: int = 7, hanging: int = 0) -> list[str]:
    first, rest = f"  {label:<{width}} ", " " * (width + 3 + hanging)
    return textwrap.wrap(
        escape(text),
        110,
        initial_indent=first,
        subsequent_indent=rest,
        break_on_hyphens=False,
        break_long_words=False,
    )


def _arguments(call: Call) -> list[str]:
    lines = ["the inverse transform of"] if call.inverse else []
    for place, (name, arg) in enumerate(zip(call.signature.parameters, call.args, strict=True)):
        lines.append(f"{name} = {_argument(call, place) if isinstance(arg, np.ndarray) else shown(arg)}")
    if call.aliased:
        lines[-1] = "{1} = {0}  # the same object".format(*call.signature.vectors)
    if call.size:
        lines.append(f"n = {call.size[0]}" if len(call.size) == 1 else f"s = {call.size}")
    if call.manner:
        lines.append(f"# {escape(_manner(call.manner))}")
    return lines


def _manner(manner: str) -> str:
    kind, *numbers = manner.split(":")
    if kind == "batch" and len(numbers) == 3:
        return "passed in a batch along axis {}, as number {} of {}, counting from 0".format(*numbers)
    return _MANNERS.get(manner, manner)


def _argument(call: Call, place: int) -> str:
    vector = call.args[place]
    if call.signature.kind == "integer":
        return readable(int(vector[0]))
    if not call.shapes:
        return compact(vector)
    if len(vector) <= _MOST_VALUES and len(text := _nested(vector.reshape(call.shapes[place]))) <= _LINE // 2:
        return f"{text}  # shape {call.shapes[place]}"
    values, sign, remark = compact(vector).partition("  # ")
    return f"np.reshape({values}, {call.shapes[place]}){sign}{remark}"


def _nested(array: Vector) -> str:
    return f"[{_listed(array) if array.ndim == 1 else ', '.join(map(_nested, array))}]"


def _listed(values: Vector) -> str:
    return ", ".join(map(shown, values.tolist()))


def _indented(lines: Sequence[str]) -> list[str]:
    return [f"  {line}" for line in lines]


def _replay_command(path: str, target: Any) -> str:
    words = ["polycheck", "replay", f"./{path}" if path.startswith("-") else path]
    if target is None:
        return f"{escape(shlex.join(words))} FILE.py:FUNCTION"
    return escape(shlex.join([*words, "--cmd", target.text] if target.is_command else words))
