"""Finds a table that a function reads and that only its caller fills, as in many contest files."""

import re
from collections.abc import Iterator, Sequence

from polycheck.impls.external.native.drivers.scanning import Outline

_UNOWNED = r"(?<![\w.])(?:(?<=this->)|(?<!->))"  # What follows is no field of an argument.


def unset(outline: Outline, called: Sequence[str], arity: int) -> Iterator[tuple[str, str]]:
    """Each such variable, with a function that sets it. This goes by the text, so it is only a suspicion."""
    # An overload that takes less is one that keeps more in variables, and is not the one that is called.
    own = [body for name, count, body in outline.overloads if name in called and count >= arity]
    bodies = outline.bodies | ({called[0]: " ".join(own)} if own and len(called) == 1 else {})
    # A constructor may run under an alias or a template's parameter, so all of them count.
    reached = [name for name in (*called, *outline.run_at_start, *outline.types) if name in bodies]
    for name in reached:
        reached += [
            word for word in set(re.findall(r"\w+", bodies[name])) if word in bodies and word not in reached
        ]
    for variable in sorted(outline.variables):
        users = [name for name, body in bodies.items() if _uses(variable, body)]
        setters = [name for name in users if _sets(variable, bodies[name])]
        if setters and not set(users).isdisjoint(reached) and set(setters).isdisjoint(reached):
            yield variable, setters[0]


def _uses(name: str, body: str) -> bool:
    is_local = re.search(
        rf"\b(?!return\b|else\b)\w+(<[^;]*>)?(\s+|\s+[*&]+|[*&]+\s+){name}\s*[,)=;\[(]", body
    )
    return not is_local and re.search(rf"{_UNOWNED}{name}\b", body) is not None


def _sets(name: str, body: str) -> bool:
    assigned = rf"{_UNOWNED}{name}\s*(\[[^;=]*?\]\s*)*(\.\w+\s*)?(([-+*/|&^%]|<<|>>)?=[^=]|\+\+|--)"
    grown = rf"\b{name}\s*\.\s*(resize|push_back|emplace_back|assign)\b|(\+\+|--)\s*{name}\b"
    initialized = rf"^[^{{]*\)\s*[:,]\s*{name}\s*[({{]"
    return re.search(f"{assigned}|{grown}|(?m:{initialized})", body) is not None
