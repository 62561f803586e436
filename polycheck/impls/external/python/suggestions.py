"""What to say of a function that wants objects of its own for operands."""

import re
import shlex
from numbers import Number

from polycheck.contract import Call
from polycheck.impls.external.isolation import tracebacks
from polycheck.impls.external.python.binding import ROLES_AS_CODE, Binding, Calling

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
    roles = dict(zip((p.name for p in interface.parameters), binding.positional, strict=False))
    words = {}
    for parameter in interface.parameters:
        if (role := (roles | dict(binding.keywords)).get(parameter.name)) is None:
            continue
        kind = (re.findall(r"\w+", parameter.annotation) or tested or ["TYPE"])[-1]
        word = "..." if role[0] == "=" else ROLES_AS_CODE.get(role, role)
        if role in call.signature.vectors:
            word = f"{kind}({word})" if of_lists else f"[{kind}(v) for v in {word}]"
        words[parameter] = word
    return f"{complaint}; name the bare file and start from --call {shlex.quote(interface.spelled(words))}"
