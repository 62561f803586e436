"""What to say of a function that wants objects of its own for operands, or a table of its own."""

import re
from numbers import Number

from polycheck.contract import Call
from polycheck.impls.external.isolation import tracebacks
from polycheck.impls.external.python.binding import Binding, Calling, as_code, start_from
from polycheck.impls.external.python.parameters import Interface, Parameter

_REFUSAL = re.compile(r"assert\b.*\b(isinstance|type)\(|(.*:\s*)?raise TypeError")


def refuses_the_type(error: BaseException) -> bool:
    """Whether it stopped at a test of types that its author wrote, or at the types given to a constructor."""
    return _REFUSAL.match(_last_line(error)) is not None or _is_of_building(error)


def _is_of_building(error: BaseException) -> bool:
    return isinstance(error, TypeError) and any(f.name == "__init__" for f in tracebacks.frames(error)[:1])


def _last_line(error: BaseException) -> str:
    return "".join(frame.line or "" for frame in tracebacks.frames(error)[-1:])


def wants_objects(calling: Calling, binding: Binding, call: Call, error: BaseException) -> str:
    """`error` is what it raised when it was given lists."""
    interface, line = calling.interface(call), _last_line(error)
    is_of_each = re.search(r"\bfor\b|\[\w+\]", line) if refuses_the_type(error) else None
    of_lists = not (is_of_each or isinstance(getattr(error, "obj", None), Number))
    tested = re.findall(r"isinstance\([^,]+, *([\w.]+)\)", line)
    takes = "neither lists nor arrays" if of_lists else "no plain numbers"
    complaint = f"{interface} takes {takes} ({tracebacks.one_line(error)})"
    if _is_of_building(error):
        complaint = f"no instance can be built for {interface} ({tracebacks.one_line(error)})"
        return complaint + "; name the bare file and build one in --call" * (not interface.is_code)
    if interface.is_code:
        return complaint

    def built(parameter: Parameter, word: str) -> str:
        kind = (re.findall(r"\w+", parameter.annotation) or tested or ["TYPE"])[-1]
        return f"{kind}({word})" if of_lists else f"[{kind}(v) for v in {word}]"

    words = _words(interface, binding)
    words |= {it: built(it, word) for it, word in words.items() if word in call.signature.vectors}
    return f"{complaint}; {start_from(interface, words)}"


def wants_a_table(calling: Calling, binding: Binding, call: Call) -> str:
    interface, outcome = calling.interface(call), "an inverse" if call.inverse else "a transform"
    return (
        f"{interface} is {outcome} with none of the usual tables for {binding.root}: either it wants "
        f"another, or it is wrong; {start_from(interface, _words(interface, binding))}"
    )


def _words(interface: Interface, binding: Binding) -> dict[Parameter, str]:
    roles = dict(zip((p.name for p in interface.parameters), binding.positional, strict=False))
    roles |= binding.keywords
    return {it: as_code(roles[it.name], it.name) for it in interface.parameters if it.name in roles}
