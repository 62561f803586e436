"""What to say of a function that wants objects of its own for operands."""

import re
import shlex

from polycheck.contract import Call
from polycheck.impls.external.isolation import tracebacks
from polycheck.impls.external.python.binding import ROLES_AS_CODE, Binding, Calling


def wants_objects(calling: Calling, binding: Binding, call: Call, error: BaseException) -> str:
    """`error` is what it raised when it was given lists."""
    interface, of_lists = calling.interface(call), isinstance(getattr(error, "obj", None), list)
    takes = "neither lists nor arrays" if of_lists else "no plain numbers"
    complaint = f"{interface} takes {takes} ({tracebacks.one_line(error)})"
    if interface.is_code:
        return complaint
    roles = dict(zip((p.name for p in interface.parameters), binding.positional, strict=False))
    words = {}
    for parameter in interface.parameters:
        if (role := (roles | dict(binding.keywords)).get(parameter.name)) is None:
            continue
        kind = (re.findall(r"\w+", parameter.annotation) or ["TYPE"])[-1]
        word = "..." if role[0] == "=" else ROLES_AS_CODE.get(role, role)
        if role in call.signature.vectors:
            word = f"{kind}({word})" if of_lists else f"[{kind}(v) for v in {word}]"
        words[parameter] = word
    return f"{complaint}; name the bare file and start from --call {shlex.quote(interface.spelled(words))}"
